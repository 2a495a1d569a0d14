//! Where samples come from: a Myo, the simulator, or a stored session.
//!
//! A `Source` runs a [`SourceSpec`] on its own thread. It reports `SourceEvent`s and obeys
//! [`Control`]s, and nothing downstream can tell which kind it is.

mod clock;
pub mod myo;
mod replay;
mod simulated;
mod simulator;

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

pub use clock::Clock;
pub use simulator::{Simulation, Tick, VirtualSubject};

use crate::Progress;
use crate::session::{DeviceInfo, GapCause, Sample, Session, StreamInfo};

/// Positions on the pad and of the virtual pen are in heights of a small letter.
pub(crate) const PAD_UNIT: &str = "x-heights";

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
    WriteText(String),
    /// The virtual writer reads a prompt, and writes it after a moment.
    WriteLabel {
        label: String,
        after_s: f64,
    },
    StopWriting,
    MakeFist,
    Pad {
        position: [f32; 2],
        contact: bool,
    },
    Buzz,
    /// Only a USB cable wakes the armband afterwards.
    PowerOff,
}

/// A running source's ends of the lines to its owner.
struct Wiring {
    emit: Box<dyn Fn(SourceEvent) + Send>,
    controls: Receiver<Control>,
    clock: Clock,
    stop: Progress,
}

/// Dropping it stops the source, and waits while an armband is put back to sleep.
pub(crate) struct Source {
    controls: Sender<Control>,
    stop: Progress,
    thread: Option<JoinHandle<()>>,
}

impl Source {
    pub(crate) fn start(spec: SourceSpec, clock: Clock, emit: impl Fn(SourceEvent) + Send + 'static) -> Self {
        let (controls, received) = mpsc::channel();
        let stop = Progress::default();
        let wiring = Wiring { emit: Box::new(emit), controls: received, clock, stop: stop.clone() };
        let thread = std::thread::spawn(move || match spec {
            SourceSpec::Simulator { simulation, speed } => simulated::run(simulation, speed, &wiring),
            SourceSpec::Replay { session, speed } => replay::run(&session, speed, &wiring),
            SourceSpec::Myo { address, mode } => myo::run(address, mode, &wiring),
        });
        Self { controls, stop, thread: Some(thread) }
    }

    pub(crate) fn control(&self, control: Control) {
        // A source that has failed has nothing left to control.
        self.controls.send(control).ok();
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        self.stop.cancel();
        self.thread.take().map(JoinHandle::join);
    }
}

impl Wiring {
    /// Waits about as long as lies between two of an armband's packets.
    fn next_control(&self) -> Option<Control> {
        self.controls.recv_timeout(std::time::Duration::from_millis(10)).ok()
    }

    /// For a source that is not an armband, and so runs at any speed.
    fn announce(&self, description: String, streams: Vec<StreamInfo>, simulated: bool, speed: f64) {
        self.clock.set(0.0, speed);
        (self.emit)(SourceEvent::Connected(Box::new(SourceInfo {
            description,
            streams,
            simulated,
            device: None,
            address: None,
        })));
    }
}
