//! How the cost of a model and of a session's analysis grows, and how training compares with MiniRocket.

use std::time::Duration;

use inkband_core::segment::{self, Detector};
use inkband_core::{Model, Progress, Segment, Session, Settings, Simulation, Split, Stream, Study};
use inkband_tests::figures::ALPHABET;
use inkband_tests::program::Sandbox;
use inkband_tests::timing::{best_ms, memory_mb, once_ms};

use super::{Row, row};

pub(crate) fn models() -> Vec<Row> {
    let mut rows = Vec::new();
    for repetitions in [30, 300] {
        let (sandbox, mut peak_mb) = (Sandbox::default(), 0.0);
        sandbox.json(&format!("simulate --letters {ALPHABET} --reps {repetitions} --out s"));
        let training_ms = once_ms(|| {
            let mut training = sandbox.start("train s --out model.json");
            while !training.has_ended() {
                peak_mb = memory_mb(&training.id().to_string(), "VmHWM").unwrap_or(peak_mb);
                std::thread::sleep(Duration::from_millis(5));
            }
            assert!(training.succeeds(), "{}", training.errors());
        });
        let file = sandbox.path("model.json");
        let opening_ms = best_ms(3, || Model::open(&file).unwrap());
        let live_ms = best_ms(3, || Model::open(&file).unwrap().prepare_for_live());
        rows.extend([
            row(
                format!("26 x {repetitions}: `inkband train`"),
                format!("{:.1} s, {peak_mb:.0} MB at most", training_ms / 1e3),
            ),
            row("Its file", format!("{:.1} MB", file.metadata().unwrap().len() as f64 / 1e6)),
            row(
                "Opening it; with the ink and the hands-free detectors",
                format!("{:.2} s; {:.2} s", opening_ms / 1e3, live_ms / 1e3),
            ),
        ]);
    }
    rows
}

pub(crate) fn long_sessions() -> Vec<Row> {
    // A letter and the way to the next take 1.35 s.
    let sessions = [55, 550].map(|repetitions| Simulation::new(1).letters("ELOR", repetitions).unwrap());
    let growth = |what: &str, work: &dyn Fn(&Session)| {
        let [short_ms, long_ms] = sessions.each_ref().map(|session| best_ms(2, || work(session)));
        row(
            what,
            format!("{:.2} s and {:.1} s: {:.1} times", short_ms / 1e3, long_ms / 1e3, long_ms / short_ms),
        )
    };
    let progress = &Progress::default();
    vec![
        growth("`analyse`", &|session| {
            drop(inkband_core::evaluate::analyse(std::slice::from_ref(session), progress).unwrap())
        }),
        growth("`propose --detector similar`", &|session| {
            drop(segment::propose(session, Detector::Similar, progress).unwrap())
        }),
    ]
}

pub(crate) fn minirocket() -> Vec<Row> {
    let (session, sandbox) = (inkband_tests::data::sign_letters(), Sandbox::default());
    let (emg, imu) = (session.emg().unwrap(), session.stream("imu").unwrap());
    let levels = inkband_core::signal::envelope(emg, 0.1);
    let is_motion = |column: &usize| !imu.info().channels[*column].name.starts_with("quat");
    let series = |segment: &Segment| {
        Vec::from_iter((0..100).map(|frame| {
            let row_of = |stream: &Stream| {
                stream.indices(segment.span).start + frame * stream.indices(segment.span).len() / 100
            };
            let motion = (0..imu.frames().width())
                .filter(is_motion)
                .map(|column| imu.frames().row(row_of(imu))[column]);
            Vec::from_iter(levels.row(row_of(emg)).iter().map(|level| level.ln_1p()).chain(motion))
        }))
    };
    let takes = serde_json::json!({
        "series": Vec::from_iter(session.segments().iter().map(series)),
        "labels": Vec::from_iter(session.segments().iter().map(|segment| &segment.label)),
        "is_training": Vec::from_iter(session.segments().iter().map(|segment| segment.repetition <= Some(5))),
    });
    sandbox.write("takes.json", takes.to_string());
    let script = inkband_tests::repository().join("tests/peers/minirocket_speed.py");
    let report =
        std::process::Command::new("python3").arg(script).arg(sandbox.path("takes.json")).output().unwrap();
    assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
    let theirs: Vec<f64> = String::from_utf8_lossy(&report.stdout)
        .split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect();

    let study = Study::new(vec![session.clone()], Split::TrainRepetitions(vec![1, 2, 3, 4, 5]));
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let evaluate =
        || one_thread.install(|| study.evaluate(&Settings::default(), &Progress::default()).unwrap());
    let ours = [best_ms(4, evaluate) / 1e3, evaluate().accuracy()];
    let cell = |figures: &[f64]| format!("{:.2} s, {:.1} % right", figures[0], 100.0 * figures[1]);
    vec![
        row("aeon's MiniRocket", cell(&theirs)),
        row("Inkband's default", cell(&ours)),
        row("Ratio", format!("{:.1}", theirs[0] / ours[0])),
    ]
}
