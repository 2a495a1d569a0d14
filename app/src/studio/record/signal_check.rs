//! The signal check, drawn as a ring of electrodes or as a row of them.

use eframe::egui::{Align2, Color32, Grid, Rect, RichText, Sense, Stroke, Ui, Vec2, pos2, vec2};
use inkband_core::capture::Request;
use inkband_core::signal::quality::{Condition, Electrode, SignalCheck};
use inkband_core::signal::short;
use inkband_core::source::Control;

use crate::phrases::percent;
use crate::studio::{Command, Scene, theme, widgets};

const JUDGED_S: f64 = 10.0;
const INTERVAL_S: f64 = 0.1;
/// Many fast channels are judged less often, so that the window stays quick.
const MOST_VALUES_PER_S: f64 = 1e6;
/// No more fit on the drawing of a ring, or have room for their numbers in a row.
const MOST_NUMBERED: usize = 14;

#[derive(Default)]
pub(in crate::studio) struct Check {
    /// With the time at which the next is due.
    latest: Option<(f64, SignalCheck)>,
    /// A contraction has been seen, and nothing has gone wrong since.
    pub has_passed: bool,
    asked_for_fist_s: Option<f64>,
}

impl Check {
    pub(super) fn show(&mut self, ui: &mut Ui, scene: &mut Scene) {
        self.refresh(scene);
        let Some((_, check)) = &self.latest else { return };
        ui.strong("Signal check");
        if check.is_ring && check.electrodes.len() <= MOST_NUMBERED {
            ring(ui, check, self.has_passed);
        } else {
            bars(ui, check, self.has_passed);
        }
        let (verdict, colour) = match (self.has_passed, check.is_faulty) {
            (true, _) => ("The signal is good.", theme::good(ui)),
            (_, true) => (check.verdict.as_str(), ui.visuals().warn_fg_color),
            _ => (check.verdict.as_str(), ui.visuals().text_color()),
        };
        ui.label(RichText::new(verdict).color(colour).size(16.0));
        ui.collapsing("Per electrode", |ui| {
            Grid::new("electrodes").striped(true).min_row_height(16.0).show(ui, |ui| table(ui, check))
        });
    }

    fn refresh(&mut self, scene: &mut Scene) {
        let now_s = scene.rig.now_s();
        if self.latest.as_ref().is_some_and(|(due_s, _)| now_s < *due_s) {
            return;
        }
        // The check is of electrodes, and motion alone has none to fail.
        self.has_passed |= scene.rig.monitor.emg().is_none() && scene.rig.monitor.signal().is_some();
        let Some(emg) = scene.rig.monitor.latest_emg(JUDGED_S) else { return };
        let check = SignalCheck::of(&emg, scene.rig.delivery.map_or(0.0, |(_, loss)| loss));
        self.has_passed = (self.has_passed || check.passed) && !check.is_faulty;
        // The virtual subject does as the verdict says, but not while saving: Live may follow, and read it.
        if !self.has_passed
            && !scene.rig.is_recording()
            && !check.electrodes.is_empty()
            && self.asked_for_fist_s.is_none_or(|asked_s| now_s - asked_s > JUDGED_S)
        {
            self.asked_for_fist_s = Some(now_s);
            scene.send(Command::Capture(Request::Source(Control::MakeFist)));
        }
        self.latest =
            Some((now_s + INTERVAL_S.max(emg.frames().values().len() as f64 / MOST_VALUES_PER_S), check));
    }
}

/// Each pod's spoke is its activity now, and its colour its condition.
fn ring(ui: &mut Ui, check: &SignalCheck, has_passed: bool) {
    let (response, painter) =
        widgets::canvas(ui, vec2(ui.available_width(), 170.0), Sense::hover(), "Ring of electrodes");
    let (centre, radius) = (response.rect.center(), 64.0);
    painter.circle_stroke(centre, radius, Stroke::new(5.0, theme::faint(ui)));
    for (index, electrode) in check.electrodes.iter().enumerate() {
        let direction =
            Vec2::angled(std::f32::consts::TAU * (index as f32 / check.electrodes.len() as f32 - 0.25));
        painter.line_segment(
            [
                centre + direction * (radius - 14.0),
                centre + direction * (radius - 17.0 - 42.0 * activity(electrode)),
            ],
            Stroke::new(7.0, theme::ink(ui)),
        );
        painter.circle_filled(centre + direction * radius, 14.0, colour(electrode, has_passed));
        widgets::paint_text(
            &painter,
            centre + direction * radius,
            Align2::CENTER_CENTER,
            format!("{}{}", index + 1, mark(electrode)),
            14.0,
            Color32::WHITE,
        );
    }
}

/// Each bar is a channel's activity now, and its foot has the colour of its condition.
fn bars(ui: &mut Ui, check: &SignalCheck, has_passed: bool) {
    let (response, painter) =
        widgets::canvas(ui, vec2(ui.available_width(), 110.0), Sense::hover(), "Row of electrodes");
    let area = response.rect.shrink(8.0);
    let pitch = area.width() / check.electrodes.len() as f32;
    for (index, electrode) in check.electrodes.iter().enumerate() {
        let middle = pos2(area.left() + pitch * (index as f32 + 0.5), area.bottom() - 10.0);
        let foot = Rect::from_center_size(middle, vec2((0.88 * pitch).min(30.0), 20.0));
        painter.rect_filled(foot, 2.0, colour(electrode, has_passed));
        let height = 3.0 + (area.height() - 26.0) * activity(electrode);
        let stroke = Stroke::new((0.5 * pitch).min(9.0), theme::ink(ui));
        painter.vline(middle.x, foot.top() - 3.0 - height..=foot.top() - 3.0, stroke);
        let number =
            if check.electrodes.len() <= MOST_NUMBERED { (index + 1).to_string() } else { String::new() };
        widgets::paint_text(
            &painter,
            middle,
            Align2::CENTER_CENTER,
            number + mark(electrode),
            12.0,
            Color32::WHITE,
        );
    }
}

/// From 0 at rest to 1 at a firm fist.
fn activity(electrode: &Electrode) -> f32 {
    ((electrode.now / electrode.resting.max(1e-12)).max(1.0).ln() / 2.5).min(1.0)
}

fn colour(electrode: &Electrode, has_passed: bool) -> Color32 {
    match electrode.condition {
        Condition::Good if has_passed => Color32::from_rgb(0, 140, 100),
        Condition::Good => Color32::from_gray(110),
        _ => Color32::from_rgb(213, 94, 0),
    }
}

fn mark(electrode: &Electrode) -> &'static str {
    if electrode.condition == Condition::Good { "" } else { "!" }
}

fn table(ui: &mut Ui, check: &SignalCheck) {
    let rows = check.electrodes.iter().map(|electrode| {
        [
            electrode.name.chars().take(14).collect(),
            short(electrode.resting),
            format!("{:.1} ×", electrode.contrast),
            percent(electrode.hum_share),
            percent(electrode.clipped_share),
        ]
    });
    let headings = [if check.is_armband { "Pod" } else { "Channel" }, "Rest", "Effort", "Hum", "Clipped"];
    // Only a Myo's limits are known.
    let columns = headings.len() - usize::from(!check.is_armband);
    for row in [headings.map(String::from)].into_iter().chain(rows) {
        row[..columns].iter().for_each(|cell| drop(ui.small(cell)));
        ui.end_row();
    }
}
