//! The rows that segments lie in.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

const LONGEST_NAME: usize = 60;

/// A row of [`Segment`](super::Segment)s. Those of different tiers overlap: a line holds words, and a word holds
/// letters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Tier {
    /// One of a model's labels: a letter, a digit or a gesture.
    #[default]
    Letter,
    /// Its label is the word.
    Word,
    /// Its label is the text that was written somewhere inside it.
    Line,
    /// One that a user has named, such as `artefacts`. Nothing is trained or scored on it. [`Tier::named`] makes one.
    #[non_exhaustive]
    Own(&'static str),
}

impl Tier {
    /// The tier of this name; `None` if it is blank. `Words` and `word` are both [`Tier::Word`]. Colons and round
    /// brackets, which exported files use for their own ends, are replaced.
    pub fn named(name: &str) -> Option<Self> {
        // Each name is kept once and for good, so that a tier can be copied.
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let is_meant =
            |tier: &Self| [tier.name(), tier.title()].iter().any(|own| own.eq_ignore_ascii_case(name.trim()));
        Self::ALL.into_iter().find(is_meant).or_else(|| {
            let plain = crate::text::harmless(name).replace(':', " ").replace('(', "[").replace(')', "]");
            let plain = super::canonical_label(&Vec::from_iter(plain.split_whitespace()).join(" "));
            let plain = String::from_iter(plain.chars().take(LONGEST_NAME)).trim_end().to_owned();
            if plain != name {
                return Self::named(&plain);
            }
            let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
            let kept = names.get(name).copied().unwrap_or_else(|| plain.leak());
            names.insert(kept);
            (!kept.is_empty()).then_some(Self::Own(kept))
        })
    }

    /// `letter`, `word`, `line`, or the user's name for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Letter => "letter",
            Self::Word => "word",
            Self::Line => "line",
            Self::Own(name) => name,
        }
    }
}

#[doc(hidden)]
impl Tier {
    /// Those that every session can have.
    pub const ALL: [Self; 3] = [Self::Letter, Self::Word, Self::Line];

    /// What its row is called.
    pub fn title(self) -> &'static str {
        match self {
            Self::Letter => "Letters",
            Self::Word => "Words",
            Self::Line => "Lines",
            Self::Own(name) => name,
        }
    }

    pub fn is_own(self) -> bool {
        matches!(self, Self::Own(_))
    }

    /// For sorting rows from the top: lines, words, letters, and then the user's own.
    pub fn place(self) -> impl Ord {
        (self.is_own().then_some(self), std::cmp::Reverse(self))
    }

    pub(super) fn is_letter(&self) -> bool {
        *self == Self::Letter
    }
}

impl Serialize for Tier {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Tier {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::named(&String::deserialize(from)?)
            .ok_or_else(|| serde::de::Error::custom("a tier needs a name"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn a_tiers_name_gives_that_tier_again(name in "(Words|line)?[ :(a\u{301}\t\u{7}ж]{0,70}") {
            if let Some(tier) = Tier::named(&name) {
                assert_eq!(Tier::named(tier.name()), Some(tier));
                assert!(!tier.name().is_empty() && !tier.name().contains([':', '(', '\t']));
            }
        }
    }
}
