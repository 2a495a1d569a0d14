//! The rows above the plots: the tiers, the two sets that are being compared, and the pen's contact.

use eframe::egui::{Align2, Painter, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, vec2};
use inkband_core::session::Edit;
use inkband_core::{Segment, Span, Tier};

use super::LabelStep;
use crate::studio::theme;
use crate::studio::widgets::paint_text;
use crate::studio::widgets::traces::{TimeAxis, write_label};

const ROW_HEIGHT: f32 = 21.0;
/// However many tiers there are, the plots keep the rest.
const MOST_SHARE: f32 = 0.45;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Row {
    Tier(Tier),
    /// The first (0) or the second (1) of the sets that are being compared.
    Side(usize),
    Pen,
}

impl LabelStep {
    /// Those that have segments or were added by the user, from the top.
    pub(super) fn find_tiers(&self) -> Vec<Tier> {
        let mut tiers =
            [self.editor.session().tiers(), self.plots.arrangement().tiers.clone(), vec![self.tier]].concat();
        tiers.sort_by_key(|tier| tier.place());
        tiers.dedup();
        tiers
    }

    /// Makes it the tier that is listed, shaded on the plots and marked in.
    pub(super) fn turn_to(&mut self, tier: Tier) {
        if std::mem::replace(&mut self.tier, tier) != tier {
            self.select(Vec::new());
            self.relist();
        }
    }

    pub(super) fn step_tier(&mut self, by: isize) {
        let place = self.tiers.iter().position(|&tier| tier == self.tier);
        if let Some(&tier) = place.and_then(|place| self.tiers.get(place.checked_add_signed(by)?)) {
            self.turn_to(tier);
            let here = self.segments().iter().find(|segment| segment.span.contains(self.cursor_s));
            self.select(Vec::from_iter(here.map(|segment| segment.id)));
        }
    }

    pub(in crate::studio) fn add_tier(&mut self, tier: Tier) {
        self.close_gallery();
        self.plots.arrange(self.editor.session(), |own| {
            own.tiers.extend((!own.tiers.contains(&tier)).then_some(tier))
        });
        self.turn_to(tier);
    }

    pub(super) fn remove_tier(&mut self) -> inkband_core::Result<()> {
        let (tier, remove) = (self.tier, self.segments().iter().map(|segment| segment.id).collect());
        self.apply(Edit::Put { name: format!("delete the tier {}", tier.title()), remove, put: Vec::new() })?;
        self.plots
            .arrange(self.editor.session(), |arrangement| arrangement.tiers.retain(|&other| other != tier));
        self.turn_to(Tier::Letter);
        Ok(())
    }

    /// Each row with its place, inside the top of `canvas`.
    pub(super) fn rows(&self, canvas: Rect) -> Vec<(Row, Rect)> {
        let sides = self.comparing.iter().flat_map(|_| [Row::Side(0), Row::Side(1)]);
        let pen = (!self.pen_strokes.is_empty()).then_some(Row::Pen);
        let rows = Vec::from_iter(self.tiers.iter().copied().map(Row::Tier).chain(sides).chain(pen));
        let (height, mut bottom) =
            (ROW_HEIGHT.min(MOST_SHARE * canvas.height() / rows.len() as f32), canvas.top() + 2.0);
        let place = |row: Row| {
            let top = bottom;
            bottom += if row == Row::Pen { 0.7 * height } else { height };
            (row, Rect::from_x_y_ranges(canvas.x_range(), top..=bottom))
        };
        rows.into_iter().map(place).collect()
    }

    pub(super) fn draw_row(&self, ui: &Ui, painter: &Painter, plots: TimeAxis, (row, rect): (Row, Rect)) {
        let area = Rect::from_x_y_ranges(plots.area.x_range(), rect.y_range().shrink(1.5));
        let (axis, is_active) = (TimeAxis { area, ..plots }, row == Row::Tier(self.tier));
        let gutter = axis.gutter().translate(vec2(1.0, 0.0));
        if is_active {
            painter.rect_filled(gutter, 3.0, ui.visuals().selection.bg_fill);
        }
        painter.hline(rect.left()..=area.right(), rect.bottom(), Stroke::new(0.5, theme::faint(ui)));
        let name = match (row, &self.comparing) {
            (Row::Tier(tier), _) => {
                let segments = self.visible(self.editor.session().tier(tier));
                draw_marks(ui, painter, axis, &segments);
                let selected =
                    segments.iter().filter(|(segment, _)| is_active && self.selection.contains(&segment.id));
                outline(ui, painter, axis, selected.map(|(_, span)| *span));
                tier.title()
            }
            (Row::Side(side), Some(comparing)) => {
                let marks =
                    comparing.comparison.side(side).filter(|mark| mark.span.overlap_s(self.view) > 0.0);
                draw_marks(ui, painter, axis, &Vec::from_iter(marks.map(|mark| (mark, mark.span))));
                let disputed = comparing.current_pair().and_then(|pair| pair.0[side].as_ref());
                outline(ui, painter, axis, disputed.map(|mark| mark.span).into_iter());
                &comparing.names[side]
            }
            _ => {
                let contact = TimeAxis { area: area.shrink2(vec2(0.0, 2.0)), ..axis };
                let ink = theme::ink(ui);
                contact.shade(painter, self.pen_strokes.iter().map(|&stroke| (stroke, ink)));
                "Pen down"
            }
        };
        let colour =
            if is_active { ui.visuals().strong_text_color() } else { ui.visuals().weak_text_color() };
        let at = gutter.left_center() + vec2(5.0, 0.0);
        paint_text(
            &painter.with_clip_rect(gutter.expand2(vec2(0.0, 2.0))),
            at,
            Align2::LEFT_CENTER,
            name,
            12.0,
            colour,
        );
        ui.interact(area, ui.unique_id().with(("row", rect.top().to_bits())), Sense::hover())
            .widget_info(|| WidgetInfo::labeled(Role::Canvas, true, format!("Row: {name}")));
    }

    /// Those in view, each with its span as any drag would leave it.
    pub(super) fn visible<'a>(&self, segments: &'a [Segment]) -> Vec<(&'a Segment, Span)> {
        let shown = segments.iter().map(|segment| (segment, self.shown_span(segment)));
        shown.filter(|(_, span)| span.overlap_s(self.view) > 0.0).collect()
    }
}

/// A dot says that there is a comment.
fn draw_marks(ui: &Ui, painter: &Painter, axis: TimeAxis, marks: &[(&Segment, Span)]) {
    axis.shade_segments(painter, marks.iter().copied(), 1.7);
    let mut free_from = f32::MIN;
    for &(segment, span) in marks.iter().filter(|(_, span)| axis.is_wide(*span)) {
        let band = axis.band(span);
        if !segment.comment.is_empty() {
            painter.circle_filled(band.right_top() + vec2(-2.0, 3.0), 3.0, ui.visuals().warn_fg_color);
        }
        // A letter may reach beyond a narrow segment; a longer text is cut off.
        let is_short = segment.label.chars().nth(2).is_none();
        if band.left() >= free_from && (is_short || band.width() > 14.0) {
            let room = if is_short { axis.area } else { band };
            let at = band.left_center() + vec2(if is_short { 1.5 } else { 4.0 }, 0.0);
            let painter = painter.with_clip_rect(room.expand2(vec2(0.0, 1.0)));
            let written = write_label(ui, &painter, segment, at, Align2::LEFT_CENTER);
            free_from = written.right().min(room.right()) - 2.0;
        }
    }
}

pub(super) fn outline(ui: &Ui, painter: &Painter, axis: TimeAxis, spans: impl Iterator<Item = Span>) {
    let stroke = Stroke::new(1.8, ui.visuals().strong_text_color());
    for span in spans.filter(|span| span.overlap_s(axis.view) > 0.0).take(300) {
        painter.rect_stroke(axis.band(span), 0.0, stroke, StrokeKind::Middle);
    }
}
