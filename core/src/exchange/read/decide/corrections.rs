//! The user's word on what columns are, which outranks everything else.

use std::path::Path;

use super::{Evidence, Verdict};
use crate::exchange::read::contents::Contents;
use crate::exchange::read::vocabulary;
use crate::exchange::{ImportOptions, Role};
use crate::{Error, Result};

/// What a column answers to, besides its number.
pub(crate) struct ColumnName<'a> {
    pub heading: &'a str,
    pub group: &'a str,
}

impl ColumnName<'_> {
    fn answers_to(&self, wanted: &str) -> bool {
        let (name, _) = vocabulary::name_and_unit(self.heading);
        let usual = vocabulary::numbered_channel(name).map(|(usual, _)| usual).unwrap_or_default();
        let own = [self.heading, name, self.group, &usual];
        !wanted.is_empty() && own.iter().any(|own| own.to_lowercase() == wanted.to_lowercase())
    }
}

/// The roles that the options give, each with its column's index, in the order in which they apply.
pub(crate) fn corrected_roles(
    path: &Path,
    names: &[ColumnName],
    options: &ImportOptions,
) -> Result<Vec<(usize, Role)>> {
    let label = options.label_column.iter().map(|name| (name, Role::Label));
    let mut corrected = Vec::new();
    for (wanted, role) in options.roles.iter().map(|(name, role)| (name, *role)).chain(label) {
        let index = |text: &str| text.parse::<usize>().ok()?.checked_sub(1).filter(|&at| at < names.len());
        let (first, last) = wanted.split_once('-').unwrap_or((wanted, wanted));
        let mut found: Vec<usize> = match index(first).zip(index(last)) {
            Some((first, last)) => (first..=last).collect(),
            None => (0..names.len()).filter(|&at| names[at].answers_to(wanted)).collect(),
        };
        if found.is_empty() {
            let headings =
                names.iter().map(|name| if name.group.is_empty() { name.heading } else { name.group });
            let mut known: Vec<&str> = headings.filter(|heading| !heading.is_empty()).collect();
            known.dedup();
            known.truncate(12);
            let known =
                if known.is_empty() { String::new() } else { format!(", or a name: {}", known.join(", ")) };
            let problem = format!("it has no column {wanted}; use a number from 1 to {}{known}", names.len());
            return Err(Error::file(path, problem));
        }
        if role == Role::Label && found.len() > 1 {
            let problem = format!("{wanted} is {} columns, and labels are one; give its number", found.len());
            return Err(Error::file(path, problem));
        }
        corrected.extend(found.drain(..).map(|at| (at, role)));
    }
    Ok(corrected)
}

pub(super) fn apply(contents: &Contents, options: &ImportOptions, verdicts: &mut [Verdict]) -> Result<()> {
    let columns = &contents.columns;
    let names: Vec<ColumnName> =
        columns.iter().map(|column| ColumnName { heading: &column.heading, group: &column.group }).collect();
    for (at, role) in corrected_roles(&contents.path, &names, options)? {
        let table = &contents.tables[columns[at].table];
        let refuse = |why: &str| {
            Err(Error::file(&table.path, format!("column {} cannot be {}: {why}", at + 1, role.name())))
        };
        if table.stream.is_some() {
            return refuse("the data set says what it is; import its file by itself to change that");
        } else if !Role::OF_SAMPLES.contains(&role) {
            return refuse("that is for label files, which go --onto a session");
        } else if role == Role::Time && table.has_fixed_times() {
            return refuse("this format gives every sample its time");
        }
        // Naming a matrix as the EMG does not make muscles of its clock and its labels.
        let is_signal = |verdict: &Verdict| Role::SIGNALS.contains(&verdict.role);
        let is_by_group = options.roles.iter().any(|(name, own)| *own == role && *name == columns[at].group);
        let mut siblings =
            columns.iter().zip(&*verdicts).filter(|(column, _)| column.group == columns[at].group);
        if is_by_group
            && role == Role::Emg
            && !is_signal(&verdicts[at])
            && siblings.any(|(_, other)| is_signal(other))
        {
            continue;
        }
        for (column, other) in columns.iter().zip(verdicts.iter_mut()) {
            let is_displaced = match role {
                Role::Time => column.table == columns[at].table && other.evidence != Evidence::User,
                _ => [Role::Label, Role::Repetition].contains(&role),
            };
            if other.role == role && is_displaced {
                other.overrule(Role::Ignore, "you named another column for that");
            }
        }
        verdicts[at].overrule(role, "you said so");
        verdicts[at].evidence = Evidence::User;
    }
    Ok(())
}
