use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use inkband_core::exchange::{self, Existing, Report, VideoSync};
use inkband_core::session::{Editor, Library, is_session};
use inkband_core::{ImportOptions, Role, Session, TimeUnit};
use serde_json::{Value, json};

use super::output::{self, Output};
use super::{info, one_of};
use crate::phrases::{self, count};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Files and folders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The session to make; for a data set of several, the folder to put them in; with {subject} or {session} in the
    /// pattern, a library, new or existing
    #[arg(long, value_name = "SESSION", required_unless_present_any = ["onto", "preview"], conflicts_with = "onto")]
    out: Option<PathBuf>,
    /// Only say what each column would be taken for, and where the rate would come from
    #[arg(long)]
    preview: bool,
    /// The sampling rate; it outranks a table's times
    #[arg(long, value_name = "HZ", value_parser = super::positive)]
    rate: Option<f64>,
    /// The writer's pseudonym
    #[arg(long)]
    subject: Option<String>,
    /// Make each matching file one segment, as in 'R_{rep}_C_{label}_EMG.csv'. {subject} and {session} sort the
    /// files into a library
    #[arg(long)]
    pattern: Option<String>,
    /// Make each file a line of running writing; FILE has a line of text for each, in the order of their names
    #[arg(long, value_name = "FILE")]
    text: Option<PathBuf>,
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
    /// What a column, a range such as 2-9 or a matrix is: time, emg, imu, pen, other, label, trigger,
    /// repetition or ignore; in a label file, start, end, duration, label or ignore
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
    /// Whether the EMG's channels lie in order round the arm; eight are taken to
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = clap::builder::BoolishValueParser::new())]
    ring: Option<bool>,
    /// The workbook's sheet; otherwise the one with the most numbers
    #[arg(long, value_name = "NAME|NUMBER")]
    sheet: Option<String>,
}

#[derive(clap::Args)]
struct Labels {
    /// Add the labels in PATH to this session
    #[arg(long, value_name = "SESSION")]
    onto: Option<PathBuf>,
    /// Delete the marks that the labels overlap
    #[arg(long)]
    replace: bool,
    /// Keep the marks that the labels overlap
    #[arg(long, conflicts_with = "replace")]
    add: bool,
    /// Whether the labels' times are on the clock of the recording's own file, or count from the first sample
    #[arg(long, value_parser = ["recording", "session"], conflicts_with_all = ["jolt", "fps", "frame_times"])]
    clock: Option<String>,
    /// The labels count from a jolt: auto finds it in the accelerometer, or give its time in the session
    #[arg(long, value_name = "auto|SECONDS")]
    jolt: Option<String>,
    /// The jolt's time or frame in the video
    #[arg(long, default_value_t = 0.0, requires = "jolt", value_name = "TIME|FRAME")]
    jolt_in_video: f64,
    /// The labels are frame numbers, and this file lists each frame's time
    #[arg(long, value_name = "FILE")]
    frame_times: Option<PathBuf>,
    /// The labels are frame or sample numbers at this steady rate
    #[arg(long, value_parser = super::positive, conflicts_with = "frame_times")]
    fps: Option<f64>,
}

fn parse_role(text: &str) -> Result<(String, Role), &'static str> {
    let parsed = text.rsplit_once('=').and_then(|(column, name)| {
        let mut roles = Role::OF_SAMPLES.into_iter().chain(Role::OF_LABELS);
        Some((column.to_owned(), roles.find(|role| role.name() == name)?))
    });
    parsed.ok_or("write it as 9=label, 1-8=emg or time=ignore")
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
            return self.add_labels(session, out);
        }
        if let Some(option) = self.labels.first_given() {
            bail!("{option} is for label files, which go --onto a session; leave it out");
        }
        match &self.out {
            Some(target) if !self.preview && self.options().is_bulk() => self.import_in_bulk(target, out),
            Some(target) if !self.preview => self.import(target, out),
            _ => self.show_preview(out),
        }
    }

    fn import(&self, target: &Path, out: &Output) -> Result<()> {
        inkband_core::storage::ensure_vacant(target)?;
        let (sessions, report, folders) = output::with_progress(|progress| {
            let (sessions, report) = exchange::import_with_report(&self.paths, &self.options(), progress)?;
            exchange::save_imported(&sessions, target).map(|folders| (sessions, report, folders))
        })?;
        if let [only] = &sessions[..] {
            if let Some(pattern) = self.suggestion().filter(|pattern| pattern.contains("{subject}/")) {
                output::note(format!(
                    "This is one session. If its folders are people, --pattern '{pattern}' makes a library."
                ));
            }
            return tell(&report, info::as_json(only), info::lines(only), out);
        }
        let saved = || sessions.iter().zip(&folders);
        let described = saved().map(
            |(session, folder)| json!({ "path": folder.to_string_lossy(), "info": info::as_json(session) }),
        );
        let lines =
            saved().map(|(session, folder)| format!("{}: {}", folder.display(), info::marks(session)));
        tell(&report, json!({ "sessions": Vec::from_iter(described) }), lines.collect(), out)
    }

    fn import_in_bulk(&self, library: &Path, out: &Output) -> Result<()> {
        let (sessions, report, filed) = output::with_progress(|progress| {
            let (sessions, report) =
                exchange::import_with_report(&self.paths, &self.options(), &progress.step(0, 2))?;
            let filed = exchange::file_imported(&sessions, &Library::at(library), &progress.step(1, 2));
            filed.map(|filed| (sessions, report, filed))
        })?;
        let described = sessions.iter().zip(&filed).map(|(session, own)| {
            json!({ "path": own.path.to_string_lossy(), "subject": own.subject, "is_new": own.is_new, "info": info::as_json(session) })
        });
        let new = sessions.iter().zip(&filed).filter(|(_, own)| own.is_new);
        let lines =
            new.map(|(session, own)| format!("{} {}: {}", own.subject, session.name(), info::marks(session)));
        let json = json!({ "library": library.to_string_lossy(), "sessions": Vec::from_iter(described) });
        tell(&report, json, lines.chain([phrases::filed(&filed)]).collect(), out)
    }

    /// A pattern from the files' names, unless they are sorted by one already.
    fn suggestion(&self) -> Option<String> {
        (!self.options().is_bulk()).then(|| exchange::suggest_pattern(&self.paths)).flatten()
    }

    fn show_preview(&self, out: &Output) -> Result<()> {
        let preview =
            output::with_progress(|progress| exchange::preview(&self.paths, &self.options(), progress))?;
        let (mut json, mut lines) = match &preview.session {
            Ok(session) => (info::as_json(session), info::lines(session)),
            Err(problem) => {
                (json!({ "problem": problem }), vec![format!("It cannot be imported like this: {problem}")])
            }
        };
        (json["files"], json["is_partial"]) =
            (json!(preview.files), json!(preview.files_read < preview.files));
        if preview.files_read < preview.files {
            let (files, sessions) = (count(preview.files, "file"), count(preview.sessions.len(), "session"));
            let text = if preview.lines > 0 {
                format!(" with {}", count(preview.lines, "line"))
            } else {
                String::new()
            };
            lines.push(format!(
                "That is from the first {} of {files}, which make {sessions}{text}.",
                preview.files_read
            ));
        }
        if self.options().is_bulk() {
            lines.push(format!("It would make {}:", phrases::planned(&preview.sessions)));
            lines.extend(preview.sessions.iter().map(|session| {
                let subject = session.subject.as_ref().or(self.subject.as_ref());
                format!("  {} {}", subject.map_or("", String::as_str), phrases::planned_session(session))
            }));
        }
        let suggested = self.suggestion().filter(|pattern| Some(pattern) != self.pattern.as_ref());
        lines.extend(suggested.iter().map(|pattern| format!("The names suggest --pattern '{pattern}'")));
        (json["sessions"], json["suggested_pattern"]) = (json!(preview.sessions), json!(suggested));
        lines.push("Nothing was written.".to_owned());
        tell(&preview.report, json, lines, out)
    }

    fn add_labels(&self, path: &Path, out: &Output) -> Result<()> {
        let mut editor = Editor::open(path)?;
        let sync = self.labels.sync(editor.session())?;
        let labels = exchange::read_labels(&self.paths, &self.options(), &sync, editor.session())?;
        let (report, overlaps) = (labels.report.clone(), labels.overlaps());
        if self.preview {
            let outcome = match &labels.new {
                Ok(new) => format!(
                    "{}, over {} already there",
                    count(new.len(), "new segment"),
                    count(overlaps, "mark")
                ),
                Err(problem) => format!("It cannot be imported like this: {problem}"),
            };
            let (new, problem) = (labels.new.as_ref().ok().map(Vec::len), labels.new.as_ref().err());
            let json = json!({ "new_segments": new, "overlaps": overlaps, "problem": problem });
            return tell(&report, json, vec![outcome, "Nothing was written.".to_owned()], out);
        }
        if overlaps > 0 && !self.labels.replace && !self.labels.add {
            bail!(
                "the labels overlap {} already there; --replace deletes those, and --add keeps both",
                count(overlaps, "mark")
            );
        }
        editor.apply(labels.into_edit(if self.labels.replace {
            Existing::Replace
        } else {
            Existing::Keep
        })?)?;
        let mut lines = info::lines(editor.session());
        lines.extend((self.labels.replace).then(|| format!("Replaced {}.", count(overlaps, "mark"))));
        tell(&report, info::as_json(editor.session()), lines, out)
    }

    fn options(&self) -> ImportOptions {
        let (given, mut options) = (&self.corrections, ImportOptions::default());
        options.rate_hz = self.rate;
        options.subject.clone_from(&self.subject);
        options.pattern.clone_from(&self.pattern);
        options.text.clone_from(&self.text);
        options.label_column.clone_from(&self.label_column);
        options.rest_label.clone_from(&self.rest_label);
        options.original_clock = self.labels.clock.as_ref().map(|clock| clock == "recording");
        options.roles.clone_from(&given.roles);
        options.encoding.clone_from(&given.encoding);
        options.sheet.clone_from(&given.sheet);
        options.decimal_comma = given.decimal.as_ref().map(|mark| mark == "comma");
        (options.separator, options.header, options.time_unit) =
            (given.separator, given.header, given.time_unit);
        (options.envelope, options.ring) = (given.envelope, given.ring);
        options
    }
}

/// Says how the files were read, and then what came of it.
fn tell(report: &Report, mut json: Value, lines: Vec<String>, out: &Output) -> Result<()> {
    output::warn_of(&report.warnings);
    (json["readings"], json["notes"]) = (json!(report.readings), json!(report.notes));
    out.report(&json, report.lines().into_iter().chain(lines))
}

impl Labels {
    fn first_given(&self) -> Option<&'static str> {
        let options = [
            ("--replace", self.replace),
            ("--add", self.add),
            ("--clock", self.clock.is_some()),
            ("--jolt", self.jolt.is_some()),
            ("--frame-times", self.frame_times.is_some()),
            ("--fps", self.fps.is_some()),
        ];
        options.into_iter().find(|(_, is_given)| *is_given).map(|(option, _)| option)
    }

    fn sync(&self, session: &Session) -> Result<VideoSync> {
        let jolt_s = match self.jolt.as_deref() {
            None => 0.0,
            Some("auto") => inkband_core::segment::find_jolt(session)
                .inspect(|jolt_s| output::note(format!("The jolt is at {jolt_s:.3} s.")))?,
            Some(seconds) => seconds.parse().ok().context("--jolt takes auto, or a time in seconds")?,
        };
        let frame_times = self.frame_times.clone();
        Ok(VideoSync { jolt_s, jolt_in_video: self.jolt_in_video, frame_times, frames_per_s: self.fps })
    }
}
