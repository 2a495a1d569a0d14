//! Descriptions of a whole take that have a fixed length, for the discriminants of `fused`.

use super::discriminant::Summary;
use crate::signal::{Framing, SensorGroup, Take, moving_average, sample_count};
use crate::{Frames, stats};

const SLICES: usize = 8;
const PHASES: usize = 3;
const ACTIVITY_WINDOW_S: f64 = 0.1;
/// Rest counts for this share of the mean activity, so that a take of nothing but rest has phases too.
const WEIGHT_OF_REST: f32 = 0.05;
/// How much of the take's overall effort is removed from its phases.
const DISCOUNTED_EFFORT: f32 = 0.3;

pub(super) struct Summariser<'a> {
    framing: &'a Framing,
    waveform: Frames,
    /// Acceleration and angular rate, where there are any.
    motion: Vec<(SensorGroup, Frames)>,
}

impl<'a> Summariser<'a> {
    pub(super) fn new(framing: &'a Framing, take: &Take) -> Self {
        let of_group = |group: SensorGroup| {
            let columns = Some(framing.layout.imu_columns(group)).filter(|columns| !columns.is_empty())?;
            Some((group, take.without_lead(take.imu.as_ref()?).select_columns(&columns)))
        };
        let groups = [SensorGroup::Acceleration, SensorGroup::AngularRate];
        Self {
            framing,
            waveform: framing.waveform(take),
            motion: groups.into_iter().filter_map(of_group).collect(),
        }
    }

    /// Without regard to order: the log covariance, and how rough each channel is.
    pub(super) fn overall(&self) -> Summary {
        let roughness = |channel: usize| {
            let values = || self.waveform.column(channel);
            let steps = values().zip(values().skip(1)).map(|(a, b)| (a - b).abs());
            ((stats::mean(steps) + 0.1) / (stats::mean(values().map(f32::abs)) + 0.1)).ln()
        };
        vec![self.framing.log_covariance(&self.waveform), (0..self.waveform.width()).map(roughness).collect()]
    }

    /// Power and motion in equal slices of time.
    pub(super) fn course(&self) -> Summary {
        let slices = |frames: &Frames| {
            let rows =
                |slice: usize| slice * frames.len() / SLICES..((slice + 1) * frames.len()).div_ceil(SLICES);
            Frames::from_rows(
                frames.width(),
                (0..SLICES).map(|slice| frames.slice(rows(slice)).column_means()),
            )
        };
        let powers =
            slices(&self.waveform.clone().map(|value| value * value)).map(|power| (power + 1.0).ln());
        let mut course = vec![powers.centred().values().to_vec(), vec![(self.waveform.len() as f32).ln()]];
        for (group, motion) in &self.motion {
            let sliced = slices(motion);
            course.push(
                if *group == SensorGroup::Acceleration { sliced.centred() } else { sliced }.values().to_vec(),
            );
        }
        course
    }

    /// The log covariance in overlapping phases that each hold an equal share of the activity. It does not
    /// matter where in the take the movement falls, or how much rest surrounds it.
    pub(super) fn phases(&self) -> Summary {
        let mut covariances = self.phase_weights().map(|weights| {
            let mut weighted = self.waveform.clone();
            for (row, weight) in weighted.rows_mut().zip(weights) {
                row.iter_mut().for_each(|value| *value *= weight.sqrt());
            }
            self.framing.log_covariance(&weighted)
        });
        let channels = self.waveform.width();
        let effort = stats::mean(covariances.iter().flat_map(|phase| &phase[..channels]).copied());
        for log_power in covariances.iter_mut().flat_map(|phase| &mut phase[..channels]) {
            *log_power -= DISCOUNTED_EFFORT * effort;
        }
        vec![covariances.concat()]
    }

    /// Per phase, how much each sample belongs to it. Their mean is one.
    fn phase_weights(&self) -> [Vec<f32>; PHASES] {
        let rectified = self.waveform.rows().map(|row| stats::mean(row.iter().map(|value| value.abs())));
        let window = sample_count(ACTIVITY_WINDOW_S, self.framing.layout.rate_hz);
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
}
