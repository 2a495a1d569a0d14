//! Subsequence DTW of several templates at once, with free starts and ends, in one causal pass.
//!
//! Every frame is explained either by a template or by the background, and the cheapest explanation of
//! all the frames so far wins. So templates compete with each other and with doing nothing, and no
//! threshold on a distance is needed. A template may take any time from half its length upwards.

use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Penalties {
    /// For starting a template.
    pub entry: f32,
    /// For repeating or skipping one of its frames.
    pub warp: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Match {
    pub template: usize,
    /// Frame numbers, counted from the decoder's start; both are inside the match.
    pub first: u64,
    pub last: u64,
}

/// The cheapest explanation that ends in a given state.
#[derive(Clone, Copy)]
struct Token {
    cost: f32,
    entered: u64,
    /// The latest template that it completed, until that is reported.
    completed: Option<Match>,
}

const UNREACHED: Token = Token { cost: f32::INFINITY, entered: 0, completed: None };

impl Token {
    fn plus(self, cost: f32) -> Self {
        Self { cost: self.cost + cost, ..self }
    }

    fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

pub(crate) struct Decoder {
    penalties: Penalties,
    /// Each template's states within `tokens`.
    templates: Vec<Range<usize>>,
    tokens: Vec<Token>,
    background: Token,
    /// How many frames a match must stay the best explanation before it is reported.
    patience: u64,
    frame: u64,
}

impl Decoder {
    pub(crate) fn new(lengths: impl IntoIterator<Item = usize>, penalties: Penalties, patience: u64) -> Self {
        let mut states = 0;
        let ranges = lengths.into_iter().map(|len| {
            states += len;
            states - len..states
        });
        let templates = ranges.collect();
        Self {
            penalties,
            templates,
            tokens: vec![UNREACHED; states],
            background: Token { cost: 0.0, ..UNREACHED },
            patience,
            frame: 0,
        }
    }

    /// Takes the new frame's cost against each template frame, in order, and against the background.
    pub(crate) fn push(&mut self, costs: &[f32], background_cost: f32) -> Option<Match> {
        let entering = Token { entered: self.frame, ..self.background.plus(self.penalties.entry) };
        self.background = self.leaving(1.0).or_cheaper(self.background).plus(background_cost);
        for states in &self.templates {
            let (tokens, costs) = (&mut self.tokens[states.clone()], &costs[states.clone()]);
            for state in (0..tokens.len()).rev() {
                let from = |back: usize| match state.checked_sub(back) {
                    Some(earlier) => tokens[earlier],
                    None if back == state + 1 => entering,
                    None => UNREACHED,
                };
                let warped = from(0).or_cheaper(from(2)).plus(self.penalties.warp);
                tokens[state] = from(1).or_cheaper(warped).plus(costs[state]);
            }
        }
        self.frame += 1;
        let best = self.best();
        // Only differences matter, and this keeps them exact however long it runs.
        self.all_tokens().for_each(|token| token.cost -= best.cost);
        let confirmed = best.completed.filter(|found| self.frame - found.last > self.patience)?;
        for token in &mut self.tokens {
            if token.entered <= confirmed.last {
                *token = UNREACHED;
            }
        }
        self.all_tokens()
            .for_each(|token| token.completed = token.completed.filter(|other| other.first > confirmed.last));
        Some(confirmed)
    }

    /// The match that is still unreported when the series ends, even if the end cut it a little short.
    pub(crate) fn finish(&self) -> Option<Match> {
        self.leaving(0.6).or_cheaper(self.background).completed
    }

    /// The first frame of the template that is the best explanation right now, if one is.
    pub(crate) fn underway(&self) -> Option<u64> {
        let best = self.tokens.iter().fold(UNREACHED, |best, &token| best.or_cheaper(token));
        if best.cost < self.background.cost {
            Some(best.entered)
        } else {
            self.background.completed.map(|found| found.first)
        }
    }

    /// The best way to have completed at least the share `done` of a template with the latest frame.
    fn leaving(&self, done: f32) -> Token {
        let endings = self.templates.iter().enumerate().flat_map(|(template, states)| {
            let from = ((states.len() as f32 * done) as usize).min(states.len().saturating_sub(1));
            self.tokens[states.clone()][from..].iter().map(move |token| Token {
                completed: Some(Match { template, first: token.entered, last: self.frame.saturating_sub(1) }),
                ..*token
            })
        });
        endings.fold(UNREACHED, Token::or_cheaper)
    }

    fn best(&self) -> Token {
        self.tokens.iter().fold(self.background, |best, &token| best.or_cheaper(token))
    }

    fn all_tokens(&mut self) -> impl Iterator<Item = &mut Token> {
        self.tokens.iter_mut().chain([&mut self.background])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn templates_are_found_at_any_speed_and_other_activity_is_not() {
        let templates = [1.0, 2.0, 3.0, 4.0, 9.0, 8.0, 7.0_f32];
        let series = [0, 0, 1, 2, 2, 3, 4, 0, 0, 0, 20, 20, 0, 0, 9, 8, 7, 0, 0, 0, 0, 1, 2, 3];
        let mut decoder = Decoder::new([4, 3], Penalties { entry: 1.0, warp: 0.1 }, 2);
        let mut found = Vec::new();
        for value in series.map(|value: u8| f32::from(value)) {
            found.extend(
                decoder.push(&templates.map(|expected| (expected - value).abs().min(3.0)), value.min(3.0)),
            );
        }
        found.extend(decoder.finish());
        let spans: Vec<_> = found.iter().map(|found| (found.template, found.first, found.last)).collect();
        assert_eq!(spans, [(0, 2, 6), (1, 14, 16), (0, 21, 23)]);
    }
}
