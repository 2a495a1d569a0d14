//! Letter shapes, in x-heights.

use nalgebra::Vector2;

use super::Dice;

pub(super) type Point = Vector2<f32>;

/// A smooth run of the pen between two stops.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub points: Vec<Point>,
    /// The pen travels to its first point through the air.
    pub after_lift: bool,
}

/// A label without a designed shape gets a scribble of its own, the same for every writer.
pub(super) fn shape(label: &str) -> Vec<Piece> {
    let designed =
        include_str!("../../../../assets/letters.txt").lines().filter(|line| !line.starts_with('#'));
    match designed.filter_map(|line| line.split_once(' ')).find(|(name, _)| *name == label) {
        Some((_, drawing)) => parse(drawing),
        None => {
            let mut dice = Dice::new("scribble", &[crc32fast::hash(label.as_bytes()).into()]);
            let points = (0..6).map(|_| Point::new(dice.between(0.0, 1.0), dice.between(0.0, 1.6))).collect();
            vec![Piece { points, after_lift: false }]
        }
    }
}

fn parse(drawing: &str) -> Vec<Piece> {
    let point = |text: &str| {
        let (x, y) = text.split_once(',')?;
        Some(Point::new(x.parse().ok()?, y.parse().ok()?) / 10.0)
    };
    let mut pieces: Vec<Piece> = Vec::new();
    for (stroke_index, stroke) in drawing.split('/').enumerate() {
        for (index, piece) in stroke.split('|').enumerate() {
            let corner =
                pieces.last().and_then(|previous| previous.points.last().copied()).filter(|_| index > 0);
            let points = corner.into_iter().chain(piece.split_whitespace().filter_map(point)).collect();
            pieces.push(Piece { points, after_lift: stroke_index > 0 && index == 0 });
        }
    }
    pieces
}

/// A Catmull-Rom curve through `points`, as many short steps.
pub(super) fn curve(points: &[Point]) -> Vec<Point> {
    const STEPS: usize = 12;
    let at = |index: usize| points[index.min(points.len() - 1)];
    let step = |index: usize| {
        let (part, t) = (index / STEPS, (index % STEPS) as f32 / STEPS as f32);
        let [a, b, c, d] = [at(part.saturating_sub(1)), at(part), at(part + 1), at(part + 2)];
        b + ((c - a) + ((a * 2.0 - b * 5.0 + c * 4.0 - d) + ((b - c) * 3.0 + d - a) * t) * t) * (t / 2.0)
    };
    (0..=STEPS * (points.len() - 1)).map(step).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_letter_and_digit_has_a_shape_whose_points_all_parse() {
        let file = include_str!("../../../../assets/letters.txt");
        for character in ('a'..='z').chain('A'..='Z').chain('0'..='9') {
            let line = file.lines().find(|line| line.starts_with(character)).unwrap();
            let pieces = super::shape(&character.to_string());
            let points: usize = pieces.iter().map(|piece| piece.points.len()).sum();
            assert_eq!(points, line.matches([',', '|']).count(), "{character}");
            assert!(pieces.iter().all(|piece| piece.points.len() >= 2));
        }
    }
}
