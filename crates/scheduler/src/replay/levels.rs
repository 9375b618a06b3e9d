//! The rules of batteries.

use baton_terrain::Load;

use super::state::{Dip, Replay, Standing};
use crate::model::{Action, Breach, Fault, Level, Note, Readiness, Robot, Seconds, Shift, Stop};
use crate::roads::Roads;

/// What sums of times round by.
const ROUNDING: Level = Level(8e-7);

/// Of `robot`, which may stand in for one of the shift's later on.
pub fn readiness(shift: &Shift, roads: &mut Roads, robot: &Robot, load: Load) -> Readiness {
    let Some(battery) = robot.battery else { return Readiness::Fit };
    let keeps = |drive, floor| battery.level - battery.used(drive, Seconds::ZERO) >= floor - ROUNDING * 0.5;
    let nearest = roads.nearest(robot.vehicle, load, robot.at, &shift.chargers);
    match nearest {
        Some(nearest) if keeps(nearest.time, battery.reserve) => return Readiness::Fit,
        Some(nearest) if keeps(nearest.time, Level::ZERO) && battery.can_charge() => {
            return Readiness::Low(nearest.at);
        }
        _ => {}
    }
    // One with a home needs no charger, as long as its battery lasts.
    let has_no_use_for_one = nearest.is_none() || !battery.can_charge();
    let does_without = match robot.home {
        Some(_) if has_no_use_for_one => keeps(Seconds::ZERO, battery.reserve),
        Some(home) => {
            home != robot.at && keeps(roads.time(robot.vehicle, load, (robot.at, home)), battery.reserve)
        }
        None => shift.chargers.is_empty() && keeps(Seconds::ZERO, battery.reserve),
    };
    if does_without { Readiness::Fit } else { Readiness::Stranded }
}

impl Replay<'_> {
    /// The robot as it is at `now`, or once it is free.
    pub fn robot_at(&self, robot: usize, now: Seconds) -> Robot {
        let (Standing { at, free_at, level, .. }, mut own) = (self.robots[robot], self.shift.robots[robot]);
        (own.at, own.ready_at) = (at, free_at.max(now));
        if let Some(battery) = &mut own.battery {
            battery.level = level - battery.used(Seconds::ZERO, own.ready_at - free_at);
        }
        own
    }

    /// At `now`, or once the robot is free.
    pub fn readiness(&self, roads: &mut Roads, robot: usize, now: Seconds) -> Readiness {
        readiness(self.shift, roads, &self.robot_at(robot, now), self.load_of(robot))
    }

    /// Follows the battery through a stop that has its times. A robot may be below its reserve only on its way to a
    /// charger, before any other stop.
    pub(super) fn drain(&mut self, robot: usize, stop: &mut Stop) -> Result<(), Breach> {
        let (action, standing) = (stop.visit.action, &mut self.robots[robot]);
        let Some(battery) = self.shift.robots[robot].battery else { return Ok(()) };
        let (driving, charging) = (stop.arrive_at - stop.leave_at, stop.visit.lasts);
        let lowest =
            standing.level - battery.used(driving, stop.done_at - standing.free_at - driving - charging);
        standing.level = battery.charged(lowest, charging);
        let is_at_reserve = standing.level >= battery.reserve - ROUNDING;
        stop.level = Some(if is_at_reserve { standing.level.max(battery.reserve) } else { standing.level });
        if lowest < battery.reserve - ROUNDING {
            standing.dip = Some(Dip { stop: self.stops[robot].len(), level: lowest });
        }
        if action == Action::Move {
            return Ok(());
        }
        let is_first = !std::mem::replace(&mut standing.has_stopped, true);
        let Some(Dip { level, .. }) = standing.dip.take() else { return Ok(()) };
        let is_rescued = is_first && action == Action::Charge && level >= -ROUNDING;
        if !is_rescued && !self.is_played {
            return Err(Breach::BelowReserve { level });
        }
        if !is_rescued || standing.at_first == Readiness::Fit {
            self.note_dip(robot, level, stop.start_at);
        }
        Ok(())
    }

    /// Each robot has one such note, of its lowest.
    fn note_dip(&mut self, robot: usize, level: Level, at: Seconds) {
        let note = Note::BelowReserve { robot, level, at };
        match self
            .notes
            .iter_mut()
            .find(|note| matches!(note, Note::BelowReserve { robot: own, .. } if *own == robot))
        {
            Some(Note::BelowReserve { level: known, .. }) if *known <= level => {}
            Some(known) => *known = note,
            None => self.notes.push(note),
        }
    }

    /// How each battery starts and ends.
    pub(super) fn check_levels(&mut self, roads: &mut Roads) -> Result<(), Fault> {
        for (number, robot) in self.shift.robots.iter().enumerate() {
            let (Some(battery), standing) = (robot.battery, self.robots[number]) else { continue };
            match standing.at_first {
                Readiness::Fit => {}
                Readiness::Low(charger) => {
                    self.notes.push(Note::LowBattery { robot: number, charger: Some(charger) })
                }
                Readiness::Stranded => self.notes.push(Note::LowBattery { robot: number, charger: None }),
            }
            if let Some(Dip { stop, level }) = standing.dip {
                let Stop { visit, done_at, .. } = self.stops[number][stop];
                if !self.is_played {
                    return Err(Fault::Stop {
                        robot: number,
                        stop,
                        visit,
                        breach: Breach::BelowReserve { level },
                    });
                }
                self.note_dip(number, level, done_at);
            }
            if self.stops[number].is_empty() || !self.shift.keeps_in_reach(number) {
                continue;
            }
            let nearest = roads.nearest(robot.vehicle, Load::Empty, standing.at, &self.shift.chargers);
            let way = nearest.map_or(Seconds::INFINITY, |nearest| nearest.time);
            if standing.level - battery.used(way, Seconds::ZERO) < battery.reserve - ROUNDING {
                if !self.is_played {
                    return Err(Fault::OutOfReach { robot: number });
                }
                self.notes.push(Note::OutOfReach { robot: number });
            }
        }
        Ok(())
    }
}
