//! How alike repetitions are: chapter 4 of Tveit's thesis. Each session is one of its "sets".

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use crate::recognise::{classes, group_series, has_group, vote};
use crate::segment::Lettered;
use crate::session::Session;
use crate::signal::linear::{self, Matrix};
use crate::signal::{Corpus, Layout, SensorGroup, Signals};
use crate::{Error, Frames, Progress, Result, stats};

/// Principal components are computed from at most this many examples.
const MOST_POINTS: usize = 400;
/// Singular values from at most this many of a label, and so many examples in all are tested by their neighbours.
const MOST_REPETITIONS: usize = 100;
const MOST_TESTED: usize = 600;

#[derive(Clone, Debug, Serialize)]
pub struct Analysis {
    pub simulated: bool,
    pub groups: Vec<GroupAnalysis>,
}

#[derive(Clone, Debug, Serialize)]
pub struct GroupAnalysis {
    pub sensors: SensorGroup,
    /// Per channel, the mean correlation of a set's repetitions with their mean.
    pub correlation_by_channel: Vec<f32>,
    pub correlation_by_label: BTreeMap<String, f32>,
    pub correlation: f32,
    /// The share of the first, and of the first ten, singular values of one label's repetitions.
    pub singular_within_sets: [f32; 2],
    pub singular_across_sets: [f32; 2],
    /// Accuracy with 1, 3 and 5 neighbours from each set to each other; leave-one-out if there is one set.
    pub neighbour_accuracy: [f32; 3],
    pub is_across_sets: bool,
    /// The share of the variance on the first two principal components.
    pub component_shares: [f32; 2],
    pub components: Vec<(String, [f32; 2])>,
}

pub fn analyse(sessions: &[Session], progress: &Progress) -> Result<Analysis> {
    let lettered = Lettered::of(sessions, &Layout::shared_by(sessions, Signals::All)?, &progress.step(0, 2))?;
    let (sessions, progress) = (&lettered.sessions[..], &progress.step(1, 2));
    let corpus = Corpus::of_sessions(sessions, Signals::All)?;
    if corpus.examples.len() <= corpus.labels().len() {
        return Err(Error::invalid(
            "the analysis compares repetitions; label at least two examples of a letter",
        ));
    }
    let groups = SensorGroup::ALL.into_iter().filter(|&group| has_group(&corpus.layout, group)).enumerate();
    let groups = groups
        .map(|(index, group)| progress.report(index as f32 / 4.0).map(|()| analyse_group(&corpus, group)));
    Ok(Analysis {
        simulated: sessions.iter().any(|session| session.metadata().simulated),
        groups: groups.collect::<Result<_>>()?,
    })
}

fn analyse_group(corpus: &Corpus, sensors: SensorGroup) -> GroupAnalysis {
    let series: Vec<Frames> = corpus
        .examples
        .par_iter()
        .map(|example| group_series(&corpus.layout, &example.take, sensors))
        .collect();
    let set_of: Vec<usize> =
        corpus.examples.iter().map(|example| example.pick.map_or(0, |pick| pick.session)).collect();
    let (labels, classes) = (corpus.labels(), classes(corpus));
    let gather = |key: &dyn Fn(usize) -> (usize, usize)| {
        let mut groups = BTreeMap::<_, Vec<&Frames>>::new();
        series
            .iter()
            .enumerate()
            .for_each(|(index, frames)| groups.entry(key(index)).or_default().push(frames));
        groups.retain(|_, repetitions| repetitions.len() > 1);
        groups
    };
    let (within, across) =
        (gather(&|index| (classes[index], set_of[index])), gather(&|index| (classes[index], 0)));
    let correlations = Frames::from_rows(
        series[0].width(),
        within.values().map(|repetitions| channel_correlations(repetitions)),
    );
    let of_label = |class: usize| {
        stats::mean(
            within
                .keys()
                .zip(correlations.rows())
                .filter(|(key, _)| key.0 == class)
                .flat_map(|(_, row)| row)
                .copied(),
        )
    };
    let singular = |groups: &BTreeMap<_, Vec<&Frames>>| {
        let shares = groups.values().map(|all| singular_shares(&points(&evenly(all, MOST_REPETITIONS))));
        let shares: Vec<Vec<f32>> = shares.collect();
        [1, 10].map(|count| stats::mean(shares.iter().map(|shares| shares.iter().take(count).sum())))
    };
    let stride = series.len().div_ceil(MOST_POINTS);
    let (component_shares, projected) =
        principal_components(&points(&Vec::from_iter(series.iter().step_by(stride))));
    GroupAnalysis {
        sensors,
        correlation_by_channel: correlations.column_means(),
        correlation_by_label: labels
            .iter()
            .enumerate()
            .map(|(class, label)| (label.clone(), of_label(class)))
            .collect(),
        correlation: stats::mean(correlations.values().iter().copied()),
        singular_within_sets: singular(&within),
        singular_across_sets: singular(&across),
        neighbour_accuracy: neighbour_accuracy(&series, &classes, &set_of),
        is_across_sets: set_of.first() != set_of.last(),
        component_shares,
        components: corpus
            .examples
            .iter()
            .step_by(stride)
            .map(|example| example.label.clone())
            .zip(projected)
            .collect(),
    }
}

fn evenly<T: Copy>(all: &[T], most: usize) -> Vec<T> {
    let count = all.len().min(most);
    (0..count).map(|index| all[index * all.len() / count]).collect()
}

/// One row per example, with all of its channels.
fn points(series: &[&Frames]) -> Frames {
    Frames::from_rows(
        series.first().map_or(1, |first| first.values().len()),
        series.iter().map(|frames| frames.values()),
    )
}

fn channel_correlations(repetitions: &[&Frames]) -> Vec<f32> {
    let mean = Frames::from_values(repetitions[0].width(), points(repetitions).column_means());
    let column = |frames: &Frames, channel: usize| Vec::from_iter(frames.column(channel));
    let of_channel = |channel| {
        stats::mean(
            repetitions
                .iter()
                .map(|frames| stats::correlation(&column(frames, channel), &column(&mean, channel))),
        )
    };
    (0..mean.width()).map(of_channel).collect()
}

/// Eigenvalues of the examples' inner products, largest first, with their vectors.
fn gram_spectrum(columns: &Matrix) -> Vec<(f64, Vec<f64>)> {
    let Some(parts) = linear::eigen(columns.transpose() * columns) else { return Vec::new() };
    let pairs = parts.eigenvalues.iter().zip(parts.eigenvectors.column_iter());
    let mut pairs: Vec<_> =
        pairs.map(|(value, vector)| (value.max(0.0), vector.iter().copied().collect())).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs
}

fn singular_shares(points: &Frames) -> Vec<f32> {
    let values: Vec<f64> =
        gram_spectrum(&linear::columns_of(points)).iter().map(|(square, _)| square.sqrt()).collect();
    let total = values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    values.iter().map(|value| (value / total) as f32).collect()
}

fn principal_components(points: &Frames) -> ([f32; 2], Vec<[f32; 2]>) {
    let mut columns = linear::columns_of(points);
    let mean = columns.column_mean();
    columns.column_iter_mut().for_each(|mut column| column -= &mean);
    let spectrum = gram_spectrum(&columns);
    let total = spectrum.iter().map(|(variance, _)| variance).sum::<f64>().max(f64::MIN_POSITIVE);
    let projected = |point: usize| {
        [0, 1].map(|axis| {
            spectrum.get(axis).map_or(0.0, |(variance, vector)| (variance.sqrt() * vector[point]) as f32)
        })
    };
    (
        [0, 1].map(|axis| spectrum.get(axis).map_or(0.0, |(variance, _)| (variance / total) as f32)),
        (0..points.len()).map(projected).collect(),
    )
}

fn neighbour_accuracy(series: &[Frames], classes: &[usize], set_of: &[usize]) -> [f32; 3] {
    let sets = std::collections::BTreeSet::from_iter(set_of.iter().copied());
    let tested = evenly(&Vec::from_iter(0..series.len()), MOST_TESTED);
    let all = linear::columns_of(&points(&Vec::from_iter(series)));
    let products = all.select_columns(&tested).transpose() * &all;
    let norms = Vec::from_iter(all.column_iter().map(|column| column.norm_squared()));
    let outcomes = |(row, &test): (usize, &usize)| -> Vec<[f32; 3]> {
        let distance =
            |other: usize| (norms[test] + norms[other] - 2.0 * products[(row, other)]).max(0.0) as f32;
        let distances = Vec::from_iter((0..series.len()).map(distance));
        let from_set = |&set: &usize| {
            let known: Vec<usize> =
                (0..series.len()).filter(|&index| set_of[index] == set && index != test).collect();
            let known_classes: Vec<usize> = known.iter().map(|&index| classes[index]).collect();
            [1, 3, 5].map(|voters| {
                let costs = vote(known.iter().map(|&index| distances[index]), &known_classes, voters);
                f32::from(stats::argmin(costs) == Some(classes[test]))
            })
        };
        sets.iter().filter(|&&set| sets.len() == 1 || set != set_of[test]).map(from_set).collect()
    };
    let all: Vec<[f32; 3]> = tested.par_iter().enumerate().flat_map(outcomes).collect();
    [0, 1, 2].map(|column| stats::mean(all.iter().map(|outcome| outcome[column])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{assert_close, frames, numbers};

    #[test]
    fn singular_shares_match_scipy() {
        assert_close(&singular_shares(&frames("series_a", 3))[..3], &numbers("singular_shares_a"));
    }

    #[test]
    fn points_on_a_line_have_one_component() {
        let (shares, projected) =
            principal_components(&Frames::from_values(2, vec![0.0, 0.0, 3.0, 4.0, 6.0, 8.0]));
        assert_close(&[shares[0], projected[0][0].abs(), projected[1][0]], &[1.0, 5.0, 0.0]);
    }
}
