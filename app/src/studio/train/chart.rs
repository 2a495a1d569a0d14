//! Draws a chart from the same data that its SVG and PNG are made of.

use eframe::egui::{Color32, RichText, Sense, Ui, vec2};
use egui_plot::{Bar, BarChart, GridMark, Line, PlotPoint, PlotUi, Points, Text};
use inkband_core::exchange::chart::{Chart, Marks, Series, Tone};

use crate::studio::{theme, widgets};

/// `height` includes the legend.
pub(in crate::studio) fn show(ui: &mut Ui, name: &str, chart: &Chart, height: f32) {
    let (ink, faint) = (theme::ink(ui), ui.visuals().weak_text_color().gamma_multiply(0.4));
    let colour = |tone: Tone| match (tone, tone.colour()) {
        (Tone::Ink, _) => ink,
        (Tone::Faint, _) => faint,
        (_, [red, green, blue]) => Color32::from_rgb(red, green, blue),
    };
    let (top, mut named) =
        (ui.cursor().top(), Vec::from_iter(chart.series.iter().filter(|own| !own.name.is_empty())));
    named.sort_by_key(|own| chart.series.iter().position(|first| first.name == own.name));
    named.dedup_by_key(|own| own.name.clone());
    if !named.is_empty() {
        ui.horizontal_wrapped(|ui| {
            for series in named {
                let (key, _) = ui.allocate_exact_size(vec2(14.0, 5.0), Sense::hover());
                ui.painter().rect_filled(key, 2.0, colour(series.tone));
                ui.label(&series.name);
            }
        });
    }
    let [across, up] = chart.bounds();
    let mut plot = widgets::chart(ui, name, &chart.x_title, &chart.y_title)
        .height((height - (ui.cursor().top() - top)).max(80.0))
        .default_x_bounds(across[0], across[1])
        .default_y_bounds(up[0], up[1])
        .reset();
    if !chart.categories.is_empty() {
        let marks =
            (0..).zip(&chart.categories).map(|(at, _)| GridMark { value: f64::from(at), step_size: 1.0 });
        plot = plot.x_grid_spacer(move |_| marks.clone().collect()).x_axis_formatter(|mark, _| {
            chart.categories.get(mark.value as usize).cloned().unwrap_or_default()
        });
    } else if chart.counts_along_x {
        // egui_plot leaves out the numbers of ticks that are closer together.
        let most = f64::from((ui.available_width() - 60.0) / 64.0).clamp(1.0, 8.0);
        let step_size = inkband_core::signal::round_step(((across[1] - across[0]) / most).max(1.0));
        let marks = (0..12).map(move |tick| GridMark { value: f64::from(tick) * step_size, step_size });
        let marks = marks.filter(move |mark| (across[0]..=across[1]).contains(&mark.value));
        plot = plot.x_grid_spacer(move |_| marks.clone().collect());
    }
    plot.show(ui, |plot| chart.series.iter().for_each(|series| draw(plot, series, colour(series.tone))));
}

fn draw(plot: &mut PlotUi, series: &Series, colour: Color32) {
    let name = series.name.as_str();
    match &series.marks {
        // As a band, upright steps would be drawn as filled shapes.
        Marks::Line(points, width) => {
            plot.line(Line::new(name, points.clone()).allow_band(false).color(colour).width(1.5 * width))
        }
        Marks::Dots(points, size) => {
            plot.points(Points::new(name, points.clone()).color(colour).radius(4.0 * size))
        }
        Marks::Bars(tops, width) => {
            let bars = tops.iter().map(|&[x, y]| Bar::new(x, y).width(*width));
            plot.bar_chart(BarChart::new(name, bars.collect()).color(colour));
        }
        Marks::Labels(labels) => {
            for (label, [x, y]) in labels {
                let text = Text::new("", PlotPoint::new(*x, *y), RichText::new(label).size(14.0));
                plot.text(text.color(theme::label_colour(label)));
            }
        }
    }
}
