//! The warnings of all runs, each said once, and which figures they concern.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use super::{LibraryStudy, Protocol, Run, Score, Task};
use crate::Method;
use crate::evaluate::few_labels;

const MOST_NAMED: usize = 6;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Remark {
    pub text: String,
    /// `None` if it bears on all of its subjects' figures.
    protocol: Option<Protocol>,
    /// Subjects or sittings, by name.
    places: Vec<String>,
    /// Empty if it holds for all.
    methods: Vec<Method>,
    subjects: Vec<usize>,
    runs: Vec<usize>,
}

impl Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (named, rest) = self.places.split_at(self.places.len().min(MOST_NAMED));
        write!(formatter, "{}", named.join(", "))?;
        if !rest.is_empty() {
            write!(formatter, " and {} more", rest.len())?;
        }
        self.protocol
            .iter()
            .try_for_each(|protocol| write!(formatter, "; {}", protocol.name().to_lowercase()))?;
        self.methods.iter().try_for_each(|method| write!(formatter, ", {}", method.name()))?;
        write!(formatter, ": {}", self.text)
    }
}

fn add_once<T: PartialEq>(all: &mut Vec<T>, new: T) {
    if !all.contains(&new) {
        all.push(new);
    }
}

fn labels_tested(score: &Score) -> usize {
    BTreeSet::from_iter(score.answers.iter().map(|answer| &answer.label)).len()
}

impl LibraryStudy {
    /// The indices of the remarks that bear on the runs that are `wanted`.
    pub fn remarks_on(&self, wanted: impl Fn(&Run) -> bool) -> Vec<usize> {
        let subjects = BTreeSet::from_iter(self.runs.iter().filter(|run| wanted(run)).map(|run| run.subject));
        let bears = |remark: &Remark| {
            remark.subjects.iter().any(|own| subjects.contains(own))
                || remark.runs.iter().any(|&run| wanted(&self.runs[run]))
        };
        (0..self.remarks.len()).filter(|&index| bears(&self.remarks[index])).collect()
    }

    pub fn warnings(&self, remarks: &[usize]) -> Vec<String> {
        remarks.iter().map(|&index| self.remarks[index].to_string()).collect()
    }

    pub(super) fn gather_remarks(&self) -> Vec<Remark> {
        let mut remarks = self.remarks_on_subjects();
        let scores = |is_simulated| {
            self.runs.iter().filter(move |run| run.is_simulated == is_simulated).filter_map(Run::score)
        };
        let most_labels =
            [false, true].map(|is_simulated| scores(is_simulated).map(labels_tested).max().unwrap_or(0));
        for (index, run) in self.runs.iter().enumerate() {
            for text in self.warnings_of(run, most_labels[usize::from(run.is_simulated)]) {
                let protocol = Some(run.protocol);
                let known = remarks.iter().position(|own| own.text == text && own.protocol == protocol);
                let at = known.unwrap_or(remarks.len());
                remarks.extend(known.is_none().then(|| Remark { text, protocol, ..Remark::default() }));
                add_once(&mut remarks[at].places, self.place_name(run));
                add_once(&mut remarks[at].methods, run.method);
                remarks[at].runs.push(index);
            }
        }
        // A problem names a file, whose place on this computer is nobody else's business.
        let folder = self.subjects.first().and_then(|subject| subject.entry.folder.parent());
        let folder = folder.map(|folder| format!("{}{}", folder.display(), std::path::MAIN_SEPARATOR));
        for remark in &mut remarks {
            folder.iter().for_each(|folder| remark.text = remark.text.replace(folder, ""));
            if remark.methods.len() == self.design.methods.len() {
                remark.methods.clear();
            }
        }
        remarks
    }

    fn place_name(&self, run: &Run) -> String {
        let subject = self.subjects[run.subject].name();
        let place = match run.protocol {
            Protocol::OtherSubjects => subject.to_owned(),
            _ => format!("{subject} {}", self.sitting(run.trained[0]).name()),
        };
        if run.task == Task::Strokes { format!("{place} (strokes)") } else { place }
    }

    fn warnings_of(&self, run: &Run, most_labels: usize) -> Vec<String> {
        match run.outcome.as_deref() {
            None => Vec::new(),
            Some(Err(problem)) if run.size.is_some() => {
                vec![format!("a point of the learning curve is missing: {problem}")]
            }
            Some(Err(problem)) => vec![problem.clone()],
            Some(Ok(score)) => {
                // Fewer labels are also an easier choice, beside the study's other tests.
                let few =
                    few_labels(labels_tested(score), most_labels).filter(|_| run.task == Task::Segments);
                let mut warnings = score.warnings.clone();
                few.into_iter().for_each(|few| add_once(&mut warnings, few));
                warnings
            }
        }
    }

    fn remarks_on_subjects(&self) -> Vec<Remark> {
        let mut remarks = Vec::new();
        for (index, subject) in self.subjects.iter().enumerate() {
            let of_files = subject.inspections.iter().flat_map(|inspection| match inspection {
                Ok(inspection) => inspection.damage.as_slice(),
                Err(problem) => std::slice::from_ref(problem),
            });
            remarks.extend(subject.entry.problems.iter().chain(of_files).map(|text| Remark {
                text: text.clone(),
                places: vec![subject.name().to_owned()],
                subjects: vec![index],
                ..Remark::default()
            }));
        }
        let copy = |pair: &[(usize, usize); 2]| {
            let harm = if pair[0].0 == pair[1].0 { "it counts twice" } else { "one person counts as two" };
            Remark {
                text: format!(
                    "these are the same recording, or one is a rescaled copy, so {harm}; delete one"
                ),
                places: pair
                    .map(|own| format!("{} {}", self.subjects[own.0].name(), self.sitting(own).name()))
                    .into(),
                subjects: pair.map(|(subject, _)| subject).into(),
                ..Remark::default()
            }
        };
        remarks.into_iter().chain(self.copies.iter().map(copy)).collect()
    }
}
