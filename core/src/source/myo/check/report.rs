use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Stage;
use super::judge::Heard;
use crate::document::Format;
use crate::session::{Span, Stream, timestamp_now};
use crate::source::myo::trace::Trace;
use crate::source::myo::{Address, EmgMode, Transport};
use crate::storage;
use crate::{Error, Result};

const FORMAT: Format = Format { name: "inkband-check", version: 1 };

/// What a check found. It names no subject, user, computer or armband.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub created: String,
    pub host: Host,
    /// `bluetooth` or `dongle`.
    pub transport: String,
    pub emg_mode: EmgMode,
    /// Of the stages that were reached.
    pub outcomes: Vec<Outcome>,
    pub measures: Measures,
    trace: Trace,
}

/// The program and the system that it runs on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Host {
    pub inkband: String,
    pub system: String,
    pub kernel: String,
    pub processor: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    pub stage: Stage,
    #[serde(flatten)]
    pub span: Span,
    pub passed: bool,
    /// What was seen, and the remedy if that is not right.
    pub finding: String,
}

/// Rates, loss and timing are those before the walk.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Measures {
    pub firmware: Option<String>,
    pub battery_percent: Option<u8>,
    /// From the start of the search to the first sample.
    pub connecting_s: Option<f64>,
    pub emg_hz: f64,
    pub imu_hz: f64,
    /// The share of EMG packets that never came.
    pub loss: f64,
    /// Between EMG packets: the median, the 95th percentile and the longest. It shows the connection interval.
    pub packet_spacing_ms: [f64; 3],
    pub odd_packets: usize,
    pub connections: usize,
}

impl Host {
    pub fn this() -> Self {
        Self {
            inkband: env!("CARGO_PKG_VERSION").to_owned(),
            system: sysinfo::System::long_os_version().unwrap_or_else(|| std::env::consts::OS.to_owned()),
            kernel: sysinfo::System::kernel_version().unwrap_or_default(),
            processor: std::env::consts::ARCH.to_owned(),
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(
            formatter,
            "Inkband {} on {}, kernel {}, {}",
            self.inkband, self.system, self.kernel, self.processor
        )
    }
}

impl Report {
    pub(super) fn new(address: &Address, emg_mode: EmgMode) -> Self {
        Self {
            created: timestamp_now(),
            host: Host::this(),
            transport: if address.transport == Transport::Bluetooth { "bluetooth" } else { "dongle" }
                .to_owned(),
            emg_mode,
            outcomes: Vec::new(),
            measures: Measures::default(),
            trace: Trace::default(),
        }
    }

    /// Reads a report, and judges its packets with today's driver.
    pub fn replay(path: &Path) -> Result<Self> {
        let mut report: Self = FORMAT.read(path)?;
        if report.outcomes.len() > Stage::ALL.len()
            || !report.outcomes.iter().all(|outcome| outcome.span.is_valid())
        {
            return Err(Error::file(path, "its steps are damaged; run the check again"));
        }
        let trace = std::mem::take(&mut report.trace);
        report.judge_anew(trace);
        Ok(report)
    }

    /// The EMG and the IMU, as the driver decodes them from the packets.
    pub fn streams(&self) -> [Stream; 2] {
        let Heard { emg, imu, .. } = Heard::in_trace(&self.trace, self.emg_mode);
        [emg, imu]
    }

    pub fn passed(&self) -> bool {
        self.outcomes.len() == Stage::ALL.len() && self.outcomes.iter().all(|outcome| outcome.passed)
    }

    /// An unused place in `folder`, named for today.
    pub fn new_path(folder: &Path) -> std::path::PathBuf {
        storage::unused_path(folder, &format!("armband-check-{}", jiff::ZonedDateTime::now().date()), ".json")
    }

    pub fn save_as(&self, path: &Path) -> Result<()> {
        if path.exists() {
            return Err(Error::Exists(path.to_owned()));
        }
        std::fs::create_dir_all(storage::parent_of(path)).ok();
        FORMAT.write_compact(path, self)
    }

    pub(super) fn add(&mut self, stage: Stage, span: Span, trace: Trace) {
        self.outcomes.push(Outcome { stage, span, passed: false, finding: String::new() });
        self.judge_anew(trace);
    }

    pub(super) fn judge_anew(&mut self, trace: Trace) {
        let heard = Heard::in_trace(&trace, self.emg_mode);
        let span_of =
            |stage| self.outcomes.iter().find(|outcome| outcome.stage == stage).map(|outcome| outcome.span);
        let rest = span_of(Stage::Rest).unwrap_or_default();
        self.measures = heard.measures(span_of(Stage::Walk).map_or(f64::MAX, |walk| walk.start_s));
        for outcome in &mut self.outcomes {
            let verdict = heard.judge(outcome.stage, outcome.span, rest);
            (outcome.passed, outcome.finding) = (verdict.is_ok(), verdict.unwrap_or_else(|problem| problem));
        }
        self.trace = trace;
    }
}
