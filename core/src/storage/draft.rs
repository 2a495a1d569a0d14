//! Hidden files and folders that are filled and then renamed. A draft's name says which process is filling
//! it, so that one which a killed program left behind can be removed.

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use tempfile::{Builder, NamedTempFile, TempDir};

use super::{Presence, Process};

const PREFIX: &str = ".inkband-";
/// Nothing that Inkband writes takes this long.
const LONGEST_WORK: Duration = Duration::from_secs(24 * 3600);

pub(super) fn file_in(folder: &Path) -> io::Result<NamedTempFile> {
    builder(&prefix_of(Process::own()), 0o666).tempfile_in(folder)
}

pub(super) fn folder_in(folder: &Path) -> io::Result<TempDir> {
    builder(&prefix_of(Process::own()), 0o777).tempdir_in(folder)
}

/// Temporary files are private by default; these become ordinary files that colleagues can read.
fn builder(prefix: &str, _unix_mode: u32) -> Builder<'_, 'static> {
    let mut builder = Builder::new();
    builder.prefix(prefix);
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(_unix_mode));
    builder
}

/// Short, because Windows limits the length of paths.
fn prefix_of(process: &Process) -> String {
    format!(
        "{PREFIX}{:x}-{:x}-{:x}-",
        crc32fast::hash(process.computer.as_bytes()),
        process.id,
        process.started_s
    )
}

/// `None` if `name` is not a draft's.
fn maker(name: &str) -> Option<Presence> {
    let number = |hex: &str| u64::from_str_radix(hex, 16).ok();
    match Vec::from_iter(name.strip_prefix(PREFIX)?.split('-'))[..] {
        [_, id, started_s, _] => {
            let (id, started_s) = (number(id)?.try_into().ok()?, number(started_s)?);
            let here = Process { id, started_s, ..Process::own().clone() };
            Some(if name.starts_with(&prefix_of(&here)) { here.presence() } else { Presence::Elsewhere })
        }
        // As release 0.1.0 named them.
        [random] if random.len() == 6 => Some(Presence::Elsewhere),
        _ => None,
    }
}

pub(crate) fn clear_abandoned_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        let is_abandoned = match entry.file_name().to_str().and_then(maker) {
            Some(Presence::Ended) => true,
            Some(Presence::Elsewhere) => age().is_some_and(|age| age > LONGEST_WORK),
            Some(Presence::Running) | None => false,
        };
        if is_abandoned && fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path())).is_ok()
        {
            log::info!("removed the abandoned draft {}", entry.path().display());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::SystemTime;

    use super::*;

    #[test]
    fn only_drafts_that_nobody_is_filling_are_cleared() {
        let folder = tempfile::tempdir().unwrap();
        let ended = prefix_of(&Process { started_s: 60, ..Process::own().clone() });
        let colleague = prefix_of(&Process { computer: "another".into(), ..Process::own().clone() });
        let file = |name: String, age: Duration| {
            let path = folder.path().join(name);
            fs::File::create(&path).unwrap().set_modified(SystemTime::now() - age).unwrap();
            path
        };
        let own = folder_in(folder.path()).unwrap();
        let kept = [
            own.path().to_owned(),
            file(format!("{colleague}recent"), Duration::ZERO),
            file(".inkband-my-notes".into(), 2 * LONGEST_WORK),
        ];
        fs::create_dir_all(folder.path().join(format!("{ended}export/inner"))).unwrap();
        file(format!("{colleague}stale1"), 2 * LONGEST_WORK);
        file(".inkband-a1B2c3".into(), 2 * LONGEST_WORK);
        clear_abandoned_drafts(folder.path());
        assert!(kept.iter().all(|path| path.exists()));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), kept.len());
    }
}
