//! Sites and shifts for tests.

use baton_routing::distance::Atlas;
use baton_routing::memory::Memory;
use baton_routing::planner::{self, Algorithm, Setting};
use baton_routing::testing::{self, Shape, pick};
use baton_terrain::control::Cancel;
use baton_terrain::travel::{Routes, Vehicle};
use baton_terrain::{
    Block, Builder, Lane, Load, Speed, Terrain, TerrainLimits, VehicleType, Vertex, VertexId,
};
use fastrand::Rng;

use crate::problem::Problem;
use crate::*;

pub const OPTIONS: Options =
    Options { seed: 1, effort: Some(2), deadline: None, threads: 1, most_bytes: u64::MAX };

pub struct Site {
    pub terrain: Terrain,
    atlas: Atlas,
    cancel: Cancel,
}

pub fn v(index: usize) -> VertexId {
    VertexId::new(index)
}

pub fn lane(from: usize, to: usize, length: f64) -> Lane {
    Lane::two_way(v(from), v(to), length)
}

impl Site {
    pub fn on(terrain: Terrain) -> Self {
        Self { terrain, atlas: Atlas::new(&Memory::new(u64::MAX)), cancel: Cancel::default() }
    }

    pub fn random(rng: &mut Rng, size: usize) -> Self {
        let shape = Shape { size, lane_rules: rng.bool(), vehicle_types: pick(rng, &[0, 0, 2]) };
        Self::on(testing::terrain(rng, shape))
    }

    /// With the types "a" and "b".
    pub fn of(lanes: impl IntoIterator<Item = Lane>) -> Self {
        let (mut builder, lanes) = (Builder::new(TerrainLimits::DEFAULT), Vec::from_iter(lanes));
        builder.declare_types(["a", "b"]).unwrap();
        for vertex in 0..=lanes.iter().map(|lane| lane.from.max(lane.to).index()).max().unwrap() {
            builder.add_vertex(Vertex::named(&format!("v{vertex}"))).unwrap();
        }
        lanes.into_iter().for_each(|lane| builder.add_lane(lane).unwrap());
        Self::on(builder.build().unwrap())
    }

    /// Vertices 10 m apart.
    pub fn line(size: usize) -> Self {
        Self::of((1..size).map(|to| lane(to - 1, to, 10.0)))
    }

    pub fn setting(&self) -> Setting<'_> {
        let Self { terrain, atlas, cancel } = self;
        Setting { terrain, table: None, atlas, algorithm: Algorithm::Auto, routes: Routes::Listed, cancel }
    }

    pub fn problem(&self, shift: &Shift) -> Problem {
        Problem::new(self.setting(), shift.clone(), &[], OPTIONS).unwrap()
    }

    pub fn schedule(&self, shift: &Shift, options: Options) -> Result<Schedule, Fault> {
        schedule(self.setting(), shift, options, &mut |_| true)
    }

    pub fn simulate(&self, shift: &Shift, policy: Policy) -> Result<Schedule, Fault> {
        simulate(self.setting(), shift, policy, Options { effort: Some(1), ..OPTIONS }, &mut |_| {})
    }

    /// Each drive takes what its lanes take, and a replay of the stops serves the same jobs.
    pub fn assert_drivable(&self, shift: &Shift, schedule: &Schedule) {
        for (number, robot) in shift.robots.iter().enumerate() {
            let (mut at, mut free_at) = (robot.at, robot.ready_at);
            for (stop, is_loaded) in schedule.drives(number) {
                let load = if is_loaded { Load::Loaded } else { Load::Empty };
                let hop = |ends: &[VertexId]| {
                    testing::hop(&self.terrain, &shift.closed_lanes, (ends[0], ends[1]), robot.vehicle, load)
                };
                assert!(
                    is_close((stop.arrive_at - stop.leave_at).0, stop.route.windows(2).map(hop).sum()),
                    "{stop:?}"
                );
                assert_eq!((stop.route[0], stop.route.last()), (at, Some(&stop.visit.at)));
                assert!(
                    free_at.0 <= stop.leave_at.0 + 1e-9 && stop.arrive_at.0 <= stop.start_at.0 + 1e-9,
                    "{stop:?}"
                );
                (at, free_at) = (stop.visit.at, stop.done_at);
            }
        }
        let again = replay_as_played(self.setting(), shift, schedule.stops.clone()).unwrap();
        assert!(is_close(again.cost.0, schedule.cost.0) && schedule.lower_bound <= schedule.cost);
        assert_eq!(again.delivered_at.iter().flatten().count() + schedule.unassigned.len(), shift.jobs.len());
    }
}

pub const BATON: Policy = Policy::Baton { time_limit: None };

pub fn is_close(found: f64, expected: f64) -> bool {
    found == expected || (found - expected).abs() <= 1e-5 * (1.0 + found.abs().min(expected.abs()))
}

pub fn robot(at: usize, speed: f64) -> Robot {
    Robot::new(v(at), Vehicle { kind: VehicleType::NONE, speed: Speed::new(speed).unwrap() })
}

pub fn job(pickup: usize, dropoff: usize, ready_at: f64) -> Job {
    Job::new(Source::At(v(pickup)), v(dropoff), Seconds(ready_at))
}

pub fn held(robot: usize, dropoff: usize) -> Job {
    Job::new(Source::On(robot), v(dropoff), Seconds::ZERO)
}

/// With no relays.
pub fn shift(robots: impl Into<Vec<Robot>>, jobs: impl Into<Vec<Job>>) -> Shift {
    Shift { robots: robots.into(), jobs: jobs.into(), ..Shift::default() }
}

pub fn of_scenario(robot: &planner::Robot) -> Robot {
    Robot {
        ready_at: Seconds(robot.ready_at),
        ..Robot::new(robot.at, Vehicle { speed: robot.speed, kind: robot.kind })
    }
}

/// With each rule of the model on or off at random.
pub fn random_shift(rng: &mut Rng, terrain: &Terrain, robots: usize, jobs: usize) -> Shift {
    let mut scenario = testing::scenario(rng, terrain, robots);
    testing::add_rules(rng, terrain, &mut scenario);
    let (vertex, span) = (|rng: &mut Rng| testing::vertex(rng, terrain), jobs as f64 * 2.0);
    let (end_share, home_share) = (pick(rng, &[0.0, 0.4]), pick(rng, &[0.0, 0.0, 0.5]));
    let end = |rng: &mut Rng, after: f64| {
        Seconds(if rng.f64() < end_share { after + 20.0 * rng.f64() } else { f64::INFINITY })
    };
    let robots = scenario.robots.iter().map(|given| Robot {
        family: rng.u32(..2),
        capacity: Size(pick(rng, &[1.0, 1.0, 2.0, 3.0])),
        home: (rng.f64() < home_share).then_some(given.at),
        home_by: end(rng, 10.0 + span),
        ..of_scenario(given)
    });
    let robots: Vec<_> = robots.collect();
    let jobs = (0..jobs).map(|number| {
        let plain = job(vertex(rng).index(), vertex(rng).index(), pick(rng, &[0.0, 1.0]) * span * rng.f64());
        if number == 0 && rng.u8(..5) == 0 {
            return Job { dropoff_by: end(rng, 0.0), ..held(0, plain.dropoff.index()) };
        }
        Job {
            pickup_by: end(rng, plain.ready_at.0),
            dropoff_after: Seconds(pick(rng, &[0.0, 0.0, 6.0])),
            dropoff_by: end(rng, plain.ready_at.0 + 6.0),
            pickup_time: Seconds(scenario.pickup_time),
            dropoff_time: Seconds(scenario.dropoff_time),
            size: Size(pick(rng, &[1.0, 1.0, 1.0, 2.0])),
            weight: Weight(pick(rng, &[1.0, 1.0, 3.0])),
            due_at: plain.ready_at + Seconds(pick(rng, &[0.0, 5.0])),
            families: (rng.u8(..8) == 0).then(|| [0].into_iter().collect()),
            robots: (rng.u8(..8) == 0).then(|| (0..robots.len()).filter(|_| rng.bool()).collect()),
            ..plain
        }
    });
    Shift {
        jobs: jobs.collect(),
        robots,
        objective: pick(rng, &[Objective::Delay, Objective::Delay, Objective::Makespan, Objective::Driving]),
        relays: rng.u8(..4) > 0,
        buffers: (0..pick(rng, &[0, 0, 1])).map(|_| vertex(rng)).collect(),
        handover_time: Seconds(scenario.handover_time),
        handover_at: scenario.handover_at,
        closed_lanes: scenario.closed_lanes,
        ..Shift::default()
    }
}

pub fn weight(shift: &Shift, schedule: &Schedule) -> f64 {
    shift
        .jobs
        .iter()
        .zip(&schedule.delivered_at)
        .filter(|(_, at)| at.is_some())
        .map(|(job, _)| job.weight.0)
        .sum()
}

pub fn visits(schedule: &Schedule) -> Vec<Vec<Visit>> {
    schedule.stops.iter().map(|stops| stops.iter().map(|stop| stop.visit).collect()).collect()
}

/// When each job is delivered, to a millisecond; -1 if it is not.
pub fn deliveries(schedule: &Schedule) -> Vec<f64> {
    schedule.delivered_at.iter().map(|at| at.map_or(-1.0, |at| (at.0 * 1e3).round() / 1e3)).collect()
}

/// A grid with holes, long lanes, a one-way lane or two, and perhaps blocks and an upper level with a lift.
pub fn random_floor(rng: &mut Rng, columns: usize, rows: usize) -> Site {
    let (mut builder, size) = (Builder::new(TerrainLimits::DEFAULT), columns * rows);
    let (has_lift, keeps, is_even) = (rng.u8(..4) == 0, pick(rng, &[0.0, 0.3, 1.0]), rng.bool());
    let is_upper = |number: usize| has_lift && number % columns >= columns / 2;
    for number in 0..size {
        let [x, y] = [number % columns, number / columns]
            .map(|step| step as f64 + if is_even { 0.0 } else { 0.4 * rng.f64() });
        let level = if is_upper(number) { "upper" } else { "" }.into();
        builder.add_vertex(Vertex { level, ..Vertex::at(&format!("v{number}"), x, y) }).unwrap();
    }
    let mut joined = Vec::new();
    for to in 1..size {
        let mut ends: Vec<_> =
            [(to % columns > 0).then(|| to - 1), to.checked_sub(columns)].into_iter().flatten().collect();
        rng.shuffle(&mut ends);
        for (place, from) in ends
            .into_iter()
            .enumerate()
            .filter(|&(place, _)| place == 0 || rng.f64() < keeps)
            .collect::<Vec<_>>()
        {
            let length = if is_even {
                pick(rng, &[1.0, 1.0, 1.0, 2.0])
            } else {
                pick(rng, &[0.0, 1.0, 1.0, 1.0]) * (0.5 + rng.f64())
            };
            let mut lane = Lane { one_way: place > 0 && rng.u8(..6) == 0, ..lane(from, to, length) };
            lane.rules.only =
                (place > 0 && !is_even && rng.u8(..8) == 0).then(|| pick(rng, &[Load::Empty, Load::Loaded]));
            builder.add_lane(lane).unwrap();
            joined.push([v(from), v(to)]);
        }
    }
    for _ in 0..pick(rng, &[0, 0, 1, 2]) {
        let (vertices, lanes) =
            (pick(rng, &joined).into(), (0..rng.usize(..3)).map(|_| pick(rng, &joined)).collect());
        builder.add_block(Block { name: String::new(), vertices, lanes }).unwrap();
    }
    Site::on(builder.build().unwrap())
}

/// With every rule of shifts and of traffic on or off at random.
pub fn random_traffic(rng: &mut Rng, terrain: &Terrain, robots: usize, jobs: usize) -> Shift {
    let mut shift = Shift {
        traffic: true,
        headway: Seconds(pick(rng, &[0.0, 0.0, 0.5])),
        ..random_shift(rng, terrain, robots, jobs)
    };
    let (radii, depot, is_in_step) = (
        pick(rng, &[[0.0; 2], [0.0; 2], [0.3; 2], [0.1, 0.6]]),
        (rng.u8(..4) == 0).then(|| v(0)),
        rng.bool(),
    );
    for robot in &mut shift.robots {
        (robot.radius, robot.at, robot.home) =
            (pick(rng, &radii), depot.unwrap_or(robot.at), robot.home.map(|home| depot.unwrap_or(home)));
        (robot.vehicle.speed, robot.home_by) =
            (if is_in_step { Speed::UNIT } else { robot.vehicle.speed }, robot.home_by * 4.0);
    }
    shift
}
