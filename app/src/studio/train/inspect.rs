//! A look inside a model: its templates, its rejection threshold, and the wavelet tree.

use eframe::egui::{CollapsingHeader, DragValue, ScrollArea, Ui};
use inkband_core::exchange::chart::{Chart, Marks, Series, Tone};
use inkband_core::recognise::{TemplateView, TreeNode};
use inkband_core::{Frames, Method, Model};

use super::chart;
use crate::phrases::count;
use crate::studio::widgets;

const BINS: usize = 24;

#[derive(Default)]
pub(super) struct Inspector {
    label: usize,
    channel: usize,
    example: usize,
    /// With the label that it is for.
    template: Option<(usize, Option<TemplateView>)>,
    tree: Option<TreeNode>,
}

impl Inspector {
    fn choose_label(&mut self, ui: &mut Ui, model: &Model) {
        ui.label("Label");
        widgets::choice(ui, "Label to inspect", &mut self.label, model.labels().iter().enumerate());
    }

    pub(super) fn show_template(&mut self, ui: &mut Ui, model: &Model) {
        if self.template.as_ref().is_none_or(|(label, _)| *label != self.label) {
            self.template = Some((self.label, model.recogniser().template_view(model.corpus(), self.label)));
        }
        let Some((label, Some(view))) = self.template.take() else {
            return widgets::empty_state(
                ui,
                "This method has no templates",
                "Train with fused, dtw, dtw-t or dtw-tm to see them.",
                |_| (),
            );
        };
        ui.horizontal(|ui| {
            self.choose_label(ui, model);
            widgets::choice(
                ui,
                "Channel",
                &mut self.channel,
                (0..view.template.width()).map(|channel| (channel, format!("Channel {}", channel + 1))),
            );
            let mut number = (self.example + 1).min(view.examples.len());
            ui.add(DragValue::new(&mut number).range(1..=view.examples.len()).prefix("Example "))
                .accessible_name("Example");
            self.example = number - 1;
        });
        let height = ui.available_height();
        ui.columns(2, |columns| {
            for (ui, (name, own)) in columns.iter_mut().zip(self.template_charts(&view)) {
                chart::show(ui, name, &own, height);
            }
        });
        self.template = Some((label, Some(view)));
    }

    fn template_charts(&self, view: &TemplateView) -> [(&'static str, Chart); 2] {
        let curve = |name, tone, frames: &Frames, width| {
            let points = (0..)
                .zip(frames.column(self.channel))
                .map(|(at, value)| [f64::from(at) * view.frame_s, value.into()]);
            Series::new(name, tone, Marks::Line(points.collect(), width))
        };
        let example = self.example.min(view.examples.len() - 1);
        let mut curves =
            Vec::from_iter(view.examples.iter().map(|own| curve("Examples", Tone::Faint, own, 0.7)));
        curves.push(curve("This example", Tone::Nth(1), &view.examples[example], 1.4));
        curves.push(curve("Template", Tone::Ink, &view.template, 2.3));
        let path =
            view.paths[example].iter().map(|&(along, own)| [along, own].map(|at| at as f64 * view.frame_s));
        let path = Series::new("Warping path", Tone::Nth(1), Marks::Line(path.collect(), 1.4));
        [
            ("template", Chart::new("Time (s)", "Activity", curves)),
            ("warping", Chart::new("Time in the template (s)", "Time in the example (s)", vec![path])),
        ]
    }

    /// For the chosen label, channel and example, each with its name and a caption.
    pub(super) fn charts(&self, model: &Model) -> Vec<(&'static str, Chart, String)> {
        let label = &model.labels()[self.label];
        let view = model.recogniser().template_view(model.corpus(), self.label);
        let templates = view.iter().flat_map(|view| self.template_charts(view)).map(|(name, chart)| {
            (
                name,
                chart,
                format!("label {label}, channel {}, example {}", self.channel + 1, self.example + 1),
            )
        });
        let which = if is_per_label(model) { format!("label {label}") } else { "all labels".to_owned() };
        let rejects = !model.recogniser().held_out().is_empty();
        templates.chain(rejects.then(|| ("rejection", self.rejection_chart(model), which))).collect()
    }

    pub(super) fn show_rejection(&mut self, ui: &mut Ui, model: &Model) {
        let recogniser = model.recogniser();
        if recogniser.held_out().is_empty() {
            return widgets::empty_state(
                ui,
                "This model rejects nothing",
                "Only fused and dtw-tm reject, and they need at least six examples to spare.",
                |_| (),
            );
        }
        if is_per_label(model) {
            ui.horizontal(|ui| self.choose_label(ui, model));
        }
        widgets::hint(
            ui,
            "Each training example was scored by a model that had not seen it. A letter beyond the threshold is not recognised; unless it is strict, fused makes an exception for a clear winner.",
        );
        chart::show(ui, "rejection", &self.rejection_chart(model), ui.available_height());
    }

    fn rejection_chart(&self, model: &Model) -> Chart {
        let (recogniser, is_per_label) = (model.recogniser(), is_per_label(model));
        let values: Vec<f64> = recogniser
            .held_out()
            .iter()
            .filter(|held| !is_per_label || held.label == self.label)
            .map(|held| held.strangeness.into())
            .collect();
        let threshold = f64::from(recogniser.threshold(self.label).unwrap_or(0.0));
        let (low, high) = values
            .iter()
            .fold((threshold, threshold), |(low, high), &value| (low.min(value), high.max(value)));
        let width = ((high - low) / (BINS - 1) as f64).max(1e-6);
        let bar = |bin: usize| {
            let inside = values.iter().filter(|&&value| ((value - low) / width) as usize == bin);
            [low + (bin as f64 + 0.5) * width, inside.count() as f64]
        };
        let bars = Vec::from_iter((0..BINS).map(bar));
        let tallest = bars.iter().map(|[_, height]| *height).fold(1.0, f64::max);
        let axis = if is_per_label {
            "Log distance to the template"
        } else {
            "Log distance, relative to the next label"
        };
        let series = vec![
            Series::new("Held-out examples", Tone::Ink, Marks::Bars(bars, width)),
            Series::new(
                "Threshold",
                Tone::Nth(1),
                Marks::Line(vec![[threshold, 0.0], [threshold, tallest]], 1.5),
            ),
        ];
        Chart::new(axis, "Examples", series)
    }

    pub(super) fn show_tree(&mut self, ui: &mut Ui, model: &Model) {
        self.tree = self.tree.take().or_else(|| model.recogniser().tree());
        widgets::hint(
            ui,
            "One wavelet level per stage, from coarse to fine. Features and leave-one-out errors are given before and after elimination.",
        );
        ScrollArea::both()
            .auto_shrink(false)
            .show(ui, |ui| self.tree.iter().for_each(|root| node(ui, root, "All", model, 0)));
    }
}

/// Whether each label has a threshold of its own.
fn is_per_label(model: &Model) -> bool {
    model.settings().method == Method::DtwTm
}

fn node(ui: &mut Ui, own: &TreeNode, route: &str, model: &Model, depth: usize) {
    let TreeNode {
        band_hz: (low_hz, high_hz),
        examples,
        features_before,
        features,
        errors_before,
        errors_after,
        branches,
    } = own;
    let text = format!(
        "{route}: {}, {low_hz:.0} to {high_hz:.0} Hz; features {features_before} to {}; errors {errors_before} to {errors_after}",
        count(*examples, "example"),
        features.len()
    );
    if branches.is_empty() {
        ui.label(text);
        return;
    }
    CollapsingHeader::new(text)
        .id_salt(route)
        .default_open(depth < 2 && model.labels().len() < 6 || depth == 0)
        .show(ui, |ui| {
            branches.iter().for_each(|(label, child)| {
                node(ui, child, &format!("Taken for {}", model.labels()[*label]), model, depth + 1)
            });
        });
}
