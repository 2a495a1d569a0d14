//! The times that can be read and typed, and the values under the cursor.

use eframe::egui::{Align2, Painter, Pos2, Stroke, Ui, pos2};
use inkband_core::Span;
use inkband_core::session::Edit;

use super::edits::NUDGES;
use super::entry::Entry;
use super::{Field, LabelStep};
use crate::studio::action::need;
use crate::studio::shell::Message;
use crate::studio::widgets::lanes::Stack;
use crate::studio::widgets::traces::TimeAxis;
use crate::studio::widgets::{self, paint_text};
use crate::studio::{Command, Scene, theme};

/// Kept free at the right of the plots.
pub(super) const VALUES_WIDTH: f32 = 58.0;
const FIELD_WIDTH: f32 = 70.0;

impl LabelStep {
    pub(super) fn show_numbers(&mut self, ui: &mut Ui, scene: &mut Scene) {
        let selected = self.selected_span();
        let only = self.current.filter(|_| self.selection.len() == 1).zip(selected);
        let shown = selected.or(self.growing_span());
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 5.0;
            let mut time =
                |title: &str, name: &str, value_s: Option<f64>, is_ready: bool, wanted: Option<String>| {
                    if ui.available_size_before_wrap().x < FIELD_WIDTH + 80.0 {
                        ui.end_row();
                    }
                    ui.label(title);
                    let value = value_s.map(|value_s| format!("{value_s:.3}")).unwrap_or_default();
                    let readiness = need(is_ready, "Select one segment first");
                    let entry =
                        Entry { name, value: value.clone(), hint: "", width: FIELD_WIDTH, readiness, wanted };
                    let typed = entry.show(ui).filter(|typed| *typed != value);
                    ui.weak("s");
                    ui.add_space(5.0);
                    typed.map(|typed| seconds(&typed).ok_or(typed))
                };
            let typed = [
                time("Cursor", "Time of the cursor", Some(self.cursor_s), true, self.wanted(Field::Cursor)),
                time(
                    "Start",
                    "Start of the selection",
                    shown.map(|s| s.start_s),
                    only.is_some(),
                    self.wanted(Field::Start),
                ),
                time("End", "End of the selection", shown.map(|s| s.end_s), only.is_some(), None),
                time(
                    "Duration",
                    "Duration of the selection",
                    shown.map(Span::duration_s),
                    only.is_some(),
                    None,
                ),
            ];
            let reshape = |change: &dyn Fn(Span) -> Span| {
                only.map(|(id, span)| Command::Edit(Edit::SetSpans(vec![(id, change(span))])))
            };
            match typed {
                [Some(Ok(time_s)), ..] => self.move_cursor_to(time_s),
                // A start beyond the end moves the segment, so that the two can be typed in their order.
                [_, Some(Ok(start_s)), ..] => scene.commands.extend(reshape(&|span| Span {
                    start_s,
                    end_s: if start_s < span.end_s { span.end_s } else { start_s + span.duration_s() },
                })),
                [_, _, Some(Ok(end_s)), _] => scene.commands.extend(reshape(&|span| Span { end_s, ..span })),
                [.., Some(Ok(length_s))] => {
                    scene.commands.extend(reshape(&|span| Span { end_s: span.start_s + length_s, ..span }))
                }
                others => {
                    scene.commands.extend(others.into_iter().flatten().find_map(Result::err).map(|typed| {
                        Command::Say(Message::error(format!(
                            "{typed:?} is not a time; write it as 75.25, 1:15.25 or 250 ms"
                        )))
                    }))
                }
            }
            ui.label("Nudge");
            ui.spacing_mut().combo_width = 76.0;
            let sizes = NUDGES.iter().enumerate().map(|(index, (_, name))| (index, name));
            widgets::choice(ui, "Nudge size", &mut self.nudge, sizes);
        });
    }

    /// Beside each lane, as it is drawn: at the pointer, or else at the cursor.
    pub(super) fn draw_values(
        &self,
        ui: &Ui,
        painter: &Painter,
        axis: TimeAxis,
        stack: &Stack,
        pointer: Option<Pos2>,
    ) {
        let pointer = pointer.filter(|pointer| axis.area.x_range().contains(pointer.x));
        let time_s = pointer.map_or(self.cursor_s, |pointer| axis.time_s(pointer.x));
        if let Some(pointer) = pointer {
            painter.vline(pointer.x, axis.area.y_range(), Stroke::new(1.0, theme::faint(ui)));
        }
        let area = axis.area.with_min_x(axis.area.right()).with_max_x(axis.area.right() + VALUES_WIDTH + 4.0);
        let (right, colour) = (area.right() - 4.0, ui.visuals().text_color());
        let mut spoken = format!("At {time_s:.3} s");
        let heading = if pointer.is_some() { colour } else { ui.visuals().error_fg_color };
        paint_text(
            painter,
            pos2(right, area.top() - 3.0),
            Align2::RIGHT_BOTTOM,
            format!("{time_s:.3} s"),
            11.0,
            heading,
        );
        let (traces, inside) = (self.plots.traces(self.editor.session()), painter.with_clip_rect(area));
        for (rect, lane) in &stack.placed {
            let (trace, info) = (&traces[lane.trace], traces[lane.trace].stream.info());
            let row = trace.stream.index_at(time_s - info.period_s() / 2.0);
            if trace.stream.times_s().get(row).is_none_or(|at_s| at_s - time_s > info.longest_step_s()) {
                continue;
            }
            let values =
                Vec::from_iter(lane.columns.iter().map(|&column| figure(trace.frames.row(row)[column])));
            let lines = Vec::from_iter(values.chunks(2).map(|two| two.join(" ")));
            let (at, size) = (pos2(right, rect.center().y), if values.len() == 1 { 11.5 } else { 9.5 });
            paint_text(&inside, at, Align2::RIGHT_CENTER, lines.join("\n"), size, colour);
            spoken += &format!("; {} {}", lane.name, values.join(" "));
        }
        widgets::name_area(ui, area, &spoken);
    }
}

/// To about three digits, and whole numbers as they are.
fn figure(value: f32) -> String {
    match value.abs() {
        size if size != 0.0 && !(0.005..1e6).contains(&size) => format!("{value:.0e}"),
        size if size >= 100.0 || size.fract() == 0.0 => format!("{value:.0}"),
        size if size >= 10.0 => format!("{value:.1}"),
        _ => format!("{value:.2}"),
    }
}

fn seconds(text: &str) -> Option<f64> {
    let (number, per_s) =
        text.strip_suffix("ms").map_or((text.trim_end_matches('s'), 1.0), |number| (number, 1e3));
    let parts = number
        .trim()
        .split(':')
        .map(|part| part.replace(',', ".").parse::<f64>().ok().filter(|part| *part >= 0.0));
    let total = parts.collect::<Option<Vec<f64>>>()?.into_iter().fold(0.0, |total, part| 60.0 * total + part);
    total.is_finite().then_some(total / per_s)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_time_can_be_written_in_several_ways() {
        assert_eq!(
            ["75.25", "75,25 s", "1:15.25", "0:01:15.25", "75250 ms"].map(super::seconds),
            [Some(75.25); 5]
        );
        assert_eq!(["", "-1", "inf", "NaN", "1:", "soon"].map(super::seconds), [None; 6]);
    }
}
