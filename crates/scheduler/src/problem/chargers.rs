//! Which chargers are near each point.

use super::matrix::TimeMatrix;
use super::points::{Point, Points};

/// From each point, only so many are tried.
const NEAREST: usize = 32;

/// By one matrix.
#[derive(Debug)]
pub struct NearChargers {
    count: usize,
    /// For each point, that many from near to far.
    nearest: Vec<Point>,
    /// For each point, the least time to it from any.
    least_from: Vec<f32>,
}

impl NearChargers {
    pub fn new(matrix: &TimeMatrix, points: &Points) -> Self {
        let (count, mut chargers) = (points.chargers.len().min(NEAREST), points.chargers.clone());
        let (mut nearest, mut least_from) = (Vec::new(), Vec::new());
        for point in (0..=points.anywhere()).filter(|_| count > 0) {
            let (to, from) = (matrix.from(point), matrix.to(point));
            chargers.sort_unstable_by_key(|&charger| (to[charger as usize].to_bits(), charger));
            nearest.extend(&chargers[..count]);
            least_from
                .push(chargers.iter().map(|&charger| from[charger as usize]).fold(f32::INFINITY, f32::min));
        }
        Self { count, nearest, least_from }
    }

    pub fn bytes(points: &Points) -> u64 {
        (size_of::<Point>() * (points.len() + 1) * points.chargers.len().min(NEAREST + 1)) as u64
    }

    #[inline(always)]
    pub fn from(&self, point: Point) -> &[Point] {
        &self.nearest[point as usize * self.count..][..self.count]
    }

    #[inline(always)]
    pub fn least_to(&self, point: Point) -> f32 {
        self.least_from[point as usize]
    }
}
