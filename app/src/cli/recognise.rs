use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use inkband_core::live::{self, Event, Gate, Letter, Listening, Word, WordList};
use inkband_core::recognise::Adaptation;
use inkband_core::{Method, Model, Recognition, Session, Span, Status};
use serde_json::json;

use super::output::{self, Output};

/// How the running signal is cut and read; `evaluate` takes the same.
#[derive(clap::Args)]
pub(super) struct ContinuousArguments {
    /// Run over the whole signal as the live demonstration does, instead of on the segments
    #[arg(long)]
    pub continuous: bool,
    /// What finds starts and ends; key uses the segments [default: hands-free; vote for md-dtw]
    #[arg(long, requires = "continuous", value_parser = super::one_of(&Gate::ALL, Gate::name))]
    gate: Option<Gate>,
    /// Keep the model as it was trained, instead of following the band
    #[arg(long)]
    pub fixed: bool,
    /// Read words with this list (words, words with counts, or running text), or without a file the built-in English one
    #[arg(long, requires = "continuous", value_name = "FILE", num_args = 0..=1)]
    words: Option<Option<PathBuf>>,
}

impl ContinuousArguments {
    pub(super) fn list_name(&self) -> String {
        let name = self.words.iter().flatten().find_map(|file| file.file_name());
        name.map_or("the built-in English list".to_owned(), |name| name.to_string_lossy().into())
    }

    pub(super) fn listening(&self, method: Method) -> Result<Listening> {
        Ok(listening(self.gate, self.fixed, word_list(&self.words)?, method))
    }
}

pub(super) fn listening(
    gate: Option<Gate>,
    is_fixed: bool,
    words: Option<WordList>,
    method: Method,
) -> Listening {
    Listening {
        adaptation: if is_fixed { Adaptation::Fixed } else { Adaptation::Following },
        words,
        ..gate.unwrap_or(Gate::hands_free_for(method)).into()
    }
}

/// What `--words` asks for, with or without a file.
pub(super) fn word_list(option: &Option<Option<PathBuf>>) -> Result<Option<WordList>> {
    let open = |file: &Option<PathBuf>| {
        let file = file.as_deref().inspect(|file| super::output::warn_of_encoding(file));
        file.map_or_else(|| Ok(WordList::common_english()), WordList::open)
    };
    Ok(option.as_ref().map(open).transpose()?)
}

pub(super) fn letter_json(span: Span, recognition: &Recognition) -> serde_json::Value {
    json!({
        "start_s": span.start_s, "end_s": span.end_s, "label": recognition.best_guess(), "rejected": recognition.rejected,
        "candidates": &recognition.candidates[..recognition.candidates.len().min(5)],
    })
}

pub(super) fn letter_line(span: Span, recognition: &Recognition) -> String {
    let confidence = recognition.candidates.first().map_or(0.0, |first| 100.0 * first.confidence);
    let verdict = if recognition.rejected { "\tnot recognised" } else { "" };
    format!(
        "{:.3}\t{:.3}\t{}\t{confidence:.0} %{verdict}",
        span.start_s,
        span.end_s,
        recognition.best_guess()
    )
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    session: PathBuf,
    #[arg(long)]
    model: PathBuf,
    #[command(flatten)]
    running: ContinuousArguments,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let (session, model) =
            (super::open_session(&self.session)?, Arc::new(super::open_model(&self.model)?));
        let (listening, warnings) =
            (self.running.listening(model.settings().method)?, model.input_warnings(&session)?);
        output::warn_of(&warnings);
        let (letters, text) = if self.running.continuous || session.segments().is_empty() {
            read_running_signal(&session, &model, &listening)?
        } else {
            let segments = session.segments().iter().filter(|segment| segment.status != Status::Excluded);
            let spans = Vec::from_iter(segments.map(|segment| segment.span));
            let letters = output::with_progress(|progress| {
                live::read_segments(&model, &session, &spans, listening.adaptation, progress)
            })?;
            let text = letters.iter().map(|letter| letter.recognition.best_guess()).collect();
            (letters, text)
        };
        let listed = letters.iter().map(|letter| letter_json(letter.span, &letter.recognition));
        let lines = letters.iter().map(|letter| letter_line(letter.span, &letter.recognition));
        let report = json!({
            "simulated": session.metadata().simulated || model.is_simulated(), "segments": Vec::from_iter(listed), "text": text,
            "warnings": warnings,
        });
        out.report(&report, lines.chain([format!("Text: {text}")]))
    }
}

fn read_running_signal(
    session: &Session,
    model: &Arc<Model>,
    listening: &Listening,
) -> Result<(Vec<Letter>, String)> {
    let events = output::with_progress(|progress| live::replay(model, session, listening, progress))?;
    let words = Vec::from_iter(events.iter().filter_map(Event::word).map(Word::text));
    Ok((events.iter().filter_map(Event::letter).cloned().collect(), words.join(" ")))
}
