//! Tries every robot's every move in every second. For whole lane times, one package a robot, no windows and no relays.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use baton_terrain::testing::hop;
use baton_terrain::{Load, Terrain, VertexId};

use crate::*;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Mover {
    /// Where it stands or goes, and for how many seconds more.
    at: VertexId,
    busy: u32,
    job: Option<usize>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct State {
    movers: Vec<Mover>,
    /// Bits by job.
    waiting: u32,
    undelivered: u32,
}

/// The least sum of delivery times, if all jobs can be delivered.
pub fn least_delay(terrain: &Terrain, shift: &Shift) -> Option<u32> {
    let (all, movers) = (
        (1 << shift.jobs.len()) - 1,
        shift.robots.iter().map(|robot| Mover { at: robot.at, busy: 0, job: None }),
    );
    let (mut queue, mut seen) = (
        BinaryHeap::from([Reverse((0, State { movers: movers.collect(), waiting: all, undelivered: all }))]),
        HashSet::new(),
    );
    while let Some(Reverse((cost, state))) = queue.pop() {
        let is_home = |(mover, robot): (&Mover, &Robot)| robot.home.is_none_or(|home| home == mover.at);
        if state.undelivered == 0 && state.movers.iter().zip(&shift.robots).all(is_home) {
            return Some(cost);
        }
        if seen.insert(state.clone()) {
            queue.extend(handlings(shift, &state).map(|next| Reverse((cost, next))));
            let later = cost + state.undelivered.count_ones();
            queue.extend(
                seconds(terrain, shift, &state).map(|movers| Reverse((later, State { movers, ..state }))),
            );
        }
    }
    None
}

fn handlings(shift: &Shift, state: &State) -> impl Iterator<Item = State> {
    let pairs = (0..state.movers.len()).flat_map(|robot| (0..shift.jobs.len()).map(move |job| (robot, job)));
    pairs.filter(|&(robot, _)| state.movers[robot].busy == 0).filter_map(|(robot, job)| {
        let (Mover { at, job: held, .. }, mut next) = (state.movers[robot], state.clone());
        if held == Some(job) && at == shift.jobs[job].dropoff {
            (next.movers[robot].job, next.undelivered) = (None, state.undelivered & !(1 << job));
        } else if held.is_none() && state.waiting & 1 << job != 0 && shift.jobs[job].source == Source::At(at)
        {
            (next.movers[robot].job, next.waiting) = (Some(job), state.waiting & !(1 << job));
        }
        (next != *state).then_some(next)
    })
}

/// All that the robots can do in the next second.
fn seconds(terrain: &Terrain, shift: &Shift, state: &State) -> impl Iterator<Item = Vec<Mover>> {
    let mut choices = vec![Vec::new()];
    for (&mover, robot) in state.movers.iter().zip(&shift.robots) {
        let lanes = terrain.forward().links(mover.at).iter().filter(|_| mover.busy == 0).map(|link| {
            let time = hop(terrain, &shift.closed_lanes, (mover.at, link.head), robot.vehicle, Load::Empty);
            Mover { at: link.head, busy: time as u32 - 1, ..mover }
        });
        let own: Vec<_> = lanes.chain([Mover { busy: mover.busy.saturating_sub(1), ..mover }]).collect();
        choices = choices
            .iter()
            .flat_map(|others: &Vec<Mover>| own.iter().map(move |&own| [others, &[own][..]].concat()))
            .collect();
    }
    choices.into_iter().filter(|next| {
        let ahead = |&robot: &usize| {
            state.movers.iter().position(|other| other.at == next[robot].at).filter(|&other| other != robot)
        };
        let is_in_ring = |robot| std::iter::successors(Some(robot), ahead).nth(next.len()).is_some();
        (0..next.len())
            .all(|robot| !is_in_ring(robot) && next[..robot].iter().all(|other| other.at != next[robot].at))
    })
}
