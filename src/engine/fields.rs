//! Checks single fields against a terrain and the limits. A fault names the field and the value.

use std::fmt::Display;

use baton_api::{self as api, Error, ErrorCode};
use baton_terrain::travel::{Closures, SortedSet};
use baton_terrain::{
    Limit, Quoted, Speed, Spot, SpotFault, Terrain, TerrainError, TerrainLimits, TypeSet, VehicleType,
    VertexId,
};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, Copy)]
pub struct ScenarioLimits {
    pub robots: usize,
    pub id_bytes: usize,
    pub jobs: usize,
    /// For one shift's tables and search.
    pub shift_bytes: u64,
}

impl ScenarioLimits {
    pub const DEFAULT: Self = Self {
        robots: 10_000,
        id_bytes: TerrainLimits::DEFAULT.id_bytes,
        jobs: 20_000,
        shift_bytes: 4 << 30,
    };
    /// For what has passed the limits of whoever planned it.
    pub const NONE: Self =
        Self { robots: usize::MAX, id_bytes: usize::MAX, jobs: usize::MAX, shift_bytes: u64::MAX };
}

/// What to add to a terrain's error: the flag that raises the limit, if it is one.
pub fn advice_on(error: &TerrainError) -> &'static str {
    match error {
        TerrainError::Invalid(_) => "",
        TerrainError::TooLarge { limit: Limit::Vertices, .. } => " (--max-vertices)",
        TerrainError::TooLarge { limit: Limit::Lanes, .. } => " (--max-lanes)",
        TerrainError::TooLarge { limit: Limit::IdBytes, .. } => " (--max-id-length)",
    }
}

#[derive(Clone, Copy)]
pub struct Checker<'a> {
    pub terrain: &'a Terrain,
    pub limits: ScenarioLimits,
}

impl Checker<'_> {
    /// `types` are those of the robots that are to use the vertex, which matters if it is given by position.
    #[inline]
    pub fn vertex(&self, field: impl Display, name: &str, types: TypeSet) -> Result<VertexId> {
        self.terrain.find(name).map_or_else(|| self.vertex_by_position(&field, name, types), Ok)
    }

    fn vertex_by_position(&self, field: &dyn Display, name: &str, types: TypeSet) -> Result<VertexId> {
        self.id(field, name.as_bytes())?;
        if name.is_empty() {
            return Err(Error::invalid(format!("{field}: missing; it must name a vertex")));
        }
        let (terrain, quoted) = (self.terrain, Quoted(name));
        let level = |vertex| Quoted(&terrain.vertex(vertex).level);
        let fault = match Spot::parse(name).map(|spot| terrain.nearest(spot, types)) {
            Some(Ok(vertex)) => return Ok(vertex),
            Some(Err(SpotFault::NoPositions)) => format!("{quoted} is a position, and this map has none"),
            Some(Err(SpotFault::NothingNear)) => {
                format!("no vertex that the robots can use is within {} m of {quoted}", Spot::REACH)
            }
            Some(Err(SpotFault::SeveralLevels(one, other))) => {
                format!("{quoted} could be on level {} or {}; add its level", level(one), level(other))
            }
            None => terrain.explain_unknown(name),
        };
        Err(Error::new(ErrorCode::UnknownVertex, format!("{field}: {fault}")))
    }

    pub fn vertices(
        &self,
        field: &'static str,
        names: &[String],
        types: TypeSet,
    ) -> Result<SortedSet<VertexId>> {
        names
            .iter()
            .enumerate()
            .map(|(number, name)| self.vertex(Field(field, number, ""), name, types))
            .collect()
    }

    #[inline]
    pub fn vehicle_type(&self, field: impl Display, name: &[u8]) -> Result<VehicleType> {
        self.id(&field, name)?;
        let unknown = || {
            Error::invalid(format!(
                "{field}: {}",
                self.terrain.explain_unknown_type(&String::from_utf8_lossy(name))
            ))
        };
        self.terrain.find_type(name).ok_or_else(unknown)
    }

    pub fn closed_lanes(&self, lanes: &[api::ClosedLane]) -> Result<Closures> {
        let leads = |from, to| self.terrain.forward().links(from).iter().any(|link| link.head == to);
        let closure = |(number, lane): (usize, &api::ClosedLane)| {
            let field = |name| Field("closed_lanes", number, name);
            let (from, to) = (
                self.vertex(field(".from"), &lane.from, TypeSet::ALL)?,
                self.vertex(field(".to"), &lane.to, TypeSet::ALL)?,
            );
            if leads(from, to) || leads(to, from) {
                return Ok((from, to));
            }
            Err(Error::invalid(format!(
                "{}: no lane joins {} and {}",
                field(""),
                Quoted(&lane.from),
                Quoted(&lane.to)
            )))
        };
        lanes.iter().enumerate().map(closure).collect()
    }

    #[inline]
    pub fn id(&self, field: impl Display, id: &[u8]) -> Result<()> {
        let (bytes, limit) = (id.len(), self.limits.id_bytes);
        let fault = || format!("{field}: {bytes} bytes long, past the limit of {limit} (--max-id-length)");
        if bytes <= limit { Ok(()) } else { Err(Error::new(ErrorCode::LimitExceeded, fault())) }
    }

    pub fn count(&self, field: &str, count: usize) -> Result<()> {
        let (limit, flag) = if field == "jobs" {
            (self.limits.jobs, "--max-jobs")
        } else {
            (self.limits.robots, "--max-robots")
        };
        let fault = || format!("{field}: {count} of them, past the limit of {limit} ({flag})");
        if count <= limit { Ok(()) } else { Err(Error::new(ErrorCode::LimitExceeded, fault())) }
    }
}

/// `list` names the list, such as `robots`. `seen` has the ids before this one.
pub fn require_distinct_id<'a>(
    list: &'static str,
    number: usize,
    id: &'a str,
    seen: &mut foldhash::HashSet<&'a str>,
) -> Result<()> {
    let (field, item) = (Field(list, number, ".id"), list.trim_end_matches('s'));
    if id.is_empty() {
        return Err(Error::invalid(format!("{field}: a {item} needs an id")));
    }
    if !seen.insert(id) {
        return Err(Error::invalid(format!("{field}: duplicate {item} id {}", Quoted(id))));
    }
    Ok(())
}

pub fn require_distinct_ids<'a>(
    list: &'static str,
    ids: impl ExactSizeIterator<Item = &'a str>,
) -> Result<()> {
    let mut seen = foldhash::HashSet::with_capacity_and_hasher(ids.len(), Default::default());
    ids.enumerate().try_for_each(|(number, id)| require_distinct_id(list, number, id, &mut seen))
}

/// A list, a place in it and a field of that item, written out only when there is a fault to report.
pub struct Field(pub &'static str, pub usize, pub &'static str);

impl Display for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}[{}]{}", self.0, self.1, self.2)
    }
}

#[inline]
pub fn speed(field: impl Display, value: f64) -> Result<Speed> {
    Speed::new(value)
        .ok_or_else(|| Error::invalid(format!("{field}: must be finite and above 0, not {value:?}")))
}

#[inline]
pub fn time(field: impl Display, value: f64) -> Result<f64> {
    let fault = || Error::invalid(format!("{field}: must be finite and at least 0, not {value:?}"));
    // Searches order times by their bits, where -0 would come last.
    if (0.0..f64::INFINITY).contains(&value) { Ok(value.abs()) } else { Err(fault()) }
}
