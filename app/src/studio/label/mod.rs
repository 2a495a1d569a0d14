//! The Label step. [`LabelStep`] holds the editor, the view and the selection; `actions` and `edits` change
//! them, and the other files draw them.

mod actions;
mod arrangement;
mod card;
mod channels;
mod comparing;
mod edits;
mod entry;
mod gallery;
mod history;
mod jumps;
mod list;
mod numbers;
mod plots;
mod pointer;
mod realigning;
mod rows;
mod side;
mod tiers;
mod timeline;
mod toolbar;

use std::cell::OnceCell;
use std::collections::BTreeSet;

use eframe::egui::{CentralPanel, Panel, Ui};
pub(super) use gallery::SKETCHING;
use inkband_core::segment::{self, Concern, Proposals};
use inkband_core::session::{Beginning, Edit, Editor, annotators};
use inkband_core::{Result, Segment, Span, Status, Tier};
use side::Page;
pub(super) use toolbar::menus;

use super::action::ShellAction;
use super::{Scene, widgets};

const FIRST_VIEW_S: f64 = 20.0;
const SHORTEST_VIEW_S: f64 = 0.05;

/// A text field that should take the keyboard on the next frame.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Label,
    Comment,
    Run,
    Search,
    Cursor,
    Start,
}

pub(super) struct LabelStep {
    pub editor: Editor,
    /// As it was last aligned.
    pub transcript: super::dialogs::TranscriptForm,
    plots: plots::Plots,
    /// Present while it is shown in place of the timeline.
    gallery: Option<gallery::Gallery>,
    is_in_table: bool,
    page: Page,
    /// Present while two sets of marks are being settled.
    comparing: Option<comparing::Comparing>,
    /// Whether anyone has marks of their own here.
    pub has_annotators: bool,
    /// The one that is listed, selected from and marked in.
    pub tier: Tier,
    /// All that have a row.
    tiers: Vec<Tier>,
    stale: realigning::Stale,
    pen_strokes: Vec<Span>,
    bursts: OnceCell<Vec<Span>>,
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
    is_looping: bool,
    playback_speed: f64,
    /// An index into `edits::NUDGES`.
    nudge: usize,
    drag: Option<pointer::Drag>,
    /// Per EMG channel, from the last detector.
    thresholds: Vec<Option<f32>>,
    list: list::List,
    run_text: String,
    wanted_field: Option<Field>,
    /// What has been typed for that field before it has the keyboard.
    typed_ahead: String,
}

impl LabelStep {
    pub(super) fn new(editor: Editor) -> Self {
        let view = Span::new(0.0, editor.session().duration_s().clamp(SHORTEST_VIEW_S, FIRST_VIEW_S));
        let mut step = Self {
            plots: plots::Plots::new(&editor, view),
            gallery: None,
            is_in_table: false,
            page: Page::Segments,
            comparing: None,
            has_annotators: !annotators(editor.folder()).is_empty(),
            tier: Tier::Letter,
            tiers: Vec::new(),
            stale: Default::default(),
            pen_strokes: segment::pen_strokes(editor.session()),
            bursts: OnceCell::new(),
            is_looping: false,
            typed_ahead: String::new(),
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
        let wanted_field = self.wanted_field;
        if self.is_in_gallery() {
            self.show_preview_bar(ui, scene);
            CentralPanel::default().show(ui, |ui| self.show_gallery(ui, scene));
        } else {
            let panel = Panel::right("segments").default_size(272.0).size_range(256.0..=420.0);
            panel.show(ui, |ui| self.show_side(ui, scene));
            self.show_preview_bar(ui, scene);
            Panel::bottom("times").show_separator_line(false).show(ui, |ui| self.show_numbers(ui, scene));
            CentralPanel::default().show(ui, |ui| {
                if self.is_in_table { self.show_list(ui, scene) } else { self.show_timeline(ui, scene) }
            });
        }
        // One that was asked for while drawing is served on the next frame.
        if self.wanted_field == wanted_field {
            (self.wanted_field, self.typed_ahead) = (None, String::new());
        } else {
            ui.ctx().request_repaint();
        }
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

    /// If `field` should take the keyboard, what has been typed for it.
    fn wanted(&self, field: Field) -> Option<String> {
        (self.wanted_field == Some(field)).then(|| self.typed_ahead.clone())
    }

    pub(super) fn work_as(&mut self, annotator: &str, beginning: Beginning) -> Result<()> {
        self.editor.work_as(annotator, beginning)?;
        self.has_annotators = true;
        self.take_other_set();
        Ok(())
    }

    pub(super) fn work_on_settled(&mut self) {
        self.editor.work_on_settled();
        self.take_other_set();
    }

    fn take_other_set(&mut self) {
        (self.comparing, self.tier, self.transcript) = (None, Tier::Letter, Default::default());
        self.start_afresh();
    }

    /// For when other marks are shown, in which the same ids mean something else.
    fn start_afresh(&mut self) {
        self.close_gallery();
        self.stop_playing();
        self.stale = Default::default();
        self.select(Vec::new());
        self.relist();
    }

    /// The ids of the segments in the list or in the gallery, in its order.
    fn listed(&self) -> Vec<u64> {
        match &self.gallery {
            Some(gallery) => gallery.takes.clone(),
            None => self.list.rows.iter().map(|&row| self.segments()[row].id).collect(),
        }
    }

    fn segments(&self) -> &[Segment] {
        self.editor.session().tier(self.tier)
    }

    /// In time order.
    pub(super) fn selected(&self) -> impl DoubleEndedIterator<Item = &Segment> + Clone {
        let candidates = if self.selection.is_empty() { &[] } else { self.segments() };
        candidates.iter().filter(|segment| self.selection.contains(&segment.id))
    }

    /// From the first selected segment to the last, as any drag would leave them.
    fn selected_span(&self) -> Option<Span> {
        self.selected().map(|segment| self.shown_span(segment)).reduce(Span::joined)
    }

    /// The mark that is being made, by pointer or by key.
    fn growing_span(&self) -> Option<Span> {
        self.drawn_span().or(self.mark_start_s.map(|start_s| Span::new(start_s, self.cursor_s)))
    }

    /// A selection lies in one tier: the active one if it has any of `ids`, or else the first that does.
    fn select(&mut self, ids: Vec<u64>) {
        let wanted = BTreeSet::from_iter(ids.iter().copied());
        let is_wanted = |segment: &&Segment| wanted.contains(&segment.id);
        let anywhere = if self.is_in_gallery() { &[] } else { self.editor.session().all_segments() };
        let tier =
            self.segments().iter().chain(anywhere).find(is_wanted).map_or(self.tier, |segment| segment.tier);
        let has_turned = std::mem::replace(&mut self.tier, tier) != tier;
        self.selection = self.segments().iter().filter(is_wanted).map(|segment| segment.id).collect();
        (self.current, self.list.must_scroll) =
            (ids.into_iter().find(|id| self.selection.contains(id)), true);
        if has_turned {
            self.relist();
        }
    }

    /// After an edit: as much of it as is left. A deleted segment's id may have gone to one of another tier.
    fn keep_selection(&mut self) {
        let left = Vec::from_iter(self.selected().map(|segment| segment.id));
        self.select(self.current.filter(|id| left.contains(id)).into_iter().chain(left).collect());
        self.relist();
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
        if self.is_looping {
            let Some(span) = self.selected_span() else { return self.stop_playing() };
            self.cursor_s =
                Some(self.cursor_s + elapsed_s).filter(|&at_s| span.contains(at_s)).unwrap_or(span.start_s);
            return;
        }
        let duration_s = self.editor.session().duration_s();
        self.cursor_s = (self.cursor_s + elapsed_s).min(duration_s);
        self.is_playing = self.cursor_s < duration_s;
        if self.cursor_s > self.view.middle_s() || self.cursor_s < self.view.start_s {
            self.set_view(self.cursor_s, self.view.duration_s());
        }
    }

    pub(super) fn stop_playing(&mut self) {
        (self.is_playing, self.is_looping, self.mark_start_s) = (false, false, None);
    }

    pub(super) fn apply(&mut self, edit: Edit) -> Result<()> {
        let selects_result = matches!(edit, Edit::Add(_) | Edit::Merge(_) | Edit::Split { .. });
        let corrected_lines = self.lines_corrected_by(&edit);
        let looked_at = if let Edit::Relabel(labels) = &edit {
            labels.iter().map(|(id, _)| *id).collect()
        } else {
            Vec::new()
        };
        let touched = self.editor.apply(self.by_hand(edit))?;
        self.mark_stale(corrected_lines);
        let dismissed = self.editor.dismiss_concerns(&looked_at);
        if selects_result {
            self.select(touched);
        }
        self.keep_selection();
        dismissed
    }

    /// Returns how many proposals there now are.
    pub(super) fn show_proposals(&mut self, proposals: Proposals) -> Result<usize> {
        self.close_gallery();
        self.turn_to(Tier::Letter);
        let stored = proposals.store(&mut self.editor);
        self.keep_selection();
        stored?;
        self.thresholds.clone_from(&proposals.thresholds);
        if !self.thresholds.is_empty() {
            self.plots.show_envelope(self.editor.session(), true);
        }
        let proposed = self.segments().iter().filter(|segment| segment.status == Status::Proposed);
        let proposed = Vec::from_iter(proposed.map(|segment| segment.id));
        self.select_and_reveal(proposed.iter().copied().take(1).collect());
        if !proposals.lines.is_empty() {
            // From now on the lines' own tier has the text.
            self.transcript.text.clear();
        }
        if !proposals.doubts.is_empty() {
            self.start_reviewing();
        }
        Ok(proposed.len())
    }

    /// Returns how many letters there now are to review.
    pub(super) fn show_concerns(&mut self, concerns: Vec<Concern>) -> Result<usize> {
        self.editor.set_concerns(&[Span::new(f64::MIN, f64::MAX)], concerns)?;
        self.start_reviewing();
        Ok(self.list.waiting.len())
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
