//! What a list of models says of each, without training it.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::file::FORMAT;
use crate::Result;

/// The heading of a model's file.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "hidden")]
pub struct ModelSummary {
    pub path: PathBuf,
    /// Several for a pooled model.
    pub subjects: Vec<String>,
    pub created: String,
    pub labels: Vec<String>,
    pub score: Option<String>,
    pub simulated: bool,
}

#[derive(Deserialize)]
struct Heading {
    subject: String,
    #[serde(default)]
    subjects: Vec<String>,
    created: String,
    score: Option<String>,
    simulated: bool,
    corpus: Examples,
}

#[derive(Deserialize)]
struct Examples {
    examples: Vec<Labelled>,
}

#[derive(Deserialize)]
struct Labelled {
    label: String,
}

impl ModelSummary {
    /// Whether the file says that it is a model, however damaged the rest may be.
    pub fn is_model(path: &Path) -> bool {
        let mut start = Vec::new();
        std::fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start)).ok();
        String::from_utf8_lossy(&start).contains(FORMAT.name)
    }

    /// Skips the samples.
    pub fn read(path: &Path) -> Result<Self> {
        let Heading { subject, subjects, created, score, simulated, corpus } = FORMAT.read(path)?;
        let labels = BTreeSet::from_iter(corpus.examples.into_iter().map(|example| example.label));
        let subjects = if subjects.is_empty() { vec![subject] } else { subjects };
        Ok(Self {
            path: path.to_owned(),
            subjects,
            created,
            labels: labels.into_iter().collect(),
            score,
            simulated,
        })
    }
}
