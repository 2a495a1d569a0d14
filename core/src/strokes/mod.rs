//! From signals to pen strokes.
//!
//! One Kalman filter draws the ink. It measures the `ReadOut` of the signal, and the letters' `Shapes` as far as
//! they are believed. A `Tracker` runs it as the samples come; a `Scribe` runs its smoother over what has been
//! read. The [`Filters`] of Okorokova et al. (2015) are the baseline.

mod ink;
mod kalman;
mod okorokova;
mod read_out;
mod score;
mod scribe;
mod shapes;
mod specimens;
mod tracker;

use std::collections::{BTreeMap, BTreeSet};

pub use ink::{Ink, Path};
use kalman::{Axis, Evidence};
pub use okorokova::{FilterSettings, Filters, Reading, StrokeSettings};
use read_out::{Pen, ReadOut};
pub use score::Fit;
pub(crate) use scribe::{Belief, Drawing, Scribe, Spelling, Trace};
use shapes::Shapes;
use specimens::Specimen;
pub use tracker::InkPoint;
pub(crate) use tracker::Tracker;

pub use crate::signal::PEN_FRAME_S as FRAME_S;
use crate::signal::{Corpus, Example, FrontEnd, Passage, Take, sample_count};
use crate::{Frames, stats};

const MOST_EXAMPLES_PER_LABEL: usize = 30;
/// What a shape that is believed counts for in whether the pen is lifted, beside the read-out.
const LIFT_FROM_SHAPE: f32 = 0.7;

/// One writer's ink.
pub struct Strokes {
    front: FrontEnd,
    read_out: ReadOut,
    axes: [Axis; 2],
    /// Those with a shape, in order.
    labels: Vec<String>,
    shapes: Option<Shapes>,
    letter_frames: f32,
    typical_height: f32,
}

impl Strokes {
    /// `None` if no letter has a pen path.
    pub fn fit(corpus: &Corpus) -> Option<Self> {
        let (mut strokes, specimens) = Self::fit_read_out(corpus, |_| true)?;
        let read = Vec::from_iter(specimens.iter().map(|own| strokes.read_out.pens(&own.observations)));
        strokes.shapes = Some(Shapes::fit(strokes.labels.len(), &specimens, &read));
        Some(strokes)
    }

    /// One that knows no shapes, from the letters whose labels it `is_taught`.
    pub(crate) fn without_shapes(corpus: &Corpus, is_taught: impl Fn(&str) -> bool) -> Option<Self> {
        Self::fit_read_out(corpus, is_taught).map(|(strokes, _)| strokes)
    }

    fn fit_read_out(corpus: &Corpus, is_taught: impl Fn(&str) -> bool) -> Option<(Self, Vec<Specimen>)> {
        let (layout, joined) =
            (&corpus.layout, corpus.passages.iter().filter(|passage| passage.pen.is_some()));
        let in_words =
            BTreeSet::from_iter(joined.clone().flat_map(|own| &own.letters).map(|letter| &letter.label));
        let apart = with_pen(corpus).into_iter().filter(|example| !in_words.contains(&example.label));
        let apart = Vec::from_iter(apart.map(Passage::of_example));
        let passages = Passage::some_of(joined.chain(&apart), MOST_EXAMPLES_PER_LABEL);
        let letters =
            passages.iter().flat_map(|passage| &passage.letters).filter(|letter| is_taught(&letter.label));
        let letter_rows = stats::median(letters.clone().map(|letter| letter.rows.len() as f64));
        let takes = Vec::from_iter(passages.iter().map(|passage| &passage.take));
        let front = FrontEnd::for_ink(layout, letter_rows / layout.rate_hz, &takes);
        let long_enough = letters.filter(|letter| letter.rows.len() > 3 * front.hop);
        let labels = Vec::from_iter(BTreeSet::from_iter(long_enough.map(|letter| letter.label.clone())));
        let specimens = specimens::of(&front, &passages, &labels);
        let written = |of: fn(&Specimen) -> &Frames| {
            let rows =
                specimens.iter().flat_map(|own| of(own).rows().zip(&own.is_writing).filter(|(_, is)| **is));
            Some(Frames::from_rows(of(specimens.first()?).width(), rows.map(|(row, _)| row)))
                .filter(|rows| rows.len() > 2)
        };
        let (observations, pens) = (written(|own| &own.observations)?, written(|own| &own.pens)?);
        let read_out = ReadOut::fit(&observations, &pens);
        let read = read_out.pens(&observations);
        let heights = specimens.iter().flat_map(|own| {
            own.words.iter().flat_map(|(strokes, _)| strokes).map(|stroke| {
                let heights = stroke.frames.clone().map(|frame| own.places.row(frame)[1]);
                heights.clone().fold(f32::MIN, f32::max) - heights.fold(f32::MAX, f32::min)
            })
        });
        let height = stats::median(heights.filter(|&height| height > 0.0));
        let strokes = Self {
            axes: [0, 1].map(|axis| Axis::fit(axis, &pens, &read)),
            letter_frames: (letter_rows as f32 / front.hop as f32).max(1.0),
            typical_height: if height > 0.0 { height } else { 1.0 },
            shapes: None,
            front,
            read_out,
            labels,
        };
        Some((strokes, specimens))
    }

    /// Of the examples, in the pen's unit.
    pub fn typical_height(&self) -> f32 {
        self.typical_height
    }

    pub(crate) fn frame_s(&self) -> f64 {
        self.front.frame_s()
    }

    /// Between the points of its ink: [`FRAME_S`], as nearly as whole samples allow.
    pub(crate) fn point_s(&self) -> f64 {
        self.frame_s() / specimens::points_per_frame(&self.front)
    }

    fn shape_of(&self, label: &str) -> Option<usize> {
        self.labels.binary_search_by(|known| known.as_str().cmp(label)).ok()
    }

    fn shape_share(&self, evidence: &Evidence) -> f32 {
        stats::mean(self.axes.iter().map(|axis| axis.shape_share(evidence)))
    }

    /// From x, y and lift at the end of each frame.
    fn ink(&self, pens: &Frames) -> Ink {
        let start = pens.rows().take(1).map(|first| [0.0, 0.0, first[2]]);
        let mut edges = Frames::from_rows(3, start);
        edges.append(pens);
        let step = specimens::points_per_frame(&self.front);
        let points = if pens.is_empty() { 0 } else { (pens.len() as f64 * step) as usize + 1 };
        Ink::of_pen(&edges.at_positions((0..points).map(|point| point as f64 / step)))
    }

    /// With as many points as the true path of `take` has.
    fn fitted_to(&self, mut ink: Ink, take: &Take) -> Ink {
        let points = take.len().div_ceil(sample_count(FRAME_S, self.front.layout.rate_hz));
        ink.path.resize(points, ink.path.last().copied().unwrap_or_default());
        ink.is_down.resize(points, ink.is_down.last().copied().unwrap_or_default());
        ink
    }
}

fn lift(Evidence { read, expected, .. }: &Evidence) -> f32 {
    let read = read.0[Pen::LIFT];
    read + LIFT_FROM_SHAPE * expected.belief * (expected.lift - read)
}

pub(crate) fn with_pen(corpus: &Corpus) -> Vec<&Example> {
    corpus.examples.iter().filter(|example| example.pen.is_some()).collect()
}

fn by_label<'a>(examples: &[&'a Example]) -> BTreeMap<&'a str, Vec<&'a Example>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    examples.iter().for_each(|example| groups.entry(example.label.as_str()).or_default().push(*example));
    groups
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::recognise::{Candidate, Recognition};
    use crate::signal::Layout;
    use crate::source::Simulation;

    fn corpus(letters: &str, repetitions: usize, sheet: u64) -> Corpus {
        let session = Simulation::new(4).on_sheet(sheet).letters(letters, repetitions).unwrap();
        Corpus::joined_with_passages(std::slice::from_ref(&session), &Layout::of(&session).unwrap()).unwrap()
    }

    fn scribe(corpus: &Corpus) -> Scribe {
        Scribe::new(&Arc::new(Strokes::fit(corpus).unwrap()))
    }

    fn read_as(scribe: &Scribe, take: &Take, label: &str, rejected: bool) -> Ink {
        let candidates = vec![Candidate { label: label.into(), confidence: 1.0 }];
        scribe.clone().draw(take, &Recognition { candidates, rejected, strangeness: 0.0 }, false).settled
    }

    fn typed(scribe: &Scribe, take: &Take, label: &str) -> Ink {
        let trace = scribe.trace(take);
        let letters = vec![(label, Some(0..trace.len()))];
        scribe.settle(&trace, &Spelling { letters, is_joined: false, belief: Belief::Full })
    }

    #[test]
    fn changing_the_future_leaves_the_past_alone() {
        let corpus = corpus("237", 6, 1);
        let (scribe, filters) = (scribe(&corpus), Filters::fit(&corpus, None).unwrap());
        let take = &corpus.examples[0].take;
        let spoil = |frames: &Frames| {
            let mut frames = frames.clone();
            frames.rows_mut().skip(take.lead + 60).for_each(|row| row.fill(99.0));
            frames
        };
        let changed = Take { lead: take.lead, emg: spoil(&take.emg), imu: take.imu.as_ref().map(spoil) };
        let paths = |take| {
            let [shared, own] = [None, Some("2")].map(|label| filters.path(take, label, Reading::Kalman));
            // The ink is drawn two frames late.
            [(shared, 15), (own, 15), (scribe.live(take, true).path, 13)]
        };
        for ((before, kept), (after, _)) in paths(take).into_iter().zip(paths(&changed)) {
            assert_eq!(before[..kept], after[..kept]);
            assert_ne!(before[16..], after[16..]);
        }
    }

    #[test]
    fn flat_and_duplicated_channels_and_single_examples_give_finite_paths() {
        let mut corpus = corpus("237", 1, 1);
        let takes = corpus.examples.iter_mut().map(|example| &mut example.take);
        for row in takes
            .chain(corpus.passages.iter_mut().map(|own| &mut own.take))
            .flat_map(|take| take.emg.rows_mut())
        {
            (row[0], row[1]) = (0.0, row[2]);
        }
        let (scribe, filters) = (scribe(&corpus), Filters::fit(&corpus, None).unwrap());
        let take = &corpus.examples[1].take;
        let paths = [Reading::Wiener, Reading::Kalman].map(|reading| filters.path(take, Some("2"), reading));
        for path in paths.into_iter().chain([scribe.live(take, true).path, typed(&scribe, take, "2").path]) {
            assert!(path.len() > 10 && path.iter().flatten().all(|value| value.is_finite()));
        }
        for rows in [1, 3, 9] {
            assert_eq!(read_as(&scribe, &take.part(0..rows, 0), "2", false).path.len(), rows.div_ceil(4));
        }
    }

    #[test]
    fn a_doodle_or_a_rejected_letter_is_drawn_as_it_was_felt() {
        let scribe = scribe(&corpus("ELOR", 8, 1));
        let share = |corpus: Corpus, label, rejected| {
            stats::mean(
                corpus.examples.iter().map(|own| read_as(&scribe, &own.take, label, rejected).label_share),
            )
        };
        let shares = [share(corpus("O", 3, 2), "O", false), share(corpus("wzx", 3, 2), "O", false)];
        assert!(shares[0] > 0.4 && shares[1] < 0.25, "{shares:?}");
        assert_eq!(
            [share(corpus("O", 1, 2), "O", true), share(corpus("O", 1, 2), "untaught", false)],
            [0.0; 2]
        );
    }

    #[test]
    fn the_pen_lifts_within_an_e_and_not_within_an_o() {
        let scribe = scribe(&corpus("ELOR", 8, 1));
        for example in &corpus("EO", 3, 2).examples {
            let found = typed(&scribe, &example.take, &example.label).strokes().count();
            assert_eq!(found, Ink::of_example(example).strokes().count(), "{}", example.label);
            assert_eq!(found > 1, example.label == "E");
        }
    }
}
