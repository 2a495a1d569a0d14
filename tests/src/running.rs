//! The protocols for running handwriting: train on lines and their text alone, and read other lines.

use std::path::PathBuf;

use inkband_core::evaluate::ContinuousScore;
use inkband_core::live::{self, Gate, Listening, WordList};
use inkband_core::segment::{Transcript, align};
use inkband_core::{Model, Pace, Progress, Session, Settings, Simulation, Span, Split, Study};

use crate::data;
use crate::figures::{self, mean, only};

/// One person of a set whose folders `train` and `test` have a file for each line of `train.txt` and `test.txt`.
pub struct Writer {
    folder: PathBuf,
    pub train: Session,
    pub test: Session,
    /// The set's own, or else the built-in one.
    pub words: WordList,
}

pub fn writers(set: &str) -> Vec<Writer> {
    let (rate_hz, list) = (if set == "air-words" { 60.0 } else { 200.0 }, data::path(set).join("words.txt"));
    let words = if list.exists() { WordList::open(&list).unwrap() } else { WordList::common_english() };
    let writer = |folder: PathBuf| {
        let [train, test] = ["train", "test"].map(|part| {
            let text = folder.join(format!("{part}.txt"));
            data::import(&folder.join(part), |options| {
                (options.rate_hz, options.text) = (Some(rate_hz), Some(text));
                options.subject = folder.file_name().map(|name| name.to_string_lossy().into());
            })
        });
        Writer { folder, train, test, words: words.clone() }
    };
    data::entries(set).into_iter().filter(|entry| entry.is_dir()).map(writer).collect()
}

impl Writer {
    pub fn read(&self, test: &Session, words: Option<WordList>) -> ContinuousScore {
        let study = Study::new(vec![self.train.clone(), test.clone()], Split::TestLastSessions(1));
        let listening = Listening { words, ..Gate::HandsFree.into() };
        study.evaluate_continuous(&Settings::default(), &listening, &Progress::default()).unwrap()
    }

    /// 1 - SSE/SST of the pen's velocity, as the mean of x and y: live, and settled.
    pub fn ink(&self) -> [f64; 2] {
        let study = Study::new(vec![self.train.clone(), self.test.clone()], Split::TestLastSessions(1));
        let listening = Listening { words: Some(self.words.clone()), ..Gate::HandsFree.into() };
        let ink = study
            .evaluate_running_ink(&Settings::default(), &listening, &Default::default(), &Progress::default())
            .unwrap();
        [ink.live(), ink.settled()].map(|fit| fit.velocity_x.midpoint(fit.velocity_y).into())
    }

    /// The character error rate with a model of the other writers among `all`.
    pub fn errors_as_a_visitor(&self, all: &[Self]) -> f64 {
        let others = all.iter().filter(|other| other.folder != self.folder).map(|other| other.train.clone());
        let study = Study::new(others.chain([self.test.clone()]).collect(), Split::TestLastSessions(1));
        let listening = Listening { words: Some(self.words.clone()), ..Gate::HandsFree.into() };
        study
            .evaluate_continuous(&Settings::default(), &listening, &Progress::default())
            .unwrap()
            .characters
            .rate()
    }

    /// The character error rate, and the share of words that are right with the list.
    pub fn errors_and_words(&self) -> [f64; 2] {
        let score = self.read(&self.test, Some(self.words.clone()));
        [score.characters.rate(), 1.0 - score.words_with_list.rate()]
    }

    /// The share of the set's own marks of the training letters that the text finds, with their label and half
    /// their span. `None` if the set has no marks.
    pub fn found(&self) -> Option<f64> {
        let marks = std::fs::read_to_string(self.folder.join("train-letters.csv")).ok()?;
        let found =
            align(&self.train, &Transcript::of(&self.train), None, &Progress::default()).unwrap().segments;
        let starts_s = Vec::from_iter(self.train.lines().map(|line| line.span.start_s));
        Some(mean(marks.lines().skip(1).map(|row| {
            let [line, start_s, end_s, label] = Vec::from_iter(row.split(',')).try_into().unwrap();
            let span = Span::new(start_s.parse().unwrap(), end_s.parse().unwrap())
                .shifted(starts_s[line.parse::<usize>().unwrap() - 1]);
            f64::from(
                found
                    .iter()
                    .any(|letter| letter.label == label && letter.span.overlap_over_union(span) >= 0.5),
            )
        })))
    }
}

/// The sentences of the built-in plan, a line each.
pub fn sentences() -> String {
    Vec::from_iter(inkband_core::capture::Plan::built_in().into_iter().flat_map(|plan| plan.lines)).join("\n")
}

/// At the natural pace, with nothing marked but the lines.
pub fn simulated_lines(simulation: Simulation, text: &str) -> Session {
    let session = simulation.at_pace(Pace::Natural).text(text).unwrap();
    session.with_segments(session.lines().cloned().collect())
}

/// The letters that `model` shows in each ten minutes of `session`.
pub fn letters_per_ten_minutes(model: Model, session: &Session) -> f64 {
    let events = live::replay(&model.into(), session, &Gate::HandsFree.into(), &Progress::default()).unwrap();
    600.0 * figures::letters(events).len() as f64 / session.duration_s()
}

/// A model of a virtual writer's muscles, which has only ever seen writing.
pub fn model_of_letters(writer: u64) -> Model {
    let mut settings = Settings::default();
    settings.emg_only = true;
    let session = Simulation::new(writer).at_pace(Pace::Natural).text(&sentences()).unwrap();
    Model::train(&[session], &settings, &Progress::default()).unwrap()
}

/// Trained on two wrist sittings without three of the seven gestures: the share of those gestures in the third
/// sitting during which a letter is shown.
pub fn untaught_gestures_read(sittings: &[Session]) -> f64 {
    let is_taught = |label: &str| !["1", "4", "7"].contains(&label);
    let taught =
        Vec::from_iter(sittings[..2].iter().map(|sitting| only(sitting, |mark| is_taught(&mark.label))));
    let model = Model::train(&taught, &Settings::default(), &Progress::default()).unwrap().into();
    let shown = figures::letters(
        live::replay(&model, &sittings[2], &Gate::HandsFree.into(), &Progress::default()).unwrap(),
    );
    let untaught = sittings[2].examples().filter(|mark| !is_taught(&mark.label));
    mean(
        untaught.map(|mark| f64::from(shown.iter().any(|letter| mark.span.contains(letter.span.middle_s())))),
    )
}
