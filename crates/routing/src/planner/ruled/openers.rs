//! Who can load the package first, and who is best alone.
//!
//! Robots are bounded by lengths, then by their gauges, and only then timed, so that most cost one lookup.

use super::trips::Recalling;
use crate::distance::Lookup;
use crate::planner::plan::Solo;
use crate::planner::router::Router;
use crate::planner::scenario::Task;
use baton_terrain::travel::{Routes, Vehicle, higher};
use baton_terrain::{Load, VertexId};

#[derive(Debug, Default)]
pub struct Openers {
    /// For each robot of the scenario, a bound from lengths on when it can leave the pickup with the package.
    rough: Vec<f64>,
    candidates: Vec<(f64, usize)>,
    path: Vec<VertexId>,
}

impl Openers {
    /// The robot whose gauge lets it leave with the package first, and when. Of equals, the fastest.
    pub fn first_to_load<L: Lookup>(
        &mut self,
        task: Task,
        router: &mut Recalling<L>,
    ) -> Option<(usize, f64)> {
        let (scenario, robots) = (task.scenario, &task.scenario.robots);
        self.rough.clear();
        self.rough.extend(robots.iter().map(|robot| {
            let approach = router.gauges.rough(robot.speed.pace(), robot.at, scenario.pickup);
            scenario.loaded_at(robot.ready_at + approach)
        }));
        let rank = |robot: usize, time: f64| {
            (u128::from(time.to_bits()) << 64 | u128::from(!robots[robot].speed.get().to_bits()), robot)
        };
        let rough_ranks = || self.rough.iter().enumerate().map(|(robot, &time)| rank(robot, time));
        let (_, likeliest) = rough_ranks().min()?;
        let mut first = (likeliest, gauged_loaded_at(task, router, likeliest));
        let mut first_rank = rank(first.0, first.1);
        for rough_rank @ (_, robot) in rough_ranks() {
            if rough_rank < first_rank && robot != likeliest {
                let time = gauged_loaded_at(task, router, robot);
                if rank(robot, time) < first_rank {
                    (first, first_rank) = ((robot, time), rank(robot, time));
                }
            }
        }
        first.1.is_finite().then_some(first)
    }

    /// After [`Self::first_to_load`]. `tops` are the fastest vehicles of each type.
    pub fn best_solo<L: Lookup>(
        &mut self,
        task: Task,
        router: &mut Recalling<L>,
        tops: &[Vehicle],
    ) -> Option<Solo> {
        let (pickup, dropoff) = (task.scenario.pickup, task.scenario.dropoff);
        let mut best = Solo { robot: 0, delivery_time: f64::INFINITY };
        self.list_roughly(task, router, tops);
        let likeliest = self.take_lowest()?;
        self.time_alone(task, router, likeliest, &mut best);
        self.candidates.retain_mut(|(bound, robot)| {
            if *bound < best.delivery_time {
                let carry = router.gauges.of(task.scenario.robots[*robot].vehicle(), Some(Load::Loaded));
                *bound = gauged_loaded_at(task, router, *robot) + router.gauges.time(carry, pickup, dropoff);
            }
            *bound < best.delivery_time
        });
        while let Some(robot) = self.take_lowest() {
            task.network.cancel.check().ok()?;
            self.time_alone(task, router, robot, &mut best);
            self.candidates.retain(|&(bound, _)| bound < best.delivery_time);
        }
        best.delivery_time.is_finite().then_some(best)
    }

    /// No robot carries in less time than the fastest of its type, or than the length takes it.
    fn list_roughly<L: Lookup>(&mut self, task: Task, router: &mut Recalling<L>, tops: &[Vehicle]) {
        let (pickup, dropoff) = (task.scenario.pickup, task.scenario.dropoff);
        let length = router.gauges.rough(1.0, pickup, dropoff);
        self.candidates.clear();
        for &top in tops {
            let gauge = router.gauges.of(top, Some(Load::Loaded));
            let least = router.gauges.time(gauge, pickup, dropoff);
            for (number, (robot, loaded_at)) in task.scenario.robots.iter().zip(&self.rough).enumerate() {
                let bound = loaded_at + higher(least, length * robot.speed.pace());
                if robot.kind == top.kind && bound.is_finite() {
                    self.candidates.push((bound, number));
                }
            }
        }
    }

    fn take_lowest(&mut self) -> Option<usize> {
        let place = (0..self.candidates.len()).min_by_key(|&place| self.candidates[place].0.to_bits())?;
        Some(self.candidates.remove(place).1)
    }

    fn time_alone<L: Lookup>(
        &mut self,
        task: Task,
        router: &mut Recalling<L>,
        robot: usize,
        best: &mut Solo,
    ) {
        let (profile, ends) =
            (task.profile(robot, Load::Loaded), (task.scenario.pickup, task.scenario.dropoff));
        let carry = router.drive(profile, ends, Routes::Omitted, &mut self.path);
        let delivery_time = carry.map_or(f64::INFINITY, |carry| self.loaded_at(task, router, robot) + carry);
        if delivery_time < best.delivery_time {
            *best = Solo { robot, delivery_time };
        }
    }

    /// When a robot can really leave the pickup with the package.
    pub fn loaded_at<L: Lookup>(&mut self, task: Task, router: &mut Recalling<L>, number: usize) -> f64 {
        let (robot, profile) = (&task.scenario.robots[number], task.profile(number, Load::Empty));
        let approach =
            router.drive(profile, (robot.at, task.scenario.pickup), Routes::Omitted, &mut self.path);
        task.scenario.loaded_at(robot.ready_at + approach.unwrap_or(f64::INFINITY))
    }
}

fn gauged_loaded_at<L: Lookup>(task: Task, router: &mut Recalling<L>, number: usize) -> f64 {
    let robot = &task.scenario.robots[number];
    let gauge = router.gauges.of(robot.vehicle(), Some(Load::Empty));
    task.scenario.loaded_at(robot.ready_at + router.gauges.time(gauge, robot.at, task.scenario.pickup))
}
