//! Where the writing and its text disagree, and whether they belong together at all.

use std::collections::BTreeSet;

use super::super::Doubt;
use super::super::review::{Lookalike, lookalikes};
use super::super::sheet::Sheet;
use super::pass::{Outcome, Placed};
use crate::signal::Corpus;
use crate::{Error, Progress, Result, stats};

/// A text does not fit if more than this share of it is missing, added or changed.
const MOST_DEPARTURES: f32 = 0.4;
/// Nor if it is so in more separate places than a writer slips: a few, and this share of its letters. Twice the
/// share is allowed if the rest agree beyond doubt, since then the slips have not been forced.
const MOST_SLIPS: (f32, f32) = (2.0, 0.1);
const DOUBTLESS_AGREEMENT: f32 = 0.95;
/// Nor if its letters resemble others of their label hardly more often than they resemble any label: by less
/// than this share of the way from chance to always.
const LEAST_AGREEMENT: f32 = 0.3;
const FEWEST_TO_JUDGE: usize = 20;

/// The worst first. `known` are the examples that did not come from the text.
pub(super) fn find(
    sheet: &Sheet,
    known: &Corpus,
    placed: &[Placed],
    progress: &Progress,
) -> Result<Vec<Doubt>> {
    let departure = |placed: &Placed| {
        let (severity, reason) = match placed.outcome {
            Outcome::AsWritten => return None,
            Outcome::Changed => {
                (6.0, format!("the text has {} here, but this does not look like it", placed.label))
            }
            Outcome::Extra => (5.0, "this is not in the text".to_owned()),
            Outcome::Missing => (5.0, format!("the text's {} was not found next to this", placed.label)),
        };
        Some(placed.doubt(severity, reason))
    };
    let mut doubts: Vec<Doubt> = placed.iter().filter_map(departure).collect();
    let letters = placed.iter().filter(|placed| placed.outcome != Outcome::Extra).count();
    let runs =
        placed.chunk_by(|a, b| a.outcome == b.outcome).filter(|run| run[0].outcome != Outcome::AsWritten);
    let judged = judged(sheet, known, placed, progress)?;
    let leeway = if agreement(&judged) >= DOUBTLESS_AGREEMENT { 2.0 } else { 1.0 };
    if doubts.len() as f32 > MOST_DEPARTURES * letters as f32
        || runs.count() as f32 > MOST_SLIPS.0 + leeway * MOST_SLIPS.1 * letters as f32
    {
        return Err(refusal(format!("it would take {} changes to its {letters} letters", doubts.len())));
    }

    let chance = 1.0 / BTreeSet::from_iter(placed.iter().map(|placed| &placed.label)).len().max(2) as f32;
    if judged.len() >= FEWEST_TO_JUDGE && (agreement(&judged) - chance) / (1.0 - chance) < LEAST_AGREEMENT {
        return Err(refusal(format!(
            "only {:.0} % of the letters look like others of their name",
            100.0 * agreement(&judged)
        )));
    }
    doubts.extend(judged.iter().filter_map(|(placed, like)| {
        like.complaint(&placed.label).map(|(severity, reason)| placed.doubt(severity, reason))
    }));
    doubts.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    Ok(doubts)
}

/// Each new letter that has others of its name to be compared with, and what it looks like.
fn judged<'a>(
    sheet: &Sheet,
    known: &Corpus,
    placed: &'a [Placed],
    progress: &Progress,
) -> Result<Vec<(&'a Placed, Lookalike)>> {
    let as_written = placed.iter().filter(|placed| placed.outcome == Outcome::AsWritten);
    let (proposed, examples): (Vec<&Placed>, Vec<_>) =
        as_written.filter_map(|placed| Some((placed, sheet.example(&placed.proposal()?)?))).unzip();
    let corpus = Corpus { examples: [examples, known.examples.clone()].concat(), ..known.clone() };
    Ok(proposed
        .into_iter()
        .zip(lookalikes(&corpus, progress)?)
        .filter_map(|(placed, like)| Some((placed, like?)))
        .collect())
}

/// The share that look like their own label.
fn agreement(judged: &[(&Placed, Lookalike)]) -> f32 {
    stats::mean(judged.iter().map(|(placed, like)| f32::from(like.label == placed.label)))
}

fn refusal(evidence: String) -> Error {
    Error::invalid(format!(
        "the text does not fit this writing: {evidence}; check the text and its lines, or mark one line first"
    ))
}
