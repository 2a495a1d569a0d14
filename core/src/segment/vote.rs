//! The channel vote of AbdelMaseeh et al. (2016).

use std::collections::VecDeque;

use super::Linker;
use crate::session::{Session, Span};
use crate::signal::{self, Activation, Corpus, Layout, RMS_WINDOW_S, Signals, Take, sample_count};
use crate::{Frames, Result, stats};

const QUIET_SHARE: f64 = 0.6;
const CHANNEL_WINDOW_S: f64 = 0.06;
const ACTIVE_SHARE: f32 = 0.75;
const GAMMAS: std::ops::RangeInclusive<u8> = 1..=15;
/// With no marks to search on.
const DEFAULT_GAMMA: u8 = 12;
/// The paper's minimum length and linking window. Letters need less, so they shrink with the examples.
const PAPER_WINDOW_S: f64 = 0.7;
const LETTER_WINDOW_S: f64 = 0.2;
/// The search looks at the envelope this often.
const SEARCH_STEP_S: f64 = 0.015;

#[derive(Clone, Debug)]
pub(crate) struct Vote {
    layout: Layout,
    /// Per channel, the mean and standard deviation at rest.
    rest: Vec<(f32, f32)>,
    gammas: Vec<u8>,
    window_s: f64,
}

impl Vote {
    fn from_rest(layout: &Layout, levels: &Frames) -> Self {
        let quiet = |channel: usize| {
            let limit = stats::quantile(levels.column(channel), QUIET_SHARE);
            stats::mean_sd(levels.column(channel).filter(move |&level| level <= limit))
        };
        let rest = (0..layout.channels).map(quiet).collect();
        Self {
            layout: layout.clone(),
            rest,
            gammas: vec![DEFAULT_GAMMA; layout.channels],
            window_s: LETTER_WINDOW_S,
        }
    }

    /// Searches gamma, shared and then per channel, for the fewest false, missed and split detections.
    pub(crate) fn fit(corpus: &Corpus) -> Self {
        let mut vote = Self::from_rest(&corpus.layout, &corpus.resting_levels());
        vote.window_s = (0.3 * corpus.median_duration_s()).clamp(LETTER_WINDOW_S, PAPER_WINDOW_S);
        let step = sample_count(SEARCH_STEP_S, corpus.layout.rate_hz);
        let levels = |take: &Take| {
            let all = Activation::new(&corpus.layout, RMS_WINDOW_S).applied_to(&take.emg);
            Frames::from_rows(all.width(), all.rows().skip(take.lead).step_by(step))
        };
        let examples = corpus.examples.iter().step_by(corpus.examples.len().div_ceil(150).max(1));
        let pauses = corpus.pauses.iter().step_by(corpus.pauses.len().div_ceil(150).max(1));
        let trials: Vec<(Frames, usize)> =
            examples.map(|e| (levels(&e.take), 1)).chain(pauses.map(|pause| (levels(pause), 0))).collect();

        let channels = corpus.layout.channels;
        for searched in
            std::iter::once(0..channels).chain((0..channels.min(16)).map(|channel| channel..channel + 1))
        {
            let errors = GAMMAS.map(|gamma| {
                vote.gammas[searched.clone()].fill(gamma);
                (gamma, vote.errors(&trials, corpus.layout.rate_hz / step as f64))
            });
            let errors: Vec<(u8, usize)> = errors.collect();
            let fewest = errors.iter().map(|trial| trial.1).min();
            vote.gammas[searched].fill(stats::median(
                errors.iter().filter(|trial| Some(trial.1) == fewest).map(|trial| trial.0),
            ));
        }
        vote
    }

    fn errors(&self, trials: &[(Frames, usize)], rate_hz: f64) -> usize {
        let wrong = |(levels, expected): &(Frames, usize)| {
            let mut ballot = Ballot::new(self, rate_hz);
            let activity =
                levels.rows().enumerate().map(|(index, row)| (index as f64 / rate_hz, ballot.push(row)));
            Linker::new(self.window_s, self.window_s).spans(activity).len() != *expected
        };
        trials.iter().filter(|trial| wrong(trial)).count()
    }

    fn thresholds(&self) -> impl Iterator<Item = f32> {
        self.rest.iter().zip(&self.gammas).map(|((mean, sd), &gamma)| mean + f32::from(gamma) * sd)
    }
}

/// Counts the channels that have lately been active.
struct Ballot {
    thresholds: Vec<f32>,
    window: usize,
    recent: VecDeque<bool>,
    active_counts: Vec<usize>,
}

impl Ballot {
    fn new(vote: &Vote, rate_hz: f64) -> Self {
        let window = sample_count(CHANNEL_WINDOW_S, rate_hz);
        let recent = vec![false; window * vote.rest.len()].into();
        Self {
            thresholds: vote.thresholds().collect(),
            window,
            recent,
            active_counts: vec![0; vote.rest.len()],
        }
    }

    fn push(&mut self, levels: &[f32]) -> bool {
        for ((level, threshold), count) in levels.iter().zip(&self.thresholds).zip(&mut self.active_counts) {
            self.recent.push_back(level > threshold);
            *count =
                *count + usize::from(level > threshold) - usize::from(self.recent.pop_front() == Some(true));
        }
        let voters = self
            .active_counts
            .iter()
            .filter(|&&count| count as f32 > ACTIVE_SHARE * self.window as f32)
            .count();
        // More than two, as in the paper, unless there are hardly more channels than that.
        voters > 2.min((levels.len() - 1) / 2)
    }
}

/// A [`Vote`] running over an unbroken stretch of samples.
pub(crate) struct Voting {
    activation: Activation,
    ballot: Ballot,
    linker: Linker,
}

impl Voting {
    pub(crate) fn new(vote: &Vote) -> Self {
        Self {
            activation: Activation::new(&vote.layout, RMS_WINDOW_S),
            ballot: Ballot::new(vote, vote.layout.rate_hz),
            linker: Linker::new(vote.window_s, vote.window_s),
        }
    }

    pub(crate) fn push(&mut self, time_s: f64, emg: &[f32]) -> Option<Span> {
        let is_active = self.ballot.push(self.activation.push(emg));
        self.linker.push(time_s, is_active).map(without_lag)
    }

    pub(crate) fn finish(&mut self) -> Option<Span> {
        self.linker.finish().map(without_lag)
    }

    pub(crate) fn underway_since_s(&self) -> Option<f64> {
        self.linker.open.map(|open| without_lag(open).start_s)
    }
}

/// The vote needs its window to fill, and the trailing envelope outlasts the activity.
fn without_lag(span: Span) -> Span {
    Span::new(span.start_s - CHANNEL_WINDOW_S, span.end_s - RMS_WINDOW_S / 2.0)
}

pub(super) fn detect(session: &Session) -> Result<(Vec<Span>, Vec<Option<f32>>)> {
    let emg = session.emg()?;
    let corpus = Corpus::of_sessions(std::slice::from_ref(session), Signals::Emg)?;
    let vote = if corpus.pauses.len() < 3 {
        Vote::from_rest(
            &corpus.layout,
            &super::resting_levels(session, &signal::envelope(emg, RMS_WINDOW_S))?,
        )
    } else {
        Vote::fit(&corpus)
    };
    let mut spans = Vec::new();
    for stretch in emg.stretches() {
        let mut voting = Voting::new(&vote);
        spans.extend(stretch.filter_map(|index| voting.push(emg.times_s()[index], emg.frames().row(index))));
        spans.extend(voting.finish());
    }
    Ok((spans, vote.thresholds().map(Some).collect()))
}
