//! Sorts an earlier schedule into what is done, what is pinned, and what is only a warm start.

use super::replay::Replay;
use super::schedule::{Action, Fault, Stop, Visit};
use super::shift::{Origin, Shift};
use baton_routing::planner::Setting;

pub struct Pinned<'a> {
    /// With the pinned stops carried out.
    pub replay: Replay<'a>,
    /// Each robot's other visits that are still to do.
    pub later: Vec<Vec<Visit>>,
    /// Why pinned stops could not stay.
    pub released: Vec<Fault>,
}

/// A robot, and a place in its earlier visits.
type Seat = (usize, usize);

pub fn carry_out<'a>(setting: Setting<'a>, shift: &'a Shift) -> Result<Pinned<'a>, Fault> {
    let (visits, ties) = still_to_do(shift);
    let mut pinned = shift.pinned.clone();
    pinned.resize(visits.len(), 0);
    // A pinned stop pins those that it waits for.
    while let Some(&(_, (robot, place))) =
        ties.iter().find(|(waiter, awaited)| waiter.1 < pinned[waiter.0] && awaited.1 >= pinned[awaited.0])
    {
        pinned[robot] = place + 1;
    }
    let mut released = Vec::new();
    loop {
        let (mut replay, parts) = (Replay::new(setting, shift), visits.iter().zip(&pinned));
        let first = parts.clone().map(|(visits, &count)| {
            visits[..count].iter().flatten().map(|&visit| Stop::from(visit)).collect()
        });
        match replay.run(first.collect()) {
            Ok(()) => {
                let later = parts
                    .map(|(visits, &count)| visits[count..].iter().flatten().copied().collect())
                    .collect();
                return Ok(Pinned { replay, later, released });
            }
            Err(fault @ Fault::Stop { robot, stop, .. }) => {
                pinned[robot] = (0..)
                    .zip(&visits[robot])
                    .filter(|(_, visit)| visit.is_some())
                    .nth(stop)
                    .map_or(0, |(place, _)| place);
                released.push(fault);
            }
            Err(fault) => return Err(fault),
        }
    }
}

/// Each robot's earlier visits, with a gap for each that is dropped.
type Kept = Vec<Vec<Option<Visit>>>;

/// The earlier visits that lie ahead of each package where it is now, in their places, and which waits for which.
fn still_to_do(shift: &Shift) -> (Kept, Vec<(Seat, Seat)>) {
    let mut kept: Vec<_> = shift.previous.iter().map(|visits| vec![None; visits.len()]).collect();
    let (mut seats, mut ties) = (vec![Vec::new(); shift.jobs.len()], Vec::new());
    for (robot, visits) in shift.previous.iter().enumerate() {
        for (place, visit) in visits.iter().enumerate() {
            match visit.job {
                Some(job) => seats[job].push((robot, place)),
                None => {
                    kept[robot][place] = (shift.pinned.get(robot) == Some(&(place + 1))).then_some(*visit)
                }
            }
        }
    }
    for (job, mut unused) in shift.jobs.iter().zip(seats) {
        let mut take = |wanted: &dyn Fn(Seat, Visit) -> bool| {
            let found = unused.iter().position(|&seat| wanted(seat, shift.previous[seat.0][seat.1]))?;
            Some(unused.remove(found)).map(|seat| (seat, shift.previous[seat.0][seat.1]))
        };
        let mut holder = match job.origin {
            Origin::On(robot) => Some((robot, 0)),
            Origin::At(vertex) => {
                take(&|_, visit| matches!(visit.action, Action::Pickup | Action::Fetch) && visit.at == vertex)
                    .map(|(seat, visit)| {
                        kept[seat.0][seat.1] = Some(Visit { action: Action::Pickup, ..visit });
                        seat
                    })
            }
        };
        while let Some((giver, visit)) = holder.take().and_then(|(robot, since)| {
            take(&|seat, visit| seat.0 == robot && seat.1 >= since && visit.action.unloads())
        }) {
            let answers = |seat: Seat, other: Visit| match visit.action {
                Action::Give => {
                    other.action == Action::Take
                        && visit.partner == Some(seat.0)
                        && other.partner == Some(giver.0)
                }
                action => action == Action::Put && other.action == Action::Fetch,
            };
            if let Some((taker, answer)) = take(&|seat, other| other.at == visit.at && answers(seat, other)) {
                (kept[taker.0][taker.1], holder) = (Some(answer), Some(taker));
                ties.extend(
                    [(taker, giver)].into_iter().chain(visit.action.is_handover().then_some((giver, taker))),
                );
            }
            kept[giver.0][giver.1] = (holder.is_some() || visit.action != Action::Give).then_some(visit);
        }
    }
    (kept, ties)
}
