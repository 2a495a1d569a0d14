//! Pieces that several steps draw with.

pub(super) mod band;
mod icon;
pub(super) mod ink;
pub(super) mod lanes;
pub(super) mod monitor;
pub(super) mod pad;
mod ribbon;
mod row;
pub(super) mod traces;

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{
    self, Align2, Color32, FontId, Painter, Pos2, Response, RichText, Role, Sense, TextEdit, Ui, Vec2,
    WidgetInfo,
};
pub(super) use icon::Icon;
pub(super) use row::Row;

const FINEST_GRID_PX: f32 = 8.0;

/// A named area to paint on, with the plots' background.
pub(super) fn canvas(ui: &mut Ui, size: Vec2, sense: Sense, name: &str) -> (Response, Painter) {
    // Without focus, so that the arrow keys stay the step's own.
    let (response, painter) =
        ui.allocate_painter(size.max(Vec2::splat(8.0)), sense.difference(Sense::FOCUSABLE));
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
    painter.rect_filled(response.rect, 4.0, ui.visuals().extreme_bg_color);
    (response, painter)
}

/// Tells a screen reader what is painted in a part of a canvas.
pub(super) fn name_area(ui: &Ui, area: egui::Rect, name: &str) {
    ui.interact(area, egui::Id::unique((ui.unique_id(), "named area")), Sense::hover())
        .widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
}

pub(super) fn paint_text(
    painter: &Painter,
    at: Pos2,
    anchor: Align2,
    text: impl ToString,
    size: f32,
    colour: Color32,
) -> egui::Rect {
    painter.text(at, anchor, text, FontId::proportional(size), colour)
}

pub(super) fn text_field(
    ui: &mut Ui,
    name: &str,
    text: &mut String,
    hint: &'static str,
    width: f32,
) -> Response {
    ui.add(TextEdit::singleline(text).hint_text(hint).desired_width(width)).accessible_name(name)
}

/// Gives a text field the keyboard. With `selects_all`, typing then replaces what is there; otherwise it goes on from the end.
pub(super) fn focus(field: &Response, selects_all: bool) {
    const END: usize = 1_000_000;
    field.request_focus();
    let mut state = TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
    let from = CCursor::new(if selects_all { 0 } else { END });
    state.cursor.set_char_range(Some(CCursorRange::two(from, CCursor::new(END))));
    state.store(&field.ctx, field.id);
}

/// One row of a two-column grid.
pub(super) fn form_row(ui: &mut Ui, name: &str, field: impl FnOnce(&mut Ui) -> Response) -> Response {
    ui.label(name);
    let response = field(ui).accessible_name(name);
    ui.end_row();
    response
}

/// A drop-down list of `options`. Its response is marked as changed when one is picked.
pub(super) fn choice<T: PartialEq + Clone>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    options: impl IntoIterator<Item = (T, impl AsRef<str>)>,
) -> Response {
    let options: Vec<(T, String)> =
        options.into_iter().map(|(option, text)| (option, text.as_ref().to_owned())).collect();
    let current = options.iter().find(|(option, _)| option == value).map_or("", |(_, text)| text);
    let list = egui::ComboBox::from_id_salt(name).selected_text(current).height(400.0).show_ui(ui, |ui| {
        // A tap that begins and ends in one frame also raises the dialog, which would then hide the list.
        ui.ctx().move_to_top(ui.layer_id());
        options
            .iter()
            .filter(|(option, text)| ui.selectable_value(value, option.clone(), text).changed())
            .count()
            > 0
    });
    let mut response = list.response.accessible_name(name);
    if list.inner == Some(true) {
        response.mark_changed();
    }
    response
}

pub(super) fn section(ui: &mut Ui, title: &str) {
    ui.add_space(8.0);
    let title = ui.add(egui::Label::new(RichText::new(title).strong()).wrap());
    let rule = title.rect.right() + 8.0..=ui.max_rect().right();
    if rule.start() < rule.end() {
        ui.painter().hline(rule, title.rect.center().y + 1.0, ui.visuals().widgets.noninteractive.bg_stroke);
    }
}

/// A row with `right` at its right end, added from right to left, and `left` in the room that remains.
pub(super) fn bar<State>(
    ui: &mut Ui,
    state: &mut State,
    left: impl FnOnce(&mut Ui, &mut State),
    right: impl FnOnce(&mut Ui, &mut State),
) {
    ui.horizontal(|ui| {
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            right(ui, state);
            ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| left(ui, state));
        });
    });
}

pub(super) fn hint(ui: &mut Ui, text: impl Into<String>) {
    ui.add(egui::Label::new(RichText::new(text).weak()).wrap());
}

pub(super) fn warning(ui: &mut Ui, text: impl ToString) {
    ui.add(
        egui::Label::new(RichText::new(crate::phrases::sentence(text)).color(ui.visuals().warn_fg_color))
            .wrap(),
    );
}

pub(super) fn simulated_badge(ui: &mut Ui) {
    ui.label(
        RichText::new(" Simulated ").color(Color32::BLACK).background_color(Color32::from_rgb(240, 200, 90)),
    );
}

/// Says what to do next, above the buttons that do it.
pub(super) fn empty_state(ui: &mut Ui, title: &str, advice: &str, buttons: impl FnOnce(&mut Ui)) {
    ui.vertical_centered(|ui| {
        ui.set_max_width(520.0);
        ui.add_space(ui.available_height() * 0.2);
        ui.label(RichText::new(title).size(26.0).strong());
        hint(ui, advice);
        ui.add_space(12.0);
        ui.spacing_mut().interact_size.y = 30.0;
        ui.spacing_mut().item_spacing.y = 8.0;
        ui.allocate_ui_with_layout(
            [280.0, 0.0].into(),
            egui::Layout::top_down_justified(egui::Align::Center),
            buttons,
        );
    });
}

/// A chart that shows all of its data and stays put.
pub(super) fn chart<'a>(ui: &Ui, name: &str, x: &str, y: &str) -> egui_plot::Plot<'a> {
    let plot = egui_plot::Plot::new(name).x_axis_label(x.to_owned()).y_axis_label(y.to_owned());
    let plot = plot
        .x_grid_spacer(|axis| ticks(&axis, 64.0))
        .y_grid_spacer(|axis| ticks(&axis, 30.0))
        .grid_spacing(FINEST_GRID_PX..=300.0)
        .x_axis_formatter(tick_text)
        .y_axis_formatter(tick_text)
        .grid_color(super::theme::faint(ui))
        .y_axis_min_width(28.0);
    plot.allow_zoom(false)
        .allow_drag(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .sense(Sense::hover())
}

fn tick_text(mark: egui_plot::GridMark, _: &std::ops::RangeInclusive<f64>) -> String {
    format!("{:.*}", (-mark.step_size.log10() - 1e-9).ceil().max(0.0) as usize, mark.value)
}

/// A few round, labelled ticks; egui_plot's own are tenfold apart, which often leaves one label or none.
fn ticks(axis: &egui_plot::GridInput, least_spacing_px: f64) -> Vec<egui_plot::GridMark> {
    let ((low, high), per_px) = (axis.bounds, axis.base_step_size / f64::from(FINEST_GRID_PX));
    let step_size = inkband_core::signal::round_step(((high - low) / 7.0).max(least_spacing_px * per_px));
    ((low / step_size).ceil() as i64..=(high / step_size).floor() as i64)
        .take(20)
        .map(|tick| egui_plot::GridMark { value: tick as f64 * step_size, step_size })
        .collect()
}
