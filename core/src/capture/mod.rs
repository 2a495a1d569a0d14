//! Recording and calibration.
//!
//! A [`Capture`] owns a running source and a thread, the `pump`, that takes its samples to the journal,
//! the plots' buffer and the live recogniser, and steps a calibration's `Prompter`. Its owner sends
//! [`Request`]s and reads a [`Monitor`], and nothing waits for the owner: a stalled window loses nothing.

pub mod lines;
mod monitor;
mod plan;
mod prompter;
mod pump;
mod recorder;
mod recording;

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

pub use monitor::{LinkState, MarkerStatus, Monitor, Notice, RecordingStatus};
pub use plan::{Order, Plan, Prompt};
pub use prompter::{Phase, PromptStatus};
use pump::{Input, Pump};
pub use recording::{Marking, Programme, RecordingSetup};

use crate::live::{Correction, Listening, Page};
use crate::model::Model;
use crate::source::lsl::MarkerChoice;
use crate::source::{Control, Source, SourceSpec, Timebase};

#[derive(Debug)]
pub enum Request {
    /// Starts as soon as the source delivers.
    StartRecording(Box<RecordingSetup>),
    StopRecording,
    /// The marking key, at this time on the capture's timebase.
    Key {
        at_s: f64,
        is_down: bool,
    },
    /// A pointer event on the pad, in x-heights with y upwards.
    Pen {
        at_s: f64,
        position: [f32; 2],
        contact: bool,
        pressure: Option<f32>,
    },
    PausePrompts(bool),
    SkipPrompt,
    /// Excludes the last mark and asks for it again.
    RedoLast,
    /// A reader that is running hands over to the new one. `None` forgets its day, but not its page.
    Recognise(Option<(Arc<Model>, Listening)>),
    /// Writes on after the words of this page.
    TurnTo(Arc<Page>),
    Correct(Correction),
    Source(Control),
    /// Takes a marker stream beside the source, in place of any earlier one.
    TakeMarkers(Option<MarkerChoice>),
    /// Whether the samples, prompts, marks and letters go out on the Lab Streaming Layer.
    Publish(bool),
}

pub struct Capture {
    inputs: Sender<Input>,
    timebase: Timebase,
    monitor: Arc<Mutex<Monitor>>,
    pump: Option<JoinHandle<()>>,
}

impl Capture {
    /// `first` is handled before any sample, so a recording asked for there misses none. `wake` is called
    /// when there is a [`Notice`] or the link's state has changed.
    pub fn start(spec: SourceSpec, first: Vec<Request>, wake: impl Fn() + Send + 'static) -> Self {
        let (inputs, received) = mpsc::channel();
        let (timebase, monitor) = (Timebase::default(), Arc::<Mutex<Monitor>>::default());
        first.into_iter().try_for_each(|request| inputs.send(Input::Request(request))).ok();
        let events = inputs.clone();
        let source = Source::start(spec, timebase.clone(), move |event| {
            events.send(Input::Source(event)).unwrap_or(())
        });
        let pump = Pump::new(source, timebase.clone(), Arc::clone(&monitor), inputs.clone(), Box::new(wake));
        Self { inputs, timebase, monitor, pump: Some(std::thread::spawn(move || pump.run(&received))) }
    }

    pub fn send(&self, request: Request) {
        // The pump ends only when this is dropped.
        self.inputs.send(Input::Request(request)).ok();
    }

    pub fn timebase(&self) -> &Timebase {
        &self.timebase
    }

    /// Hold it briefly: samples queue up meanwhile.
    pub fn monitor(&self) -> MutexGuard<'_, Monitor> {
        lock(&self.monitor)
    }

    /// Finishes a running recording, lets the armband sleep, and gives the notices that nobody has taken.
    pub fn finish(&mut self) -> Vec<Notice> {
        self.inputs.send(Input::Quit).ok();
        self.pump.take().map(JoinHandle::join);
        std::mem::take(&mut self.monitor().notices).into()
    }
}

impl Drop for Capture {
    fn drop(&mut self) {
        self.finish();
    }
}

fn lock(monitor: &Mutex<Monitor>) -> MutexGuard<'_, Monitor> {
    monitor.lock().unwrap_or_else(PoisonError::into_inner)
}
