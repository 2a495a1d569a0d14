//! The panel that gets a recording ready.

use eframe::egui::{Align, Button, Layout, Panel, ScrollArea, Ui};
use inkband_core::capture::Marking;

use super::RecordStep;
use crate::phrases::{self, clock, count};
use crate::studio::action::{RecordAction, ShellAction};
use crate::studio::{Scene, widgets};

const MARKINGS: [(Marking, &str); 4] = [
    (Marking::HoldKey, "Hold Space while writing"),
    (Marking::TapKey, "Tap Space at start and end"),
    (Marking::Pen, "Pen on the on-screen pad"),
    (Marking::HandsFree, "Hands-free, on paper"),
];

impl RecordStep {
    pub(super) fn show_setup(&mut self, ui: &mut Ui, scene: &mut Scene) {
        Panel::bottom("start")
            .frame(eframe::egui::Frame::new().inner_margin(eframe::egui::Margin::symmetric(0, 6)))
            .show(ui, |ui| {
                ui.with_layout(Layout::top_down_justified(Align::Center), |ui| self.start_buttons(ui, scene));
            });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().combo_width = 190.0;
            ui.add_space(4.0);
            ui.horizontal(|ui| {
                ui.selectable_value(&mut self.is_guided, true, "Guided calibration");
                ui.selectable_value(&mut self.is_guided, false, "Free recording");
            });
            if self.is_guided {
                self.plan_fields(ui, scene)
            } else {
                self.free_fields(ui)
            }
            if scene.rig.monitor.markers.is_some() && !self.is_guided {
                widgets::hint(ui, "The marker stream marks too, so another program can run the prompts.");
            }
            if scene.rig.simulation().is_some() {
                ui.checkbox(&mut self.uses_virtual_writer, "The virtual writer writes")
                    .on_hover_text("Untick it to drive the simulated muscles from the pad yourself");
            }
            ui.separator();
            super::placing::show(ui, self.placing.as_ref(), scene);
            self.check.show(ui, scene);
        });
    }

    fn plan_fields(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let mut plan = self.plan(scene.shelf);
        let unsaved = (!scene.shelf.plans.contains(&plan)).then(|| plan.clone());
        let plans = scene.shelf.plans.iter().cloned().chain(unsaved).map(|plan| {
            let note = if plan.name == super::RECOMMENDED_PLAN { " (recommended)" } else { "" };
            (plan.clone(), plan.name + note)
        });
        ui.horizontal(|ui| {
            ui.add_sized([40.0, 20.0], eframe::egui::Label::new("Plan"));
            if widgets::choice(ui, "Plan", &mut plan, plans).changed() {
                self.plan = Some(plan.clone());
            }
        });
        ui.horizontal(|ui| {
            ui.weak(format!(
                "{}, about {}",
                count(plan.prompt_count(), if plan.has_lines() { "line" } else { "prompt" }),
                clock(plan.duration_s())
            ));
            scene.add(ui, RecordAction::EditPlan, Button::new("Edit plan…").small());
        });
        scene.shelf.plan_problems.iter().for_each(|problem| widgets::warning(ui, problem));
        if plan.has_lines() {
            widgets::hint(ui, "The subject copies each line; its letters are found afterwards.");
            let mut uses_pad = self.marking(scene.rig) == Marking::Pen;
            if ui.checkbox(&mut uses_pad, "Write on the on-screen pad").changed() {
                self.marking = Some(if uses_pad { Marking::Pen } else { Marking::HandsFree });
            }
            return;
        }
        let mut marking = self.marking(scene.rig);
        if marking_field(ui, &mut marking, &MARKINGS) {
            self.marking = Some(marking);
        }
    }

    fn free_fields(&mut self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.label("Labels");
            widgets::text_field(
                ui,
                "Labels in turn",
                &mut self.free_labels,
                "ELOR, taken in turn; optional",
                200.0,
            );
        });
        marking_field(ui, &mut self.free_marking, &MARKINGS[..3]);
    }

    fn start_buttons(&self, ui: &mut Ui, scene: &mut Scene) {
        phrases::low_battery(scene.rig.monitor.battery_percent)
            .into_iter()
            .for_each(|warning| widgets::warning(ui, warning));
        match (&scene.shelf.chosen, scene.rig.simulation()) {
            (Some(subject), _) => widgets::hint(ui, format!("Subject: {subject}")),
            (None, Some(simulation)) => widgets::hint(ui, format!("Subject: {}", simulation.subject())),
            (None, None) => {
                widgets::hint(ui, "Choose a subject in the library, or add one.");
                scene.add(
                    ui,
                    ShellAction::NewSubject,
                    crate::studio::scene::primary_button("Add a subject…"),
                );
                return;
            }
        }
        if !self.is_guided {
            scene.primary(ui, RecordAction::RecordFreely);
            return;
        }
        if let Some((plan, done)) = scene.shelf.interrupted() {
            widgets::hint(
                ui,
                format!("{} stopped after {done} of {} prompts.", plan.name, plan.prompt_count()),
            );
            scene.primary(ui, RecordAction::Resume);
            scene.button(
                ui,
                if self.check.has_passed { RecordAction::Calibrate } else { RecordAction::CalibrateAnyway },
            );
        } else {
            scene.primary(ui, RecordAction::Calibrate).on_disabled_hover_text("Pass the signal check first");
            if !self.check.has_passed {
                scene.button(ui, RecordAction::CalibrateAnyway);
            }
        }
    }
}

fn marking_field(ui: &mut Ui, marking: &mut Marking, options: &[(Marking, &str)]) -> bool {
    let row = ui.horizontal(|ui| {
        ui.add_sized([40.0, 20.0], eframe::egui::Label::new("Mark"));
        widgets::choice(ui, "Marking", marking, options.iter().copied()).changed()
    });
    row.inner
}
