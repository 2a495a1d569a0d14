//! Sets the page's ink in lines, for the screen and for a saved figure.

use inkband_core::exchange::Figure;
use inkband_core::live::Page;
use inkband_core::{Ink, Word};

use super::LiveStep;

/// In heights of a typical letter.
pub(super) const LINE_PITCH: f32 = 3.0;
const WORD_GAP: f32 = 1.3;
const LETTER_GAP: f32 = 0.25;
/// Of a word that has no ink, for each character.
const TYPED_WIDTH: f32 = 0.6;

/// A word on a line, or the ink that is being written. Lengths are in heights of a typical letter.
pub(super) struct Placed<'a> {
    pub word: Option<&'a Word>,
    pub ink: &'a Ink,
    pub left: f32,
    pub width: f32,
    /// From the pen's unit. What is wider than a line is drawn smaller.
    scale: f32,
}

impl Placed<'_> {
    /// From the left end of the baseline, y upwards.
    pub(super) fn strokes(&self) -> impl Iterator<Item = impl Iterator<Item = [f32; 2]>> {
        let start = self.ink.bounds()[0][0];
        let place = move |&[x, y]: &[f32; 2]| {
            [self.left + (x - start) * self.scale, (y - self.ink.baseline) * self.scale]
        };
        self.ink.strokes().map(move |stroke| stroke.iter().map(place))
    }
}

pub(super) fn lines<'a>(
    page: &'a Page,
    live: Option<&'a Ink>,
    letter_height: f32,
    room: f32,
) -> Vec<Vec<Placed<'a>>> {
    let mut inks = Vec::from_iter(page.words().map(|word| (Some(word), word.ink(), WORD_GAP)));
    if let Some(live) = live.filter(|live| !live.path.is_empty()) {
        // A joined word has no ink of its own until it ends.
        let is_joined = inks.pop_if(|(_, ink, _)| page.is_word_open() && ink.path.is_empty()).is_some();
        inks.push((None, live, if page.is_word_open() && !is_joined { LETTER_GAP } else { WORD_GAP }));
    }
    let mut lines: Vec<Vec<Placed>> = Vec::new();
    for (word, ink, gap) in inks {
        let [start, end] = ink.bounds()[0];
        let scale = letter_height.recip().min(room / (end - start).max(f32::MIN_POSITIVE));
        let typed =
            word.filter(|_| ink.path.is_empty()).map(|word| TYPED_WIDTH * word.text().chars().count() as f32);
        let width = typed.unwrap_or((end - start) * scale);
        let after = lines.last().and_then(|line| line.last()).map(|last| last.left + last.width + gap);
        let left = after.filter(|left| left + width <= room);
        lines.extend(left.is_none().then(Vec::new));
        let placed = Placed { word, ink, left: left.unwrap_or(0.0), width, scale };
        lines.last_mut().into_iter().zip([placed]).for_each(|(line, placed)| line.push(placed));
    }
    lines
}

impl LiveStep {
    pub(in crate::studio) fn figure(&self) -> Figure {
        const UNIT: f32 = 50.0;
        const MARGIN: f32 = 50.0;
        const WIDTH: f32 = 1600.0;
        let lines = lines(&self.page, None, self.letter_height, (WIDTH - 2.0 * MARGIN) / UNIT);
        let pitch = (LINE_PITCH + 0.8) * UNIT;
        let height = 2.0 * MARGIN + pitch * lines.len() as f32;
        let mut figure = Figure::new([WIDTH as u32, height as u32]);
        for (number, line) in lines.iter().enumerate() {
            let baseline = MARGIN + pitch * number as f32 + 1.7 * UNIT;
            for placed in line {
                for stroke in placed.strokes() {
                    figure.stroke(
                        stroke.map(|[x, y]| [MARGIN + x * UNIT, baseline - y * UNIT]),
                        3.0,
                        [20, 60, 130, 255],
                    );
                }
                let text = placed.word.map(Word::text).unwrap_or_default();
                figure.text(
                    [MARGIN + placed.left * UNIT, baseline + 1.6 * UNIT],
                    30.0,
                    text,
                    [30, 36, 48, 255],
                );
            }
        }
        let origin = format!("{}{}", self.sensors(), if self.is_simulated { " (simulated)" } else { "" });
        let shapes =
            if self.is_ink_from_signal_alone { "" } else { "; the ink also draws on the recognised letters" };
        figure.text(
            [MARGIN, height - 20.0],
            16.0,
            format!("Read by Inkband from {origin}{shapes}"),
            [110, 116, 128, 255],
        );
        figure
    }
}
