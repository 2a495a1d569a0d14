//! The filterable list of segments, under the selected letter's pen path.

use eframe::egui::{Align, Button, Layout, RichText, ScrollArea, Sense, Ui, vec2};
use inkband_core::segment::Concern;
use inkband_core::session::PEN;
use inkband_core::{Segment, Status};

use super::{Field, LabelStep};
use crate::phrases::count;
use crate::studio::widgets::{self, ink};
use crate::studio::{Scene, theme};

const ROW_HEIGHT: f32 = 24.0;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Show {
    #[default]
    All,
    Unlabelled,
    Only(Status),
    Concerns,
}

#[derive(Default)]
pub(super) struct List {
    filter: String,
    show: Show,
    concerns: Vec<Concern>,
    /// Indices of the segments that pass the filter.
    pub rows: Vec<usize>,
    pub must_scroll: bool,
    pub has_proposals: bool,
    pub has_examples: bool,
    /// Where the list was scrolled to, and how much of it showed.
    scrolled: (f32, f32),
}

impl List {
    pub(super) fn set_concerns(&mut self, concerns: Vec<Concern>) {
        self.show = if concerns.is_empty() { Show::All } else { Show::Concerns };
        self.concerns = concerns;
    }

    pub(super) fn has_concerns(&self) -> bool {
        !self.concerns.is_empty()
    }

    pub(super) fn show_concerns(&mut self) {
        self.show = Show::Concerns;
    }

    fn passes(&self, segment: &Segment) -> bool {
        let is_shown = match self.show {
            Show::Unlabelled => segment.label.is_empty(),
            Show::Only(status) => segment.status == status,
            Show::All | Show::Concerns => true,
        };
        is_shown && segment.label.contains(self.filter.trim())
    }
}

impl LabelStep {
    /// Call after any change to the segments or the filter. The selected segment stays listed, so that
    /// labelling it does not lose one's place.
    pub(super) fn relist(&mut self) {
        let (segments, list) = (self.editor.session().segments(), &mut self.list);
        let mut rows: Vec<usize> = (0..segments.len())
            .filter(|&row| list.passes(&segments[row]) || Some(segments[row].id) == self.current)
            .collect();
        if list.show == Show::Concerns {
            let rank = |row: &usize| list.concerns.iter().position(|concern| concern.id == segments[*row].id);
            rows.retain(|row| rank(row).is_some());
            rows.sort_by_cached_key(rank);
        }
        list.rows = rows;
        list.has_proposals = segments.iter().any(|segment| segment.status == Status::Proposed);
        list.has_examples = segments.iter().any(Segment::is_example);
    }

    pub(super) fn show_list(&mut self, ui: &mut Ui, scene: &mut Scene) {
        widgets::section(ui, "Selection");
        self.show_pen_path(ui);
        self.selection_tools(ui, scene);
        widgets::section(ui, "Segments");
        let shows = [
            (Show::All, "All"),
            (Show::Unlabelled, "Unlabelled"),
            (Show::Only(Status::Proposed), "Proposed"),
            (Show::Only(Status::Excluded), "Excluded"),
        ];
        let review = self.list.has_concerns().then_some((Show::Concerns, "To review"));
        ui.horizontal(|ui| {
            ui.spacing_mut().combo_width = 96.0;
            let is_chosen = widgets::choice(
                ui,
                "Which segments to list",
                &mut self.list.show,
                shows.into_iter().chain(review),
            )
            .changed();
            let field = widgets::text_field(
                ui,
                "Filter by label",
                &mut self.list.filter,
                "Filter",
                ui.available_width(),
            );
            self.is_entered(Field::Filter, &field);
            if is_chosen || field.changed() {
                self.select(Vec::new());
                self.relist();
            }
        });
        ui.weak(format!(
            "{} of {}, {} selected",
            self.list.rows.len(),
            count(self.segments().len(), "segment"),
            self.selection.len()
        ));
        for concern in self.list.concerns.iter().filter(|concern| Some(concern.id) == self.current) {
            widgets::warning(ui, &concern.reason);
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut area = ScrollArea::vertical().auto_shrink(false);
        let place = std::mem::take(&mut self.list.must_scroll)
            .then(|| self.list.rows.iter().position(|&row| Some(self.segments()[row].id) == self.current));
        if let Some(top) = place.flatten().map(|place| place as f32 * ROW_HEIGHT) {
            let (offset, height) = self.list.scrolled;
            area = area.vertical_scroll_offset(
                offset.min(top).max(top + 2.0 * ROW_HEIGHT - height.max(3.0 * ROW_HEIGHT)),
            );
        }
        let shown = area.show_rows(ui, ROW_HEIGHT, self.list.rows.len(), |ui, places| {
            ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                places.filter_map(|place| self.show_row(ui, place)).last()
            })
            .inner
        });
        self.list.scrolled = (shown.state.clamped_offset().y, shown.inner_rect.height());
        if let Some(id) = shown.inner {
            self.click_segment(id, ui.input(|input| input.modifiers));
            self.reveal_current();
        }
    }

    /// Returns the segment's id if it was clicked.
    fn show_row(&self, ui: &mut Ui, place: usize) -> Option<u64> {
        let segment = &self.segments()[self.list.rows[place]];
        let label = if segment.label.is_empty() { "?" } else { &segment.label };
        let text = match segment.status {
            Status::Accepted => RichText::new(format!("     {label}")),
            other => RichText::new(format!("     {label}  ({})", other.name())).italics(),
        };
        let button = Button::selectable(self.selection.contains(&segment.id), text)
            .right_text(format!("{:.2} s", segment.span.start_s));
        let response = ui.add(button.truncate().min_size(vec2(0.0, ROW_HEIGHT)));
        let dot = response.rect.left_center() + vec2(14.0, 0.0);
        ui.painter().circle_filled(dot, 4.5, theme::label_colour(&segment.label));
        response
            .accessible_name(format!("Segment {label} at {:.2} s", segment.span.start_s))
            .clicked()
            .then_some(segment.id)
    }

    fn show_pen_path(&self, ui: &mut Ui) {
        let Some(pen) = self.editor.session().stream(PEN) else { return };
        let (response, painter) = widgets::canvas(
            ui,
            vec2(ui.available_width(), 96.0),
            Sense::hover(),
            "Pen path of the selected letter",
        );
        let span = self
            .current
            .and_then(|id| self.editor.session().segment(id))
            .map(|segment| self.shown_span(segment));
        let strokes = span.map(|span| ink::strokes(&pen.excerpt(span))).unwrap_or_default();
        if strokes.is_empty() {
            let advice = if span.is_some() { "The pen was up" } else { "The selected letter's pen path" };
            widgets::paint_text(
                &painter,
                response.rect.center(),
                eframe::egui::Align2::CENTER_CENTER,
                advice,
                12.0,
                ui.visuals().weak_text_color(),
            );
        }
        let place = ink::fitting(ink::bounds(strokes.iter().flatten()), response.rect.shrink(12.0));
        strokes.iter().for_each(|stroke| ink::draw(&painter, stroke.iter().map(place), 2.5, theme::ink(ui)));
    }
}
