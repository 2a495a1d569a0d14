//! Label files: Audacity's, ELAN's, BORIS's, Praat's, Label Studio's, BIDS events, and any table of start, end and label.

mod clock;
mod columns;
mod segments;
mod tiered;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use columns::Columns;
pub use segments::VideoSync;
use segments::segments;

use super::contents::INSTANT_S;
use super::formats::Format;
use super::report::{Reading, Report};
use super::text_table::TextTable;
use crate::exchange::{ImportOptions, Role};
use crate::session::{Edit, Segment, Session, Status, canonical_label};
use crate::{Error, Result};

/// Marks that only touch may overlap by this much through rounding.
const TOUCHING_S: f64 = 1e-3;

/// What becomes of the marks that new labels overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Replace,
    Keep,
}

/// The labels of some files, ready to go onto a session.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Labels {
    pub report: Report,
    /// Those that the session does not have yet, or why they cannot be read.
    pub new: Result<Vec<Segment>, String>,
    /// The ids of the session's marks that they overlap.
    overlapped: Vec<u64>,
    /// The indices of the new ones that a later file's overlap.
    superseded: Vec<usize>,
}

impl Labels {
    /// How many marks would be overlapped, about which the user must be asked.
    pub fn overlaps(&self) -> usize {
        self.overlapped.len() + self.superseded.len()
    }

    pub fn into_edit(self, existing: Existing) -> Result<Edit> {
        let new = self.new.map_err(Error::Invalid)?;
        if existing == Existing::Keep || self.overlapped.len() + self.superseded.len() == 0 {
            return Ok(Edit::Add(new));
        }
        let latest = new.into_iter().enumerate().filter(|(index, _)| !self.superseded.contains(index));
        Ok(Edit::Replace { ids: self.overlapped, with: latest.map(|(_, segment)| segment).collect() })
    }
}

/// ELAN rounds times to the millisecond, and most formats have no comments.
fn are_the_same(old: &Segment, new: &Segment) -> bool {
    let apart_s = (old.span.start_s - new.span.start_s).abs().max((old.span.end_s - new.span.end_s).abs());
    (old.tier, &old.label) == (new.tier, &new.label)
        && (apart_s < TOUCHING_S || old.span.overlap_over_union(new.span) > 0.999)
        && (new.comment.is_empty() || new.comment == old.comment)
}

/// An instant inside a letter, such as a trigger, is no second mark of that letter.
fn clash(a: &Segment, b: &Segment) -> bool {
    let is_instant = |segment: &Segment| (segment.span.duration_s() - INSTANT_S).abs() < 1e-6;
    a.tier == b.tier && is_instant(a) == is_instant(b) && a.span.overlap_s(b.span) > TOUCHING_S
}

/// Fails only if a file is no table at all, or an option is not for labels. Anything that an option could
/// settle is in [`Labels::new`], beside the report.
pub fn read_labels(
    paths: &[PathBuf],
    options: &ImportOptions,
    sync: &VideoSync,
    session: &Session,
) -> Result<Labels> {
    let mut labels = Labels {
        report: Report::default(),
        new: Ok(Vec::new()),
        overlapped: Vec::new(),
        superseded: Vec::new(),
    };
    let (mut new, mut all, mut met) = (Vec::<Segment>::new(), Vec::new(), BTreeSet::new());
    let rest = options.rest_label.as_deref().map(canonical_label);
    // A video has a clock of its own.
    let is_original = options.original_clock.or((*sync != VideoSync::default()).then_some(false));
    for path in paths {
        let table = tiered::table(path, options)?;
        refuse_idle_options(path, options, table.format)?;
        let mut columns = Columns::new(&table, options.header);
        let decided = columns.decide(path, options, sync.counts_frames());
        labels.report.readings.push(Reading::new(path, "a table of labels", columns.readings()));
        let is_guessed = options.encoding.is_none() && table.format == Format::Text;
        labels.report.warnings.extend(is_guessed.then(|| crate::text::encoding_warning(path)).flatten());
        let read = if columns.rows.is_empty() {
            Err(Error::file(path, "there are no labels in it"))
        } else {
            decided
        };
        let mut own = match read.and_then(|()| {
            clock::placed(path, segments(path, &table, &columns, options, sync)?, session, is_original)
        }) {
            Ok(own) => own,
            Err(error) => return Ok(Labels { new: Err(error.to_string()), ..labels }),
        };
        met.extend(own.iter().map(|segment| segment.label.clone()));
        own.retain(|segment| segment.tier.is_own() || Some(&segment.label) != rest.as_ref());
        all.extend_from_slice(&own);
        own.retain(|segment| {
            !session.all_segments().iter().chain(&new).any(|old| are_the_same(old, segment))
        });
        labels.superseded.extend((0..new.len()).filter(|&at| own.iter().any(|later| clash(&new[at], later))));
        new.extend(own);
    }
    let doubles = |old: &Segment, own: &Segment| {
        clash(old, own) && (old.status != Status::Proposed || own.status == Status::Proposed)
    };
    let doubled = (session.all_segments().iter()).filter(|old| {
        new.iter().any(|own| doubles(old, own)) && !all.iter().any(|own| are_the_same(old, own))
    });
    labels.overlapped = doubled.map(|old| old.id).collect();
    labels.new = match rest.as_ref().filter(|rest| !met.contains(*rest)).zip(paths.first()) {
        Some((rest, path)) => Err(no_such_rest(path, rest, &met).to_string()),
        None => Ok(new),
    };
    Ok(labels)
}

fn refuse_idle_options(path: &Path, options: &ImportOptions, format: Format) -> Result<()> {
    let idle = [
        ("--rate", options.rate_hz.is_some(), "; if it holds sample numbers, give their rate with --fps"),
        ("--subject", options.subject.is_some(), ""),
        ("--pattern", options.pattern.is_some(), ""),
        ("--text", options.text.is_some(), ""),
        ("--envelope", options.envelope.is_some(), ""),
        ("--ring", options.ring.is_some(), ""),
        ("--decimal", options.decimal_comma.is_some(), "; either mark is read as a decimal one"),
        ("--sheet", options.sheet.is_some() && format != Format::Workbook, ""),
        ("--separator", options.separator.is_some() && format != Format::Text, ""),
        ("--encoding", options.encoding.is_some() && format != Format::Text, ""),
    ];
    idle.into_iter().find(|(_, is_idle, _)| *is_idle).map_or(Ok(()), |(option, _, advice)| {
        Err(Error::file(
            path,
            format!("{option} can have no effect on this label file, so leave it out{advice}"),
        ))
    })
}

pub(super) fn no_such_rest(path: &Path, rest: &str, labels: &BTreeSet<String>) -> Error {
    let known = Vec::from_iter(labels.iter().take(12).map(String::as_str)).join(", ");
    let remedy = if labels.is_empty() {
        "there are no labels at all; name their column with --label-column, or leave it out".to_owned()
    } else {
        format!(
            "the labels are {known}{}; use one of them, or leave it out",
            if labels.len() > 12 { " and more" } else { "" }
        )
    };
    Error::file(path, format!("--rest-label {rest} matches nothing: {remedy}"))
}

/// The segments of a table whose headings a data set's standard lays down.
pub(super) fn described_segments(path: &Path, table: &TextTable) -> Result<Vec<Segment>> {
    let (mut columns, options) = (Columns::new(table, Some(true)), ImportOptions::default());
    if columns.rows.is_empty() {
        return Ok(Vec::new());
    }
    columns.decide(path, &options, false)?;
    segments(path, table, &columns, &options, &VideoSync::default())
}

/// Whether a file is unmistakably labels rather than samples.
pub fn is_label_file(path: &Path) -> bool {
    small_table(path).is_some_and(|table| has_label_headings(&table) || is_audacity(&table))
}

/// Where a file failed as samples and plainly holds labels, says so instead.
pub(super) fn or_advice(error: Error, path: &Path) -> Error {
    let has_words = |table: &TextTable| table.rows.iter().any(|(_, row)| TextTable::number(row, 2).is_none());
    let holds_labels =
        |table: TextTable| has_label_headings(&table) || (is_audacity(&table) && has_words(&table));
    if matches!(error, Error::File { .. }) && small_table(path).is_some_and(holds_labels) {
        return Error::file(
            path,
            "it holds labels, not samples; import the recording first, then this with --onto",
        );
    }
    error
}

fn small_table(path: &Path) -> Option<TextTable> {
    path.metadata().ok().filter(|metadata| metadata.len() < 8 << 20)?;
    tiered::table(path, &ImportOptions::default()).ok()
}

fn has_label_headings(table: &TextTable) -> bool {
    let mut columns = Columns::new(table, None);
    columns.decide_by_headings(false);
    columns
        .with_role(Role::Start)
        .and(columns.with_role(Role::End).or(columns.with_role(Role::Duration)))
        .is_some()
}

fn is_audacity(table: &TextTable) -> bool {
    let is_span = |(_, row): &(usize, Vec<String>)| {
        row.len() >= 3
            && TextTable::number(row, 0)
                .zip(TextTable::number(row, 1))
                .is_some_and(|(start, end)| start <= end)
    };
    table.separator == '\t'
        && table.rows.first().is_some_and(|(_, row)| row.len() == 3)
        && table.rows.iter().all(is_span)
}
