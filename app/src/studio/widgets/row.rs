//! An entry of a list: an icon, a name, and its details close beneath.

use eframe::egui::text::{LayoutJob, TextWrapping};
use eframe::egui::{Color32, FontId, Pos2, Response, Role, Sense, Ui, WidgetInfo, pos2, vec2};

use super::Icon;

pub(in crate::studio) struct Row<'a> {
    pub icon: Icon,
    pub name: &'a str,
    /// Empty for a row of one line.
    pub details: &'a str,
    pub is_selected: bool,
    pub indent: f32,
}

impl Row<'_> {
    /// Kept free at the right end, for a menu button.
    const MENU_WIDTH: f32 = 28.0;

    pub(in crate::studio) fn show(self, ui: &mut Ui) -> Response {
        let height = if self.details.is_empty() { 26.0 } else { 40.0 };
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, self.is_selected, self.name));
        if !ui.is_rect_visible(rect) {
            return response;
        }
        let visuals = ui.visuals();
        if self.is_selected {
            ui.painter().rect_filled(rect, 4.0, visuals.selection.bg_fill);
        } else if response.contains_pointer() || response.has_focus() {
            ui.painter().rect_filled(rect, 4.0, visuals.widgets.inactive.weak_bg_fill);
        }
        let left = rect.left() + self.indent + 26.0;
        let write = |text: &str, at: Pos2, size: f32, colour: Color32| {
            let mut job = LayoutJob::simple_singleline(text.to_owned(), FontId::proportional(size), colour);
            job.wrap = TextWrapping::truncate_at_width(rect.right() - Self::MENU_WIDTH - left);
            let galley = ui.painter().layout_job(job);
            ui.painter().galley(at, galley.clone(), colour);
            galley.elided
        };
        self.icon.paint(ui.painter(), pos2(left - 13.0, rect.top() + 13.0), visuals.weak_text_color());
        let is_cut = write(self.name, pos2(left, rect.top() + 5.0), 14.0, visuals.strong_text_color())
            | write(self.details, pos2(left, rect.top() + 22.0), 11.5, visuals.weak_text_color());
        ui.ctx().accesskit_node_builder(response.id, |node| node.set_description(self.details));
        if is_cut {
            response.on_hover_text(format!("{}\n{}", self.name, self.details).trim_end())
        } else {
            response
        }
    }
}
