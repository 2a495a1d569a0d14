use eframe::egui::{Grid, Ui};

use crate::studio::scene::shortcut_text;
use crate::studio::{Action, Command, Scene, Step};

/// The keys that are not actions.
fn other_keys(step: Step) -> &'static [(&'static str, &'static str)] {
    match step {
        Step::Record => &[("Space", "Hold or tap to mark")],
        Step::Label => &[
            ("Any character", "Label the selection, go on"),
            ("Space", "Mark a start, then an end"),
            ("Space, held", "Mark while it plays"),
            ("Wheel", "Zoom; with Shift, pan"),
            ("Alt+Wheel", "Gain"),
        ],
        Step::Train | Step::Study => &[],
        Step::Live => &[("Any character", "Correct the last letter"), ("Space", "Space, or the marking key")],
    }
}

pub(super) fn show(ui: &mut Ui, step: &mut Step, scene: &mut Scene) {
    ui.horizontal(|ui| {
        ui.heading("Keyboard shortcuts");
        Step::ALL
            .into_iter()
            .chain([Step::Study])
            .for_each(|own| drop(ui.selectable_value(step, own, format!("In {}", own.action().label()))));
        if ui.button("Close").clicked() {
            scene.send(Command::CloseDialog);
        }
    });
    let actions = [Some(*step), None]
        .into_iter()
        .flat_map(|scope| Action::all().filter(move |action| action.step() == scope));
    let named = actions.filter_map(|action| {
        Some((shortcut_text(ui, action)?.replace("Arrow", ""), action.label().trim_end_matches('…')))
    });
    let rows: Vec<(String, &str)> =
        other_keys(*step).iter().map(|&(keys, what)| (keys.to_owned(), what)).chain(named).collect();
    ui.columns(3, |columns| {
        for (index, (ui, rows)) in columns.iter_mut().zip(rows.chunks(rows.len().div_ceil(3))).enumerate() {
            Grid::new(index).striped(true).min_row_height(16.0).spacing([6.0, 1.0]).show(ui, |ui| {
                for (keys, what) in rows {
                    ui.weak(keys);
                    ui.label(*what);
                    ui.end_row();
                }
            });
        }
    });
}
