//! Training and its measurements, each as a job.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use inkband_core::capture::Plan;
use inkband_core::live::{Gate, Listening, WordList};
use inkband_core::signal::{PenTarget, Signals};
use inkband_core::storage::file_stem;
use inkband_core::survey::as_score;
use inkband_core::{Method, Model, Progress, Result, Session, Settings, Split, Study};

use crate::studio::action::{Readiness, ShellAction, TrainAction as Train, need};
use crate::studio::shell::Message;
use crate::studio::train::{Measurement, TRAINING, Trained};
use crate::studio::{Command, Step, Studio};

const COMPARING_SENSORS: &str = "Comparing sensors";

impl Studio {
    pub(super) fn ready_in_train(&self, action: Train) -> Readiness {
        let trained = self.train.trained.as_ref().ok_or("Train a model first");
        match action {
            Train::Train => need(!self.train.chosen(&self.shelf).is_empty(), "Tick a session to train on")
                .and(need(!self.jobs.is_running(TRAINING), "A model is being trained")),
            Train::Save => need(trained?.saved_as.is_none(), "This model is saved"),
            Train::Compare | Train::Analyse | Train::SavePlots => trained.map(drop),
            Train::ScoreStrokes => need(trained?.model.has_pen(), "No pen path was recorded"),
            Train::RecordMore => {
                need(!trained?.needy.is_empty(), "No label needs more examples").and(self.need_no_recording())
            }
        }
    }

    pub(super) fn act_in_train(&mut self, action: Train) -> Result<()> {
        let Some(trained) = self.train.trained.as_ref().filter(|_| action != Train::Train) else {
            let (paths, settings, holds_out) =
                (self.train.chosen(&self.shelf), self.train.settings.clone(), self.train.holds_out_newest);
            self.jobs.start(TRAINING, move |progress| {
                Ok(Command::Trained(Box::new(train(paths, &settings, holds_out, progress)?)))
            });
            return Ok(());
        };
        let (study, settings) = (trained.study.clone(), trained.model.settings().clone());
        let labels = trained.needy.iter().map(|(label, _)| label.clone()).collect();
        self.train.turn_to(action);
        match action {
            Train::Save | Train::Train => self.save_model()?,
            Train::Compare => self
                .jobs
                .start(Measurement::METHODS.job, move |progress| compare(&study, &settings, progress)),
            Train::ScoreStrokes => self.jobs.start(Measurement::STROKES.job, move |progress| {
                Ok(Command::StrokesScored(Box::new(study.evaluate_strokes(
                    &settings,
                    &PenTarget::default(),
                    progress,
                )?)))
            }),
            Train::Analyse => self.jobs.start(Measurement::SIMILARITY.job, move |progress| {
                inkband_core::evaluate::analyse(study.sessions(), progress).map(Command::Analysed)
            }),
            Train::SavePlots => self.ask_where("Save the plots in a new folder", ["plots", ""], |path| {
                Command::Study(super::StudyCommand::SaveModelPlots(path))
            }),
            Train::RecordMore => {
                self.record.choose_plan(Plan { name: "More examples".to_owned(), labels, ..Plan::default() });
                self.go_to(Step::Record);
            }
        }
        Ok(())
    }

    pub(super) fn take_trained(&mut self, trained: Trained) -> Result<()> {
        let saves = std::mem::take(&mut self.train.saves_next_model);
        self.use_model(Arc::clone(&trained.model), "Just trained".to_owned());
        let (study, settings, layout) =
            (trained.study.clone(), trained.model.settings().clone(), &trained.model.corpus().layout);
        self.forget_training();
        if !study.has_lines() && settings.method == Method::Fused && layout.has_emg() && layout.has_motion() {
            self.jobs.start(COMPARING_SENSORS, move |progress| {
                let [muscles, motion] = [(0, Signals::Emg), (1, Signals::Motion)].map(|(turn, signals)| {
                    as_score(study.evaluate(&settings.reading(signals), &progress.step(turn, 2)))
                });
                Ok(Command::SensorsCompared([muscles?, motion?].map(|tested| Some(tested.ok()?.accuracy()))))
            });
        }
        self.train.trained = Some(trained);
        if saves { self.save_model() } else { Ok(()) }
    }

    /// Measurements that are still running would be shown as if they were of the next model.
    pub(super) fn forget_training(&mut self) {
        self.train.forget();
        let measuring = Measurement::ALL.map(|measurement| measurement.job);
        measuring.into_iter().chain([COMPARING_SENSORS]).for_each(|title| self.jobs.cancel(title));
    }

    fn save_model(&mut self) -> Result<()> {
        let Some(trained) = &mut self.train.trained else { return Ok(()) };
        let subject = self
            .shelf
            .chosen
            .clone()
            .filter(|_| self.shelf.outsider.is_none())
            .or(Some(trained.model.subject().to_owned()))
            .filter(|subject| !subject.is_empty());
        let path = self.shelf.library.new_model_path(
            subject.as_deref().unwrap_or("Unknown subject"),
            trained.model.settings().method.name(),
        )?;
        trained.score().into_iter().for_each(|score| trained.model.note_score(score));
        trained.model.save_as(&path)?;
        let name = file_stem(&path);
        self.message = Some(Message::note(format!("Saved the model \"{name}\"")).offering(ShellAction::Live));
        trained.saved_as = Some(name.clone());
        let model = Arc::clone(&trained.model);
        self.use_model(model, name);
        self.shelf.refresh();
        Ok(())
    }
}

fn train(
    paths: Vec<PathBuf>,
    settings: &Settings,
    holds_out_newest: bool,
    progress: &Progress,
) -> Result<Trained> {
    let sessions = paths.iter().map(Session::open).collect::<Result<Vec<_>>>()?;
    let damage = Vec::from_iter(sessions.iter().flat_map(|session| session.metadata().damage.clone()));
    let model = Model::train(&sessions, settings, &progress.step(0, 3))?;
    model.prepare_for_live();
    // A held-out session is a fair test only if the others teach every label in it.
    let can_hold_out = sessions.split_last().is_some_and(|(newest, others)| {
        let labels = |session: &Session| {
            let in_lines = session.lines().flat_map(|line| line.label.chars().map(String::from));
            Vec::from_iter(in_lines.chain(session.examples().map(|example| example.label.clone())))
        };
        let taught = BTreeSet::from_iter(others.iter().flat_map(labels));
        labels(newest).iter().all(|label| taught.contains(label))
    });
    let study = Study::new(
        sessions,
        if holds_out_newest && can_hold_out { Split::TestLastSessions(1) } else { Split::Folds(5) },
    );
    if study.has_lines() {
        let words = model.is_english().then(WordList::common_english);
        let listening = Listening { words, ..Gate::hands_free_for(settings.method).into() };
        let mut running = as_score(study.evaluate_continuous(settings, &listening, &progress.step(1, 2)))?;
        running
            .iter_mut()
            .for_each(|score| score.warnings.extend(damage.iter().chain(model.training_warnings()).cloned()));
        let mut trained =
            Trained::new(Arc::new(model), study, paths, Err("it is scored on lines".to_owned()));
        trained.running = Some(running);
        return Ok(trained);
    }
    let mut evaluation = as_score(study.evaluate(settings, &progress.step(1, 2)))?;
    if let Ok(evaluation) = &mut evaluation {
        evaluation.warnings.extend(damage);
    }
    Ok(Trained::new(Arc::new(model), study, paths, evaluation))
}

fn compare(study: &Study, settings: &Settings, progress: &Progress) -> Result<Command> {
    let run = |(index, &method): (usize, &Method)| {
        let mut settings = settings.clone();
        settings.method = method;
        Ok((method, as_score(study.evaluate(&settings, &progress.step(index, Method::ALL.len())))?))
    };
    Method::ALL.iter().enumerate().map(run).collect::<Result<_>>().map(Command::Compared)
}
