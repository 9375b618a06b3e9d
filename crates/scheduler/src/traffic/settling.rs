//! Finds tails for robots that have lost theirs. One that needs another's place pushes it on, and is not pushed back.
//!
//! That is the priority inheritance of Okumura and others, "Priority inheritance with backtracking for iterative
//! multi-agent path finding" (2019), over whole ways instead of single steps.

use baton_terrain::VertexId;

use super::conflicts::Robots;
use super::intervals::View;
use super::sipp::{Goal, Request};
use super::timetable::Timetable;

/// Vertices that one robot wants free.
#[derive(Clone, Copy)]
pub struct Clearing<'a> {
    pub robot: usize,
    pub way: &'a [VertexId],
}

impl Timetable<'_> {
    /// Fails with a robot that has nowhere to go, and must then be rolled back.
    pub fn settle(&mut self, loose: &[usize], clearing: Option<Clearing>) -> Result<(), usize> {
        loose.iter().for_each(|&robot| self.tracks.set_tail(robot, &[]));
        let (mut waiting, mut locked): (Robots, _) = (loose.iter().rev().copied().collect(), Robots::new());
        let outcome = loop {
            let Some(robot) = waiting.pop() else { break Ok(()) };
            if self.may_stay(robot, &waiting, clearing) {
                continue;
            }
            let Some(pushed) = self.find_refuge(robot, clearing) else { break Err(robot) };
            self.tracks.of[robot].is_locked = true;
            locked.push(robot);
            for other in pushed {
                self.tracks.set_tail(other, &[]);
                waiting.extend((!waiting.contains(&other)).then_some(other));
            }
        };
        locked.into_iter().for_each(|robot| self.tracks.of[robot].is_locked = false);
        outcome
    }

    fn is_in_the_way(&self, robot: usize, at: VertexId, clearing: Option<Clearing>) -> bool {
        let (floor, place) = (self.tracks.floor, super::floor::place);
        clearing.filter(|clearing| clearing.robot != robot).is_some_and(|Clearing { robot: other, way }| {
            let lanes = way.windows(2).map(|ends| floor.lane_between(ends[0], ends[1]));
            way.iter()
                .map(|&vertex| place(vertex))
                .chain(lanes)
                .any(|on_way| floor.excludes([robot, other], place(at), on_way))
        })
    }

    /// Where its head is, for ever. Robots that are still `waiting` will see to themselves.
    fn may_stay(&self, robot: usize, waiting: &[usize], clearing: Option<Clearing>) -> bool {
        let track = &self.tracks.of[robot];
        self.tracks
            .conflicts(robot, track.head.hop)
            .is_ok_and(|hit| hit.iter().all(|other| waiting.contains(other)))
            && !self.is_in_the_way(robot, track.at(), clearing)
    }

    /// Gives the robots that the new tail pushes.
    fn find_refuge(&mut self, robot: usize, clearing: Option<Clearing>) -> Option<Robots> {
        let mut sipp = std::mem::take(&mut self.sipp);
        let agenda = &self.agendas[robot];
        let profile = self.tracks.floor.network.profile(self.shift.robots[robot].vehicle, agenda.load());
        // Past a one-way lane there may be no way back to its work.
        let next = agenda
            .next()
            .filter(|_| self.tracks.floor.may_strand)
            .map(|task| self.tracks.floor.times_to(profile.vehicle, agenda.load(), task.visit.at));
        let avoid = |vertex| {
            self.is_in_the_way(robot, vertex, clearing)
                || next.as_ref().is_some_and(|times| !times.from(vertex).is_finite())
        };
        let view = View::new(&self.tracks, robot, &[]);
        let is_found = sipp.find(&Request {
            view,
            profile,
            goal: Goal::Refuge { avoid: &avoid },
            latest: agenda.ends_by,
        });
        if is_found {
            self.tracks.set_tail(robot, &sipp.hops);
        }
        self.sipp = sipp;
        (is_found && self.lasts_through_tail(robot))
            .then(|| self.tracks.conflicts(robot, self.tracks.of[robot].head.hop).ok())?
    }
}
