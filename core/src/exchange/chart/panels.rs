//! A sheet of small drawings without axes.

use super::{BLUE, COLUMN_PT, Figure, LEADING_PT, MARGIN_PT, RULE, SMALL_TYPE_PT, TEXT, Tone};
use super::{shortened, with_opacity};
use crate::Frames;
use crate::signal::Placement;
use crate::strokes::Ink;

const PER_ROW: usize = 4;
const PITCH_PT: f32 = (COLUMN_PT - MARGIN_PT) / PER_ROW as f32;
const SIDE_PT: f32 = PITCH_PT - MARGIN_PT;
/// More pods than this have no room for their numbers.
const MOST_NUMBERED: usize = 12;

/// Places in it run from 0 to 1, with y downwards.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Panel {
    caption: String,
    /// Corners, and how strongly each box is coloured.
    boxes: Vec<([[f32; 2]; 2], f32)>,
    /// With their widths in points.
    lines: Vec<(Vec<[f32; 2]>, f32, Tone)>,
    numbers: Vec<([f32; 2], usize)>,
}

impl Panel {
    /// One over the other, all at one scale. The first is drawn broadest.
    pub fn of_inks(caption: String, inks: &[(&Ink, Tone)]) -> Self {
        let [x, y] = [0, 1].map(|axis| {
            let values = inks.iter().flat_map(|(ink, _)| &ink.path).map(|point| point[axis]);
            let [low, high] = [f32::min, f32::max].map(|outer| values.clone().reduce(outer).unwrap_or(0.0));
            (low.midpoint(high), high - low)
        });
        let scale = 0.85 / x.1.max(y.1).max(1e-6);
        let place = |at: &[f32; 2]| [0.5 + (at[0] - x.0) * scale, 0.5 - (at[1] - y.0) * scale];
        let lines = inks.iter().enumerate().flat_map(|(index, &(ink, tone))| {
            ink.strokes()
                .map(move |line| (line.iter().map(place).collect(), if index == 0 { 2.5 } else { 0.9 }, tone))
        });
        Self { caption, lines: lines.collect(), ..Self::default() }
    }

    /// Each pod where it lies. The tick at the top is where pod 1 lay in the reference.
    pub fn of_band(caption: String, placement: &Placement) -> Self {
        let pods = placement.gains.len();
        let at = |turn: f32, radius: f32| {
            let (sin, cos) = (std::f32::consts::TAU * turn).sin_cos();
            [0.5 + radius * sin, 0.54 - radius * cos]
        };
        let ring = (0..=48_u8).map(|step| at(f32::from(step) / 48.0, 0.33)).collect();
        let mut panel = Self { caption, ..Self::default() };
        panel.lines = vec![(ring, 1.0, Tone::Faint), (vec![at(0.0, 0.44), at(0.0, 0.5)], 1.2, Tone::Ink)];
        for pod in 0..pods {
            let place = at(placement.place_of(pod) / pods as f32, 0.33);
            let tone = if pod == 0 { Tone::Nth(1) } else { Tone::Faint };
            panel.lines.push((vec![place; 2], (108.0 / pods as f32).min(10.0), tone));
            panel.numbers.extend((pods <= MOST_NUMBERED).then_some((place, pod + 1)));
        }
        panel
    }

    /// Rows of colour over curves, with a step to the right for each row of the frames. Values run from 0 to 1.
    pub fn of_states(caption: String, shades: &Frames, curves: &Frames) -> Self {
        let upper = if curves.is_empty() { 1.0 } else { 0.45 * f32::from(!shades.is_empty()) };
        let corner = |state: usize, row: usize| {
            [state as f32 / shades.len() as f32, upper * row as f32 / shades.width() as f32]
        };
        let boxes = shades.rows().enumerate().flat_map(|(state, own)| {
            own.iter()
                .enumerate()
                .map(move |(row, &shade)| ([corner(state, row), corner(state + 1, row + 1)], shade))
        });
        let point = |(state, value): (usize, f32)| {
            [(state as f32 + 0.5) / curves.len() as f32, 1.0 - (1.0 - upper) * value]
        };
        let lines = (0..curves.width())
            .map(|axis| (curves.column(axis).enumerate().map(point).collect(), 0.8, Tone::Nth(axis)));
        Self { caption, boxes: boxes.collect(), lines: lines.collect(), ..Self::default() }
    }
}

pub(super) fn size(panels: &[Panel]) -> [f32; 2] {
    [COLUMN_PT, MARGIN_PT + (PITCH_PT + LEADING_PT) * panels.len().div_ceil(PER_ROW) as f32]
}

pub(super) fn draw(panels: &[Panel], figure: &mut Figure) {
    for (index, panel) in panels.iter().enumerate() {
        let left = MARGIN_PT + PITCH_PT * (index % PER_ROW) as f32;
        let top = MARGIN_PT + LEADING_PT + (PITCH_PT + LEADING_PT) * (index / PER_ROW) as f32;
        let place = |[x, y]: [f32; 2]| [left + SIDE_PT * x, top + SIDE_PT * y];
        figure.text([left, top - 2.5], SMALL_TYPE_PT, shortened(&panel.caption, SIDE_PT), TEXT);
        figure.line(
            [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]].map(place).into(),
            0.4,
            RULE,
        );
        panel
            .boxes
            .iter()
            .for_each(|(corners, shade)| figure.fill(corners.map(place), with_opacity(BLUE, *shade)));
        for (points, width, tone) in &panel.lines {
            // A dot needs two points to be a line.
            let points = points.iter().chain(points.last()).copied().map(place);
            figure.line(points.collect(), *width, with_opacity(tone.colour(), 1.0));
        }
        for &(at, number) in &panel.numbers {
            let [x, y] = place(at);
            figure.anchored_text([x, y + 2.4], 0.5, SMALL_TYPE_PT, &number.to_string(), TEXT);
        }
    }
}
