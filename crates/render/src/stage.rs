//! Where each vertex is in the picture: on the map if it has positions, else in a schematic.

use std::f64::consts::TAU;

use foldhash::HashMap;

use super::projection::{Panel, Point, Projection};
use super::story::{Drive, Story};
use super::{MARGIN, WIDTH};
use baton_terrain::{Terrain, VertexId};

pub enum Stage<'a> {
    Map(Projection<'a>),
    /// Only where robots start and stop.
    Schematic(Panel, HashMap<VertexId, Point>),
}

impl<'a> Stage<'a> {
    pub fn new(terrain: &'a Terrain, story: &Story) -> Self {
        let drives = || story.actors.iter().flat_map(|actor| &actor.drives);
        let marked = story.marks.iter().map(|mark| mark.at);
        let needed: Vec<_> =
            drives().flat_map(|drive| &drive.way).map(|step| step.1).chain(marked.clone()).collect();
        if let Some(projection) = Projection::new(terrain, &needed) {
            return Self::Map(projection);
        }
        let ends = drives().filter_map(|drive| drive.way.last()).map(|step| step.1);
        schematic(marked.chain(ends), story.actors.iter().map(|actor| actor.start))
    }

    pub fn panels(&self) -> &[Panel] {
        match self {
            Self::Map(projection) => &projection.panels,
            Self::Schematic(panel, _) => std::slice::from_ref(panel),
        }
    }

    pub fn point(&self, vertex: VertexId) -> Option<Point> {
        match self {
            Self::Map(projection) => projection.point(vertex),
            Self::Schematic(_, points) => points.get(&vertex).copied(),
        }
    }

    /// When the robot is where, without the vertices that it passes straight and at an even pace.
    pub fn frames(&self, drive: &Drive) -> Vec<(f64, Point)> {
        let is_shown =
            |place: usize| matches!(self, Self::Map(_)) || place == 0 || place + 1 == drive.way.len();
        let shown = drive.way.iter().enumerate().filter(|&(place, _)| is_shown(place));
        let mut frames: Vec<(f64, Point)> = Vec::new();
        for next in shown.filter_map(|(_, &(time, vertex))| Some((time, self.point(vertex)?))) {
            if let [.., before, last] = frames[..] {
                let expected = before.1.toward(next.1, (last.0 - before.0) / (next.0 - before.0));
                if before.1.panel == last.1.panel
                    && last.1.panel == next.1.panel
                    && expected.distance_to(last.1) < 1e-3
                {
                    frames.pop();
                }
            }
            frames.push(next);
        }
        frames
    }
}

/// A few places stand in a row, with robots coming down from above. Many stand in a ring.
pub fn schematic<'a>(
    places: impl Iterator<Item = VertexId>,
    starts: impl Iterator<Item = VertexId>,
) -> Stage<'a> {
    let mut numbers = HashMap::default();
    let mut number = |vertex| {
        let next = numbers.len();
        *numbers.entry(vertex).or_insert(next)
    };
    let in_row = places.map(&mut number).max().map_or(0, |last| last + 1);
    let count = starts.map(number).fold(in_row, |count, number| count.max(number + 1));
    let is_ring = count > 10;
    let point = |number: usize| {
        let along = |share: f64| 110.0 + (WIDTH - 220.0) * share;
        let (x, y) = if is_ring {
            let (sine, cosine) = (TAU * number as f64 / count as f64).sin_cos();
            (along(0.5 - cosine / 2.0), 250.0 - 190.0 * sine)
        } else if number < in_row {
            (along(number as f64 / (in_row.max(2) - 1) as f64), 160.0)
        } else {
            (along(((number - in_row) as f64 + 0.4) / (count - in_row) as f64), 64.0)
        };
        Point { x, y, panel: 0 }
    };
    let level = "schematic, not to scale: the map has no positions".to_owned();
    let height = if is_ring { 490.0 } else { 220.0 };
    let panel = Panel { level, left: MARGIN, top: 0.0, width: WIDTH - 2.0 * MARGIN, height };
    Stage::Schematic(panel, numbers.into_iter().map(|(vertex, number)| (vertex, point(number))).collect())
}
