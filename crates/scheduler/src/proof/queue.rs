//! Bounds from the amount of work alone, with the fleet as one machine.
//!
//! A job is worked on at most at the fastest robot's rate, so it ends at least half its work after the mean time of
//! that work. On one machine, the weighted sum of those means is least if the job with the most weight for its work
//! always goes first: Goemans, "Improved approximation algorithms for scheduling with release dates" (1997).

use std::collections::BinaryHeap;

use baton_terrain::Terrain;

use super::prospects::Prospect;
use crate::model::{Cost, Seconds};
use crate::problem::Instance;

pub struct Machine {
    /// How many seconds of the fastest robot's carrying it does in a second.
    rate: f64,
    slowest_share: f64,
    /// The most packages that one robot holds.
    pub most_slots: f64,
}

pub struct Bounds {
    pub delay: Cost,
    pub end: Seconds,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    /// The bits of its weight over its work, which sort as that does.
    urgency: u64,
    job: usize,
}

impl Machine {
    pub fn new(terrain: &Terrain, instance: &Instance) -> Self {
        let shift = &instance.shift;
        let smallest = shift.smallest_size();
        let slots =
            shift.robots.iter().map(|robot| (robot.room() / smallest).floor().min(shift.jobs.len() as f64));
        let top_speed = shift.robots.iter().map(|robot| robot.vehicle.speed.get()).fold(0.0, f64::max);
        // Under lane rules a slow robot may keep up with a fast one, and the fastest may not be allowed some job.
        let is_even = shift.robots.iter().enumerate().all(|(number, robot)| {
            robot.vehicle.is_unhindered(terrain)
                && (0..shift.jobs.len()).all(|job| shift.may_hold(number, job))
        });
        let shares = shift
            .robots
            .iter()
            .map(|robot| if is_even { robot.vehicle.speed.get() / top_speed } else { 1.0 });
        Self {
            rate: slots.clone().zip(shares.clone()).map(|(slots, share)| slots * share).sum(),
            slowest_share: shares.fold(1.0, f64::min),
            most_slots: slots.fold(1.0, f64::max),
        }
    }

    /// Bounds on the delay and the makespan of `jobs`.
    pub fn work_off(&self, instance: &Instance, prospects: &[Prospect], jobs: &[usize]) -> Bounds {
        let handling =
            |job: usize| instance.shipments[job].pickup.duration + instance.shipments[job].dropoff.duration;
        let work: Vec<_> = (0..prospects.len())
            .map(|job| prospects[job].carry + handling(job) * self.slowest_share)
            .collect();
        let mut coming: Vec<_> = jobs.iter().copied().filter(|&job| work[job] > Seconds::ZERO).collect();
        coming.sort_by(|&a, &b| prospects[b].load_at.total_cmp(&prospects[a].load_at));
        let (mut waiting, mut left) = (BinaryHeap::<Waiting>::new(), work.clone());
        let (mut now, mut delay) = (Seconds::NEG_INFINITY, Cost::ZERO);
        loop {
            let next_at = coming.last().map_or(Seconds::INFINITY, |&job| prospects[job].load_at);
            if let Some(&Waiting { job, .. }) = waiting.peek().filter(|_| now < next_at) {
                let (wanted, span) = (&instance.shift.jobs[job], (left[job] / self.rate).min(next_at - now));
                delay += wanted.weight
                    * (now + span / 2.0 + work[job] / 2.0 - wanted.due_at)
                    * (span * self.rate / work[job]);
                if span >= left[job] / self.rate {
                    waiting.pop();
                    now += span;
                } else {
                    left[job] -= span * self.rate;
                    now = next_at;
                }
            } else if let Some(job) = coming.pop() {
                now = now.max(next_at);
                waiting.push(Waiting {
                    urgency: (instance.shift.jobs[job].weight.0 / work[job].0).to_bits(),
                    job,
                });
            } else {
                return Bounds { delay, end: now };
            }
        }
    }
}
