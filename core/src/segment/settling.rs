//! From two sets of marks to the settled one.
//!
//! A decision is a segment whose origin is [`Origin::Settled`], so what is still open can be read from the settled marks
//! alone, and follows Undo. A mark that is turned down is kept as an excluded one.

use super::matching::matches;
use super::transcript::clear_of;
use super::{Comparison, Pair};
use crate::session::{Edit, Origin, Segment, Session, Span, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// As the first (0) or the second (1) set has it, even if that is nothing.
    Side(usize),
    /// Halfway between their edges, with the first one's label.
    Halfway,
}

impl Pair {
    fn decided(&self, verdict: Verdict) -> Option<Segment> {
        let any = self.0.iter().flatten().next()?;
        let (chosen, status) = match (verdict, self.both()) {
            (Verdict::Side(side), _) => {
                self.0[side].clone().map_or((any.clone(), Status::Excluded), |own| (own, Status::Accepted))
            }
            (Verdict::Halfway, Some((a, b))) => {
                let span =
                    Span::new(a.span.start_s.midpoint(b.span.start_s), a.span.end_s.midpoint(b.span.end_s));
                (Segment { span, ..a.clone() }, Status::Accepted)
            }
            (Verdict::Halfway, None) => return None,
        };
        let mut comments =
            Vec::from_iter(self.0.iter().flatten().map(|s| s.comment.as_str()).filter(|c| !c.is_empty()));
        comments.dedup();
        let comment = comments.join("; ");
        let is_alike = |own: &Segment| (&own.label, own.repetition) == (&chosen.label, chosen.repetition);
        let repetition = chosen.repetition.filter(|_| self.0.iter().flatten().all(is_alike));
        Some(Segment { id: 0, repetition, origin: Origin::Settled, status, comment, ..chosen })
    }
}

impl Comparison {
    /// For each pair, the segment of `settled` that decides it.
    pub fn decisions<'a>(&self, settled: &'a Session) -> Vec<Option<&'a Segment>> {
        let decided = Vec::from_iter(settled.tier(self.tier).iter().filter(|s| s.origin == Origin::Settled));
        let mut decisions = vec![None; self.pairs.len()];
        for (pair, segment) in matches(self.pairs.iter().map(Pair::span), decided.iter().map(|s| s.span)) {
            decisions[pair] = Some(decided[segment]);
        }
        decisions
    }

    /// Decides one pair, in place of any earlier decision and of the undecided marks that are there. Its
    /// neighbours give way.
    pub fn settle(&self, settled: &Session, pair: usize, verdict: Verdict) -> Edit {
        let own = &self.pairs[pair];
        let earlier = self.decisions(settled)[pair].map(|segment| segment.id);
        let mut remove = self.undecided(settled, |span| span.clashes_with(own.span()));
        remove.extend(earlier);
        let name = format!("settle the marks at {:.2} s", own.span().start_s);
        let mut put = Vec::from_iter(own.decided(verdict));
        if let Some(span) = put.first().filter(|new| new.status == Status::Accepted).map(|new| new.span) {
            let neighbours =
                self.accepted(settled).filter(|old| grazes(old.span, span) && !remove.contains(&old.id));
            put.extend(neighbours.map(|old| Segment { span: clear_of(old.span, span), ..old.clone() }));
        }
        Edit::Put { name, remove: if put.is_empty() { Vec::new() } else { remove }, put }
    }

    /// Decides every open pair that agrees, halfway; one that neither set has accepted stays a proposal. Where both sets
    /// have worked, a settled mark that neither has is deleted.
    pub fn settle_agreed(&self, settled: &Session, tolerance_s: f64) -> Edit {
        let open = self.pairs.iter().zip(self.decisions(settled)).filter(|(_, decision)| decision.is_none());
        let agreed = open.map(|(pair, _)| pair).filter(|pair| pair.difference(tolerance_s).is_none());
        let put = Vec::from_iter(agreed.filter_map(|pair| {
            let is_unchecked = pair.0.iter().flatten().all(|segment| segment.status == Status::Proposed);
            let status = if is_unchecked { Status::Proposed } else { Status::Accepted };
            let new = pair.decided(Verdict::Halfway)?;
            let neighbours = self
                .accepted(settled)
                .filter(|old| old.origin == Origin::Settled && grazes(old.span, new.span));
            let span = neighbours.fold(new.span, |span, old| clear_of(span, old.span));
            Some(Segment { status, span, ..new })
        }));
        let extents =
            [0, 1].map(|side| self.side(side).map(|s| s.span).reduce(Span::joined).unwrap_or_default());
        let places = Vec::from_iter(self.pairs.iter().map(Pair::span));
        let is_dropped = |span: Span| {
            extents.iter().all(|extent| extent.contains(span.middle_s()))
                && !places.iter().any(|place| place.clashes_with(span))
        };
        let remove = self
            .undecided(settled, |span| put.iter().any(|new| new.span.clashes_with(span)) || is_dropped(span));
        Edit::Put { name: "settle what is agreed".to_owned(), remove, put }
    }

    fn accepted<'a>(&self, settled: &'a Session) -> impl Iterator<Item = &'a Segment> {
        settled.tier(self.tier).iter().filter(|segment| segment.status == Status::Accepted)
    }

    fn undecided(&self, settled: &Session, is_meant: impl Fn(Span) -> bool) -> Vec<u64> {
        let old = settled
            .tier(self.tier)
            .iter()
            .filter(|s| s.origin != Origin::Settled && s.status != Status::Excluded);
        old.filter(|segment| is_meant(segment.span)).map(|segment| segment.id).collect()
    }
}

/// Neighbours that are taken from different sets overlap by as much as those differ.
fn grazes(a: Span, b: Span) -> bool {
    a.overlap_s(b) > 0.0 && !a.clashes_with(b)
}
