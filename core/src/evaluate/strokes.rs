//! Scoring stroke reconstruction.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use super::split::{Dealing, Sides};
use super::{Split, Study};
use crate::dtw::average;
use crate::recognise::{Candidate, Follower, Recogniser, Recognition, Settings};
use crate::signal::{Corpus, Example, Layout, PenTarget, Take};
use crate::strokes::{Filters, Fit, Ink, Path, Reading, Scribe, Strokes};
use crate::{Error, Frames, Progress, Result, stats};

/// The labels are left out of the read-out's training in so many groups.
const LABEL_FOLDS: usize = 5;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct StrokeFits {
    /// As the Live step shows it after a letter.
    pub settled: Fit,
    /// As it shows it during one.
    pub live: Fit,
    /// From the signal alone, had the label been left out of training.
    pub live_untaught: Fit,
    /// `None` unless there are both muscles and motion.
    pub live_untaught_without_imu: Option<Fit>,
    pub kalman: Fit,
    pub wiener: Fit,
    /// With the true label's filter.
    pub kalman_per_label: Fit,
    pub wiener_per_label: Fit,
    /// With the filter of the label that was recognised.
    pub kalman_per_recognised_label: Fit,
    /// The true label's mean path, drawn without looking at the signal.
    pub mean_trace: Fit,
}

impl StrokeFits {
    pub fn named(&self) -> Vec<(&'static str, Fit)> {
        let all = [
            ("Settled ink", Some(self.settled)),
            ("Mean trace (no signal)", Some(self.mean_trace)),
            ("Live ink", Some(self.live)),
            ("Signal alone, untaught label", Some(self.live_untaught)),
            ("The same without the IMU", self.live_untaught_without_imu),
            ("Wiener, all labels", Some(self.wiener)),
            ("Kalman, all labels", Some(self.kalman)),
            ("Wiener, true label", Some(self.wiener_per_label)),
            ("Kalman, true label", Some(self.kalman_per_label)),
            ("Kalman, recognised label", Some(self.kalman_per_recognised_label)),
        ];
        all.into_iter().filter_map(|(name, fit)| Some((name, fit?))).collect()
    }

    fn mean<'a>(all: impl Iterator<Item = &'a StrokeTrial> + Clone) -> Self {
        let mean = |field: fn(&Self) -> Fit| Fit::mean(all.clone().map(|trial| field(&trial.fits)));
        let without_imu = all.clone().filter_map(|trial| trial.fits.live_untaught_without_imu);
        Self {
            settled: mean(|fits| fits.settled),
            live: mean(|fits| fits.live),
            live_untaught: mean(|fits| fits.live_untaught),
            live_untaught_without_imu: without_imu.clone().next().map(|_| Fit::mean(without_imu)),
            kalman: mean(|fits| fits.kalman),
            wiener: mean(|fits| fits.wiener),
            kalman_per_label: mean(|fits| fits.kalman_per_label),
            wiener_per_label: mean(|fits| fits.wiener_per_label),
            kalman_per_recognised_label: mean(|fits| fits.kalman_per_recognised_label),
            mean_trace: mean(|fits| fits.mean_trace),
        }
    }
}

#[derive(Clone, Debug)]
pub struct StrokeTrial {
    pub label: String,
    /// What the settled ink took it for; `None` if it was rejected.
    pub recognised: Option<String>,
    pub truth: Ink,
    pub live: Ink,
    pub settled: Ink,
    pub fits: StrokeFits,
}

/// The share of frames in which the pen is rightly said to touch or not.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Contact {
    pub settled: f32,
    pub live: f32,
    pub never_lifting: f32,
}

/// Whether the settled ink follows the take and not only its label: correlations with the truth among takes of
/// one label. `None` if no label was tested twice.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct WithinLabel {
    /// Of the diagonal of its bounds.
    pub size: Option<f32>,
    /// Of the time for which the pen is down.
    pub duration: Option<f32>,
}

#[derive(Clone, Debug)]
pub struct StrokeReport {
    pub overall: StrokeFits,
    pub by_label: BTreeMap<String, StrokeFits>,
    pub trials: Vec<StrokeTrial>,
    pub warnings: Vec<String>,
}

impl StrokeReport {
    pub fn contact(&self) -> Contact {
        let right = |is_down: fn(&StrokeTrial, usize) -> bool| {
            stats::mean(self.trials.iter().flat_map(|trial| {
                let truth = trial.truth.is_down.iter().enumerate();
                truth.map(move |(frame, &truth)| f32::from(is_down(trial, frame) == truth))
            }))
        };
        Contact {
            settled: right(|trial, frame| trial.settled.is_down[frame]),
            live: right(|trial, frame| trial.live.is_down[frame]),
            never_lifting: right(|_, _| true),
        }
    }

    pub fn within_label(&self) -> WithinLabel {
        let correlation = |measure: fn(&Ink) -> f32| {
            let mut pairs = Frames::new(2);
            for label in self.by_label.keys() {
                let own = self.trials.iter().filter(|trial| trial.label == *label);
                pairs.append(
                    &Frames::from_rows(2, own.map(|t| [&t.settled, &t.truth].map(measure))).centred(),
                );
            }
            let [found, truth] = [0, 1].map(|column| Vec::from_iter(pairs.column(column)));
            (self.trials.len() > self.by_label.len()).then(|| stats::correlation(&found, &truth))
        };
        WithinLabel {
            size: correlation(|ink| ink.extent()[0].hypot(ink.extent()[1])),
            duration: correlation(|ink| ink.strokes().map(<[_]>::len).sum::<usize>() as f32),
        }
    }

    /// The share of the takes that were recognised rightly and not rejected.
    pub fn recognised(&self) -> f32 {
        stats::mean(
            self.trials.iter().map(|trial| f32::from(trial.recognised.as_ref() == Some(&trial.label))),
        )
    }
}

#[doc(hidden)]
impl Study {
    pub fn evaluate_strokes(
        &self,
        settings: &Settings,
        target: &PenTarget,
        progress: &Progress,
    ) -> Result<StrokeReport> {
        if self.has_lines() {
            let study = self.with_letters(settings, &progress.step(0, 2))?;
            return study.evaluate_strokes(settings, target, &progress.step(1, 2));
        }
        let no_pen = || {
            Error::invalid(
                "the examples have no pen path; record with the pad, or name two channels with --target STREAM:CHANNEL,CHANNEL",
            )
        };
        let folds = self.folds(Dealing::InTurn)?;
        let (mut trials, mut caveats) = (Vec::new(), Vec::new());
        for (index, fold) in folds.iter().enumerate() {
            let Sides { train, test, caveats: own } = self.sides(fold, settings, target)?;
            let contenders = Contenders::fit(&train.corpus).ok_or_else(no_pen)?;
            let readings = self.read(&contenders, &test, settings, &progress.step(index, folds.len()))?;
            trials.par_extend(
                test.examples.par_iter().zip(readings).filter_map(|(e, read)| contenders.trial(e, read)),
            );
            caveats.push(own);
        }
        if trials.is_empty() {
            return Err(no_pen());
        }
        let of_label = |label: &String| StrokeFits::mean(trials.iter().filter(|trial| trial.label == *label));
        let labels = BTreeSet::from_iter(trials.iter().map(|trial| &trial.label));
        let by_label = labels.into_iter().map(|label| (label.clone(), of_label(label))).collect();
        let (overall, warnings) = (StrokeFits::mean(trials.iter()), self.warnings(&caveats));
        Ok(StrokeReport { overall, by_label, trials, warnings })
    }

    /// Where whole sessions are tested the band is followed, as it is live.
    fn read(
        &self,
        Contenders { train, labels, scribe, .. }: &Contenders,
        test: &Corpus,
        settings: &Settings,
        progress: &Progress,
    ) -> Result<Vec<Read>> {
        // A single label needs no recogniser.
        let recogniser =
            (labels.len() > 1).then(|| Recogniser::train(train, settings, progress)).transpose()?;
        let candidates =
            Vec::from_iter(labels.first().map(|label| Candidate { label: label.clone(), confidence: 1.0 }));
        let only = Recognition { candidates, rejected: false, strangeness: 0.0 };
        let adapts = matches!(self.split, Split::TestLastSessions(_));
        let read_sitting = |examples: &[Example]| {
            let (mut follower, mut scribe) = (Follower::new(&test.layout), scribe.clone());
            let read = |Example { take, .. }: &Example| {
                let fixed =
                    recogniser.as_ref().map_or_else(|| only.clone(), |recogniser| recogniser.recognise(take));
                let fixed_label = fixed.best_guess().to_owned();
                let followed =
                    recogniser.as_ref().filter(|_| adapts).map(|recogniser| follower.read(recogniser, take));
                let (recognition, take) =
                    (followed.unwrap_or(fixed), follower.placement().corrected(&test.layout, take));
                let live = scribe.live(&take, true);
                let settled = scribe.draw(&take, &recognition, adapts).settled;
                progress.report(1.0).map(|()| Read { fixed_label, recognition, take, live, settled })
            };
            Vec::from_iter(examples.iter().map(read))
        };
        test.sittings().flat_map(read_sitting).collect()
    }
}

/// What the recogniser made of a take.
struct Read {
    /// Without following the band, which the paper's filters cannot do.
    fixed_label: String,
    recognition: Recognition,
    take: Take,
    live: Ink,
    settled: Ink,
}

/// Every way to draw a take, fitted to one fold.
struct Contenders<'a> {
    train: &'a Corpus,
    labels: Vec<String>,
    scribe: Scribe,
    filters: Filters,
    /// For each group of labels, trained on the others: with every sensor, and without the IMU.
    untaught: Vec<[Option<Scribe>; 2]>,
}

impl<'a> Contenders<'a> {
    fn fit(train: &'a Corpus) -> Option<Self> {
        let (layout, labels) = (&train.layout, train.labels());
        let muscles = (layout.has_emg() && layout.has_motion()).then(|| Corpus {
            layout: Layout { imu_channels: Vec::new(), ..layout.clone() },
            ..train.clone()
        });
        let scribe = |strokes: Strokes| Scribe::new(&Arc::new(strokes));
        let without = |group: usize| {
            [Some(train), muscles.as_ref()].map(|corpus| {
                Strokes::without_shapes(corpus?, |label| group_of(&labels, label) != group).map(scribe)
            })
        };
        let untaught = (0..LABEL_FOLDS).into_par_iter().map(without).collect();
        Some(Self {
            train,
            scribe: scribe(Strokes::fit(train)?),
            filters: Filters::fit(train, None)?,
            untaught,
            labels,
        })
    }

    fn trial(&self, example: &Example, read: Read) -> Option<StrokeTrial> {
        let Example { label, take, .. } = example;
        let truth = Some(Ink::of_example(example)).filter(|truth| !truth.path.is_empty())?;
        let (live, settled) = (read.live, read.settled);
        let fit = |path: &Path| Fit::of(path, &truth.path);
        let filtered = |label: Option<&str>, reading| fit(&self.filters.path(take, label, reading));
        let [untaught, without_imu] = self.untaught[group_of(&self.labels, label)]
            .each_ref()
            .map(|scribe| Some(fit(&scribe.as_ref()?.live(&read.take, false).path)));
        let fits = StrokeFits {
            settled: fit(&settled.path),
            live: fit(&live.path),
            live_untaught: untaught.unwrap_or_else(|| fit(&vec![[0.0; 2]; truth.path.len()])),
            live_untaught_without_imu: without_imu,
            kalman: filtered(None, Reading::Kalman),
            wiener: filtered(None, Reading::Wiener),
            kalman_per_label: filtered(Some(label), Reading::Kalman),
            wiener_per_label: filtered(Some(label), Reading::Wiener),
            kalman_per_recognised_label: filtered(Some(&read.fixed_label), Reading::Kalman),
            mean_trace: fit(&mean_trace(self.train, label, truth.path.len())),
        };
        let recognised = (!read.recognition.rejected).then(|| read.recognition.best_guess().to_owned());
        Some(StrokeTrial { label: label.clone(), recognised, truth, live, settled, fits })
    }
}

fn group_of(labels: &[String], label: &str) -> usize {
    labels.partition_point(|other| other.as_str() < label) % LABEL_FOLDS
}

fn mean_trace(train: &Corpus, label: &str, len: usize) -> Path {
    let own = train.examples.iter().filter(|example| example.label == label);
    let paths = Vec::from_iter(
        own.filter_map(|example| Some(example.pen.as_ref()?.select_columns(&[0, 1]).stretched(len))),
    );
    if paths.is_empty() {
        return vec![[0.0; 2]; len];
    }
    average::linear_template(&Vec::from_iter(&paths)).values().as_chunks().0.to_vec()
}
