//! The two-phase segmentation of Li et al. (2013).

use super::Linker;
use crate::session::{Session, Span, Stream};
use crate::signal::{self, RMS_WINDOW_S};
use crate::{Frames, Result, stats};

const TIMES_REST: f32 = 5.0;
const SHORTEST_S: f64 = 0.2;
const ENDING_S: f64 = 0.5;
const SHARE_OF_MEAN: f32 = 0.2;

pub(super) fn detect(session: &Session) -> Result<(Vec<Span>, Vec<Option<f32>>)> {
    let emg = session.emg()?;
    let levels = signal::envelope(emg, RMS_WINDOW_S);
    let resting = super::resting_levels(session, &levels)?.column_means();
    // A dead channel is the quietest of all, and would find nothing.
    let quietest =
        stats::argmin(resting.iter().map(|&level| if level > 0.0 { level } else { f32::INFINITY }))
            .unwrap_or(0);
    let threshold = TIMES_REST * resting[quietest];

    let mut spans = Vec::new();
    for stretch in emg.stretches() {
        let activity =
            stretch.clone().map(|index| (emg.times_s()[index], levels.row(index)[quietest] > threshold));
        let rough = Linker::new(SHORTEST_S, ENDING_S).spans(activity);
        spans.extend(rough.into_iter().map(|span| refined(emg, &levels, span, &stretch)));
    }
    Ok((spans, (0..resting.len()).map(|channel| (channel == quietest).then_some(threshold)).collect()))
}

/// Widens by half, then averages each channel's own edges.
fn refined(emg: &Stream, levels: &Frames, rough: Span, stretch: &std::ops::Range<usize>) -> Span {
    let widened = emg.indices(rough.widened(rough.duration_s() / 4.0));
    let rows = widened.start.max(stretch.start)..widened.end.min(stretch.end);
    let edges = |channel: usize| {
        let baseline = SHARE_OF_MEAN * stats::mean(rows.clone().map(|row| levels.row(row)[channel]));
        let mut active = rows.clone().filter(|&row| levels.row(row)[channel] > baseline);
        Some((emg.times_s()[active.next()?], emg.times_s()[active.next_back()?]))
    };
    let edges: Vec<(f64, f64)> = (0..levels.width()).filter_map(edges).collect();
    if edges.is_empty() {
        return rough;
    }
    let mean_s = |edge: fn(&(f64, f64)) -> f64| edges.iter().map(edge).sum::<f64>() / edges.len() as f64;
    // The trailing envelope outlasts the activity.
    Span::new(mean_s(|edge| edge.0), mean_s(|edge| edge.1) - RMS_WINDOW_S / 2.0)
}
