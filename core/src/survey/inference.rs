//! What a few subjects' figures allow one to say.

use std::f64::consts::FRAC_PI_2;

/// Figures that differ by less are equal but for rounding.
const RESOLUTION: f64 = 1e-12;

/// A mean over subjects, each of whom counts once.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Estimate {
    pub mean: f64,
    /// The sample standard deviation. `None` for one subject, as is the interval.
    pub sd: Option<f64>,
    /// Student's, at 95 %.
    pub interval: Option<[f64; 2]>,
    pub subjects: usize,
}

impl Estimate {
    /// `None` without values.
    pub(super) fn of(values: &[f64]) -> Option<Self> {
        let (freedom, count) = (values.len().checked_sub(1)?, values.len() as f64);
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let sd = (freedom > 0).then(|| (squares / freedom as f64).sqrt());
        let reach = sd.map(|sd| critical_t(freedom) * sd / count.sqrt());
        Some(Self { mean, sd, interval: reach.map(|by| [mean - by, mean + by]), subjects: values.len() })
    }

    /// With no part of the interval below 0 or above `most`, where no figure can be.
    pub(super) fn within(self, most: f64) -> Self {
        Self { interval: self.interval.map(|ends| ends.map(|end| end.clamp(0.0, most))), ..self }
    }
}

/// The t within which 95 % lies. With t = √ν tan θ, the distribution is a finite series in cos θ.
fn critical_t(freedom: usize) -> f64 {
    let within = |angle: f64| {
        let (sin, cos) = angle.sin_cos();
        let (mut term, mut sum) = (if freedom % 2 == 1 { cos } else { 1.0 }, 0.0);
        for power in (freedom % 2..freedom - 1).step_by(2) {
            sum += term;
            term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
        }
        if freedom % 2 == 1 { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
    };
    let (angle, _) = (0..60).fold((0.0, FRAC_PI_2), |(low, high): (f64, f64), _| {
        let middle = low.midpoint(high);
        if within(middle) < 0.95 { (middle, high) } else { (low, middle) }
    });
    (freedom as f64).sqrt() * angle.tan()
}

/// Wilcoxon's signed-rank test, two-sided and exact: over every assignment of signs. Zeros are dropped, and
/// ties share their mean rank.
pub(super) fn signed_rank_p(differences: &[f64]) -> f64 {
    let differences = Vec::from_iter(differences.iter().filter(|own| own.abs() > RESOLUTION));
    // Doubled, so that shared ranks are whole too.
    let rank = |own: f64| {
        let below = |limit: f64| differences.iter().filter(|other| other.abs() < limit).count();
        below(own.abs() - RESOLUTION) + below(own.abs() + RESOLUTION) + 1
    };
    let sum = |sign: f64| differences.iter().filter(|own| own.signum() == sign).map(|own| rank(**own)).sum();
    let mut chances = vec![0.0; usize::min(sum(1.0), sum(-1.0)) + 1];
    chances[0] = 1.0;
    for rank in differences.iter().map(|own| rank(**own)) {
        for total in (0..chances.len()).rev() {
            chances[total] =
                (chances[total] + total.checked_sub(rank).map_or(0.0, |less| chances[less])) / 2.0;
        }
    }
    (2.0 * chances.iter().sum::<f64>()).min(1.0)
}

/// Holm's step-down correction of one family of p-values, in their own order.
pub(super) fn holm(p_values: &[f64]) -> Vec<f64> {
    let scaled = |p: f64| p * p_values.iter().filter(|&&other| other >= p).count() as f64;
    let corrected =
        |&p: &f64| p_values.iter().filter(|&&own| own <= p).map(|&own| scaled(own)).fold(0.0, f64::max);
    p_values.iter().map(|p| corrected(p).min(1.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::{assert_close, numbers};

    fn values(name: &str) -> Vec<f64> {
        numbers(name).into_iter().map(f64::from).collect()
    }

    #[test]
    fn the_signed_rank_test_matches_scipy() {
        let firsts = (2..=12).map(|count| signed_rank_p(&values("signal")[..count]) as f32);
        assert_close(&Vec::from_iter(firsts), &numbers("signed_rank_of_first_2_to_12"));
        assert_close(&[signed_rank_p(&values("tied_differences")) as f32], &numbers("signed_rank_of_tied"));
        let untied = (0..).zip(values("series_a")).map(|(at, own)| own + 1e-4 * f64::from(at));
        assert_close(&[signed_rank_p(&Vec::from_iter(untied)) as f32], &numbers("signed_rank_of_series_a"));
        assert_eq!([signed_rank_p(&[0.0; 3]), signed_rank_p(&[0.3 - 0.2, 0.1 - 0.2])], [1.0; 2]);
    }

    #[test]
    fn the_spread_and_the_interval_match_scipy() {
        let found = [2, 3, 4, 7, 30, 91].into_iter().flat_map(|count| {
            let Estimate { sd, interval, .. } = Estimate::of(&values("signal")[..count]).unwrap();
            sd.into_iter().chain(interval.unwrap()).map(|value| value as f32)
        });
        assert_close(&Vec::from_iter(found), &numbers("sd_and_t_interval_of_first_2_3_4_7_30_91"));
    }

    /// In rising order they are multiplied by 5, 4, 3, 2 and 1, and none may fall below an earlier one.
    #[test]
    fn holms_correction_of_a_worked_example() {
        let corrected = holm(&[0.04, 0.01, 0.03, 0.01, 0.6]);
        assert_close(&Vec::from_iter(corrected.iter().map(|&p| p as f32)), &[0.09, 0.05, 0.09, 0.05, 0.6]);
    }
}
