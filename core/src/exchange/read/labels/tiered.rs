//! Files that have tiers, Praat's and ELAN's, as tables of labels.

use std::path::Path;

use crate::exchange::read::formats::{Format, Input, annotations, elan};
use crate::exchange::read::text_table::TextTable;
use crate::exchange::tiers::Row;
use crate::exchange::{ImportOptions, cell_text};
use crate::session::Segment;
use crate::{Error, Result, limits, storage};

/// Any file of labels. If it has a tier of letters, all of its tiers are read. Otherwise, or if the user names a
/// column, each tier is a column, and one of them becomes the letters.
pub(super) fn table(path: &Path, options: &ImportOptions) -> Result<TextTable> {
    storage::open_limited(path, limits::DOCUMENT_BYTES)?;
    let input = Input::open(path)?;
    let format = input.format;
    if !matches!(format, Format::TextGrid | Format::Elan) {
        return TextTable::read_as(path, options);
    }
    let text = input.lines(options.encoding.as_deref())?.rest(limits::TEXT_BYTES)?;
    let (tiers, what, program) = match format {
        Format::Elan => (elan::rows(&text), "ELAN document", "ELAN"),
        _ => (annotations::text_grid_rows(&text), "TextGrid", "Praat"),
    };
    let damaged =
        || Error::file(path, format!("this {what} is damaged or cut short; save it again from {program}"));
    let tiers = tiers.ok_or_else(damaged)?;
    let is_chosen = options.label_column.is_some() || !options.roles.is_empty();
    let rows = match Row::segments(&tiers).filter(|_| !is_chosen) {
        Some(segments) => {
            let headings = ["start_s", "end_s", "label", "tier", "status", "comment", "origin"];
            [headings.map(String::from).into()].into_iter().chain(segments.iter().map(cells)).collect()
        }
        None => annotations::side_by_side(tiers),
    };
    Ok(TextTable { rows: (1..).zip(rows).collect(), separator: ',', comment: None, format })
}

fn cells(segment: &Segment) -> Vec<String> {
    let times = [segment.span.start_s, segment.span.end_s].map(|time_s| time_s.to_string());
    let texts =
        [&segment.label, segment.tier.name(), segment.status.name(), &segment.comment, segment.origin.name()];
    times.into_iter().chain(texts.map(cell_text::protect)).collect()
}
