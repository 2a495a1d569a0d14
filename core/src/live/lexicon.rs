//! Words with their frequencies, and how the letters of such words follow each other.

use std::collections::{BTreeMap, HashMap};

/// Stands before a word's first letter and after its last.
pub(super) const EDGE: char = ' ';
/// The letter model learns from the most frequent words only; the rest are mostly their inflections.
const MOST_SPELLING_WORDS: usize = 20_000;

/// The words that begin alike: a run of the sorted list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Prefix {
    first: u32,
    end: u32,
    bytes: u32,
}

#[derive(Debug)]
pub(super) struct Lexicon {
    /// Sorted, and in lower case.
    words: Vec<String>,
    /// The summed counts of the words before each, and of all.
    totals: Vec<f64>,
    /// How often each letter follows each context of up to two, and how often anything does.
    followers: HashMap<(Context, Option<char>), f32>,
}

type Context = [Option<char>; 2];

impl Lexicon {
    pub(super) fn new(counted: impl IntoIterator<Item = (String, f64)>) -> Self {
        let mut counts = BTreeMap::new();
        counted
            .into_iter()
            .for_each(|(word, count)| *counts.entry(word.to_lowercase()).or_insert(0.0) += count);
        let mut frequent: Vec<(&String, &f64)> = counts.iter().collect();
        frequent.sort_by(|a, b| b.1.total_cmp(a.1));
        let mut followers = HashMap::new();
        let least = frequent.get(MOST_SPELLING_WORDS).or(frequent.last()).map_or(0.0, |(_, count)| **count);
        let (common, tied) = frequent.split_at(frequent.partition_point(|(_, count)| **count > least));
        let room = MOST_SPELLING_WORDS - common.len();
        for (word, _) in common.iter().chain(tied.iter().step_by(tied.len().div_ceil(room.max(1)).max(1))) {
            let letters = Vec::from_iter([EDGE; 2].into_iter().chain(word.chars()).chain([EDGE]));
            for &[a, b, next] in letters.array_windows() {
                for key in
                    contexts([a, b]).into_iter().flat_map(|context| [(context, Some(next)), (context, None)])
                {
                    *followers.entry(key).or_insert(0.0) += 1.0;
                }
            }
        }
        let totals = [0.0].into_iter().chain(counts.values().scan(0.0, |total, count| {
            *total += count;
            Some(*total)
        }));
        Self { totals: totals.collect(), words: counts.into_keys().collect(), followers }
    }

    pub(super) fn len(&self) -> usize {
        self.words.len()
    }

    pub(super) fn everything(&self) -> Prefix {
        Prefix { first: 0, end: self.words.len() as u32, bytes: 0 }
    }

    /// The words that go on with `letters`, and the negative log chance of that.
    pub(super) fn extended(&self, prefix: Prefix, letters: &str) -> Option<(Prefix, f32)> {
        let among = &self.words[prefix.first as usize..prefix.end as usize];
        let rest = |word: &String| {
            word.as_bytes()[prefix.bytes as usize..].iter().take(letters.len()).cmp(letters.as_bytes())
        };
        let [first, end] = [
            among.partition_point(|word| rest(word).is_lt()),
            among.partition_point(|word| rest(word).is_le()),
        ];
        let next = Prefix {
            first: prefix.first + first as u32,
            end: prefix.first + end as u32,
            bytes: prefix.bytes + letters.len() as u32,
        };
        (first < end).then(|| (next, (self.count(prefix) / self.count(next)).ln() as f32))
    }

    /// The negative log chance that the word ends here.
    pub(super) fn ending(&self, prefix: Prefix) -> f32 {
        let is_word =
            self.words.get(prefix.first as usize).is_some_and(|word| word.len() == prefix.bytes as usize);
        if is_word {
            (self.count(prefix) / self.count(Prefix { end: prefix.first + 1, ..prefix })).ln() as f32
        } else {
            f32::INFINITY
        }
    }

    /// The negative log chance of `next` after two letters, in a word that need not be listed.
    pub(super) fn spelling(&self, before: [char; 2], next: char) -> f32 {
        /// Each context's counts are topped up with this many from the next shorter one.
        const BORROWED: f32 = 10.0;
        const UNSEEN: f32 = 0.02;
        let count = |context: Context, next: Option<char>| {
            self.followers.get(&(context, next)).copied().unwrap_or(0.0)
        };
        let refine = |chance: f32, context: Context| {
            (count(context, Some(next)) + BORROWED * chance) / (count(context, None) + BORROWED)
        };
        -contexts(before).into_iter().fold(UNSEEN, refine).max(1e-4).ln()
    }

    fn count(&self, prefix: Prefix) -> f64 {
        (self.totals[prefix.end as usize] - self.totals[prefix.first as usize]).max(f64::MIN_POSITIVE)
    }
}

/// The shortest first.
fn contexts([a, b]: [char; 2]) -> [Context; 3] {
    [[None, None], [None, Some(b)], [Some(a), Some(b)]]
}
