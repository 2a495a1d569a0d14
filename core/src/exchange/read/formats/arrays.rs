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
    if let Some(problem) = super::lack_of_room(super::table_bytes(sizes[time], sizes[channel])) {
        return Err(problem);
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

/// `emg.data` is the EMG.
fn telling_name(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((structure, own))
            if vocabulary::mentions(own, "data values signal samples")
                && vocabulary::kind_of_name(own).is_none() =>
        {
            own_name(structure)
        }
        _ => own_name(name),
    }
}

pub(super) fn contents(path: &Path, format: &str, variables: Vec<Variable>) -> Result<Contents> {
    let (mut contents, mut rates) = (Contents::new(path, format), Vec::new());
    for Variable { name, columns } in variables {
        let columns = match columns {
            Ok(columns) if columns[0].len() == 1 => {
                take_number(&mut contents, &name, columns[0].number(0), &mut rates);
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
            let is_emg = telling_name(&name).eq_ignore_ascii_case(EMG);
            let own = if is_emg { format!("{EMG}{number}") } else { numbered(telling_name(&name)) };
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
    rates.into_iter().for_each(|(name, rate_hz)| give_rate(&mut contents, &name, rate_hz));
    describe_ninapro(&mut contents);
    Ok(contents)
}

fn take_number(contents: &mut Contents, name: &str, number: f64, rates: &mut Vec<(String, f64)>) {
    match own_name(name) {
        "subject" => contents.subject = Some(format!("S{number}")),
        "exercise" => contents.exercise = Some(number as u32),
        own if vocabulary::names_a_rate(own) || vocabulary::owner_of_rate(own).is_some() => {
            rates.push((name.to_owned(), number))
        }
        own => contents.unread.push(format!("{own} (one number)")),
    }
}

/// A rate belongs to the variable that it is named after, as `fs_acc` is, or else to the main array of its
/// structure. One that stands beside no array in particular is the main signal's.
fn give_rate(contents: &mut Contents, name: &str, rate_hz: f64) {
    let variable =
        |column: &Column| if column.group.is_empty() { column.heading.clone() } else { column.group.clone() };
    let owner = vocabulary::owner_of_rate(own_name(name));
    let structures = name.rmatch_indices('.').map(|(at, _)| &name[..=at]);
    let owned = structures.chain(owner.as_ref().map(|_| "")).find_map(|structure| {
        let is_owner = |column: &Column| {
            let Some(own) = variable(column).strip_prefix(structure).map(vocabulary::words) else {
                return false;
            };
            owner.as_ref().is_none_or(|owner| own.concat().starts_with(owner) || own.contains(owner))
        };
        let members =
            Vec::from_iter((0..contents.columns.len()).filter(|&at| is_owner(&contents.columns[at])));
        let weight = |column: &&Column| (column.declared == Some(Kind::Emg), column.cells.len());
        let table = members.iter().map(|&at| &contents.columns[at]).max_by_key(weight)?.table;
        Some(Vec::from_iter(members.into_iter().filter(|&at| contents.columns[at].table == table)))
    });
    match owned {
        Some(owned) => owned.into_iter().for_each(|at| contents.columns[at].rate_hz = Some(rate_hz)),
        None if vocabulary::names_a_rate(own_name(name)) && contents.rate.is_none() => {
            contents.rate = Some(StatedRate { hz: rate_hz, source: format!("the variable {name}") })
        }
        None => contents.unread.push(format!("{name} (one number)")),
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
