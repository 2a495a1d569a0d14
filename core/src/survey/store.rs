//! What is kept between runs. It lies in the subject's own folder, so that it goes when they do.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Protocol;
use crate::document::Format;
use crate::session::{SubjectEntry, children};
use crate::storage::file_name;

const FORMAT: Format = Format { name: "inkband-kept-score", version: 1 };
const FOLDER: &str = "scores";

/// Two builds of one version may score differently.
static PROGRAM: LazyLock<String> = LazyLock::new(|| {
    let file = std::env::current_exe().and_then(fs::metadata).ok();
    format!("{} {:?}", env!("CARGO_PKG_VERSION"), file.map(|file| (file.len(), file.modified().ok())))
});

/// SHA-256, in hexadecimal.
pub(super) fn checksum(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let digest = parts.into_iter().fold(Sha256::new(), Digest::chain_update).finalize();
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Serialize, Deserialize)]
struct Kept<T> {
    inputs: String,
    result: T,
}

/// The place of one result. A new one replaces the old, so that edits do not make the folder grow.
pub(super) struct Shelf {
    path: PathBuf,
    inputs: String,
}

impl Shelf {
    /// `question` says which result it is, and `inputs` holds all else that the answer depends on.
    pub(super) fn new(entry: &SubjectEntry, kind: &str, question: &str, inputs: &str) -> Self {
        let path = entry.folder.join(FOLDER).join(format!("{kind}-{}.json", &checksum([question])[..16]));
        Self { path, inputs: checksum([&PROGRAM, question, inputs]) }
    }

    /// `None` if it is missing, damaged or out of date.
    pub(super) fn read<T: DeserializeOwned>(&self) -> Option<T> {
        FORMAT
            .read::<Kept<T>>(&self.path)
            .ok()
            .filter(|kept| kept.inputs == self.inputs)
            .map(|kept| kept.result)
    }

    /// A library that cannot be written to is still scored. A subject who has been removed gets no new folder.
    pub(super) fn write(&self, result: &impl Serialize) {
        self.path.parent().map(fs::create_dir);
        FORMAT.write_compact(&self.path, &Kept { inputs: self.inputs.clone(), result }).ok();
    }
}

/// Deletes the scores of models that were trained across subjects, as is due when one of them withdraws.
pub fn forget_other_subjects(entries: &[SubjectEntry]) {
    let kept = entries.iter().flat_map(|entry| children(&entry.folder.join(FOLDER)));
    let shared = kept.filter(|path| file_name(path).starts_with(Protocol::OtherSubjects.key()));
    shared.for_each(|path| drop(fs::remove_file(path)));
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_is_sha_256() {
        assert!(super::checksum(["a", "bc"]).starts_with("ba7816bf8f01cfea414140de5dae2223"));
    }
}
