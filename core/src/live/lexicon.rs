//! Words with their frequencies, and how the letters of such words follow each other.

use std::collections::{BTreeMap, HashMap};

/// Stands before a word's first letter and after its last.
pub(super) const EDGE: char = ' ';
/// The letter model learns from the most frequent words only; the rest are mostly their inflections.
const MOST_SPELLING_WORDS: usize = 20_000;

/// The start of some words: a node of the prefix tree. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Prefix(u32);

#[derive(Debug)]
struct Node {
    letter: char,
    /// Log chances, given the prefix before: of going on with this letter, and then of ending.
    entering: f32,
    ending: f32,
    /// Children lie side by side, up to the next node's first.
    first_child: u32,
}

#[derive(Debug)]
pub(super) struct Lexicon {
    /// Breadth first, and in lower case.
    nodes: Vec<Node>,
    words: usize,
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
        let words = Vec::from_iter(counts.iter().map(|(word, count)| (word.as_str(), *count)));
        Self { nodes: prefix_tree(&words), words: words.len(), followers: followers(words) }
    }

    pub(super) fn len(&self) -> usize {
        self.words
    }

    /// Each letter that words go on with, the longer prefix, and its log chance.
    pub(super) fn continuations(&self, Prefix(at): Prefix) -> impl Iterator<Item = (char, Prefix, f32)> {
        let end = self.nodes.get(at as usize + 1).map_or(self.nodes.len() as u32, |next| next.first_child);
        (self.nodes[at as usize].first_child..end).map(|child| {
            let node = &self.nodes[child as usize];
            (node.letter, Prefix(child), node.entering)
        })
    }

    /// The prefix that goes on with `letters`, and the log chance of that.
    pub(super) fn extended(&self, prefix: Prefix, letters: &str) -> Option<(Prefix, f32)> {
        letters.chars().try_fold((prefix, 0.0), |(prefix, so_far), wanted| {
            let (_, longer, log_chance) =
                self.continuations(prefix).find(|(letter, ..)| *letter == wanted)?;
            Some((longer, so_far + log_chance))
        })
    }

    /// The log chance that the word ends here.
    pub(super) fn ending(&self, Prefix(at): Prefix) -> f32 {
        self.nodes[at as usize].ending
    }

    pub(super) fn contains(&self, word: &str) -> bool {
        self.extended(Prefix::default(), &word.to_lowercase())
            .is_some_and(|(all, _)| self.ending(all).is_finite())
    }

    /// The chance of `next` after two letters, in a word that need not be listed.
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
        contexts(before).into_iter().fold(UNSEEN, refine)
    }
}

/// `words` are sorted and distinct.
fn prefix_tree(words: &[(&str, f64)]) -> Vec<Node> {
    let total =
        |words: &[(&str, f64)]| words.iter().map(|(_, count)| count).sum::<f64>().max(f64::MIN_POSITIVE);
    let node = |letter, entering| Node { letter, entering, ending: f32::NEG_INFINITY, first_child: 0 };
    // For each node, its words and the bytes that they have in common.
    let (mut nodes, mut shared) = (vec![node(EDGE, 0.0)], vec![(words, 0)]);
    let mut at = 0;
    while let Some(&(mut own, bytes)) = shared.get(at) {
        let all = total(own);
        if let [(word, count), longer @ ..] = own
            && word.len() == bytes
        {
            (nodes[at].ending, own) = ((count / all).ln() as f32, longer);
        }
        nodes[at].first_child = nodes.len() as u32;
        let next_of = |(word, _): &(&str, f64)| word[bytes..].chars().next().unwrap_or(EDGE);
        for branch in own.chunk_by(|a, b| next_of(a) == next_of(b)) {
            nodes.push(node(next_of(&branch[0]), (total(branch) / all).ln() as f32));
            shared.push((branch, bytes + next_of(&branch[0]).len_utf8()));
        }
        at += 1;
    }
    nodes
}

fn followers(mut words: Vec<(&str, f64)>) -> HashMap<(Context, Option<char>), f32> {
    words.sort_by(|a, b| b.1.total_cmp(&a.1));
    let least = words.get(MOST_SPELLING_WORDS).or(words.last()).map_or(0.0, |(_, count)| *count);
    let (common, tied) = words.split_at(words.partition_point(|(_, count)| *count > least));
    let room = MOST_SPELLING_WORDS - common.len();
    let mut followers = HashMap::new();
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
    followers
}

/// The shortest first.
fn contexts([a, b]: [char; 2]) -> [Context; 3] {
    [[None, None], [None, Some(b)], [Some(a), Some(b)]]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reference::assert_close;

    #[test]
    fn the_chances_along_a_word_multiply_to_its_share() {
        let lexicon = Lexicon::new(
            [("to", 4.0), ("Top", 1.0), ("top", 2.0), ("é", 1.0)]
                .map(|(word, count)| (word.to_owned(), count)),
        );
        let share = |word| {
            lexicon
                .extended(Prefix::default(), word)
                .map_or(0.0, |(all, so_far)| (so_far + lexicon.ending(all)).exp())
        };
        assert_close(&["to", "top", "é", "t", "tops"].map(share), &[0.5, 0.375, 0.125, 0.0, 0.0]);
        assert!(lexicon.len() == 3 && lexicon.contains("TOP") && !lexicon.contains("t"));
    }
}
