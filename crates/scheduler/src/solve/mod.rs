//! From a shift to each robot's visits: a first solution, a proof where one is within reach, and the search.

use std::time::{Duration, Instant};

use super::bound::{self, Prospect};
use super::problem::Problem;
use super::proof::Trace;
use super::schedule::{Action, Fault, Reason, Stop, Visit};
use super::search::{Budget, Score, Search, Solution, first_solution};
use super::shift::{Objective, Shift, total_weight};
use super::{parking, proof, replay, single};
use baton_routing::planner::Setting;

/// The share of a time limit that a proof may take.
const PROOF_SHARE: f64 = 0.3;
/// A search from an earlier schedule starts cooler, to keep what is good in it.
const WARM_HEAT: f64 = 0.3;
/// One unit of effort, for a shift of [`FULL_SIZE`] jobs or more. Smaller shifts need less.
const WORK_PER_EFFORT: u64 = 2_000_000;
const FULL_SIZE: usize = 100;
/// How many jobs the planner is asked to find meeting points for.
const MOST_ASKED: usize = 32;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub seed: u64,
    /// `None` leaves it to the deadline.
    pub effort: Option<u32>,
    pub deadline: Option<Instant>,
    pub threads: usize,
    pub most_bytes: u64,
}

/// A schedule that is not yet routed and timed.
pub struct Draft {
    pub visits: Vec<Vec<Visit>>,
    pub bound: f64,
    pub is_optimal: bool,
    pub left: Vec<(usize, Reason)>,
}

/// Sees the progress, the number of the best draft and a way to get it, and tells whether to go on.
pub type Watch<'a> = &'a mut dyn FnMut(f64, u64, &dyn Fn() -> Draft) -> bool;

/// For a shift whose jobs all need carrying, and which has no pins.
pub fn solve(setting: Setting, shift: &Shift, options: Options, watch: Watch) -> Result<Draft, Fault> {
    let mut meetings = Vec::new();
    if let Some(alone) = is_for_planner(shift).then(|| single::plan(setting, shift, 0)).flatten() {
        let visits = homeward(shift, alone.visits);
        // The earliest delivery costs least, if it keeps the windows and the homes.
        if let Some(bound) = alone.is_proved.then(|| cost_of(setting, shift, &visits)).flatten() {
            return Ok(Draft { visits, bound, is_optimal: true, left: Vec::new() });
        }
        meetings = alone.meetings;
    }
    let mut problem = Problem::new(setting, shift, &meetings, options.most_bytes, options.threads)?;
    let prospects = bound::prospects(setting, &problem);
    let stranded = (0..shift.jobs.len()).filter(|&job| {
        shift.relays && prospects[job].obstacle.is_none() && problem.journeys.legs(job).is_none()
    });
    let wanted: Vec<_> = stranded
        .take(MOST_ASKED)
        .filter_map(|job| single::plan(setting, shift, job))
        .flat_map(|alone| alone.meetings)
        .collect();
    if !wanted.is_empty() {
        drop(problem);
        problem =
            Problem::new(setting, shift, &[meetings, wanted].concat(), options.most_bytes, options.threads)?;
    }
    bound::check_demands(&problem, &prospects)?;
    for (task, prospect) in
        problem.tasks.iter_mut().zip(&prospects).filter(|_| shift.objective == Objective::Delay)
    {
        task.least_cost = task.dropoff.cost(prospect.delivered_at);
    }
    Solver::new(setting, &problem, &prospects, options).run(watch)
}

/// `None` if the visits cannot be driven.
fn cost_of(setting: Setting, shift: &Shift, visits: &[Vec<Visit>]) -> Option<f64> {
    let stops = visits.iter().map(|visits| visits.iter().copied().map(Stop::from).collect());
    replay::replay(setting, shift, stops.collect()).ok().map(|schedule| schedule.cost)
}

fn is_for_planner(shift: &Shift) -> bool {
    matches!(&shift.jobs[..], [job] if job.weight > 0.0)
        && shift.objective != Objective::Driving
        && (shift.buffers.is_empty() || !shift.relays)
        && shift.previous.is_empty()
        && shift.expected_pickups.is_empty()
}

/// With a last move for each robot that would end away from its home.
fn homeward(shift: &Shift, mut visits: Vec<Vec<Visit>>) -> Vec<Vec<Visit>> {
    for (robot, visits) in shift.robots.iter().zip(&mut visits) {
        let end = visits.last().map_or(robot.at, |last| last.at);
        visits.extend(robot.home.filter(|&home| home != end).map(Visit::moving_to));
    }
    visits
}

struct Solver<'a> {
    setting: Setting<'a>,
    problem: &'a Problem<'a>,
    prospects: &'a [Prospect],
    options: Options,
    /// The weight of the jobs that the search is not given.
    set_aside: f64,
    /// No schedule leaves out less weight, nor as much at less cost.
    floor: (f64, f64),
}

/// Each robot's visits, and the key that schedules are compared by.
type Proved = (Vec<Vec<Visit>>, (f64, f64));

impl<'a> Solver<'a> {
    fn new(setting: Setting<'a>, problem: &'a Problem, prospects: &'a [Prospect], options: Options) -> Self {
        let jobs = || problem.shift.jobs.iter().enumerate();
        let impossible =
            total_weight(jobs().filter(|&(job, _)| prospects[job].obstacle.is_some()).map(|(_, job)| job));
        let floor = (impossible, bound::lower_bound(setting, problem, prospects, 0.0));
        let mut solver = Self { setting, problem, prospects, options, set_aside: 0.0, floor };
        solver.set_aside = total_weight(jobs().filter(|&(job, _)| !solver.is_open(job)).map(|(_, job)| job));
        solver
    }

    fn is_open(&self, job: usize) -> bool {
        self.prospects[job].obstacle.is_none() && self.problem.journeys.legs(job).is_some()
    }

    fn run(mut self, watch: Watch) -> Result<Draft, Fault> {
        let (problem, shift, Options { seed, effort, deadline, threads, .. }) =
            (self.problem, self.problem.shift, self.options);
        let open = (0..shift.jobs.len()).filter(|&job| self.is_open(job)).collect();
        let first = first_solution(problem, self.setting.terrain, open, self.setting.cancel)?;
        let full_work = effort.map_or(u64::MAX, |effort| u64::from(effort) * WORK_PER_EFFORT);
        let work = full_work / FULL_SIZE as u64 * shift.jobs.len().min(FULL_SIZE) as u64;
        let deadline =
            deadline.map(|deadline| deadline.checked_sub(self.time_to_finish()).unwrap_or(deadline));
        // A route that is broken before it has any job can be mended only by the proof.
        let may_search = !first.routes.iter().any(|route| route.is_broken) && !shift.jobs.is_empty();
        let mut search =
            Search::new(problem, first, seed, Budget { work, deadline }, threads, self.setting.cancel);
        let (mut shown, mut version) = (None::<Score>, 0);
        let mut goes_on = |solver: &Self, search: &Search, progress| {
            let (best, score) = search.best();
            if solver.is_complete(best) && shown.is_none_or(|shown| score.is_better_than(shown)) {
                (shown, version) = (Some(score), version + 1);
            }
            watch(progress, version, &|| solver.draft_of(best)) && !solver.is_optimal(solver.key(best))
        };
        let mut is_wanted = goes_on(&self, &search, 0.0);
        let mut proved = None;
        if is_wanted && proof::is_within_reach(problem) {
            let glance = Budget {
                work: work.min(20_000 * (shift.jobs.len() as u64).pow(2)),
                deadline: part_of(deadline, 0.1),
            };
            if may_search {
                search.run(glance, 1.0, |_, _| true)?;
            }
            let budget = Budget {
                work: full_work.min(1000 * WORK_PER_EFFORT),
                deadline: part_of(deadline, PROOF_SHARE),
            };
            let finding = proof::prove(self.setting, problem, self.key(search.best().0), budget)?;
            self.floor = if finding.bound > self.floor { finding.bound } else { self.floor };
            proved = finding.found.as_ref().and_then(|(trace, key)| self.confirmed(trace, *key));
            let is_over = finding.is_proved && proved.is_some() == finding.found.is_some();
            is_wanted = !is_over && goes_on(&self, &search, 0.0);
        }
        if is_wanted && may_search {
            let heat = if shift.previous.is_empty() { 1.0 } else { WARM_HEAT };
            search
                .run(Budget { work, deadline }, heat, |search, progress| goes_on(&self, search, progress))?;
        }
        self.conclude(search.best().0, proved)
    }

    /// A package's round trip is kept only if it pays, by opening lanes for loaded robots, and replays as meant.
    fn confirmed(&self, trace: &Trace, key: (f64, f64)) -> Option<Proved> {
        let (shift, plain) = (self.problem.shift, trace.without_round_trips());
        let holds = |visits: &Vec<Vec<Visit>>| {
            cost_of(self.setting, shift, &homeward(shift, visits.clone()))
                .is_some_and(|cost| bound::meets(cost, key.1, 1e5))
        };
        let mut candidates = [&plain, trace].into_iter().map(|trace| trace.by_robot(shift.robots.len()));
        candidates.find(|visits| plain == *trace || holds(visits)).map(|visits| (visits, key))
    }

    /// About how long routing and writing the schedule take, on the safe side.
    fn time_to_finish(&self) -> Duration {
        let vertices = self.setting.terrain.vertex_count() as f64;
        let each = if self.setting.table.is_some() { 0.3e-6 * vertices.sqrt() } else { 0.05e-6 * vertices };
        Duration::from_secs_f64(each * 2.0 * self.problem.tasks.len() as f64)
    }

    /// The better of the search's best and the proof's, by the margin.
    fn conclude(&self, best: &Solution, proved: Option<Proved>) -> Result<Draft, Fault> {
        let (tasks, margin) = (&self.problem.tasks, self.problem.shift.margin);
        if let Some((visits, key)) = proved {
            let pickups = visits.iter().enumerate().flat_map(|(robot, visits)| {
                visits.iter().filter(|visit| visit.action == Action::Pickup).map(move |visit| (robot, visit))
            });
            let moved = pickups
                .filter(|(robot, visit)| {
                    visit
                        .job
                        .and_then(|job| tasks[job].promised_to)
                        .is_some_and(|promised| promised != *robot)
                })
                .count();
            let (left, cost) = self.key(best);
            if (key.0, key.1 + margin * moved as f64) < (left, cost + margin * best.moved as f64) {
                return Ok(self.draft(visits, key));
            }
        }
        if let Some(robot) = best.routes.iter().position(|route| route.is_broken) {
            return Err(Fault::HomeLate { robot, at: best.routes[robot].end().arrive });
        }
        match self.missing(best).next() {
            Some(job) => {
                Err(Fault::RequiredJob { job, reason: bound::reason(self.problem, self.prospects, job) })
            }
            None => Ok(self.draft_of(best)),
        }
    }

    /// The required jobs that are in no route.
    fn missing(&self, solution: &Solution) -> impl Iterator<Item = usize> {
        let jobs = &self.problem.shift.jobs;
        (0..jobs.len()).filter(move |&job| {
            jobs[job].is_required && solution.seats_of(self.problem, job).next().is_none()
        })
    }

    fn is_complete(&self, solution: &Solution) -> bool {
        self.missing(solution).next().is_none() && !solution.routes.iter().any(|route| route.is_broken)
    }

    /// The weight left out and the cost, without what only steers the search.
    fn key(&self, solution: &Solution) -> (f64, f64) {
        if !self.is_complete(solution) {
            return (f64::INFINITY, f64::INFINITY);
        }
        let stops = solution.routes.iter().flat_map(|route| &route.stops);
        let cost = match self.problem.shift.objective {
            Objective::Delay => stops.map(|stop| stop.call.cost(stop.done())).sum(),
            Objective::Makespan => solution.makespan(),
            Objective::Driving => stops.map(|stop| stop.drive).sum(),
        };
        (super::shift::rounded_weight(self.set_aside + solution.score(self.problem).weight_left), cost)
    }

    fn is_optimal(&self, (left, cost): (f64, f64)) -> bool {
        left.is_finite() && left <= self.floor.0 && bound::meets(cost, self.floor.1, 1e5)
    }

    fn draft_of(&self, solution: &Solution) -> Draft {
        let mut visits = solution.visits(self.problem);
        let ends: Vec<_> = solution
            .routes
            .iter()
            .map(|route| route.last_stop())
            .map(|stop| (stop.call.point, stop.done()))
            .collect();
        for (robot, point) in parking::spots(self.problem, &ends) {
            visits[robot].push(Visit::moving_to(self.problem.points.vertices[point as usize]));
        }
        self.draft(visits, self.key(solution))
    }

    fn draft(&self, visits: Vec<Vec<Visit>>, key: (f64, f64)) -> Draft {
        let (problem, prospects) = (self.problem, self.prospects);
        let mut is_left = vec![true; prospects.len()];
        visits.iter().flatten().filter_map(|visit| visit.job).for_each(|job| is_left[job] = false);
        let left: Vec<_> = (0..prospects.len()).filter(|&job| is_left[job]).collect();
        let spare = total_weight(
            left.iter()
                .filter(|&&job| prospects[job].obstacle.is_none())
                .map(|&job| &problem.shift.jobs[job]),
        );
        let bound = if key.0 <= self.floor.0 {
            self.floor.1
        } else {
            bound::lower_bound(self.setting, problem, prospects, spare)
        };
        Draft {
            visits: homeward(problem.shift, visits),
            bound: bound::safely(bound),
            is_optimal: self.is_optimal(key),
            left: left.into_iter().map(|job| (job, bound::reason(problem, prospects, job))).collect(),
        }
    }
}

/// The moment by which `share` of the time that is left has passed.
fn part_of(deadline: Option<Instant>, share: f64) -> Option<Instant> {
    let now = Instant::now();
    deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share))
}
