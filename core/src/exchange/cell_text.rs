//! Text that a spreadsheet would run as a formula, or that would be read back as a missing value, gets an
//! apostrophe on the way out, and loses it again on the way in.

/// What pandas takes for a missing value, with `|` between.
const MISSING: &str =
    "#N/A|#N/A N/A|#NA|-1.#IND|-1.#QNAN|-NaN|-nan|1.#IND|1.#QNAN|<NA>|N/A|NA|NULL|NaN|None|n/a|nan|null";

fn is_risky(text: &str) -> bool {
    let bare = text.trim_start_matches('\'');
    let is_formula = bare.starts_with(['=', '+', '-', '@', '\t', '\r']) && bare.parse::<f64>().is_err();
    is_formula || (bare.contains(['N', 'n']) && MISSING.split('|').any(|word| word == bare))
}

pub(super) fn protect(text: &str) -> String {
    if is_risky(text) { format!("'{text}") } else { text.to_owned() }
}

pub(super) fn restore(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| is_risky(text)).unwrap_or(cell)
}

/// For tab-separated files whose readers know no quoting.
pub(super) fn protect_unquoted(text: &str) -> String {
    protect(text)
        .replace('\\', r"\\")
        .replace('\t', r"\t")
        .replace('\n', r"\n")
        .replace('\r', r"\r")
        .replace('"', r#"\""#)
}

pub(super) fn restore_unquoted(cell: &str) -> String {
    let unescape = |piece: &str| {
        piece.replace(r"\t", "\t").replace(r"\n", "\n").replace(r"\r", "\r").replace(r#"\""#, "\"")
    };
    restore(&cell.split(r"\\").map(unescape).collect::<Vec<_>>().join("\\")).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn any_text_comes_back_and_is_never_a_formula(text in "['=+@1t\\\\\t\"a]{0,6}") {
            assert_eq!(restore(&protect(&text)), text);
            assert_eq!(restore_unquoted(&protect_unquoted(&text)), text);
            assert!(!protect(&text).starts_with(['=', '@']) && !protect_unquoted(&text).contains('\t'));
        }
    }
}
