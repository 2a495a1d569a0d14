//! Vendors whose tables say something that the general reader would miss. Each is a description: how to
//! know it, where its rate stands, and what its title lines say of the columns.

use super::sniff::{Head, split_owned};
use crate::exchange::TimeUnit;
use crate::exchange::read::contents::Column;
use crate::exchange::read::vocabulary::{self, Kind, Pattern, pattern};

pub(super) struct Dialect {
    pub name: &'static str,
    /// Matches the first lines.
    sign: Pattern,
    /// Captures the rate in the title lines.
    pub rate: Option<Pattern>,
    /// Matches the line at which another table begins.
    end: Option<Pattern>,
    /// Matches its title lines, which look like rows and come again before each block.
    title: Option<Pattern>,
    /// Under the header is a row with the number of samples in each column.
    has_counts: bool,
    pub describe: fn(&Head, &mut [Column]),
}

static DIALECTS: [Dialect; 8] = [
    Dialect {
        name: "OpenBCI text",
        sign: pattern!("^%OpenBCI"),
        rate: None,
        end: None,
        title: None,
        has_counts: false,
        describe: openbci,
    },
    Dialect {
        name: "OpenSignals text",
        sign: pattern!("^# OpenSignals"),
        rate: Some(pattern!("sampling rate: *([0-9.]+)")),
        end: None,
        title: None,
        has_counts: false,
        describe: opensignals,
    },
    Dialect {
        name: "Biometrics DataLOG text",
        sign: pattern!(r"(?m)^Channel [0-9]+: '.*units: "),
        rate: Some(pattern!("to ([0-9]+) samples per second")),
        end: None,
        title: None,
        has_counts: false,
        describe: datalog,
    },
    Dialect {
        name: "Vicon Nexus text",
        sign: pattern!(r"(?m)^Devices\W*\n[0-9]"),
        rate: Some(pattern!(r"(?m)^Devices\W*\n([0-9]+(?:\.[0-9]+)?)")),
        end: Some(pattern!(r"^(Trajectories|Model Outputs|Joints|Segments)\W*$")),
        title: None,
        has_counts: false,
        describe: |_, _| (),
    },
    Dialect {
        name: "Trigno Discover text",
        sign: pattern!(r"(?m)^\W?sensor mode: "),
        rate: None,
        end: None,
        title: None,
        has_counts: false,
        describe: trigno,
    },
    Dialect {
        name: "tablet SVC",
        sign: pattern!(r"^\s*[0-9]+\s*\n(?:[ \t]*(?:[-0-9.]+[ \t]+){3}[01](?:[ \t]+[-0-9.]+){3}[ \t]*\n){2}"),
        rate: None,
        end: None,
        title: None,
        has_counts: false,
        describe: svc,
    },
    Dialect {
        name: "Biopac text",
        sign: pattern!(r"(?m)^[0-9.,]+ \w+/sample\s*\n[0-9]+ channels?\s*$"),
        rate: None,
        end: None,
        title: None,
        has_counts: true,
        describe: biopac,
    },
    Dialect {
        name: "LabChart text",
        sign: pattern!(r"(?m)^Interval=\t(.*\n)+ChannelTitle=\t"),
        rate: None,
        end: None,
        title: Some(pattern!(r"^[A-Za-z]+=")),
        has_counts: false,
        describe: labchart,
    },
];

impl Dialect {
    pub(super) fn of(lines: &[(usize, String)]) -> Option<&'static Self> {
        let start =
            String::from_iter(lines.iter().take(40).flat_map(|(_, line)| [line, "\n"])).replace('"', "");
        DIALECTS.iter().find(|dialect| dialect.sign.matches(&start))
    }

    pub(super) fn is_title(&self, line: &str) -> bool {
        self.title.as_ref().is_some_and(|title| title.matches(line))
    }

    pub(super) fn skip_counts(&self, head: &mut Head) {
        let are_counts = |row: &Vec<String>| {
            row.iter().all(|cell| cell.is_empty() || cell.parse().is_ok_and(|count: u64| count > 0))
        };
        if self.has_counts && head.rows.first().is_some_and(are_counts) {
            head.rows.remove(0);
            head.first_data_line += 1;
        }
    }

    pub(super) fn ends_table(&self, line: &str) -> bool {
        self.end.as_ref().is_some_and(|end| end.matches(line))
    }
}

fn head_with(column: &mut Column, heading: &str) {
    (column.heading, column.name) = (heading.to_owned(), heading.to_owned());
}

/// Its timestamps are arrival times in coarse bursts; the stated rate is the better clock.
fn openbci(head: &Head, columns: &mut [Column]) {
    static COUNT: Pattern = pattern!("Number of channels = ([0-9]+)");
    if head.headings.is_empty() {
        let stated = head.titles.iter().find_map(|title| COUNT.captures(title)?[1].parse().ok());
        let fitting = [16, 8, 4].into_iter().find(|count| count + 4 <= columns.len());
        let signals = (0..stated.or(fitting).unwrap_or(0)).map(|number| format!("EXG Channel {number}"));
        let motion = (0..3).map(|axis| format!("Accel Channel {axis}"));
        let headings = ["Sample Index".to_owned()].into_iter().chain(signals).chain(motion);
        columns.iter_mut().zip(headings).for_each(|(column, heading)| head_with(column, &heading));
    }
    for column in columns {
        let (kind, unit) = match column.name.split(' ').next() {
            Some("EXG") => (Kind::Emg, "uV"),
            Some("Accel") => (Kind::Motion("acc", None), "g"),
            Some("Sample") => (Kind::Counter, ""),
            Some("Marker") => (Kind::Trigger, ""),
            _ => (Kind::Bookkeeping, ""),
        };
        (column.declared, column.unit) = (Some(kind), unit.to_owned());
    }
}

/// A line of JSON lists each device's columns, and the sensor on each of its channels.
fn opensignals(head: &Head, columns: &mut [Column]) {
    let parse = |title: &String| serde_json::from_str::<serde_json::Map<_, _>>(title.strip_prefix('#')?).ok();
    let mut devices = Vec::from_iter(head.titles.iter().find_map(parse).unwrap_or_default().into_values());
    devices.sort_by_key(|device| device["position"].as_u64());
    let described = devices.iter().flat_map(|device| {
        let list = |key: &str| device[key].as_array().into_iter().flatten().map(|v| v.as_str().unwrap_or(""));
        // The channels come last, after the counter and the digital lines.
        let others = list("column").count().saturating_sub(list("sensor").count());
        list("column").zip(std::iter::repeat_n("", others).chain(list("sensor")))
    });
    for (column, (heading, sensor)) in columns.iter_mut().zip(described) {
        head_with(column, heading);
        column.declared = match sensor {
            "XYZ" => Some(Kind::Motion("acc", None)),
            "" | "RAW" => None,
            _ if sensor.starts_with("CUSTOM") => None,
            _ => Some(vocabulary::kind_of_name(&sensor.replace("BIT", " ")).unwrap_or(Kind::Sensor)),
        };
    }
}

fn datalog(head: &Head, columns: &mut [Column]) {
    static CHANNEL: Pattern = pattern!(r"^Channel [0-9]+: '(.*)',.*units: ([^,]*)");
    // The columns follow these lines in order; their numbers are the sockets'.
    let channels = head.titles.iter().filter_map(|title| CHANNEL.captures(title));
    for (column, found) in columns.iter_mut().zip(channels) {
        head_with(column, &found[1]);
        (column.unit, column.is_channel) = (found[2].to_owned(), true);
        column.declared = Some(if vocabulary::is_voltage(&found[2]) { Kind::Emg } else { Kind::Sensor });
    }
}

/// Every sensor calls its channel `EMG 1`. A line above names each sensor over its first column.
fn trigno(head: &Head, columns: &mut [Column]) {
    let Some(modes) = head.titles.iter().position(|title| title.contains("sensor mode")) else { return };
    let sensors =
        head.titles[..modes].last().map(|line| split_owned(line, head.separator)).unwrap_or_default();
    let mut sensor = "";
    for (index, column) in columns.iter_mut().enumerate() {
        sensor = sensors.get(index).filter(|name| !name.is_empty()).map_or(sensor, String::as_str);
        if vocabulary::kind_of_name(&column.name) == Some(Kind::Emg) {
            (column.name, column.declared) = (format!("{sensor} {}", column.name), Some(Kind::Emg));
        }
    }
}

/// Names the last columns. One before them is the time.
fn name_channels<'a>(columns: &mut [Column], channels: impl ExactSizeIterator<Item = (&'a str, &'a str)>) {
    let (clocks, rest) = columns.split_at_mut(columns.len().saturating_sub(channels.len()));
    for (column, (name, unit)) in rest.iter_mut().zip(channels) {
        head_with(column, name);
        (column.unit, column.is_channel) = (unit.to_owned(), true);
    }
    if let Some(clock) = clocks.first_mut() {
        clock.unit =
            if TimeUnit::from_word(&clock.name).is_some() { clock.name.clone() } else { String::new() };
        head_with(clock, "time");
    }
}

/// After the number of channels, each has a line for its name and one for its unit.
fn biopac(head: &Head, columns: &mut [Column]) {
    static COUNT: Pattern = pattern!(r"^[0-9]+ channels?\s*$");
    let first = head.titles.iter().position(|title| COUNT.matches(title)).map_or(0, |at| at + 1);
    let pairs = head.titles[first..].as_chunks().0;
    name_channels(columns, pairs.iter().map(|[name, unit]| (name.trim(), unit.trim())));
}

fn labchart(head: &Head, columns: &mut [Column]) {
    let values = |key: &str| {
        let line = head.titles.iter().find_map(|title| title.strip_prefix(key))?;
        Some(Vec::from_iter(line.trim_end().split('\t')))
    };
    let (names, mut units) = (values("#ChannelTitle=\t").unwrap_or_default(), Vec::new());
    for at in 0..names.len() {
        // A star stands for the unit of the range, which follows its number.
        let named = values("#UnitName=\t").and_then(|all| all.get(at).copied()).filter(|&unit| unit != "*");
        units.push(named.or_else(|| values("#Range=\t")?.get(at)?.rsplit(' ').next()).unwrap_or(""));
    }
    name_channels(columns, names.iter().copied().zip(units));
}

fn svc(_: &Head, columns: &mut [Column]) {
    let layout = [
        ("x", Kind::Pen("x")),
        ("y", Kind::Pen("y")),
        ("time", Kind::Time),
        ("contact", Kind::Pen("contact")),
        ("azimuth", Kind::Bookkeeping),
        ("altitude", Kind::Bookkeeping),
        ("pressure", Kind::Pen("pressure")),
    ];
    for (column, (heading, kind)) in columns.iter_mut().zip(layout) {
        head_with(column, heading);
        column.declared = Some(kind);
    }
}
