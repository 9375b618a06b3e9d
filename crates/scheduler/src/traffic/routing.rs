//! The ways in: routing a solution and improving it, and routing visits that are given.

use std::time::Instant;

use super::floor::Floor;
use super::legs::Setback;
use super::plan::{Completer, Plan};
use super::search::{Search, window_length};
use super::tasks::{Ending, Tasks, homeward, of_visits};
use super::timetable::Timetable;
use super::turns::Stuck;
use crate::assign::Solution;
use crate::budget::{Budget, Options};
use crate::model::{Cost, Doubt, Fault, History, Objective, Seconds, Shift, Stop, Visit, Weight};

/// With work to route the whole shift this often, sweeping it gets only a share.
const MANY_PASSES: f64 = 1000.0;
const SWEEP_SHARE: f64 = 0.15;

/// Is told the progress, from 0 to 1, and how to make each better result. It answers whether to go on.
pub type OnProgress<'a, T> = dyn FnMut(f64, Option<&dyn Fn() -> T>) -> bool + 'a;

/// What a shift with traffic starts from.
#[derive(Clone, Copy)]
pub struct Traffic<'a> {
    pub floor: &'a Floor<'a>,
    pub history: &'a History,
    /// Each robot's stops in the plan so far; empty if there is none.
    pub ahead: &'a [Vec<Stop>],
    pub ending: Ending,
}

/// A solution with its routes.
pub struct Routed {
    pub solution: Solution,
    /// For the robots of the whole shift.
    pub stops: Vec<Vec<Stop>>,
    /// For each job of the problem, what last kept it from being routed.
    pub doubts: Vec<Option<Doubt>>,
    /// The cost by the shift's objective, less what the matrices may round by.
    pub cost: Cost,
    /// When it is worth planning again.
    pub window: Seconds,
}

/// One of the given visits has no route.
#[derive(Debug, Clone, Copy)]
pub struct Blocked {
    pub robot: usize,
    /// Among that robot's visits; past the last for its way home.
    pub place: usize,
    pub doubt: Doubt,
}

impl<'a> Traffic<'a> {
    /// Every robot with a tail, and no task.
    fn base(&self, shift: &'a Shift) -> Result<Timetable<'a>, Fault> {
        let mut timetable = Timetable::new(self.floor, shift, self.history);
        let all: Vec<_> = (0..shift.robots.len()).collect();
        timetable.settle(&all, None).map_err(|robot| Fault::BoxedIn { robot })?;
        timetable.commit();
        Ok(timetable)
    }

    /// `base` with the ways that robots had to their first `most` tasks, if the others can keep clear of those.
    fn keep_ways(&self, timetable: &mut Timetable, most: usize) {
        self.ahead.iter().enumerate().for_each(|(robot, stops)| timetable.keep_ways(robot, stops, most));
        if timetable.settle(&Vec::from_iter(0..self.ahead.len()), None).is_err() {
            timetable.roll_back();
        }
        timetable.commit();
    }

    /// Routes `visits` as they are, and with `homes` each robot's way home. They are of `whole`, and `rest` has the
    /// robots as they are now.
    pub fn route_visits(
        &self,
        whole: &Shift,
        rest: &'a Shift,
        visits: &[Vec<Visit>],
        homes: bool,
    ) -> Result<Result<Vec<Vec<Stop>>, Blocked>, Fault> {
        let mut timetable = self.base(rest)?;
        for (number, robot) in
            rest.robots.iter().enumerate().filter(|&(robot, _)| !self.history.is_finished(robot))
        {
            let mut tasks = of_visits(
                self.floor,
                whole,
                visits,
                number,
                robot.at,
                timetable.agendas[number].driver.start.held,
            );
            let end = tasks.last().map_or(robot.at, |last| last.visit.at);
            let is_late = robot.ready_at > robot.home_by;
            tasks.extend(
                homes.then(|| homeward(self.floor, rest, number, end, is_late, self.ending)).flatten(),
            );
            if !tasks.is_empty() && tasks.iter().all(|task| task.is_required) {
                timetable.edit(number).ends_by = Seconds::MAX;
            }
            timetable.assign(number, tasks);
        }
        timetable.commit();
        self.keep_ways(&mut timetable, usize::MAX);
        let mut attempts = 0;
        while let Err(Stuck { robot, setback }) = timetable.route_until(Seconds::INFINITY, Cost::INFINITY) {
            timetable.commit();
            let (place, doubt) =
                (timetable.agendas[robot].served.len(), timetable.obstruction(robot, setback));
            attempts += 1;
            if timetable.agendas[robot].tasks[place].is_home
                && attempts <= 3 * visits.len()
                && timetable.go_home_first(robot, attempts)
            {
                continue;
            }
            if matches!(setback, Setback::Late | Setback::Flat)
                || !timetable.untie(robot)
                || timetable.serve_again(robot).is_err()
            {
                timetable.roll_back();
                if visits[robot].iter().any(|visit| visit.job.is_none_or(|job| !whole.jobs[job].is_required))
                    || place < visits[robot].len()
                {
                    return Ok(Err(Blocked { robot, place, doubt }));
                }
                timetable.excuse_from_home(robot, setback);
            }
        }
        self.floor.network.cancel.check()?;
        Ok(Ok(timetable.stops()))
    }

    /// Routes `solution`, and improves it within `budget`. `watch` sees the progress, and each better result.
    pub fn route(
        &self,
        tasks: &'a Tasks<'a>,
        solution: Solution,
        options: Options,
        budget: Budget,
        watch: &mut OnProgress<Routed>,
    ) -> Result<Routed, Fault> {
        let base = self.with_tasks(tasks, &solution)?;
        let mut start = Plan { doubts: vec![None; tasks.jobs.len()], timetable: base.clone(), solution };
        self.keep_ways(&mut start.timetable, 1);
        let (mut completer, window) = (Completer::new(tasks, &base), window_length(&base));
        let mut show = |progress, plan: Option<&Plan>| match plan {
            Some(plan) => watch(progress, Some(&|| routed(tasks, plan, window))),
            None => watch(progress, None),
        };
        if self.ending == Ending::Open && budget.work > 0 {
            Search::new(tasks, &mut start, options).sweep(
                &mut start,
                &mut completer,
                1,
                budget.share(0.8),
                &mut show,
            )?;
            return Ok(routed(tasks, &start, window));
        }
        let (mut best, started) = (start.clone(), Instant::now());
        let before = best.work();
        completer.route(&mut best, Seconds::INFINITY)?;
        let (pass, pass_time) = (best.work() - before, started.elapsed());
        let mut budget = budget.sparing(pass_time / 8);
        if !show(0.0, Some(&best)) || budget.is_spent(pass) {
            return Ok(routed(tasks, &best, window));
        }
        let mut search = Search::new(tasks, &mut best, options);
        // With work for many passes, a change is best judged by all that comes of it.
        let for_sweep = if budget.expected_work() > MANY_PASSES * pass as f64 { SWEEP_SHARE } else { 1.0 };
        if budget.expected_work() > 2.0 * pass as f64 {
            let sweep = budget.share(for_sweep).sparing(pass_time / 2);
            search.sweep(
                &mut start,
                &mut Completer::new(tasks, &base),
                usize::MAX,
                sweep,
                &mut |progress, _| show(for_sweep * progress, None),
            )?;
            budget.work -= sweep.work.min(budget.work);
            if start.score(tasks).is_better_than(best.score(tasks)) {
                best.clone_from(&start);
            }
        }
        if show(for_sweep, Some(&best)) {
            search.whole(&mut best, budget, &mut |progress, plan| {
                show(for_sweep + (1.0 - for_sweep) * progress, plan)
            });
        }
        self.floor.network.cancel.check()?;
        Ok(routed(tasks, &best, window))
    }

    fn with_tasks(&self, tasks: &'a Tasks<'a>, solution: &Solution) -> Result<Timetable<'a>, Fault> {
        let (mut timetable, problem) = (self.base(tasks.whole)?, tasks.problem);
        timetable.weight = if problem.shift.objective == Objective::Delay {
            problem.usual_weight().max(Weight(1e-9))
        } else {
            Weight::ONE
        };
        for (number, robot) in
            tasks.whole.robots.iter().enumerate().filter(|&(robot, _)| !self.history.is_finished(robot))
        {
            let route = tasks.route_of(number);
            let own = match route {
                Some(route) => tasks.of_route(solution, route),
                // Its battery strands it.
                None if robot.battery.is_some() => Vec::new(),
                None => homeward(self.floor, tasks.whole, number, robot.at, true, self.ending)
                    .into_iter()
                    .collect(),
            };
            let agenda = timetable.edit(number);
            agenda.driver.rate = route.map_or(Weight::ZERO, |route| problem.drivers[route].rate);
            // One that is late in any case has all the time, unless it has nowhere to go.
            if route.is_none_or(|route| problem.shift.robots[route].is_off_duty) && !own.is_empty() {
                agenda.ends_by = Seconds::MAX;
            }
            agenda.tasks = own;
        }
        timetable.commit();
        Ok(timetable)
    }
}

fn routed(tasks: &Tasks, plan: &Plan, window: Seconds) -> Routed {
    let (timetable, objective) = (&plan.timetable, tasks.whole.objective);
    debug_assert!(timetable.is_complete());
    let driving: Seconds = timetable
        .agendas
        .iter()
        .zip(&timetable.tracks.of)
        .map(|(agenda, track)| agenda.tally(track).driving)
        .sum();
    let short = |time: Seconds| time - time.abs().min(driving) * (2.0 * baton_terrain::travel::ROUNDING);
    let mut cost = objective.with_driving(objective.least(), short(driving));
    for (task, served) in timetable.agendas.iter().flat_map(|agenda| agenda.tasks.iter().zip(&agenda.served))
    {
        if let Some(job) = task.visit.job.filter(|_| task.visit.action == crate::model::Action::Dropoff) {
            cost = objective.with_delivery(cost, &tasks.whole.jobs[job], short(served.done));
        }
    }
    Routed {
        solution: plan.solution.clone(),
        stops: timetable.stops(),
        doubts: plan.doubts.clone(),
        cost,
        window,
    }
}
