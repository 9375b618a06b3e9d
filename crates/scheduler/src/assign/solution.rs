//! All robots' routes, changed a job at a time, and put back if the change is not wanted.

use smallvec::SmallVec;

use super::charging::ChargePlanner;
use super::route::{Delivery, Node, Route};
use super::score::{Score, Unserved};
use crate::model::{Action, Cost, Objective, Seconds, Visit, Weight};
use crate::problem::{Activity, Hub, Problem, Transfer};

/// Where a node is: in which route, and how far along.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address {
    robot: u32,
    index: u32,
}

impl Address {
    pub const NOWHERE: Self = Self { robot: u32::MAX, index: 0 };

    #[inline(always)]
    pub fn new(robot: usize, index: usize) -> Self {
        Self { robot: robot as u32, index: index as u32 }
    }

    #[inline(always)]
    pub fn robot(self) -> usize {
        self.robot as usize
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.index as usize
    }
}

/// One robot's part in a job. The two indices are those of its route before the job goes in.
#[derive(Debug, Clone, Copy)]
pub struct Leg {
    pub robot: usize,
    pub load_after: usize,
    pub unload_after: usize,
    pub load: Activity,
    pub unload: Activity,
}

pub type Legs = SmallVec<[Leg; 3]>;

#[derive(Debug, Clone, Default)]
pub struct Solution {
    pub routes: Vec<Route>,
    /// By node id.
    pub addresses: Vec<Address>,
    /// The jobs that could be in a route and are not.
    pub left: Vec<usize>,
    /// How many jobs are fetched by another robot than was to.
    pub moved: usize,
    /// For a makespan, deliveries cost by how far they are past this.
    pub target: Option<Seconds>,
    journal: Journal,
    /// For each route whose times are out of date, the first such node.
    pub(super) stale: Vec<Address>,
    pub(super) planner: ChargePlanner,
    /// While this is set, routes that change have no charges, and robots are taken never to tire.
    pub(super) defers_charges: bool,
    /// Nodes looked at so far, which measures effort without a clock.
    pub work: u64,
}

/// What there was at the last commit.
#[derive(Debug, Clone, Default)]
struct Journal {
    touched: Vec<usize>,
    is_touched: Vec<bool>,
    routes: Vec<Route>,
    left: Vec<usize>,
    moved: usize,
}

impl Solution {
    /// With empty routes, and no job to place.
    pub fn new(problem: &Problem) -> Self {
        let routes: Vec<_> = problem.drivers.iter().map(Route::new).collect();
        let mut solution = Self {
            addresses: vec![Address::NOWHERE; problem.node_count],
            target: (problem.shift.objective == Objective::Makespan).then_some(Seconds::ZERO),
            journal: Journal { is_touched: vec![false; routes.len()], ..Journal::default() },
            stale: (0..routes.len()).map(|robot| Address::new(robot, 1)).collect(),
            routes,
            ..Self::default()
        };
        let is_sound = solution.retime(problem);
        debug_assert!(is_sound, "an empty route is never broken");
        solution.commit();
        solution
    }

    /// Like `clone_from`, for a committed solution, and without the buffers.
    pub fn copy_from(&mut self, other: &Self) {
        debug_assert!(other.journal.touched.is_empty() && other.stale.is_empty());
        self.routes.clone_from(&other.routes);
        self.addresses.clone_from(&other.addresses);
        self.left.clone_from(&other.left);
        self.journal.is_touched.resize(other.routes.len(), false);
        (self.moved, self.target) = (other.moved, other.target);
        self.commit();
    }

    /// The same routes in a problem that prices or closes drop-offs otherwise.
    pub fn restated(&self, problem: &Problem) -> Self {
        let mut solution = Self { target: None, ..self.clone() };
        for (route, driver) in solution.routes.iter_mut().zip(&problem.drivers) {
            for node in route.nodes.iter_mut().filter(|node| node.activity.action == Action::Dropoff) {
                node.activity = problem.shipments[node.job()].dropoff;
            }
            route.summarise(driver);
        }
        let is_moved = |&job: &usize| {
            self.addresses_of(problem, job)
                .next()
                .is_some_and(|first| Self::is_moved(problem, job, first.robot()))
        };
        solution.moved = (0..problem.shipments.len()).filter(is_moved).count();
        solution.commit();
        solution
    }

    #[inline(always)]
    pub fn at(&self, address: Address) -> &Node {
        &self.routes[address.robot()].nodes[address.index()]
    }

    #[inline(always)]
    pub fn node(&self, id: u32) -> &Node {
        self.at(self.addresses[id as usize])
    }

    /// Those of a job's nodes, in order; none if it is left out.
    pub fn addresses_of<'a>(
        &'a self,
        problem: &Problem,
        job: usize,
    ) -> impl Iterator<Item = Address> + Clone + use<'a> {
        let shipment = &problem.shipments[job];
        let own = &self.addresses[shipment.first_node as usize..][..2 * shipment.most_legs];
        own.iter().copied().take_while(|&address| address != Address::NOWHERE)
    }

    pub fn has(&self, problem: &Problem, job: usize) -> bool {
        self.addresses_of(problem, job).next().is_some()
    }

    /// Where a job changes robots.
    pub fn hubs_of(&self, problem: &Problem, job: usize) -> impl Iterator<Item = Hub> {
        self.addresses_of(problem, job).skip(2).step_by(2).map(|address| {
            let Activity { point, action, .. } = self.at(address).activity;
            Hub {
                point,
                transfer: if action == Action::Take { Transfer::Handover } else { Transfer::Buffer },
            }
        })
    }

    pub fn deliveries(&self) -> impl Iterator<Item = Delivery> {
        self.routes.iter().flat_map(Route::deliveries)
    }

    pub fn driving(&self) -> Seconds {
        self.routes.iter().map(Route::driving).sum()
    }

    pub fn dropoff(&self, problem: &Problem, job: usize) -> Activity {
        let activity = problem.shipments[job].dropoff;
        Activity { due: self.target.unwrap_or(activity.due), ..activity }
    }

    pub fn set_target(&mut self, problem: &Problem, target: Seconds) {
        self.target = Some(target);
        for (route, driver) in self.routes.iter_mut().zip(&problem.drivers) {
            route.nodes.iter_mut().for_each(|node| node.activity.due = target);
            route.summarise(driver);
        }
    }

    /// What the search descends on.
    pub fn cost(&self, problem: &Problem) -> Cost {
        self.routes.iter().map(|route| route.cost).sum::<Cost>() + problem.shift.margin * self.moved as f64
    }

    /// What the shift's objective says, without what only steers the search.
    pub fn true_cost(&self, shift: &crate::model::Shift) -> Cost {
        let objective = shift.objective;
        let deliver = |cost, Delivery { job, done }| objective.with_delivery(cost, &shift.jobs[job], done);
        objective.with_driving(self.deliveries().fold(objective.least(), deliver), self.driving())
    }

    pub fn makespan(&self) -> Seconds {
        self.routes.iter().map(|route| route.last_delivery).fold(Seconds::MIN, Seconds::max)
    }

    /// How much [`Self::cost`] has risen since the last commit.
    pub fn extra_cost(&self, problem: &Problem) -> Cost {
        let saved = self.journal.touched.iter().zip(&self.journal.routes);
        let of_routes: Cost = saved.map(|(&robot, saved)| self.routes[robot].cost - saved.cost).sum();
        of_routes + problem.shift.margin * (self.moved as f64 - self.journal.moved as f64)
    }

    pub fn unserved(&self, problem: &Problem) -> Unserved {
        let required = self.left.iter().filter(|&&job| problem.shift.jobs[job].is_required).count();
        let stranded = problem.needing_a_job.iter().filter(|&&robot| self.routes[robot].is_empty()).count();
        let worth = self.left.iter().map(|&job| problem.shipments[job].worth).sum();
        Unserved { demands: required + stranded, worth }
    }

    pub fn score(&self, problem: &Problem) -> Score {
        let cost = match problem.shift.objective {
            Objective::Makespan => Weight::ONE * self.makespan() + problem.shift.margin * self.moved as f64,
            _ => self.cost(problem),
        };
        Score { unserved: self.unserved(problem), cost }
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

    /// The robots whose routes have changed since the last commit.
    pub fn touched(&self) -> &[usize] {
        &self.journal.touched
    }

    pub fn is_touched(&self, robot: usize) -> bool {
        self.journal.is_touched[robot]
    }

    /// [`Self::touched`], with the robots that have a transfer with those.
    pub fn touched_with_partners(&self) -> Vec<usize> {
        let nodes = self.touched().iter().flat_map(|&robot| self.routes[robot].handlings());
        let partners = nodes.filter_map(|node| Some(self.addresses[node.partner()? as usize].robot()));
        let mut robots: Vec<_> = self.touched().iter().copied().chain(partners).collect();
        robots.sort_unstable();
        robots.dedup();
        robots
    }

    /// `robots`, and all that transfers tie to them.
    pub fn tied_to(&self, robots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let (mut group, mut open) = (Vec::new(), Vec::from_iter(robots));
        while let Some(robot) = open.pop() {
            if !group.contains(&robot) {
                group.push(robot);
                let partners = self.routes[robot].handlings().iter().filter_map(Node::partner);
                open.extend(partners.map(|id| self.addresses[id as usize].robot()));
            }
        }
        group
    }

    pub fn commit(&mut self) {
        debug_assert!(self.stale.is_empty() && !self.is_broken(), "only what can be driven is kept");
        debug_assert!(!self.defers_charges);
        let journal = &mut self.journal;
        journal.touched.drain(..).for_each(|robot| journal.is_touched[robot] = false);
        journal.left.clone_from(&self.left);
        journal.moved = self.moved;
    }

    pub fn roll_back(&mut self) {
        for (&robot, saved) in self.journal.touched.iter().zip(&mut self.journal.routes) {
            self.routes[robot]
                .handlings()
                .iter()
                .for_each(|node| self.addresses[node.id as usize] = Address::NOWHERE);
            std::mem::swap(&mut self.routes[robot], saved);
        }
        for place in 0..self.journal.touched.len() {
            self.record_addresses(self.journal.touched[place], 1);
        }
        self.left.clone_from(&self.journal.left);
        self.moved = self.journal.moved;
        self.stale.clear();
        self.defers_charges = false;
        self.commit();
    }

    /// Whether a route that has changed since the last commit cannot be driven.
    pub fn is_broken(&self) -> bool {
        self.touched().iter().any(|&robot| self.routes[robot].is_broken)
    }

    /// Of the route's nodes from `first` on.
    pub(super) fn record_addresses(&mut self, robot: usize, first: usize) {
        for (node, index) in self.routes[robot].handlings()[first - 1..].iter().zip(first..) {
            self.addresses[node.id as usize] = Address::new(robot, index);
        }
    }

    pub fn is_moved(problem: &Problem, job: usize, robot: usize) -> bool {
        problem.shipments[job].promised_to.is_some_and(|promised| promised != robot)
    }

    /// How many jobs would be moved if the robot had these nodes.
    pub(super) fn moved_among(problem: &Problem, nodes: &[Node], robot: usize) -> usize {
        let pickups = nodes.iter().filter(|node| node.activity.action == Action::Pickup);
        pickups.filter(|node| Self::is_moved(problem, node.job(), robot)).count()
    }

    /// Takes a job's nodes out. Times are out of date until [`Self::retime`].
    pub fn remove(&mut self, problem: &Problem, job: usize) {
        let shipment = &problem.shipments[job];
        debug_assert!(self.has(problem, job));
        for number in 0..2 * shipment.most_legs {
            let address = std::mem::replace(
                &mut self.addresses[shipment.first_node as usize + number],
                Address::NOWHERE,
            );
            if address == Address::NOWHERE {
                break;
            }
            self.moved -= usize::from(number == 0 && Self::is_moved(problem, job, address.robot()));
            let route = self.edit(address.robot());
            route.nodes.remove(address.index());
            route.boarded -= usize::from(number == 0 && shipment.holder.is_some());
            self.changed(address.robot(), address.index());
        }
    }

    /// Takes a job out, and with it any that can be done only while it is on board. Gives all of them, or `None` if
    /// a route stays broken.
    pub fn remove_soundly(&mut self, problem: &Problem, job: usize) -> Option<Vec<usize>> {
        let (mut removed, mut next) = (Vec::new(), Some(job));
        while let Some(job) = next {
            self.remove(problem, job);
            self.retime(problem);
            removed.push(job);
            let broken =
                self.touched().iter().map(|&robot| &self.routes[robot]).find(|route| route.is_broken);
            next =
                broken.map_or(Some(None), |route| route.handlings().last().map(|node| Some(node.job())))?;
        }
        Some(removed)
    }

    /// Puts a job in, unless robots would then wait for each other in a circle or break a rule.
    pub fn insert(&mut self, problem: &Problem, job: usize, legs: &[Leg]) -> bool {
        self.insert_below(problem, job, legs, None)
    }

    /// Likewise, if [`Self::extra_cost`] is then less than `limit`.
    pub fn insert_below(&mut self, problem: &Problem, job: usize, legs: &[Leg], limit: Option<Cost>) -> bool {
        let shipment = &problem.shipments[job];
        debug_assert!(!self.has(problem, job) && legs.len() <= shipment.most_legs);
        // From the back, so that the indices of earlier nodes hold.
        for (number, leg) in legs.iter().enumerate().rev() {
            debug_assert!(leg.load_after <= leg.unload_after && problem.shift.may_hold(leg.robot, job));
            let (id, nodes) = (shipment.first_node + 2 * number as u32, &mut self.edit(leg.robot).nodes);
            nodes.insert(leg.unload_after + 1, Node::handling(leg.unload, job, id + 1));
            nodes.insert(leg.load_after + 1, Node::handling(leg.load, job, id));
            self.changed(leg.robot, leg.load_after + 1);
        }
        self.routes[legs[0].robot].boarded += usize::from(shipment.holder.is_some());
        self.moved += usize::from(Self::is_moved(problem, job, legs[0].robot));
        let fits = (legs.len() == 1 || !self.deadlocks(problem, job))
            && self.retime(problem)
            && limit.is_none_or(|limit| self.extra_cost(problem) < limit);
        if !fits {
            self.remove(problem, job);
            self.retime(problem);
        }
        fits
    }

    /// After nodes from `first` on have moved.
    pub(super) fn changed(&mut self, robot: usize, first: usize) {
        self.record_addresses(robot, first);
        self.mark_stale(Address::new(robot, first));
    }

    #[inline]
    pub(super) fn mark_stale(&mut self, first: Address) {
        match self.stale.iter_mut().find(|stale| stale.robot == first.robot) {
            Some(stale) => stale.index = stale.index.min(first.index),
            None => self.stale.push(first),
        }
    }

    pub fn visit(&self, problem: &Problem, node: &Node) -> Visit {
        let partner = node.leader().filter(|_| node.activity.action.is_handover());
        Visit {
            partner: partner.map(|id| self.addresses[id as usize].robot()),
            ..Visit::handling(node.activity.action, node.job(), problem.points.vertex(node.point()))
        }
    }

    /// Each robot's visits, its way home aside.
    pub fn visits(&self, problem: &Problem) -> Vec<Vec<Visit>> {
        let of_route = |route: &Route| {
            let of_node = |index: usize| {
                let charges = route
                    .charges_before(index)
                    .map(|charge| Visit::charging(problem.points.vertex(charge.point), charge.lasts));
                charges.chain(route.handlings().get(index - 1).map(|node| self.visit(problem, node)))
            };
            (route.boarded + 1..route.nodes.len()).flat_map(of_node).collect()
        };
        self.routes.iter().map(of_route).collect()
    }
}
