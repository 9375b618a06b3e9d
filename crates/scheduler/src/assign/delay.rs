//! What it costs to push a node later, without changing anything.
//!
//! Within a route the price is exact. What a delay does to other routes through transfers is followed into each
//! of them once, so the price may then be too low, and the insertion itself has the last word.

use super::route::Node;
use super::solution::{Address, Solution};
use crate::model::{Action, Cost, Seconds};

/// The routes that a delay has been followed into. Robots whose numbers share a bit count as one.
#[derive(Clone, Copy)]
pub struct Followed(u128);

impl Followed {
    #[inline(always)]
    pub fn only(robot: usize) -> Self {
        Self(1 << (robot % u128::BITS as usize))
    }

    /// Tells whether the robot is new.
    fn add(&mut self, robot: usize) -> bool {
        let before = self.0;
        self.0 |= Self::only(robot).0;
        self.0 != before
    }
}

pub struct DelayPricer<'a> {
    pub solution: &'a Solution,
    pub work: u64,
}

impl DelayPricer<'_> {
    /// What it costs if `node`, which is at `address`, starts `push` later. A price of `limit` or more may be too low.
    #[inline(always)]
    pub fn of_push(&mut self, address: Address, node: &Node, push: Seconds, limit: Cost) -> Cost {
        if push <= Seconds::ZERO {
            Cost::ZERO
        } else if push > node.slack {
            Cost::INFINITY
        } else if push <= node.steady || node.rate * push >= limit {
            node.rate * push
        } else {
            self.ripple(address, push, limit, &mut Followed::only(address.robot()))
        }
    }

    fn ripple(&mut self, first: Address, mut push: Seconds, limit: Cost, followed: &mut Followed) -> Cost {
        let (nodes, mut cost) = (&self.solution.routes[first.robot()].nodes[first.index()..], Cost::ZERO);
        for (node, next) in nodes.iter().zip(&nodes[1..]) {
            if push <= node.steady {
                return cost + node.rate * push;
            }
            self.work += 1;
            cost += self.at_node(node, push, limit - cost, followed);
            push -= next.wait();
            if push <= Seconds::ZERO || cost >= limit {
                break;
            }
        }
        cost
    }

    /// What a push costs at this one node, and in the route that waits for it.
    #[inline(always)]
    pub fn at_node(&mut self, node: &Node, push: Seconds, limit: Cost, followed: &mut Followed) -> Cost {
        let Some(id) = node.follower() else {
            return node.activity.cost(node.done() + push) - node.activity.cost(node.done());
        };
        let (address, follower) = (self.solution.addresses[id as usize], self.solution.node(id));
        let push =
            if node.activity.action == Action::Put { node.done() + push - follower.start } else { push };
        if push > follower.slack {
            Cost::INFINITY
        } else if push > Seconds::ZERO && followed.add(address.robot()) {
            self.ripple(address, push, limit, followed)
        } else {
            Cost::ZERO
        }
    }
}
