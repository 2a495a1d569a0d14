//! Finding streams on the Lab Streaming Layer, taking markers from it, and publishing on it.

use inkband_core::Result;
use inkband_core::source::lsl::{self, Listing, PUBLISHING_WARNING};

use crate::phrases::sentence;
use crate::studio::dialogs::{Dialog, StreamList};
use crate::studio::{Command, Studio};

pub(in crate::studio) enum LslCommand {
    Scan,
    Scanned(Result<Vec<Listing>>),
    /// Its markers go with the armband or amplifier that is connected next.
    Choose(StreamList),
    AskToPublish,
    Publish(bool),
}

impl Studio {
    pub(super) fn apply_lsl(&mut self, command: LslCommand) -> Result<()> {
        match command {
            LslCommand::Scan => self.jobs.start("Looking for streams", |progress| {
                Ok(Command::Lsl(LslCommand::Scanned(lsl::scan(progress))))
            }),
            LslCommand::Scanned(outcome) => {
                let (listings, failure) =
                    outcome.map_or_else(|error| (Vec::new(), Err(error)), |found| (found, Ok(())));
                if let Some(Dialog::Armbands(list)) = &mut self.dialog {
                    list.streams.take(listings);
                }
                failure?
            }
            LslCommand::Choose(streams) => (self.rig.markers, self.streams) = (streams.markers(), streams),
            LslCommand::AskToPublish => {
                let question = format!(
                    "Publish on the Lab Streaming Layer, for LabRecorder and the like? {}",
                    sentence(PUBLISHING_WARNING)
                );
                self.dialog =
                    Some(Dialog::confirm(&question, "Publish", Command::Lsl(LslCommand::Publish(true))));
            }
            LslCommand::Publish(is_wanted) => self.rig.set_publishing(is_wanted),
        }
        Ok(())
    }
}
