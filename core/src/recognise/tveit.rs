//! Tveit's thesis: nearest neighbours on one sensor group, resampled to a fixed length.

use super::neighbours::Neighbours;
use super::{Classifier, Settings, Views, classes, features_of};
use crate::signal::{Corpus, Layout, SensorGroup, Take, moving_average, sample_count};
use crate::{Frames, stats};

const EMG_POINTS: usize = 400;
const IMU_POINTS: usize = 100;
/// Three samples at the Myo's rates of 200 and 50 Hz.
const EMG_AVERAGE_S: f64 = 0.015;
const IMU_AVERAGE_S: f64 = 0.06;

pub(crate) fn has_group(layout: &Layout, group: SensorGroup) -> bool {
    if group == SensorGroup::Emg { layout.has_emg() } else { !layout.imu_columns(group).is_empty() }
}

/// The EMG is rectified first: its sign is noise, on which no two repetitions agree.
pub(crate) fn group_series(layout: &Layout, take: &Take, group: SensorGroup) -> Frames {
    let smooth = |frames: Frames, window_s: f64| {
        take.without_lead(&moving_average(&frames, sample_count(window_s, layout.rate_hz)))
    };
    match take.imu.as_ref().filter(|_| group != SensorGroup::Emg) {
        Some(imu) => smooth(imu.select_columns(&layout.imu_columns(group)), IMU_AVERAGE_S)
            .stretched(IMU_POINTS)
            .map_columns(stats::standardised),
        None => smooth(take.emg.clone().map(f32::abs), EMG_AVERAGE_S).stretched(EMG_POINTS),
    }
}

pub(super) struct Knn {
    layout: Layout,
    group: SensorGroup,
    neighbours: Neighbours,
}

impl Knn {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let series = features_of(corpus, |take| group_series(&corpus.layout, take, settings.sensors));
        let points = Frames::from_rows(
            series.first().map_or(1, |first| first.values().len()),
            series.iter().map(Frames::values),
        );
        Self {
            layout: corpus.layout.clone(),
            group: settings.sensors,
            neighbours: Neighbours::new(points, classes(corpus), settings.neighbours),
        }
    }
}

impl Classifier for Knn {
    fn views(&self, take: &Take) -> Views {
        vec![self.neighbours.costs(group_series(&self.layout, take, self.group).values())]
    }
}
