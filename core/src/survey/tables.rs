//! The study's tables, and the folder that they and its plots are saved in.

use std::collections::BTreeSet;
use std::path::Path;

use super::table::{Entry, entry};
use super::{Cell, Estimate, LibraryStudy, Measure, Metric, Overall, Run, Table, Task};
use crate::exchange::chart::Plot;
use crate::session::parquet::TableFormat;
use crate::strokes::Fit;
use crate::{Method, Progress, Result, storage};

fn measure(measure: Measure) -> Entry {
    entry("protocol", "Protocol", Cell::Named(measure.name(), measure.key()))
}

fn method(method: Method) -> Entry {
    entry("method", "Method", Cell::text(method.name()))
}

fn simulated(is_simulated: bool) -> Entry {
    entry("simulated", "", Cell::flag(is_simulated))
}

fn warnings(remarks: Vec<usize>, caveat: Option<String>) -> Entry {
    entry("warnings", "Warnings", Cell::Warnings(remarks, caveat))
}

fn spread(estimate: Estimate) -> [Entry; 3] {
    [
        entry("sd", "SD", Cell::Spread(estimate.sd)),
        entry("interval", "95 % interval", Cell::Interval(estimate.interval)),
        entry("subjects", "Subjects", Cell::Count(Some(estimate.subjects))),
    ]
}

pub(super) fn marked(name: &str, is_simulated: bool) -> String {
    if is_simulated { format!("{name} (Simulated)") } else { name.to_owned() }
}

impl LibraryStudy {
    fn subject_entry(&self, subject: usize) -> Entry {
        let (name, is_simulated) = (self.subjects[subject].name(), self.subjects[subject].is_simulated());
        entry("subject", "Subject", Cell::Named(marked(name, is_simulated), name.to_owned()))
    }

    fn has_running(&self) -> bool {
        self.runs.iter().any(|run| run.task == Task::Running)
    }

    /// What ends each row that may hold a word score.
    fn closing(&self, is_simulated: bool, warnings: Entry) -> impl Iterator<Item = Entry> {
        let list =
            self.has_running().then(|| entry("word_list", "", Cell::text(self.design.words_in_words())));
        list.into_iter().chain([simulated(is_simulated), warnings])
    }

    fn note(&self, text: &str) -> String {
        let words = format!(
            " CER and WER are the character and word error rates, with {}.",
            self.design.words_in_words()
        );
        format!("{text}{}", if self.has_running() { &words } else { "" })
    }

    fn overall_row(&self, opening: impl IntoIterator<Item = Entry>, overall: Overall) -> Vec<Entry> {
        let worst = [
            entry("worst", "Worst", Cell::Share(Some(overall.worst))),
            entry("worst_subject", "", Cell::text(overall.worst_subject)),
        ];
        let mean = entry("mean", "Mean", Cell::Share(Some(overall.estimate.mean)));
        let figures = opening.into_iter().chain([mean]).chain(spread(overall.estimate)).chain(worst);
        figures.chain(self.closing(overall.simulated, warnings(overall.remarks, None))).collect()
    }

    pub fn summary_table(&self) -> Table {
        let rows = self
            .summary()
            .into_iter()
            .map(|(own, by, overall)| self.overall_row([measure(own), method(by)], overall));
        Table::new("summary", "Results", rows)
            .noting(self.note("Over the subjects, each of whom counts once. A figure is an accuracy unless its name says otherwise."))
    }

    pub fn comparison_table(&self) -> Table {
        let comparisons = self.comparisons();
        let caveats = BTreeSet::from_iter(comparisons.iter().filter_map(|own| own.caveat.clone()));
        let rows = comparisons.into_iter().map(|own| {
            let [one, other] = own.methods.map(Method::name);
            let opening = [
                measure(own.measure),
                entry("method", "Methods", Cell::Named(format!("{one} − {other}"), one.to_owned())),
                entry("other_method", "", Cell::text(other)),
                entry("mean_difference", "Difference", Cell::Difference(own.difference.mean)),
            ];
            let tests = [
                entry("p_value", "p", Cell::PValue(own.p_value)),
                entry("p_holm", "p (Holm)", Cell::PValue(own.p_holm)),
            ];
            let closing = self.closing(self.is_simulated(), warnings(own.remarks, own.caveat));
            opening.into_iter().chain(spread(own.difference)).chain(tests).chain(closing).collect()
        });
        let note = self.note("In percentage points. p is from the exact two-sided Wilcoxon signed-rank test over subjects, and Holm's correction is over the pairs of one protocol.");
        let caveats = Some(Vec::from_iter(caveats).join("; or ")).filter(|all| !all.is_empty());
        Table::new("comparisons", "Comparisons", rows)
            .noting(note + &caveats.map_or(String::new(), |all| format!(" *: {all}.")))
    }

    pub fn subject_table(&self) -> Table {
        let is_planned = |own: &Measure| {
            self.design.methods.iter().any(|&by| {
                own.metric.is_of_use_for(by) && self.runs.iter().any(|run| run.gives(*own, by, None))
            })
        };
        let measures = Vec::from_iter(Measure::all().filter(is_planned));
        let row = |subject: usize, by: Method| {
            let figure = |&own: &Measure| {
                let figure = self.figure(subject, own, by).filter(|_| own.metric.is_of_use_for(by));
                entry(&own.key(), &own.name(), Cell::Share(figure))
            };
            let remarks = self.remarks_on(|run| {
                (run.subject, run.method, run.size) == (subject, by, None) && run.task != Task::Strokes
            });
            let closing = self.closing(self.subjects[subject].is_simulated(), warnings(remarks, None));
            [self.subject_entry(subject), method(by)]
                .into_iter()
                .chain(measures.iter().map(figure))
                .chain(closing)
                .collect()
        };
        let scored =
            BTreeSet::from_iter(self.runs.iter().filter(|run| run.outcome.is_some()).map(|run| run.subject));
        let rows = scored
            .into_iter()
            .flat_map(|subject| self.design.methods.iter().map(move |&by| row(subject, by)));
        Table::new("subjects", "Subjects", rows)
            .noting(self.note("Each figure is over all of the subject's tests."))
    }

    pub fn curve_table(&self) -> Table {
        let rows = self.learning_curves().into_iter().map(|point| {
            let unit = if point.measure.metric.is_error_rate() { "lines" } else { "examples per label" };
            let size = [
                entry("size", "Trained on", Cell::Count(Some(point.size))),
                entry("unit", "Unit", Cell::text(unit)),
            ];
            self.overall_row(
                [measure(point.measure), method(point.method)].into_iter().chain(size),
                point.overall,
            )
        });
        Table::new("learning-curves", "Learning curves", rows).noting(self.note(self.curves_in_words()))
    }

    /// Those that are no point of a learning curve, each with what its rows open and close with.
    fn scored_runs(&self) -> impl Iterator<Item = (&Run, &super::Score, [Entry; 3], Vec<Entry>)> {
        self.runs.iter().filter(|run| run.size.is_none()).filter_map(|run| {
            let opening = [
                self.subject_entry(run.subject),
                measure(run.protocol.by(Metric::Accuracy)),
                method(run.method),
            ];
            let remarks = self.remarks_on(|other| std::ptr::eq(other, run));
            Some((
                run,
                run.score()?,
                opening,
                self.closing(run.is_simulated, warnings(remarks, None)).collect(),
            ))
        })
    }

    fn trained_on(&self, run: &Run) -> Entry {
        let subjects = BTreeSet::from_iter(run.trained.iter().map(|&(subject, _)| subject));
        let text = match run.trained[..] {
            [own] if own.0 == run.subject => self.sitting(own).name(),
            _ => format!("{} of the other subjects", subjects.len()),
        };
        entry("trained_on", "Trained on", Cell::Text(text))
    }

    /// Of the subjects who are `wanted`.
    pub(super) fn test_table(&self, wanted: impl Fn(usize) -> bool) -> Table {
        let mut rows = Vec::new();
        for (run, score, [subject, _, by], closing) in
            self.scored_runs().filter(|(run, ..)| wanted(run.subject))
        {
            let tested =
                Vec::from_iter(run.tested.iter().map(|&own| self.sitting((run.subject, own)).name()))
                    .join(", ");
            for metric in Metric::ALL.into_iter().filter(|metric| metric.is_of_use_for(run.method)) {
                let Some(tally) = score.tally(metric) else { continue };
                let row = [
                    (subject.0.clone(), String::new(), subject.2.clone()),
                    measure(run.protocol.by(metric)),
                    by.clone(),
                    self.trained_on(run),
                    entry(
                        "tested_on",
                        "Tested on",
                        Cell::Named(marked(&tested, run.is_simulated), tested.clone()),
                    ),
                    entry("score", "Score", Cell::Tally(tally)),
                    entry(
                        "interval",
                        "95 % interval",
                        Cell::Interval((!metric.is_error_rate()).then(|| tally.interval())),
                    ),
                ];
                rows.push([&row[..], &closing].concat());
            }
        }
        Table::new("tests", "Tests", rows)
    }

    fn trial_table(&self) -> Table {
        let mut rows = Vec::new();
        for (run, score, opening, closing) in self.scored_runs() {
            let trained_on = [self.trained_on(run)];
            rows.extend(score.answers.iter().map(|answer| {
                let adapting = answer.guess_adapting.as_ref();
                let cells = [
                    ("session", Cell::text(&answer.session)),
                    ("segment", Cell::Count(Some(answer.segment as usize))),
                    ("start_s", Cell::Number(answer.span.start_s)),
                    ("end_s", Cell::Number(answer.span.end_s)),
                    ("repetition", Cell::Count(answer.repetition.map(|number| number as usize))),
                    ("label", Cell::text(&answer.label)),
                    ("guess", Cell::text(&answer.guess)),
                    ("correct", Cell::flag(answer.guess == answer.label)),
                    ("confidence", Cell::Number((f64::from(answer.confidence) * 1e6).round() / 1e6)),
                    ("rejected", Cell::flag(answer.rejected)),
                    ("guess_adapting", Cell::text(adapting.map_or("", String::as_str))),
                    (
                        "correct_adapting",
                        Cell::Count(adapting.map(|guess| usize::from(*guess == answer.label))),
                    ),
                ];
                [&opening[..], &trained_on, &cells.map(|(key, cell)| entry(key, "", cell)), &closing].concat()
            }));
        }
        Table::new("trials", "Trials", rows)
    }

    fn line_table(&self) -> Table {
        let mut rows = Vec::new();
        for (run, score, opening, closing) in self.scored_runs() {
            rows.extend(score.lines.iter().map(|[written, read]| {
                let texts = [
                    self.trained_on(run),
                    entry("written", "", Cell::text(written)),
                    entry("read", "", Cell::text(read)),
                ];
                [&opening[..], &texts, &closing].concat()
            }));
        }
        Table::new("lines", "Lines", rows)
    }

    fn confusion_table(&self) -> Table {
        let mut rows = Vec::new();
        for (own, by, overall) in
            self.summary().into_iter().filter(|(own, ..)| own.metric == Metric::Accuracy)
        {
            for (label, guesses) in self.confusion(own, by, |run| run.is_simulated == overall.simulated) {
                rows.extend(guesses.into_iter().map(|(guess, takes)| {
                    let cells = [
                        ("label", Cell::text(&label)),
                        ("guess", Cell::Text(guess)),
                        ("takes", Cell::Count(Some(takes))),
                    ];
                    let closing = [simulated(overall.simulated), warnings(overall.remarks.clone(), None)];
                    [
                        &[measure(own), method(by)][..],
                        &cells.map(|(key, cell)| entry(key, "", cell)),
                        &closing,
                    ]
                    .concat()
                }));
            }
        }
        Table::new("confusions", "Confusions", rows)
    }

    pub(super) fn stroke_table(&self, wanted: impl Fn(usize) -> bool) -> Table {
        let mut rows = Vec::new();
        for (run, score, [(key, _, subject), ..], closing) in
            self.scored_runs().filter(|(run, ..)| wanted(run.subject))
        {
            rows.extend(score.strokes.iter().flat_map(|strokes| &strokes.table).map(|(filter, fits)| {
                let fits = Fit::HEADINGS
                    .iter()
                    .zip(fits)
                    .map(|(heading, &fit)| entry(heading, heading, Cell::Number(fit.into())));
                let sitting = entry("sitting", "", Cell::Text(self.sitting(run.trained[0]).name()));
                let opening = [
                    entry(&key, "", subject.clone()),
                    sitting,
                    entry("filter", "Filter", Cell::text(filter)),
                ];
                opening.into_iter().chain(fits).chain(closing.clone()).collect()
            }));
        }
        Table::new("strokes", "Strokes", rows)
            .noting("Of one held-out take of each label, so only a rough guide.".to_owned())
    }

    pub(super) fn session_table(&self) -> Table {
        let mut rows = Vec::new();
        for (index, subject) in self.subjects.iter().enumerate() {
            for (sitting, inspection) in subject.sittings().into_iter().zip(&subject.inspections) {
                let checksums = inspection.iter().flat_map(|own| &own.checksums);
                rows.extend(sitting.sessions.iter().zip(checksums).map(|(session, checksums)| {
                    vec![
                        self.subject_entry(index),
                        entry("sitting", "", Cell::Text(sitting.name())),
                        entry("session", "Session", Cell::text(&session.name)),
                        entry("duration_s", "", Cell::Number(session.duration_s)),
                        entry("examples", "", Cell::Count(Some(session.examples))),
                        entry("lines", "", Cell::Count(Some(session.lines))),
                        entry(
                            "signal",
                            "",
                            Cell::Text(inspection.iter().map(|own| own.quality.in_words()).collect()),
                        ),
                        entry("samples_sha256", "Samples", Cell::text(&checksums.samples)),
                        entry("marks_sha256", "Marks", Cell::text(&checksums.marks)),
                        simulated(session.metadata.simulated),
                    ]
                }));
            }
        }
        let note = "SHA-256 of each session's contents. They do not change with its name, its notes or when it was imported.";
        Table::new("sessions", "Checksums", rows).noting(note.to_owned())
    }

    /// Makes a new folder with every table as CSV, the trials as Parquet too, and every plot as SVG and PNG.
    pub fn export(&self, folder: &Path, progress: &Progress) -> Result<()> {
        let tables = [
            self.summary_table(),
            self.comparison_table(),
            self.subject_table(),
            self.curve_table(),
            self.test_table(|_| true),
            self.trial_table(),
            self.line_table(),
            self.confusion_table(),
            self.stroke_table(|_| true),
            self.session_table(),
        ];
        storage::create_folder(folder, |draft| {
            for table in tables.iter().filter(|table| !table.is_empty()) {
                let path = draft.join(table.name);
                table.save(&path.with_extension("csv"), TableFormat::Csv, &self.remarks)?;
                if table.name == "trials" {
                    table.save(&path.with_extension("parquet"), TableFormat::Parquet, &self.remarks)?;
                }
            }
            storage::write_text(&draft.join("methods.txt"), &format!("{}\n", self.methods_paragraph()))?;
            let strokes = (0..self.subjects.len()).filter_map(|subject| self.stroke_plot(subject));
            let plots =
                self.result_plots().into_iter().chain(self.curve_plots()).chain(self.confusion_plots());
            Plot::save_into(&Vec::from_iter(plots.chain(strokes)), draft, progress)
        })
    }
}
