//! A terrain's map on disk.

use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::envelope::{self, damaged};
use super::{Lease, Result, StoreError, TERRAINS, database};
use crate::terrain::{
    Builder, Lane, LaneRules, Load, Position, Terrain, TerrainError, TerrainLimits, Vertex, VertexId,
};

/// Store format 1. These types are the format: a change to them needs a new version and a migration.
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

impl Lease {
    pub fn has_terrain(&self) -> bool {
        self.store.path(TERRAINS, self.revision()).exists()
    }

    pub fn write_terrain(&self, terrain: &Terrain) -> Result<()> {
        let folder = self.store.scratch()?;
        database::write(folder.path(), envelope::seal(&Record::of(terrain))?)?;
        // Unlike a table, a map cannot be made again, so it is read back before anything relies on it.
        self.read_copy_of(folder.path())?;
        self.store.publish(folder, TERRAINS, self.revision())
    }

    pub fn read_terrain(&self) -> Result<Terrain> {
        let bytes = self.read_copy_of(&self.store.path(TERRAINS, self.revision()))?;
        let terrain = envelope::open::<Record>(bytes.as_ref())?.into_terrain().map_err(damaged)?;
        if terrain.revision() == self.revision() {
            Ok(terrain)
        } else {
            Err(damaged("it is another revision"))
        }
    }

    /// sled writes to whatever it opens, so it only ever gets a copy. On a full disk the copy goes to the
    /// system's temporary folder.
    fn read_copy_of(&self, original: &Path) -> Result<impl AsRef<[u8]> + use<>> {
        let read_in = |folder: io::Result<tempfile::TempDir>| {
            let folder = folder?;
            copy_tree(original, folder.path())?;
            let bytes = database::read(folder.path())?;
            envelope::check(bytes.as_ref()).map(drop).map(|()| bytes)
        };
        match read_in(self.store.scratch()) {
            Err(StoreError::Io(_)) => read_in(tempfile::tempdir()),
            read => read,
        }
    }
}

fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    fs::read_dir(from)?.try_for_each(|entry| {
        let (from, to) = entry.map(|entry| (entry.path(), to.join(entry.file_name())))?;
        if from.is_dir() { copy_tree(&from, &to) } else { fs::copy(from, to).map(drop) }
    })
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
        let places =
            terrain.places().iter().map(|(name, vertices)| (&**name, vertices.iter().map(number).collect()));
        Self { vertices: vertices.collect(), lanes: lanes.collect(), places: places.collect() }
    }

    fn into_terrain(self) -> std::result::Result<Terrain, TerrainError> {
        let vertex = |number: u32| VertexId::new(number as usize);
        let mut builder = Builder::new(TerrainLimits::WIDEST);
        for VertexRecord { id, position, level } in self.vertices {
            builder.add_vertex(Vertex {
                id: id.into(),
                position: position.map(|(x, y)| Position { x, y }),
                level: level.into(),
            })?;
        }
        for LaneRecord { id, from, to, length, one_way, speed_limit, delay, only_loaded } in self.lanes {
            let only = only_loaded.map(|loaded| if loaded { Load::Loaded } else { Load::Empty });
            let rules = LaneRules { speed_limit, delay, only };
            builder.add_lane(Lane {
                id: id.into(),
                from: vertex(from),
                to: vertex(to),
                length,
                one_way,
                rules,
            })?;
        }
        for (name, vertices) in self.places {
            builder.add_place(name, &vertices.into_iter().map(vertex).collect::<Vec<_>>())?;
        }
        builder.build()
    }
}
