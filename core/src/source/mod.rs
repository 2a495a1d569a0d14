//! Where samples come from: a Myo, the Lab Streaming Layer, the simulator, or a stored session.
//!
//! A `Source` reports `SourceEvent`s and obeys [`Control`]s, and nothing downstream can tell which kind it
//! is. A device keeps its own time, so it has a thread. The simulator and a replay are `Script`s, which
//! the owner steps: a control then takes effect at the very next sample, at any speed and under any load.

pub mod lsl;
pub mod myo;
mod replay;
mod simulated;
mod simulator;
mod timebase;

use std::time::Duration;

pub(crate) use simulator::REAL_PEN;
pub use simulator::{PAD_LAG_S, Pace, Simulation, Tick, VirtualSubject};
pub use timebase::Timebase;

use crate::session::{DeviceInfo, GapCause, Sample, Session, StreamInfo};

/// Positions on the pad and of the virtual pen are in heights of a small letter.
pub(crate) const PAD_UNIT: &str = "x-heights";
/// A script's timebase waits for an owner that has fallen this far behind, in seconds of real time.
const MOST_LAG_S: f64 = 0.25;

#[derive(Clone, Debug)]
pub enum SourceSpec {
    /// `speed` is 1 for real time.
    Simulator {
        simulation: Simulation,
        speed: f64,
    },
    Replay {
        session: Box<Session>,
        speed: f64,
    },
    Myo {
        address: myo::Address,
        mode: myo::EmgMode,
    },
    Lsl(lsl::Selection),
}

/// What a source says of itself once it is running.
#[derive(Clone, Debug)]
pub struct SourceInfo {
    pub description: String,
    pub streams: Vec<StreamInfo>,
    pub simulated: bool,
    pub device: Option<DeviceInfo>,
    /// Reaches this very armband again.
    pub address: Option<myo::Address>,
}

#[derive(Debug)]
pub(crate) enum SourceEvent {
    /// Before the first sample, and after each disconnection.
    Connected(Box<SourceInfo>),
    Sample(Sample),
    /// The samples break off here. The source is trying to come back, or has jumped.
    Interrupted {
        cause: GapCause,
        reason: String,
    },
    /// A stream beside the one that letters are read from is missing, since a time if it was there before.
    Away {
        stream: &'static str,
        since_s: Option<f64>,
        reason: String,
    },
    Back {
        stream: &'static str,
        at_s: f64,
    },
    Marker(lsl::StreamMarker),
    /// Something that whoever uses the samples should know.
    Warning(String),
    Battery(u8),
    /// A packet of unknown kind or length was ignored.
    OddPacket,
    /// Where a replay is in its session.
    Position {
        at_s: f64,
        is_at_end: bool,
    },
    /// It has given up.
    Failed(String),
}

/// A source ignores the controls that do not apply to it.
#[derive(Clone, Debug, PartialEq)]
pub enum Control {
    /// 0 pauses.
    Speed(f64),
    Seek {
        to_s: f64,
    },
    WriteText(String, Pace),
    /// The virtual writer reads a prompt, and writes it after a moment.
    WriteLabel {
        label: String,
        after_s: f64,
    },
    StopWriting,
    MakeFist,
    Pad {
        at_s: f64,
        position: [f32; 2],
        contact: bool,
    },
    Buzz,
    /// Only a USB cable wakes the armband afterwards.
    PowerOff,
}

/// A source whose samples can be had whenever they are asked for.
pub(crate) trait Script: Send {
    fn info(&self) -> SourceInfo;
    /// The next event, if it is due before `end_s`.
    fn next_before(&mut self, end_s: f64) -> Option<SourceEvent>;
    fn control(&mut self, control: Control, timebase: &Timebase);
}

/// Dropping it stops the source, and waits while an armband is put back to sleep.
pub(crate) enum Source {
    Scripted { script: Box<dyn Script>, timebase: Timebase },
    Armband(myo::Driver),
    Network { _receiver: lsl::Receiver },
    Ended,
}

impl Source {
    /// `emit` takes the events that do not come from [`next_before`](Self::next_before).
    pub(crate) fn start(
        spec: SourceSpec,
        timebase: Timebase,
        emit: impl Fn(SourceEvent) + Send + 'static,
    ) -> Self {
        let (script, speed): (Box<dyn Script>, _) = match spec {
            SourceSpec::Simulator { simulation, speed } => {
                (Box::new(simulated::Simulated::new(simulation)), speed)
            }
            SourceSpec::Replay { session, speed } => (Box::new(replay::Replay::new(*session)), speed),
            SourceSpec::Myo { address, mode } => {
                return Self::Armband(myo::Driver::start(address, mode, timebase, None, emit));
            }
            SourceSpec::Lsl(selection) => {
                return Self::Network { _receiver: lsl::Receiver::start(selection, timebase, emit) };
            }
        };
        timebase.set(0.0, speed);
        emit(SourceEvent::Connected(Box::new(script.info())));
        Self::Scripted { script, timebase }
    }

    /// How long the owner may wait before it asks for events again.
    pub(crate) fn patience(&self) -> Duration {
        // A script delivers about as often as an armband does.
        Duration::from_millis(if matches!(self, Self::Scripted { .. }) { 10 } else { 100 })
    }

    /// How long after its time a sample can still be on its way.
    pub(crate) fn longest_delay_s(&self) -> f64 {
        if matches!(self, Self::Network { .. }) { lsl::Receiver::LONGEST_DELAY.as_secs_f64() } else { 0.5 }
    }

    pub(crate) fn next_before(&mut self, end_s: f64) -> Option<SourceEvent> {
        let Self::Scripted { script, timebase } = self else { return None };
        let event = script.next_before(end_s);
        let reached_s = match &event {
            Some(SourceEvent::Sample(sample)) => sample.time_s,
            Some(_) => return event,
            None => end_s,
        };
        // Otherwise keys and pen points would be stamped far ahead of the samples that they belong to.
        timebase.wait_at(reached_s + MOST_LAG_S * timebase.speed().max(1.0));
        event
    }

    pub(crate) fn control(&mut self, control: Control) {
        match (self, control) {
            (Self::Scripted { timebase, .. }, Control::Speed(speed)) => timebase.set(timebase.now_s(), speed),
            (Self::Scripted { script, timebase }, control) => script.control(control, timebase),
            (Self::Armband(driver), control) => driver.control(control),
            (Self::Network { .. } | Self::Ended, _) => {}
        }
    }
}

impl SourceInfo {
    fn without_armband(description: String, streams: Vec<StreamInfo>, simulated: bool) -> Self {
        Self { description, streams, simulated, device: None, address: None }
    }
}
