//! Times single moves and handlings that are given in an order in which they can happen.

use baton_terrain::{Load, VertexId};
use foldhash::HashMap;

use super::claims::Hop;
use super::floor::{Floor, NO_LANE};
use super::stops::StopWriter;
use crate::model::{Action, Robot, Seconds, Shift, Stop, Visit};
use crate::problem::{Activity, Driver, NOBODY, RobotState};

struct Mover {
    driver: Driver,
    state: RobotState,
    at: VertexId,
    /// Since its last handling.
    hops: Vec<Hop>,
    begun: Seconds,
    held_up: Seconds,
    writer: StopWriter,
}

/// Each `MOVE` is one lane. A robot sets out as soon as those before it have left where it goes.
pub fn stops_in_order(
    floor: &Floor,
    shift: &Shift,
    events: impl Iterator<Item = (usize, Visit)>,
) -> Vec<Vec<Stop>> {
    let mover = |(number, robot): (usize, &Robot)| {
        let driver = Driver::new(robot, 0, 0);
        let state = RobotState { held: shift.on_board(number).count() as u32, ..driver.start };
        let writer = StopWriter::new(robot.at, robot.ready_at);
        Mover {
            driver,
            state,
            at: robot.at,
            hops: Vec::new(),
            begun: robot.ready_at,
            held_up: Seconds::ZERO,
            writer,
        }
    };
    let mut movers: Vec<_> = shift.robots.iter().enumerate().map(mover).collect();
    let (mut left_at, mut passed_on) =
        (HashMap::<VertexId, Seconds>::default(), vec![NOBODY; shift.jobs.len()]);
    for (robot, visit) in events {
        let awaited = match (visit.action, visit.job, visit.partner) {
            (Action::Give, _, Some(taker)) => movers[taker].state.free_at,
            (Action::Take | Action::Fetch, Some(job), _) => passed_on[job],
            _ => NOBODY,
        };
        let (mover, activity) = (&mut movers[robot], Activity::of(shift, visit));
        let Some(job) = visit.job else {
            let profile = floor.network.profile(
                shift.robots[robot].vehicle,
                if mover.state.held > 0 { Load::Loaded } else { Load::Empty },
            );
            let set_out =
                left_at.get(&visit.at).map_or(NOBODY, |&time| time + floor.headway).max(mover.state.free_at);
            let arrive = set_out + Seconds(profile.hop((mover.at, visit.at)).map_or(0.0, |(_, time)| time));
            left_at.entry(mover.at).and_modify(|time| *time = time.max(set_out)).or_insert(set_out);
            mover.hops.push(Hop { to: visit.at, lane: NO_LANE, set_out, arrive });
            (mover.held_up, mover.state.free_at, mover.at) =
                (mover.held_up + set_out - mover.state.free_at, arrive, visit.at);
            continue;
        };
        let step = mover.driver.advance(mover.state, Seconds::ZERO, &activity, awaited);
        passed_on[job] = if visit.action == Action::Put { step.after.free_at } else { step.start };
        mover.writer.add(
            &std::mem::take(&mut mover.hops),
            Some(visit),
            mover.begun,
            std::mem::take(&mut mover.held_up),
        );
        (mover.state, mover.begun) = (step.after, step.after.free_at);
    }
    let finish = |mut mover: Mover| {
        mover.writer.add(&mover.hops, None, Seconds::INFINITY, Seconds::ZERO);
        mover.writer.stops
    };
    movers.into_iter().map(finish).collect()
}
