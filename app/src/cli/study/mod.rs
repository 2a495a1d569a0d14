use std::path::PathBuf;

use anyhow::{Result, bail};
use inkband_core::Method;
use inkband_core::session::{Library, SubjectEntry};
use inkband_core::survey::{Cell, Design, LibraryStudy, Table, Words};

use super::output::{self, Output};
use super::train::{MethodArguments, refuse_to_overwrite};
use crate::phrases::{self, count};
use crate::places;
use crate::preferences::Preferences;

mod json;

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
    /// Save the trials and each table as CSV, and each plot as SVG and PNG, in this new folder
    #[arg(long, value_name = "FOLDER")]
    export: Option<PathBuf>,
    /// Only the subjects of these pseudonyms
    #[arg(long, value_delimiter = ',')]
    subjects: Vec<String>,
    /// Compare these methods on the same splits
    #[arg(long, value_delimiter = ',', conflicts_with = "method", value_parser = super::one_of(Method::ALL, Method::name))]
    methods: Vec<Method>,
    /// Within a sitting, train on these repetitions, such as 1-4, in place of cross-validation
    #[arg(long, value_delimiter = ',', value_name = "NUMBERS", value_parser = super::range)]
    train_reps: Option<Vec<Vec<u32>>>,
    /// The examples of each label, or the lines, on a learning curve, such as 1-5,10 [default: powers of two]
    #[arg(long, value_delimiter = ',', value_name = "NUMBERS", value_parser = super::range)]
    curve: Option<Vec<Vec<u32>>>,
    /// Leave out the learning curves
    #[arg(long, conflicts_with = "curve")]
    no_curve: bool,
    /// Read running writing with this word list, or without a file the built-in English one
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    words: Option<Option<PathBuf>>,
    #[command(flatten)]
    method: MethodArguments,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        self.out.as_deref().map(refuse_to_overwrite).transpose()?;
        self.export.as_deref().map(inkband_core::storage::ensure_vacant).transpose()?;
        let (entries, design) = (self.entries()?, self.design()?);
        let (study, kept) = output::with_progress(|progress| {
            let mut study = LibraryStudy::open(&entries, &design, &progress.step(0, 100))?;
            let kept = study.runs.len() - study.pending();
            study.score(progress, |_| ())?;
            // First, since the report may be meant to go inside this folder.
            self.export.iter().try_for_each(|folder| study.export(folder, progress))?;
            self.out.iter().try_for_each(|path| study.save_report(path)).map(|()| (study, kept))
        })?;
        if kept > 0 {
            output::note(format!("Kept {kept} of {} from earlier runs.", count(study.runs.len(), "score")));
        }
        for (number, remark) in (1..).zip(&study.remarks) {
            output::note(format!("warning: [{number}] {remark}"));
        }
        let (mut json, mut lines) = (json::of(&study), sitting_lines(&study));
        let tables =
            [study.subject_table(), study.curve_table(), study.summary_table(), study.comparison_table()];
        lines.extend(tables.iter().filter(|table| !table.is_empty()).flat_map(table_lines));
        for (key, path, what) in
            [("report", &self.out, "report as"), ("export", &self.export, "tables and plots in")]
        {
            json[key] = serde_json::json!(path.as_ref().map(|path| path.to_string_lossy()));
            lines.extend(path.iter().map(|path| format!("Saved the {what} {}", path.display())));
        }
        out.report(&json, lines)
    }

    fn design(&self) -> Result<Design> {
        let mut design = Design::default();
        design.settings = self.method.settings();
        design.methods = vec![self.methods.first().copied().unwrap_or(design.settings.method)];
        for method in &self.methods {
            design.methods.extend((!design.methods.contains(method)).then_some(method));
        }
        let numbers =
            |ranges: &Vec<Vec<u32>>| Vec::from_iter(std::collections::BTreeSet::from_iter(ranges.concat()));
        design.train_repetitions = self.train_reps.as_ref().map(numbers);
        design.curve_sizes = self.curve.as_ref().map(numbers).or(self.no_curve.then(Vec::new));
        design.words = match &self.words {
            None => None,
            Some(None) => Some(Words::common_english()),
            Some(Some(file)) => Some(Words::open(file).inspect(|_| output::warn_of_encoding(file))?),
        };
        Ok(design)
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

fn sitting_lines(study: &LibraryStudy) -> Vec<String> {
    let mut lines = Vec::new();
    for (index, subject) in study.subjects.iter().enumerate() {
        lines.push(subject.name().to_owned());
        for (at, sitting) in subject.sittings().into_iter().enumerate() {
            let mut parts =
                vec![phrases::recorded(sitting), phrases::labelled(sitting.examples(), sitting.lines())];
            parts.extend((sitting.to_review() > 0).then(|| format!("{} to review", sitting.to_review())));
            parts.extend(
                subject.inspections[at].iter().map(|own| format!("signal {}", own.quality.in_words())),
            );
            parts.extend(phrases::sitting_scores(study, index, at).map(|(text, _)| text));
            lines.push(format!("  {}: {}", sitting.name(), parts.join("; ")));
        }
    }
    lines
}

fn table_lines(table: &Table) -> Vec<String> {
    let headings = Vec::from_iter(table.headings().into_iter().map(String::from));
    let cells =
        table.rows().map(|row| Vec::from_iter(row.map(Cell::shown).map(|text| text.replace('\u{a0}', " "))));
    let rows = Vec::from_iter([headings].into_iter().chain(cells));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..rows[0].len()).map(width));
    let line = |row: &Vec<String>| {
        String::from_iter(row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")))
            .trim_end()
            .to_owned()
    };
    [String::new(), format!("{}. {}", table.title, table.note)]
        .into_iter()
        .chain(rows.iter().map(line))
        .collect()
}
