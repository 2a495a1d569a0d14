use std::path::{Path, PathBuf};

use anyhow::Result;
use inkband_core::signal::PenTarget;
use inkband_core::strokes::Fit;
use inkband_core::{Settings, Split, Study};
use serde_json::{Value, json};

use super::output::{self, Output};
use super::recognise::ContinuousArguments;
use super::train::MethodArguments;
use crate::phrases::{self, percent};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(required = true, value_name = "SESSION")]
    sessions: Vec<PathBuf>,
    #[command(flatten)]
    split: SplitArguments,
    /// With --splits, which part to test on
    #[arg(long, requires = "splits", default_value = "test", value_parser = ["test", "val"])]
    part: String,
    /// Use only these labels
    #[arg(long, value_delimiter = ',')]
    labels: Option<Vec<String>>,
    #[command(flatten)]
    method: MethodArguments,
    #[command(flatten)]
    running: ContinuousArguments,
    /// Score the reconstruction of pen strokes
    #[arg(long)]
    strokes: bool,
    /// Two channels to reconstruct instead of the pen's
    #[arg(long, requires = "strokes", value_name = "STREAM:CHANNEL,CHANNEL")]
    target: Option<PenTarget>,
    /// Also draw the true, live and settled ink of each label, or of some lines, in this PNG or SVG file
    #[arg(long, requires = "strokes", value_name = "FILE")]
    sheet: Option<PathBuf>,
}

#[derive(clap::Args)]
#[group(multiple = false)]
struct SplitArguments {
    /// Test on these other sessions
    #[arg(long, num_args = 1.., value_name = "SESSION")]
    test: Vec<PathBuf>,
    /// Test on these repetitions, such as 2,5,7 or 6-10, and train on the rest
    #[arg(long, value_delimiter = ',', value_parser = super::range)]
    test_reps: Option<Vec<Vec<u32>>>,
    /// Train on these repetitions, and test on the rest
    #[arg(long, value_delimiter = ',', value_parser = super::range)]
    train_reps: Option<Vec<Vec<u32>>>,
    /// Cross-validate in this many folds [default: 5]
    #[arg(long)]
    folds: Option<usize>,
    #[arg(long)]
    leave_one_out: bool,
    /// A data set's own table, with the columns file and split
    #[arg(long, value_name = "FILE")]
    splits: Option<PathBuf>,
}

type Report = (Value, Vec<String>, Vec<String>);

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let ((study, mut warnings), settings) = (self.study()?, self.method.settings());
        self.sheet.iter().try_for_each(|file| inkband_core::storage::ensure_vacant(file))?;
        let (mut json, mut lines, caveats) = if self.strokes && self.running.continuous {
            running_ink(&study, &settings, &self)?
        } else if self.strokes {
            strokes(&study, &settings, &self.target.unwrap_or_default(), self.sheet.as_deref())?
        } else if self.running.continuous {
            continuous(&study, &settings, &self.running)?
        } else {
            accuracy(&study, &settings, &self.running)?
        };
        warnings.extend(caveats);
        output::warn_of(&warnings);
        for (key, value) in [
            ("simulated", json!(study.is_simulated())),
            ("method", json!(settings.method.name())),
            ("protocol", json!(study.protocol())),
            ("warnings", json!(warnings)),
        ] {
            json[key] = value;
        }
        lines.insert(0, format!("{}; {}", settings.method.name(), study.protocol()));
        out.report(&json, lines)
    }

    /// With what is doubtful in its split.
    fn study(&self) -> Result<(Study, Vec<String>)> {
        let mut warnings = Vec::new();
        let SplitArguments { test, test_reps, train_reps, folds, leave_one_out, splits } = &self.split;
        let split = match (test_reps, train_reps, splits) {
            (Some(repetitions), ..) => Split::TestRepetitions(repetitions.concat()),
            (_, Some(repetitions), _) => Split::TrainRepetitions(repetitions.concat()),
            (.., Some(file)) => {
                let files;
                (files, warnings) = inkband_core::evaluate::read_splits(file, &self.part)?;
                Split::Files(files)
            }
            _ if !test.is_empty() => Split::TestLastSessions(test.len()),
            _ if *leave_one_out => Split::LeaveOneOut,
            _ => Split::Folds(folds.unwrap_or(5)),
        };
        let study = Study::new(super::open_sessions(&[&self.sessions[..], test].concat())?, split);
        Ok((self.labels.iter().cloned().fold(study, Study::only_labels), warnings))
    }
}

fn accuracy(study: &Study, settings: &Settings, running: &ContinuousArguments) -> Result<Report> {
    let evaluation = output::with_progress(|progress| study.evaluate(settings, progress))?;
    let confusion = evaluation.confusion();
    let mut json = json!({
        "accuracy": evaluation.accuracy(), "tested": evaluation.trials.len(), "correct": evaluation.correct(),
        "rejected": evaluation.rejected(), "interval": evaluation.interval(), "confusion": confusion,
    });
    let mistakes = confusion
        .iter()
        .flat_map(|(truth, guesses)| guesses.iter().map(move |(guess, &count)| (count, truth, guess)));
    let mut mistakes: Vec<_> =
        mistakes.filter(|(count, truth, guess)| *count > 0 && truth != guess).collect();
    mistakes.sort_by_key(|mistake| std::cmp::Reverse(mistake.0));
    let mut lines = vec![
        format!("Accuracy: {}", phrases::accuracy(&evaluation)),
        format!("Rejected: {}", evaluation.rejected()),
    ];
    if let Some(adapting) = evaluation.accuracy_adapting().filter(|_| !running.fixed) {
        json["accuracy_adapting"] = json!(adapting);
        lines.insert(1, format!("Following the band: {}", percent(adapting)));
    }
    lines.extend(
        mistakes.iter().take(10).map(|(count, truth, guess)| format!("  {truth} taken for {guess}: {count}")),
    );
    Ok((json, lines, evaluation.warnings.clone()))
}

fn continuous(study: &Study, settings: &Settings, running: &ContinuousArguments) -> Result<Report> {
    let listening = running.listening(settings.method)?;
    let gate = listening.gate;
    let score = output::with_progress(|progress| study.evaluate_continuous(settings, &listening, progress))?;
    let mut json = json!({
        "gate": gate.name(), "movement_error_rate": score.movements.rate(), "character_error_rate": score.characters.rate(),
        "tested": score.characters.length, "rejected": score.rejected, "median_delay_s": score.delay_s(0.5),
        "words_per_minute": score.words_per_minute(), "rest_s": score.rest_s, "false_letters_per_minute": score.false_letters_per_minute(),
    });
    let mut lines = vec![
        format!("Gate: {}; {} letters, {} rejected", gate.name(), score.characters.length, score.rejected),
        format!("Movement error rate: {:.3}", score.movements.rate()),
        format!("Character error rate: {:.3}", score.characters.rate()),
        format!("Words per minute: {:.1}", score.words_per_minute()),
    ];
    lines.extend(score.false_letters_per_minute().map(|rate| {
        format!(
            "False letters per minute of rest: {rate:.2} ({} in {})",
            score.letters_at_rest,
            phrases::clock(score.rest_s)
        )
    }));
    if let Some(list) = &listening.words {
        let [without, with] = [score.words, score.words_with_list].map(|words| (1.0 - words.rate()).max(0.0));
        (json["word_accuracy"], json["word_accuracy_with_list"]) = (json!(without), json!(with));
        (json["words_in_list"], json["word_list"]) = (json!(list.word_count()), json!(running.list_name()));
        lines.push(format!(
            "Word accuracy: {} as written, {} with {}, of {}",
            percent(without),
            percent(with),
            running.list_name(),
            phrases::count(list.word_count(), "word")
        ));
    }
    Ok((json, lines, score.warnings))
}

fn strokes(study: &Study, settings: &Settings, target: &PenTarget, sheet: Option<&Path>) -> Result<Report> {
    let report = output::with_progress(|progress| study.evaluate_strokes(settings, target, progress))?;
    if let Some(file) = sheet {
        report.sheet(study).save(file)?;
    }
    let mut json = json!(report.overall);
    (json["by_label"], json["tested"]) = (json!(report.by_label), json!(report.trials.len()));
    (json["contact"], json["within_label"]) = (json!(report.contact()), json!(report.within_label()));
    json["recognised"] = json!(report.recognised());
    let line = |name: &str, cells: [String; 6]| {
        format!("{name:<26}{}", cells.map(|cell| format!("{cell:>12}")).concat())
    };
    let row = |(name, fit): (&str, Fit)| line(name, fit.values().map(|value| format!("{value:.2}")));
    let mut lines = vec![line("", Fit::HEADINGS.map(String::from))];
    lines.extend(report.overall.named().into_iter().map(row));
    lines.extend(phrases::strokes(&report));
    lines.push("Settled ink, by label:".to_owned());
    lines.extend(report.by_label.iter().map(|(label, fits)| row((label, fits.settled))));
    Ok((json, lines, report.warnings))
}

fn running_ink(study: &Study, settings: &Settings, arguments: &Arguments) -> Result<Report> {
    let (listening, target) =
        (arguments.running.listening(settings.method)?, arguments.target.clone().unwrap_or_default());
    let report = output::with_progress(|progress| {
        study.evaluate_running_ink(settings, &listening, &target, progress)
    })?;
    arguments.sheet.iter().try_for_each(|file| report.sheet(study).save(file))?;
    let (live, settled, share) = (report.live(), report.settled(), report.label_share());
    let json = json!({ "live": live, "settled": settled, "tested": report.lines.len(), "label_share": share, "gate": listening.gate.name() });
    let mut lines = vec!["1 - SSE/SST of the pen's velocity, over frames of 20 ms:".to_owned()];
    lines.extend([("Live", live), ("Settled", settled)].map(|(name, fit)| {
        format!(
            "{name:<8} x {:.2}, y {:.2}; contact right {}",
            fit.velocity_x,
            fit.velocity_y,
            percent(fit.contact)
        )
    }));
    lines.push(format!("{} of the settled ink comes from the letters' shapes.", percent(share)));
    Ok((json, lines, report.warnings))
}
