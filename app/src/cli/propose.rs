use std::path::PathBuf;

use anyhow::Result;
use inkband_core::Session;
use inkband_core::segment::{self, Detector};
use inkband_core::session::{Edit, Editor};
use serde_json::json;

use super::output::{self, Output};

#[derive(clap::Args)]
pub(super) struct Arguments {
    session: PathBuf,
    #[arg(long, default_value = "vote", value_parser = super::one_of(&Detector::ALL, Detector::name))]
    detector: Detector,
    /// Store them as proposals, in place of earlier ones. Those that would cover a mark are left out
    #[arg(long)]
    save: bool,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let session = Session::open(&self.session)?;
        let segments =
            output::with_progress(|progress| segment::propose(&session, self.detector, progress))?.segments;
        let saved = self
            .save
            .then(|| Editor::open(&self.session)?.apply(Edit::Propose(segments.clone())))
            .transpose()?;
        let listed = segments
            .iter()
            .map(|s| json!({ "start_s": s.span.start_s, "end_s": s.span.end_s, "label": s.label }));
        let lines =
            segments.iter().map(|s| format!("{:.3}\t{:.3}\t{}", s.span.start_s, s.span.end_s, s.label));
        let summary = saved.as_ref().map_or(format!("{} found", segments.len()), |ids| {
            format!("{} found, {} saved as proposals", segments.len(), ids.len())
        });
        let report = json!({ "simulated": session.metadata().simulated, "segments": Vec::from_iter(listed), "saved": saved.map_or(0, |ids| ids.len()) });
        out.report(&report, lines.chain([summary]))
    }
}
