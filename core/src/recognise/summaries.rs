//! Descriptions of a whole take that have a fixed length, for the discriminants of `fused`.

use super::discriminant::Summary;
use crate::signal::{Framing, SensorGroup, Take, moving_average, sample_count};
use crate::{Frames, stats};

const SLICES: usize = 12;
/// Muscles fire this long before the motion that they cause.
const MUSCLE_LEAD_S: f64 = 0.05;
const PHASES: usize = 3;
/// In [`covariances`]: the phases, the whole take, and its first difference.
pub(super) const COVARIANCES: usize = PHASES + 2;
/// Which of them is the whole take's.
pub(super) const WHOLE: usize = PHASES;
const ACTIVITY_WINDOW_S: f64 = 0.1;
/// Rest counts for this share of the mean activity, so that a take of nothing but rest has phases too.
const WEIGHT_OF_REST: f32 = 0.05;

/// The means of overlapping slices of time, so that a small change of timing is a small change of features.
pub(super) fn slices(frames: &Frames) -> Frames {
    let row = |half_slices: usize| half_slices * frames.len() / (2 * SLICES);
    let rows = |slice: usize| row((2 * slice).saturating_sub(1))..row(2 * slice + 3) + 1;
    Frames::from_rows(frames.width(), (0..SLICES).map(|slice| frames.slice(rows(slice)).column_means()))
}

/// Each channel's log power through the take, about its mean; and the take's length.
pub(super) fn muscle_course(framing: &Framing, take: &Take) -> Summary {
    let lead = take.lead.saturating_sub(sample_count(MUSCLE_LEAD_S, framing.layout.rate_hz));
    let powers =
        framing.waveform(&Take { lead, emg: take.emg.clone(), imu: None }).map(|value| value * value);
    vec![slices(&powers).map(|power| (power + 1.0).ln()).centred().values().to_vec(), log_length(take)]
}

/// The shape of the acceleration and of the angular rate through the take, their sizes, and its length.
pub(super) fn motion_course(framing: &Framing, take: &Take) -> Summary {
    let acceleration = framing.motion(take, SensorGroup::Acceleration).map(|rows| slices(&rows).centred());
    let rate = framing.motion(take, SensorGroup::AngularRate).map(|rows| slices(&rows));
    let shape_and_size = |sliced: Frames| {
        let size = stats::mean(sliced.values().iter().map(|value| value * value)).sqrt().max(1e-9);
        [sliced.map(|value| value / size).values().to_vec(), vec![size.ln()]]
    };
    [acceleration, rate].into_iter().flatten().flat_map(shape_and_size).chain([log_length(take)]).collect()
}

fn log_length(take: &Take) -> Vec<f32> {
    vec![(take.len() as f32).ln()]
}

/// Which muscles work together: log covariances, one after the other.
///
/// Each phase holds an equal share of the activity, so it does not matter where in the take the movement
/// falls, or how much rest surrounds it. The first difference tells how rough each channel is.
pub(super) fn covariances(framing: &Framing, take: &Take) -> Summary {
    let waveform = framing.waveform(take);
    let phases = phase_weights(&waveform, framing.layout.rate_hz).map(|weights| {
        let mut weighted = waveform.clone();
        for (row, weight) in weighted.rows_mut().zip(weights) {
            row.iter_mut().for_each(|value| *value *= weight.sqrt());
        }
        weighted
    });
    let steps = waveform.values().iter().zip(&waveform.values()[waveform.width()..]);
    let steps = steps.map(|(a, b)| (b - a) * std::f32::consts::FRAC_1_SQRT_2).collect();
    let difference = Frames::from_values(waveform.width(), steps);
    vec![
        phases.iter().chain([&waveform, &difference]).flat_map(|rows| framing.log_covariance(rows)).collect(),
    ]
}

/// Per phase, how much each sample belongs to it. Their mean is one.
fn phase_weights(waveform: &Frames, rate_hz: f64) -> [Vec<f32>; PHASES] {
    let rectified = waveform.rows().map(|row| stats::mean(row.iter().map(|value| value.abs())));
    let window = sample_count(ACTIVITY_WINDOW_S, rate_hz);
    let levels = moving_average(&Frames::from_values(1, rectified.collect()), window);
    let (rest, least) =
        (stats::quantile(levels.column(0), 0.1), WEIGHT_OF_REST * stats::mean(levels.column(0)));
    let activity: Vec<f32> =
        levels.column(0).map(|level| (level - rest).max(0.0) + least.max(1e-9)).collect();
    let total: f32 = activity.iter().sum();
    std::array::from_fn(|phase| {
        let weights = activity.iter().scan(0.0, |done, &level| {
            *done += level / total;
            let phases_away = *done * PHASES as f32 - (phase as f32 + 0.5);
            Some(level * (-2.0 * phases_away * phases_away).exp())
        });
        let weights: Vec<f32> = weights.collect();
        let mean = stats::mean(weights.iter().copied()).max(f32::MIN_POSITIVE);
        weights.into_iter().map(|weight| weight / mean).collect()
    })
}
