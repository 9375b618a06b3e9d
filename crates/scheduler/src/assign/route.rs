//! One robot's stops in order, with their times and what delaying each would cost.
//!
//! `slack` is the forward time slack of Savelsbergh, "The vehicle routing problem with time windows: minimizing
//! route duration" (1992). `rate` and `steady` extend it to delay that costs.

use super::charging::{Charge, Charging, Times};
use super::sieve::{self, Gap, Places};
use crate::model::{Action, Cost, Seconds, Size, Weight};
use crate::problem::{Activity, Driver, RobotState, Step, lenient};

const NO_JOB: u32 = u32::MAX;

/// A stop in a route.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub activity: Activity,
    job: u32,
    /// A transfer ties two nodes with consecutive ids together.
    pub id: u32,
    /// From the node before.
    pub drive: Seconds,
    pub arrive: Seconds,
    pub start: Seconds,
    /// What is on board afterwards.
    pub load: Size,
    pub held: u32,
    /// How much later it may start before a deadline of this route is missed.
    pub slack: Seconds,
    /// What each second later costs this route at first, and at least.
    pub rate: Weight,
    /// For how many seconds that is all that it costs.
    pub steady: Seconds,
}

impl Node {
    /// With no times yet.
    pub fn handling(activity: Activity, job: usize, id: u32) -> Self {
        Self {
            activity,
            job: job as u32,
            id,
            drive: Seconds::ZERO,
            arrive: Seconds::NEG_INFINITY,
            start: Seconds::NEG_INFINITY,
            load: Size::ZERO,
            held: 0,
            slack: Seconds::ZERO,
            rate: Weight::ZERO,
            steady: Seconds::ZERO,
        }
    }

    fn without_job(activity: Activity) -> Self {
        Self::handling(activity, NO_JOB as usize, 0)
    }

    /// Of a node that handles a package.
    #[inline(always)]
    pub fn job(&self) -> usize {
        debug_assert_ne!(self.job, NO_JOB);
        self.job as usize
    }

    #[inline(always)]
    pub fn point(&self) -> u32 {
        self.activity.point
    }

    #[inline(always)]
    pub fn done(&self) -> Seconds {
        self.start + self.activity.duration
    }

    #[inline(always)]
    pub fn wait(&self) -> Seconds {
        self.start - self.arrive
    }

    /// The robot once this is done.
    #[inline(always)]
    pub fn state(&self) -> RobotState {
        RobotState { point: self.point(), held: self.held, load: self.load, free_at: self.done() }
    }

    #[inline(always)]
    pub fn record(&mut self, step: &Step) {
        (self.drive, self.arrive, self.start) = (step.drive, step.arrive, step.start);
        (self.held, self.load) = (step.after.held, step.after.load);
    }

    /// The node that cannot start before this one is ready.
    #[inline(always)]
    pub fn follower(&self) -> Option<u32> {
        match self.activity.action {
            Action::Give | Action::Put => Some(self.id + 1),
            Action::Take => Some(self.id - 1),
            _ => None,
        }
    }

    /// The node that this one waits for.
    #[inline(always)]
    pub fn leader(&self) -> Option<u32> {
        match self.activity.action {
            Action::Give => Some(self.id + 1),
            Action::Take | Action::Fetch => Some(self.id - 1),
            _ => None,
        }
    }

    /// The other half of its transfer.
    pub fn partner(&self) -> Option<u32> {
        self.follower().or(self.leader())
    }

    /// When its follower may start.
    #[inline(always)]
    pub fn ready(&self) -> Seconds {
        if self.activity.action == Action::Put { self.done() } else { self.arrive }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Delivery {
    pub job: usize,
    pub done: Seconds,
}

/// The first node is the robot's start, and the last its end.
#[derive(Debug, Default)]
pub struct Route {
    pub nodes: Vec<Node>,
    /// For the sieve. Empty where deliveries cost, since it is not used there.
    pub places: Vec<Places>,
    /// How many nodes after the first stand for packages that are on board from the start.
    pub boarded: usize,
    pub charging: Charging,
    /// These two count the charges, which the nodes' own times do not.
    pub cost: Cost,
    pub last_delivery: Seconds,
    /// It misses a deadline, is overloaded or has no way.
    pub is_broken: bool,
}

impl Clone for Route {
    fn clone(&self) -> Self {
        Self {
            nodes: self.nodes.clone(),
            places: self.places.clone(),
            charging: self.charging.clone(),
            ..*self
        }
    }

    fn clone_from(&mut self, other: &Self) {
        self.nodes.clone_from(&other.nodes);
        self.places.clone_from(&other.places);
        self.charging.copy_from(&other.charging);
        (self.boarded, self.cost) = (other.boarded, other.cost);
        (self.last_delivery, self.is_broken) = (other.last_delivery, other.is_broken);
    }
}

impl Route {
    pub fn new(driver: &Driver) -> Self {
        let RobotState { point, free_at, .. } = driver.start;
        let start = Node { arrive: free_at, start: free_at, ..Node::without_job(Activity::moving_to(point)) };
        Self { nodes: vec![start, Node::without_job(driver.end)], ..Self::default() }
    }

    /// The nodes that handle a package.
    pub fn handlings(&self) -> &[Node] {
        &self.nodes[1..self.nodes.len() - 1]
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.len() == 2
    }

    /// The node before the end.
    pub fn last_stop(&self) -> &Node {
        &self.nodes[self.nodes.len() - 2]
    }

    /// Of the node at `index`, with the charges.
    pub fn times(&self, index: usize) -> Times {
        let Node { drive, arrive, start, .. } = self.nodes[index];
        self.charging.times.get(index).copied().unwrap_or(Times { drive, arrive, start })
    }

    pub fn charges_before(&self, index: usize) -> impl DoubleEndedIterator<Item = &Charge> {
        self.charging.charges.iter().filter(move |charge| charge.before == index)
    }

    pub fn deliveries(&self) -> impl Iterator<Item = Delivery> {
        let dropoffs =
            self.nodes.iter().enumerate().filter(|(_, node)| node.activity.action == Action::Dropoff);
        dropoffs.map(|(index, node)| Delivery {
            job: node.job(),
            done: self.times(index).start + node.activity.duration,
        })
    }

    pub fn driving(&self) -> Seconds {
        let to_chargers = self.charging.charges.iter().map(|charge| charge.drive);
        (0..self.nodes.len()).map(|index| self.times(index).drive).chain(to_chargers).sum()
    }

    /// The robot before it goes to its end.
    pub fn last_state(&self) -> RobotState {
        let (index, last) = (self.nodes.len() - 2, self.last_stop());
        let charge = self.charging.charges.last().filter(|charge| charge.before > index);
        let after_job =
            RobotState { free_at: self.times(index).start + last.activity.duration, ..last.state() };
        charge.map_or(after_job, |charge| RobotState {
            point: charge.point,
            free_at: charge.start + charge.lasts,
            ..after_job
        })
    }

    pub fn forget_charges(&mut self, driver: &Driver) {
        self.charging.clear();
        self.summarise(driver);
    }

    /// Works out, from the times, all that pricing reads.
    pub fn summarise(&mut self, driver: &Driver) {
        debug_assert_eq!(self.last_stop().held, 0, "a route ends empty");
        let (mut cost, mut last_delivery, mut is_broken) = (Cost::ZERO, Seconds::NEG_INFINITY, false);
        let (mut slack, mut rate, mut steady) = (Seconds::MAX, Weight::ZERO, Seconds::INFINITY);
        for node in self.nodes[1..].iter_mut().rev() {
            let (activity, done) = (&node.activity, node.done());
            is_broken |= node.start > activity.close || node.load > driver.room;
            cost += driver.rate * node.drive + activity.cost(done);
            if activity.action == Action::Dropoff {
                last_delivery = last_delivery.max(done);
                if done >= activity.due {
                    rate += activity.weight;
                } else if activity.weight > Weight::ZERO {
                    steady = steady.min(activity.due - done);
                }
            } else if node.follower().is_some() {
                steady = Seconds::ZERO;
            }
            slack = slack.min(activity.close - node.start);
            (node.slack, node.rate, node.steady) = (slack, rate, steady);
            // A wait soaks up that much of any delay before it.
            let wait = node.wait();
            if wait > Seconds::ZERO {
                steady = if rate > Weight::ZERO { wait } else { steady + wait };
                (slack, rate) = (slack + wait, Weight::ZERO);
            }
        }
        (self.cost, self.last_delivery, self.is_broken) = (cost, last_delivery, is_broken);
        self.places.clear();
        if self.nodes.iter().all(|node| node.activity.weight == Weight::ZERO) {
            let gap = |(before, next): (&Node, &Node)| Gap {
                before: before.state(),
                to: next.point(),
                latest: next.start + next.slack,
                drive: next.drive,
            };
            sieve::describe(self.nodes.iter().zip(&self.nodes[1..]).map(gap), &mut self.places);
        }
        if !self.charging.times.is_empty() {
            self.count_charges(driver);
        }
    }

    fn count_charges(&mut self, driver: &Driver) {
        let timed = || self.nodes.iter().map(|node| &node.activity).zip(&self.charging.times);
        let delay: Cost =
            timed().map(|(activity, times)| activity.cost(times.start + activity.duration)).sum();
        // Sums of the same times in another order may differ in their last digits.
        self.is_broken |= timed().any(|(activity, times)| times.start > lenient(activity.close));
        self.last_delivery =
            self.deliveries().map(|delivery| delivery.done).fold(Seconds::NEG_INFINITY, Seconds::max);
        self.cost = delay + driver.rate * self.driving();
    }
}
