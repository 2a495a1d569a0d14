//! The study's design in words.

use std::collections::BTreeSet;

use super::{Design, LibraryStudy, Protocol, Task};
use crate::Method;
use crate::session::{EMG, IMU};
use crate::signal::Signals;

fn described(method: Method) -> &'static str {
    match method {
        Method::Fused => {
            "dynamic time warping and shrinkage discriminants on covariance and motion features, with score fusion"
        }
        Method::MdDtw => {
            "the nearest example by multidimensional dynamic time warping, after AbdelMaseeh et al. 2016"
        }
        Method::Dtw => "dynamic time warping to linearly averaged templates, after Li et al. 2013",
        Method::DtwT => "dynamic time warping to two-phase templates, after Li et al. 2013",
        Method::DtwTm => "two-phase templates under a modified Mahalanobis distance, after Li et al. 2013",
        Method::Knn => "nearest neighbours on resampled signals, after Tveit's thesis",
        Method::Wavelet => "a multistage tree over wavelet levels, after Krysztoforski et al. 2004",
        Method::SpectrumKnn => "Fourier bands under nearest neighbours, after Krysztoforski et al. 2004",
        Method::SpectrumLvq => {
            "Fourier bands under learning vector quantisation, after Krysztoforski et al. 2004"
        }
        Method::SpectrumMlp => "Fourier bands under a multilayer perceptron, after Krysztoforski et al. 2004",
        Method::Lda => {
            "mean absolute value, zero crossings, slope sign changes and waveform length in windows of 200 ms every 50 ms, under linear discriminant analysis with a majority vote of the windows that reach half of the segment's peak amplitude, after Hudgins et al. 1993 and Englehart and Hudgins 2003"
        }
    }
}

/// `a, b and c`.
fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let mut items = Vec::from_iter(items.into_iter().map(|item| item.to_string()));
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

fn counted(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

impl Design {
    pub fn protocol_in_words(&self, protocol: Protocol) -> String {
        let flatters = "It flatters, since takes of one sitting are alike.";
        match (protocol, &self.train_repetitions) {
            (Protocol::SameSitting, None) => format!("Five-fold cross-validation within each sitting. {flatters}"),
            (Protocol::SameSitting, Some(numbers)) => {
                format!("Trained on repetitions {} of each sitting, and tested on its others. {flatters}", listed(numbers))
            }
            (Protocol::NextSitting, _) => "Trained on one sitting alone, and tested on the next one's takes of the same labels.".to_owned(),
            (Protocol::OtherSubjects, _) => {
                "Leave one subject out: trained on all sittings of the other subjects who have the same sensors, and tested on all of the subject's.".to_owned()
            }
        }
    }

    /// Those that bear on `method`.
    pub(super) fn settings_in_words(&self, method: Method) -> String {
        let settings = &self.settings;
        let sensors = match (method, settings.signals()) {
            (Method::Knn, _) => format!("reads the {} channels", settings.sensors.name()),
            (_, Signals::Motion) => "reads motion alone".to_owned(),
            (Method::Fused, Signals::All) => "reads EMG, and motion where there is any".to_owned(),
            _ => "reads EMG alone".to_owned(),
        };
        let warps =
            matches!(method, Method::Fused | Method::MdDtw | Method::Dtw | Method::DtwT | Method::DtwTm);
        let parts = [
            Some(sensors),
            Some(settings.notch_hz.map_or("mains notch as the sessions were recorded".to_owned(), |hz| {
                format!("mains notch at {hz} Hz")
            })),
            warps.then(|| {
                settings.band_s.map_or("no limit on warping".to_owned(), |band_s| {
                    format!("a Sakoe-Chiba band of {band_s} s")
                })
            }),
            matches!(method, Method::Knn | Method::SpectrumKnn)
                .then(|| counted(settings.neighbours, "neighbour")),
            (method == Method::Wavelet).then(|| {
                if settings.signed_coefficients { "signed coefficients" } else { "log energies" }.to_owned()
            }),
            (method == Method::Fused && settings.strict).then(|| "strict rejection".to_owned()),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join("; ")
    }
}

impl LibraryStudy {
    pub(super) fn curves_in_words(&self) -> &'static str {
        if self.runs.iter().any(|run| run.size.is_some() && run.protocol == Protocol::NextSitting) {
            "Each learning curve trains on the earliest examples or lines of each subject's first sitting, and tests on all of their second."
        } else {
            "Each learning curve trains on the earliest examples or lines of each subject's first sitting, and tests on its last third, which flatters."
        }
    }

    /// For a paper. It speaks only of what was run.
    pub fn methods_paragraph(&self) -> String {
        let (design, is_simulated) = (&self.design, self.is_simulated());
        let runs = Vec::from_iter(
            self.runs.iter().filter(|run| run.is_simulated == is_simulated && run.score().is_some()),
        );
        if runs.is_empty() {
            return "Nothing could be scored.".to_owned();
        }
        let places =
            BTreeSet::from_iter(runs.iter().flat_map(|run| run.tested.iter().map(|&own| (run.subject, own))));
        let subjects = BTreeSet::from_iter(places.iter().map(|(subject, _)| subject)).len();
        let labels = BTreeSet::from_iter(
            places.iter().filter_map(|&own| self.inspection(own)).flat_map(|own| own.labels.keys()),
        );
        let (examples, lines) = places
            .iter()
            .map(|&own| self.sitting(own))
            .fold((0, 0), |sum, own| (sum.0 + own.examples(), sum.1 + own.lines()));
        let material = [
            (examples > 0)
                .then(|| format!("{} of {}", counted(examples, "segment"), counted(labels.len(), "label"))),
            (lines > 0).then(|| format!("{} of running writing", counted(lines, "line"))),
        ];
        let streams = places.iter().flat_map(|&own| &self.sitting(own).sessions[0].streams);
        let signals =
            BTreeSet::from_iter(streams.filter(|own| [EMG, IMU].contains(&own.name.as_str())).map(|own| {
                format!(
                    "{} of {} at {:.0} Hz",
                    counted(own.channels.len(), "channel"),
                    own.name.to_uppercase(),
                    own.rate_hz
                )
            }));
        let methods = design
            .methods
            .iter()
            .map(|&own| format!("{} ({}; {})", own.name(), described(own), design.settings_in_words(own)));
        let mut sentences = vec![
            format!(
                "{} of {} ({}; {}) were analysed with Inkband {}.",
                counted(places.len(), if is_simulated { "simulated sitting" } else { "sitting" }),
                counted(subjects, "subject"),
                listed(material.into_iter().flatten()),
                listed(signals),
                env!("CARGO_PKG_VERSION")
            ),
            format!(
                "Recognition was by {}{}.",
                listed(methods),
                if design.methods.len() > 1 { ", all on the same splits" } else { "" }
            ),
        ];
        let protocols = BTreeSet::from_iter(runs.iter().map(|run| run.protocol));
        sentences.extend(
            protocols.iter().map(|&own| format!("{}: {}", own.name(), design.protocol_in_words(own))),
        );
        sentences.push("Accuracy is the share of segments whose best guess was right, with no rejection. A training segment that shared samples with a test segment was left out.".to_owned());
        let adapts = design.methods.contains(&Method::Fused)
            && protocols.iter().any(|&own| own != Protocol::SameSitting);
        let optional = [
            (adapts, "Where it says adapting, fused adapted to each test session without labels, in the order of its segments.".to_owned()),
            (
                runs.iter().any(|run| run.task == Task::Running),
                format!("Lines were read from the running signal with {}, by hidden Markov models that adapt to each test session without labels, or for md-dtw between rests, and whole lines were held out; the character and word error rates are edit distances over the true lengths.", design.words_in_words()),
            ),
            (runs.iter().any(|run| run.size.is_some()), self.curves_in_words().to_owned()),
            (true, "A subject's figure is over all of their tests. Means are over subjects, with the sample standard deviation and Student's 95 % interval, cut off at the limits of the scale.".to_owned()),
            (design.methods.len() > 1, "Methods were compared by the exact two-sided Wilcoxon signed-rank test over subjects, with zero differences dropped and ties given their mean rank, and Holm's correction over the pairs of methods within each protocol.".to_owned()),
        ];
        sentences.extend(optional.into_iter().filter(|(applies, _)| *applies).map(|(_, sentence)| sentence));
        sentences.join(" ")
    }
}
