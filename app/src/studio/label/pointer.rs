//! What the pointer does on the rows and the plots.

use eframe::egui::{CursorIcon, Modifiers, PointerButton, Pos2, Rect, Response, Ui};
use inkband_core::session::Edit;
use inkband_core::{Segment, Span, Tier};

use super::tiers::Row;
use super::{Field, LabelStep};
use crate::studio::widgets::traces::TimeAxis;
use crate::studio::{Command, Scene};

/// How near an edge the pointer must be to take hold of it.
const GRIP_PX: f32 = 6.0;
/// Segments that are closer share an edge.
const JOINED_S: f64 = 0.004;
/// A shared edge stops this far from the other end of either segment.
const SHORTEST_S: f64 = 0.01;

#[derive(Clone, Copy, PartialEq)]
enum Grip {
    Start(u64),
    End(u64),
    /// The end of one segment and the start of the next, which stays inside `room`.
    Joint {
        held: u64,
        ids: [u64; 2],
        room: Span,
    },
    /// Moves the whole selection.
    Body(u64),
    /// Draws a new segment.
    Nothing,
}

impl Grip {
    fn id(self) -> Option<u64> {
        match self {
            Self::Start(id) | Self::End(id) | Self::Body(id) | Self::Joint { held: id, .. } => Some(id),
            Self::Nothing => None,
        }
    }
}

/// Only shown until it is released, so that a whole drag is one step to undo.
#[derive(Clone, Copy)]
pub(super) struct Drag {
    grip: Grip,
    from_s: f64,
    to_s: f64,
}

impl LabelStep {
    fn grip_at(&self, axis: TimeAxis, x: f32, tier: Tier, modifiers: Modifiers) -> Grip {
        let (near, segments) =
            (Span::new(axis.time_s(x - GRIP_PX), axis.time_s(x + GRIP_PX)), self.editor.session().tier(tier));
        let touched =
            segments.iter().filter(|segment| x >= axis.area.left() && segment.span.overlap_s(near) > 0.0);
        // Where two meet, the selected one is meant.
        let Some(segment) = touched.max_by_key(|segment| {
            (self.selection.contains(&segment.id), segment.span.contains(near.middle_s()))
        }) else {
            return Grip::Nothing;
        };
        let [to_start, to_end] =
            [segment.span.start_s, segment.span.end_s].map(|edge_s| (axis.x(edge_s) - x).abs());
        let reach = if segment.span.contains(near.middle_s()) {
            GRIP_PX.min((to_start + to_end) / 4.0)
        } else {
            GRIP_PX
        };
        let joint = |[left, right]: [&Segment; 2]| {
            let room = left.span.joined(right.span).widened(-SHORTEST_S);
            let is_joined = left.id != right.id && (right.span.start_s - left.span.end_s).abs() < JOINED_S;
            (is_joined && room.duration_s() > 0.0 && !modifiers.shift).then_some(Grip::Joint {
                held: segment.id,
                ids: [left.id, right.id],
                room,
            })
        };
        match () {
            () if to_start <= reach && to_start < to_end => {
                segments.iter().find_map(|other| joint([other, segment])).unwrap_or(Grip::Start(segment.id))
            }
            () if to_end <= reach => {
                segments.iter().find_map(|other| joint([segment, other])).unwrap_or(Grip::End(segment.id))
            }
            () => Grip::Body(segment.id),
        }
    }

    pub(super) fn point(
        &mut self,
        ui: &Ui,
        response: &Response,
        axis: TimeAxis,
        rows: &[(Row, Rect)],
        scene: &mut Scene,
    ) {
        let (origin, modifiers) = ui.input(|input| (input.pointer.press_origin(), input.modifiers));
        let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else { return };
        let time_s =
            axis.time_s(axis.area.x_range().clamp(pointer.x)).clamp(0.0, self.editor.session().duration_s());
        let row_at = |at: Pos2| rows.iter().find(|(_, rect)| rect.contains(at)).map(|(row, _)| *row);
        let active = self.tier;
        let tier_at = |at: Pos2| if let Some(Row::Tier(tier)) = row_at(at) { tier } else { active };
        let is_compared = |at: Pos2| matches!(row_at(at), Some(Row::Side(_)));
        let grip = self
            .drag
            .map_or_else(|| self.grip_at(axis, pointer.x, tier_at(pointer), modifiers), |drag| drag.grip);
        ui.ctx().set_cursor_icon(match grip {
            _ if self.drag.is_none() && (is_compared(pointer) || pointer.x < axis.area.left()) => {
                CursorIcon::Default
            }
            Grip::Start(_) | Grip::End(_) => CursorIcon::ResizeHorizontal,
            Grip::Joint { .. } => CursorIcon::ResizeColumn,
            Grip::Body(_) => CursorIcon::Grab,
            Grip::Nothing => CursorIcon::Crosshair,
        });
        if let Some(origin) =
            origin.filter(|&at| response.drag_started_by(PointerButton::Primary) && !is_compared(at))
        {
            self.turn_to(tier_at(origin));
            let grip = self.grip_at(axis, origin.x, self.tier, modifiers);
            if let Some(id) = grip.id().filter(|id| !self.selection.contains(id)) {
                self.select(vec![id]);
            }
            self.drag =
                Some(Drag { grip, from_s: axis.time_s(axis.area.x_range().clamp(origin.x)), to_s: time_s });
        }
        self.drag.iter_mut().for_each(|drag| drag.to_s = time_s);
        if self.drag.is_some() && !response.dragged() {
            let moved = self.segments().iter().filter(|segment| self.shown_span(segment) != segment.span);
            let moved = Edit::SetSpans(moved.map(|segment| (segment.id, self.shown_span(segment))).collect());
            scene.send(Command::Edit(self.drawn_span().map_or(moved, |span| self.new_mark(span, ""))));
            self.drag = None;
        } else if response.clicked() && is_compared(pointer) {
            self.choose_pair_at(time_s);
        } else if response.clicked() || response.secondary_clicked() {
            self.turn_to(tier_at(pointer));
            self.cursor_s = if pointer.x < axis.area.left() { self.cursor_s } else { time_s };
            match grip.id() {
                Some(id) if response.secondary_clicked() && self.selection.contains(&id) => {}
                Some(id) => self.click_segment(id, modifiers),
                None => self.select(Vec::new()),
            }
            self.relist();
            if response.double_clicked() && !self.selection.is_empty() {
                self.wanted_field = Some(Field::Label);
            }
        }
    }

    /// The segment that is being drawn by dragging.
    pub(super) fn drawn_span(&self) -> Option<Span> {
        self.drag.filter(|drag| drag.grip == Grip::Nothing).map(|drag| Span::new(drag.from_s, drag.to_s))
    }

    /// Ctrl adds or removes one, and Shift adds all that are listed between.
    pub(super) fn click_segment(&mut self, id: u64, modifiers: Modifiers) {
        let listed = self.listed();
        let [from, to] =
            [self.current, Some(id)].map(|wanted| listed.iter().position(|&other| Some(other) == wanted));
        let between = from
            .zip(to)
            .filter(|_| modifiers.shift)
            .map_or(&[][..], |(from, to)| &listed[from.min(to)..=from.max(to)]);
        let kept = self.selection.iter().filter(|_| modifiers.command || modifiers.shift);
        let is_removed = modifiers.command && self.selection.contains(&id);
        self.select(
            [id].iter()
                .chain(between)
                .chain(kept)
                .copied()
                .filter(|&other| other != id || !is_removed)
                .collect(),
        );
    }

    /// A segment's span, as the drag in progress would leave it.
    pub(super) fn shown_span(&self, segment: &Segment) -> Span {
        let Some(Drag { grip, from_s, to_s }) = self.drag else { return segment.span };
        match grip {
            Grip::Start(id) if id == segment.id => Span::new(to_s, segment.span.end_s),
            Grip::End(id) if id == segment.id => Span::new(segment.span.start_s, to_s),
            Grip::Joint { ids: [id, _], room, .. } if id == segment.id => {
                Span { end_s: to_s.clamp(room.start_s, room.end_s), ..segment.span }
            }
            Grip::Joint { ids: [_, id], room, .. } if id == segment.id => {
                Span { start_s: to_s.clamp(room.start_s, room.end_s), ..segment.span }
            }
            Grip::Body(_) if self.selection.contains(&segment.id) => segment.span.shifted(to_s - from_s),
            _ => segment.span,
        }
    }
}
