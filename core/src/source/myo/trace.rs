//! Everything that passed over an armband's links, and a link that plays it back.

use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::{Address, Armband, Characteristic, Command, Fault, Link, Notification, Transport};
use crate::Progress;
use crate::source::Timebase;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Trace(Vec<Line>);

/// The time in seconds, what happened, the value's handle or else 0, and the bytes in hexadecimal or else words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Line(f64, Happening, u16, String);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Happening {
    Connected,
    Read,
    /// And the armband acknowledged it.
    Wrote,
    Subscribed,
    Notified,
    Failed,
}

impl Trace {
    /// The links and attempts that failed: when, and why.
    pub(super) fn faults(&self) -> impl Iterator<Item = (f64, &str)> {
        self.0.iter().filter(|line| line.1 == Happening::Failed).map(|line| (line.0, line.3.as_str()))
    }

    /// When the armband acknowledged `command`.
    pub(super) fn acknowledged_s(&self, command: Command) -> Option<f64> {
        self.0
            .iter()
            .find(|line| line.1 == Happening::Wrote && line.3 == hex(command.bytes()))
            .map(|line| line.0)
    }

    /// Each connection, to be played back on `timebase`.
    pub(super) fn links(&self, timebase: &Timebase) -> impl Iterator<Item = (Playback<'_>, Armband)> {
        let connections = self.0.chunk_by(|_, next| next.1 != Happening::Connected);
        connections.filter(|lines| lines[0].1 == Happening::Connected).map(|lines| {
            let address = Address { transport: Transport::Bluetooth, device: None };
            let armband = Armband { address, name: "Myo".to_owned(), signal_dbm: None };
            (Playback { lines, unplayed: lines.iter(), timebase: timebase.clone() }, armband)
        })
    }
}

/// Writes a trace. Clones write the same one.
#[derive(Clone)]
pub(crate) struct Tracer {
    trace: Arc<Mutex<Trace>>,
    timebase: Timebase,
}

impl Tracer {
    pub(super) fn new(timebase: Timebase) -> Self {
        Self { trace: Arc::default(), timebase }
    }

    pub(super) fn trace(&self) -> Trace {
        self.trace.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The band's name is left out, since owners give them their own.
    pub(super) fn follow(&self, link: Box<dyn Link>, armband: &Armband) -> Box<dyn Link> {
        self.note(
            Happening::Connected,
            None,
            armband.signal_dbm.map(|dbm| format!("{dbm} dBm")).unwrap_or_default(),
        );
        Box::new(Traced { link, tracer: self.clone() })
    }

    pub(super) fn note_fault(&self, fault: &Fault) {
        if *fault != Fault::Cancelled {
            self.note(Happening::Failed, None, fault.to_string());
        }
    }

    fn note(&self, happening: Happening, characteristic: Option<Characteristic>, text: String) {
        self.note_at(self.timebase.now_s(), happening, characteristic, text);
    }

    fn note_at(&self, at_s: f64, happening: Happening, characteristic: Option<Characteristic>, text: String) {
        let line = Line(
            (at_s * 1e6).round() / 1e6,
            happening,
            characteristic.map_or(0, Characteristic::handle),
            text,
        );
        self.trace.lock().unwrap_or_else(PoisonError::into_inner).0.push(line);
    }
}

struct Traced {
    link: Box<dyn Link>,
    tracer: Tracer,
}

impl Link for Traced {
    fn read(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<Vec<u8>, Fault> {
        let bytes = self.link.read(characteristic, stop)?;
        self.tracer.note(Happening::Read, Some(characteristic), hex(&bytes));
        Ok(bytes)
    }

    fn command(&mut self, command: Command, stop: &Progress) -> Result<(), Fault> {
        self.link.command(command, stop)?;
        self.tracer.note(Happening::Wrote, Some(Characteristic::Command), hex(command.bytes()));
        Ok(())
    }

    fn subscribe(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<(), Fault> {
        self.link.subscribe(characteristic, stop)?;
        self.tracer.note(Happening::Subscribed, Some(characteristic), String::new());
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Notification>, Fault> {
        Ok(self.link.next()?.inspect(|Notification { received, characteristic, bytes }| {
            self.tracer.note_at(
                self.tracer.timebase.at(*received),
                Happening::Notified,
                *characteristic,
                hex(bytes),
            )
        }))
    }

    fn close(&mut self) {
        self.link.close();
    }
}

/// It answers whatever it is asked in any order, so that a trace outlives changes to the driver.
pub(super) struct Playback<'a> {
    lines: &'a [Line],
    unplayed: std::slice::Iter<'a, Line>,
    timebase: Timebase,
}

impl Link for Playback<'_> {
    fn read(&mut self, characteristic: Characteristic, _: &Progress) -> Result<Vec<u8>, Fault> {
        let answer =
            self.lines.iter().find(|line| (line.1, line.2) == (Happening::Read, characteristic.handle()));
        answer.map(|line| unhex(&line.3)).ok_or(Fault::Timeout)
    }

    fn command(&mut self, _: Command, _: &Progress) -> Result<(), Fault> {
        Ok(())
    }

    fn subscribe(&mut self, _: Characteristic, _: &Progress) -> Result<(), Fault> {
        Ok(())
    }

    fn next(&mut self) -> Result<Option<Notification>, Fault> {
        let Line(at_s, _, handle, text) =
            self.unplayed.find(|line| line.1 == Happening::Notified).ok_or(Fault::OutOfRange)?;
        let received = self.timebase.instant_of(*at_s).filter(|_| *at_s < crate::limits::DURATION_S);
        Ok(received.map(|received| Notification {
            received,
            characteristic: Characteristic::with_handle(*handle),
            bytes: unhex(text),
        }))
    }

    fn close(&mut self) {}
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Anything but hexadecimal gives no bytes, which the driver counts as an odd packet.
pub(super) fn unhex(text: &str) -> Vec<u8> {
    let byte = |at: usize| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
    (0..text.len()).step_by(2).map(byte).collect::<Option<_>>().unwrap_or_default()
}
