//! Smooth curves through the sparse points that a pointer or a stroke filter gives.

type Point = nalgebra::Vector2<f32>;

/// Closer points show the pixel grid's steps rather than the hand's direction.
const LEAST_SPACING_PX: f32 = 2.5;
const PIECE_PX: f32 = 3.0;
const MOST_PIECES: f32 = 32.0;
/// The cosine of the sharpest turn that is rounded. The corner of an L or the cusp of a w stays a corner.
const CORNER_COSINE: f32 = 0.15;

/// A finely divided curve through `points`, which are in pixels. It keeps their ends and their corners.
pub fn smooth(points: impl IntoIterator<Item = [f32; 2]>) -> Vec<[f32; 2]> {
    let knots = spaced(points);
    let mut curve = Vec::from_iter(knots.first().copied());
    for (index, pair) in knots.windows(2).enumerate() {
        let (from, to, chord) = (pair[0], pair[1], pair[1] - pair[0]);
        let before = index.checked_sub(1).map(|before| from - knots[before]);
        let after = knots.get(index + 2).map(|&after| after - to);
        let handles = [from + handle(chord, before), to - handle(chord, after)];
        let pieces = (chord.norm() / PIECE_PX).ceil().clamp(1.0, MOST_PIECES);
        curve.extend((1..pieces as u8).map(|piece| bezier(from, handles, to, f32::from(piece) / pieces)));
        curve.push(to);
    }
    curve.into_iter().map(Into::into).collect()
}

fn spaced(points: impl IntoIterator<Item = [f32; 2]>) -> Vec<Point> {
    let finite = points.into_iter().filter(|point| point.iter().all(|value| value.is_finite()));
    let mut knots = Vec::from_iter(finite.map(Point::from));
    let end = knots.last().copied();
    knots.dedup_by(|next, kept| next.metric_distance(kept) < LEAST_SPACING_PX);
    if let ([_, .., last], Some(end)) = (&mut knots[..], end) {
        *last = end;
    }
    knots
}

/// Along the tangent of the circle through a chord and its neighbour, so that uneven spacing makes no loops.
fn handle(chord: Point, neighbour: Option<Point>) -> Point {
    let direction = |step: Point| step.try_normalize(0.0).unwrap_or(step);
    let tangent = neighbour
        .filter(|&other| direction(other).dot(&direction(chord)) > CORNER_COSINE)
        .map_or(chord, |other| direction(chord) * other.norm() + direction(other) * chord.norm());
    direction(tangent) * chord.norm() / 3.0
}

fn bezier(from: Point, [first, second]: [Point; 2], to: Point, share: f32) -> Point {
    let between = |a: Point, b: Point| a.lerp(&b, share);
    let middle = between(first, second);
    between(between(between(from, first), middle), between(middle, between(second, to)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_octagon_becomes_a_circle() {
        let angles = (0..=10_u8).map(|step| f32::from(step) * std::f32::consts::FRAC_PI_4);
        let curve = smooth(angles.map(|angle| [100.0 * angle.cos(), 100.0 * angle.sin()]));
        // The first and last sides have only one neighbour to go by. A straight side strays by 7.6.
        let inner = &curve[curve.len() / 10..curve.len() * 9 / 10];
        assert!(inner.len() > 100 && inner.iter().all(|[x, y]| (x.hypot(*y) - 100.0).abs() < 0.5));
    }

    #[test]
    fn an_l_keeps_its_corner_and_its_ends() {
        let curve = smooth([[0.0, 0.0], [0.0, 90.0], [f32::NAN, 0.0], [50.0, 90.0]]);
        assert!(curve.iter().all(|[x, y]| x.abs() < 1e-3 || (y - 90.0).abs() < 1e-3));
        assert_eq!((curve[0], curve[curve.len() - 1]), ([0.0, 0.0], [50.0, 90.0]));
    }

    #[test]
    fn a_dot_stays_a_dot() {
        assert_eq!(smooth([[5.0, 5.0]; 3]), [[5.0, 5.0]]);
        assert!(smooth([]).is_empty());
    }
}
