//! The few robots that can matter to a relay, from slow to fast.

use std::ops::Range;

use super::chase::{Chase, Line};
use super::labels::Label;
use crate::distance::Lookup;
use crate::planner::plan::Solo;
use crate::planner::replay::Incumbent;
use crate::planner::scenario::Task;
use baton_terrain::VertexId;
use baton_terrain::travel::{higher, lower};

#[derive(Debug, Clone, Copy)]
pub struct Member {
    /// The robot's place in the scenario.
    pub robot: usize,
    at: VertexId,
    /// The first member that is strictly faster.
    faster: u32,
    ready_at: f64,
    speed: f64,
    pub pace: f64,
    /// When it can leave the pickup with the package, loading it itself.
    pub loaded_at: f64,
    /// No relay that it finishes is earlier: it must get to the drop-off, and stand for one handover.
    finish: f64,
    to_dropoff: f64,
    /// The earliest `loaded_at` of the members after it.
    rival_loaded_at: f64,
}

#[derive(Debug, Default)]
pub struct Roster {
    members: Vec<Member>,
    /// Members from here on can no longer beat the best delivery.
    active: usize,
    /// Number, pace and `finish` of each member that can finish before all faster ones, fastest first.
    finishers: Vec<(u32, f64, f64)>,
    chase: Chase,
    handover_time: f64,
    /// For each robot of the scenario, when it can be at the pickup.
    arrivals: Vec<f64>,
}

impl Roster {
    /// Finds the best single robot, and enlists those that might beat it together.
    #[inline(always)]
    pub fn enlist(&mut self, task: Task, lookup: &impl Lookup) -> Option<(Solo, Incumbent)> {
        let scenario = task.scenario;
        let carry = lookup.inward(scenario.pickup, scenario.dropoff);
        // The lookups get a loop of their own, so that their cache misses overlap.
        self.arrivals.resize(scenario.robots.len(), 0.0);
        for (arrival, robot) in self.arrivals.iter_mut().zip(&scenario.robots) {
            *arrival = lookup.inward(robot.at, scenario.pickup);
        }
        let mut solo = Solo { robot: 0, delivery_time: f64::INFINITY };
        let (mut first_loaded, mut first) = (f64::INFINITY, 0);
        for (number, (arrival, robot)) in self.arrivals.iter_mut().zip(&scenario.robots).enumerate() {
            let pace = robot.speed.pace();
            *arrival = robot.ready_at + *arrival * pace;
            let loaded_at = scenario.loaded_at(*arrival);
            if loaded_at + carry * pace < solo.delivery_time {
                solo = Solo { robot: number, delivery_time: loaded_at + carry * pace };
            }
            if loaded_at < first_loaded
                || loaded_at == first_loaded && robot.speed > scenario.robots[first].speed
            {
                (first_loaded, first) = (loaded_at, number);
            }
        }
        if solo.delivery_time.is_infinite() {
            return None;
        }
        let best = Incumbent::new(solo.delivery_time, first_loaded);
        self.handover_time = scenario.handover_time;
        self.enlist_faster(task, lookup, first, best.limit);
        if self.members.len() > 1 {
            self.members.sort_unstable_by_key(|member| {
                (
                    u128::from(member.speed.to_bits()) << 64 | u128::from(!member.loaded_at.to_bits()),
                    member.robot,
                )
            });
            self.number();
            if task.terrain().traits().symmetric {
                self.keep_in_chase(carry, best.limit);
                self.number();
            }
        }
        Some((solo, best))
    }

    #[inline(always)]
    fn enlist_faster(&mut self, task: Task, lookup: &impl Lookup, first: usize, limit: f64) {
        let scenario = task.scenario;
        self.members.clear();
        // The robot that can load first could drive any slower robot's part too, and sooner.
        let first_speed = scenario.robots[first].speed;
        for (number, robot) in scenario.robots.iter().enumerate() {
            if robot.speed > first_speed || number == first {
                self.members.push(Member {
                    robot: number,
                    at: robot.at,
                    faster: 0,
                    ready_at: robot.ready_at,
                    speed: robot.speed.get(),
                    pace: robot.speed.pace(),
                    loaded_at: scenario.loaded_at(self.arrivals[number]),
                    finish: 0.0,
                    to_dropoff: 0.0,
                    rival_loaded_at: 0.0,
                });
            }
        }
        if self.members.len() < 2 {
            return;
        }
        for member in &mut self.members {
            member.to_dropoff = lookup.inward(member.at, scenario.dropoff);
        }
        let mut top_pace = f64::INFINITY;
        for member in &mut self.members {
            member.finish = member.ready_at + member.to_dropoff * member.pace + scenario.handover_time;
            top_pace = lower(top_pace, if member.finish < limit { member.pace } else { f64::INFINITY });
        }
        // Speeds rise, so nobody is faster than the last carrier, who must be able to finish in time. And a
        // member's approach and the package's way on from there add up to a route to the drop-off.
        self.members.retain(|member| {
            let soonest = member.ready_at + member.to_dropoff * top_pace + scenario.handover_time;
            member.pace >= top_pace && soonest < limit
        });
    }

    /// Dismisses members that the package cannot get to in time to matter.
    #[inline(always)]
    fn keep_in_chase(&mut self, carry: f64, limit: f64) {
        let Self { members, chase, .. } = self;
        let top_pace = members[members.len() - 1].pace;
        let mut later_loaded = f64::INFINITY;
        for (number, member) in members.iter_mut().enumerate().rev() {
            member.rival_loaded_at = later_loaded;
            later_loaded = lower(later_loaded, member.loaded_at);
            chase.set_reach(number, self.arrivals[member.robot]);
            chase.set_line(number, member.loaded_at, member.loaded_at + carry * member.pace);
        }
        let (count, mut number, mut finishers) = (members.len(), 0, 0);
        let mut kept = 0;
        members.retain(|member| {
            let line = chase.line(number, member.finish - self.handover_time);
            number += 1;
            // A member that is no slower, and loads at the pickup before this one's line starts there, gets
            // the package everywhere at least as early. Reaching the pickup before a meeting is not enough.
            let matters = line.start < member.rival_loaded_at && line.finish_at(top_pace) < limit;
            if matters {
                chase.pass_on(line, member.faster as usize..count, self.handover_time);
                kept += 1;
                finishers = if line.finish_at(member.pace) < limit { kept } else { finishers };
            }
            matters
        });
        members.truncate(finishers);
    }

    #[inline(always)]
    fn number(&mut self) {
        self.active = self.members.len();
        self.chase.reset(self.members.iter().map(|member| (member.speed, member.pace)));
        self.finishers.clear();
        let (mut faster, mut speed, mut finish) = (self.active, f64::INFINITY, f64::INFINITY);
        for (number, member) in self.members.iter_mut().enumerate().rev() {
            if member.speed < speed {
                (faster, speed) = (number + 1, member.speed);
            }
            member.faster = faster as u32;
            if member.finish < finish {
                finish = member.finish;
                self.finishers.push((number as u32, member.pace, finish));
            }
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.members.len()
    }

    #[inline(always)]
    pub fn member(&self, number: usize) -> &Member {
        &self.members[number]
    }

    /// The fastest member can only be a last carrier, so it is no use once it cannot finish in time.
    #[inline(always)]
    pub fn dismiss_too_late(&mut self, limit: f64) {
        while self.active > 0 && self.members[self.active - 1].finish >= limit {
            self.active -= 1;
        }
    }

    /// A lower bound on any delivery in which `carrier` hands over, when the package is `left` from the
    /// drop-off and a handover would end at `time`: the last carrier must itself get to the drop-off, and
    /// the package never moves faster than it.
    #[inline(always)]
    pub fn bound(&self, carrier: usize, time: f64, left: f64) -> f64 {
        let faster = self.members[carrier].faster;
        let finishers = self.finishers.iter().take_while(|finisher| finisher.0 >= faster);
        finishers
            .fold(f64::INFINITY, |bound, &(_, pace, finish)| lower(bound, higher(finish, time + left * pace)))
    }

    /// Looks up when each member faster than `carrier` can be at `vertex`, and gives their numbers.
    #[inline(always)]
    pub fn locate_faster(&mut self, carrier: usize, vertex: VertexId, lookup: &impl Lookup) -> Range<usize> {
        let faster = self.members[carrier].faster as usize..self.active;
        for number in faster.clone() {
            let member = &self.members[number];
            self.chase.set_reach(number, member.ready_at + lookup.outward(member.at, vertex) * member.pace);
        }
        faster
    }

    #[inline(always)]
    pub fn reach(&self, number: usize) -> f64 {
        self.chase.reach(number)
    }

    /// A tighter [`Self::bound`] for a symmetric terrain, after `locate_faster` for this label.
    #[inline(always)]
    pub fn chase(&mut self, label: &Label, limit: f64) -> f64 {
        let carrier = &self.members[label.carrier as usize];
        let faster = carrier.faster as usize..self.active;
        let Some(top) = faster.clone().next_back() else { return f64::INFINITY };
        let top_pace = self.members[top].pace;
        self.chase.clear_lines(faster.clone());
        let line = Line { start: label.time, left: label.left, speed: carrier.speed };
        self.chase.pass_on(line, faster.clone(), self.handover_time);
        let mut bound = limit;
        for number in faster {
            let member = &self.members[number];
            let line = self.chase.line(number, member.finish);
            bound = lower(bound, line.finish_at(member.pace));
            if line.finish_at(top_pace) < bound {
                self.chase.pass_on(line, member.faster as usize..self.active, self.handover_time);
            }
        }
        bound
    }
}
