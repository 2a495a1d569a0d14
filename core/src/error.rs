//! The one error type. Every message is a single line with the cause and, where there is one, the remedy.

use std::io;
use std::path::{Path, PathBuf};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a file operation.
    #[error("cannot {action} {}: {cause}{}", path.display(), io_remedy(cause))]
    #[non_exhaustive]
    Io {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's answer.
        cause: io::Error,
    },
    /// A file's content cannot be used.
    #[error("{}{}: {problem}", path.display(), line.map(|n| format!(", line {n}")).unwrap_or_default())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// Counted from 1, where the problem has a line.
        line: Option<usize>,
        /// What is wrong.
        problem: String,
    },
    /// Writing would overwrite something.
    #[error("{} already exists; choose another name", .0.display())]
    Exists(PathBuf),
    /// Another program is writing to the session.
    #[error("{} is open for writing in another Inkband; close it there first", .0.display())]
    Locked(PathBuf),
    /// The file's format version is later than this release knows.
    #[error("{} was written by a newer Inkband; update Inkband to open it", .0.display())]
    NewerVersion(PathBuf),
    /// The request cannot be met with the data or options given.
    #[error("{0}")]
    Invalid(String),
    /// The armband, or the way to it, failed.
    #[error("{0}")]
    Device(String),
    /// [`Progress::cancel`](crate::Progress::cancel) was called.
    #[error("cancelled")]
    Cancelled,
    /// Inkband itself is at fault. The panic's message has gone to the panic hook.
    #[error("this stopped because of a fault in Inkband")]
    Panicked,
}

impl Error {
    pub(crate) fn invalid(problem: impl Into<String>) -> Self {
        Self::Invalid(problem.into())
    }

    pub(crate) fn file(path: &Path, problem: impl ToString) -> Self {
        Self::at_line(path, None, problem)
    }

    pub(crate) fn at_line(path: &Path, line: impl Into<Option<usize>>, problem: impl ToString) -> Self {
        Self::File {
            path: path.to_owned(),
            line: line.into(),
            problem: problem.to_string().replace(['\n', '\r'], " "),
        }
    }
}

/// For the threads that a recording depends on: a panic there must end in a saved session, not a silent stall.
pub(crate) fn contain_panic<T>(work: impl FnOnce() -> T) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(|_| Error::Panicked)
}

fn io_remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::NotFound => "; check the path",
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "; free some space or choose another disk"
        }
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            "; check its permissions or choose another folder"
        }
        _ => "",
    }
}

/// Names the action and the path in an I/O error.
pub(crate) trait IoContext<T> {
    fn during(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn during(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Io { action, path: path.to_owned(), cause })
    }
}
