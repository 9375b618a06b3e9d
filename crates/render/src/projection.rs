//! From the site's coordinates to the picture's: a panel for each level.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{MARGIN, WIDTH};
use baton_terrain::{Lane, Position, Terrain, VertexId};

/// Levels that no robot visits are drawn only up to this many panels.
const MOST_PANELS: usize = 12;
const PADDING: f64 = 36.0;
const GAP: f64 = 12.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
    pub panel: usize,
}

impl Point {
    pub fn distance_to(self, other: Self) -> f64 {
        (other.x - self.x).hypot(other.y - self.y)
    }

    pub fn toward(self, other: Self, share: f64) -> Self {
        Self { x: self.x + share * (other.x - self.x), y: self.y + share * (other.y - self.y), ..self }
    }

    /// Clockwise from the right.
    pub fn degrees_to(self, other: Self) -> f64 {
        (other.y - self.y).atan2(other.x - self.x).to_degrees()
    }
}

pub struct Panel {
    pub level: String,
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// All panels share one scale and one origin, so that a lift is at the same place on each.
pub struct Projection<'a> {
    terrain: &'a Terrain,
    panel_of: BTreeMap<&'a str, usize>,
    pub panels: Vec<Panel>,
    centre: Position,
    scale: f64,
    /// Grids count rows downward, and sites count y upward.
    y_sign: f64,
}

impl<'a> Projection<'a> {
    /// `None` unless every vertex in `needed` has a position.
    pub fn new(terrain: &'a Terrain, needed: &[VertexId]) -> Option<Self> {
        let level = |&vertex| {
            Some(terrain.vertex(vertex))
                .filter(|vertex| vertex.position.is_some())
                .map(|vertex| &*vertex.level)
        };
        let mut levels: BTreeSet<_> = needed.iter().map(level).collect::<Option<_>>()?;
        let placed = || terrain.vertices().iter().filter_map(|vertex| Some((vertex, vertex.position?)));
        for (vertex, _) in placed() {
            levels.extend((levels.len() < MOST_PANELS).then_some(&*vertex.level));
        }
        let extent = |axis: fn(Position) -> f64| {
            let values =
                placed().filter(|(vertex, _)| levels.contains(&*vertex.level)).map(|(_, at)| axis(at));
            let (low, high) =
                values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
            (low / 2.0 + high / 2.0, high - low)
        };
        let ((x, across), (y, down)) = (extent(|at| at.x), extent(|at| at.y));
        let columns = if across > 2.5 * down {
            1
        } else {
            levels.len().clamp(1, if levels.len() == 4 { 2 } else { 3 })
        };
        let width = (WIDTH - 2.0 * MARGIN + GAP) / columns as f64 - GAP;
        let scale = ((width - 2.0 * PADDING) / across).min(600.0 / down);
        let height = down * scale + 2.0 * PADDING + 16.0;
        let panel = |(number, level): (usize, &&str)| Panel {
            level: (*level).to_owned(),
            left: MARGIN + (number % columns) as f64 * (width + GAP),
            top: (number / columns) as f64 * (height + GAP),
            width,
            height,
        };
        let is_grid = placed().take(4).all(|(vertex, at)| vertex.id == format!("{},{}", at.x, at.y));
        (scale.is_normal() && scale > 0.0 && !levels.is_empty()).then(|| Self {
            terrain,
            panels: levels.iter().enumerate().map(panel).collect(),
            panel_of: levels.iter().copied().zip(0..).collect(),
            centre: Position { x, y },
            scale,
            y_sign: if is_grid { 1.0 } else { -1.0 },
        })
    }

    pub fn point(&self, vertex: VertexId) -> Option<Point> {
        let vertex = self.terrain.vertex(vertex);
        Some(self.place(vertex.position?, *self.panel_of.get(&*vertex.level)?))
    }

    fn place(&self, at: Position, panel: usize) -> Point {
        let Panel { left, top, width, height, .. } = self.panels[panel];
        let (x, y) = ((at.x - self.centre.x) * self.scale, (at.y - self.centre.y) * self.scale * self.y_sign);
        Point { x: left + width / 2.0 + x, y: top + height / 2.0 + 4.0 + y, panel }
    }

    /// Only on maps that are sparse enough to show them.
    pub fn vertices(&self) -> impl Iterator<Item = Point> {
        let is_sparse = self.terrain.vertex_count() <= 600;
        self.terrain
            .forward()
            .vertices()
            .take_while(move |_| is_sparse)
            .filter_map(|vertex| self.point(vertex))
    }

    /// The lanes within a level that have no lane back.
    pub fn one_way_lanes(&self) -> impl Iterator<Item = (Point, Point)> {
        let has_way_back =
            |lane: &Lane| self.terrain.forward().links(lane.to).iter().any(|link| link.head == lane.from);
        let lanes = self.terrain.lanes().iter().filter(move |lane| lane.one_way && !has_way_back(lane));
        let ends = lanes.filter_map(|lane| self.point(lane.from).zip(self.point(lane.to)));
        ends.filter(|(from, to)| from.panel == to.panel && from != to)
    }

    /// From the median lane, since positions need not be in metres.
    pub fn pixels_a_metre(&self) -> Option<f64> {
        let ratio = |lane: &Lane| {
            let (from, to) = self.point(lane.from).zip(self.point(lane.to))?;
            Some(from.distance_to(to) / lane.length)
                .filter(|ratio| from.panel == to.panel && ratio.is_normal())
        };
        let mut ratios: Vec<_> = self.terrain.lanes().iter().filter_map(ratio).take(1001).collect();
        ratios.sort_unstable_by(f64::total_cmp);
        ratios.get(ratios.len() / 2).copied()
    }

    /// The lanes within each level. Equal lanes in a straight row become one line, which keeps grids small.
    pub fn lines(&self) -> Vec<(Point, Point)> {
        let key = |panel: usize, from: Position, step: Position| {
            (panel, [from.x, from.y, step.x, step.y].map(|value| (value + 0.0).to_bits()))
        };
        let segments = self.terrain.lanes().iter().filter_map(|lane| {
            let panel = self.point(lane.from)?.panel;
            let (a, b) = (self.terrain.vertex(lane.from).position?, self.terrain.vertex(lane.to).position?);
            let (from, to) = if (a.x, a.y) < (b.x, b.y) { (a, b) } else { (b, a) };
            (self.point(lane.to)?.panel == panel && a != b).then_some((
                panel,
                from,
                Position { x: to.x - from.x, y: to.y - from.y },
            ))
        });
        let mut left: HashSet<_> =
            segments.clone().map(|(panel, from, step)| key(panel, from, step)).collect();
        let mut lines = Vec::new();
        for (panel, from, step) in segments {
            let mut to = from;
            while left.remove(&key(panel, to, step)) {
                to = Position { x: to.x + step.x, y: to.y + step.y };
            }
            lines.extend((to != from).then(|| (self.place(from, panel), self.place(to, panel))));
        }
        lines
    }
}
