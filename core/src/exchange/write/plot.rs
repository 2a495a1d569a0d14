//! A whole session as one figure.

use super::{Figure, label_colour};
use crate::session::{Session, Span, Status, Stream, Tier};
use crate::signal::{Pyramid, Trace};

const WIDTH: f32 = 1800.0;
const LEFT: f32 = 230.0;
const PLOT_WIDTH: f32 = WIDTH - LEFT - 30.0;
const TOP: f32 = 110.0;
const TIER: f32 = 20.0;
const LANE: f32 = 46.0;
const MOST_LANES: usize = 64;
const INK: [u8; 4] = [30, 36, 48, 255];
const GREY: [u8; 4] = [110, 116, 128, 255];

pub(super) fn overview(session: &Session) -> Figure {
    let lanes = session
        .streams()
        .iter()
        .flat_map(|stream| (0..stream.frames().width()).map(move |channel| (stream, channel)));
    let lanes: Vec<_> = lanes
        .filter(|(stream, channel)| stream.frames().column(*channel).any(f32::is_finite))
        .take(MOST_LANES)
        .collect();
    let (bottom, duration_s) = (TOP + LANE * lanes.len() as f32, session.duration_s().max(1e-3));
    let mut figure = Figure::new([WIDTH as u32, bottom as u32 + 70]);
    let x_of = |time_s: f64| LEFT + PLOT_WIDTH * (time_s / duration_s) as f32;
    let band = |span: Span| [[x_of(span.start_s), TOP], [x_of(span.end_s), bottom]];

    let title = [
        if session.metadata().simulated { "Simulated" } else { "" },
        &session.metadata().subject,
        session.name(),
    ];
    figure.text(
        [LEFT, 34.0],
        22.0,
        Vec::from_iter(title.into_iter().filter(|part| !part.is_empty())).join(" · "),
        INK,
    );
    // Each tier in use has a row of labels, with the letters nearest to the signal.
    let tiers = Tier::ALL.into_iter().filter(|&tier| !session.tier(tier).is_empty());
    for (row, tier) in tiers.enumerate() {
        let (baseline, mut free_from) = (TOP - 8.0 - TIER * row as f32, 0.0);
        for segment in session.tier(tier).iter().filter(|segment| segment.status == Status::Accepted) {
            let ([red, green, blue], [[left, _], [right, _]]) =
                (label_colour(&segment.label), band(segment.span));
            let strip = [[left, baseline - 14.0], [right, baseline + 4.0]];
            figure.fill(if row == 0 { band(segment.span) } else { strip }, [red, green, blue, 60]);
            if left >= free_from {
                figure.text([left, baseline], 16.0, &segment.label, INK);
                free_from = left + 10.0 * segment.label.chars().count() as f32 + 3.0;
            }
        }
    }
    session.gaps().iter().for_each(|gap| figure.fill(band(gap.span), [120, 120, 120, 110]));
    for (index, (stream, channel)) in lanes.into_iter().enumerate() {
        draw_lane(&mut figure, stream, channel, TOP + LANE * index as f32, duration_s);
    }
    figure.line(vec![[LEFT, bottom], [LEFT + PLOT_WIDTH, bottom]], 1.0, GREY);
    let step_s = crate::signal::round_step(duration_s / 12.0);
    for tick in 0..=(duration_s / step_s) as u32 {
        let x = x_of(f64::from(tick) * step_s);
        figure.line(vec![[x, bottom], [x, bottom + 6.0]], 1.0, GREY);
        figure.text([x - 8.0, bottom + 24.0], 14.0, format!("{}", (f64::from(tick) * step_s) as f32), INK);
    }
    figure.text(
        [LEFT, bottom + 52.0],
        15.0,
        if session.gaps().is_empty() { "Time (s)" } else { "Time (s). Grey bands are gaps." },
        INK,
    );
    figure
}

fn draw_lane(figure: &mut Figure, stream: &Stream, channel: usize, top: f32, duration_s: f64) {
    let values = stream.frames().select_columns(&[channel]);
    let (pyramid, mut extremes) = (Pyramid::flat(), [0.0; 2]);
    pyramid.extremes(&values, 0..values.len(), &mut extremes);
    let [low, high] = extremes;
    let y_of =
        |value: f32| top + LANE - 4.0 - (LANE - 8.0) * (value - low) / (high - low).max(f32::MIN_POSITIVE);
    let info = &stream.info().channels[channel];
    figure.text(
        [14.0, top + 20.0],
        15.0,
        format!("{} {}", stream.name(), info.name).replace("emg emg", "emg"),
        INK,
    );
    figure.text(
        [14.0, top + 37.0],
        12.0,
        format!("{} to {} {}", crate::signal::short(low), crate::signal::short(high), info.unit),
        GREY,
    );
    let trace = Trace { stream, frames: &values, pyramid: &pyramid };
    trace.for_each_column(Span::new(0.0, duration_s), PLOT_WIDTH as usize, |column, low, high| {
        let x = LEFT + column as f32;
        figure.fill([[x, y_of(high[0])], [x + 1.0, y_of(low[0])]], INK);
    });
}
