//! Every plot of a model's views, for saving.

use inkband_core::exchange::chart::{Chart, Content, Marks, Panel, Plot, Series, Tone};
use inkband_core::{Evaluation, Method};

use super::{TrainStep, Trained, accuracy, analysis, letters};
use crate::phrases::{self, sentence};

impl TrainStep {
    /// The views that take a while are among them once they have been opened.
    pub(in crate::studio) fn plots(&self) -> Vec<Plot> {
        let Some(trained) = &self.trained else { return Vec::new() };
        let (model, mut plots) = (&trained.model, Vec::new());
        let origin = if trained.study.is_simulated() { "Simulated data. " } else { "" };
        let mut add = |name: &str, content: Content, caption: String, warnings: &[String]| {
            let warnings = warnings.iter().map(|warning| format!("Warning: {warning}."));
            let notes = [format!("{origin}{caption}")].into_iter().chain(warnings).collect();
            plots.push(Plot { name: name.to_owned(), content, notes });
        };
        let (method, protocol) = (model.settings().method.name(), trained.study.protocol());
        if let Ok(evaluation) = &trained.evaluation {
            let caption = format!("Accuracy {}; {method}; {protocol}.", phrases::accuracy(evaluation));
            add("confusion", Content::Confusion(trained.confusion.clone()), caption, &evaluation.warnings);
            if let Some((chart, order)) = accuracy::dropping(trained) {
                add(
                    "without-the-most-confused",
                    Content::Chart(chart),
                    format!("{method}; {protocol}. {order}"),
                    &evaluation.warnings,
                );
            }
        }
        if !self.comparison.is_empty() {
            let caption = format!("With 95 % intervals; {protocol}.");
            add(
                "methods",
                Content::Chart(comparison(&self.comparison)),
                caption,
                &accuracy::warnings_of(&self.comparison),
            );
        }
        if trained.has_band() {
            let caption = "The band in each session. The tick is where pod 1 lay in the last.".to_owned();
            add("band", Content::Panels(bands(trained)), caption, &[]);
        }
        add(
            "letter-models",
            Content::Panels(letters::panels(&trained.label_models)),
            letters::legend(model),
            &[],
        );
        for (name, chart, caption) in self.inspector.charts(model) {
            add(name, Content::Chart(chart), format!("{method}; {caption}."), &[]);
        }
        if let Some(report) = &self.strokes {
            let panels = report.first_trials().map(|trial| {
                let [truth, live, settled] = trial.inks();
                Panel::of_inks(
                    trial.caption(),
                    &[(truth, Tone::Faint), (live, Tone::Nth(1)), (settled, Tone::Ink)],
                )
            });
            let caption = format!(
                "Each label's first test: the true path in grey, live ink in orange and settled ink in blue. {}",
                sentence(&protocol)
            );
            add("strokes", Content::Panels(panels.collect()), caption, &report.warnings);
        }
        for group in self.analysis.iter().flat_map(|analysis| &analysis.groups) {
            for (name, chart) in analysis::charts(group) {
                let sensors = group.sensors.name();
                add(&format!("{name}-{sensors}"), Content::Chart(chart), format!("Sensors: {sensors}."), &[]);
            }
        }
        plots
    }
}

fn comparison(results: &[(Method, Result<Evaluation, String>)]) -> Chart {
    let scored =
        Vec::from_iter(results.iter().filter_map(|(method, result)| Some((method, result.as_ref().ok()?))));
    let places = || (0..).map(f64::from).zip(scored.iter().map(|(_, evaluation)| evaluation));
    let bars = Marks::Bars(places().map(|(x, own)| [x, 100.0 * own.accuracy()]).collect(), 0.7);
    let whiskers = places().map(|(x, own)| {
        Series::whisker(Tone::Ink, x, <[f64; 2]>::from(own.interval()).map(|end| 100.0 * end))
    });
    let series = [Series::new("", Tone::Ink, bars)].into_iter().chain(whiskers).collect();
    let categories = scored.iter().map(|(method, _)| method.name().to_owned()).collect();
    Chart { categories, y_reaches: vec![100.0], ..Chart::new("Method", "Accuracy (%)", series) }
}

fn bands(trained: &Trained) -> Vec<Panel> {
    let sittings = trained.model.sittings().iter();
    sittings.filter_map(|own| Some(Panel::of_band(own.name.clone(), own.placement.as_ref()?))).collect()
}
