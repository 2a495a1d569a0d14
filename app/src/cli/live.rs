use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::{Result, bail};
use inkband_core::Span;
use inkband_core::capture::{Capture, LinkState, Notice, Request};
use inkband_core::live::{Event, Gate, Letter, Word, WordList};
use inkband_core::source::{Control, SourceSpec};
use serde_json::{Value, json};

use super::news::News;
use super::output::{self, Output};
use super::recognise;
use super::source::SourceArguments;
use crate::system::Awake;

const POLL: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(long)]
    model: PathBuf,
    /// Stop after this long; otherwise at Ctrl-C, or the end of the replay
    #[arg(long, value_parser = super::positive)]
    seconds: Option<f64>,
    /// What finds starts and ends; key uses --markers [default: hands-free; vote for md-dtw]
    #[arg(long, value_parser = super::one_of(&Gate::ALL, Gate::name))]
    gate: Option<Gate>,
    /// Keep the model as it was trained, instead of following the band
    #[arg(long)]
    fixed: bool,
    /// Read words with this list (words, words with counts, or running text), or without a file the built-in English one
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    words: Option<Option<PathBuf>>,
    /// What the simulator writes [default: the model's labels]
    #[arg(long)]
    text: Option<String>,
    #[command(flatten)]
    source: SourceArguments,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let (spec, model) = (self.source.spec()?, Arc::new(super::open_model(&self.model)?));
        let listening = recognise::listening(
            self.gate,
            self.fixed,
            recognise::word_list(&self.words)?,
            model.settings().method,
        );
        self.check_gate(listening.gate, &spec)?;
        let mut printer = Printer::new(out, model.is_simulated(), listening.words.clone());
        model.prepare_for_live();

        let text = self.text.clone().unwrap_or_else(|| model.labels().concat());
        let pace = model.pace();
        let mut requests = self.source.requests();
        requests.extend([
            Request::Recognise(Some((model, listening))),
            Request::Source(Control::WriteText(text, pace)),
        ]);
        let (wake, woken) = mpsc::channel();
        let mut capture = Capture::start(spec, requests, move || wake.send(()).unwrap_or(()));
        // Whoever was reading has seen enough.
        let is_reader_gone = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
        match self.follow(&mut capture, &woken, &mut printer) {
            Err(error) if error.downcast_ref().is_some_and(is_reader_gone) => Ok(()),
            outcome => outcome,
        }
    }

    fn check_gate(&self, gate: Gate, spec: &SourceSpec) -> Result<()> {
        let has_pen = match spec {
            SourceSpec::Replay { session, .. } => session.stream(inkband_core::session::PEN).is_some(),
            other => matches!(other, SourceSpec::Simulator { .. }),
        };
        match gate {
            Gate::Key if !self.source.has_markers() => {
                bail!("there is no key without the window; give --markers, or choose another gate")
            }
            Gate::Pen if !has_pen => bail!("this source has no pen; choose another gate"),
            _ => Ok(()),
        }
    }

    fn follow(&self, capture: &mut Capture, woken: &mpsc::Receiver<()>, printer: &mut Printer) -> Result<()> {
        let (stop, _awake, mut news) = (output::interruptible(), Awake::hold(), News::default());
        let limit_s = self.seconds.unwrap_or(f64::INFINITY);
        let link = loop {
            woken.recv_timeout(POLL).ok();
            let now_s = capture.timebase().now_s();
            let mut monitor = capture.monitor();
            let (notices, link) = (std::mem::take(&mut monitor.notices), monitor.link.clone());
            let lines = monitor.source.iter().flat_map(|source| {
                News::of_source(&monitor, format!("Reading from {}. Ctrl-C stops.", source.description))
            });
            let lines = lines.collect();
            let heard_s = monitor.signal().map_or(0.0, |signal| signal.span().end_s);
            let origin_s = monitor.first_sample_s;
            printer.is_simulated |= monitor.source.as_ref().is_some_and(|source| source.simulated);
            drop(monitor);

            news.tell(lines);
            printer.origin_s = origin_s.unwrap_or(0.0);
            notices.into_iter().try_for_each(|notice| printer.take(notice, limit_s, now_s))?;
            let is_away = matches!(link, LinkState::Reconnecting(_));
            let reached_s = if is_away { now_s } else { heard_s };
            let is_over = origin_s.is_some_and(|origin_s| reached_s - origin_s >= limit_s);
            if is_over || stop.is_cancelled() || matches!(link, LinkState::Ended | LinkState::Failed(_)) {
                break link;
            }
        };
        let now_s = capture.timebase().now_s();
        capture.finish().into_iter().try_for_each(|notice| printer.take(notice, limit_s, now_s))?;
        match link {
            LinkState::Failed(reason) => bail!(reason),
            LinkState::Connecting => bail!("cancelled before the source had connected"),
            _ => Ok(()),
        }
    }
}

/// A line for each letter as it is decided, and for each word as it ends.
struct Printer {
    is_json: bool,
    is_simulated: bool,
    has_begun: bool,
    /// The first sample's time, from which the printed times count.
    origin_s: f64,
    words: Option<WordList>,
}

impl Printer {
    fn new(out: &Output, is_simulated: bool, words: Option<WordList>) -> Self {
        Self { is_json: out.json, is_simulated, has_begun: false, origin_s: 0.0, words }
    }

    fn take(&mut self, notice: Notice, limit_s: f64, now_s: f64) -> Result<()> {
        match notice {
            // A fast replay runs past the limit before it is stopped.
            Notice::Read(Event::Letter(letter)) if letter.span.middle_s() - self.origin_s >= limit_s => {}
            Notice::Read(Event::Letter(letter)) => self.letter(&letter, now_s)?,
            Notice::Read(Event::Word(word)) => {
                let heard = word.within(Span::new(f64::MIN, self.origin_s + limit_s), self.words.as_ref());
                heard.map_or(Ok(()), |word| self.word(&word))?
            }
            Notice::CannotRecognise(reason) | Notice::CannotPublish(reason) => bail!(reason),
            Notice::Warning(warning) | Notice::Read(Event::Warning(warning)) => output::warn_of(&[warning]),
            _ => {}
        }
        Ok(())
    }

    fn letter(&mut self, letter: &Letter, now_s: f64) -> io::Result<()> {
        let Letter { recognition, ink, .. } = letter;
        let span = letter.span.shifted(-self.origin_s);
        let mut event = recognise::letter_json(span, recognition);
        (event["ink"], event["decided_s"]) =
            (json!(Vec::from_iter(ink.strokes())), json!(letter.decided_s - self.origin_s));
        event["delay_s"] = json!((now_s - letter.span.end_s).max(0.0));
        self.print("letter", event, &recognise::letter_line(span, recognition))
    }

    fn word(&mut self, word: &Word) -> io::Result<()> {
        let (span, ink) = (word.span().shifted(-self.origin_s), Vec::from_iter(word.ink().strokes()));
        let event = json!({ "start_s": span.start_s, "end_s": span.end_s, "text": word.text(), "readings": word.readings(), "ink": ink });
        self.print("word", event, &format!("Word: {}", word.text()))
    }

    fn print(&mut self, kind: &str, mut event: Value, line: &str) -> io::Result<()> {
        (event["event"], event["simulated"]) = (json!(kind), json!(self.is_simulated));
        let line = inkband_core::text::harmless(line);
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        match self.is_json {
            true => writeln!(io::stdout(), "{}", output::escaped(&event.to_string())),
            false if is_first && self.is_simulated => writeln!(io::stdout(), "Simulated data\n{line}"),
            false => writeln!(io::stdout(), "{line}"),
        }
    }
}
