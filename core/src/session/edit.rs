//! The changes that can be made to a session's segments.

use std::collections::{HashMap, HashSet};

use super::{Origin, Segment, Span, Status, Tier};
use crate::{Error, Result};

/// One undoable change. Segments are named by id; ids that no longer exist are ignored.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    Add(Vec<Segment>),
    /// Deletes some segments and adds others, in one step.
    Replace {
        ids: Vec<u64>,
        with: Vec<Segment>,
    },
    /// Deletes some segments, and stores others: in place of those with their ids, or with id 0 as new ones.
    Put {
        name: String,
        remove: Vec<u64>,
        put: Vec<Segment>,
    },
    /// Takes the place of the letters proposed earlier, and leaves out any that would cover a person's mark.
    Propose(Vec<Segment>),
    SetSpans(Vec<(u64, Span)>),
    Split {
        ids: Vec<u64>,
        at_s: f64,
    },
    Merge(Vec<u64>),
    /// A proposal that a person labels is thereby accepted.
    Relabel(Vec<(u64, String)>),
    SetStatus(Vec<u64>, Status),
    Delete(Vec<u64>),
}

impl Edit {
    /// What follows "Undo" in the menu.
    pub fn name(&self, segments: &[Segment]) -> String {
        let find = |id: u64| segments.iter().find(|segment| segment.id == id);
        let named = |ids: &[u64]| describe(ids.iter().filter_map(|&id| find(id)));
        match self {
            Self::Add(added) => format!("add {}", describe(added)),
            Self::Put { name, .. } => name.clone(),
            Self::Replace { ids, .. } => format!("replace {}", named(ids)),
            Self::Propose(_) => "propose segments".to_owned(),
            Self::SetSpans(spans) => {
                let keeps = |edge: fn(Span) -> f64| {
                    spans.iter().all(|&(id, span)| find(id).is_some_and(|old| edge(old.span) == edge(span)))
                };
                let part = match (keeps(|span| span.start_s), keeps(|span| span.end_s)) {
                    (true, false) => "end of ",
                    (false, true) => "start of ",
                    _ => "",
                };
                format!("move {part}{}", describe(spans.iter().filter_map(|(id, _)| find(*id))))
            }
            Self::Split { ids, .. } => format!("split {}", named(ids)),
            Self::Merge(ids) => format!("merge {}", named(ids)),
            Self::Relabel(labels) => {
                format!("label {}", describe(labels.iter().filter_map(|(id, _)| find(*id))))
            }
            Self::SetStatus(ids, Status::Excluded) => format!("exclude {}", named(ids)),
            Self::SetStatus(ids, _) => format!("accept {}", named(ids)),
            Self::Delete(ids) => format!("delete {}", named(ids)),
        }
    }

    /// The segments after the edit, new ones with id 0. No span leaves `bounds`.
    pub(super) fn applied_to(self, mut segments: Vec<Segment>, bounds: Span) -> Result<Vec<Segment>> {
        match self {
            Self::Add(added) => {
                for segment in added {
                    segments.push(Segment { id: 0, span: fitted(segment.span, bounds)?, ..segment });
                }
            }
            Self::Replace { ids, with } => {
                return Self::Add(with).applied_to(Self::Delete(ids).applied_to(segments, bounds)?, bounds);
            }
            Self::Put { remove, put, .. } => {
                let gone: HashSet<u64> = put.iter().map(|segment| segment.id).chain(remove).collect();
                let old: HashMap<u64, Span> = segments
                    .extract_if(.., |segment| gone.contains(&segment.id))
                    .map(|s| (s.id, s.span))
                    .collect();
                for segment in put {
                    // An imported mark may reach past the recording, and is not cut for a change of its text.
                    let is_in_place = old.get(&segment.id) == Some(&segment.span);
                    let span = if is_in_place { segment.span } else { fitted(segment.span, bounds)? };
                    segments.push(Segment { span, ..segment });
                }
            }
            Self::Propose(proposals) => {
                segments.retain(|segment| segment.status != Status::Proposed || segment.tier != Tier::Letter);
                let free = Self::unclaimed(proposals, &segments).into_iter();
                segments.extend(free.filter_map(|proposal| {
                    Some(Segment {
                        id: 0,
                        span: fitted(proposal.span, bounds).ok()?,
                        status: Status::Proposed,
                        ..proposal
                    })
                }));
            }
            Self::SetSpans(spans) => {
                for (id, span) in spans {
                    let span = fitted(span, bounds)?;
                    chosen(&mut segments, &[id]).for_each(|segment| segment.span = span);
                }
            }
            Self::Split { ids, at_s } => split(&mut segments, &ids, at_s)?,
            Self::Merge(ids) => merge(&mut segments, &ids)?,
            Self::Relabel(labels) => {
                for (id, label) in labels {
                    let label = super::canonical_label(&label);
                    for segment in chosen(&mut segments, &[id]) {
                        segment.repetition = segment.repetition.filter(|_| segment.label == label);
                        segment.label.clone_from(&label);
                        segment.status = if segment.status == Status::Proposed {
                            Status::Accepted
                        } else {
                            segment.status
                        };
                    }
                }
            }
            Self::SetStatus(ids, status) => {
                chosen(&mut segments, &ids).for_each(|segment| segment.status = status)
            }
            Self::Delete(ids) => segments.retain(|segment| !ids.contains(&segment.id)),
        }
        Ok(segments)
    }

    /// The proposals that keep clear of every segment of their tier that a person has accepted or excluded.
    pub(crate) fn unclaimed(mut proposals: Vec<Segment>, segments: &[Segment]) -> Vec<Segment> {
        let marks = || segments.iter().filter(|segment| segment.status != Status::Proposed);
        proposals.retain(|proposal| {
            !marks().any(|mark| mark.tier == proposal.tier && mark.span.clashes_with(proposal.span))
        });
        proposals
    }
}

fn describe<'a>(segments: impl IntoIterator<Item = &'a Segment>) -> String {
    match Vec::from_iter(segments)[..] {
        [only] if only.label.is_empty() => "segment".to_owned(),
        [only] => only.label.clone(),
        ref several => format!("{} segments", several.len()),
    }
}

fn chosen<'a>(segments: &'a mut [Segment], ids: &'a [u64]) -> impl Iterator<Item = &'a mut Segment> {
    segments.iter_mut().filter(|segment| ids.contains(&segment.id))
}

fn fitted(span: Span, bounds: Span) -> Result<Span> {
    let inside = Span { start_s: span.start_s.max(bounds.start_s), end_s: span.end_s.min(bounds.end_s) };
    if span.is_valid() && inside.duration_s() > 0.0 {
        Ok(inside)
    } else {
        Err(Error::invalid("a segment must have a length and lie inside the recording"))
    }
}

fn split(segments: &mut Vec<Segment>, ids: &[u64], at_s: f64) -> Result<()> {
    let mut tails = Vec::new();
    for segment in
        chosen(segments, ids).filter(|segment| segment.span.start_s < at_s && at_s < segment.span.end_s)
    {
        let span = Span::new(at_s, segment.span.end_s);
        let (repetition, comment) = (None, String::new());
        tails.push(Segment { id: 0, span, repetition, comment, origin: Origin::Edit, ..segment.clone() });
        segment.span.end_s = at_s;
    }
    if tails.is_empty() {
        return Err(Error::invalid("put the cursor inside the segment to split it"));
    }
    segments.extend(tails);
    Ok(())
}

fn merge(segments: &mut Vec<Segment>, ids: &[u64]) -> Result<()> {
    let parts: Vec<Segment> = segments.extract_if(.., |segment| ids.contains(&segment.id)).collect();
    let [first, _, ..] = &parts[..] else {
        return Err(Error::invalid("select two or more segments to merge"));
    };
    if parts.iter().any(|part| part.tier != first.tier) {
        return Err(Error::invalid("segments of different tiers cannot be merged; select those of one"));
    }
    let span = parts.iter().fold(first.span, |span, part| span.joined(part.span));
    let keeper = parts.iter().find(|part| !part.label.is_empty()).unwrap_or(first);
    let joined = |text: fn(&Segment) -> &str| {
        Vec::from_iter(parts.iter().map(text).filter(|text| !text.is_empty())).join(" ")
    };
    let label = if first.tier == Tier::Line { joined(|part| &part.label) } else { keeper.label.clone() };
    segments.push(Segment { span, label, comment: joined(|part| &part.comment), ..keeper.clone() });
    Ok(())
}
