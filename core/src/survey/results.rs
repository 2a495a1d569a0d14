//! From the runs' scores to means over subjects, comparisons of methods, and learning curves.

use std::collections::BTreeSet;

use serde::Serialize;

use super::inference::{holm, signed_rank_p};
use super::{Estimate, LibraryStudy, Measure, Metric, Protocol, Run, Tally, Task};
use crate::Method;
use crate::live::Gate;

/// With fewer, the exact test cannot give a p-value under 0.05.
const FEWEST_FOR_SIGNIFICANCE: usize = 6;

/// One method's figure over the subjects.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Overall {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub worst: f64,
    pub worst_subject: String,
    pub simulated: bool,
    /// Indices into the study's remarks.
    #[serde(skip)]
    pub remarks: Vec<usize>,
}

/// Two methods, on the subjects whom both could score on the same tests.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    pub measure: Measure,
    pub methods: [Method; 2],
    /// The first's figure less the second's.
    pub difference: Estimate,
    pub p_value: f64,
    /// Corrected over the pairs of methods under this measure.
    pub p_holm: f64,
    pub remarks: Vec<usize>,
    /// What is to be said of the comparison itself.
    pub caveat: Option<String>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CurvePoint {
    pub measure: Measure,
    pub method: Method,
    /// The examples of each label, or for an error rate the lines.
    pub size: usize,
    pub overall: Overall,
}

impl Run {
    /// Whether it is one of the tests behind that figure. With a `size`, behind that point of a learning curve.
    pub fn gives(&self, measure: Measure, method: Method, size: Option<usize>) -> bool {
        (self.protocol, self.task, self.method, self.size)
            == (measure.protocol, Task::of(measure.metric), method, size)
    }

    fn tally(&self, metric: Metric) -> Option<Tally> {
        self.score()?.tally(metric)
    }
}

impl LibraryStudy {
    /// Simulated sittings are left out if the subject has real ones. `None` while any is pending.
    fn runs_of(
        &self,
        subject: usize,
        measure: Measure,
        method: Method,
        size: Option<usize>,
    ) -> Option<Vec<&Run>> {
        let is_simulated = self.subjects[subject].is_simulated();
        let own = self.runs.iter().filter(|run| run.subject == subject && run.is_simulated == is_simulated);
        own.filter(|run| run.gives(measure, method, size))
            .map(|run| run.outcome.as_ref().map(|_| run))
            .collect()
    }

    /// Over all of the subject's tests, so that a small one counts for little.
    pub fn figure(&self, subject: usize, measure: Measure, method: Method) -> Option<f64> {
        pooled(self.runs_of(subject, measure, method, None)?, measure.metric)
    }

    /// Simulated subjects count only if there are no real ones.
    pub(super) fn counted_subjects(&self) -> impl Iterator<Item = usize> {
        let is_simulated = self.is_simulated();
        (0..self.subjects.len()).filter(move |&own| self.subjects[own].is_simulated() == is_simulated)
    }

    /// `None` if nobody has such a score.
    pub fn overall(&self, measure: Measure, method: Method) -> Option<Overall> {
        self.overall_at(measure, method, None)
    }

    fn overall_at(&self, measure: Measure, method: Method, size: Option<usize>) -> Option<Overall> {
        let figure =
            |subject| Some((subject, pooled(self.runs_of(subject, measure, method, size)?, measure.metric)?));
        let (figures, simulated) =
            (Vec::from_iter(self.counted_subjects().filter_map(figure)), self.is_simulated());
        let (sign, most) = if measure.metric.is_error_rate() { (-1.0, f64::INFINITY) } else { (1.0, 1.0) };
        let &(subject, worst) = figures.iter().min_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)))?;
        Some(Overall {
            estimate: Estimate::of(&Vec::from_iter(figures.iter().map(|(_, figure)| *figure)))?.within(most),
            worst,
            worst_subject: self.subjects[subject].name().to_owned(),
            simulated,
            remarks: self.remarks_on(|run| run.is_simulated == simulated && run.gives(measure, method, size)),
        })
    }

    /// Every figure that has been scored and is worth showing.
    pub fn summary(&self) -> Vec<(Measure, Method, Overall)> {
        let all = Measure::all()
            .flat_map(|measure| self.design.methods.iter().map(move |&method| (measure, method)));
        let useful = all.filter(|(measure, method)| measure.metric.is_of_use_for(*method));
        useful
            .filter_map(|(measure, method)| Some((measure, method, self.overall(measure, method)?)))
            .collect()
    }

    pub fn comparisons(&self) -> Vec<Comparison> {
        let methods = &self.design.methods;
        let pairs =
            || (0..methods.len()).flat_map(|a| (a + 1..methods.len()).map(move |b| [methods[a], methods[b]]));
        let family = |measure: Measure| {
            let useful =
                pairs().filter(|pair| pair.iter().any(|&method| measure.metric.is_of_use_for(method)));
            let family = Vec::from_iter(useful.filter_map(|pair| self.compare(measure, pair)));
            let corrected = holm(&Vec::from_iter(family.iter().map(|own| own.p_value)));
            family.into_iter().zip(corrected).map(|(own, p_holm)| Comparison { p_holm, ..own })
        };
        Measure::all().flat_map(family).collect()
    }

    fn compare(&self, measure: Measure, methods: [Method; 2]) -> Option<Comparison> {
        let difference = |subject: usize| {
            let [one, other] = methods.map(|method| self.runs_of(subject, measure, method, None));
            let both = one?.into_iter().zip(other?).filter(|(a, b)| a.score().and(b.score()).is_some());
            let (one, other): (Vec<_>, Vec<_>) = both.unzip();
            Some(pooled(one, measure.metric)? - pooled(other, measure.metric)?)
        };
        let differences = Vec::from_iter(self.counted_subjects().filter_map(difference));
        let (p_value, is_simulated) = (signed_rank_p(&differences), self.is_simulated());
        let is_one_reader =
            measure.metric.is_error_rate() && methods.map(Gate::hands_free_for) == [Gate::HandsFree; 2];
        let caveat = if is_one_reader {
            Some("both read running writing with the same hidden Markov models".to_owned())
        } else {
            (differences.len() < FEWEST_FOR_SIGNIFICANCE).then(|| {
                format!("with under {FEWEST_FOR_SIGNIFICANCE} subjects no p-value can be below 0.05")
            })
        };
        let is_compared = |run: &Run| methods.iter().any(|&method| run.gives(measure, method, None));
        Some(Comparison {
            measure,
            methods,
            difference: Estimate::of(&differences)?,
            p_value,
            p_holm: p_value,
            remarks: self.remarks_on(|run| run.is_simulated == is_simulated && is_compared(run)),
            caveat,
        })
    }

    /// By measure, method and size.
    pub fn learning_curves(&self) -> Vec<CurvePoint> {
        let sizes = BTreeSet::from_iter(self.runs.iter().filter_map(|run| run.size));
        let mut points = Vec::new();
        for measure in Measure::all()
            .filter(|own| own.metric != Metric::AccuracyAdapting && own.protocol != Protocol::OtherSubjects)
        {
            for (&method, &size) in
                self.design.methods.iter().flat_map(|own| sizes.iter().map(move |size| (own, size)))
            {
                let overall = self.overall_at(measure, method, Some(size));
                points.extend(overall.map(|overall| CurvePoint { measure, method, size, overall }));
            }
        }
        points
    }
}

fn pooled(runs: Vec<&Run>, metric: Metric) -> Option<f64> {
    Tally::pooled(runs.into_iter().filter_map(|run| run.tally(metric))).map(Tally::share)
}
