//! How well one take fits each label, for every way that the band could sit.

use std::f32::consts::PI;

use nalgebra::Matrix3xX;

use super::super::discriminant::{Discriminant, Summary};
use super::super::summaries::{self, COVARIANCES, WHOLE};
use super::super::{classes, features_of};
use crate::Frames;
use crate::signal::{Corpus, Framing, Placement, Seat, Take};

/// Between sittings, the standard deviation of each channel's log power, and of all channels' together.
const CHANNEL_POWER_SD: f32 = 0.2;
const EFFORT_SD: f32 = 0.15;
/// A ring of few pods is tried at every quarter of a pod; a denser one needs no fractions.
const STEPS_PER_POD: usize = 4;
const MOST_SPARSE_PODS: usize = 16;
const AXIS_STEPS: usize = 32;
/// The arm is never held at quite the same tilt twice. As a share of gravity.
const LEAST_TILT_SPREAD: f32 = 0.15;

/// One row per seat and one column per label: the log distance of a take that was made in that seat.
pub(super) type Misfits = Frames;

/// What one take says of the band. A sensor that is absent has no misfits.
#[derive(Clone)]
pub(super) struct Evidence {
    pub pods: Option<Misfits>,
    pub axes: Option<Misfits>,
    /// For each of the muscles' discriminants, its point in each whole rotation, and then in each flipped one.
    points: Vec<Frames>,
    /// Per channel.
    log_powers: Vec<f32>,
}

pub(in crate::recognise) struct Gauge {
    framing: Framing,
    /// Of the course and of the covariances; none without EMG.
    pub muscles: Vec<Discriminant>,
    motion: Option<Discriminant>,
    /// The seats to try, the trained one first.
    pub(super) pod_seats: Vec<Seat>,
    pub(super) axis_seats: Vec<Seat>,
}

impl Gauge {
    pub(in crate::recognise) fn fit(framing: &Framing, corpus: &Corpus) -> Self {
        let (layout, classes) = (&corpus.layout, classes(corpus));
        let fit = |summary: fn(&Framing, &Take) -> Summary, nuisances: &[Vec<f32>]| {
            Discriminant::fit(&features_of(corpus, |take| summary(framing, take)), &classes, nuisances)
        };
        let muscles = if layout.has_emg() {
            vec![fit(summaries::muscle_course, &[]), fit(summaries::covariances, &power_changes(framing))]
        } else {
            Vec::new()
        };
        let motion = (layout.is_ring() && !layout.vector_columns().is_empty()).then(|| {
            let features = features_of(corpus, |take| motion_summary(framing, take));
            Discriminant::round(&features, &classes, LEAST_TILT_SPREAD)
        });
        let steps = layout.channels * if layout.channels <= MOST_SPARSE_PODS { STEPS_PER_POD } else { 1 };
        let can_turn = layout.is_ring() && layout.channels > 2;
        Self {
            framing: framing.clone(),
            pod_seats: if can_turn { pod_seats(steps, layout.channels) } else { vec![Seat::default()] },
            axis_seats: if motion.is_some() { seats(AXIS_STEPS) } else { vec![Seat::default()] },
            muscles,
            motion,
        }
    }

    /// The take's points in the muscles' discriminants if the band sits as it did in training.
    pub(in crate::recognise) fn unmoved_points(&self, take: &Take) -> Vec<Vec<f32>> {
        let summaries = [summaries::muscle_course, summaries::covariances];
        self.muscles
            .iter()
            .zip(summaries)
            .map(|(of, summary)| of.point(&summary(&self.framing, take)))
            .collect()
    }

    /// `weights` are those of the muscles' discriminants. Unless the take's sensors `can_turn`, only the
    /// trained seat is tried.
    pub(super) fn evidence(&self, take: &Take, weights: [f32; 2], can_turn: bool) -> Evidence {
        let mut evidence = Evidence { pods: None, axes: None, points: Vec::new(), log_powers: Vec::new() };
        if let [of_course, of_covariances] = &self.muscles[..] {
            let (framing, channels) = (&self.framing, self.channels());
            let [course, covariances] =
                [summaries::muscle_course, summaries::covariances].map(|of| of(framing, take).concat());
            let whole_seats = (0..if self.pod_seats.len() > 1 { 2 * channels } else { 1 }).map(|index| {
                let placement = Placement::whole(channels, index % channels, index >= channels);
                Vec::from_iter((0..channels).map(|channel| placement.channel_at(channel)))
            });
            let turned_courses = whole_seats.clone().map(|sources| rearranged(&course, &sources));
            let turned =
                whole_seats.map(|sources| rearranged(&covariances, &framing.covariance_sources(&sources)));
            evidence.points = vec![
                of_course.points(&Frames::from_rows(course.len(), turned_courses)),
                of_covariances.points(&Frames::from_rows(covariances.len(), turned)),
            ];
            evidence.log_powers = covariances[WHOLE * framing.covariance_width()..][..channels].to_vec();
            let misfits = self.pod_seats.iter().take(if can_turn { usize::MAX } else { 1 }).map(|&seat| {
                let points = self.points(&evidence, seat);
                let costs = of_course.costs(&points[0]).into_iter().zip(of_covariances.costs(&points[1]));
                Vec::from_iter(costs.map(|(a, b)| weights[0] * a + weights[1] * b))
            });
            evidence.pods = Some(Frames::from_rows(of_course.centres.len(), misfits));
        }
        if let Some(motion) = self.motion.as_ref().filter(|_| can_turn) {
            let vectors = Matrix3xX::from_column_slice(&motion.point(&motion_summary(&self.framing, take)));
            let misfits = self
                .axis_seats
                .iter()
                .map(|seat| motion.costs((seat.axes().transpose() * &vectors).as_slice()));
            evidence.axes = Some(Frames::from_rows(motion.centres.len(), misfits));
        }
        evidence
    }

    /// The take's points had the band sat in its trained place instead of `seat`.
    ///
    /// Between pods they are interpolated by the ring's own harmonics. Any smoother way would blur them, and
    /// a blurred take is nearer to every label, so half pods would always win.
    pub(super) fn points(&self, evidence: &Evidence, seat: Seat) -> Vec<Vec<f32>> {
        let channels = self.channels();
        let (pods, first) = (channels as f32, if seat.flipped { channels } else { 0 });
        let turn = seat.turn * pods;
        let interpolated = |whole: &Frames| {
            if (turn - turn.round()).abs() < 1e-3 {
                return whole.row(first + turn.round().rem_euclid(pods) as usize).to_vec();
            }
            let mut point = vec![0.0; whole.width()];
            for rotation in 0..channels {
                let angle = PI * (turn - rotation as f32);
                let spread =
                    if channels.is_multiple_of(2) { (angle / pods).tan() } else { (angle / pods).sin() };
                let weight = angle.sin() / (pods * spread);
                point.iter_mut().zip(whole.row(first + rotation)).for_each(|(sum, v)| *sum += weight * v);
            }
            if channels.is_multiple_of(2) {
                // Alternate pods' difference cannot be turned by a fraction, and fades; this puts it back.
                let (nearest, lost) = (turn.round() as isize, 1.0 - (PI * turn).cos().abs());
                for rotation in 0..channels {
                    let weight =
                        if (rotation as isize - nearest) % 2 == 0 { lost / pods } else { -lost / pods };
                    point.iter_mut().zip(whole.row(first + rotation)).for_each(|(sum, v)| *sum += weight * v);
                }
            }
            point
        };
        evidence.points.iter().map(interpolated).collect()
    }

    pub(super) fn channels(&self) -> usize {
        self.framing.layout.channels
    }

    /// Per channel as the band sits, how much more log power the take has than `label` had in training.
    pub(super) fn log_power_ratios(
        &self,
        evidence: &Evidence,
        label: usize,
        placement: &Placement,
    ) -> Vec<f32> {
        let mut ratios = evidence.log_powers.clone();
        if let Some(muscles) = self.muscles.last() {
            let trained = &muscles.means.row(label)[WHOLE * self.framing.covariance_width()..];
            (0..ratios.len()).for_each(|channel| ratios[placement.channel_at(channel)] -= trained[channel]);
        }
        ratios
    }
}

/// `features` with each block of them taken from `sources`. What follows the last whole block stays.
fn rearranged(features: &[f32], sources: &[usize]) -> Vec<f32> {
    let blocks = features.chunks_exact(sources.len());
    let rest = blocks.remainder();
    blocks.flat_map(|block| sources.iter().map(|&at| block[at])).chain(rest.iter().copied()).collect()
}

/// From the trained seat outwards, so that the nearest of equals wins.
fn seats(steps: usize) -> Vec<Seat> {
    let turn = |step: usize| {
        (if step % 2 == 1 { 0.5 } else { -0.5 }) * step.next_multiple_of(2) as f32 / steps as f32
    };
    [false, true]
        .into_iter()
        .flat_map(|flipped| (0..steps).map(move |step| Seat { turn: turn(step), flipped }))
        .collect()
}

/// The signal is turned back by whole pods. Halfway between two, a seat would not say by which, and the wrong
/// one ruins the views that warp. Only beside the trained seat is there a safe answer: by none.
fn pod_seats(steps: usize, channels: usize) -> Vec<Seat> {
    let is_clear = |seat: &Seat| {
        let pods = seat.turn.abs() * channels as f32;
        (pods.fract() - 0.5).abs() > 0.01 || (pods < 1.0 && !seat.flipped)
    };
    seats(steps).into_iter().filter(is_clear).collect()
}

fn power_changes(framing: &Framing) -> Vec<Vec<f32>> {
    let (channels, width) = (framing.layout.channels, framing.covariance_width());
    let change = |changed: std::ops::Range<usize>, size: f32| {
        Vec::from_iter(
            (0..COVARIANCES * width).map(|at| if changed.contains(&(at % width)) { size } else { 0.0 }),
        )
    };
    let each = (0..channels).map(|channel| change(channel..channel + 1, CHANNEL_POWER_SD));
    each.chain([change(0..channels, EFFORT_SD)]).collect()
}

/// Vectors of x, y and z: per sensor, its mean, which for acceleration is gravity, and its course about that.
fn motion_summary(framing: &Framing, take: &Take) -> Vec<Vec<f32>> {
    let of_sensor = |axes: [usize; 3]| {
        let rows =
            take.imu.as_ref().map_or(Frames::new(3), |imu| take.without_lead(imu).select_columns(&axes));
        [rows.column_means(), summaries::slices(&rows).centred().values().to_vec()]
    };
    framing.layout.vector_columns().into_iter().flat_map(of_sensor).collect()
}
