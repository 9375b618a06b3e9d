//! Times as longest paths in the one graph of all stops, where transfers tie routes together.

use smallvec::SmallVec;

use super::solution::{Seat, Solution};
use crate::problem::Problem;
use crate::schedule::Action;
use baton_terrain::travel::higher;

impl Solution {
    /// Brings all times up to date, and tells whether the routes that changed can be driven. There must be no deadlock.
    pub fn retime(&mut self, problem: &Problem) -> bool {
        let mut timed = SmallVec::<[usize; 16]>::new();
        // The earliest change goes first, so that few stops are timed twice.
        let since = |solution: &Self, place: usize| {
            let (robot, first) = solution.stale[place];
            solution.routes[robot].stops[first - 1].start
        };
        while let Some(place) =
            (0..self.stale.len()).min_by(|&a, &b| since(self, a).total_cmp(&since(self, b)))
        {
            let (robot, first) = self.stale.swap_remove(place);
            self.time_route(problem, robot, first);
            timed.extend((!timed.contains(&robot)).then_some(robot));
        }
        for &robot in &timed {
            self.routes[robot].summarise(&problem.drivers[robot]);
            self.work += 2 * self.routes[robot].stops.len() as u64;
        }
        timed.iter().all(|&robot| !self.routes[robot].is_broken)
    }

    fn time_route(&mut self, problem: &Problem, robot: usize, first: usize) {
        let (driver, count) = (&problem.drivers[robot], self.edit(robot).stops.len());
        self.work += 2 * (count - first) as u64;
        let before = &self.routes[robot].stops[first - 1];
        let (mut point, mut free, mut held, mut load) =
            (before.call.point, before.done(), before.held, before.load);
        for index in first..count {
            let awaited =
                self.routes[robot].stops[index].leader().map_or(f64::MIN, |node| self.stop(node).ready());
            let stop = &mut self.routes[robot].stops[index];
            let was_ready = stop.ready();
            // A robot that starts loaded may have no way home until its packages are in its route.
            let is_excused = count == 2 && problem.starts_loaded[robot];
            stop.drive = if is_excused { 0.0 } else { problem.time(driver, held, point, stop.call.point) };
            stop.arrive = free + stop.drive;
            stop.start = higher(higher(stop.arrive, stop.call.open), awaited);
            if stop.call.action.loads() {
                (held, load) = (held + 1, load + problem.tasks[stop.job as usize].size);
            } else if stop.call.action.unloads() {
                held -= 1;
                load = if held > 0 { load - problem.tasks[stop.job as usize].size } else { 0.0 };
            }
            (stop.held, stop.load, point, free) = (held, load, stop.call.point, stop.done());
            if let Some(follower) = stop.follower().filter(|_| stop.ready() != was_ready) {
                let (ready, Seat { robot, index }) = (stop.ready(), self.seats[follower as usize]);
                let start = self.stop(follower).start;
                // A follower that waits for something later anyway is not moved.
                if ready > start || was_ready >= start {
                    self.mark_stale(robot as usize, index as usize);
                }
            }
        }
    }

    /// Whether the stops of `job`, which have just gone in and have no times yet, close a circle of waiting.
    pub(super) fn deadlocks(&mut self, problem: &Problem, job: usize) -> bool {
        let seats: SmallVec<[Seat; 8]> = self.seats_of(problem, job).collect();
        // Times never fall along the old stops, so none later than this leads back to a new one.
        let latest = |seat: &Seat| {
            self.routes[seat.robot as usize].stops[..seat.index as usize]
                .iter()
                .rev()
                .map(|stop| stop.start)
                .find(|start| start.is_finite())
        };
        let horizon = seats.iter().filter_map(latest).fold(f64::MIN, f64::max);
        let is_circle = |pair: &[Seat]| {
            let (giver, taker) = (pair[0], pair[1]);
            let next = |seat: Seat| Seat { index: seat.index + 1, ..seat };
            if self.routes[giver.robot as usize].stops[giver.index as usize].call.action == Action::Put {
                return self.leads_to(&[taker], &[giver], horizon);
            }
            self.leads_to(&[next(giver), next(taker)], pair, horizon)
        };
        let found = seats[1..seats.len() - 1].chunks(2).any(is_circle);
        self.work += 16 * seats.len() as u64;
        found
    }

    /// Whether any of `goals` comes after one of `starts`, by way of stops up to `horizon`.
    fn leads_to(&self, starts: &[Seat], goals: &[Seat], horizon: f64) -> bool {
        let (mut open, mut seen) =
            (SmallVec::<[Seat; 16]>::from_slice(starts), SmallVec::<[Seat; 16]>::new());
        while let Some(seat) = open.pop() {
            if goals.iter().any(|goal| goal.robot == seat.robot && goal.index >= seat.index) {
                return true;
            }
            let stops = &self.routes[seat.robot as usize].stops;
            let end = seen
                .iter()
                .filter(|known| known.robot == seat.robot)
                .map(|known| known.index as usize)
                .fold(stops.len(), usize::min);
            if (seat.index as usize) < end {
                seen.push(seat);
                let early = stops[seat.index as usize..end].iter().take_while(|stop| stop.start <= horizon);
                open.extend(early.filter_map(|stop| Some(self.seats[stop.follower()? as usize])));
            }
        }
        false
    }
}
