use std::path::{Path, PathBuf};

use anyhow::Result;
use inkband_core::signal::Placement;
use inkband_core::{Error, Method, Model, SensorGroup, Settings};
use serde_json::json;

use super::one_of;
use super::output::{self, Output};
use crate::phrases::{self, count};

/// How to train; `evaluate` takes the same.
#[derive(clap::Args)]
pub(super) struct MethodArguments {
    #[arg(long, default_value = "fused", value_parser = one_of(Method::ALL, Method::name))]
    method: Method,
    /// Ignore the IMU
    #[arg(long)]
    emg_only: bool,
    /// How many neighbours vote in knn and spectrum-knn
    #[arg(long, short = 'k', default_value_t = 1)]
    neighbours: usize,
    /// Read only these sensors. Single quantities of the IMU are for knn [default: all there are; emg for knn]
    #[arg(long, value_parser = one_of(&SensorGroup::CHOICES, SensorGroup::name))]
    sensors: Option<SensorGroup>,
    /// Give wavelet the signed coefficients, not their energies
    #[arg(long)]
    signed: bool,
    /// Make fused reject whatever is stranger than 95 % of its examples
    #[arg(long)]
    strict: bool,
    /// A Sakoe-Chiba band for the DTW methods
    #[arg(long, value_name = "SECONDS")]
    band: Option<f64>,
    /// Notch this mains frequency and its harmonics out of the EMG [default: as the sessions were recorded]
    #[arg(long, value_name = "HZ")]
    notch: Option<f64>,
}

impl MethodArguments {
    pub(super) fn settings(&self) -> Settings {
        let mut settings = Settings::from(self.method);
        (settings.neighbours, settings.sensors) = (self.neighbours, self.sensors.unwrap_or_default());
        settings.emg_only =
            self.emg_only || (self.method == Method::Fused && self.sensors == Some(SensorGroup::Emg));
        if self.method != Method::Knn && !matches!(settings.sensors, SensorGroup::Emg | SensorGroup::Motion) {
            output::warn_of(&[format!(
                "only knn reads {} alone; for other methods, choose emg or motion",
                settings.sensors.name()
            )]);
        }
        (settings.signed_coefficients, settings.strict, settings.band_s) =
            (self.signed, self.strict, self.band);
        settings.notch_hz = self.notch;
        settings
    }
}

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[arg(required = true, value_name = "SESSION")]
    sessions: Vec<PathBuf>,
    #[arg(long, value_name = "MODEL")]
    out: PathBuf,
    #[command(flatten)]
    method: MethodArguments,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        refuse_to_overwrite(&self.out)?;
        let sessions = super::open_sessions(&self.sessions)?;
        save(
            &output::with_progress(|progress| {
                Model::train_on_owned(sessions, &self.method.settings(), progress)
            })?,
            &self.out,
            out,
        )
    }
}

#[derive(clap::Args)]
pub(super) struct RefitArguments {
    /// Today's session, with a few labelled letters
    session: PathBuf,
    #[arg(long)]
    model: PathBuf,
    #[arg(long, value_name = "MODEL")]
    out: PathBuf,
}

impl RefitArguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        refuse_to_overwrite(&self.out)?;
        let (model, today) = (super::open_model(&self.model)?, super::open_session(&self.session)?);
        save(&output::with_progress(|progress| model.refit(&today, progress))?, &self.out, out)
    }
}

/// Before the work rather than after it.
pub(super) fn refuse_to_overwrite(path: &Path) -> Result<(), Error> {
    if path.exists() { Err(Error::Exists(path.to_owned())) } else { Ok(()) }
}

fn save(model: &Model, path: &Path, out: &Output) -> Result<()> {
    model.save_as(path)?;
    let few = phrases::too_few_examples(model).filter(|_| model.knows_words());
    let warnings = Vec::from_iter(model.training_warnings().iter().cloned().chain(few));
    output::warn_of(&warnings);
    let (method, examples) = (model.settings().method.name(), model.corpus().examples.len());
    let described = |placement: &Placement| json!({ "rotation": placement.rotation, "turn_pods": placement.turn_pods(), "flipped": placement.flipped, "gains": placement.gains });
    let sittings = model
        .sittings()
        .iter()
        .map(|s| json!({ "session": s.name, "band": s.placement.as_ref().map(described) }));
    let notch_hz = model.corpus().layout.notch_hz;
    let report = json!({
        "simulated": model.is_simulated(), "method": method, "labels": model.labels(), "examples": examples,
        "strokes": model.has_pen(), "refit": model.last_refit().map(described), "sittings": Vec::from_iter(sittings),
        "notch_hz": notch_hz, "subjects": model.subjects(), "warnings": warnings,
    });
    let strokes = if model.has_pen() { ", with stroke filters" } else { "" };
    let notch = notch_hz.map(|hz| format!(", notched at {hz} Hz")).unwrap_or_default();
    let pooled = Some(model.subjects().len()).filter(|&people| people > 1);
    let pooled = pooled.map(|people| format!(", pooled from {people} people")).unwrap_or_default();
    let summary = format!(
        "Trained {method} on {} of {}{pooled}{notch}{strokes}",
        count(examples, "example"),
        count(model.labels().len(), "label")
    );
    let moved = model.sittings().iter().filter_map(|sitting| {
        let how = phrases::displacement(sitting.placement.as_ref()?)?;
        Some(format!("In {} the band was {how}, compared with the last session.", sitting.name))
    });
    out.report(&report, moved.chain(model.last_refit().map(phrases::refit)).chain([summary]))
}
