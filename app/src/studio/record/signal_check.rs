//! The signal check, drawn as the ring of pods.

use eframe::egui::{Align2, Color32, Grid, RichText, Sense, Stroke, Ui, Vec2, vec2};
use inkband_core::capture::Request;
use inkband_core::signal::quality::{Condition, SignalCheck};
use inkband_core::signal::short;
use inkband_core::source::Control;

use crate::phrases::percent;
use crate::studio::{Command, Scene, theme, widgets};

const JUDGED_S: f64 = 10.0;
const INTERVAL_S: f64 = 0.1;

#[derive(Default)]
pub(in crate::studio) struct Check {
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
        ring(ui, check, self.has_passed);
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
        if self.latest.as_ref().is_some_and(|(at_s, _)| now_s - at_s < INTERVAL_S) {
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
        self.latest = Some((now_s, check));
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
        let colour = match electrode.condition {
            Condition::Good if has_passed => Color32::from_rgb(0, 140, 100),
            Condition::Good => Color32::from_gray(110),
            _ => Color32::from_rgb(213, 94, 0),
        };
        let activity = ((electrode.now / electrode.resting.max(1e-12)).max(1.0).ln() / 2.5).min(1.0);
        painter.line_segment(
            [centre + direction * (radius - 14.0), centre + direction * (radius - 17.0 - 42.0 * activity)],
            Stroke::new(7.0, theme::ink(ui)),
        );
        painter.circle_filled(centre + direction * radius, 14.0, colour);
        let mark = if electrode.condition == Condition::Good { "" } else { "!" };
        widgets::paint_text(
            &painter,
            centre + direction * radius,
            Align2::CENTER_CENTER,
            format!("{}{mark}", index + 1),
            14.0,
            Color32::WHITE,
        );
    }
}

fn table(ui: &mut Ui, check: &SignalCheck) {
    let rows = (1..).zip(&check.electrodes).map(|(pod, electrode)| {
        [
            format!("{pod}"),
            short(electrode.resting),
            format!("{:.1} ×", electrode.contrast),
            percent(electrode.clipped_share),
            percent(electrode.hum_share),
        ]
    });
    for row in [["Pod", "Rest", "Effort", "Clipped", "Hum"].map(String::from)].into_iter().chain(rows) {
        row.iter().for_each(|cell| drop(ui.small(cell)));
        ui.end_row();
    }
}
