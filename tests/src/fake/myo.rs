use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use inkband_core::Simulation;
use inkband_core::source::{Tick, VirtualSubject};

pub type SharedMyo = Arc<Mutex<Myo>>;

pub(super) const ADDRESS: [u8; 6] = [0xD4, 0xD1, 0x52, 0xC7, 0x46, 0xDC];
pub(super) const BATTERY: u16 = 0x11;
pub(super) const COMMAND: u16 = 0x19;
const IMU: u16 = 0x1C;
const CLASSIFIER: u16 = 0x23;
const EMG: [u16; 4] = [0x2B, 0x2E, 0x31, 0x34];

/// Each characteristic's service, own short UUID, and value handle.
pub(super) const TABLE: [(u16, u16, u16); 10] = [
    (0x180f, 0x2a19, BATTERY),
    (0x0001, 0x0101, 0x15),
    (0x0001, 0x0201, 0x17),
    (0x0001, 0x0401, COMMAND),
    (0x0002, 0x0402, IMU),
    (0x0003, 0x0103, CLASSIFIER),
    (0x0005, 0x0105, EMG[0]),
    (0x0005, 0x0205, EMG[1]),
    (0x0005, 0x0305, EMG[2]),
    (0x0005, 0x0405, EMG[3]),
];

/// What the wearer is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Act {
    Write,
    Rest,
    Fist,
    TurnWrist,
}

pub struct Myo {
    pub act: Act,
    /// How many of the next attempts to connect fail, as real ones do with reason 0x3E.
    pub stumbles: usize,
    /// How many EMG packets each connection gets. All but the last then drop; the last stays up, in silence.
    pub script: Vec<usize>,
    pub battery_percent: u8,
    pub firmware_major: u8,
    pub is_in_range: bool,
    pub is_connected: bool,
    pub connections: usize,
    pub commands: Vec<Vec<u8>>,
    /// Everything that was sent, in the units and order of Inkband's streams.
    pub sent_emg: Vec<f32>,
    pub sent_imu: Vec<f32>,
    subject: VirtualSubject,
    subscribed: BTreeSet<u16>,
    streaming_since: Option<Instant>,
    packets: usize,
}

impl Myo {
    pub fn shared(script: &[usize]) -> SharedMyo {
        Arc::new(Mutex::new(Self {
            act: Act::Write,
            stumbles: 0,
            script: script.to_vec(),
            battery_percent: 91,
            firmware_major: 1,
            is_in_range: true,
            is_connected: false,
            connections: 0,
            commands: Vec::new(),
            sent_emg: Vec::new(),
            sent_imu: Vec::new(),
            subject: VirtualSubject::new(Simulation::new(9), 0),
            subscribed: BTreeSet::new(),
            streaming_since: None,
            packets: 0,
        }))
    }

    pub fn has_sent_all(&self) -> bool {
        self.sent_emg.len() == 16 * self.script.iter().sum::<usize>()
    }

    pub(super) fn is_advertising(&self) -> bool {
        self.is_in_range && !self.is_connected
    }

    /// Whether the link came about.
    pub(super) fn connect(&mut self) -> bool {
        if self.stumbles > 0 || !self.is_advertising() {
            self.stumbles = self.stumbles.saturating_sub(1);
            return false;
        }
        (self.is_connected, self.connections, self.packets) = (true, self.connections + 1, 0);
        true
    }

    fn tick(&mut self) -> Tick {
        if self.act == Act::Write && !self.subject.is_busy() {
            self.subject.write_text("fake", inkband_core::Pace::Slow);
        }
        let mut tick = self.subject.tick();
        match (self.act, &mut tick.imu) {
            (Act::Fist, _) => tick.emg = tick.emg.map(|count| count.saturating_mul(6)),
            // About the forearm, 40 degrees each way, once in two seconds.
            (Act::TurnWrist, Some(imu)) => {
                let (sine, cosine) = (std::f32::consts::PI * tick.time_s as f32).sin_cos();
                let half_angle = 20_f32.to_radians() * sine;
                imu[3] = 40.0 * std::f32::consts::PI * cosine;
                imu[6..].copy_from_slice(&[half_angle.cos(), half_angle.sin(), 0.0, 0.0]);
            }
            _ => {}
        }
        tick
    }

    pub(super) fn disconnect(&mut self) {
        (self.is_connected, self.streaming_since) = (false, None);
        self.subscribed.clear();
    }

    pub(super) fn read(&self, handle: u16) -> Vec<u8> {
        match handle {
            BATTERY => vec![self.battery_percent],
            0x15 => [&ADDRESS[..], &[0; 14]].concat(),
            0x17 => vec![self.firmware_major, 0, 5, 0, 0xB2, 0x07, 2, 0],
            _ => Vec::new(),
        }
    }

    pub(super) fn subscribe(&mut self, handle: u16) {
        self.subscribed.insert(handle);
    }

    pub(super) fn command(&mut self, bytes: &[u8]) {
        assert!(
            matches!(bytes, [0x01, 3, _, _, _] | [0x03 | 0x09, 1, _] | [0x04, 0]),
            "{bytes:?} may harm a real band"
        );
        if let [0x01, 3, emg, imu, _] = bytes {
            self.streaming_since = (matches!(emg, 2 | 3) && *imu == 1).then(Instant::now);
        }
        self.commands.push(bytes.to_vec());
    }

    /// The notifications that are due, by handle. `None` when the link drops.
    pub(super) fn due(&mut self) -> Option<Vec<(u16, Vec<u8>)>> {
        if self.is_connected && !self.is_in_range {
            self.disconnect();
            return None;
        }
        let Some(since) = self.streaming_since else { return Some(Vec::new()) };
        let allowance = self.script.get(self.connections - 1).copied().unwrap_or(0);
        if self.packets == allowance && self.connections < self.script.len() {
            self.disconnect();
            return None;
        }
        let mut due = Vec::new();
        while self.packets < allowance.min(since.elapsed().as_millis() as usize / 10) {
            let ticks = [self.tick(), self.tick()];
            // A stream need not start on the first of the four characteristics.
            let handle = EMG[(self.packets + 2) % 4];
            due.push((handle, ticks.iter().flat_map(|tick| tick.emg).map(i8::cast_unsigned).collect()));
            self.sent_emg.extend(ticks.iter().flat_map(|tick| tick.emg).map(f32::from));
            for imu in ticks.iter().filter_map(|tick| tick.imu) {
                let counts = [(6..10, 16384.0), (0..3, 2048.0), (3..6, 16.0)]
                    .into_iter()
                    .flat_map(|(fields, scale)| fields.map(move |field| (imu[field] * scale) as i16));
                due.push((IMU, counts.flat_map(i16::to_le_bytes).collect()));
                self.sent_imu.extend(imu);
            }
            self.packets += 1;
            if self.packets.is_multiple_of(40) {
                due.extend([
                    (handle, vec![7; 15]),
                    (handle, vec![7; 17]),
                    (IMU, vec![7; 3]),
                    (IMU, Vec::new()),
                    (CLASSIFIER, vec![3, 1, 0, 0, 0, 0]),
                ]);
            }
        }
        due.retain(|(handle, _)| self.subscribed.contains(handle) || *handle == CLASSIFIER);
        Some(due)
    }
}
