//! Smooth curves through the sparse points that a pointer or a stroke filter gives.

use eframe::egui::{Pos2, Vec2};

/// Closer points show the pixel grid's steps rather than the hand's direction.
const LEAST_SPACING_PX: f32 = 2.5;
const PIECE_PX: f32 = 3.0;
const MOST_PIECES: f32 = 32.0;
/// The cosine of the sharpest turn that is rounded. The corner of an L or the cusp of a w stays a corner.
const CORNER_COSINE: f32 = 0.15;

/// A finely divided curve through `points`, which are on the screen. It keeps their ends and their corners.
pub(in crate::studio) fn smooth(points: impl IntoIterator<Item = Pos2>) -> Vec<Pos2> {
    let knots = spaced(points);
    let mut curve = Vec::from_iter(knots.first().copied());
    for (index, pair) in knots.windows(2).enumerate() {
        let (from, to, chord) = (pair[0], pair[1], pair[1] - pair[0]);
        let before = index.checked_sub(1).map(|before| from - knots[before]);
        let after = knots.get(index + 2).map(|&after| after - to);
        let handles = [from + handle(chord, before), to - handle(chord, after)];
        let pieces = (chord.length() / PIECE_PX).ceil().clamp(1.0, MOST_PIECES);
        curve.extend((1..pieces as u8).map(|piece| bezier(from, handles, to, f32::from(piece) / pieces)));
        curve.push(to);
    }
    curve
}

fn spaced(points: impl IntoIterator<Item = Pos2>) -> Vec<Pos2> {
    let mut knots = Vec::from_iter(points.into_iter().filter(|point| point.is_finite()));
    let end = knots.last().copied();
    knots.dedup_by(|next, kept| next.distance(*kept) < LEAST_SPACING_PX);
    if let ([_, .., last], Some(end)) = (&mut knots[..], end) {
        *last = end;
    }
    knots
}

/// Along the tangent of the circle through a chord and its neighbour, so that uneven spacing makes no loops.
fn handle(chord: Vec2, neighbour: Option<Vec2>) -> Vec2 {
    let tangent = neighbour
        .filter(|other| other.normalized().dot(chord.normalized()) > CORNER_COSINE)
        .map_or(chord, |other| chord.normalized() * other.length() + other.normalized() * chord.length());
    tangent.normalized() * chord.length() / 3.0
}

fn bezier(from: Pos2, [first, second]: [Pos2; 2], to: Pos2, share: f32) -> Pos2 {
    let middle = first.lerp(second, share);
    from.lerp(first, share).lerp(middle, share).lerp(middle.lerp(second.lerp(to, share), share), share)
}

#[cfg(test)]
mod tests {
    use eframe::egui::pos2;

    use super::*;

    #[test]
    fn an_octagon_becomes_a_circle() {
        let corner =
            |step: u8| (100.0 * Vec2::angled(f32::from(step) * std::f32::consts::FRAC_PI_4)).to_pos2();
        let curve = smooth((0..=10).map(corner));
        // The first and last sides have only one neighbour to go by. A straight side strays by 7.6.
        let inner = &curve[curve.len() / 10..curve.len() * 9 / 10];
        assert!(
            inner.len() > 100 && inner.iter().all(|point| (point.to_vec2().length() - 100.0).abs() < 0.5)
        );
    }

    #[test]
    fn an_l_keeps_its_corner_and_its_ends() {
        let curve = smooth([pos2(0.0, 0.0), pos2(0.0, 90.0), pos2(f32::NAN, 0.0), pos2(50.0, 90.0)]);
        assert!(curve.iter().all(|point| point.x.abs() < 1e-3 || (point.y - 90.0).abs() < 1e-3));
        assert_eq!((curve[0], curve[curve.len() - 1]), (pos2(0.0, 0.0), pos2(50.0, 90.0)));
    }

    #[test]
    fn a_dot_stays_a_dot() {
        assert_eq!(smooth([pos2(5.0, 5.0); 3]), [pos2(5.0, 5.0)]);
        assert!(smooth([]).is_empty());
    }
}
