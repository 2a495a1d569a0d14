//! Edges found from overall activity alone.

use super::Linker;
use crate::session::{Span, Stream};
use crate::signal;
use crate::{Frames, stats};

const WINDOW_S: f64 = 0.08;
const SEARCH_S: f64 = 0.3;

/// The mean log level of all channels around each sample inside `span`, with the samples' times.
pub(crate) fn activity(emg: &Stream, span: Span) -> (Vec<f64>, Vec<f32>) {
    let excerpt = signal::envelope_during(emg, span.widened(2.0 * WINDOW_S), WINDOW_S);
    let levels = excerpt.frames();
    let floor = 0.1 * stats::median(levels.values().iter().copied()) + f32::MIN_POSITIVE;
    let overall = levels.rows().map(|row| stats::mean(row.iter().map(|level| (level + floor).ln())));
    let smooth = signal::moving_average(
        &Frames::from_values(1, overall.collect()),
        signal::sample_count(WINDOW_S / 2.0, emg.info().rate_hz),
    );
    let centred_s = excerpt.times_s().iter().map(|time_s| time_s - WINDOW_S / 2.0);
    centred_s.zip(smooth.column(0)).filter(|(time_s, _)| span.contains(*time_s)).unzip()
}

/// Halfway from the quiet to the strong among these levels of [`activity`]; `None` if nothing stands out.
pub(super) fn threshold(levels: &[f32]) -> Option<f32> {
    /// The least rise in log level, about 35 %, that counts as writing.
    const LEAST_RISE: f32 = 0.3;
    let [quiet, strong] = [0.15, 0.95].map(|share| stats::quantile(levels.iter().copied(), share));
    (strong - quiet >= LEAST_RISE).then(|| quiet.midpoint(strong))
}

/// The letter inside a prompt's window: the first substantial burst, since what follows it is usually
/// the move to the next letter. `None` if nothing stands out.
pub(crate) fn main_burst(emg: &Stream, window: Span) -> Option<Span> {
    let (times_s, levels) = activity(emg, window);
    let threshold = threshold(&levels)?;
    let moments = times_s.iter().zip(&levels).map(|(&time_s, &level)| (time_s, level > threshold));
    let bursts = Linker::new(0.04, 0.08).spans(moments);
    let longest_s = bursts.iter().map(|burst| burst.duration_s()).fold(0.15, f64::max);
    bursts.into_iter().find(|burst| burst.duration_s() >= 0.5 * longest_s)
}

/// The steepest rise (for a start) or fall (for an end) of activity near `time_s`.
pub fn nearest_edge(emg: &Stream, time_s: f64, is_start: bool) -> f64 {
    let (times_s, levels) = activity(emg, Span::new(time_s, time_s).widened(SEARCH_S + WINDOW_S));
    let reach = signal::sample_count(WINDOW_S / 2.0, emg.info().rate_hz);
    let falls = levels.windows(2 * reach + 1).map(|window| window[0] - window[2 * reach]);
    // In the logarithm a trailing window jumps as soon as it touches a burst, and drops only on leaving it.
    let bias_s = if is_start { WINDOW_S / 4.0 } else { -WINDOW_S / 4.0 };
    stats::argmin(falls.map(|fall| if is_start { fall } else { -fall }))
        .map_or(time_s, |index| times_s[index + reach] + bias_s)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::segment::tests::session_with;

    #[test]
    fn edges_snap_to_a_burst() {
        let session = session_with(&[Span::new(2.0, 3.0)]);
        assert!((nearest_edge(session.emg().unwrap(), 2.2, true) - 2.0).abs() < 0.03);
        assert!((nearest_edge(session.emg().unwrap(), 2.8, false) - 3.0).abs() < 0.03);
    }

    #[test]
    fn a_window_gives_its_letter_and_not_the_twitch_before_or_the_move_after() {
        let letter = Span::new(2.0, 2.7);
        let session = session_with(&[Span::new(1.3, 1.35), letter, Span::new(3.3, 3.9)]);
        let emg = session.emg().unwrap();
        assert!(main_burst(emg, Span::new(1.0, 4.5)).unwrap().overlap_over_union(letter) > 0.85);
        assert_eq!(main_burst(emg, Span::new(6.0, 9.0)), None);
    }
}
