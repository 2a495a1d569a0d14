//! What the pen does in each part of each letter, and which part is being written.
//!
//! Each label is a left-to-right hidden Markov model of the read-out, with a state for about every frame. A state
//! also holds the pen's velocity, place and lift. They are trained by Baum-Welch with the true pen beside the
//! read-out, which keeps them sharp, and then aligned by the read-out alone.

use std::ops::Range;

use rayon::prelude::*;

use super::read_out::Pen;
use super::specimens::Specimen;
use crate::hmm::{self, Chains, Decoder, Densities, Grammar, MOST_STATES, Moves, Slot};
use crate::signal::linear::{Matrix, Whitener};
use crate::{Frames, stats};

const FRAMES_PER_STATE: f32 = 1.1;
const ROUNDS: usize = 4;
/// A letter's frames count as so many independent ones.
const OBSERVATIONS_PER_LETTER: f32 = 10.0;
/// While the letter is not known they count for less, so that no label wins too early.
const UNREAD_WEIGHT: f32 = 0.6;
/// Added to each column's spread within a state, as a share of it, for what another day changes.
const LEAST_SPREAD: f64 = 0.7;
const DEGREES_OF_FREEDOM: f32 = 8.0;
/// A state's variances are pulled towards the usual ones as if by so many frames.
const USUAL_FRAMES: f32 = 10.0;
/// How far a state strays from its even share of the letter's time, as a share of that time.
const TIMING_SD: f32 = 0.035;
/// Fewer say nothing of how letters are spaced.
const FEWEST_GAPS: usize = 10;
/// In frames: how far the edges of joined letters may move.
pub(super) const JOINED_SLACK: usize = 5;

/// The columns of a state's pen.
const VELOCITY: usize = 0;
const PLACE: usize = 2;
const LIFT: usize = 4;

/// One letter among some frames.
#[derive(Clone, Debug)]
pub(super) struct Stroke {
    pub label: usize,
    pub frames: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Normal {
    pub mean: f32,
    pub variance: f32,
}

/// What the pen should be doing in one frame, in x and in y.
#[derive(Clone, Copy)]
pub(super) struct Expectation {
    pub velocity: [Normal; 2],
    /// From the letter's middle, and from the baseline.
    pub place: [Normal; 2],
    pub lift: f32,
    /// The chance that a letter is being written at all.
    pub belief: f32,
}

impl Expectation {
    const UNKNOWN: Normal = Normal { mean: 0.0, variance: f32::INFINITY };
    pub(super) const NONE: Self =
        Self { velocity: [Self::UNKNOWN; 2], place: [Self::UNKNOWN; 2], lift: 0.0, belief: 0.0 };
}

/// The chance that a frame is in a state of one of the strokes.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub frame: usize,
    pub stroke: usize,
    pub state: usize,
    pub chance: f32,
    /// The log-likelihood there, less that of any movement.
    pub gain: f32,
}

/// How likely a point is in each chain's states. The last chain is any movement that is not a letter.
struct Emissions {
    whitener: Whitener,
    chains: Vec<Densities>,
}

/// A word to learn from.
struct Lesson {
    strokes: Vec<Stroke>,
    slack: usize,
    /// The read-out, and then the true velocity and height.
    points: Frames,
    pens: Frames,
}

pub(super) struct Shapes {
    chains: Chains,
    /// Each label's usual number of frames.
    durations: Vec<f32>,
    emissions: Option<Emissions>,
    means: Frames,
    variances: Frames,
    /// From one letter's right edge to the next one's left, within a word.
    spacing: Normal,
}

impl Shapes {
    /// `read` holds each specimen's read-out.
    pub(super) fn fit(labels: usize, specimens: &[Specimen], read: &[Frames]) -> Self {
        let lessons = specimens.iter().zip(read).flat_map(|(specimen, read)| {
            specimen
                .words
                .iter()
                .map(move |(strokes, baseline)| Lesson::of(specimen, read, strokes, *baseline))
        });
        let lessons = Vec::from_iter(lessons);
        let durations = Vec::from_iter((0..labels).map(|label| {
            let own = lessons.iter().flat_map(|lesson| &lesson.strokes).filter(|own| own.label == label);
            stats::median(own.map(|own| own.frames.len() as f32)).max(2.0)
        }));
        let chain = |&frames: &f32| {
            let states = ((frames / FRAMES_PER_STATE).round() as usize).min(MOST_STATES);
            (states, moves(states, frames))
        };
        let chains = Chains::new(durations.iter().map(chain).chain([(1, moves(1, 3.0))]));
        let mut shapes = Self {
            chains,
            durations,
            emissions: None,
            means: Frames::new(1),
            variances: Frames::new(1),
            spacing: Expectation::UNKNOWN,
        };
        for round in 0..=ROUNDS {
            let align = |lesson: &Lesson| shapes.align(&lesson.points, &lesson.strokes, lesson.slack);
            let visits = Vec::from_par_iter(lessons.par_iter().map(align));
            let columns = if round < ROUNDS { lessons[0].points.width() } else { Pen::WIDTH };
            shapes.emissions = Some(shapes.emissions_of(&lessons, &visits, columns));
            if round == ROUNDS {
                shapes.learn_pens(&lessons, &visits);
            }
        }
        shapes
    }

    pub(super) fn duration(&self, label: usize) -> f32 {
        self.durations[label]
    }

    /// Each state's frames, and the means of `rows` in them.
    fn state_means<R: AsRef<[f32]>>(
        &self,
        width: usize,
        rows: impl Iterator<Item = (Visit, R)>,
    ) -> (Vec<f32>, Frames) {
        let (mut counts, mut means) =
            (vec![1e-6; self.chains.state_count()], vec![0.0; self.chains.state_count() * width]);
        for (Visit { state, chance, .. }, row) in rows {
            counts[state] += chance;
            let own = means[state * width..][..width].iter_mut().zip(row.as_ref());
            own.for_each(|(mean, value)| *mean += (value - *mean) * chance / counts[state]);
        }
        (counts, Frames::from_values(width, means))
    }

    /// Of the first so many `columns` of the points.
    fn emissions_of(&self, lessons: &[Lesson], visits: &[Vec<Visit>], columns: usize) -> Emissions {
        let rows = lessons.iter().zip(visits).flat_map(|(lesson, visits)| {
            visits.iter().map(move |&visit| (visit, &lesson.points.row(visit.frame)[..columns]))
        });
        let (counts, means) = self.state_means(columns, rows.clone());
        // Visits that are hardly likely are most of them, and add little.
        let likely = Vec::from_iter(rows.clone().filter(|(visit, _)| visit.chance > 0.05));
        let share = likely.len() as f32 / likely.iter().map(|(visit, _)| visit.chance).sum::<f32>();
        let residuals = likely.iter().flat_map(|(visit, row)| {
            row.iter()
                .zip(means.row(visit.state))
                .map(|(value, mean)| (value - mean) * (share * visit.chance).sqrt())
        });
        let residuals = Frames::from_values(columns, residuals.collect());
        // With one example of a label, a state's own frames hardly differ from it.
        let scale = |column| {
            stats::mean_sd(residuals.column(column)).1.max(0.2 * stats::mean_sd(means.column(column)).1)
        };
        let scales = Vec::from_iter((0..columns).map(scale));
        let least = Matrix::from_diagonal(&crate::signal::linear::vector_of(&scales)) * LEAST_SPREAD;
        let whitener = Whitener::of_scaled_residuals(&residuals, &scales, 0.0, &least);
        let means = whitener.apply(&means);
        let total: f32 = counts.iter().sum();
        let mean = |of: &dyn Fn(&[f32]) -> f32| {
            means.rows().zip(&counts).map(|(row, count)| of(row) * count / total).sum::<f32>()
        };
        let centre = Vec::from_iter((0..columns).map(|column| mean(&|row| row[column])));
        let spread = 1.0 + mean(&|row| stats::squared_distance(row, &centre)) / columns as f32;
        let weight = OBSERVATIONS_PER_LETTER / stats::median(self.durations.iter().copied());
        let densities = |means: Frames, variance| {
            Densities::new(&means, &vec![variance; means.len()], DEGREES_OF_FREEDOM, weight)
        };
        let letters =
            (0..self.durations.len()).map(|label| densities(means.slice(self.chains.states(label)), 1.0));
        Emissions {
            whitener,
            chains: letters.chain([densities(Frames::from_values(columns, centre), spread)]).collect(),
        }
    }

    fn learn_pens(&mut self, lessons: &[Lesson], visits: &[Vec<Visit>]) {
        let rows = Vec::from_iter(lessons.iter().zip(visits).flat_map(|(lesson, visits)| {
            let middles = lesson.middles(visits);
            visits.iter().map(move |&visit| {
                let mut pen: [f32; LIFT + 1] =
                    std::array::from_fn(|column| lesson.pens.row(visit.frame)[column]);
                pen[PLACE] -= middles[visit.stroke];
                (visit, pen)
            })
        }));
        let (counts, means) = self.state_means(LIFT + 1, rows.iter().copied());
        let squares = rows.iter().map(|&(visit, pen)| {
            (visit, std::array::from_fn::<_, LIFT, _>(|at| (pen[at] - means.row(visit.state)[at]).powi(2)))
        });
        let (_, mut variances) = self.state_means(LIFT, squares);
        let usual: [f32; LIFT] = std::array::from_fn(|at| {
            let within =
                variances.column(at).zip(&counts).map(|(variance, count)| variance * count).sum::<f32>();
            (within / counts.iter().sum::<f32>())
                .max(0.02 * stats::mean_sd(means.column(at)).1.powi(2))
                .max(1e-12)
        });
        for (own, count) in variances.rows_mut().zip(counts) {
            let pulled = |(own, usual): (&mut f32, f32)| {
                *own = (*own * count + USUAL_FRAMES * usual) / (count + USUAL_FRAMES)
            };
            own.iter_mut().zip(usual).for_each(pulled);
        }
        (self.means, self.variances) = (means, variances);
        let gaps =
            Vec::from_iter(lessons.iter().zip(visits).flat_map(|(lesson, visits)| {
                let letters = Vec::from_iter(lesson.strokes.iter().zip(lesson.middles(visits)));
                Vec::from_iter(letters.array_windows().map(|[(before, from), (after, to)]| {
                    to - from - self.touching(before.label, after.label)
                }))
            }));
        if gaps.len() >= FEWEST_GAPS {
            let [low, mean, high] =
                [0.16, 0.5, 0.84].map(|share| stats::quantile(gaps.iter().copied(), share));
            self.spacing = Normal { mean, variance: ((high - low) / 2.0).powi(2) };
        }
    }

    /// How far apart the middles of two labels' shapes are if their edges touch.
    fn touching(&self, before: usize, after: usize) -> f32 {
        let places = |label: usize| self.chains.states(label).map(|state| self.means.row(state)[PLACE]);
        places(before).fold(0.0, f32::max) - places(after).fold(0.0, f32::min)
    }

    /// From the middle of the letter that one state belongs to, to that of the letter after it.
    pub(super) fn advance(&self, before: usize, after: usize) -> Normal {
        let [before, after] = [before, after].map(|state| self.chains.chain_with(state));
        Normal { mean: self.touching(before, after) + self.spacing.mean, ..self.spacing }
    }

    /// Forward-backward through `strokes`, whose edges may move by `slack` frames. With no slack, a single stroke
    /// fills the frames.
    pub(super) fn align(&self, points: &Frames, strokes: &[Stroke], slack: usize) -> Vec<Visit> {
        let size = |stroke: &Stroke| self.chains.states(stroke.label).len();
        let window = |start: usize, end: usize| start.saturating_sub(slack)..(end + slack).min(points.len());
        let own =
            strokes.iter().map(|stroke| (size(stroke), moves(size(stroke), stroke.frames.len() as f32)));
        let (chains, between) = (Chains::new(own.chain([(1, moves(1, 2.0))])), strokes.len());
        let gap = |start, end| Slot {
            chain: between,
            frames: window(start, end),
            present: f32::from(slack > 0),
            absent: 1.0,
        };
        let (mut slots, mut written) = (Vec::new(), 0);
        for (chain, Stroke { frames, .. }) in strokes.iter().enumerate() {
            let letter = Slot { chain, frames: window(frames.start, frames.end), present: 1.0, absent: 0.0 };
            slots.extend([gap(std::mem::replace(&mut written, frames.end), frames.start), letter]);
        }
        slots.push(gap(written, points.len()));

        let emissions = self.emissions.as_ref().map(|own| (&own.chains, own.whitener.apply(points)));
        // Before anything is learnt, time alone decides.
        let sharpness = if emissions.is_some() { 1.0 } else { 10.0 };
        let fits = |chain: usize, frame: usize, scores: &mut Vec<f32>| match &emissions {
            Some((densities, points)) => densities[chain].score(points.row(frame), scores),
            None => *scores = vec![0.0; self.chains.states(chain).len()],
        };
        let (mut gains, mut scratch) = (vec![Vec::new(); strokes.len()], Vec::new());
        let score = |frame: usize, scores: &mut Vec<f32>| {
            scores.resize(chains.state_count(), 0.0);
            fits(self.durations.len(), frame, &mut scratch);
            let any = scratch[0];
            for (chain, Stroke { label, frames }) in
                strokes.iter().enumerate().filter(|(chain, _)| slots[2 * chain + 1].frames.contains(&frame))
            {
                fits(*label, frame, &mut scratch);
                gains[chain].extend(scratch.iter().map(|fit| fit - any));
                let (length, states) = (frames.len().max(1) as f32, scratch.len() as f32);
                let (phase, sd) = (
                    (frame as f32 + 0.5 - frames.start as f32) / length,
                    TIMING_SD + 0.35 * slack as f32 / length,
                );
                for (state, (score, fit)) in scores[chains.states(chain)].iter_mut().zip(&scratch).enumerate()
                {
                    *score = fit
                        - any
                        - 0.5 * sharpness * ((phase - (state as f32 + 0.5) / states) / sd).powi(2) / length;
                }
            }
        };
        let Some(visits) = hmm::occupancy(&chains, &slots, points.len(), score) else {
            return self.spaced_evenly(strokes);
        };
        let in_letters = visits.into_iter().filter(|visit| visit.slot % 2 == 1);
        Vec::from_iter(in_letters.map(|visit| {
            let (frame, stroke, state) =
                (visit.frame as usize, visit.slot as usize / 2, visit.state as usize);
            let gain = gains[stroke]
                [(frame - slots[visit.slot as usize].frames.start) * size(&strokes[stroke]) + state];
            Visit {
                frame,
                stroke,
                state: self.chains.states(strokes[stroke].label).start + state,
                chance: visit.chance,
                gain,
            }
        }))
    }

    /// For letters that are written too quickly to pass through their states.
    fn spaced_evenly(&self, strokes: &[Stroke]) -> Vec<Visit> {
        Vec::from_iter(strokes.iter().enumerate().flat_map(|(stroke, Stroke { label, frames })| {
            let states = self.chains.states(*label);
            frames.clone().map(move |frame| {
                let state =
                    states.start + (2 * (frame - frames.start) + 1) * states.len() / (2 * frames.len());
                Visit { frame, stroke, state, chance: 1.0, gain: 0.0 }
            })
        }))
    }

    /// The mean and the variance of a mixture of states. The less their chances add up to, the less it is believed.
    pub(super) fn expect(&self, chances: &[(usize, f32)]) -> Expectation {
        let belief: f32 = chances.iter().map(|(_, chance)| chance).sum();
        if belief < 1e-3 {
            return Expectation::NONE;
        }
        let mean = |of: &dyn Fn(usize) -> f32| {
            chances.iter().map(|&(state, chance)| chance * of(state)).sum::<f32>() / belief
        };
        let normal = |column: usize| {
            let centre = mean(&|state| self.means.row(state)[column]);
            let variance = mean(&|state| {
                self.variances.row(state)[column] + (self.means.row(state)[column] - centre).powi(2)
            });
            Normal { mean: centre, variance: variance / belief }
        };
        let [velocity, place] = [VELOCITY, PLACE].map(|first| [normal(first), normal(first + 1)]);
        Expectation { velocity, place, lift: mean(&|state| self.means.row(state)[LIFT]), belief }
    }

    /// Starts decoding the states as the frames come.
    pub(super) fn decoder(&self, is_joined: bool) -> Decoder<AnyShapes> {
        const BEAM: f32 = 10.0;
        Decoder::new(AnyShapes { labels: self.durations.len(), is_joined }, &self.chains, BEAM)
    }

    /// Advances `decoder` by a frame. The letter is not known yet, so every label's states have their chance.
    pub(super) fn follow(&self, decoder: &mut Decoder<AnyShapes>, read: &Pen) -> Expectation {
        let Some(Emissions { whitener, chains }) = &self.emissions else { return Expectation::NONE };
        let point = whitener.apply(&Frames::from_rows(Pen::WIDTH, [read.0]));
        let (mut scores, mut own) = (Vec::with_capacity(self.chains.state_count()), Vec::new());
        for densities in chains {
            densities.score(point.values(), &mut own);
            scores.append(&mut own);
        }
        scores.iter_mut().for_each(|score| *score *= UNREAD_WEIGHT);
        decoder.push(&scores);
        let mut chances = decoder.state_chances();
        chances.retain(|(state, _)| state + 1 < scores.len());
        self.expect(&chances)
    }
}

/// Those that pass through so many `states` in so many `frames`.
fn moves(states: usize, frames: f32) -> Moves {
    let leave = (states as f32 / frames.max(1.0) / 1.2).min(0.9);
    Moves { stay: 1.0 - leave, step: 0.8 * leave, skip: 0.2 * leave }
}

impl Lesson {
    /// The mean x of each stroke.
    fn middles(&self, visits: &[Visit]) -> Vec<f32> {
        let mut sums = vec![[0.0, 1e-6]; self.strokes.len()];
        for &Visit { frame, stroke, chance, .. } in visits {
            sums[stroke] = [sums[stroke][0] + chance * self.pens.row(frame)[PLACE], sums[stroke][1] + chance];
        }
        sums.into_iter().map(|[sum, count]| sum / count).collect()
    }

    fn of(specimen: &Specimen, read: &Frames, strokes: &[Stroke], baseline: f32) -> Self {
        let slack = if specimen.is_joined { JOINED_SLACK } else { 0 };
        let start = strokes[0].frames.start.saturating_sub(slack);
        let frames = start..(strokes[strokes.len() - 1].frames.end + slack).min(read.len());
        let pens = frames.clone().map(|frame| {
            let (pen, place) = (specimen.pens.row(frame), specimen.places.row(frame));
            [pen[Pen::VELOCITY], pen[Pen::VELOCITY + 1], place[0], place[1] - baseline, pen[Pen::LIFT]]
        });
        let pens = Frames::from_rows(LIFT + 1, pens);
        let points = frames
            .zip(pens.rows())
            .map(|(frame, pen)| [read.row(frame), &pen[..PLACE], &pen[PLACE + 1..LIFT]].concat());
        let moved = |own: &Stroke| Stroke {
            label: own.label,
            frames: own.frames.start - start..own.frames.end - start,
        };
        Self {
            strokes: strokes.iter().map(moved).collect(),
            slack,
            points: Frames::from_rows(Pen::WIDTH + 3, points),
            pens,
        }
    }
}

/// Any letter, or unless they are joined only one, with any other movement before and between.
pub(super) struct AnyShapes {
    labels: usize,
    is_joined: bool,
}

impl Grammar for AnyShapes {
    /// Whether no more may follow.
    type State = bool;

    fn next(&self, is_over: bool, mut offer: impl FnMut(usize, bool, f32)) {
        const LETTER: f32 = -4.0;
        const OTHER: f32 = -2.0;
        if !is_over {
            (0..self.labels).for_each(|label| offer(label, !self.is_joined, LETTER));
            offer(self.labels, false, if self.is_joined { OTHER } else { LETTER + OTHER });
        }
    }

    fn stop(&self, _: bool) -> f32 {
        0.0
    }
}
