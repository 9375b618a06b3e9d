//! The vertices that a shift's search knows: its own, and some where packages might change robots.

use std::ops::ControlFlow;

use foldhash::HashMap;

use crate::model::Shift;
use baton_routing::distance::Gauges;
use baton_routing::planner::{Gauged, Router, Setting};
use baton_terrain::travel::{Network, Routes, Search, Walk};
use baton_terrain::{Link, Load, TypeSet, VertexId};

/// A point's place in the list.
pub type Point = u32;

/// How many points may be added for handovers alone.
const MEETING_POINTS: usize = 500;
/// How many of those may be where one type's lanes end.
const GATES: usize = 80;
const EXPECTED: usize = 64;
/// With traffic, a floor of up to this many vertices is kept whole, for the proof.
const SMALL_FLOOR: usize = 40;

#[derive(Debug, Default)]
pub struct Points {
    pub vertices: Vec<VertexId>,
    numbers: HashMap<VertexId, Point>,
    /// The meeting points that journeys across types are planned through.
    pub gates: Vec<Point>,
    /// Where jobs to come are likely to start.
    pub expected: Vec<Point>,
    /// Empty if no robot has a battery.
    pub chargers: Vec<Point>,
    /// Whether every vertex where a package could be handed over is here.
    pub is_complete: bool,
    /// Whether every vertex that a robot can get to is here.
    pub has_whole_floor: bool,
}

/// At most `most` items, evenly spread.
pub fn thinned<T>(items: Vec<T>, most: usize) -> impl Iterator<Item = T> {
    let step = items.len().div_ceil(most.max(1)).max(1);
    items.into_iter().step_by(step).take(most)
}

impl Points {
    /// `wanted` are meeting points that some job is known to need.
    pub fn new(setting: Setting, shift: &Shift, wanted: &[VertexId]) -> Self {
        let mut points = Self { is_complete: true, ..Self::default() };
        let of_robots = shift.robots.iter().flat_map(|robot| [Some(robot.at), robot.home]).flatten();
        let of_jobs = shift.jobs.iter().flat_map(|job| [shift.start_of(job), job.dropoff]);
        let buffers = shift.buffers.iter().copied().filter(|_| shift.relays);
        let earlier =
            shift.previous.iter().flatten().filter(|visit| visit.action.is_handover()).map(|visit| visit.at);
        let expected: Vec<_> = thinned(shift.expected_pickups.clone(), EXPECTED).collect();
        points.extend(of_robots.chain(of_jobs).chain(buffers).chain(earlier).chain(expected.iter().copied()));
        points.expected = expected.into_iter().map(|vertex| points.of(vertex)).collect();
        if shift.relays && shift.robots.len() > 1 {
            points.add_meeting_points(setting, shift);
        }
        points.extend(wanted.iter().copied());
        let starts = shift.robots.iter().map(|robot| robot.at);
        if let Some(floor) =
            shift.traffic.then(|| within_reach(shift.network(setting), starts, None, SMALL_FLOOR)).flatten()
        {
            points.extend(floor);
            points.has_whole_floor = true;
        }
        if shift.has_batteries() {
            points.extend(shift.chargers.iter().copied());
            points.chargers = shift.chargers.iter().map(|&charger| points.of(charger)).collect();
        }
        points
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// One more point stands for wherever a robot happens to be.
    pub fn anywhere(&self) -> Point {
        self.len() as Point
    }

    pub fn vertex(&self, point: Point) -> VertexId {
        self.vertices[point as usize]
    }

    /// Of a vertex that is known to be here.
    pub fn of(&self, vertex: VertexId) -> Point {
        self.numbers[&vertex]
    }

    fn extend(&mut self, vertices: impl IntoIterator<Item = VertexId>) {
        for vertex in vertices {
            self.numbers.entry(vertex).or_insert_with(|| {
                self.vertices.push(vertex);
                self.vertices.len() as Point - 1
            });
        }
    }

    fn add_meeting_points(&mut self, setting: Setting, shift: &Shift) {
        let (terrain, network) = (setting.terrain, shift.network(setting));
        let allows = |vertex: &VertexId| shift.allows_handover(terrain, *vertex);
        // Few jobs have few places to meet, and each point costs a row of every table.
        let most = MEETING_POINTS.min(100 + 30 * shift.jobs.len());
        let listed =
            Some(shift.handover_at.to_vec()).filter(|listed| (1..=MEETING_POINTS).contains(&listed.len()));
        let all = listed.or_else(|| {
            within_reach(network, shift.jobs.iter().map(|job| shift.start_of(job)), Some(Load::Empty), most)
        });
        self.is_complete = all.is_some();
        let meetings: Vec<_> = all
            .unwrap_or_else(|| along_the_ways(setting, network, shift, most))
            .into_iter()
            .filter(allows)
            .collect();
        let types: TypeSet = shift.robots.iter().map(|robot| robot.vehicle.kind).collect();
        let is_gate = |&vertex: &VertexId| {
            let present = terrain.types_at(vertex).0 & types.0;
            let links = terrain.forward().links(vertex).iter().chain(terrain.backward().links(vertex));
            present.count_ones() > 1 && { links }.any(|link| terrain.rules(link).types.0 & present != present)
        };
        let gates: Vec<_> = match meetings.len() {
            ..=GATES if self.is_complete => meetings.clone(),
            _ if types.0.count_ones() > 1 => {
                terrain.forward().vertices().filter(is_gate).filter(allows).collect()
            }
            _ => Vec::new(),
        };
        let gates: Vec<_> = thinned(gates, GATES).collect();
        self.extend(meetings.into_iter().chain(gates.iter().copied()));
        self.gates = gates.into_iter().map(|gate| self.of(gate)).collect();
        self.gates.sort_unstable();
        self.gates.dedup();
    }
}

/// Every vertex that can be got to from `starts` without lanes that are only for `barred`, if they are no more than `most`.
fn within_reach(
    network: Network,
    starts: impl Iterator<Item = VertexId>,
    barred: Option<Load>,
    most: usize,
) -> Option<Vec<VertexId>> {
    let (mut search, mut reached) = (Search::default(), Vec::new());
    search.reset(network.terrain.vertex_count());
    starts.for_each(|start| search.offer(start, 0.0, 0, || 0.0));
    let is_barred = |link: &Link, ends| {
        network.closed.contains(ends) || barred.is_some() && network.terrain.rules(link).only == barred
    };
    let hop = |link: &Link, ends| if is_barred(link, ends) { f64::INFINITY } else { 1.0 };
    let stopped = search.run(
        Walk::on(network),
        hop,
        |_| 0.0,
        |vertex, _, _| {
            reached.push(vertex);
            if reached.len() > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        },
    );
    stopped.is_none().then_some(reached)
}

/// Vertices on the ways that packages go, and on the ways that robots come to them.
fn along_the_ways(setting: Setting, network: Network, shift: &Shift, most: usize) -> Vec<VertexId> {
    let (table, mut search, mut passed) = (setting.table, Search::default(), Vec::new());
    let mut gauges = Gauges::new(network, Some(setting.atlas), &table);
    let mut router = Gauged { gauges: &mut gauges, search: &mut search };
    let jobs: Vec<_> = thinned(shift.jobs.iter().collect(), 60).collect();
    for (number, job) in jobs.iter().enumerate() {
        let profile = network.profile(shift.robots[number % shift.robots.len()].vehicle, None);
        for goal in [job.dropoff, jobs[(number + 1) % jobs.len()].dropoff] {
            router.drive(profile, (shift.start_of(job), goal), Routes::Listed, &mut passed);
        }
    }
    passed.retain(|&vertex| shift.allows_handover(network.terrain, vertex));
    thinned(passed, most).collect()
}
