//! Viterbi decoding by token passing (Young, Russell and Thornton 1989), with a beam.
//!
//! The grammar is expanded only where a path is still alive, so a dictionary costs no more than the beam is wide.

use std::hash::Hash;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Chains, IMPOSSIBLE, MOST_STATES, Moves};

/// Where no path stands out, the beam narrows so that only this many chains stay alive (histogram pruning).
const MOST_INSTANCES: usize = 600;

/// Which chains may follow which.
pub(crate) trait Grammar {
    /// What is remembered of the chains so far. A path starts in the default one.
    type State: Copy + Default + Eq + Hash;

    /// Offers each chain that may come next, with the state that it leads to and its log chance.
    fn next(&self, state: Self::State, offer: impl FnMut(usize, Self::State, f32));

    /// The log chance that the frames end here.
    fn stop(&self, state: Self::State) -> f32;
}

/// One chain of a path.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Match<S> {
    pub chain: usize,
    pub frames: Range<usize>,
    /// The grammar's, after it.
    pub state: S,
}

impl<S> Match<S> {
    pub(crate) fn middle(&self) -> usize {
        self.frames.start.midpoint(self.frames.end)
    }
}

/// A chain that some path has left, and through `previous`, all before it. The first link is the start.
#[derive(Clone, Copy)]
struct Link<S> {
    chain: usize,
    end: usize,
    state: S,
    previous: u32,
}

/// The best path to some place: its log-likelihood, less that of the best of all, and its last link.
#[derive(Clone, Copy)]
struct Token {
    score: f32,
    link: u32,
}

const NO_TOKEN: Token = Token { score: IMPOSSIBLE, link: 0 };

impl Token {
    fn plus(self, log_chance: f32) -> Self {
        Self { score: self.score + log_chance, ..self }
    }

    fn or(self, other: Self) -> Self {
        if other.score > self.score { other } else { self }
    }
}

/// A chain on the way to one state of the grammar.
#[derive(Clone)]
struct Instance<S> {
    chain: usize,
    state: S,
    entering: Token,
    best: Token,
    tokens: [Token; MOST_STATES],
}

#[derive(Clone)]
pub(crate) struct Decoder<G: Grammar> {
    grammar: G,
    chains: Vec<(Range<usize>, Moves)>,
    widest_beam: f32,
    beam: f32,
    instances: Vec<Instance<G::State>>,
    places: FxHashMap<(usize, G::State), usize>,
    /// The paths that left a chain with the latest frame, the best for each state of the grammar.
    between: FxHashMap<G::State, Token>,
    links: Vec<Link<G::State>>,
    links_in_use: usize,
    frames: usize,
    /// Chains that end by this frame are no longer asked for.
    forgotten: usize,
    log_likelihood: f64,
}

impl<G: Grammar> Decoder<G> {
    /// Paths that fall `beam` behind the best, in log-likelihood, are dropped.
    pub(crate) fn new(grammar: G, chains: &Chains, beam: f32) -> Self {
        let start = G::State::default();
        Self {
            grammar,
            chains: chains.states.iter().cloned().zip(chains.moves.iter().map(|m| m.log_odds())).collect(),
            widest_beam: beam,
            beam,
            instances: Vec::new(),
            places: FxHashMap::default(),
            between: FxHashMap::from_iter([(start, Token { score: 0.0, link: 0 })]),
            links: vec![Link { chain: 0, end: 0, state: start, previous: 0 }],
            links_in_use: 0,
            frames: 0,
            forgotten: 0,
            log_likelihood: 0.0,
        }
    }

    /// Advances by one frame, given its log-likelihood in every state.
    pub(crate) fn push(&mut self, scores: &[f32]) {
        self.enter_chains();
        let mut best = IMPOSSIBLE;
        for instance in &mut self.instances {
            let (states, moves) = &self.chains[instance.chain];
            let (mut previous, mut earlier) = (NO_TOKEN, NO_TOKEN);
            let mut arriving = std::mem::replace(&mut instance.entering, NO_TOKEN);
            instance.best = NO_TOKEN;
            for (token, &score) in instance.tokens.iter_mut().zip(&scores[states.clone()]) {
                let moved = token.plus(moves.stay).or(arriving).or(earlier.plus(moves.skip)).plus(score);
                (earlier, previous, *token) = (previous, *token, moved);
                arriving = previous.plus(moves.step);
                instance.best = instance.best.or(moved);
            }
            best = best.max(instance.best.score);
        }
        self.frames += 1;
        self.log_likelihood += f64::from(best);
        self.prune(best);
        self.leave_chains();
        if self.links.len() > 2 * self.links_in_use + 1000 {
            self.drop_unused_links();
        }
    }

    fn enter_chains(&mut self) {
        for (&state, &token) in &self.between {
            self.grammar.next(state, |chain, state, log_chance| {
                let token = token.plus(log_chance);
                if token.score > -self.beam {
                    let place = *self.places.entry((chain, state)).or_insert_with(|| {
                        let tokens = [NO_TOKEN; MOST_STATES];
                        self.instances.push(Instance {
                            chain,
                            state,
                            entering: NO_TOKEN,
                            best: NO_TOKEN,
                            tokens,
                        });
                        self.instances.len() - 1
                    });
                    self.instances[place].entering = self.instances[place].entering.or(token);
                }
            });
        }
    }

    /// Also makes the scores relative to `best`, so that they keep their precision all day.
    fn prune(&mut self, best: f32) {
        self.beam = (self.beam + 1.0).min(self.widest_beam);
        if self.instances.len() > MOST_INSTANCES {
            let mut behind = Vec::from_iter(self.instances.iter().map(|instance| best - instance.best.score));
            self.beam =
                self.beam.min(behind.select_nth_unstable_by(MOST_INSTANCES, f32::total_cmp).1.max(1.0));
        }
        for place in (0..self.instances.len()).rev() {
            let instance = &mut self.instances[place];
            instance.best.score -= best;
            if instance.best.score > -self.beam {
                let size = self.chains[instance.chain].0.len();
                instance.tokens[..size].iter_mut().for_each(|token| token.score -= best);
                continue;
            }
            self.places.remove(&(instance.chain, instance.state));
            self.instances.swap_remove(place);
            self.places.extend(self.instances.get(place).map(|moved| ((moved.chain, moved.state), place)));
        }
    }

    fn leave_chains(&mut self) {
        self.between.clear();
        for &Instance { chain, state, ref tokens, .. } in &self.instances {
            let (states, moves) = &self.chains[chain];
            let Token { score, link: previous } = tokens[states.len() - 1].plus(moves.step);
            if score <= -self.beam {
                continue;
            }
            let link = Link { chain, end: self.frames, state, previous };
            let token = self.between.entry(state).or_insert_with(|| {
                self.links.push(link);
                Token { score, link: self.links.len() as u32 - 1 }
            });
            if score > token.score {
                (token.score, self.links[token.link as usize]) = (score, link);
            }
        }
    }

    /// Mark and sweep. A link's previous one comes before it, so one pass each way is enough.
    fn drop_unused_links(&mut self) {
        let in_chains = self.instances.iter_mut().flat_map(|instance| {
            instance.tokens[..self.chains[instance.chain].0.len()].iter_mut().chain([&mut instance.best])
        });
        let mut tokens = Vec::from_iter(in_chains.chain(self.between.values_mut()));
        let mut is_used = vec![false; self.links.len()];
        is_used[0] = true;
        tokens.iter().for_each(|token| is_used[token.link as usize] = true);
        for (index, link) in self.links.iter_mut().enumerate().rev() {
            if link.end <= self.forgotten {
                link.previous = 0;
            }
            is_used[link.previous as usize] |= is_used[index];
        }
        let (mut new_places, mut kept) = (vec![0; self.links.len()], 0);
        for index in (0..self.links.len()).filter(|&index| is_used[index]) {
            new_places[index] = kept as u32;
            self.links[kept] =
                Link { previous: new_places[self.links[index].previous as usize], ..self.links[index] };
            kept += 1;
        }
        self.links.truncate(kept);
        self.links_in_use = kept;
        tokens.iter_mut().for_each(|token| token.link = new_places[token.link as usize]);
    }

    /// Leaves the chains that end by `frame` out of every later path, which keeps memory flat.
    pub(crate) fn forget_until(&mut self, frame: usize) {
        self.forgotten = self.forgotten.max(frame);
    }

    fn path_to(&self, link: u32) -> Vec<Match<G::State>> {
        let links = std::iter::successors(Some(self.links[link as usize]), |link| {
            Some(self.links[link.previous as usize])
        });
        let mut path = Vec::from_iter(links.take_while(|link| link.end > self.forgotten).map(|link| Match {
            chain: link.chain,
            frames: self.links[link.previous as usize].end..link.end,
            state: link.state,
        }));
        path.reverse();
        path
    }

    /// The likeliest path so far. Its last chain is still under way.
    pub(crate) fn best_path(&self) -> Vec<Match<G::State>> {
        let best = self.instances.iter().max_by(|a, b| a.best.score.total_cmp(&b.best.score));
        let Some(&Instance { chain, state, best: Token { link, .. }, .. }) = best else { return Vec::new() };
        let mut path = self.path_to(link);
        path.push(Match { chain, frames: self.links[link as usize].end..self.frames, state });
        path
    }

    /// The states that paths are in, each with its best path's share of all their likelihoods.
    pub(crate) fn state_chances(&self) -> Vec<(usize, f32)> {
        let tokens = self.instances.iter().flat_map(|own| self.chains[own.chain].0.clone().zip(&own.tokens));
        let alive = tokens.filter(|(_, token)| token.score > -self.beam);
        let mut chances = Vec::from_iter(alive.map(|(state, token)| (state, token.score.exp())));
        let total: f32 = chances.iter().map(|(_, chance)| chance).sum();
        chances.iter_mut().for_each(|(_, chance)| *chance /= total);
        chances
    }

    /// The likeliest path that could stop here, or if none could, the likeliest of all.
    pub(crate) fn last_path(&self) -> Vec<Match<G::State>> {
        self.endings(1).pop().map_or_else(|| self.best_path(), |(path, _)| path)
    }

    /// The paths that could stop here, the likeliest first, with their log-likelihoods; at most `most`.
    pub(crate) fn endings(&self, most: usize) -> Vec<(Vec<Match<G::State>>, f64)> {
        let stopped = self.between.iter().map(|(&state, token)| token.plus(self.grammar.stop(state)));
        let mut stopped = Vec::from_iter(stopped.filter(|token| token.score > IMPOSSIBLE));
        stopped.sort_by(|a, b| b.score.total_cmp(&a.score).then(a.link.cmp(&b.link)));
        let ending = |token: Token| (self.path_to(token.link), self.log_likelihood + f64::from(token.score));
        stopped.into_iter().take(most).map(ending).collect()
    }
}
