//! Asks what was written, to label it from.

use eframe::egui::{Button, Key, Modifiers, ScrollArea, TextEdit, Ui};
use inkband_core::Span;
use inkband_core::segment::Transcript;

use super::PathKind;
use crate::phrases::{clock, count};
use crate::studio::action::need;
use crate::studio::scene::add_if_ready;
use crate::studio::{Command, Scene, widgets};

/// It is kept with the open session, so that aligning again after a correction is two clicks.
#[derive(Clone, Default)]
pub(in crate::studio) struct TranscriptForm {
    /// Where the session's own lines are.
    pub lines: Vec<Span>,
    pub text: String,
    pub file: String,
    /// The number of stretches between gaps.
    pub stretches: usize,
    /// From the first selected segment to the last.
    pub selection: Option<Span>,
    pub is_for_selection: bool,
    /// The name of the model that is in use.
    pub model: Option<String>,
    pub uses_model: bool,
}

impl TranscriptForm {
    fn written_lines(&self) -> impl Iterator<Item = &str> {
        self.text.lines().filter(|line| !line.trim().is_empty())
    }

    fn is_for_lines(&self) -> bool {
        !self.lines.is_empty() && self.lines.len() == self.written_lines().count()
    }

    pub(in crate::studio) fn transcript(&self) -> Transcript {
        match self.selection.filter(|_| self.is_for_selection) {
            Some(span) => Transcript::Parts(vec![(span, self.text.clone())]),
            None if self.is_for_lines() => Transcript::Parts(
                self.lines.iter().copied().zip(self.written_lines().map(String::from)).collect(),
            ),
            None => Transcript::Whole(self.text.clone()),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.heading("Label from the text");
        widgets::hint(ui, "Type what was written, or load it. Accepted marks stay, and serve as examples.");
        ScrollArea::vertical().max_height(220.0).show(ui, |ui| {
            let field = TextEdit::multiline(&mut self.text).desired_rows(8).desired_width(f32::INFINITY);
            super::focus_first(&ui.add(field).accessible_name("What was written"));
        });
        ui.horizontal(|ui| {
            let field = super::path_field(ui, "Text file", &mut self.file, PathKind::Files, scene);
            // Enter here loads the file, and must not also confirm the dialog.
            let is_entered =
                field.lost_focus() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Enter));
            let readiness = need(!self.file.trim().is_empty(), "Give a text file first");
            if add_if_ready(ui, readiness, Button::new("Load")).clicked() || (is_entered && readiness.is_ok())
            {
                scene.send(Command::LoadTranscript(super::typed_path(&self.file)));
            }
        });
        if let Some(Span { start_s, end_s }) = self.selection {
            ui.checkbox(
                &mut self.is_for_selection,
                format!("Only the selection, {} to {}", clock(start_s), clock(end_s)),
            );
        }
        if let Some(name) = &self.model {
            ui.checkbox(&mut self.uses_model, format!("Start from the model {name}"));
        }
        let lines = self.text.lines().filter(|line| !line.trim().is_empty()).count();
        if lines > 0 && self.stretches > 1 && !self.is_for_selection {
            let plan =
                if lines == self.stretches { "one line to each" } else { "they are taken as one text" };
            widgets::hint(
                ui,
                format!("{}, and {} stretches between gaps: {plan}.", count(lines, "line"), self.stretches),
            );
        }
        if super::buttons(ui, "Find the letters", need(lines > 0, "Type or load the text first"), scene) {
            super::finish(scene, Command::Align(Box::new(self.clone())));
        }
    }
}
