//! The band's placement in labelled sittings: the follower's evidence, with the labels known.

use serde::{Deserialize, Serialize};

use super::seating::{self, Ballot};
use super::{Evidence, Gauge, Misfits, Seats};
use crate::recognise::Method;
use crate::session::Session;
use crate::signal::{Corpus, Example, Framing, Layout, Placement};

/// More takes of a label say nothing new of the band.
const MOST_TAKES_PER_LABEL: usize = 6;

/// How the band sat in one of a model's sessions, compared with the last of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sitting {
    pub name: String,
    /// Of its samples, by which the session is known again under any name.
    fingerprint: u32,
    /// `None` if it has no label in common with the others.
    pub placement: Option<Placement>,
}

impl Sitting {
    pub(crate) fn of(session: &Session, placement: Option<Placement>) -> Self {
        Self { name: session.name().to_owned(), fingerprint: fingerprint(session), placement }
    }

    pub(crate) fn is_of(&self, session: &Session) -> bool {
        self.fingerprint == fingerprint(session)
    }
}

fn fingerprint(session: &Session) -> u32 {
    let values = session.signal().map_or(&[][..], |signal| signal.frames().values());
    let some = values.iter().step_by(values.len().div_ceil(1000).max(1));
    crc32fast::hash(&Vec::from_iter(some.flat_map(|value| value.to_le_bytes())))
}

/// How the band sat for `examples`, compared with `trained`. `None` if they have no label in common.
pub(crate) fn placement_of(examples: &[Example], trained: &Corpus) -> Option<Placement> {
    let known: Vec<(&Example, usize)> = (trained.labels().iter().enumerate())
        .flat_map(|(index, label)| {
            let own = examples.iter().filter(move |example| example.label == *label);
            own.take(MOST_TAKES_PER_LABEL).map(move |example| (example, index))
        })
        .collect();
    known.first()?;
    let gauge = Gauge::fit(&Framing::fit(trained), trained);
    let evidence: Vec<(Evidence, usize)> = known
        .into_iter()
        .map(|(example, label)| (gauge.evidence(&example.take, [1.0; 2], true), label))
        .collect();
    let seat = |seats, handicaps, of: fn(&Evidence) -> &Option<Misfits>| {
        let ballots = evidence.iter().filter_map(|(evidence, label)| {
            Some(Ballot { misfits: of(evidence).as_ref()?, label: Some(*label) })
        });
        seating::likeliest(seats, handicaps, 0, 0, &Vec::from_iter(ballots))
    };
    let seats = Seats {
        pods: seat(&gauge.pod_seats, seating::PODS, |e| &e.pods),
        axes: seat(&gauge.axis_seats, seating::AXES, |e| &e.axes),
    };
    Some(super::placement(
        &gauge,
        seats,
        evidence.iter().map(|(evidence, label)| (evidence, *label)).collect(),
    ))
}

/// Training examples, as if the band had sat in every session as it did in the last.
pub(crate) struct Pool {
    pub corpus: Corpus,
    /// By the sessions' indices, how it did sit.
    pub placements: Vec<(usize, Option<Placement>)>,
}

/// Only `fused` aligns the sessions' examples; the papers' methods take them as they are.
pub(crate) fn pool(parts: Vec<(usize, Corpus)>, layout: &Layout, method: Method) -> Pool {
    let (sessions, mut sittings): (Vec<usize>, Vec<Corpus>) = parts.into_iter().unzip();
    let placements = if method == Method::Fused { placements(&sittings) } else { Vec::new() };
    for (sitting, placement) in sittings.iter_mut().zip(&placements) {
        placement.iter().for_each(|placement| sitting.correct(placement));
    }
    Pool {
        corpus: Corpus::joined(layout, sittings),
        placements: sessions.into_iter().zip(placements).collect(),
    }
}

/// Each compared with the last; none for a single sitting.
fn placements(sittings: &[Corpus]) -> Vec<Option<Placement>> {
    // The fullest sitting is the surest reference, and each one that joins it may bring new labels.
    let mut order: Vec<usize> = (0..sittings.len()).rev().collect();
    order.sort_by_key(|&index| std::cmp::Reverse(sittings[index].labels().len()));
    let [fullest, _, ..] = order[..] else { return Vec::new() };
    let mut pool = sittings[fullest].clone();
    let unmoved = Placement::unmoved(pool.layout.channels);
    let mut placements = vec![Some(unmoved.clone()); sittings.len()];
    for &index in &order[1..] {
        let mut sitting = sittings[index].clone();
        placements[index] =
            placement_of(&sitting.examples, &pool).inspect(|placement| sitting.correct(placement));
        pool.examples.extend(sitting.examples);
    }
    let mut known = placements.iter_mut().flatten();
    if let Some(last) = known.next_back() {
        let from_last = std::mem::replace(last, unmoved).inverse();
        known.for_each(|placement| *placement = from_last.then(placement));
    }
    placements
}
