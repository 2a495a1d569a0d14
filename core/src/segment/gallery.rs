//! Every take in small, and how strange it is among those of its label.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::dtw::{Bank, Dtw, Templates};
use crate::session::{Segment, Session, Status, Stream};
use crate::signal::{self, Corpus, Signals};
use crate::{Frames, Progress, Result, SensorGroup, stats};

const POINTS: usize = 48;
/// More curves cannot be told apart, so neighbouring channels are averaged.
const MOST_CURVES: usize = 10;
const ENVELOPE_WINDOW_S: f64 = 0.15;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sketch {
    /// The label that it had when it was compared.
    pub label: String,
    /// The muscles' envelopes, or else the motion, at evenly spaced times.
    pub curves: Frames,
    /// Its distance from its label's template, where the label's median take has 1. `None` if it is excluded,
    /// unlabelled or without samples.
    pub strangeness: Option<f32>,
    /// Another label whose template is nearer.
    pub nearer_to: Option<String>,
}

/// By the segments' ids.
pub fn sketch_takes(session: &Session, progress: &Progress) -> Result<HashMap<u64, Sketch>> {
    let (signal, is_emg) = (session.signal()?, session.emg().is_ok());
    let levels = is_emg.then(|| signal::envelope(signal, ENVELOPE_WINDOW_S));
    let sketch = |segment: &Segment| {
        let curves = curves(signal, levels.as_ref(), segment);
        (segment.id, Sketch { label: segment.label.clone(), curves, strangeness: None, nearer_to: None })
    };
    let mut sketches = HashMap::from_iter(session.segments().iter().map(sketch));
    progress.report(0.2)?;
    compare(session, &mut sketches, progress)?;
    Ok(sketches)
}

fn curves(signal: &Stream, levels: Option<&Frames>, segment: &Segment) -> Frames {
    let frames = levels.unwrap_or(signal.frames());
    // The sensors of an IMU have unrelated units, so one of them stands for all.
    let group = |column: usize| SensorGroup::of_imu_channel(&signal.info().channels[column].name);
    let first = (0..frames.width()).map(group).find(|own| *own != Some(SensorGroup::Orientation)).flatten();
    let columns =
        Vec::from_iter((0..frames.width()).filter(|&column| levels.is_some() || group(column) == first));
    let groups = columns.chunks(columns.len().div_ceil(MOST_CURVES).max(1));
    let rows = signal.indices(segment.span);
    let point = |point: usize| {
        let row = frames.row(rows.start + point * rows.len() / POINTS);
        Vec::from_iter(groups.clone().map(|group| stats::mean(group.iter().map(|&c| signal::finite(row[c])))))
    };
    Frames::from_rows(groups.len().max(1), (0..POINTS).filter(|_| !rows.is_empty()).map(point))
}

fn compare(session: &Session, sketches: &mut HashMap<u64, Sketch>, progress: &Progress) -> Result<()> {
    let usable = session.segments().iter().filter(|s| s.status != Status::Excluded && !s.label.is_empty());
    let as_examples =
        Vec::from_iter(usable.map(|segment| Segment { status: Status::Accepted, ..segment.clone() }));
    if as_examples.is_empty() {
        return Ok(());
    }
    let sessions = [session.with_segments(as_examples)];
    let corpus = Corpus::of_sessions(&sessions, Signals::All)?;
    if corpus.examples.is_empty() {
        return Ok(());
    }
    let (templates, series) = Templates::fit(&corpus);
    let bank = Bank::new(Dtw::default(), &templates.whitened);
    let per_step = |frames: &Frames| {
        progress.report(0.7)?;
        let distances = bank.distances(frames).into_iter().zip(&templates.whitened);
        Ok(Vec::from_iter(
            distances.map(|(distance, template)| distance / (frames.len() + template.len()) as f32),
        ))
    };
    let distances: Vec<Vec<f32>> = series.par_iter().map(per_step).collect::<Result<_>>()?;
    for (index, label) in templates.labels.iter().enumerate() {
        let own = corpus.examples.iter().zip(&distances).filter(|(example, _)| example.label == *label);
        let usual = stats::median(own.clone().map(|(_, to_each)| to_each[index]));
        for (example, to_each) in own {
            let Some(sketch) = example.pick.and_then(|pick| sketches.get_mut(&pick.of(&sessions).id)) else {
                continue;
            };
            sketch.strangeness = Some(if usual > 0.0 { to_each[index] / usual } else { 1.0 });
            let nearest = stats::argmin(to_each.iter().copied()).filter(|&nearest| nearest != index);
            sketch.nearer_to = nearest.map(|nearest| templates.labels[nearest].clone());
        }
    }
    Ok(())
}
