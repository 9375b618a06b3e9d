//! Finding room for symbols and labels.

use foldhash::HashMap;

use super::backdrop::pin;
use super::markup::{Svg, Text};
use super::projection::Point;
use super::stage::Stage;
use super::{MARGIN, WIDTH};
use baton_terrain::{Terrain, VertexId};

/// More names would hide the map.
const MOST_NAMES: usize = 60;

const DIRECTIONS: [(f64, f64); 8] =
    [(0., -1.), (0., 1.), (1., 0.), (-1., 0.), (1., -1.), (-1., -1.), (1., 1.), (-1., 1.)];

/// A centre and a size.
type Patch = [f64; 4];

pub struct Space {
    boxes: Vec<Patch>,
    /// Covered only where there is no other room.
    lines: Vec<Patch>,
    bottom: f64,
}

impl Space {
    pub fn above(bottom: f64) -> Self {
        Self { boxes: Vec::new(), lines: Vec::new(), bottom }
    }

    pub fn take_line(&mut self, from: Point, to: Point) {
        let steps = if from.panel == to.panel { (from.distance_to(to) / 8.0).ceil() } else { 0.0 };
        let points = (0..steps as usize).map(|step| from.toward(to, step as f64 / steps));
        self.lines.extend(points.map(|at| [at.x, at.y, 6.0, 6.0]));
    }

    /// The offset from `near` of the first free place for a box, trying each gap all the way round.
    pub fn claim(&mut self, near: Point, (width, height): (f64, f64), gaps: &[f64]) -> (f64, f64) {
        self.try_claim(near, (width, height), gaps).unwrap_or_else(|| {
            self.boxes.push([near.x, near.y - height, width, height]);
            (0.0, -height)
        })
    }

    fn try_claim(&mut self, near: Point, (width, height): (f64, f64), gaps: &[f64]) -> Option<(f64, f64)> {
        let reach = |gap: f64, size: f64| if gap > 0.0 { gap + size / 2.0 } else { 0.0 };
        let offsets = gaps
            .iter()
            .flat_map(|&gap| DIRECTIONS.map(|(x, y)| (x * reach(gap, width), y * reach(gap, height))));
        let avoids = |taken: &[Patch], (dx, dy): (f64, f64)| {
            let (x, y) = (near.x + dx, near.y + dy);
            taken.iter().all(|[ox, oy, ow, oh]| {
                2.0 * (x - ox).abs() >= width + ow || 2.0 * (y - oy).abs() >= height + oh
            })
        };
        let is_inside = |(dx, dy): (f64, f64)| {
            (near.x + dx - WIDTH / 2.0).abs() + width / 2.0 < (WIDTH - MARGIN) / 2.0
                && (height / 2.0..self.bottom - height / 2.0).contains(&(near.y + dy))
        };
        let mut free = offsets.filter(|&offset| is_inside(offset) && avoids(&self.boxes, offset));
        let clear = free.clone().find(|&offset| avoids(&self.lines, offset));
        let (dx, dy) = clear.or_else(|| free.next())?;
        self.boxes.push([near.x + dx, near.y + dy, width, height]);
        Some((dx, dy))
    }
}

/// What people call each vertex: a place that is only there, or else its id.
pub struct Names<'a> {
    terrain: &'a Terrain,
    places: HashMap<VertexId, &'a str>,
}

impl<'a> Names<'a> {
    pub fn new(terrain: &'a Terrain) -> Self {
        let single = terrain.places().iter().rev().filter(|(_, place)| place.vertices.len() == 1);
        Self { terrain, places: single.map(|(name, place)| (place.vertices[0], &**name)).collect() }
    }

    pub fn of(&self, vertex: VertexId) -> &'a str {
        self.places.get(&vertex).copied().unwrap_or(self.terrain.name(vertex))
    }
}

/// Names `first`, then the map's places, then its vertices, as far as there is room. `named` have their labels.
pub fn name_places(
    svg: &mut Svg,
    space: &mut Space,
    terrain: &Terrain,
    stage: &Stage,
    first: impl IntoIterator<Item = VertexId>,
    named: &[VertexId],
) {
    let (names, mut done) = (Names::new(terrain), named.to_vec());
    let places = terrain.places().values().filter_map(|place| place.vertices.first().copied());
    // Readers make up ids such as `L1/17` and `4,12` for vertices that have no name.
    let is_telling = |&vertex: &VertexId| !terrain.name(vertex).contains(['/', ',']);
    let vertices =
        terrain.forward().vertices().take_while(|_| terrain.vertex_count() <= 600).filter(is_telling);
    let mut first: Vec<_> = first.into_iter().collect();
    if first.len() > MOST_NAMES {
        first.retain(is_telling);
    }
    for vertex in first.into_iter().chain(places).chain(vertices).take(20 * MOST_NAMES) {
        let Some(at) =
            stage.point(vertex).filter(|_| !done.contains(&vertex) && done.len() < MOST_NAMES + named.len())
        else {
            continue;
        };
        let width = 6.2 * names.of(vertex).chars().count().min(25) as f64 + 4.0;
        if let Some((x, y)) = space.try_claim(at, (width, 13.0), &[6.0, 14.0]) {
            let text = Text::cut(names.of(vertex), 24);
            pin(svg, at, &format!(r#"<text class="place" x="{x:.0}" y="{:.0}">{text}</text>"#, y + 4.0));
            done.push(vertex);
        }
    }
}
