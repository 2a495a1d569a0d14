use eframe::egui::{DragValue, Grid, Ui};
use inkband_core::capture::{Order, Plan};

use crate::phrases::{clock, count, split_labels};
use crate::studio::action::need;
use crate::studio::widgets::{self, form_row, text_field};
use crate::studio::{Command, Scene};

pub(in crate::studio) struct PlanForm {
    plan: Plan,
    labels: String,
    lines: String,
}

impl PlanForm {
    pub(in crate::studio) fn new(plan: Plan) -> Self {
        Self {
            labels: plan.labels.join(", ") + if plan.labels.len() == 1 { "," } else { "" },
            lines: plan.lines.join("\n"),
            plan,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Calibration plan");
        let plan = &mut self.plan;
        let seconds = |ui: &mut Ui, name: &str, value: &mut f64| {
            form_row(ui, name, |ui| ui.add(DragValue::new(value).range(0.0..=3600.0).speed(0.1).suffix(" s")))
        };
        Grid::new("plan").min_col_width(150.0).show(ui, |ui| {
            form_row(ui, "Name", |ui| {
                ui.horizontal(|ui| text_field(ui, "Name", &mut plan.name, "", 300.0)).inner
            });
            if form_row(ui, "Labels", |ui| {
                ui.add_sized(
                    [308.0, 22.0],
                    eframe::egui::TextEdit::singleline(&mut self.labels).hint_text("abc, or fist, wave"),
                )
            })
            .changed()
            {
                plan.labels = split_labels(&self.labels);
            }
            let lines = eframe::egui::TextEdit::multiline(&mut self.lines)
                .hint_text("In place of labels: a sentence to a line");
            if form_row(ui, "Lines to copy", |ui| ui.add_sized([308.0, 60.0], lines.desired_rows(3)))
                .changed()
            {
                plan.lines = self
                    .lines
                    .lines()
                    .map(str::trim)
                    .filter(|line| !line.is_empty())
                    .map(String::from)
                    .collect();
            }
            form_row(ui, "Repetitions", |ui| ui.add(DragValue::new(&mut plan.repetitions).range(1..=1000)));
            form_row(ui, "Order", |ui| {
                widgets::choice(
                    ui,
                    "Order",
                    &mut plan.order,
                    [(Order::Shuffled, "Shuffled"), (Order::Blocked, "Blocked, one label at a time")],
                )
            });
            seconds(ui, "Rest at the start", &mut plan.baseline_s);
            seconds(ui, "Hands-free window", &mut plan.window_s);
            seconds(ui, "Pause between prompts", &mut plan.pause_s);
            form_row(ui, "Break every (0 for none)", |ui| {
                ui.add(DragValue::new(&mut plan.break_every).suffix(" prompts"))
            });
            seconds(ui, "Length of a break", &mut plan.break_s);
        });
        let problem = plan.check().err();
        match &problem {
            Some(problem) => widgets::warning(ui, problem),
            None => widgets::hint(
                ui,
                format!(
                    "{}, about {}. Saving replaces any plan of this name.",
                    count(plan.prompt_count(), "prompt"),
                    clock(plan.duration_s())
                ),
            ),
        }
        if super::buttons(
            ui,
            "Save plan",
            need(problem.is_none(), "Mend the plan as the line above says"),
            scene,
        ) {
            super::finish(scene, Command::SavePlan(plan.clone()));
        }
    }
}
