use std::path::{Path, PathBuf};

use inkband_core::capture::Plan;
use inkband_core::session::{Editor, Library, SubjectEntry, Summary, Trashed};

/// The library as it was last listed.
pub(super) struct Shelf {
    pub library: Library,
    pub subjects: Vec<SubjectEntry>,
    /// The pseudonym of the subject being worked with.
    pub chosen: Option<String>,
    /// Sessions that were opened from outside the library.
    pub outside: Vec<Summary>,
    /// The one of those that is being worked with, in place of the chosen subject.
    pub outsider: Option<PathBuf>,
    pub plans: Vec<Plan>,
    pub plan_problems: Vec<String>,
    pub trashed: Vec<Trashed>,
    /// Subjects who have been deleted, and are still in the trash.
    pub deleted: Vec<String>,
}

impl Shelf {
    pub(super) fn open(folder: PathBuf, chosen: Option<String>) -> Self {
        let mut shelf = Self {
            // Sessions are opened by absolute paths, and are found here by them.
            library: Library::at(std::path::absolute(&folder).unwrap_or(folder)),
            subjects: Vec::new(),
            chosen,
            outside: Vec::new(),
            outsider: None,
            plans: Vec::new(),
            plan_problems: Vec::new(),
            trashed: Vec::new(),
            deleted: Vec::new(),
        };
        shelf.refresh();
        shelf
    }

    pub(super) fn refresh(&mut self) {
        self.subjects = self.library.subjects();
        self.deleted =
            self.library.subjects_in_trash().into_iter().filter(|name| !self.has_subject(name)).collect();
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

    /// Keeps the entry of the session being edited up to date, and adds it if it is from elsewhere.
    pub(super) fn follow(&mut self, editor: &Editor) {
        let mut listed =
            self.subjects.iter_mut().flat_map(|entry| &mut entry.sessions).chain(&mut self.outside);
        match listed.find(|listed| listed.path == editor.folder()) {
            Some(listed) if listed.finished => listed.follow(editor),
            Some(listed) => {
                Summary::read(editor.folder()).into_iter().for_each(|recovered| *listed = recovered)
            }
            None => self.outside.extend(Summary::read(editor.folder())),
        }
    }

    pub(super) fn subject(&self) -> Option<&SubjectEntry> {
        self.subjects.iter().find(|entry| Some(&entry.subject.pseudonym) == self.chosen.as_ref())
    }

    pub(super) fn has_subject(&self, pseudonym: &str) -> bool {
        self.subjects.iter().any(|entry| entry.subject.pseudonym == pseudonym)
    }

    pub(super) fn owner_of(&self, path: &Path) -> Option<&SubjectEntry> {
        self.subjects.iter().find(|entry| path.starts_with(&entry.folder))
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
