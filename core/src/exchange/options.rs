use std::path::PathBuf;

use serde::Serialize;

/// What [`import`](super::import) cannot tell from the files, or should not guess. Start from
/// `ImportOptions::default()`. A column is named by its heading or by its number from 1, and several by a
/// range such as `2-9` or by the name of their matrix or stream. An option that can have no effect is refused.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The rate of the main signal. It outranks a table's time column, and any rate that the table states.
    pub rate_hz: Option<f64>,
    /// The writer's pseudonym.
    pub subject: Option<String>,
    /// Makes each file whose path ends like this one segment. It takes `{label}`, `{rep}` and `*`.
    /// With `{subject}` or `{session}`, files that differ in those go to different sessions.
    pub pattern: Option<String>,
    /// Makes each run of one value in this column a segment.
    pub label_column: Option<String>,
    /// The label that means rest, which makes no segment.
    pub rest_label: Option<String>,
    /// A space stands for any run of white space.
    pub separator: Option<char>,
    /// Whether `1,5` is one and a half.
    pub decimal_comma: Option<bool>,
    /// Whether a table names its columns.
    pub header: Option<bool>,
    /// The unit of the time column.
    pub time_unit: Option<TimeUnit>,
    /// Corrections to what the columns are taken for.
    pub roles: Vec<(String, Role)>,
    /// The code page of text that is not Unicode, such as `windows-1251`.
    pub encoding: Option<String>,
    /// Whether the EMG is already an envelope.
    pub envelope: Option<bool>,
    /// Whether the EMG's channels lie in order round the arm. Unless it is said, eight channels do.
    pub ring: Option<bool>,
    /// A workbook's sheet, by its name or its number from 1.
    pub sheet: Option<String>,
    /// A text file with a line for each file, in the order of import. Each file becomes a segment of the line
    /// tier, unless its line is blank. A single file gets the whole text. Where the pattern makes several
    /// sessions, `{subject}` and `{session}` in this path give each a text of its own.
    pub text: Option<PathBuf>,
    /// Whether a label file's times are on the clock that the recording's own file had, rather than counted from
    /// its first sample. It is needed only where both would fit.
    pub original_clock: Option<bool>,
}

#[doc(hidden)]
impl ImportOptions {
    /// Whether the pattern sorts the files into subjects or sessions, which then belong in a library.
    pub fn is_bulk(&self) -> bool {
        self.names_subjects() || self.pattern.as_ref().is_some_and(|pattern| pattern.contains("{session}"))
    }

    pub fn names_subjects(&self) -> bool {
        self.pattern.as_ref().is_some_and(|pattern| pattern.contains("{subject}"))
    }
}

/// What a column is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Role {
    /// When each row was sampled.
    Time,
    /// A channel of the `emg` stream.
    Emg,
    /// A channel of the `imu` stream.
    Imu,
    /// A channel of the `pen` stream.
    Pen,
    /// A channel of the `other` stream.
    Other,
    /// The label of each row.
    Label,
    /// Left out.
    Ignore,
    /// Codes, of which each change is an instant with that label.
    Trigger,
    /// Which example of its label each row belongs to.
    Repetition,
    /// In a table of labels, when each begins.
    Start,
    /// In a table of labels, when each ends.
    End,
    /// In a table of labels, how long each lasts.
    Duration,
}

/// The unit of a time column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeUnit {
    /// `s`
    Seconds,
    /// `ms`
    Milliseconds,
    /// `us`
    Microseconds,
    /// `ns`
    Nanoseconds,
}

#[doc(hidden)]
impl Role {
    pub const OF_SAMPLES: [Self; 9] = [
        Self::Time,
        Self::Emg,
        Self::Imu,
        Self::Pen,
        Self::Other,
        Self::Label,
        Self::Trigger,
        Self::Repetition,
        Self::Ignore,
    ];
    pub const OF_LABELS: [Self; 5] = [Self::Start, Self::End, Self::Duration, Self::Label, Self::Ignore];
    /// Those that make streams, from the most important.
    pub(super) const SIGNALS: [Self; 4] = [Self::Emg, Self::Imu, Self::Pen, Self::Other];

    pub fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Emg => "emg",
            Self::Imu => "imu",
            Self::Pen => "pen",
            Self::Other => "other",
            Self::Label => "label",
            Self::Ignore => "ignore",
            Self::Trigger => "trigger",
            Self::Repetition => "repetition",
            Self::Start => "start",
            Self::End => "end",
            Self::Duration => "duration",
        }
    }
}

impl Serialize for TimeUnit {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

#[doc(hidden)]
impl TimeUnit {
    pub const ALL: [Self; 4] = [Self::Seconds, Self::Milliseconds, Self::Microseconds, Self::Nanoseconds];

    pub fn name(self) -> &'static str {
        ["s", "ms", "us", "ns"][self as usize]
    }

    pub(super) fn per_second(self) -> f64 {
        [1.0, 1e3, 1e6, 1e9][self as usize]
    }

    /// The unit in which `time` is a Unix time of this century.
    pub(super) fn of_unix_time(time: f64) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| (1e9..4e9).contains(&(time / unit.per_second())))
    }

    pub(super) fn from_word(word: &str) -> Option<Self> {
        match word.to_lowercase().as_str() {
            "s" | "sec" | "secs" | "second" | "seconds" => Some(Self::Seconds),
            "ms" | "msec" | "millis" | "milliseconds" => Some(Self::Milliseconds),
            "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => Some(Self::Microseconds),
            "ns" | "nanoseconds" => Some(Self::Nanoseconds),
            _ => None,
        }
    }
}
