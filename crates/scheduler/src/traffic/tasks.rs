//! From the search's routes, or from plain visits, to tasks.

use baton_terrain::{Load, VertexId};

use super::agenda::Task;
use super::floor::Floor;
use crate::assign::{Solution, Times};
use crate::model::{Action, Seconds, Shift, Visit};
use crate::problem::{Activity, Postponer, Problem, lenient};

/// Whether robots that share a home go there now.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Final,
    /// More jobs may come. Robots may share a home only if none leaves it again, so they go as late as they can.
    Open,
}

pub struct Tasks<'a> {
    pub floor: &'a Floor<'a>,
    /// With the robots and jobs that the problem leaves out.
    pub whole: &'a Shift,
    pub problem: &'a Problem,
    /// Each route's robot and each of the problem's jobs, in the whole shift, in rising order.
    pub robots: &'a [usize],
    pub jobs: &'a [usize],
    /// For each route, where its robot should wait or charge for the jobs to come.
    pub spots: Vec<Option<Visit>>,
    pub ending: Ending,
}

impl Tasks<'_> {
    pub fn route_of(&self, robot: usize) -> Option<usize> {
        self.robots.binary_search(&robot).ok()
    }

    pub fn job_in_problem(&self, job: usize) -> usize {
        self.jobs.partition_point(|&known| known < job)
    }

    pub fn of_route(&self, solution: &Solution, number: usize) -> Vec<Task> {
        let (problem, route, mut postponer) = (self.problem, &solution.routes[number], Postponer::default());
        let mut tasks = Vec::with_capacity(route.nodes.len());
        let charges_before = |index| {
            route.charges_before(index).rev().map(|charge| {
                let visit = Visit::charging(problem.points.vertex(charge.point), charge.lasts);
                Task { is_required: true, ..Task::new(visit, Activity::of(self.whole, visit), charge.drive) }
            })
        };
        tasks.extend(charges_before(route.nodes.len() - 1));
        for index in (route.boarded + 1..route.nodes.len() - 1).rev() {
            let (node, Times { drive, arrive, start }) = (&route.nodes[index], route.times(index));
            let (visit, activity) = (solution.visit(problem, node), node.activity);
            let visit = Visit {
                job: Some(self.jobs[node.job()]),
                partner: visit.partner.map(|route| self.robots[route]),
                ..visit
            };
            let later = postponer.before(activity.action, start - arrive, activity.close - start);
            let wanted_at = match node.leader() {
                Some(_) => start,
                // Traffic will take some of the time that there is to spare.
                None if later > Seconds::ZERO => (start + later * 0.9 - drive).max(activity.open),
                None => activity.open,
            };
            let partner = node.partner().map(|id| self.robots[solution.addresses[id as usize].robot()]);
            let is_required = problem.shift.jobs[node.job()].is_required;
            tasks.push(Task { partner, wanted_at, is_required, ..Task::new(visit, activity, drive) });
            if route.charges_before(index).next().is_some() {
                // The charge fills the time that there is to spare.
                postponer = Postponer::default();
                tasks.extend(charges_before(index));
            }
        }
        tasks.reverse();
        let (robot, end) = (self.robots[number], problem.points.vertex(route.last_state().point));
        let spot = self.spots[number].filter(|spot| spot.at != end || spot.action == Action::Charge);
        tasks.extend(spot.map(|spot| Task::new(spot, Activity::of(self.whole, spot), Seconds::ZERO)));
        let own = &problem.shift.robots[number];
        if own.battery.is_none() || own.home.is_some() {
            let end = spot.map_or(end, |spot| spot.at);
            tasks.extend(homeward(self.floor, self.whole, robot, end, own.is_off_duty, self.ending));
        }
        tasks
    }
}

/// The robot's last task, from `end`. A robot that `is_late` already goes whenever it can.
pub fn homeward(
    floor: &Floor,
    shift: &Shift,
    robot: usize,
    end: VertexId,
    is_late: bool,
    ending: Ending,
) -> Option<Task> {
    let own = &shift.robots[robot];
    let home = own.home.filter(|&home| !is_late || home != own.at || home != end)?;
    let drive = floor.times_to(own.vehicle, Load::Empty, home).from(end);
    let close = if is_late { Seconds::MAX } else { lenient(own.home_by) };
    let task = Task {
        is_home: true,
        is_required: is_late,
        may_be_late: is_late,
        ..Task::new(Visit::moving_to(home), Activity { close, ..Activity::moving_to(0) }, drive)
    };
    if ending == Ending::Open && shift.shares_home(robot) {
        return (close < Seconds::MAX && drive.is_finite())
            .then_some(Task { wanted_at: close - drive * 0.5, ..task });
    }
    drive.is_finite().then_some(task)
}

/// For visits that no search made. Each robot's `visits` and what it `holds` before them are of `shift`.
pub fn of_visits(
    floor: &Floor,
    shift: &Shift,
    visits: &[Vec<Visit>],
    robot: usize,
    mut at: VertexId,
    mut holds: u32,
) -> Vec<Task> {
    let task = |&visit: &Visit| {
        let load = if holds > 0 { Load::Loaded } else { Load::Empty };
        let drive = floor
            .times_to(shift.robots[robot].vehicle, load, visit.at)
            .from(std::mem::replace(&mut at, visit.at));
        holds = (holds + u32::from(visit.action.loads())).saturating_sub(visit.action.unloads().into());
        let is_required = visit.job.is_none_or(|job| shift.jobs[job].is_required);
        let task = Task {
            is_required,
            may_be_late: is_required && (visit.action != Action::Charge || visits[robot][0] == visit),
            ..Task::new(visit, Activity::of(shift, visit), drive)
        };
        let is_other_half = |other: &Visit| task.is_half_of(&Task { visit: *other, ..task });
        let at_buffer = || visits.iter().position(|others| others.iter().any(is_other_half));
        let partner =
            if matches!(visit.action, Action::Put | Action::Fetch) { at_buffer() } else { visit.partner };
        Task { partner, ..task }
    };
    visits[robot].iter().map(task).collect()
}
