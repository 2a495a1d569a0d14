//! A model's file: its settings, its examples' raw samples, and what was learnt by holding some out.
//!
//! The rest is fitted again on opening, which is quick and deterministic. So the file is plain data, with nothing
//! to migrate when a method improves.

use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::shared_samples::{self, Place};
use crate::document::Format;
use crate::recognise::{self, Learnt, Pool, Settings, Sitting};
use crate::segment::Lettered;
use crate::session::{Session, timestamp_now};
use crate::signal::{Corpus, Placement};
use crate::strokes::StrokeSettings;
use crate::{Error, Progress, Result, limits, storage};

pub(super) const FORMAT: Format = Format { name: "inkband-model", version: 3 };

/// All that a model is made from.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Recipe {
    /// Empty for a pooled model, which has `subjects`.
    pub subject: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub subjects: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub score: Option<String>,
    pub created: String,
    /// The release that trained it.
    pub inkband: String,
    pub simulated: bool,
    pub sessions: Vec<String>,
    pub settings: Settings,
    /// Of the Kalman filters; version 1 stored them. Otherwise they are chosen when first needed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stroke_settings: Option<StrokeSettings>,
    /// Each compared with the model before it.
    pub refits: Vec<Placement>,
    /// The examples are stored as if the band had sat in all of these as it did in the last.
    #[serde(default)]
    pub sittings: Vec<Sitting>,
    pub corpus: Corpus,
    /// Only in the file: for each example whose samples are stored in a passage, where.
    #[serde(default)]
    pub places: Vec<Option<Place>>,
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// Only in passing from the file. It is read loosely, because training again can replace it.
    #[serde(default, skip_serializing)]
    pub learnt: serde_json::Value,
}

impl Recipe {
    pub(super) fn of(sessions: &[Session], settings: &Settings, progress: &Progress) -> Result<Self> {
        let layout = settings.layout_of(sessions)?;
        let Lettered { sessions, warnings, .. } = Lettered::of(sessions, &layout, progress)?;
        let pool = recognise::pool(Corpus::with_passages(&sessions, &layout)?, &layout, settings.method);
        Ok(Self { warnings, ..Self::of_pool(&sessions, pool, settings) })
    }

    pub(super) fn of_pool(
        sessions: &[Session],
        Pool { corpus, placements }: Pool,
        settings: &Settings,
    ) -> Self {
        let trained = sessions.iter().enumerate().filter(|(index, _)| {
            corpus.examples.iter().any(|own| own.pick.is_some_and(|pick| pick.session == *index))
        });
        let named = trained
            .map(|(_, session)| session.metadata().subject.clone())
            .filter(|subject| !subject.is_empty());
        let mut subjects = Vec::from_iter(std::collections::BTreeSet::from_iter(named));
        Self {
            subject: if subjects.len() == 1 { subjects.remove(0) } else { String::new() },
            subjects,
            score: None,
            created: timestamp_now(),
            inkband: super::RELEASE.to_owned(),
            simulated: sessions.iter().any(|session| session.metadata().simulated),
            sessions: sessions.iter().map(|session| session.name().to_owned()).collect(),
            settings: settings.clone(),
            stroke_settings: None,
            refits: Vec::new(),
            sittings: placements
                .into_iter()
                .map(|(index, placement)| Sitting::of(&sessions[index], placement))
                .collect(),
            corpus,
            places: Vec::new(),
            warnings: Vec::new(),
            learnt: Default::default(),
        }
    }

    fn is_sound(&self) -> bool {
        let placements = self.sittings.iter().filter_map(|sitting| sitting.placement.as_ref());
        self.corpus.is_consistent()
            && placements.chain(&self.refits).all(|placement| placement.fits(&self.corpus.layout))
            && self.stroke_settings.is_none_or(|settings| settings.is_plausible())
    }
}

pub(super) fn read(path: &Path) -> Result<(Recipe, Option<Learnt>)> {
    let mut recipe: Recipe = FORMAT.read(path)?;
    shared_samples::restore(&mut recipe.corpus, &std::mem::take(&mut recipe.places));
    recipe.corpus.migrate();
    if !recipe.is_sound() {
        return Err(Error::file(path, "the model's examples or settings are damaged; train it again"));
    }
    let learnt = serde_json::from_value(recipe.learnt.take()).ok();
    Ok((recipe, learnt))
}

/// Refuses what [`read`] would.
pub(super) fn write(path: &Path, mut stored: Recipe, learnt: &Learnt) -> Result<()> {
    #[derive(Serialize)]
    struct Body<'a> {
        #[serde(flatten)]
        recipe: &'a Recipe,
        learnt: &'a Learnt,
    }
    let refusal = |cause: &str| {
        Error::file(
            path,
            format!(
                "the model was not saved, because {cause}; train on fewer or shorter examples, or fewer channels"
            ),
        )
    };
    if !stored.is_sound() {
        return Err(refusal("its signals are beyond the limits of a model's file"));
    }
    stored.places = shared_samples::remove(&mut stored.corpus);
    let json = serde_json::to_vec(&FORMAT.document(&Body { recipe: &stored, learnt }))
        .map_err(|error| Error::file(path, error))?;
    if json.len() as u64 > limits::DOCUMENT_BYTES {
        return Err(refusal("it would be too large to open"));
    }
    std::fs::create_dir_all(storage::parent_of(path)).ok();
    storage::replace_file(path, |out| out.write_all(&json))
}
