//! A confusion matrix. With many labels it grows past a column, so that its type need not shrink.

use super::{BLUE, COLUMN_PT, Confusion, Figure, MARGIN_PT, RULE, SMALL_TYPE_PT, TEXT, TYPE_PT};
use super::{shortened, widest, with_opacity};

const LONGEST_LABEL_PT: f32 = 48.0;
const TITLE_PT: f32 = 16.0;
const LARGEST_CELL_PT: f32 = 36.0;
const ERROR: [u8; 3] = [213, 94, 0];

pub(super) struct Grid<'a> {
    counts: &'a Confusion,
    corner: [f32; 2],
    cell_pt: f32,
    /// The columns' labels are too wide to lie side by side.
    is_upright: bool,
}

impl<'a> Grid<'a> {
    pub(super) fn of(counts: &'a Confusion) -> Self {
        let label_pt = widest(counts.keys()).min(LONGEST_LABEL_PT);
        let most = counts.values().flat_map(|row| row.values()).max().unwrap_or(&0);
        let (left, least_pt) = (TITLE_PT + label_pt + 3.0, widest([&most.to_string()]).max(TYPE_PT));
        let cell_pt =
            ((COLUMN_PT - left - MARGIN_PT) / counts.len() as f32).min(LARGEST_CELL_PT).max(least_pt);
        let is_upright = label_pt > cell_pt;
        let top = TITLE_PT + 3.0 + if is_upright { label_pt } else { SMALL_TYPE_PT };
        Self { counts, corner: [left, top], cell_pt, is_upright }
    }

    pub(super) fn size(&self) -> [f32; 2] {
        let [width, height] =
            self.corner.map(|start| start + self.cell_pt * self.counts.len() as f32 + MARGIN_PT);
        [width.floor().max(COLUMN_PT), height]
    }

    pub(super) fn draw(&self, figure: &mut Figure) {
        let ([left, top], cell) = (self.corner, self.cell_pt);
        let half = cell * self.counts.len() as f32 / 2.0;
        figure.anchored_text([left + half, 11.0], 0.5, TYPE_PT, "Recognised", TEXT);
        figure.upward_text([11.0, top + half], 0.5, TYPE_PT, "True label", TEXT);
        for (row, (truth, guesses)) in self.counts.iter().enumerate() {
            let (along, label) = (cell * (row as f32 + 0.5), shortened(truth, LONGEST_LABEL_PT));
            figure.anchored_text([left - 3.0, top + along + 2.4], 1.0, SMALL_TYPE_PT, &label, TEXT);
            if self.is_upright {
                figure.upward_text([left + along + 2.4, top - 3.0], 0.0, SMALL_TYPE_PT, &label, TEXT);
            } else {
                figure.anchored_text([left + along, top - 3.0], 0.5, SMALL_TYPE_PT, &label, TEXT);
            }
            let total: usize = guesses.values().sum();
            for (column, &takes) in guesses.values().enumerate() {
                let [x, y] = [left + cell * column as f32, top + cell * row as f32];
                let (corners, share) =
                    ([[x, y], [x + cell - 0.5, y + cell - 0.5]], takes as f32 / total as f32);
                if takes == 0 {
                    figure.fill(corners, [RULE[0], RULE[1], RULE[2], 90]);
                    continue;
                }
                figure.fill(
                    corners,
                    with_opacity(if row == column { BLUE } else { ERROR }, 0.12 + 0.88 * share),
                );
                let colour = if share > 0.65 { [255; 4] } else { TEXT };
                let middle = [x + cell / 2.0 - 0.25, y + cell / 2.0 + 2.2];
                figure.anchored_text(middle, 0.5, SMALL_TYPE_PT, &takes.to_string(), colour);
            }
        }
    }
}
