//! Every change to a set of marks, with who made it and when.
//!
//! The file only grows, by a line of JSON for each step, which holds what that step touched. The first step holds
//! the marks as they were found, so the history alone can rebuild them.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::{Segment, segment, timestamp_now};
use crate::document::Format;
use crate::error::IoContext;
use crate::{Error, Result, storage};

const HISTORY_FILE: &str = "history.jsonl";
const HISTORY: Format = Format { name: "inkband-history", version: 1 };

/// What a step means to Undo and Redo.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Start,
    Edit,
    /// Followed by itself from the edit before it, and is undone with that.
    Sequel,
    Undo,
    Redo,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Step {
    /// An RFC 3339 time in UTC.
    pub at: String,
    /// Empty for what was not done in an editor.
    pub by: String,
    pub name: String,
    kind: Kind,
    removed: Vec<u64>,
    /// The segments that it made or changed, as they became.
    put: Vec<Segment>,
    /// Those that it changed or removed, as they were.
    #[serde(skip)]
    before: Vec<Segment>,
}

type State = HashMap<u64, Segment>;

impl Step {
    pub(super) fn between(old: &[Segment], new: &[Segment], kind: Kind, name: String, by: &str) -> Self {
        let missing_from = |others: &[Segment], segments: &[Segment]| {
            let by_id: HashMap<u64, &Segment> = others.iter().map(|segment| (segment.id, segment)).collect();
            Vec::from_iter(segments.iter().filter(|segment| by_id.get(&segment.id) != Some(segment)).cloned())
        };
        let (before, put) = (missing_from(new, old), missing_from(old, new));
        let kept: HashSet<u64> = put.iter().map(|segment| segment.id).collect();
        let removed = before.iter().map(|segment| segment.id).filter(|id| !kept.contains(id)).collect();
        Self { at: timestamp_now(), by: by.to_owned(), name, kind, removed, put, before }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.removed.is_empty() && self.put.is_empty()
    }

    /// The ids of the segments that it made or changed.
    pub fn touched(&self) -> Vec<u64> {
        self.put.iter().map(|segment| segment.id).collect()
    }

    /// Returns what it displaced.
    fn apply(&self, state: &mut State) -> Vec<Segment> {
        let mut displaced = Vec::from_iter(self.removed.iter().filter_map(|id| state.remove(id)));
        displaced.extend(self.put.iter().filter_map(|segment| state.insert(segment.id, segment.clone())));
        displaced
    }

    fn revert(&self, state: &mut State) {
        self.put.iter().for_each(|segment| drop(state.remove(&segment.id)));
        state.extend(self.before.iter().map(|segment| (segment.id, segment.clone())));
    }
}

#[derive(Debug, Default)]
pub(super) struct History {
    path: PathBuf,
    pub steps: Vec<Step>,
    /// How many of the steps are in the file. Opening writes nothing.
    written: usize,
    /// Of the file, as far as its lines are whole.
    length: u64,
    /// What Undo and Redo would act on, the next last.
    pub done: Vec<Range<usize>>,
    pub undone: Vec<Range<usize>>,
    pub damaged_lines: usize,
}

impl History {
    /// The history in `folder`, brought up to the `segments` that are there now. A damaged line costs only its step.
    pub(super) fn open(folder: &Path, segments: &[Segment]) -> Result<Self> {
        let path = folder.join(HISTORY_FILE);
        let mut bytes = if path.exists() { storage::read_bytes(&path)? } else { Vec::new() };
        // A last line that a crash cut short was never carried out.
        let last_line = bytes.iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
        if serde_json::from_slice::<IgnoredAny>(&bytes[last_line..]).is_err() {
            bytes.truncate(last_line);
        }
        let (mut history, mut state) =
            (Self { path, length: bytes.len() as u64, ..Self::default() }, State::new());
        for line in String::from_utf8_lossy(&bytes).lines().filter(|line| !line.is_empty()) {
            let is_sound = |step: &Step| step.put.iter().all(|segment| segment.span.is_valid());
            match serde_json::from_str::<Step>(line).ok().filter(is_sound) {
                Some(step) => history.push(Step { before: step.apply(&mut state), ..step }),
                None => match HISTORY.parse::<IgnoredAny>(&history.path, line) {
                    Err(newer @ Error::NewerVersion(_)) => return Err(newer),
                    Ok(_) if history.steps.is_empty() => {}
                    // What Undo would do from here is no longer known.
                    _ => {
                        (history.done, history.undone, history.damaged_lines) =
                            (vec![], vec![], history.damaged_lines + 1)
                    }
                },
            }
        }
        history.written = history.steps.len();
        let (kind, name) = if history.steps.is_empty() {
            (Kind::Start, "the first state")
        } else {
            (Kind::Edit, "changes made elsewhere")
        };
        let mut found = Step::between(&sorted(state), segments, kind, name.to_owned(), "");
        if kind == Kind::Start || !found.is_idle() {
            let saved =
                fs::metadata(folder.join(super::folder::SEGMENTS_FILE)).and_then(|file| file.modified());
            let saved = saved.ok().and_then(|time| jiff::Timestamp::try_from(time).ok());
            found.at = saved.map_or(found.at, |time| format!("{time:.3}"));
            history.push(found);
        }
        Ok(history)
    }

    fn push(&mut self, step: Step) {
        let index = self.steps.len();
        match (step.kind, self.done.last_mut()) {
            (Kind::Start, _) => {}
            (Kind::Undo, _) => self.undone.extend(self.done.pop()),
            (Kind::Redo, _) => self.done.extend(self.undone.pop()),
            (Kind::Sequel, Some(last)) if last.end == index => last.end += 1,
            (Kind::Edit | Kind::Sequel, _) => {
                self.done.push(index..index + 1);
                self.undone.clear();
            }
        }
        self.steps.push(step);
    }

    /// Puts `step` on the disk and then calls `save`. If either fails, it is as if neither had been tried.
    pub(super) fn record(&mut self, step: Step, save: impl FnOnce() -> Result<()>) -> Result<()> {
        // Windows cannot shorten a file that is open for appending only.
        let file = File::options().create(true).truncate(false).write(true).open(&self.path);
        let mut file = file.during("write", &self.path)?;
        // If it has been deleted or shortened meanwhile, it is written anew.
        let is_intact = file.metadata().during("write", &self.path)?.len() >= self.length;
        let (length, written) = if is_intact { (self.length, self.written) } else { (0, 0) };
        let mut append = || {
            let mut lines = Vec::new();
            if length == 0 {
                serde_json::to_writer(&mut lines, &HISTORY.document(&serde_json::Map::new()))?;
            }
            for step in self.steps[written..].iter().chain([&step]) {
                lines.push(b'\n');
                serde_json::to_writer(&mut lines, step)?;
            }
            file.set_len(length)?;
            file.seek(io::SeekFrom::Start(length))?;
            file.write_all(&lines)?;
            storage::sync_file(&file).map(|()| length + lines.len() as u64)
        };
        let saved = append().during("write", &self.path).and_then(|longer| save().map(|()| longer));
        self.length = saved.inspect_err(|_| drop(file.set_len(length)))?;
        self.push(step);
        self.written = self.steps.len();
        Ok(())
    }

    /// `segments` as they would be without these steps.
    pub(super) fn reverted(&self, segments: &[Segment], steps: Range<usize>) -> Vec<Segment> {
        let mut state = state_of(segments);
        self.steps.get(steps).unwrap_or_default().iter().rev().for_each(|step| step.revert(&mut state));
        sorted(state)
    }

    pub(super) fn repeated(&self, segments: &[Segment], steps: Range<usize>) -> Vec<Segment> {
        let mut state = state_of(segments);
        self.steps[steps].iter().for_each(|step| drop(step.apply(&mut state)));
        sorted(state)
    }
}

fn state_of(segments: &[Segment]) -> State {
    segments.iter().map(|segment| (segment.id, segment.clone())).collect()
}

fn sorted(state: State) -> Vec<Segment> {
    let mut segments = Vec::from_iter(state.into_values());
    segment::sort(&mut segments);
    segments
}
