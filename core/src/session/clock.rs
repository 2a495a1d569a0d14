//! Sample times from arrival times.
//!
//! The armband's packets carry no counter and no time. A packet can be late but never early, so the
//! lower envelope of `arrival - number * period` shows the device's clock: its slope is the clock error,
//! a spike in it is delay, and a lasting step is loss. EMG packets also rotate over four slots, which
//! reveals every loss that is not a multiple of four.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Arrival, Stream};
use crate::Frames;

const SLOTS: i64 = 4;
/// A delay that has not been made up after this long is loss.
const CATCH_UP_S: f64 = 1.0;
/// The envelope of real arrivals wanders by several milliseconds, so smaller steps are not believed.
const SMALLEST_STEP_S: f64 = 0.014;
/// After an outage this long the device has started afresh, at any phase.
const RESTART_S: f64 = 0.5;
const KNOT_SPACING_S: f64 = 4.0;
const LARGEST_CLOCK_ERROR: f64 = 0.02;

/// When each packet was sent.
pub struct Timing {
    /// Indices of the packets in the order that they were sent.
    pub order: Vec<usize>,
    /// One per entry of `order`.
    pub times_s: Vec<f64>,
    pub period_s: f64,
    pub lost: usize,
}

/// Reconstructs the times of `packets`, given in arrival order.
pub fn fit(packets: &[Arrival], nominal_period_s: f64) -> Timing {
    let order = sending_order(packets);
    let arrivals_s: Vec<f64> = order.iter().map(|&index| packets[index].time_s).collect();
    let slots: Vec<Option<u8>> = order.iter().map(|&index| packets[index].slot).collect();
    let numbers = number_packets(&arrivals_s, &slots, nominal_period_s);

    let mut runs: Vec<Range<usize>> = Vec::new();
    for run in numbers.chunk_by(|a, b| (b - a) * nominal_period_s < RESTART_S) {
        let start = runs.last().map_or(0, |run| run.end);
        runs.push(start..start + run.len());
    }
    let longest = runs.iter().max_by_key(|run| run.len()).cloned().unwrap_or_default();
    let period_s = fit_period(&numbers[longest.clone()], &arrivals_s[longest], nominal_period_s);
    let mut times_s: Vec<f64> = Vec::with_capacity(numbers.len());
    for run in runs {
        times_s.extend(follow_envelope(&numbers[run.clone()], &arrivals_s[run], period_s));
    }
    let sent = numbers.last().map_or(0, |last| *last as usize + 1);
    Timing { order, times_s, period_s, lost: sent.saturating_sub(numbers.len()) }
}

/// Replaces a stream's times and rate by those fitted to its arrival times, if it has any.
pub(crate) fn retime(stream: &mut Stream) {
    stream.drop_partial_arrivals();
    if stream.arrivals_s.is_empty() {
        return;
    }
    let starts = packet_starts(stream);
    let samples_per_packet = (stream.len() as f64 / starts.len() as f64).round();
    let arrival =
        |&start: &usize| Arrival { time_s: stream.arrivals_s[start], slot: stream.slots.get(start).copied() };
    let timing = fit(&Vec::from_iter(starts.iter().map(arrival)), samples_per_packet / stream.info.rate_hz);
    stream.info.rate_hz = samples_per_packet / timing.period_s;

    let samples_of = |packet: usize| starts[packet]..starts.get(packet + 1).copied().unwrap_or(stream.len());
    let mut times_s: Vec<f64> = Vec::with_capacity(stream.len());
    for (&packet, &sent_s) in timing.order.iter().zip(&timing.times_s) {
        // A packet leaves when its newest sample has been taken.
        for age in (0..samples_of(packet).len()).rev() {
            let time_s = sent_s - age as f64 / stream.info.rate_hz;
            times_s.push(times_s.last().map_or(time_s, |last_s| time_s.max(last_s + 1e-6)));
        }
    }
    if !timing.order.is_sorted() {
        let rows: Vec<usize> = timing.order.iter().flat_map(|&packet| samples_of(packet)).collect();
        stream.frames =
            Frames::from_rows(stream.frames.width(), rows.iter().map(|&row| stream.frames.row(row)));
        stream.arrivals_s = rows.iter().map(|&row| stream.arrivals_s[row]).collect();
        stream.slots = rows.iter().map(|&row| stream.slots[row]).collect();
    }
    stream.times_s = times_s;
}

/// Fits a nominal rate to the stream's own times. One that is further off than a clock can be is left alone,
/// so that a model still fits its source, and the true one is returned.
pub(super) fn fit_rate(stream: &mut Stream) -> Option<f64> {
    let steps_s = stream.times_s.windows(2).map(|pair| pair[1] - pair[0]);
    let steps_s = steps_s.filter(|&step_s| step_s <= stream.info.longest_step_s());
    let (steps, duration_s) =
        steps_s.fold((0.0, 0.0), |(steps, sum_s), step_s| (steps + 1.0, sum_s + step_s));
    let rate_hz = Some(steps / duration_s).filter(|_| stream.is_regular() && duration_s >= KNOT_SPACING_S)?;
    let error = (rate_hz / stream.info.rate_hz - 1.0).abs();
    if (1e-7..=LARGEST_CLOCK_ERROR).contains(&error) {
        stream.info.rate_hz = rate_hz;
    }
    (error > LARGEST_CLOCK_ERROR).then_some(rate_hz)
}

/// The samples per second that were delivered, and the share that was lost.
pub(crate) fn delivery(mut stream: Stream) -> (f64, f64) {
    retime(&mut stream);
    let delivered_hz = stream.len() as f64 / stream.span().duration_s().max(stream.info.period_s());
    let intervals = stream.times_s.windows(2).map(|pair| (pair[1] - pair[0]) * stream.info.rate_hz);
    let lost =
        intervals.filter(|&periods| periods > 1.5).fold(0.0, |lost, periods| lost + periods.round() - 1.0);
    (delivered_hz, lost / (lost + stream.len() as f64).max(1.0))
}

/// The first sample of each packet. EMG comes two samples to a packet; everything else, one.
fn packet_starts(stream: &Stream) -> Vec<usize> {
    let arrivals_s = &stream.arrivals_s;
    let shared = arrivals_s.windows(2).filter(|pair| pair[0] == pair[1]).count();
    let is_paired =
        !stream.slots.is_empty() || (stream.name() == super::EMG && shared * 5 >= arrivals_s.len() * 2);
    let mut starts = Vec::new();
    let mut index = 0;
    while index < arrivals_s.len() {
        starts.push(index);
        let has_twin = arrivals_s.get(index + 1) == Some(&arrivals_s[index])
            && stream.slots.get(index + 1) == stream.slots.get(index);
        index += if is_paired && has_twin { 2 } else { 1 };
    }
    starts
}

pub(crate) fn skipped_slots(previous: u8, current: u8) -> i64 {
    (i64::from(current) - i64::from(previous) - 1).rem_euclid(SLOTS)
}

/// Undoes swaps of up to two places. A swap looks like four lost packets, which is far less likely.
fn sending_order(packets: &[Arrival]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..packets.len()).collect();
    let implied_loss = |window: &[usize]| -> Option<i64> {
        window
            .windows(2)
            .map(|pair| Some(skipped_slots(packets[pair[0]].slot?, packets[pair[1]].slot?)))
            .sum()
    };
    for start in 0..order.len().saturating_sub(4) {
        let &[a, b, c, d, e] = &order[start..start + 5] else { continue };
        let Some(loss) = implied_loss(&[a, b, c, d, e]).filter(|&loss| loss >= SLOTS) else { continue };
        // Packets change places only when they reach the computer almost together.
        let together = |x: usize, y: usize| (packets[x].time_s - packets[y].time_s).abs() < 0.015;
        let options = [
            ([a, c, b, d, e], together(b, c)),
            ([a, d, b, c, e], together(c, d)),
            ([a, c, d, b, e], together(b, c)),
        ];
        let repairs =
            options.into_iter().filter(|(window, near)| *near && implied_loss(&window[..2]) == Some(0));
        if let Some((window, _)) = repairs.min_by_key(|(window, _)| implied_loss(window))
            && implied_loss(&window) < Some(loss)
        {
            order[start..start + 5].copy_from_slice(&window);
        }
    }
    order
}

/// Counts the packets that were sent before each, lost ones included.
fn number_packets(arrivals_s: &[f64], slots: &[Option<u8>], period_s: f64) -> Vec<f64> {
    let mut numbers = vec![0.0; arrivals_s.len()];
    for index in 1..numbers.len() {
        let skipped =
            slots[index - 1].zip(slots[index]).map_or(0, |(previous, slot)| skipped_slots(previous, slot));
        numbers[index] = numbers[index - 1] + 1.0 + skipped as f64;
    }
    let lateness_s: Vec<f64> =
        arrivals_s.iter().zip(&numbers).map(|(arrival_s, n)| arrival_s - n * period_s).collect();
    let floors_s = least_ahead(&lateness_s, arrivals_s);
    let unseen = if slots.first().is_some_and(Option::is_some) { SLOTS as f64 } else { 1.0 };
    let threshold_s = SMALLEST_STEP_S.max(0.55 * unseen * period_s);
    // The last packets have had no time to catch up.
    let judged = numbers.len().saturating_sub((0.2 / period_s) as usize + 1);

    let mut losses = vec![0.0; numbers.len()];
    let mut level_s = floors_s.first().copied().unwrap_or(0.0);
    let mut index = 1;
    while index < judged {
        let step_s = floors_s[index] - level_s;
        if step_s.abs() > threshold_s {
            // The loss lies between here and the next punctual packet, most likely in the longest silence.
            let punctual = (index..judged)
                .find(|&i| lateness_s[i] <= floors_s[index] + threshold_s / 2.0)
                .unwrap_or(index);
            let silence_s = |&i: &usize| lateness_s[i] - lateness_s[i - 1];
            index = (index..=punctual).max_by(|a, b| silence_s(a).total_cmp(&silence_s(b))).unwrap_or(index);
            losses[index] = (step_s / (unseen * period_s)).round().max(0.0) * unseen;
            level_s += if step_s > 0.0 { losses[index] * period_s } else { step_s };
        } else {
            // Slowly, or the late packets just before a loss would hide part of its step.
            level_s += 0.04 * step_s;
        }
        index += 1;
    }
    let mut lost = 0.0;
    for (number, loss) in numbers.iter_mut().zip(losses) {
        lost += loss;
        *number += lost;
    }
    numbers
}

/// For each packet, the least of `values` among it and those that arrive in the next `CATCH_UP_S`.
fn least_ahead(values: &[f64], arrivals_s: &[f64]) -> Vec<f64> {
    let mut least = vec![0.0; values.len()];
    let mut candidates = VecDeque::<usize>::new();
    for index in (0..values.len()).rev() {
        while candidates.back().is_some_and(|&later| values[later] >= values[index]) {
            candidates.pop_back();
        }
        candidates.push_back(index);
        while candidates.front().is_some_and(|&later| arrivals_s[later] > arrivals_s[index] + CATCH_UP_S) {
            candidates.pop_front();
        }
        least[index] = candidates.front().map_or(values[index], |&best| values[best]);
    }
    least
}

/// The slope of the line under all arrivals that lies closest to them: the lower hull's middle edge.
fn fit_period(numbers: &[f64], arrivals_s: &[f64], nominal_s: f64) -> f64 {
    let (Some(first), Some(last)) = (numbers.first(), numbers.last()) else { return nominal_s };
    if (last - first) * nominal_s < KNOT_SPACING_S {
        return nominal_s;
    }
    let slope = |a: usize, b: usize| (arrivals_s[b] - arrivals_s[a]) / (numbers[b] - numbers[a]);
    let mut hull: Vec<usize> = Vec::new();
    for index in 0..numbers.len() {
        while matches!(hull[..], [.., a, b] if slope(a, b) >= slope(b, index)) {
            hull.pop();
        }
        hull.push(index);
    }
    let middle = hull.windows(2).find(|edge| numbers[edge[1]] >= first.midpoint(*last));
    let period_s = middle.map_or(nominal_s, |edge| slope(edge[0], edge[1]));
    period_s.clamp(nominal_s * (1.0 - LARGEST_CLOCK_ERROR), nominal_s * (1.0 + LARGEST_CLOCK_ERROR))
}

/// Even spacing, bent gently through the most punctual packet of every few seconds, so that a loss too
/// small to prove cannot add up to a drift.
fn follow_envelope(numbers: &[f64], arrivals_s: &[f64], period_s: f64) -> Vec<f64> {
    let lateness_s = |index: usize| arrivals_s[index] - numbers[index] * period_s;
    let blocks = ((numbers.len() as f64 * period_s / KNOT_SPACING_S) as usize).clamp(1, numbers.len());
    let knots: Vec<(f64, f64)> = (0..blocks)
        .map(|block| {
            let packets = block * numbers.len() / blocks..(block + 1) * numbers.len() / blocks;
            (
                numbers[packets.start.midpoint(packets.end - 1)],
                packets.map(lateness_s).fold(f64::INFINITY, f64::min),
            )
        })
        .collect();
    let time_s = |&number: &f64| {
        let next = knots.partition_point(|knot| knot.0 <= number);
        let (before, after) = (knots[next.saturating_sub(1)], knots[next.min(blocks - 1)]);
        let weight = if after.0 > before.0 { (number - before.0) / (after.0 - before.0) } else { 0.0 };
        number * period_s + before.1 + (after.1 - before.1) * weight
    };
    numbers.iter().map(time_s).collect()
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn punctual(numbers: impl IntoIterator<Item = u32>) -> Vec<Arrival> {
        numbers
            .into_iter()
            .map(|n| Arrival { time_s: f64::from(n) * 0.01, slot: Some((n % 4) as u8) })
            .collect()
    }

    #[test]
    fn a_loss_of_four_packets_shows_in_time_alone() {
        let timing = fit(&punctual((2..300).chain(304..600)), 0.01);
        assert_eq!(timing.lost, 4);
        assert!((timing.times_s[298] - 3.04).abs() < 1e-9);
    }

    #[test]
    fn a_stall_that_is_made_up_is_not_loss() {
        let mut packets = punctual(0..900);
        packets[300..500].iter_mut().for_each(|packet| packet.time_s = 5.0);
        let timing = fit(&packets, 0.01);
        assert_eq!(timing.lost, 0);
        assert!((timing.times_s[400] - 4.0).abs() < 1e-9);
    }

    #[test]
    fn swapped_packets_are_put_back() {
        let mut packets = punctual(0..200);
        packets[101].time_s = packets[102].time_s + 0.001;
        packets.swap(101, 102);
        let timing = fit(&packets, 0.01);
        assert_eq!((timing.lost, &timing.order[100..104]), (0, &[100, 102, 101, 103][..]));
    }

    #[test]
    fn a_lost_imu_packet_is_found_without_slots() {
        let packets =
            (0..500).filter(|n| *n != 250).map(|n| Arrival { time_s: f64::from(n) / 50.03, slot: None });
        let timing = fit(&packets.collect::<Vec<_>>(), 0.02);
        assert_eq!(timing.lost, 1);
        assert!((timing.period_s.recip() - 50.03).abs() < 0.001);
    }

    /// An hour with 40 ms bursts and 2 % loss, part of it in runs of four, and some swaps.
    #[test]
    fn an_hour_of_bad_radio_stays_within_ten_milliseconds() {
        for clock_error in [0.003, -0.003] {
            let mut random = ChaCha8Rng::seed_from_u64(3);
            let period_s = 0.01 * (1.0 + clock_error);
            let (mut packets, mut truth_s, mut number) = (Vec::<Arrival>::new(), Vec::new(), 0_u32);
            while number < 360_000 {
                number += 1 + u32::from(random.random_bool(0.016)) + 4 * u32::from(random.random_bool(0.001));
                let sent_s = f64::from(number) * period_s;
                let time_s = (sent_s / 0.04).ceil() * 0.04 + random.random_range(0.0..0.002);
                let time_s = packets.last().map_or(time_s, |last| time_s.max(last.time_s));
                packets.push(Arrival { time_s, slot: Some((number % 4) as u8) });
                truth_s.push(sent_s);
                if let [.., a, b] = &mut packets[..]
                    && b.time_s - a.time_s < 0.002
                    && random.random_bool(0.002)
                {
                    std::mem::swap(&mut a.slot, &mut b.slot);
                    truth_s.swap(packets.len() - 2, packets.len() - 1);
                }
            }
            let timing = fit(&packets, 0.01);
            let errors_s = timing
                .order
                .iter()
                .zip(&timing.times_s)
                .map(|(&index, time_s)| (time_s - truth_s[index]).abs());
            let error_s = crate::stats::quantile(errors_s, 0.95);
            let lost = number as usize - packets.len();
            println!(
                "clock error {clock_error}: 95th percentile {:.2} ms; {} of {lost} losses",
                error_s * 1e3,
                timing.lost
            );
            assert!(error_s < 0.010, "{error_s}");
            assert!(timing.lost.abs_diff(lost) < lost / 50, "{} against {lost}", timing.lost);
            assert!((timing.period_s / period_s - 1.0).abs() < 3e-4);
        }
    }
}
