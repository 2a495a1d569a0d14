//! Takes files through every step, and remembers what it decided.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::contents::Contents;
use super::data_sets::{Item, Sitting};
use super::decide::{self, Behaviour, Verdict};
use super::part::Part;
use super::report::{Reading, Report};
use super::together::Recording;
use super::vocabulary::{self, Kind};
use super::warnings::Warnings;
use super::{assemble, labels, lines, marks};
use crate::exchange::{ImportOptions, Role};
use crate::session::{EMG, Origin, Segment, Session, Span, Tier};
use crate::storage::file_name;
use crate::{Error, Progress, Result, limits};

/// Files are read this many at a time, which bounds the memory that waits to be joined.
pub(super) const BATCH: usize = 16;

/// Files with the same columns are decided once, on the first batch of them. A take in which a channel
/// happens to be still, or a label not to change, is then read like the others.
struct Layout {
    key: LayoutKey,
    behaviours: Vec<Behaviour>,
    verdicts: Vec<Verdict>,
    reading: Reading,
}

/// The format, the sensor that the file is named for, and the columns.
type LayoutKey = (String, Option<Kind>, Vec<(usize, String, String, Option<Kind>)>);

/// One recording of an item.
struct File<'a> {
    item: &'a Item,
    key: LayoutKey,
    behaviours: Vec<Behaviour>,
    contents: Contents,
}

impl<'a> File<'a> {
    fn new(item: &'a Item, contents: Contents) -> Self {
        let columns =
            contents.columns.iter().map(|c| (c.table, c.heading.clone(), c.unit.clone(), c.declared));
        let is_nameless = |name: &str| {
            vocabulary::kind_of_name(name).is_none() && vocabulary::numbered_channel(name).is_none()
        };
        let sensor = vocabulary::sensor_of_file(&contents.path).map(|(_, kind)| kind);
        let sensor = sensor.filter(|_| contents.columns.iter().any(|column| is_nameless(&column.name)));
        let key = (contents.format.clone(), sensor, columns.collect());
        Self {
            item,
            key,
            behaviours: contents.columns.iter().map(|c| Behaviour::of(&c.cells)).collect(),
            contents,
        }
    }
}

pub(super) struct Importer<'a> {
    options: &'a ImportOptions,
    layouts: Vec<Layout>,
    /// Every label that was met, rest included.
    labels: BTreeSet<String>,
    warnings: Warnings,
    text_warning: Option<String>,
    /// Whether some files were taken for one recording.
    has_simultaneous: bool,
}

impl<'a> Importer<'a> {
    pub(super) fn new(options: &'a ImportOptions) -> Result<Self> {
        if options.rate_hz.is_some_and(|rate_hz| !limits::RATE_HZ.contains(&rate_hz)) {
            return Err(Error::invalid("the rate must be between 0.001 and 1,000,000 Hz"));
        }
        if options.subject.is_some() && options.names_subjects() {
            return Err(Error::invalid("the pattern already names the subjects; give no other"));
        }
        Ok(Self {
            options,
            layouts: Vec::new(),
            labels: BTreeSet::new(),
            warnings: Warnings::default(),
            text_warning: None,
            has_simultaneous: false,
        })
    }

    /// Returns how many files get a line of the text, if there is one.
    pub(super) fn take_text(&mut self, roots: &[PathBuf], sittings: &mut [Sitting]) -> Result<usize> {
        let Some(text) = &self.options.text else { return Ok(0) };
        let template = text.to_string_lossy();
        if !template.contains("{subject}") && !template.contains("{session}") {
            self.text_warning = crate::text::encoding_warning(text);
            return lines::hand_out(text, roots, sittings);
        }
        let hand_out = |sitting: &mut Sitting| {
            let subject = sitting.subject.as_ref().or(self.options.subject.as_ref());
            let own = template.replace("{subject}", subject.map_or("", String::as_str));
            let own = PathBuf::from(own.replace("{session}", &sitting.name));
            self.text_warning = self.text_warning.take().or_else(|| crate::text::encoding_warning(&own));
            lines::hand_out(&own, roots, std::slice::from_mut(sitting))
        };
        sittings.iter_mut().map(hand_out).sum()
    }

    pub(super) fn session(&mut self, sitting: Sitting, progress: &Progress) -> Result<Session> {
        let (mut joined, mut recordings) = (Part::default(), Vec::new());
        (joined.subject, joined.warnings) = (sitting.subject, sitting.warnings);
        for (batch, items) in sitting.items.chunks(BATCH).enumerate() {
            let read =
                |(index, item)| self.read(item, &progress.step(batch * BATCH + index, sitting.items.len()));
            let read: Vec<Result<Vec<File>>> = items.par_iter().enumerate().map(read).collect();
            let files = Vec::from_iter(read.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten());
            for recording in self.assemble(files, &mut joined.warnings)? {
                self.has_simultaneous |= recording.join(&mut recordings);
            }
        }
        recordings.into_iter().try_for_each(|recording| joined.append(recording.part, &recording.path))?;
        let (session, warnings) = joined.into_session(&sitting.origin, &sitting.name, self.options)?;
        self.warnings.append(warnings);
        Ok(session)
    }

    fn read<'i>(&self, item: &'i Item, progress: &Progress) -> Result<Vec<File<'i>>> {
        progress.report(0.0)?;
        let recordings =
            item.read(self.options, progress).map_err(|error| labels::or_advice(error, &item.path))?;
        Ok(recordings.into_iter().map(|contents| File::new(item, contents)).collect())
    }

    fn assemble(&mut self, files: Vec<File>, warnings: &mut Warnings) -> Result<Vec<Recording>> {
        let layouts = files.iter().map(|file| self.layout_of(file, &files, warnings));
        let layouts: Vec<usize> = layouts.collect::<Result<_>>()?;
        let assemble = |(file, &layout): (File<'_>, &usize)| {
            let path = file.contents.path.clone();
            let part = assemble::part(file.contents, &self.layouts[layout].verdicts, self.options);
            (part.map_err(|error| labels::or_advice(error, &path)), path)
        };
        let items: Vec<&Item> = files.iter().map(|file| file.item).collect();
        let parts: Vec<_> = files.into_par_iter().zip(&layouts).map(assemble).collect();
        let (mut take, mut recordings) = (Part::default(), Vec::new());
        for (index, (part, path)) in parts.into_iter().enumerate() {
            let ((mut part, rates), item) = (part?, items[index]);
            let reading = &mut self.layouts[layouts[index]].reading;
            if reading.rates.is_empty() {
                reading.rates = rates;
            }
            self.leave_out_rest(&mut part);
            if item.take.is_none() && item.line.is_none() {
                recordings.push(Recording::new(part, &path, None));
                continue;
            }
            // A Data Capture folder is one take, however many recordings it holds.
            take.append(part, &path)?;
            if items.get(index + 1).is_none_or(|next| !std::ptr::eq(*next, item)) {
                take.segments.extend(whole_segments(item, take.emg_span()));
                self.leave_out_rest(&mut take);
                recordings.push(Recording::new(std::mem::take(&mut take), &item.path, item.take.as_ref()));
            }
        }
        Ok(recordings)
    }

    /// The index of the file's layout, which is decided on `batch` if it is new.
    fn layout_of(&mut self, file: &File, batch: &[File], warnings: &mut Warnings) -> Result<usize> {
        let index =
            self.layouts.iter().position(|layout| layout.key == file.key).unwrap_or(self.layouts.len());
        if index == self.layouts.len() {
            let alike = || batch.iter().filter(|other| other.key == file.key);
            let usual =
                |at: usize| Behaviour::usual(&Vec::from_iter(alike().map(|other| other.behaviours[at])));
            let behaviours: Vec<Behaviour> = (0..file.behaviours.len()).map(usual).collect();
            let verdicts = decide::verdicts(&file.contents, &behaviours, self.options)?;
            let reading = Reading::of(&file.contents, &verdicts);
            reading.warn_of_doubts(&file.contents.path, warnings);
            self.layouts.push(Layout { key: file.key.clone(), behaviours, verdicts, reading });
        }
        let layout = &mut self.layouts[index];
        layout.reading.files += 1;
        let woken = (0..file.behaviours.len()).find(|&at| {
            let was_still = matches!(layout.behaviours[at], Behaviour::Constant { .. })
                && layout.verdicts[at].alternative == Some(Role::Emg);
            was_still && file.behaviours[at].roughness().is_some()
        });
        if let Some(number) = woken.map(|at| at + 1) {
            let problem = format!(
                "column {number} varies here, but is no muscle in the first files, and so not here either; --column {number}=emg makes it one"
            );
            warnings.add(&file.contents.path, None, problem);
        }
        Ok(index)
    }

    fn leave_out_rest(&mut self, part: &mut Part) {
        let given = self.options.rest_label.as_deref().map(marks::tidy_label);
        let rest = [given.as_deref(), self.options.rest_label.as_deref(), part.rest_label];
        self.labels.extend(part.segments.iter().map(|segment| segment.label.clone()));
        part.segments.retain(|segment| segment.tier != Tier::Letter || !rest.contains(&Some(&segment.label)));
    }

    /// An option that had no effect on any file was probably meant to have one.
    pub(super) fn refuse_idle_options(&self, path: &Path, sessions: &[Session]) -> Result<()> {
        let any = |holds: fn(&Reading) -> bool| self.layouts.iter().any(|layout| holds(&layout.reading));
        let is_table = any(|reading| reading.punctuation.is_some());
        let is_text = any(|reading| reading.punctuation.is_some() && reading.sheet.is_none());
        let has_clock = any(|reading| reading.rates.iter().any(|rate| rate.time_unit.is_some()));
        let has_emg = sessions.iter().any(|session| session.emg().is_ok());
        let options = self.options;
        let idle = [
            ("--separator", options.separator.is_some() && !is_text, "it is not delimited text"),
            ("--encoding", options.encoding.is_some() && !is_text, "it is not delimited text"),
            ("--decimal", options.decimal_comma.is_some() && !is_table, "it is not delimited text"),
            ("--header", options.header.is_some() && !is_table, "it is not delimited text"),
            (
                "--sheet",
                options.sheet.is_some() && !any(|reading| reading.sheet.is_some()),
                "it is not a workbook",
            ),
            ("--time-unit", options.time_unit.is_some() && !has_clock, "no time column is used"),
            ("--envelope", options.envelope.is_some() && !has_emg, "it has no EMG"),
            ("--clock", options.original_clock.is_some(), "it is no label file"),
            ("--ring", options.ring.is_some() && !has_emg, "it has no EMG"),
        ];
        if let Some((option, _, why)) = idle.into_iter().find(|(_, is_idle, _)| *is_idle) {
            return Err(Error::file(path, format!("{option} can have no effect, since {why}; leave it out")));
        }
        match &options.rest_label {
            Some(rest) if !self.labels.contains(rest) && !self.labels.contains(&marks::tidy_label(rest)) => {
                Err(labels::no_such_rest(path, rest, &self.labels))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn report(&self, sessions: &[Session]) -> Report {
        let mut infos = sessions.iter().filter_map(|session| session.stream(EMG)).map(|emg| emg.info());
        let is_ring_assumed = infos.clone().any(|info| info.ring.is_none() && info.is_ring());
        let is_envelope_assumed = self.options.envelope.is_none() && infos.any(|info| info.envelope);
        let notes = [
            (
                self.has_simultaneous,
                "Files that cover the same time with different sensors were made one recording.",
            ),
            (
                is_ring_assumed,
                "The eight EMG channels were taken for a ring round the arm; --ring no says otherwise.",
            ),
            (is_envelope_assumed, "The EMG was taken for an envelope; --envelope no says otherwise."),
        ];
        Report {
            readings: self.layouts.iter().map(|layout| layout.reading.clone()).collect(),
            notes: notes.into_iter().filter(|(holds, _)| *holds).map(|(_, note)| note.to_owned()).collect(),
            warnings: self.text_warning.iter().cloned().chain(self.warnings.said_once()).collect(),
        }
    }
}

/// The take and the line that an item is as a whole.
fn whole_segments(item: &Item, span: Span) -> impl Iterator<Item = Segment> {
    let take = item.take.as_ref().map(|take| {
        let segment = Segment::new(span, &take.label, Origin::Import);
        Segment { repetition: take.repetition, folder: take.folder.clone(), ..segment }
    });
    let line = item.line.as_ref().map(|line| Segment {
        folder: line.folder.clone(),
        ..Segment::line(span, &line.text, Origin::Import)
    });
    take.into_iter().chain(line).map(|segment| Segment { file: Some(file_name(&item.path)), ..segment })
}
