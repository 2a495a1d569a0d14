use std::path::PathBuf;

use anyhow::Result;
use inkband_core::session::canonical_label;
use inkband_core::{Pace, Simulation};

use super::output::Output;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Decides the handwriting and the anatomy
    #[arg(long, value_name = "SEED", default_value_t = 1)]
    writer: u64,
    /// The band sits differently on each day
    #[arg(long, default_value_t = 1)]
    day: u64,
    /// Another sitting on the same day
    #[arg(long, default_value_t = 1)]
    sheet: u64,
    /// Characters to write in turn
    #[arg(long, required_unless_present_any = ["text", "pen"], conflicts_with_all = ["text", "pen"])]
    letters: Option<String>,
    /// How often to write each of them
    #[arg(long, default_value_t = 10, conflicts_with_all = ["text", "pen"])]
    reps: usize,
    /// Running text
    #[arg(long, conflicts_with = "pen")]
    text: Option<String>,
    /// With --text: slow pauses after every letter; natural is about 20 words a minute, and marks words and lines too
    #[arg(long, default_value = "slow", conflicts_with_all = ["letters", "pen"], value_parser = super::one_of(&Pace::ALL, Pace::name))]
    pace: Pace,
    /// Write the real pen paths of this session's segments
    #[arg(long, value_name = "SESSION")]
    pen: Option<PathBuf>,
    #[arg(long, value_name = "SESSION")]
    out: PathBuf,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let simulation =
            Simulation::new(self.writer).on_day(self.day).on_sheet(self.sheet).at_pace(self.pace);
        let session = match (self.text, self.pen) {
            (Some(text), _) => simulation.text(&canonical_label(&text))?,
            (_, Some(pen)) => simulation.tracing(&super::open_session(&pen)?)?,
            _ => simulation.letters(&canonical_label(&self.letters.unwrap_or_default()), self.reps)?,
        };
        session.save_as(&self.out)?;
        super::info::describe(&session, out)
    }
}
