//! What the subject sees while recording, large enough to read from a metre away.

use eframe::egui::text::LayoutJob;
use eframe::egui::{Align, Align2, Button, FontId, Painter, Rect, RichText, Sense, Ui, pos2, vec2};
use inkband_core::capture::{Marking, Phase, PromptStatus, RecordingStatus};

use super::RecordStep;
use crate::phrases::{clock, count};
use crate::studio::action::{RecordAction, ShellAction};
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
    pub(super) fn show_controls(&self, ui: &mut Ui, recording: &RecordingStatus, scene: &mut Scene) {
        let buttons = |ui: &mut Ui, scene: &mut Scene| {
            let mut button = |action: RecordAction, label: &str, key: &str| {
                drop(scene.add(ui, action, Button::new(label).shortcut_text(key)).accessible_name(label))
            };
            button(RecordAction::Stop, "Stop", "Esc");
            if let Some(prompt) = &recording.prompt {
                button(
                    RecordAction::Pause,
                    if prompt.phase == Phase::Paused { "Go on" } else { "Pause" },
                    "P",
                );
                button(RecordAction::Skip, "Skip", "S");
            }
            button(RecordAction::RedoLast, "Redo last", "R");
            ui.separator();
            if self.is_on_the_pad(scene.rig) {
                scene.toggle(ui, ShellAction::FullPad, self.prefers_full_pad);
            }
            scene.toggle(ui, ShellAction::SubjectWindow, scene.has_subject_window);
        };
        let progress = |prompt: &PromptStatus| {
            format!("{} of {} done, about {} left", prompt.done, prompt.total, clock(prompt.remaining_s))
        };
        let so_far = format!(
            "Recording {}, {}",
            clock(recording.elapsed_s),
            count(recording.marks + recording.stream_marks, "mark")
        );
        let progress = recording.prompt.as_ref().map_or(so_far, progress);
        ui.add_space(4.0);
        widgets::bar(ui, scene, buttons, |ui, scene| {
            ui.label(RichText::new(progress).size(18.0));
            if scene.rig.is_simulated() && self.is_pad_full(scene.rig) {
                widgets::simulated_badge(ui);
            }
        });
        ui.add_space(2.0);
    }

    /// Fills `ui`: the prompt above the pad if `is_pad_full`, and otherwise beside it.
    pub(in crate::studio) fn show_prompt(
        &mut self,
        ui: &mut Ui,
        recording: &RecordingStatus,
        is_pad_full: bool,
        scene: &mut Scene,
    ) {
        let is_by_hand = self.is_on_the_pad(scene.rig);
        let is_virtual = scene.rig.simulation().is_some() && !is_by_hand;
        let wording = self.wording(recording, is_virtual);
        let name = format!("Prompt: {}. {}", wording.large, wording.instruction);
        if is_pad_full {
            let (heading, painter) = self.pad.show_full(ui, scene);
            widgets::name_area(ui, heading, &name);
            return wording.draw(ui, &painter, heading, scene);
        }
        let (size, gap) = (ui.available_size() - vec2(0.0, 4.0), ui.spacing().item_spacing.x);
        let pad_width = (is_by_hand || is_virtual).then_some(size.x * 0.4);
        ui.horizontal(|ui| {
            let width = size.x - pad_width.map_or(0.0, |width| width + gap);
            let (response, painter) = widgets::canvas(ui, vec2(width, size.y), Sense::hover(), &name);
            wording.draw(ui, &painter, response.rect, scene);
            if let Some(width) = pad_width {
                self.pad.show(ui, vec2(width, size.y), is_by_hand, scene);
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
                    "Write as you usually do".to_owned()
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

impl Wording {
    fn draw(&self, ui: &Ui, painter: &Painter, rect: Rect, scene: &Scene) {
        let (text, weak) = (ui.visuals().strong_text_color(), ui.visuals().weak_text_color());
        if scene.rig.monitor.marking_since_s.is_some() {
            painter.rect_filled(rect, 4.0, theme::ACCENT.gamma_multiply(0.2));
        }
        let small = (rect.height() * 0.09).min(rect.width() / 22.0).clamp(18.0, 40.0).round();
        let (inner, due) = (rect.shrink2(vec2(14.0, 10.0)), if self.is_due { theme::good(ui) } else { text });
        paint_text(painter, inner.center_top(), Align2::CENTER_TOP, &self.instruction, small, due);
        paint_text(painter, inner.left_bottom(), Align2::LEFT_BOTTOM, &self.repetition, small, weak);
        paint_text(painter, inner.right_bottom(), Align2::RIGHT_BOTTOM, &self.next, small, weak);

        let (room, colour) = (inner.shrink2(vec2(0.0, 1.2 * small)), if self.is_due { text } else { weak });
        let font = FontId::proportional(fitting_size(&self.large, room));
        let job = LayoutJob {
            halign: Align::Center,
            ..LayoutJob::simple(self.large.clone(), font, colour, room.width())
        };
        let galley = painter.layout_job(job);
        painter.galley(room.center() - vec2(0.0, galley.size().y / 2.0), galley, colour);

        if let Some((left_s, length_s)) = scene.rig.prompt().and_then(|prompt| prompt.countdown_s) {
            let right = rect.left() + rect.width() * (left_s / length_s.max(1e-3)) as f32;
            let bar = Rect::from_min_max(pos2(rect.left(), rect.bottom() - 6.0), pos2(right, rect.bottom()));
            painter.rect_filled(bar, 2.0, if self.is_due { theme::good(ui) } else { weak });
        }
    }
}

/// The largest letters in which `text` fits `room` on up to three lines, in whole steps, so that resizing the
/// window does not fill the font atlas.
fn fitting_size(text: &str, room: Rect) -> f32 {
    const LETTER_WIDTH: f32 = 0.56;
    const LINE_HEIGHT: f32 = 1.2;
    let letters = text.chars().count() as f32;
    let longest_word = text.split(' ').map(|word| word.chars().count()).max().unwrap_or(1) as f32;
    let on_lines = |lines: f32| {
        // A line may end a word early.
        let per_line = (letters / lines + (lines - 1.0).min(1.0) * longest_word / 2.0).max(longest_word);
        (room.height() / (LINE_HEIGHT * lines)).min(room.width() / (LETTER_WIDTH * per_line))
    };
    ([1.0, 2.0, 3.0].map(on_lines).into_iter().fold(8.0, f32::max).min(400.0) / 8.0).floor() * 8.0
}
