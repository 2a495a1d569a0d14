//! The survey as one HTML file that needs no other.

use std::collections::BTreeMap;
use std::path::Path;

use super::html::{Html, table};
use super::{Findings, Measure, Sitting, SittingFindings, Survey};
use crate::evaluate::{StrokeReport, StrokeTrial};
use crate::session::{Hand, SubjectEntry};
use crate::{Error, Result, storage};

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<title>Inkband study</title>\n<style>\n",
    include_str!("report.css"),
    "</style></head>\n"
);
const NONE: &str = "–";
const STROKE_CELL_PX: f32 = 84.0;

fn element(tag: &str, content: impl Into<Html>) -> Html {
    Html::element(tag, content)
}

impl Survey<'_> {
    /// Writes a new file. The subjects' own notes stay out of it, as they do of every export.
    pub fn save_report(&self, path: &Path) -> Result<()> {
        if path.exists() {
            return Err(Error::Exists(path.to_owned()));
        }
        let (version, date) = (env!("CARGO_PKG_VERSION"), jiff::ZonedDateTime::now().date());
        let opening = [
            element("h1", "Inkband study"),
            element("p", format!("Scored with Inkband {version} on {date}.")),
            self.overview(),
            self.protocol(),
        ];
        let subjects = self.subjects.iter().map(|(entry, findings)| subject(entry, findings));
        let body = element("body", Html::from_iter(opening.into_iter().chain(subjects)));
        std::fs::create_dir_all(storage::parent_of(path)).ok();
        storage::write_text(path, &format!("{HEAD}{body}</html>\n"))
    }

    fn overview(&self) -> Html {
        let overall = |measure: Measure| {
            let overall = self.overall(measure)?;
            let worst = format!("{} ({})", percent(overall.worst), overall.worst_subject);
            Some([measure.name().to_owned(), percent(overall.mean), worst, overall.subjects.to_string()])
        };
        let subject = |(entry, findings): &(&SubjectEntry, &Findings)| {
            let total =
                |count: fn(Sitting) -> usize| Sitting::all_of(entry).map(count).sum::<usize>().to_string();
            let name = marked(&entry.subject.pseudonym, findings.is_simulated());
            let counts = [name, total(|_| 1), total(|own| own.examples()), total(|own| own.to_review())];
            counts
                .into_iter()
                .chain(Measure::ALL.map(|measure| findings.mean(measure).map_or(NONE.into(), percent)))
        };
        let notice = if self.is_simulated() {
            element("p class=\"simulated\"", "Simulated data. These figures say nothing about people.")
        } else if self.subjects.iter().any(|(entry, _)| Sitting::all_of(entry).any(Sitting::is_simulated)) {
            element(
                "p class=\"simulated\"",
                "Simulated sittings are marked, and are not averaged with real ones.",
            )
        } else {
            Html::default()
        };
        let headings =
            [&["Subject", "Sittings", "Examples", "To review"][..], &Measure::ALL.map(Measure::name)]
                .concat();
        Html::from([
            notice,
            table(
                &["Accuracy", "Mean", "Worst subject", "Subjects"],
                Measure::ALL.into_iter().filter_map(overall),
            ),
            element("h2", "Subjects"),
            table(&headings, self.subjects.iter().map(subject)),
        ])
    }

    fn protocol(&self) -> Html {
        let settings = serde_json::to_string(self.settings).unwrap_or_default();
        let method = format!("{}, with the settings {settings}", self.settings.method.name());
        let general = [
            ("Method", method.as_str()),
            (
                "Accuracy",
                "The share of accepted, labelled takes whose best guess was right, with no rejection. No take is tested by a model that was trained on its samples. Intervals are Wilson's, at 95 %.",
            ),
            ("Means", "A subject's figure is the mean over sittings; the study's is the mean over subjects."),
        ];
        let terms =
            general.into_iter().chain(Measure::ALL.map(|measure| (measure.name(), measure.protocol())));
        let list =
            Html::from_iter(terms.flat_map(|(term, meaning)| [element("dt", term), element("dd", meaning)]));
        Html::from([element("h2", "Protocol"), element("dl", list)])
    }
}

fn subject(entry: &SubjectEntry, findings: &Findings) -> Html {
    let sittings = Vec::from_iter(Sitting::all_of(entry).zip(&findings.sittings));
    let hand = match entry.subject.hand {
        Hand::Right => ", right-handed",
        Hand::Left => ", left-handed",
        Hand::Unknown => "",
    };
    let before = ["Sitting", "Recorded", "Examples", "To review", "Signal"];
    let headings = [&before[..], &Measure::ALL.map(Measure::name), &["Notes"]].concat();
    // A problem names a file, whose place on this computer is nobody else's business.
    let folder = format!("{}{}", entry.folder.display(), std::path::MAIN_SEPARATOR);
    let remark = |text: String| element("p class=\"remark\"", text.replace(&folder, ""));
    let matrices =
        [Measure::Same, Measure::Next].map(|measure| confusion(measure, &findings.confusion(measure)));
    let strokes = findings.strokes.iter().filter_map(|(index, repetition, report)| {
        let (sitting, _) = sittings.get(*index)?;
        let title = format!(
            "Strokes: repetition {repetition} of {}, held out",
            marked(&sitting.name(), sitting.is_simulated())
        );
        Some(Html::from([
            element("h3", title),
            report.as_ref().map_or_else(|problem| remark(problem.clone()), strokes),
        ]))
    });
    element(
        "section",
        [
            element("h2", marked(&entry.subject.pseudonym, findings.is_simulated()) + hand),
            table(&headings, sittings.iter().map(|&(sitting, found)| sitting_row(sitting, found))),
            findings.remarks(entry).into_iter().map(remark).collect(),
            element("div class=\"side-by-side\"", matrices),
            strokes.collect(),
        ],
    )
}

fn sitting_row(sitting: Sitting, found: &SittingFindings) -> Vec<String> {
    let score = |measure: Measure| match (found.accuracy(measure), found.score(measure)) {
        (Some(accuracy), Some(Ok(evaluation))) if measure != Measure::NextAdapting => {
            let ((low, high), tested) = (evaluation.interval(), evaluation.trials.len());
            format!("{} of {tested}\n({:.0} to {:.0})", percent(accuracy), 100.0 * low, 100.0 * high)
        }
        (accuracy, _) => accuracy.map_or(NONE.into(), percent),
    };
    let facts = [
        marked(&sitting.name(), sitting.is_simulated()),
        format!("{:.1} min\n{}", sitting.duration_s() / 60.0, sitting.streams().join(", ")),
        sitting.examples().to_string(),
        sitting.to_review().to_string(),
        found.quality.as_ref().map_or(NONE.into(), |quality| quality.in_words()),
    ];
    facts.into_iter().chain(Measure::ALL.map(score)).chain([sitting.notes()]).collect()
}

fn confusion(measure: Measure, counts: &BTreeMap<String, BTreeMap<String, usize>>) -> Html {
    if counts.is_empty() {
        return Html::default();
    }
    let labels = [""].into_iter().chain(counts.keys().map(String::as_str));
    let head = element("tr", Html::from_iter(labels.map(|label| element("th", label))));
    let row = |(truth, guesses): (&String, &BTreeMap<String, usize>)| {
        let total: usize = guesses.values().sum();
        let cell = |(guess, &takes): (&String, &usize)| {
            if takes == 0 {
                return element("td", "");
            }
            let hue = if guess == truth { "60,150,220" } else { "230,120,30" };
            let opacity = 0.15 + 0.7 * takes as f32 / total as f32;
            element(&format!("td style=\"background:rgba({hue},{opacity:.2})\""), takes.to_string())
        };
        element("tr", [element("th", truth.as_str()), guesses.iter().map(cell).collect()])
    };
    let title = element("h3", format!("{}: written (rows) and recognised", measure.name()));
    element("div", [title, element("table class=\"confusion\"", [head, counts.iter().map(row).collect()])])
}

fn strokes(report: &StrokeReport) -> Html {
    let fits = report.overall.named().into_iter().map(|(name, fit)| {
        [name.to_owned()].into_iter().chain(fit.values().map(|figure| format!("{figure:.2}")))
    });
    Html::from([
        element("p", "The true path is grey, and the settled ink blue."),
        element("div class=\"strokes\"", Html::from_iter(report.first_trials().map(drawing))),
        table(&[&["Filter"], &crate::strokes::Fit::HEADINGS[..]].concat(), fits),
    ])
}

fn drawing(trial: &StrokeTrial) -> Html {
    let inks = [("true", &trial.truth), ("drawn", &trial.settled)];
    let lines = Vec::from_iter(
        inks.into_iter().flat_map(|(class, ink)| ink.strokes().map(move |line| (class, line))),
    );
    let [x, y] = [0, 1].map(|axis| {
        let values = lines.iter().flat_map(|(_, line)| line.iter().map(move |point| point[axis]));
        let (low, high) =
            values.fold((f32::MAX, f32::MIN), |(low, high), value| (low.min(value), high.max(value)));
        (low.midpoint(high), high - low)
    });
    let (middle, scale) = (STROKE_CELL_PX / 2.0, 0.85 * STROKE_CELL_PX / x.1.max(y.1).max(1e-6));
    let polyline = |(class, line): &(&str, &[[f32; 2]])| {
        let point = |at: &[f32; 2]| {
            format!("{:.1},{:.1} ", middle + (at[0] - x.0) * scale, middle - (at[1] - y.0) * scale)
        };
        element(
            &format!("polyline class=\"{class}\" points=\"{}\"", String::from_iter(line.iter().map(point))),
            "",
        )
    };
    let svg = format!(
        "svg width=\"{STROKE_CELL_PX}\" height=\"{STROKE_CELL_PX}\" fill=\"none\" stroke=\"#143c82\""
    );
    element(
        "figure",
        [
            element(&svg, Html::from_iter(lines.iter().map(polyline))),
            element("figcaption", trial.caption().as_str()),
        ],
    )
}

fn marked(name: &str, is_simulated: bool) -> String {
    if is_simulated { format!("{name} (Simulated)") } else { name.to_owned() }
}

fn percent(share: f64) -> String {
    format!("{:.1}\u{a0}%", 100.0 * share)
}
