//! The on-screen writing pad.

use eframe::egui::{
    Align2, CursorIcon, Event, Painter, PointerButton, Pos2, Rect, Response, Sense, Shape, Stroke, TouchId,
    TouchPhase, Ui, Vec2, pos2,
};
use inkband_core::Span;
use inkband_core::capture::Request;
use inkband_core::segment::{PEN_GRACE_S, UNHURRIED_PEN_GRACE_S};
use inkband_core::session::PEN;
use inkband_core::source::PAD_LAG_S;

use super::{canvas, ink, paint_text};
use crate::studio::{Command, Scene, theme};

/// A line of writing is this many small letters high, with the baseline this far down.
const LINE_UNITS: f32 = 3.6;
const BASELINE_UNITS: f32 = 2.4;
/// The full-window pad keeps this share of its height for the prompt, and rules the rest.
const HEADING_SHARE: f32 = 0.27;
const FULL_LINES: u8 = 3;
/// A frame's events carry no times. They are spread over the time since the last one, up to this.
const LONGEST_FRAME_S: f64 = 0.1;

#[derive(Default)]
pub(in crate::studio) struct Pad {
    is_down: bool,
    /// The touch that is writing. Any other is a resting palm.
    touch: Option<TouchId>,
    pressure: Option<f32>,
    last_frame_s: f64,
    /// From its first event to its latest. Other letters in the pen stream are not its own.
    heard: Option<Span>,
    /// Someone has written on it, and not only passed over it.
    pub is_used: bool,
}

struct PenEvent {
    at: Pos2,
    contact: bool,
    pressure: Option<f32>,
}

/// Guide lines, and the map between the screen and the pen's heights of a small letter, y upwards.
#[derive(Clone, Copy)]
struct Ruling {
    area: Rect,
    lines: u8,
}

impl Ruling {
    fn unit_px(self) -> f32 {
        self.area.height() / (LINE_UNITS * f32::from(self.lines))
    }

    fn to_screen(self, [x, y]: [f32; 2]) -> Pos2 {
        self.area.min + self.unit_px() * Vec2::new(x, BASELINE_UNITS - y)
    }

    fn to_pen(self, at: Pos2) -> [f32; 2] {
        let units = (at - self.area.min) / self.unit_px();
        [units.x, BASELINE_UNITS - units.y]
    }

    fn draw(self, ui: &Ui, painter: &Painter) {
        let (colour, across) = (ui.visuals().text_color(), self.area.x_range());
        for line in 0..self.lines {
            let y = |height: f32| self.to_screen([0.0, height - LINE_UNITS * f32::from(line)]).y;
            painter.hline(across, y(0.0), Stroke::new(1.5, colour.gamma_multiply(0.4)));
            painter.hline(across, y(1.7), Stroke::new(1.0, theme::faint(ui)));
            let waist = [pos2(across.min, y(1.0)), pos2(across.max, y(1.0))];
            painter.extend(Shape::dashed_line(
                &waist,
                Stroke::new(1.0, colour.gamma_multiply(0.25)),
                8.0,
                8.0,
            ));
        }
    }
}

impl Pad {
    /// Without `takes_input` it only shows the virtual writer's pen.
    pub(in crate::studio) fn show(&mut self, ui: &mut Ui, size: Vec2, takes_input: bool, scene: &mut Scene) {
        let (response, painter) = canvas(ui, size, Sense::drag(), "Writing pad");
        let ruling = Ruling { area: response.rect, lines: 1 };
        if takes_input {
            self.listen(ui, &response, ruling, scene);
        }
        self.draw(ui, &painter, ruling, scene);
        let caption = if takes_input { "Write here" } else { "The virtual writer's pen (Simulated)" };
        let corner = response.rect.left_bottom() + Vec2::new(8.0, -6.0);
        paint_text(&painter, corner, Align2::LEFT_BOTTOM, caption, 12.0, ui.visuals().weak_text_color());
    }

    /// Fills `ui`. Gives the place above the guide lines that is left for a prompt, and a painter for it.
    pub(in crate::studio) fn show_full(&mut self, ui: &mut Ui, scene: &mut Scene) -> (Rect, Painter) {
        let (response, painter) = canvas(ui, ui.available_size(), Sense::drag(), "Writing pad");
        let (heading, area) = response.rect.split_top_bottom_at_fraction(HEADING_SHARE);
        let ruling = Ruling { area, lines: FULL_LINES };
        self.listen(ui, &response, ruling, scene);
        self.draw(ui, &painter, ruling, scene);
        (heading, painter)
    }

    fn listen(&mut self, ui: &Ui, response: &Response, ruling: Ruling, scene: &mut Scene) {
        let (rig, is_simulator) = (scene.rig, scene.rig.simulation().is_some());
        let now_s = rig.now_s() + if is_simulator { PAD_LAG_S } else { 0.0 };
        let since_s = std::mem::replace(&mut self.last_frame_s, now_s)
            .clamp(now_s - LONGEST_FRAME_S * rig.speed(), now_s);
        // Another source starts its clock afresh.
        self.heard.take_if(|heard| heard.end_s > now_s);
        if !response.contains_pointer() && !self.is_down {
            return;
        }
        let events = ui.input(|input| self.read(&input.events, response.rect));
        for (number, &PenEvent { at, contact, pressure }) in (1..).zip(&events) {
            let at_s = since_s + (now_s - since_s) * f64::from(number) / events.len() as f64;
            scene.send(Command::Capture(Request::Pen {
                at_s,
                position: ruling.to_pen(at),
                contact,
                pressure,
            }));
            self.heard = Some(Span::new(self.heard.map_or(at_s, |heard| heard.start_s), at_s));
            self.is_used |= contact;
        }
        // With a tablet that has no screen, this is all that shows where the pen will land.
        if let Some(at) = ui.input(|input| input.pointer.latest_pos()) {
            ui.ctx().set_cursor_icon(CursorIcon::Crosshair);
            let (painter, colour) = (ui.painter_at(response.rect), theme::series_colour(1));
            painter.circle_stroke(at, if self.is_down { 6.0 } else { 11.0 }, Stroke::new(2.0, colour));
            painter.circle_filled(at, 2.5, colour);
        }
    }

    /// The latest letter, and more faintly those before it that nothing has been written over.
    fn draw(&self, ui: &Ui, painter: &Painter, ruling: Ruling, scene: &Scene) {
        ruling.draw(ui, painter);
        let grace_s = if self.is_used { UNHURRIED_PEN_GRACE_S } else { PEN_GRACE_S };
        let mut covered: Vec<Rect> = Vec::new();
        for (start_s, strokes) in recent_letters(scene, grace_s) {
            let bounds = ink::bounds(strokes.iter().flatten());
            let is_own = self.heard.is_some_and(|heard| (heard.start_s..=heard.end_s).contains(&start_s));
            if !is_own && (ruling.lines > 1 || !covered.is_empty()) {
                break;
            }
            let start_x = strokes.iter().flatten().next().map_or(0.0, |start| start[0]);
            let shift = if is_own { 0.0 } else { shift_into_view(bounds, start_x, ruling) };
            let colour = theme::ink(ui).gamma_multiply(if covered.is_empty() { 1.0 } else { 0.45 });
            if !covered
                .iter()
                .any(|later| later.expand(0.1).contains(bounds.center()) || bounds.contains(later.center()))
            {
                for stroke in &strokes {
                    let points = stroke.iter().map(|&[x, y]| ruling.to_screen([x + shift, y]));
                    ink::draw(painter, points, 3.0, colour);
                }
            }
            covered.push(bounds);
            if !is_own || ruling.lines == 1 {
                break;
            }
        }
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
                    // On Windows a pen that only hovers arrives as moves too, but without a start.
                    self.is_down =
                        phase == TouchPhase::Start || (phase == TouchPhase::Move && self.touch.is_some());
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

/// The virtual writer moves along a line far longer than the pad.
fn shift_into_view(bounds: Rect, start_x: f32, ruling: Ruling) -> f32 {
    let width = ruling.area.width() / ruling.unit_px();
    (0.4 * width - start_x).min(0.9 * width - bounds.max.x)
}

/// Newest first: when the pen came down after each pause, and its strokes until the next.
fn recent_letters<'a>(
    scene: &Scene<'a>,
    grace_s: f64,
) -> impl Iterator<Item = (f64, Vec<Vec<[f32; 2]>>)> + use<'a> {
    scene.rig.monitor.recent.iter().filter(|stream| stream.name() == PEN).flat_map(move |pen| {
        let contacts = pen.times_s().iter().zip(pen.frames().column(2));
        let down_s =
            Vec::from_iter(contacts.filter(|(_, contact)| *contact > 0.5).map(|(time_s, _)| *time_s));
        let letters = down_s.chunk_by(|a_s, b_s| b_s - a_s < grace_s).rev();
        let spans =
            Vec::from_iter(letters.map(|letter| Span::new(letter[0], letter[letter.len() - 1] + 1e-3)));
        spans.into_iter().map(|span| (span.start_s, ink::strokes(&pen.excerpt(span))))
    })
}

#[cfg(test)]
mod tests {
    use eframe::egui::TouchDeviceId;

    use super::*;

    #[test]
    fn a_hovering_pen_is_not_down() {
        use TouchPhase::{End, Move, Start};
        let touch = |phase| Event::Touch {
            device_id: TouchDeviceId(0),
            id: TouchId(1),
            phase,
            pos: Pos2::ZERO,
            force: None,
        };
        let read = Pad::default().read(&[Move, Start, Move, End, Move].map(touch), Rect::EVERYTHING);
        assert_eq!(Vec::from_iter(read.iter().map(|event| event.contact)), [false, true, true, false, false]);
    }
}
