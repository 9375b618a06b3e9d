//! Proves small shifts, by a best-first search over where every robot and every package is.

mod outlook;
mod states;
mod trace;

use std::time::Instant;

use self::outlook::Outlook;
use self::states::{Key, MOST_JOBS, MOST_ROBOTS, NONE, Origin, Package, State, States};
pub use self::trace::Trace;
use super::problem::{Call, Hub, Point, Problem, Transfer};
use super::schedule::{Action, Visit};
use super::search::Budget;
use super::shift::{Objective, total_weight};
use baton_routing::planner::Setting;
use baton_terrain::control::Cancelled;
use baton_terrain::travel::{ROUNDING, higher};

const MOST_STATES: usize = 600_000;
/// With transfers, more jobs than this are out of reach.
const MOST_RELAYED_JOBS: usize = 5;

pub struct Finding {
    /// A schedule that is better than the one to beat, and its key.
    pub found: Option<(Trace, Key)>,
    /// No schedule is better than this.
    pub bound: Key,
    /// Whether the best schedule known meets the bound. If none is known, there is none.
    pub is_proved: bool,
}

pub fn is_within_reach(problem: &Problem) -> bool {
    let shift = problem.shift;
    let has_transfers = shift.relays && (shift.robots.len() > 1 || !shift.buffers.is_empty());
    problem.is_exact()
        && shift.expected_pickups.is_empty()
        && problem.points.len() <= usize::from(u8::MAX)
        && shift.robots.len() <= MOST_ROBOTS
        && shift.jobs.len() <= if has_transfers { MOST_RELAYED_JOBS } else { MOST_JOBS }
}

/// Looks for a schedule better than `to_beat`, which is the weight left out and the cost.
pub fn prove(
    setting: Setting,
    problem: &Problem,
    to_beat: Key,
    budget: Budget,
) -> Result<Finding, Cancelled> {
    let (shift, memory) = (problem.shift, setting.atlas.memory());
    let meetings = (0..)
        .zip(&problem.handover_bars)
        .filter(|(_, bar)| **bar == 0.0 && shift.robots.len() > 1)
        .map(|(point, _)| point);
    let buffers = shift.buffers.iter().filter(|_| shift.relays).map(|&vertex| problem.points.of(vertex));
    let (meetings, buffers): (Vec<_>, Vec<_>) = (meetings.collect(), buffers.collect());
    let has_deadlines = problem
        .tasks
        .iter()
        .flat_map(|task| [task.pickup, task.dropoff])
        .chain(problem.drivers.iter().map(|driver| driver.end))
        .any(|call| call.close < f64::MAX);
    let timed_jobs = if buffers.is_empty() { 0 } else { shift.jobs.len() };
    let states =
        States::new(shift.robots.len(), timed_jobs, has_deadlines || shift.objective != Objective::Driving);
    let outlook = Outlook::new(problem, &[&meetings[..], &buffers].concat());
    let mut prover = Prover { problem, outlook, states, meetings, buffers, best: to_beat, last: None };
    prover.offer(&first_state(problem), Origin { parent: NONE, robot: 0, job: 0 });
    let (mut rooms, mut visited) = (Vec::new(), 0_u64);
    while let Some((number, key)) = prover.states.pop().filter(|&(_, key)| prover.is_promising(key)) {
        setting.cancel.check()?;
        visited += 1;
        let is_late =
            visited.is_multiple_of(16) && budget.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let needs_room = prover.states.len() >= rooms.len() * 4096;
        let lacks_room =
            needs_room && memory.try_room(4096 * States::BYTES_EACH).map(|room| rooms.push(room)).is_none();
        if is_late || lacks_room || prover.states.work > budget.work || prover.states.len() > MOST_STATES {
            return Ok(Finding { found: prover.trace(), bound: key, is_proved: false });
        }
        prover.expand(number);
    }
    Ok(Finding { found: prover.trace(), bound: prover.best, is_proved: true })
}

fn first_state(problem: &Problem) -> State {
    let mut state = State {
        cost: if problem.shift.objective == Objective::Makespan { f64::MIN } else { 0.0 },
        ..State::default()
    };
    for (robot, driver) in problem.drivers.iter().enumerate() {
        (state.places.robots[robot], state.free_at[robot]) = (driver.start as u8, driver.ready_at);
    }
    for (package, task) in state.places.packages.iter_mut().zip(&problem.tasks) {
        *package = task.holder.map_or(Package::Waiting, |robot| Package::On(robot as u8));
    }
    state
}

struct Prover<'a> {
    problem: &'a Problem<'a>,
    outlook: Outlook<'a>,
    states: States,
    meetings: Vec<Point>,
    buffers: Vec<Point>,
    best: Key,
    /// The state in which the best schedule ends, if it was found here.
    last: Option<u32>,
}

impl Prover<'_> {
    /// Whether it beats the best by more than the grids round.
    fn is_promising(&self, key: Key) -> bool {
        let (left, cost) = self.best;
        key < (left, if cost.is_finite() { cost - ROUNDING * cost.abs().min(1e5) } else { cost })
    }

    fn offer(&mut self, state: &State, origin: Origin) {
        self.states.work += 10 * (self.problem.tasks.len() * self.problem.drivers.len()) as u64;
        if let Some(key) = self.outlook.key(state).filter(|&key| self.is_promising(key)) {
            self.states.offer(state, origin, key);
        }
    }

    /// The state once the robot has driven to `point`, holding `held` packages.
    fn drive(&self, state: &State, robot: usize, held: u32, point: Point) -> State {
        let (mut next, time) = (
            *state,
            self.problem.time(&self.problem.drivers[robot], held, state.places.robots[robot].into(), point),
        );
        (next.places.robots[robot], next.free_at[robot]) = (point as u8, state.free_at[robot] + time);
        next.cost += if self.problem.shift.objective == Objective::Driving { time } else { 0.0 };
        next
    }

    fn expand(&mut self, parent: u32) {
        let (problem, state) = (self.problem, self.states.get(parent));
        let (mut held, mut loads) = ([0; MOST_ROBOTS], [0.0; MOST_ROBOTS]);
        for (task, package) in problem.tasks.iter().zip(state.places.packages) {
            if let Package::On(robot) = package {
                held[usize::from(robot)] += 1;
                loads[usize::from(robot)] += task.size;
            }
        }
        self.try_ending(parent, &state);
        for (job, task) in problem.tasks.iter().enumerate() {
            let has_room = |robot: &usize| loads[*robot] + task.size <= problem.drivers[*robot].room;
            let takers: Vec<_> = self.outlook.holders[job].iter().copied().filter(has_room).collect();
            let at_buffer = |point| problem.calls_at(task, Hub { point, transfer: Transfer::Buffer });
            let call = |prover: &mut Self, robot: usize, call: Call, package| {
                prover.call(
                    parent,
                    prover.drive(&state, robot, held[robot], call.point),
                    (robot, job),
                    call,
                    package,
                )
            };
            match state.places.packages[job] {
                Package::Delivered => {}
                Package::Waiting => {
                    takers.iter().for_each(|&robot| call(self, robot, task.pickup, Package::On(robot as u8)))
                }
                Package::InBuffer(point) => {
                    let fetch = Call { open: state.put_at[job], ..at_buffer(point.into())[1] };
                    takers.iter().for_each(|&robot| call(self, robot, fetch, Package::On(robot as u8)));
                }
                Package::On(giver) => {
                    let giver = usize::from(giver);
                    call(self, giver, task.dropoff, Package::Delivered);
                    for point in self.buffers.clone() {
                        call(self, giver, at_buffer(point)[0], Package::InBuffer(point as u8));
                    }
                    for taker in takers.into_iter().filter(|&taker| taker != giver) {
                        for place in 0..self.meetings.len() {
                            let point = self.meetings[place];
                            let mut next = self.drive(
                                &self.drive(&state, giver, held[giver], point),
                                taker,
                                held[taker],
                                point,
                            );
                            let done = higher(next.free_at[giver], next.free_at[taker])
                                + problem.shift.handover_time;
                            (next.free_at[giver], next.free_at[taker], next.places.packages[job]) =
                                (done, done, Package::On(taker as u8));
                            if done.is_finite() {
                                self.offer(&next, Origin { parent, robot: giver as u8, job: job as u8 });
                            }
                        }
                    }
                }
            }
        }
    }

    /// Handles the package where the robot has arrived.
    fn call(
        &mut self,
        parent: u32,
        mut state: State,
        (robot, job): (usize, usize),
        call: Call,
        package: Package,
    ) {
        let start = higher(state.free_at[robot], call.open);
        let done = start + call.duration;
        (state.free_at[robot], state.places.packages[job]) = (done, package);
        state.put_at[job] = if call.action == Action::Put { done } else { 0.0 };
        match self.problem.shift.objective {
            Objective::Delay => state.cost += call.cost(done),
            Objective::Makespan if package == Package::Delivered => state.cost = higher(state.cost, done),
            _ => {}
        }
        if start <= call.close {
            self.offer(&state, Origin { parent, robot: robot as u8, job: job as u8 });
        }
    }

    /// Sends everybody home, if no package is on its way.
    fn try_ending(&mut self, number: u32, state: &State) {
        let (problem, mut cost) = (self.problem, state.cost);
        let open = || {
            problem
                .shift
                .jobs
                .iter()
                .zip(state.places.packages)
                .filter(|(_, package)| *package != Package::Delivered)
        };
        let mut may_end = open().all(|(job, package)| package == Package::Waiting && !job.is_required);
        for (robot, driver) in problem.drivers.iter().enumerate() {
            let time = problem.time(driver, 0, state.places.robots[robot].into(), driver.end.point);
            may_end &= state.free_at[robot] + time <= driver.end.close;
            cost += if problem.shift.objective == Objective::Driving { time } else { 0.0 };
        }
        let key = (total_weight(open().map(|(job, _)| job)), cost);
        if may_end && self.is_promising(key) {
            (self.best, self.last) = (key, Some(number));
        }
    }

    /// The best schedule's visits in the order in which they happen, and its key.
    fn trace(&self) -> Option<(Trace, Key)> {
        let (mut visits, mut number) = (Vec::new(), self.last?);
        while self.states.origin(number).parent != NONE {
            let Origin { parent, robot, job } = self.states.origin(number);
            let (robot, job, places) = (usize::from(robot), usize::from(job), self.states.get(number).places);
            let at = self.problem.points.vertices[usize::from(places.robots[robot])];
            let action = match (self.states.get(parent).places.packages[job], places.packages[job]) {
                (Package::On(_), Package::On(taker)) => {
                    let [give, take] = Visit::handover(job, at, robot, taker.into());
                    visits.push((taker.into(), take));
                    give
                }
                (Package::Waiting, _) => Visit::handling(Action::Pickup, job, at),
                (Package::InBuffer(_), _) => Visit::handling(Action::Fetch, job, at),
                (_, Package::InBuffer(_)) => Visit::handling(Action::Put, job, at),
                _ => Visit::handling(Action::Dropoff, job, at),
            };
            visits.push((robot, action));
            number = parent;
        }
        visits.reverse();
        Some((Trace(visits), self.best))
    }
}
