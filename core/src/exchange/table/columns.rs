//! What each column of a table is, from its heading, its values and the title lines.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::cells;
use super::sniff::{Head, is_counting};
use crate::exchange::{ImportOptions, Role, TimeUnit};
use crate::session::{Channel, StreamInfo};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct TableColumn {
    /// As in the file, on one line; empty if it has none.
    pub heading: String,
    pub role: Role,
    pub(super) channel: Channel,
    /// Its place within its stream.
    pub(super) rank: usize,
    /// A tablet's y points down, and the pen stream's up.
    pub(super) is_flipped: bool,
}

pub(super) struct Columns {
    pub all: Vec<TableColumn>,
    /// Stated in the title lines.
    pub rate_hz: Option<f64>,
    pub time_unit: Option<TimeUnit>,
    pub notes: Vec<String>,
}

fn capture<'a>(expression: &LazyLock<Option<Regex>>, text: &'a str) -> Option<regex::Captures<'a>> {
    expression.as_ref()?.captures(text)
}

macro_rules! expression {
    ($name:ident, $pattern:literal) => {
        static $name: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new($pattern).ok());
    };
}
expression!(WITH_UNIT, r"^(.+?)\s*[(\[]([^()\[\]]*)[)\]]$");
expression!(
    NUMBERED,
    r"^(emg|ch|chan|channel|exgchannel|emgchannel|emgch|electrode|pod|sensor)([0-9]{1,4})$"
);
expression!(
    MOTION,
    r"^(acc|accel|accelerometer|acceleration|a|gyro|gyr|gyroscope|g|quat|orientation|ori|q)([wxyz])$"
);
expression!(
    RATE,
    r"(?i)(?:\b(?:rate|frequency|fs)\b[^0-9]{0,12}|to )([0-9]+(?:[.,][0-9]+)?)\s*(khz|hz|samples per second|[,;\s]*$)"
);
expression!(DATALOG, r"^Channel ([0-9]+): '(.*)',.*units: ([^,]*),");

impl Columns {
    pub(super) fn guess(path: &Path, head: &Head, options: &ImportOptions) -> Result<Self> {
        let rate_hz = head.titles.iter().find_map(|title| {
            let found = capture(&RATE, title)
                .filter(|found| !found[0].starts_with("to") || found[2].starts_with("samples"))?;
            Some(
                cells::number(&found[1], cells::Decimal::Either)?
                    * if found[2].eq_ignore_ascii_case("khz") { 1000.0 } else { 1.0 },
            )
        });
        let mut columns = Self {
            all: (0..head.width).map(|index| by_heading(head, index)).collect(),
            rate_hz,
            time_unit: None,
            notes: Vec::new(),
        };
        columns.judge_by_values(head);
        columns.apply_vendor_layout(head);
        columns.apply_options(path, options)?;
        let time = columns.all.iter().find(|column| column.role == Role::Time);
        columns.time_unit = options.time_unit.or_else(|| {
            let time = time?;
            time.heading
                .split(|c: char| !c.is_alphabetic())
                .chain([time.channel.unit.as_str()])
                .find_map(TimeUnit::from_word)
        });
        Ok(columns)
    }

    pub(super) fn position(&self, role: Role) -> Option<usize> {
        self.all.iter().position(|column| column.role == role)
    }

    fn judge_by_values(&mut self, head: &Head) {
        let has_named_emg =
            self.all.iter().any(|column| column.role == Role::Emg && column.rank != usize::MAX);
        let mut has_time = false;
        for (index, column) in self.all.iter_mut().enumerate() {
            let texts: Vec<String> = head
                .rows
                .iter()
                .filter_map(|row| row.get(index))
                .filter(|cell| !cells::is_missing(cell))
                .cloned()
                .collect();
            let numbers: Vec<f64> =
                texts.iter().filter_map(|cell| cells::number(cell, head.decimal)).collect();
            let is_clock = !texts.is_empty() && texts.iter().all(|cell| cells::clock_time_s(cell).is_some());
            let is_unknown = column.role == Role::Emg && column.rank == usize::MAX;
            let mut leave_out = |why: &str| {
                self.notes.extend(
                    (!why.is_empty())
                        .then(|| format!("column {} {why} and was left out; --column keeps it", index + 1)),
                );
                Role::Ignore
            };
            column.role = match column.role {
                Role::Time if has_time => Role::Ignore,
                role if !is_unknown => role,
                _ if texts.is_empty() || (index == 0 && is_counting(&texts)) => leave_out(""),
                _ if !has_time
                    && (is_clock || (index <= 1 && head.width > 1 && is_steady_rise(&numbers))) =>
                {
                    Role::Time
                }
                _ if numbers.len() * 2 <= texts.len() => leave_out("holds text"),
                _ if texts.len() * 2 < head.rows.len() => leave_out("is mostly empty"),
                _ if !head.headings.is_empty() && column.heading.is_empty() => leave_out("has no heading"),
                _ if has_named_emg => Role::Other,
                role => role,
            };
            has_time |= column.role == Role::Time;
        }
    }

    fn apply_vendor_layout(&mut self, head: &Head) {
        if head.titles.first().is_some_and(|title| title.starts_with("%OpenBCI")) {
            // Its timestamps are arrival times in coarse bursts; the stated rate is the better clock.
            self.notes.clear();
            for column in &mut self.all {
                let axis = column
                    .heading
                    .strip_prefix("Accel Channel ")
                    .and_then(|number| number.parse::<usize>().ok())
                    .filter(|&axis| axis < 3);
                if let Some(axis) = axis {
                    (column.role, column.rank, column.channel) =
                        (Role::Imu, axis, StreamInfo::myo_imu().channels.swap_remove(axis));
                } else if column.role == Role::Emg {
                    "uV".clone_into(&mut column.channel.unit);
                } else {
                    column.role = Role::Ignore;
                }
            }
        }
        for found in head.titles.iter().filter_map(|title| capture(&DATALOG, title)) {
            let Some(column) =
                found[1].parse::<usize>().ok().and_then(|number| self.all.get_mut(number.checked_sub(1)?))
            else {
                continue;
            };
            column.channel = Channel::new(&found[2], &found[3]);
            column.role = if found[3].ends_with('V') { Role::Emg } else { Role::Other };
        }
    }

    fn apply_options(&mut self, path: &Path, options: &ImportOptions) -> Result<()> {
        let label = options.label_column.iter().map(|name| (name, Role::Label));
        for (name, role) in options.roles.iter().map(|(name, role)| (name, *role)).chain(label) {
            let numbered = name
                .parse::<usize>()
                .ok()
                .and_then(|number| number.checked_sub(1))
                .filter(|&index| index < self.all.len());
            let named = || {
                self.all.iter().position(|column| {
                    [&column.heading, &column.channel.name]
                        .iter()
                        .any(|own| own.to_lowercase() == name.to_lowercase())
                })
            };
            let index = numbered.or_else(named).ok_or_else(|| {
                Error::file(
                    path,
                    format!(
                        "it has no column {name}; use a heading, or a number from 1 to {}",
                        self.all.len()
                    ),
                )
            })?;
            if matches!(role, Role::Time | Role::Label) {
                self.all
                    .iter_mut()
                    .filter(|column| column.role == role)
                    .for_each(|column| column.role = Role::Ignore);
            }
            self.all[index].role = role;
            self.notes.retain(|note| !note.starts_with(&format!("column {} ", index + 1)));
        }
        Ok(())
    }
}

/// Whether the values go up in equal steps, as only a time does.
fn is_steady_rise(values: &[f64]) -> bool {
    let steps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let usual = crate::stats::median(steps.iter().copied());
    let is_steady = steps.len() >= 8
        && usual > 0.0
        && steps.iter().filter(|step| (**step / usual - 1.0).abs() < 0.01).count() * 10 >= steps.len() * 9;
    is_steady || (steps.len() >= 50 && values[0] > 1e9 && steps.iter().all(|step| *step >= 0.0))
}

/// A heading that says nothing gives an EMG column with no rank.
fn by_heading(head: &Head, index: usize) -> TableColumn {
    let heading = head.headings.get(index).map(|heading| heading.replace('\n', " ")).unwrap_or_default();
    let (name, unit) = capture(&WITH_UNIT, &heading)
        .map_or((heading.clone(), String::new()), |found| (found[1].to_owned(), found[2].to_owned()));
    let unit = head.units.get(index).map_or(unit, |unit| unit.trim_matches(['(', ')', '[', ']']).to_owned());
    let words: Vec<String> = name.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase).collect();
    let key = words.concat();
    let column = |role: Role, rank: usize, name: &str, usual_unit: &str| {
        let channel = Channel::new(name, if unit.is_empty() { usual_unit } else { &unit });
        TableColumn { heading: heading.clone(), role, channel, rank, is_flipped: key == "tablety" }
    };
    if let Some(found) = capture(&NUMBERED, &key) {
        return column(
            Role::Emg,
            found[2].parse().unwrap_or(0),
            &format!(
                "{}{}",
                if found[1].starts_with("e") && &found[1] != "exgchannel" { "emg" } else { "ch" },
                &found[2]
            ),
            "",
        );
    }
    if let Some(found) = capture(&MOTION, &key) {
        let group = [("a", "acc"), ("g", "gyro")]
            .into_iter()
            .find(|(first, _)| found[1].starts_with(first))
            .map_or("quat", |(_, group)| group);
        let imu = StreamInfo::myo_imu();
        if let Some(rank) = imu.channel_index(&format!("{group}_{}", &found[2])) {
            return column(Role::Imu, rank, &imu.channels[rank].name, &imu.channels[rank].unit);
        }
    }
    match key.as_str() {
        "penx" | "tabletx" => column(Role::Pen, 0, "x", "px"),
        "peny" | "tablety" => column(Role::Pen, 1, "y", "px"),
        "pencontact" => column(Role::Pen, 2, "contact", ""),
        "pressure" | "penpressure" => column(Role::Pen, 3, "pressure", ""),
        "label" | "class" | "gesture" | "letter" => column(Role::Label, 0, &name, ""),
        "index" | "idx" | "sample" | "samples" | "sampleindex" | "row" | "id" | "unnamed0" | "subject"
        | "session" | "data" | "arrivals" | "slot" | "rep" | "repetition" => {
            column(Role::Ignore, 0, &name, "")
        }
        _ if key.starts_with("time") || ["t", "zeit", "temps", "seconds"].contains(&words[0].as_str()) => {
            column(Role::Time, 0, &name, "")
        }
        _ => column(
            Role::Emg,
            usize::MAX,
            if head.headings.is_empty() || key.parse::<u32>().is_ok() { "" } else { &name },
            "",
        ),
    }
}
