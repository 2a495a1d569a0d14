//! The language model: listed words by their frequency, and any others by a trigram of their letters.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::WordList;
use super::lexicon::{EDGE, Lexicon, Prefix};
use crate::alphabet::Language;

/// Names and codes follow no spelling, so this share of each letter's chance is spread evenly over the labels.
const UNSPELT_SHARE: f32 = 0.1;
/// Where an unlisted word ends is believed only to this power, since the signal says more of that.
const ENDING_WEIGHT: f32 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Spelt {
    #[default]
    Nothing,
    Listed(Prefix),
    /// With its last two letters, if their order is modelled.
    Unlisted([char; 2]),
}

/// What an unlisted word costs: the log chance `unlisted`, and for each letter, its own times `weight`, plus `each`.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    pub unlisted: f32,
    pub weight: f32,
    pub each: f32,
}

#[derive(Clone)]
pub(super) struct Vocabulary {
    listed: Option<Arc<Lexicon>>,
    spelling: Option<Arc<Lexicon>>,
    price: Prices,
    /// Each label in lower case, as its first letter and any others.
    labels: Vec<(char, String)>,
    by_first_letter: FxHashMap<char, Vec<usize>>,
    /// For each context met so far, the log chance of each label and then that of the word's end.
    trigrams: RefCell<FxHashMap<[char; 2], Arc<[f32]>>>,
}

impl Vocabulary {
    /// Words are those `listed`, or else spelt as those of `spelling` are. With neither, all labels are alike.
    pub(super) fn new(
        labels: &[impl AsRef<str>],
        listed: Option<&WordList>,
        spelling: Option<&WordList>,
        price: Prices,
    ) -> Self {
        let labels = Vec::from_iter(labels.iter().map(|label| {
            let lower = label.as_ref().to_lowercase();
            (lower.chars().next().unwrap_or(EDGE), lower.chars().skip(1).collect())
        }));
        let mut by_first_letter = FxHashMap::<char, Vec<usize>>::default();
        labels
            .iter()
            .enumerate()
            .for_each(|(label, (first, _))| by_first_letter.entry(*first).or_default().push(label));
        let [listed, spelling] = [listed, spelling].map(|list| list.map(|list| Arc::clone(&list.0)));
        Self { listed, spelling, price, labels, by_first_letter, trigrams: RefCell::default() }
    }

    fn trigram(&self, before: [char; 2]) -> Arc<[f32]> {
        let even = (self.labels.len() as f32).recip();
        let log_chance = |next: char| {
            let spelt = self.spelling.as_ref().map_or(even, |spelling| spelling.spelling(before, next));
            ((1.0 - UNSPELT_SHARE) * spelt + UNSPELT_SHARE * even).ln()
        };
        let row = || {
            let letters =
                self.labels.iter().map(|(first, _)| self.price.weight * log_chance(*first) + self.price.each);
            letters.chain([ENDING_WEIGHT * (log_chance(EDGE) - even.ln())]).collect()
        };
        Arc::clone(self.trigrams.borrow_mut().entry(before).or_insert_with(row))
    }
}

impl Language for Vocabulary {
    type State = Spelt;

    fn next(&self, spelt: Spelt, mut offer: impl FnMut(usize, Spelt, f32)) {
        let (prefix, unlisted) = match spelt {
            Spelt::Nothing => (
                Some(Prefix::default()),
                Some(([EDGE; 2], if self.listed.is_some() { self.price.unlisted } else { 0.0 })),
            ),
            Spelt::Listed(prefix) => (Some(prefix), None),
            Spelt::Unlisted(before) => (None, Some((before, 0.0))),
        };
        if let Some((lexicon, prefix)) = self.listed.as_ref().zip(prefix) {
            for (letter, longer, log_chance) in lexicon.continuations(prefix) {
                for &label in self.by_first_letter.get(&letter).into_iter().flatten() {
                    if let Some((longer, more)) = lexicon.extended(longer, &self.labels[label].1) {
                        offer(label, Spelt::Listed(longer), log_chance + more);
                    }
                }
            }
        }
        if let Some((before, so_far)) = unlisted {
            for (label, ((letter, _), log_chance)) in
                self.labels.iter().zip(&*self.trigram(before)).enumerate()
            {
                let context = if self.spelling.is_some() { [before[1], *letter] } else { before };
                offer(label, Spelt::Unlisted(context), so_far + log_chance);
            }
        }
    }

    fn end(&self, spelt: Spelt) -> f32 {
        match (spelt, &self.listed) {
            (Spelt::Listed(prefix), Some(lexicon)) => lexicon.ending(prefix),
            (Spelt::Unlisted(before), _) => self.trigram(before)[self.labels.len()],
            _ => f32::NEG_INFINITY,
        }
    }
}
