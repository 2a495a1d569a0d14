//! A row for each subject, and in it a card for each sitting.

use eframe::egui::{
    Color32, Label, Rect, Response, RichText, Role, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo, vec2,
};
use inkband_core::session::SubjectEntry;
use inkband_core::survey::{Findings, Measure, Sitting, SittingFindings};

use crate::phrases::{self, count, percent, sentence};
use crate::studio::{Command, Scene, shell, theme};

const ROW_HEIGHT: f32 = 104.0;
const SUBJECT_WIDTH: f32 = 150.0;
const CARD_WIDTHS: (f32, f32) = (205.0, 300.0);
/// A score below this is pointed out.
const POOR_ACCURACY: f64 = 0.7;

/// A line of a card, and its colour if it is to stand out.
type Line = (String, Option<Color32>);

pub(super) fn show(ui: &mut Ui, rows: &[(&SubjectEntry, Option<&Findings>)], scene: &mut Scene) {
    let most = rows.iter().map(|(entry, _)| Sitting::all_of(entry).count()).max().unwrap_or(0).max(1) as f32;
    let gap = ui.spacing().item_spacing.x;
    let width =
        ((ui.available_width() - SUBJECT_WIDTH - 20.0) / most - gap).clamp(CARD_WIDTHS.0, CARD_WIDTHS.1);
    ScrollArea::both().auto_shrink(false).show_rows(ui, ROW_HEIGHT, rows.len(), |ui, shown| {
        ui.set_min_width(SUBJECT_WIDTH + most * (width + gap));
        for &(entry, findings) in &rows[shown] {
            ui.push_id(&entry.folder, |ui| ui.horizontal(|ui| row(ui, entry, findings, width, scene)));
        }
    });
}

fn row(ui: &mut Ui, entry: &SubjectEntry, findings: Option<&Findings>, width: f32, scene: &mut Scene) {
    let (_, place) = ui.allocate_space(vec2(SUBJECT_WIDTH, ROW_HEIGHT));
    for (index, sitting) in Sitting::all_of(entry).enumerate() {
        card(ui, sitting, findings.and_then(|findings| findings.sittings.get(index)), width, scene);
    }
    if entry.sessions.is_empty() {
        ui.weak("No sessions yet");
    }
    // The subject stays in sight while the sittings scroll.
    let place = place.translate(vec2((ui.clip_rect().left() - place.left()).max(0.0), 0.0));
    ui.painter().rect_filled(place.expand(4.0), 0.0, ui.visuals().panel_fill);
    let mean = |(measure, name): (Measure, &str)| Some(score(ui, name, findings?.mean(measure)?));
    let mut lines = vec![(count(Sitting::all_of(entry).count(), "sitting"), None)];
    lines.extend(Measure::ALL.into_iter().zip(["Same", "Next", "Following"]).filter_map(mean));
    lines.extend(
        (!entry.problems.is_empty())
            .then(|| (count(entry.problems.len(), "problem"), Some(ui.visuals().warn_fg_color))),
    );
    let name = &entry.subject.pseudonym;
    let response = block(ui, place, name, lines, &entry.problems);
    shell::menu(ui, &response, &format!("the subject {name}"), |ui| shell::subject_menu(ui, entry, scene));
    scene.commands.extend(response.clicked().then(|| Command::SelectSubject(name.clone())));
}

fn card(ui: &mut Ui, sitting: Sitting, found: Option<&SittingFindings>, width: f32, scene: &mut Scene) {
    let (_, place) = ui.allocate_space(vec2(width, ROW_HEIGHT));
    if !ui.is_rect_visible(place) {
        return;
    }
    ui.painter().rect_filled(place, 4.0, ui.visuals().extreme_bg_color);
    let warning = Some(ui.visuals().warn_fg_color);
    let labelled = match (sitting.examples(), sitting.to_review()) {
        (0, 0) if sitting.lines() == 0 => ("Not labelled yet".to_owned(), warning),
        (examples, 0) => (crate::phrases::labelled(examples, sitting.lines()), None),
        (examples, waiting) => (format!("{examples} labelled, {waiting} to review"), warning),
    };
    let signal = match found.map(|found| &found.quality) {
        Some(Ok(quality)) => {
            (format!("Signal: {}", quality.in_words()), warning.filter(|_| !quality.is_good()))
        }
        Some(Err(_)) => ("Cannot be opened".to_owned(), warning),
        None => ("Signal: not checked yet".to_owned(), None),
    };
    let mut lines = vec![(phrases::recorded(sitting), None), labelled, signal];
    lines.extend(found.and_then(|found| scores(ui, found)));
    let following = found.and_then(|found| found.accuracy(Measure::NextAdapting));
    let mut remarks = Vec::from_iter(
        following.map(|share| format!("{}: {}", Measure::NextAdapting.name(), percent(share))),
    );
    remarks.extend(found.into_iter().flat_map(SittingFindings::remarks).map(sentence));
    remarks.extend(Some(sitting.notes()).filter(|notes| !notes.is_empty()));

    // The session that still needs work, if there is one.
    let session =
        sitting.sessions.iter().find(|session| session.to_review > 0).unwrap_or(&sitting.sessions[0]);
    let response = block(ui, place, &sitting.name(), lines, &remarks);
    shell::menu(ui, &response, &format!("the sitting {}", session.name), |ui| {
        shell::session_menu(ui, session, scene)
    });
    scene.commands.extend(response.clicked().then(|| Command::OpenSession(session.path.clone())));
}

fn score(ui: &Ui, name: &str, accuracy: f64) -> Line {
    let colour = if accuracy < POOR_ACCURACY { ui.visuals().warn_fg_color } else { theme::good(ui) };
    (format!("{name} {}", percent(accuracy)), Some(colour))
}

/// In the colour of the worse. `None` if it has not been scored.
fn scores(ui: &Ui, found: &SittingFindings) -> Option<Line> {
    let Some(same) = found.accuracy(Measure::Same) else {
        return found
            .same
            .as_ref()
            .map(|_| ("Cannot be scored".to_owned(), Some(ui.visuals().warn_fg_color)));
    };
    let (text, colour) = score(ui, "Same", same);
    Some(match found.accuracy(Measure::Next) {
        Some(next) => (format!("{text}, next {}", percent(next)), score(ui, "", next.min(same)).1),
        None => (text, colour),
    })
}

/// A title over lines, all of which takes a click. The tooltip has whatever did not fit, and `remarks`.
fn block(ui: &mut Ui, place: Rect, title: &str, lines: Vec<Line>, remarks: &[String]) -> Response {
    let texts = [title].into_iter().chain(lines.iter().map(|(text, _)| text.as_str()));
    let tooltip = Vec::from_iter(texts.chain(remarks.iter().map(String::as_str))).join("\n");
    let mut inside =
        ui.new_child(UiBuilder::new().max_rect(place.shrink2(vec2(9.0, 6.0))).layout(Default::default()));
    inside.spacing_mut().item_spacing.y = 3.0;
    let cut = |text: RichText| Label::new(text).truncate().show_tooltip_when_elided(false);
    inside.scope(|ui| {
        ui.set_max_width(ui.available_width() - 20.0);
        ui.add(cut(RichText::new(title).strong()))
    });
    for (text, colour) in lines {
        inside
            .add(cut(RichText::new(text).size(12.5).color(colour.unwrap_or(ui.visuals().weak_text_color()))));
    }
    let response = ui.interact(place, inside.unique_id().with("block"), Sense::click());
    response.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("Open {title}")));
    if response.hovered() || response.has_focus() {
        ui.painter().rect_stroke(
            place,
            4.0,
            ui.visuals().widgets.hovered.bg_stroke,
            eframe::egui::StrokeKind::Inside,
        );
    }
    response.on_hover_text(tooltip)
}
