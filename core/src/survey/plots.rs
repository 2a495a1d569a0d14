//! The study's plots.

use super::tables::marked;
use super::{LibraryStudy, Measure, Metric, Protocol, Run, Score};
use crate::Method;
use crate::exchange::chart::{Chart, Confusion, Content, Marks, Plot, Series, Tone};

/// More would outgrow the plot; the tables have them all.
const MOST_WARNINGS: usize = 4;
const FIXED: [Metric; 3] = [Metric::Accuracy, Metric::CharacterErrorRate, Metric::WordErrorRate];

fn file_name(kind: &str, metric: Metric) -> String {
    format!("{kind}-{}", metric.name().to_lowercase().replace(' ', "-"))
}

fn chart(x_title: &str, metric: Metric, series: Vec<Series>) -> Chart {
    let y_reaches = if metric.is_error_rate() { vec![0.0] } else { vec![0.0, 100.0] };
    Chart { y_reaches, ..Chart::new(x_title, &format!("{} (%)", metric.name()), series) }
}

/// `7 subjects`, or `5 to 7 subjects`.
fn people(counts: impl Iterator<Item = usize> + Clone) -> String {
    match (counts.clone().min().unwrap_or(0), counts.max().unwrap_or(0)) {
        (1, 1) => "one subject".to_owned(),
        (least, most) if least == most => format!("{most} subjects"),
        (least, most) => format!("{least} to {most} subjects"),
    }
}

impl LibraryStudy {
    fn notes(
        &self,
        caption: String,
        metric: Metric,
        is_simulated: bool,
        mut remarks: Vec<usize>,
    ) -> Vec<String> {
        remarks.sort_unstable();
        remarks.dedup();
        let origin = if is_simulated { "Simulated data. " } else { "" };
        let list = if metric.is_error_rate() {
            format!(" With {}.", self.design.words_in_words())
        } else {
            String::new()
        };
        let (named, rest) = remarks.split_at(remarks.len().min(MOST_WARNINGS));
        let warnings = self.warnings(named).into_iter().map(|warning| format!("Warning: {warning}."));
        let more = (!rest.is_empty()).then(|| format!("The report has {} more.", rest.len()));
        [format!("{origin}{caption}{list}")].into_iter().chain(warnings).chain(more).collect()
    }

    fn tone(&self, method: Method) -> Tone {
        Tone::Nth(self.design.methods.iter().position(|&own| own == method).unwrap_or(0))
    }

    /// For each metric: the methods side by side under each protocol, with every subject.
    pub fn result_plots(&self) -> Vec<Plot> {
        let summary = self.summary();
        let plot = |metric: Metric| {
            let own = Vec::from_iter(summary.iter().filter(|(measure, ..)| measure.metric == metric));
            let mut protocols = Vec::from_iter(own.iter().map(|(measure, ..)| measure.protocol));
            protocols.dedup();
            let (mut series, methods) = (Vec::new(), &self.design.methods);
            let width = 0.8 / methods.len() as f64;
            for &&(measure, method, ref overall) in &own {
                let place = methods.iter().position(|&other| other == method)? as f64 + 0.5;
                let x = protocols.iter().position(|&other| other == measure.protocol)? as f64 - 0.4
                    + width * place;
                let figures =
                    self.counted_subjects().filter_map(|subject| self.figure(subject, measure, method));
                let dots = figures.map(|figure| [x - 0.15 * width, 100.0 * figure]).collect();
                let (x, tone) = (x + 0.15 * width, self.tone(method));
                series.push(Series::new("", tone, Marks::Dots(dots, 0.5)));
                series.extend(
                    overall
                        .estimate
                        .interval
                        .map(|ends| Series::whisker(tone, x, ends.map(|end| 100.0 * end))),
                );
                series.push(Series::new(
                    method.name(),
                    tone,
                    Marks::Dots(vec![[x, 100.0 * overall.estimate.mean]], 1.2),
                ));
            }
            let people = people(own.iter().map(|(.., overall)| overall.estimate.subjects));
            let how = if metric.is_error_rate() { "read as Live reads" } else { "without adaptation" };
            let caption =
                format!("Means over {people}, with 95 % intervals, {how}. Each small dot is a subject.");
            let remarks = own.iter().flat_map(|(.., overall)| overall.remarks.clone()).collect();
            let categories = protocols.iter().map(|protocol| protocol.name().to_owned()).collect();
            (!own.is_empty()).then(|| Plot {
                name: file_name("results", metric),
                content: Content::Chart(Chart { categories, ..chart("Protocol", metric, series) }),
                notes: self.notes(caption, metric, self.is_simulated(), remarks),
            })
        };
        FIXED.into_iter().filter_map(plot).collect()
    }

    pub fn curve_plots(&self) -> Vec<Plot> {
        let points = self.learning_curves();
        let plot = |metric: Metric| {
            let own = Vec::from_iter(points.iter().filter(|point| point.measure.metric == metric));
            let (protocol, largest) =
                (own.first()?.measure.protocol, own.iter().map(|point| point.size).max()?);
            let mut series = Vec::new();
            for (index, curve) in own.chunk_by(|a, b| a.method == b.method).enumerate() {
                // A little apart, or the intervals would hide each other.
                let shift =
                    0.012 * largest as f64 * (index as f64 - (self.design.methods.len() - 1) as f64 / 2.0);
                let means = Vec::from_iter(
                    curve.iter().map(|own| [own.size as f64 + shift, 100.0 * own.overall.estimate.mean]),
                );
                let tone = self.tone(curve[0].method);
                series.extend(curve.iter().zip(&means).filter_map(|(own, &[x, _])| {
                    Some(Series::whisker(tone, x, own.overall.estimate.interval?.map(|end| 100.0 * end)))
                }));
                series.push(Series::new(curve[0].method.name(), tone, Marks::Line(means.clone(), 1.5)));
                series.push(Series::new("", tone, Marks::Dots(means, 1.0)));
            }
            let people = people(own.iter().map(|point| point.overall.estimate.subjects));
            let flatters = if protocol == Protocol::SameSitting { ", which flatters" } else { "" };
            let caption = format!("{}{flatters}. Means over {people}, with 95 % intervals.", protocol.name());
            let remarks = own.iter().flat_map(|point| point.overall.remarks.clone()).collect();
            let unit = if metric.is_error_rate() { "Lines trained on" } else { "Examples of each label" };
            Some(Plot {
                name: file_name("learning-curve", metric),
                content: Content::Chart(Chart { counts_along_x: true, ..chart(unit, metric, series) }),
                notes: self.notes(caption, metric, self.is_simulated(), remarks),
            })
        };
        FIXED.into_iter().filter_map(plot).collect()
    }

    /// Summed over the runs that are `wanted`.
    pub(super) fn confusion(
        &self,
        measure: Measure,
        method: Method,
        wanted: impl Fn(&Run) -> bool,
    ) -> Confusion {
        let runs =
            Vec::from_iter(self.runs.iter().filter(|run| run.gives(measure, method, None) && wanted(run)));
        Score::confusion(runs.iter().filter_map(|run| run.score()))
    }

    pub(super) fn confusion_plots(&self) -> Vec<Plot> {
        let accuracies =
            self.summary().into_iter().filter(|(measure, ..)| measure.metric == Metric::Accuracy);
        let plots = accuracies.map(|(measure, method, overall)| {
            let people = people([overall.estimate.subjects].into_iter());
            let caption = format!("{}, {}: the takes of {people}.", measure.name(), method.name());
            Plot {
                name: format!("confusion-{}-{}", measure.key().replace('_', "-"), method.name()),
                content: Content::Confusion(
                    self.confusion(measure, method, |run| run.is_simulated == overall.simulated),
                ),
                notes: self.notes(caption, measure.metric, overall.simulated, overall.remarks),
            }
        });
        plots.collect()
    }

    pub(super) fn stroke_plot(&self, subject: usize) -> Option<Plot> {
        let own = self.runs.iter().filter(|run| run.subject == subject);
        let (run, strokes) = { own }.find_map(|run| Some((run, run.score()?.strokes.as_ref()?)))?;
        let sitting = marked(&self.sitting(run.trained[0]).name(), run.is_simulated);
        let (name, repetition) = (self.subjects[subject].name(), strokes.repetition);
        let caption = format!(
            "{name}: repetition {repetition} of {sitting}, held out. The true path is grey, and the settled ink blue."
        );
        Some(Plot {
            name: format!("strokes-{name}"),
            content: Content::Panels(strokes.panels.clone()),
            notes: self.notes(
                caption,
                Metric::Accuracy,
                false,
                self.remarks_on(|other| std::ptr::eq(other, run)),
            ),
        })
    }
}
