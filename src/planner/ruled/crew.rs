//! The robots that can matter under lane rules, and how far their bounds are trusted.

use std::ops::Range;

use smallvec::SmallVec;

use crate::distance::{Gauge, Gauges, Lookup};
use crate::planner::plan::Solo;
use crate::planner::replay::Incumbent;
use crate::planner::router::{Gauged, Router};
use crate::planner::scenario::Task;
use crate::terrain::{Load, VertexId};
use crate::travel::{Clock, Routes, Vehicle, lower};

/// How a robot's way to the package is timed. Each is a relaxation of the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// By its gauge, from its start, however often it has carried.
    Gauged,
    /// By a search, from its start, however often it has carried.
    Searched,
    /// From where and when it last let go.
    Tracked,
}

#[derive(Debug, Clone, Copy)]
pub struct Member {
    /// The robot's place in the scenario.
    pub robot: usize,
    pub vehicle: Vehicle,
    pub at: VertexId,
    pub ready_at: f64,
    pub approach: Gauge,
    pub carry: Gauge,
    pub trust: Trust,
    /// A tracked member's place among the tracked.
    pub track: usize,
    /// It is not at the drop-off earlier, with the package or without.
    finish: f64,
    /// The earliest `finish` of the faster members, if all are of one type.
    pub faster_finish: f64,
}

#[derive(Debug, Default)]
pub struct Crew {
    /// By type, and then from fast to slow.
    pub members: Vec<Member>,
    /// The members of each type.
    pub groups: Vec<Range<usize>>,
    /// The load that bounds a member's way to the package.
    pub approach_load: Option<Load>,
    /// Then speeds rise from leg to leg, and no robot carries twice.
    pub is_one_type: bool,
    /// How many members are tracked.
    pub tracked: usize,
    /// For each robot of the scenario, a lower bound on when it can leave the pickup with the package.
    loaded_at: Vec<f64>,
    candidates: Vec<(f64, usize)>,
    path: Vec<VertexId>,
}

/// The fastest vehicle of each type, in order of type.
pub fn fastest_of_each_type(vehicles: impl Iterator<Item = Vehicle>) -> SmallVec<[Vehicle; 4]> {
    let mut best = SmallVec::<[Vehicle; 4]>::new();
    for vehicle in vehicles {
        match best.iter_mut().find(|known| known.kind == vehicle.kind) {
            Some(known) if known.speed < vehicle.speed => *known = vehicle,
            Some(_) => {}
            None => best.push(vehicle),
        }
    }
    best.sort_unstable_by_key(|vehicle| vehicle.kind);
    best
}

impl Crew {
    /// Finds the best single robot, and enlists those that might beat it together.
    pub fn enlist<L: Lookup>(&mut self, task: Task, router: &mut Gauged<L>) -> (Option<Solo>, Incumbent) {
        let (scenario, robots) = (task.scenario, &task.scenario.robots);
        self.loaded_at.clear();
        self.candidates.clear();
        for (number, robot) in robots.iter().enumerate() {
            let [empty, loaded] = router.gauges.of_both_loads(robot.vehicle());
            let loaded_at =
                scenario.loaded_at(robot.ready_at + router.gauges.time(empty, robot.at, scenario.pickup));
            self.loaded_at.push(loaded_at);
            if loaded_at.is_finite() {
                self.candidates.push((
                    loaded_at + router.gauges.time(loaded, scenario.pickup, scenario.dropoff),
                    number,
                ));
            }
        }
        let solo = self.best_solo(task, router);
        let since = self.loaded_at.iter().copied().fold(f64::INFINITY, lower);
        let best = Incumbent::new(solo.map_or(f64::INFINITY, |solo| solo.delivery_time), since);
        self.members.clear();
        self.tracked = 0;
        if since.is_finite() {
            self.enlist_relay(task, router, best);
        }
        (solo, best)
    }

    /// Times robots in the order of their bounds, until no bound is below the best time.
    fn best_solo<L: Lookup>(&mut self, task: Task, router: &mut Gauged<L>) -> Option<Solo> {
        let (pickup, dropoff) = (task.scenario.pickup, task.scenario.dropoff);
        let mut best = Solo { robot: 0, delivery_time: f64::INFINITY };
        loop {
            self.candidates.retain(|&(bound, _)| bound < best.delivery_time);
            let places = 0..self.candidates.len();
            let Some(place) = places.min_by_key(|&place| self.candidates[place].0.to_bits()) else { break };
            let (_, robot) = self.candidates.remove(place);
            task.network.cancel.check().ok()?;
            let carry = router.drive(
                task.profile(robot, Load::Loaded),
                (pickup, dropoff),
                Routes::Omitted,
                &mut self.path,
            );
            let delivery_time =
                carry.map_or(f64::INFINITY, |carry| self.exact_loaded_at(task, router, robot) + carry);
            if delivery_time < best.delivery_time {
                best = Solo { robot, delivery_time };
            }
        }
        best.delivery_time.is_finite().then_some(best)
    }

    fn exact_loaded_at<L: Lookup>(&mut self, task: Task, router: &mut Gauged<L>, number: usize) -> f64 {
        let (robot, profile) = (&task.scenario.robots[number], task.profile(number, Load::Empty));
        let approach =
            router.drive(profile, (robot.at, task.scenario.pickup), Routes::Omitted, &mut self.path);
        task.scenario.loaded_at(robot.ready_at + approach.unwrap_or(f64::INFINITY))
    }

    fn enlist_relay<L: Lookup>(&mut self, task: Task, router: &mut Gauged<L>, best: Incumbent) {
        let (scenario, robots) = (task.scenario, &task.scenario.robots);
        let tops = fastest_of_each_type(robots.iter().map(|robot| robot.vehicle()));
        let is_one_type = tops.len() == 1;
        self.is_one_type = is_one_type;
        // With several types a robot may carry twice, and be where it could not have gone empty.
        self.approach_load =
            (is_one_type || !task.terrain().traits().has_loaded_only_lanes).then_some(Load::Empty);
        // With one type, a robot that loads no later than any other could drive any slower one's part too.
        let first = (0..robots.len())
            .min_by_key(|&robot| (self.loaded_at[robot].to_bits(), !robots[robot].speed.get().to_bits()));
        let first = first.filter(|&first| {
            is_one_type && self.exact_loaded_at(task, router, first) <= best.since + Clock::grain(best.since)
        });
        let anyone = router.gauges.of_best(&tops, None);
        for (number, robot) in robots.iter().enumerate() {
            let is_outdone = first.is_some_and(|first| first != number && robot.speed <= robots[first].speed);
            // Its approach and the package's way on from there add up to a way to the drop-off.
            let soonest = || robot.ready_at + router.gauges.time(anyone, robot.at, scenario.dropoff);
            if !is_outdone && soonest() + scenario.handover_time < best.limit {
                let vehicle = robot.vehicle();
                let [approach, carry, either] = [self.approach_load, Some(Load::Loaded), None]
                    .map(|load| router.gauges.of(vehicle, load));
                let finish = robot.ready_at
                    + router.gauges.time(either, robot.at, scenario.dropoff)
                    + scenario.handover_time;
                let trust =
                    if matches!(approach, Gauge::Lengths { .. }) { Trust::Searched } else { Trust::Gauged };
                let (at, ready_at) = (robot.at, robot.ready_at);
                self.members.push(Member {
                    robot: number,
                    vehicle,
                    at,
                    ready_at,
                    approach,
                    carry,
                    trust,
                    track: 0,
                    finish,
                    faster_finish: 0.0,
                });
            }
        }
        self.members
            .sort_unstable_by_key(|member| (member.vehicle.kind, !member.vehicle.key().1, member.robot));
        if is_one_type {
            // Speeds rise, so nobody is faster than the last carrier, who must be able to finish in time.
            let too_late = self.members.iter().take_while(|member| member.finish >= best.limit).count();
            self.members.drain(..too_late);
            let mut earliest = f64::INFINITY;
            for class in self.members.chunk_by_mut(|a, b| a.vehicle == b.vehicle) {
                class.iter_mut().for_each(|member| member.faster_finish = earliest);
                earliest = class.iter().map(|member| member.finish).fold(earliest, lower);
            }
        }
        self.groups.clear();
        for group in self.members.chunk_by(|a, b| a.vehicle.kind == b.vehicle.kind) {
            let start = self.groups.last().map_or(0, |last| last.end);
            self.groups.push(start..start + group.len());
        }
    }

    /// Bounds the package's way, whoever carries it.
    pub fn best_gauge<L: Lookup>(&self, gauges: &mut Gauges<L>) -> Gauge {
        gauges.of_best(
            &fastest_of_each_type(self.members.iter().map(|member| member.vehicle)),
            Some(Load::Loaded),
        )
    }

    /// Trusts the bounds less for the `carriers` of a plan that took longer than they promised. `false` if
    /// nothing was left to doubt.
    pub fn doubt(&mut self, carriers: &[usize]) -> bool {
        let carries_twice = |member: usize| carriers.iter().filter(|&&other| other == member).count() > 1;
        let least = carriers
            .iter()
            .map(|&member| (member, if carries_twice(member) { Trust::Tracked } else { Trust::Searched }));
        let most = carriers.iter().map(|&member| (member, Trust::Tracked));
        self.raise(least) || !self.is_one_type && self.raise(most)
    }

    fn raise(&mut self, levels: impl Iterator<Item = (usize, Trust)>) -> bool {
        let mut has_changed = false;
        for (number, trust) in levels {
            if self.members[number].trust < trust {
                self.members[number] = Member { trust, track: self.tracked, ..self.members[number] };
                self.tracked += usize::from(trust == Trust::Tracked);
                has_changed = true;
            }
        }
        has_changed
    }
}
