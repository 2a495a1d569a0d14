//! Small descriptive statistics. Each gives 0 for too little data, never NaN.

pub(crate) fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let (sum, count) = values.into_iter().fold((0.0, 0_usize), |(sum, n), v| (sum + f64::from(v), n + 1));
    (sum / count.max(1) as f64) as f32
}

/// The mean and the population standard deviation.
pub(crate) fn mean_sd(values: impl IntoIterator<Item = f32, IntoIter: Clone>) -> (f32, f32) {
    let values = values.into_iter();
    let centre = mean(values.clone());
    (centre, mean(values.map(|value| (value - centre).powi(2))).sqrt())
}

/// The value at `share` (0 to 1) of the way through the sorted values.
pub(crate) fn quantile<T: Copy + Default + Into<f64>>(values: impl IntoIterator<Item = T>, share: f64) -> T {
    let mut values: Vec<T> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else { return T::default() };
    let rank = ((last as f64 * share).round() as usize).min(last);
    *values.select_nth_unstable_by(rank, |a, b| (*a).into().total_cmp(&(*b).into())).1
}

pub(crate) fn median<T: Copy + Default + Into<f64>>(values: impl IntoIterator<Item = T>) -> T {
    quantile(values, 0.5)
}

/// Shifts and scales to mean 0 and standard deviation 1.
pub(crate) fn standardised(mut values: Vec<f32>) -> Vec<f32> {
    let (centre, spread) = mean_sd(values.iter().copied());
    let scale = if spread > 0.0 { spread.recip() } else { 0.0 };
    values.iter_mut().for_each(|value| *value = (*value - centre) * scale);
    values
}

pub(crate) fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let (a, b) = (standardised(a.to_vec()), standardised(b.to_vec()));
    mean(a.iter().zip(&b).map(|(a, b)| a * b))
}

pub(crate) fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + (a - b) * (a - b))
}

/// The index of the smallest value; the first of equals.
pub(crate) fn argmin(values: impl IntoIterator<Item = f32>) -> Option<usize> {
    values.into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

/// Probabilities that fall off exponentially with cost.
pub(crate) fn softmin(costs: &[f32], temperature: f32) -> Vec<f32> {
    let least = costs.iter().copied().fold(f32::INFINITY, f32::min);
    let weight = |cost: &f32| Some(((least - cost) / temperature).exp()).filter(|w| w.is_finite());
    let weights: Vec<f32> = costs.iter().map(|cost| weight(cost).unwrap_or(0.0)).collect();
    let total = weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    weights.into_iter().map(|weight| weight / total).collect()
}
