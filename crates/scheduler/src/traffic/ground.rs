//! Which vertices and lanes lie near which, for robots that have a radius.

use std::sync::OnceLock;

use baton_terrain::{Position, Terrain, VertexId};
use foldhash::HashMap;
use smallvec::SmallVec;

/// A vertex, or all lanes between two vertices. Vertices come first, by their own numbers.
pub type Place = u32;

/// A lane is filed under at most about this many squares.
const LONGEST: f64 = 256.0;

#[derive(Debug, Clone, Copy)]
pub struct Near {
    pub place: Place,
    /// In metres.
    pub distance: f32,
}

/// A straight piece of one level. A vertex is one of no length.
#[derive(Debug, Clone, Copy)]
struct Segment {
    level: u32,
    from: Position,
    to: Position,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Square {
    level: u32,
    column: i64,
    row: i64,
}

pub struct Ground {
    /// By place. A ride between levels is its two ends, and a vertex with no position is nothing.
    shapes: Vec<SmallVec<[Segment; 1]>>,
    /// The largest sum of two radii.
    reach: f64,
    side: f64,
    squares: HashMap<Square, Vec<Place>>,
    near: Vec<OnceLock<Box<[Near]>>>,
}

impl Ground {
    pub const BYTES_PER_PLACE: u64 = 400;

    /// `ends` has each place's two vertices, or none for a number that is not in use.
    pub fn new(terrain: &Terrain, ends: impl Iterator<Item = Option<[VertexId; 2]>>, reach: f64) -> Self {
        let mut levels = HashMap::default();
        let mut spot = |vertex| {
            let (vertex, next) = (terrain.vertex(vertex), levels.len() as u32);
            let level = *levels.entry(vertex.level.clone()).or_insert(next);
            vertex.position.map(|at| Segment { level, from: at, to: at })
        };
        let shape = |ends: Option<[VertexId; 2]>| match ends.map_or([None; 2], |ends| ends.map(&mut spot)) {
            [Some(one), Some(other)] if one.level == other.level => [Segment { to: other.to, ..one }].into(),
            spots => spots.into_iter().flatten().collect(),
        };
        let shapes: Vec<SmallVec<_>> = ends.map(shape).collect();
        let lengths = || shapes.iter().flatten().map(Segment::length).filter(|length| length.is_finite());
        let mean = lengths().sum::<f64>() / lengths().count().max(1) as f64;
        let side = (2.0 * reach).max(mean).max(lengths().fold(0.0, f64::max) / LONGEST);
        let near = shapes.iter().map(|_| OnceLock::new()).collect();
        let mut ground = Self { shapes, reach, side, squares: HashMap::default(), near };
        for place in 0..ground.shapes.len() as Place {
            for square in ground.squares_of(place) {
                ground.squares.entry(square).or_default().push(place);
            }
        }
        ground
    }

    /// Those of points along it, half a side apart. With a side of twice the reach, whatever is within reach of it
    /// has such a square next to one of these.
    fn squares_of(&self, place: Place) -> Vec<Square> {
        let along = |segment: &Segment| {
            let (steps, Segment { level, from, to }) =
                ((2.0 * segment.length() / self.side).ceil().clamp(1.0, 4.0 * LONGEST), *segment);
            (0..=steps as usize).map(move |step| {
                let index = |from: f64, to: f64| {
                    ((from + (to - from) * step as f64 / steps) / self.side).floor() as i64
                };
                Square { level, column: index(from.x, to.x), row: index(from.y, to.y) }
            })
        };
        let mut squares: Vec<_> = self.shapes[place as usize].iter().flat_map(along).collect();
        squares.dedup();
        squares
    }

    /// Infinite on different levels.
    pub fn distance(&self, one: Place, other: Place) -> f64 {
        let pairs = self.shapes[one as usize]
            .iter()
            .flat_map(|one| self.shapes[other as usize].iter().map(move |other| one.distance_to(other)));
        pairs.fold(f64::INFINITY, f64::min)
    }

    /// The places within reach, itself among them.
    pub fn near(&self, place: Place) -> &[Near] {
        self.near[place as usize].get_or_init(|| {
            let around = |square: Square| {
                (0..9).map(move |n| Square {
                    column: square.column.saturating_add(n % 3 - 1),
                    row: square.row.saturating_add(n / 3 - 1),
                    ..square
                })
            };
            let squares = self.squares_of(place).into_iter().flat_map(around);
            let mut places: Vec<_> =
                squares.filter_map(|square| self.squares.get(&square)).flatten().copied().collect();
            places.sort_unstable();
            places.dedup();
            let near = places
                .into_iter()
                .map(|other| Near { place: other, distance: self.distance(place, other) as f32 });
            near.filter(|near| f64::from(near.distance) < self.reach).collect()
        })
    }
}

impl Segment {
    fn length(&self) -> f64 {
        self.from.distance_to(self.to)
    }

    /// How far to its left the point lies, times its length.
    fn side_of(&self, point: Position) -> f64 {
        (self.to.x - self.from.x) * (point.y - self.from.y)
            - (self.to.y - self.from.y) * (point.x - self.from.x)
    }

    fn distance_to_point(&self, point: Position) -> f64 {
        let ahead = |from: Position, to: Position| {
            (to.x - from.x) * (point.x - from.x) + (to.y - from.y) * (point.y - from.y) > 0.0
        };
        match ahead(self.from, self.to) && ahead(self.to, self.from) {
            true => self.side_of(point).abs() / self.length(),
            false => point.distance_to(self.from).min(point.distance_to(self.to)),
        }
    }

    fn distance_to(&self, other: &Self) -> f64 {
        let parts = |one: &Self, other: &Self| one.side_of(other.from) * one.side_of(other.to) < 0.0;
        let to_ends =
            |one: &Self, other: &Self| one.distance_to_point(other.from).min(one.distance_to_point(other.to));
        if self.level != other.level {
            f64::INFINITY
        } else if parts(self, other) && parts(other, self) {
            0.0
        } else {
            to_ends(self, other).min(to_ends(other, self))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn segments_are_as_far_apart_as_their_nearest_points() {
        let segment = |[x, y, to_x, to_y]: [f64; 4]| Segment {
            level: 0,
            from: Position { x, y },
            to: Position { x: to_x, y: to_y },
        };
        let from_axis = |other| segment([0.0, 0.0, 10.0, 0.0]).distance_to(&segment(other));
        assert_eq!(
            [[5.0, -1.0, 5.0, 1.0], [5.0, 2.0, 5.0, 9.0], [13.0, 4.0, 13.0, 4.0]].map(from_axis),
            [0.0, 2.0, 5.0]
        );
    }
}
