use eframe::egui::{Align, Label, Layout, ProgressBar, RichText, Ui};
use inkband_core::capture::{LinkState, Request};
use inkband_core::source::myo::LOW_BATTERY_PERCENT;
use inkband_core::source::{Control, SourceSpec};

use crate::phrases::{clock, count, percent, sentence};
use crate::studio::apply::LslCommand;
use crate::studio::jobs::Jobs;
use crate::studio::{Command, Scene, widgets};

pub(in crate::studio) fn status_bar(ui: &mut Ui, jobs: &Jobs, scene: &mut Scene) {
    if let Some(SourceSpec::Replay { session, .. }) = scene.rig.spec() {
        ui.add_space(3.0);
        ui.horizontal(|ui| replay_controls(ui, session.duration_s(), scene));
    }
    for reason in scene.rig.monitor.away.values() {
        widgets::warning(ui, format!("{} Going on without it meanwhile.", sentence(reason)));
    }
    ui.horizontal(|ui| {
        source(ui, scene);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            match &scene.rig.monitor.recording {
                Some(recording) => ui.label(
                    RichText::new(format!("Recording {}", clock(recording.elapsed_s)))
                        .color(ui.visuals().error_fg_color),
                ),
                None => ui.weak(if scene.rig.is_recording() { "Saving…" } else { "Not recording" }),
            };
            if scene.rig.spec().is_some() || scene.rig.is_publishing() {
                ui.separator();
                publishing_switch(ui, scene);
            }
            if let Some(job) = jobs.active().last() {
                ui.separator();
                if ui.button("Cancel").accessible_name("Cancel the running work").clicked() {
                    scene.send(Command::CancelJobs);
                }
                ui.add(ProgressBar::new(job.progress.fraction()).desired_width(110.0).desired_height(10.0))
                    .accessible_name("Progress");
                ui.label(format!("{}…", job.title));
            }
        });
    });
}

fn publishing_switch(ui: &mut Ui, scene: &mut Scene) {
    let mut is_on = scene.rig.is_publishing();
    let (text, tip) = if is_on {
        let text = RichText::new("Publishing to the local network").color(ui.visuals().warn_fg_color);
        (text, scene.rig.monitor.published.join("\n"))
    } else {
        (
            RichText::new("Publish on LSL"),
            "Lets LabRecorder record the samples, prompts, marks and letters".to_owned(),
        )
    };
    if ui.checkbox(&mut is_on, text).on_hover_text(tip).changed() {
        scene.send(Command::Lsl(if is_on { LslCommand::AskToPublish } else { LslCommand::Publish(false) }));
    }
}

fn source(ui: &mut Ui, scene: &Scene) {
    let monitor = &scene.rig.monitor;
    let Some(source) = &monitor.source else {
        ui.weak(if scene.rig.spec().is_some() && monitor.link == LinkState::Connecting {
            "Connecting…"
        } else {
            "No source"
        });
        return;
    };
    if source.simulated {
        widgets::simulated_badge(ui);
    }
    // A stream chooses its own name, of any length.
    ui.scope(|ui| {
        ui.set_max_width(340.0);
        ui.add(Label::new(&source.description).truncate())
    });
    let mut field = |text: String, is_bad: bool| {
        ui.separator();
        ui.colored_label(if is_bad { ui.visuals().error_fg_color } else { ui.visuals().text_color() }, text);
    };
    match (scene.rig.delivery, &monitor.link) {
        (Some((rate_hz, loss)), LinkState::Streaming) => {
            field(format!("{rate_hz:.1} Hz, {} lost", percent(loss)), loss > 0.05)
        }
        (_, LinkState::Streaming) => field("Measuring the rate…".to_owned(), false),
        (_, LinkState::Ended) => field("Played to the end".to_owned(), false),
        _ => field("No signal".to_owned(), true),
    }
    if let Some(device) = &source.device {
        field(format!("Firmware {}, {} EMG", device.firmware, device.emg_mode), false);
    }
    if let Some(percent) = monitor.battery_percent {
        field(format!("Battery {percent} %"), percent <= LOW_BATTERY_PERCENT);
    }
    if let Some(markers) = &monitor.markers {
        field(count(markers.received, "marker"), !markers.is_connected);
    }
    if monitor.odd_packets > 0 {
        field(format!("{} ignored", count(monitor.odd_packets, "odd packet")), false);
    }
}

fn replay_controls(ui: &mut Ui, duration_s: f64, scene: &mut Scene) {
    let (mut speed, mut at_s) = (scene.rig.speed(), scene.rig.monitor.replay_position_s);
    let mut controls = Vec::new();
    if matches!(scene.rig.monitor.link, LinkState::Ended) {
        if ui.button("Replay again").clicked() {
            controls.push(Control::Seek { to_s: 0.0 });
        }
    } else if ui.button(if speed == 0.0 { "Play replay" } else { "Pause replay" }).clicked() {
        controls.push(Control::Speed(if speed == 0.0 { 1.0 } else { 0.0 }));
    }
    let speeds = [0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0]
        .map(|speed| (speed, if speed == 0.0 { "Paused".to_owned() } else { format!("{speed} × speed") }));
    if widgets::choice(ui, "Replay speed", &mut speed, speeds).changed() {
        controls.push(Control::Speed(speed));
    }
    ui.label(format!("{} of {}", clock(at_s), clock(duration_s)));
    ui.spacing_mut().slider_width = ui.available_width() - 16.0;
    let slider = ui
        .add(eframe::egui::Slider::new(&mut at_s, 0.0..=duration_s).show_value(false).trailing_fill(true))
        .accessible_name("Replay position");
    if slider.changed()
        && (slider.has_focus()
            || ui.input(|input| input.pointer.any_pressed() || input.pointer.delta().x != 0.0))
    {
        controls.push(Control::Seek { to_s: at_s });
    }
    scene.commands.extend(controls.into_iter().map(|control| Command::Capture(Request::Source(control))));
}
