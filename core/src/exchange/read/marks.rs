//! Segments from columns of labels, and instants from triggers.

use super::cells::Cells;
use super::contents::{Contents, instant};
use super::decide::{RowTimes, Timeline, Verdict};
use super::formats::text::syntax::{self, Decimal};
use super::warnings::Warnings;
use crate::exchange::{Role, cell_text};
use crate::session::{Origin, Segment, Span, canonical_label};

/// A spreadsheet or pandas turns 3 into 3.0.
pub(super) fn tidy_label(text: &str) -> String {
    match syntax::number(text, Decimal::Either) {
        Some(number) if number.fract() == 0.0 && text.contains(['.', ',']) => format!("{number}"),
        _ => canonical_label(cell_text::restore(text)),
    }
}

pub(super) fn of(
    contents: &Contents,
    verdicts: &[Verdict],
    timeline: &Timeline,
    times: &RowTimes,
    warnings: &mut Warnings,
) -> Vec<Segment> {
    let with_role = |role: Role| {
        let own = timeline.columns.iter().filter(move |&&at| verdicts[at].role == role);
        own.map(|&at| &contents.columns[at].cells)
    };
    let repetitions = with_role(Role::Repetition).next();
    let labelled = with_role(Role::Label).flat_map(|labels| segments(labels, repetitions, times));
    let segments: Vec<Segment> =
        labelled.chain(with_role(Role::Trigger).flat_map(|codes| events(codes, times))).collect();
    let doubtful = segments.iter().find(|segment| contents.is_code_page_guessed && !segment.label.is_ascii());
    if let Some(Segment { label, .. }) = doubtful {
        let problem = format!(
            "it is not Unicode and was read as Windows-1252; if the label {label:?} looks wrong, give --encoding"
        );
        warnings.add(&contents.path, None, problem);
    }
    segments
}

fn segments(labels: &Cells, repetitions: Option<&Cells>, times: &RowTimes) -> impl Iterator<Item = Segment> {
    labels.runs().filter_map(move |(rows, text)| {
        let own_s = times.times_s.get(rows.start..rows.end.min(times.times_s.len()))?;
        let span = Span::new(*own_s.first()?, own_s.last()? + times.rate_hz.recip());
        let repetition = repetitions.map(|numbers| numbers.number(rows.start + rows.len() / 2));
        let repetition = repetition.filter(|number| number.is_finite()).map(|number| number as u32);
        (!text.is_empty())
            .then(|| Segment { repetition, ..Segment::new(span, tidy_label(&text), Origin::Import) })
    })
}

/// Each change to another code than the idle one, which is 0, or else the first.
fn events(codes: &Cells, times: &RowTimes) -> Vec<Segment> {
    let runs: Vec<(usize, String)> =
        codes.runs().map(|(rows, text)| (rows.start, tidy_label(&text))).collect();
    let is_nothing = |code: &str| code == "0" || syntax::is_missing(code);
    let idle = runs.first().filter(|_| !runs.iter().any(|(_, code)| is_nothing(code))).map(|(_, code)| code);
    let active = runs.iter().filter(|(_, code)| !is_nothing(code) && Some(code) != idle);
    active.filter_map(|(row, code)| Some(instant(*times.times_s.get(*row)?, code))).collect()
}
