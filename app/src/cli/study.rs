use std::path::PathBuf;

use anyhow::{Result, bail};
use inkband_core::Evaluation;
use inkband_core::session::{Library, SubjectEntry};
use inkband_core::survey::{Depth, Findings, Measure, Score, Sitting, SittingFindings, Survey};
use serde_json::{Value, json};

use super::output::{self, Output};
use super::train::{MethodArguments, refuse_to_overwrite};
use crate::phrases::{self, percent};
use crate::places;
use crate::preferences::Preferences;

/// In the order of [`Measure::ALL`].
const KEYS: [&str; 3] = ["same_sitting", "next_sitting", "next_sitting_adapting"];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder that holds `subjects` [default: the window's library]
    #[arg(value_name = "LIBRARY")]
    folder: Option<PathBuf>,
    /// The same, as the window takes it
    #[arg(long, value_name = "FOLDER", conflicts_with = "folder")]
    library: Option<PathBuf>,
    /// Save a report as one HTML file
    #[arg(long, alias = "report", value_name = "FILE")]
    out: Option<PathBuf>,
    /// Only the subjects of these pseudonyms
    #[arg(long, value_delimiter = ',')]
    subjects: Vec<String>,
    #[command(flatten)]
    method: MethodArguments,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        self.out.as_deref().map(refuse_to_overwrite).transpose()?;
        let (entries, settings) = (self.entries()?, self.method.settings());
        let findings = output::with_progress(|progress| {
            let find = |(index, entry)| {
                Findings::of(entry, Depth::Scores, &settings, &progress.step(index, entries.len()))
            };
            entries.iter().enumerate().map(find).collect::<inkband_core::Result<Vec<_>>>()
        })?;
        let survey = Survey { subjects: entries.iter().zip(&findings).collect(), settings: &settings };
        let warnings = Vec::from_iter(survey.subjects.iter().flat_map(|(entry, findings)| {
            findings.remarks(entry).into_iter().map(|remark| format!("{}: {remark}", entry.subject.pseudonym))
        }));
        output::warn_of(&warnings);
        let mut json = json!({
            "simulated": survey.is_simulated(), "method": settings.method.name(), "version": env!("CARGO_PKG_VERSION"),
            "subjects": Vec::from_iter(survey.subjects.iter().map(|(entry, findings)| subject(entry, findings))),
            "warnings": warnings, "report": self.out.as_ref().map(|path| path.to_string_lossy()),
        });
        let mut lines = Vec::from_iter(
            survey.subjects.iter().flat_map(|(entry, findings)| subject_lines(entry, findings)),
        );
        for (key, measure) in KEYS.into_iter().zip(Measure::ALL) {
            let overall = survey.overall(measure);
            lines.extend(
                overall.iter().map(|overall| format!("{}: {}", measure.name(), phrases::overall(overall))),
            );
            json[key] = json!(overall);
        }
        if let Some(path) = &self.out {
            survey.save_report(path)?;
            lines.push(format!("Saved the report as {}", path.display()));
        }
        out.report(&json, lines)
    }

    fn entries(&self) -> Result<Vec<SubjectEntry>> {
        let usual = || Preferences::load(places::preferences().as_deref()).library_folder();
        let library = Library::at(self.folder.clone().or(self.library.clone()).unwrap_or_else(usual));
        let (mut entries, root) = (library.subjects(), library.root().display());
        if entries.is_empty() {
            bail!(
                "{root} has no subjects; name a library, in which a session is subjects/NAME/sessions/SESSION"
            );
        }
        let is_there = |name: &&String| entries.iter().any(|entry| entry.subject.pseudonym == **name);
        if let Some(absent) = self.subjects.iter().find(|name| !is_there(name)) {
            bail!("{root} has no subject {absent:?}; leave out --subjects to see them all");
        }
        entries.retain(|entry| self.subjects.is_empty() || self.subjects.contains(&entry.subject.pseudonym));
        Ok(entries)
    }
}

fn subject(entry: &SubjectEntry, findings: &Findings) -> Value {
    let names = Vec::from_iter(Sitting::all_of(entry).map(Sitting::name));
    let sitting = |(sitting, found): (Sitting, &SittingFindings)| {
        json!({
            "name": sitting.name(), "sessions": Vec::from_iter(sitting.sessions.iter().map(|session| &session.name)),
            "simulated": sitting.is_simulated(), "duration_s": sitting.duration_s(), "streams": sitting.streams(),
            "examples": sitting.examples(), "lines": sitting.lines(), "to_review": sitting.to_review(), "notes": sitting.notes(),
            "signal": found.quality.as_ref().ok(), "same_sitting": score(found.score(Measure::Same)),
            "next_sitting": score(found.score(Measure::Next)),
            "tested_on": found.next.as_ref().map(|(index, _)| &names[*index]),
        })
    };
    let mut json = json!({
        "subject": entry.subject.pseudonym, "simulated": findings.is_simulated(),
        "sittings": Vec::from_iter(Sitting::all_of(entry).zip(&findings.sittings).map(sitting)),
        "strokes": findings.strokes.as_ref().and_then(|(.., report)| Some(&report.as_ref().ok()?.overall)),
    });
    KEYS.into_iter().zip(Measure::ALL).for_each(|(key, measure)| json[key] = json!(findings.mean(measure)));
    json
}

fn score(score: Option<&Score>) -> Option<Value> {
    let evaluation: &Evaluation = score?.as_ref().ok()?;
    Some(json!({
        "accuracy": evaluation.accuracy(), "accuracy_adapting": evaluation.accuracy_adapting(),
        "tested": evaluation.trials.len(), "interval": evaluation.interval(), "confusion": evaluation.confusion(),
    }))
}

fn subject_lines(entry: &SubjectEntry, findings: &Findings) -> Vec<String> {
    let sitting = |(sitting, found): (Sitting, &SittingFindings)| {
        let mut parts =
            vec![phrases::recorded(sitting), phrases::labelled(sitting.examples(), sitting.lines())];
        parts.extend((sitting.to_review() > 0).then(|| format!("{} to review", sitting.to_review())));
        parts.extend(found.quality.iter().map(|quality| format!("signal {}", quality.in_words())));
        let named = ["same", "next", "following"].into_iter().zip(Measure::ALL);
        parts.extend(
            named.filter_map(|(name, measure)| Some(format!("{name} {}", percent(found.accuracy(measure)?)))),
        );
        format!("  {}: {}", sitting.name(), parts.join("; "))
    };
    [entry.subject.pseudonym.clone()]
        .into_iter()
        .chain(Sitting::all_of(entry).zip(&findings.sittings).map(sitting))
        .collect()
}
