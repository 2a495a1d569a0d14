//! Scoring the ink of a running signal by the pen's velocity, since any running position drifts.

use serde::Serialize;

use super::Heard;
use crate::evaluate::Study;
use crate::exchange::Figure;
use crate::live::{Event, Listening, Word};
use crate::recognise::Settings;
use crate::session::Span;
use crate::signal::PenTarget;
use crate::strokes::{FRAME_S, Ink, InkPoint};
use crate::{Error, Frames, Progress, Result, stats};

/// 1 - SSE/SST over frames of 20 ms.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct VelocityFit {
    pub velocity_x: f32,
    pub velocity_y: f32,
    /// The share of frames in which the pen is rightly said to touch or not.
    pub contact: f32,
}

/// One line, or one stretch of test letters.
#[derive(Clone, Debug)]
pub struct InkedLine {
    pub text: String,
    pub read: String,
    /// True, live and settled.
    pub inks: [Ink; 3],
    /// The same three: each frame's velocity in x and y, and its lift.
    moves: [Vec<[f32; 3]>; 3],
}

#[derive(Clone, Debug)]
pub struct RunningInk {
    pub lines: Vec<InkedLine>,
    pub warnings: Vec<String>,
    typical_height: f32,
}

#[doc(hidden)]
impl Study {
    /// Runs the reader over the test data, and compares its ink with the pen.
    pub fn evaluate_running_ink(
        &self,
        settings: &Settings,
        listening: &Listening,
        target: &PenTarget,
        progress: &Progress,
    ) -> Result<RunningInk> {
        let (mut lines, mut typical_height) = (Vec::new(), 1.0);
        let warnings = self.hear(settings, listening, Some(target), progress, |heard| {
            let Some((pen, strokes)) = target.extract(heard.session)?.zip(heard.model.strokes()) else {
                return Ok(());
            };
            let Span { start_s, end_s } = heard.region.scored;
            let edges_s = Vec::from_iter(
                (0..).map(|edge| start_s + f64::from(edge) * FRAME_S).take_while(|&at_s| at_s < end_s),
            );
            if pen.indices(heard.region.scored).len() > 2 {
                typical_height = strokes.typical_height();
                lines.push(InkedLine::of(heard, &pen.interpolated_at(&edges_s), &edges_s, strokes.point_s()));
            }
            Ok(())
        })?;
        if lines.is_empty() {
            return Err(Error::invalid(
                "the training and the test data both need a pen path; record with the pad, or name two channels as the target",
            ));
        }
        Ok(RunningInk { lines, warnings, typical_height })
    }
}

impl InkedLine {
    /// `pen` is the truth at `edges_s`. The points of an ink are `point_s` apart.
    fn of(Heard { events, region, model, .. }: &Heard, pen: &Frames, edges_s: &[f64], point_s: f64) -> Self {
        let lift = |row: &[f32]| f32::from(row.get(2).is_some_and(|&contact| contact <= 0.5));
        let pen = Frames::from_rows(3, pen.rows().map(|row| [row[0], row[1], lift(row)]));
        let truth =
            pen.rows().zip(pen.rows().skip(1)).map(|(from, to)| [to[0] - from[0], to[1] - from[1], to[2]]);

        let points = Vec::from_iter(
            events.iter().filter_map(|event| if let Event::Ink(point) = event { Some(*point) } else { None }),
        );
        let live = Vec::from_iter(edges_s.array_windows().map(|[from_s, to_s]| {
            let middle_s = from_s.midpoint(*to_s);
            let point = points.get(points.partition_point(|point| point.time_s < middle_s));
            let InkPoint { velocity: [x, y], is_down, .. } =
                point.filter(|point| point.time_s - middle_s < 0.15).copied().unwrap_or_default();
            [x * FRAME_S as f32, y * FRAME_S as f32, f32::from(!is_down)]
        }));

        // Between the words the live ink stands, but is not drawn.
        let mut settled = Vec::from_iter(live.iter().map(|&[x, y, _]| [x, y, 1.0]));
        let words = Vec::from_iter(events.iter().filter_map(Event::word));
        let joined = words.iter().filter_map(|word| Some((word.ink_start_s()?, word.ink())));
        let apart = events.iter().filter_map(Event::letter).filter(|letter| {
            !words
                .iter()
                .any(|word| word.ink_start_s().is_some() && word.span().contains(letter.span.middle_s()))
        });
        for (start_s, ink) in joined.chain(apart.map(|letter| (letter.span.start_s, &letter.ink))) {
            let rows =
                ink.path.iter().zip(&ink.is_down).map(|(&[x, y], &is_down)| [x, y, f32::from(!is_down)]);
            let first = edges_s.partition_point(|&edge_s| edge_s < start_s);
            let positions = edges_s[first..].iter().map(|edge_s| (edge_s - start_s) / point_s);
            let rows = Frames::from_rows(3, rows)
                .at_positions(positions.take_while(|&at| at <= ink.path.len() as f64 - 1.0));
            for (frame, (from, to)) in
                settled.iter_mut().skip(first).zip(rows.rows().zip(rows.rows().skip(1)))
            {
                *frame = [to[0] - from[0], to[1] - from[1], to[2]];
            }
        }

        let (mut truly, mut page) = (Ink::of_pen(&pen), Ink::default());
        truly.baseline = stats::quantile(truly.strokes().flatten().map(|point| point[1]), 0.15);
        let gap = 1.3 * model.strokes().map_or(1.0, |strokes| strokes.typical_height());
        words.iter().for_each(|word| page.append(word.ink(), gap));
        let in_region = points.iter().filter(|point| region.scored.contains(point.time_s));
        let drawn = in_region.map(|point| [point.position[0], point.position[1], f32::from(!point.is_down)]);
        Self {
            text: region.text.clone().unwrap_or_default(),
            read: Vec::from_iter(words.into_iter().map(Word::text)).join(" "),
            inks: [unwrapped(truly, gap), unwrapped(Ink::of_pen(&Frames::from_rows(3, drawn)), gap), page],
            moves: [truth.collect(), live, settled],
        }
    }
}

/// On one line, with a `gap` where the pen went back to the margin.
fn unwrapped(mut ink: Ink, gap: f32) -> Ink {
    let (mut shift, mut lifted_at) = (0.0, f32::MIN);
    for ([x, _], &is_down) in ink.path.iter_mut().zip(&ink.is_down) {
        if is_down && *x + shift < lifted_at - 3.0 * gap {
            shift = lifted_at + gap - *x;
        }
        *x += shift;
        lifted_at = if is_down { *x } else { lifted_at };
    }
    ink
}

impl RunningInk {
    /// As the filter first draws it.
    pub fn live(&self) -> VelocityFit {
        self.fit(1)
    }

    /// As the smoother leaves it.
    pub fn settled(&self) -> VelocityFit {
        self.fit(2)
    }

    pub fn label_share(&self) -> f32 {
        stats::mean(self.lines.iter().map(|line| line.inks[2].label_share))
    }

    fn fit(&self, ink: usize) -> VelocityFit {
        let pairs = self.lines.iter().flat_map(|line| line.moves[0].iter().zip(&line.moves[ink]));
        let [velocity_x, velocity_y] = [0, 1].map(|axis| {
            let variance = stats::mean_sd(pairs.clone().map(|(truth, _)| truth[axis])).1.powi(2);
            let error = stats::mean(pairs.clone().map(|(truth, found)| (truth[axis] - found[axis]).powi(2)));
            if variance > 0.0 { 1.0 - error / variance } else { 0.0 }
        });
        let contact =
            stats::mean(pairs.map(|(truth, found)| f32::from((truth[2] < 0.5) == (found[2] < 0.5))));
        VelocityFit { velocity_x, velocity_y, contact }
    }

    /// The first lines, so that none is picked for its looks.
    pub fn sheet(&self, study: &Study) -> Figure {
        use crate::evaluate::stroke_sheet::{MARGIN_PX, ROWS, TEXT, footnote};
        const MOST_LINES: usize = 4;
        const WIDTH_PX: f32 = 1200.0;
        const ROW_PX: f32 = 76.0;
        let (lines, band_px) =
            (&self.lines[..self.lines.len().min(MOST_LINES)], (ROWS.len() as f32 + 0.5) * ROW_PX);
        let height_px = band_px * lines.len() as f32 + 40.0;
        let mut figure = Figure::new([WIDTH_PX as u32, height_px as u32]);
        for (index, line) in lines.iter().enumerate() {
            let top = band_px * index as f32;
            let caption = if line.text == line.read {
                line.text.clone()
            } else {
                format!("{}, read as: {}", line.text, line.read)
            };
            figure.text([10.0, top + 0.35 * ROW_PX], 17.0, caption.trim_start_matches(", "), TEXT);
            let widest =
                line.inks.iter().map(|ink| ink.bounds()[0][1] - ink.bounds()[0][0]).fold(1e-6, f32::max);
            let scale = (0.26 * ROW_PX / self.typical_height).min((WIDTH_PX - MARGIN_PX - 30.0) / widest);
            for (row, (ink, (name, colour))) in line.inks.iter().zip(ROWS).enumerate() {
                let (baseline, left) = (top + ROW_PX * (row as f32 + 1.15), ink.bounds()[0][0]);
                let place = |&[x, y]: &[f32; 2]| {
                    [MARGIN_PX + 10.0 + (x - left) * scale, baseline - (y - ink.baseline) * scale]
                };
                figure.text([10.0, baseline], 17.0, name, colour);
                ink.strokes().for_each(|stroke| figure.stroke(stroke.iter().map(place), 2.0, colour));
            }
        }
        footnote(&mut figure, study, height_px);
        figure
    }
}
