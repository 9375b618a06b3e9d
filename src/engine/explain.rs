//! The planner's failures in the user's words.

use baton_api::{self as api, Error, ErrorCode};
use baton_routing::planner::{Failure, Obstacle, Scenario, StepFault};
use baton_terrain::{Quoted, Terrain, TypeSet, VertexId};

pub fn failure(failure: Failure, terrain: &Terrain, scenario: &Scenario, steps: &[api::Step]) -> Error {
    let name = |vertex| Quoted(terrain.name(vertex));
    let (pickup, dropoff) = (name(scenario.pickup), name(scenario.dropoff));
    match failure {
        Failure::Unreachable { obstacle, by_closures } => {
            let what = match obstacle {
                Obstacle::NoRobotReachesPickup => format!("no robot can reach the pickup {pickup}"),
                Obstacle::NoRouteToDropoff => {
                    format!("no route leads from the pickup {pickup} to the drop-off {dropoff}")
                }
                Obstacle::Stretch { from, to, types } => {
                    let has_type = scenario.robots.iter().any(|robot| types.contains(robot.kind));
                    let users = if types == TypeSet::ALL {
                        "all types".into()
                    } else {
                        Quoted::list(terrain.type_names(types))
                    };
                    let why = if has_type {
                        "and no such robot can take the package over before it"
                    } else {
                        "which the fleet lacks"
                    };
                    format!(
                        "no robot can carry the package from {} to {}: that stretch is for {users}, {why}",
                        name(from),
                        name(to)
                    )
                }
                Obstacle::NoSequence => format!(
                    "no order of these robots brings the package to {dropoff}: one would have to carry again where it cannot get to"
                ),
            };
            let why = match (by_closures, scenario.robots.is_empty()) {
                (true, _) => " because of closed_lanes",
                (_, true) => "; the scenario has no robots, so list some or give a fleet with --fleet",
                _ => "",
            };
            Error::new(ErrorCode::Unreachable, what + why)
        }
        Failure::UnsupportedRule(rule) => Error::invalid(format!(
            "{rule}: paper and paper-cubic cannot honour this rule; use auto or sweep"
        )),
        Failure::NeedsMatrix => Error::new(
            ErrorCode::LimitExceeded,
            "paper and paper-cubic need the matrix, and this terrain has none within --matrix-budget; use auto or sweep",
        ),
        Failure::TooHard => Error::new(
            ErrorCode::LimitExceeded,
            "the search for a relay among these vehicle types reached its limit of work without a plan",
        ),
        Failure::Overflow => Error::invalid(
            "the delivery time is too large to represent; check speed, the times and the lengths",
        ),
        Failure::BrokenStep { step, fault } => {
            let (robot, to) = (Quoted(&steps[step].robot), Quoted(&steps[step].to));
            let rules = if scenario.closed_lanes.is_empty() { "" } else { " with closed_lanes closed" };
            let (code, what) = match fault {
                StepFault::HandoverNotAllowed { at } => (
                    ErrorCode::InvalidScenario,
                    format!("{robot} takes over at {}, which is {}", name(at), why_no_handover(terrain, at)),
                ),
                StepFault::CannotReach { start } => {
                    (ErrorCode::Unreachable, format!("{robot} cannot reach {}{rules}", name(start)))
                }
                StepFault::NoRoute { from } => (
                    ErrorCode::Unreachable,
                    format!("{robot} cannot carry the package from {} to {to}{rules}", name(from)),
                ),
            };
            Error::new(code, format!("steps[{step}]: {what}"))
        }
        Failure::EndsElsewhere(at) => {
            Error::invalid(format!("steps: they end at {}, not at the drop-off {dropoff}", name(at)))
        }
        // Work is cancelled only once nobody waits for its answer.
        Failure::Cancelled => Error::new(ErrorCode::LimitExceeded, "planning was cancelled"),
    }
}

pub fn why_no_handover(terrain: &Terrain, at: VertexId) -> &'static str {
    if terrain.is_pass_through(at) { "a pass_through vertex" } else { "not in handover_at" }
}
