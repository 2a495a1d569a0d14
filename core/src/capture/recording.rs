//! One recording in progress: what is journalled, and how marks get their labels.

use std::path::PathBuf;

use super::lines::LineWatch;
use super::prompter::{Cue, Prompter};
use super::recorder::Recorder;
use super::{Phase, Plan, RecordingStatus};
use crate::segment::{Mark, Marker, PEN_GRACE_S, UNHURRIED_PEN_GRACE_S, main_burst};
use crate::session::{Arrival, Entry, Gap, GapCause, Origin, Outage, Sample, Segment, Span, Status, Stream};
use crate::source::lsl::StreamMarker;
use crate::source::lsl::{INSTANT_S, MarkerSegments};
use crate::source::{Control, Pace};

/// How long the virtual writer takes to read a prompt.
const REACTION_S: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marking {
    HoldKey,
    /// One press for the start and one for the end.
    TapKey,
    Pen,
    /// The letter is found inside its prompt's window.
    HandsFree,
}

#[derive(Clone, Debug)]
pub enum Programme {
    /// Marks take these labels in turn, over and over; none leaves them unlabelled.
    Free {
        labels: Vec<String>,
    },
    Calibration {
        plan: Plan,
        first_prompt: usize,
    },
    /// Nothing is marked, but what the live recogniser finds is kept as proposals.
    Demonstration,
}

#[derive(Clone, Debug)]
pub struct RecordingSetup {
    pub path: PathBuf,
    pub subject: String,
    pub programme: Programme,
    pub marking: Marking,
    /// With the simulator as source, the virtual writer writes what is asked for.
    pub virtual_writer: bool,
    pub limit_s: Option<f64>,
}

/// What a recording asks of its surroundings.
#[derive(Default)]
pub(super) struct Effects {
    pub controls: Vec<Control>,
    /// New or changed, on the capture's timebase.
    pub marks: Vec<Segment>,
    /// What the subject has just been asked to write, and when.
    pub prompts: Vec<(f64, String)>,
}

pub(super) struct Recording {
    setup: RecordingSetup,
    recorder: Recorder,
    /// The session's time zero on the capture's timebase.
    origin_s: f64,
    now_s: f64,
    marker: Marker,
    prompter: Option<Prompter>,
    line: Option<LineWatch>,
    /// The marks that stand, each with its turn: its prompt, or its place among the labels.
    marks: Vec<(usize, Segment)>,
    from_markers: MarkerSegments,
    last_id: u64,
    is_interrupted: bool,
    pub effects: Effects,
}

impl Recording {
    pub(super) fn new(setup: RecordingSetup, recorder: Recorder, origin_s: f64) -> Self {
        let prompter = match &setup.programme {
            Programme::Calibration { plan, first_prompt } => Some(Prompter::new(
                plan.clone(),
                *first_prompt,
                setup.marking == Marking::HandsFree,
                origin_s,
            )),
            _ => None,
        };
        let marker = Marker::new(match (setup.marking, &setup.programme) {
            // A late dot would be taken for the next prompt's letter.
            (Marking::Pen, Programme::Calibration { .. }) => UNHURRIED_PEN_GRACE_S,
            (Marking::Pen, _) => PEN_GRACE_S,
            _ => 0.0,
        });
        let mut recording = Self {
            setup,
            recorder,
            origin_s,
            now_s: origin_s,
            marker,
            prompter,
            line: None,
            marks: Vec::new(),
            from_markers: MarkerSegments::default(),
            last_id: 0,
            is_interrupted: false,
            effects: Effects::default(),
        };
        recording.cue_free_writing();
        recording
    }

    pub(super) fn is_over_at(&self, time_s: f64) -> bool {
        let is_complete = self.prompter.as_ref().is_some_and(|prompter| prompter.phase() == Phase::Done);
        is_complete || self.is_past_limit(time_s)
    }

    fn is_past_limit(&self, time_s: f64) -> bool {
        self.setup.limit_s.is_some_and(|limit_s| time_s - self.origin_s >= limit_s - 1e-9)
    }

    pub(super) fn add_sample(&self, sample: &Sample) {
        let arrival =
            sample.arrival.map(|arrival| Arrival { time_s: arrival.time_s - self.origin_s, ..arrival });
        self.recorder.add_sample(Sample { time_s: sample.time_s - self.origin_s, arrival, ..sample.clone() });
    }

    /// Prompts run on the samples' time, so they stand still while the source is away.
    pub(super) fn tick(&mut self, now_s: f64, signal: &Stream) {
        self.now_s = now_s;
        let mark = self.marker.tick(now_s);
        self.handle(mark);
        if std::mem::take(&mut self.is_interrupted) {
            self.steer(Prompter::start_over);
        }
        let cue = self.prompter.as_mut().and_then(|prompter| prompter.tick(now_s));
        if let Some(Cue::Write(text)) = &cue {
            self.effects.prompts.push((now_s, text.clone()));
        }
        match cue {
            Some(Cue::BaselineOver(span)) => self.recorder.add(Entry::Baseline(span.shifted(-self.origin_s))),
            Some(Cue::Write(line)) if self.has_lines() => {
                self.line = Some(LineWatch::new(&line, now_s));
                if self.setup.virtual_writer {
                    self.effects
                        .controls
                        .extend([Control::StopWriting, Control::WriteText(line, Pace::Natural)]);
                }
            }
            Some(Cue::Write(label)) if !self.is_keyed() => self.ask_virtual_writer(label, REACTION_S),
            Some(Cue::WindowOver(window)) => match main_burst(signal, window) {
                Some(span) => self.add_mark(span, Origin::Prompt),
                None => self.steer(Prompter::retry),
            },
            _ => {}
        }
        if self.line.as_mut().is_some_and(|line| line.is_over(signal, now_s)) {
            self.end_line(now_s);
        }
    }

    fn has_lines(&self) -> bool {
        self.prompter.as_ref().is_some_and(Prompter::has_lines)
    }

    fn end_line(&mut self, at_s: f64) {
        let since_s = self.prompter.as_ref().and_then(Prompter::line_since_s);
        if let Some((since_s, (turn, line, _))) = since_s.zip(self.due()) {
            let segment = self.journal(Segment::line(Span::new(since_s, at_s), &line, Origin::Prompt));
            self.marks.push((turn, segment));
            self.steer(Prompter::advance);
        }
        self.line = None;
    }

    pub(super) fn interrupt(&mut self, cause: GapCause) {
        self.note_outage(self.now_s, cause);
        self.is_interrupted = true;
    }

    /// Says why there are no samples after the one at `last_s`.
    pub(super) fn note_outage(&self, last_s: f64, cause: GapCause) {
        // With room for the stored times to differ from the live ones.
        self.recorder.add(Entry::Outage(Outage { at_s: last_s - self.origin_s + 0.1, cause }));
    }

    /// For a stream without samples, whose absence nothing else would show.
    pub(super) fn note_gap(&self, stream: &str, span: Span) {
        if span.end_s > self.origin_s {
            let (span, stream) = (self.in_session(span), Some(stream.to_owned()));
            self.recorder.add(Entry::Gap(Gap { span, stream, cause: GapCause::Disconnection }));
        }
    }

    pub(super) fn warn(&self, warning: &str) {
        self.recorder.add(Entry::Warning(warning.to_owned()));
    }

    /// Says whether it falls inside the recording.
    pub(super) fn take_marker(&mut self, marker: &StreamMarker) -> bool {
        let is_inside = marker.at_s + INSTANT_S > self.origin_s && !self.is_past_limit(marker.at_s);
        if is_inside {
            self.last_id += 1;
            self.from_markers.take(marker, self.last_id).into_iter().for_each(|segment| self.write(segment));
        }
        is_inside
    }

    pub(super) fn key(&mut self, at_s: f64, is_down: bool) {
        match self.setup.marking {
            _ if self.has_lines() && is_down => self.end_line(at_s),
            _ if self.has_lines() => {}
            Marking::HoldKey => self.set_marker(at_s, is_down),
            Marking::TapKey if is_down => self.set_marker(at_s, self.marker.open_since_s().is_none()),
            _ => {}
        }
    }

    pub(super) fn pen(&mut self, at_s: f64, contact: bool) {
        if self.setup.marking == Marking::Pen && !self.has_lines() {
            self.set_marker(at_s, contact);
        }
    }

    /// A letter that the live recogniser found; a person has yet to confirm it.
    pub(super) fn propose(&mut self, span: Span, label: &str) {
        if span.start_s >= self.origin_s && matches!(self.setup.programme, Programme::Demonstration) {
            self.journal(Segment::new(span, label, Origin::Detector));
        }
    }

    /// Moves the calibration, if this is one, and journals how far it has got.
    pub(super) fn steer(&mut self, change: impl FnOnce(&mut Prompter, f64)) {
        if let Some(prompter) = &mut self.prompter {
            change(prompter, self.now_s);
            self.recorder.add(Entry::PromptsDone(prompter.index));
        }
    }

    pub(super) fn redo_last(&mut self) {
        let Some((turn, segment)) = self.marks.pop() else { return };
        self.recorder.add(Entry::Exclude { id: segment.id });
        self.effects.marks.push(Segment { status: Status::Excluded, ..segment });
        self.abandon_open_mark();
        self.steer(|prompter, now_s| prompter.go_back_to(turn, now_s));
    }

    /// A letter that is half written belongs to a prompt that no longer applies. It is kept, but excluded.
    pub(super) fn abandon_open_mark(&mut self) {
        let was_held = self.marker.is_held();
        if let Some(Mark::Closed(span)) = self.marker.finish(self.now_s) {
            self.journal(Segment { status: Status::Excluded, ..Segment::new(span, "", self.mark_origin()) });
        }
        if was_held && self.setup.marking != Marking::TapKey {
            self.marker.ignore_until_released();
        }
    }

    pub(super) fn finish(mut self) -> Effects {
        if self.marker.is_held() {
            self.abandon_open_mark();
        }
        let mark = self.marker.finish(self.now_s);
        self.handle(mark);
        self.from_markers.finish(self.now_s).into_iter().for_each(|segment| self.write(segment));
        self.effects
    }

    pub(super) fn marking_since_s(&self) -> Option<f64> {
        self.marker.open_since_s()
    }

    pub(super) fn status(&self) -> RecordingStatus {
        RecordingStatus {
            path: self.setup.path.clone(),
            elapsed_s: self.now_s - self.origin_s,
            marks: self.marks.len(),
            stream_marks: self.from_markers.count(),
            next_label: self.due().map(|(_, label, _)| label).unwrap_or_default(),
            prompt: self.prompter.as_ref().map(|prompter| prompter.status(self.now_s)),
            alarm: self.recorder.alarm(),
        }
    }

    fn is_keyed(&self) -> bool {
        matches!(self.setup.marking, Marking::HoldKey | Marking::TapKey)
    }

    fn mark_origin(&self) -> Origin {
        if self.is_keyed() { Origin::Key } else { Origin::Pen }
    }

    /// The turn, label and repetition that the next mark gets; `None` when no letter is asked for.
    fn due(&self) -> Option<(usize, String, Option<u32>)> {
        let turn = self.marks.len();
        match (&self.prompter, &self.setup.programme) {
            (Some(prompter), _) => prompter
                .open_prompt()
                .map(|prompt| (prompter.index, prompt.label.clone(), Some(prompt.repetition))),
            (None, Programme::Free { labels }) if !labels.is_empty() => {
                Some((turn, labels[turn % labels.len()].clone(), None))
            }
            _ => Some((turn, String::new(), None)),
        }
    }

    fn set_marker(&mut self, at_s: f64, is_down: bool) {
        for mark in [self.marker.tick(at_s), self.marker.set(at_s, is_down), self.marker.tick(at_s)] {
            self.handle(mark);
        }
    }

    fn handle(&mut self, mark: Option<Mark>) {
        match (mark, self.due()) {
            (Some(Mark::Opened { .. }), Some((_, label, _))) if self.is_keyed() => {
                self.ask_virtual_writer(label, 0.0)
            }
            (Some(Mark::Closed(span)), _) => self.add_mark(span, self.mark_origin()),
            _ => {}
        }
    }

    /// A mark made when no letter was asked for is kept without a label.
    fn add_mark(&mut self, span: Span, origin: Origin) {
        let Some((turn, label, repetition)) = self.due() else {
            return drop(self.journal(Segment::new(span, "", origin)));
        };
        let segment = self.journal(Segment { repetition, ..Segment::new(span, label, origin) });
        self.marks.push((turn, segment));
        self.steer(Prompter::advance);
        self.cue_free_writing();
    }

    fn journal(&mut self, mut segment: Segment) -> Segment {
        self.last_id += 1;
        segment.id = self.last_id;
        self.from_markers.beside(segment.clone()).into_iter().for_each(|changed| self.write(changed));
        segment
    }

    fn write(&mut self, segment: Segment) {
        self.recorder.add(Entry::Segment(Segment { span: self.in_session(segment.span), ..segment.clone() }));
        self.effects.marks.push(segment);
    }

    fn in_session(&self, span: Span) -> Span {
        Span::new(span.start_s.max(self.origin_s), span.end_s.max(self.origin_s)).shifted(-self.origin_s)
    }

    fn cue_free_writing(&mut self) {
        if let Some((_, label, _)) =
            self.due().filter(|_| self.prompter.is_none() && self.setup.marking == Marking::Pen)
        {
            self.ask_virtual_writer(label, REACTION_S);
        }
    }

    fn ask_virtual_writer(&mut self, label: String, after_s: f64) {
        if self.setup.virtual_writer {
            self.effects.controls.extend([Control::StopWriting, Control::WriteLabel { label, after_s }]);
        }
    }
}
