//! A BLED112 on a pseudo-terminal.

use std::io::{Read, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use serialport::{SerialPort, TTYPort};

use super::myo::{ADDRESS, COMMAND};
use super::{Myo, SharedMyo, Worker};
use crate::program::Sandbox;

const ADVERTISEMENT: &[u8] = b"\x09\x08Fake\0\0\0\0\x02\x01\x06\x11\x06\x42\x48\x12\x4a\x7f\x2c\x48\x47\xb9\xde\x04\xa9\x01\x00\x06\xd5";

/// Dropping it pulls the plug.
pub struct Dongle {
    link: PathBuf,
    _worker: Worker,
}

impl Dongle {
    /// Appears at the sandbox's port. With `rival`, a second armband is heard too.
    pub fn plug_in(sandbox: &Sandbox, myo: &SharedMyo, rival: bool) -> Self {
        let link = sandbox.port_link();
        let (mut port, far_end) = TTYPort::pair().unwrap();
        port.set_timeout(Duration::from_millis(3)).unwrap();
        std::os::unix::fs::symlink(far_end.name().unwrap(), &link).unwrap();
        myo.lock().unwrap().disconnect();
        // The tail of a frame that was on its way to an earlier program.
        let mut state = State {
            out: vec![0x2B, 0x00, 0x01, 0x10, 0x80, 0x15, 0x00],
            pending: Vec::new(),
            advertised: None,
            rival,
            disconnecting: None,
        };
        let myo = myo.clone();
        let step = move || {
            // Held open, so that the terminal survives between the program's attempts.
            let _ = &far_end;
            let mut block = [0; 256];
            let count = port.read(&mut block).unwrap_or(0);
            state.step(&block[..count], &mut myo.lock().unwrap());
            let written = port.write(&state.out).unwrap_or(0);
            state.out.drain(..written);
        };
        Self { link, _worker: Worker::start(step) }
    }
}

impl Drop for Dongle {
    fn drop(&mut self) {
        std::fs::remove_file(&self.link).ok();
    }
}

struct State {
    pending: Vec<u8>,
    out: Vec<u8>,
    /// While scanning, when the last advertisement was heard.
    advertised: Option<Instant>,
    rival: bool,
    /// When the link was told to end, which takes a few connection events.
    disconnecting: Option<Instant>,
}

impl State {
    fn step(&mut self, received: &[u8], myo: &mut Myo) {
        self.pending.extend(received);
        while self.pending.len() >= 4 && self.pending.len() >= 4 + usize::from(self.pending[1]) {
            let frame: Vec<u8> = self.pending.drain(..4 + usize::from(self.pending[1])).collect();
            self.answer([frame[2], frame[3]], &frame[4..], myo);
        }
        if self.disconnecting.take_if(|since| since.elapsed().as_millis() > 30).is_some() {
            myo.disconnect();
            self.event([3, 4], &[0, 0x16, 0x02]);
        }
        if self.advertised.is_some_and(|at| at.elapsed().as_millis() > 100) && myo.is_advertising() {
            self.advertised = Some(Instant::now());
            self.event([6, 0], &[&[0xD0, 0], &[9; 6][..], &[1, 0xFF, 3], &[2, 1, 6]].concat());
            for address in [Some(ADDRESS), self.rival.then_some([1, 2, 3, 4, 5, 6])].into_iter().flatten() {
                self.event([6, 0], &[&[0xC8, 0], &address[..], &[0, 0xFF, 31], ADVERTISEMENT].concat());
            }
        }
        match myo.due() {
            Some(due) => due.iter().for_each(|(handle, bytes)| self.value(*handle, 1, bytes)),
            None => self.event([3, 4], &[0, 0x08, 0x02]),
        }
    }

    fn answer(&mut self, kind: [u8; 2], payload: &[u8], myo: &mut Myo) {
        match (kind, payload) {
            ([6, 2], [1]) => {
                self.advertised = Some(Instant::now());
                self.respond(kind, &[0, 0]);
            }
            ([6, 4], []) => {
                let result = if self.advertised.take().is_some() { [0, 0] } else { [0x81, 0x01] };
                self.respond(kind, &result);
            }
            // It does one thing at a time.
            ([6, 3], _) if self.advertised.is_some() => self.respond(kind, &[0x81, 0x01, 0]),
            ([6, 3], [address @ .., 0, _, _, _, _, _, _, _, _]) if *address == ADDRESS => {
                self.respond(kind, &[0, 0, 0]);
                // The dongle reports the link before the band has answered on it.
                self.event([3, 0], &[&[0, 5], address, &[0, 6, 0, 0x40, 0, 0, 0, 0xFF]].concat());
                if !myo.connect() {
                    self.event([3, 4], &[0, 0x3E, 0x02]);
                }
            }
            ([3, 0], [0]) if myo.is_connected => {
                self.disconnecting.get_or_insert_with(Instant::now);
                self.respond(kind, &[0, 0, 0]);
            }
            ([4, 4], [0, handle, 0]) if myo.is_connected => {
                self.respond(kind, &[0, 0, 0]);
                // A notification gets in ahead of the answer.
                self.value(0x23, 2, &[2, 0, 0]);
                self.value((*handle).into(), 0, &myo.read((*handle).into()));
            }
            ([4, 5], [0, handle, 0, length, bytes @ ..])
                if myo.is_connected && usize::from(*length) == bytes.len() =>
            {
                match (u16::from(*handle), bytes) {
                    (COMMAND, _) => myo.command(bytes),
                    (switch, [1, 0]) => myo.subscribe(switch - 1),
                    other => panic!("unexpected write {other:?}"),
                }
                self.respond(kind, &[0, 0, 0]);
                self.event([4, 1], &[0, 0, 0, *handle, 0]);
            }
            ([3, 0] | [4, 4 | 5], [connection, ..]) => self.respond(kind, &[*connection, 0x86, 0x01]),
            other => panic!("unexpected request {other:?}"),
        }
    }

    fn respond(&mut self, kind: [u8; 2], payload: &[u8]) {
        self.out.extend([&[0, payload.len() as u8], &kind[..], payload].concat());
    }

    fn event(&mut self, kind: [u8; 2], payload: &[u8]) {
        self.out.extend([&[0x80, payload.len() as u8], &kind[..], payload].concat());
    }

    fn value(&mut self, handle: u16, how: u8, bytes: &[u8]) {
        self.event([4, 5], &[&[0, handle as u8, 0, how, bytes.len() as u8], bytes].concat());
    }
}
