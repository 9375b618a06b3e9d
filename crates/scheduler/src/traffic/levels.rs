//! Follows a battery along a track. Waits and detours use charge that the search over assignments did not count.

use baton_terrain::Load;

use super::agenda::Task;
use super::timetable::Timetable;
use crate::model::{Action, Battery, Level, Seconds};

/// Less than the replay lets a level fall short by.
const ROUNDING: Level = Level(5e-7);

impl Timetable<'_> {
    /// At `time`, with the track driven to the end of `hop`, and no charge since the last served task.
    fn level_at(&self, robot: usize, battery: &Battery, hop: usize, time: Seconds) -> Level {
        let agenda = &self.agendas[robot];
        let (level, from_hop, since) = match agenda.served.last() {
            Some(last) => (last.level, last.hop, last.done),
            None => (battery.level, agenda.first_hop, agenda.driver.start.free_at),
        };
        let hops = &self.tracks.of[robot].hops[from_hop + 1..hop + 1];
        let driving: Seconds = hops.iter().map(|hop| hop.arrive - hop.set_out).sum();
        level - battery.used(driving, time - since - driving)
    }

    /// What the robot needs at the end of `hop`, if it has no more to do.
    fn needed_at_last(&self, robot: usize, battery: &Battery, hop: usize) -> Level {
        if !self.shift.keeps_in_reach(robot) {
            return battery.reserve;
        }
        let (vehicle, at) = (self.shift.robots[robot].vehicle, self.tracks.of[robot].hops[hop].to);
        let way = |&charger| self.tracks.floor.times_to(vehicle, Load::Empty, charger).from(at);
        let nearest = self.shift.chargers.iter().map(way).fold(Seconds::INFINITY, Seconds::min);
        battery.reserve + battery.used(nearest, Seconds::ZERO)
    }

    /// After the robot's next task, which it does at the end of `hop`; `None` if its battery does not last.
    pub(super) fn level_after(&self, robot: usize, task: &Task, hop: usize, done: Seconds) -> Option<Level> {
        let Some(battery) = &self.shift.robots[robot].battery else { return Some(Level::FULL) };
        let lowest = self.level_at(robot, battery, hop, done - task.visit.lasts);
        let (level, agenda) = (battery.charged(lowest, task.visit.lasts), &self.agendas[robot]);
        let is_rescue = task.visit.action == Action::Charge && task.may_be_late;
        let is_last = agenda.tasks[agenda.served.len() + 1..].iter().all(Task::is_optional);
        let is_safe = lowest >= if is_rescue { Level::ZERO } else { battery.reserve } - ROUNDING
            && (!is_last || level >= self.needed_at_last(robot, battery, hop) - ROUNDING);
        is_safe.then_some(level)
    }

    /// Whether the robot's battery lasts to the end of its track, and on to a charger.
    pub(super) fn lasts_through_tail(&self, robot: usize) -> bool {
        let (track, agenda) = (&self.tracks.of[robot], &self.agendas[robot]);
        let (last, served) =
            (track.hops.len() - 1, agenda.served.last().map_or(agenda.first_hop, |last| last.hop));
        self.shift.robots[robot].battery.as_ref().filter(|_| last > served).is_none_or(|battery| {
            self.level_at(robot, battery, last, track.last().arrive)
                >= self.needed_at_last(robot, battery, last) - ROUNDING
        })
    }
}
