use std::path::PathBuf;

use anyhow::{Result, bail};
use inkband_core::segment::{self, Detector, Proposals, Transcript};
use inkband_core::session::{Beginning, Editor};
use inkband_core::{Model, Session, Span, Status};
use serde_json::json;

use super::output::{self, Output};

#[derive(Clone, Copy)]
enum Way {
    Detect(Detector),
    Transcript,
}

impl Way {
    const ALL: [Self; 4] = {
        let [similar, vote, two_phase] = Detector::ALL;
        [Self::Detect(similar), Self::Detect(vote), Self::Detect(two_phase), Self::Transcript]
    };

    fn name(self) -> &'static str {
        if let Self::Detect(detector) = self { detector.name() } else { "transcript" }
    }
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    session: PathBuf,
    #[arg(long, default_value = "vote", value_parser = super::one_of(&Way::ALL, Way::name))]
    detector: Way,
    /// For transcript, what was written: a line for each stretch between gaps, or one text for all
    /// [default: the session's own lines]
    #[arg(long, value_name = "FILE")]
    text: Option<PathBuf>,
    /// For transcript, a model of this writer to start from
    #[arg(long)]
    model: Option<PathBuf>,
    /// For transcript, where the text starts and ends, if it does not cover the session
    #[arg(long, requires = "text", num_args = 2, value_names = ["START_S", "END_S"])]
    within: Vec<f64>,
    /// Store them as proposals, in place of earlier ones. Those that would cover a mark are left out
    #[arg(long)]
    save: bool,
    /// Store them among this annotator's own marks, which begin with nothing but the lines of text
    #[arg(long, requires = "save", value_name = "NAME")]
    annotator: Option<String>,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        // First, so that nothing is searched that cannot be saved.
        let mut editor = self.save.then(|| Editor::open(&self.session)).transpose()?;
        if let Some((editor, annotator)) = editor.as_mut().zip(self.annotator.as_ref()) {
            editor.work_as(annotator, Beginning::LinesOnly)?;
        }
        let session = match &editor {
            Some(editor) => editor.session().clone(),
            None => Session::open(&self.session)?,
        };
        output::warn_of(&session.metadata().damage);
        let found = self.propose(&session)?;
        editor.iter_mut().try_for_each(|editor| found.store(editor))?;
        let saved = editor.map(|editor| {
            editor.session().segments().iter().filter(|s| s.status == Status::Proposed).count()
        });
        let Proposals { segments, doubts, .. } = found;
        let listed = segments
            .iter()
            .map(|s| json!({ "start_s": s.span.start_s, "end_s": s.span.end_s, "label": s.label }));
        let lines =
            segments.iter().map(|s| format!("{:.3}\t{:.3}\t{}", s.span.start_s, s.span.end_s, s.label));
        let summary = saved.map_or(format!("{} found", segments.len()), |saved| {
            format!("{} found, {saved} saved as proposals", segments.len())
        });
        let doubtful = doubts
            .iter()
            .map(|d| json!({ "start_s": d.span.start_s, "end_s": d.span.end_s, "reason": d.reason }));
        let report = json!({
            "simulated": session.metadata().simulated,
            "segments": Vec::from_iter(listed),
            "saved": saved.unwrap_or(0),
            "doubts": Vec::from_iter(doubtful),
        });
        let doubts =
            doubts.iter().map(|doubt| format!("Doubtful at {:.1} s: {}", doubt.span.start_s, doubt.reason));
        out.report(&report, lines.chain(doubts).chain([summary]))
    }

    fn propose(&self, session: &Session) -> Result<Proposals> {
        let transcript = match (self.detector, &self.text) {
            (Way::Detect(detector), None) if self.model.is_none() => {
                return Ok(output::with_progress(|progress| segment::propose(session, detector, progress))?);
            }
            (Way::Detect(_), _) => bail!("--text and --model go with --detector transcript"),
            (Way::Transcript, None) if session.lines().next().is_none() => {
                bail!("{} has no lines of text; give what was written with --text", session.name())
            }
            (Way::Transcript, None) => Transcript::of(session),
            (Way::Transcript, Some(file)) => {
                output::warn_of_encoding(file);
                match (inkband_core::text::read(file)?, &self.within[..]) {
                    (text, &[start_s, end_s]) => Transcript::Parts(vec![(Span::new(start_s, end_s), text)]),
                    (text, _) => Transcript::Whole(text),
                }
            }
        };
        let model = self.model.as_deref().map(super::open_model).transpose()?;
        Ok(output::with_progress(|progress| {
            segment::align(session, &transcript, model.as_ref().map(Model::corpus), progress)
        })?)
    }
}
