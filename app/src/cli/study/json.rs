//! The study for programs. Outside `methods`, `comparisons` and `learning_curves`, figures are the first method's.

use inkband_core::Method;
use inkband_core::survey::{
    Comparison, CurvePoint, LibraryStudy, Measure, Metric, Overall, Protocol, Run, Score, Task,
};
use serde_json::{Value, json};

pub(super) fn of(study: &LibraryStudy) -> Value {
    let methods = Vec::from_iter(study.design.methods.iter().map(|&method| {
        let subjects = (0..study.subjects.len()).map(|index| subject_figures(study, index, method));
        let mut json = json!({ "method": method.name(), "subjects": Vec::from_iter(subjects) });
        add_overalls(&mut json, study, method);
        json
    }));
    let mut json = json!({
        "simulated": study.is_simulated(), "method": study.design.first_method().name(), "version": env!("CARGO_PKG_VERSION"),
        "subjects": Vec::from_iter((0..study.subjects.len()).map(|index| subject(study, index))), "methods": methods,
        "comparisons": Vec::from_iter(study.comparisons().iter().map(|own| comparison(study, own))),
        "learning_curves": Vec::from_iter(study.learning_curves().iter().map(|point| curve_point(study, point))),
        "word_list": word_list(study), "methods_paragraph": study.methods_paragraph(),
        "warnings": Vec::from_iter(study.remarks.iter().map(ToString::to_string)),
    });
    add_overalls(&mut json, study, study.design.first_method());
    json
}

fn word_list(study: &LibraryStudy) -> Value {
    json!(
        study
            .design
            .words
            .as_ref()
            .map(|words| json!({ "name": words.name, "words": words.list.word_count() }))
    )
}

fn overall(study: &LibraryStudy, measure: Measure, overall: &Overall) -> Value {
    let mut json = json!(overall);
    json["warnings"] = json!(study.warnings(&overall.remarks));
    if measure.metric.is_error_rate() {
        json["word_list"] = word_list(study);
    }
    json
}

fn add_overalls(json: &mut Value, study: &LibraryStudy, method: Method) {
    for measure in Measure::all() {
        json[measure.key()] = json!(study.overall(measure, method).map(|own| overall(study, measure, &own)));
    }
}

fn comparison(study: &LibraryStudy, own: &Comparison) -> Value {
    json!({
        "protocol": own.measure, "methods": own.methods.map(Method::name), "mean_difference": own.difference.mean,
        "sd": own.difference.sd, "interval": own.difference.interval, "subjects": own.difference.subjects,
        "p_value": own.p_value, "p_holm": own.p_holm,
        "warnings": Vec::from_iter(study.warnings(&own.remarks).into_iter().chain(own.caveat.clone())),
    })
}

fn curve_point(study: &LibraryStudy, point: &CurvePoint) -> Value {
    let mut json = overall(study, point.measure, &point.overall);
    (json["protocol"], json["method"]) = (json!(point.measure), json!(point.method.name()));
    json[if point.measure.metric.is_error_rate() { "lines" } else { "examples" }] = json!(point.size);
    json
}

fn subject_figures(study: &LibraryStudy, index: usize, method: Method) -> Value {
    let subject = &study.subjects[index];
    let remarks = study.remarks_on(|run| (run.subject, run.method, run.size) == (index, method, None));
    let mut json = json!({ "subject": subject.name(), "simulated": subject.is_simulated(), "warnings": study.warnings(&remarks) });
    Measure::all().for_each(|measure| json[measure.key()] = json!(study.figure(index, measure, method)));
    json
}

fn subject(study: &LibraryStudy, index: usize) -> Value {
    let mut json = subject_figures(study, index, study.design.first_method());
    json["sittings"] =
        (0..study.subjects[index].inspections.len()).map(|at| sitting(study, index, at)).collect();
    let strokes = study.runs.iter().find(|run| run.subject == index && run.task == Task::Strokes);
    json["strokes"] = json!(strokes.and_then(Run::score).and_then(Score::stroke_fits));
    json
}

fn sitting(study: &LibraryStudy, index: usize, at: usize) -> Value {
    let (sittings, method) = (study.subjects[index].sittings(), study.design.first_method());
    let (sitting, inspection) = (sittings[at], study.subjects[index].inspections[at].as_ref().ok());
    let is_own = |run: &Run| run.subject == index && run.belongs_to(at);
    let run =
        |measure: Measure| study.runs.iter().find(|run| is_own(run) && run.gives(measure, method, None));
    let score = |protocol: Protocol| {
        let segments = run(protocol.by(Metric::Accuracy)).and_then(Run::score);
        let segments = segments
            .map(|all| if protocol == Protocol::OtherSubjects { all.within(sitting) } else { all.clone() });
        // Lines of several sittings are not scored apart.
        let running = run(protocol.by(Metric::CharacterErrorRate))
            .filter(|run| run.tested.len() == 1)
            .and_then(Run::score);
        let tally =
            |metric: Metric| if metric.is_error_rate() { running } else { segments.as_ref() }?.tally(metric);
        let [accuracy, adapting, characters, words] =
            Metric::ALL.map(|metric| tally(metric).map(|own| own.share()));
        let remarks = study.remarks_on(|run| {
            is_own(run) && (run.protocol, run.method, run.size) == (protocol, method, None)
        });
        accuracy.or(characters).map(|_| {
            json!({
                "accuracy": accuracy, "accuracy_adapting": adapting, "tested": tally(Metric::Accuracy).map_or(0, |own| own.of),
                "interval": tally(Metric::Accuracy).map(|own| own.interval()), "confusion": Score::confusion(segments.iter()),
                "character_error_rate": characters, "word_error_rate": words, "warnings": study.warnings(&remarks),
            })
        })
    };
    let mut json = json!({
        "name": sitting.name(), "sessions": Vec::from_iter(sitting.sessions.iter().map(|session| &session.name)),
        "simulated": sitting.is_simulated(), "duration_s": sitting.duration_s(), "streams": sitting.streams(),
        "examples": sitting.examples(), "lines": sitting.lines(), "to_review": sitting.to_review(), "notes": sitting.notes(),
        "signal": inspection.map(|own| &own.quality), "checksums": inspection.map(|own| &own.checksums),
        "tested_on": run(Protocol::NextSitting.by(Metric::Accuracy)).map(|run| sittings[run.tested[0]].name()),
    });
    Protocol::ALL.into_iter().for_each(|protocol| json[protocol.key()] = json!(score(protocol)));
    json
}
