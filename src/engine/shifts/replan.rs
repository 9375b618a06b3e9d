//! A schedule for vehicles that are under way, with its faults in a form that a program can act on.

use super::explain::Wording;
use super::{DEFAULT_EFFORT_OF_REPLAN, Effort, notes};
use crate::engine::Engine;
use baton_api as api;
use baton_scheduler::{self as scheduler, Fault, Reason, Schedule};
use baton_terrain::travel::Clock;

pub struct Replan {
    pub schedule: Schedule,
    pub clock: Clock,
    pub left_out: Vec<LeftOut>,
    pub notes: Vec<String>,
}

pub struct LeftOut {
    pub job: usize,
    pub reason: String,
    pub is_proved: bool,
}

/// Why there is no schedule, and without what there may be one.
pub struct Setback {
    pub culprit: Option<Culprit>,
    pub message: String,
}

#[derive(Debug, Clone, Copy)]
pub enum Culprit {
    Job(usize),
    Robot(usize),
    Home(usize),
}

impl Engine<'_> {
    /// Packages change robots only by way of buffers.
    pub fn replan(&self, message: &api::Shift, effort: Effort) -> Result<Replan, Setback> {
        let checked = self.checker().shift(message).and_then(|checked| self.checker().with_previous(checked));
        let mut checked = checked.map_err(|error| Setback { culprit: None, message: error.message })?;
        checked.shift.only_buffers = true;
        let options = effort.options(DEFAULT_EFFORT_OF_REPLAN, self.limits.shift_bytes);
        let schedule =
            scheduler::schedule(self.setting, &checked.shift, options, &mut |_| true).map_err(|fault| {
                let culprit = match fault {
                    Fault::RequiredJob(left) => Some(Culprit::Job(left.job)),
                    Fault::Undelivered { job } => Some(Culprit::Job(job)),
                    Fault::HomeLate { robot, .. } | Fault::EndsAway { robot } => Some(Culprit::Home(robot)),
                    Fault::BoxedIn { robot } | Fault::OutOfReach { robot } | Fault::Stop { robot, .. } => {
                        Some(Culprit::Robot(robot))
                    }
                    Fault::Clash(clash) => Some(Culprit::Robot(clash.robots[1])),
                    Fault::NoMemory(_) | Fault::Overflow | Fault::Cancelled => None,
                };
                Setback { culprit, message: self.explain(&checked, fault).message }
            })?;
        let wording = Wording { terrain: self.setting.terrain, checked: &checked };
        let left_out = schedule.unassigned.iter().map(|&left| LeftOut {
            job: left.job,
            reason: wording.reason(left),
            is_proved: matches!(left.reason, Reason::Impossible(_)),
        });
        Ok(Replan {
            left_out: left_out.collect(),
            notes: notes::of_search(wording, &schedule).collect(),
            clock: checked.clock,
            schedule,
        })
    }
}
