//! How tiers, statuses and comments are written in formats that have no place for them.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use crate::session::{Origin, Segment, Session, Span, Status, Tier};
use crate::storage::file_name;

const OWN_TIERS_ENDING: &str = ".tiers.txt";
/// Joined letters overlap by up to a millisecond where the clock is uneven. That is cut off, and is no reason for a row.
const SLIGHT_S: f64 = 1.001e-3;
const UNLABELLED: &str = "unlabelled";
const COMMENTS: &str = "comments";

/// The label of an EDF annotation, such as `line: the quick fox` or `tier artefacts: cough`. A letter's stays bare
/// unless it would mislead.
pub(super) fn annotation(segment: &Segment) -> String {
    if segment.tier == Tier::Letter && of_annotation(&segment.label).1 == segment.label {
        segment.label.clone()
    } else {
        format!(
            "{}{}: {}",
            if segment.tier.is_own() { "tier " } else { "" },
            segment.tier.name(),
            segment.label
        )
    }
}

/// The tier and the label.
pub(super) fn of_annotation(text: &str) -> (Tier, &str) {
    // A table's cell loses the space after the colon if no label follows.
    let parts = text.split_once(": ").or_else(|| Some((text.strip_suffix(':')?, "")));
    let tier = |name: &str| name.strip_prefix("tier ").map_or_else(|| named(name), Tier::named);
    parts.and_then(|(name, label)| Some((tier(name)?, label))).unwrap_or((Tier::Letter, text))
}

/// Only those that every session can have.
pub(super) fn named(name: &str) -> Option<Tier> {
    Tier::ALL.into_iter().find(|tier| tier.name() == name)
}

/// Audacity has a file for each row of labels. The user's own tiers share one, whose labels are [`annotation`]s.
pub(super) fn file_ending(tier: Tier) -> String {
    match tier {
        Tier::Letter => ".txt".to_owned(),
        Tier::Own(_) => OWN_TIERS_ENDING.to_owned(),
        _ => format!(".{}s.txt", tier.name()),
    }
}

/// The tier and the label of a `text` in the file at `path`.
pub(super) fn in_file<'a>(path: &Path, text: &'a str) -> (Tier, &'a str) {
    let name = file_name(path);
    if name.ends_with(OWN_TIERS_ENDING) {
        return of_annotation(text);
    }
    (Tier::ALL.into_iter().rfind(|&tier| name.ends_with(&file_ending(tier))).unwrap_or_default(), text)
}

/// A tier as Praat and ELAN have it: texts that do not overlap, in time order.
///
/// A session's tier is one row of that name for its accepted marks. Anything else gets a further row that says so in
/// brackets: `letters (proposed)`, `letters (excluded, unlabelled)`, `words (comments)`, or for overlaps `letters (2)`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Row {
    pub name: String,
    pub texts: Vec<(Span, String)>,
}

impl Row {
    /// `fit` gives a span as the format can hold it. The letters always have a row.
    pub(super) fn all_of(session: &Session, fit: impl Fn(Span) -> Span) -> Vec<Self> {
        let mut all = Vec::new();
        for tier in session.tiers() {
            let mut kinds = BTreeMap::from([(Vec::new(), vec![Vec::<(Span, String)>::new()])]);
            let mut place = |notes: Vec<&'static str>, span: Span, text: &str| {
                let rows = kinds.entry(notes).or_default();
                let is_free = |row: &Vec<(Span, String)>| {
                    row.last().is_none_or(|(last, _)| {
                        last.start_s < span.start_s && last.end_s - span.start_s < SLIGHT_S
                    })
                };
                let free = rows.iter().position(is_free).unwrap_or(rows.len());
                rows.resize_with(rows.len().max(free + 1), Vec::new);
                if let Some((last, _)) = rows[free].last_mut() {
                    last.end_s = last.end_s.min(span.start_s);
                }
                rows[free].push((span, text.to_owned()));
            };
            for segment in session.tier(tier) {
                let (span, is_blank) = (fit(segment.span), segment.label.trim().is_empty());
                let status = (segment.status != Status::Accepted).then(|| segment.status.name());
                let notes = Vec::from_iter(status.into_iter().chain(is_blank.then_some(UNLABELLED)));
                place(notes, span, if is_blank { "?" } else { &segment.label });
                if !segment.comment.trim().is_empty() {
                    place(vec![COMMENTS], span, &segment.comment);
                }
            }
            let title = if tier.is_own() { tier.name().to_owned() } else { tier.title().to_lowercase() };
            for (notes, rows) in kinds {
                all.extend((1..).zip(rows).map(|(number, texts)| {
                    let number = (number > 1).then(|| number.to_string());
                    let notes = Vec::from_iter(notes.iter().copied().chain(number.as_deref())).join(", ");
                    Self {
                        name: if notes.is_empty() { title.clone() } else { format!("{title} ({notes})") },
                        texts,
                    }
                }));
            }
        }
        all
    }

    /// The tier, and the notes in brackets if they are all of Inkband's kind.
    fn meaning(&self) -> (Option<Tier>, Vec<&str>) {
        let is_known = |note: &&str| {
            [UNLABELLED, COMMENTS].contains(note)
                || Status::ALL.iter().any(|s| s.name() == *note)
                || note.parse::<u32>().is_ok()
        };
        let parts = self.name.strip_suffix(')').and_then(|name| name.rsplit_once(" ("));
        let parts = parts.map(|(name, notes)| (name, Vec::from_iter(notes.split(", "))));
        let (name, notes) =
            parts.filter(|(_, notes)| notes.iter().all(is_known)).unwrap_or((&self.name, Vec::new()));
        (Tier::named(name), notes)
    }

    /// The segments of all tiers; `None` if no row is called `letters`, so that it is not known which holds those.
    pub(super) fn segments(rows: &[Self]) -> Option<Vec<Segment>> {
        rows.iter().find(|row| row.meaning().0 == Some(Tier::Letter))?;
        let (mut segments, mut comments) = (Vec::new(), Vec::new());
        for row in rows {
            let (tier, notes) = row.meaning();
            let tier = tier.or_else(|| Tier::named("unnamed"))?;
            let status = Status::ALL.into_iter().find(|status| notes.contains(&status.name()));
            for (span, text) in &row.texts {
                let label = if notes.contains(&UNLABELLED) && text == "?" { "" } else { text };
                let segment = Segment {
                    tier,
                    status: status.unwrap_or(Status::Accepted),
                    ..Segment::new(*span, label, Origin::Import)
                };
                if notes.contains(&COMMENTS) { &mut comments } else { &mut segments }.push(segment);
            }
        }
        let place =
            |segment: &Segment| (segment.tier, segment.span.start_s.to_bits(), segment.span.end_s.to_bits());
        let exactly: HashMap<_, usize> = segments.iter().map(place).zip(0..).collect();
        for comment in comments {
            // Its segment may have been moved without it, or deleted.
            let shared = |index: &usize| segments[*index].span.overlap_over_union(comment.span);
            let nearest = || {
                let own = (0..segments.len())
                    .filter(|index| segments[*index].tier == comment.tier && shared(index) > 0.0);
                own.max_by(|a, b| shared(a).total_cmp(&shared(b)))
            };
            match exactly
                .get(&place(&comment))
                .copied()
                .or_else(nearest)
                .map(|index| &mut segments[index].comment)
            {
                Some(own) if own.is_empty() => *own = comment.label,
                Some(own) => *own += &format!("; {}", comment.label),
                None => segments.push(Segment { tier: Tier::named(COMMENTS)?, ..comment }),
            }
        }
        Some(segments)
    }
}
