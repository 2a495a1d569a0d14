//! The protocols behind the manual's accuracy page. The tests hold their results as floors.

use inkband_core::evaluate::{ContinuousScore, StrokeFits};
use inkband_core::live::{Gate, WordList};
use inkband_core::segment::{self, Detector};
use inkband_core::{Evaluation, Model, Progress, Segment, Session, Settings, Simulation, Split, Study};

pub const ALPHABET: &str = "abcdefghijklmnopqrstuvwxyz";
/// Ordinary sentences, a few of whose words are not in the built-in list.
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
    mean(studies.iter().map(|study| study.evaluate(settings, &Progress::default()).unwrap().accuracy()))
}

pub fn each(sessions: impl IntoIterator<Item = Session>, split: &Split) -> Vec<Study> {
    sessions.into_iter().map(|session| Study::new(vec![session], split.clone())).collect()
}

pub fn last_held_out<S: AsRef<[Session]>>(people: &[S]) -> Vec<Study> {
    people.iter().map(|sessions| Study::new(sessions.as_ref().to_vec(), Split::TestLastSessions(1))).collect()
}

pub fn continuous(study: &Study, settings: &Settings, gate: Gate) -> ContinuousScore {
    study
        .evaluate_continuous(settings, gate.into(), &WordList::common_english(), &Progress::default())
        .unwrap()
}

pub fn movement_error_rate(studies: &[Study], settings: &Settings) -> f64 {
    mean(
        studies
            .iter()
            .map(|study| continuous(study, settings, Gate::hands_free_for(settings.method)).movements.rate()),
    )
}

/// Per person, NinaPro's first four movements with two glove channels as the pen.
pub fn glove_strokes(studies: Vec<Study>) -> Vec<StrokeFits> {
    let fit = |study: Study| {
        let study = study.only_labels(["1", "2", "3", "4"].map(String::from).into());
        study
            .evaluate_strokes(&Settings::default(), &"glove:5,8".parse().unwrap(), &Progress::default())
            .unwrap()
            .overall
    };
    studies.into_iter().map(fit).collect()
}

/// Thirty of each letter on one day, and running text on the next.
pub fn simulated_text(writer: u64) -> Study {
    let sessions = vec![
        Simulation::new(writer).letters(ALPHABET, 30).unwrap(),
        Simulation::new(writer).on_day(2).text(TEXT).unwrap(),
    ];
    Study::new(sessions, Split::TestLastSessions(1))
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
