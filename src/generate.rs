//! Seeded random scenarios and shifts.

use std::str::FromStr;

use fastrand::Rng;

use baton_api as api;
use baton_formats::shifts::Flow;
use baton_terrain::{Speed, Terrain, VertexId};

#[derive(Debug, Clone, PartialEq)]
pub enum Speeds {
    /// Robots take these in turn.
    Classes(Vec<f64>),
    /// Each robot draws its own.
    Between(f64, f64),
}

impl FromStr for Speeds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let speed = |word: &str| {
            word.trim()
                .parse()
                .ok()
                .and_then(Speed::new)
                .map(Speed::get)
                .ok_or_else(|| format!("{word:?} is not a speed above 0"))
        };
        match text.split_once("..") {
            Some((low, high)) => Ok(Self::Between(speed(low)?, speed(high)?)),
            None => text.split(',').map(speed).collect::<Result<_, _>>().map(Self::Classes),
        }
    }
}

impl Speeds {
    fn of(&self, robot: usize, rng: &mut Rng) -> f64 {
        match self {
            Self::Classes(speeds) => speeds[robot % speeds.len()],
            Self::Between(low, high) => {
                // Six digits keep speeds distinct and files readable.
                let speed = low + (high - low) * rng.f64();
                format!("{speed:.5e}").parse().unwrap_or(speed)
            }
        }
    }
}

/// Robots take the terrain's types in turn, and each starts where its type has a lane, if that can be found.
fn start(terrain: &Terrain, robot: usize, rng: &mut Rng) -> VertexId {
    let types = terrain.vehicle_types();
    let kind = types.get(robot % types.len().max(1)).and_then(|name| terrain.find_type(name.as_bytes()));
    let mut draw = || VertexId::new(rng.u64(..terrain.vertex_count() as u64) as usize);
    let suits = |&vertex: &VertexId| kind.is_none_or(|kind| terrain.types_at(vertex).contains(kind));
    std::iter::repeat_with(&mut draw).take(1000).find(suits).unwrap_or_else(draw)
}

fn anywhere(terrain: &Terrain, rng: &mut Rng) -> String {
    terrain.vertices()[rng.u64(..terrain.vertex_count() as u64) as usize].id.to_string()
}

fn type_of(terrain: &Terrain, robot: usize) -> &str {
    terrain.vehicle_types().get(robot % terrain.vehicle_types().len().max(1)).map_or("", String::as_str)
}

/// An endless run of scenarios whose jobs and robots are spread evenly over the vertices.
pub fn scenarios<'a>(
    terrain: &'a Terrain,
    robots: usize,
    speeds: &'a Speeds,
    seed: u64,
) -> impl Iterator<Item = api::Scenario> + 'a {
    let mut rng = Rng::with_seed(seed);
    (1_u64..).map(move |number| api::Scenario {
        id: format!("s{number}"),
        pickup: anywhere(terrain, &mut rng),
        dropoff: anywhere(terrain, &mut rng),
        robots: (0..robots)
            .map(|robot| api::Robot {
                id: format!("r{}", robot + 1).as_str().into(),
                r#type: type_of(terrain, robot).into(),
                at: terrain.name(start(terrain, robot, &mut rng)).into(),
                speed: speeds.of(robot, &mut rng),
                ready_at: 0.0,
            })
            .collect(),
        ..api::Scenario::default()
    })
}

/// Jobs that arrive independently of each other, at a steady rate.
pub struct Demand {
    pub jobs_an_hour: f64,
    pub seconds: f64,
    /// With none, jobs are spread evenly over the vertices.
    pub flows: Vec<Flow>,
}

impl Demand {
    fn jobs(&self, terrain: &Terrain, rng: &mut Rng) -> Vec<api::Job> {
        let ends: Vec<f64> = self
            .flows
            .iter()
            .scan(0.0, |sum, flow| Some(std::mem::replace(sum, *sum + flow.share) + flow.share))
            .collect();
        let (mut jobs, mut time) = (Vec::new(), 0.0);
        loop {
            time -= (1.0 - rng.f64()).ln() * 3600.0 / self.jobs_an_hour;
            if time >= self.seconds || time.is_nan() {
                return jobs;
            }
            let (ready_at, drawn) = ((time * 10.0).floor() / 10.0, rng.f64() * ends.last().unwrap_or(&0.0));
            let job = match self.flows.get(ends.partition_point(|&end| end <= drawn)) {
                Some(flow) => {
                    api::Job { due_at: flow.due_in.map(|due_in| ready_at + due_in), ..flow.job.clone() }
                }
                None => api::Job {
                    pickup: anywhere(terrain, rng),
                    dropoff: anywhere(terrain, rng),
                    ..Default::default()
                },
            };
            jobs.push(api::Job { id: format!("j{}", jobs.len() + 1), ready_at, ..job });
        }
    }
}

/// An endless run of shifts. Their jobs do not depend on the fleet.
pub fn shifts<'a>(
    terrain: &'a Terrain,
    robots: usize,
    speeds: &'a Speeds,
    demand: &'a Demand,
    seed: u64,
) -> impl Iterator<Item = api::Shift> + 'a {
    let mut rng = Rng::with_seed(seed);
    (1_u64..).map(move |number| {
        let mut of_fleet = rng.fork();
        let robot = |robot: usize| api::ShiftRobot {
            id: format!("r{}", robot + 1),
            r#type: type_of(terrain, robot).into(),
            at: terrain.name(start(terrain, robot, &mut of_fleet)).into(),
            speed: speeds.of(robot, &mut of_fleet),
            ..Default::default()
        };
        api::Shift {
            id: format!("s{number}"),
            robots: (0..robots).map(robot).collect(),
            jobs: demand.jobs(terrain, &mut rng),
            ..Default::default()
        }
    })
}
