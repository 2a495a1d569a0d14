//! A figure of true, live and settled strokes.

use super::{StrokeReport, StrokeTrial, Study};
use crate::exchange::Figure;
use crate::strokes::Ink;

const CELL_PX: f32 = 84.0;
pub(super) const MARGIN_PX: f32 = 80.0;
const COLUMNS: usize = 13;
pub(super) const ROWS: [(&str, [u8; 4]); 3] =
    [("True", [110, 116, 128, 255]), ("Live", [200, 110, 20, 255]), ("Settled", [20, 60, 130, 255])];
pub(super) const TEXT: [u8; 4] = [30, 36, 48, 255];

impl StrokeTrial {
    /// True, live and settled.
    pub fn inks(&self) -> [&Ink; 3] {
        [&self.truth, &self.live, &self.settled]
    }

    /// The label, and what it was taken for if that was something else.
    pub fn caption(&self) -> String {
        match &self.recognised {
            Some(recognised) if *recognised == self.label => self.label.clone(),
            Some(recognised) => format!("{} as {recognised}", self.label),
            None => format!("{} as ?", self.label),
        }
    }
}

impl StrokeReport {
    /// Of each label, so that none is picked for its looks.
    pub fn first_trials(&self) -> impl Iterator<Item = &StrokeTrial> {
        self.by_label.keys().filter_map(|label| self.trials.iter().find(|trial| trial.label == *label))
    }

    pub fn sheet(&self, study: &Study) -> Figure {
        let band_px = (ROWS.len() as f32 + 0.5) * CELL_PX;
        let height_px = band_px * self.by_label.len().div_ceil(COLUMNS) as f32 + 40.0;
        let mut figure =
            Figure::new([(MARGIN_PX + 10.0 + CELL_PX * COLUMNS as f32) as u32, height_px as u32]);
        for (index, trial) in self.first_trials().enumerate() {
            let (left, top) =
                (MARGIN_PX + CELL_PX * (index % COLUMNS) as f32, band_px * (index / COLUMNS) as f32);
            figure.text([left + 10.0, top + 0.35 * CELL_PX], 17.0, trial.caption(), TEXT);
            let largest = trial.inks().into_iter().flat_map(Ink::extent).fold(1e-6, f32::max);
            for (row, (ink, (name, colour))) in trial.inks().into_iter().zip(ROWS).enumerate() {
                let middle = [left + CELL_PX / 2.0, top + CELL_PX * (row + 1) as f32];
                draw(&mut figure, ink, middle, 0.8 * CELL_PX / largest, colour);
                if index % COLUMNS == 0 {
                    figure.text([10.0, middle[1]], 17.0, name, colour);
                }
            }
        }
        footnote(&mut figure, study, height_px);
        figure
    }
}

pub(super) fn footnote(figure: &mut Figure, study: &Study, height_px: f32) {
    let origin = if study.is_simulated() { "Simulated; " } else { "" };
    figure.text([10.0, height_px - 14.0], 15.0, format!("{origin}{}", study.protocol()), TEXT);
}

fn draw(figure: &mut Figure, ink: &Ink, middle: [f32; 2], scale: f32, colour: [u8; 4]) {
    let [x, y] = [0, 1]
        .map(|axis| ink.path.iter().map(|point| point[axis]).fold(0.0, f32::min) + ink.extent()[axis] / 2.0);
    let place = |point: &[f32; 2]| [middle[0] + (point[0] - x) * scale, middle[1] - (point[1] - y) * scale];
    ink.strokes().for_each(|stroke| figure.stroke(stroke.iter().map(place), 2.5, colour));
}
