//! What the editor's lists share: rows of one height, of which only those in sight are drawn.

use eframe::egui::text::{LayoutJob, TextWrapping};
use eframe::egui::{Align2, Color32, FontId, Rect, Response, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};

pub(super) const ROW_HEIGHT: f32 = 22.0;
/// Kept free for the scroll bar.
pub(super) const BAR_WIDTH: f32 = 10.0;

/// Where a list was scrolled to, and how much of it showed.
#[derive(Clone, Copy, Default)]
pub(super) struct Scroll {
    offset_px: f32,
    height_px: f32,
}

impl Scroll {
    /// Brings the row `revealed` into sight.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        count: usize,
        revealed: Option<usize>,
        mut row: impl FnMut(&mut Ui, usize),
    ) {
        ui.spacing_mut().item_spacing.y = 0.0;
        let (mut area, width) = (
            ScrollArea::vertical().auto_shrink(false).min_scrolled_height(ROW_HEIGHT),
            ui.available_width() - BAR_WIDTH,
        );
        if let Some(top) = revealed.map(|place| place as f32 * ROW_HEIGHT) {
            let least = top + 2.0 * ROW_HEIGHT - self.height_px.max(3.0 * ROW_HEIGHT);
            area = area.vertical_scroll_offset(self.offset_px.min(top).max(least));
        }
        let shown = area.show_rows(ui, ROW_HEIGHT, count, |ui, places| {
            ui.set_width(width);
            places.for_each(|place| row(ui, place))
        });
        *self = Self { offset_px: shown.state.clamped_offset().y, height_px: shown.inner_rect.height() };
    }
}

/// An empty row to click, for [`write`] to fill.
pub(super) fn row(ui: &mut Ui, name: &str, is_selected: bool) -> Response {
    let (_, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_selected, name));
    highlight(ui, &response, is_selected);
    response
}

pub(super) fn highlight(ui: &Ui, response: &Response, is_selected: bool) {
    if is_selected {
        ui.painter().rect_filled(response.rect, 4.0, ui.visuals().selection.bg_fill);
    } else if response.hovered() || response.has_focus() {
        ui.painter().rect_filled(response.rect, 4.0, ui.visuals().widgets.inactive.weak_bg_fill);
    }
}

/// Cut to the `cell`. Returns where it is.
pub(super) fn write(ui: &Ui, cell: Rect, align: Align2, text: &str, colour: Color32) -> Rect {
    let (inner, mut job) = (
        cell.shrink2(vec2(5.0, 0.0)),
        LayoutJob::simple_singleline(text.to_owned(), FontId::proportional(13.0), colour),
    );
    job.wrap = TextWrapping::truncate_at_width(inner.width());
    let galley = ui.painter().layout_job(job);
    let place = align.align_size_within_rect(galley.size(), inner);
    ui.painter().galley(place.min, galley, colour);
    place
}

/// Takes the left end of `cell`.
pub(super) fn dot(ui: &Ui, cell: &mut Rect, colour: Color32) {
    ui.painter().circle_filled(cell.left_center() + vec2(10.0, 0.0), 4.5, colour);
    cell.min.x += 15.0;
}
