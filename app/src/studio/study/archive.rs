use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use inkband_core::session::SubjectEntry;
use inkband_core::survey::{Depth, Findings};
use inkband_core::{Progress, Result, Settings};

/// The findings so far, by pseudonym. A job adds each subject's as they come, so the page fills while it runs,
/// and Cancel loses none.
#[derive(Clone, Default)]
pub(in crate::studio) struct Archive(Arc<Mutex<HashMap<String, Arc<Findings>>>>);

impl Archive {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, Arc<Findings>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if there are none, or if the subject's sessions have changed since.
    pub(super) fn get(&self, entry: &SubjectEntry) -> Option<Arc<Findings>> {
        self.lock().get(&entry.subject.pseudonym).filter(|findings| findings.are_of(entry)).cloned()
    }

    fn get_at(&self, entry: &SubjectEntry, depth: Depth) -> Option<Arc<Findings>> {
        self.get(entry).filter(|findings| findings.depth >= depth)
    }

    pub(in crate::studio) fn reaches(&self, subjects: &[SubjectEntry], depth: Depth) -> bool {
        subjects.iter().all(|entry| self.get_at(entry, depth).is_some())
    }

    pub(in crate::studio) fn complete(
        &self,
        subjects: &[SubjectEntry],
        depth: Depth,
        progress: &Progress,
    ) -> Result<Vec<Arc<Findings>>> {
        let find = |(index, entry): (usize, &SubjectEntry)| {
            if let Some(known) = self.get_at(entry, depth) {
                return Ok(known);
            }
            let found = Arc::new(Findings::of(
                entry,
                depth,
                &Settings::default(),
                &progress.step(index, subjects.len()),
            )?);
            // Another job may have gone deeper meanwhile.
            if self.get_at(entry, depth).is_none() {
                self.lock().insert(entry.subject.pseudonym.clone(), Arc::clone(&found));
            }
            Ok(found)
        };
        subjects.iter().enumerate().map(find).collect()
    }

    pub(in crate::studio) fn forget(&self, pseudonym: &str) {
        self.lock().remove(pseudonym);
    }
}
