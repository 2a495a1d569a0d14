//! Wording that the window and the command line share.

use inkband_core::Evaluation;
use inkband_core::capture::lines::Copied;
use inkband_core::evaluate::{Analysis, GroupAnalysis};
use inkband_core::exchange::PlannedSession;
use inkband_core::signal::Placement;
use inkband_core::source::myo::Report;
use inkband_core::survey::{LibraryStudy, Metric, Protocol, SittingEntry};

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

/// The first method's figures within a sitting and on the next, and the largest share of errors among them. `None`
/// if there is none. Lines go by their character error rate.
pub(crate) fn sitting_scores(study: &LibraryStudy, subject: usize, sitting: usize) -> Option<(String, f64)> {
    let figures = |metric: Metric| {
        let figure = |(name, protocol): (&str, Protocol)| {
            let mut own = study.runs.iter().filter(|run| run.subject == subject && run.belongs_to(sitting));
            let run = own.find(|run| run.gives(protocol.by(metric), study.design.first_method(), None))?;
            let share = run.score()?.tally(metric)?.share();
            Some((
                format!("{name} {}", percent(share)),
                if metric.is_error_rate() { share } else { 1.0 - share },
            ))
        };
        let all =
            [("same", Protocol::SameSitting), ("next", Protocol::NextSitting)].into_iter().filter_map(figure);
        all.reduce(|a, b| (format!("{}, {}", a.0, b.0), a.1.max(b.1)))
    };
    let running = figures(Metric::CharacterErrorRate).map(|(text, errors)| (format!("CER: {text}"), errors));
    running.or_else(|| figures(Metric::Accuracy))
}

/// What a bulk import would make.
pub(crate) fn planned(sessions: &[PlannedSession]) -> String {
    let subjects = sessions.chunk_by(|a, b| a.subject == b.subject).count();
    format!("{} of {}", count(sessions.len(), "session"), count(subjects, "subject"))
}

pub(crate) fn planned_session(session: &PlannedSession) -> String {
    let labels =
        if session.labels > 0 { format!(", {}", count(session.labels, "label")) } else { String::new() };
    format!("{}: {}{labels}", session.name, count(session.files, "file"))
}

pub(crate) fn filed(filed: &[inkband_core::exchange::Filed]) -> String {
    let new = Vec::from_iter(filed.iter().filter(|own| own.is_new));
    let subjects = count(new.chunk_by(|a, b| a.subject == b.subject).count(), "subject");
    let there = match filed.len() - new.len() {
        0 => String::new(),
        there => format!(", beside {there} that the library already had"),
    };
    format!("Imported {} of {subjects}{there}.", count(new.len(), "session"))
}

/// What a sitting holds.
pub(crate) fn recorded(sitting: SittingEntry) -> String {
    let origin = if sitting.is_simulated() { "Simulated, " } else { "" };
    format!("{origin}{}, {}", clock(sitting.duration_s()), sitting.streams().join(" "))
}

/// What a table of stroke fits leaves unsaid.
pub(crate) fn strokes(report: &inkband_core::evaluate::StrokeReport) -> Vec<String> {
    let (contact, within) = (report.contact(), report.within_label());
    let [settled, live, never, recognised] =
        [contact.settled, contact.live, contact.never_lifting, report.recognised()].map(percent);
    let mut lines = vec![
        "Pooled and per take are 1 - SSE/SST. R² is the squared correlation, which ignores size and sign."
            .to_owned(),
        format!(
            "Letters recognised: {recognised}. Pen contact right: {settled} settled, {live} live, {never} if it never lifted."
        ),
    ];
    lines.extend(within.size.zip(within.duration).map(|(size, duration)| {
        format!("Within a label, the settled ink's size correlates {size:.2} with the true one, and its time on the paper {duration:.2}.")
    }));
    lines
}

/// `None` for less than a quarter of a pod.
fn turn(placement: &Placement) -> Option<String> {
    let halves = (2.0 * placement.turn_pods().abs() - 0.01).round() as usize;
    match (halves / 2, halves % 2) {
        (0, 0) => None,
        (0, _) => Some("about half a pod".to_owned()),
        (pods, 0) => Some(format!("about {}", count(pods, "pod"))),
        (pods, _) => Some(format!("about {pods}½ pods")),
    }
}

/// What follows "The band is"; `None` if it sits as it did.
pub(crate) fn displacement(placement: &Placement) -> Option<String> {
    if placement.flipped {
        Some("upside down".to_owned())
    } else {
        turn(placement).map(|turn| format!("turned {turn}"))
    }
}

pub(crate) fn following(placement: &Placement) -> String {
    displacement(placement)
        .map_or("The band sits as in training".to_owned(), |how| format!("The band is {how}; following it"))
}

pub(crate) fn how_to_put_back(placement: &Placement) -> String {
    let pod = placement.turn_pods().round().rem_euclid(placement.gains.len().max(1) as f32) as usize + 1;
    let neighbour = if placement.turn_pods() > 0.0 { 2 } else { placement.gains.len() };
    match turn(placement) {
        _ if placement.flipped => {
            "The band is upside down. Put it on the other way up, and check again.".to_owned()
        }
        None => "The band is where it was.".to_owned(),
        Some(turn) if pod == 1 => format!("Move pod 1 {turn} towards pod {neighbour}, and check again."),
        Some(turn) => {
            format!("Turn the band {turn}, so that pod 1 comes to where pod {pod} is now. Then check again.")
        }
    }
}

/// `None` without electrodes.
pub(crate) fn gains(placement: &Placement) -> Option<String> {
    let gains = || placement.gains.iter().copied();
    Some(format!("gains from {:.2} to {:.2}", gains().reduce(f32::min)?, gains().reduce(f32::max)?))
}

pub(crate) fn refit(placement: &Placement) -> String {
    let how = displacement(placement).unwrap_or("where it was".to_owned());
    format!("The band is {how}{}.", gains(placement).map_or(String::new(), |gains| format!(", with {gains}")))
}

/// One of several sessions, compared with the last.
pub(crate) fn sitting(placement: Option<&Placement>) -> String {
    let unknown = "unknown, since it shares no label with the others".to_owned();
    placement.map_or(unknown, |placement| displacement(placement).unwrap_or("in the same place".to_owned()))
}

pub(crate) fn copied(copied: &Copied) -> String {
    let doubtful =
        if copied.doubtful > 0 { format!(", and left {} to review", copied.doubtful) } else { String::new() };
    let confused = if copied.confused.is_empty() {
        String::new()
    } else {
        format!(" Still confused: {}.", copied.confused.join(" "))
    };
    format!("Labelled {}{doubtful}.{confused}", count(copied.labelled, "letter"))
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

/// Names the labels that have too few examples to be read well, if there are any.
pub(crate) fn too_few_examples(model: &inkband_core::Model) -> Option<String> {
    let few =
        Vec::from_iter(model.label_counts().into_iter().filter(|(_, examples)| *examples < ENOUGH_EXAMPLES));
    let named = Vec::from_iter(few.iter().map(|(label, examples)| format!("{label} ({examples})")));
    (!few.is_empty()).then(|| {
        format!("too few examples of {}; {ENOUGH_EXAMPLES} or more of each are read better", named.join(", "))
    })
}

pub(crate) const ENOUGH_EXAMPLES: usize = 3;

/// How much of a session, or of several, is labelled.
pub(crate) fn labelled(examples: usize, lines: usize) -> String {
    match (examples, lines) {
        (0, 1..) => count(lines, "line"),
        _ => format!("{examples} labelled"),
    }
}
