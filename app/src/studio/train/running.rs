//! The score of a model that was trained on lines: held-out lines, read as Live reads them.

use eframe::egui::{Grid, RichText, ScrollArea, Ui};
use inkband_core::evaluate::ContinuousScore;
use inkband_core::survey::Words;

use super::Trained;
use crate::phrases::{self, count, percent};
use crate::studio::action::TrainAction;
use crate::studio::{Scene, widgets};

pub(super) fn show(
    ui: &mut Ui,
    trained: &Trained,
    score: &Result<ContinuousScore, String>,
    scene: &mut Scene,
) {
    match score {
        Ok(score) => headline(ui, trained, score),
        Err(problem) => {
            widgets::warning(ui, format!("the model was trained, but cannot be tested: {problem}"))
        }
    }
    if let Some(few) = phrases::too_few_examples(&trained.model) {
        widgets::warning(ui, few);
        scene.button(ui, TrainAction::RecordMore);
    }
    let Ok(ContinuousScore { lines, .. }) = score else { return };
    ui.separator();
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        Grid::new("held-out lines").striped(true).spacing([24.0, 4.0]).show(ui, |ui| {
            ui.strong("Written");
            ui.strong("Read as");
            ui.end_row();
            for [written, read] in lines {
                ui.label(written);
                let colour =
                    if written == read { ui.visuals().text_color() } else { ui.visuals().warn_fg_color };
                ui.colored_label(colour, read);
                ui.end_row();
            }
        });
    });
}

fn headline(ui: &mut Ui, trained: &Trained, score: &ContinuousScore) {
    let [letters, words] =
        [score.characters, score.words_with_list].map(|errors| percent((1.0 - errors.rate()).max(0.0)));
    let list = if trained.model.is_english() {
        Words::common_english().described()
    } else {
        "no word list".to_owned()
    };
    ui.label(RichText::new(format!("{letters} of letters right; {words} of words")).size(19.0).strong());
    widgets::hint(
        ui,
        format!(
            "{} in {}, read hands-free with {list}; {}.",
            count(score.characters.length, "letter"),
            count(score.lines.len(), "held-out line"),
            trained.study.protocol()
        ),
    );
    score.warnings.iter().for_each(|warning| widgets::warning(ui, warning));
}
