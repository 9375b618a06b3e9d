//! How soon faster robots can have the package, on a terrain whose distances are symmetric.
//!
//! Take a vertex v where the package is. While a robot carries it, the package stays behind that robot's
//! *line*: at time t it is at most `speed × (t − start)` from v. A faster robot that needs until `reach` to
//! get to v cannot meet the package before the two close that gap head on, because from the meeting it could
//! drive back to v over the same distance. That step fails with one-way lanes. The meeting gives the faster
//! robot a line of its own, and so on up the speeds.

use std::ops::Range;

use baton_terrain::travel::{higher, lower};

const LANES: usize = 8;

#[derive(Debug, Clone, Copy)]
pub struct Line {
    /// When the robot would have had to leave v with the package.
    pub start: f64,
    /// How far from the drop-off the package would have had to be then.
    pub left: f64,
    pub speed: f64,
}

impl Line {
    /// No delivery through this line is earlier, if no later carrier has a lower pace than this.
    #[inline(always)]
    pub fn finish_at(&self, pace: f64) -> f64 {
        self.start + self.left * pace
    }
}

/// Eight robots, one to a vector lane.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
struct Block {
    speed: [f64; LANES],
    pace: [f64; LANES],
    reach: [f64; LANES],
    start: [f64; LANES],
    finish: [f64; LANES],
}

#[derive(Debug, Default)]
pub struct Chase {
    blocks: Vec<Block>,
}

impl Chase {
    #[inline(always)]
    pub fn reset(&mut self, speeds_and_paces: impl ExactSizeIterator<Item = (f64, f64)>) {
        self.blocks.clear();
        self.blocks.resize(speeds_and_paces.len().div_ceil(LANES), Block::default());
        for (robot, (speed, pace)) in speeds_and_paces.enumerate() {
            let block = &mut self.blocks[robot / LANES];
            (block.speed[robot % LANES], block.pace[robot % LANES]) = (speed, pace);
        }
    }

    #[inline(always)]
    pub fn reach(&self, robot: usize) -> f64 {
        self.blocks[robot / LANES].reach[robot % LANES]
    }

    #[inline(always)]
    pub fn set_reach(&mut self, robot: usize, time: f64) {
        self.blocks[robot / LANES].reach[robot % LANES] = time;
    }

    #[inline(always)]
    pub fn set_line(&mut self, robot: usize, start: f64, finish: f64) {
        let block = &mut self.blocks[robot / LANES];
        (block.start[robot % LANES], block.finish[robot % LANES]) = (start, finish);
    }

    #[inline(always)]
    pub fn clear_lines(&mut self, robots: Range<usize>) {
        for block in self.blocks_of(robots) {
            (block.start, block.finish) = ([f64::INFINITY; LANES], [f64::INFINITY; LANES]);
        }
    }

    /// The robot's line, given that it cannot finish before `soonest` whatever the package does.
    #[inline(always)]
    pub fn line(&self, robot: usize, soonest: f64) -> Line {
        let (block, lane) = (&self.blocks[robot / LANES], robot % LANES);
        let (start, speed) = (block.start[lane], block.speed[lane]);
        // An overflow to infinity would overstate the bound.
        let left = lower(f64::MAX, higher(0.0, higher(block.finish[lane], soonest) - start) * speed);
        Line { start, left, speed }
    }

    /// Improves the lines of `robots` by letting each take the package from `from`.
    #[inline(always)]
    pub fn pass_on(&mut self, from: Line, robots: Range<usize>, handover_time: f64) {
        for block in self.blocks_of(robots) {
            for lane in 0..LANES {
                let speed = block.speed[lane];
                // Meeting head on and turning back leaves this share of the gap in time.
                let share = (speed - from.speed) / (speed + from.speed);
                let start = from.start + handover_time + higher(0.0, block.reach[lane] - from.start) * share;
                let start = if speed > from.speed { start } else { f64::INFINITY };
                block.start[lane] = lower(block.start[lane], start);
                block.finish[lane] = lower(block.finish[lane], start + from.left * block.pace[lane]);
            }
        }
    }

    #[inline(always)]
    fn blocks_of(&mut self, robots: Range<usize>) -> &mut [Block] {
        let blocks = if robots.is_empty() { 0..0 } else { robots.start / LANES..robots.end.div_ceil(LANES) };
        &mut self.blocks[blocks]
    }
}
