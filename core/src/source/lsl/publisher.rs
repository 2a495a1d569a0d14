//! What a capture sees and decides, as streams for other programs.

use std::time::Duration;

use super::network::Outlet;
use super::timing::Bridge;
use crate::Result;
use crate::session::{EMG, IMU, PEN, Sample, Segment, Status, StreamInfo};
use crate::source::{SourceInfo, Timebase};

/// To be shown whenever publishing is switched on.
pub const PUBLISHING_WARNING: &str = "anyone on the local network can read the subject's signals, prompts and letters while they are published";
/// Ends the names of a simulated source's streams.
pub(super) const SIMULATED: &str = "-Simulated";
/// A closed outlet drops what it has not yet sent.
const LINGER: Duration = Duration::from_millis(300);

/// Times are on the timebase. Dropping it closes the streams.
pub(crate) struct Publisher {
    bridge: Bridge,
    names: Vec<String>,
    /// One for each of the source's streams.
    samples: Vec<Outlet>,
    prompts: Outlet,
    marks: Outlet,
    letters: Outlet,
}

impl Publisher {
    pub(crate) fn start(source: &SourceInfo, timebase: Timebase) -> Result<Self> {
        let mut names = Vec::new();
        let mut name = |title: &str| {
            let name = format!("Inkband-{title}{}", if source.simulated { SIMULATED } else { "" });
            names.push(name.clone());
            name
        };
        let outlet = |info: &StreamInfo| {
            let title = match info.name.as_str() {
                EMG => "EMG",
                IMU => "IMU",
                PEN => "Pen",
                other => other,
            };
            Outlet::of_samples(&name(title), title, info)
        };
        Ok(Self {
            bridge: Bridge::new(timebase),
            samples: source.streams.iter().map(outlet).collect::<Result<_>>()?,
            prompts: Outlet::of_markers(&name("Prompts"))?,
            marks: Outlet::of_markers(&name("Marks"))?,
            letters: Outlet::of_markers(&name("Letters"))?,
            names,
        })
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn sample(&mut self, sample: &Sample) {
        if let Some(outlet) = self.samples.get(sample.stream).filter(|outlet| outlet.has_readers()) {
            outlet.send_values(sample.time_s - self.bridge.ahead_s(), &sample.values);
        }
    }

    pub(crate) fn prompt(&mut self, at_s: f64, text: &str) {
        self.prompts.send_text(at_s - self.bridge.ahead_s(), text);
    }

    /// In the words that a marker stream's segments are read by.
    pub(crate) fn mark(&mut self, mark: &Segment) {
        let ahead_s = self.bridge.ahead_s();
        let send = |word: &str, at_s: f64| {
            self.marks.send_text(at_s - ahead_s, format!("{word} {}", mark.label).trim_end())
        };
        if mark.status == Status::Excluded {
            send("exclude", mark.span.end_s);
        } else {
            send("start", mark.span.start_s);
            send("end", mark.span.end_s);
        }
    }

    pub(crate) fn letter(&mut self, end_s: f64, label: &str) {
        self.letters.send_text(end_s - self.bridge.ahead_s(), label);
    }
}

impl Drop for Publisher {
    fn drop(&mut self) {
        if self.samples.iter().chain([&self.prompts, &self.marks, &self.letters]).any(Outlet::has_readers) {
            std::thread::sleep(LINGER);
        }
    }
}
