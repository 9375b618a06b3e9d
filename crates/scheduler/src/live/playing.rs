//! A shift as it is played: the stops that have happened, and those planned to follow.

use baton_routing::planner::Setting;
use foldhash::HashMap;

use super::remainder::Remainder;
use crate::model::{Action, Fault, Reason, Schedule, Seconds, Shift, Stop, Visit};
use crate::replay::{Package, Replay};
use crate::traffic::{Blocked, Ending, Floor, Traffic};

/// A shift's jobs in the order in which they become known.
pub struct Arrivals<'a> {
    shift: &'a Shift,
    /// When the first robot is ready.
    pub start: Seconds,
    jobs: Vec<usize>,
    known: usize,
}

impl<'a> Arrivals<'a> {
    pub fn new(shift: &'a Shift) -> Self {
        let start =
            shift.robots.iter().map(|robot| robot.ready_at).reduce(Seconds::min).unwrap_or(Seconds::ZERO);
        let mut arrivals = Self { shift, start, jobs: Vec::new(), known: 0 };
        let mut jobs: Vec<_> = (0..shift.jobs.len()).collect();
        jobs.sort_by(|&a, &b| {
            arrivals
                .time_of(a)
                .total_cmp(&arrivals.time_of(b))
                .then(shift.jobs[a].known_at.total_cmp(&shift.jobs[b].known_at))
        });
        arrivals.jobs = jobs;
        arrivals
    }

    fn time_of(&self, job: usize) -> Seconds {
        let job = &self.shift.jobs[job];
        if job.holder().is_some() { self.start } else { job.known_at.max(self.start) }
    }

    /// The jobs that have become known since the last call, oldest first.
    pub fn until(&mut self, now: Seconds) -> &[usize] {
        let first = self.known;
        self.known += self.jobs[first..].partition_point(|&job| self.time_of(job) <= now);
        &self.jobs[first..self.known]
    }

    pub fn known(&self) -> &[usize] {
        &self.jobs[..self.known]
    }

    pub fn share(&self) -> f64 {
        self.known as f64 / self.jobs.len().max(1) as f64
    }

    pub fn next_at(&self) -> Option<Seconds> {
        self.jobs.get(self.known).map(|&job| self.time_of(job))
    }
}

/// A drive that was cut short.
#[derive(Clone)]
struct Cut {
    /// Among its robot's stops.
    place: usize,
    bound_for: Visit,
}

pub struct Playing<'a> {
    pub past: Replay<'a>,
    /// For each robot, routed and timed.
    pub ahead: Vec<Vec<Stop>>,
    /// When those were planned.
    pub planned_at: Seconds,
    /// Why traffic last kept each of some jobs out.
    pub doubts: HashMap<usize, Reason>,
    /// For each robot.
    cuts: Vec<Vec<Cut>>,
}

impl<'a> Playing<'a> {
    pub fn new(setting: Setting<'a>, shift: &'a Shift) -> Self {
        let (robots, mut past) = (shift.robots.len(), Replay::new(setting, shift));
        past.is_played = true;
        Self {
            past,
            ahead: vec![Vec::new(); robots],
            planned_at: Seconds::ZERO,
            doubts: HashMap::default(),
            cuts: vec![Vec::new(); robots],
        }
    }

    /// Carries out every stop whose handling has begun before `now`.
    pub fn advance(&mut self, now: Seconds) -> Result<(), Fault> {
        self.plug_in(now);
        self.carry_out(|_, stops| stops.partition_point(|stop| stop.start_at < now))
    }

    /// Carries out the first `count` stops of each robot.
    pub fn carry_out(&mut self, count: impl Fn(usize, &[Stop]) -> usize) -> Result<(), Fault> {
        let first = |(robot, stops): (usize, &mut Vec<Stop>)| stops.drain(..count(robot, stops)).collect();
        self.past.run(self.ahead.iter_mut().enumerate().map(first).collect())
    }

    /// Ends the drives of `robots` at the end of the lanes that they are on. Their plans go on from there.
    pub fn interrupt(&mut self, robots: impl Iterator<Item = usize>, now: Seconds) -> Result<(), Fault> {
        let mut moves = vec![Vec::new(); self.ahead.len()];
        for robot in robots {
            let Some(stop) = self.ahead[robot].first_mut() else { continue };
            let (profile, mut time) = (self.past.profile(robot), stop.leave_at);
            let begun = stop.route.windows(2).take_while(|lane| {
                let has_begun = time < now;
                time += Seconds(profile.hop((lane[0], lane[1])).map_or(0.0, |(_, seconds)| seconds));
                has_begun
            });
            let lanes = begun.count();
            if lanes > 0 {
                let route = stop.route[..=lanes].to_vec();
                moves[robot].push(Stop {
                    route,
                    leave_at: stop.leave_at,
                    ..Visit::moving_to(stop.route[lanes]).into()
                });
                stop.route.drain(..lanes);
                self.cuts[robot].push(Cut { place: self.past.stops[robot].len(), bound_for: stop.visit });
            }
        }
        self.past.run(moves)
    }

    /// Routes `visits`, and each robot's way home, among the others. Ways that robots have to the same stops are kept.
    pub fn route(
        &self,
        floor: &Floor,
        visits: &[Vec<Visit>],
        now: Seconds,
        ending: Ending,
    ) -> Result<Result<Vec<Vec<Stop>>, Blocked>, Fault> {
        let held =
            (0..self.past.packages.len()).filter(|&job| matches!(self.past.packages[job], Package::On(_)));
        let rest = Remainder::new(&self.past, held, now, &[]);
        Traffic { floor, history: &self.past.history, ahead: &self.ahead, ending }.route_visits(
            self.past.shift,
            &rest.shift,
            visits,
            true,
        )
    }

    pub fn plan(&mut self, stops: Vec<Vec<Stop>>) -> Result<(), Fault> {
        self.ahead = self.past.preview(stops)?.stops;
        Ok(())
    }

    /// Plays the rest. A drive that was cut short and went on to the same stop is one drive again.
    pub fn finish(mut self) -> Result<Schedule, Fault> {
        self.advance(Seconds::INFINITY)?;
        let mut schedule = self.past.finish()?;
        schedule
            .unassigned
            .iter_mut()
            .for_each(|left| left.reason = self.doubts.get(&left.job).copied().unwrap_or(left.reason));
        for (stops, cuts) in schedule.stops.iter_mut().zip(self.cuts) {
            let mut goals: Vec<_> = stops.iter().map(|stop| stop.visit).collect();
            cuts.into_iter().for_each(|cut| goals[cut.place] = cut.bound_for);
            join(stops, |place| Visit { lasts: goals[place].lasts, ..goals[place - 1] } == goals[place]);
            let is_move: Vec<_> = stops.iter().map(|stop| stop.visit.action == Action::Move).collect();
            join(stops, |place| is_move[place]);
            join_charges(stops);
        }
        Ok(schedule)
    }
}

/// Makes a move part of the stop after it, if there is no pause on the way and `may_join` that stop's place.
fn join(stops: &mut Vec<Stop>, may_join: impl Fn(usize) -> bool) {
    for (place, mut stop) in std::mem::take(stops).into_iter().enumerate() {
        let stays = stop.route.len() == 1;
        let goes_on = |before: &mut Stop| {
            before.visit.action == Action::Move
                && (stays || stop.leave_at == before.arrive_at)
                && may_join(place)
        };
        if let Some(mut before) = stops.pop_if(goes_on) {
            before.route.extend(&stop.route[1..]);
            (stop.route, stop.leave_at, stop.held_up) =
                (before.route, before.leave_at, before.held_up + stop.held_up);
            stop.arrive_at = if stays { before.arrive_at } else { stop.arrive_at };
        }
        stops.push(stop);
    }
}

/// Makes one stop of charges that follow each other with no pause.
fn join_charges(stops: &mut Vec<Stop>) {
    stops.dedup_by(|next, first| {
        let goes_on = [first.visit.action, next.visit.action] == [Action::Charge; 2]
            && next.route.len() == 1
            && next.start_at - first.done_at < Seconds(1e-6);
        if goes_on {
            (first.visit.lasts, first.done_at, first.level) =
                (next.done_at - first.start_at, next.done_at, next.level);
        }
        goes_on
    });
}
