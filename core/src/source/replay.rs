//! A stored session as a live source.

use super::{Control, Script, SourceEvent, SourceInfo, Timebase};
use crate::session::{BREAK_S, GapCause, Interleaving, Sample, Session};

pub(super) struct Replay {
    session: Session,
    samples: Interleaving,
    /// The timebase only runs forwards, so a seek changes how far ahead of the session it is.
    ahead_s: f64,
    has_jumped: bool,
    reported_s: Option<f64>,
}

impl Replay {
    pub(super) fn new(session: Session) -> Self {
        let samples = Interleaving::starting_at(session.streams(), 0.0);
        Self { session, samples, ahead_s: 0.0, has_jumped: false, reported_s: None }
    }
}

impl Script for Replay {
    fn info(&self) -> SourceInfo {
        let streams = self.session.streams().iter().map(|stream| stream.info().clone()).collect();
        let description = format!("Replay of {}", self.session.name());
        SourceInfo::without_armband(description, streams, self.session.metadata().simulated)
    }

    fn next_before(&mut self, end_s: f64) -> Option<SourceEvent> {
        if std::mem::take(&mut self.has_jumped) {
            return Some(SourceEvent::Interrupted { cause: GapCause::Seam, reason: String::new() });
        }
        let duration_s = self.session.duration_s();
        let at_s = (end_s - self.ahead_s).min(duration_s);
        if let Some(sample) = self.samples.next_before(self.session.streams(), at_s) {
            return Some(SourceEvent::Sample(Sample { time_s: sample.time_s + self.ahead_s, ..sample }));
        }
        let has_moved = self.reported_s.replace(at_s) != Some(at_s);
        has_moved.then_some(SourceEvent::Position { at_s, is_at_end: at_s >= duration_s })
    }

    fn control(&mut self, control: Control, timebase: &Timebase) {
        if let Control::Seek { to_s } = control {
            let (to_s, resumed_s) =
                (to_s.clamp(0.0, self.session.duration_s()), timebase.now_s() + 2.0 * BREAK_S);
            timebase.set(resumed_s, timebase.speed());
            self.samples = Interleaving::starting_at(self.session.streams(), to_s);
            (self.ahead_s, self.has_jumped) = (resumed_s - to_s, true);
        }
    }
}
