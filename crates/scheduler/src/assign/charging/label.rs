//! One way to get through the start of a route, with the length of its last charge still open.
//!
//! As in Schiffer and Walther, "An adaptive large neighborhood search for the location-routing problem with
//! intra-route facilities" (2018), it is summed up by its earliest time, its level then, and how much more it could
//! charge. A robot charges only what it turns out to need, and what it can while it would wait anyway.

use crate::model::{Battery, Cost, Level, Seconds, Weight};
use crate::problem::Activity;

/// A level may fall short by this much, which the matrices round by.
pub const SHORTFALL: Level = Level(3e-7);
pub const NO_CHARGE: u32 = u32::MAX;

#[derive(Debug, Clone, Copy)]
pub struct Label {
    pub cost: Cost,
    pub free_at: Seconds,
    pub level: Level,
    /// The number of its last charge, and how long that is so far.
    pub charge: u32,
    pub lasts: Seconds,
    /// How much longer that charge can be before the battery is full, and before a deadline is missed.
    room: Seconds,
    slack: Seconds,
    /// What each second of that costs.
    rate: Weight,
}

/// What to do with time that the robot would spend waiting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Waiting {
    Charges,
    /// But for what it needs now, since charging longer makes other deliveries later.
    Stands,
}

impl Label {
    pub fn start(free_at: Seconds, level: Level) -> Self {
        let none = Seconds::ZERO;
        Self {
            cost: Cost::ZERO,
            free_at,
            level,
            charge: NO_CHARGE,
            lasts: none,
            room: none,
            slack: none,
            rate: Weight::ZERO,
        }
    }

    /// At a charger that it has just come to.
    #[inline(always)]
    pub fn plugged_in(self, battery: &Battery, charge: u32) -> Self {
        let room = battery.time_to(self.level, Level::FULL);
        Self { charge, lasts: Seconds::ZERO, room, slack: Seconds::MAX, rate: Weight::ZERO, ..self }
    }

    /// Whether `Waiting::Stands` gives another label.
    #[inline(always)]
    pub fn has_a_choice(&self, drive: Seconds, activity: &Activity) -> bool {
        self.rate > Weight::ZERO && self.slack > Seconds::ZERO && self.free_at + drive < activity.open
    }

    /// The most that it can have.
    #[inline(always)]
    pub fn top(&self, battery: &Battery) -> Level {
        self.level + Level(self.room.min(self.slack) / battery.charge_time)
    }

    #[inline(always)]
    fn charge_longer(&mut self, battery: &Battery, time: Seconds) {
        let gaining = time.min(self.room);
        self.level += Level(gaining / battery.charge_time);
        (self.room, self.slack, self.lasts) = (self.room - gaining, self.slack - time, self.lasts + time);
        (self.free_at, self.cost) = (self.free_at + time, self.cost + self.rate * time);
    }

    /// After the drive and the activity, with `needed` left at least. The cost is without that of driving.
    #[inline(always)]
    pub fn through(
        mut self,
        battery: &Battery,
        drive: Seconds,
        activity: &Activity,
        needed: Level,
        waiting: Waiting,
    ) -> Option<Self> {
        self.free_at += drive;
        self.level -= battery.used(drive, activity.duration);
        if self.free_at < activity.open {
            let wait = activity.open - self.free_at;
            let wanted = match waiting {
                Waiting::Charges => wait,
                Waiting::Stands => {
                    battery.time_to(self.level - battery.used(Seconds::ZERO, wait), needed).min(wait)
                }
            };
            self.charge_longer(battery, wanted.min(self.slack));
            self.level -= battery.used(Seconds::ZERO, activity.open - self.free_at);
            self.free_at = activity.open;
        }
        if self.free_at > activity.close {
            return None;
        }
        self.slack = self.slack.min(activity.close - self.free_at);
        if self.level < needed {
            self.charge_longer(battery, battery.time_to(self.level, needed).min(self.room).min(self.slack));
            if self.level < needed - SHORTFALL {
                return None;
            }
        }
        self.free_at += activity.duration;
        if self.free_at >= activity.due {
            (self.cost, self.rate) = (self.cost + activity.cost(self.free_at), self.rate + activity.weight);
        }
        Some(self)
    }

    /// Whether it gets to each level that `other` can have, as soon and as cheaply. Time and cost are linear in the
    /// level above a label's own, so the two ends of `other`'s range decide.
    #[inline(always)]
    pub fn outdoes(&self, other: &Self, battery: &Battery) -> bool {
        if self.cost > other.cost || self.free_at > other.free_at {
            return false;
        }
        let (to_least, top) = (battery.time_to(self.level, other.level), other.top(battery));
        self.top(battery) >= top
            && self.free_at + to_least <= other.free_at
            && self.cost + self.rate * to_least <= other.cost
            && self.cost + self.rate * battery.time_to(self.level, top)
                <= other.cost + other.rate * other.room.min(other.slack)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BATTERY: Battery = Battery {
        runtime: Seconds(100.0),
        standby: Seconds::INFINITY,
        charge_time: Seconds(200.0),
        level: Level(0.25),
        reserve: Level::ZERO,
    };

    fn after(drive: f64, open: f64, close: f64) -> Option<(Seconds, Seconds, Level)> {
        let activity = Activity { open: Seconds(open), close: Seconds(close), ..Activity::moving_to(0) };
        let label = Label::start(Seconds::ZERO, BATTERY.level).plugged_in(&BATTERY, 0);
        let label = label.through(&BATTERY, Seconds(drive), &activity, Level::ZERO, Waiting::Charges)?;
        Some((label.lasts, label.free_at, label.level))
    }

    #[test]
    fn a_charge_is_as_long_as_needed_or_as_the_wait_that_it_fills() {
        assert_eq!(after(50.0, 0.0, 1e3), Some((Seconds(50.0), Seconds(100.0), Level::ZERO)));
        assert_eq!(after(50.0, 150.0, 1e3), Some((Seconds(100.0), Seconds(150.0), Level(0.25))));
        assert_eq!(after(50.0, 900.0, 1e3), Some((Seconds(850.0), Seconds(900.0), Level(0.5))));
    }

    #[test]
    fn no_charge_passes_a_deadline_or_a_full_battery() {
        assert_eq!([after(50.0, 0.0, 99.0), after(101.0, 0.0, 1e3)], [None; 2]);
    }
}
