//! Named arrays, as MATLAB and NumPy keep them. Those of one length become one table, and single numbers
//! may state the rate.

use std::path::Path;

use crate::exchange::read::cells::Cells;
use crate::exchange::read::contents::{Column, Contents, StatedRate, Table};
use crate::exchange::read::vocabulary::{self, Kind, Pattern, pattern};
use crate::session::EMG;
use crate::storage::file_name;
use crate::{Error, Result, limits};

/// NinaPro's first database has ten channels, and does not state its rate.
const DB1: (usize, f64) = (10, 100.0);

pub(super) struct Variable {
    /// Empty for a file's only array. The fields of a structure are `structure.field`.
    pub name: String,
    /// One column for each channel; or what it is instead, such as "text".
    pub columns: Result<Vec<Cells>, String>,
}

/// Takes the longer of two dimensions for time. `value` is given an index into the array as it is stored.
pub(super) fn columns(
    dimensions: &[usize],
    is_row_major: bool,
    value: impl Fn(usize) -> f64,
) -> Result<Vec<Cells>, String> {
    let mut sizes: Vec<usize> = dimensions.iter().copied().filter(|&size| size != 1).collect();
    let described = || Vec::from_iter(dimensions.iter().map(usize::to_string)).join(" x ");
    if sizes.len() > 2 || sizes.contains(&0) {
        return Err(format!("{}, where samples x channels is needed", described()));
    }
    sizes.resize(2, 1);
    let strides = if is_row_major { [sizes[1], 1] } else { [1, sizes[0]] };
    let (time, channel) = if sizes[0] >= sizes[1] { (0, 1) } else { (1, 0) };
    if sizes[channel] > limits::CHANNELS {
        return Err(format!("{}, and the limit is {} channels", described(), limits::CHANNELS));
    }
    let column = |index: usize| {
        (0..sizes[time]).map(|row| value(row * strides[time] + index * strides[channel])).collect()
    };
    Ok((0..sizes[channel]).map(column).collect())
}

/// Without the structures that it is a field of.
fn own_name(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

pub(super) fn contents(path: &Path, format: &str, variables: Vec<Variable>) -> Result<Contents> {
    let mut contents = Contents::new(path, format);
    for Variable { name, columns } in variables {
        let columns = match columns {
            Ok(columns) if columns[0].len() == 1 => {
                take_number(&mut contents, own_name(&name), columns[0].number(0));
                continue;
            }
            Ok(columns) => columns,
            Err(what) => {
                contents
                    .unread
                    .push(format!("{} ({what})", if name.is_empty() { "an array" } else { &name }));
                continue;
            }
        };
        let (rows, is_matrix) = (columns[0].len(), columns.len() > 1);
        // NinaPro's labels are sometimes a sample shorter than its signals.
        let is_alike = |table: &Table| table.rows.abs_diff(rows) <= rows / 1000;
        let table = contents.tables.iter().position(is_alike).unwrap_or(contents.tables.len());
        contents.tables.resize_with(contents.tables.len().max(table + 1), Table::default);
        contents.tables[table] =
            Table { path: path.to_owned(), rows: rows.max(contents.tables[table].rows), ..Table::default() };
        contents.columns.extend((1..).zip(columns).map(|(number, cells)| {
            let numbered = |name: &str| {
                if is_matrix && !name.is_empty() { format!("{name}{number}") } else { name.to_owned() }
            };
            let group = if is_matrix { name.clone() } else { String::new() };
            let is_emg = own_name(&name).eq_ignore_ascii_case(EMG);
            let own = if is_emg { format!("{EMG}{number}") } else { numbered(own_name(&name)) };
            Column {
                table,
                heading: numbered(&name),
                group,
                declared: is_emg.then_some(Kind::Emg),
                ..Column::channel(&own, "", cells)
            }
        }));
    }
    if contents.columns.len() > 4 * limits::CHANNELS {
        return Err(Error::file(
            path,
            format!("it has {} channels, and the limit is {}", contents.columns.len(), limits::CHANNELS),
        ));
    }
    describe_ninapro(&mut contents);
    Ok(contents)
}

fn take_number(contents: &mut Contents, name: &str, number: f64) {
    match name {
        "subject" => contents.subject = Some(format!("S{number}")),
        "exercise" => contents.exercise = Some(number as u32),
        _ if vocabulary::names_a_rate(name) && contents.rate.is_none() => {
            contents.rate = Some(StatedRate { hz: number, source: format!("the variable {name}") })
        }
        _ => contents.unread.push(format!("{name} (one number)")),
    }
}

/// Its `re` variables are the labels and repetitions after relabelling by the movement itself.
fn describe_ninapro(contents: &mut Contents) {
    static EXERCISE: Pattern = pattern!(r"^S[0-9]+_(?:A[0-9]_)?E([0-9])");
    let find = |contents: &Contents, names: [&str; 2]| {
        names.iter().find_map(|name| contents.columns.iter().position(|column| column.heading == *name))
    };
    let (labels, repetitions) = (["restimulus", "stimulus"], ["rerepetition", "repetition"]);
    let channels = contents.columns.iter().filter(|column| column.declared == Some(Kind::Emg)).count();
    let (Some(label), 1..) = (find(contents, labels), channels) else { return };
    let repetition = find(contents, repetitions);
    for (at, column) in contents.columns.iter_mut().enumerate() {
        if [labels, repetitions].as_flattened().contains(&column.heading.as_str()) {
            let unless_label = if Some(at) == repetition { Kind::Repetition } else { Kind::Bookkeeping };
            column.declared = Some(if at == label { Kind::Label } else { unless_label });
        }
    }
    (contents.format, contents.rest_label) = ("NinaPro MAT".to_owned(), Some("0"));
    let in_name = EXERCISE.captures(&file_name(&contents.path)).and_then(|found| found[1].parse().ok());
    contents.exercise = contents.exercise.or(in_name);
    if contents.rate.is_none() && channels == DB1.0 {
        contents.rate = Some(StatedRate { hz: DB1.1, source: "the layout of NinaPro DB1".to_owned() });
    }
}
