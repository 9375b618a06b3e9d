//! Routes one robot to its next task, or two to their handover, and moves others out of the way.

use baton_terrain::VertexId;
use smallvec::SmallVec;

use super::agenda::{LATE, Served, Task};
use super::claims::{Hop, INSTANT};
use super::conflicts::Robots;
use super::intervals::View;
use super::settling::Clearing;
use super::sipp::{Goal, Request};
use super::timetable::Timetable;
use super::tracks::{Head, Sharing};
use crate::model::{Action, Level, Seconds};
use crate::problem::{NOBODY, RobotState};

/// How often a leg is tried, each time with one more robot out of its way.
const TRIES: usize = 5;
/// A robot with time to spare sets out this much sooner than it would need to on an empty floor: a share of the
/// drive, and some lanes.
const SPARE_SHARE: f64 = 0.25;
const SPARE_LANES: f64 = 3.0;

/// Why a leg has no route.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Setback {
    NoWay,
    Late,
    /// Its battery does not last.
    Flat,
    /// On the way that was found, this robot would have nowhere to go.
    Traps(usize),
}

/// One robot's part of a leg that is on the table.
struct Arrival {
    robot: usize,
    served: Served,
    at: Seconds,
    /// When it would be there with nobody in the way.
    unhindered: Seconds,
}

impl Timetable<'_> {
    /// When the robot should set about its next task.
    pub fn due_to_leave(&self, robot: usize, task: &Task) -> Seconds {
        let spare = task.drive * SPARE_SHARE
            + self.tracks.floor.usual_time(self.shift.robots[robot].vehicle) * SPARE_LANES;
        self.tracks.of[robot].head.until.max(task.wanted_at - task.drive - spare)
    }

    /// Routes the next task of `party`: one robot, or the two of a handover. `yields` may let a robot that is in
    /// the way go first, and tells whether it did. On a setback the party's tasks are as they were.
    pub fn route(
        &mut self,
        party: &[usize],
        mut yields: impl FnMut(&mut Self, usize) -> bool,
    ) -> Result<(), Setback> {
        let (mut locked, mut open, mut way) = (Robots::new(), NOBODY, Vec::new());
        let mut outcome = Err(Setback::NoWay);
        for _ in 0..TRIES {
            let mark = self.tracks.mark();
            locked.iter().for_each(|&robot| self.tracks.of[robot].is_locked = true);
            let tried = self.try_leg(party, &mut open, &mut way);
            locked.iter().for_each(|&robot| self.tracks.of[robot].is_locked = false);
            let setback = match tried {
                Ok(arrivals) => {
                    self.record(arrivals);
                    return Ok(());
                }
                Err(setback) => setback,
            };
            self.tracks.roll_back(mark);
            let Setback::Traps(trapped) = setback else {
                return if locked.is_empty() { Err(setback) } else { outcome };
            };
            outcome = Err(setback);
            if !party.contains(&trapped) && !yields(self, trapped) {
                self.evict(trapped, Clearing { robot: party[0], way: &way });
                locked.push(trapped);
            }
        }
        outcome
    }

    /// Gives the robot a tail that ends off the way, if there is one.
    fn evict(&mut self, robot: usize, clearing: Clearing) {
        let mark = self.tracks.mark();
        if self.settle(&[robot], Some(clearing)).is_err() {
            self.tracks.roll_back(mark);
        }
    }

    /// The handling starts no earlier than `open`, which rises when the party finds itself trapped. `way` is set to
    /// the vertices that it passes.
    fn try_leg(
        &mut self,
        party: &[usize],
        open: &mut Seconds,
        way: &mut Vec<VertexId>,
    ) -> Result<SmallVec<[Arrival; 2]>, Setback> {
        let task = *self.agendas[party[0]].next().ok_or(Setback::NoWay)?;
        let soonest = party.iter().map(|&robot| self.unhindered(robot)).fold(*open, Seconds::max);
        let (mut arrivals, mut pushed) = (SmallVec::<[Arrival; 2]>::new(), Robots::new());
        way.clear();
        party.iter().for_each(|&robot| self.set_about(robot, &mut arrivals));
        let mut end_by = Seconds::INFINITY;
        for place in 0..arrivals.len() {
            let met_at = arrivals[..place].iter().map(|first| first.at).fold(soonest, Seconds::max);
            let joining = self.joining(arrivals[place].robot, &task, arrivals[..place].first());
            self.drive(&mut arrivals[place], &joining, met_at.max(self.awaited(&task)), way)?;
            end_by = end_by.min(self.sipp.end_by);
        }
        let there = arrivals.iter().map(|arrival| arrival.at).fold(NOBODY, Seconds::max);
        let (start, done) = self.handle(party[0], &task, there);
        if done > end_by + INSTANT {
            // The first of two robots cannot stay until the second has come.
            *open = start;
            return Err(Setback::Traps(party[0]));
        }
        for Arrival { robot, served, .. } in &mut arrivals {
            if !task.may_be_late && start > task.activity.close + LATE
                || done > self.agendas[*robot].ends_by + LATE
            {
                return Err(Setback::Late);
            }
            (served.start, served.done) = (start, done);
            served.level = self.level_after(*robot, &task, served.hop, done).ok_or(Setback::Flat)?;
            self.tracks.set_head(
                *robot,
                Head { hop: served.hop, until: if task.is_home { Seconds::INFINITY } else { done } },
            );
        }
        for arrival in &arrivals {
            let hit = self
                .tracks
                .conflicts_until_head(arrival.robot, arrival.served.before.hop)
                .map_err(Setback::Traps)?;
            pushed.extend(hit.into_iter().filter(|other| !party.contains(other)));
        }
        self.make_way(&arrivals, pushed).map_err(|trapped| {
            if party.contains(&trapped) && end_by.is_finite() {
                *open = end_by + INSTANT * 4.0;
            }
            Setback::Traps(trapped)
        })?;
        Ok(arrivals)
    }

    /// Finds tails for those that the party pushes, and for the party itself.
    fn make_way(&mut self, arrivals: &[Arrival], mut loose: Robots) -> Result<(), usize> {
        loose.sort_unstable();
        loose.dedup();
        loose.extend(arrivals.iter().map(|arrival| arrival.robot));
        // Its tail is driven with what it holds afterwards.
        arrivals.iter().for_each(|arrival| self.agendas[arrival.robot].served.push(arrival.served.clone()));
        let outcome = self.settle(&loose, None);
        arrivals.iter().for_each(|arrival| drop(self.agendas[arrival.robot].served.pop()));
        outcome
    }

    fn unhindered(&self, robot: usize) -> Seconds {
        let (agenda, track) = (&self.agendas[robot], &self.tracks.of[robot]);
        agenda
            .next()
            .filter(|task| task.visit.partner.is_some())
            .map_or(NOBODY, |task| track.head.until + task.drive)
    }

    /// A robot with time to spare follows its tail until it is due to leave.
    fn set_about(&mut self, robot: usize, arrivals: &mut SmallVec<[Arrival; 2]>) {
        let before = self.tracks.of[robot].head;
        let due = self.agendas[robot]
            .next()
            .filter(|task| task.partner.is_none())
            .map_or(before.until, |task| self.due_to_leave(robot, task));
        if due > before.until {
            self.tracks.follow_tail(robot, due);
        }
        self.tracks.set_tail(robot, &[]);
        let Head { hop, until } = self.tracks.of[robot].head;
        let served = Served {
            before,
            begun: until,
            hop,
            start: until,
            done: until,
            held_up: Seconds::ZERO,
            level: Level::FULL,
            sharings: SmallVec::new(),
        };
        arrivals.push(Arrival { robot, served, at: until, unhindered: until });
    }

    /// The robots that this one may join where it goes: its partner, or those that are at their common home.
    fn joining(&self, robot: usize, task: &Task, partner: Option<&Arrival>) -> SmallVec<[Sharing; 1]> {
        let is_at_home = |&other: &usize| {
            let track = &self.tracks.of[other];
            other != robot
                && track.head.until == Seconds::INFINITY
                && track.at() == task.visit.at
                && self.shift.robots[other].home == Some(task.visit.at)
        };
        let at_home = (0..if task.is_home { self.agendas.len() } else { 0 }).filter(is_at_home);
        let others = partner.map(|partner| partner.robot).into_iter().chain(at_home);
        others.map(|other| Sharing { own_hop: 0, other, other_hop: self.tracks.of[other].head.hop }).collect()
    }

    /// Puts the robot's way to its task on the table, firm for ever.
    fn drive(
        &mut self,
        arrival: &mut Arrival,
        joining: &[Sharing],
        open: Seconds,
        way: &mut Vec<VertexId>,
    ) -> Result<(), Setback> {
        let (robot, floor) = (arrival.robot, self.tracks.floor);
        let (agenda, vehicle) = (&self.agendas[robot], self.shift.robots[robot].vehicle);
        let (task, load) = (*agenda.next().ok_or(Setback::NoWay)?, agenda.load());
        let (times, open) = (floor.times_to(vehicle, load, task.visit.at), open.max(task.activity.open));
        let duration = if task.is_home { Seconds::MAX } else { task.activity.duration };
        let goal = Goal::Stop { at: task.visit.at, times: &times, open, duration };
        let request = Request {
            view: View::new(&self.tracks, robot, joining),
            profile: floor.network.profile(vehicle, load),
            goal,
            latest: Seconds::MAX,
        };
        if !self.sipp.find(&request) {
            return Err(Setback::NoWay);
        }
        let (from, head) = (self.tracks.of[robot].at(), self.tracks.of[robot].head);
        way.extend([from].into_iter().chain(self.sipp.hops.iter().map(|hop| hop.to)));
        (arrival.unhindered, arrival.served.hop) =
            (head.until + times.from(from), head.hop + self.sipp.hops.len());
        let eager = self.sipp.hops.clone();
        let is_early = eager.last().is_some_and(|last| last.arrive < open);
        let is_postponed =
            (task.waits_first || is_early) && self.place_postponed(robot, open, joining.is_empty());
        if !is_postponed {
            self.tracks.set_tail(robot, &eager);
        }
        arrival.at = head.until.max(self.tracks.of[robot].last().arrive);
        self.tracks.set_head(robot, Head { hop: arrival.served.hop, until: Seconds::INFINITY });
        for &sharing in joining {
            self.tracks.share([robot, sharing.other], [arrival.served.hop, sharing.other_hop]);
            arrival.served.sharings.push(Sharing { own_hop: arrival.served.hop, ..sharing });
        }
        Ok(())
    }

    /// Puts the way that was found on the table with its waits first, unless that meets somebody.
    fn place_postponed(&mut self, robot: usize, open: Seconds, may_try: bool) -> bool {
        let Some(&Hop { arrive, .. }) = self.sipp.hops.last().filter(|_| may_try) else { return false };
        let (mark, head) = (self.tracks.mark(), self.tracks.of[robot].head);
        self.sipp.postpone(arrive.max(open));
        self.tracks.set_tail(robot, &self.sipp.hops);
        self.tracks.set_head(
            robot,
            Head { hop: head.hop + self.sipp.hops.len(), until: self.tracks.of[robot].last().arrive },
        );
        let is_clear = self.tracks.conflicts_until_head(robot, head.hop).is_ok();
        if !is_clear {
            self.tracks.roll_back(mark);
        }
        is_clear
    }

    /// When the package of a fetch is there.
    pub fn awaited(&self, task: &Task) -> Seconds {
        let Some(giver) =
            task.partner.filter(|_| task.visit.action == Action::Fetch).map(|giver| &self.agendas[giver])
        else {
            return NOBODY;
        };
        let put = giver.tasks.iter().zip(&giver.served).rfind(|(other, _)| task.is_half_of(other));
        put.map_or(Seconds::INFINITY, |(_, served)| served.done)
    }

    /// When the task starts and ends, if its robots are there at `there`.
    fn handle(&self, robot: usize, task: &Task, there: Seconds) -> (Seconds, Seconds) {
        let driver = &self.agendas[robot].driver;
        let step = driver.advance(
            RobotState { free_at: there, ..driver.start },
            Seconds::ZERO,
            &task.activity,
            self.awaited(task),
        );
        (step.start, step.after.free_at)
    }

    fn record(&mut self, arrivals: SmallVec<[Arrival; 2]>) {
        let soonest = arrivals.iter().map(|arrival| arrival.unhindered).fold(NOBODY, Seconds::max);
        for Arrival { robot, served, .. } in arrivals {
            let unhindered =
                self.agendas[robot].next().map_or(soonest, |task| self.handle(robot, task, soonest).0);
            // The table of times is rounded.
            let held_up = Some(served.start - unhindered)
                .filter(|&held_up| held_up > (served.start - served.begun) * 1e-6 + INSTANT);
            self.edit(robot).served.push(Served { held_up: held_up.unwrap_or_default(), ..served });
        }
    }

    /// Puts a way that the robot had before on the table, to its next task. Robots must be settled afterwards.
    pub fn keep(&mut self, robot: usize, hops: &[Hop]) -> bool {
        let (Some(&task), before, mark) =
            (self.agendas[robot].next(), self.tracks.of[robot].head, self.tracks.mark())
        else {
            return false;
        };
        let there = hops.last().map_or(before.until, |last| last.arrive);
        let (start, done) = self.handle(robot, &task, there);
        if hops.first().is_some_and(|first| first.set_out < before.until)
            || start > task.activity.close + LATE
            || task.partner.is_some()
            || task.is_home
        {
            return false;
        }
        let hop = before.hop + hops.len();
        self.tracks.set_tail(robot, hops);
        self.tracks.set_head(robot, Head { hop, until: done });
        let is_clear = self.tracks.conflicts_until_head(robot, before.hop).is_ok();
        let Some(level) = self.level_after(robot, &task, hop, done).filter(|_| is_clear) else {
            self.tracks.roll_back(mark);
            return false;
        };
        let served = Served {
            before,
            begun: before.until,
            hop,
            start,
            done,
            level,
            held_up: Seconds::ZERO,
            sharings: SmallVec::new(),
        };
        self.record(
            [Arrival { robot, served, at: there, unhindered: before.until + task.drive }]
                .into_iter()
                .collect(),
        );
        true
    }
}
