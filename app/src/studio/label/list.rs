//! The table of a tier's segments, which can be sorted and searched. It has the columns that there is room for.

use std::cmp::Ordering;
use std::collections::HashSet;

use eframe::egui::{Align2, Rect, Response, Role, Sense, Ui, WidgetInfo, vec2};
use inkband_core::session::{LabelUse, label_uses};
use inkband_core::{Segment, Status, Tier};

use super::rows::{self, ROW_HEIGHT, Scroll};
use super::{Field, LabelStep};
use crate::phrases::count;
use crate::studio::widgets::{self, Icon};
use crate::studio::{Scene, theme};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Show {
    #[default]
    All,
    Unlabelled,
    Only(Status),
    Commented,
    ToReview,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Label,
    Start,
    End,
    Duration,
    Status,
    Origin,
    Comment,
}

impl Column {
    fn title(self) -> &'static str {
        ["Label", "Start", "End", "Duration", "Status", "Origin", "Comment"][self as usize]
    }

    /// Each that fits in `row`, with its cell.
    fn placed(row: Rect) -> Vec<(Self, Rect)> {
        use Column::*;
        let spare = row.width() - 400.0;
        let widths: &[(Self, f32)] = if spare < 200.0 {
            &[(Label, row.width() - 146.0), (Start, 70.0), (Duration, 76.0)]
        } else {
            &[
                (Label, 0.45 * spare),
                (Start, 78.0),
                (End, 78.0),
                (Duration, 84.0),
                (Status, 84.0),
                (Origin, 76.0),
                (Comment, 0.55 * spare),
            ]
        };
        let mut right = row.left();
        let cell = |&(column, width): &(Self, f32)| {
            right += width;
            (column, Rect::from_x_y_ranges(right - width..=right, row.y_range()))
        };
        widths.iter().map(cell).collect()
    }

    fn number(self, segment: &Segment) -> Option<f64> {
        match self {
            Self::Start => Some(segment.span.start_s),
            Self::End => Some(segment.span.end_s),
            Self::Duration => Some(segment.span.duration_s()),
            _ => None,
        }
    }

    fn text(self, segment: &Segment) -> &str {
        match self {
            Self::Status => segment.status.name(),
            Self::Origin => segment.origin.name(),
            Self::Comment => &segment.comment,
            _ if segment.label.is_empty() => "?",
            _ => &segment.label,
        }
    }

    fn order(self, a: &Segment, b: &Segment) -> Ordering {
        self.number(a)
            .zip(self.number(b))
            .map_or_else(|| self.text(a).cmp(self.text(b)), |(a, b)| a.total_cmp(&b))
    }

    fn align(self) -> Align2 {
        if matches!(self, Self::Start | Self::End | Self::Duration) {
            Align2::RIGHT_CENTER
        } else {
            Align2::LEFT_CENTER
        }
    }
}

#[derive(Default)]
pub(super) struct List {
    search: String,
    show: Show,
    /// With whether it is descending. `None` is by time, or what is to be reviewed by its severity.
    order: Option<(Column, bool)>,
    /// Indices of the segments that pass the filter.
    pub rows: Vec<usize>,
    /// The ids of the letters that are to be reviewed.
    pub waiting: HashSet<u64>,
    pub labels: Vec<LabelUse>,
    pub has_proposals: bool,
    pub has_examples: bool,
    pub must_scroll: bool,
    scroll: Scroll,
}

impl List {
    fn passes(&self, segment: &Segment) -> bool {
        let is_shown = match self.show {
            Show::All => true,
            Show::Unlabelled => segment.label.is_empty(),
            Show::Only(status) => segment.status == status,
            Show::Commented => !segment.comment.is_empty(),
            Show::ToReview => self.waiting.contains(&segment.id),
        };
        // One character is a label, whose case matters and which any comment may hold.
        let search = self.search.trim();
        let is_in = |text: &String| {
            search.chars().nth(1).is_some() && text.to_lowercase().contains(&search.to_lowercase())
        };
        is_shown && (segment.label.contains(search) || is_in(&segment.label) || is_in(&segment.comment))
    }
}

impl LabelStep {
    /// Call after any change to the segments or the filter. The selected segment stays listed, so that
    /// labelling it does not lose one's place.
    pub(super) fn relist(&mut self) {
        self.tiers = self.find_tiers();
        let (session, list) = (self.editor.session(), &mut self.list);
        let segments = session.tier(self.tier);
        list.waiting = self.editor.review().waiting(session.segments());
        if list.show == Show::ToReview && self.tier != Tier::Letter {
            list.show = Show::All;
        }
        let mut rows: Vec<usize> = (0..segments.len())
            .filter(|&row| list.passes(&segments[row]) || Some(segments[row].id) == self.current)
            .collect();
        match list.order {
            Some((column, false)) => rows.sort_by(|&a, &b| column.order(&segments[a], &segments[b])),
            Some((column, true)) => rows.sort_by(|&a, &b| column.order(&segments[b], &segments[a])),
            None if list.show == Show::ToReview => {
                let ranks = self.editor.review().ranks();
                rows.sort_by_key(|&row| ranks.get(&segments[row].id).copied().unwrap_or(usize::MAX));
            }
            None => {}
        }
        (list.rows, list.labels) = (rows, label_uses(segments));
        list.has_proposals = session.all_segments().iter().any(|segment| segment.status == Status::Proposed);
        list.has_examples = session.examples().next().is_some();
        self.comparing.iter_mut().for_each(|comparing| comparing.follow(self.editor.settled()));
    }

    pub(super) fn is_reviewing(&self) -> bool {
        self.list.show == Show::ToReview
    }

    /// Lists what is to be reviewed, and selects the worst.
    pub(super) fn start_reviewing(&mut self) {
        self.close_gallery();
        (self.tier, self.page, self.current) = (Tier::Letter, super::Page::Segments, None);
        (self.list.show, self.list.order, self.list.search) = (Show::ToReview, None, String::new());
        self.relist();
        if self.list.rows.is_empty() {
            self.list.show = Show::All;
            return self.relist();
        }
        self.select_and_reveal(self.listed().into_iter().take(1).collect());
    }

    pub(super) fn show_list(&mut self, ui: &mut Ui, scene: &mut Scene) {
        self.show_filter(ui);
        ui.spacing_mut().item_spacing.y = 0.0;
        self.show_header(ui);
        let place = std::mem::take(&mut self.list.must_scroll)
            .then(|| self.list.rows.iter().position(|&row| Some(self.segments()[row].id) == self.current));
        let (mut scroll, mut clicked) = (self.list.scroll, None);
        scroll.show(ui, self.list.rows.len(), place.flatten(), |ui, place| {
            let segment = &self.segments()[self.list.rows[place]];
            let row = self.show_row(ui, segment);
            if row.clicked() || (row.secondary_clicked() && !self.selection.contains(&segment.id)) {
                clicked = Some(segment.id);
            }
            row.context_menu(|ui| self.context_menu(ui, scene));
        });
        self.list.scroll = scroll;
        if let Some(id) = clicked {
            self.click_segment(id, ui.input(|input| input.modifiers));
            self.reveal_current();
        }
    }

    fn show_filter(&mut self, ui: &mut Ui) {
        let shows = [
            (Show::All, "All"),
            (Show::Unlabelled, "Unlabelled"),
            (Show::Only(Status::Proposed), "Proposed"),
            (Show::Only(Status::Excluded), "Excluded"),
            (Show::Commented, "Commented"),
        ];
        let review = (self.tier == Tier::Letter).then_some((Show::ToReview, "To review"));
        ui.horizontal(|ui| {
            ui.spacing_mut().combo_width = 96.0;
            let mut tier = self.tier;
            if self.is_in_table {
                widgets::choice(
                    ui,
                    "Tier to list",
                    &mut tier,
                    self.tiers.iter().map(|&tier| (tier, tier.title())),
                );
            }
            self.turn_to(tier);
            let shows = shows.into_iter().chain(review);
            let is_chosen =
                widgets::choice(ui, "Which segments to list", &mut self.list.show, shows).changed();
            let width = ui.available_width().min(320.0);
            let field =
                widgets::text_field(ui, "Search labels and comments", &mut self.list.search, "Search", width);
            if self.wanted(Field::Search).is_some() {
                widgets::focus(&field, true);
            }
            if is_chosen || field.changed() {
                self.select(Vec::new());
                self.relist();
            }
        });
        let (all, selected) = (count(self.segments().len(), "segment"), self.selection.len());
        ui.weak(match self.list.show {
            Show::ToReview => format!("{} to review, {selected} selected", self.list.waiting.len()),
            _ => format!("{} of {all}, {selected} selected", self.list.rows.len()),
        });
    }

    fn show_header(&mut self, ui: &mut Ui) {
        let (_, row) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        let order = self.list.order.or((self.list.show != Show::ToReview).then_some((Column::Start, false)));
        for (column, cell) in Column::placed(row.with_max_x(row.right() - rows::BAR_WIDTH)) {
            let heading = ui.interact(cell, ui.unique_id().with(column.title()), Sense::click());
            heading.widget_info(|| {
                WidgetInfo::labeled(Role::Button, true, format!("Sort by {}", column.title().to_lowercase()))
            });
            rows::highlight(ui, &heading, false);
            let colour = ui.visuals().weak_text_color();
            let written = rows::write(ui, cell, column.align(), column.title(), colour);
            if let Some((_, is_descending)) = order.filter(|(sorted, _)| *sorted == column) {
                let x = if column.align() == Align2::LEFT_CENTER {
                    written.right() + 8.0
                } else {
                    written.left() - 8.0
                };
                if is_descending { Icon::Down } else { Icon::Up }.paint(
                    ui.painter(),
                    [x, cell.center().y].into(),
                    colour,
                );
            }
            if heading.clicked() {
                (self.list.order, self.list.must_scroll) =
                    (Some((column, order == Some((column, false)))), true);
                self.relist();
            }
        }
        ui.painter().hline(row.x_range(), row.bottom(), ui.visuals().widgets.noninteractive.bg_stroke);
    }

    fn show_row(&self, ui: &mut Ui, segment: &Segment) -> Response {
        let name = format!("Segment {} at {:.2} s", Column::Label.text(segment), segment.span.start_s);
        let row = rows::row(ui, &name, self.selection.contains(&segment.id));
        let visuals = ui.visuals();
        let colour =
            if segment.status == Status::Accepted { visuals.text_color() } else { visuals.weak_text_color() };
        let cells = Column::placed(row.rect);
        let is_narrow = cells.len() < 4;
        for (column, mut cell) in cells {
            let mut text =
                column.number(segment).map_or_else(|| column.text(segment).to_owned(), |s| format!("{s:.3}"));
            if column == Column::Label {
                rows::dot(ui, &mut cell, theme::label_colour(&segment.label));
                if is_narrow && segment.status != Status::Accepted {
                    text += &format!("  {}", segment.status.name());
                } else if is_narrow && !segment.comment.is_empty() {
                    text += &format!("  “{}”", segment.comment);
                }
            }
            rows::write(ui, cell, column.align(), &text, colour);
        }
        if segment.comment.is_empty() { row } else { row.on_hover_text(&segment.comment) }
    }
}
