//! "Teach it your hand": a visitor writes each letter on the pad, and is then read there.

use std::path::PathBuf;

use inkband_core::capture::Plan;
use inkband_core::session::Subject;
use inkband_core::storage::file_stem;
use inkband_core::{Model, Result, Session, Settings};

use super::live::model_ready;
use crate::studio::record::Sequel;
use crate::studio::{Command, Step, Studio};

impl Studio {
    pub(super) fn teach_hand(&mut self, pseudonym: String, plan: Plan) -> Result<()> {
        self.save_subject(Subject { pseudonym, ..Subject::default() })?;
        self.record.hand_over_the_pad();
        self.calibrate(plan, 0, Sequel::ReadHand)
    }

    pub(super) fn learn_hand(&mut self, lesson: PathBuf) {
        self.shelf.refresh();
        self.live.prepare_for_visitor();
        let library = self.shelf.library.clone();
        self.jobs.start("Learning your hand", move |progress| {
            let model = Model::train(&[Session::open(lesson)?], &Settings::default(), progress)?;
            let path = library.new_model_path(model.subject(), "own hand")?;
            model.save_as(&path)?;
            let model = model_ready(model, file_stem(&path));
            Ok(Command::Several(vec![Command::RefreshLibrary, model, Command::Do(Step::Live.action())]))
        });
    }
}
