//! Arranging the channels: by their names beside the plot, and in a list.

use eframe::egui::containers::menu::{MenuButton, MenuConfig};
use eframe::egui::{
    Button, CursorIcon, Grid, PopupCloseBehavior, Rect, Role, ScrollArea, Sense, Stroke, Ui, WidgetInfo,
};
use inkband_core::signal::RMS_WINDOW_S;

use super::LabelStep;
use super::arrangement::{Arrangement, Fit};
use crate::studio::action::LabelAction::{KeepFitting, ResetChannels, SeparateScales};
use crate::studio::action::need;
use crate::studio::scene::add_if_ready;
use crate::studio::widgets::Icon;
use crate::studio::widgets::lanes::{Scales, Stack};
use crate::studio::widgets::traces::TimeAxis;
use crate::studio::{Scene, theme};

/// The wheel's travel that multiplies the gain by e.
const GAIN_WHEEL_PX: f32 = 150.0;

/// What the pointer did on the channels' names.
#[derive(Default)]
pub(super) struct Gesture {
    pub is_hovering: bool,
    pub overflows: bool,
    scroll_px: f32,
    changed: Option<Arrangement>,
}

impl LabelStep {
    pub(super) fn point_at_names(&self, ui: &Ui, axis: TimeAxis, stack: &Stack) -> Gesture {
        let (traces, gutter) = (self.plots.traces(self.editor.session()), axis.gutter());
        let is_hovering = ui.rect_contains_pointer(gutter);
        let mut gesture = Gesture { is_hovering, overflows: stack.overflows, ..Gesture::default() };
        let mut change = |change: &dyn Fn(&mut Arrangement)| {
            change(gesture.changed.get_or_insert_with(|| self.plots.arrangement().clone()))
        };
        let (wheel_px, pinch, is_alt) =
            ui.input(|input| (input.smooth_scroll_delta().y, input.zoom_delta(), input.modifiers.alt));
        let is_for_gain = if is_alt {
            is_hovering || ui.rect_contains_pointer(axis.area)
        } else {
            is_hovering && !stack.overflows
        };
        if is_for_gain && wheel_px != 0.0 {
            change(&|arrangement| arrangement.amplify((wheel_px / GAIN_WHEEL_PX).exp()));
        }
        let place_at = |y: f32| {
            let nearest = stack.placed.iter().find(|(rect, _)| y < rect.bottom()).or(stack.placed.last());
            nearest.and_then(|(rect, lane)| Some((*rect, self.plots.arrangement().place_of(lane, &traces)?)))
        };
        for (rect, lane) in &stack.placed {
            let Some(place) = self.plots.arrangement().place_of(lane, &traces) else { continue };
            let area = Rect::from_x_y_ranges(gutter.x_range(), rect.y_range()).intersect(gutter);
            let name = ui.interact(
                area,
                ui.unique_id().with(place),
                Sense::click_and_drag().difference(Sense::FOCUSABLE),
            );
            name.widget_info(|| {
                WidgetInfo::labeled(Role::Button, true, format!("Channel {}: {}", lane.name, lane.scale()))
            });
            if name.hovered() || name.dragged() {
                ui.painter().rect_filled(area, 3.0, theme::faint(ui).gamma_multiply(0.6));
                ui.ctx().set_cursor_icon(CursorIcon::Grab);
            }
            let target = name.interact_pointer_pos().and_then(|pointer| place_at(pointer.y));
            match target.filter(|(_, to)| *to != place) {
                Some((_, to)) if name.drag_stopped() => change(&|arrangement| arrangement.reorder(place, to)),
                Some((over, to)) if name.dragged() => {
                    let y = if to < place { over.top() } else { over.bottom() };
                    ui.painter().hline(gutter.left()..=axis.area.right(), y, Stroke::new(2.0, theme::ACCENT));
                }
                _ if name.clicked() => change(&|arrangement| arrangement.channels[place].is_enlarged ^= true),
                _ if name.hovered() && pinch != 1.0 => {
                    change(&|arrangement| arrangement.channels[place].amplify(pinch))
                }
                _ => {}
            }
        }
        gesture.scroll_px = if is_hovering && !is_for_gain { -wheel_px } else { 0.0 };
        gesture
    }

    pub(super) fn carry_out(&mut self, gesture: Gesture) {
        self.scroll_px += gesture.scroll_px;
        if let Some(changed) = gesture.changed {
            self.plots.arrange(self.editor.session(), |arrangement| *arrangement = changed);
        }
    }

    pub(super) fn show_channel_list(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let (shown, all) = (self.plots.lanes.len(), self.plots.arrangement().channels.len());
        let title = if shown < all { format!("Channels, {shown} of {all}") } else { "Channels".to_owned() };
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let button = Button::new((title, Icon::Open.atom())).frame_when_inactive(false);
        let (button, _) = MenuButton::from_button(button).config(stays_open).ui(ui, |ui| {
            let mut arrangement = self.plots.arrangement().clone();
            scene.checkbox(ui, SeparateScales, self.plots.scales() == Scales::Separate);
            scene.checkbox(ui, KeepFitting, self.plots.fit() == Fit::View);
            ui.separator();
            ScrollArea::vertical().max_height(ui.ctx().content_rect().height() * 0.55).show(ui, |ui| {
                Grid::new("channels")
                    .min_col_width(20.0)
                    .spacing([4.0, 0.0])
                    .show(ui, |ui| rows(ui, &mut arrangement))
            });
            ui.separator();
            ui.horizontal(|ui| {
                for (name, is_shown) in [("Show all", true), ("Hide all", false)] {
                    if ui.button(name).clicked() {
                        arrangement.channels.iter_mut().for_each(|choice| choice.is_shown = is_shown);
                    }
                }
                scene.add(ui, ResetChannels, Button::new("Reset"));
            });
            if arrangement != *self.plots.arrangement() {
                self.plots.arrange(self.editor.session(), |own| *own = arrangement);
            }
        });
        button.accessible_name("Channels");
    }

    pub(super) fn show_filters(&mut self, ui: &mut Ui) {
        let Ok(emg) = self.editor.session().emg() else { return };
        let (mut filter, nyquist_hz) = (self.plots.arrangement().filter, emg.info().rate_hz / 2.0);
        let title = if filter.high_pass_hz.or(filter.notch_hz).is_some() { "Filtered" } else { "Filters" };
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let button = Button::new((title, Icon::Open.atom())).frame_when_inactive(false);
        let (button, _) = MenuButton::from_button(button).config(stays_open).ui(ui, |ui| {
            ui.weak("For the plots only. No sample is changed.");
            let hertz = |all: &[f64]| {
                let possible =
                    all.iter().filter(|&&hz| hz < 0.9 * nyquist_hz).map(|&hz| (Some(hz), format!("{hz} Hz")));
                Vec::from_iter([(None, "Off".to_owned())].into_iter().chain(possible))
            };
            let widths = [0.025, 0.05, 0.1, RMS_WINDOW_S, 0.4]
                .map(|width_s| (width_s, format!("{:.0} ms", 1e3 * width_s)));
            Grid::new("filters").min_col_width(20.0).show(ui, |ui| {
                choices(ui, "High-pass", &mut filter.high_pass_hz, hertz(&[1.0, 10.0, 20.0, 40.0]));
                choices(ui, "Notch", &mut filter.notch_hz, hertz(&[50.0, 60.0]));
                choices(ui, "Envelope width", &mut filter.envelope_s, widths.into());
            });
        });
        button.accessible_name("Filters");
        let old = self.plots.arrangement().filter;
        if filter != old {
            self.plots.arrange(self.editor.session(), |own| own.filter = filter);
            if filter.envelope_s != old.envelope_s && !self.plots.shows_envelope() {
                self.plots.show_envelope(self.editor.session(), true);
            }
        }
    }
}

/// One row of a grid.
fn choices<T: PartialEq>(ui: &mut Ui, name: &str, value: &mut T, options: Vec<(T, String)>) {
    ui.label(name);
    for (option, text) in options {
        ui.selectable_value(value, option, &text).accessible_name(format!("{name} {text}"));
    }
    ui.end_row();
}

fn rows(ui: &mut Ui, arrangement: &mut Arrangement) {
    let (count, mut moved) = (arrangement.channels.len(), None);
    for (place, choice) in arrangement.channels.iter_mut().enumerate() {
        let name = &choice.name;
        ui.checkbox(&mut choice.is_shown, name).accessible_name(format!("Show {name}"));
        ui.toggle_value(&mut choice.is_enlarged, "Enlarge").accessible_name(format!("Enlarge {name}"));
        for (icon, way, to) in [(Icon::Up, "up", place.wrapping_sub(1)), (Icon::Down, "down", place + 1)] {
            let button = add_if_ready(ui, need(to < count, "It can go no further"), icon.button());
            if button.accessible_name(format!("Move {name} {way}")).clicked() {
                moved = Some((place, to));
            }
        }
        ui.end_row();
    }
    moved.into_iter().for_each(|(from, to)| arrangement.reorder(from, to));
}
