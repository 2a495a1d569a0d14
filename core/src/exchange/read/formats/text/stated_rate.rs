//! The sampling rate in the lines above a table. A filter's frequency or a heart rate is not it.

use super::sniff::{Head, split_owned};
use super::syntax::{self, Decimal};
use crate::exchange::TimeUnit;
use crate::exchange::read::contents::StatedRate;
use crate::exchange::read::vocabulary::{self, Pattern, pattern};

static RATE: Pattern = pattern!(
    r#"(?ix)
    (?: (?: (?:^|[,;\t|{]) [\#%/"'\s]* | \b (?:sampl[a-z]*|data|frame|acquisition|recording|emg|scan|analog) [\ _-]? )
        (?:rate|frequency|freq) \b | \b (?:fs|srate|sampled\ at) \b )
    (?<between> [^0-9]{0,12} ) (?<number> [0-9]+ (?:[.,][0-9]+)? (?:e\+?[0-9]+)? )
    \s* (?<unit> k?hz | samples | sps | ["',;\s}]* $ | ,\s*" )"#
);
static PERIOD: Pattern = pattern!(
    r"(?ix) (?: ^[\#%\s]* | sampl[a-z]*[\ _] ) (?:interval|period) [^0-9]{0,12} ([0-9.,]+) \s* ([a-zµ]+)
    | ^ ([0-9.,]+) \s* ([a-zµ]+) / sample"
);

/// `vendors` is a dialect's own pattern, which captures the rate in hertz.
pub(super) fn find(head: &Head, vendors: Option<&Pattern>) -> Option<StatedRate> {
    let by_vendor = || head.stated_number(&vendors?.captures(&head.titles.join("\n").replace('"', ""))?[1]);
    let in_a_line = || head.titles.iter().find_map(|title| as_rate(head, title).or_else(|| as_period(title)));
    let hz = by_vendor().or_else(|| under_a_heading(head)).or_else(in_a_line)?;
    Some(StatedRate { hz, source: "the title lines".to_owned() })
}

fn as_rate(head: &Head, title: &str) -> Option<f64> {
    let found = RATE.captures(title)?;
    if [&found["between"], &found["unit"]].iter().any(|text| text.to_lowercase().contains("khz")) {
        Some(syntax::number(&found["number"], Decimal::Either)? * 1000.0)
    } else {
        head.stated_number(&found["number"])
    }
}

fn as_period(title: &str) -> Option<f64> {
    let (_, [number, unit]) = PERIOD.captures(title)?.extract();
    Some(TimeUnit::from_word(unit)?.per_second() / syntax::number(number, Decimal::Either)?)
}

/// In a small table of facts, with their names in one line and their values in the next.
fn under_a_heading(head: &Head) -> Option<f64> {
    head.titles.windows(2).find_map(|pair| {
        let [names, values] = [&pair[0], &pair[1]].map(|line| split_owned(line, head.separator));
        let column = names.iter().position(|name| vocabulary::names_a_rate(name))?;
        let is_a_table = names.len() > 1 && !names.iter().any(|name| syntax::is_numeric(name));
        head.stated_number(values.get(column).filter(|_| is_a_table)?)
    })
}
