//! The one door into a [`Terrain`]: every file, upload and stored record is checked here.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::details::{Driving, Stance, Station};
use super::{
    Block, Graph, Ids, Lane, Place, Position, Quoted, Roles, Speed, Terrain, Traits, TypeSet, VehicleType,
    Vertex, VertexId, resolve, types,
};

#[derive(Debug, Clone, Copy)]
pub struct TerrainLimits {
    pub vertices: usize,
    pub lanes: usize,
    pub id_bytes: usize,
}

impl TerrainLimits {
    pub const DEFAULT: Self = Self { vertices: 5_000_000, lanes: 20_000_000, id_bytes: 256 };
    /// The most that 32-bit indices allow. What was once stored is read under these.
    pub const WIDEST: Self = Self { vertices: 1 << 30, lanes: 1 << 30, id_bytes: usize::MAX };
}

/// One of the [`TerrainLimits`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Vertices,
    Lanes,
    IdBytes,
}

#[derive(Debug, thiserror::Error)]
pub enum TerrainError {
    #[error("{0}")]
    Invalid(String),
    #[error("more than {most} {what}, the limit")]
    TooLarge { what: &'static str, most: usize, limit: Limit },
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), TerrainError> {
    if holds { Ok(()) } else { Err(TerrainError::Invalid(fault())) }
}

fn within(count: usize, most: usize, what: &'static str, limit: Limit) -> Result<(), TerrainError> {
    if count <= most { Ok(()) } else { Err(TerrainError::TooLarge { what, most, limit }) }
}

fn in_field(field: &str, checked: Result<(), String>) -> Result<(), TerrainError> {
    checked.map_err(|fault| TerrainError::Invalid(format!("{field}: {fault}")))
}

#[derive(Debug)]
pub struct Builder {
    limits: TerrainLimits,
    vertices: Vec<Vertex>,
    lanes: Vec<Lane>,
    places: BTreeMap<String, Place>,
    place_entries: usize,
    blocks: Vec<Block>,
    block_entries: usize,
    radii: BTreeMap<String, f64>,
    vehicle_types: Vec<String>,
    /// Whether the types were listed, so that any other is a slip.
    has_declared_types: bool,
    ids: Ids,
}

impl Builder {
    pub fn new(limits: TerrainLimits) -> Self {
        let widest = TerrainLimits::WIDEST;
        Self {
            limits: TerrainLimits {
                vertices: limits.vertices.min(widest.vertices),
                lanes: limits.lanes.min(widest.lanes),
                ..limits
            },
            vertices: Vec::new(),
            lanes: Vec::new(),
            places: BTreeMap::new(),
            place_entries: 0,
            blocks: Vec::new(),
            block_entries: 0,
            radii: BTreeMap::new(),
            vehicle_types: Vec::new(),
            has_declared_types: false,
            ids: Ids::default(),
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    pub fn lane_count(&self) -> usize {
        self.lanes.len()
    }

    /// Refuses a size, such as one that a file's header claims, before any room is made for it.
    pub fn check_size(&self, vertices: usize, lanes: usize) -> Result<(), TerrainError> {
        within(vertices, self.limits.vertices, "vertices", Limit::Vertices)?;
        within(lanes, self.limits.lanes, "lanes", Limit::Lanes)
    }

    fn check_id(&self, id: &str) -> Result<(), TerrainError> {
        within(id.len(), self.limits.id_bytes, "bytes in an id", Limit::IdBytes)
    }

    /// Lists the site's types. Lanes may then name no others.
    pub fn declare_types(&mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<(), TerrainError> {
        self.has_declared_types = false;
        let declared = self.types(names);
        self.has_declared_types = !self.vehicle_types.is_empty();
        declared.map(drop)
    }

    /// The set with these names, or every robot if there are none.
    pub fn types(&mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Result<TypeSet, TerrainError> {
        let set: TypeSet =
            names.into_iter().map(|name| self.vehicle_type(name.as_ref())).collect::<Result<_, _>>()?;
        Ok(if set == TypeSet::EMPTY { TypeSet::ALL } else { set })
    }

    fn vehicle_type(&mut self, name: &str) -> Result<VehicleType, TerrainError> {
        let known = &self.vehicle_types;
        if let Some(index) = known.iter().position(|known| known == name) {
            return Ok(VehicleType::new(index));
        }
        self.check_id(name)?;
        require(!name.is_empty(), || "vehicle_types: a type needs a name".into())?;
        require(!self.has_declared_types, || format!("vehicle_types: {}", types::unknown_type(name, known)))?;
        require(known.len() < VehicleType::LIMIT, || {
            format!("vehicle_types: more than {} of them, the limit", VehicleType::LIMIT)
        })?;
        self.vehicle_types.push(name.to_owned());
        Ok(VehicleType::new(self.vehicle_types.len() - 1))
    }

    pub fn add_vertex(&mut self, vertex: Vertex) -> Result<VertexId, TerrainError> {
        self.check_size(self.vertices.len() + 1, 0)?;
        self.check_id(&vertex.id)?;
        self.check_id(&vertex.level)?;
        require(!vertex.id.is_empty(), || "id: a vertex needs an id".into())?;
        if let Some(at) = vertex.position {
            require(at.x.is_finite() && at.y.is_finite(), || {
                format!("x and y must be finite, not {:?} and {:?}", at.x, at.y)
            })?;
        }
        for stance in &vertex.stances {
            in_field("stances", Stance::check(stance))?;
            self.types(&stance.vehicle_types)?;
        }
        let id = VertexId::new(self.vertices.len());
        require(self.ids.claim(&vertex.id, id) == id, || {
            format!("id: {} names two vertices", Quoted(&vertex.id))
        })?;
        self.vertices.push(vertex);
        Ok(id)
    }

    /// The vertex that `field` names, which must have been added.
    pub fn vertex(&self, field: &str, id: &str) -> Result<VertexId, TerrainError> {
        self.find(id).ok_or_else(|| {
            let fault = resolve::unknown_vertex(id, resolve::ids(&self.vertices));
            TerrainError::Invalid(format!("{field}: {fault}"))
        })
    }

    pub fn has_vertex(&self, id: &str) -> bool {
        self.find(id).is_some()
    }

    pub fn find(&self, id: &str) -> Option<VertexId> {
        self.ids.get(id).or_else(|| self.ids.get_equivalent(id))
    }

    pub fn position(&self, vertex: VertexId) -> Option<Position> {
        self.vertices[vertex.index()].position
    }

    /// For formats whose vertices are implied by their lanes.
    pub fn vertex_or_add(&mut self, id: &str) -> Result<VertexId, TerrainError> {
        match self.find(id) {
            Some(known) => Ok(known),
            None => self.add_vertex(Vertex::named(id)),
        }
    }

    /// A lane's length: the given one, or else the straight distance between its ends.
    pub fn length(&self, given: Option<f64>, from: VertexId, to: VertexId) -> Result<f64, TerrainError> {
        let position = |end: VertexId| {
            let vertex = &self.vertices[end.index()];
            vertex.position.ok_or_else(|| {
                let id = Quoted(&vertex.id);
                TerrainError::Invalid(format!(
                    "length: none is given, and {id} has no position to measure from"
                ))
            })
        };
        given.map_or_else(|| Ok(position(from)?.distance_to(position(to)?)), Ok)
    }

    pub fn add_lane(&mut self, mut lane: Lane) -> Result<(), TerrainError> {
        self.check_size(0, self.lanes.len() + 1)?;
        self.check_id(&lane.id)?;
        require(lane.from.max(lane.to).index() < self.vertices.len(), || "an end is not a vertex".into())?;
        for (field, value) in [("length", &mut lane.length), ("delay", &mut lane.rules.delay)] {
            require(value.is_finite() && *value >= 0.0, || {
                format!("{field}: must be finite and at least 0, not {value:?}")
            })?;
            // Searches order times by their bits, where -0 would come last.
            *value = value.abs();
        }
        if let Some(limit) = lane.rules.speed_limit {
            require(Speed::new(limit).is_some(), || {
                format!("speed_limit: must be finite and above 0, not {limit:?}")
            })?;
        }
        let share = lane.rules.speed_share;
        require(share.is_normal() && share > 0.0 && share <= 1.0, || {
            format!("speed_share: must be above 0 and at most 1, not {share:?}")
        })?;
        lane.driving = lane.driving.map(|driving| self.shared(driving)).transpose()?.flatten();
        self.lanes.push(lane);
        Ok(())
    }

    /// `driving`, or a recent lane's that equals it. `None` if it says nothing.
    fn shared(&self, driving: Arc<Driving>) -> Result<Option<Arc<Driving>>, TerrainError> {
        let mut recent = self.lanes.iter().rev().take(4).filter_map(|lane| lane.driving.as_ref());
        if let Some(same) = recent.find(|known| **known == driving) {
            return Ok(Some(Arc::clone(same)));
        }
        in_field("driving", driving.check())?;
        Ok((*driving != Driving::default()).then_some(driving))
    }

    pub fn has_place(&self, name: &str) -> bool {
        self.places.contains_key(name)
    }

    /// Makes a place a station, unless it is one.
    pub fn add_station(&mut self, name: &str, station: Station) -> Result<(), TerrainError> {
        in_field("station", station.check())?;
        self.add_place(name, &[])?;
        self.places.entry(name.to_owned()).or_default().station.get_or_insert(station);
        Ok(())
    }

    /// Names a place. A name that is given twice gets the vertices of both.
    pub fn add_place(&mut self, name: &str, vertices: &[VertexId]) -> Result<(), TerrainError> {
        self.place_entries += vertices.len().max(usize::from(!self.has_place(name)));
        within(self.place_entries, self.limits.vertices, "vertices in places", Limit::Vertices)?;
        self.check_id(name)?;
        require(!name.is_empty(), || "name: a place needs a name".into())?;
        require(vertices.iter().all(|v| v.index() < self.vertices.len()), || "not a vertex".into())?;
        self.places.entry(name.to_owned()).or_default().vertices.extend(vertices);
        Ok(())
    }

    /// Like [`Self::add_place`], by the ids of vertices.
    pub fn add_named_place<'a>(
        &mut self,
        name: &str,
        ids: impl IntoIterator<Item = &'a str>,
    ) -> Result<(), TerrainError> {
        let vertices: Vec<_> =
            ids.into_iter().map(|id| self.vertex("vertices", id)).collect::<Result<_, _>>()?;
        self.add_place(name, &vertices)
    }

    pub fn roles(&mut self, vertex: VertexId) -> &mut Roles {
        &mut self.vertices[vertex.index()].roles
    }

    /// One with no members is left out.
    pub fn add_block(&mut self, mut block: Block) -> Result<(), TerrainError> {
        self.block_entries += block.vertices.len() + block.lanes.len();
        within(self.block_entries, self.limits.lanes, "members of blocks", Limit::Lanes)?;
        self.check_id(&block.name)?;
        let mut members = block.vertices.iter().chain(block.lanes.as_flattened());
        require(members.all(|vertex| vertex.index() < self.vertices.len()), || "not a vertex".into())?;
        block.lanes.iter_mut().for_each(|ends| ends.sort_unstable());
        block.vertices.sort_unstable();
        block.vertices.dedup();
        block.lanes.sort_unstable();
        block.lanes.dedup();
        self.blocks.extend((block.vertices.len() + block.lanes.len() > 0).then_some(block));
        Ok(())
    }

    /// Like [`Self::add_block`], by the ids of vertices.
    pub fn add_named_block<'a>(
        &mut self,
        name: &str,
        vertices: impl IntoIterator<Item = &'a str>,
        lanes: impl IntoIterator<Item = [&'a str; 2]>,
    ) -> Result<(), TerrainError> {
        let vertices =
            vertices.into_iter().map(|id| self.vertex("vertices", id)).collect::<Result<_, _>>()?;
        let lane =
            |[from, to]: [&str; 2]| Ok([self.vertex("lanes: from", from)?, self.vertex("lanes: to", to)?]);
        let lanes = lanes.into_iter().map(lane).collect::<Result<_, _>>()?;
        self.add_block(Block { name: name.to_owned(), vertices, lanes })
    }

    pub fn add_radius(&mut self, vehicle: &str, radius: f64) -> Result<(), TerrainError> {
        within(self.radii.len() + 1, self.limits.vertices, "vehicles", Limit::Vertices)?;
        self.check_id(vehicle)?;
        require(!vehicle.is_empty(), || "name: a vehicle needs a name".into())?;
        require(radius.is_finite() && radius >= 0.0, || {
            format!("radius: must be finite and at least 0, not {radius:?}")
        })?;
        self.radii.insert(vehicle.to_owned(), radius.abs());
        Ok(())
    }

    pub fn build(self) -> Result<Terrain, TerrainError> {
        let Self { mut vertices, mut lanes, mut places, vehicle_types, blocks, radii, ids, .. } = self;
        require(!vertices.is_empty(), || "the terrain has no vertices".into())?;
        vertices.shrink_to_fit();
        lanes.shrink_to_fit();
        for place in places.values_mut() {
            place.vertices.sort_unstable();
            place.vertices.dedup();
        }
        let forward = Graph::new(vertices.len(), &lanes, |lane| (lane.from, lane.to));
        let backward = (lanes.iter().any(|lane| lane.one_way))
            .then(|| Graph::new(vertices.len(), &lanes, |lane| (lane.to, lane.from)));
        let joins = |from: VertexId, to| forward.links(from).iter().any(|link| link.head == to);
        for (number, block) in blocks.iter().enumerate() {
            if let Some(ends) =
                block.lanes.iter().find(|&&[one, other]| !joins(one, other) && !joins(other, one))
            {
                let [one, other] = ends.map(|end| Quoted(&vertices[end.index()].id));
                return Err(TerrainError::Invalid(format!(
                    "blocks[{number}]: no lane joins {one} and {other}"
                )));
            }
        }
        let chargers =
            (0..vertices.len()).filter(|&vertex| vertices[vertex].roles.charger).map(VertexId::new).collect();
        let traits = Traits::new(&lanes, &forward, backward.as_ref());
        let rules = lanes.iter().take_while(|_| traits.ruled_lanes > 0).map(|lane| lane.rules).collect();
        let pass_through = vertices.iter().map(|vertex| vertex.pass_through);
        let pass_through =
            if pass_through.clone().any(|is| is) { pass_through.collect() } else { Vec::new() };
        let squares = OnceLock::new();
        Ok(Terrain {
            vertices,
            lanes,
            places,
            vehicle_types,
            blocks,
            radii,
            chargers,
            ids,
            forward,
            backward,
            rules,
            pass_through,
            traits,
            squares,
        })
    }
}
