//! A whole study at a glance.
//!
//! A subject's sessions fall into [`Sitting`]s. [`Findings`] hold each sitting's signal [`Quality`] and, once
//! they are scored, its accuracy by itself and on the next sitting. A [`Survey`] gathers the findings of many
//! subjects, and saves them as a report.

mod findings;
mod html;
mod quality;
mod report;
mod sitting;

pub use findings::{Depth, Findings, Measure, Score, SittingFindings, as_score};
pub use quality::Quality;
pub use sitting::Sitting;

use crate::Settings;
use crate::session::SubjectEntry;

#[derive(Clone)]
pub struct Survey<'a> {
    pub subjects: Vec<(&'a SubjectEntry, &'a Findings)>,
    pub settings: &'a Settings,
}

/// One measure over the subjects, each of whom counts once.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Overall {
    pub mean: f64,
    pub subjects: usize,
    pub worst: f64,
    pub worst_subject: String,
    pub simulated: bool,
}

impl Survey<'_> {
    /// Simulated subjects count only if there are no real ones. `None` if nobody has such a score.
    pub fn overall(&self, measure: Measure) -> Option<Overall> {
        let simulated = self.is_simulated();
        let alike = self.subjects.iter().filter(|(_, findings)| findings.is_simulated() == simulated);
        let means =
            Vec::from_iter(alike.filter_map(|(entry, findings)| Some((entry, findings.mean(measure)?))));
        let &(entry, worst) = means.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Overall {
            mean: means.iter().map(|(_, mean)| mean).sum::<f64>() / means.len() as f64,
            subjects: means.len(),
            worst,
            worst_subject: entry.subject.pseudonym.clone(),
            simulated,
        })
    }

    /// Whether all that has been scored is simulated.
    pub fn is_simulated(&self) -> bool {
        let scored =
            || self.subjects.iter().map(|(_, findings)| findings).filter(|findings| findings.has_scores());
        scored().next().is_some() && scored().all(|findings| findings.is_simulated())
    }
}
