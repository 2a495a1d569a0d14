use std::collections::VecDeque;
use std::sync::Arc;

use nalgebra::Vector3;

use super::arm::Arm;
use super::band::{Band, STEPS_PER_IMU_SAMPLE};
use super::glyph::{self, Point};
use super::pad::{Pad, Touch};
use super::tracing::Trace;
use super::writer::{Intent, Writer};
use super::{Dice, Pace, RATE_HZ, STEP_S, Simulation};
use crate::session::{Sample, Span, StreamInfo};

/// Muscles fire 50 ms before the motion that they cause.
const LEAD_STEPS: usize = 10;
const SPACE_S: f64 = 1.6;
/// The rest between lines at the natural pace.
pub(super) const LINE_BREAK_S: f64 = 2.0;
/// A pointer's moves are corners, which no hand could turn.
const PAD_ROUNDING_S: f32 = 0.015;

/// What the sensors report in one step of 5 ms.
#[derive(Clone, Debug)]
pub struct Tick {
    pub time_s: f64,
    pub emg: [i8; 8],
    pub imu: Option<[f32; 10]>,
    pen: Option<[f32; 4]>,
    /// The truth about a letter that has just ended. It is for marking and scoring, never for recognising.
    pub finished: Option<(String, Span)>,
    /// As a key held by a perfect operator would tell.
    pub is_in_letter: bool,
}

impl Tick {
    /// Numbered as in [`VirtualSubject::streams`], with the EMG last.
    pub fn samples(&self) -> impl Iterator<Item = Sample> + use<> {
        let time_s = self.time_s;
        let streams = [
            (2, self.pen.map(Vec::from)),
            (1, self.imu.map(Vec::from)),
            (0, Some(self.emg.map(f32::from).into())),
        ];
        streams.into_iter().filter_map(move |(stream, values)| {
            Some(Sample { stream, time_s, arrival: None, values: values? })
        })
    }
}

enum Task {
    Write(String),
    /// Characters without a pause.
    WriteWord(String),
    Trace(Trace),
    Pause(f64),
    Squeeze(f64),
}

impl Task {
    /// Where in its letter the pen comes down, if it is a letter.
    fn start(&self) -> Option<Point> {
        match self {
            Self::Write(label) => Some(glyph::shape(label)[0].points[0]),
            Self::Trace(trace) => Some(trace.start()),
            Self::WriteWord(_) | Self::Pause(_) | Self::Squeeze(_) => None,
        }
    }
}

/// A virtual person wearing a virtual armband.
pub struct VirtualSubject {
    writer: Writer,
    arm: Arm,
    band: Band,
    tasks: VecDeque<Task>,
    pad: Option<Pad>,
    /// What the muscles have been told and the pen has yet to do.
    in_flight: VecDeque<(Intent, Vector3<f32>)>,
    latest: Intent,
    writing: Option<(Arc<str>, f64)>,
    steps: u64,
}

impl VirtualSubject {
    /// `occasion` seeds everything that differs from one attempt to the next.
    pub fn new(simulation: Simulation, occasion: u64) -> Self {
        let dice =
            |purpose| Dice::new(purpose, &[simulation.writer, simulation.day, simulation.sheet, occasion]);
        let mut writer = Writer::new(simulation.writer, dice("writing"));
        writer.hold(2.0 * STEP_S, false);
        let latest = writer.planned.pop_front().unwrap_or_default();
        Self {
            writer,
            arm: Arm::new(simulation.writer, dice("arm"), latest.position),
            band: Band::new(simulation.writer, simulation.day, dice("noise")),
            tasks: VecDeque::new(),
            pad: None,
            in_flight: vec![(latest.clone(), Vector3::zeros()); LEAD_STEPS].into(),
            latest,
            writing: None,
            steps: 0,
        }
    }

    pub fn streams() -> [StreamInfo; 3] {
        [StreamInfo::myo_emg(), StreamInfo::myo_imu(), StreamInfo::pen(crate::source::PAD_UNIT)]
    }

    pub fn write_text(&mut self, text: &str, pace: Pace) {
        if pace == Pace::Natural {
            for (index, line) in text.lines().enumerate() {
                self.tasks.extend((index > 0).then_some(Task::Pause(LINE_BREAK_S)));
                self.tasks.extend(line.split_whitespace().map(|word| Task::WriteWord(word.to_owned())));
            }
            return;
        }
        let task = |character: char| {
            if character.is_whitespace() { Task::Pause(SPACE_S) } else { Task::Write(character.into()) }
        };
        self.tasks.extend(text.chars().map(task));
    }

    pub(crate) fn write_label(&mut self, label: &str) {
        self.tasks.push_back(Task::Write(label.to_owned()));
    }

    pub(super) fn trace(&mut self, trace: Trace) {
        self.tasks.push_back(Task::Trace(trace));
    }

    pub(crate) fn pause(&mut self, duration_s: f64) {
        self.tasks.push_back(Task::Pause(duration_s));
    }

    pub(crate) fn squeeze(&mut self, duration_s: f64) {
        self.tasks.push_back(Task::Squeeze(duration_s));
    }

    /// Drops what has not been started.
    pub(crate) fn stop_writing(&mut self) {
        self.tasks.clear();
    }

    /// The pen is to be at `position` at `at_s`.
    pub(crate) fn follow_pad(&mut self, at_s: f64, position: [f32; 2], contact: bool) {
        let touch = Touch { at_s, position: position.into(), contact };
        if self.pad.is_none() {
            self.tasks.clear();
            self.writer.planned.clear();
            self.latest.position = touch.position;
            self.arm.place(touch.position);
        }
        self.arm.drifts &= !contact;
        self.pad.get_or_insert_with(|| Pad::new(touch)).hear(touch);
    }

    pub fn is_busy(&self) -> bool {
        !self.tasks.is_empty() || !self.writer.planned.is_empty()
    }

    pub fn time_s(&self) -> f64 {
        self.steps as f64 / RATE_HZ
    }

    pub fn tick(&mut self) -> Tick {
        let time_s = self.time_s();
        self.latest = self.next_intent();
        let (activities, posture) = self.arm.step(&self.latest);
        self.in_flight.push_back((self.latest.clone(), posture));
        let (done, posture) = self.in_flight.pop_front().unwrap_or_default();
        let finished = self
            .writing
            .take_if(|_| done.letter.is_none())
            .map(|(label, start_s)| (label.to_string(), Span::new(start_s, time_s)));
        self.writing = self.writing.take().or_else(|| Some((done.letter?, time_s)));
        let has_pen = self.pad.is_none() && self.steps.is_multiple_of(2);
        let imu = self.steps.is_multiple_of(STEPS_PER_IMU_SAMPLE).then(|| self.band.imu(posture));
        self.steps += 1;
        let pen = has_pen.then_some([done.position.x, done.position.y, done.contact.into(), f32::NAN]);
        Tick {
            time_s,
            emg: self.band.emg(activities),
            imu,
            pen,
            finished,
            is_in_letter: self.writing.is_some(),
        }
    }

    fn next_intent(&mut self) -> Intent {
        let now_s = self.time_s();
        let is_wanted = !self.tasks.is_empty();
        if self.pad.take_if(|pad| !pad.is_touched() && (is_wanted || pad.is_silent(now_s))).is_some() {
            self.writer.hold(2.0 * STEP_S, false);
            self.arm
                .place(self.writer.planned.front().map_or(self.latest.position, |intent| intent.position));
        }
        if let Some(pad) = &mut self.pad {
            let due_s = now_s + LEAD_STEPS as f64 / RATE_HZ + f64::from(PAD_ROUNDING_S);
            let Touch { position, contact, .. } = pad.advance_to(due_s);
            return Intent {
                position: self.latest.position.lerp(&position, STEP_S / PAD_ROUNDING_S),
                contact,
                letter: pad.is_in_letter(due_s).then(|| "".into()),
                squeezing: false,
            };
        }
        self.arm.drifts |= is_wanted;
        if self.writer.planned.is_empty() {
            match self.tasks.pop_front() {
                Some(Task::Write(label)) => {
                    self.writer.write(&label, self.tasks.iter().find_map(Task::start))
                }
                Some(Task::WriteWord(word)) => self.writer.write_word(&word),
                Some(Task::Trace(trace)) => {
                    self.writer.trace(&trace, self.tasks.iter().find_map(Task::start))
                }
                Some(Task::Pause(duration_s)) => self.writer.hold(duration_s as f32, false),
                Some(Task::Squeeze(duration_s)) => self.writer.hold(duration_s as f32, true),
                None => {}
            }
        }
        self.writer
            .planned
            .pop_front()
            .unwrap_or(Intent { position: self.latest.position, ..Intent::default() })
    }
}
