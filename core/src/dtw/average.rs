//! One template from several examples, after Li et al. (2013).

use super::Dtw;
use crate::{Frames, stats};

const CANDIDATES: usize = 5;
const SETTLED_CHANGE: f32 = 0.002;
const MOST_ROUNDS: usize = 20;

fn median_len(examples: &[&Frames]) -> usize {
    stats::median(examples.iter().map(|example| example.len() as u32)) as usize
}

fn mean_of(aligned: impl ExactSizeIterator<Item = Frames>) -> Frames {
    let count = aligned.len() as f32;
    let sum = aligned.reduce(|mut sum, next| {
        sum.rows_mut().flatten().zip(next.values()).for_each(|(sum, value)| *sum += value);
        sum
    });
    sum.map_or(Frames::new(1), |sum| sum.map(|value| value / count))
}

/// The baseline: stretch each example to the median length and average once.
pub(crate) fn linear_template(examples: &[&Frames]) -> Frames {
    let len = median_len(examples);
    mean_of(examples.iter().map(|example| example.stretched(len)))
}

/// Starts from the most central of the examples of typical length, then warps and averages until settled.
pub(crate) fn two_phase_template(dtw: Dtw, examples: &[&Frames]) -> Frames {
    let len = median_len(examples);
    let mut candidates = examples.to_vec();
    candidates.sort_by_key(|example| example.len().abs_diff(len));
    candidates.truncate(CANDIDATES);
    let spread = |candidate: &&Frames| examples.iter().map(|example| dtw.distance(candidate, example)).sum();
    let Some(best) = stats::argmin(candidates.iter().map(spread)) else { return Frames::new(1) };
    let mut template = candidates[best].clone();
    for _ in 0..MOST_ROUNDS {
        let next = mean_of(examples.iter().map(|example| warped(dtw, example, &template)));
        let change = stats::squared_distance(next.values(), template.values());
        template = next;
        if change <= SETTLED_CHANGE.powi(2) * template.values().iter().map(|value| value * value).sum::<f32>()
        {
            break;
        }
    }
    template
}

/// `example` on the time axis of `reference`: each frame is the mean of those matched to it.
pub(crate) fn warped(dtw: Dtw, example: &Frames, reference: &Frames) -> Frames {
    let mut aligned = Frames::from_values(example.width(), vec![0.0; reference.len() * example.width()]);
    let path = dtw.path(reference, example);
    for (row, matches) in aligned.rows_mut().zip(path.chunk_by(|a, b| a.0 == b.0)) {
        for &(_, index) in matches {
            row.iter_mut()
                .zip(example.row(index))
                .for_each(|(sum, value)| *sum += value / matches.len() as f32);
        }
    }
    aligned
}

/// What is left of each example after warping it to `template` and subtracting that.
pub(crate) fn residuals(dtw: Dtw, examples: &[&Frames], template: &Frames) -> Frames {
    let mut residuals = Frames::new(template.width());
    for example in examples {
        let mut aligned = warped(dtw, example, template);
        aligned.rows_mut().flatten().zip(template.values()).for_each(|(value, mean)| *value -= mean);
        residuals.append(&aligned);
    }
    residuals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn warping_keeps_a_peak_that_linear_averaging_flattens() {
        let peak_at = |at: usize| {
            Frames::from_values(1, (0..9).map(|index| if index == at { 6.0 } else { 0.0 }).collect())
        };
        let examples = [&peak_at(2), &peak_at(4), &peak_at(6)];
        let height = |template: Frames| template.column(0).fold(0.0, f32::max);
        assert_eq!(height(linear_template(&examples)), 2.0);
        assert_eq!(height(two_phase_template(Dtw::default(), &examples)), 6.0);
    }
}
