use std::path::Path;

use rand::{Rng, SeedableRng};
use serde::{Deserialize, Serialize};

use super::lines;
use super::monitor::RECENT_S;
use crate::document::Format;
use crate::session::{CalibrationRecord, children};
use crate::storage;
use crate::{Error, Result, limits, text};

const FORMAT: Format = Format { name: "inkband-plan", version: 2 };
/// A usual pace of careful printing, with the way to the next letter.
const LETTER_S: f64 = 1.0;
const MOST_PROMPTS: usize = 100_000;
/// Every prompt has a copy of its text.
const LONGEST_PROMPT: usize = 1000;
const MOST_FOLLOW_UPS: u32 = 100;
const BUILT_IN: [&str; 7] = [
    include_str!("../../../assets/plans/quick-start.json"),
    include_str!("../../../assets/plans/sentences.json"),
    include_str!("../../../assets/plans/elor.json"),
    include_str!("../../../assets/plans/alphabet-5.json"),
    include_str!("../../../assets/plans/alphabet-30.json"),
    include_str!("../../../assets/plans/digits.json"),
    include_str!("../../../assets/plans/fingers.json"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    /// All repetitions of one label, then the next.
    Blocked,
    /// Every label once in each round, so that fatigue and drift fall on all alike.
    #[default]
    Shuffled,
}

/// A calibration.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Plan {
    pub name: String,
    #[serde(deserialize_with = "read_labels")]
    /// Asked for one at a time.
    pub labels: Vec<String>,
    /// Words or sentences to copy, in place of `labels`.
    pub lines: Vec<String>,
    /// How many times the letters that `lines` leave confused may be asked for again.
    pub follow_ups: u32,
    pub repetitions: u32,
    pub order: Order,
    /// Of the shuffle.
    pub seed: u64,
    /// Rest at the start.
    pub baseline_s: f64,
    /// The time for one letter when marking hands-free.
    pub window_s: f64,
    /// Between one letter and the next prompt.
    pub pause_s: f64,
    /// Prompts between breaks; 0 for no breaks.
    pub break_every: usize,
    pub break_s: f64,
}

fn read_labels<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    struct Label(#[serde(deserialize_with = "crate::session::read_label")] String);
    Ok(Vec::<Label>::deserialize(from)?.into_iter().map(|label| label.0).collect())
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            name: "My plan".to_owned(),
            labels: Vec::new(),
            lines: Vec::new(),
            follow_ups: 2,
            repetitions: 5,
            order: Order::Shuffled,
            seed: 1,
            baseline_s: 5.0,
            window_s: 2.5,
            pause_s: 0.5,
            break_every: 0,
            break_s: 20.0,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Prompt {
    pub label: String,
    /// From 1.
    pub repetition: u32,
}

impl Plan {
    pub fn built_in() -> Vec<Self> {
        BUILT_IN.iter().filter_map(|json| Self::parse(Path::new("built-in plan"), json).ok()).collect()
    }

    /// The plans in `folder`, and what is wrong or doubtful in its files.
    pub fn in_folder(folder: &Path) -> (Vec<Self>, Vec<String>) {
        let (mut plans, mut problems) = (Vec::new(), Vec::new());
        for path in children(folder) {
            match Self::open(&path) {
                Ok(plan) => {
                    plans.push(plan);
                    problems.extend(text::encoding_warning(&path));
                }
                Err(error) => problems.push(error.to_string()),
            }
        }
        (plans, problems)
    }

    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(path, &text::LineReader::open(path, None)?.rest(limits::TEXT_BYTES)?)
    }

    /// A misspelt key is refused: ignoring it would run a different calibration from the one intended.
    fn parse(path: &Path, json: &str) -> Result<Self> {
        let plan: Self = FORMAT.parse(path, json)?;
        plan.check_size().map_err(|problem| Error::file(path, problem))?;
        let known = plan.document();
        let given: serde_json::Map<String, serde_json::Value> = FORMAT.parse(path, json)?;
        if let Some(key) = given.keys().find(|key| known.get(key).is_none()) {
            return Err(Error::file(
                path,
                format!("a plan has no setting called {key:?}; check its spelling in the manual"),
            ));
        }
        plan.check().map_err(|problem| Error::file(path, problem))?;
        Ok(plan)
    }

    /// Saves it under its name in `folder`, in place of any plan of that name.
    pub fn save_in(&self, folder: &Path) -> Result<()> {
        self.check()?;
        std::fs::create_dir_all(folder).ok();
        FORMAT.write(&folder.join(format!("{}.json", storage::safe_file_name(&self.name))), self)
    }

    fn check_size(&self) -> Result<()> {
        let texts = || self.labels.iter().chain(&self.lines);
        let problem = if texts().count().saturating_mul(self.repetitions.max(1) as usize) > MOST_PROMPTS {
            "use at most 100,000 prompts in all"
        } else if texts().any(|text| text.chars().count() > LONGEST_PROMPT) {
            "a label or line is longer than 1,000 characters; split it"
        } else if self.follow_ups > MOST_FOLLOW_UPS {
            "use at most 100 follow-ups"
        } else {
            return Ok(());
        };
        Err(Error::invalid(problem))
    }

    pub fn check(&self) -> Result<()> {
        self.check_size()?;
        let distinct = std::collections::BTreeSet::from_iter(&self.labels).len();
        let is_time = |seconds: &f64| (0.0..=3600.0).contains(seconds);
        let problem = if self.name.trim().is_empty() {
            "give the plan a name"
        } else if self.asked().is_empty() || self.asked().iter().any(|label| label.trim().is_empty()) {
            "list the labels or the lines to ask for, none of them empty"
        } else if self.has_lines() && !self.labels.is_empty() {
            "give either labels or lines, not both"
        } else if distinct < self.labels.len() {
            "a label is listed twice; raise the repetitions instead"
        } else if self.repetitions == 0 {
            "use at least one repetition"
        } else if ![self.baseline_s, self.pause_s, self.break_s].iter().all(is_time)
            || !(0.5..=RECENT_S - 1.0).contains(&self.window_s)
        {
            "rests must last from 0 to 3600 s, and the window from 0.5 to 11 s"
        } else {
            return Ok(());
        };
        Err(Error::invalid(problem))
    }

    pub fn has_lines(&self) -> bool {
        !self.lines.is_empty()
    }

    fn asked(&self) -> &[String] {
        if self.has_lines() { &self.lines } else { &self.labels }
    }

    /// The time that a prompt is expected to take, with the pause after it.
    pub(super) fn prompt_s(&self) -> f64 {
        let letters: usize = self.lines.iter().map(|line| lines::letter_count(line)).sum();
        let line_s = LETTER_S * letters as f64 / self.lines.len().max(1) as f64 + lines::LINE_PAUSE_S;
        self.pause_s + if self.has_lines() { line_s } else { self.window_s }
    }

    pub fn prompts(&self) -> Vec<Prompt> {
        let prompt = |label: &String, repetition| Prompt { label: label.clone(), repetition };
        if self.order == Order::Blocked {
            return self
                .asked()
                .iter()
                .flat_map(|label| (1..=self.repetitions).map(move |repetition| prompt(label, repetition)))
                .collect();
        }
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(self.seed);
        let round = |repetition: u32| {
            // By raw random keys, which unlike a library's shuffle cannot change under a resumed plan.
            let mut keyed: Vec<_> = self.asked().iter().map(|label| (random.next_u64(), label)).collect();
            keyed.sort();
            keyed.into_iter().map(move |(_, label)| prompt(label, repetition))
        };
        (1..=self.repetitions).flat_map(round).collect()
    }

    pub fn prompt_count(&self) -> usize {
        self.asked().len() * self.repetitions as usize
    }

    /// The time that the prompts from `first` on need if each takes `prompt_s`, breaks included.
    pub(super) fn remaining_s(&self, first: usize, prompt_s: f64) -> f64 {
        let breaks = |done: usize| done.checked_div(self.break_every).unwrap_or(0);
        let breaks_left = breaks(self.prompt_count().saturating_sub(1)).saturating_sub(breaks(first));
        self.prompt_count().saturating_sub(first) as f64 * prompt_s + breaks_left as f64 * self.break_s
    }

    pub fn duration_s(&self) -> f64 {
        self.baseline_s + self.remaining_s(0, self.prompt_s())
    }

    pub(super) fn record(&self, prompts_done: usize) -> CalibrationRecord {
        CalibrationRecord { plan: self.document(), prompts_done, prompts_total: self.prompt_count() }
    }

    /// The plan that a session was recorded with.
    pub fn of_record(record: &CalibrationRecord) -> Result<Self> {
        Self::parse(Path::new("the session's plan"), &record.plan.to_string())
    }

    fn document(&self) -> serde_json::Value {
        serde_json::to_value(FORMAT.document(self)).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_plan_loads() {
        assert_eq!(
            Vec::from_iter(Plan::built_in().iter().map(Plan::prompt_count)),
            [20, 9, 40, 130, 780, 100, 30]
        );
    }

    #[test]
    fn the_sentences_have_every_letter_five_times_in_four_minutes() {
        let plan = Plan::built_in().into_iter().find(Plan::has_lines).unwrap();
        assert!(('a'..='z').all(|letter| plan.lines.concat().matches(letter).count() >= 5));
        assert!(plan.duration_s() <= 240.0);
    }

    /// A resumed calibration relies on the shuffle staying the same from release to release.
    #[test]
    fn the_orders_are_fixed() {
        let order = |order: Order| {
            let plan = Plan {
                labels: ["a", "b", "c"].map(String::from).into(),
                repetitions: 2,
                order,
                ..Plan::default()
            };
            plan.prompts()
                .iter()
                .map(|prompt| format!("{}{} ", prompt.label, prompt.repetition))
                .collect::<String>()
        };
        assert_eq!(order(Order::Blocked), "a1 a2 b1 b2 c1 c2 ");
        assert_eq!(order(Order::Shuffled), "b1 a1 c1 a2 b2 c2 ");
    }

    #[test]
    fn a_plan_that_would_not_fit_into_memory_is_refused() {
        for (json, cause) in [
            (r#"{"labels": ["a"], "repetitions": 4000000000}"#.to_owned(), "100,000 prompts"),
            (r#"{"lines": ["a"], "follow_ups": 4000000000}"#.to_owned(), "100 follow-ups"),
            (
                format!(r#"{{"lines": ["{}"], "repetitions": 100000}}"#, "a ".repeat(50_000)),
                "1,000 characters",
            ),
        ] {
            assert!(
                Plan::parse(Path::new("p.json"), &json).unwrap_err().to_string().contains(cause),
                "{cause}"
            );
        }
    }

    #[test]
    fn a_misspelt_setting_is_named() {
        let error = Plan::parse(Path::new("p.json"), r#"{"labels": ["a"], "repetitons": 9}"#).unwrap_err();
        assert!(error.to_string().contains("repetitons"), "{error}");
    }
}
