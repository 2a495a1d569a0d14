//! Steps through a plan. It knows only the time, and is told when a letter has been marked.

use super::{Plan, Prompt};
use crate::session::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// The subject rests, for the baseline.
    Resting,
    /// The next prompt is shown, but not yet to be written.
    Waiting,
    Writing,
    Break,
    Paused,
    Done,
}

/// What the subject is shown.
#[derive(Clone, Debug)]
pub struct PromptStatus {
    pub phase: Phase,
    pub current: Option<Prompt>,
    pub next: Option<Prompt>,
    pub repetitions: u32,
    pub done: usize,
    pub total: usize,
    /// Of a phase that ends by itself: the time left, and its whole length.
    pub countdown_s: Option<(f64, f64)>,
    pub remaining_s: f64,
    /// Nothing was found in the last window, so it is asked for again.
    pub is_retry: bool,
    /// The prompts are lines to copy.
    pub has_lines: bool,
}

pub(super) enum Cue {
    BaselineOver(Span),
    Write(String),
    WindowOver(Span),
}

pub(super) struct Prompter {
    plan: Plan,
    prompts: Vec<Prompt>,
    pub index: usize,
    phase: Phase,
    since_s: f64,
    /// Hands-free, a prompt ends with its window; otherwise, with its mark.
    is_timed: bool,
    has_baseline: bool,
    is_retry: bool,
    /// A running mean of the time per prompt.
    prompt_s: f64,
}

impl Prompter {
    pub(super) fn new(plan: Plan, first: usize, is_timed: bool, now_s: f64) -> Self {
        let (prompts, prompt_s) = (plan.prompts(), plan.prompt_s());
        Self {
            is_timed: is_timed && !plan.has_lines(),
            plan,
            prompts,
            index: first,
            phase: Phase::Resting,
            since_s: now_s,
            has_baseline: false,
            is_retry: false,
            prompt_s,
        }
    }

    pub(super) fn phase(&self) -> Phase {
        self.phase
    }

    pub(super) fn has_lines(&self) -> bool {
        self.plan.has_lines()
    }

    /// When the line that is being copied was shown. An eager subject starts before being told to.
    pub(super) fn line_since_s(&self) -> Option<f64> {
        (self.has_lines() && self.phase == Phase::Writing).then_some(self.since_s - self.plan.pause_s)
    }

    /// The prompt that a mark made now belongs to. An eager subject may start before being told to.
    pub(super) fn open_prompt(&self) -> Option<&Prompt> {
        self.prompts.get(self.index).filter(|_| matches!(self.phase, Phase::Waiting | Phase::Writing))
    }

    fn phase_length_s(&self) -> Option<f64> {
        match self.phase {
            Phase::Resting => Some(self.plan.baseline_s),
            Phase::Waiting => Some(self.plan.pause_s),
            Phase::Writing => self.is_timed.then_some(self.plan.window_s),
            Phase::Break => Some(self.plan.break_s),
            Phase::Paused | Phase::Done => None,
        }
    }

    fn enter(&mut self, phase: Phase, now_s: f64) {
        (self.phase, self.since_s) = (phase, now_s);
    }

    pub(super) fn tick(&mut self, now_s: f64) -> Option<Cue> {
        let elapsed = Span::new(self.since_s, now_s);
        self.phase_length_s().filter(|&length_s| elapsed.duration_s() >= length_s)?;
        match self.phase {
            Phase::Waiting => {
                let prompt = self.prompts.get(self.index).cloned();
                self.enter(if prompt.is_some() { Phase::Writing } else { Phase::Done }, now_s);
                prompt.map(|prompt| Cue::Write(prompt.label))
            }
            Phase::Writing => Some(Cue::WindowOver(elapsed)),
            phase => {
                self.enter(Phase::Waiting, now_s);
                self.has_baseline = true;
                // The first moments go to settling down.
                (phase == Phase::Resting).then(|| {
                    Cue::BaselineOver(Span::new(elapsed.start_s + elapsed.duration_s() / 5.0, now_s))
                })
            }
        }
    }

    pub(super) fn advance(&mut self, now_s: f64) {
        if self.phase == Phase::Writing {
            self.prompt_s += 0.1
                * ((now_s - self.since_s).min(30.0_f64.max(2.0 * self.prompt_s)) + self.plan.pause_s
                    - self.prompt_s);
        }
        (self.index, self.is_retry) = ((self.index + 1).min(self.prompts.len()), false);
        let is_break =
            self.index < self.prompts.len() && self.index.checked_rem(self.plan.break_every) == Some(0);
        self.enter(if is_break { Phase::Break } else { Phase::Waiting }, now_s);
    }

    /// Skips the prompt, or ends a break early. The baseline cannot be skipped.
    pub(super) fn skip(&mut self, now_s: f64) {
        match self.phase {
            Phase::Waiting | Phase::Writing => self.advance(now_s),
            Phase::Break => self.enter(Phase::Waiting, now_s),
            _ => {}
        }
    }

    pub(super) fn retry(&mut self, now_s: f64) {
        self.is_retry = true;
        self.enter(Phase::Waiting, now_s);
    }

    pub(super) fn go_back_to(&mut self, index: usize, now_s: f64) {
        self.index = index;
        self.start_over(now_s);
    }

    pub(super) fn set_paused(&mut self, is_paused: bool, now_s: f64) {
        if is_paused != (self.phase == Phase::Paused) {
            self.enter(if is_paused { Phase::Paused } else { Phase::Waiting }, now_s);
            self.start_over(now_s);
        }
    }

    /// After a pause or an outage, whatever was under way starts again.
    pub(super) fn start_over(&mut self, now_s: f64) {
        if self.phase != Phase::Paused {
            self.enter(if self.has_baseline { Phase::Waiting } else { Phase::Resting }, now_s);
        }
    }

    pub(super) fn status(&self, now_s: f64) -> PromptStatus {
        let countdown_s =
            self.phase_length_s().map(|length_s| ((self.since_s + length_s - now_s).max(0.0), length_s));
        let resting_s = countdown_s
            .filter(|_| matches!(self.phase, Phase::Resting | Phase::Break))
            .map_or(0.0, |(left_s, _)| left_s);
        PromptStatus {
            phase: self.phase,
            current: self.prompts.get(self.index).cloned(),
            next: self.prompts.get(self.index + 1).cloned(),
            repetitions: self.plan.repetitions,
            done: self.index,
            total: self.prompts.len(),
            countdown_s,
            remaining_s: resting_s + self.plan.remaining_s(self.index, self.prompt_s),
            is_retry: self.is_retry,
            has_lines: self.has_lines(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::Order;

    #[test]
    fn a_plan_runs_through_rest_prompts_a_break_and_a_redo() {
        let labels = ["a", "b"].map(String::from).into();
        let plan = Plan {
            labels,
            repetitions: 2,
            order: Order::Blocked,
            break_every: 2,
            break_s: 3.0,
            ..Plan::default()
        };
        let mut prompter = Prompter::new(plan, 0, true, 0.0);
        let (mut story, mut has_redone) = (String::new(), false);
        for now_s in (0..60).map(|step| f64::from(step) / 2.0) {
            match prompter.tick(now_s) {
                Some(Cue::BaselineOver(span)) => story += &format!("rest {}-{}", span.start_s, span.end_s),
                Some(Cue::Write(label)) => story += &format!(", {label} at {now_s}"),
                Some(Cue::WindowOver(_)) => prompter.advance(now_s),
                None => {}
            }
            if prompter.index == 3 && !std::mem::replace(&mut has_redone, true) {
                prompter.go_back_to(2, now_s);
            }
        }
        assert_eq!(story, "rest 1-5, a at 5.5, a at 8.5, b at 14.5, b at 17.5, b at 20.5");
        assert_eq!(prompter.phase(), Phase::Done);
    }
}
