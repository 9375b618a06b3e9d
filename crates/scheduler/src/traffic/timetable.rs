//! All robots' agendas and tracks, changed a task at a time, and put back if the change is not wanted.

use super::agenda::{Agenda, Tally, Task};
use super::conflicts::Robots;
use super::floor::Floor;
use super::sipp::Sipp;
use super::tracks::Tracks;
use crate::model::{Action, Cost, History, Objective, Seconds, Shift, Visit, Weight};
use crate::problem::{Driver, lenient};

/// What the lesser aims count, and what a second of lateness counts, beside a second of a usual job's delay.
const FAINT: f64 = 1e-4;
const LATENESS: f64 = 1e3;

pub struct Timetable<'a> {
    pub shift: &'a Shift,
    pub tracks: Tracks<'a>,
    pub agendas: Vec<Agenda>,
    pub(super) sipp: Sipp,
    /// Of a usual job.
    pub weight: Weight,
    /// `None` where it is out of date.
    tallies: Vec<Option<Tally>>,
    /// The agendas that have changed since the last commit, as they were.
    journal: Vec<(usize, Agenda)>,
}

impl Clone for Timetable<'_> {
    fn clone(&self) -> Self {
        let (tracks, agendas, tallies) = (self.tracks.clone(), self.agendas.clone(), self.tallies.clone());
        Self { tracks, agendas, tallies, sipp: Sipp::default(), journal: self.journal.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        debug_assert!(self.journal.is_empty() && other.journal.is_empty());
        self.tracks.clone_from(&other.tracks);
        self.agendas.clone_from(&other.agendas);
        self.tallies.clone_from(&other.tallies);
    }
}

impl<'a> Timetable<'a> {
    /// With no tasks. Robots need [`Self::settle`] before anything is routed.
    pub fn new(floor: &'a Floor<'a>, shift: &'a Shift, history: &History) -> Self {
        let tracks = Tracks::new(floor, shift, history);
        let agenda = |(robot, track): (_, &super::tracks::Track)| Agenda {
            driver: Driver::new(robot, 0, 0),
            tasks: Vec::new(),
            served: Vec::new(),
            ends_by: lenient(robot.home_by),
            first_hop: track.head.hop,
        };
        let mut agendas: Vec<_> = shift.robots.iter().zip(&tracks.of).map(agenda).collect();
        shift
            .jobs
            .iter()
            .filter_map(|job| job.holder())
            .for_each(|robot| agendas[robot].driver.start.held += 1);
        let tallies = vec![None; agendas.len()];
        Self {
            shift,
            tracks,
            agendas,
            sipp: Sipp::default(),
            weight: Weight::ONE,
            tallies,
            journal: Vec::new(),
        }
    }

    pub fn work(&self) -> u64 {
        self.sipp.work + self.tracks.work
    }

    /// The agenda, saved first if this is its first change since the last commit.
    pub fn edit(&mut self, robot: usize) -> &mut Agenda {
        if self.journal.iter().all(|(saved, _)| *saved != robot) {
            self.journal.push((robot, self.agendas[robot].clone()));
            self.tracks.work += self.agendas[robot].tasks.len() as u64;
        }
        self.tallies[robot] = None;
        &mut self.agendas[robot]
    }

    pub fn commit(&mut self) {
        debug_assert_eq!(self.first_in_conflict(), None, "only tracks that keep apart are kept");
        self.forget_moved();
        self.journal.clear();
        self.tracks.commit();
    }

    pub fn roll_back(&mut self) {
        self.tracks.roll_back(0);
        for (robot, agenda) in self.journal.drain(..) {
            (self.agendas[robot], self.tallies[robot]) = (agenda, None);
        }
    }

    /// Among the robots whose agendas have changed.
    fn first_in_conflict(&self) -> Option<(usize, Result<Robots, usize>)> {
        let conflicts = self
            .journal
            .iter()
            .map(|&(robot, _)| (robot, self.tracks.conflicts(robot, self.agendas[robot].first_hop)));
        { conflicts }.find(|(_, hit)| !hit.as_ref().is_ok_and(|hit| hit.is_empty()))
    }

    fn forget_moved(&mut self) {
        self.tracks.moved.drain(..).for_each(|robot| self.tallies[robot] = None);
    }

    pub fn tally(&mut self, robot: usize) -> Tally {
        self.forget_moved();
        *self.tallies[robot].get_or_insert_with(|| {
            self.tracks.work += self.agendas[robot].tasks.len() as u64;
            self.agendas[robot].tally(&self.tracks.of[robot])
        })
    }

    /// What the search descends on.
    pub fn cost(&mut self) -> Cost {
        let (mut cost, mut last, weight) = (Cost::ZERO, Seconds::ZERO, self.weight);
        for robot in 0..self.agendas.len() {
            let Tally { delay, last_delivery, delivering, driving, lateness } = self.tally(robot);
            cost += weight * (lateness * LATENESS + driving * FAINT);
            cost += match self.shift.objective {
                Objective::Delay => {
                    delay + self.agendas[robot].driver.rate * driving + weight * delivering * (10.0 * FAINT)
                }
                // Every robot that is done sooner makes room for the last.
                Objective::Makespan => {
                    weight * last_delivery.max(Seconds::ZERO) * (0.2 / self.agendas.len() as f64)
                }
                Objective::Driving => weight * (driving + delivering * FAINT * FAINT),
            };
            last = last.max(last_delivery);
        }
        self.tracks.work += self.agendas.len() as u64 / 2;
        if self.shift.objective == Objective::Makespan { cost + weight * last } else { cost }
    }

    /// Takes back the robot's served tasks from `first` on, and those of others that depend on them. The robots that
    /// are left with no tail are added to `loose`.
    pub fn cut(&mut self, robot: usize, first: usize, loose: &mut Robots) {
        while self.agendas[robot].served.len() > first {
            let Some(served) = self.edit(robot).served.pop() else { break };
            let task = self.agendas[robot].tasks[self.agendas[robot].served.len()];
            served.sharings.iter().for_each(|&sharing| self.tracks.unshare(robot, sharing));
            // Those that came home to it after it shared its last stand.
            for sharing in self.tracks.of[robot].sharings.clone().into_iter().filter(|_| task.is_home) {
                let other = &self.agendas[sharing.other];
                if other.served.last().is_some_and(|last| last.sharings.contains(&sharing.mirrored(robot)))
                    && other.tasks[other.served.len() - 1].is_home
                {
                    self.cut(sharing.other, other.served.len() - 1, loose);
                }
            }
            if let Some(partner) = task.partner.filter(|_| task.visit.action != Action::Fetch) {
                let other = &self.agendas[partner];
                let half = other.tasks[..other.served.len()].iter().rposition(|other| task.is_half_of(other));
                half.inspect(|&half| self.cut(partner, half, loose));
            }
            if self.tracks.of[robot].head.until > served.before.until
                || self.tracks.of[robot].head.hop > served.before.hop
            {
                self.tracks.set_head(robot, served.before);
            }
            loose.extend((!loose.contains(&robot)).then_some(robot));
        }
    }

    /// Takes back the robot's tasks that are done after `time`.
    pub fn cut_at(&mut self, robot: usize, time: Seconds, loose: &mut Robots) {
        self.cut(robot, self.agendas[robot].served.partition_point(|served| served.done <= time), loose);
    }

    /// How many of the robot's tasks are the first of `tasks` too.
    pub fn in_common(&self, robot: usize, tasks: &[Task]) -> usize {
        let is_same = |(old, new): &(&Task, &Task)| {
            (old.visit, old.partner, old.activity.duration) == (new.visit, new.partner, new.activity.duration)
        };
        self.agendas[robot].tasks.iter().zip(tasks).take_while(is_same).count()
    }

    /// Gives the robot other tasks. Those that differ must have been cut.
    pub fn assign(&mut self, robot: usize, mut tasks: Vec<Task>) {
        debug_assert!(self.agendas[robot].served.len() <= self.in_common(robot, &tasks));
        // What was learnt about a task stays with it.
        for old in self.agendas[robot].tasks.iter().filter(|old| old.lead != Seconds::ZERO || old.waits_first)
        {
            if let Some(new) =
                tasks.iter_mut().find(|new| Visit { lasts: old.visit.lasts, ..new.visit } == old.visit)
            {
                (new.lead, new.waits_first, new.may_be_late) = (old.lead, old.waits_first, old.may_be_late);
            }
        }
        self.edit(robot).tasks = tasks;
    }
}
