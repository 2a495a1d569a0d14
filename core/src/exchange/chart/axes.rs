//! Series against two axes.

use super::{BLUE, COLUMN_PT, Figure, GREY, LEADING_PT, MARGIN_PT, RULE, SMALL_TYPE_PT, TEXT, TYPE_PT};
use super::{shortened, widest, with_opacity};
use crate::exchange::label_colour;
use crate::signal::round_step;

const AREA_HEIGHT_PT: f32 = 130.0;
const LEFT_PT: f32 = 38.0;
const RIGHT_PT: f32 = COLUMN_PT - 8.0;
const KEY_PT: f32 = 14.0;
const LONGEST_CATEGORY_PT: f32 = 56.0;

/// A series' part in a chart, which the window and the page each give a colour.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Tone {
    Ink,
    Faint,
    /// One of several that are to be told apart.
    Nth(usize),
}

impl Tone {
    pub fn colour(self) -> [u8; 3] {
        // Okabe and Ito's, and then some of Paul Tol's.
        const PALETTE: [[u8; 3]; 11] = [
            [0, 114, 178],
            [230, 159, 0],
            [0, 158, 115],
            [204, 121, 167],
            [86, 180, 233],
            [213, 94, 0],
            [136, 102, 204],
            [153, 153, 51],
            [170, 68, 153],
            [68, 170, 153],
            [128, 128, 128],
        ];
        match self {
            Self::Ink => BLUE,
            Self::Faint => [190, 194, 202],
            Self::Nth(index) => PALETTE[index % PALETTE.len()],
        }
    }
}

#[derive(Clone, Debug)]
pub enum Marks {
    /// With its width, as a multiple of the usual.
    Line(Vec<[f64; 2]>, f32),
    /// With their size, as a multiple of the usual.
    Dots(Vec<[f64; 2]>, f32),
    /// With their width along the x axis.
    Bars(Vec<[f64; 2]>, f64),
    /// Each written at its place, in the label's own colour.
    Labels(Vec<(String, [f64; 2])>),
}

#[derive(Clone, Debug)]
pub struct Series {
    /// In the legend, once for all series that share it. Empty for none.
    pub name: String,
    pub tone: Tone,
    pub marks: Marks,
}

impl Series {
    pub fn new(name: &str, tone: Tone, marks: Marks) -> Self {
        Self { name: name.to_owned(), tone, marks }
    }

    /// An upright line from `low` to `high`.
    pub fn whisker(tone: Tone, x: f64, [low, high]: [f64; 2]) -> Self {
        Self::new("", tone, Marks::Line(vec![[x, low], [x, high]], 1.0))
    }

    fn extremes(&self) -> Vec<[f64; 2]> {
        match &self.marks {
            Marks::Line(points, _) | Marks::Dots(points, _) => points.clone(),
            Marks::Bars(tops, width) => {
                tops.iter().flat_map(|&[x, y]| [[x - width / 2.0, 0.0], [x + width / 2.0, y]]).collect()
            }
            Marks::Labels(labels) => labels.iter().map(|(_, at)| *at).collect(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub x_title: String,
    pub y_title: String,
    /// If there are any, they stand at 0, 1, 2 and so on, in place of numbers.
    pub categories: Vec<String>,
    /// Ticks between whole numbers would mean nothing.
    pub counts_along_x: bool,
    /// Heights that the y axis must reach, whatever the data.
    pub y_reaches: Vec<f64>,
    pub series: Vec<Series>,
}

impl Chart {
    pub fn new(x_title: &str, y_title: &str, series: Vec<Series>) -> Self {
        Self { x_title: x_title.to_owned(), y_title: y_title.to_owned(), series, ..Self::default() }
    }

    /// Of each axis, with a little room round the data.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        let points = Vec::from_iter(self.series.iter().flat_map(Series::extremes));
        let ends =
            [-0.45, self.categories.len() as f64 - 0.55].into_iter().filter(|_| !self.categories.is_empty());
        [(0, Vec::from_iter(ends)), (1, self.y_reaches.clone())].map(|(axis, reaches)| {
            let values = points.iter().map(|at| at[axis]).chain(reaches).filter(|value| value.is_finite());
            let [low, high] = [f64::min, f64::max].map(|outer| values.clone().reduce(outer).unwrap_or(0.0));
            let room = if high - low > 1e-9 { 0.04 * (high - low) } else { 1.0 };
            [low - room, high + room]
        })
    }

    /// Each named series, and where its key starts.
    fn legend(&self) -> Vec<(&Series, [f32; 2])> {
        let (mut entries, mut at) = (Vec::<(&Series, _)>::new(), [LEFT_PT, MARGIN_PT + LEADING_PT / 2.0]);
        for series in self.series.iter().filter(|series| !series.name.is_empty()) {
            if entries.iter().all(|(earlier, _)| earlier.name != series.name) {
                let width = KEY_PT + Figure::text_width(&series.name, TYPE_PT);
                if at[0] + width > COLUMN_PT && at[0] > LEFT_PT {
                    at = [LEFT_PT, at[1] + LEADING_PT + 1.0];
                }
                entries.push((series, at));
                at[0] += width + 6.0;
            }
        }
        entries
    }

    fn top_pt(&self) -> f32 {
        self.legend().last().map_or(2.0 * MARGIN_PT, |(_, [_, y])| y + LEADING_PT)
    }

    /// How far the categories' names reach down, if they are too wide to lie side by side.
    fn upright_pt(&self) -> Option<f32> {
        let widest = widest(&self.categories);
        (widest * self.categories.len() as f32 > 0.9 * (RIGHT_PT - LEFT_PT))
            .then_some(widest.min(LONGEST_CATEGORY_PT))
    }

    pub(super) fn size(&self) -> [f32; 2] {
        [COLUMN_PT, self.top_pt() + AREA_HEIGHT_PT + self.upright_pt().unwrap_or(SMALL_TYPE_PT) + 20.0]
    }

    pub(super) fn draw(&self, figure: &mut Figure) {
        let ([across, up], top) = (self.bounds(), self.top_pt());
        let bottom = top + AREA_HEIGHT_PT;
        let share = |value: f64, [low, high]: [f64; 2]| ((value - low) / (high - low)) as f32;
        let place = |[x, y]: [f64; 2]| {
            [LEFT_PT + (RIGHT_PT - LEFT_PT) * share(x, across), bottom - AREA_HEIGHT_PT * share(y, up)]
        };
        for (value, text) in ticks(up, 0.0) {
            let [_, y] = place([0.0, value]);
            figure.line(vec![[LEFT_PT, y], [RIGHT_PT, y]], 0.4, RULE);
            figure.anchored_text([LEFT_PT - 3.0, y + 2.4], 1.0, SMALL_TYPE_PT, &text, TEXT);
        }
        let stride = (self.categories.len() as f32 * TYPE_PT / (RIGHT_PT - LEFT_PT)).ceil().max(1.0);
        let named = (0..).map(f64::from).zip(self.categories.iter().cloned()).step_by(stride as usize);
        let numbered = ticks(across, f64::from(self.counts_along_x)).filter(|_| self.categories.is_empty());
        let is_upright = self.upright_pt().is_some();
        for (value, text) in named.chain(numbered) {
            let [x, _] = place([value, 0.0]);
            figure.line(vec![[x, bottom], [x, bottom + 2.0]], 0.5, GREY);
            if is_upright {
                let text = shortened(&text, LONGEST_CATEGORY_PT);
                figure.upward_text([x + 2.4, bottom + 4.0], 1.0, SMALL_TYPE_PT, &text, TEXT);
            } else {
                figure.anchored_text([x, bottom + 10.0], 0.5, SMALL_TYPE_PT, &text, TEXT);
            }
        }
        figure.line(vec![[LEFT_PT, top], [LEFT_PT, bottom], [RIGHT_PT, bottom]], 0.5, GREY);
        figure.anchored_text(
            [LEFT_PT.midpoint(RIGHT_PT), self.size()[1] - 5.0],
            0.5,
            TYPE_PT,
            &self.x_title,
            TEXT,
        );
        figure.upward_text([11.0, top.midpoint(bottom)], 0.5, TYPE_PT, &self.y_title, TEXT);
        self.series.iter().for_each(|series| series.draw(figure, place));
        for (series, [x, y]) in self.legend() {
            figure.line(
                vec![[x + 1.0, y], [x + KEY_PT - 5.0, y]],
                2.5,
                with_opacity(series.tone.colour(), 1.0),
            );
            figure.text([x + KEY_PT - 1.0, y + 2.7], TYPE_PT, &series.name, TEXT);
        }
    }
}

impl Series {
    fn draw(&self, figure: &mut Figure, place: impl Fn([f64; 2]) -> [f32; 2] + Copy) {
        let colour = with_opacity(self.tone.colour(), 1.0);
        match &self.marks {
            Marks::Line(points, width) => {
                figure.line(points.iter().copied().map(place).collect(), 0.8 * width, colour)
            }
            Marks::Dots(points, size) => {
                points.iter().for_each(|&at| figure.line(vec![place(at); 2], 3.5 * size, colour))
            }
            Marks::Bars(tops, width) => {
                for &[x, y] in tops.iter().filter(|[_, y]| *y != 0.0) {
                    let corners = [[x - width / 2.0, y.max(0.0)], [x + width / 2.0, y.min(0.0)]];
                    figure.fill(corners.map(place), with_opacity(self.tone.colour(), 0.6));
                }
            }
            Marks::Labels(labels) => {
                for (label, at) in labels {
                    let ([x, y], colour) = (place(*at), with_opacity(label_colour(label), 1.0));
                    figure.anchored_text([x, y + 2.4], 0.5, SMALL_TYPE_PT, &shortened(label, 30.0), colour);
                }
            }
        }
    }
}

/// Round values within the bounds, each with its text.
fn ticks([low, high]: [f64; 2], least_step: f64) -> impl Iterator<Item = (f64, String)> {
    let step = round_step(((high - low) / 6.0).max(least_step));
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let values =
        ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |tick| tick as f64 * step);
    values.take(12).map(move |value| (value, format!("{value:.decimals$}")))
}
