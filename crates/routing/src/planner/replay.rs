//! From a sequence of steps to a timed plan: the paper's Algorithm 1, under the fleet rules.

use super::plan::{Failure, Leg, Plan, Solo, Step, StepFault};
use super::router::Router;
use super::scenario::{Scenario, Task};
use baton_terrain::Load;
use baton_terrain::travel::{Clock, ROUNDING, Routes};

/// What an algorithm found. Its times leave out `dropoff_time`, and carry the table's rounding.
#[derive(Debug, Clone, Copy)]
pub struct Found {
    pub solo: Solo,
    pub best_time: f64,
}

/// The best delivery so far.
#[derive(Debug, Clone, Copy)]
pub struct Incumbent {
    pub time: f64,
    /// Only deliveries before this are looked for. The margin is the table's rounding, which would otherwise
    /// make every tie look like a gain.
    pub limit: f64,
    /// When the package can first move. The margin is a share of the time since, whatever the clock's zero.
    pub since: f64,
}

impl Incumbent {
    #[inline(always)]
    pub fn new(time: f64, since: f64) -> Self {
        Self { time, limit: if time.is_finite() { time - (time - since) * ROUNDING } else { time }, since }
    }

    /// Whether a delivery that cannot be before `bound` would gain nothing on this one.
    pub fn meets(&self, bound: f64) -> bool {
        self.limit <= bound + Clock::grain(bound)
    }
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

/// Makes `plan` the better of the relay in `steps`, if there is one, and the best single robot, if there is one.
#[inline(always)]
pub fn choose(
    task: Task,
    router: &mut impl Router,
    solo_robot: Option<usize>,
    steps: &[Step],
    routes: Routes,
    plan: &mut Plan,
) -> Result<(), Failure> {
    let Some(robot) = solo_robot else { return replay_relay(task, router, steps, routes, plan) };
    let alone = [Step { robot, to: task.scenario.dropoff }];
    let has_relay = steps.len() > 1;
    replay(task, router, &alone, if has_relay { Routes::Omitted } else { routes }, plan)?;
    let solo = Solo { robot, delivery_time: plan.delivery_time };
    if has_relay {
        replay_relay(task, router, steps, routes, plan)?;
        // A relay that wins by no more than `f64` rounds is a tie.
        let rounding =
            1e-13 * (solo.delivery_time - task.scenario.package_ready_at) + Clock::grain(solo.delivery_time);
        if plan.delivery_time >= solo.delivery_time - rounding {
            replay(task, router, &alone, routes, plan)?;
        }
    }
    plan.solo = Some(solo);
    Ok(())
}

/// Replays without the steps that neither move the package nor bring its delivery forward.
#[inline(always)]
fn replay_relay(
    task: Task,
    router: &mut impl Router,
    steps: &[Step],
    routes: Routes,
    plan: &mut Plan,
) -> Result<(), Failure> {
    replay(task, router, steps, routes, plan)?;
    if plan.legs.iter().any(|leg| leg.from == leg.to) {
        drop_idle_legs(task, router, routes, plan);
    }
    Ok(())
}

/// A leg that stays in place can be of use: its robot loads the package, or holds it while another drives empty.
#[cold]
fn drop_idle_legs(task: Task, router: &mut impl Router, routes: Routes, plan: &mut Plan) {
    let (mut trial, mut number) = (Plan::default(), 0);
    while let Some(leg) = plan.legs.get(number) {
        if leg.from == leg.to {
            let mut steps: Vec<_> =
                plan.legs.iter().map(|leg| Step { robot: leg.robot, to: leg.to }).collect();
            steps.remove(number);
            // A robot that now follows itself needs no waypoint.
            if number > 0 && steps.get(number).is_some_and(|next| next.robot == steps[number - 1].robot) {
                steps.remove(number - 1);
            }
            let latest = plan.delivery_time + Clock::grain(plan.delivery_time);
            if replay(task, router, &steps, routes, &mut trial).is_ok() && trial.delivery_time <= latest {
                std::mem::swap(plan, &mut trial);
                number = 0;
                continue;
            }
        }
        number += 1;
    }
}

#[inline(always)]
pub fn replay(
    task: Task,
    router: &mut impl Router,
    steps: &[Step],
    routes: Routes,
    plan: &mut Plan,
) -> Result<(), Failure> {
    let scenario = task.scenario;
    let (mut from, mut package_at) = (scenario.pickup, scenario.package_ready_at);
    plan.reset(package_at);
    for (number, &Step { robot, to }) in steps.iter().enumerate() {
        task.network.cancel.check()?;
        let broken = |fault| Failure::BrokenStep { step: number, fault };
        let handling = match plan.legs.last() {
            None => scenario.pickup_time,
            Some(previous) if previous.robot == robot => 0.0,
            Some(_) if task.allows_handover(from) => scenario.handover_time,
            Some(_) => return Err(broken(StepFault::HandoverNotAllowed { at: from })),
        };
        // A robot that carries twice sets out from where it let go.
        let (start, free_at) = match plan.legs.iter().rposition(|leg| leg.robot == robot) {
            Some(last) => {
                (plan.legs[last].to, plan.legs.get(last + 1).map_or(package_at, |leg| leg.depart_at))
            }
            None => (scenario.robots[robot].at, scenario.robots[robot].ready_at),
        };
        let approach_start = plan.vertices.len();
        let approach =
            router.drive(task.profile(robot, Load::Empty), (start, from), routes, &mut plan.vertices);
        let reach_at = free_at + approach.ok_or(broken(StepFault::CannotReach { start: from }))?;
        let route_start = plan.vertices.len();
        let carry = router.drive(task.profile(robot, Load::Loaded), (from, to), routes, &mut plan.vertices);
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
