//! Proves small shifts, by A* (Hart, Nilsson and Raphael, 1968) over where every robot and every package is.

mod estimate;
mod lanes;
mod prover;
mod states;
mod trace;

use std::time::Instant;

use baton_routing::planner::Setting;
use baton_terrain::control::Cancelled;

pub use self::prover::Grain;
use self::prover::Prover;
use self::states::{MOST_JOBS, MOST_ROBOTS, States};
pub use self::trace::Trace;
use crate::budget::Budget;
use crate::problem::Instance;
use crate::proof::Value;

const MOST_STATES: usize = 600_000;
const STATES_PER_ROOM: usize = 4096;
/// With transfers, more jobs than this are out of reach.
const MOST_RELAYED_JOBS: usize = 5;
/// Lane by lane, more robots or jobs than this are.
const MOST_ON_LANES: usize = 4;

pub struct Finding {
    /// A schedule that is better than the one to beat.
    pub found: Option<Trace>,
    /// No schedule is better than this.
    pub bound: Value,
    /// Whether the best schedule known meets the bound. If none is known, there is none.
    pub is_proved: bool,
}

pub fn is_within_reach(instance: &Instance, grain: Grain) -> bool {
    let shift = &instance.shift;
    let has_transfers = shift.relays && (shift.robots.len() > 1 || !shift.buffers.is_empty());
    (grain == Grain::Stops
        || instance.points.has_whole_floor && shift.robots.len().max(shift.jobs.len()) <= MOST_ON_LANES)
        && instance.is_exact()
        && shift.expected_pickups.is_empty()
        && instance.points.len() <= usize::from(u8::MAX)
        && shift.robots.len() <= MOST_ROBOTS
        && shift.jobs.len() <= if has_transfers { MOST_RELAYED_JOBS } else { MOST_JOBS }
}

/// Looks for a schedule better than `to_beat`.
pub fn prove(
    setting: Setting,
    instance: &Instance,
    grain: Grain,
    to_beat: Value,
    budget: Budget,
) -> Result<Finding, Cancelled> {
    debug_assert!(is_within_reach(instance, grain));
    let (mut prover, mut rooms, mut visited) =
        (Prover::new(instance, instance.shift.network(setting), grain, to_beat), Vec::new(), 0_u64);
    while let Some((number, value)) = prover.states.pop().filter(|&(_, value)| value.beats(prover.best)) {
        setting.cancel.check()?;
        visited += 1;
        let is_late =
            visited.is_multiple_of(16) && budget.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let more_room = || setting.atlas.memory().try_room(STATES_PER_ROOM as u64 * States::BYTES_EACH);
        let has_room = prover.states.len() < rooms.len() * STATES_PER_ROOM
            || more_room().map(|room| rooms.push(room)).is_some();
        if is_late || !has_room || prover.states.work > budget.work || prover.states.len() > MOST_STATES {
            return Ok(Finding { found: prover.trace(), bound: value, is_proved: false });
        }
        prover.expand(number);
    }
    Ok(Finding { found: prover.trace(), bound: prover.best, is_proved: true })
}
