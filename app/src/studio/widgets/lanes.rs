//! The strips of a plot: which channels each shows, on what scale, and where it lies.

use eframe::egui::{Rect, ScrollArea, Ui, UiBuilder, vec2};
use inkband_core::session::{IMU, PEN};
use inkband_core::signal::{Trace, round_step, short};
use inkband_core::{SensorGroup, Span};
use serde::{Deserialize, Serialize};

const MOST_CURVES_IN_A_LANE: usize = 8;
const SCROLL_BAR_WIDTH: f32 = 12.0;

/// One horizontal strip: an electrode, or the axes of a sensor together.
#[derive(Clone)]
pub(in crate::studio) struct Lane {
    pub trace: usize,
    pub columns: Vec<usize>,
    pub name: String,
    pub is_electrode: bool,
    /// Its share of the height.
    pub weight: f32,
    unit: String,
    range: (f32, f32),
}

/// Whether the electrodes can be compared with each other, or each fills its lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(in crate::studio) enum Scales {
    Shared,
    Separate,
}

/// Fitted to all of `traces`. `emg` is the index of the muscle signal, whose channels get a lane each.
pub(in crate::studio) fn lanes(traces: &[Trace], emg: Option<usize>) -> Vec<Lane> {
    let mut lanes = separate(traces, emg, None);
    if suitable_scales(&lanes) == Scales::Shared {
        share_scale(&mut lanes);
    }
    lanes
}

/// Each lane is fitted to its own values during `span`, or else to all of them.
pub(in crate::studio) fn separate(traces: &[Trace], emg: Option<usize>, span: Option<Span>) -> Vec<Lane> {
    let mut lanes = Vec::new();
    for (index, trace) in traces.iter().enumerate().filter(|(_, trace)| !trace.frames.is_empty()) {
        let is_electrode = Some(index) == emg;
        lanes.extend(groups(trace, is_electrode).into_iter().map(|(name, columns)| Lane {
            trace: index,
            name,
            is_electrode,
            weight: 1.0,
            unit: trace.stream.info().channels[columns[0]].unit.clone(),
            range: range_of(trace, &columns, span),
            columns,
        }));
    }
    lanes
}

/// The name and the columns of each of a stream's lanes.
fn groups(trace: &Trace, is_emg: bool) -> Vec<(String, Vec<usize>)> {
    let (info, all) = (trace.stream.info(), Vec::from_iter(0..trace.frames.width()));
    match info.name.as_str() {
        _ if is_emg => {
            all.into_iter().map(|column| (info.channels[column].name.clone(), vec![column])).collect()
        }
        PEN => Vec::new(),
        IMU => {
            let sensors = [
                (Some(SensorGroup::Acceleration), "accel"),
                (Some(SensorGroup::AngularRate), "gyro"),
                (Some(SensorGroup::Orientation), "quat"),
                (None, IMU),
            ];
            let sensor = |column: usize| SensorGroup::of_imu_channel(&info.channels[column].name);
            let columns =
                |group| Vec::from_iter(all.iter().copied().filter(|&column| sensor(column) == group));
            let lanes = sensors.into_iter().map(|(group, name)| (name.to_owned(), columns(group)));
            lanes.filter(|(_, columns)| !columns.is_empty()).collect()
        }
        name if all.len() <= MOST_CURVES_IN_A_LANE => vec![(name.to_owned(), all)],
        name => {
            let lane =
                |part: &[usize]| (format!("{name} {}-{}", part[0] + 1, part[0] + part.len()), part.to_vec());
            all.chunks(MOST_CURVES_IN_A_LANE).map(lane).collect()
        }
    }
}

fn shared_range(lanes: &[Lane]) -> (f32, f32) {
    let ranges = lanes.iter().filter(|lane| lane.is_electrode).map(|lane| lane.range);
    ranges.fold((f32::MAX, f32::MIN), |all, own| (all.0.min(own.0), all.1.max(own.1)))
}

/// Whether electrodes that were fitted to a `part` of a session would be flat lines on the scale of the `whole`.
pub(in crate::studio) fn is_dwarfed(part: &[Lane], whole: &[Lane]) -> bool {
    let [part, whole] = [part, whole].map(shared_range).map(|(low, high)| high - low);
    4.0 * part < whole
}

/// Shared, unless that would leave many of these separately fitted electrodes as flat lines.
pub(in crate::studio) fn suitable_scales(lanes: &[Lane]) -> Scales {
    let ((low, high), electrodes) = (shared_range(lanes), lanes.iter().filter(|lane| lane.is_electrode));
    let flat = electrodes.clone().filter(|lane| 5.0 * (lane.range.1 - lane.range.0) < high - low).count();
    if 3 * flat > electrodes.count() { Scales::Separate } else { Scales::Shared }
}

pub(in crate::studio) fn share_scale(lanes: &mut [Lane]) {
    let range = shared_range(lanes);
    lanes.iter_mut().filter(|lane| lane.is_electrode).for_each(|lane| lane.range = range);
}

/// Round limits that hold nearly all values; the few beyond are drawn at the lane's edge.
fn range_of(trace: &Trace, columns: &[usize], span: Option<Span>) -> (f32, f32) {
    let inside = span.map(|span| trace.stream.indices(span)).filter(|rows| !rows.is_empty());
    let rows = inside.unwrap_or(0..trace.frames.len());
    // An even step would meet mains hum at the same phase every time.
    let rows = rows.clone().step_by(rows.len().div_ceil(1500) | 1).map(|row| trace.frames.row(row));
    let values = rows.flat_map(|row| columns.iter().map(|&column| row[column]));
    let mut values = Vec::from_iter(values.filter(|value| value.is_finite()));
    let Some(last) = values.len().checked_sub(1) else { return (-1.0, 1.0) };
    let [low, high] =
        [last / 400, last - last / 400].map(|rank| *values.select_nth_unstable_by(rank, f32::total_cmp).1);
    // A constant still needs a range that an f32 can tell from it.
    let step = round_step(f64::from((high - low).max(1e-3 * high.abs())).max(1e-9) / 6.0) as f32;
    let (low, high) = ((low / step).floor() * step, ((high / step).floor() + 1.0) * step);
    if low < 0.0 && high > 0.0 {
        (-high.max(-low), high.max(-low))
    } else {
        (if low > 0.0 && low < 0.3 * high { 0.0 } else { low }, high)
    }
}

impl Lane {
    pub(in crate::studio) fn y(&self, rect: Rect, value: f32) -> f32 {
        let share = (value - self.range.0) / (self.range.1 - self.range.0);
        rect.bottom() - 1.0 - (rect.height() - 2.0) * share.clamp(0.0, 1.0)
    }

    /// An envelope grows from zero, and anything else from its middle.
    pub(in crate::studio) fn amplify(&mut self, gain: f32) {
        let (low, high) = self.range;
        let pivot = if low == 0.0 { 0.0 } else { low.midpoint(high) };
        self.range = (pivot + (low - pivot) / gain, pivot + (high - pivot) / gain);
    }

    pub(in crate::studio) fn scale(&self) -> String {
        let (low, high) = self.range;
        let range = if low == -high {
            format!("±{}", short(high))
        } else {
            format!("{} to {}", short(low), short(high))
        };
        format!("{range} {}", self.unit).trim_end().to_owned()
    }
}

/// Lanes in their places, without those that are scrolled out of sight.
pub(in crate::studio) struct Stack<'a> {
    pub placed: Vec<(Rect, &'a Lane)>,
    pub overflows: bool,
}

impl<'a> Stack<'a> {
    /// All of them, however low that makes each.
    pub(in crate::studio) fn squeezed(area: Rect, lanes: &'a [Lane]) -> Self {
        Self::of(area, lanes, area.height(), 0.0)
    }

    /// None is lower than `least_px`. If they then overflow, a scroll bar takes the right end of `area`.
    pub(in crate::studio) fn scrolled(
        ui: &mut Ui,
        area: &mut Rect,
        lanes: &'a [Lane],
        least_px: f32,
        scroll_px: &mut f32,
    ) -> Self {
        let height = least_px * lanes.iter().map(|lane| lane.weight).sum::<f32>();
        if height <= area.height() {
            return Self::squeezed(*area, lanes);
        }
        let bar = area.with_min_x(area.right() - SCROLL_BAR_WIDTH).translate(vec2(4.0, 0.0));
        area.max.x -= SCROLL_BAR_WIDTH;
        let scrolled = ScrollArea::vertical()
            .auto_shrink(false)
            .vertical_scroll_offset(scroll_px.clamp(0.0, height - area.height()))
            .show(&mut ui.new_child(UiBuilder::new().id_salt("lanes").max_rect(bar)), |ui| {
                ui.set_min_height(height)
            });
        *scroll_px = scrolled.state.clamped_offset().y;
        Self::of(*area, lanes, height, *scroll_px)
    }

    fn of(area: Rect, lanes: &'a [Lane], height: f32, scroll_px: f32) -> Self {
        let unit = height / lanes.iter().map(|lane| lane.weight).sum::<f32>();
        let mut bottom = area.top() - scroll_px;
        let place = |lane: &'a Lane| {
            let top = bottom;
            bottom += unit * lane.weight;
            (Rect::from_x_y_ranges(area.x_range(), top..=bottom), lane)
        };
        let placed = lanes.iter().map(place).filter(|(rect, _)| rect.intersects(area)).collect();
        Self { placed, overflows: height > area.height() }
    }
}
