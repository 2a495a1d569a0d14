//! What each column is. A column is a muscle only on evidence: its declared type, its name, its unit, or
//! values that behave like one.

use super::muscles::{self, NOISY};
use super::{Behaviour, Evidence, Verdict, motion};
use crate::exchange::read::contents::{Column, Contents};
use crate::exchange::read::vocabulary::{self, Kind};
use crate::exchange::{ImportOptions, Role, TimeUnit};

const FLAT: &str = "it is described as an electrode, though it is flat";

pub(super) fn judge(contents: &Contents, behaviours: &[Behaviour], options: &ImportOptions) -> Vec<Verdict> {
    let columns = contents.columns.iter().zip(behaviours).zip(motion::claims(contents, behaviours));
    let judged = |((column, &does), as_axis)| alone(contents, column, does, claim(contents, column, as_axis));
    let mut verdicts: Vec<Verdict> = columns.map(judged).collect();
    settle_clocks(contents, &mut verdicts);
    muscles::settle(contents, behaviours, options, &mut verdicts);
    for label in verdicts.iter_mut().filter(|verdict| verdict.role == Role::Label).skip(1) {
        label.doubt(Role::Ignore, "an earlier column holds the labels");
    }
    verdicts
}

/// What the file says of a column, and on what ground.
fn claim(
    contents: &Contents,
    column: &Column,
    as_axis: Option<(Kind, Evidence)>,
) -> Option<(Kind, Evidence)> {
    let names = || contents.columns.iter().map(|column| column.name.as_str());
    let is_axis = |name: &str| ["x", "y", "z"].iter().any(|axis| axis.eq_ignore_ascii_case(name));
    let by_company = || {
        let has_pressure =
            || names().any(|name| vocabulary::kind_of_name(name) == Some(Kind::Pen("pressure")));
        match column.name.to_lowercase().as_str() {
            name if vocabulary::is_on_the_scalp(name, names()) => Some(Kind::Sensor),
            "contact" if has_pressure() => Some(Kind::Pen("contact")),
            name if !is_axis(name) || names().filter(|name| is_axis(name)).count() < 2 => None,
            "x" if has_pressure() => Some(Kind::Pen("x")),
            "y" if has_pressure() => Some(Kind::Pen("y")),
            _ => None,
        }
    };
    let named = || vocabulary::kind_of_name(&column.name).map(|kind| (kind, Evidence::Name));
    // Microsiemens are written like microseconds, so only the values can tell.
    let is_time_unit = TimeUnit::from_word(&column.unit).is_some();
    (column.declared.map(|kind| (kind, Evidence::Declared)))
        .or_else(named)
        .or(is_time_unit.then_some((Kind::Timelike, Evidence::Unit)))
        .or_else(|| by_company().map(|kind| (kind, Evidence::Name)))
        .or(as_axis)
        .or(vocabulary::is_of_another_sensor(&column.unit).then_some((Kind::Sensor, Evidence::Unit)))
}

fn ground(evidence: Evidence) -> &'static str {
    match evidence {
        Evidence::Values => "its values behave like a muscle's",
        Evidence::Unit => "its unit says so",
        Evidence::FileName => "its file is named for that sensor",
        Evidence::Anatomy => "it is named after a muscle",
        Evidence::Name => "its name says so",
        Evidence::Declared => "the file says so",
        Evidence::User => "you said so",
    }
}

fn alone(contents: &Contents, column: &Column, does: Behaviour, claim: Option<(Kind, Evidence)>) -> Verdict {
    use Behaviour::{Constant, Counts, Empty, Rises, Steps, Text, Varies};
    if let Some(stream) = &contents.tables[column.table].stream {
        let role = Role::SIGNALS.into_iter().find(|role| role.name() == stream.name);
        return Verdict::new(role.unwrap_or(Role::Other), ground(Evidence::Declared), Evidence::Declared);
    }
    let Some((kind, evidence)) = claim else { return unclaimed(contents, column, does) };
    let (taken, left_out) = (
        |role: Role| Verdict::new(role, ground(evidence), evidence),
        |reason: &'static str| Verdict::new(Role::Ignore, reason, evidence),
    );
    let verdict = match (kind, does) {
        (Kind::Label, _) => taken(Role::Label),
        (Kind::Repetition, _) => taken(Role::Repetition),
        (Kind::Pen("pressure"), Empty) => taken(Role::Pen),
        (_, Empty) => left_out("it is empty"),
        (Kind::Counter, _) | (Kind::Trigger, Counts) => left_out("it is a counter"),
        (Kind::Bookkeeping, _) => left_out("it is no signal"),
        (Kind::Trigger, Text | Steps | Constant { .. }) => taken(Role::Trigger),
        (Kind::Trigger, _) if evidence == Evidence::Declared || column.is_sparse(column.cells.len()) => {
            taken(Role::Trigger)
        }
        (Kind::Trigger, _) => {
            Verdict::new(Role::Other, "it is named like a trigger, but is no code", evidence)
        }
        (_, Text) => left_out("it holds text"),
        // `T ant` is a muscle.
        (Kind::Time, Varies { roughness, .. }) if roughness > NOISY && evidence == Evidence::Name => {
            return unclaimed(contents, column, does);
        }
        (Kind::Time, _) | (Kind::Timelike, Rises | Counts) => taken(Role::Time),
        (Kind::Timelike, Varies { .. }) if column.cells.finite().is_sorted() => taken(Role::Time),
        (Kind::Timelike, Varies { .. }) => taken(Role::Other),
        (Kind::Timelike, _) => left_out("it is a clock that hardly moves"),
        (Kind::Emg, Constant { .. }) => Verdict::new(Role::Emg, FLAT, evidence).or_maybe(Role::Ignore),
        (Kind::Emg, _) => taken(Role::Emg),
        (Kind::Motion(..), _) => taken(Role::Imu),
        (Kind::Pen(_), _) => taken(Role::Pen),
        (Kind::Sensor, _) => taken(Role::Other),
    };
    Verdict { kind: Some(kind), ..verdict }
}

/// For a column that is not said to be anything. A channel's number, a muscle's name and a voltage are
/// evidence, but less than what a counter or a trigger does.
fn unclaimed(contents: &Contents, column: &Column, does: Behaviour) -> Verdict {
    let evidence = if vocabulary::numbered_channel(&column.name).is_some() {
        Evidence::Name
    } else if vocabulary::names_a_muscle(&column.name) {
        Evidence::Anatomy
    } else if vocabulary::is_voltage(&column.unit) {
        Evidence::Unit
    } else {
        Evidence::Values
    };
    let left_out = |reason: &'static str| Verdict::new(Role::Ignore, reason, evidence);
    // Where the format gives the times, every column was recorded as a signal, and is kept as one.
    let is_timed = contents.tables[column.table].has_fixed_times();
    let no_muscle =
        |reason| Verdict::new(if is_timed { Role::Other } else { Role::Ignore }, reason, evidence);
    let is_headed = |other: &Column| other.table == column.table && !other.heading.is_empty();
    let (is_bare, rows) = (evidence == Evidence::Values, column.cells.filled_len());
    match does {
        Behaviour::Empty => left_out("it is empty"),
        Behaviour::Text if column.name == "data" => left_out("it is no signal"),
        Behaviour::Text => left_out("it holds text").or_maybe(Role::Label),
        Behaviour::Counts if is_bare => no_muscle("it is a counter"),
        Behaviour::Counts => no_muscle("it counts").or_maybe(Role::Emg),
        Behaviour::Rises if is_bare && !is_timed => {
            Verdict::new(Role::Time, "it rises like a clock", evidence)
        }
        Behaviour::Rises => no_muscle("it rises like a clock").or_maybe(Role::Emg),
        Behaviour::Steps => no_muscle("it hardly changes, like labels or a trigger").or_maybe(Role::Label),
        Behaviour::Constant { .. } if is_bare => no_muscle("it never changes").or_maybe(Role::Emg),
        Behaviour::Constant { .. } => Verdict::new(Role::Emg, FLAT, evidence).or_maybe(Role::Ignore),
        _ if is_bare && column.cells.finite().count() * 2 < rows => {
            left_out("it is mostly empty").or_maybe(Role::Trigger)
        }
        _ if column.heading.is_empty() && !column.is_channel && contents.columns.iter().any(is_headed) => {
            left_out("it has no heading").or_maybe(Role::Emg)
        }
        Behaviour::Varies { .. } => Verdict::new(Role::Emg, ground(evidence), evidence),
    }
}

/// A table has one clock, unless each sensor's columns follow a clock of their own.
fn settle_clocks(contents: &Contents, verdicts: &mut [Verdict]) {
    for (index, table) in contents.tables.iter().enumerate() {
        let own: Vec<usize> = (0..verdicts.len()).filter(|&at| contents.columns[at].table == index).collect();
        let clocks: Vec<usize> = own.iter().copied().filter(|&at| verdicts[at].role == Role::Time).collect();
        let weakness =
            |&at: &usize| [Some(Kind::Time), Some(Kind::Timelike), None].map(|k| verdicts[at].kind != k);
        let main = clocks.iter().copied().min_by_key(weakness);
        let main = main.filter(|_| !table.has_fixed_times());
        for &at in clocks.iter().filter(|&&at| Some(at) != main) {
            let unit = |at: usize| vocabulary::time_unit(&contents.columns[at].heading);
            let is_signal = |at: usize| own.contains(&at) && Role::SIGNALS.contains(&verdicts[at].role);
            let is_own_clock = main.is_some_and(|main| {
                verdicts[at].kind.is_some()
                    && unit(at) == unit(main)
                    && (main..at).any(is_signal)
                    && is_signal(at + 1)
                    && contents.columns[at].cells.finite().take(50).is_sorted_by(|a, b| a < b || *b == 0.0)
            });
            if !is_own_clock {
                verdicts[at].overrule(Role::Ignore, "it is a second clock");
            }
        }
    }
}
