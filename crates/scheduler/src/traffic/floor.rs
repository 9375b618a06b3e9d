//! The terrain as traffic sees it: its places, and how far each is from a goal.

use std::sync::Arc;

use baton_routing::distance::{Lookup, Table, standard_form};
use baton_routing::memory::Room;
use baton_routing::planner::Setting;
use baton_terrain::travel::{Ends, Network, Search, Vehicle, Walk};
use baton_terrain::{Load, VehicleType, VertexId};
use foldhash::HashMap;
use parking_lot::Mutex;

use super::ground::Ground;
pub use super::ground::Place;
use super::places::Places;
pub use super::places::{NO_LANE, TOUCH, place};
use crate::model::{Fault, Seconds, Shift};

/// For each copy of the reservations and of the search's buffers.
const BYTES_PER_PLACE: u64 = 40;
const BYTES_PER_JOB: u64 = 16 << 10;
const COPIES: u64 = 4;
const MOST_ROW_BYTES: u64 = 256 << 20;
/// Between plans, rows are kept up to this size whether or not they are in use.
const SPARE_ROW_BYTES: usize = 8 << 20;

/// The least times from every vertex to one.
#[derive(Clone)]
pub struct TimesTo {
    row: Arc<[f32]>,
    scale: f64,
}

impl TimesTo {
    #[inline(always)]
    pub fn from(&self, vertex: VertexId) -> Seconds {
        Seconds(f64::from(self.row[vertex.index()]) * self.scale)
    }
}

#[derive(PartialEq, Eq, Hash)]
struct RowKey {
    vehicle: (VehicleType, u64),
    load: Option<Load>,
    goal: VertexId,
}

/// Rows are dropped all at once when their room is full. They come back the same, so no answer depends on that.
#[derive(Default)]
struct Rows {
    known: HashMap<RowKey, Row>,
    rooms: Vec<Room>,
}

struct Row {
    times: Arc<[f32]>,
    /// Whether it was asked for since the last plan ended.
    is_used: bool,
}

pub struct Floor<'a> {
    pub setting: Setting<'a>,
    pub network: Network<'a>,
    pub headway: Seconds,
    /// About how many metres a lane has.
    pub usual_length: f64,
    /// Whether a robot may get somewhere that it cannot leave by the same way.
    pub may_strand: bool,
    places: Places,
    rows: Mutex<Rows>,
    most_rows: usize,
    _room: Room,
}

impl<'a> Floor<'a> {
    pub fn new(setting: Setting<'a>, shift: &'a Shift, most_bytes: u64) -> Result<Self, Fault> {
        let (terrain, radii): (_, Vec<_>) =
            (setting.terrain, shift.robots.iter().map(|robot| robot.radius).collect());
        let (size, lanes, reach) =
            (terrain.vertex_count(), terrain.lanes(), 2.0 * radii.iter().copied().fold(0.0, f64::max));
        let has_lanes = Places::has_lanes(terrain, reach);
        let places = size + if has_lanes { lanes.len() } else { 0 };
        let each = COPIES * BYTES_PER_PLACE + if reach > 0.0 { Ground::BYTES_PER_PLACE } else { 0 };
        let bytes = places as u64 * each + shift.jobs.len().min(2000) as u64 * BYTES_PER_JOB;
        let room = (bytes <= most_bytes)
            .then(|| setting.atlas.memory().try_room(bytes))
            .flatten()
            .ok_or(Fault::NoMemory(bytes))?;
        let mut lengths: Vec<_> = lanes
            .iter()
            .step_by(lanes.len() / 1000 + 1)
            .map(|lane| lane.length)
            .filter(|&length| length > 0.0)
            .collect();
        lengths.sort_by(f64::total_cmp);
        Ok(Self {
            setting,
            network: shift.network(setting),
            headway: shift.headway,
            usual_length: lengths.get(lengths.len() / 2).copied().unwrap_or(1.0),
            may_strand: !shift.closed_lanes.is_empty() || lanes.iter().any(|lane| lane.one_way),
            places: Places::new(terrain, radii),
            rows: Mutex::default(),
            most_rows: (((most_bytes - bytes) / 2).min(MOST_ROW_BYTES) / (4 * size as u64)) as usize,
            _room: room,
        })
    }

    pub fn lane_between(&self, from: VertexId, to: VertexId) -> Place {
        self.places.lane_on(self.network.terrain, from, to)
    }

    /// Whether one of the robots could not drive between `ends`, or stand at the second, while the other is at `vertex`.
    pub fn is_too_near(&self, robots: [usize; 2], (from, to): Ends, vertex: VertexId) -> bool {
        [place(to), self.lane_between(from, to)]
            .into_iter()
            .any(|own| self.excludes(robots, own, place(vertex)))
    }

    /// About how long the vehicle takes over a lane.
    pub fn usual_time(&self, vehicle: Vehicle) -> Seconds {
        Seconds(self.usual_length * vehicle.speed.pace())
    }

    pub fn times_to(&self, vehicle: Vehicle, load: Load, goal: VertexId) -> TimesTo {
        let (model, scale) = standard_form(self.network, vehicle).unwrap_or((vehicle, 1.0));
        let load = self.network.terrain.traits().has_load_rules.then_some(load);
        let key = RowKey { vehicle: model.key(), load, goal };
        if let Some(row) = self.rows.lock().known.get_mut(&key) {
            row.is_used = true;
            return TimesTo { row: Arc::clone(&row.times), scale };
        }
        let row = self.row(model, load, goal);
        let Rows { known, rooms } = &mut *self.rows.lock();
        if known.len() >= rooms.len() {
            let room = (rooms.len() < self.most_rows)
                .then(|| self.setting.atlas.memory().try_room(size_of_val(&*row) as u64));
            room.flatten().map_or_else(|| known.clear(), |room| rooms.push(room));
        }
        known.insert(key, Row { times: Arc::clone(&row), is_used: true });
        TimesTo { row, scale }
    }

    /// After a plan, drops the rows that it did not use, so that a long shift's memory stays flat.
    pub fn forget_unused(&self) {
        let known = &mut self.rows.lock().known;
        let unused = known.values().filter(|row| !row.is_used).map(|row| size_of_val(&*row.times));
        let keeps_all = unused.sum::<usize>() <= SPARE_ROW_BYTES;
        known.retain(|_, row| std::mem::take(&mut row.is_used) || keeps_all);
    }

    fn row(&self, vehicle: Vehicle, load: Option<Load>, goal: VertexId) -> Arc<[f32]> {
        let (network, terrain) = (self.network, self.network.terrain);
        // Only whole lengths are the same in the matrix as from a search, and no schedule may depend on which is at hand.
        let is_plain =
            network.closed.is_empty() && vehicle.is_unhindered(terrain) && vehicle.speed.get() == 1.0;
        if let Some(Table::Matrix(matrix)) =
            self.setting.table.filter(|_| is_plain && terrain.traits().whole_lengths)
        {
            return terrain.forward().vertices().map(|vertex| matrix.inward(vertex, goal) as f32).collect();
        }
        let (mut search, profile) = (Search::default(), network.profile(vehicle, load));
        search.start_at(network, goal);
        search.run_to(None, Walk::on(network).backward(), |link, ends| profile.time(link, ends), |_| 0.0);
        terrain.forward().vertices().map(|vertex| search.cost(vertex) as f32).collect()
    }
}

impl std::ops::Deref for Floor<'_> {
    type Target = Places;

    #[inline(always)]
    fn deref(&self) -> &Places {
        &self.places
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn rows_that_plans_no_longer_use_do_not_pile_up() {
        let (size, shift) = (4096, shift([robot(0, 1.0)], []));
        let site = Site::line(size);
        let floor = Floor::new(site.setting(), &shift, u64::MAX).unwrap();
        let times_to = |goal| floor.times_to(shift.robots[0].vehicle, Load::Empty, VertexId::new(goal)).row;
        let in_every_plan = times_to(0);
        for goal in 1..1200 {
            assert!(Arc::ptr_eq(&times_to(0), &in_every_plan));
            assert_eq!(times_to(goal)[0], 10.0 * goal as f32);
            floor.forget_unused();
            assert!(floor.rows.lock().known.len() <= SPARE_ROW_BYTES / (4 * size) + 2);
        }
    }
}
