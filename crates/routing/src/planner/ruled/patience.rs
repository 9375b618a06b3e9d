//! How long a carrier need wait for a robot before it does as well by driving to meet it.
//!
//! The robot comes along some lane. If the carrier can be at that lane's far end in time, they can hand over
//! there, and the robot is here with the package no later. So only meetings with a short wait need be tried.

use super::crew::Member;
use crate::planner::scenario::Task;
use baton_terrain::travel::{Vehicle, higher};
use baton_terrain::{Load, VertexId};

#[derive(Clone, Copy)]
pub struct Patience {
    /// The carrier's longest way out to a neighbour.
    out: f64,
    /// The longest way back, as a length: a slower robot of the type loses at most the ratio of the speeds.
    back: f64,
}

impl Patience {
    const ENDLESS: Self = Self { out: f64::INFINITY, back: 0.0 };

    /// For robots of the type of `top` that are no faster than it, and do not start at `vertex`.
    pub fn at(task: Task, vertex: VertexId, carrier: Option<&Member>, top: Vehicle) -> Self {
        // Under load rules, a robot may not be able to bring the package the way that it would come.
        let Some(carrier) = carrier.filter(|_| !task.terrain().traits().has_load_rules) else {
            return Self::ENDLESS;
        };
        let [going, coming] =
            [carrier.vehicle, top].map(|vehicle| task.network.profile(vehicle, Load::Loaded));
        let (mut out, mut back) = (0.0, 0.0);
        for link in task.terrain().backward().links(vertex) {
            let time = coming.time(link, (link.head, vertex));
            if time.is_finite() {
                let way_out = going.hop((vertex, link.head)).filter(|_| task.allows_handover(link.head));
                let Some((_, way_out)) = way_out else { return Self::ENDLESS };
                (out, back) = (higher(out, way_out), higher(back, time));
            }
        }
        Self { out, back: back * top.speed.get() }
    }

    #[inline(always)]
    pub fn with(self, pace: f64) -> f64 {
        self.out + self.back * pace
    }
}
