//! From a sequence of steps to a timed plan: the paper's Algorithm 1, under the fleet rules.

use super::plan::{Failure, Leg, Plan, Solo, Step, StepFault};
use super::router::{Router, Trip};
use super::scenario::Scenario;
use crate::distance::Lookup;
use crate::terrain::Load;

/// What an algorithm found. Its times leave out `dropoff_time`, and carry the table's rounding.
#[derive(Debug, Clone, Copy)]
pub struct Found {
    pub solo: Solo,
    pub best_time: f64,
}

/// Lets each carrier keep the package until a strictly faster one takes it. By Lemma 1 that is never later.
pub fn merge(scenario: &Scenario, steps: &mut Vec<Step>) {
    steps.dedup_by(|next, kept| {
        let is_no_faster = scenario.robots[next.robot].speed <= scenario.robots[kept.robot].speed;
        if is_no_faster {
            kept.to = next.to;
        }
        is_no_faster
    });
}

/// Makes `plan` the better of the relay in `steps`, if there is one, and the best single robot.
#[inline(always)]
pub fn choose<L: Lookup>(
    router: &mut Router<L>,
    solo_robot: usize,
    steps: &[Step],
    routes: bool,
    plan: &mut Plan,
) -> Result<(), Failure> {
    let alone = [Step { robot: solo_robot, to: router.guide.job.scenario.dropoff }];
    let has_relay = steps.len() > 1;
    replay(router, &alone, routes && !has_relay, plan)?;
    let solo = Solo { robot: solo_robot, delivery_time: plan.delivery_time };
    if has_relay {
        replay(router, steps, routes, plan)?;
        // A relay that wins by no more than `f64` rounds is a tie.
        if plan.delivery_time >= solo.delivery_time * (1.0 - 1e-13) {
            replay(router, &alone, routes, plan)?;
        }
    }
    plan.solo = Some(solo);
    Ok(())
}

#[inline(always)]
pub fn replay<L: Lookup>(
    router: &mut Router<L>,
    steps: &[Step],
    routes: bool,
    plan: &mut Plan,
) -> Result<(), Failure> {
    let job = router.guide.job;
    let scenario = job.scenario;
    let (mut from, mut package_at) = (scenario.pickup, scenario.package_ready_at);
    plan.reset(package_at);
    for (number, &Step { robot, to }) in steps.iter().enumerate() {
        job.cancel.check()?;
        let broken = |fault| Failure::BrokenStep { step: number, fault };
        let handling = match plan.legs.last() {
            None => scenario.pickup_time,
            Some(previous) if previous.robot == robot => 0.0,
            Some(_) if scenario.allows_handover(from) => scenario.handover_time,
            Some(_) => return Err(broken(StepFault::HandoverNotAllowed { at: from })),
        };
        // In a caller's sequence a robot may carry twice. It then sets out from where it let go.
        let (start, free_at) = match plan.legs.iter().rposition(|leg| leg.robot == robot) {
            Some(last) => {
                (plan.legs[last].to, plan.legs.get(last + 1).map_or(package_at, |leg| leg.depart_at))
            }
            None => (scenario.robots[robot].at, scenario.robots[robot].ready_at),
        };
        let speed = scenario.robots[robot].speed;
        let approach_start = plan.vertices.len();
        let approach = router.drive(
            Trip { from: start, to: from, speed, load: Load::Empty },
            routes,
            &mut plan.vertices,
        );
        let reach_at = free_at + approach.ok_or(broken(StepFault::CannotReach { start: from }))?;
        let route_start = plan.vertices.len();
        let carry = router.drive(Trip { from, to, speed, load: Load::Loaded }, routes, &mut plan.vertices);
        let depart_at = reach_at.max(package_at) + handling;
        let arrive_at = depart_at + carry.ok_or(broken(StepFault::NoRoute { from }))?;
        let (approach, route) = (approach_start..route_start, route_start..plan.vertices.len());
        plan.legs.push(Leg { robot, from, to, approach, route, package_at, reach_at, depart_at, arrive_at });
        plan.delivery_time = arrive_at + scenario.dropoff_time;
        (from, package_at) = (to, arrive_at);
    }
    if from != scenario.dropoff {
        return Err(Failure::EndsElsewhere(from));
    }
    if plan.delivery_time.is_finite() { Ok(()) } else { Err(Failure::Overflow) }
}
