//! Truncated and mutated files, fed to every reader: an error or a result, never a panic or a hang.

use std::path::{Path, PathBuf};

use inkband_core::capture::Plan;
use inkband_core::exchange::{self, VideoSync};
use inkband_core::live::WordList;
use inkband_core::{ExportFormat, ImportOptions, Model, Progress, Session, Settings, Simulation};
use inkband_tests::program::Sandbox;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::importing::{files, noise};

/// Damages each of `files` in turn, many ways, and restores it. Returns how often `read` refused.
pub(crate) fn refusals(files: &[PathBuf], rounds: usize, read: impl Fn() -> bool) -> usize {
    assert!(read(), "the undamaged {files:?} must be readable");
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut refused = 0;
    for file in files {
        let original = std::fs::read(file).unwrap();
        for round in 0..rounds {
            let mut bytes = original.clone();
            // Headers and footers are where the sizes are.
            let reach = [bytes.len(), bytes.len().min(900)][round % 2];
            let at = if round % 8 == 7 {
                bytes.len() - 1 - random.random_range(0..reach)
            } else {
                random.random_range(0..reach)
            };
            match random.random_range(0..5) {
                0 => bytes.truncate(at),
                1 => bytes[at] = random.random(),
                2 => bytes.iter_mut().skip(at).take(8).for_each(|byte| *byte = b'9'),
                3 => bytes.iter_mut().skip(at).take(4).for_each(|byte| *byte = 0xFF),
                _ => drop(bytes.splice(
                    at..at,
                    [&b"-"[..], b"e38", b"\"", b"\n", b",", b"99999999999"][round % 6].iter().copied(),
                )),
            }
            std::fs::write(file, bytes).unwrap();
            refused += usize::from(!read());
        }
        std::fs::write(file, original).unwrap();
    }
    refused
}

pub(crate) fn imports(path: &Path) -> bool {
    exchange::import(&[path.to_owned()], &ImportOptions::default(), &Progress::default()).is_ok()
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries.into_iter().flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

fn small_session() -> Session {
    Simulation::new(1).text("lv").unwrap()
}

#[test]
fn damaged_exports() {
    let sandbox = Sandbox::default();
    for (format, single) in [
        (ExportFormat::Csv, "emg.csv"),
        (ExportFormat::Parquet, "imu.parquet"),
        (ExportFormat::Edf, "emg.edf"),
        (ExportFormat::Bids, ""),
    ] {
        let folder = sandbox.path(format.name());
        inkband_core::export(&[small_session()], format, &folder, &Progress::default()).unwrap();
        assert!(refusals(&files_in(&folder), 8, || imports(&folder)) > 0);
        if !single.is_empty() {
            assert!(refusals(&[folder.join(single)], 150, || imports(&folder.join(single))) > 0);
        }
    }
}

#[test]
fn damaged_sessions_and_models() {
    let sandbox = Sandbox::default();
    let (session, folder, model) = (small_session(), sandbox.path("s"), sandbox.path("model"));
    session.save_as(&folder).unwrap();
    let trained =
        Model::train(std::slice::from_ref(&session), &Settings::default(), &Progress::default()).unwrap();
    let is_usable = |model: &Model, session: &Session| {
        session.segments().iter().all(|segment| model.recognise(session, segment.span).is_ok())
    };
    assert!(
        refusals(&files_in(&folder), 40, || Session::open(&folder)
            .is_ok_and(|opened| is_usable(&trained, &opened)))
            > 0
    );
    trained.save_as(&model).unwrap();
    assert!(
        refusals(std::slice::from_ref(&model), 200, || Model::open(&model)
            .is_ok_and(|opened| is_usable(&opened, &session)))
            > 0
    );
}

#[test]
fn damaged_plans_word_lists_and_labels() {
    let (sandbox, session) = (Sandbox::default(), small_session());
    let plan = sandbox.write(
        "plan.json",
        std::fs::read(inkband_tests::repository().join("assets/plans/digits.json")).unwrap(),
    );
    assert!(
        refusals(std::slice::from_ref(&plan), 200, || Plan::open(&plan)
            .is_ok_and(|plan| !plan.prompts().is_empty()))
            > 0
    );
    let words = sandbox.write("words.txt", "one\ntwo\n");
    assert!(refusals(std::slice::from_ref(&words), 100, || WordList::open(&words).is_ok()) > 0);
    let table = sandbox.write("labels.csv", "start,end,label\n0.5,1,a\n2,3,b\n");
    let exported =
        [(ExportFormat::TextGrid, "TextGrid"), (ExportFormat::Elan, "eaf")].map(|(format, extension)| {
            inkband_core::export(
                std::slice::from_ref(&session),
                format,
                sandbox.path(extension),
                &Progress::default(),
            )
            .unwrap();
            std::fs::read_dir(sandbox.path(extension)).unwrap().next().unwrap().unwrap().path()
        });
    for labels in exported.into_iter().chain([table]) {
        assert!(
            refusals(std::slice::from_ref(&labels), 200, || exchange::read_labels(
                std::slice::from_ref(&labels),
                &ImportOptions::default(),
                &VideoSync::default(),
                &session
            )
            .is_ok_and(|labels| labels.new.is_ok()))
                > 0
        );
    }
}

#[test]
fn damaged_files_of_every_format() {
    let sandbox = Sandbox::default();
    for (format, bytes) in files::of_every_format().into_iter().chain([("xdf", files::xdf())]) {
        let file = sandbox.write(format, bytes);
        assert!(refusals(std::slice::from_ref(&file), 250, || imports(&file)) > 0, "{format}");
    }
}

#[test]
fn past_the_limits_a_file_is_refused_by_name() {
    let sandbox = Sandbox::default();
    sandbox.write("wide.csv", format!("{}\n", "1.5,".repeat(2000)).repeat(3));
    sandbox.fails("import wide.csv --rate 200 --out s", "limit is 1024");
    let wide_xdf = b"XDF:\x01\x38\x02\0\x01\0\0\0<info><channel_count>999999</channel_count></info>";
    for bytes in [
        files::gzip(format!("{}\n", "1.5,".repeat(2000)).repeat(3).as_bytes()),
        files::wav(200, 2000, &files::noise_bytes(3, 2000)),
        files::npy("'|i1'", false, "1100, 1100", &vec![0; 1100 * 1100]),
        files::mat(&[files::matrix("emg", [1030, 1030], noise)]),
        wide_xdf.to_vec(),
    ] {
        sandbox.write("wide", bytes);
        sandbox.fails("import wide --rate 200 --out s", "1024");
    }
    for shape in ["99999999999, 99999999999", "999999999, 8"] {
        sandbox.write("liar.npy", files::npy("'<f8'", false, shape, &[0; 64]));
        sandbox.fails("import liar.npy --rate 200 --out s", "cut short or damaged");
    }
    sandbox.write("fast.wav", files::wav(2_000_000, 1, &files::noise_bytes(40, 1)));
    sandbox.fails("import fast.wav --out s", "rate");
    sandbox.write("long.csv", "1".repeat(2 << 20));
    sandbox.fails("import long.csv --rate 200 --out s", "limit of 1 MiB");
    inkband_core::export(&[small_session()], ExportFormat::Edf, sandbox.path("edf"), &Progress::default())
        .unwrap();
    let mut bytes = std::fs::read(sandbox.path("edf/emg.edf")).unwrap();
    bytes[236..244].copy_from_slice(b"99999999");
    sandbox.write("liar.edf", bytes);
    assert!(sandbox.json("import liar.edf --out s")["warnings"].to_string().contains("cut short"));
}

#[test]
fn a_labels_escape_codes_never_reach_the_terminal() {
    let (sandbox, label) = (Sandbox::default(), "a\x1b[2J\u{9b}\u{202e}");
    let rows = (0..400).map(|row| format!("{},{}\n", noise(row, 0), if row == 9 { label } else { "" }));
    sandbox.write("t.csv", format!("emg1,label\n{}", String::from_iter(rows)));
    assert_eq!(sandbox.json("import t.csv --rate 200 --out s")["labels"][label], 1);
    for command in ["info s", "info s --json", "import t.csv --rate 200 --rest-label x --out other"] {
        let output = sandbox.output(command);
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(said.contains("[2J") && !said.contains(['\x1b', '\u{9b}', '\u{202e}']), "{said}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_would_not_fit_into_memory_is_refused_before_it_is_read() {
    let (sandbox, rows) = (Sandbox::default(), 300_000_000);
    // Files without their zeros take no room on the disk.
    let sparse = |name: &str, start: &[u8]| {
        let file = std::fs::File::options().append(true).open(sandbox.write(name, start)).unwrap();
        file.set_len((start.len() + rows) as u64).unwrap();
    };
    sparse("big.npy", &files::npy("'|i1'", false, &format!("{rows},"), &[]));
    sparse("big.wav", &files::wav(200, 1, &[]));
    sparse("big.csv", "1\n2\n".repeat(100_000).as_bytes());
    for name in ["big.npy", "big.wav", "big.csv"] {
        let mut capped = sandbox.isolated("sh");
        capped
            .args(["-c", r#"ulimit -v 4000000 && exec "$@""#, "sh"])
            .arg(inkband_tests::program::executable());
        let output = capped.args(["import", name, "--rate", "200", "--out", "s"]).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains("GB of memory"), "{name}: {said}");
    }
    for refusal in [
        inkband_core::text::read(&sandbox.path("big.csv")).err(),
        WordList::open(&sandbox.path("big.csv")).err(),
    ] {
        assert!(refusal.unwrap().to_string().contains("limit of 16 MiB"));
    }
}

#[test]
fn one_far_cell_costs_one_row() {
    let sandbox = Sandbox::default();
    let rows = String::from_iter((0..40).map(|row| format!("{},{}\n", noise(row, 0), noise(row, 1))));
    sandbox.write("t.csv", format!("emg1,emg2\n{rows}{}{}1\n", "\n".repeat(100_000), ",".repeat(1000)));
    let info = sandbox.json("import t.csv --rate 200 --out s");
    assert!(info["streams"][0]["samples"] == 40 && info["warnings"].to_string().contains("line 100042"));
}
