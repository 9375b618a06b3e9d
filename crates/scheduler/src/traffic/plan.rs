//! Who does what, together with its routes, and what to do when a task has none.

use baton_terrain::VertexId;

use super::agenda::Task;
use super::conflicts::Robots;
use super::legs::Setback;
use super::tasks::Tasks;
use super::timetable::Timetable;
use super::turns::Stuck;
use crate::assign::random::Blinker;
use crate::assign::{Caution, Inserter, Relays, Score, Solution};
use crate::model::{Action, Cost, Doubt, Fault, Level, Reason, Seconds, Unassigned};

/// How many robots are tried for a job that traffic stops, before it is left out.
const MOST_TRIES: usize = 6;
/// After this many knots that could not be untied, it is tried only for required jobs.
const MOST_KNOTS: usize = 12;
/// How far above its reserve a robot is planned, each time that traffic has drained it.
const MARGINS: [Level; 3] = [Level(0.03), Level(0.08), Level(0.2)];

pub struct Plan<'a> {
    pub solution: Solution,
    pub timetable: Timetable<'a>,
    /// For each job, what last kept it from being routed.
    pub doubts: Vec<Option<Doubt>>,
}

impl Clone for Plan<'_> {
    fn clone(&self) -> Self {
        Self {
            solution: self.solution.clone(),
            timetable: self.timetable.clone(),
            doubts: self.doubts.clone(),
        }
    }

    fn clone_from(&mut self, other: &Self) {
        self.solution.copy_from(&other.solution);
        self.timetable.clone_from(&other.timetable);
        self.doubts.clone_from(&other.doubts);
    }
}

impl Plan<'_> {
    pub fn score(&mut self, tasks: &Tasks) -> Score {
        let margin = tasks.problem.shift.margin * self.solution.moved as f64;
        Score { unserved: self.solution.unserved(tasks.problem), cost: self.timetable.cost() + margin }
    }

    pub fn work(&self) -> u64 {
        self.solution.work + self.timetable.work()
    }

    pub fn commit(&mut self) {
        self.solution.commit();
        self.timetable.commit();
    }

    pub fn roll_back(&mut self) {
        self.solution.roll_back();
        self.timetable.roll_back();
    }

    /// Gives the robots whose routes have changed their new tasks. Gives the earliest time that this reaches back
    /// to, or `None` if it would undo a task that is done by `fixed_until`.
    pub fn follow_solution(
        &mut self,
        tasks: &Tasks,
        fixed_until: Seconds,
        loose: &mut Robots,
    ) -> Option<Seconds> {
        let (mut changes, mut since) = (Vec::new(), Seconds::INFINITY);
        for route in self.solution.touched_with_partners() {
            let (robot, new) = (tasks.robots[route], tasks.of_route(&self.solution, route));
            let (first, agenda) = (self.timetable.in_common(robot, &new), &self.timetable.agendas[robot]);
            if agenda.served.get(first).is_some_and(|served| served.done <= fixed_until) {
                return None;
            }
            if first < new.len().max(agenda.tasks.len()) && first <= agenda.served.len() {
                since = since.min(
                    agenda
                        .served
                        .get(first)
                        .map_or(self.timetable.tracks.of[robot].head, |served| served.before)
                        .until,
                );
            }
            changes.push((robot, first, new));
        }
        changes.iter().for_each(|(robot, first, _)| self.timetable.cut(*robot, *first, loose));
        changes.into_iter().for_each(|(robot, _, new)| self.timetable.assign(robot, new));
        Some(since)
    }
}

/// Routes a plan to its end, whatever has to give.
pub struct Completer<'a> {
    tasks: &'a Tasks<'a>,
    /// With nothing routed.
    base: &'a Timetable<'a>,
    /// For each job, the routes that it has failed in.
    failures: Vec<Vec<usize>>,
    /// For each robot, how often it has not got home.
    homeless: Vec<usize>,
    knots: usize,
}

impl<'a> Completer<'a> {
    pub fn new(tasks: &'a Tasks<'a>, base: &'a Timetable<'a>) -> Self {
        let (failures, homeless) = (vec![Vec::new(); tasks.jobs.len()], vec![0; base.agendas.len()]);
        Self { tasks, base, failures, homeless, knots: 0 }
    }

    /// Routes every task whose turn comes before `until`.
    pub fn route(&mut self, plan: &mut Plan<'a>, until: Seconds) -> Result<(), Fault> {
        loop {
            let outcome = plan.timetable.route_until(until, Cost::INFINITY);
            plan.timetable.tracks.floor.network.cancel.check()?;
            plan.commit();
            match outcome {
                Ok(_) => return Ok(()),
                Err(stuck) => self.recover(plan, stuck)?,
            }
        }
    }

    fn recover(&mut self, plan: &mut Plan<'a>, Stuck { robot, setback }: Stuck) -> Result<(), Fault> {
        let Some(&task) = plan.timetable.agendas[robot].next() else { return Ok(()) };
        let doubt = plan.timetable.obstruction(robot, setback);
        if matches!(setback, Setback::Late | Setback::Flat) && !task.is_hurried() {
            self.hurry(plan, robot);
            return Ok(());
        }
        if setback == Setback::Flat {
            return self.save_charge(plan, robot, doubt);
        }
        if setback == Setback::Late
            && task.is_required
            && !task.may_be_late
            && task.visit.action != Action::Charge
        {
            let agenda = plan.timetable.edit(robot);
            agenda.tasks[agenda.served.len()].may_be_late = true;
            return Ok(());
        }
        if task.is_home
            && self.homeless[robot] < 3
            && plan.timetable.go_home_first(robot, self.homeless.iter().sum())
        {
            self.homeless[robot] += 1;
            return Ok(());
        }
        if setback != Setback::Late && (self.knots < MOST_KNOTS || task.is_required || task.is_home) {
            if plan.timetable.untie(robot) && plan.timetable.serve_again(robot).is_ok() {
                return Ok(());
            }
            plan.timetable.roll_back();
            self.knots += 1;
        }
        if setback == Setback::Late
            && task.may_be_late
            && plan.timetable.agendas[robot].ends_by < Seconds::MAX
        {
            plan.timetable.edit(robot).ends_by = Seconds::MAX;
            return Ok(());
        }
        if task.visit.action == Action::Charge && self.avoid_charger(plan, robot, task.visit.at) {
            return Ok(());
        }
        self.give_up(plan, Stuck { robot, setback }, doubt)
    }

    /// The robot loses the job of its next task, or else its last job, or else that task.
    fn give_up(
        &mut self,
        plan: &mut Plan<'a>,
        Stuck { robot, setback }: Stuck,
        doubt: Doubt,
    ) -> Result<(), Fault> {
        let agenda = &plan.timetable.agendas[robot];
        let optional = agenda.tasks.iter().rfind(|task| task.visit.job.is_some() && !task.is_required);
        let own = agenda
            .next()
            .filter(|task| task.visit.job.is_some() && (setback != Setback::Flat || !task.is_required));
        match own.or(optional).or(agenda.next()).and_then(|task| task.visit.job) {
            Some(job) => self.reassign(plan, self.tasks.job_in_problem(job), robot, doubt),
            None => {
                plan.timetable.excuse_from_home(robot, setback);
                Ok(())
            }
        }
    }

    /// For a robot whose battery does not last to its next task.
    fn save_charge(&mut self, plan: &mut Plan<'a>, robot: usize, doubt: Doubt) -> Result<(), Fault> {
        let agenda = plan.timetable.edit(robot);
        let is_first = agenda.served.is_empty();
        if let Some(first) = agenda
            .tasks
            .first_mut()
            .filter(|task| is_first && task.visit.action == Action::Charge && !task.may_be_late)
        {
            first.may_be_late = true;
            return Ok(());
        }
        let wider = |caution: Caution| {
            Some(Caution { margin: *MARGINS.iter().find(|&&margin| margin > caution.margin)?, ..caution })
        };
        if self.take_care(plan, robot, wider) {
            return Ok(());
        }
        self.give_up(plan, Stuck { robot, setback: Setback::Flat }, doubt)
    }

    fn avoid_charger(&mut self, plan: &mut Plan<'a>, robot: usize, charger: VertexId) -> bool {
        let points = &self.tasks.problem.points;
        let barred = points.chargers.iter().copied().find(|&point| points.vertex(point) == charger);
        self.take_care(plan, robot, |caution| {
            caution.barred.is_none().then_some(Caution { barred, ..caution })
        })
    }

    /// Plans the robot's charges again with more caution, and tells whether that could be done.
    fn take_care(
        &mut self,
        plan: &mut Plan<'a>,
        robot: usize,
        more: impl Fn(Caution) -> Option<Caution>,
    ) -> bool {
        let Some(route) = self.tasks.route_of(robot) else { return false };
        let Some(caution) = more(plan.solution.routes[route].charging.caution) else { return false };
        if !plan.solution.take_care(self.tasks.problem, route, caution)
            || plan.solution.routes[route].charging.has_failed
        {
            plan.solution.roll_back();
            return false;
        }
        self.follow_solution(plan);
        true
    }

    fn follow_solution(&self, plan: &mut Plan<'a>) {
        let mut loose = Robots::new();
        plan.follow_solution(self.tasks, Seconds::NEG_INFINITY, &mut loose);
        self.settle_or_restart(plan, &loose);
    }

    /// Routes the robot's last two legs again, ahead of everybody else's.
    fn hurry(&mut self, plan: &mut Plan<'a>, robot: usize) {
        let (timetable, mut loose) = (&mut plan.timetable, Robots::new());
        let agenda = timetable.edit(robot);
        let (next, first) = (agenda.served.len(), agenda.served.len().saturating_sub(1));
        let since =
            agenda.served.get(first).map_or(agenda.driver.start.free_at, |served| served.before.until);
        agenda.tasks[first..=next].iter_mut().for_each(Task::hurry);
        (0..timetable.agendas.len()).for_each(|other| timetable.cut_at(other, since, &mut loose));
        self.settle_or_restart(plan, &loose);
    }

    fn settle_or_restart(&self, plan: &mut Plan<'a>, loose: &[usize]) {
        if plan.timetable.settle(loose, None).is_err() {
            let (agendas, work) = (std::mem::take(&mut plan.timetable.agendas), plan.timetable.work());
            plan.timetable = self.base.clone();
            plan.timetable.tracks.work = work;
            for (robot, agenda) in agendas.into_iter().enumerate() {
                let fresh = plan.timetable.edit(robot);
                (fresh.tasks, fresh.ends_by) = (agenda.tasks, agenda.ends_by);
            }
        }
        plan.commit();
    }

    /// Gives the job to a robot that has not failed at it, or leaves it out.
    fn reassign(&mut self, plan: &mut Plan<'a>, job: usize, robot: usize, doubt: Doubt) -> Result<(), Fault> {
        let (problem, solution) = (self.tasks.problem, &mut plan.solution);
        // A relay that fails says little about either of its robots alone.
        let was_direct = solution.hubs_of(problem, job).next().is_none();
        self.failures[job].push(self.tasks.route_of(robot).filter(|_| was_direct).unwrap_or(usize::MAX));
        let fails = |job: usize| {
            Fault::RequiredJob(Unassigned { job: self.tasks.jobs[job], reason: Reason::NotFound(doubt) })
        };
        let mut removed = solution.remove_soundly(problem, job).ok_or(fails(job))?;
        let (failed, is_required) = (&self.failures[job], problem.shift.jobs[job].is_required);
        let robots: Vec<_> = problem
            .by_speed
            .iter()
            .copied()
            .filter(|route| is_required && failed.len() > 2 || !failed.contains(route))
            .collect();
        // Each try overlooks other places.
        let mut blinker = if failed.len() > 2 {
            Blinker::new(fastrand::Rng::with_seed(failed.len() as u64), 2)
        } else {
            Blinker::never()
        };
        let mut inserter = Inserter { problem, robots: &robots, blinker: &mut blinker };
        let is_placed = failed.len() < MOST_TRIES
            && inserter.insert(solution, job, Relays::IfNeeded, &[], Cost::INFINITY);
        removed.retain(|&other| other != job || !is_placed);
        for left in removed {
            if problem.shift.jobs[left].is_required {
                return Err(fails(left));
            }
            solution.left.push(left);
            plan.doubts[left] = Some(doubt);
        }
        self.follow_solution(plan);
        Ok(())
    }
}
