//! Drives a schedule by order and not by clock, with random delays. It shares nothing with the scheduler.

use baton_terrain::{Terrain, VertexId};
use fastrand::Rng;

use crate::*;

/// A lane of a robot's way, and when the schedule drives it.
#[derive(Clone, Copy)]
struct Move {
    from: VertexId,
    to: VertexId,
    time: f64,
}

/// Panics if robots meet at a vertex or in a block, or wait for each other for ever. For shifts in which no two
/// robots share a place. Each robot enters a place once those that the schedule sends there before it have left.
pub fn drive_by_order(terrain: &Terrain, shift: &Shift, schedule: &Schedule, rng: &mut Rng) {
    let moves: Vec<Vec<_>> =
        (0..shift.robots.len()).map(|robot| moves_of(terrain, shift, schedule, robot)).collect();
    // What a robot holds while it drives a lane, or stands at its end: vertices, and after them blocks.
    let places = |from: VertexId, to: VertexId| {
        let blocks = terrain.blocks().iter().enumerate();
        let blocks = blocks.filter(move |(_, block)| {
            block.vertices.contains(&to) || block.lanes.contains(&[from.min(to), from.max(to)])
        });
        blocks.map(|(number, _)| terrain.vertex_count() + number).chain([to.index()])
    };
    // For each robot, twice the lanes that it has driven, plus one while it drives the next.
    let mut phases = vec![0; moves.len()];
    let held = |robot: usize, phase: usize| match phase.checked_sub(1).map(|phase| moves[robot][phase / 2]) {
        None => places(shift.robots[robot].at, shift.robots[robot].at),
        Some(Move { from, to, .. }) => places(if phase % 2 == 1 { from } else { to }, to),
    };
    let may_go = |phases: &[usize], robot: usize| {
        let Some(own) = moves[robot].get(phases[robot] / 2) else { return false };
        let is_ahead = |other: usize| {
            let is_earlier = |&phase: &usize| {
                phase == phases[other] || moves[other][(phase - 1) / 2].time < own.time - 1e-6
            };
            let mut earlier = (phases[other]..=2 * moves[other].len()).take_while(is_earlier);
            earlier.any(|phase| {
                held(other, phase).any(|place| places(own.from, own.to).any(|wanted| wanted == place))
            })
        };
        phases[robot] % 2 == 1 || !(0..moves.len()).any(|other| other != robot && is_ahead(other))
    };
    while let Some(robot) =
        rng.choice(Vec::from_iter((0..moves.len()).filter(|&robot| may_go(&phases, robot))))
    {
        phases[robot] += 1;
        let mut others =
            (0..moves.len()).filter(|&other| other != robot).flat_map(|other| held(other, phases[other]));
        assert!(
            !others.any(|place| held(robot, phases[robot]).any(|own| own == place)),
            "robot {robot} meets another"
        );
    }
    assert!(
        phases.iter().zip(&moves).all(|(&phase, moves)| phase == 2 * moves.len()),
        "a deadlock at {phases:?}"
    );
}

fn moves_of(terrain: &Terrain, shift: &Shift, schedule: &Schedule, robot: usize) -> Vec<Move> {
    let mut moves = Vec::new();
    for (stop, is_loaded) in schedule.drives(robot) {
        let (load, mut time) = (
            if is_loaded { baton_terrain::Load::Loaded } else { baton_terrain::Load::Empty },
            stop.leave_at.0,
        );
        for ends in stop.route.windows(2) {
            moves.push(Move { from: ends[0], to: ends[1], time });
            time += baton_terrain::testing::hop(
                terrain,
                &shift.closed_lanes,
                (ends[0], ends[1]),
                shift.robots[robot].vehicle,
                load,
            );
        }
    }
    moves
}
