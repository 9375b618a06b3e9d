//! What gives way when a robot finds no way home.

use super::conflicts::Robots;
use super::legs::Setback;
use super::timetable::Timetable;
use crate::model::Seconds;

impl Timetable<'_> {
    /// Takes back the others' ways home, and puts this robot's before them, and before that of `earlier` robots
    /// that asked for the same. Tells whether anybody was at home.
    pub fn go_home_first(&mut self, robot: usize, earlier: usize) -> bool {
        let mut loose = Robots::new();
        for other in 0..self.agendas.len() {
            let agenda = &self.agendas[other];
            if agenda.next().is_none() && agenda.tasks.last().is_some_and(|last| last.is_home) {
                self.cut(other, agenda.tasks.len() - 1, &mut loose);
            }
        }
        let latest_free = self
            .tracks
            .of
            .iter()
            .map(|track| track.head.until)
            .filter(|time| time.is_finite())
            .fold(Seconds::ZERO, Seconds::max);
        self.edit(robot)
            .tasks
            .last_mut()
            .into_iter()
            .for_each(|home| home.lead -= (latest_free + Seconds(1e3)) * (earlier + 1) as f64);
        let is_done = !loose.is_empty() && self.settle(&loose, None).is_ok();
        if !is_done {
            self.roll_back();
        }
        is_done
    }

    /// For a robot with no job to give up: it is home late, or stays where it is.
    pub fn excuse_from_home(&mut self, robot: usize, setback: Setback) {
        let agenda = self.edit(robot);
        let next = agenda.served.len();
        if setback == Setback::Late {
            (agenda.ends_by, agenda.tasks[next].may_be_late) = (Seconds::MAX, true);
        } else {
            agenda.tasks.remove(next);
        }
    }
}
