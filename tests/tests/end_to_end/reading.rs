//! The reader: its ink, its corrections, its watch on the input, and visitors.

use std::sync::Arc;

use eframe::egui::Key;
use inkband_core::live::{self, Gate};
use inkband_core::{
    Correction, Event, Model, Pace, Progress, Reader, Session, Settings, Simulation, WordList,
};
use inkband_tests::program::Sandbox;
use inkband_tests::running::sentences;
use inkband_tests::window::Window;

fn natural(writer: u64, text: &str) -> Session {
    Simulation::new(writer).at_pace(Pace::Natural).text(text).unwrap()
}

fn train(session: Session) -> Arc<Model> {
    Model::train(&[session], &Settings::default(), &Progress::default()).unwrap().into()
}

/// Calls `between` before each sample.
fn read(model: &Arc<Model>, session: &Session, mut between: impl FnMut(&mut Reader)) -> Reader {
    let streams = Vec::from_iter(session.streams().iter().map(|stream| stream.info().clone()));
    let mut reader = Reader::new(Arc::clone(model), &streams, Some(WordList::common_english())).unwrap();
    let mut samples = Vec::from_iter(session.streams().iter().enumerate().flat_map(|(index, stream)| {
        stream.times_s().iter().zip(stream.frames().rows()).map(move |(&time_s, row)| (index, time_s, row))
    }));
    samples.sort_by(|a, b| a.1.total_cmp(&b.1));
    for (stream, time_s, values) in samples {
        between(&mut reader);
        reader.push(stream, time_s, values);
    }
    reader.finish();
    reader
}

#[test]
fn ink_runs_through_words_and_follows_a_correction_that_drops_no_letter() {
    let model = train(Simulation::new(2).on_sheet(2).at_pace(Pace::Natural).text(&sentences()).unwrap());
    let (session, mut longest) = (natural(2, "we come home now"), 0);
    let plain = read(&model, &session, |reader| longest = longest.max(reader.live_ink().path.len()));
    assert!(longest > 60, "{longest} points of live ink at most");

    let corrected = read(&model, &session, |reader| {
        let second = reader.words().nth(1).filter(|word| word.text() != "gypy" && reader.words().count() > 2);
        if let Some(id) = second.map(|word| word.id()) {
            reader.correct(&Correction::Word { id, text: "gypy".into() });
        }
    });
    let [before, after] = [&plain, &corrected].map(|reader| Vec::from_iter(reader.words()));
    assert_eq!([before.len(), after.len()], [4, 4], "{} and {}", plain.text(), corrected.text());
    assert_eq!((after[1].text(), after[2].as_written()), ("gypy".to_owned(), before[2].as_written()));
    let [plain_depth, tails] =
        [before[1], after[1]].map(|word| word.ink().baseline - word.ink().bounds()[1][0]);
    let height = model.strokes().unwrap().typical_height();
    assert!(plain_depth < 0.3 * height && tails > 0.3 * height, "{plain_depth} and {tails} of {height}");
}

#[test]
fn nonsense_samples_and_corrections_do_no_harm() {
    let session = Simulation::new(1).letters("EO", 3).unwrap();
    let mut count = 0;
    let reader = read(&train(session.clone()), &session, |reader| {
        count += 1;
        match count % 700 {
            1 => reader.push(0, f64::NAN, &[1.0; 8]),
            2 => reader.push(0, -5.0, &[f32::INFINITY]),
            3 => reader.push(99, 1.0, &[]),
            4 => reader.correct(&Correction::Word { id: count / 700, text: "a b ð".into() }),
            5 => reader.correct(&Correction::Backspace),
            6 => reader.correct(&Correction::LastLetter(String::new())),
            _ => Vec::new(),
        };
    });
    assert!(reader.words().flat_map(|word| &word.ink().path).flatten().all(|value| value.is_finite()));
}

/// Imports a sheet with each channel changed, under headings that end in `unit`.
fn import_changed(sandbox: &Sandbox, name: &str, sheet: u64, unit: &str, change: impl Fn(usize, f32) -> f32) {
    let session = Simulation::new(1).on_sheet(sheet).letters("ELOR", 5).unwrap();
    let emg = session.emg().unwrap();
    let mut table =
        Vec::from_iter((1..=8).map(|channel| format!("emg{channel}{unit},"))).concat() + "label\n";
    for (&time_s, row) in emg.times_s().iter().zip(emg.frames().rows()) {
        table.extend(row.iter().enumerate().map(|(channel, &value)| format!("{},", change(channel, value))));
        let mark = session.examples().find(|mark| mark.span.contains(time_s));
        table += &format!("{}\n", mark.map_or("rest", |mark| &mark.label));
    }
    sandbox.write(&format!("{name}.csv"), table);
    sandbox
        .json(&format!("import {name}.csv --rate 200 --label-column label --rest-label rest --out {name}"));
}

#[test]
fn known_units_are_converted_and_anything_else_is_named_with_its_factor() {
    let sandbox = Sandbox::default();
    import_changed(&sandbox, "trained", 1, " (uV)", |_, value| value);
    import_changed(&sandbox, "same", 2, " (uV)", |_, value| value);
    import_changed(&sandbox, "millivolts", 2, " (mV)", |_, value| value / 1000.0);
    import_changed(&sandbox, "unstated", 2, "", |_, value| value / 128.0);
    import_changed(
        &sandbox,
        "lifted",
        2,
        " (uV)",
        |channel, value| if channel == 2 { value / 100.0 } else { value },
    );
    sandbox.json("train trained --out model.json");
    let [same, converted] =
        ["same", "millivolts"].map(|test| sandbox.json(&format!("evaluate trained --test {test}")));
    assert_eq!(same["confusion"], converted["confusion"]);
    assert!(!format!("{same}{converted}").contains("than in training"));
    for (test, cause) in [("unstated", "the EMG is 1"), ("lifted", "channel emg3 is ")] {
        for command in
            [format!("evaluate trained --test {test}"), format!("recognise {test} --model model.json")]
        {
            let warnings = sandbox.json(&command)["warnings"].to_string();
            assert!(warnings.contains(cause) && warnings.contains("times weaker"), "{command}: {warnings}");
        }
        let model = Model::open(sandbox.path("model.json")).unwrap().into();
        let events =
            live::replay(&model, &sandbox.session(test), &Gate::Key.into(), &Progress::default()).unwrap();
        assert!(
            events.iter().any(|event| matches!(event, Event::Warning(text) if text.contains("times weaker")))
        );
    }
}

#[test]
fn recognising_segments_adapts_unless_it_is_fixed() {
    let sandbox = Sandbox::default();
    let sheet = |number| Simulation::new(4).on_sheet(number).letters("ELOR", 8).unwrap();
    sheet(1).save_as(sandbox.path("trained")).unwrap();
    sandbox.json("train trained --emg-only --out model.json");
    let turned = sheet(2).with_band_turned(3);
    turned.save_as(sandbox.path("turned")).unwrap();
    let [adapting, fixed] = ["", " --fixed"].map(|flag| {
        let report = sandbox.json(&format!("recognise turned --model model.json{flag}"));
        let read = report["segments"].as_array().unwrap().iter().zip(turned.segments());
        read.filter(|(read, mark)| read["label"] == mark.label).count()
    });
    assert!(adapting >= 28 && fixed < adapting, "{adapting} and {fixed} of 32");
}

#[test]
fn running_ink_is_scored_and_drawn() {
    let sandbox = Sandbox::default();
    Simulation::new(2)
        .on_sheet(2)
        .at_pace(Pace::Natural)
        .text(&sentences())
        .unwrap()
        .save_as(sandbox.path("lines"))
        .unwrap();
    natural(2, "we come home now").save_as(sandbox.path("test")).unwrap();
    let report = sandbox.json("evaluate lines --test test --strokes --continuous --words --sheet sheet.svg");
    let [live, settled] = ["live", "settled"].map(|ink| report[ink]["velocity_y"].as_f64().unwrap());
    assert!(live > 0.4 && settled > live, "{report}");
    assert!(std::fs::read_to_string(sandbox.path("sheet.svg")).unwrap().contains("we come home now"));
}

#[test]
fn a_visitor_is_read_by_a_pooled_model_and_leaves_nothing_behind() {
    let sandbox = Sandbox::default();
    for writer in [2, 3] {
        natural(writer, &sentences())
            .save_as(sandbox.path(&format!("library/subjects/p{writer}/sessions/lines")))
            .unwrap();
    }
    let mut window = Window::open(&sandbox, None, 6.0);
    window.click("Use the simulator");
    window.click("Live");
    window.click("New visitor");
    window.expect("Pooled model of 2 people");
    window.expect("Copy this");
    window.click("Write it");
    // While a word is being revised its readings change, and the field under them moves.
    window.expect("Correct the text of over");
    window.click("Correct the text of quick");
    window.fill("The right word", "quack");
    window.key(Key::Enter);
    window.expect("Correct the text of quack");
    window.click("New visitor");
    window.wait("an empty page", |window| window.names().contains(&"Text: ".to_owned()));
    assert_eq!(window.session_paths().len(), 2);
    assert!(!sandbox.path("library/subjects/p2/models").exists());
}
