//! Dense tables of driving times between a shift's points, shared by robots that drive alike.

use std::ops::ControlFlow;

use super::points::{Point, Points};
use crate::model::{Seconds, Shift};
use crate::threads::for_each;
use baton_routing::distance::{Lookup, Table, standard_form};
use baton_routing::planner::Setting;
use baton_terrain::travel::{Network, Profile, ROUNDING, Search, Vehicle, Walk};
use baton_terrain::{Load, VertexId};

/// Tables are made for more distinct speeds only while they take less than about this many lookups.
const LOOKUPS: usize = 20_000_000;

/// One profile's times. One more point than the shift has stands for "anywhere", and is no time away.
#[derive(Debug)]
pub struct TimeMatrix {
    size: usize,
    rows: Vec<f32>,
    /// Absent where both directions are alike.
    columns: Option<Vec<f32>>,
}

impl TimeMatrix {
    /// From `point` to each other.
    #[inline(always)]
    pub fn from(&self, point: Point) -> &[f32] {
        &self.rows[point as usize * self.size..][..self.size]
    }

    /// From each other to `point`.
    #[inline(always)]
    pub fn to(&self, point: Point) -> &[f32] {
        &self.columns.as_ref().unwrap_or(&self.rows)[point as usize * self.size..][..self.size]
    }

    #[inline(always)]
    pub fn cell(&self, from: Point, to: Point) -> f32 {
        self.rows[from as usize * self.size + to as usize]
    }

    fn new(setting: Setting, profile: Profile, vertices: &[VertexId], threads: usize) -> Self {
        let (size, network) = (vertices.len() + 1, profile.network);
        // An index rounds fractional lengths in its own way, and a schedule must not depend on which table is at hand.
        let whole_lengths = network.terrain.traits().whole_lengths;
        let is_plain = network.closed.is_empty()
            && profile.vehicle.is_unhindered(network.terrain)
            && profile.vehicle.speed.get() == 1.0;
        let excerpt = match setting.table {
            Some(Table::Matrix(matrix)) if is_plain => Some(matrix.excerpt(vertices)),
            _ => None,
        };
        let is_in_matrix = excerpt.is_some() && whole_lengths;
        let table =
            (!is_in_matrix).then(|| setting.atlas.table(network, &[profile.vehicle], profile.load)).flatten();
        let mut rows = vec![0.0; size * size];
        let mut bands: Vec<_> = rows.chunks_mut(32 * size).zip(vertices.chunks(32)).collect();
        for_each(&mut bands, threads, |(band, sources)| {
            let mut search = Search::default();
            for (row, &from) in
                band.chunks_mut(size).zip(*sources).take_while(|_| network.cancel.check().is_ok())
            {
                let cells = row.iter_mut().zip(vertices);
                match (&table, &excerpt) {
                    (Some(table), _) => cells.for_each(|(cell, &to)| *cell = table.time(from, to) as f32),
                    (_, Some(excerpt)) => excerpt.copy_row(from, row),
                    _ if is_plain && whole_lengths && setting.table.is_some() => {
                        cells.for_each(|(cell, &to)| *cell = setting.table.outward(from, to) as f32)
                    }
                    _ => {
                        search.start_at(network, from);
                        search.run(
                            Walk::on(network),
                            |link, ends| profile.time(link, ends),
                            |_| 0.0,
                            |_, _, _| ControlFlow::Continue(()),
                        );
                        cells.for_each(|(cell, &to)| *cell = search.cost(to) as f32);
                    }
                }
            }
        });
        Self { size, columns: columns_of(&rows, size), rows }
    }
}

/// Shows `visit` the places of each two cells that mirror each other, in an order that is kind to the cache.
#[inline(always)]
fn for_each_mirrored(size: usize, mut visit: impl FnMut(usize, usize)) {
    const TILE: usize = 32;
    for top in (0..size).step_by(TILE) {
        for left in (top..size).step_by(TILE) {
            for row in top..size.min(top + TILE) {
                for column in left.max(row + 1)..size.min(left + TILE) {
                    visit(row * size + column, column * size + row);
                }
            }
        }
    }
}

/// `None` if they are the same as the rows.
fn columns_of(rows: &[f32], size: usize) -> Option<Vec<f32>> {
    let mut differs = false;
    for_each_mirrored(size, |cell, mirror| differs |= rows[cell] != rows[mirror]);
    differs.then(|| {
        let mut columns = rows.to_vec();
        for_each_mirrored(size, |cell, mirror| columns.swap(cell, mirror));
        columns
    })
}

/// How one robot reads the matrices.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Pace {
    pub empty: usize,
    pub loaded: usize,
    /// The better of the two on each lane.
    pub either: usize,
    /// Scaled by this, a matrix's times are too short by no more than rounding.
    pub scale: f64,
    /// Scaled by this, they are never too long.
    pub least_scale: f64,
}

impl Pace {
    /// The matrix for a robot that holds `held` packages.
    #[inline(always)]
    pub fn holding(&self, held: u32) -> usize {
        if held > 0 { self.loaded } else { self.empty }
    }

    /// Whether the matrices hold this robot's very times, and not those of a faster one.
    pub fn is_exact(&self) -> bool {
        self.scale == self.least_scale
    }

    pub fn shares_matrices_with(&self, other: &Self) -> bool {
        (self.empty, self.loaded) == (other.empty, other.loaded)
    }

    #[inline(always)]
    pub fn seconds(&self, cell: f32) -> Seconds {
        Seconds(f64::from(cell) * self.scale)
    }
}

/// The matrices that a shift needs, before any memory is taken.
pub struct Layout {
    profiles: Vec<(Vehicle, Option<Load>)>,
    pub paces: Vec<Pace>,
}

impl Layout {
    pub fn new(network: Network, shift: &Shift, points: &Points) -> Self {
        let lanes = network.terrain.traits();
        let loads = match (lanes.has_load_rules, lanes.has_loaded_only_lanes) {
            (false, _) => [None; 3],
            (true, false) => [Some(Load::Empty), Some(Load::Loaded), Some(Load::Empty)],
            (true, true) => [Some(Load::Empty), Some(Load::Loaded), None],
        };
        let vehicles = shift.robots.iter().map(|robot| robot.vehicle);
        let mut own: Vec<_> = vehicles.filter(|&vehicle| standard_form(network, vehicle).is_none()).collect();
        own.sort_unstable_by_key(|vehicle| vehicle.key());
        own.dedup();
        let most = (LOOKUPS / (points.len().pow(2) + 150 * network.terrain.vertex_count())).clamp(6, 128);
        // Past that many, each run of speeds takes the times of its fastest.
        let runs = own
            .chunk_by(|a, b| a.kind == b.kind)
            .flat_map(|of_type| of_type.chunks(own.len().div_ceil(most)));
        let leaders: Vec<_> = runs.filter_map(<[Vehicle]>::last).collect();
        let mut profiles = Vec::new();
        let mut pace = |vehicle: Vehicle| {
            let (model, scale, least_scale) = standard_form(network, vehicle).map_or_else(
                || {
                    let leader = *leaders[leaders.partition_point(|leader| leader.key() < vehicle.key())];
                    (leader, leader.speed.get() / vehicle.speed.get(), 1.0)
                },
                |(model, scale)| (model, scale, scale),
            );
            let matrix = |load| {
                profiles.iter().position(|known| *known == (model, load)).unwrap_or_else(|| {
                    profiles.push((model, load));
                    profiles.len() - 1
                })
            };
            let [empty, loaded, either] = loads.map(matrix);
            // Cells are rounded either way. Reading them short keeps bounds true, and meets a deadline that is met exactly.
            let short = 1.0 - ROUNDING;
            Pace { empty, loaded, either, scale: scale * short, least_scale: least_scale * short }
        };
        let paces = shift.robots.iter().map(|robot| pace(robot.vehicle)).collect();
        Self { profiles, paces }
    }

    pub fn len(&self) -> usize {
        self.profiles.len()
    }

    pub fn bytes(&self, network: Network, points: &Points) -> u64 {
        let is_two_way =
            network.closed.is_empty() && network.terrain.lanes().iter().all(|lane| !lane.one_way);
        let copies = if is_two_way { 1 } else { 2 };
        (self.profiles.len() * copies * size_of::<f32>()) as u64 * (points.len() as u64 + 1).pow(2)
    }

    pub fn fill(
        &self,
        setting: Setting,
        network: Network,
        points: &Points,
        threads: usize,
    ) -> Vec<TimeMatrix> {
        let matrix = |&(vehicle, load)| {
            TimeMatrix::new(setting, network.profile(vehicle, load), &points.vertices, threads)
        };
        self.profiles.iter().map(matrix).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_pair_that_differs_anywhere_gives_columns_of_their_own() {
        let size = 70;
        let alike: Vec<_> = (0..size * size).map(|cell| (cell / size * (cell % size)) as f32).collect();
        assert_eq!(columns_of(&alike, size), None);
        for cell in (0..size * size).filter(|cell| cell / size != cell % size) {
            let (mut rows, mut columns) = (alike.clone(), alike.clone());
            (rows[cell], columns[cell % size * size + cell / size]) = (-1.0, -1.0);
            assert!(columns_of(&rows, size) == Some(columns), "cell {cell}");
        }
    }
}
