//! Numbers for people to read off a plot.

/// The smallest of 1, 2, 5, 10, 20 and so on that is at least `least`.
pub fn round_step(least: f64) -> f64 {
    let decade = 10.0_f64.powf(least.max(1e-12).log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|step| step * decade).find(|&step| step >= least).unwrap_or(10.0 * decade)
}

/// Three significant digits.
pub fn short(value: f32) -> String {
    format!("{value:.2e}").parse::<f32>().unwrap_or(value).to_string()
}
