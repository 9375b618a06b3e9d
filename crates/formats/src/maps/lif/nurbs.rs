//! The arc length of a NURBS curve.

use baton_terrain::Position;
use baton_terrain::details::Trajectory;

/// A piece is halved at most this often, which bounds the work on a curve with a cusp.
const MAX_HALVINGS: usize = 10;

pub struct Measure {
    pub start: Position,
    pub end: Position,
    pub length: f64,
}

/// For a curve that has passed its check.
pub fn measure(curve: &Trajectory) -> Option<Measure> {
    let (knots, mut measure) = (&curve.knots, None);
    for span in
        (curve.degree as usize..curve.control_points.len()).filter(|&span| knots[span] < knots[span + 1])
    {
        let at = |share: f64| point(curve, span, knots[span] + share * (knots[span + 1] - knots[span]));
        let so_far = measure.get_or_insert(Measure { start: at(0.0), end: at(0.0), length: 0.0 });
        so_far.end = at(1.0);
        // Starting from several pieces keeps an S-bend from passing for a straight line.
        let pieces = (0..8).map(|piece| arc_length(&at, f64::from(piece) / 8.0, 1.0 / 8.0, MAX_HALVINGS));
        so_far.length += pieces.sum::<f64>();
    }
    measure
}

/// De Boor's algorithm, in homogeneous coordinates.
fn point(curve: &Trajectory, span: usize, parameter: f64) -> Position {
    let (degree, mut points) = (curve.degree as usize, [[0.0; 3]; Trajectory::MAX_DEGREE as usize + 1]);
    for (point, control) in points.iter_mut().zip(&curve.control_points[span - degree..=span]) {
        *point = [control.x, control.y, 1.0].map(|value| value * control.weight.unwrap_or(1.0));
    }
    for round in 1..=degree {
        for j in (round..=degree).rev() {
            let (low, high) = (curve.knots[span - degree + j], curve.knots[span + 1 + j - round]);
            let share = (parameter - low) / (high - low);
            points[j] = [0, 1, 2].map(|axis| (1.0 - share) * points[j - 1][axis] + share * points[j][axis]);
        }
    }
    let [x, y, weight] = points[degree];
    Position { x: x / weight, y: y / weight }
}

/// Chords fall short by the square of their count, so two counts extrapolate to the arc, and a third checks it.
fn arc_length(at: &impl Fn(f64) -> Position, start: f64, width: f64, halvings: usize) -> f64 {
    let points = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| at(start + share * width));
    let chords =
        |step| (0..4).step_by(step).map(|from| points[from].distance_to(points[from + step])).sum::<f64>();
    let (rough, fine) = ((4.0 * chords(2) - chords(4)) / 3.0, (4.0 * chords(1) - chords(2)) / 3.0);
    if halvings > 0 && (fine - rough).abs() > 1e-9 * fine + 1e-10 {
        let half = |start| arc_length(at, start, width / 2.0, halvings - 1);
        half(start) + half(start + width / 2.0)
    } else {
        fine
    }
}
