//! Protocols, methods side by side, kept scores, and what is taken away.

use inkband_core::Simulation;
use inkband_tests::program::Sandbox;
use inkband_tests::running::simulated_lines;
use inkband_tests::window::Window;
use serde_json::Value;

use super::{files, folder, library};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn read(sandbox: &Sandbox, name: &str) -> String {
    std::fs::read_to_string(sandbox.path(name)).unwrap()
}

#[test]
fn each_method_gets_the_figures_of_evaluate_and_pairs_are_compared_over_subjects() {
    let (sandbox, _) = library();
    let [ann1, ann2, bob] =
        [("Ann", "Ann1"), ("Ann", "Ann2"), ("Bob", "Bob1")].map(|(own, name)| folder(own, name));
    let study = sandbox.json("study library --methods lda,md-dtw,knn --train-reps 1-2,4 --curve 2");
    let accuracy = |arguments: String| number(&sandbox.json(&format!("evaluate {arguments}"))["accuracy"]);
    let others = ["lda", "md-dtw"].map(|method| {
        [format!("{bob} --test {ann1} {ann2}"), format!("{ann1} {ann2} --test {bob}")]
            .map(|split| accuracy(format!("{split} --method {method}")))
    });
    let figures = |method: usize| {
        [0, 1].map(|own| number(&study["methods"][method]["subjects"][own]["other_subjects"]))
    };
    assert_eq!([figures(0), figures(1)], others);
    assert_eq!(
        study["subjects"][1]["same_sitting"],
        accuracy(format!("{bob} --train-reps 1,2,4 --method lda"))
    );
    assert_eq!(study["subjects"][0]["sittings"][1]["other_subjects"]["tested"], 10);
    let [ann, bob] = others[0];
    assert!((number(&study["other_subjects"]["sd"]) - (ann - bob).abs() / 2.0_f64.sqrt()).abs() < 1e-12);

    let comparisons = study["comparisons"].as_array().unwrap();
    let first = comparisons.iter().find(|own| own["protocol"] == "other_subjects").unwrap();
    assert!(comparisons.len() == 9 && first["methods"][1] == "md-dtw" && first["subjects"] == 2);
    assert!(
        (number(&first["mean_difference"]) - (ann + bob - others[1][0] - others[1][1]) / 2.0).abs() < 1e-12
    );
    assert!(number(&first["p_value"]) >= 0.5 && first["warnings"].to_string().contains("under 6 subjects"));

    let early = sandbox.session(&ann1);
    let early =
        early.with_segments(early.examples().filter(|own| own.repetition <= Some(2)).cloned().collect());
    early.save_as(sandbox.path("early")).unwrap();
    let point = &study["learning_curves"][0];
    assert!(point["examples"] == 2 && point["protocol"] == "next_sitting");
    assert_eq!(point["mean"], accuracy(format!("early --test {ann2} --method lda")));
    assert_eq!(sandbox.output("study library --curve 4-1").status.code(), Some(2));
}

#[test]
fn running_writing_is_scored_by_error_rates_that_name_their_word_list() {
    let sandbox = Sandbox::default();
    let (first, second) = (folder("Ann", "one"), folder("Ann", "two"));
    let text = "the old hotel told the tale\nall the dead heat led to that\nhe had to hold the total load\na tall lad ate the hot date\nlet the toad eat a tooth";
    simulated_lines(Simulation::new(2), text).save_as(sandbox.path(&first)).unwrap();
    simulated_lines(Simulation::new(2).on_day(2), "he told the old tale")
        .save_as(sandbox.path(&second))
        .unwrap();
    sandbox.write("few.txt", "he\ntold\nthe\nold\ntale\nhotel\n");
    let study = sandbox.json("study library --method lda --words few.txt --curve 5 --out report.html");
    let evaluated =
        sandbox.json(&format!("evaluate {first} --test {second} --method lda --continuous --words few.txt"));
    let (characters, words) =
        (&study["next_sitting_character_error_rate"], &study["next_sitting_word_error_rate"]);
    assert_eq!(characters["mean"], evaluated["character_error_rate"]);
    assert_eq!(1.0 - number(&words["mean"]), number(&evaluated["word_accuracy_with_list"]));
    assert!(
        study["learning_curves"][0]["lines"] == 5
            && study["learning_curves"][0]["mean"] == characters["mean"]
    );
    assert!(
        words["word_list"]["words"] == 6
            && read(&sandbox, "report.html").contains("the list few.txt of 6 words")
    );
    let is_aligned = |figure: &Value| figure["warnings"].to_string().contains("aligning");
    assert!(is_aligned(&study["next_sitting"]) && !is_aligned(characters));
}

#[test]
fn scores_are_kept_and_only_what_changed_is_scored_again() {
    let (sandbox, library) = library();
    let run = || {
        let output = sandbox.output("study library --method lda --no-curve --json");
        let notes = String::from_utf8(output.stderr).unwrap();
        (output.stdout, notes.lines().find(|line| line.starts_with("Kept")).unwrap_or("").to_owned())
    };
    let ((fresh, nothing), (kept, all)) = (run(), run());
    assert!(fresh == kept && nothing.is_empty() && all.starts_with("Kept 8 of 8"), "{all}");

    // Bob's own sitting, his strokes, and both models across subjects.
    let (path, bob) = (sandbox.path(&folder("Bob", "Bob1")), sandbox.session(&folder("Bob", "Bob1")));
    std::fs::remove_dir_all(&path).unwrap();
    bob.with_segments(bob.segments()[1..].to_vec()).save_as(&path).unwrap();
    let (edited, some) = run();
    assert!(edited != kept && some.starts_with("Kept 4 of 8"), "{some}");
    let checksums = |json: &[u8]| {
        serde_json::from_slice::<Value>(json).unwrap()["subjects"][1]["sittings"][0]["checksums"][0].clone()
    };
    let (before, after) = (checksums(&kept), checksums(&edited));
    assert!(before["samples"] == after["samples"] && before["marks"] != after["marks"]);

    let scores = files(library.root()).into_iter().filter(|path| path.parent().unwrap().ends_with("scores"));
    scores.for_each(|path| std::fs::write(path, "{").unwrap());
    assert_eq!(run(), (edited, String::new()));
}

#[test]
fn the_trials_tables_and_plots_that_are_taken_away_agree_with_the_figures() {
    let (sandbox, _) = library();
    let study = sandbox.json("study library --methods lda,knn --band 0.3 --export out --out out/report.html");
    assert_eq!(study["warnings"], serde_json::json!([]));
    let trials = read(&sandbox, "out/trials.csv");
    let rows = Vec::from_iter(trials.lines().map(|line| Vec::from_iter(line.split(','))));
    let correct = rows[0].iter().position(|&key| key == "correct").unwrap();
    let own = Vec::from_iter(rows.iter().filter(|row| row[..3] == ["Ann", "other_subjects", "lda"]));
    assert_eq!((rows.len() - 1, own.len()), (2 * (30 + 10 + 30), 20));
    assert_eq!(
        study["subjects"][0]["other_subjects"],
        own.iter().filter(|row| row[correct] == "1").count() as f64 / 20.0
    );
    assert!(
        read(&sandbox, "out/comparisons.csv").starts_with("protocol,method,other_method,mean_difference,sd,")
    );

    for plot in ["results-accuracy", "learning-curve-accuracy", "confusion-next-sitting-knn"] {
        let svg = read(&sandbox, &format!("out/{plot}.svg"));
        let sizes = svg
            .split("font-size=\"")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().parse::<f32>().unwrap());
        assert!(
            svg.contains("width=\"252pt\"")
                && svg.contains("Simulated")
                && sizes.reduce(f32::min) >= Some(7.0)
        );
        let png = std::fs::read(sandbox.path(&format!("out/{plot}.png"))).unwrap();
        assert!(png[16..20] == 2016_u32.to_be_bytes() && &png[37..41] == b"pHYs");
    }
    let report = read(&sandbox, "out/report.html");
    let checksum = study["subjects"][0]["sittings"][0]["checksums"][0]["marks"].as_str().unwrap();
    for part in ["Wilcoxon", "Hudgins", "Leave one subject out", "1 neighbour", checksum] {
        assert!(report.contains(part), "{part}");
    }
    assert!(!report.contains("emg_only") && sandbox.path("out/trials.parquet").exists());
    sandbox.fails("study library --export out", "already exists");
}

#[test]
fn the_page_compares_methods_and_shows_their_scores_again_after_a_restart() {
    let (sandbox, _) = library();
    for is_first in [true, false] {
        let mut window = Window::open(&sandbox, None, 1.0);
        window.click("Study");
        window.click("Methods to compare");
        window.click("lda");
        window.click("Results");
        if is_first {
            window.click("Score all subjects");
        }
        window.expect("Every score is up to date");
        window.expect("fused − lda");
        window.click("Learning curves");
        window.expect("examples per label");
        window.click("Save tables and plots…");
        window.click("OK");
        window.expect("Saved the tables and plots");
    }
    assert_eq!(
        read(&sandbox, "library/results/summary.csv"),
        read(&sandbox, "library/results (2)/summary.csv")
    );
}
