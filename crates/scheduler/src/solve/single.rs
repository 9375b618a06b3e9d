//! A shift of one job, which needs no search.

use baton_routing::planner::{self, Algorithm, Planner, Scenario, Setting};
use baton_terrain::travel::Routes;

use super::solver::Outcome;
use crate::model::{Action, Objective, Shift, Visit};
use crate::proof::{Examiner, Verdict};
use crate::replay::cost_of;

/// With no buffers it is the planner's problem, and the planner is exact. The earliest delivery costs least, if it
/// keeps the windows and the homes.
pub fn by_planner(setting: Setting, shift: &Shift) -> Option<Outcome> {
    let is_for_planner = matches!(&shift.jobs[..], [job] if job.weight.0 > 0.0 && job.holder().is_none())
        && shift.objective != Objective::Driving
        && (shift.buffers.is_empty() && !shift.only_buffers || !shift.relays)
        && !shift.traffic
        && shift.previous.is_empty()
        && shift.expected_pickups.is_empty();
    let visits = is_for_planner.then(|| earliest(setting, shift))??;
    let bound = cost_of(setting, shift, &visits)?;
    Some(Outcome { visits, bound, is_optimal: true, unassigned: Vec::new() })
}

/// The search rounds speeds and samples hubs, so where it leaves out the only job, the terrain has the last word.
pub fn rescue(setting: Setting, shift: &Shift, outcome: Outcome) -> Outcome {
    if !matches!(&shift.jobs[..], [job] if !job.is_worthless()) || outcome.unassigned.is_empty() {
        return outcome;
    }
    match Examiner::new(setting).examine(shift, 0) {
        Verdict::Possible { visits, .. } if cost_of(setting, shift, &visits).is_some() => {
            Outcome { visits, is_optimal: false, unassigned: Vec::new(), ..outcome }
        }
        _ => outcome,
    }
}

/// `None` if there is no plan, or none that is proved.
fn earliest(setting: Setting, shift: &Shift) -> Option<Vec<Vec<Visit>>> {
    let (job, holders): (_, Vec<_>) = (&shift.jobs[0], shift.holders(0).collect());
    let robot = |&number: &usize| {
        let robot = &shift.robots[number];
        planner::Robot {
            at: robot.at,
            kind: robot.vehicle.kind,
            speed: robot.vehicle.speed,
            ready_at: robot.ready_at.0,
        }
    };
    let scenario = Scenario {
        pickup: shift.start_of(job),
        dropoff: job.dropoff,
        robots: holders.iter().map(robot).collect(),
        package_ready_at: job.ready_at.0.max(0.0) + 0.0,
        pickup_time: job.pickup_time.0,
        handover_time: shift.handover_time.0,
        dropoff_time: job.dropoff_time.0,
        handover_at: shift.handover_at.clone(),
        closed_lanes: shift.closed_lanes.clone(),
    };
    let mut planner = Planner::default();
    let plan =
        planner.plan(Setting { algorithm: Algorithm::Auto, routes: Routes::Omitted, ..setting }, &scenario);
    let plan = plan.ok().filter(|plan| plan.lower_bound.is_none())?;
    let legs = if shift.relays { &plan.legs[..] } else { &[] };
    let mut holder = holders[if shift.relays { legs.first()?.robot } else { plan.solo?.robot }];
    let mut visits = vec![Vec::new(); shift.robots.len()];
    visits[holder].push(Visit::handling(Action::Pickup, 0, scenario.pickup));
    for leg in legs {
        let giver = std::mem::replace(&mut holder, holders[leg.robot]);
        if giver != holder {
            let [give, take] = Visit::handover(0, leg.from, giver, holder);
            visits[giver].push(give);
            visits[holder].push(take);
        }
    }
    visits[holder].push(Visit::handling(Action::Dropoff, 0, job.dropoff));
    Some(visits)
}
