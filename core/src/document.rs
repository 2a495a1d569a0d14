//! JSON files that say what they are, and in which version.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::storage::replace_file;
use crate::{Error, Result, text};

/// The name and newest version of a kind of JSON document.
#[derive(Clone, Copy)]
pub(crate) struct Format {
    pub name: &'static str,
    pub version: u32,
}

impl Format {
    pub(crate) fn write(self, path: &Path, body: &impl Serialize) -> Result<()> {
        replace_file(path, |out| Ok(serde_json::to_writer_pretty(out, &self.document(body))?))
    }

    /// Without white space, for documents that are mostly numbers.
    pub(crate) fn write_compact(self, path: &Path, body: &impl Serialize) -> Result<()> {
        replace_file(path, |out| Ok(serde_json::to_writer(out, &self.document(body))?))
    }

    pub(crate) fn document<T: Serialize>(self, body: &T) -> impl Serialize {
        #[derive(Serialize)]
        struct Document<'a, T> {
            format: &'static str,
            version: u32,
            #[serde(flatten)]
            body: &'a T,
        }
        Document { format: self.name, version: self.version, body }
    }

    pub(crate) fn read<T: DeserializeOwned>(self, path: &Path) -> Result<T> {
        self.parse(path, &text::read(path)?)
    }

    pub(crate) fn parse<T: DeserializeOwned>(self, path: &Path, json: &str) -> Result<T> {
        #[derive(Deserialize)]
        struct Heading {
            format: Option<String>,
            version: Option<u64>,
        }
        let malformed = |error: serde_json::Error| {
            Error::at_line(path, error.line().max(1), format!("not a valid {} file: {error}", self.name))
        };
        let heading: Heading = serde_json::from_str(json).map_err(malformed)?;
        if let Some(other) = heading.format.filter(|format| format != self.name) {
            return Err(Error::file(path, format!("its format is {other:?}, not {:?}", self.name)));
        }
        if heading.version.is_some_and(|version| version > self.version.into()) {
            return Err(Error::NewerVersion(path.to_owned()));
        }
        serde_json::from_str(json).map_err(malformed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_document_is_refused_by_its_version_not_its_fields() {
        let format = Format { name: "thing", version: 1 };
        let result = format.parse::<u8>(Path::new("x"), r#"{"format": "thing", "version": 2}"#);
        assert!(matches!(result, Err(Error::NewerVersion(_))));
    }
}
