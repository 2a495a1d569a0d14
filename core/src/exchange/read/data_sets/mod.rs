//! Recordings that take several files, and folders that hold several sessions.

mod bids;
mod data_capture;
mod export;
mod kwangwoon;

use std::path::{Path, PathBuf};

use super::contents::{Contents, Timing};
use super::discover::{self, Found, Take};
use super::formats;
use super::lines::Line;
use super::vocabulary::{self, Kind};
use super::warnings::Warnings;
use crate::exchange::{ImportOptions, TimeUnit};
use crate::storage::{file_name, file_stem};
use crate::{Error, Progress, Result};

/// What becomes one session.
pub(super) struct Sitting {
    pub name: String,
    /// What the user named.
    pub origin: PathBuf,
    pub subject: Option<String>,
    pub items: Vec<Item>,
    pub warnings: Warnings,
}

impl Sitting {
    fn new(name: impl Into<String>, origin: &Path, items: Vec<Item>) -> Self {
        Self {
            name: name.into(),
            origin: origin.to_owned(),
            subject: None,
            items,
            warnings: Warnings::default(),
        }
    }
}

type Reader = Box<dyn Fn(&Path, &ImportOptions, &Progress) -> Result<Vec<Contents>> + Sync>;

/// A file or folder, and the way to read the recordings that it holds.
pub(super) struct Item {
    pub path: PathBuf,
    pub take: Option<Take>,
    pub line: Option<Line>,
    reader: Reader,
}

impl Item {
    fn single(
        path: &Path,
        read: impl Fn(&Path, &ImportOptions, &Progress) -> Result<Contents> + Sync + 'static,
    ) -> Self {
        let reader = Box::new(move |path: &Path, options: &ImportOptions, progress: &Progress| {
            Ok(vec![read(path, options, progress)?])
        });
        Self { path: path.to_owned(), take: None, line: None, reader }
    }

    fn of(Found { path, take }: Found) -> Self {
        let item = if path.is_dir() {
            Self { path, take: None, line: None, reader: Box::new(data_capture::read_folder) }
        } else if discover::capture_set_of(&path).is_some() {
            Self::single(&path, data_capture::read_emg)
        } else {
            bids::item(&path).unwrap_or_else(|| Self::single(&path, formats::read))
        };
        Self { take, ..item }
    }

    pub(super) fn read(&self, options: &ImportOptions, progress: &Progress) -> Result<Vec<Contents>> {
        (self.reader)(&self.path, options, progress)
    }
}

/// At least one.
pub(super) fn sittings(paths: &[PathBuf], options: &ImportOptions) -> Result<Vec<Sitting>> {
    if let [root] = paths
        && options.pattern.is_none()
    {
        if crate::session::is_session(root) {
            return Err(Error::file(root, "this is a session already; open it instead"));
        }
        for find in [export::sittings, bids::sittings, kwangwoon::sittings] {
            let sittings = find(root, options)?;
            if !sittings.is_empty() {
                return Ok(sittings);
            }
        }
    }
    let mut warnings = Warnings::default();
    let items = discover::files(paths, options, &mut warnings)?.into_iter().map(Item::of).collect();
    let first = std::path::absolute(&paths[0]).unwrap_or_else(|_| paths[0].clone());
    let unpacked = if first.extension().is_some_and(|ending| ending == "gz") {
        first.with_extension("")
    } else {
        first.clone()
    };
    let name = if first.is_file() { file_stem(&unpacked) } else { file_name(&first) };
    Ok(vec![Sitting { warnings, ..Sitting::new(name, &paths[0], items) }])
}

/// Says that a table's times are arrival times from a Myo, in this unit.
fn declare_radio(contents: &mut Contents, nominal_hz: f64, unit: TimeUnit) {
    for table in contents.tables.iter_mut().filter(|table| !table.has_fixed_times()) {
        table.timing = Timing::Radio { nominal_hz };
    }
    let is_bare_clock = |name: &str| {
        vocabulary::kind_of_name(name) == Some(Kind::Time) && vocabulary::time_unit(name).is_none()
    };
    for column in
        contents.columns.iter_mut().filter(|column| column.unit.is_empty() && is_bare_clock(&column.name))
    {
        unit.name().clone_into(&mut column.unit);
    }
}
