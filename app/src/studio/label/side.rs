//! The panel beside the plots: the selection, above the segments, the labels or the history.

use eframe::egui::{Align2, Button, Key, Sense, TextWrapMode, Ui, vec2};
use inkband_core::session::{Edit, PEN};
use inkband_core::{Segment, Status, Tier};

use super::entry::Entry;
use super::rows::{self, Scroll};
use super::{Field, LabelStep};
use crate::phrases::{count, split_labels};
use crate::studio::action::LabelAction::*;
use crate::studio::dialogs::{Dialog, RenameForm};
use crate::studio::widgets::{self, Icon, ink};
use crate::studio::{Command, Scene, theme};

/// More would be a blot, and slow to draw.
const LONGEST_INK_S: f64 = 60.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Page {
    Segments,
    Labels,
    History,
}

impl LabelStep {
    pub(super) fn show_side(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.add_space(8.0);
        self.show_ink(ui);
        if self.comparing.is_some() && self.selection.is_empty() {
            return self.show_comparison(ui, scene);
        }
        self.show_selection(ui, scene);
        if self.comparing.is_some() {
            return self.show_comparison(ui, scene);
        }
        ui.separator();
        let page = if self.is_in_table && self.page == Page::Segments { Page::Labels } else { self.page };
        let has_twins = self.list.labels.iter().any(|label| label.twin.is_some());
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let labels = if has_twins { "Labels (!)" } else { "Labels" };
            for (own, title) in
                [(Page::Segments, "Segments"), (Page::Labels, labels), (Page::History, "History")]
            {
                if (own != Page::Segments || !self.is_in_table)
                    && ui.add(Button::selectable(page == own, title)).clicked()
                {
                    (self.page, self.list.must_scroll) = (own, true);
                }
            }
        });
        match page {
            Page::Segments => self.show_list(ui, scene),
            Page::Labels => self.show_labels(ui, scene),
            Page::History => self.show_history(ui),
        }
    }

    fn show_ink(&self, ui: &mut Ui) {
        let Some(pen) = self.editor.session().stream(PEN) else { return };
        let (response, painter) =
            widgets::canvas(ui, vec2(ui.available_width(), 84.0), Sense::hover(), "Ink of the selection");
        let disputed = self.comparing.as_ref().and_then(|comparing| Some(comparing.current_pair()?.span()));
        let span = self.growing_span().or(self.selected_span()).or(disputed);
        let drawn = span.filter(|span| span.duration_s() <= LONGEST_INK_S);
        let strokes = drawn.map(|span| ink::strokes(&pen.excerpt(span))).unwrap_or_default();
        if strokes.is_empty() {
            let advice = match (span, drawn) {
                (None, _) => "The selection's ink",
                (_, None) => "Too much ink to draw",
                _ => "The pen was up",
            };
            let colour = ui.visuals().weak_text_color();
            widgets::paint_text(
                &painter,
                response.rect.center(),
                Align2::CENTER_CENTER,
                advice,
                12.0,
                colour,
            );
            return;
        }
        let place = ink::fitting(ink::bounds(strokes.iter().flatten()), response.rect.shrink(10.0));
        let width = if strokes.len() > 4 { 1.5 } else { 2.5 };
        strokes
            .iter()
            .for_each(|stroke| ink::draw(&painter, stroke.iter().map(place), width, theme::ink(ui)));
        let row = pen.index_at(self.cursor_s);
        if drawn.is_some_and(|span| pen.indices(span).contains(&row))
            && let [x, y, ..] = *pen.frames().row(row)
        {
            painter.circle_filled(place(&[x, y]), 3.0, ui.visuals().error_fg_color);
        }
    }

    pub(super) fn label_field(&self, ui: &mut Ui, width: f32, scene: &mut Scene) {
        let value = self.selected().next().map(|segment| segment.label.clone()).unwrap_or_default();
        let (readiness, wanted) = (scene.readiness(Rename), self.wanted(Field::Label));
        let typed =
            Entry { name: "Label of the selection", value, hint: "Label", width, readiness, wanted }.show(ui);
        scene.commands.extend(typed.and_then(|label| self.relabel_selection(&label)).map(Command::Edit));
    }

    fn show_selection(&mut self, ui: &mut Ui, scene: &mut Scene) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 5.0;
            if self.tier != Tier::Letter {
                return self.label_field(ui, ui.available_width(), scene);
            }
            ui.label("Label");
            self.label_field(ui, 60.0, scene);
            ui.label("Run");
            let field = widgets::text_field(ui, "Labels for a run", &mut self.run_text, "hello", ui.available_width());
            if self.wanted(Field::Run).is_some() {
                widgets::focus(&field, true);
            }
            if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                scene.send(Command::LabelRun(split_labels(&std::mem::take(&mut self.run_text))));
            }
            field.on_hover_text("Labels the selected segment and those after it. Several selected segments take the labels over and over.");
        });
        let value = self.selected().next().map(|segment| segment.comment.clone()).unwrap_or_default();
        let (width, readiness, wanted) =
            (ui.available_width(), scene.readiness(Comment), self.wanted(Field::Comment));
        if let Some(comment) =
            (Entry { name: "Comment on the selection", value, hint: "Comment", width, readiness, wanted })
                .show(ui)
        {
            let put = Vec::from_iter(self.selected().cloned().map(|mut segment: Segment| {
                segment.comment.clone_from(&comment);
                segment
            }));
            let about = if let [only] = &put[..] { only.label.clone() } else { count(put.len(), "segment") };
            scene.send(Command::Edit(Edit::Put {
                name: format!("comment on {about}"),
                remove: Vec::new(),
                put,
            }));
        }
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            let tools = [
                (Accept, Icon::Accept),
                (Exclude, Icon::Exclude),
                (Delete, Icon::Delete),
                (Split, Icon::Split),
                (Merge, Icon::Merge),
                (SnapToActivity, Icon::Snap),
            ];
            tools.into_iter().for_each(|(action, icon)| drop(scene.tool(ui, action, icon)));
        });
        let current = self.current.and_then(|id| self.editor.session().segment(id));
        for reason in current.into_iter().flat_map(|segment| self.editor.review().reasons(segment)) {
            widgets::warning(ui, reason);
        }
    }

    fn show_labels(&self, ui: &mut Ui, scene: &mut Scene) {
        let labels = &self.list.labels;
        widgets::hint(
            ui,
            format!(
                "{} in {}. Click one to rename or merge it.",
                count(labels.len(), "label"),
                self.tier.title()
            ),
        );
        let (twins, others): (Vec<_>, Vec<_>) = labels.iter().partition(|label| label.twin.is_some());
        let listed = [twins, others].concat();
        Scroll::default().show(ui, listed.len(), None, |ui, place| {
            let own = listed[place];
            let twin = own.twin.as_ref().map(|twin| format!(", twin of {twin}")).unwrap_or_default();
            let row = rows::row(ui, &format!("Label {}{twin}: {}", own.label, own.count), false);
            let (mut cell, visuals) = (row.rect.with_max_x(row.rect.right() - 44.0), ui.visuals());
            rows::dot(ui, &mut cell, theme::label_colour(&own.label));
            let colour = if own.twin.is_some() { visuals.warn_fg_color } else { visuals.text_color() };
            rows::write(ui, cell, Align2::LEFT_CENTER, &format!("{}{twin}", own.label), colour);
            rows::write(ui, row.rect, Align2::RIGHT_CENTER, &own.count.to_string(), visuals.text_color());
            if row.clicked() {
                let owner =
                    scene.shelf.owner_of(self.editor.folder()).filter(|_| self.editor.annotator().is_none());
                scene.send(Command::show(Dialog::Rename(RenameForm::new(own, labels, owner))));
            }
        });
    }

    /// What applies to the selection, or without one, at the cursor.
    pub(super) fn context_menu(&self, ui: &mut Ui, scene: &mut Scene) {
        ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
        let is_waiting =
            self.selected().any(|s| s.status != Status::Accepted || self.list.waiting.contains(&s.id));
        let is_cut = self.selected().any(|segment| segment.span.contains(self.cursor_s));
        let groups: [&[_]; 3] = if self.selection.is_empty() {
            [&[MarkNext, AlignAgain, Undo], &[Play, ZoomAll], &[AddTier, RemoveTier]]
        } else {
            [
                &[Accept, Rename, Comment, AlignAgain],
                &[Split, Merge, SnapToActivity, Exclude, Delete],
                &[Loop, ZoomSelection],
            ]
        };
        for (index, group) in groups.into_iter().enumerate() {
            let applies = |action: &_| {
                scene.can(*action) && (*action != Accept || is_waiting) && (*action != Split || is_cut)
            };
            let actions = Vec::from_iter(group.iter().copied().filter(applies));
            if index > 0 && !actions.is_empty() {
                ui.separator();
            }
            scene.menu_items(ui, &actions);
        }
    }
}
