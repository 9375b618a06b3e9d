//! Finding room for symbols and labels.

use super::projection::Point;
use super::{MARGIN, WIDTH};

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
        let (dx, dy) = clear.or_else(|| free.next()).unwrap_or((0.0, -height));
        self.boxes.push([near.x + dx, near.y + dy, width, height]);
        (dx, dy)
    }
}
