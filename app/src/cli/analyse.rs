use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;

use super::output::{self, Output};
use crate::phrases;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Each session is one set of repetitions
    #[arg(required = true, value_name = "SESSION")]
    sessions: Vec<PathBuf>,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let sessions = super::open_sessions(&self.sessions)?;
        let analysis =
            output::with_progress(|progress| inkband_core::evaluate::analyse(&sessions, progress))?;
        let table = phrases::analysis_table(&analysis);
        let lines = table.iter().map(|row| {
            format!("{:<44}", row[0]) + &row[1..].iter().map(|cell| format!("{cell:>14}")).collect::<String>()
        });
        out.report(&json!(analysis), lines)
    }
}
