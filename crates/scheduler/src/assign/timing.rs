//! Times as longest paths in the one graph of all nodes, where transfers tie routes together.
//!
//! The graph is that of Masson, Lehuédé and Péton, "Efficient feasibility testing for request insertion in the
//! pickup and delivery problem with transfers" (2013).

use smallvec::SmallVec;

use super::solution::{Address, Solution};
use crate::model::{Action, Seconds};
use crate::problem::{NOBODY, Problem};

impl Solution {
    /// Brings all times up to date, and tells whether the routes that changed can be driven. There must be no deadlock.
    pub fn retime(&mut self, problem: &Problem) -> bool {
        let mut timed = SmallVec::<[usize; 16]>::new();
        // The earliest change goes first, so that few nodes are timed twice.
        let since = |solution: &Self, place: usize| {
            let first = solution.stale[place];
            solution.routes[first.robot()].nodes[first.index() - 1].start
        };
        while let Some(place) =
            (0..self.stale.len()).min_by(|&a, &b| since(self, a).total_cmp(&since(self, b)))
        {
            let first = self.stale.swap_remove(place);
            self.time_route(problem, first.robot(), first.index());
            timed.extend((!timed.contains(&first.robot())).then_some(first.robot()));
        }
        for &robot in &timed {
            self.routes[robot].forget_charges(&problem.drivers[robot]);
            self.work += 2 * self.routes[robot].nodes.len() as u64;
        }
        let is_sound = timed.iter().all(|&robot| !self.routes[robot].is_broken);
        // Also where one route is broken, so that the others are right once that is mended.
        (!problem.has_batteries || self.defers_charges || self.recharge(problem, &timed)) && is_sound
    }

    fn time_route(&mut self, problem: &Problem, robot: usize, first: usize) {
        let (driver, count) = (&problem.drivers[robot], self.edit(robot).nodes.len());
        self.work += 2 * (count - first) as u64;
        let mut state = self.routes[robot].nodes[first - 1].state();
        for index in first..count {
            let awaited = self.routes[robot].nodes[index].leader().map_or(NOBODY, |id| self.node(id).ready());
            let node = &mut self.routes[robot].nodes[index];
            let (was_ready, step) = (node.ready(), problem.step(driver, state, &node.activity, awaited));
            node.record(&step);
            state = step.after;
            if let Some(follower) = node.follower().filter(|_| node.ready() != was_ready) {
                let (ready, start) = (node.ready(), self.node(follower).start);
                // A follower that waits for something later anyway is not moved.
                if ready > start || was_ready >= start {
                    self.mark_stale(self.addresses[follower as usize]);
                }
            }
        }
        // Whether a robot with no job gets home is settled before the search, on the terrain itself.
        if let [start, end] = &mut self.routes[robot].nodes[..]
            && end.start > end.activity.close
        {
            (end.arrive, end.start) = (start.start, start.start.min(end.activity.close));
            end.drive = if end.drive.is_finite() { end.drive } else { Seconds::ZERO };
        }
    }

    /// Whether the nodes of `job`, which have just gone in and have no times yet, close a circle of waiting.
    pub(super) fn deadlocks(&mut self, problem: &Problem, job: usize) -> bool {
        let own: SmallVec<[Address; 8]> = self.addresses_of(problem, job).collect();
        // Times never fall along the old nodes, so none later than this leads back to a new one.
        let latest = |address: &Address| {
            let before = &self.routes[address.robot()].nodes[..address.index()];
            before.iter().rev().map(|node| node.start).find(|start| start.is_finite())
        };
        let horizon = own.iter().filter_map(latest).fold(Seconds::MIN, Seconds::max);
        let is_circle = |pair: &[Address]| {
            let (giver, taker) = (pair[0], pair[1]);
            let next = |address: Address| Address::new(address.robot(), address.index() + 1);
            if self.at(giver).activity.action == Action::Put {
                return self.leads_to(&[taker], &[giver], horizon);
            }
            self.leads_to(&[next(giver), next(taker)], pair, horizon)
        };
        let found = own[1..own.len() - 1].chunks(2).any(is_circle);
        self.work += 16 * own.len() as u64;
        found
    }

    /// Whether any of `goals` comes after one of `starts`, by way of nodes up to `horizon`.
    fn leads_to(&self, starts: &[Address], goals: &[Address], horizon: Seconds) -> bool {
        let (mut open, mut seen) =
            (SmallVec::<[Address; 16]>::from_slice(starts), SmallVec::<[Address; 16]>::new());
        while let Some(here) = open.pop() {
            if goals.iter().any(|goal| goal.robot() == here.robot() && goal.index() >= here.index()) {
                return true;
            }
            let nodes = &self.routes[here.robot()].nodes;
            let in_route = seen.iter().filter(|known| known.robot() == here.robot());
            let end = in_route.map(|known| known.index()).fold(nodes.len(), usize::min);
            if here.index() < end {
                seen.push(here);
                let early = nodes[here.index()..end].iter().take_while(|node| node.start <= horizon);
                open.extend(early.filter_map(|node| Some(self.addresses[node.follower()? as usize])));
            }
        }
        false
    }
}
