//! What a study is asked to measure.

use crate::live::WordList;
use crate::{Method, Settings};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Design {
    /// Each is run on the same splits. The first gives the study's headline figures.
    pub methods: Vec<Method>,
    /// For all of them; its own method is not used.
    pub settings: Settings,
    /// Within a sitting, train on these repetitions and test on the rest, in place of cross-validation.
    pub train_repetitions: Option<Vec<u32>>,
    /// The examples of each label, or the lines, at each point of a learning curve. `None` for powers of two.
    pub curve_sizes: Option<Vec<u32>>,
    /// Running writing is read with these.
    pub words: Option<Words>,
}

impl Default for Design {
    fn default() -> Self {
        let (methods, settings) = (vec![Method::default()], Settings::default());
        Self { methods, settings, train_repetitions: None, curve_sizes: None, words: None }
    }
}

impl Design {
    pub fn first_method(&self) -> Method {
        self.methods.first().copied().unwrap_or_default()
    }

    pub(super) fn settings_of(&self, method: Method) -> Settings {
        Settings { method, ..self.settings.clone() }
    }

    /// What a word score was read with.
    pub fn words_in_words(&self) -> String {
        self.words.as_ref().map_or("no word list".to_owned(), Words::described)
    }
}

/// A word list that can be named beside the scores that it gave.
#[derive(Clone, Debug)]
pub struct Words {
    pub name: String,
    pub list: WordList,
    /// Of its file; empty for the built-in one.
    pub checksum: String,
}

impl Words {
    pub fn common_english() -> Self {
        Self {
            name: "the built-in English list".to_owned(),
            list: WordList::common_english(),
            checksum: String::new(),
        }
    }

    pub fn open(path: &std::path::Path) -> crate::Result<Self> {
        let checksum = super::store::checksum([crate::storage::read_bytes(path)?]);
        Ok(Self {
            name: format!("the list {}", crate::storage::file_name(path)),
            list: WordList::open(path)?,
            checksum,
        })
    }

    /// Its name and its size.
    pub fn described(&self) -> String {
        format!("{} of {} words", self.name, self.list.word_count())
    }
}

impl PartialEq for Words {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.checksum) == (&other.name, &other.checksum)
    }
}

/// What is trained on, and what is tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Protocol {
    SameSitting,
    NextSitting,
    OtherSubjects,
}

impl Protocol {
    pub const ALL: [Self; 3] = [Self::SameSitting, Self::NextSitting, Self::OtherSubjects];

    pub fn key(self) -> &'static str {
        ["same_sitting", "next_sitting", "other_subjects"][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["Same sitting", "Next sitting", "Other subjects"][self as usize]
    }

    pub fn by(self, metric: Metric) -> Measure {
        Measure { protocol: self, metric }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    Accuracy,
    /// With unsupervised adaptation to each test session, in the order of writing.
    AccuracyAdapting,
    CharacterErrorRate,
    WordErrorRate,
}

impl Metric {
    pub const ALL: [Self; 4] =
        [Self::Accuracy, Self::AccuracyAdapting, Self::CharacterErrorRate, Self::WordErrorRate];

    pub fn name(self) -> &'static str {
        ["Accuracy", "Accuracy while adapting", "Character error rate", "Word error rate"][self as usize]
    }

    /// Those are measured on the running signal, and lower is better.
    pub fn is_error_rate(self) -> bool {
        matches!(self, Self::CharacterErrorRate | Self::WordErrorRate)
    }

    /// The papers' methods do not adapt, and would repeat their accuracy.
    pub fn is_of_use_for(self, method: Method) -> bool {
        self != Self::AccuracyAdapting || method == Method::Fused
    }
}

/// One figure of a subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measure {
    pub protocol: Protocol,
    pub metric: Metric,
}

impl Measure {
    /// Folds have no order of writing to adapt in.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let all =
            Protocol::ALL.into_iter().flat_map(|protocol| Metric::ALL.map(|metric| protocol.by(metric)));
        all.filter(|&measure| measure != Protocol::SameSitting.by(Metric::AccuracyAdapting))
    }

    pub fn key(self) -> String {
        let suffix = ["", "_adapting", "_character_error_rate", "_word_error_rate"][self.metric as usize];
        format!("{}{suffix}", self.protocol.key())
    }

    pub fn name(self) -> String {
        format!("{}{}", self.protocol.name(), ["", ", adapting", ", CER", ", WER"][self.metric as usize])
    }
}

impl serde::Serialize for Measure {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.key())
    }
}
