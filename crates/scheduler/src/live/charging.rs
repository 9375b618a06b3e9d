//! A robot charges whenever it stands at a charger, until the next re-plan tells it otherwise.

use super::playing::Playing;
use crate::model::{Action, Seconds, Shift, Stop, Visit};

/// Idle robots are looked at each time that they may have drained by this much.
const LOOK_EVERY: f64 = 0.02;
/// So many times at most between two jobs, so that a gap of years ends.
const MOST_LOOKS: u32 = 5_000;
/// A shorter stand is no charge.
const SHORTEST: Seconds = Seconds(1e-3);

fn charge(visit: Visit, from: Seconds, to: Seconds) -> Stop {
    let visit = Visit::charging(visit.at, to - from);
    Stop {
        route: vec![visit.at],
        leave_at: from,
        arrive_at: from,
        start_at: from,
        done_at: to,
        ..visit.into()
    }
}

impl Playing<'_> {
    /// Makes a charge of each stand at a charger before `now`, and parts a charge that is under way at `now`.
    pub fn plug_in(&mut self, now: Seconds) {
        let shift = self.past.shift;
        let can_charge =
            |&robot: &usize| shift.robots[robot].battery.is_some_and(|battery| battery.can_charge());
        for robot in (0..self.ahead.len()).filter(can_charge) {
            let (standing, stops) = (self.past.robots[robot], &mut self.ahead[robot]);
            let (mut last, mut free_at, mut place) = (Visit::moving_to(standing.at), standing.free_at, 0);
            while free_at < now {
                let until = stops.get(place).map_or(now, |next| next.leave_at.min(now));
                if shift.chargers.contains(last.at) && until.is_finite() && until - free_at > SHORTEST {
                    stops.insert(place, charge(last, free_at, until));
                }
                let Some(stop) = stops.get_mut(place) else { break };
                (last, free_at, place) = (stop.visit, stop.done_at, place + 1);
                if last.action == Action::Charge && stop.start_at < now && now < free_at {
                    (stop.visit.lasts, stop.done_at) = (now - stop.start_at, now);
                    stops.insert(place, charge(last, now, free_at));
                }
            }
        }
    }
}

/// Wakes a policy between jobs, for robots that drain while they wait and for chargers that others need.
pub struct Alarm {
    period: Seconds,
    rung: u32,
}

impl Alarm {
    pub fn new(shift: &Shift) -> Self {
        let batteries =
            shift.robots.iter().filter_map(|robot| robot.battery).filter(|_| !shift.chargers.is_empty());
        let shortest = batteries.filter(|battery| battery.can_charge()).map(|battery| battery.standby);
        Self { period: shortest.fold(Seconds::INFINITY, Seconds::min) * LOOK_EVERY, rung: 0 }
    }

    /// `due`, or a time before it.
    pub fn before(&mut self, now: Seconds, due: Seconds) -> Seconds {
        let rings = self.rung < MOST_LOOKS && now + self.period < due && now + self.period > now;
        self.rung = if rings { self.rung + 1 } else { 0 };
        if rings { now + self.period } else { due }
    }
}
