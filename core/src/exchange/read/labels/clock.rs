//! Whether labels count from the session's first sample, or keep the clock of the recording's own file.

use std::path::Path;

use crate::exchange::TimeUnit;
use crate::session::{OriginalClock, Segment, Session, Span};
use crate::{Error, Result};

const DAY_S: f64 = 86_400.0;
/// Readings that differ by less are the same, as when a file's times begin at one period.
const SAME_S: f64 = 0.05;

/// Puts `segments` on the session's clock, by the one reading under which all lie inside it.
pub(super) fn placed(
    path: &Path,
    mut segments: Vec<Segment>,
    session: &Session,
    is_original: Option<bool>,
) -> Result<Vec<Segment>> {
    let (clocks, recorded) = (&session.metadata().original_clocks, Span::new(0.0, session.duration_s()));
    let stray = segments
        .iter()
        .map(|segment| segment.span)
        .find(|span| !span.is_valid() || span.overlap_s(recorded) == 0.0);
    let offsets_s =
        segments.iter().map(|segment| clocks.iter().find_map(|clock| offset_s(clock, segment.span)));
    let offsets_s = offsets_s.collect::<Option<Vec<f64>>>().filter(|_| is_original != Some(false));
    let problem = match (stray, offsets_s) {
        (None, Some(offsets_s))
            if is_original.is_none() && offsets_s.iter().all(|by_s| by_s.abs() < SAME_S) =>
        {
            return Ok(segments);
        }
        (None, Some(offsets_s)) if is_original.is_none() => {
            let start_s = segments[0].span.start_s;
            format!(
                "its first label is {:.2} s into the session if its times are on the recording's own clock, and {start_s:.2} s if they count from the first sample; say which with --clock recording or --clock session",
                start_s + offsets_s[0]
            )
        }
        (_, Some(offsets_s)) => {
            segments
                .iter_mut()
                .zip(offsets_s)
                .for_each(|(segment, by_s)| segment.span = segment.span.shifted(by_s));
            return Ok(segments);
        }
        (None, None) if is_original != Some(true) || clocks.is_empty() => return Ok(segments),
        (stray, None) => {
            let own = clocks.first().zip(clocks.last()).map(|(first, last)| {
                format!(
                    " (on its own clock, {} to {})",
                    shown(first.original_start_s),
                    shown(last.original_span().end_s)
                )
            });
            let label =
                stray.map_or("a label".to_owned(), |span| format!("a label at {}", shown(span.start_s)));
            format!(
                "{label} lies outside the session's {:.2} s{}; check the session and the time zone, or give --time-unit or --fps",
                recorded.end_s,
                own.unwrap_or_default()
            )
        }
    };
    Err(Error::file(path, problem))
}

/// What puts `span` on the session's clock, if it lies in this file. A time of day fits any date.
fn offset_s(clock: &OriginalClock, span: Span) -> Option<f64> {
    let original = clock.original_span();
    let days = if is_date(original.start_s) == is_date(span.start_s) {
        0.0
    } else if original.start_s.min(span.start_s) < DAY_S {
        ((original.start_s.midpoint(original.end_s) - span.start_s) / DAY_S).round()
    } else {
        return None;
    };
    (span.shifted(days * DAY_S).overlap_s(original) > 0.0).then(|| days * DAY_S + clock.offset_s())
}

fn is_date(time_s: f64) -> bool {
    TimeUnit::of_unix_time(time_s) == Some(TimeUnit::Seconds)
}

fn shown(time_s: f64) -> String {
    let date = jiff::Timestamp::from_second(time_s as i64).ok().filter(|_| is_date(time_s));
    date.map_or(format!("{time_s:.2} s"), |date| date.to_string())
}
