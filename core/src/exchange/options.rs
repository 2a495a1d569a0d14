/// What [`import`](super::import) cannot tell from the files, or should not guess. Start from
/// `ImportOptions::default()`. A column is named by its heading, or by its number from 1.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ImportOptions {
    /// For tables without a usable time column.
    pub rate_hz: Option<f64>,
    /// The writer's pseudonym.
    pub subject: Option<String>,
    /// Makes each file whose path ends like this one segment. It takes `{label}`, `{rep}` and `*`.
    pub pattern: Option<String>,
    /// Makes each run of one value in this column a segment.
    pub label_column: Option<String>,
    /// The value of the label column that means rest.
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
}

/// What a table's column is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    pub const ALL: [Self; 7] =
        [Self::Time, Self::Emg, Self::Imu, Self::Pen, Self::Other, Self::Label, Self::Ignore];

    pub fn name(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Emg => "emg",
            Self::Imu => "imu",
            Self::Pen => "pen",
            Self::Other => "other",
            Self::Label => "label",
            Self::Ignore => "ignore",
        }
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
