//! The examples that deserve a second look, worst first.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::dtw::{Bank, Dtw, Templates};
use crate::session::{Segment, Session};
use crate::signal::{Corpus, Signals, quality};
use crate::{Progress, Result, stats};

#[derive(Clone, Debug, PartialEq)]
pub struct Concern {
    pub id: u64,
    /// About 1 for a doubt, and 5 or more for a near certainty.
    pub severity: f32,
    pub reason: String,
}

pub fn review(session: &Session, progress: &Progress) -> Result<Vec<Concern>> {
    let sessions = std::slice::from_ref(session);
    let corpus = Corpus::of_sessions(sessions, Signals::All)?;
    let segments: Vec<&Segment> =
        corpus.examples.iter().filter_map(|example| Some(example.pick?.of(sessions))).collect();
    let mut concerns = likely_wrong_labels(&corpus, &segments, progress)?;
    let mut first_seen = HashMap::new();
    for (example, segment) in corpus.examples.iter().zip(&segments) {
        if let Some(start_s) = first_seen.insert(example.take.fingerprint(), segment.span.start_s) {
            concerns.push(Concern {
                id: segment.id,
                severity: 10.0,
                reason: format!("same samples as the segment at {start_s:.1} s"),
            });
        }
    }
    let signal = session.signal()?;
    for segment in session.examples() {
        let mut note =
            |severity: f32, reason: String| concerns.push(Concern { id: segment.id, severity, reason });
        let (rows, duration_s) = (signal.indices(segment.span), segment.span.duration_s());
        let missing = 1.0 - rows.len() as f64 * signal.info().period_s() / duration_s;
        let has_gap = session.gaps().iter().any(|gap| {
            gap.stream.as_deref().is_none_or(|name| name == signal.name())
                && gap.span.overlap_s(segment.span) > 0.0
        });
        if (has_gap && missing > 0.04) || rows.is_empty() {
            note(
                1.0 + 10.0 * missing as f32,
                format!("{:.0} % of its samples are in a gap", 100.0 * missing),
            );
        }
        let clipped = (0..signal.frames().width())
            .map(|channel| quality::clipped_share(signal, rows.clone(), channel))
            .fold(0.0, f32::max);
        if clipped > 0.03 {
            note(1.0 + 10.0 * clipped, format!("{:.0} % of one channel is clipped", 100.0 * clipped));
        }
        let usual_s = stats::median(
            session
                .examples()
                .filter(|other| other.label == segment.label)
                .map(|other| other.span.duration_s()),
        );
        let ratio = duration_s / usual_s;
        if !(0.6..=1.67).contains(&ratio) {
            note(
                2.0 * ratio.ln().abs() as f32,
                format!("{duration_s:.2} s long; {} usually takes {usual_s:.2} s", segment.label),
            );
        }
    }
    concerns.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    Ok(concerns)
}

/// Examples that are clearly nearer to another label's examples than to the rest of their own.
fn likely_wrong_labels(corpus: &Corpus, segments: &[&Segment], progress: &Progress) -> Result<Vec<Concern>> {
    const NEIGHBOURS: usize = 3;
    if corpus.examples.is_empty() {
        return Ok(Vec::new());
    }
    let (templates, series) = Templates::fit(corpus);
    let bank = Bank::new(Dtw::default(), &series);
    let concern = |index: usize| {
        let mut by_label: Vec<Vec<f32>> = vec![Vec::new(); templates.labels.len()];
        for (other, distance) in
            bank.distances(&series[index]).into_iter().enumerate().filter(|(other, _)| *other != index)
        {
            let label = templates.labels.binary_search(&segments[other].label).ok()?;
            by_label[label].push(distance / (series[index].len() + series[other].len()) as f32);
        }
        by_label.iter_mut().for_each(|distances| distances.sort_by(f32::total_cmp));
        let nearness = |distances: &Vec<f32>| {
            if distances.len() < 2 {
                f32::INFINITY
            } else {
                stats::mean(distances.iter().copied().take(NEIGHBOURS))
            }
        };
        let own = nearness(&by_label[templates.labels.binary_search(&segments[index].label).ok()?]);
        let rival = stats::argmin(by_label.iter().map(nearness))?;
        let excess = (own / nearness(&by_label[rival])).ln();
        let reason = format!("looks more like {} than {}", templates.labels[rival], segments[index].label);
        (excess.is_finite() && excess > 0.04).then(|| Concern {
            id: segments[index].id,
            severity: 1.0 + 20.0 * excess,
            reason,
        })
    };
    let concerns = (0..series.len())
        .into_par_iter()
        .map(|index| progress.report(index as f32 / series.len() as f32).map(|()| concern(index)));
    Ok(concerns.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}
