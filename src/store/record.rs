//! A terrain as it is stored. These types are the format: a change to them needs a new version.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Result;
use super::envelope::{self, damaged};
use baton_terrain::{
    Block, Builder, Lane, LaneRules, Load, Position, Roles, Terrain, TerrainLimits, TypeSet, Vertex, VertexId,
};

/// All of format 1. Each later format adds one part after those before it.
#[derive(Serialize, Deserialize)]
struct Record<'a> {
    #[serde(borrow)]
    vertices: Vec<VertexRecord<'a>>,
    lanes: Vec<LaneRecord<'a>>,
    places: Vec<(&'a str, Vec<u32>)>,
}

#[derive(Serialize, Deserialize)]
struct VertexRecord<'a> {
    id: &'a str,
    position: Option<(f64, f64)>,
    level: &'a str,
}

#[derive(Serialize, Deserialize)]
struct LaneRecord<'a> {
    id: &'a str,
    from: u32,
    to: u32,
    length: f64,
    one_way: bool,
    speed_limit: Option<f64>,
    delay: f64,
    only_loaded: Option<bool>,
}

/// A lane's speed share, its types as bits, and how to drive it.
type LaneExtras = (f64, u64, Option<String>);

/// What format 2 adds. Lists are by the number of the vertex, lane or place, in rising order.
/// Details are native JSON, which can gain fields without a new format.
#[derive(Default, Serialize, Deserialize)]
struct Extras {
    vehicle_types: Vec<String>,
    /// Whether it is pass-through, and its stances.
    vertices: Vec<(u32, (bool, String))>,
    lanes: Vec<(u32, LaneExtras)>,
    stations: Vec<(u32, String)>,
}

/// What format 3 adds.
#[derive(Default, Serialize, Deserialize)]
struct Floor {
    /// By the number of the vertex, the bits of its roles.
    roles: Vec<(u32, u8)>,
    blocks: Vec<BlockRecord>,
    radii: Vec<(String, f64)>,
}

#[derive(Serialize, Deserialize)]
struct BlockRecord {
    name: String,
    vertices: Vec<u32>,
    lanes: Vec<[u32; 2]>,
}

pub fn seal(terrain: &Terrain) -> Result<Vec<u8>> {
    envelope::seal(&(
        Record::of(terrain),
        Extras::of(terrain).map_err(std::io::Error::other)?,
        Floor::of(terrain),
    ))
}

pub fn open(bytes: &[u8]) -> Result<Terrain> {
    let (record, extras, floor): (Record, _, _) = match envelope::check(bytes)?.0 {
        1 => (envelope::open(bytes)?, Extras::default(), Floor::default()),
        2 => envelope::open(bytes).map(|(record, extras)| (record, extras, Floor::default()))?,
        _ => envelope::open(bytes)?,
    };
    record.into_terrain(extras, floor).map_err(damaged)
}

impl Floor {
    fn of(terrain: &Terrain) -> Self {
        let number = |vertex: VertexId| vertex.index() as u32;
        let block = |block: &Block| BlockRecord {
            name: block.name.clone(),
            vertices: block.vertices.iter().copied().map(number).collect(),
            lanes: block.lanes.iter().map(|ends| ends.map(number)).collect(),
        };
        let roles = (0..).zip(terrain.vertices().iter().map(|vertex| vertex.roles.bits()));
        Self {
            roles: roles.filter(|&(_, bits)| bits != 0).collect(),
            blocks: terrain.blocks().iter().map(block).collect(),
            radii: terrain.radii().clone().into_iter().collect(),
        }
    }
}

impl Extras {
    fn of(terrain: &Terrain) -> serde_json::Result<Self> {
        let mut extras = Self { vehicle_types: terrain.vehicle_types().to_vec(), ..Self::default() };
        for (vertex, number) in terrain.vertices().iter().zip(0..) {
            if vertex.pass_through || !vertex.stances.is_empty() {
                extras
                    .vertices
                    .push((number, (vertex.pass_through, serde_json::to_string(&vertex.stances)?)));
            }
        }
        for (Lane { rules, driving, .. }, number) in terrain.lanes().iter().zip(0..) {
            if rules.speed_share < 1.0 || rules.types != TypeSet::ALL || driving.is_some() {
                let driving = driving.as_deref().map(serde_json::to_string).transpose()?;
                extras.lanes.push((number, (rules.speed_share, rules.types.0, driving)));
            }
        }
        for (place, number) in terrain.places().values().zip(0..) {
            if let Some(station) = &place.station {
                extras.stations.push((number, serde_json::to_string(station)?));
            }
        }
        Ok(extras)
    }
}

/// Each number's entry, or `None`, from zero on.
fn by_number<T>(entries: Vec<(u32, T)>) -> impl Iterator<Item = Option<T>> {
    let mut entries = entries.into_iter().peekable();
    (0..).map(move |number| entries.next_if(|entry| entry.0 == number).map(|entry| entry.1))
}

impl<'a> Record<'a> {
    fn of(terrain: &'a Terrain) -> Self {
        let number = |vertex: &VertexId| vertex.index() as u32;
        let vertices = terrain.vertices().iter().map(|vertex| VertexRecord {
            id: &vertex.id,
            position: vertex.position.map(|at| (at.x, at.y)),
            level: &vertex.level,
        });
        let lanes = terrain.lanes().iter().map(|lane| LaneRecord {
            id: &lane.id,
            from: number(&lane.from),
            to: number(&lane.to),
            length: lane.length,
            one_way: lane.one_way,
            speed_limit: lane.rules.speed_limit,
            delay: lane.rules.delay,
            only_loaded: lane.rules.only.map(|load| load == Load::Loaded),
        });
        let places = terrain
            .places()
            .iter()
            .map(|(name, place)| (&**name, place.vertices.iter().map(number).collect()));
        Self { vertices: vertices.collect(), lanes: lanes.collect(), places: places.collect() }
    }

    fn into_terrain(self, extras: Extras, floor: Floor) -> anyhow::Result<Terrain> {
        let vertex = |number: u32| VertexId::new(number as usize);
        let mut builder = Builder::new(TerrainLimits::WIDEST);
        builder.declare_types(extras.vehicle_types)?;
        let mut roles = by_number(floor.roles);
        for (VertexRecord { id, position, level }, extra) in
            self.vertices.into_iter().zip(by_number(extras.vertices))
        {
            let (pass_through, stances) = extra.unzip();
            builder.add_vertex(Vertex {
                id: id.into(),
                position: position.map(|(x, y)| Position { x, y }),
                level: level.into(),
                pass_through: pass_through.unwrap_or(false),
                roles: Roles::from_bits(roles.next().flatten().unwrap_or(0)),
                stances: stances.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default(),
            })?;
        }
        for (lane, extra) in self.lanes.into_iter().zip(by_number(extras.lanes)) {
            let LaneRecord { id, from, to, length, one_way, speed_limit, delay, only_loaded } = lane;
            let (speed_share, types, driving) = extra.unwrap_or((1.0, TypeSet::ALL.0, None));
            let only = only_loaded.map(|loaded| if loaded { Load::Loaded } else { Load::Empty });
            let rules = LaneRules { speed_limit, speed_share, delay, only, types: TypeSet(types) };
            let driving = driving.as_deref().map(serde_json::from_str).transpose()?.map(Arc::new);
            builder.add_lane(Lane {
                id: id.into(),
                from: vertex(from),
                to: vertex(to),
                length,
                one_way,
                rules,
                driving,
            })?;
        }
        for ((name, vertices), station) in self.places.into_iter().zip(by_number(extras.stations)) {
            builder.add_place(name, &vertices.into_iter().map(vertex).collect::<Vec<_>>())?;
            if let Some(station) = station {
                builder.add_station(name, serde_json::from_str(&station)?)?;
            }
        }
        for BlockRecord { name, vertices, lanes } in floor.blocks {
            let lanes = lanes.into_iter().map(|ends| ends.map(vertex)).collect();
            builder.add_block(Block { name, vertices: vertices.into_iter().map(vertex).collect(), lanes })?;
        }
        floor.radii.iter().try_for_each(|(name, radius)| builder.add_radius(name, *radius))?;
        Ok(builder.build()?)
    }
}
