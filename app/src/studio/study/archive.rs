use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use inkband_core::Progress;
use inkband_core::exchange::chart::Plot;
use inkband_core::survey::{LibraryStudy, Measure, Metric, Overall, Protocol, Table, Task};

/// A study, and what the page shows of it, which is too slow to work out for every frame.
pub(in crate::studio) struct Results {
    pub study: LibraryStudy,
    /// Of the first method.
    pub(super) headlines: Vec<(Measure, Option<Overall>)>,
    pub(super) tables: [Table; 3],
    pub(super) plots: Vec<Plot>,
    pub(super) curve_table: Table,
    pub(super) curves: Vec<Plot>,
}

/// Running writing is judged by what is read from the running signal.
pub(super) fn headline_measures(is_running: bool) -> [Measure; 4] {
    let [first, second] = if is_running {
        [Metric::CharacterErrorRate, Metric::WordErrorRate]
    } else {
        [Metric::Accuracy, Metric::AccuracyAdapting]
    };
    let [same, next, others] = Protocol::ALL;
    [same.by(first), next.by(first), next.by(second), others.by(first)]
}

impl Results {
    fn of(study: &LibraryStudy) -> Self {
        let method = study.design.first_method();
        let count =
            |task: Task| study.runs.iter().filter(|run| run.task == task && run.size.is_none()).count();
        let measures = headline_measures(2 * count(Task::Running) > count(Task::Segments)).into_iter();
        let useful = measures.filter(|measure| measure.metric.is_of_use_for(method));
        Self {
            headlines: useful.map(|measure| (measure, study.overall(measure, method))).collect(),
            tables: [study.summary_table(), study.comparison_table(), study.subject_table()],
            plots: study.result_plots(),
            curve_table: study.curve_table(),
            curves: study.curve_plots(),
            study: study.clone(),
        }
    }
}

/// The latest results. A job replaces them after every run, so the page fills while it works.
#[derive(Clone, Default)]
pub(in crate::studio) struct Archive(Arc<Mutex<Option<Arc<Results>>>>);

impl Archive {
    fn lock(&self) -> MutexGuard<'_, Option<Arc<Results>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn latest(&self) -> Option<Arc<Results>> {
        self.lock().clone()
    }

    /// Unless the job has been cancelled, since another may have gone further by now.
    pub(in crate::studio) fn publish(&self, study: &LibraryStudy, progress: &Progress) {
        let results = Arc::new(Results::of(study));
        let mut latest = self.lock();
        if !progress.is_cancelled() {
            *latest = Some(results);
        }
    }
}
