//! Takes that share samples: marks made twice, a file that is in two sessions, a session given twice.

use std::collections::HashSet;

use crate::session::{Session, Span};
use crate::signal::Example;

/// Between sessions, shared samples are known by a run of this many equal rows.
const RUN: usize = 32;

/// The test takes, in a form that training takes can be looked up in.
pub(super) struct Tested<'a> {
    sessions: &'a [Session],
    spans: Vec<(usize, Span)>,
    runs: HashSet<u64>,
}

impl<'a> Tested<'a> {
    pub(super) fn new<'b>(sessions: &'a [Session], examples: impl Iterator<Item = &'b Example>) -> Self {
        let mut tested = Self { sessions, spans: Vec::new(), runs: HashSet::new() };
        for example in examples {
            tested.spans.extend(example.pick.map(|pick| (pick.session, pick.of(sessions).span)));
            tested.runs.extend(runs(example, RUN / 2));
        }
        tested
    }

    pub(super) fn shares_samples_with(&self, example: &Example) -> bool {
        let overlaps = example.pick.is_some_and(|pick| {
            let own = pick.of(self.sessions).span;
            let has_sample = |span: &Span| {
                let shared =
                    Span { start_s: span.start_s.max(own.start_s), end_s: span.end_s.min(own.end_s) };
                self.sessions[pick.session].signal().is_ok_and(|signal| !signal.indices(shared).is_empty())
            };
            self.spans.iter().any(|(session, span)| {
                *session == pick.session && span.overlap_s(own) > 0.0 && has_sample(span)
            })
        });
        overlaps || runs(example, 1).iter().any(|run| self.runs.contains(run))
    }
}

/// A hash of every `step`th run of rows. Runs that hardly change are equal by chance, and are left out.
fn runs(example: &Example, step: usize) -> Vec<u64> {
    let rows = example.take.row_hashes();
    let varies = |run: &&[u64]| 2 * run.windows(2).filter(|pair| pair[0] != pair[1]).count() >= run.len();
    let hash = |run: &[u64]| {
        run.iter().fold(0_u64, |hash, row| hash.wrapping_mul(0x0100_0000_01B3).wrapping_add(*row))
    };
    rows.windows(RUN.min(rows.len()).max(1)).step_by(step).filter(varies).map(hash).collect()
}
