//! Each annotator's own marks, in a folder of their own inside the session's. A [`Session`] is always opened with
//! the settled marks, so nothing is trained or scored on these.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Review, Segment, Session, Tier, canonical_label, children, folder};
use crate::document::Format;
use crate::{Error, Result, storage};

/// Stands for the session's own marks wherever an annotator can be named.
pub const SETTLED: &str = "settled";
const ANNOTATORS_FOLDER: &str = "annotators";
const ANNOTATOR_FILE: &str = "annotator.json";
const ANNOTATOR: Format = Format { name: "inkband-annotator", version: 1 };

#[derive(Serialize, Deserialize)]
struct AnnotatorFile {
    name: String,
}

/// What an annotator's marks are at first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beginning {
    /// The lines of text, if the session has any.
    LinesOnly,
    /// A copy of the settled marks and proposals, with the doubts about them.
    Everything,
}

/// Capitals do not tell annotators apart.
pub fn is_same_annotator(a: &str, b: &str) -> bool {
    let key = |name: &str| canonical_label(name.trim()).to_lowercase();
    key(a) == key(b)
}

/// Each one's name and folder.
fn listed(session_folder: &Path) -> impl Iterator<Item = (String, PathBuf)> {
    let folders = children(&session_folder.join(ANNOTATORS_FOLDER)).into_iter().filter(|path| path.is_dir());
    folders.map(|folder| {
        let file = ANNOTATOR.read::<AnnotatorFile>(&folder.join(ANNOTATOR_FILE));
        (file.map_or_else(|_| storage::file_name(&folder), |file| file.name), folder)
    })
}

/// Those who have marks of their own in the session at `path`.
pub fn annotators(path: &Path) -> Vec<String> {
    listed(path).map(|(name, _)| name).collect()
}

pub(super) fn find(session_folder: &Path, name: &str) -> Option<(String, PathBuf)> {
    listed(session_folder).find(|(own, _)| is_same_annotator(own, name))
}

pub(super) fn create(
    session_folder: &Path,
    name: &str,
    settled: &Session,
    beginning: Beginning,
) -> Result<(String, PathBuf)> {
    let name = canonical_label(name.trim());
    if name.is_empty() || is_same_annotator(&name, SETTLED) {
        return Err(Error::invalid(format!("an annotator needs a name other than {SETTLED:?}; give one")));
    }
    let segments: &[Segment] = match beginning {
        Beginning::LinesOnly => settled.tier(Tier::Line),
        Beginning::Everything => settled.all_segments(),
    };
    let own = session_folder.join(ANNOTATORS_FOLDER).join(storage::safe_file_name(&name.to_lowercase()));
    storage::create_folder(&own, |draft| {
        ANNOTATOR.write(&draft.join(ANNOTATOR_FILE), &AnnotatorFile { name: name.clone() })?;
        if beginning == Beginning::Everything {
            Review::read(session_folder).write(draft)?;
        }
        folder::write_segments(draft, segments)
    })?;
    Ok((name, own))
}

#[doc(hidden)]
impl Session {
    /// This session, which is at `path`, with an annotator's marks in place of the settled ones.
    pub fn as_marked_by(&self, path: &Path, annotator: &str) -> Result<Self> {
        if is_same_annotator(annotator, SETTLED) {
            return Ok(self.clone());
        }
        let (_, own) = find(path, annotator).ok_or_else(|| {
            let known = [vec![SETTLED.to_owned()], annotators(path)].concat().join(", ");
            Error::invalid(format!("{} has no marks by {annotator:?}; choose among: {known}", self.name))
        })?;
        Ok(Self { segments: folder::read_segments(&own)?, ..self.clone() })
    }
}
