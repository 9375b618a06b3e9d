//! From a level's drawing to the building's metres, by measurements and fiducials.

pub type Point = (f64, f64);

/// A turn, a scale and then a shift.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub turn: f64,
    pub scale: f64,
    pub shift: Point,
}

pub fn between(from: Point, to: Point) -> Point {
    (to.0 - from.0, to.1 - from.1)
}

pub fn length((x, y): Point) -> f64 {
    x.hypot(y)
}

pub fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

impl Frame {
    pub fn scaled(scale: f64) -> Self {
        Self { turn: 0.0, scale, shift: (0.0, 0.0) }
    }

    /// Each pair is one fiducial on the reference level, whose scale is given, and on this. It takes two.
    pub fn fitting(pairs: &[(Point, Point)], reference_scale: f64) -> Option<Self> {
        let spans = || {
            let spans = pairs.iter().enumerate().flat_map(|(place, one)| {
                pairs[place + 1..].iter().map(|other| (between(one.0, other.0), between(one.1, other.1)))
            });
            spans.filter(|&(there, here)| length(there) > 0.0 && length(here) > 0.0)
        };
        let turns = || spans().map(|(there, here)| there.1.atan2(there.0) - here.1.atan2(here.0));
        let turn = mean(turns().map(f64::sin))?.atan2(mean(turns().map(f64::cos))?);
        let unshifted = Self {
            turn,
            ..Self::scaled(reference_scale / mean(spans().map(|(there, here)| length(here) / length(there)))?)
        };
        let misses = || {
            pairs.iter().map(|&(there, here)| {
                between(unshifted.place(here), Self::scaled(reference_scale).place(there))
            })
        };
        Some(Self {
            shift: (mean(misses().map(|miss| miss.0))?, mean(misses().map(|miss| miss.1))?),
            ..unshifted
        })
    }

    pub fn place(&self, (x, y): Point) -> Point {
        let (sin, cos) = self.turn.sin_cos();
        ((x * cos - y * sin) * self.scale + self.shift.0, (x * sin + y * cos) * self.scale + self.shift.1)
    }
}

/// Whether two segments meet, ends included. Those that are almost parallel do not, as in Open-RMF.
pub fn cross([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    let product = |one: Point, other: Point| one.0 * other.1 - one.1 * other.0;
    let (first, second, gap) = (between(a, b), between(c, d), between(a, c));
    let area = product(first, second);
    area.abs() >= 0.01
        && [second, first].iter().all(|&side| (0.0..=1.0).contains(&(product(gap, side) / area)))
}
