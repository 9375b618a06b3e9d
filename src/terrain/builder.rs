//! The one door into a [`Terrain`]: every file, upload and stored record is checked here.

use std::collections::BTreeMap;

use super::{
    Graph, Ids, Lane, LaneRules, Position, Quoted, Speed, Terrain, Traits, Vertex, VertexId, resolve,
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

#[derive(Debug, thiserror::Error)]
pub enum TerrainError {
    #[error("{0}")]
    Invalid(String),
    #[error("more than {limit} {what}, the limit (--max-{flag})")]
    TooLarge { what: &'static str, limit: usize, flag: &'static str },
}

fn require(holds: bool, fault: impl FnOnce() -> String) -> Result<(), TerrainError> {
    if holds { Ok(()) } else { Err(TerrainError::Invalid(fault())) }
}

fn within(count: usize, limit: usize, what: &'static str, flag: &'static str) -> Result<(), TerrainError> {
    if count <= limit { Ok(()) } else { Err(TerrainError::TooLarge { what, limit, flag }) }
}

#[derive(Debug)]
pub struct Builder {
    limits: TerrainLimits,
    vertices: Vec<Vertex>,
    lanes: Vec<Lane>,
    places: BTreeMap<String, Vec<VertexId>>,
    place_entries: usize,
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
        within(vertices, self.limits.vertices, "vertices", "vertices")?;
        within(lanes, self.limits.lanes, "lanes", "lanes")
    }

    fn check_id(&self, id: &str) -> Result<(), TerrainError> {
        within(id.len(), self.limits.id_bytes, "bytes in an id", "id-length")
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
        let id = VertexId::new(self.vertices.len());
        require(self.ids.claim(&vertex.id, id) == id, || {
            format!("id: {} names two vertices", Quoted(&vertex.id))
        })?;
        self.vertices.push(vertex);
        Ok(id)
    }

    /// The vertex that `field` names, which must have been added.
    pub fn vertex(&self, field: &str, id: &str) -> Result<VertexId, TerrainError> {
        self.ids.get(id).ok_or_else(|| {
            let fault = resolve::unknown_vertex(id, resolve::ids(&self.vertices));
            TerrainError::Invalid(format!("{field}: {fault}"))
        })
    }

    pub fn has_vertex(&self, id: &str) -> bool {
        self.ids.get(id).is_some()
    }

    pub fn position(&self, vertex: VertexId) -> Option<Position> {
        self.vertices[vertex.index()].position
    }

    /// For formats whose vertices are implied by their lanes.
    pub fn vertex_or_add(&mut self, id: &str) -> Result<VertexId, TerrainError> {
        match self.ids.get(id) {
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
        self.lanes.push(lane);
        Ok(())
    }

    /// Names a place. A name that is given twice gets the vertices of both.
    pub fn add_place(&mut self, name: &str, vertices: &[VertexId]) -> Result<(), TerrainError> {
        self.place_entries += vertices.len().max(1);
        within(self.place_entries, self.limits.vertices, "vertices in places", "vertices")?;
        self.check_id(name)?;
        require(!name.is_empty(), || "name: a place needs a name".into())?;
        require(vertices.iter().all(|v| v.index() < self.vertices.len()), || "not a vertex".into())?;
        self.places.entry(name.to_owned()).or_default().extend(vertices);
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

    pub fn build(self) -> Result<Terrain, TerrainError> {
        let Self { mut vertices, mut lanes, mut places, ids, .. } = self;
        require(!vertices.is_empty(), || "the terrain has no vertices".into())?;
        vertices.shrink_to_fit();
        lanes.shrink_to_fit();
        for place in places.values_mut() {
            place.sort_unstable();
            place.dedup();
        }
        let forward = Graph::new(vertices.len(), &lanes, false);
        let backward =
            lanes.iter().any(|lane| lane.one_way).then(|| Graph::new(vertices.len(), &lanes, true));
        let all_rules = || lanes.iter().map(|lane| lane.rules);
        let lengths = || lanes.iter().map(|lane| lane.length);
        let traits = Traits {
            symmetric: backward.as_ref().is_none_or(|backward| backward.has_same_lengths(&forward)),
            whole_lengths: lengths().all(|length| length.fract() == 0.0),
            fits_f32: lengths().sum::<f64>() < 1e36
                && lengths().all(|length| length == 0.0 || length > 1e-36),
            lowest_speed_limit: all_rules()
                .filter_map(|rules| rules.speed_limit)
                .fold(f64::INFINITY, f64::min),
            has_delays: all_rules().any(|rules| rules.delay > 0.0),
            has_load_rules: all_rules().any(|rules| rules.only.is_some()),
        };
        let has_rules = all_rules().any(|rules| rules != LaneRules::NONE);
        let rules = if has_rules { all_rules().collect() } else { Vec::new() };
        Ok(Terrain { vertices, lanes, places, ids, forward, backward, rules, traits })
    }
}
