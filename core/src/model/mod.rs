//! One subject's trained recogniser and stroke filters.
//!
//! It keeps its examples, so it can take a new one or a refit without the sessions that they came from.

mod file;
mod shared_samples;
mod summary;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use file::Recipe;
pub use summary::ModelSummary;

use crate::alphabet::Alphabet;
use crate::dtw::Templates;
use crate::live::WordList;
use crate::recognise::{self, Pool, Recogniser, Recognition, Settings, Sitting};
use crate::segment::{Lettered, Vote};
use crate::session::{Session, Span};
use crate::signal::{Corpus, Cutter, Example, Levels, Passage, Placement, Take};
use crate::strokes::{Filters, Reading, Strokes};
use crate::{Error, Pace, Progress, Result};

const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// One subject's trained recogniser and stroke filters.
pub struct Model {
    recipe: Recipe,
    recogniser: Recogniser,
    /// The release that saved it, if this one trains it differently.
    saved_otherwise_by: Option<String>,
    /// How it scored on what it was not trained on, in words.
    score: OnceLock<String>,
    levels: OnceLock<Option<Levels>>,
    strokes: OnceLock<Option<Arc<Strokes>>>,
    filters: OnceLock<Option<Filters>>,
    alphabet: OnceLock<Arc<Alphabet>>,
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
    /// Trains on every accepted, labelled segment, of one subject or of several. The letters of a [line](crate::Tier::Line) are found from its
    /// text. Stroke filters are fitted where there is a `pen` stream.
    pub fn train(sessions: &[Session], settings: &Settings, progress: &Progress) -> Result<Self> {
        Self::build(Recipe::of(sessions, settings, &progress.step(0, 2))?, &progress.step(1, 2))
    }

    /// Reads a model that [`save_as`](Self::save_as) wrote.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (recipe, learnt) = file::read(path)?;
        if let Some(recogniser) =
            learnt.and_then(|learnt| Recogniser::restore(&recipe.corpus, &recipe.settings, &learnt))
        {
            return Ok(Self::of(recipe, recogniser));
        }
        let saved_otherwise_by = Some(recipe.inkband.clone());
        let model = Self::build(recipe, &Progress::default()).map_err(|error| Error::file(path, error))?;
        Ok(Self { saved_otherwise_by, ..model })
    }

    /// Says so if this release trains the model differently from the one that saved it.
    pub fn warning(&self) -> Option<String> {
        self.saved_otherwise_by.as_ref().map(|release| {
            format!(
                "Inkband {release} saved this model, and {RELEASE} trains it differently, so its answers may differ; train it again to be rid of this notice"
            )
        })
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
        let filters = self.filters.get_or_init(|| Filters::fit(self.corpus(), self.recipe.stroke_settings));
        let filters = filters.as_ref().ok_or_else(|| {
            Error::invalid("this model has no stroke filters; train it on sessions with a pen stream")
        })?;
        Ok(filters.path(&self.take(session, span)?, label, Reading::Kalman))
    }

    /// Adapts the model to a band that was put on again, from a few labelled segments of `today`.
    pub fn refit(&self, today: &Session, progress: &Progress) -> Result<Self> {
        let (old, layout) = (self.corpus(), &self.corpus().layout);
        let lettered = Lettered::of(std::slice::from_ref(today), layout, &progress.step(0, 2))?;
        let fresh = Corpus::joined_with_passages(&lettered.sessions, layout)?;
        let placement = recognise::placement_of(&fresh.examples, old).ok_or_else(|| {
            Error::invalid(
                "a refit needs labelled examples of letters that the model knows; three different ones work well",
            )
        })?;
        let (mut recipe, back) = (self.recipe.clone(), placement.inverse());
        recipe.corpus.correct(&back);
        recipe.corpus.examples.extend(fresh.examples);
        recipe.corpus.pauses.extend(fresh.pauses);
        recipe.corpus.passages.extend(fresh.passages);
        for earlier in recipe.sittings.iter_mut().filter_map(|sitting| sitting.placement.as_mut()) {
            *earlier = back.then(earlier);
        }
        recipe.refits.push(placement);
        recipe.sessions.push(today.name().to_owned());
        recipe.simulated |= today.metadata().simulated;
        Self::build(recipe, &progress.step(1, 2))
    }
}

#[doc(hidden)]
impl Model {
    /// As [`train`](Self::train), but frees the sessions once their examples are cut.
    pub fn train_on_owned(sessions: Vec<Session>, settings: &Settings, progress: &Progress) -> Result<Self> {
        let recipe = Recipe::of(&sessions, settings, &progress.step(0, 2))?;
        drop(sessions);
        Self::build(recipe, &progress.step(1, 2))
    }

    pub(crate) fn from_pool(
        sessions: &[Session],
        pool: Pool,
        settings: &Settings,
        progress: &Progress,
    ) -> Result<Self> {
        Self::build(Recipe::of_pool(sessions, pool, settings), progress)
    }

    fn build(recipe: Recipe, progress: &Progress) -> Result<Self> {
        let recogniser = Recogniser::train(&recipe.corpus, &recipe.settings, progress)?;
        progress.report(1.0)?;
        Ok(Self::of(Recipe { inkband: RELEASE.to_owned(), score: None, ..recipe }, recogniser))
    }

    fn of(recipe: Recipe, recogniser: Recogniser) -> Self {
        let (levels, strokes, filters, alphabet, vote) = Default::default();
        let score = recipe.score.clone().map(OnceLock::from).unwrap_or_default();
        Self { recipe, recogniser, saved_otherwise_by: None, score, levels, strokes, filters, alphabet, vote }
    }

    pub fn save_over(&self, path: &Path) -> Result<()> {
        file::write(
            path,
            Recipe { score: self.score.get().cloned(), ..self.recipe.clone() },
            &self.recogniser.learnt(self.corpus()),
        )
    }

    /// The same model with more labelled takes, as its live recogniser cut and corrected them.
    pub fn with_examples(&self, takes: Vec<(String, Take)>, progress: &Progress) -> Result<Self> {
        if !takes.iter().all(|(_, take)| take.fits(&self.corpus().layout)) {
            return Err(Error::invalid("that letter was recognised with another model; write it again"));
        }
        let mut recipe = self.recipe.clone();
        for (label, take) in takes {
            let example = Example { label, take, pen: None, pick: None };
            recipe.corpus.passages.push(Passage::of_signal(&example));
            recipe.corpus.examples.push(example);
        }
        let model = Self::build(recipe, progress)?;
        // A running reader has learnt these takes already, and would forget its day with another alphabet.
        let alphabet = if model.labels() == self.labels() { self.alphabet.clone() } else { OnceLock::new() };
        Ok(Self { alphabet, strokes: self.strokes.clone(), ..model })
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
        let (templates, _) = Templates::fit(&self.corpus().at_most(10));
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

    /// Whether it can draw ink.
    pub fn has_pen(&self) -> bool {
        self.corpus().examples.iter().any(|example| example.pen.is_some())
    }

    pub fn strokes(&self) -> Option<&Arc<Strokes>> {
        self.strokes.get_or_init(|| Strokes::fit(self.corpus()).map(Arc::new)).as_ref()
    }

    pub(crate) fn levels(&self) -> Option<&Levels> {
        self.levels.get_or_init(|| self.corpus().levels()).as_ref()
    }

    /// How the signal of `session` differs from that of the training, where that is more than days do.
    pub fn input_warnings(&self, session: &Session) -> Result<Vec<String>> {
        self.corpus().input_warnings(self.levels(), session)
    }

    /// Keeps `score`, which says what it is of, for the list of models.
    pub fn note_score(&self, score: String) {
        self.score.get_or_init(|| score);
    }

    /// Those whom it was trained on. With several, it is a pooled model.
    pub fn subjects(&self) -> &[String] {
        if self.recipe.subjects.is_empty() {
            std::slice::from_ref(&self.recipe.subject)
        } else {
            &self.recipe.subjects
        }
    }

    pub fn last_refit(&self) -> Option<&Placement> {
        self.recipe.refits.last()
    }

    pub fn alphabet(&self) -> &Arc<Alphabet> {
        let Corpus { layout, passages, .. } = self.corpus();
        self.alphabet.get_or_init(|| Arc::new(Alphabet::train(layout, self.labels().to_vec(), passages)))
    }

    /// Whether it was trained on words, and not only on single letters.
    pub fn knows_words(&self) -> bool {
        self.corpus().passages.iter().flat_map(Passage::words).next().is_some()
    }

    /// Whether the words that it was trained on are English.
    pub fn is_english(&self) -> bool {
        self.knows_words()
            && WordList::common_english().has_many_of(self.corpus().passages.iter().flat_map(Passage::words))
    }

    /// How the virtual writer must write to be read by it.
    pub fn pace(&self) -> Pace {
        if self.knows_words() { Pace::Natural } else { Pace::Slow }
    }

    /// The number of examples of each label.
    pub fn label_counts(&self) -> BTreeMap<&str, usize> {
        let mut counts = BTreeMap::new();
        self.corpus()
            .examples
            .iter()
            .for_each(|example| *counts.entry(example.label.as_str()).or_default() += 1);
        counts
    }

    /// What was left out of the training that has just made it.
    pub fn training_warnings(&self) -> &[String] {
        &self.recipe.warnings
    }

    pub(crate) fn vote(&self) -> &Vote {
        self.vote.get_or_init(|| Vote::fit(self.corpus()))
    }

    /// Fits the ink and the hands-free detectors now, so that a live source never waits for them.
    pub fn prepare_for_live(&self) {
        self.strokes();
        self.levels();
        self.alphabet();
        self.corpus().layout.has_emg().then(|| self.vote());
        self.knows_words().then(WordList::common_english);
    }
}
