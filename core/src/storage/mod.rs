//! Writing without losing anything.

mod draft;
mod process;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub(crate) use draft::clear_abandoned_drafts;
pub(crate) use process::{Presence, Process};

use crate::error::IoContext;
use crate::{Error, Result, limits};

/// Writes beside `path` and renames, so that a crash leaves the old file or the new one.
pub fn replace_file(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let draft = draft::file_in(parent_of(path))?;
        let mut out = BufWriter::new(draft.as_file());
        write(&mut out)?;
        out.flush()?;
        drop(out);
        sync_file(draft.as_file())?;
        draft.persist(path)?;
        sync_folder(parent_of(path));
        Ok(())
    };
    attempt().during("write", path)
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    replace_file(path, |out| out.write_all(text.as_bytes()))
}

/// Fills a hidden folder and renames it to `path`, so that a failure leaves nothing half made.
pub(crate) fn create_folder<T>(path: &Path, fill: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    ensure_vacant(path)?;
    let parent = parent_of(path);
    fs::create_dir_all(parent).during("create", parent)?;
    clear_abandoned_drafts(parent);
    let draft = draft::folder_in(parent).during("create", path)?;
    let result = fill(draft.path())?;
    // Windows cannot rename onto an empty folder; this fails harmlessly on any other.
    fs::remove_dir(path).ok();
    fs::rename(draft.path(), path).during("create", path)?;
    sync_folder(parent);
    Ok(result)
}

/// Succeeds if there is nothing at `path`, or only an empty folder.
pub fn ensure_vacant(path: &Path) -> Result<()> {
    let is_empty_folder = fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
    if path.exists() && !is_empty_folder { Err(Error::Exists(path.to_owned())) } else { Ok(()) }
}

/// `stem` and `extension` in `folder`, with a number between them if that name is taken.
pub fn unused_path(folder: &Path, stem: &str, extension: &str) -> PathBuf {
    let mut path = folder.join(format!("{stem}{extension}"));
    let mut copy = 1;
    while path.exists() {
        copy += 1;
        path = folder.join(format!("{stem} ({copy}){extension}"));
    }
    path
}

pub(crate) fn parent_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// The name without its extension.
pub fn file_stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// Puts what was written on the disk, as firmly as that disk allows.
pub(crate) fn sync_file(file: &File) -> io::Result<()> {
    let outcome = file.sync_all();
    // On macOS the standard library asks the drive to empty its cache, which most network shares refuse.
    #[cfg(unix)]
    let outcome = outcome
        .or_else(|error| if is_not_offered(&error) { Ok(rustix::fs::fsync(file)?) } else { Err(error) });
    outcome.or_else(|error| if is_not_offered(&error) { Ok(()) } else { Err(error) })
}

/// The file system has no such operation, as opposed to having tried and failed.
fn is_not_offered(error: &io::Error) -> bool {
    #[cfg(unix)]
    let codes = {
        use rustix::io::Errno;
        [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::INVAL, Errno::NOTTY].map(Errno::raw_os_error)
    };
    // ERROR_INVALID_FUNCTION and ERROR_NOT_SUPPORTED.
    #[cfg(not(unix))]
    let codes = [1, 50];
    error.raw_os_error().is_some_and(|code| codes.contains(&code))
}

/// Makes a rename durable, on the systems that allow it.
pub(crate) fn sync_folder(folder: &Path) {
    File::open(folder).and_then(|folder| sync_file(&folder)).ok();
}

/// Opens an ordinary file of at most `limit_bytes`, and gives its size.
pub(crate) fn open_limited(path: &Path, limit_bytes: u64) -> Result<(File, u64)> {
    let metadata = fs::metadata(path).during("read", path)?;
    if !metadata.is_file() {
        return Err(Error::file(path, "this is not an ordinary file"));
    }
    if metadata.len() > limit_bytes {
        return Err(Error::file(
            path,
            format!("larger than the limit of {} GiB; split it", limit_bytes >> 30),
        ));
    }
    Ok((File::open(path).during("read", path)?, metadata.len()))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    open_limited(path, limits::FILE_BYTES)?;
    fs::read(path).during("read", path)
}

/// Windows lets no file have such a name.
pub(crate) fn is_device_name(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase();
    ["con", "prn", "aux", "nul", "com", "lpt"].contains(&stem.as_str())
}

/// A file name for any text that is safe on every system, and distinct even where case is ignored.
pub(crate) fn safe_file_name(text: &str) -> String {
    let keep = |c: char| if c.is_alphanumeric() || c == '_' { c } else { '-' };
    let readable: String = text.to_lowercase().chars().map(keep).take(40).collect();
    let readable = readable.trim_matches('-');
    let is_reserved = readable.is_empty() || is_device_name(readable);
    if readable == text && text.is_ascii() && !is_reserved {
        text.to_owned()
    } else {
        format!("{readable}_{:08x}", crc32fast::hash(text.as_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn awkward_names_become_distinct_plain_file_names() {
        let names = ["a", "A", "../x", "CON", "con", "=1+1", "<b>", "a\tb", "", ".", "é", "É", "山田"];
        let mut files: Vec<String> = names.iter().map(|name| safe_file_name(name).to_lowercase()).collect();
        assert!(files.iter().all(|file| !file.contains(['/', '.', '<', '\t', '=']) && file != "con"));
        files.sort();
        files.dedup();
        assert_eq!(files.len(), names.len());
    }

    #[test]
    fn a_failed_folder_leaves_nothing() {
        let root = tempfile::tempdir().unwrap();
        let result = create_folder(&root.path().join("out"), |_| Err::<(), _>(Error::Cancelled));
        assert!(result.is_err());
        assert_eq!(fs::read_dir(root.path()).unwrap().count(), 0);
    }
}
