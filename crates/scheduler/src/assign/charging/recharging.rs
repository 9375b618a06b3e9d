//! Keeps a solution's charges up to date, and prices those of a change.

use smallvec::SmallVec;

use super::{Caution, ChargePlanner};
use crate::assign::route::Node;
use crate::assign::solution::{Address, Leg, Solution};
use crate::model::{Action, Cost, Seconds};
use crate::problem::{Activity, Problem};

/// Partners agree on a time to within this.
const AGREED: Seconds = Seconds(1e-9);
/// How often each route is planned again, for each of its transfers, before the routes are given up.
const ROUNDS: usize = 4;

impl Solution {
    /// Plans the charges that were deferred, and tells whether the routes can be driven.
    pub(in crate::assign) fn catch_up_on_charges(&mut self, problem: &Problem) -> bool {
        let touched = SmallVec::<[usize; 16]>::from_slice(self.touched());
        self.defers_charges = false;
        self.recharge(problem, &touched)
    }

    /// When the node's follower may start, with the charges.
    fn ready(&self, address: Address) -> Seconds {
        let (activity, times) =
            (self.at(address).activity, self.routes[address.robot()].times(address.index()));
        if activity.action == Action::Put { times.start + activity.duration } else { times.arrive }
    }

    fn staged(&self, problem: &Problem, node: &Node) -> Activity {
        let mut activity = node.activity;
        if let Some(leader) = node.leader() {
            activity.open = activity.open.max(self.ready(self.addresses[leader as usize]));
        }
        if matches!(activity.action, Action::Give | Action::Put) {
            activity.weight = problem.shipments[node.job()].dropoff.weight;
        }
        activity
    }

    fn stage(&self, problem: &Problem, robot: usize, planner: &mut ChargePlanner) {
        let route = &self.routes[robot];
        planner.activities.clear();
        planner
            .activities
            .extend(route.nodes[route.boarded + 1..].iter().map(|node| self.staged(problem, node)));
    }

    /// What the robot's charges would cost with `leg`, a whole job, in its route; `None` if not less than `limit`.
    pub fn surcharge_with(&mut self, problem: &Problem, job: usize, leg: &Leg, limit: Cost) -> Option<Cost> {
        let (mut planner, route) = (std::mem::take(&mut self.planner), &self.routes[leg.robot]);
        let is_held = problem.shipments[job].holder.is_some();
        self.stage(problem, leg.robot, &mut planner);
        planner.activities.insert(leg.unload_after - route.boarded, leg.unload);
        if !is_held {
            planner.activities.insert(leg.load_after - route.boarded, leg.load);
        }
        let cost = planner.plan(
            problem,
            leg.robot,
            route.boarded + usize::from(is_held),
            route.charging.caution,
            limit,
        );
        self.work += std::mem::take(&mut planner.work);
        self.planner = planner;
        cost
    }

    /// Plans the robot's charges anew, and tells whether there are any that do.
    pub fn take_care(&mut self, problem: &Problem, robot: usize, caution: Caution) -> bool {
        self.edit(robot).charging.caution = caution;
        self.mark_stale(Address::new(robot, 1));
        self.retime(problem)
    }

    /// Plans the charges of `changed` routes, and of all that transfers tie to them, until partners agree on their times.
    pub(in crate::assign) fn recharge(&mut self, problem: &Problem, changed: &[usize]) -> bool {
        let (mut planner, mut waiting) =
            (std::mem::take(&mut self.planner), self.tied_to(changed.iter().copied()));
        let mut rounds = waiting.len();
        for &robot in &waiting {
            rounds += ROUNDS
                * self.routes[robot].handlings().iter().filter(|node| node.partner().is_some()).count();
            if !self.routes[robot].charging.times.is_empty() {
                self.edit(robot).forget_charges(&problem.drivers[robot]);
            }
        }
        let mut is_sound = true;
        while let Some(robot) = waiting.pop() {
            rounds = rounds.saturating_sub(1);
            let is_planned = self.plan_route(problem, robot, &mut planner);
            let upset: Vec<_> = self.upset_by(robot).filter(|other| !waiting.contains(other)).collect();
            if !is_planned || rounds == 0 && !upset.is_empty() {
                let route = self.edit(robot);
                // A robot with no job that cannot get home is relieved before the search.
                (route.charging.has_failed, route.is_broken) = (true, !route.is_empty());
                is_sound &= route.is_empty();
                waiting.retain(|&other| {
                    self.routes[other].handlings().iter().all(|node| node.partner().is_none())
                });
            } else {
                waiting.splice(..0, upset);
            }
        }
        self.work += std::mem::take(&mut planner.work);
        self.planner = planner;
        is_sound
    }

    fn plan_route(&mut self, problem: &Problem, robot: usize, planner: &mut ChargePlanner) -> bool {
        self.stage(problem, robot, planner);
        let route = &self.routes[robot];
        let mut staged = route.nodes[route.boarded + 1..].iter().zip(&planner.activities);
        let is_held_up = staged.any(|(node, activity)| activity.open > node.start);
        let Some(surcharge) =
            planner.plan(problem, robot, route.boarded, route.charging.caution, Cost::INFINITY)
        else {
            return false;
        };
        let route = self.edit(robot);
        if planner.charges() || is_held_up {
            planner.write(problem, robot, route.boarded, &mut route.charging);
            route.charging.surcharge = surcharge;
            route.summarise(&problem.drivers[robot]);
        } else {
            if !route.charging.times.is_empty() || route.charging.has_failed {
                route.forget_charges(&problem.drivers[robot]);
            }
            route.charging.level = planner.level_without_charges();
        }
        route.charging.has_failed = false;
        !route.is_broken
    }

    /// The robots whose times do not fit this one's.
    fn upset_by(&self, robot: usize) -> impl Iterator<Item = usize> {
        self.routes[robot].handlings().iter().zip(1..).filter_map(move |(node, index)| {
            let follower = self.addresses[node.follower()? as usize];
            let times = self.routes[follower.robot()].times(follower.index());
            let start = times.arrive.max(self.ready(Address::new(robot, index)));
            ((start - times.start).abs() > AGREED).then_some(follower.robot())
        })
    }
}
