//! A row for each subject, and in it a card for each sitting.

use eframe::egui::{
    Color32, Label, Rect, Response, RichText, Role, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo, vec2,
};
use inkband_core::session::SubjectEntry;
use inkband_core::survey::{LibraryStudy, Metric, Protocol, Run, SittingEntry};

use crate::phrases::{self, count, percent, sentence};
use crate::studio::{Command, Scene, shell, theme};

const ROW_HEIGHT: f32 = 104.0;
const SUBJECT_WIDTH: f32 = 150.0;
const CARD_WIDTHS: (f32, f32) = (205.0, 300.0);
/// A larger share of errors is pointed out.
const MANY_ERRORS: f64 = 0.3;

/// A line of a card, and its colour if it is to stand out.
type Line = (String, Option<Color32>);

pub(super) fn show(ui: &mut Ui, study: Option<&LibraryStudy>, scene: &mut Scene) {
    let rows = &scene.shelf.subjects;
    let most = rows.iter().map(|entry| SittingEntry::all_of(entry).count()).max().unwrap_or(0).max(1) as f32;
    let gap = ui.spacing().item_spacing.x;
    let width =
        ((ui.available_width() - SUBJECT_WIDTH - 20.0) / most - gap).clamp(CARD_WIDTHS.0, CARD_WIDTHS.1);
    ScrollArea::both().auto_shrink(false).show_rows(ui, ROW_HEIGHT, rows.len(), |ui, shown| {
        ui.set_min_width(SUBJECT_WIDTH + most * (width + gap));
        for (index, entry) in rows.iter().enumerate().take(shown.end).skip(shown.start) {
            let found = study.map(|study| (study, index));
            ui.push_id(&entry.folder, |ui| ui.horizontal(|ui| row(ui, entry, found, width, scene)));
        }
    });
}

/// `found` is the study, and the subject's index in it.
fn row(
    ui: &mut Ui,
    entry: &SubjectEntry,
    found: Option<(&LibraryStudy, usize)>,
    width: f32,
    scene: &mut Scene,
) {
    let (_, place) = ui.allocate_space(vec2(SUBJECT_WIDTH, ROW_HEIGHT));
    for (at, sitting) in SittingEntry::all_of(entry).enumerate() {
        card(ui, sitting, found.map(|(study, subject)| (study, subject, at)), width, scene);
    }
    if entry.sessions.is_empty() {
        ui.weak("No sessions yet");
    }
    // The subject stays in sight while the sittings scroll.
    let place = place.translate(vec2((ui.clip_rect().left() - place.left()).max(0.0), 0.0));
    ui.painter().rect_filled(place.expand(4.0), 0.0, ui.visuals().panel_fill);
    let figure = |(protocol, name): (Protocol, &str)| {
        let (study, subject) = found?;
        let of = |metric| study.figure(subject, protocol.by(metric), study.design.first_method());
        let running = of(Metric::CharacterErrorRate)
            .map(|rate| score(ui, format!("{name} CER {}", percent(rate)), rate));
        running.or_else(|| {
            of(Metric::Accuracy).map(|share| score(ui, format!("{name} {}", percent(share)), 1.0 - share))
        })
    };
    let remarks = found.map_or(entry.problems.clone(), |(study, subject)| {
        let own = study.warnings(&study.remarks_on(|run| run.subject == subject && run.size.is_none()));
        if own.is_empty() { entry.problems.clone() } else { own }
    });
    let mut lines = vec![warned(ui, (count(SittingEntry::all_of(entry).count(), "sitting"), None), &remarks)];
    lines.extend(Protocol::ALL.into_iter().zip(["Same", "Next", "Others"]).filter_map(figure));
    let name = &entry.subject.pseudonym;
    let response = block(ui, place, name, lines, &remarks);
    shell::menu(ui, &response, &format!("the subject {name}"), |ui| shell::subject_menu(ui, entry, scene));
    scene.commands.extend(response.clicked().then(|| Command::SelectSubject(name.clone())));
}

/// `found` is the study, the subject's index in it, and the sitting's.
fn card(
    ui: &mut Ui,
    sitting: SittingEntry,
    found: Option<(&LibraryStudy, usize, usize)>,
    width: f32,
    scene: &mut Scene,
) {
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
    let signal = match found
        .map(|(study, subject, at)| study.subjects[subject].inspections[at].as_ref().map(|own| &own.quality))
    {
        Some(Ok(quality)) => {
            (format!("Signal: {}", quality.in_words()), warning.filter(|_| !quality.is_good()))
        }
        Some(Err(_)) => ("Cannot be opened".to_owned(), warning),
        None => ("Signal: not checked yet".to_owned(), None),
    };
    let mut lines = vec![(phrases::recorded(sitting), None), labelled, signal];
    let mut remarks = Vec::new();
    if let Some((study, subject, at)) = found {
        let is_own = |run: &Run| {
            (run.subject, run.size) == (subject, None)
                && run.protocol != Protocol::OtherSubjects
                && run.belongs_to(at)
        };
        remarks.extend(study.warnings(&study.remarks_on(is_own)).into_iter().map(sentence));
        let has_failed =
            study.runs.iter().any(|run| is_own(run) && matches!(run.outcome.as_deref(), Some(Err(_))));
        lines.extend(match phrases::sitting_scores(study, subject, at) {
            Some((text, errors)) => {
                Some(warned(ui, score(ui, sentence(text).trim_end_matches('.').to_owned(), errors), &remarks))
            }
            None => has_failed.then(|| ("Cannot be scored".to_owned(), warning)),
        });
    }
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

fn score(ui: &Ui, text: String, errors: f64) -> Line {
    (text, Some(if errors > MANY_ERRORS { ui.visuals().warn_fg_color } else { theme::good(ui) }))
}

fn warned(ui: &Ui, line: Line, remarks: &[String]) -> Line {
    match remarks.len() {
        0 => line,
        warnings => (format!("{}; {}", line.0, count(warnings, "warning")), Some(ui.visuals().warn_fg_color)),
    }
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
