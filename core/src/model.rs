//! One subject's trained recogniser and stroke filters.
//!
//! A model's file holds its settings and its examples' raw samples, and opening it trains again, which is
//! quick and deterministic. So the file is plain data with nothing to migrate when a method improves, and
//! a model can take a new example or a refit without the sessions that it came from.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::recognise::{self, Pool, Recogniser, Recognition, Settings, Sitting};
use crate::segment::{Spotter, Vote};
use crate::session::{Session, Span, timestamp_now};
use crate::signal::{Corpus, Cutter, Example, PenTarget, Pick, Placement, Take};
use crate::storage::{self, Format};
use crate::strokes::{Reading, StrokeSettings, Strokes};
use crate::{Error, Progress, Result};

const FORMAT: Format = Format { name: "inkband-model", version: 2 };

/// Everything that a model's file holds.
#[derive(Clone, Serialize, Deserialize)]
struct Recipe {
    subject: String,
    created: String,
    /// The release that the model was first trained with.
    inkband: String,
    simulated: bool,
    sessions: Vec<String>,
    settings: Settings,
    stroke_settings: Option<StrokeSettings>,
    /// Each compared with the model before it.
    refits: Vec<Placement>,
    /// The examples are stored as if the band had sat in all of these as it did in the last.
    #[serde(default)]
    sittings: Vec<Sitting>,
    corpus: Corpus,
}

/// One subject's trained recogniser and stroke filters.
pub struct Model {
    recipe: Recipe,
    recogniser: Recogniser,
    strokes: Option<Strokes>,
    spotter: OnceLock<Arc<Spotter>>,
    vote: OnceLock<Vote>,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Model")
            .field("settings", self.settings())
            .field("labels", &self.labels())
            .finish_non_exhaustive()
    }
}

impl Model {
    /// Trains on every accepted, labelled segment. Stroke filters are fitted where there is a `pen` stream.
    pub fn train(sessions: &[Session], settings: &Settings, progress: &Progress) -> Result<Self> {
        let layout = settings.layout_of(sessions)?;
        let parts = Corpus::by_session(sessions, &Pick::examples(sessions), &layout, &PenTarget::default())?;
        Self::from_pool(sessions, recognise::pool(parts, &layout, settings.method), settings, progress)
    }

    /// Reads a model that [`save_as`](Self::save_as) wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let recipe: Recipe = FORMAT.read(path)?;
        let placements = recipe.sittings.iter().filter_map(|sitting| sitting.placement.as_ref());
        if !recipe.corpus.is_consistent()
            || !placements.chain(&recipe.refits).all(|placement| placement.fits(&recipe.corpus.layout))
            || recipe.stroke_settings.is_some_and(|settings| !settings.is_plausible())
        {
            return Err(Error::file(path, "the model's examples or settings are damaged; train it again"));
        }
        Self::build(recipe, &Progress::default()).map_err(|error| Error::file(path, error))
    }

    /// Writes the model to a new file.
    pub fn save_as(&self, path: impl AsRef<Path>) -> Result<()> {
        if path.as_ref().exists() {
            return Err(Error::Exists(path.as_ref().to_owned()));
        }
        self.save_over(path.as_ref())
    }

    /// The labels that it was taught, in order.
    pub fn labels(&self) -> &[String] {
        self.recogniser.labels()
    }

    /// What it was trained with.
    pub fn settings(&self) -> &Settings {
        &self.recipe.settings
    }

    /// Whether any of its examples were simulated.
    pub fn is_simulated(&self) -> bool {
        self.recipe.simulated
    }

    /// Recognises what was written during `span` of `session`.
    pub fn recognise(&self, session: &Session, span: Span) -> Result<Recognition> {
        Ok(self.recogniser.recognise(&self.take(session, span)?))
    }

    /// Reconstructs the pen's path during `span`, causally, as x and y from its start every 20 ms. With a
    /// `label` it uses that label's filter, and otherwise the filter for all labels.
    pub fn pen_path(&self, session: &Session, span: Span, label: Option<&str>) -> Result<Vec<[f32; 2]>> {
        let strokes = self.strokes().ok_or_else(|| {
            Error::invalid("this model has no stroke filters; train it on sessions with a pen stream")
        })?;
        Ok(strokes.path(&self.take(session, span)?, label, Reading::Kalman))
    }

    /// Adapts the model to a band that was put on again, from a few labelled segments of `today`.
    pub fn refit(&self, today: &Session, progress: &Progress) -> Result<Self> {
        let (sessions, old) = (std::slice::from_ref(today), self.corpus());
        let fresh = Corpus::gather(sessions, &Pick::examples(sessions), &old.layout, &PenTarget::default())?;
        let placement = recognise::placement_of(&fresh.examples, old).ok_or_else(|| {
            Error::invalid(
                "a refit needs labelled examples of letters that the model knows; three different ones work well",
            )
        })?;
        let (mut recipe, back) = (self.recipe.clone(), placement.inverse());
        recipe.corpus.correct(&back);
        recipe.corpus.examples.extend(fresh.examples);
        recipe.corpus.pauses.extend(fresh.pauses);
        for earlier in recipe.sittings.iter_mut().filter_map(|sitting| sitting.placement.as_mut()) {
            *earlier = back.then(earlier);
        }
        recipe.refits.push(placement);
        recipe.sessions.push(today.name().to_owned());
        recipe.simulated |= today.metadata().simulated;
        Self::build(recipe, progress)
    }
}

#[doc(hidden)]
impl Model {
    pub(crate) fn from_pool(
        sessions: &[Session],
        Pool { corpus, placements }: Pool,
        settings: &Settings,
        progress: &Progress,
    ) -> Result<Self> {
        let recipe = Recipe {
            subject: sessions.first().map(|session| session.metadata().subject.clone()).unwrap_or_default(),
            created: timestamp_now(),
            inkband: env!("CARGO_PKG_VERSION").to_owned(),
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
        };
        Self::build(recipe, progress)
    }

    fn build(mut recipe: Recipe, progress: &Progress) -> Result<Self> {
        let (recogniser, strokes) = rayon::join(
            || Recogniser::train(&recipe.corpus, &recipe.settings, progress),
            || Strokes::fit(&recipe.corpus, recipe.stroke_settings),
        );
        progress.report(1.0)?;
        recipe.stroke_settings = strokes.as_ref().map(|strokes| strokes.settings);
        Ok(Self { recipe, recogniser: recogniser?, strokes, spotter: OnceLock::new(), vote: OnceLock::new() })
    }

    pub fn save_over(&self, path: &Path) -> Result<()> {
        std::fs::create_dir_all(storage::parent_of(path)).ok();
        FORMAT.write_compact(path, &self.recipe)
    }

    /// The same model with more labelled takes, as its live recogniser cut and corrected them.
    pub fn with_examples(&self, takes: Vec<(String, Take)>, progress: &Progress) -> Result<Self> {
        if !takes.iter().all(|(_, take)| take.fits(&self.corpus().layout)) {
            return Err(Error::invalid("that letter was recognised with another model; write it again"));
        }
        let mut recipe = self.recipe.clone();
        recipe.corpus.examples.extend(takes.into_iter().map(|(label, take)| Example {
            label,
            take,
            pen: None,
            pick: None,
        }));
        Self::build(recipe, progress)
    }

    /// Itself, or for one of the papers' methods, the default method on the same examples.
    pub fn able_to_follow(self, progress: &Progress) -> Result<Self> {
        if self.recogniser.can_follow() {
            return Ok(self);
        }
        Self::build(Recipe { settings: Settings::default(), ..self.recipe }, progress)
    }

    /// Three well-spread labels to refit with: those whose channels' activity differs most.
    pub fn refit_labels(&self) -> Vec<String> {
        let templates = &self.spotter().templates;
        let means: Vec<Vec<f32>> = templates.whitened.iter().map(crate::Frames::column_means).collect();
        let strength = |label: usize| templates.framing.activity(&templates.plain[label].column_means());
        let mut chosen = Vec::from_iter(crate::stats::argmin((0..means.len()).map(|label| -strength(label))));
        while chosen.len() < means.len().min(3) {
            let nearest = |mean: &Vec<f32>| {
                chosen
                    .iter()
                    .map(|&c| crate::stats::squared_distance(mean, &means[c]))
                    .fold(f32::MAX, f32::min)
            };
            chosen.extend(crate::stats::argmin(means.iter().map(|mean| -nearest(mean))));
        }
        chosen.into_iter().map(|label| templates.labels[label].clone()).collect()
    }

    /// Corrected for how the band sat, if `session` is one that the model was trained on.
    fn take(&self, session: &Session, span: Span) -> Result<Take> {
        let layout = &self.corpus().layout;
        let take = Cutter::for_session(layout, session)?.cut(span).ok_or_else(|| {
            Error::invalid(format!(
                "{} has no samples from {:.2} to {:.2} s",
                session.name(),
                span.start_s,
                span.end_s
            ))
        })?;
        Ok(match self.placement_in(session) {
            Some(placement) => placement.corrected(layout, &take),
            None => take,
        })
    }

    /// How the band sat in `session`, if that is among those it was trained on.
    pub(crate) fn placement_in(&self, session: &Session) -> Option<&Placement> {
        self.sittings().iter().find(|sitting| sitting.is_of(session))?.placement.as_ref()
    }

    /// How the band sat in each session; empty if there was one, or if the method does not align them.
    pub fn sittings(&self) -> &[Sitting] {
        &self.recipe.sittings
    }

    /// Whether this is `earlier` with at most some more examples, so that the band is expected in the same place.
    pub(crate) fn descends_from(&self, earlier: &Self) -> bool {
        self.corpus().layout == earlier.corpus().layout
            && self.corpus().examples.starts_with(&earlier.corpus().examples[..1])
    }

    pub fn subject(&self) -> &str {
        &self.recipe.subject
    }

    pub fn corpus(&self) -> &Corpus {
        &self.recipe.corpus
    }

    pub fn recogniser(&self) -> &Recogniser {
        &self.recogniser
    }

    pub fn strokes(&self) -> Option<&Strokes> {
        self.strokes.as_ref()
    }

    pub fn last_refit(&self) -> Option<&Placement> {
        self.recipe.refits.last()
    }

    pub(crate) fn spotter(&self) -> &Arc<Spotter> {
        self.spotter.get_or_init(|| Arc::new(Spotter::fit(self.corpus())))
    }

    pub(crate) fn vote(&self) -> &Vote {
        self.vote.get_or_init(|| Vote::fit(self.corpus()))
    }

    /// Fits the hands-free detectors now, so that a live source never waits for them.
    pub fn prepare_for_live(&self) {
        rayon::join(|| self.spotter(), || self.corpus().layout.has_emg().then(|| self.vote()));
    }
}
