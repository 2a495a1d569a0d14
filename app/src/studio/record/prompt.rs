//! What the subject sees while recording, large enough to read from a metre away.

use eframe::egui::{Align, Align2, Button, Layout, Rect, Sense, Ui, Vec2, pos2, vec2};
use inkband_core::capture::{Marking, Phase, PromptStatus, RecordingStatus};

use super::RecordStep;
use crate::phrases::{clock, count};
use crate::studio::action::RecordAction;
use crate::studio::widgets::{self, paint_text};
use crate::studio::{Scene, theme};

/// The texts of the prompt, from top to bottom.
struct Wording {
    instruction: String,
    large: String,
    is_due: bool,
    repetition: String,
    next: String,
}

impl RecordStep {
    pub(super) fn show_prompt(&mut self, ui: &mut Ui, recording: &RecordingStatus, scene: &mut Scene) {
        ui.add_space(4.0);
        ui.horizontal(|ui| controls(ui, recording, scene));
        let is_virtual = scene.rig.simulation().is_some() && self.uses_virtual_writer;
        let has_pad = self.running_marking == Marking::Pen || scene.rig.simulation().is_some();
        let size = ui.available_size() - vec2(0.0, 4.0);
        let pad_width = if has_pad { size.x * 0.4 } else { 0.0 };
        ui.horizontal(|ui| {
            let wording = self.wording(recording, is_virtual);
            let countdown = recording
                .prompt
                .as_ref()
                .and_then(|prompt| prompt.countdown_s)
                .map(|(left_s, length_s)| (left_s / length_s.max(1e-3)) as f32);
            draw(
                ui,
                vec2(size.x - pad_width - if has_pad { 8.0 } else { 0.0 }, size.y),
                &wording,
                countdown,
                scene.rig.monitor.marking_since_s.is_some(),
            );
            if has_pad {
                self.pad.show(ui, vec2(pad_width, size.y), !is_virtual, scene);
            }
        });
    }

    fn wording(&self, recording: &RecordingStatus, is_virtual: bool) -> Wording {
        let has_lines = recording.prompt.as_ref().is_some_and(|prompt| prompt.has_lines);
        let how = match self.running_marking {
            _ if has_lines => "Copy it, then keep still or tap Space",
            Marking::HoldKey => "Hold Space and write",
            Marking::TapKey => "Tap Space, write, and tap again",
            Marking::Pen if !is_virtual => "Write on the pad",
            Marking::Pen | Marking::HandsFree => "Write now",
        };
        let plain = |instruction: &str, large: &str, is_due| Wording {
            instruction: instruction.to_owned(),
            large: large.to_owned(),
            is_due,
            repetition: String::new(),
            next: String::new(),
        };
        let Some(status) = &recording.prompt else {
            return plain(
                how,
                if recording.next_label.is_empty() { "…" } else { &recording.next_label },
                true,
            );
        };
        let PromptStatus { current, next, repetitions, countdown_s, .. } = status;
        let coming = current
            .as_ref()
            .filter(|_| !has_lines)
            .map(|prompt| format!("Next: {}", prompt.label))
            .unwrap_or_default();
        let left = format!("{:.0} s", countdown_s.map_or(0.0, |(left_s, _)| left_s.ceil()));
        match (status.phase, current) {
            (Phase::Resting, _) => Wording {
                next: coming,
                repetition: left,
                ..plain("Hold the pen and keep still", "Rest", false)
            },
            (Phase::Break, _) => {
                Wording { next: coming, repetition: left, ..plain("Relax the arm", "Break", false) }
            }
            (Phase::Paused, _) => Wording { next: coming, ..plain("Press P to go on", "Paused", false) },
            (Phase::Done, _) | (_, None) => plain("Thank you", "Done", false),
            (phase, Some(prompt)) => Wording {
                instruction: if phase == Phase::Writing {
                    how
                } else if status.is_retry {
                    "No writing was seen. Once more"
                } else {
                    "Get ready"
                }
                .to_owned(),
                large: prompt.label.clone(),
                is_due: phase == Phase::Writing,
                repetition: if has_lines {
                    "Keep the letters apart".to_owned()
                } else {
                    format!("Repetition {} of {repetitions}", prompt.repetition)
                },
                next: next
                    .as_ref()
                    .filter(|_| !has_lines)
                    .map(|next| format!("Next: {}", next.label))
                    .unwrap_or_default(),
            },
        }
    }
}

fn controls(ui: &mut Ui, recording: &RecordingStatus, scene: &mut Scene) {
    let mut button = |action: RecordAction, label: &str, key: &str| {
        drop(scene.add(ui, action, Button::new(label).shortcut_text(key)).accessible_name(label))
    };
    button(RecordAction::Stop, "Stop", "Esc");
    if let Some(prompt) = &recording.prompt {
        button(RecordAction::Pause, if prompt.phase == Phase::Paused { "Go on" } else { "Pause" }, "P");
        button(RecordAction::Skip, "Skip", "S");
    }
    button(RecordAction::RedoLast, "Redo last", "R");
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let progress = |prompt: &PromptStatus| {
            format!("{} of {} done, about {} left", prompt.done, prompt.total, clock(prompt.remaining_s))
        };
        ui.label(
            eframe::egui::RichText::new(
                recording.prompt.as_ref().map_or(count(recording.marks, "mark"), progress),
            )
            .size(20.0),
        );
    });
}

fn draw(ui: &mut Ui, size: Vec2, wording: &Wording, countdown: Option<f32>, is_marking: bool) {
    let (response, painter) = widgets::canvas(
        ui,
        size,
        Sense::hover(),
        &format!("Prompt: {}. {}", wording.large, wording.instruction),
    );
    let (rect, text, weak) =
        (response.rect, ui.visuals().strong_text_color(), ui.visuals().weak_text_color());
    if is_marking {
        painter.rect_filled(rect, 4.0, theme::ACCENT.gamma_multiply(0.2));
    }
    let small = (rect.height() * 0.1).clamp(18.0, 40.0).round();
    paint_text(
        &painter,
        rect.center_top() + vec2(0.0, 6.0),
        Align2::CENTER_TOP,
        &wording.instruction,
        small,
        if wording.is_due { theme::good(ui) } else { text },
    );
    // Whole steps, so that resizing the window does not fill the font atlas.
    let large = (rect.height() * 0.58).min(1.5 * rect.width() / wording.large.chars().count().max(1) as f32);
    paint_text(
        &painter,
        rect.center(),
        Align2::CENTER_CENTER,
        &wording.large,
        ((large / 8.0).floor() * 8.0).max(8.0),
        if wording.is_due { text } else { weak.gamma_multiply(0.7) },
    );
    paint_text(
        &painter,
        rect.left_bottom() + vec2(14.0, -14.0),
        Align2::LEFT_BOTTOM,
        &wording.repetition,
        small,
        text,
    );
    paint_text(
        &painter,
        rect.right_bottom() + vec2(-14.0, -14.0),
        Align2::RIGHT_BOTTOM,
        &wording.next,
        small,
        weak,
    );
    if let Some(share) = countdown {
        let bar = Rect::from_min_max(
            pos2(rect.left(), rect.bottom() - 7.0),
            pos2(rect.left() + rect.width() * share, rect.bottom()),
        );
        painter.rect_filled(bar, 2.0, if wording.is_due { theme::good(ui) } else { weak });
    }
}
