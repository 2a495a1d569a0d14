//! Wording that the window and the command line share.

use inkband_core::Evaluation;
use inkband_core::evaluate::{Analysis, GroupAnalysis};
use inkband_core::source::myo::Report;

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn percent(share: impl Into<f64>) -> String {
    format!("{:.1} %", 100.0 * share.into())
}

/// `1:05` or `2:01:05`.
pub(crate) fn clock(duration_s: f64) -> String {
    let seconds = duration_s.max(0.0) as u64;
    let (hours, minutes) = (seconds / 3600, seconds / 60 % 60);
    if hours > 0 {
        format!("{hours}:{minutes:02}:{:02}", seconds % 60)
    } else {
        format!("{minutes}:{:02}", seconds % 60)
    }
}

pub(crate) fn accuracy(evaluation: &Evaluation) -> String {
    let (low, high) = evaluation.interval();
    let counts = format!("{} of {}", evaluation.correct(), evaluation.trials.len());
    format!(
        "{} ({counts}; 95 % interval {:.0} to {:.0} %)",
        percent(evaluation.accuracy()),
        100.0 * low,
        100.0 * high
    )
}

pub(crate) fn band_fit(fit: &inkband_core::recognise::BandFit) -> String {
    let (low, high) =
        fit.gains.iter().fold((f32::MAX, 0.0_f32), |(low, high), &gain| (low.min(gain), high.max(gain)));
    let flipped = if fit.flipped { "flipped and " } else { "" };
    format!(
        "The band is {flipped}turned by {}, with gains from {low:.2} to {high:.2}.",
        count(fit.rotation, "pod")
    )
}

pub(crate) fn low_battery(percent: Option<u8>) -> Option<String> {
    let percent = percent.filter(|&percent| percent <= inkband_core::source::myo::LOW_BATTERY_PERCENT)?;
    Some(format!(
        "The armband's battery is low ({percent} %) and may run out while recording; charge it first."
    ))
}

pub(crate) fn check_verdict(report: &Report) -> String {
    let failed = report.outcomes.iter().filter(|outcome| !outcome.passed);
    let names = Vec::from_iter(failed.map(|outcome| outcome.stage.name()));
    match (report.passed(), names.is_empty()) {
        (true, _) => "the armband passed every step".to_owned(),
        (_, true) => "the check was stopped before its end".to_owned(),
        _ => format!("the check failed at: {}", names.join(", ")),
    }
}

pub(crate) fn check_report(path: &std::path::Path) -> String {
    format!("The report names nobody, and can be attached to a bug report: {}", path.display())
}

/// An error's message as a sentence.
pub(crate) fn sentence(text: impl ToString) -> String {
    let text = text.to_string();
    let is_plain_word = text
        .split(' ')
        .next()
        .is_some_and(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()) && !word.is_empty());
    let text = if is_plain_word { text[..1].to_uppercase() + &text[1..] } else { text };
    if text.ends_with(['.', '?']) { text } else { text + "." }
}

/// `a b c`, `a, b, c` and `abc` are all three labels; `index, middle` is two, and `fist,` is one.
pub(crate) fn split_labels(text: &str) -> Vec<String> {
    let text = inkband_core::session::canonical_label(text.trim());
    if text.contains(',') {
        text.split(',').map(str::trim).filter(|label| !label.is_empty()).map(String::from).collect()
    } else if text.contains(char::is_whitespace) {
        text.split_whitespace().map(String::from).collect()
    } else {
        text.chars().map(String::from).collect()
    }
}

/// A row of headings, then a row per measure with a column per sensor group.
pub(crate) fn analysis_table(analysis: &Analysis) -> Vec<Vec<String>> {
    let row = |name: &str, cell: &dyn Fn(&GroupAnalysis) -> String| {
        Vec::from_iter([name.to_owned()].into_iter().chain(analysis.groups.iter().map(cell)))
    };
    let mut table = vec![
        row("", &|group| group.sensors.name().to_owned()),
        row("Correlation with the set's mean", &|group| format!("{:.2}", group.correlation)),
    ];
    for (index, which) in ["First singular value", "First ten singular values"].into_iter().enumerate() {
        table.push(row(&format!("{which}, within a set"), &|group| {
            percent(group.singular_within_sets[index])
        }));
        table
            .push(row(&format!("{which}, across sets"), &|group| percent(group.singular_across_sets[index])));
    }
    let how = if analysis.groups.iter().all(|group| group.is_across_sets) {
        "from set to set"
    } else {
        "leave-one-out"
    };
    table.extend(
        [1, 3, 5].iter().enumerate().map(|(index, k)| {
            row(&format!("{k}-NN, {how}"), &|group| percent(group.neighbour_accuracy[index]))
        }),
    );
    table.push(row("Variance on two principal components", &|group| {
        percent(group.component_shares[0] + group.component_shares[1])
    }));
    table
}
