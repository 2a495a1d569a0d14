//! The protocols behind the manual's accuracy page. The tests hold their results as floors.

use inkband_core::evaluate::{ContinuousScore, StrokeReport};
use inkband_core::live::{Event, Gate, Letter, Listening, WordList};
use inkband_core::segment::{self, Detector, Transcript};
use inkband_core::signal::PenTarget;
use inkband_core::{Evaluation, Model, Progress, Segment, Session, Settings, Simulation, Split, Study};
use rayon::prelude::*;

pub const ALPHABET: &str = "abcdefghijklmnopqrstuvwxyz";
/// Ordinary sentences with every letter.
pub const TEXT: &str = "the quick brown fox jumps over the lazy dog we write with a pen and the band reads every letter from \
    the muscles of the arm a good signal makes this easy but some days are hard please pack my box with five dozen jugs";

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn only(session: &Session, keep: impl Fn(&Segment) -> bool) -> Session {
    session.with_segments(session.segments().iter().filter(|segment| keep(segment)).cloned().collect())
}

/// The mean over `studies`, one per person.
pub fn accuracy(studies: &[Study], settings: &Settings) -> f64 {
    let of_study = |study: &Study| study.evaluate(settings, &Progress::default()).unwrap().accuracy();
    mean(studies.par_iter().map(of_study).collect::<Vec<_>>())
}

pub fn each(sessions: impl IntoIterator<Item = Session>, split: &Split) -> Vec<Study> {
    sessions.into_iter().map(|session| Study::new(vec![session], split.clone())).collect()
}

pub fn last_held_out<S: AsRef<[Session]>>(people: &[S]) -> Vec<Study> {
    people.iter().map(|sessions| Study::new(sessions.as_ref().to_vec(), Split::TestLastSessions(1))).collect()
}

pub fn continuous(study: &Study, settings: &Settings, gate: Gate) -> ContinuousScore {
    let listening = Listening { words: Some(WordList::common_english()), ..gate.into() };
    study.evaluate_continuous(settings, &listening, &Progress::default()).unwrap()
}

pub fn letters(events: Vec<Event>) -> Vec<Letter> {
    events.iter().filter_map(Event::letter).cloned().collect()
}

/// Per person, the running signal read hands-free.
pub fn hands_free(studies: &[Study], settings: &Settings) -> Vec<ContinuousScore> {
    studies
        .par_iter()
        .map(|study| continuous(study, settings, Gate::hands_free_for(settings.method)))
        .collect()
}

pub fn false_letters_per_minute(scores: &[ContinuousScore]) -> f64 {
    mean(scores.iter().map(|score| score.false_letters_per_minute().unwrap()))
}

/// Per person, the default method's accuracy as it was trained and, where sessions are tested, adapting.
pub fn fixed_and_adapting(studies: &[Study]) -> [Vec<f64>; 2] {
    let evaluate = |study: &Study| study.evaluate(&Settings::default(), &Progress::default()).unwrap();
    let evaluations: Vec<Evaluation> = studies.par_iter().map(evaluate).collect();
    [
        evaluations.iter().map(Evaluation::accuracy).collect(),
        evaluations.iter().filter_map(Evaluation::accuracy_adapting).collect(),
    ]
}

pub fn first_trained_on<S: AsRef<[Session]>>(people: &[S]) -> Vec<Study> {
    let study =
        |sessions: &[Session]| Study::new(sessions.to_vec(), Split::TestLastSessions(sessions.len() - 1));
    people.iter().map(|sessions| study(sessions.as_ref())).collect()
}

/// One sitting as two: the repetitions before `repetition`, and the rest.
pub fn halves(session: &Session, repetition: u32) -> [Session; 2] {
    [true, false].map(|is_early| only(session, |segment| (segment.repetition < Some(repetition)) == is_early))
}

pub fn strokes(studies: &[Study], target: &PenTarget) -> Vec<StrokeReport> {
    let score =
        |study: &Study| study.evaluate_strokes(&Settings::default(), target, &Progress::default()).unwrap();
    studies.par_iter().map(score).collect()
}

/// Per person, a study that trains on all the others.
pub fn each_left_out(people: &[Session]) -> Vec<Study> {
    let study = |index: usize| {
        Study::new(
            [&people[..index], &people[index + 1..], &people[index..=index]].concat(),
            Split::TestLastSessions(1),
        )
    };
    (0..people.len()).map(study).collect()
}

/// Per person, NinaPro's first four movements with two glove channels as the pen.
pub fn glove_strokes(studies: Vec<Study>) -> Vec<StrokeReport> {
    let first_four = |study: Study| study.only_labels(["1", "2", "3", "4"].map(String::from).into());
    strokes(&Vec::from_iter(studies.into_iter().map(first_four)), &"glove:5,8".parse().unwrap())
}

/// A sheet of 25 of each digit to train on, and one of 10 to test.
pub fn simulated_digits(writer: u64) -> Study {
    let sheet = |(sheet, repetitions)| {
        Simulation::new(writer).on_sheet(sheet).letters("0123456789", repetitions).unwrap()
    };
    Study::new([(1, 25), (2, 10)].map(sheet).into(), Split::TestLastSessions(1))
}

/// From the first three examples of each label: the share of the others that are found with the right
/// label and half their span, and the share of the proposals that are right.
pub fn find_similar(session: &Session) -> [f64; 2] {
    let is_given = |segment: &Segment| segment.repetition <= Some(3);
    let proposals =
        segment::propose(&only(session, is_given), Detector::Similar, &Progress::default()).unwrap().segments;
    let hidden = only(session, |segment| !is_given(segment));
    let is_found = |truth: &&Segment| {
        proposals
            .iter()
            .any(|found| found.label == truth.label && found.span.overlap_over_union(truth.span) >= 0.5)
    };
    let found = hidden.segments().iter().filter(is_found).count() as f64;
    [found / hidden.segments().len() as f64, found / proposals.len().max(1) as f64]
}

/// Accuracy on the second session: as it is, with its channels turned by three pods, and turned but
/// after a refit on the first take of three labels. Those three takes are never tested on.
pub fn refit(first: &Session, second: &Session) -> [f64; 3] {
    let model =
        Model::train(std::slice::from_ref(first), &Settings::default(), &Progress::default()).unwrap();
    let first_of =
        |label: &String| second.segments().iter().find(|segment| segment.label == *label).unwrap().id;
    let used: Vec<u64> = model.refit_labels().iter().map(first_of).collect();
    let turned = second.with_band_turned(3);
    let refitted =
        model.refit(&only(&turned, |segment| used.contains(&segment.id)), &Progress::default()).unwrap();
    [(&model, second), (&model, &turned), (&refitted, &turned)].map(|(model, session)| {
        let tested = session.segments().iter().filter(|segment| !used.contains(&segment.id));
        mean(tested.map(|segment| {
            f64::from(model.recognise(session, segment.span).unwrap().best_guess() == segment.label)
        }))
    })
}

/// Leaves each third of the labels out of training in turn. Gives the share of their takes refused by the
/// threshold that keeps 95 % of known takes; then the shares refused and kept by the model's own.
pub fn open_set(session: &Session, settings: &Settings, is_training: impl Fn(&Segment) -> bool) -> [f64; 3] {
    let labels: Vec<String> = session.label_counts().into_keys().collect();
    let rounds = (0..3).map(|round| {
        let is_taught =
            |segment: &Segment| labels.iter().position(|label| *label == segment.label).unwrap() % 3 != round;
        let training = only(session, |segment| is_taught(segment) && is_training(segment));
        let model = Model::train(&[training], settings, &Progress::default()).unwrap();
        let [known, unknown] = [true, false].map(|taught| {
            let tested = session
                .segments()
                .iter()
                .filter(|segment| is_taught(segment) == taught && !is_training(segment));
            Vec::from_iter(tested.map(|segment| model.recognise(session, segment.span).unwrap()))
        });
        let mut strangeness: Vec<f32> = known.iter().map(|recognition| recognition.strangeness).collect();
        strangeness.sort_by(f32::total_cmp);
        let threshold = strangeness[(strangeness.len() * 95).div_ceil(100) - 1];
        [
            mean(unknown.iter().map(|recognition| f64::from(recognition.strangeness > threshold))),
            mean(unknown.iter().map(|recognition| f64::from(recognition.rejected))),
            mean(known.iter().map(|recognition| f64::from(!recognition.rejected))),
        ]
    });
    column_means(rounds)
}

/// For confidences below 0.6, below 0.9 and above: the number of takes, their mean confidence, and the
/// share that were right.
pub fn reliability(evaluations: &[Evaluation]) -> [(usize, f64, f64); 3] {
    [0.0..0.6, 0.6..0.9, 0.9..1.1].map(|range| {
        let trials = evaluations
            .iter()
            .flat_map(|evaluation| &evaluation.trials)
            .map(|trial| (trial.recognition.candidates[0].confidence, trial.is_correct()));
        let inside: Vec<(f32, bool)> = trials.filter(|(confidence, _)| range.contains(confidence)).collect();
        (
            inside.len(),
            mean(inside.iter().map(|trial| trial.0.into())),
            mean(inside.iter().map(|trial| trial.1.into())),
        )
    })
}

/// Two sheets of E, L, O and R: per sensor group, the correlation and the 1-NN accuracy between them.
pub fn simulator_difficulty(writers: impl Iterator<Item = u64>) -> [f64; 8] {
    column_means(writers.map(|writer| {
        let sheets = [1, 2].map(|sheet| Simulation::new(writer).on_sheet(sheet).letters("ELOR", 10).unwrap());
        let groups = inkband_core::evaluate::analyse(&sheets, &Progress::default()).unwrap().groups;
        std::array::from_fn(|index| {
            f64::from(if index < 4 {
                groups[index].correlation
            } else {
                groups[index - 4].neighbour_accuracy[0]
            })
        })
    }))
}

pub fn column_means<const N: usize>(rows: impl IntoIterator<Item = [f64; N]>) -> [f64; N] {
    let rows: Vec<[f64; N]> = rows.into_iter().collect();
    std::array::from_fn(|column| mean(rows.iter().map(|row| row[column])))
}

/// The text of each stretch between gaps, from its segments.
pub fn text_of(session: &Session) -> String {
    let signal = session.signal().unwrap();
    let line = |rows: std::ops::Range<usize>| {
        let inside = session.segments().iter().filter(|s| rows.contains(&signal.index_at(s.span.middle_s())));
        String::from_iter(inside.map(|segment| segment.label.as_str())) + "\n"
    };
    signal.stretches().into_iter().map(line).collect()
}

/// With only the first `marks` segments kept, the share of the others that `text` finds with their label and
/// half their span. The segments at `excused` do not count.
pub fn found_from_text(session: &Session, marks: usize, text: &str, excused: &[usize]) -> f64 {
    let given = session.with_segments(session.segments()[..marks].to_vec());
    let found =
        segment::align(&given, &Transcript::Whole(text.to_owned()), None, &Progress::default()).unwrap();
    let wanted =
        session.segments().iter().enumerate().skip(marks).filter(|(index, _)| !excused.contains(index));
    mean(wanted.map(|(_, truth)| {
        f64::from(
            found
                .segments
                .iter()
                .any(|s| s.label == truth.label && s.span.overlap_over_union(truth.span) >= 0.5),
        )
    }))
}

/// `text` with every twentieth letter dropped, doubled by a stranger or changed, in turn; and their places.
pub fn with_slips(text: &str) -> (String, Vec<usize>) {
    let letters = Vec::from_iter(text.chars().filter(|c| !c.is_whitespace()));
    let (mut place, mut slips) = (0, Vec::new());
    let slip = |letter: char| {
        place += usize::from(!letter.is_whitespace());
        if letter.is_whitespace() || place % 20 != 13 {
            return vec![letter];
        }
        let stranger = *letters.iter().cycle().skip(place + 4).find(|&&other| other != letter).unwrap();
        slips.push(place - 1);
        [vec![], vec![letter, stranger], vec![stranger]][slips.len() % 3].clone()
    };
    (text.chars().flat_map(slip).collect(), slips)
}

/// Of a writer's lines of ten digits, the share found from their text: with the first line marked, with none,
/// and with the first marked and slips in the text.
pub fn found_in_lines(session: &Session) -> [f64; 3] {
    let text = text_of(session);
    let (slipped, slips) = with_slips(&text);
    [
        found_from_text(session, 10, &text, &[]),
        found_from_text(session, 0, &text, &[]),
        found_from_text(session, 10, &slipped, &slips),
    ]
}

/// The share of a simulated session's examples during most of which the pen was down.
pub fn share_on_the_pen(session: &Session) -> f64 {
    let pen = session.stream("pen").unwrap();
    mean(
        session
            .examples()
            .map(|s| f64::from(mean(pen.indices(s.span).map(|row| pen.frames().row(row)[2].into())) >= 0.5)),
    )
}
