//! Tracks as stops, and stops as hops. A route has no pause, so each pause ends a `MOVE`.

use baton_terrain::VertexId;

use super::agenda::Agenda;
use super::claims::{Hop, INSTANT};
use super::timetable::Timetable;
use super::tracks::Track;
use crate::model::{Action, Seconds, Stop, Visit};

/// Gathers one robot's hops into stops.
pub struct StopWriter {
    pub stops: Vec<Stop>,
    at: VertexId,
    free_at: Seconds,
}

impl StopWriter {
    pub fn new(at: VertexId, free_at: Seconds) -> Self {
        Self { stops: Vec::new(), at, free_at }
    }

    /// `hops` lead to `visit`, if there is one. The robot sets about it at `begun`, and others cost it `held_up`.
    pub fn add(&mut self, hops: &[Hop], visit: Option<Visit>, begun: Seconds, mut held_up: Seconds) {
        let first = self.stops.len();
        for hop in hops {
            if self.stops.len() == first || hop.set_out > self.free_at + INSTANT * 0.01 {
                let waited = (hop.set_out - self.free_at.max(begun)).max(Seconds::ZERO).min(held_up);
                held_up -= waited;
                self.stops.push(Stop {
                    route: vec![self.at],
                    leave_at: hop.set_out,
                    held_up: waited,
                    ..Visit::moving_to(hop.to).into()
                });
            }
            if let Some(stop) = self.stops.last_mut() {
                stop.route.push(hop.to);
                stop.visit.at = hop.to;
            }
            (self.at, self.free_at) = (hop.to, hop.arrive);
        }
        let Some(visit) = visit.filter(|visit| visit.action != Action::Move) else { return };
        match self.stops[first..].last_mut() {
            // What is left was lost on a longer way round.
            Some(last) => (last.visit, last.held_up) = (visit, last.held_up + held_up),
            None => self.stops.push(Stop { route: vec![self.at], leave_at: begun, held_up, ..visit.into() }),
        }
    }
}

impl Timetable<'_> {
    /// For the replay to time.
    pub fn stops(&self) -> Vec<Vec<Stop>> {
        let of_robot = |(agenda, track): (&Agenda, &Track)| {
            let (mut writer, mut next) = (
                StopWriter::new(track.hops[agenda.first_hop].to, agenda.driver.start.free_at),
                agenda.first_hop + 1,
            );
            for (task, served) in agenda.tasks.iter().zip(&agenda.served) {
                // What it drove before it set about the task was only to make way.
                let aside =
                    next + track.hops[next..served.hop + 1].partition_point(|hop| hop.set_out < served.begun);
                writer.add(&track.hops[next..aside], None, served.begun, Seconds::ZERO);
                writer.add(
                    &track.hops[aside..served.hop + 1],
                    Some(task.visit),
                    served.begun,
                    served.held_up,
                );
                (next, writer.free_at) = (served.hop + 1, served.done);
            }
            writer.add(&track.hops[next..], None, Seconds::INFINITY, Seconds::ZERO);
            writer.stops
        };
        self.agendas.iter().zip(&self.tracks.of).map(of_robot).collect()
    }

    /// Keeps the ways that the robot had to its next tasks, up to `most` of them, as far as those are the same.
    pub fn keep_ways(&mut self, robot: usize, stops: &[Stop], most: usize) {
        let floor = self.tracks.floor;
        for leg in stops.split_inclusive(|stop| stop.visit.action != Action::Move).take(most) {
            let (agenda, last) = (&self.agendas[robot], &leg[leg.len() - 1].visit);
            if agenda.next().is_none_or(|task| (task.visit.action, task.visit.at) != (last.action, last.at)) {
                return;
            }
            let (profile, mut hops) =
                (floor.network.profile(self.shift.robots[robot].vehicle, agenda.load()), Vec::<Hop>::new());
            for stop in leg {
                // Times that went through the replay may be off by rounding.
                let mut set_out = stop
                    .leave_at
                    .max(hops.last().map_or(self.tracks.of[robot].head.until, |last| last.arrive));
                for ends in stop.route.windows(2) {
                    let Some((link, time)) = profile.hop((ends[0], ends[1])) else { return };
                    hops.push(Hop {
                        to: ends[1],
                        lane: floor.lane_of(link),
                        set_out,
                        arrive: set_out + Seconds(time),
                    });
                    set_out += Seconds(time);
                }
            }
            if leg[0].route.first() != Some(&self.tracks.of[robot].at()) || !self.keep(robot, &hops) {
                return;
            }
        }
    }
}
