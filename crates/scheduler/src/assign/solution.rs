//! All robots' routes, changed a job at a time, and put back if the change is not wanted.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::route::{Route, Stop};
use crate::problem::{Call, Hub, Problem, Transfer};
use crate::schedule::{Action, Visit};
use crate::shift::{Objective, total_weight};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Seat {
    pub robot: u32,
    pub index: u32,
}

pub const NOWHERE: Seat = Seat { robot: u32::MAX, index: 0 };

/// One robot's part in a job. It loads after the stop `after[0]` and unloads after `after[1]`, as its route is
/// before the job goes in.
#[derive(Debug, Clone, Copy)]
pub struct Leg {
    pub robot: usize,
    pub after: [usize; 2],
    pub calls: [Call; 2],
}

pub type Legs = SmallVec<[Leg; 3]>;

/// Lower is better, field by field.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Score {
    pub required_left: usize,
    pub weight_left: f64,
    pub cost: f64,
}

impl Score {
    pub fn order(&self, other: &Self) -> Ordering {
        let by_jobs =
            self.required_left.cmp(&other.required_left).then(self.weight_left.total_cmp(&other.weight_left));
        by_jobs.then(self.cost.total_cmp(&other.cost))
    }

    /// Whether it leaves out nothing that matters.
    pub fn is_whole(self) -> bool {
        self.required_left == 0 && self.weight_left == 0.0
    }

    pub fn serves_less_than(self, other: Self) -> bool {
        (self.required_left, self.weight_left) > (other.required_left, other.weight_left)
    }

    /// By more than rounding, so that a schedule does not change for nothing.
    pub fn is_better_than(self, other: Self) -> bool {
        self < Self { cost: other.cost - 1e-9 * other.cost.abs(), ..other }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Solution {
    pub routes: Vec<Route>,
    /// Where each node is.
    pub seats: Vec<Seat>,
    /// The jobs that could be in a route and are not.
    pub left: Vec<usize>,
    /// How many jobs are fetched by another robot than was to.
    pub moved: usize,
    /// For a makespan, deliveries cost by how far they are past this.
    pub target: Option<f64>,
    pub(super) journal: Journal,
    /// Routes whose times are out of date, and from which stop on.
    pub(super) stale: Vec<(usize, usize)>,
    /// Stops looked at so far, which measures effort without a clock.
    pub work: u64,
}

/// What there was at the last commit.
#[derive(Debug, Clone, Default)]
pub(super) struct Journal {
    touched: Vec<usize>,
    is_touched: Vec<bool>,
    routes: Vec<Route>,
    left: Vec<usize>,
    moved: usize,
}

impl Solution {
    /// With every job of `open` left out.
    pub fn new(problem: &Problem, open: Vec<usize>, target: Option<f64>) -> Self {
        let routes: Vec<_> = problem.drivers.iter().map(Route::new).collect();
        let journal = Journal { is_touched: vec![false; routes.len()], ..Journal::default() };
        let stale = (0..routes.len()).map(|robot| (robot, 1)).collect();
        let mut solution = Self {
            routes,
            seats: vec![NOWHERE; problem.node_count],
            left: open,
            target,
            journal,
            stale,
            ..Self::default()
        };
        solution.retime(problem);
        solution.commit();
        solution
    }

    /// Like `clone_from`, for a committed solution, and without the buffers.
    pub fn copy_from(&mut self, other: &Self) {
        self.routes.clone_from(&other.routes);
        self.seats.clone_from(&other.seats);
        self.left.clone_from(&other.left);
        self.journal.is_touched.resize(other.routes.len(), false);
        (self.moved, self.target) = (other.moved, other.target);
        self.commit();
    }

    #[inline(always)]
    pub fn stop(&self, node: u32) -> &Stop {
        let seat = self.seats[node as usize];
        &self.routes[seat.robot as usize].stops[seat.index as usize]
    }

    /// The seats of a job's stops in order; none if it is left out.
    pub fn seats_of<'a>(
        &'a self,
        problem: &Problem,
        job: usize,
    ) -> impl Iterator<Item = Seat> + Clone + use<'a> {
        let task = &problem.tasks[job];
        self.seats[task.first_node as usize..][..2 * task.most_legs]
            .iter()
            .copied()
            .take_while(|&seat| seat != NOWHERE)
    }

    /// Where a job changes robots.
    pub fn hubs_of(&self, problem: &Problem, job: usize) -> impl Iterator<Item = Hub> {
        let calls = self
            .seats_of(problem, job)
            .skip(2)
            .step_by(2)
            .map(|seat| &self.routes[seat.robot as usize].stops[seat.index as usize].call);
        calls.map(|call| Hub {
            point: call.point,
            transfer: if call.action == Action::Take { Transfer::Handover } else { Transfer::Buffer },
        })
    }

    pub fn dropoff(&self, problem: &Problem, job: usize) -> Call {
        let call = problem.tasks[job].dropoff;
        Call { due: self.target.unwrap_or(call.due), ..call }
    }

    pub fn set_target(&mut self, problem: &Problem, target: f64) {
        self.target = Some(target);
        for (route, driver) in self.routes.iter_mut().zip(&problem.drivers) {
            route.stops.iter_mut().for_each(|stop| stop.call.due = target);
            route.summarise(driver);
        }
    }

    /// What the search descends on.
    pub fn cost(&self, problem: &Problem) -> f64 {
        self.routes.iter().map(|route| route.cost).sum::<f64>() + problem.shift.margin * self.moved as f64
    }

    pub fn makespan(&self) -> f64 {
        self.routes.iter().map(|route| route.last_delivery).fold(f64::MIN, f64::max)
    }

    /// How much [`Self::cost`] has risen since the last commit.
    pub fn extra_cost(&self, problem: &Problem) -> f64 {
        let of_routes = self
            .journal
            .touched
            .iter()
            .zip(&self.journal.routes)
            .map(|(&robot, saved)| self.routes[robot].cost - saved.cost);
        of_routes.sum::<f64>() + problem.shift.margin * (self.moved as f64 - self.journal.moved as f64)
    }

    /// Its score, but for the cost.
    pub fn service(&self, problem: &Problem) -> Score {
        let left = || self.left.iter().map(|&job| &problem.shift.jobs[job]);
        Score {
            required_left: left().filter(|job| job.is_required).count(),
            weight_left: total_weight(left()),
            cost: 0.0,
        }
    }

    pub fn score(&self, problem: &Problem) -> Score {
        let cost = match problem.shift.objective {
            Objective::Makespan => self.makespan() + problem.shift.margin * self.moved as f64,
            _ => self.cost(problem),
        };
        Score { cost, ..self.service(problem) }
    }

    /// The route, saved first if this is its first change since the last commit.
    #[inline]
    pub(super) fn edit(&mut self, robot: usize) -> &mut Route {
        let journal = &mut self.journal;
        if !std::mem::replace(&mut journal.is_touched[robot], true) {
            journal.routes.resize_with(journal.routes.len().max(journal.touched.len() + 1), Route::default);
            journal.routes[journal.touched.len()].clone_from(&self.routes[robot]);
            journal.touched.push(robot);
        }
        &mut self.routes[robot]
    }

    pub fn commit(&mut self) {
        let journal = &mut self.journal;
        journal.touched.drain(..).for_each(|robot| journal.is_touched[robot] = false);
        journal.left.clone_from(&self.left);
        journal.moved = self.moved;
    }

    pub fn roll_back(&mut self) {
        for (&robot, saved) in self.journal.touched.iter().zip(&mut self.journal.routes) {
            self.routes[robot].handlings().iter().for_each(|stop| self.seats[stop.node as usize] = NOWHERE);
            std::mem::swap(&mut self.routes[robot], saved);
        }
        for place in 0..self.journal.touched.len() {
            self.seat(self.journal.touched[place], 1);
        }
        self.left.clone_from(&self.journal.left);
        self.moved = self.journal.moved;
        self.stale.clear();
        self.commit();
    }

    /// Whether a route that has changed since the last commit cannot be driven.
    pub fn is_broken(&self) -> bool {
        self.journal.touched.iter().any(|&robot| self.routes[robot].is_broken)
    }

    /// Records where the route's stops are, from `first` on.
    pub(super) fn seat(&mut self, robot: usize, first: usize) {
        for (stop, index) in self.routes[robot].handlings()[first - 1..].iter().zip(first as u32..) {
            self.seats[stop.node as usize] = Seat { robot: robot as u32, index };
        }
    }

    pub(super) fn is_moved(problem: &Problem, job: usize, robot: usize) -> bool {
        problem.tasks[job].promised_to.is_some_and(|promised| promised != robot)
    }

    /// Takes a job's stops out. Times are out of date until [`Self::retime`].
    pub fn remove(&mut self, problem: &Problem, job: usize) {
        let task = &problem.tasks[job];
        for node in task.first_node as usize..task.first_node as usize + 2 * task.most_legs {
            let seat = std::mem::replace(&mut self.seats[node], NOWHERE);
            if seat == NOWHERE {
                break;
            }
            let (robot, index) = (seat.robot as usize, seat.index as usize);
            let is_first = node == task.first_node as usize;
            self.moved -= usize::from(is_first && Self::is_moved(problem, job, robot));
            let route = self.edit(robot);
            route.stops.remove(index);
            route.boarded -= usize::from(is_first && task.holder.is_some());
            self.changed(robot, index);
        }
    }

    /// Puts a job in, unless robots would then wait for each other in a circle or break a rule.
    pub fn insert(&mut self, problem: &Problem, job: usize, legs: &[Leg]) -> bool {
        let task = &problem.tasks[job];
        // From the back, so that the places of earlier stops hold.
        for (number, leg) in legs.iter().enumerate().rev() {
            for end in [1, 0] {
                let node = task.first_node + (2 * number + end) as u32;
                self.edit(leg.robot)
                    .stops
                    .insert(leg.after[end] + 1, Stop::new(leg.calls[end], job as u32, node));
            }
            self.changed(leg.robot, leg.after[0] + 1);
        }
        self.routes[legs[0].robot].boarded += usize::from(task.holder.is_some());
        self.moved += usize::from(Self::is_moved(problem, job, legs[0].robot));
        let fits = (legs.len() == 1 || !self.deadlocks(problem, job)) && self.retime(problem);
        if !fits {
            self.remove(problem, job);
            self.retime(problem);
        }
        fits
    }

    pub(super) fn changed(&mut self, robot: usize, first: usize) {
        self.seat(robot, first);
        self.mark_stale(robot, first);
    }

    #[inline]
    pub(super) fn mark_stale(&mut self, robot: usize, first: usize) {
        match self.stale.iter_mut().find(|stale| stale.0 == robot) {
            Some(stale) => stale.1 = stale.1.min(first),
            None => self.stale.push((robot, first)),
        }
    }

    /// Each robot's visits, its way home aside.
    pub fn visits(&self, problem: &Problem) -> Vec<Vec<Visit>> {
        let visit = |stop: &Stop| Visit {
            action: stop.call.action,
            at: problem.points.vertices[stop.call.point as usize],
            job: Some(stop.job as usize),
            partner: stop
                .leader()
                .filter(|_| stop.call.action != Action::Fetch)
                .map(|node| self.seats[node as usize].robot as usize),
        };
        self.routes
            .iter()
            .map(|route| route.handlings()[route.boarded..].iter().map(visit).collect())
            .collect()
    }
}
