use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use inkband_core::exchange::{self, VideoSync};
use inkband_core::session::{Edit, Editor, is_session};
use inkband_core::{ImportOptions, Role, TimeUnit};
use serde_json::json;

use super::output::{self, Output};
use super::{info, one_of};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Files and folders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The session to make; for a data set of several, the folder to put them in
    #[arg(long, value_name = "SESSION", required_unless_present = "onto", conflicts_with = "onto")]
    out: Option<PathBuf>,
    /// The sampling rate, for tables without times
    #[arg(long, value_name = "HZ", value_parser = super::positive)]
    rate: Option<f64>,
    /// The writer's pseudonym
    #[arg(long)]
    subject: Option<String>,
    /// Make each matching file one segment, as in 'R_{rep}_C_{label}_EMG.csv'
    #[arg(long)]
    pattern: Option<String>,
    /// Make each run of one value in this column a segment
    #[arg(long, value_name = "NAME|NUMBER")]
    label_column: Option<String>,
    /// The label that means rest
    #[arg(long, allow_hyphen_values = true)]
    rest_label: Option<String>,
    #[command(flatten, next_help_heading = "Corrections to what is guessed")]
    corrections: Corrections,
    #[command(flatten, next_help_heading = "Label files")]
    labels: Labels,
}

#[derive(clap::Args)]
struct Corrections {
    /// What a column is: time, emg, imu, pen, other, label or ignore
    #[arg(long = "column", value_name = "NAME|NUMBER=ROLE", value_parser = parse_role)]
    roles: Vec<(String, Role)>,
    /// One character, or tab or space
    #[arg(long, value_parser = parse_separator)]
    separator: Option<char>,
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// Whether the table names its columns
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = clap::builder::BoolishValueParser::new())]
    header: Option<bool>,
    #[arg(long, value_parser = one_of(&TimeUnit::ALL, TimeUnit::name))]
    time_unit: Option<TimeUnit>,
    /// The code page of text that is not Unicode, such as windows-1251
    #[arg(long)]
    encoding: Option<String>,
    /// Whether the EMG is already an envelope
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = clap::builder::BoolishValueParser::new())]
    envelope: Option<bool>,
}

#[derive(clap::Args)]
struct Labels {
    /// Add the labels in PATH to this session
    #[arg(long, value_name = "SESSION")]
    onto: Option<PathBuf>,
    /// The labels count from a jolt: auto finds it in the accelerometer, or give its time in the session
    #[arg(long, value_name = "auto|SECONDS")]
    jolt: Option<String>,
    /// The jolt's time or frame in the video
    #[arg(long, default_value_t = 0.0, requires = "jolt", value_name = "TIME|FRAME")]
    jolt_in_video: f64,
    /// The labels are frame numbers, and this file lists each frame's time
    #[arg(long, value_name = "FILE")]
    frame_times: Option<PathBuf>,
    /// The labels are frame numbers at this steady rate
    #[arg(long, value_parser = super::positive, conflicts_with = "frame_times")]
    fps: Option<f64>,
}

fn parse_role(text: &str) -> Result<(String, Role), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(column, name)| {
        Some((column.to_owned(), Role::ALL.into_iter().find(|role| role.name() == name)?))
    });
    parsed.ok_or("write it as 9=label or time=ignore")
}

fn parse_separator(text: &str) -> Result<char, std::char::ParseCharError> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(' '),
        other => other.parse(),
    }
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let are_labels_for = |target: &&PathBuf| {
            is_session(target) && self.paths.iter().all(|path| exchange::is_label_file(path))
        };
        if let Some(session) = self.labels.onto.as_ref().or(self.out.as_ref().filter(are_labels_for)) {
            return self.labels.add(&self.paths, self.corrections.encoding.as_deref(), session, out);
        }
        let target = self.out.clone().unwrap_or_default();
        inkband_core::storage::ensure_vacant(&target)?;
        let (paths, options) = (self.paths.clone(), self.options());
        let (sessions, folders) = output::with_progress(|progress| {
            let sessions = exchange::import(&paths, &options, progress)?;
            exchange::save_imported(&sessions, &target).map(|folders| (sessions, folders))
        })?;
        if let [only] = &sessions[..] {
            return info::describe(only, out);
        }
        sessions.iter().for_each(|session| output::warn_of(&session.metadata().warnings));
        let described = sessions.iter().zip(&folders).map(
            |(session, folder)| json!({ "path": folder.to_string_lossy(), "info": info::as_json(session) }),
        );
        let lines = sessions
            .iter()
            .zip(&folders)
            .map(|(session, folder)| format!("{}: {} segments", folder.display(), session.segments().len()));
        out.report(&json!({ "sessions": Vec::from_iter(described) }), lines)
    }

    fn options(self) -> ImportOptions {
        let Corrections { roles, separator, decimal, header, time_unit, encoding, envelope } =
            self.corrections;
        let mut options = ImportOptions::default();
        (options.rate_hz, options.subject, options.pattern) = (self.rate, self.subject, self.pattern);
        (options.label_column, options.rest_label, options.roles) =
            (self.label_column, self.rest_label, roles);
        (options.separator, options.decimal_comma, options.header) =
            (separator, decimal.map(|mark| mark == "comma"), header);
        (options.time_unit, options.encoding, options.envelope) = (time_unit, encoding, envelope);
        options
    }
}

impl Labels {
    fn add(&self, files: &[PathBuf], encoding: Option<&str>, session: &Path, out: &Output) -> Result<()> {
        let mut editor = Editor::open(session)?;
        let jolt_s = match self.jolt.as_deref() {
            None => 0.0,
            Some("auto") => inkband_core::segment::find_jolt(editor.session())
                .inspect(|jolt_s| output::note(format!("The jolt is at {jolt_s:.3} s.")))?,
            Some(seconds) => seconds.parse().ok().context("--jolt takes auto, or a time in seconds")?,
        };
        let sync = VideoSync {
            jolt_s,
            jolt_in_video: self.jolt_in_video,
            frame_times: self.frame_times.clone(),
            frames_per_s: self.fps,
        };
        let segments = files
            .iter()
            .map(|file| exchange::read_labels(file, encoding, &sync, editor.session()))
            .collect::<Result<Vec<_>, _>>()?;
        files.iter().filter(|_| encoding.is_none()).for_each(|file| output::warn_of_encoding(file));
        editor.apply(Edit::Add(segments.concat()))?;
        info::describe(editor.session(), out)
    }
}
