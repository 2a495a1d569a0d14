//! Plots for a paper: one column wide, with type that can be read at that size.
//!
//! A [`Chart`] is data alone, so the window draws the same one that is saved. A [`Plot`] is a chart, a confusion
//! matrix or a sheet of small [`Panel`]s, with the notes that must go wherever it goes.

mod axes;
mod matrix;
mod panels;

use std::collections::BTreeMap;
use std::path::Path;

pub use axes::{Chart, Marks, Series, Tone};
pub use panels::Panel;

use super::Figure;
use crate::{Progress, Result, storage};

/// 89 mm.
const COLUMN_PT: f32 = 252.0;
const TYPE_PT: f32 = 8.0;
const SMALL_TYPE_PT: f32 = 7.0;
const LEADING_PT: f32 = 9.0;
const MARGIN_PT: f32 = 4.0;
const TEXT: [u8; 4] = [20, 20, 20, 255];
const GREY: [u8; 4] = [90, 96, 106, 255];
const RULE: [u8; 4] = [222, 225, 230, 255];
const BLUE: [u8; 3] = [0, 104, 176];

/// For each true label, how often each label was guessed.
pub type Confusion = BTreeMap<String, BTreeMap<String, usize>>;

#[derive(Clone, Debug)]
pub enum Content {
    Chart(Chart),
    Confusion(Confusion),
    Panels(Vec<Panel>),
}

#[derive(Clone, Debug)]
pub struct Plot {
    /// Of its files.
    pub name: String,
    pub content: Content,
    /// Printed below it: what it shows, whether that is simulated, and any warnings.
    pub notes: Vec<String>,
}

impl Plot {
    pub fn figure(&self) -> Figure {
        let [width, height] = match &self.content {
            Content::Chart(chart) => chart.size(),
            Content::Confusion(counts) => matrix::Grid::of(counts).size(),
            Content::Panels(panels) => panels::size(panels),
        };
        let lines = Vec::from_iter(self.notes.iter().flat_map(|note| wrapped(note, width - 2.0 * MARGIN_PT)));
        let mut figure = Figure::for_print([width, height + LEADING_PT * lines.len() as f32 + MARGIN_PT]);
        match &self.content {
            Content::Chart(chart) => chart.draw(&mut figure),
            Content::Confusion(counts) => matrix::Grid::of(counts).draw(&mut figure),
            Content::Panels(panels) => panels::draw(panels, &mut figure),
        }
        for (row, line) in (1_u16..).zip(lines) {
            figure.text([MARGIN_PT, height + LEADING_PT * f32::from(row)], SMALL_TYPE_PT, line, GREY);
        }
        figure
    }

    /// Makes a new folder with each plot as SVG and as PNG.
    pub fn save_all(plots: &[Self], folder: &Path, progress: &Progress) -> Result<()> {
        storage::create_folder(folder, |draft| Self::save_into(plots, draft, progress))
    }

    pub(crate) fn save_into(plots: &[Self], folder: &Path, progress: &Progress) -> Result<()> {
        for (index, plot) in plots.iter().enumerate() {
            progress.report(index as f32 / plots.len() as f32)?;
            let (figure, path) = (plot.figure(), folder.join(storage::safe_file_name(&plot.name)));
            ["svg", "png"].into_iter().try_for_each(|ending| figure.save(&path.with_extension(ending)))?;
        }
        Ok(())
    }
}

fn wrapped(text: &str, width_pt: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines
            .last_mut()
            .filter(|line| Figure::text_width(&format!("{line} {word}"), SMALL_TYPE_PT) <= width_pt)
        {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}

/// With an ellipsis where it has to be cut to fit.
fn shortened(text: &str, width_pt: f32) -> String {
    let cuts = text.char_indices().take(60).map(|(end, _)| format!("{}…", &text[..end]));
    let fits = |text: &String| Figure::text_width(text, SMALL_TYPE_PT) <= width_pt;
    Some(text.to_owned()).filter(fits).or_else(|| cuts.take_while(fits).last()).unwrap_or_default()
}

fn widest<'a>(texts: impl IntoIterator<Item = &'a String>) -> f32 {
    texts.into_iter().map(|text| Figure::text_width(text, SMALL_TYPE_PT)).fold(0.0, f32::max)
}

fn with_opacity([red, green, blue]: [u8; 3], opacity: f32) -> [u8; 4] {
    [red, green, blue, (255.0 * opacity) as u8]
}
