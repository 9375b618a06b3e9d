//! Drives stops on the map and times them, or names the first that cannot happen.
//!
//! It shares no timing with the search. Every schedule passes through here before anybody sees it.

mod clashes;
mod ending;
mod handling;
mod levels;
mod phases;
mod state;

use baton_routing::planner::Setting;

pub use self::levels::readiness;
pub use self::state::{Package, Replay};
use crate::model::{Cost, Fault, Schedule, Shift, Stop, Visit};

/// Times a whole schedule. A stop keeps its route if it has one, and leaves no earlier than it says.
pub fn replay(setting: Setting, shift: &Shift, stops: Vec<Vec<Stop>>) -> Result<Schedule, Fault> {
    let mut replay = Replay::new(setting, shift);
    replay.run(stops)?;
    replay.finish()
}

/// Likewise, for one that a simulation may have made: there, others can keep a robot from home or from a charger.
pub fn replay_as_played(setting: Setting, shift: &Shift, stops: Vec<Vec<Stop>>) -> Result<Schedule, Fault> {
    let mut replay = Replay::new(setting, shift);
    replay.is_played = true;
    replay.run(stops)?;
    replay.finish()
}

/// Of these visits and each robot's way home, if they keep every rule and every deadline, traffic aside.
pub fn cost_of(setting: Setting, shift: &Shift, visits: &[Vec<Visit>]) -> Option<Cost> {
    let stops = shift.robots.iter().zip(visits).map(|(robot, visits)| {
        let end = visits.last().map_or(robot.at, |last| last.at);
        visits
            .iter()
            .copied()
            .chain(robot.home.filter(|&home| home != end).map(Visit::moving_to))
            .map(Stop::from)
            .collect()
    });
    replay(setting, &Shift { traffic: false, ..shift.clone() }, stops.collect())
        .ok()
        .filter(|schedule| schedule.notes.is_empty())
        .map(|schedule| schedule.cost)
}
