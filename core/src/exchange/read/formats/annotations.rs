//! Labels that are not written as a table, made into one: Praat's TextGrid and Label Studio's JSON.

use serde_json::Value;

use crate::exchange::tiers::Row;
use crate::session::Span;

/// A header, and the rows.
type Rows = Vec<Vec<String>>;

/// A TextGrid's tiers [`side_by_side`]. `None` if it is damaged.
pub(crate) fn text_grid(text: &str) -> Option<Rows> {
    text_grid_rows(text).map(side_by_side)
}

/// A column for each tier, as ELAN exports them.
pub(in crate::exchange::read) fn side_by_side(tiers: Vec<Row>) -> Rows {
    let mut rows = vec![vec!["Begin Time - s".to_owned(), "End Time - s".to_owned()]];
    for (column, tier) in tiers.into_iter().enumerate() {
        rows[0].push(tier.name);
        rows.extend(tier.texts.into_iter().map(|(span, label)| {
            [vec![span.start_s.to_string(), span.end_s.to_string()], vec![String::new(); column], vec![label]]
                .concat()
        }));
    }
    rows
}

/// Without the intervals that have no text. `None` if it is damaged.
pub(in crate::exchange::read) fn text_grid_rows(text: &str) -> Option<Vec<Row>> {
    // The long and the short form have the same texts and numbers. Only the words between them differ.
    let mut values = tokens(text).into_iter().skip(4);
    let mut next = || values.next();
    let tiers = next()?.parse::<usize>().ok().filter(|&count| count <= crate::limits::CHANNELS)?;
    let mut rows = Vec::new();
    for _ in 0..tiers {
        let (has_intervals, name, _, _) = (next()? == "IntervalTier", next()?, next()?, next()?);
        let mut texts = Vec::new();
        for _ in 0..next()?.parse::<usize>().ok()? {
            let start_s = next()?.parse().ok()?;
            let (end_s, label) = (if has_intervals { next()?.parse().ok()? } else { start_s }, next()?);
            if !label.trim().is_empty() {
                texts.push((Span { start_s, end_s }, label));
            }
        }
        rows.push(Row { name, texts });
    }
    Some(rows)
}

/// The quoted texts, in which a quote is doubled, and the numbers between them.
fn tokens(text: &str) -> Vec<String> {
    let (mut tokens, mut follows_text) = (Vec::<String>::new(), false);
    for (index, piece) in text.split('"').enumerate() {
        match tokens.last_mut() {
            _ if index % 2 == 0 => {
                follows_text = index > 0 && piece.is_empty();
                tokens.extend(
                    piece.split_whitespace().filter(|word| word.parse::<f64>().is_ok()).map(String::from),
                );
            }
            Some(last) if follows_text => *last += &format!("\"{piece}"),
            _ => tokens.push(piece.to_owned()),
        }
    }
    tokens
}

/// Every object with a start, an end and a label, however deep. Fails with the cause and the remedy.
pub(crate) fn json_regions(text: &str) -> Result<Rows, String> {
    let document: Value = serde_json::from_str(text)
        .map_err(|error| format!("this JSON is damaged ({error}); export it again"))?;
    let tasks = document.as_array().into_iter().flatten().filter(|task| task.get("start").is_none());
    if tasks.filter(|task| !regions(task).is_empty()).count() > 1 {
        return Err("it has the labels of several recordings; export one task at a time".to_owned());
    }
    match regions(&document) {
        rows if rows.is_empty() => {
            Err("this JSON has no regions with a start, an end and a label".to_owned())
        }
        rows => Ok([vec![["start", "end", "label"].map(String::from).into()], rows].concat()),
    }
}

fn regions(value: &Value) -> Rows {
    let cell = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    match value {
        Value::Array(items) => items.iter().flat_map(regions).collect(),
        Value::Object(fields) if fields.contains_key("start") && fields.contains_key("end") => {
            let named = fields.iter().find(|(key, _)| key.ends_with("labels") || *key == "label");
            let labels =
                named.map(|(_, labels)| labels.as_array().map_or(std::slice::from_ref(labels), |all| all));
            let row = |label| vec![cell(&fields["start"]), cell(&fields["end"]), cell(label)];
            labels.unwrap_or_default().iter().map(row).collect()
        }
        // A model's predictions and unsaved drafts are nobody's labels.
        Value::Object(fields) => {
            (fields.iter().filter(|(key, _)| !["predictions", "drafts"].contains(&key.as_str())))
                .flat_map(|(_, inner)| regions(inner))
                .collect()
        }
        _ => Vec::new(),
    }
}
