//! Guesses a pattern from the names of a folder's files. It is only ever offered, never applied unasked.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::discover;

const SUBJECT: &str = "{subject}";
const SESSION: &str = "{session}";
const LABEL: &str = "{label}";
const REP: &str = "{rep}";
/// Fewer are as likely to be one recording's sensors.
const FEWEST_FILES: usize = 4;
/// The words that announce each field, as in `day1` or `R_3`.
const WORDS: [(&str, &[&str]); 4] = [
    (SUBJECT, &["s", "p", "w", "sub", "subj", "subject", "participant", "person", "user", "writer"]),
    (SESSION, &["d", "day", "ses", "sess", "session", "sitting", "visit", "week", "train", "test"]),
    (LABEL, &["c", "g", "class", "label", "gesture", "letter", "motion"]),
    (REP, &["r", "rep", "repetition", "trial", "take"]),
];

/// One place in the paths: a folder, or a part of the name.
struct Place {
    /// What comes before the field, or all of a place that never varies.
    fixed: String,
    /// Empty if it never varies.
    values: BTreeSet<String>,
    is_folder: bool,
    field: Option<&'static str>,
}

impl Place {
    fn fixed(text: &str) -> Self {
        Self { fixed: text.to_owned(), values: BTreeSet::new(), is_folder: false, field: None }
    }

    /// `before` is the part of the name that precedes it.
    fn varying(values: BTreeSet<&str>, is_folder: bool, before: &str) -> Self {
        let words = BTreeSet::from_iter(values.iter().map(|value| without_number(value)));
        let shared = words.first().filter(|_| words.len() == 1).copied().unwrap_or("");
        let announces = |known: &[&str], word: &str| {
            known.contains(&word.trim_end_matches(['-', '_', ' ']).to_lowercase().as_str())
        };
        let is_announced = |known: &[&str]| {
            announces(known, before)
                || announces(known, shared)
                || words.iter().all(|word| word.len() > 1 && announces(known, word))
        };
        let field = WORDS.iter().find(|(_, known)| is_announced(known)).map(|(field, _)| *field);
        // `S1` and `day1` are names as they stand; of `rep1`, only the number is wanted.
        let is_name = matches!(field, Some(SUBJECT | SESSION)) || (is_folder && field.is_none());
        let fixed = if is_name { "" } else { shared };
        let values = values.iter().map(|value| value[fixed.len()..].to_owned()).collect();
        Self { fixed: fixed.to_owned(), values, is_folder, field }
    }

    fn is_number(&self) -> bool {
        self.values.iter().all(|value| !value.is_empty() && without_number(value).is_empty())
    }
}

fn without_number(text: &str) -> &str {
    text.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// `None` unless the one path is a folder whose names seem to hold labels, subjects or sessions.
pub fn suggest_pattern(paths: &[PathBuf]) -> Option<String> {
    let [root] = paths else { return None };
    let files = discover::candidates(root).ok()?.into_iter().filter(|path| discover::may_be_recording(path));
    let names = files.filter_map(|path| {
        Some(path.strip_prefix(root).ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/"))
    });
    from_names(&Vec::from_iter(names))
}

/// The folders, the parts of the name, and its ending.
fn parts_of(path: &str) -> (Vec<&str>, Vec<&str>, &str) {
    let mut folders = Vec::from_iter(path.split('/'));
    let name = folders.pop().unwrap_or_default();
    let (stem, ending) = name.split_at(name.trim_end_matches(".gz").rfind('.').unwrap_or(name.len()));
    (folders, stem.split('_').collect(), ending)
}

/// Of the paths that have the commonest shape.
fn places(paths: &[String]) -> Option<Vec<Place>> {
    let mut shapes = BTreeMap::<_, Vec<Vec<&str>>>::new();
    for (folders, parts, ending) in paths.iter().map(|path| parts_of(path)) {
        shapes.entry((folders.len(), ending, parts.len())).or_default().push([folders, parts].concat());
    }
    shapes.retain(|_, rows| rows.len() >= FEWEST_FILES);
    let ((depth, ending, parts), rows) = shapes.into_iter().max_by_key(|(_, rows)| rows.len())?;
    let mut places: Vec<Place> = Vec::new();
    for at in 0..depth + parts {
        let values = BTreeSet::from_iter(rows.iter().map(|row| row[at]));
        let words = BTreeSet::from_iter(values.iter().map(|value| without_number(value)));
        let before = places.iter().nth_back(1).filter(|place| at > depth && place.values.is_empty());
        let before = before.map_or(String::new(), |place| place.fixed.clone());
        let is_numbered = |value: &&str| (1..value.len()).contains(&without_number(value).len());
        if values.len() == 1 {
            places.push(Place::fixed(rows[0][at]));
        } else if at >= depth && words.len() > 1 && values.iter().all(is_numbered) {
            let numbers = values.iter().map(|value| &value[without_number(value).len()..]).collect();
            places.extend([words, numbers].map(|values| Place::varying(values, false, "")));
        } else {
            places.push(Place::varying(values, at < depth, &before));
        }
        places.push(Place::fixed(if at < depth {
            "/"
        } else if at + 1 < depth + parts {
            "_"
        } else {
            ending
        }));
    }
    Some(places)
}

/// Gives `field` to the first place that `fits`, unless a word has announced it elsewhere.
fn assign<'a>(
    places: impl Iterator<Item = &'a mut Place>,
    field: &'static str,
    fits: impl Fn(&Place) -> bool,
) {
    let mut places = Vec::from_iter(places);
    let mut announced = places.iter_mut().filter(|place| place.field == Some(field));
    if announced.next().is_some() {
        return announced.for_each(|again| again.field = None);
    }
    let free =
        places.into_iter().find(|place| place.field.is_none() && !place.values.is_empty() && fits(place));
    free.into_iter().for_each(|place| place.field = Some(field));
}

fn from_names(paths: &[String]) -> Option<String> {
    let mut places = places(paths)?;
    assign(places.iter_mut().rev(), REP, |place| !place.is_folder && place.is_number());
    assign(places.iter_mut().rev(), LABEL, |place| !place.is_folder);
    let is_words =
        |place: &Place| place.values.iter().all(|value| !value.contains(|c: char| c.is_ascii_digit()));
    assign(places.iter_mut().rev(), LABEL, is_words);
    assign(places.iter_mut(), SUBJECT, |_| true);
    assign(places.iter_mut(), SESSION, |_| true);
    let has = |field| places.iter().any(|place| place.field == Some(field));
    let text = |place: &Place| match place.field {
        _ if place.values.is_empty() => place.fixed.clone(),
        // Without labels a file is no take, and has no repetition.
        Some(field) if field != REP || has(LABEL) => format!("{}{field}", place.fixed),
        _ => format!("{}*", place.fixed),
    };
    [LABEL, SUBJECT, SESSION].into_iter().any(has).then(|| places.iter().map(text).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every path that `template` gives, with one of each list in place of its `%`s.
    fn suggested(template: &str, lists: &[&str]) -> Option<String> {
        let paths = lists.iter().fold(vec![template.to_owned()], |paths, list| {
            paths.iter().flat_map(|path| list.split(' ').map(|value| path.replacen('%', value, 1))).collect()
        });
        from_names(&[paths, vec!["notes.md".to_owned()]].concat())
    }

    #[test]
    fn the_usual_layouts_are_recognised() {
        let cases: [(&str, &[&str], &str); 8] = [
            (
                "S%/day%/R_%_C_%_EMG.csv",
                &["1 3", "1 2", "0 10", "0 1"],
                "{subject}/{session}/R_{rep}_C_{label}_EMG.csv",
            ),
            ("%/%_%.csv", &["ann bob", "a b 3", "1 2"], "{subject}/{label}_{rep}.csv"),
            ("S%/%%.csv", &["1 2", "I-I M-M", "1 12"], "{subject}/{label}{rep}.csv"),
            ("W%/%/%.csv", &["1 2", "train test", "01 02"], "{subject}/{session}/*.csv"),
            ("%/%/trial%.txt", &["ann bob", "fist wave", "1 2"], "{subject}/{label}/trial{rep}.txt"),
            ("day%/%_%.csv.gz", &["1 2", "é ß", "1 2"], "{session}/{label}_{rep}.csv.gz"),
            ("sub-%_ses-%_emg.edf", &["01 02", "1 2"], "{subject}_{session}_emg.edf"),
            ("%_%", &["A B", "1 2"], "{label}_{rep}"),
        ];
        for (template, lists, pattern) in cases {
            assert_eq!(suggested(template, lists).as_deref(), Some(pattern));
        }
        assert_eq!(
            suggested("part%.csv", &["1 2 3 4"]).or(suggested("%.csv", &["Gyroscope Accelerometer"])),
            None
        );
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn no_field_is_suggested_twice(paths in proptest::collection::vec("([sdé][12]/){0,2}[rcé12_]{0,4}(.gz)?", 0..40)) {
            let pattern = from_names(&paths).unwrap_or_default();
            assert!(WORDS.iter().all(|(field, _)| pattern.matches(field).count() < 2), "{pattern}");
        }
    }
}
