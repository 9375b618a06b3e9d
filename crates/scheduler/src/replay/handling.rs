//! The rules of what a robot does once it has arrived.

use super::state::{Package, Replay};
use crate::model::{Action, Breach, Job, Note, Seconds, Size, Stop, Visit};

/// When a handling may start, and how long it takes.
struct Window {
    opens: Seconds,
    closes: Seconds,
    duration: Seconds,
}

fn require(holds: bool, breach: Breach) -> Result<(), Breach> {
    if holds { Ok(()) } else { Err(breach) }
}

impl Replay<'_> {
    /// Sets when the stop starts and is done, given when everybody is there.
    pub(super) fn handle(&mut self, robot: usize, stop: &mut Stop, there_at: Seconds) -> Result<(), Breach> {
        let visit @ Visit { action, at, .. } = stop.visit;
        let Some(number) = visit.job else {
            (stop.start_at, stop.done_at) = (there_at, there_at + visit.lasts);
            let can_charge = self.shift.robots[robot].battery.is_some_and(|battery| battery.can_charge());
            require(action != Action::Charge || can_charge, Breach::CannotCharge)?;
            return require(
                action != Action::Charge || self.shift.chargers.contains(at),
                Breach::NoChargerHere,
            );
        };
        let job = &self.shift.jobs[number];
        require(!action.unloads() || self.packages[number] == Package::On(robot), Breach::NotHeld)?;
        let Window { opens, closes, duration } = self.window(visit, job, self.packages[number])?;
        let start_at = there_at.max(opens);
        if self.is_past(start_at, closes) {
            require(job.is_required, Breach::TooLate { start_at, by: closes })?;
            self.notes.push(Note::LateJob { job: number, visit, start_at });
        }
        (stop.start_at, stop.done_at) = (start_at, start_at + duration);
        self.change_load(robot, number, action)?;
        self.packages[number] = match action {
            Action::Dropoff => Package::Delivered(stop.done_at),
            Action::Put => Package::Buffered { at, since: stop.done_at },
            _ => Package::On(robot),
        };
        Ok(())
    }

    fn window(&self, Visit { action, at, .. }: Visit, job: &Job, package: Package) -> Result<Window, Breach> {
        let shift = self.shift;
        let lasting = |duration| Window { opens: Seconds::NEG_INFINITY, closes: Seconds::INFINITY, duration };
        require(shift.relays || matches!(action, Action::Pickup | Action::Dropoff), Breach::NoRelays)?;
        match (action, package) {
            (Action::Pickup, _) => {
                require(package == Package::Waiting, Breach::NotWaiting)?;
                require(at == shift.start_of(job), Breach::WrongPlace { right: shift.start_of(job) })?;
                Ok(Window { opens: job.ready_at, closes: job.pickup_by, duration: job.pickup_time })
            }
            (Action::Dropoff, _) => {
                require(at == job.dropoff, Breach::WrongPlace { right: job.dropoff })?;
                Ok(Window { opens: job.dropoff_after, closes: job.dropoff_by, duration: job.dropoff_time })
            }
            (Action::Put, _) => {
                require(shift.buffers.contains(at), Breach::NoBufferHere).map(|()| lasting(job.dropoff_time))
            }
            (Action::Fetch, Package::Buffered { since, .. }) => {
                Ok(Window { opens: since, ..lasting(job.pickup_time) })
            }
            _ => require(shift.allows_handover(self.setting.terrain, at), Breach::NoHandoverHere)
                .map(|()| lasting(shift.handover_time)),
        }
    }

    fn change_load(&mut self, robot: usize, job: usize, action: Action) -> Result<(), Breach> {
        let (shift, standing) = (self.shift, &mut self.robots[robot]);
        if action.unloads() {
            standing.held -= 1;
            standing.load = if standing.held > 0 { standing.load - shift.jobs[job].size } else { Size::ZERO };
            return Ok(());
        }
        (standing.held, standing.load, standing.has_worked) =
            (standing.held + 1, standing.load + shift.jobs[job].size, true);
        require(shift.is_allowed(robot, job), Breach::NotAllowedToHold)?;
        require(
            standing.load <= shift.robots[robot].room() * (1.0 + 1e-10),
            Breach::Overloaded { load: standing.load },
        )
    }
}
