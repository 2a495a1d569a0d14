//! The command line. Each command is one file: its arguments, and a thin call into `inkband-core`.

mod analyse;
mod check;
mod compare;
mod devices;
mod evaluate;
mod export;
mod import;
mod info;
mod live;
mod news;
mod output;
mod propose;
mod recognise;
mod record;
mod simulate;
mod source;
mod study;
mod train;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Parser, Subcommand};
pub(crate) use compare::{dispute, figures};
use inkband_core::{Model, Session};
use output::Output;
pub(crate) use output::note;

/// A studio for handwriting research with a Myo armband. Without a command, it opens the window.
#[derive(Parser)]
#[command(name = "inkband", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// A session to open in the window, or a recording to import there
    session: Option<PathBuf>,
    /// The folder of subjects to use for this run
    #[arg(long, value_name = "FOLDER")]
    library: Option<PathBuf>,
    /// Report as JSON
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// List the armbands in range, or the streams on the network
    Devices(devices::Arguments),
    /// Try an armband for a minute, and save a report
    Check(check::Arguments),
    /// Record a session from an armband, a stream, the simulator or a replay
    Record(record::Arguments),
    /// Write a simulated session
    Simulate(simulate::Arguments),
    /// Make a session from other files, or add labels to one
    Import(import::Arguments),
    /// Describe a session
    Info(info::Arguments),
    /// Find where letters start and end
    Propose(propose::Arguments),
    /// Measure how well two sets of marks on one recording agree
    Compare(compare::Arguments),
    /// Train a model
    Train(train::Arguments),
    /// Adapt a model to a band that was put on again
    Refit(train::RefitArguments),
    /// Recognise a session's letters with a model
    #[command(alias = "recognize")]
    Recognise(recognise::Arguments),
    /// Recognise letters from a source as they are written, without the window
    Live(live::Arguments),
    /// Measure recognition or stroke reconstruction
    Evaluate(evaluate::Arguments),
    /// Measure how alike the repetitions are
    #[command(alias = "analyze")]
    Analyse(analyse::Arguments),
    /// Score every subject of a library, and save a report
    Study(study::Arguments),
    /// Write sessions in other formats
    Export(export::Arguments),
}

/// Does what the command line asks.
pub fn run() -> ExitCode {
    crate::diagnostics::install();
    let Arguments { command, session, library, json } = Arguments::parse();
    let output = &Output { json };
    let outcome = match command {
        None => crate::studio::launch(session, library),
        Some(Command::Devices(arguments)) => arguments.run(output),
        Some(Command::Check(arguments)) => arguments.run(output),
        Some(Command::Record(arguments)) => arguments.run(output),
        Some(Command::Simulate(arguments)) => arguments.run(output),
        Some(Command::Import(arguments)) => arguments.run(output),
        Some(Command::Info(arguments)) => arguments.run(output),
        Some(Command::Propose(arguments)) => arguments.run(output),
        Some(Command::Compare(arguments)) => arguments.run(output),
        Some(Command::Train(arguments)) => arguments.run(output),
        Some(Command::Refit(arguments)) => arguments.run(output),
        Some(Command::Recognise(arguments)) => arguments.run(output),
        Some(Command::Live(arguments)) => arguments.run(output),
        Some(Command::Evaluate(arguments)) => arguments.run(output),
        Some(Command::Analyse(arguments)) => arguments.run(output),
        Some(Command::Study(arguments)) => arguments.run(output),
        Some(Command::Export(arguments)) => arguments.run(output),
    };
    outcome.map_or_else(
        |error| {
            log::error!("{error:#}");
            output::note(format!("error: {error:#}"));
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Warns of whatever had to be left out of it.
fn open_session(path: &Path) -> Result<Session> {
    Ok(Session::open(path).inspect(|session| output::warn_of(&session.metadata().damage))?)
}

fn open_model(path: &Path) -> Result<Model> {
    Ok(Model::open(path).inspect(|model| output::warn_of(model.warning().as_slice()))?)
}

fn open_sessions(paths: &[PathBuf]) -> Result<Vec<Session>> {
    paths.iter().map(|path| open_session(path)).collect()
}

/// Accepts the name of one of `all`, and lists them in the help.
fn one_of<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&value| name(value)))
        .try_map(move |given| all.iter().copied().find(|&value| name(value) == given).ok_or("unknown name"))
}

/// `3`, or `1-4`.
fn range(text: &str) -> Result<Vec<u32>, &'static str> {
    let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
    let ends = first.trim().parse::<u32>().ok().zip(last.trim().parse::<u32>().ok());
    let ends = ends.filter(|(first, last)| last.checked_sub(*first).is_some_and(|length| length < 10_000));
    ends.map(|(first, last)| (first..=last).collect()).ok_or("give numbers, or rising ranges such as 1-4")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_finite() && *value > 0.0)
        .ok_or("give a number above zero")
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_arguments_are_consistent() {
        <super::Arguments as clap::CommandFactory>::command().debug_assert();
    }
}
