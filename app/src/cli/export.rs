use std::path::PathBuf;

use anyhow::Result;
use inkband_core::ExportFormat;
use serde_json::json;

use super::output::{self, Output};
use crate::phrases::count;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(required = true, value_name = "SESSION")]
    sessions: Vec<PathBuf>,
    #[arg(long, value_parser = super::one_of(&ExportFormat::ALL, ExportFormat::name))]
    format: ExportFormat,
    /// The folder to make
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// Write this annotator's own marks in place of the settled ones
    #[arg(long, value_name = "NAME")]
    annotator: Option<String>,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let mut sessions = super::open_sessions(&self.sessions)?;
        if let Some(annotator) = &self.annotator {
            for (session, path) in sessions.iter_mut().zip(&self.sessions) {
                *session = session.as_marked_by(path, annotator)?;
            }
        }
        let warnings = output::with_progress(|progress| {
            inkband_core::export(&sessions, self.format, &self.out, progress)
        })?;
        output::warn_of(&warnings);
        let simulated = sessions.iter().any(|session| session.metadata().simulated);
        let report = json!({ "simulated": simulated, "sessions": sessions.len(), "path": self.out.to_string_lossy(), "warnings": warnings });
        out.report(&report, [format!("Wrote {} to {}", count(sessions.len(), "session"), self.out.display())])
    }
}
