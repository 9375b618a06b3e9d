//! A shift as it is played: the stops that have happened, and those planned to follow.

use super::replay::Replay;
use super::schedule::{Action, Fault, Schedule, Stop, Visit};
use super::shift::Shift;
use baton_routing::planner::Setting;

pub struct Playing<'a> {
    pub past: Replay<'a>,
    /// For each robot, routed and timed.
    pub ahead: Vec<Vec<Stop>>,
    /// For each robot, the places of the moves that were cut short, and what each was bound for.
    cuts: Vec<Vec<(usize, Visit)>>,
}

impl<'a> Playing<'a> {
    pub fn new(setting: Setting<'a>, shift: &'a Shift) -> Self {
        let robots = shift.robots.len();
        Self {
            past: Replay::new(setting, shift),
            ahead: vec![Vec::new(); robots],
            cuts: vec![Vec::new(); robots],
        }
    }

    /// Carries out every stop whose handling has begun before `now`.
    pub fn advance(&mut self, now: f64) -> Result<(), Fault> {
        let begun = |stops: &mut Vec<Stop>| {
            stops.drain(..stops.partition_point(|stop| stop.start_at < now)).collect()
        };
        self.past.run(self.ahead.iter_mut().map(begun).collect())
    }

    /// Ends the drives of `robots` at the end of the lanes that they are on. Their plans go on from there.
    pub fn interrupt(&mut self, robots: impl Iterator<Item = usize>, now: f64) -> Result<(), Fault> {
        let mut moves = vec![Vec::new(); self.ahead.len()];
        for robot in robots {
            let Some(stop) = self.ahead[robot].first_mut() else { continue };
            let (profile, mut time) = (self.past.profile(robot), stop.leave_at);
            let begun = stop.route.windows(2).take_while(|lane| {
                let has_begun = time < now;
                time += profile.hop((lane[0], lane[1])).map_or(0.0, |hop| hop.1);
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
                self.cuts[robot].push((self.past.stops[robot].len(), stop.visit));
            }
        }
        self.past.run(moves)
    }

    pub fn plan(&mut self, stops: Vec<Vec<Stop>>) -> Result<(), Fault> {
        self.ahead = self.past.preview(stops)?;
        Ok(())
    }

    /// Plays the rest. A drive that was cut short and went on to the same stop is one drive again.
    pub fn finish(mut self) -> Result<Schedule, Fault> {
        self.advance(f64::INFINITY)?;
        let mut schedule = self.past.finish()?;
        for (stops, cuts) in schedule.stops.iter_mut().zip(self.cuts) {
            let mut goals: Vec<_> = stops.iter().map(|stop| stop.visit).collect();
            cuts.into_iter().for_each(|(place, goal)| goals[place] = goal);
            join(stops, |place| goals[place - 1] == goals[place]);
            let is_move: Vec<_> = stops.iter().map(|stop| stop.visit.action == Action::Move).collect();
            join(stops, |place| is_move[place]);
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
            (stop.route, stop.leave_at) = (before.route, before.leave_at);
            stop.arrive_at = if stays { before.arrive_at } else { stop.arrive_at };
        }
        stops.push(stop);
    }
}
