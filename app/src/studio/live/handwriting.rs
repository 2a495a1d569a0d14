//! Sets the page's ink in lines, for the screen and for a saved figure.

use inkband_core::exchange::Figure;
use inkband_core::live::Page;

use super::LiveStep;
use crate::studio::widgets::ink;

/// In heights of a typical letter.
pub(super) const LINE_PITCH: f32 = 2.3;
const LETTER_GAP: f32 = 0.25;
const WORD_GAP: f32 = 0.8;

/// One line of handwriting, in heights of a typical letter from the left end of its baseline, y upwards.
#[derive(Default)]
pub(super) struct Line {
    pub paths: Vec<Vec<[f32; 2]>>,
    pub text: String,
    width: f32,
}

pub(super) fn lines(page: &Page, letter_height: f32, width: f32) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for word in page.words() {
        let (mut paths, mut x) = (Vec::new(), 0.0);
        for letter in word.letters.iter().filter(|letter| !letter.ink.path.is_empty()) {
            let bounds = ink::bounds(&letter.ink.path);
            // A filter knows a letter's shape but not where the line is, so tails are hung by convention.
            let has_tail = letter
                .candidates
                .first()
                .is_some_and(|first| ["g", "j", "p", "q", "y"].contains(&first.label.as_str()));
            let baseline = bounds.min.y + if has_tail { 0.42 * bounds.height() } else { 0.0 };
            let place = |[own_x, y]: &[f32; 2]| {
                [x + (own_x - bounds.min.x) / letter_height, (y - baseline) / letter_height]
            };
            paths.extend(letter.ink.strokes().map(|stroke| Vec::from_iter(stroke.iter().map(place))));
            x += bounds.width() / letter_height + LETTER_GAP;
        }
        let x = x.max(0.45 * word.text().chars().count() as f32);
        if lines.last().is_none_or(|line| line.width + x > width) {
            lines.push(Line::default());
        }
        if let Some(line) = lines.last_mut() {
            let left = line.width;
            line.paths
                .extend(paths.into_iter().map(|path| path.into_iter().map(|[x, y]| [left + x, y]).collect()));
            line.text += &(word.text() + " ");
            line.width += x + WORD_GAP;
        }
    }
    lines
}

impl LiveStep {
    pub(in crate::studio) fn figure(&self) -> Figure {
        const UNIT: f32 = 60.0;
        const MARGIN: f32 = 50.0;
        const WIDTH: f32 = 1600.0;
        let lines = lines(&self.page, self.letter_height, (WIDTH - 2.0 * MARGIN) / UNIT);
        let pitch = (LINE_PITCH + 0.8) * UNIT;
        let height = 2.0 * MARGIN + pitch * lines.len() as f32;
        let mut figure = Figure::new([WIDTH as u32, height as u32]);
        for (number, line) in lines.iter().enumerate() {
            let baseline = MARGIN + pitch * number as f32 + 1.4 * UNIT;
            for path in &line.paths {
                figure.stroke(
                    path.iter().map(|[x, y]| [MARGIN + x * UNIT, baseline - y * UNIT]),
                    3.0,
                    [20, 60, 130, 255],
                );
            }
            figure.text([MARGIN, baseline + 1.3 * UNIT], 34.0, line.text.trim_end(), [30, 36, 48, 255]);
        }
        let origin = format!("{}{}", self.sensors(), if self.is_simulated { " (simulated)" } else { "" });
        figure.text(
            [MARGIN, height - 20.0],
            16.0,
            format!("Read by Inkband from {origin}; the ink also draws on the recognised letters"),
            [110, 116, 128, 255],
        );
        figure
    }
}
