//! Tveit's realignment: each repetition moves to the peak of its cross-correlation with the others.

use crate::session::{Session, Span, Stream};
use crate::{Error, Frames, Result, signal, stats};

const POINTS: usize = 60;
/// No repetition moves by more than this many of its `POINTS`.
const REACH: usize = 18;
const ROUNDS: usize = 4;

#[derive(Clone, Debug)]
pub struct Realignment {
    pub label: String,
    pub spans: Vec<(u64, Span)>,
    /// Each repetition's overall activity at evenly spaced points, for an overlay.
    pub before: Vec<Vec<f32>>,
    pub after: Vec<Vec<f32>>,
    /// The mean correlation of each repetition with the others.
    pub correlation_before: f32,
    pub correlation_after: f32,
}

pub fn realign(session: &Session, label: &str) -> Result<Realignment> {
    let emg = session.signal()?;
    let repetitions: Vec<_> = session.examples().filter(|segment| segment.label == label).collect();
    if repetitions.len() < 3 {
        return Err(Error::invalid(format!(
            "realigning needs three accepted repetitions of {label:?}; mark more"
        )));
    }
    let curves: Vec<Frames> = repetitions.iter().map(|segment| surroundings(emg, segment.span)).collect();
    let window = |index: usize, offset: usize| curves[index].slice(offset..offset + POINTS);
    let agreement =
        |index: usize, offsets: &[usize], candidates: std::ops::RangeInclusive<usize>| -> Vec<f32> {
            let others = (0..curves.len())
                .filter(|&other| other != index)
                .map(|other| window(other, offsets[other]).values().to_vec());
            let mean = Frames::from_rows(POINTS * emg.frames().width(), others).column_means();
            candidates.map(|offset| stats::correlation(window(index, offset).values(), &mean)).collect()
        };
    let unmoved = vec![REACH; curves.len()];
    let mut offsets = unmoved.clone();
    for index in (0..curves.len()).cycle().take(ROUNDS * curves.len()) {
        offsets[index] =
            stats::argmin(agreement(index, &offsets, 0..=2 * REACH).into_iter().map(|r| -r)).unwrap_or(REACH);
    }
    // Only the differences are evidence; on average the marks stay where a person put them.
    let drift = stats::median(offsets.iter().map(|&offset| offset as u32)) as usize;
    offsets.iter_mut().for_each(|offset| *offset = (*offset + REACH).saturating_sub(drift).min(2 * REACH));

    let overlay = |offsets: &[usize]| {
        let overall = |index: usize| {
            window(index, offsets[index]).rows().map(|row| stats::mean(row.iter().copied())).collect()
        };
        (0..curves.len()).map(overall).collect()
    };
    let correlation = |offsets: &[usize]| {
        stats::mean((0..curves.len()).map(|i| agreement(i, offsets, offsets[i]..=offsets[i])[0]))
    };
    let moved = repetitions.iter().zip(&offsets).map(|(segment, &offset)| {
        (
            segment.id,
            segment.span.shifted((offset as f64 - REACH as f64) * segment.span.duration_s() / POINTS as f64),
        )
    });
    Ok(Realignment {
        label: label.to_owned(),
        spans: moved.collect(),
        before: overlay(&unmoved),
        after: overlay(&offsets),
        correlation_before: correlation(&unmoved),
        correlation_after: correlation(&offsets),
    })
}

/// Each channel's envelope about its own mean, over `span` and `REACH` points on either side.
fn surroundings(emg: &Stream, span: Span) -> Frames {
    let step_s = span.duration_s() / POINTS as f64;
    let excerpt = signal::envelope_during(emg, span.widened(REACH as f64 * step_s + 0.2), 0.08);
    let times_s: Vec<f64> =
        (0..POINTS + 2 * REACH).map(|point| span.start_s + (point as f64 - REACH as f64) * step_s).collect();
    excerpt.interpolated_at(&times_s).stretched(times_s.len()).map_columns(stats::standardised)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::session::{Origin, Segment};

    #[test]
    fn a_late_mark_moves_back_to_its_burst() {
        let bursts = [1.0, 4.0, 7.0, 10.0].map(|start_s| Span::new(start_s, start_s + 0.5));
        let marks = bursts
            .iter()
            .zip([0.0, 0.2, 0.0, 0.0])
            .map(|(burst, late_s)| Segment::new(burst.widened(0.25).shifted(late_s), "a", Origin::Key));
        let realignment =
            realign(&crate::segment::tests::session_with(&bursts).with_segments(marks.collect()), "a")
                .unwrap();
        for ((_, span), burst) in realignment.spans.iter().zip(bursts) {
            assert!((span.middle_s() - burst.middle_s()).abs() < 0.04, "{span:?}");
        }
        assert!(realignment.correlation_after > realignment.correlation_before);
    }
}
