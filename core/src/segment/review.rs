//! The examples that deserve a second look, worst first.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::dtw::{Bank, Dtw, Templates};
use crate::session::{Concern, Segment, Session};
use crate::signal::{Corpus, Signals, quality};
use crate::{Progress, Result, stats};

pub fn review(session: &Session, progress: &Progress) -> Result<Vec<Concern>> {
    let sessions = std::slice::from_ref(session);
    let corpus = Corpus::of_sessions(sessions, Signals::All)?;
    let segments: Vec<&Segment> =
        corpus.examples.iter().filter_map(|example| Some(example.pick?.of(sessions))).collect();
    let wrong_label = |(segment, like): (&&Segment, Option<Lookalike>)| {
        like?.complaint(&segment.label).map(|(severity, reason)| Concern { id: segment.id, severity, reason })
    };
    let mut concerns =
        Vec::from_iter(segments.iter().zip(lookalikes(&corpus, progress)?).filter_map(wrong_label));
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

/// The label whose other examples are nearest to an example.
struct Lookalike {
    label: String,
    /// How much further those of its own label are than the nearest other label's, as a logarithm.
    excess: f32,
}

impl Lookalike {
    /// A severity and a reason, if it is clearly not `own`.
    fn complaint(&self, own: &str) -> Option<(f32, String)> {
        (self.label != own && self.excess > 0.04)
            .then(|| (1.0 + 20.0 * self.excess, format!("looks more like {} than {own}", self.label)))
    }
}

/// For each example; `None` where its label has too few others to tell.
fn lookalikes(corpus: &Corpus, progress: &Progress) -> Result<Vec<Option<Lookalike>>> {
    const NEIGHBOURS: usize = 3;
    const LEAD_SHARE: f32 = 0.25;
    /// Comparing with all would take the square of a session's length.
    const MOST_COMPARED_PER_LABEL: usize = 20;
    if corpus.examples.is_empty() {
        return Ok(Vec::new());
    }
    let (templates, series) = Templates::fit(corpus);
    let some_of = |label: &String| {
        let own = Vec::from_iter((0..series.len()).filter(|&index| corpus.examples[index].label == *label));
        Vec::from_iter(own.iter().copied().step_by(own.len().div_ceil(MOST_COMPARED_PER_LABEL)))
    };
    let compared: Vec<Vec<usize>> = templates.labels.iter().map(some_of).collect();
    let bank = Bank::new(
        Dtw::default(),
        &Vec::from_iter(compared.iter().flatten().map(|&index| series[index].clone())),
    );
    let lookalike = |index: usize| {
        let mut distances = bank.distances(&series[index]).into_iter();
        let nearness = |members: &Vec<usize>| {
            let to_others = members.iter().zip(&mut distances).filter(|(other, _)| **other != index);
            let mut per_step = Vec::from_iter(
                to_others.map(|(&other, d)| d / (series[index].len() + series[other].len()) as f32),
            );
            per_step.sort_by(f32::total_cmp);
            if per_step.len() < 2 {
                f32::INFINITY
            } else {
                stats::mean(per_step.into_iter().take(NEIGHBOURS))
            }
        };
        let nearness: Vec<f32> = compared.iter().map(nearness).collect();
        let class = templates.labels.binary_search(&corpus.examples[index].label).ok()?;
        let rivals = nearness.iter().enumerate().filter(|(other, _)| *other != class);
        let excess = (nearness[class] / rivals.map(|(_, rival)| *rival).fold(f32::MAX, f32::min)).ln();
        let label = templates.labels[stats::argmin(nearness.iter().copied())?].clone();
        excess.is_finite().then_some(Lookalike { label, excess })
    };
    let judge = |index: usize| progress.report(index as f32 / series.len() as f32).map(|()| lookalike(index));
    let mut all: Vec<Option<Lookalike>> =
        (0..series.len()).into_par_iter().map(judge).collect::<Result<_>>()?;
    // Where the labels usually stand well apart, even a near thing is suspicious.
    let usual_lead = -stats::median(all.iter().flatten().map(|like| like.excess)).min(0.0);
    all.iter_mut().flatten().for_each(|like| like.excess += LEAD_SHARE * usual_lead);
    Ok(all)
}
