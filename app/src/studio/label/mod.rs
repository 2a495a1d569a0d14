//! The Label step. [`LabelStep`] holds the editor, the view and the selection; `actions` and `edits` change
//! them, and the other files draw them.

mod actions;
mod arrangement;
mod card;
mod channels;
mod edits;
mod gallery;
mod list;
mod plots;
mod tiers;
mod timeline;
mod toolbar;

use std::collections::BTreeSet;

use eframe::egui::{CentralPanel, Panel, Ui};
pub(super) use gallery::SKETCHING;
use inkband_core::segment::{Concern, Proposals};
use inkband_core::session::{Edit, Editor};
use inkband_core::{Result, Segment, Span, Status};
pub(super) use toolbar::menus;

use super::action::ShellAction;
use super::{Scene, widgets};

const FIRST_VIEW_S: f64 = 20.0;
const SHORTEST_VIEW_S: f64 = 0.05;

/// A text field that should take the keyboard on the next frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Label,
    Run,
    Filter,
}

pub(super) struct LabelStep {
    pub editor: Editor,
    /// As it was last aligned.
    pub transcript: super::dialogs::TranscriptForm,
    plots: plots::Plots,
    /// Present while it is shown in place of the timeline.
    gallery: Option<gallery::Gallery>,
    view: Span,
    /// How far the channels are scrolled, where they do not all fit.
    scroll_px: f32,
    cursor_s: f64,
    selection: BTreeSet<u64>,
    /// The end of the selection that the arrow keys move.
    current: Option<u64>,
    /// Where a mark made with Space began.
    mark_start_s: Option<f64>,
    is_playing: bool,
    playback_speed: f64,
    /// An index into `edits::NUDGES`.
    nudge: usize,
    drag: Option<timeline::Drag>,
    /// Per EMG channel, from the last detector.
    thresholds: Vec<Option<f32>>,
    list: list::List,
    label_text: String,
    run_text: String,
    wanted_field: Option<Field>,
}

impl LabelStep {
    pub(super) fn new(editor: Editor) -> Self {
        let view = Span::new(0.0, editor.session().duration_s().clamp(SHORTEST_VIEW_S, FIRST_VIEW_S));
        let mut step = Self {
            plots: plots::Plots::new(&editor, view),
            gallery: None,
            scroll_px: 0.0,
            view,
            editor,
            transcript: Default::default(),
            cursor_s: 0.0,
            selection: BTreeSet::new(),
            current: None,
            mark_start_s: None,
            is_playing: false,
            playback_speed: 1.0,
            nudge: 1,
            drag: None,
            thresholds: Vec::new(),
            list: list::List::default(),
            label_text: String::new(),
            run_text: String::new(),
            wanted_field: None,
        };
        step.relist();
        step
    }

    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        if self.is_playing {
            self.play_on(f64::from(ui.input(|input| input.stable_dt).min(0.25)) * self.playback_speed);
            ui.ctx().request_repaint();
        }
        Panel::top("label tools").show(ui, |ui| self.show_toolbar(ui, scene));
        if self.is_in_gallery() {
            CentralPanel::default().show(ui, |ui| self.show_gallery(ui, scene));
        } else {
            let panel = Panel::right("segments").default_size(236.0).size_range(236.0..=420.0);
            panel.show(ui, |ui| self.show_list(ui, scene));
            CentralPanel::default().show(ui, |ui| self.show_timeline(ui, scene));
        }
        self.wanted_field = None;
        // Once the wheel has stopped, rather than on each of its frames.
        if !self.plots.is_saved()
            && ui.input(|input| input.smooth_scroll_delta().y == 0.0 && input.zoom_delta() == 1.0)
        {
            scene.send(super::Command::Label(crate::studio::apply::LabelCommand::SaveView));
        }
    }

    pub(super) fn save_view(&mut self) -> Result<()> {
        self.plots.save(&self.editor)
    }

    /// The ids of the segments in the list or in the gallery, in its order.
    fn listed(&self) -> Vec<u64> {
        match &self.gallery {
            Some(gallery) => gallery.takes.clone(),
            None => self.list.rows.iter().map(|&row| self.segments()[row].id).collect(),
        }
    }

    fn segments(&self) -> &[Segment] {
        self.editor.session().segments()
    }

    /// In time order.
    pub(super) fn selected(&self) -> impl DoubleEndedIterator<Item = &Segment> + Clone {
        let candidates = if self.selection.is_empty() { &[] } else { self.segments() };
        candidates.iter().filter(|segment| self.selection.contains(&segment.id))
    }

    fn select(&mut self, ids: Vec<u64>) {
        (self.current, self.selection) = (ids.first().copied(), ids.into_iter().collect());
        let first = self.selected().next().map(|segment| segment.label.clone());
        self.label_text = first.unwrap_or_default();
        self.list.must_scroll = true;
    }

    pub(super) fn select_and_reveal(&mut self, ids: Vec<u64>) {
        self.select(ids);
        self.reveal_current();
    }

    fn reveal_current(&mut self) {
        if let Some(span) =
            self.current.and_then(|id| self.editor.session().segment(id)).map(|segment| segment.span)
        {
            self.cursor_s = if self.is_playing { span.start_s } else { span.middle_s() };
            self.reveal(span);
        }
    }

    /// Moves the view only if `span` is not comfortably inside it.
    fn reveal(&mut self, span: Span) {
        let inner = self.view.widened(-0.05 * self.view.duration_s());
        if span.start_s < inner.start_s || span.end_s > inner.end_s {
            self.set_view(span.middle_s(), self.view.duration_s().max(1.3 * span.duration_s()));
        }
    }

    fn set_view(&mut self, middle_s: f64, width_s: f64) {
        let duration_s = self.editor.session().duration_s().max(SHORTEST_VIEW_S);
        let width_s = width_s.clamp(SHORTEST_VIEW_S, duration_s);
        let start_s = (middle_s - width_s / 2.0).clamp(0.0, duration_s - width_s);
        self.view = Span::new(start_s, start_s + width_s);
    }

    fn play_on(&mut self, elapsed_s: f64) {
        let duration_s = self.editor.session().duration_s();
        self.cursor_s = (self.cursor_s + elapsed_s).min(duration_s);
        self.is_playing = self.cursor_s < duration_s;
        if self.cursor_s > self.view.middle_s() || self.cursor_s < self.view.start_s {
            self.set_view(self.cursor_s, self.view.duration_s());
        }
    }

    pub(super) fn stop_playing(&mut self) {
        (self.is_playing, self.mark_start_s) = (false, None);
    }

    pub(super) fn apply(&mut self, edit: Edit) -> Result<()> {
        let selects_result = matches!(edit, Edit::Add(_) | Edit::Merge(_) | Edit::Split { .. });
        let touched = self.editor.apply(edit)?;
        let kept = self
            .current
            .into_iter()
            .chain(self.selection.iter().copied())
            .filter(|&id| self.editor.session().segment(id).is_some());
        self.select(if selects_result { touched } else { kept.collect() });
        self.relist();
        Ok(())
    }

    /// Returns how many proposals there now are.
    pub(super) fn show_proposals(&mut self, proposals: Proposals) -> Result<usize> {
        self.close_gallery();
        self.apply(proposals.edit(self.editor.session()))?;
        self.thresholds = proposals.thresholds;
        if !self.thresholds.is_empty() {
            self.plots.show_envelope(self.editor.session(), true);
        }
        let proposed: Vec<u64> = self
            .segments()
            .iter()
            .filter(|segment| segment.status == Status::Proposed)
            .map(|segment| segment.id)
            .collect();
        self.select_and_reveal(proposed.iter().copied().take(1).collect());
        if !proposals.doubts.is_empty() {
            self.show_concerns(
                proposals.doubts.iter().filter_map(|doubt| doubt.concern(self.editor.session())).collect(),
            );
        }
        Ok(proposed.len())
    }

    pub(super) fn show_concerns(&mut self, concerns: Vec<Concern>) {
        self.close_gallery();
        self.select_and_reveal(concerns.iter().map(|concern| concern.id).take(1).collect());
        self.list.set_concerns(concerns);
        self.relist();
    }
}

pub(super) fn show_empty(ui: &mut Ui, scene: &mut Scene) {
    CentralPanel::default().show(ui, |ui| {
        widgets::empty_state(
            ui,
            "No session is open",
            "Click a session in the library, import someone else's recording, or record one.",
            |ui| {
                if let Some(newest) = scene.shelf.sessions().next_back()
                    && ui.add(super::scene::primary_button(&format!("Open {}", newest.name))).clicked()
                {
                    scene.send(super::Command::OpenSession(newest.path.clone()));
                }
                scene.add(ui, ShellAction::Import, eframe::egui::Button::new("Import recordings…"));
            },
        );
    });
}
