//! Puts measured tables into the manual.

/// Replaces what lies between `<!-- name -->` and `<!-- end -->` in `docs/PAGE.md`, and prints it.
pub fn fill(page: &str, name: &str, headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let headings = [
        headings.iter().map(|&heading| heading.to_owned()).collect(),
        vec!["---".to_owned(); headings.len()],
    ];
    let table: String = headings.into_iter().chain(rows).map(line).collect();
    println!("{table}");
    let path = crate::repository().join(format!("docs/{page}.md"));
    let (text, marker) = (std::fs::read_to_string(&path).unwrap(), format!("<!-- {name} -->\n"));
    let (before, rest) = text.split_once(&marker).unwrap_or_else(|| panic!("{page} has no {marker}"));
    std::fs::write(path, format!("{before}{marker}{table}{}", &rest[rest.find("<!-- end -->").unwrap()..]))
        .unwrap();
}

/// Whether `name` is among the sections named on the command line; with none named, all are.
pub fn is_wanted(name: &str) -> bool {
    let named: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    named.is_empty() || named.iter().any(|other| other == name)
}
