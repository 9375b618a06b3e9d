//! Seeded random scenarios.

use std::str::FromStr;

use fastrand::Rng;

use crate::api;
use crate::terrain::{Speed, Terrain, VertexId};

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

/// An endless run of scenarios whose jobs and robots are spread evenly over the vertices.
pub fn scenarios<'a>(
    terrain: &'a Terrain,
    robots: usize,
    speeds: &'a Speeds,
    seed: u64,
) -> impl Iterator<Item = api::Scenario> + 'a {
    let mut rng = Rng::with_seed(seed);
    let anywhere =
        |rng: &mut Rng| terrain.vertices()[rng.u64(..terrain.vertex_count() as u64) as usize].id.to_string();
    (1_u64..).map(move |number| api::Scenario {
        id: format!("s{number}"),
        pickup: anywhere(&mut rng),
        dropoff: anywhere(&mut rng),
        robots: (0..robots)
            .map(|robot| api::Robot {
                id: format!("r{}", robot + 1).as_str().into(),
                r#type: terrain
                    .vehicle_types()
                    .get(robot % terrain.vehicle_types().len().max(1))
                    .map_or("", String::as_str)
                    .into(),
                at: terrain.name(start(terrain, robot, &mut rng)).into(),
                speed: speeds.of(robot, &mut rng),
                ready_at: 0.0,
            })
            .collect(),
        ..api::Scenario::default()
    })
}
