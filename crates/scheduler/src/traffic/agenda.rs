//! What one robot has to do, how much of that is routed, and what it comes to.

use baton_terrain::Load;
use smallvec::SmallVec;

use super::tracks::{Head, Sharing, Track};
use crate::model::{Action, Cost, Level, Seconds, Visit};
use crate::problem::{Activity, Driver, RobotState};

const HURRY: Seconds = Seconds(-1e5);

/// A visit that is to be routed.
#[derive(Debug, Clone, Copy)]
pub struct Task {
    pub visit: Visit,
    pub activity: Activity,
    /// From the task before, with nobody in the way.
    pub drive: Seconds,
    /// The other robot of its transfer.
    pub partner: Option<usize>,
    /// There is no use in starting before this.
    pub wanted_at: Seconds,
    /// It may not be left out. If nothing else helps, it is then allowed to be late.
    pub is_required: bool,
    /// For a charge: the robot may come on its reserve.
    pub may_be_late: bool,
    /// The robot stays there for ever.
    pub is_home: bool,
    /// Added to its turn, so that it is routed before or after others.
    pub lead: Seconds,
    /// Whether the robot waits where it starts, and not as far along as it can.
    pub waits_first: bool,
}

impl Task {
    pub fn new(visit: Visit, activity: Activity, drive: Seconds) -> Self {
        Self {
            visit,
            activity,
            drive,
            partner: visit.partner,
            wanted_at: activity.open,
            is_required: false,
            may_be_late: false,
            is_home: false,
            lead: Seconds::ZERO,
            waits_first: false,
        }
    }

    /// Routes it before any that is not hurried.
    pub fn hurry(&mut self) {
        self.lead = HURRY;
    }

    pub fn is_hurried(&self) -> bool {
        self.lead <= HURRY
    }

    /// A move to a better place to wait or a charge for jobs to come, which may be left out.
    pub fn is_optional(&self) -> bool {
        self.visit.job.is_none() && !self.is_home && !self.is_required
    }

    /// Whether `other` is the other half of its transfer.
    pub fn is_half_of(&self, other: &Self) -> bool {
        let (own, other) = (self.visit, other.visit);
        let answer = match own.action {
            Action::Give => Action::Take,
            Action::Take => Action::Give,
            Action::Put => Action::Fetch,
            Action::Fetch => Action::Put,
            _ => return false,
        };
        (other.action, other.job, other.at) == (answer, own.job, own.at)
    }
}

/// A task that has been routed.
#[derive(Debug, Clone)]
pub struct Served {
    /// The robot's head before it, and when it set about it.
    pub before: Head,
    pub begun: Seconds,
    /// The hop at whose end it is done.
    pub hop: usize,
    pub start: Seconds,
    pub done: Seconds,
    /// How much later it starts for the other robots.
    pub held_up: Seconds,
    /// Of its battery, when it is done.
    pub level: Level,
    pub sharings: SmallVec<[Sharing; 1]>,
}

#[derive(Debug, Clone)]
pub struct Agenda {
    pub driver: Driver,
    pub tasks: Vec<Task>,
    /// One for each of the first tasks.
    pub served: Vec<Served>,
    /// It stops driving by then.
    pub ends_by: Seconds,
    /// Its hops up to this one are history.
    pub first_hop: usize,
}

/// What an agenda comes to, with what is not routed yet taken to meet nobody.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    pub delay: Cost,
    pub last_delivery: Seconds,
    /// The sum of the deliveries' times.
    pub delivering: Seconds,
    pub driving: Seconds,
    pub lateness: Seconds,
}

impl Agenda {
    pub fn next(&self) -> Option<&Task> {
        self.tasks.get(self.served.len())
    }

    /// On the way to the task at `index`.
    pub fn load_before(&self, index: usize) -> Load {
        let change =
            |task: &Task| i32::from(task.visit.action.loads()) - i32::from(task.visit.action.unloads());
        if self.driver.start.held as i32 + self.tasks[..index].iter().map(change).sum::<i32>() > 0 {
            Load::Loaded
        } else {
            Load::Empty
        }
    }

    pub fn load(&self) -> Load {
        self.load_before(self.served.len())
    }

    pub fn tally(&self, track: &Track) -> Tally {
        // A tail is driven only if nothing takes its place.
        let driven = &track.hops
            [self.first_hop + 1..if self.next().is_some() { track.head.hop + 1 } else { track.hops.len() }];
        let driving = driven.iter().map(|hop| hop.arrive - hop.set_out).sum();
        let mut tally = Tally { driving, last_delivery: Seconds::NEG_INFINITY, ..Tally::default() };
        let mut state = RobotState { free_at: track.head.until, ..self.driver.start };
        for (index, task) in self.tasks.iter().enumerate() {
            let start = self.served.get(index).map_or_else(
                || {
                    let awaited = if task.partner.is_some() { task.wanted_at } else { task.activity.open };
                    let step = self.driver.advance(state, task.drive, &task.activity, awaited);
                    (state, tally.driving) = (step.after, tally.driving + task.drive);
                    step.start
                },
                |served| served.start,
            );
            tally.lateness += (start - task.activity.close - LATE).max(Seconds::ZERO);
            if task.visit.action == Action::Dropoff {
                let done = start + task.activity.duration;
                tally.delay += task.activity.cost(done);
                (tally.last_delivery, tally.delivering) =
                    (tally.last_delivery.max(done), tally.delivering + done);
            }
        }
        tally
    }

    /// About what it costs that tasks after `time` were held up.
    pub fn lost_since(&self, time: Seconds) -> Cost {
        let (mut weight, mut lost) = (self.driver.rate, Cost::ZERO);
        for (index, task) in self.tasks.iter().enumerate().rev() {
            weight += task.activity.weight;
            lost += self
                .served
                .get(index)
                .filter(|served| served.done > time)
                .map_or(Cost::ZERO, |served| weight * served.held_up);
        }
        lost
    }
}

/// A stop is late only by more than this, which is what sums of lane times round by.
pub const LATE: Seconds = Seconds(5e-9);
