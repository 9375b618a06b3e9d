//! The rules of how a schedule ends.

use baton_terrain::Load;

use super::clashes::first_clash;
use super::state::{Package, Replay};
use crate::model::{Cost, Doubt, Fault, Note, Readiness, Reason, Schedule, Unassigned};
use crate::roads::Roads;

impl Replay<'_> {
    /// A robot that has taken no new job may be late, or have no way home. That gives a note.
    pub fn check_homes(&self) -> Result<Vec<Note>, Fault> {
        let (mut roads, mut notes) = (Roads::new(&self.setting, self.shift), Vec::new());
        for (number, (robot, standing)) in self.shift.robots.iter().zip(&self.robots).enumerate() {
            let is_excused =
                !standing.has_worked || self.is_played && (self.shift.traffic || robot.battery.is_some());
            if standing.at_first == Readiness::Stranded && self.stops[number].is_empty() {
                continue;
            }
            if let Some(home) = robot.home.filter(|&home| home != standing.at) {
                notes.push(match roads.time(robot.vehicle, Load::Empty, (standing.at, home)).is_finite() {
                    false if is_excused => Note::NoWayHome { robot: number },
                    true if is_excused && robot.battery.is_some() => Note::OutOfReach { robot: number },
                    true if is_excused && self.shift.traffic => Note::KeptFromHome { robot: number },
                    _ => return Err(Fault::EndsAway { robot: number }),
                });
            } else if self.is_past(standing.free_at, robot.home_by) {
                if !is_excused {
                    return Err(Fault::HomeLate { robot: number, at: standing.free_at });
                }
                notes.push(Note::LateHome { robot: number, at: standing.free_at });
            }
        }
        Ok(notes)
    }

    /// Checks that nothing is left half done. The schedule claims no bound.
    pub fn finish(mut self) -> Result<Schedule, Fault> {
        let (jobs, setting) = (&self.shift.jobs, self.setting);
        let mut roads = Roads::new(&setting, self.shift);
        let is_abandoned = |&job: &usize| match self.packages[job] {
            Package::Waiting => jobs[job].is_required,
            // A robot whose battery does not last may keep what it holds.
            Package::On(robot) => {
                self.shift.robots[robot].battery.is_none() || !self.stops[robot].is_empty() && !self.is_played
            }
            Package::Buffered { .. } => true,
            Package::Delivered(_) => false,
        };
        if let Some(job) = (0..jobs.len()).find(is_abandoned) {
            return Err(Fault::Undelivered { job });
        }
        self.check_levels(&mut roads)?;
        if let Some(clash) =
            self.shift.traffic.then(|| first_clash(self.setting.terrain, self.shift, &self.history)).flatten()
        {
            return Err(Fault::Clash(clash));
        }
        let (of_homes, cost) = (self.check_homes()?, self.cost());
        self.notes.extend(of_homes);
        if cost == Cost::INFINITY
            || cost.0.is_nan()
            || self.robots.iter().any(|robot| !robot.free_at.is_finite())
        {
            return Err(Fault::Overflow);
        }
        let delivered_at: Vec<_> = self.deliveries().collect();
        let left = (0..jobs.len()).filter(|&job| delivered_at[job].is_none());
        let unassigned =
            left.map(|job| Unassigned { job, reason: Reason::NotFound(Doubt::NotScheduled) }).collect();
        let (stops, notes) = (self.stops, self.notes);
        Ok(Schedule {
            stops,
            delivered_at,
            cost,
            lower_bound: Cost::NEG_INFINITY,
            is_optimal: false,
            unassigned,
            notes,
        })
    }
}
