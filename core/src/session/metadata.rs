use serde::{Deserialize, Serialize};

use super::Span;

/// Who, when and with what a session was recorded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Metadata {
    /// The writer's pseudonym; empty if unknown.
    pub subject: String,
    /// When the session was recorded or imported, as an RFC 3339 time in UTC.
    pub created: String,
    /// Where the samples came from, in words.
    pub source: String,
    /// The samples come from the simulator, not from a person.
    pub simulated: bool,
    /// The armband, if there was one.
    pub device: Option<DeviceInfo>,
    /// When the subject was asked to rest.
    pub baseline: Option<Span>,
    #[doc(hidden)]
    pub calibration: Option<CalibrationRecord>,
    /// What the researcher has written about it.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub notes: String,
    /// The clocks of the files that it was imported from, where they had any.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub original_clocks: Vec<OriginalClock>,
    /// What went wrong while importing, recovering or opening it.
    pub warnings: Vec<String>,
    /// Those of the warnings that arose in opening it: what is in hand is not all that it should be.
    #[doc(hidden)]
    #[serde(skip)]
    pub damage: Vec<String>,
}

impl Metadata {
    pub(crate) fn now(subject: &str, source: impl Into<String>) -> Self {
        Self {
            subject: subject.to_owned(),
            created: timestamp_now(),
            source: source.into(),
            ..Self::default()
        }
    }

    pub(super) fn report_damage(&mut self, warning: String) {
        self.warnings.push(warning.clone());
        self.damage.push(warning);
    }
}

pub(crate) fn timestamp_now() -> String {
    format!("{:.3}", jiff::Timestamp::now())
}

/// How a part of a session was timed in the file that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct OriginalClock {
    /// On the session's clock.
    #[serde(flatten)]
    pub span: Span,
    /// What the file's clock read at the span's start. A date is a Unix time.
    pub original_start_s: f64,
}

impl OriginalClock {
    /// From the file's clock to the session's.
    pub(crate) fn offset_s(&self) -> f64 {
        self.span.start_s - self.original_start_s
    }

    pub(crate) fn original_span(&self) -> Span {
        self.span.shifted(-self.offset_s())
    }
}

/// The armband that a session was recorded with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct DeviceInfo {
    /// The name that it advertises.
    pub name: String,
    /// Its Bluetooth address, which is the same on every computer.
    pub serial: String,
    /// Such as `1.5.1970`.
    pub firmware: String,
    /// `filtered` (mains notches on) or `raw`.
    pub emg_mode: String,
    /// The charge when the recording began.
    pub battery_percent: Option<u8>,
}

/// How far a calibration got, so that it can be resumed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CalibrationRecord {
    /// The plan's own JSON document, which keeps its own version.
    pub plan: serde_json::Value,
    pub prompts_done: usize,
    pub prompts_total: usize,
}
