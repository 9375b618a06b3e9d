//! From a position in metres to the vertex that it means.

use super::{Position, Terrain, TypeSet, VertexId};

/// A position as scenarios write it: `@X,Y`, or `@X,Y,LEVEL`.
#[derive(Debug, Clone, Copy)]
pub struct Spot<'a> {
    pub position: Position,
    pub level: Option<&'a str>,
}

impl<'a> Spot<'a> {
    /// How many metres from a position its vertex may be.
    pub const REACH: f64 = 2.0;

    pub fn parse(text: &'a str) -> Option<Self> {
        let mut parts = text.strip_prefix('@')?.splitn(3, ',').map(str::trim);
        let mut number = || parts.next()?.parse().ok().filter(|number: &f64| number.is_finite());
        let position = Position { x: number()?, y: number()? };
        Some(Self { position, level: parts.next() })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SpotFault {
    NoPositions,
    NothingNear,
    /// No level was named, and these two are both near.
    SeveralLevels(VertexId, VertexId),
}

/// Vertices in the order of their squares, each as wide as [`Spot::REACH`].
pub(super) type Squares = Vec<((i32, i32), VertexId)>;

fn square(at: Position) -> (i32, i32) {
    ((at.x / Spot::REACH).floor() as i32, (at.y / Spot::REACH).floor() as i32)
}

impl Terrain {
    /// The nearest vertex with a lane for one of `types`.
    pub fn nearest(&self, spot: Spot, types: TypeSet) -> Result<VertexId, SpotFault> {
        let squares = self.squares.get_or_init(|| {
            let placed = |vertex| Some((square(self.vertex(vertex).position?), vertex));
            let mut squares: Squares = self.forward().vertices().filter_map(placed).collect();
            squares.sort_unstable();
            squares
        });
        if squares.is_empty() {
            return Err(SpotFault::NoPositions);
        }
        let (x, y) = square(spot.position);
        let column = |x| {
            let first = squares.partition_point(|entry| entry.0 < (x, y.saturating_sub(1)));
            squares[first..].iter().take_while(move |entry| entry.0 <= (x, y.saturating_add(1)))
        };
        let near = (x.saturating_sub(1)..=x.saturating_add(1)).flat_map(column).filter_map(|&(_, id)| {
            let vertex = self.vertex(id);
            let distance = vertex.position?.distance_to(spot.position);
            let is_usable =
                spot.level.is_none_or(|level| vertex.level == level) && self.types_at(id).overlaps(types);
            (distance <= Spot::REACH && is_usable).then_some((distance.to_bits(), id))
        });
        let (_, nearest) = near.clone().min().ok_or(SpotFault::NothingNear)?;
        let elsewhere =
            near.filter(|&(_, other)| self.vertex(other).level != self.vertex(nearest).level).min();
        elsewhere.map_or(Ok(nearest), |(_, other)| Err(SpotFault::SeveralLevels(nearest, other)))
    }

    /// The types that have a lane into `vertex` or out of it.
    pub fn types_at(&self, vertex: VertexId) -> TypeSet {
        let links = self.forward().links(vertex).iter().chain(self.backward().links(vertex));
        links.fold(TypeSet::EMPTY, |types, link| types.union(self.rules(link).types))
    }
}
