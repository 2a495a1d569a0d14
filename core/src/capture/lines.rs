//! Calibrations in which lines are copied: when a line is over, and how the lines become labelled letters.

use std::path::Path;

use super::Plan;
use crate::evaluate::{Split, Study};
use crate::recognise::Settings;
use crate::segment::{Transcript, align, is_replaced, words_of};
use crate::session::{Edit, Editor, Origin, Segment, Session, Span, Status, Stream};
use crate::signal::{Corpus, Layout};
use crate::{Progress, Result, stats};

/// Longer than anyone pauses between words.
pub const LINE_PAUSE_S: f64 = 3.0;
const LOOK_EVERY_S: f64 = 0.25;
/// The least rise in log level, about 35 %, that counts as writing.
const LEAST_RISE: f32 = 0.3;
/// Less activity than this per letter is a false start or a fidget, and a pause after it ends nothing.
const LEAST_S_PER_LETTER: f64 = 0.15;
/// A letter is confused if it is read rightly less often than this, or has fewer examples.
const GOOD_ENOUGH: f32 = 0.7;
const ENOUGH_EXAMPLES: usize = 4;
const MOST_ASKED_AGAIN: usize = 8;
const LETTERS_PER_WORD: usize = 4;
const TIMES_ASKED_AGAIN: usize = 3;

/// Watches one line being written.
pub(super) struct LineWatch {
    seen_until_s: f64,
    levels: Vec<f32>,
    letters: usize,
}

impl LineWatch {
    pub(super) fn new(line: &str, now_s: f64) -> Self {
        Self { seen_until_s: now_s, levels: Vec::new(), letters: letter_count(line) }
    }

    /// Whether there has been writing, and then a long pause.
    pub(super) fn is_over(&mut self, signal: &Stream, now_s: f64) -> bool {
        if now_s - self.seen_until_s < LOOK_EVERY_S {
            return false;
        }
        self.levels
            .push(stats::mean(crate::segment::activity(signal, Span::new(self.seen_until_s, now_s)).1));
        self.seen_until_s = now_s;
        let [quiet, strong] = [0.05, 0.95].map(|share| stats::quantile(self.levels.iter().copied(), share));
        let is_active = |level: &&f32| **level > quiet.midpoint(strong);
        let (written, pause) =
            self.levels.split_at(self.levels.len().saturating_sub((LINE_PAUSE_S / LOOK_EVERY_S) as usize));
        strong - quiet > LEAST_RISE
            && written.iter().filter(is_active).count() as f64 * LOOK_EVERY_S
                >= LEAST_S_PER_LETTER * self.letters as f64
            && !pause.iter().any(|level| is_active(&level))
    }
}

pub(super) fn letter_count(line: &str) -> usize {
    words_of(line, &[]).iter().map(Vec::len).sum()
}

/// What a calibration's lines came to.
#[derive(Clone, Debug, Default)]
pub struct Copied {
    pub labelled: usize,
    /// Left as proposals, for a person to look at.
    pub doubtful: usize,
    /// The letters that are still confused, the worst first.
    pub confused: Vec<String>,
}

/// Cuts the lines of the session at `path` into words and letters, and checks how well those are told apart.
/// `earlier` are the sessions of the same calibration so far.
pub fn label(path: &Path, earlier: &[Session], progress: &Progress) -> Result<Copied> {
    let mut editor = Editor::open(path)?;
    let session = editor.session().clone();
    if session.lines().next().is_none() {
        return Ok(Copied::default());
    }
    let layout = Layout::of(&session)?;
    let taught = Corpus::joined_with_passages(earlier, &layout)?;
    let found = align(&session, &Transcript::of(&session), Some(&taught), &progress.step(0, 2))?;
    let prompted = |segment: Segment| match segment.status {
        Status::Accepted => Segment { origin: Origin::Prompt, ..segment },
        _ => segment,
    };
    let ids = session.all_segments().iter().filter(|segment| is_replaced(segment)).map(|segment| segment.id);
    editor.apply(Edit::Replace { ids: ids.collect(), with: found.settled().map(prompted).collect() })?;
    let labelled = editor.session().examples().count() - session.examples().count();
    let sessions = [earlier, std::slice::from_ref(editor.session())].concat();
    Ok(Copied {
        labelled,
        doubtful: found.segments.len() - labelled,
        confused: confused(sessions, &progress.step(1, 2))?,
    })
}

fn confused(sessions: Vec<Session>, progress: &Progress) -> Result<Vec<String>> {
    let letters_only = Vec::from_iter(sessions.iter().map(Session::with_letters_only));
    let evaluation = Study::new(letters_only, Split::Folds(5)).evaluate(&Settings::default(), progress)?;
    let shares = evaluation.confusion().into_iter().map(|(label, guesses)| {
        (guesses[&label] as f32 / guesses.values().sum::<usize>().max(ENOUGH_EXAMPLES + 1) as f32, label)
    });
    let mut weak = Vec::from_iter(shares.filter(|(share, _)| *share < GOOD_ENOUGH));
    weak.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(weak.into_iter().take(MOST_ASKED_AGAIN).map(|(_, label)| label).collect())
}

impl Copied {
    /// Lines of only the confused letters, each among other neighbours, if `plan` allows another round.
    pub fn follow_up(&self, plan: &Plan) -> Option<Plan> {
        let follow_ups = plan.follow_ups.checked_sub(1).filter(|_| !self.confused.is_empty())?;
        let shuffled = Plan {
            labels: self.confused.clone(),
            repetitions: TIMES_ASKED_AGAIN as u32,
            seed: follow_ups.into(),
            ..Plan::default()
        };
        let letters = Vec::from_iter(shuffled.prompts().into_iter().map(|prompt| prompt.label));
        let words = Vec::from_iter(letters.chunks(LETTERS_PER_WORD).map(<[String]>::concat));
        let lines = words.chunks(3).map(|words| words.join(" ")).collect();
        Some(Plan {
            name: "Confused letters".to_owned(),
            lines,
            labels: Vec::new(),
            repetitions: 1,
            follow_ups,
            ..plan.clone()
        })
    }
}
