//! The O(m²n) algorithm of Kwang-Eui Lee, "Optimal Solution Algorithm for Delivery Problem on Graphs" (2021).
//!
//! Vertices are settled in order of T, the earliest time that the package can be there. Each settled vertex
//! u offers every vertex x, with every robot i, the time max(T(u), d(pᵢ, u) / sᵢ) + d(u, x) / sᵢ.

use super::plan::{Solo, Step};
use super::replay::Found;
use super::scenario::Task;
use crate::distance::{Lookup, Matrix, Simd};
use baton_terrain::control::Cancelled;
use baton_terrain::travel::higher;
use baton_terrain::{TypeSet, VertexId};

/// The paper's T, P and R, indexed as the matrix is.
pub struct Recurrence<'a> {
    pub task: Task<'a>,
    pub matrix: &'a Matrix,
    simd: Simd,
    pub time: Vec<f64>,
    pub previous: Vec<usize>,
    pub robot: Vec<usize>,
    pub is_settled: Vec<bool>,
    pub settled: Vec<usize>,
}

impl<'a> Recurrence<'a> {
    pub fn new(task: Task<'a>, matrix: &'a Matrix, simd: Simd) -> Self {
        let size = task.terrain().vertex_count();
        let mut time = vec![f64::INFINITY; size];
        time[matrix.slot(task.scenario.pickup)] = 0.0;
        let (previous, robot) = (vec![0; size], vec![0; size]);
        Self { task, matrix, simd, time, previous, robot, is_settled: vec![false; size], settled: Vec::new() }
    }

    /// Settles the earliest vertex. `None` once that is the drop-off, or if no vertex is left in reach.
    #[inline(always)]
    pub fn settle_next(&mut self) -> Option<usize> {
        // Times are never negative, so their bits sort as they do, and integer minima vectorise.
        let keys = self
            .time
            .iter()
            .zip(&self.is_settled)
            .map(|(time, &done)| if done { u64::MAX } else { time.to_bits() });
        let earliest = keys.clone().fold(u64::MAX, u64::min);
        let slot = { keys }.position(|key| key == earliest).filter(|_| earliest < f64::INFINITY.to_bits())?;
        self.is_settled[slot] = true;
        self.settled.push(slot);
        (slot != self.matrix.slot(self.task.scenario.dropoff)).then_some(slot)
    }

    /// Offers every vertex what each robot can do from the settled vertex `from`.
    #[inline(always)]
    pub fn relax_from(&mut self, from: usize) {
        if self.simd.is_wide() { self.relax_blocks::<32>(from) } else { self.relax_blocks::<16>(from) }
    }

    /// Takes as many vertices together as can stay in vector registers across all robots.
    #[inline(always)]
    fn relax_blocks<const BLOCK: usize>(&mut self, from: usize) {
        let offers: Vec<_> = (self.task.scenario.robots.iter())
            .map(|robot| {
                let approach =
                    f64::from(self.matrix.row(self.matrix.slot(robot.at))[from]) * robot.speed.pace();
                (higher(self.time[from], approach), robot.speed.pace())
            })
            .collect();
        for (number, distances) in self.matrix.row(from).chunks(BLOCK).enumerate() {
            let mut lengths = [f64::INFINITY; BLOCK];
            lengths.iter_mut().zip(distances).for_each(|(length, &distance)| *length = f64::from(distance));
            let (mut times, mut robots) = ([f64::INFINITY; BLOCK], [0; BLOCK]);
            for (robot, &(departure, pace)) in offers.iter().enumerate() {
                for lane in 0..BLOCK {
                    let time = departure + lengths[lane] * pace;
                    robots[lane] = if time < times[lane] { robot } else { robots[lane] };
                    times[lane] = if time < times[lane] { time } else { times[lane] };
                }
            }
            // No offer is earlier than T(from), so none disturbs a settled vertex.
            for (lane, to) in (number * BLOCK..).take(distances.len()).enumerate() {
                if times[lane] < self.time[to] {
                    (self.time[to], self.previous[to], self.robot[to]) = (times[lane], from, robots[lane]);
                }
            }
        }
    }

    /// Algorithm 2: follows P and R back from the drop-off.
    pub fn sequence(&self, steps: &mut Vec<Step>) -> Option<Found> {
        let scenario = self.task.scenario;
        let mut slot = self.matrix.slot(scenario.dropoff);
        let best_time = Some(self.time[slot]).filter(|time| time.is_finite())?;
        let mut vertices = vec![VertexId::default(); self.time.len()];
        self.task
            .terrain()
            .forward()
            .vertices()
            .for_each(|vertex| vertices[self.matrix.slot(vertex)] = vertex);
        while vertices[slot] != scenario.pickup {
            steps.push(Step { robot: self.robot[slot], to: vertices[slot] });
            slot = self.previous[slot];
        }
        steps.reverse();
        let carry = self.matrix.outward(scenario.pickup, scenario.dropoff);
        let solos = scenario.robots.iter().enumerate().map(|(number, robot)| Solo {
            robot: number,
            delivery_time: (self.matrix.outward(robot.at, scenario.pickup) + carry) / robot.speed.get(),
        });
        Some(Found { solo: solos.min_by(|a, b| a.delivery_time.total_cmp(&b.delivery_time))?, best_time })
    }
}

#[inline(always)]
pub fn run(recurrence: &mut Recurrence) -> Result<(), Cancelled> {
    while let Some(settled) = recurrence.settle_next() {
        recurrence.task.network.cancel.check()?;
        recurrence.relax_from(settled);
    }
    Ok(())
}

/// The first fleet rule in use, none of which the paper's problem has.
pub fn unsupported_rule(task: Task) -> Option<&'static str> {
    let (scenario, lanes) = (task.scenario, task.terrain().traits());
    let rules = [
        ("ready_at", scenario.robots.iter().any(|robot| robot.ready_at > 0.0)),
        ("package_ready_at", scenario.package_ready_at > 0.0),
        ("pickup_time", scenario.pickup_time > 0.0),
        ("handover_time", scenario.handover_time > 0.0),
        ("dropoff_time", scenario.dropoff_time > 0.0),
        ("handover_at", !scenario.handover_at.is_empty()),
        ("closed_lanes", !scenario.closed_lanes.is_empty()),
        ("vehicle_types", lanes.unrestricted != TypeSet::ALL),
        ("pass_through", task.terrain().has_pass_through()),
        ("speed_limit", !lanes.knees.is_empty()),
        ("speed_share", lanes.has_shares),
        ("delay", lanes.has_delays),
        ("only", lanes.has_load_rules),
    ];
    rules.into_iter().find_map(|(name, is_used)| is_used.then_some(name))
}
