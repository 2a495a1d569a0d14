//! The study as one HTML file that needs no other.

use std::collections::BTreeMap;
use std::path::Path;

use super::html::{Html, table};
use super::tables::marked;
use super::{Cell, LibraryStudy, Metric, Protocol, Run, SittingEntry, Table};
use crate::exchange::chart::{Confusion, Plot};
use crate::session::Hand;
use crate::{Error, Result, storage};

const HEAD: &str = concat!(
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
    "<title>Inkband study</title>\n<style>\n",
    include_str!("report.css"),
    "</style></head>\n"
);

fn element(tag: &str, content: impl Into<Html>) -> Html {
    Html::element(tag, content)
}

fn side_by_side(parts: impl IntoIterator<Item = Html>) -> Html {
    element("div class=\"side-by-side\"", Html::from_iter(parts))
}

fn plots(plots: &[Plot]) -> Html {
    side_by_side(plots.iter().map(Html::plot))
}

/// Under a heading of this `level`. Nothing if it is empty.
fn titled(level: &str, own: &Table) -> Html {
    if own.is_empty() {
        return Html::default();
    }
    let rows = table(&own.headings(), own.rows().map(|row| row.map(Cell::shown)));
    Html::from([element(level, own.title), rows, element("p class=\"note\"", own.note.as_str())])
}

impl LibraryStudy {
    /// Writes a new file. The subjects' own notes stay out of it, as they do of every export.
    pub fn save_report(&self, path: &Path) -> Result<()> {
        if path.exists() {
            return Err(Error::Exists(path.to_owned()));
        }
        let (version, date) = (env!("CARGO_PKG_VERSION"), jiff::ZonedDateTime::now().date());
        let opening = [
            element("h1", "Inkband study"),
            element("p", format!("Scored with Inkband {version} on {date}.")),
            self.notice(),
            titled("h2", &self.summary_table()),
            titled("h2", &self.comparison_table()),
            self.warning_list(),
            plots(&[self.result_plots(), self.curve_plots()].concat()),
            self.methods(),
            titled("h2", &self.subject_table()),
            titled("h2", &self.curve_table()),
            element("h2", "Confusions"),
            plots(&self.confusion_plots()),
        ];
        let subjects = (0..self.subjects.len()).map(|subject| self.subject(subject));
        let checksums = element("section class=\"checksums\"", titled("h2", &self.session_table()));
        let body = element("body", Html::from_iter(opening.into_iter().chain(subjects).chain([checksums])));
        std::fs::create_dir_all(storage::parent_of(path)).ok();
        storage::write_text(path, &format!("{HEAD}{body}</html>\n"))
    }

    fn notice(&self) -> Html {
        let mut sessions = self.subjects.iter().flat_map(|subject| &subject.entry.sessions);
        let text = if self.is_simulated() {
            "Simulated data. These figures say nothing about people."
        } else if sessions.any(|session| session.metadata.simulated) {
            "Simulated sittings are marked, and are not averaged with real ones."
        } else {
            return Html::default();
        };
        element("p class=\"simulated\"", text)
    }

    /// The tables give their numbers.
    fn warning_list(&self) -> Html {
        if self.remarks.is_empty() {
            return Html::default();
        }
        let items = self.remarks.iter().map(|remark| element("li class=\"remark\"", remark.to_string()));
        Html::from([element("h2", "Warnings"), element("ol", Html::from_iter(items))])
    }

    fn methods(&self) -> Html {
        let design = &self.design;
        let settings = design.methods.iter().map(|&own| (own.name(), design.settings_in_words(own)));
        let words = design.words.iter().filter(|words| !words.checksum.is_empty());
        let words = words.map(|own| ("Word list", format!("{}; SHA-256 {}", own.described(), own.checksum)));
        let terms =
            settings.chain(words).flat_map(|(term, meaning)| [element("dt", term), element("dd", meaning)]);
        Html::from([
            element("h2", "Methods"),
            element("p", self.methods_paragraph()),
            element("h3", "Settings"),
            element("dl", Html::from_iter(terms)),
        ])
    }

    fn subject(&self, index: usize) -> Html {
        let (subject, method) = (&self.subjects[index], self.design.first_method());
        let hand = match subject.entry.subject.hand {
            Hand::Right => ", right-handed",
            Hand::Left => ", left-handed",
            Hand::Unknown => "",
        };
        let row = |(sitting, inspection): (SittingEntry, &super::Outcome<super::Inspection>)| {
            [
                marked(&sitting.name(), sitting.is_simulated()),
                format!("{:.1} min; {}", sitting.duration_s() / 60.0, sitting.streams().join(", ")),
                sitting.examples().to_string(),
                sitting.lines().to_string(),
                sitting.to_review().to_string(),
                inspection.as_ref().map_or("cannot be opened".into(), |own| own.quality.in_words()),
                sitting.notes(),
            ]
        };
        let headings = ["Sitting", "Recorded", "Examples", "Lines", "To review", "Signal", "Notes"];
        let is_counted = |run: &Run| run.subject == index && run.is_simulated == subject.is_simulated();
        let matrices = Protocol::ALL.map(|protocol| {
            let counts = self.confusion(protocol.by(Metric::Accuracy), method, is_counted);
            confusion(format!("{}, {}", protocol.name(), method.name()), &counts)
        });
        element(
            "section",
            [
                element("h2", marked(subject.name(), subject.is_simulated()) + hand),
                table(&headings, subject.sittings().into_iter().zip(&subject.inspections).map(row)),
                titled("h3", &self.test_table(|own| own == index)),
                side_by_side(matrices),
                titled("h3", &self.stroke_table(|own| own == index)),
                plots(self.stroke_plot(index).as_slice()),
            ],
        )
    }
}

fn confusion(title: String, counts: &Confusion) -> Html {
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
    let title = element("h3", format!("{title}: written (rows) and recognised"));
    element("div", [title, element("table class=\"confusion\"", [head, counts.iter().map(row).collect()])])
}
