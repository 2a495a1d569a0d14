//! The one search: the cheapest way to explain a series by templates and a background, in one causal pass.
//!
//! Every frame is explained either by a frame of a template or by the background, so templates compete with
//! each other and with doing nothing, and no threshold on a distance is needed. A template may take any time
//! from half its length upwards. A [`Grammar`] says which templates may follow each other: any, to spot
//! letters; those of a text, to align it; those that spell a word, to read one.

use std::collections::BTreeMap;
use std::ops::Range;

pub(crate) trait Grammar {
    /// What matters of the templates so far. The default is the start.
    type State: Copy + Default + Ord;

    /// Calls `offer` with each template that may come next, the state after it, and its cost.
    fn next(&self, state: Self::State, offer: impl FnMut(usize, Self::State, f32));

    /// The cost of stopping in `state`.
    fn stop(&self, _state: Self::State) -> f32 {
        0.0
    }
}

pub(crate) struct AnyOrder {
    pub templates: usize,
    /// For starting a template.
    pub entry: f32,
}

impl Grammar for AnyOrder {
    type State = ();

    fn next(&self, (): (), mut offer: impl FnMut(usize, (), f32)) {
        (0..self.templates).for_each(|template| offer(template, (), self.entry));
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Penalties {
    /// For repeating or skipping a frame of a template.
    pub warp: f32,
    /// Explanations that cost this much more than the best are given up.
    pub beam: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Match<State = ()> {
    pub template: usize,
    /// The grammar's state after it.
    pub state: State,
    /// Frame numbers, counted from the search's start; both are inside the match.
    pub first: u64,
    pub last: u64,
}

/// The cheapest explanation that ends in a given place.
#[derive(Clone, Copy)]
struct Token {
    cost: f32,
    entered: u64,
    /// Its latest completed match, as an index into the history.
    latest: Option<u32>,
}

const UNREACHED: Token = Token { cost: f32::INFINITY, entered: 0, latest: None };

impl Token {
    fn plus(self, cost: f32) -> Self {
        Self { cost: self.cost + cost, ..self }
    }

    fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

pub(crate) struct Search<G: Grammar> {
    grammar: G,
    penalties: Penalties,
    /// Each template's frames among the costs.
    templates: Vec<Range<usize>>,
    /// By the state that it leads to and the template: a token about to enter, and one for each frame.
    inside: BTreeMap<(G::State, usize), Vec<Token>>,
    /// In the background, or just out of a template.
    between: BTreeMap<G::State, Token>,
    /// Matches, each with the one before it.
    history: Vec<(Match<G::State>, Option<u32>)>,
    history_limit: usize,
    /// Matches that start before this frame have been committed, or have lost to one that was.
    open_from: u64,
    frame: u64,
}

impl<G: Grammar> Search<G> {
    pub(crate) fn new(grammar: G, lengths: impl IntoIterator<Item = usize>, penalties: Penalties) -> Self {
        let ranges = lengths.into_iter().scan(0, |end, len| {
            *end += len;
            Some(*end - len..*end)
        });
        Self {
            grammar,
            penalties,
            templates: ranges.collect(),
            inside: BTreeMap::new(),
            between: [(G::State::default(), Token { cost: 0.0, ..UNREACHED })].into(),
            history: Vec::new(),
            history_limit: 0,
            open_from: 0,
            frame: 0,
        }
    }

    /// Takes the new frame's cost against each template frame, in order, and against the background.
    pub(crate) fn push(&mut self, costs: &[f32], background_cost: f32) {
        let Penalties { warp, beam } = self.penalties;
        let cheapest = costs.iter().copied().fold(background_cost, f32::min);
        for (&state, token) in &mut self.between {
            self.grammar.next(state, |template, next, cost| {
                let (frames, entering) =
                    (&self.templates[template], Token { entered: self.frame, ..token.plus(cost) });
                if entering.cost + costs[frames.start] - cheapest < beam {
                    let tokens = self
                        .inside
                        .entry((next, template))
                        .or_insert_with(|| vec![UNREACHED; frames.len() + 1]);
                    tokens[0] = tokens[0].or_cheaper(entering);
                }
            });
            token.cost += background_cost;
        }
        for (&(state, template), tokens) in &mut self.inside {
            for (place, cost) in (1..tokens.len()).zip(&costs[self.templates[template].clone()]).rev() {
                let skipping = place.checked_sub(2).map_or(UNREACHED, |earlier| tokens[earlier]);
                tokens[place] =
                    tokens[place - 1].or_cheaper(tokens[place].or_cheaper(skipping).plus(warp)).plus(*cost);
            }
            tokens[0] = UNREACHED;
            let (leaving, waiting) =
                (tokens[tokens.len() - 1], self.between.entry(state).or_insert(UNREACHED));
            if leaving.cost < waiting.cost {
                *waiting = Token { latest: Some(self.history.len() as u32), ..leaving };
                self.history.push((
                    Match { template, state, first: leaving.entered, last: self.frame },
                    leaving.latest,
                ));
            }
        }
        self.frame += 1;
        // Only differences matter, and this keeps them exact however long it runs.
        let least = self.best().cost;
        self.tokens_mut().for_each(|token| token.cost -= least);
        self.between.retain(|_, token| token.cost < beam);
        self.inside.retain(|_, tokens| tokens.iter().any(|token| token.cost < beam));
        if self.history.len() > self.history_limit {
            self.forget_dead_ends();
        }
    }

    /// The earliest open match of the best explanation, once it is more than `patience` frames old. It is
    /// final: explanations that contradict it are dropped.
    pub(crate) fn commit(&mut self, patience: u64) -> Option<Match<G::State>> {
        let found = *self.matches(self.best()).first().filter(|found| self.frame - found.last > patience)?;
        self.open_from = found.last + 1;
        let contradicting = self.inside.values_mut().flatten().filter(|token| token.entered <= found.last);
        contradicting.for_each(|token| *token = UNREACHED);
        Some(found)
    }

    /// The first frame of the best explanation's earliest open match, finished or not.
    pub(crate) fn underway(&self) -> Option<u64> {
        let best = self.best();
        let is_inside = self.between.values().all(|token| token.cost > best.cost);
        self.matches(best).first().map(|found| found.first).or(is_inside.then_some(best.entered))
    }

    /// The open matches if the series ends here, even if that cuts the last one a little short.
    pub(crate) fn unfinished(&self) -> Vec<Match<G::State>> {
        self.endings(1).pop().unwrap_or_default()
    }

    /// Up to `most` ways to stop here, the cheapest first.
    pub(crate) fn endings(&self, most: usize) -> Vec<Vec<Match<G::State>>> {
        const LEAST_DONE: f32 = 0.6;
        let cut_short =
            self.inside.iter().filter(|(_, tokens)| tokens.len() > 2).map(|(&(state, template), tokens)| {
                let far_enough = &tokens[1 + ((tokens.len() - 1) as f32 * LEAST_DONE) as usize..];
                (state, far_enough.iter().copied().fold(UNREACHED, Token::or_cheaper), Some(template))
            });
        let all = self.between.iter().map(|(&state, &token)| (state, token, None)).chain(cut_short);
        let mut all = Vec::from_iter(
            all.map(|(state, token, open)| (state, token.plus(self.grammar.stop(state)), open)),
        );
        all.retain(|(_, token, _)| token.cost.is_finite());
        all.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
        let ending = |(state, token, open): (G::State, Token, Option<usize>)| {
            let mut matches = self.matches(token);
            matches.extend(open.map(|template| Match {
                template,
                state,
                first: token.entered,
                last: self.frame - 1,
            }));
            matches
        };
        all.into_iter().take(most).map(ending).collect()
    }

    fn matches(&self, token: Token) -> Vec<Match<G::State>> {
        let links = std::iter::successors(token.latest, |&link| self.history[link as usize].1);
        let mut matches = Vec::from_iter(
            links.map(|link| self.history[link as usize].0).take_while(|found| found.first >= self.open_from),
        );
        matches.reverse();
        matches
    }

    fn best(&self) -> Token {
        self.between
            .values()
            .chain(self.inside.values().flatten())
            .copied()
            .fold(UNREACHED, Token::or_cheaper)
    }

    fn tokens_mut(&mut self) -> impl Iterator<Item = &mut Token> {
        self.between.values_mut().chain(self.inside.values_mut().flatten())
    }

    /// Keeps only the open matches that some token still leads back to.
    fn forget_dead_ends(&mut self) {
        let (old, open_from) = (std::mem::take(&mut self.history), self.open_from);
        let mut is_needed = vec![false; old.len()];
        self.tokens_mut().filter_map(|token| token.latest).for_each(|link| is_needed[link as usize] = true);
        for (link, (found, before)) in old.iter().enumerate().rev() {
            is_needed[link] &= found.first >= open_from;
            before.iter().for_each(|&before| is_needed[before as usize] |= is_needed[link]);
        }
        let mut moved_to: Vec<Option<u32>> = Vec::with_capacity(old.len());
        for ((found, before), is_needed) in old.into_iter().zip(is_needed) {
            moved_to.push(is_needed.then_some(self.history.len() as u32));
            self.history
                .extend(is_needed.then(|| (found, before.and_then(|before| moved_to[before as usize]))));
        }
        self.tokens_mut()
            .for_each(|token| token.latest = token.latest.and_then(|link| moved_to[link as usize]));
        self.history_limit = 2 * self.history.len() + 1000;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEMPLATES: [f32; 7] = [1.0, 2.0, 3.0, 4.0, 9.0, 8.0, 7.0];
    const PENALTIES: Penalties = Penalties { warp: 0.1, beam: f32::INFINITY };

    fn push(search: &mut Search<impl Grammar>, value: u8) {
        let value = f32::from(value);
        search.push(&TEMPLATES.map(|expected| (expected - value).abs().min(3.0)), value.min(3.0));
    }

    #[test]
    fn templates_are_found_at_any_speed_and_other_activity_is_not() {
        let series = [0, 0, 1, 2, 2, 3, 4, 0, 0, 0, 20, 20, 0, 0, 9, 8, 7, 0, 0, 0, 0, 1, 2, 3];
        let mut search = Search::new(AnyOrder { templates: 2, entry: 1.0 }, [4, 3], PENALTIES);
        let mut found = Vec::new();
        for value in series {
            push(&mut search, value);
            found.extend(search.commit(2));
        }
        found.extend(search.unfinished());
        let spans: Vec<_> = found.iter().map(|found| (found.template, found.first, found.last)).collect();
        assert_eq!(spans, [(0, 2, 6), (1, 14, 16), (0, 21, 23)]);
    }

    #[test]
    fn committed_matches_are_forgotten_and_open_ones_are_all_kept() {
        let [mut open, mut committing] =
            [(); 2].map(|()| Search::new(AnyOrder { templates: 2, entry: 1.0 }, [4, 3], PENALTIES));
        let mut committed = Vec::new();
        for value in [1, 2, 3, 4, 9, 8, 7, 0].repeat(2000) {
            push(&mut open, value);
            push(&mut committing, value);
            committed.extend(committing.commit(2));
        }
        committed.extend(committing.unfinished());
        assert_eq!((committed.len(), &committed), (4000, &open.unfinished()));
        assert!(committing.history.len() < 1100);
    }
}
