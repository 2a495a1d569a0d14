//! Someone who has not calibrated, read by a model of everyone in the library.

use std::path::PathBuf;
use std::sync::Arc;

use inkband_core::live::Gate;
use inkband_core::session::{EMG, IMU, Summary};
use inkband_core::{Model, Result, Session, Settings, StreamInfo};

use super::LiveCommand;
use crate::studio::action::{Readiness, need};
use crate::studio::live::is_writable;
use crate::studio::shell::Message;
use crate::studio::{Command, Studio};

const SESSIONS_PER_SUBJECT: usize = 2;
const SENTENCE: &str = "the quick brown fox jumps over the lazy dog";

impl Studio {
    /// For each subject, the latest sessions that were recorded as the source records. Lines are taken if two
    /// people have any, since a visitor writes words.
    fn pool(&self) -> Vec<Vec<&Summary>> {
        let shape = |streams: &[StreamInfo]| {
            let signal =
                [EMG, IMU].into_iter().find_map(|name| streams.iter().find(|own| own.name == name))?;
            Some((signal.channels.len(), signal.envelope, (signal.rate_hz / 10.0).round() as i64))
        };
        let Some(source) = &self.rig.monitor.source else { return Vec::new() };
        let fits = |session: &&Summary| {
            session.is_labelled()
                && session.metadata.simulated == source.simulated
                && shape(&session.streams) == shape(&source.streams)
        };
        let latest = |needs_lines: bool| {
            let each = self.shelf.subjects.iter().map(|entry| {
                let own =
                    entry.sessions.iter().rev().filter(fits).filter(|own| !needs_lines || own.lines > 0);
                Vec::from_iter(own.take(SESSIONS_PER_SUBJECT))
            });
            Vec::from_iter(each.filter(|own| !own.is_empty()))
        };
        Some(latest(true)).filter(|subjects| subjects.len() > 1).unwrap_or_else(|| latest(false))
    }

    pub(super) fn ready_for_visitor(&self) -> Readiness {
        need(self.rig.monitor.source.is_some(), "Connect an armband or use the simulator first")
            .and(self.need_no_recording())
            .and(need(
                self.pool().len() > 1,
                "This needs labelled sessions of two subjects, recorded with a source like this one",
            ))
    }

    pub(super) fn pool_for_visitor(&mut self) {
        let paths = Vec::from_iter(self.pool().concat().into_iter().map(|session| session.path.clone()));
        if let Some((_, model)) = self.live.pooled.clone().filter(|(pooled, _)| *pooled == paths) {
            return self.greet_visitor(paths, model);
        }
        self.jobs.start("Pooling the library's subjects", move |progress| {
            let sessions = paths.iter().map(Session::open).collect::<Result<Vec<_>>>()?;
            let model = Model::train_on_owned(sessions, &Settings::default(), progress)?;
            model.prepare_for_live();
            Ok(Command::Live(LiveCommand::Pooled(paths, Arc::new(model))))
        });
    }

    pub(super) fn greet_visitor(&mut self, paths: Vec<PathBuf>, model: Arc<Model>) {
        // The last visitor's day must go.
        self.rig.send(inkband_core::capture::Request::Recognise(None));
        self.live.set_model(Arc::clone(&model), "A visitor".to_owned());
        self.live.start_page();
        (self.live.gate, self.live.follows_band, self.live.learns_corrections) =
            (Gate::HandsFree, true, false);
        let sentences = [SENTENCE.to_owned(), SENTENCE.to_uppercase()];
        self.live.offer_to_copy(sentences.into_iter().find(|text| is_writable(&model, text)));
        self.message = model.training_warnings().first().map(Message::note);
        self.live.pooled = Some((paths, model));
        self.restart_recognition();
    }
}
