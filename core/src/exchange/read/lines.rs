//! A text with a line for each file, which makes each file a line of running writing.

use std::path::{Path, PathBuf};

use super::data_sets::Sitting;
use super::discover::Folders;
use crate::{Error, Result};

/// What was written in one file.
pub(super) struct Line {
    pub text: String,
    pub folder: Option<String>,
}

/// Gives each item its line of the text at `text_path`. Returns how many have writing in them.
pub(super) fn hand_out(text_path: &Path, roots: &[PathBuf], sittings: &mut [Sitting]) -> Result<usize> {
    let text = crate::text::read(text_path)?.replace("\r\n", "\n").replace('\r', "\n");
    let mut items = Vec::from_iter(sittings.iter_mut().flat_map(|sitting| &mut sitting.items));
    let lines = if items.len() == 1 { vec![text.as_str()] } else { Vec::from_iter(text.lines()) };
    let written = lines.iter().rposition(|line| !line.trim().is_empty()).map_or(0, |last| last + 1);
    if written == 0 {
        return Err(Error::file(text_path, "there is no text in it; write a line for each file"));
    }
    // Blank lines at the end may stand for the last files, or for nothing.
    if !(written..=lines.len()).contains(&items.len()) {
        let problem = format!(
            "it has {written} line{}, but there are {} files; give each file a line, in the order of their names, and a blank one if nothing was written in it",
            if written == 1 { "" } else { "s" },
            items.len()
        );
        return Err(Error::file(text_path, problem));
    }
    let folders = Folders::of(roots);
    for (item, text) in items.iter_mut().zip(lines).filter(|(_, text)| !text.trim().is_empty()) {
        let root = roots.iter().position(|root| item.path.starts_with(root));
        let folder = root.and_then(|index| folders.above(index, &item.path));
        item.line = Some(Line { text: text.to_owned(), folder });
    }
    Ok(items.iter().filter(|item| item.line.is_some()).count())
}
