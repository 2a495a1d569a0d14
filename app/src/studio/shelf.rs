use std::path::{Path, PathBuf};

use inkband_core::capture::Plan;
use inkband_core::session::{Library, SubjectEntry, Summary, Trashed};

/// The library as it was last listed.
pub(super) struct Shelf {
    pub library: Library,
    pub subjects: Vec<SubjectEntry>,
    /// The pseudonym of the subject being worked with.
    pub chosen: Option<String>,
    /// Sessions that were opened from outside the library.
    pub outside: Vec<Summary>,
    pub plans: Vec<Plan>,
    pub plan_problems: Vec<String>,
    pub trashed: Vec<Trashed>,
}

impl Shelf {
    pub(super) fn open(folder: PathBuf, chosen: Option<String>) -> Self {
        let mut shelf = Self {
            library: Library::at(folder),
            subjects: Vec::new(),
            chosen,
            outside: Vec::new(),
            plans: Vec::new(),
            plan_problems: Vec::new(),
            trashed: Vec::new(),
        };
        shelf.refresh();
        shelf
    }

    pub(super) fn refresh(&mut self) {
        self.subjects = self.library.subjects();
        self.outside = self.outside.iter().filter_map(|summary| Summary::read(&summary.path).ok()).collect();
        if self.subject().is_none() {
            self.chosen = None;
        }
        let (own, problems) = Plan::in_folder(&self.library.plans_folder());
        (self.plans, self.plan_problems) = (Plan::built_in(), problems);
        for plan in own {
            self.plans.retain(|other| other.name != plan.name);
            self.plans.push(plan);
        }
    }

    /// Lists one session again, or for the first time.
    pub(super) fn refresh_session(&mut self, path: &Path) {
        let Ok(summary) = Summary::read(path) else { return };
        let mut listed =
            self.subjects.iter_mut().flat_map(|entry| &mut entry.sessions).chain(&mut self.outside);
        match listed.find(|listed| listed.path == path) {
            Some(listed) => *listed = summary,
            None => self.outside.push(summary),
        }
    }

    pub(super) fn subject(&self) -> Option<&SubjectEntry> {
        self.subjects.iter().find(|entry| Some(&entry.subject.pseudonym) == self.chosen.as_ref())
    }

    /// The chosen subject's sessions, oldest first, and then those from outside.
    pub(super) fn sessions(&self) -> impl DoubleEndedIterator<Item = &Summary> + Clone {
        self.subject().into_iter().flat_map(|entry| &entry.sessions).chain(&self.outside)
    }

    /// The subject's latest calibration, if it stopped early: its plan, and the prompts already done.
    pub(super) fn interrupted(&self) -> Option<(Plan, usize)> {
        let record = self
            .subject()?
            .sessions
            .iter()
            .rev()
            .find_map(|session| session.metadata.calibration.as_ref())?;
        (1..record.prompts_total)
            .contains(&record.prompts_done)
            .then(|| Some((Plan::of_record(record).ok()?, record.prompts_done)))?
    }
}
