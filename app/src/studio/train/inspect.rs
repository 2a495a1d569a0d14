//! A look inside a model: its templates, its rejection threshold, and the wavelet tree.

use eframe::egui::{CollapsingHeader, DragValue, ScrollArea, Ui};
use egui_plot::{Bar, BarChart, Legend, Line, PlotPoints, VLine};
use inkband_core::recognise::{TemplateView, TreeNode};
use inkband_core::{Frames, Method, Model};

use crate::phrases::count;
use crate::studio::{theme, widgets};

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
        let curve = |frames: &Frames| {
            PlotPoints::from_iter(
                (0..)
                    .zip(frames.column(self.channel))
                    .map(|(frame, value)| [f64::from(frame) * view.frame_s, value.into()]),
            )
        };
        let (faint, ink, highlight) =
            (ui.visuals().weak_text_color().gamma_multiply(0.4), theme::ink(ui), theme::series_colour(1));
        ui.columns_const(|[left, right]| {
            widgets::chart(left, "template", "Time (s)", "Activity").legend(Legend::default()).show(
                left,
                |plot| {
                    view.examples
                        .iter()
                        .for_each(|example| plot.line(Line::new("Examples", curve(example)).color(faint)));
                    plot.line(
                        Line::new("This example", curve(&view.examples[self.example]))
                            .color(highlight)
                            .width(2.0),
                    );
                    plot.line(Line::new("Template", curve(&view.template)).color(ink).width(3.5));
                },
            );
            let path = view.paths[self.example]
                .iter()
                .map(|&(template, example)| [template as f64 * view.frame_s, example as f64 * view.frame_s]);
            widgets::chart(right, "warping", "Time in the template (s)", "Time in the example (s)")
                .legend(Legend::default())
                .show(right, |plot| {
                    // As a band, the path's upright steps would be drawn as filled shapes.
                    let line = Line::new("Warping path", PlotPoints::from_iter(path)).allow_band(false);
                    plot.line(line.color(highlight).width(2.0));
                });
        });
        self.template = Some((label, Some(view)));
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
        let is_per_label = model.settings().method == Method::DtwTm;
        if is_per_label {
            ui.horizontal(|ui| self.choose_label(ui, model));
        }
        widgets::hint(
            ui,
            "Each training example was scored by a model that had not seen it. A letter beyond the threshold is not recognised; unless it is strict, fused makes an exception for a clear winner.",
        );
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
            Bar::new(
                low + (bin as f64 + 0.5) * width,
                values.iter().filter(|&&value| ((value - low) / width) as usize == bin).count() as f64,
            )
            .width(width)
        };
        let (ink, warning) = (theme::ink(ui), ui.visuals().warn_fg_color);
        let axis = if is_per_label {
            "Log distance to the template"
        } else {
            "Log distance, relative to the next label"
        };
        widgets::chart(ui, "rejection", axis, "Examples")
            .include_x(high + width)
            .legend(Legend::default())
            .show(ui, |plot| {
                plot.bar_chart(BarChart::new("Held-out examples", (0..BINS).map(bar).collect()).color(ink));
                plot.vline(VLine::new("Threshold", threshold).color(warning).width(2.0));
            });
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
