//! AbdelMaseeh et al. (2016): the nearest activation trajectory.

use super::{Classifier, Settings, Views, classes, features_of, log_distance};
use crate::dtw::{self, Bank};
use crate::signal::{Activation, Corpus, Filter, Layout, RMS_WINDOW_S, Take, sample_count};
use crate::{Frames, stats};

const FRAME_S: f64 = 0.05;

pub(super) struct MdDtw {
    trajectories: Trajectories,
    bank: Bank,
    classes: Vec<usize>,
}

struct Trajectories {
    layout: Layout,
    resting: Vec<f32>,
}

impl Trajectories {
    fn of(&self, take: &Take) -> Frames {
        let levels = Activation::new(&self.layout, RMS_WINDOW_S).applied_to(&take.emg);
        let smooth = Filter::low_pass(0.4 / FRAME_S, self.layout.rate_hz).applied_to(levels);
        let decimated = smooth.rows().skip(take.lead).step_by(sample_count(FRAME_S, self.layout.rate_hz));
        let mut frames = Frames::from_rows(self.layout.channels, decimated);
        frames
            .rows_mut()
            .for_each(|row| row.iter_mut().zip(&self.resting).for_each(|(level, resting)| *level /= resting));
        dtw::capped(frames)
    }
}

impl MdDtw {
    pub(super) fn fit(corpus: &Corpus, settings: &Settings) -> Self {
        let mut resting = corpus.resting_levels().column_means();
        // A channel that is silent at rest would otherwise outweigh all the others.
        let least = (0.1 * stats::mean(resting.iter().copied())).max(1e-12);
        resting.iter_mut().for_each(|level| *level = level.max(least));
        let trajectories = Trajectories { layout: corpus.layout.clone(), resting };
        let bank = Bank::new(settings.dtw(FRAME_S), &features_of(corpus, |take| trajectories.of(take)));
        Self { trajectories, bank, classes: classes(corpus) }
    }
}

impl Classifier for MdDtw {
    fn views(&self, take: &Take) -> Views {
        let nearest = self.bank.nearest_by_class(&self.trajectories.of(take), &self.classes, |_| 1.0);
        vec![
            nearest
                .into_iter()
                .map(|found| log_distance(found.map_or(f32::INFINITY, |found| found.1)))
                .collect(),
        ]
    }
}
