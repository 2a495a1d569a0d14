//! Accuracy, the confusion matrix, and what to do about the errors.

use eframe::egui::{
    Align2, Color32, Grid, Popup, ProgressBar, Rect, Response, RichText, Role, ScrollArea, Sense, Ui, Vec2,
    WidgetInfo, vec2,
};
use inkband_core::exchange::chart::{Chart, Marks, Series, Tone};
use inkband_core::{Evaluation, Method, Trial};

use super::{Trained, chart};
use crate::phrases::{self, count, percent, sentence};
use crate::studio::action::TrainAction;
use crate::studio::widgets::{self, paint_text};
use crate::studio::{Command, Scene, theme};

const SIDE_WIDTH: f32 = 230.0;

pub(super) fn show(ui: &mut Ui, trained: &Trained, by_sensor: Option<[Option<f64>; 2]>, scene: &mut Scene) {
    let evaluation = match &trained.evaluation {
        Ok(evaluation) => evaluation,
        Err(problem) => {
            return widgets::warning(ui, format!("the model was trained, but cannot be tested: {problem}"));
        }
    };
    ui.label(RichText::new(format!("Accuracy {}", phrases::accuracy(evaluation))).size(19.0).strong());
    if let Some(adapting) = evaluation.accuracy_adapting().filter(|_| trained.model.recogniser().can_follow())
    {
        ui.label(RichText::new(format!("{} while adapting, as Live does", percent(adapting))).size(16.0));
        let moved = trained.model.sittings().iter().filter_map(|sitting| sitting.placement.as_ref());
        if moved.filter_map(phrases::displacement).next().is_some() {
            widgets::hint(
                ui,
                "The band was moved between the sessions; see Band. The matrix is without adapting.",
            );
        }
    }
    let method = trained.model.settings().method.name();
    widgets::hint(
        ui,
        format!(
            "{method}; {}. {} rejected as unlike anything taught.",
            trained.study.protocol(),
            evaluation.rejected()
        ),
    );
    evaluation.warnings.iter().for_each(|warning| widgets::warning(ui, warning));
    eframe::egui::Panel::right("advice")
        .exact_size(SIDE_WIDTH)
        .resizable(false)
        .show_separator_line(false)
        .show(ui, |ui| {
            ScrollArea::vertical().show(ui, |ui| {
                swaps(ui, trained, scene);
                by_sensor.into_iter().for_each(|alone| sensors(ui, alone, evaluation.accuracy()));
                advice(ui, trained, scene);
            });
        });
    ui.small("Rows were written, columns were recognised. Click a cell to see its segments.");
    let room = ui.available_size().min_elem();
    ScrollArea::both().auto_shrink(false).show(ui, |ui| confusion(ui, trained, evaluation, room, scene));
}

fn confusion(ui: &mut Ui, trained: &Trained, evaluation: &Evaluation, room: f32, scene: &mut Scene) {
    let labels: Vec<&String> = trained.confusion.keys().collect();
    let longest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(1).min(9) as f32;
    let margin = vec2(12.0 + 8.0 * longest, 22.0);
    let cell = ((room - margin.max_elem() - 6.0) / labels.len() as f32).clamp(15.0, 96.0).floor();
    let (response, painter) = widgets::canvas(
        ui,
        margin + Vec2::splat(cell * labels.len() as f32 + 4.0),
        Sense::hover(),
        "Confusion matrix",
    );
    let (origin, size, text) =
        (response.rect.min + margin, (cell * 0.6).clamp(10.0, 16.0).round(), ui.visuals().text_color());
    for (row, truth) in labels.iter().enumerate() {
        let along = cell * (row as f32 + 0.5);
        paint_text(
            &painter,
            origin + vec2(-5.0, along),
            Align2::RIGHT_CENTER,
            String::from_iter(truth.chars().take(9)),
            size,
            text,
        );
        paint_text(
            &painter,
            origin + vec2(along, -3.0),
            Align2::CENTER_BOTTOM,
            String::from_iter(truth.chars().take((cell / size * 1.8) as usize)),
            size,
            text,
        );
        let total: usize = trained.confusion[*truth].values().sum();
        for (column, (guess, &takes)) in trained.confusion[*truth].iter().enumerate() {
            let rect =
                Rect::from_min_size(origin + vec2(column as f32, row as f32) * cell, Vec2::splat(cell - 1.0));
            if takes == 0 {
                painter.rect_filled(rect, 0.0, theme::faint(ui).gamma_multiply(0.3));
                continue;
            }
            let (hue, share) = (
                if row == column { theme::ACCENT } else { Color32::from_rgb(200, 80, 0) },
                takes as f32 / total as f32,
            );
            painter.rect_filled(rect, 0.0, hue.gamma_multiply(0.4 + 0.6 * share));
            paint_text(
                &painter,
                rect.center(),
                Align2::CENTER_CENTER,
                takes,
                size,
                if share > 0.5 { Color32::WHITE } else { text },
            );
            let meaning = format!("{truth} recognised as {guess}: {}", count(takes, "take"));
            let button = ui.interact(rect, response.id.with((row, column)), Sense::click());
            button.widget_info(|| WidgetInfo::labeled(Role::Button, true, &meaning));
            let button =
                button.on_hover_text(&meaning).on_hover_cursor(eframe::egui::CursorIcon::PointingHand);
            let trials = evaluation
                .trials
                .iter()
                .filter(|own| own.label == **truth && own.recognition.best_guess() == guess);
            open_takes(&button, trained, trials, scene);
        }
    }
}

/// The editor holds one session, so for takes of several the button asks which, and says how many each has.
fn open_takes<'a>(
    button: &Response,
    trained: &Trained,
    trials: impl Iterator<Item = &'a Trial> + Clone,
    scene: &mut Scene,
) {
    let by_session = || {
        let trials = Vec::from_iter(trials.clone());
        let own = trials.chunk_by(|a, b| a.session == b.session);
        Vec::from_iter(own.map(|own| (own[0].session, Vec::from_iter(own.iter().map(|trial| trial.segment)))))
    };
    let show = |(session, ids): (usize, Vec<u64>)| Command::ShowSegments(trained.paths[session].clone(), ids);
    if button.clicked() && by_session().len() == 1 {
        return scene.commands.extend(by_session().into_iter().map(show));
    }
    Popup::menu(button).show(|ui| {
        for (session, ids) in by_session() {
            let text =
                format!("{} in {}", count(ids.len(), "take"), trained.study.sessions()[session].name());
            scene.commands.extend(ui.button(text).clicked().then(|| show((session, ids))));
        }
    });
}

fn sensors(ui: &mut Ui, [muscles, motion]: [Option<f64>; 2], both: f64) {
    widgets::section(ui, "What each sensor gives");
    Grid::new("sensors").min_row_height(16.0).show(ui, |ui| {
        for (name, accuracy) in [("Muscles alone", muscles), ("Motion alone", motion), ("Both", Some(both))] {
            ui.label(name);
            ui.label(accuracy.map_or("cannot be tested".to_owned(), percent));
            ui.end_row();
        }
    });
}

fn advice(ui: &mut Ui, trained: &Trained, scene: &mut Scene) {
    widgets::section(ui, "Needs more examples");
    if trained.needy.is_empty() {
        let which = if trained.swaps.is_empty() { "every" } else { "every other" };
        widgets::hint(ui, format!("None: {which} label has enough, and is mostly right."));
    } else {
        scene.button(ui, TrainAction::RecordMore);
        widgets::hint(
            ui,
            Vec::from_iter(trained.needy.iter().map(|(label, reason)| {
                format!("{label} ({})", reason.replace(' ', "\u{a0}")).replacen(' ', "\u{a0}", 1)
            }))
            .join(", "),
        );
    }
    if let Some((own, order)) = dropping(trained) {
        widgets::section(ui, "Without the most confused");
        chart::show(ui, "dropping", &own, 170.0);
        widgets::hint(ui, order);
    }
}

fn swaps(ui: &mut Ui, trained: &Trained, scene: &mut Scene) {
    let Some(evaluation) = trained.evaluation.as_ref().ok().filter(|_| !trained.swaps.is_empty()) else {
        return;
    };
    widgets::section(ui, "Check the labels");
    for swap in &trained.swaps {
        let ([one, other], trials) =
            (&swap.labels, swap.trials.iter().map(|&index| &evaluation.trials[index]));
        let mut sessions =
            Vec::from_iter(trials.clone().map(|trial| trained.study.sessions()[trial.session].name()));
        sessions.dedup();
        let (sessions, takes) = (sessions.join(" and "), count(swap.trials.len(), "take"));
        let doubt = if swap.is_sure { "" } else { ". Record more only if those are labelled rightly" };
        widgets::warning(
            ui,
            format!(
                "Labels {one} and {other} look swapped: in {sessions}, {takes} were read as each other{doubt}"
            ),
        );
        open_takes(&ui.button("Show those takes"), trained, trials, scene);
    }
}

/// With its caption. `None` if no label is worth dropping.
pub(super) fn dropping(trained: &Trained) -> Option<(Chart, String)> {
    trained.dropping.first()?;
    let first = trained.evaluation.iter().map(Evaluation::accuracy);
    let points: Vec<[f64; 2]> = (0..)
        .zip(first.chain(trained.dropping.iter().map(|(_, accuracy)| *accuracy)))
        .map(|(dropped, accuracy)| [f64::from(dropped), 100.0 * accuracy])
        .collect();
    let series = [Marks::Line(points.clone(), 1.0), Marks::Dots(points, 0.7)]
        .map(|marks| Series::new("", Tone::Ink, marks));
    let order: Vec<&str> = trained.dropping.iter().map(|(label, _)| label.as_str()).take(12).collect();
    Some((
        Chart { counts_along_x: true, ..Chart::new("Labels dropped", "Accuracy (%)", series.into()) },
        format!("In this order: {}. They were chosen on these results, so this flatters.", order.join(", ")),
    ))
}

/// Each once, since the methods share their split.
pub(super) fn warnings_of(results: &[(Method, Result<Evaluation, String>)]) -> Vec<String> {
    let all =
        results.iter().flat_map(|(_, result)| result).flat_map(|evaluation| evaluation.warnings.clone());
    std::collections::BTreeSet::from_iter(all).into_iter().collect()
}

pub(super) fn show_comparison(
    ui: &mut Ui,
    trained: &Trained,
    results: &[(Method, Result<Evaluation, String>)],
) {
    widgets::hint(ui, sentence(trained.study.protocol()));
    warnings_of(results).iter().for_each(|warning| widgets::warning(ui, warning));
    Grid::new("methods").striped(true).spacing([18.0, 6.0]).show(ui, |ui| {
        ["Method", "", "Accuracy", "Right", "95 % interval"]
            .into_iter()
            .for_each(|heading| drop(ui.strong(heading)));
        ui.end_row();
        for (method, result) in results {
            ui.label(method.name());
            match result {
                Ok(evaluation) => {
                    let (low, high) = evaluation.interval();
                    ui.add(
                        ProgressBar::new(evaluation.accuracy() as f32)
                            .desired_width(180.0)
                            .desired_height(12.0)
                            .fill(theme::ACCENT),
                    )
                    .accessible_name(format!("Accuracy of {}", method.name()));
                    ui.label(percent(evaluation.accuracy()));
                    ui.label(format!("{} of {}", evaluation.correct(), evaluation.trials.len()));
                    ui.label(format!("{:.0} to {:.0} %", 100.0 * low, 100.0 * high));
                }
                Err(problem) => widgets::warning(ui, problem),
            }
            ui.end_row();
        }
    });
    widgets::hint(
        ui,
        "Methods whose intervals overlap may be equally good. Picking the best here makes its figure an overestimate.",
    );
}
