//! A one-minute guided trial of an armband.
//!
//! [`check`] only leads a person through the [`Stage`]s and traces the link. Every judgement is made by playing
//! that trace through the driver, so a saved [`Report`] gives the same verdicts on any computer.

mod judge;
mod report;

use std::sync::mpsc::{self, Receiver};

pub use report::{Host, Measures, Outcome, Report};
use serde::{Deserialize, Serialize};

use super::trace::Tracer;
use super::{Address, Driver, EmgMode, POLL};
use crate::Progress;
use crate::session::Span;
use crate::source::{Control, SourceEvent, Timebase};

/// How long the last stage waits beyond its time for a band that is still away.
const RETURN_S: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Connect,
    Rest,
    Fist,
    Wrist,
    Buzz,
    Walk,
}

impl Stage {
    pub const ALL: [Self; 6] = [Self::Connect, Self::Rest, Self::Fist, Self::Wrist, Self::Buzz, Self::Walk];

    pub fn name(self) -> &'static str {
        ["Connect", "Rest", "Fist", "Wrist", "Buzz", "Walk"][self as usize]
    }

    pub fn instruction(self) -> &'static str {
        match self {
            Self::Connect => "Wear the band on the forearm, and move the arm to wake it.",
            Self::Rest => "Rest the arm on the table, with the hand relaxed.",
            Self::Fist => "Make a firm fist, and hold it.",
            Self::Wrist => "Relax, and turn the wrist to and fro: palm up, palm down.",
            Self::Buzz => "Keep still. The band should buzz.",
            Self::Walk => "Walk away for fifteen seconds, out of the room if you can, and come back.",
        }
    }

    fn duration_s(self) -> f64 {
        [4.0, 8.0, 5.0, 6.0, 3.0, 34.0][self as usize]
    }
}

/// `tell` hears of each stage as it begins, with the report so far. `stage_s` replaces every stage's own length.
/// A failure or a cancellation ends it early, and the report then holds what there is.
pub fn check(
    address: Address,
    mode: EmgMode,
    stage_s: Option<f64>,
    progress: &Progress,
    mut tell: impl FnMut(Stage, &Report),
) -> Report {
    let mut report = Report::new(&address, mode);
    let ((sender, events), timebase) = (mpsc::channel(), Timebase::default());
    let tracer = Tracer::new(timebase.clone());
    let driver = Driver::start(address, mode, timebase.clone(), Some(tracer.clone()), move |event| {
        sender.send(event).unwrap_or(())
    });
    let mut watch = Watch { events, progress, is_streaming: false, has_failed: false };
    let length_s = |stage: Stage| stage_s.unwrap_or(stage.duration_s());
    let (total_s, mut done_s) = (Stage::ALL.map(length_s).iter().sum::<f64>(), 0.0);
    for stage in Stage::ALL {
        tell(stage, &report);
        let start_s = timebase.now_s();
        match stage {
            Stage::Connect => watch.wait_while(|watch| !watch.is_streaming),
            Stage::Buzz => driver.control(Control::Buzz),
            _ => {}
        }
        let timed_from_s = timebase.now_s();
        watch.wait_while(|_| {
            let elapsed_s = timebase.now_s() - timed_from_s;
            progress.report(((done_s + elapsed_s) / total_s) as f32).ok();
            elapsed_s < length_s(stage)
        });
        done_s += length_s(stage);
        if stage == Stage::Walk {
            let end_s = timebase.now_s() + RETURN_S;
            watch.wait_while(|watch| !watch.is_streaming && timebase.now_s() < end_s);
        }
        if progress.is_cancelled() {
            break;
        }
        report.add(stage, Span::new(start_s, timebase.now_s()), tracer.trace());
        if watch.has_failed {
            break;
        }
    }
    drop(driver);
    report.judge_anew(tracer.trace());
    report
}

struct Watch<'a> {
    events: Receiver<SourceEvent>,
    progress: &'a Progress,
    is_streaming: bool,
    has_failed: bool,
}

impl Watch<'_> {
    fn wait_while(&mut self, should_wait: impl Fn(&Self) -> bool) {
        while !self.has_failed && !self.progress.is_cancelled() && should_wait(self) {
            match self.events.recv_timeout(POLL) {
                Ok(SourceEvent::Sample(sample)) if sample.stream == 0 => self.is_streaming = true,
                Ok(SourceEvent::Interrupted { .. }) => self.is_streaming = false,
                Ok(SourceEvent::Failed(_)) | Err(mpsc::RecvTimeoutError::Disconnected) => {
                    self.has_failed = true
                }
                _ => {}
            }
        }
    }
}
