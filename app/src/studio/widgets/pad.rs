//! The on-screen writing pad.

use eframe::egui::{
    Align2, Event, PointerButton, Pos2, Rect, Sense, Stroke, TouchId, TouchPhase, Ui, Vec2, pos2,
};
use inkband_core::Span;
use inkband_core::capture::Request;
use inkband_core::segment::PEN_GRACE_S;
use inkband_core::session::PEN;

use super::{canvas, curve, ink, paint_text};
use crate::studio::{Command, Scene, theme};

/// The pad is this many small letters high, with the baseline this far down.
const HEIGHT_UNITS: f32 = 3.6;
const BASELINE_UNITS: f32 = 2.4;
/// A frame's events carry no times. They are spread over the time since the last frame, up to this.
const LONGEST_FRAME_S: f64 = 0.05;

#[derive(Default)]
pub(in crate::studio) struct Pad {
    is_down: bool,
    /// The touch that is writing. Any other is a resting palm.
    touch: Option<TouchId>,
    pressure: Option<f32>,
    last_frame_s: f64,
    last_event_s: Option<f64>,
}

struct PenEvent {
    at: Pos2,
    contact: bool,
    pressure: Option<f32>,
}

impl Pad {
    /// Without `takes_input` it only shows the virtual writer's pen.
    pub(in crate::studio) fn show(&mut self, ui: &mut Ui, size: Vec2, takes_input: bool, scene: &mut Scene) {
        let (response, painter) = canvas(ui, size, Sense::drag(), "Writing pad");
        let (rect, now_s) = (response.rect, scene.rig.now_s());
        let unit = rect.height() / HEIGHT_UNITS;
        let origin = pos2(rect.left(), rect.top() + BASELINE_UNITS * unit);
        let events = if takes_input && (response.contains_pointer() || self.is_down) {
            ui.input(|input| self.read(&input.events, rect))
        } else {
            Vec::new()
        };
        let since_s = std::mem::replace(&mut self.last_frame_s, now_s)
            .clamp(now_s - LONGEST_FRAME_S * scene.rig.speed(), now_s);
        for (number, event) in (1..).zip(&events) {
            let at_s = since_s + (now_s - since_s) * f64::from(number) / events.len() as f64;
            let position = [(event.at.x - origin.x) / unit, (origin.y - event.at.y) / unit];
            scene.send(Command::Capture(Request::Pen {
                at_s,
                position,
                contact: event.contact,
                pressure: event.pressure,
            }));
            self.last_event_s = Some(at_s);
        }

        for (height, weight) in [(0.0, 1.5), (1.0, 0.7), (1.7, 0.7)] {
            painter.hline(rect.x_range(), origin.y - height * unit, Stroke::new(weight, theme::faint(ui)));
        }
        let (strokes, start_s) = latest_letter(scene);
        // The virtual writer moves along a line far longer than the pad.
        let is_own = self.last_event_s.is_some_and(|event_s| event_s >= start_s);
        let shift = strokes
            .first()
            .and_then(|stroke| stroke.first())
            .filter(|_| !is_own)
            .map_or([0.0; 2], |start| [0.45 * rect.width() / unit - start[0], 1.2 - start[1]]);
        for stroke in &strokes {
            ink::draw(
                &painter,
                curve::smooth(
                    stroke.iter().map(|[x, y]| {
                        pos2(origin.x + (x + shift[0]) * unit, origin.y - (y + shift[1]) * unit)
                    }),
                ),
                3.0,
                theme::ink(ui),
            );
        }
        let caption = if takes_input { "Write here" } else { "The virtual writer's pen (Simulated)" };
        paint_text(
            &painter,
            rect.left_bottom() + Vec2::new(8.0, -6.0),
            Align2::LEFT_BOTTOM,
            caption,
            12.0,
            ui.visuals().weak_text_color(),
        );
    }

    /// Every event of the frame, not just the last position, so that fast curves stay curves.
    fn read(&mut self, events: &[Event], rect: Rect) -> Vec<PenEvent> {
        let mut read = Vec::new();
        for event in events {
            let at = match *event {
                Event::Touch { id, phase, pos, force, .. }
                    if self.touch.is_none_or(|own| own == id)
                        && (self.touch.is_some() || rect.contains(pos)) =>
                {
                    self.is_down = matches!(phase, TouchPhase::Start | TouchPhase::Move);
                    (self.touch, self.pressure) =
                        (self.is_down.then_some(id), force.filter(|_| self.is_down));
                    pos
                }
                // A touch is repeated as pointer events.
                _ if self.touch.is_some() => continue,
                Event::PointerButton { pos, button: PointerButton::Primary, pressed, .. }
                    if self.is_down || rect.contains(pos) =>
                {
                    self.is_down = pressed;
                    pos
                }
                Event::PointerMoved(pos) if self.is_down || rect.contains(pos) => pos,
                _ => continue,
            };
            read.push(PenEvent { at, contact: self.is_down, pressure: self.pressure });
        }
        read
    }
}

/// The strokes since the pen last came down after a pause, and when that was.
fn latest_letter(scene: &Scene) -> (Vec<Vec<[f32; 2]>>, f64) {
    let Some(pen) = scene.rig.monitor.recent.iter().find(|stream| stream.name() == PEN) else {
        return Default::default();
    };
    let down_s: Vec<f64> = pen
        .times_s()
        .iter()
        .zip(pen.frames().column(2))
        .filter(|(_, contact)| *contact > 0.5)
        .map(|(time_s, _)| *time_s)
        .collect();
    let Some(letter) = down_s.chunk_by(|a_s, b_s| b_s - a_s < PEN_GRACE_S).next_back() else {
        return Default::default();
    };
    (ink::strokes(&pen.excerpt(Span::new(letter[0], f64::MAX))), letter[0])
}
