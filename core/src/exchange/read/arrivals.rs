//! Even times from stamps that may be late, for a device whose rate is not known beforehand.
//!
//! A file holds the future too. So samples are lost only where the stamps fall behind and never catch up;
//! a buffer that is stamped as it is emptied, or a stall, leaves no gap.

use std::ops::Range;

use crate::{limits, stats};

/// Smaller steps are the jitter of any computer's stamps.
const SMALLEST_LOSS_S: f64 = 0.014;
/// How wrong the first estimate of the period may be. A delay that shrinks no faster is not being made up.
const PERIOD_ERROR: f64 = 0.005;
/// A sender's pace may wander, and is followed in blocks of this length.
const BLOCK_S: f64 = 2.0;
const FEWEST_BURSTS: usize = 4;

/// The median distance between rows, over a reach that bridges small bursts and not many pauses.
pub(super) fn usual_step(times: &[f64]) -> f64 {
    let reach = (times.len() / 4).clamp(1, 200);
    let steps =
        times.iter().zip(&times[reach.min(times.len())..]).step_by(times.len().div_ceil(10_000).max(1));
    stats::median(steps.map(|(a, b)| (b - a) / reach as f64).filter(|step| step.is_finite()))
}

/// The last row of each burst, if the rows come in bursts that take at most `longest` and are mostly pauses.
pub(super) fn burst_ends(times: &[f64], longest: f64) -> Option<Vec<usize>> {
    let pause = 1.5 * usual_step(times).max(0.0);
    let ends = Vec::from_iter(
        (1..times.len()).filter(|&row| times[row] - times[row - 1] > pause).map(|row| row - 1),
    );
    let cycles =
        || ends.windows(2).map(|pair| (times[pair[1]] - times[pair[0] + 1], times[pair[1]] - times[pair[0]]));
    let are_bursts = ends.len() + 1 >= FEWEST_BURSTS
        && stats::median(cycles().map(|(burst, _)| burst)) <= longest
        && stats::median(cycles().map(|(burst, cycle)| burst / cycle)) < 0.5
        && stats::median(ends.windows(2).map(|pair| (pair[1] - pair[0]) as f64)) > 1.0;
    are_bursts.then_some(ends)
}

/// The distance between rows in the long run. Only a burst's last row is stamped on time.
pub(super) fn pace(times: &[f64], longest_burst: f64) -> f64 {
    let Some(ends) = burst_ends(times, longest_burst) else { return usual_step(times) };
    let spans = ends.iter().zip(&ends[(ends.len() / 4).clamp(1, 50)..]);
    stats::median(spans.map(|(&a, &b)| (times[b] - times[a]) / (b - a) as f64))
}

/// How much later than by a steady clock each row is.
fn lateness_s(times_s: &[f64], period_s: f64) -> Vec<f64> {
    times_s.iter().enumerate().map(|(row, time_s)| time_s - row as f64 * period_s).collect()
}

/// For each row, the least lateness from there to the end.
fn floors_s(lateness_s: &[f64], period_s: f64) -> Vec<f64> {
    let mut floors_s = lateness_s.to_vec();
    for row in (1..floors_s.len()).rev() {
        floors_s[row - 1] = floors_s[row - 1].min(floors_s[row] + PERIOD_ERROR * period_s);
    }
    floors_s
}

/// Whether times that mostly keep `period_s` skip ahead somewhere, and make that up later.
pub(super) fn catch_up(times_s: &[f64], period_s: f64) -> bool {
    let late_s = lateness_s(times_s, period_s);
    let floors_s = floors_s(&late_s, period_s);
    (1..late_s.len()).any(|row| {
        let jump_s = late_s[row] - late_s[row - 1];
        jump_s > period_s / 2.0 && floors_s[row] - late_s[row - 1] < jump_s / 2.0
    })
}

/// The longest time in which a driver empties its buffer.
pub(super) const BURST_S: f64 = 0.05;

/// Spaces the samples evenly between losses, and returns their rate, unless they give no possible one.
pub(super) fn even_out(times_s: &mut [f64]) -> Option<f64> {
    let period_s =
        Some(pace(times_s, BURST_S)).filter(|period_s| limits::RATE_HZ.contains(&period_s.recip()))?;
    let mut late_s = lateness_s(times_s, period_s);
    let punctual = match burst_ends(times_s, BURST_S) {
        Some(ends) => {
            forgive_last_burst(&mut late_s, &ends, period_s);
            Vec::from_iter(ends.into_iter().map(|row| late_s[row]))
        }
        None => late_s.clone(),
    };
    let changes_s =
        punctual.iter().zip(&punctual[(punctual.len() / 16).clamp(1, 200)..]).map(|(a, b)| (b - a).abs());
    let tolerance_s = (4.0 * stats::quantile(changes_s, 0.75)).max(period_s / 2.0).max(SMALLEST_LOSS_S);
    let runs = take_out_delays(&mut late_s, period_s, tolerance_s);

    let (covariance, variance) = runs.iter().fold((0.0, 0.0), |sums, run| {
        let centred = run.clone().map(|row| (row as f64 - middle(run), late_s[row] - late_s[run.start]));
        centred.fold(sums, |(covariance, variance), (x, y)| (covariance + x * y, variance + x * x))
    });
    let drift_s = if variance > 0.0 { covariance / variance } else { 0.0 };
    let (block_rows, mut last_s) = ((BLOCK_S / period_s) as usize + 1, f64::NEG_INFINITY);
    for run in runs {
        let knots = knots(&run, block_rows, tolerance_s, |row| late_s[row] - drift_s * row as f64);
        for row in run {
            let time_s = row as f64 * (period_s + drift_s) + through(&knots, row as f64);
            last_s = time_s.max(last_s + period_s / 10.0);
            times_s[row] = last_s;
        }
    }
    Some((period_s + drift_s).recip())
}

/// The last buffer is seldom full, and nothing follows that could make up its delay.
fn forgive_last_burst(late_s: &mut [f64], ends: &[usize], period_s: f64) {
    let &[.., before, last] = ends else { return };
    let delay_s = (late_s[late_s.len() - 1] - late_s[last]).clamp(0.0, (last - before) as f64 * period_s);
    late_s[last + 1..].iter_mut().for_each(|own_s| *own_s -= delay_s);
}

fn middle(rows: &Range<usize>) -> f64 {
    (rows.start + rows.end - 1) as f64 / 2.0
}

/// Gives late rows the lateness of the punctual ones around them. Returns the runs of rows between losses.
fn take_out_delays(late_s: &mut [f64], period_s: f64, tolerance_s: f64) -> Vec<Range<usize>> {
    let floors_s = floors_s(late_s, period_s);
    let (mut starts, mut level_s, mut behind_from) = (vec![0], floors_s[0], 0);
    for row in 0..late_s.len() {
        let delay_s = late_s[row] - level_s;
        if delay_s <= tolerance_s {
            // A clock that is set back has started again.
            starts.extend((row > 0 && delay_s < -1.0 - tolerance_s).then_some(row));
            (level_s, behind_from) = (late_s[row], row + 1);
            continue;
        }
        if floors_s[row] - level_s > tolerance_s.max(delay_s / 2.0) {
            // The loss is where the stamps first fell behind.
            starts.extend((starts.last() < Some(&behind_from)).then_some(behind_from));
            level_s = floors_s[row];
            late_s[behind_from..row].fill(level_s);
            behind_from = if late_s[row] - level_s <= tolerance_s { row + 1 } else { behind_from };
        }
        late_s[row] = level_s;
        level_s += PERIOD_ERROR * period_s;
    }
    starts.push(late_s.len());
    starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// The mean offset of a run; or that of each of its blocks, if the pace wanders.
fn knots(
    run: &Range<usize>,
    block_rows: usize,
    tolerance_s: f64,
    offset_s: impl Fn(usize) -> f64,
) -> Vec<(f64, f64)> {
    let knot =
        |rows: Range<usize>| (middle(&rows), rows.clone().map(&offset_s).sum::<f64>() / rows.len() as f64);
    let (whole, count) = (knot(run.clone()), (run.len() / block_rows).max(1));
    let edge = |block: usize| run.start + block * run.len() / count;
    let blocks = Vec::from_iter((0..count).map(|block| knot(edge(block)..edge(block + 1))));
    let wanders = blocks.iter().any(|block| (block.1 - whole.1).abs() > tolerance_s.min(BURST_S));
    if wanders { blocks } else { vec![whole] }
}

fn through(knots: &[(f64, f64)], x: f64) -> f64 {
    let next = knots.partition_point(|knot| knot.0 <= x).max(1).min(knots.len() - 1);
    let (before, after) = (knots[next.saturating_sub(1)], knots[next]);
    if next == 0 { after.1 } else { before.1 + (after.1 - before.1) * (x - before.0) / (after.0 - before.0) }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Each burst is stamped up to `jitter_s` after its last sample.
    fn stamped(truth_s: &[f64], burst: usize, jitter_s: f64) -> Vec<f64> {
        let (mut random, mut last_s) = (rand::rngs::ChaCha8Rng::seed_from_u64(2), f64::MIN);
        let stamp = |rows: &[f64]| {
            last_s = (rows[rows.len() - 1] + random.random_range(0.0..=jitter_s)).max(last_s + 1e-3);
            Vec::from_iter((0..rows.len()).map(|row| last_s + row as f64 * 1e-6))
        };
        truth_s.chunks(burst).flat_map(stamp).collect()
    }

    /// The rows after gaps, and the worst error.
    fn outcome(mut stamps_s: Vec<f64>, truth_s: &[f64]) -> (Vec<usize>, f64) {
        let rate_hz = even_out(&mut stamps_s).unwrap();
        let gaps = (1..stamps_s.len()).filter(|&row| (stamps_s[row] - stamps_s[row - 1]) * rate_hz > 1.5);
        (gaps.collect(), stamps_s.iter().zip(truth_s).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max))
    }

    #[test]
    fn bursts_of_any_size_leave_no_gap_and_hide_no_loss() {
        for (burst, jitter_s) in [(1, 0.002), (4, 0.005), (25, 0.03), (120, 0.1), (600, 0.0)] {
            for lost in [0, 500] {
                let numbers = (0..6000).chain(6000 + lost..15_000 + lost);
                let truth_s = Vec::from_iter(numbers.map(|number| f64::from(number) / 250.0));
                let (gaps, error_s) = outcome(stamped(&truth_s, burst, jitter_s), &truth_s);
                assert_eq!(gaps, Vec::from_iter((lost > 0).then_some(6000)), "{burst}");
                assert!(error_s < 0.015 + 2.0 * jitter_s, "{burst} {lost}: {error_s}");
            }
        }
    }

    #[test]
    fn a_stall_that_takes_many_seconds_to_make_up_is_no_loss() {
        let truth_s = Vec::from_iter((0..12_000).map(|number| f64::from(number) / 200.0));
        let stalled =
            |&time_s: &f64| if time_s < 20.0 { time_s } else { time_s.max(22.0 + (time_s - 20.0) * 0.75) };
        let stamps_s = Vec::from_iter(truth_s.iter().map(stalled));
        assert!(catch_up(&stamps_s, 0.005) && !catch_up(&truth_s, 0.005));
        let (gaps, error_s) = outcome(stamps_s, &truth_s);
        assert!(gaps.is_empty() && error_s < 0.05, "{gaps:?} {error_s}");
    }

    #[test]
    fn a_wandering_pace_is_followed() {
        let time_s = |number: i32| f64::from(number) / 120.0 + 0.5 * (f64::from(number) / 1200.0).sin();
        let truth_s = Vec::from_iter((0..20_000).map(time_s));
        let (gaps, error_s) = outcome(truth_s.clone(), &truth_s);
        assert!(gaps.is_empty() && error_s < 0.03, "{gaps:?} {error_s}");
    }
}
