//! The simulator as a live source.

use std::collections::VecDeque;

use super::{Control, Script, Simulation, SourceEvent, SourceInfo, Timebase, VirtualSubject};
use crate::session::Sample;

pub(super) struct Simulated {
    simulation: Simulation,
    subject: VirtualSubject,
    /// What is left of the latest tick.
    samples: VecDeque<Sample>,
}

impl Simulated {
    pub(super) fn new(simulation: Simulation) -> Self {
        Self { simulation, subject: VirtualSubject::new(simulation, 0), samples: VecDeque::new() }
    }
}

impl Script for Simulated {
    fn info(&self) -> SourceInfo {
        SourceInfo::without_armband(self.simulation.description(), VirtualSubject::streams().into(), true)
    }

    fn next_before(&mut self, end_s: f64) -> Option<SourceEvent> {
        if self.samples.is_empty() && self.subject.time_s() < end_s {
            self.samples.extend(self.subject.tick().samples());
        }
        self.samples.pop_front().map(SourceEvent::Sample)
    }

    fn control(&mut self, control: Control, _: &Timebase) {
        match control {
            Control::WriteText(text, pace) => self.subject.write_text(&text, pace),
            Control::WriteLabel { label, after_s } => {
                self.subject.pause(after_s);
                self.subject.write_label(&label);
            }
            Control::StopWriting => self.subject.stop_writing(),
            Control::MakeFist => self.subject.squeeze(1.0),
            Control::Pad { at_s, position, contact } => self.subject.follow_pad(at_s, position, contact),
            _ => {}
        }
    }
}
