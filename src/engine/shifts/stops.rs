//! Checks the stops of a schedule that a caller sends: one of its own, or the last one.

use super::check::Checked;
use crate::engine::fields::{Checker, Result, time};
use baton_api::{self as api, Error, StopAction};
use baton_scheduler::{Action, Seconds, Stop, Visit};
use baton_terrain::Quoted;

pub const ACTIONS: [(StopAction, Action); 8] = [
    (StopAction::Pickup, Action::Pickup),
    (StopAction::Dropoff, Action::Dropoff),
    (StopAction::Give, Action::Give),
    (StopAction::Take, Action::Take),
    (StopAction::Put, Action::Put),
    (StopAction::Fetch, Action::Fetch),
    (StopAction::Move, Action::Move),
    (StopAction::Charge, Action::Charge),
];
/// Further stops of one job in an earlier schedule are passed over, which bounds the work on them.
const STOPS_PER_JOB: usize = 64;

impl Checker<'_> {
    /// Each robot's stops, of which nothing may be unknown.
    pub(super) fn stops(&self, checked: &Checked, schedule: &api::Schedule) -> Result<Vec<Vec<Stop>>> {
        let mut stops = vec![Vec::new(); checked.shift.robots.len()];
        for (number, itinerary) in schedule.robots.iter().enumerate() {
            let robot = checked.robot(format_args!("schedule.robots[{number}].robot"), &itinerary.robot)?;
            if !stops[robot].is_empty() {
                return Err(Error::invalid(format!(
                    "schedule.robots[{number}].robot: {} is listed twice",
                    Quoted(&itinerary.robot)
                )));
            }
            for (place, stop) in itinerary.stops.iter().enumerate() {
                stops[robot]
                    .push(self.stop(checked, robot, stop).map_err(within("schedule", number, place))?);
            }
        }
        Ok(stops)
    }

    fn stop(&self, checked: &Checked, robot: usize, stop: &api::Stop) -> Result<Stop> {
        let (visit, types) =
            (self.visit(checked, robot, stop)?, checked.shift.robots[robot].vehicle.kind.alone());
        let route: Vec<_> =
            stop.route.iter().map(|name| self.vertex("route", name, types)).collect::<Result<_>>()?;
        if let Some(&end) = route.last().filter(|&&end| end != visit.at) {
            let [end, at] = [end, visit.at].map(|vertex| Quoted(self.terrain.name(vertex)));
            return Err(Error::invalid(format!("route: it ends at {end}, not at {at}")));
        }
        Ok(Stop {
            route,
            leave_at: Seconds(checked.clock.elapsed(time("leave_at", stop.leave_at)?)),
            held_up: Seconds(time("held_up", stop.held_up)?),
            ..visit.into()
        })
    }

    fn visit(&self, checked: &Checked, robot: usize, stop: &api::Stop) -> Result<Visit> {
        let known = ACTIONS.into_iter().find(|pair| pair.0 == stop.action());
        let (_, action) = known.ok_or_else(|| Error::invalid("action: missing or unknown"))?;
        let unknown = || Error::invalid(format!("job: the shift has no job {}", Quoted(&stop.job)));
        let job = (!matches!(action, Action::Move | Action::Charge))
            .then(|| checked.jobs.get(&*stop.job).copied().ok_or_else(unknown))
            .transpose()?;
        let partner = action.is_handover().then(|| checked.robot("partner", &stop.partner)).transpose()?;
        if partner == Some(robot) {
            return Err(Error::invalid("partner: a robot cannot hand over to itself"));
        }
        let at = match (action, job.map(|job| &checked.shift.jobs[job])) {
            (Action::Pickup, Some(job)) if stop.at.is_empty() => checked.shift.start_of(job),
            (Action::Dropoff, Some(job)) if stop.at.is_empty() => job.dropoff,
            _ => self.vertex("at", &stop.at, checked.shift.robots[robot].vehicle.kind.alone())?,
        };
        let lasts = if action == Action::Charge { charging_time(stop)? } else { Seconds::ZERO };
        Ok(Visit { action, at, job, partner, lasts })
    }

    /// Adds the stops of `previous` whose robots, jobs and vertices are still there.
    pub(super) fn with_previous<'m>(&self, mut checked: Checked<'m>) -> Result<Checked<'m>> {
        let Some(previous) = &checked.message.previous else { return Ok(checked) };
        let count = checked.shift.robots.len();
        let (mut visits, mut pinned, mut counts) =
            (vec![Vec::new(); count], vec![0; count], vec![0; checked.jobs.len()]);
        for (number, itinerary) in previous.robots.iter().enumerate() {
            let Some(&robot) = checked.robots.get(&*itinerary.robot) else { continue };
            for (place, stop) in itinerary.stops.iter().enumerate() {
                let is_gone = !stop.job.is_empty() && !checked.jobs.contains_key(&*stop.job)
                    || !stop.partner.is_empty() && !checked.robots.contains_key(&*stop.partner);
                let mut visit = match self.visit(&checked, robot, stop) {
                    Err(_) if is_gone => continue,
                    // The map has changed since.
                    Err(error) if error.code() == api::ErrorCode::UnknownVertex => {
                        let note = || {
                            format!(
                                "a pinned stop could not stay: {}",
                                within("previous", number, place)(error).message
                            )
                        };
                        checked.notes.extend(stop.pinned.then(note));
                        continue;
                    }
                    visit => visit.map_err(within("previous", number, place))?,
                };
                if visit.action == Action::Charge {
                    // What lies before the robot is ready is done.
                    visit.lasts =
                        visit.lasts.min(Seconds(stop.done_at - checked.message.robots[robot].ready_at));
                    if visit.lasts <= Seconds::ZERO {
                        continue;
                    }
                }
                if let Some(job) = visit.job {
                    counts[job] += 1;
                    if counts[job] > STOPS_PER_JOB {
                        continue;
                    }
                }
                visits[robot].push(visit);
                pinned[robot] = if stop.pinned { visits[robot].len() } else { pinned[robot] };
            }
        }
        add_other_halves(&mut visits, &mut pinned);
        (checked.shift.previous, checked.shift.pinned) = (visits, pinned);
        Ok(checked)
    }
}

fn charging_time(stop: &api::Stop) -> Result<Seconds> {
    match time("done_at", stop.done_at)? - time("start_at", stop.start_at)? {
        lasts @ 0.0.. => Ok(Seconds(lasts)),
        _ => {
            Err(Error::invalid("done_at: a CHARGE lasts from start_at to done_at, so that cannot be earlier"))
        }
    }
}

fn within(list: &str, robot: usize, stop: usize) -> impl Fn(Error) -> Error {
    move |error| Error { message: format!("{list}.robots[{robot}].stops[{stop}].{}", error.message), ..error }
}

/// A pinned handover may be listed for one of its robots only.
fn add_other_halves(visits: &mut [Vec<Visit>], pinned: &mut [usize]) {
    for robot in 0..visits.len() {
        let Some(&visit @ Visit { partner: Some(partner), .. }) = visits[robot][..pinned[robot]].last()
        else {
            continue;
        };
        let action = if visit.action == Action::Give { Action::Take } else { Action::Give };
        let half = Visit { action, partner: Some(robot), ..visit };
        if !visits[partner].contains(&half) {
            visits[partner].insert(pinned[partner], half);
            pinned[partner] += 1;
        }
    }
}
