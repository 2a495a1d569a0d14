//! Following the band, and the day's way of writing, with or without labels.
//!
//! The `Gauge` says how well a take fits each label in each seat that the band could have, and `seating`
//! finds the seat that many takes agree on. A [`Follower`] does that for the takes of a running sitting,
//! and lets the labels' centres `drift` towards them. `pool` does it for labelled sittings.

mod alignment;
mod drift;
mod gauge;
mod seating;

pub use alignment::Sitting;
pub(crate) use alignment::{Pool, placement_of, pool};
pub(super) use gauge::Gauge;
use gauge::{Evidence, Misfits};
use seating::Ballot;

use super::fused::{Fused, Sight};
use super::{Recogniser, Recognition};
use crate::signal::{Layout, Placement, Seat, Take};
use crate::{Frames, stats};

/// Memory is kept per label, so that one label written over and over does not push out the others.
const MOST_TAKES_PER_LABEL: usize = 12;
const MOST_TAKES: usize = 160;
/// A move of the band is looked for among this many latest takes, and none of them is forgotten.
const RECENT_TAKES: usize = 12;
const FEWEST_BEFORE_A_MOVE: usize = 8;
/// In log distance: a take that fits this much worse than the day's better ones is some other activity.
const STRANGE: f32 = 0.6;
const STRANGE_RAMP: f32 = 0.15;
/// The views that cannot learn from the day keep this share of their weight, beside the muscles' that can.
const WEIGHT_OF_FIXED_VIEWS: f32 = 0.5;
/// A little of a change of power is that day's way of writing, and not the band's gain.
const BELIEVED_SHARE: f32 = 0.9;
/// Gains move as if this many labels had shown no change.
const GAIN_CAUTION: f32 = 2.0;

/// Whether a recogniser follows the band and the day.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Adaptation {
    #[default]
    Following,
    Fixed,
}

/// The believed seats of the electrodes and of the IMU, as indices into the gauge's.
#[derive(Clone, Copy, Default, PartialEq)]
struct Seats {
    pods: usize,
    axes: usize,
}

#[derive(Clone)]
struct Seen {
    take: Take,
    label: Option<usize>,
    evidence: Evidence,
    /// With the seats that it was corrected for.
    sight: Option<(Seats, Sight)>,
    /// How much it belongs to each label.
    shares: Vec<f32>,
}

/// Reads the takes of one sitting in turn, and learns from each. Its answers are final.
#[derive(Clone)]
pub struct Follower {
    layout: Layout,
    /// Where the band was before the takes in memory.
    home: Seats,
    seats: Seats,
    placement: Placement,
    memory: Vec<Seen>,
}

impl Follower {
    pub fn new(layout: &Layout) -> Self {
        let (seats, placement) = (Seats::default(), Placement::unmoved(layout.channels));
        Self { layout: layout.clone(), home: seats, seats, placement, memory: Vec::new() }
    }

    /// How the band is believed to sit.
    pub fn placement(&self) -> &Placement {
        &self.placement
    }

    /// The number of takes that the belief rests on.
    pub fn takes(&self) -> usize {
        self.memory.len()
    }

    /// Only `fused` follows; the papers' methods answer as they always do.
    pub fn read(&mut self, recogniser: &Recogniser, take: &Take) -> Recognition {
        let Some(fused) = recogniser.classifier.as_fused() else { return recogniser.recognise(take) };
        self.remember(recogniser, fused, take.clone(), None);
        self.notice_a_move();
        let (costs, trust) = self.reconsider(recogniser, fused);
        self.forget(&trust);
        let trusted = costs.iter().zip(trust).filter(|(_, trust)| *trust > 0.5).map(|(costs, _)| costs);
        recogniser.judge(&costs[costs.len() - 1], recogniser.weighing.allowance(trusted))
    }

    /// Starts from how the band is known to sit.
    pub(crate) fn expect(&mut self, recogniser: &Recogniser, placement: &Placement) {
        let Some(Fused { gauge, .. }) = recogniser.classifier.as_fused() else { return };
        let nearest = |seats: &[Seat], seat: Seat| {
            stats::argmin(seats.iter().map(|other| other.distance_to(seat).unwrap_or(1.0))).unwrap_or(0)
        };
        let [pods, axes] = placement.seats();
        self.home = Seats { pods: nearest(&gauge.pod_seats, pods), axes: nearest(&gauge.axis_seats, axes) };
        (self.seats, self.placement) = (self.home, placement.clone());
    }

    /// Says what the last take really was.
    pub fn teach(&mut self, recogniser: &Recogniser, label: &str) {
        let seen = self.memory.last_mut();
        let Some((fused, seen)) = recogniser.classifier.as_fused().zip(seen) else { return };
        seen.label = recogniser.labels.iter().position(|known| known == label);
        self.reconsider(recogniser, fused);
    }

    /// Goes on with a recogniser that was trained for the same placement as `earlier`, which it used so far.
    pub(crate) fn change_recogniser(&mut self, earlier: &Recogniser, recogniser: &Recogniser) {
        let Some(fused) = recogniser.classifier.as_fused() else { return };
        for Seen { take, label, .. } in std::mem::take(&mut self.memory) {
            let label = label.and_then(|label| recogniser.labels.binary_search(&earlier.labels[label]).ok());
            self.remember(recogniser, fused, take, label);
        }
        self.reconsider(recogniser, fused);
    }

    fn remember(&mut self, recogniser: &Recogniser, fused: &Fused, take: Take, label: Option<usize>) {
        // The muscles' views come last, and say as much of the band as they do of the label.
        let [course, covariances] = *recogniser.weighing.weights.last_chunk().unwrap_or(&[1.0; 2]);
        let weights = [course, covariances].map(|weight| weight / course.max(covariances));
        let evidence = fused.gauge.evidence(&take, weights, self.layout.is_ring());
        self.memory.push(Seen { take, label, evidence, sight: None, shares: Vec::new() });
    }

    fn ballots(&self, of: fn(&Evidence) -> &Option<Misfits>) -> Vec<Ballot<'_>> {
        let ballots = self.memory.iter().map(|seen| (of(&seen.evidence), seen.label));
        ballots.filter_map(|(misfits, label)| Some(Ballot { misfits: misfits.as_ref()?, label })).collect()
    }

    /// The takes from before a move say nothing of the band any more.
    fn notice_a_move(&mut self) {
        let (ballots, present) = match self.ballots(|evidence| &evidence.pods) {
            pods if pods.is_empty() => (self.ballots(|evidence| &evidence.axes), self.seats.axes),
            pods => (pods, self.seats.pods),
        };
        let recent = &ballots[ballots.len().saturating_sub(RECENT_TAKES)..];
        let since = seating::takes_since_move(present, recent, ceiling(&ballots, present));
        let Some(before) = since.map(|since| ballots.len() - since) else { return };
        // If the earlier takes do not hold the band in this seat either, it was only misjudged.
        if before >= FEWEST_BEFORE_A_MOVE {
            self.memory.drain(..before);
            self.home = self.seats;
        }
    }

    /// Per take, from 1 for what looks like a label to 0 for other activity.
    fn trust(&self) -> Vec<f32> {
        let ballots = self.ballots(|evidence| &evidence.pods);
        let ceiling = ceiling(&ballots, self.seats.pods);
        let trust = |index: usize| {
            let unlabelled = ballots.get(index).filter(|ballot| ballot.label.is_none());
            unlabelled.map_or(1.0, |ballot| {
                ((ceiling - ballot.misfit_in(self.seats.pods)) / STRANGE_RAMP).clamp(0.0, 1.0)
            })
        };
        (0..self.memory.len()).map(trust).collect()
    }

    /// Works out the seats, the gains and the centres afresh, and gives each take's costs and trust.
    fn reconsider(&mut self, recogniser: &Recogniser, fused: &Fused) -> (Vec<Vec<f32>>, Vec<f32>) {
        let (gauge, Seats { pods, axes }) = (&fused.gauge, self.seats);
        self.seats = Seats {
            pods: seating::likeliest(
                &gauge.pod_seats,
                seating::PODS,
                self.home.pods,
                pods,
                &self.ballots(|e| &e.pods),
            ),
            axes: seating::likeliest(
                &gauge.axis_seats,
                seating::AXES,
                self.home.axes,
                axes,
                &self.ballots(|e| &e.axes),
            ),
        };
        let trust = self.trust();
        let trusted = self.memory.iter().zip(&trust).filter(|(_, trust)| **trust > 0.5);
        let labelled = trusted.filter_map(|(seen, _)| {
            let ballot = Ballot { misfits: seen.evidence.pods.as_ref()?, label: seen.label };
            Some((&seen.evidence, ballot.label_in(self.seats.pods)))
        });
        self.placement = placement(gauge, self.seats, labelled.collect());
        let earlier_rounds = if self.refresh_sights(fused) > 1 { 3 } else { 1 };
        (0..earlier_rounds).for_each(|_| _ = self.reassign(recogniser, fused, &trust));
        (self.reassign(recogniser, fused, &trust), trust)
    }

    /// Looks again at the takes that were corrected for quite another seat, and says how many they were.
    fn refresh_sights(&mut self, fused: &Fused) -> usize {
        const SAME_SEAT_TURN: f32 = 0.07;
        let (gauge, seats) = (&fused.gauge, self.seats);
        let holds = |then: Seats| {
            let pairs =
                [(&gauge.pod_seats, then.pods, seats.pods), (&gauge.axis_seats, then.axes, seats.axes)];
            pairs
                .iter()
                .all(|&(all, a, b)| all[a].distance_to(all[b]).is_some_and(|turn| turn < SAME_SEAT_TURN))
        };
        let mut refreshed = 0;
        for seen in &mut self.memory {
            let muscles = gauge.points(&seen.evidence, gauge.pod_seats[seats.pods]);
            if let Some((_, sight)) = seen.sight.as_mut().filter(|(then, _)| holds(*then)) {
                sight.points.splice(sight.points.len() - muscles.len().., muscles);
                continue;
            }
            let take = self.placement.corrected(&self.layout, &seen.take);
            (seen.sight, seen.shares) = (Some((seats, fused.sight(&take, muscles))), Vec::new());
            refreshed += 1;
        }
        refreshed
    }

    /// Moves the centres towards the takes, and shares the takes out again.
    fn reassign(&mut self, recogniser: &Recogniser, fused: &Fused, trust: &[f32]) -> Vec<Vec<f32>> {
        let sights = || self.memory.iter().filter_map(|seen| Some(&seen.sight.as_ref()?.1));
        let labels = recogniser.labels.len();
        let trusted = self.memory.iter().zip(trust).map(|(seen, trust)| {
            Vec::from_iter((0..labels).map(|label| trust * seen.shares.get(label).unwrap_or(&0.0)))
        });
        let shares = Frames::from_rows(labels, trusted);
        let weighing = &recogniser.weighing;
        let fixed_views = weighing.weights.len() - fused.centres().count();
        let drifted = fused.centres().enumerate().map(|(view, centres)| {
            let points = Frames::from_rows(centres.width(), sights().map(|sight| &sight.points[view]));
            drift::costs(centres, &points, &shares, weighing.usual_costs.get(fixed_views + view).copied())
        });
        let drifted: Vec<Frames> = drifted.collect();
        let kept = if fused.gauge.muscles.is_empty() { 1.0 } else { WEIGHT_OF_FIXED_VIEWS };
        let costs = sights().enumerate().map(|(take, sight)| {
            let views =
                sight.warped.iter().map(Vec::as_slice).chain(drifted.iter().map(|costs| costs.row(take)));
            weighing.discounted_costs(views, fixed_views, kept)
        });
        let costs: Vec<Vec<f32>> = costs.collect();
        for (seen, costs) in self.memory.iter_mut().zip(&costs) {
            seen.shares = match seen.label {
                Some(known) => (0..labels).map(|label| f32::from(label == known)).collect(),
                None => stats::softmin(costs, weighing.temperature),
            };
        }
        costs
    }

    fn forget(&mut self, trust: &[f32]) {
        let mut counts = std::collections::HashMap::new();
        let mut kept = Vec::new();
        for (age, (seen, &trust)) in self.memory.drain(..).zip(trust).rev().enumerate() {
            let count = counts.entry(stats::argmin(seen.shares.iter().map(|share| -share))).or_insert(0);
            if age < RECENT_TAKES || (trust > 0.0 && *count < MOST_TAKES_PER_LABEL && kept.len() < MOST_TAKES)
            {
                *count += usize::from(trust > 0.0);
                kept.push(seen);
            }
        }
        self.memory.extend(kept.into_iter().rev());
    }
}

/// The misfit above which a take is some other activity.
fn ceiling(ballots: &[Ballot], seat: usize) -> f32 {
    stats::quantile(ballots.iter().map(|ballot| ballot.misfit_in(seat)), 0.25) + STRANGE
}

/// The band in `seats`, with the gains that `takes` of these labels show. Each label counts once.
fn placement(gauge: &Gauge, seats: Seats, mut takes: Vec<(&Evidence, usize)>) -> Placement {
    let channels = gauge.channels();
    let mut placement =
        Placement::new(gauge.pod_seats[seats.pods], vec![1.0; channels], gauge.axis_seats[seats.axes]);
    takes.sort_by_key(|(_, label)| *label);
    let of_label = |own: &[(&Evidence, usize)]| {
        let ratios = own.iter().map(|(evidence, label)| gauge.log_power_ratios(evidence, *label, &placement));
        Frames::from_rows(channels, ratios).column_means()
    };
    let ratios = Frames::from_rows(channels, takes.chunk_by(|a, b| a.1 == b.1).map(of_label));
    let belief = BELIEVED_SHARE * ratios.len() as f32 / (ratios.len() as f32 + GAIN_CAUTION);
    placement
        .gains
        .iter_mut()
        .zip(ratios.column_means())
        .for_each(|(gain, ratio)| *gain = (belief * ratio / 2.0).exp());
    placement
}
