//! Messages and alarms, across the window.

use eframe::egui::{self, Align, Color32, Frame, Layout, Panel, RichText, Ui};
use inkband_core::capture::LinkState;

use crate::phrases::sentence;
use crate::studio::action::ShellAction;
use crate::studio::{Action, Command, Scene, theme};

pub(in crate::studio) struct Message {
    pub text: String,
    pub is_error: bool,
    /// What one is likely to want next.
    offer: Option<Action>,
}

impl Message {
    pub(in crate::studio) fn note(text: impl ToString) -> Self {
        Self { text: sentence(text), is_error: false, offer: None }
    }

    pub(in crate::studio) fn error(text: impl ToString) -> Self {
        Self { is_error: true, ..Self::note(text) }
    }

    pub(in crate::studio) fn offering(self, action: impl Into<Action>) -> Self {
        Self { offer: Some(action.into()), ..self }
    }
}

pub(in crate::studio) fn banners(ui: &mut Ui, message: Option<&Message>, scene: &mut Scene) {
    let monitor = &scene.rig.monitor;
    if let Some(alarm) = monitor.recording.as_ref().and_then(|recording| recording.alarm.as_ref()) {
        let text = format!(
            "NOT BEING SAVED. {} Keep recording: new samples wait in memory, and are written as soon as the disk takes them, or elsewhere at the end.",
            sentence(alarm)
        );
        banner(ui, "disk alarm", theme::ALARM, RichText::new(text).size(20.0).color(Color32::WHITE), |_| ());
    }
    let alarming = |text: String| RichText::new(text).color(Color32::WHITE).size(16.0);
    if let Some(unsaved) = scene.rig.unsaved.first() {
        let text = format!("NOT YET SAVED. {} The rest is in memory.", sentence(unsaved.problem()));
        banner(ui, "unsaved", theme::ALARM, alarming(text), |ui| {
            drop(scene.button(ui, ShellAction::SaveElsewhere))
        });
    }
    match &monitor.link {
        LinkState::Reconnecting(reason) => banner(
            ui,
            "link",
            theme::ALARM,
            alarming(format!("{} Reconnecting by itself…", sentence(reason))),
            |_| (),
        ),
        LinkState::Failed(reason) => banner(ui, "link", theme::ALARM, alarming(sentence(reason)), |ui| {
            scene.add(ui, ShellAction::Disconnect, egui::Button::new("Give up"));
            scene.add(ui, ShellAction::Reconnect, egui::Button::new("Try again"));
        }),
        _ => {}
    }
    if let Some(message) = message {
        let fill = ui
            .visuals()
            .panel_fill
            .lerp_to_gamma(if message.is_error { theme::ALARM } else { theme::ACCENT }, 0.25);
        banner(ui, "message", fill, RichText::new(&message.text), |ui| {
            if ui.button("Dismiss").clicked() {
                scene.send(Command::DismissMessage);
            }
            if let Some(action) = message.offer {
                let label = if crate::studio::Step::ALL.iter().any(|step| step.action() == action) {
                    format!("Go to {}", action.label())
                } else {
                    action.label().to_owned()
                };
                scene.add(ui, action, egui::Button::new(label));
            }
        });
    }
}

fn banner(ui: &mut Ui, id: &str, fill: Color32, text: RichText, buttons: impl FnOnce(&mut Ui)) {
    // At the bottom, so that the tools above do not move when one comes or goes.
    Panel::bottom(id)
        .frame(Frame::new().fill(fill).inner_margin(egui::Margin::symmetric(10, 5)))
        .show_separator_line(false)
        .show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    buttons(ui);
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.add(egui::Label::new(text).wrap())
                    });
                });
            });
        });
}
