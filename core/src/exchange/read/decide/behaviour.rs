//! What a column's values do, whatever it is called.

use crate::exchange::read::cells::Cells;

/// Fewer values than this could do anything by chance.
const FEWEST_JUDGED: usize = 8;
const MOST_LEVELS: usize = 32;
/// Whole numbers beyond this are a computer's clock, not a count of samples.
const EPOCH: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Behaviour {
    Empty,
    Text,
    Constant {
        is_zero: bool,
    },
    /// It holds one value for a long time, as labels and triggers do.
    Steps,
    /// It may wrap, start again, or stay for some rows.
    Counts,
    Rises,
    /// Roughness is the mean step over the mean distance from the mean: about 1.4 for noise and for a
    /// Myo's EMG, and near 0 for an angle or a force.
    Varies {
        roughness: f32,
        /// Each value is written several times, as when a slower sensor shares a faster one's rows.
        is_held: bool,
        /// It is never negative, and rises from a floor now and then, as an envelope does.
        is_peaked: bool,
    },
}

#[derive(Default)]
struct Tally {
    count: usize,
    rises: usize,
    falls: usize,
    rises_by_one: usize,
    falls_by_one: usize,
    travel: f64,
    sum: f64,
    has_fraction: bool,
    /// The distinct values, until there are too many.
    levels: Vec<f64>,
    low: f64,
    high: f64,
}

impl Tally {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut tally = Self { low: f64::INFINITY, high: f64::NEG_INFINITY, ..Self::default() };
        let mut previous = None;
        for value in values {
            let step = value - previous.replace(value).unwrap_or(value);
            tally.count += 1;
            tally.rises += usize::from(step > 0.0);
            tally.falls += usize::from(step < 0.0);
            tally.rises_by_one += usize::from(step == 1.0);
            tally.falls_by_one += usize::from(step == -1.0);
            tally.travel += step.abs();
            tally.sum += value;
            tally.has_fraction = tally.has_fraction || value.fract() != 0.0;
            (tally.low, tally.high) = (tally.low.min(value), tally.high.max(value));
            if tally.levels.len() <= MOST_LEVELS && !tally.levels.contains(&value) {
                tally.levels.push(value);
            }
        }
        tally
    }

    fn changes(&self) -> usize {
        self.rises + self.falls
    }

    fn moves_in_steps(&self) -> bool {
        // A quiet electrode also leaves zero only now and then, but to both sides.
        let is_one_sided = self.low >= 0.0 || self.high <= 0.0;
        let is_coded = self.levels.len() <= MOST_LEVELS && is_one_sided;
        let is_switch = self.levels.len() == 2 && self.low == 0.0 && self.count >= 4 * FEWEST_JUDGED;
        is_switch || (self.high < EPOCH && self.changes() * if is_coded { 8 } else { 50 } <= self.count)
    }

    fn mostly_rises(&self) -> bool {
        self.changes() >= FEWEST_JUDGED && self.rises * 10 >= self.changes() * 9
    }

    fn counts(&self) -> bool {
        let by_one = |ones: usize, steps: usize, others: usize| {
            let is_unbroken = ones >= 3 && ones + 1 == self.count;
            is_unbroken || (ones >= FEWEST_JUDGED && ones * 10 >= steps * 9 && steps >= 2 * others)
        };
        let wraps = self.mostly_rises() && self.falls > 0 && self.high < 1e6;
        !self.has_fraction
            && self.high < EPOCH
            && (wraps
                || by_one(self.rises_by_one, self.rises, self.falls)
                // An envelope also sinks by ones, but rests in between.
                || by_one(self.falls_by_one, self.count - 1 - self.rises, 4 * self.rises))
    }
}

impl Behaviour {
    pub(crate) fn of(cells: &Cells) -> Self {
        let tally = Tally::of(cells.finite());
        let is_judged = tally.count >= FEWEST_JUDGED;
        match tally.count {
            0 if cells.text_count == 0 => Self::Empty,
            count if count <= cells.text_count => Self::Text,
            _ if cells.is_clock_text => Self::Rises,
            _ if is_judged && tally.changes() == 0 => Self::Constant { is_zero: tally.high == 0.0 },
            _ if is_judged && tally.moves_in_steps() => Self::Steps,
            _ if tally.counts() => Self::Counts,
            _ if tally.mostly_rises() => Self::Rises,
            count if count < 4 * FEWEST_JUDGED => {
                Self::Varies { roughness: f32::NAN, is_held: false, is_peaked: false }
            }
            count => {
                let mean = tally.sum / count as f64;
                let spread: f64 = cells.finite().map(|value| (value - mean).abs()).sum();
                // A quiet electrode repeats itself too, among a few whole numbers.
                let is_held =
                    tally.changes() * 3 <= count && (tally.has_fraction || tally.levels.len() > MOST_LEVELS);
                let is_peaked = tally.low >= 0.0
                    && tally.low < 0.5 * tally.high
                    && tally.high - mean > 1.5 * (mean - tally.low);
                Self::Varies { roughness: (tally.travel / spread) as f32, is_held, is_peaked }
            }
        }
    }

    /// What a column does in most of several files. A take in which nothing happens says least.
    pub(crate) fn usual(all: &[Self]) -> Self {
        let alike = |one: &Self| {
            let kind = std::mem::discriminant(one);
            all.iter().filter(move |other| std::mem::discriminant(*other) == kind)
        };
        let weight = |one: &&Self| match one {
            Self::Empty => (0, 0),
            Self::Constant { .. } => (1, 0),
            _ => (2, alike(one).count()),
        };
        match all.iter().rev().max_by_key(weight) {
            Some(Self::Varies { .. }) => {
                let known = all.iter().filter_map(|one| one.roughness());
                let roughness = Some(crate::stats::median(known)).filter(|&median| median > 0.0);
                let mostly =
                    |holds: fn(Self) -> bool| all.iter().filter(|one| holds(**one)).count() * 2 > all.len();
                let (is_held, is_peaked) = (mostly(Self::is_held), mostly(Self::is_peaked));
                Self::Varies { roughness: roughness.unwrap_or(f32::NAN), is_held, is_peaked }
            }
            usual => usual.copied().unwrap_or(Self::Empty),
        }
    }

    pub(crate) fn is_held(self) -> bool {
        matches!(self, Self::Varies { is_held: true, .. })
    }

    pub(crate) fn is_peaked(self) -> bool {
        matches!(self, Self::Varies { is_peaked: true, .. })
    }

    pub(crate) fn roughness(self) -> Option<f32> {
        match self {
            Self::Varies { roughness, .. } if roughness.is_finite() => Some(roughness),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn behaviour(values: impl IntoIterator<Item = i32>) -> Behaviour {
        Behaviour::of(&values.into_iter().map(f64::from).collect())
    }

    proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn a_counter_is_known_however_it_wraps(start in 0..300, period in 4..300, held in 1..4, low in -128..2) {
            let counter = (0..200).map(|row| low + (start + row / held) % period);
            prop_assert_eq!(behaviour(counter), Behaviour::Counts);
        }

        #[test]
        fn even_the_quietest_electrode_varies(values in proptest::collection::vec(-1..=1, 100..400)) {
            prop_assert!(behaviour(values).roughness().is_some_and(|roughness| roughness > 0.7));
        }

        #[test]
        fn pulses_and_labels_are_steps(width in 1..40, code in 1..256) {
            let trigger = (0..400).map(|row| if row % 50 < width { code + row / 50 } else { 0 });
            prop_assert_eq!(behaviour(trigger), Behaviour::Steps);
        }
    }
}
