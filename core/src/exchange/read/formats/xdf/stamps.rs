//! Puts a stream's time stamps on the recorder's clock, as pyxdf does by default.

use std::ops::Range;

use crate::stats;

/// An offset further than this from the fitted line counts less, the further it is.
const WINSOR_S: f64 = 1e-4;

/// At `at_s` on the stream's clock, the recorder's was `by_s` ahead.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    pub at_s: f64,
    pub by_s: f64,
}

/// A straight line through a point.
#[derive(Default)]
struct Line {
    x: f64,
    y: f64,
    slope: f64,
}

impl Line {
    /// By least squares, through points of x, y and weight.
    fn fit(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Self {
        let (x0, y0, _) = points.clone().next().unwrap_or_default();
        let total: f64 = points.clone().map(|(.., weight)| weight).sum();
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            points.clone().map(|(x, y, w)| w * of(x - x0, y - y0)).sum::<f64>() / total
        };
        let (x, y) = (mean(&|x, _| x), mean(&|_, y| y));
        let slope = mean(&|own_x, own_y| (own_x - x) * (own_y - y)) / mean(&|own_x, _| (own_x - x).powi(2));
        Self { x: x0 + x, y: y0 + y, slope: if slope.is_finite() { slope } else { 0.0 } }
    }

    /// With Huber's loss, by reweighting.
    fn fit_robustly(offsets: &[Offset]) -> Self {
        let start = Self::fit(offsets.iter().map(|offset| (offset.at_s, offset.by_s, 1.0)));
        (0..100).fold(start, |line, _| {
            let weight = |offset: &Offset| (WINSOR_S / (offset.by_s - line.at(offset.at_s)).abs()).min(1.0);
            Self::fit(offsets.iter().map(|offset| (offset.at_s, offset.by_s, weight(offset))))
        })
    }

    fn at(&self, x: f64) -> f64 {
        self.y + self.slope * (x - self.x)
    }
}

/// The runs of `0..count` between the steps that are breaks. Step `i` leads from `i` to `i + 1`.
fn runs(count: usize, is_break: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let starts = (0..count).filter(|&at| at == 0 || is_break(at - 1));
    let edges = Vec::from_iter(starts.chain([count]));
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// For each step, whether it is further from the usual one than both `deviations` and `least_s`.
fn glitches(values: impl Iterator<Item = f64> + Clone, deviations: f64, least_s: f64) -> Vec<bool> {
    let steps = Vec::from_iter(values.clone().zip(values.skip(1)).map(|(a, b)| b - a));
    let usual = stats::median(steps.iter().copied());
    let deviation = stats::median(steps.iter().map(|step| (step - usual).abs()));
    steps.iter().map(|step| (step - usual).abs() > least_s.max(deviations * deviation)).collect()
}

/// Where the sender's clock was reset, as by a restart, each stretch gets a line of its own.
pub(super) fn synchronise(mut times_s: &mut [f64], offsets: &[Offset]) {
    let late = glitches(offsets.iter().map(|offset| offset.at_s), 5.0, 5.0);
    let jumped = glitches(offsets.iter().map(|offset| offset.by_s), 10.0, 1.0);
    let is_reset = |step: usize| offsets[step + 1].at_s < offsets[step].at_s || (late[step] && jumped[step]);
    for run in runs(offsets.len(), is_reset) {
        let (last_s, next) = (offsets[run.end - 1].at_s, offsets.get(run.end));
        let is_later =
            |time_s: &f64| next.is_some_and(|next| (time_s - next.at_s).abs() <= (time_s - last_s).abs());
        let count = times_s.iter().position(is_later).unwrap_or(times_s.len());
        let (line, (own, rest)) = (Line::fit_robustly(&offsets[run]), times_s.split_at_mut(count));
        own.iter_mut().for_each(|time_s| *time_s += line.at(*time_s));
        times_s = rest;
    }
}
