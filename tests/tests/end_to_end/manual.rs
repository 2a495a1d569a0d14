//! The commands and links that the manual shows.

use std::path::PathBuf;

use inkband_tests::program::Sandbox;
use inkband_tests::repository;

fn pages() -> Vec<(PathBuf, String)> {
    let manual = std::fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = manual.filter(|path| path.is_file()).chain([repository().join("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

/// What the pages assume that their reader has. The plan is the one that the page itself shows.
fn readers_files(page: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    let row = |index: i32| format!("{},{}", index * 7 % 13 - 6, index * 5 % 11 - 5);
    for take in ["a_1", "b_1"] {
        sandbox.write(&format!("takes/{take}.csv"), String::from_iter((0..200).map(|i| row(i) + "\n")));
    }
    let labelled = (0..600).map(|index| format!("{},{}\n", row(index), index / 200));
    sandbox.write("table.csv", "emg1,emg2,class\n".to_owned() + &String::from_iter(labelled));
    sandbox.write("sheet.txt", "ELOR".repeat(5));
    sandbox.write("labels.txt", "0.2\t0.6\trest\n");
    if let Some((_, plan)) = page.split_once("```json\n") {
        sandbox.write("vowels.json", plan.split("```").next().unwrap());
    }
    sandbox
}

#[test]
fn every_command_runs_or_at_least_parses_if_it_needs_what_is_not_here() {
    let mut commands = 0;
    for (path, page) in pages() {
        let sandbox = readers_files(&page);
        for line in page.lines().filter_map(|line| line.strip_prefix("inkband ")) {
            // No serial port outside the sandbox may be opened.
            let line = line.replace('\'', "").replace("/dev/", "absent/");
            let (arguments, need) = line.split_once("# needs").unwrap_or((&line, ""));
            let output = sandbox.output(arguments);
            let allowed = if need.is_empty() { 0..=0 } else { 0..=1 };
            assert!(
                output.status.code().is_some_and(|code| allowed.contains(&code)),
                "{}: {line}: {}",
                path.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            commands += 1;
        }
    }
    assert!(commands > 20, "{commands}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (path, page) in pages() {
        for link in page.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            let has_heading = || {
                let text = std::fs::read_to_string(&target).unwrap().to_lowercase();
                let text = text.replace(' ', "-").replace(['\'', ',', '`'], "");
                text.contains(&format!("#-{anchor}\n"))
            };
            assert!(anchor.is_empty() || has_heading(), "{}: {link}", path.display());
        }
    }
}
