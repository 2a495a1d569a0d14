//! A text as the labels that it is written with.

use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};
use unicode_segmentation::UnicodeSegmentation;

use crate::session::canonical_label;

/// Whether `label` is one letter as a reader sees it, however many code points that takes.
pub fn is_one_letter(label: &str) -> bool {
    label.graphemes(true).count() == 1
}

pub(crate) fn is_punctuation(label: &str) -> bool {
    label.chars().all(|c| c.general_category_group() == GeneralCategoryGroup::Punctuation)
}

/// Each word of `text`, as its grapheme clusters. A word that is among the `known` labels stays whole, and so
/// does every word if most of those labels are words, as the names of gestures are.
pub(crate) fn words_of(text: &str, known: &[String]) -> Vec<Vec<String>> {
    let are_words = 2 * known.iter().filter(|label| is_one_letter(label)).count() < known.len();
    let labels = |word: &str| match are_words || known.iter().any(|label| label == word) {
        true => vec![word.to_owned()],
        false => word.graphemes(true).map(String::from).collect(),
    };
    canonical_label(text).split_whitespace().map(labels).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_is_a_grapheme_cluster_unless_the_labels_are_words() {
        let split = |text, known: &[&str]| {
            words_of(text, &Vec::from_iter(known.iter().map(|&label| label.to_owned())))
        };
        assert_eq!(split("q\u{303}e\u{301} कि", &[]), [vec!["q\u{303}", "é"], vec!["कि"]]);
        assert_eq!(split("ab rest", &["a", "b", "rest"]), [vec!["a", "b"], vec!["rest"]]);
        assert_eq!(split("fist pinch", &["fist", "open", "a"]), [["fist"], ["pinch"]]);
        assert!(is_punctuation("„") && !is_punctuation("+") && !is_punctuation("7"));
    }
}
