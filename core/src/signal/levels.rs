//! How strong each sensor usually is, by which other units or a bad electrode are noticed.

use super::{Layout, Placement, SensorGroup, Take, sample_count};
use crate::{Frames, stats};

const WINDOW_S: f64 = 0.25;
/// So many windows say enough.
const MOST_WINDOWS: usize = 4000;
/// By how many times a sensor may be weaker, and stronger, than in training; and one electrode beside the others.
#[derive(Clone, Copy)]
struct Tolerance {
    emg: [f32; 2],
    motion: [f32; 2],
    channel: [f32; 2],
}

/// Days and people differ by less than this.
const IN_WRITING: Tolerance = Tolerance { emg: [4.0; 2], motion: [4.0; 2], channel: [6.0; 2] };
/// A few seconds may hold only rest, or a single gesture.
const IN_ANYTHING: Tolerance =
    Tolerance { emg: [80.0, 8.0], motion: [f32::INFINITY, 8.0], channel: [30.0; 2] };
/// A muscle at work is so many times stronger at its most than at its least, and noise not even that many.
const WORKING_RANGE: f32 = 3.0;
const STEADY_RANGE: f32 = 1.5;
const MOTION: [(SensorGroup, &str); 2] =
    [(SensorGroup::Acceleration, "acceleration"), (SensorGroup::AngularRate, "angular rate")];

/// The root mean square in the quietest windows, and in the busy ones.
#[derive(Clone, Copy, Debug)]
struct Level {
    quiet: f32,
    busy: f32,
}

impl Level {
    fn range(self) -> f32 {
        self.busy / self.quiet.max(f32::MIN_POSITIVE)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Levels {
    muscles: Vec<Level>,
    motion: [Level; 2],
}

/// Something in a signal that the training examples did not have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mismatch {
    /// The channel or the sensor.
    pub of: String,
    pub advice: String,
}

impl Levels {
    /// `None` if `takes` are too short to tell.
    pub(crate) fn of<'a>(layout: &Layout, takes: impl Iterator<Item = &'a Take> + Clone) -> Option<Self> {
        let size = sample_count(WINDOW_S, layout.rate_hz).max(4);
        let windows =
            takes.flat_map(|take| (0..take.len() / size).map(move |at| (take, take.lead + at * size)));
        let step = windows.clone().count().div_ceil(MOST_WINDOWS).max(1);
        let groups = MOTION.map(|(group, _)| layout.imu_columns(group));
        let strengths = windows.step_by(step).map(|(take, start)| {
            let Take { emg, imu, .. } = take.part(start..start + size, 0);
            let muscles = (0..layout.channels).map(|channel| stats::mean_sd(emg.column(channel)));
            let muscles = muscles.map(|(mean, sd)| if layout.envelope { mean.hypot(sd) } else { sd });
            let motion = groups.iter().map(|columns| {
                let values = imu.iter().flat_map(|imu| columns.iter().flat_map(|&column| imu.column(column)));
                stats::mean(values.map(|value| value * value)).sqrt()
            });
            Vec::from_iter(muscles.chain(motion))
        });
        let strengths =
            Some(Frames::from_rows(layout.channels + 2, strengths)).filter(|all| all.len() >= 8)?;
        let level = |column: usize| {
            let [quiet, busy] = [0.05, 0.9].map(|share| stats::quantile(strengths.column(column), share));
            Level { quiet, busy }
        };
        Some(Self {
            muscles: (0..layout.channels).map(level).collect(),
            motion: [0, 1].map(|at| level(layout.channels + at)),
        })
    }

    /// Whether the arm did more than rest.
    pub(crate) fn shows_activity(&self) -> bool {
        let ranges = if self.muscles.is_empty() { &self.motion[..] } else { &self.muscles };
        stats::quantile(ranges.iter().map(|level| level.range()), 0.75) > WORKING_RANGE
    }

    /// How `today` differs from these, which are of training. Less can be told unless it `is_writing`, or at least
    /// holds as many kinds of movement.
    pub(crate) fn mismatches(&self, today: &Self, layout: &Layout, is_writing: bool) -> Vec<Mismatch> {
        let tolerance = if is_writing { IN_WRITING } else { IN_ANYTHING };
        let [trained, found] =
            [self, today].map(|own| stats::median(own.muscles.iter().map(|level| level.busy)));
        let motion = MOTION.iter().zip(self.motion.iter().zip(&today.motion));
        let sensors =
            motion.map(|((_, name), (trained, found))| (*name, trained.busy, found.busy, tolerance.motion));
        let unusual = [("EMG", trained, found, tolerance.emg)]
            .into_iter()
            .chain(sensors)
            .filter(|&(_, trained, found, usual)| trained > 0.0 && is_beyond(usual, found / trained));
        let mut all = Vec::from_iter(unusual.map(|(name, trained, found, _)| Mismatch {
            of: name.to_owned(),
            advice: format!(
                "the {name} is {}; check its units and gain, or train on sessions recorded this way",
                compared(found / trained)
            ),
        }));
        if trained > 0.0 && found > 0.0 {
            all.extend(self.odd_channels(today, layout, found / trained, is_writing));
        }
        all
    }

    /// Those that differ by more than the `common` factor explains, wherever the band may have been turned to.
    fn odd_channels(&self, today: &Self, layout: &Layout, common: f32, is_writing: bool) -> Vec<Mismatch> {
        let count = layout.channels;
        let factors = |placement: &Placement| {
            let mut factors = vec![(1.0, self.muscles[0]); count];
            for (channel, trained) in
                self.muscles.iter().enumerate().filter(|(_, trained)| trained.busy > 0.0)
            {
                let own = placement.channel_at(channel);
                factors[own] = (today.muscles[own].busy / (common * trained.busy), *trained);
            }
            factors
        };
        let ways = if layout.is_ring() { 2 * count } else { 1 };
        let all =
            Vec::from_iter((0..ways).map(|way| factors(&Placement::whole(count, way % count, way >= count))));
        let misfits =
            all.iter().map(|factors| factors.iter().map(|(factor, _)| factor.ln().abs().min(1.0)).sum());
        let are_others_working =
            stats::median(today.muscles.iter().map(|level| level.range())) > WORKING_RANGE;
        let usual = if is_writing { IN_WRITING } else { IN_ANYTHING }.channel;
        let odd = all[stats::argmin(misfits).unwrap_or(0)].iter().enumerate().filter_map(
            |(channel, (factor, trained))| {
                let is_steady = is_writing
                    && are_others_working
                    && trained.range() > WORKING_RANGE
                    && today.muscles[channel].range() < STEADY_RANGE;
                let name = layout
                    .emg_channels
                    .get(channel)
                    .map_or_else(|| (channel + 1).to_string(), |own| own.name.clone());
                let how = if is_steady && *factor > 0.0 { "steady while the others work, and " } else { "" };
                (is_steady || is_beyond(usual, *factor)).then(|| Mismatch {
                    advice: format!(
                        "channel {name} is {how}{}; check that its electrode touches the skin",
                        compared(common * factor)
                    ),
                    of: name,
                })
            },
        );
        odd.collect()
    }
}

fn is_beyond([weaker, stronger]: [f32; 2], factor: f32) -> bool {
    !(weaker.recip()..=stronger).contains(&factor)
}

fn compared(factor: f32) -> String {
    let rounded = |factor: f32| format!("{factor:.*}", usize::from(factor < 10.0));
    match factor {
        ..=1e-20 => "flat".to_owned(),
        ..1.0 => format!("{} times weaker than in training", rounded(factor.recip())),
        _ => format!("{} times stronger than in training", rounded(factor)),
    }
}
