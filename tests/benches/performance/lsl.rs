//! Ten minutes of a large amplifier, recorded by one program and read by another.

use std::process::Stdio;
use std::time::{Duration, Instant};

use inkband_tests::program::Sandbox;
use inkband_tests::timing::{memory_mb, quantile};
use inkband_tests::{lab, pages};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::{Row, row};

const CHANNELS: usize = 64;
const RATE_HZ: usize = 2000;
/// The sender repeats this much. Every two seconds, it has a letter of one second.
const TURN_S: usize = 60;
const TURNS: usize = 10;
const LABELS: [&str; 5] = ["a", "b", "c", "d", "e"];

/// Outside the lab, it starts this benchmark again inside.
pub(crate) fn run() {
    if lab::is_inside() {
        pages::fill("lsl", "lsl", &["What", "Measured"], measure().into_iter().map(Vec::from));
    } else {
        assert!(lab::this_program_inside(&Sandbox::default()).arg("lsl").status().unwrap().success());
    }
}

/// Noise, which each letter swells in a wave of its own across the channels.
fn samples() -> Vec<Vec<f32>> {
    let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(1);
    let row = |number: usize| {
        let (letter, time_s) =
            (number / (2 * RATE_HZ) % LABELS.len(), (number % (2 * RATE_HZ)) as f32 / RATE_HZ as f32 - 0.5);
        let effort =
            |channel: usize| 3.0 + 3.0 * (0.1 * (letter + 1) as f32 * channel as f32 + 4.0 * time_s).sin();
        let gain = |channel| if (0.0..1.0).contains(&time_s) { 1.0 + effort(channel) } else { 1.0 };
        (0..CHANNELS).map(|channel| gain(channel) * random.random_range(-10.0..10.0)).collect()
    };
    (0..TURN_S * RATE_HZ).map(row).collect()
}

fn measure() -> Vec<Row> {
    let (sandbox, samples) = (Sandbox::default(), samples());
    let timed = samples.iter().enumerate().map(|(number, row)| (number as f64 / RATE_HZ as f64, row.clone()));
    let amplifier = lab::stream(&sandbox, "amp", RATE_HZ as f64, timed);
    let cues = lab::markers(
        "cues",
        (0..TURN_S / 2).map(|turn| json!([2.0 * turn as f64 + 0.5, LABELS[turn % LABELS.len()]])).collect(),
    );
    let sender = lab::send(&sandbox, &json!({ "streams": [amplifier, cues], "speed": 4 }));
    sandbox.json(
        "record --source lsl:amp --markers cues --marker-length 1 --notch 50 --seconds 59.9 --out taught",
    );
    drop(sender);
    sandbox.json("train taught --out model");

    let seconds = TURNS * TURN_S;
    let _sender =
        lab::send(&sandbox, &json!({ "streams": [amplifier], "turns": TURNS + 1, "turn_s": TURN_S }));
    let mut recorder = sandbox.start(&format!("record --source lsl:amp --seconds {seconds} --out s"));
    recorder.expect("Recording from");
    let (started, printed) = (Instant::now(), std::fs::File::create(sandbox.path("printed")).unwrap());
    let mut live =
        sandbox.command(&format!("live --source lsl:amp --model model --seconds {seconds} --json"));
    let mut live = live.stdout(printed).stderr(Stdio::null()).spawn().unwrap();
    std::thread::sleep(Duration::from_secs(seconds as u64 - 5));
    let share = |process: u32| 100.0 * whole_processor_s(process).unwrap() / started.elapsed().as_secs_f64();
    let (recording_share, reading_share) = (share(recorder.id()), share(live.id()));
    let recording_mb = memory_mb(&recorder.id().to_string(), "VmHWM").unwrap();
    let (mut total_s, mut peak_mb) = (0.0, 0.0);
    while !recorder.has_ended() {
        total_s = whole_processor_s(recorder.id()).unwrap_or(total_s);
        peak_mb = memory_mb(&recorder.id().to_string(), "VmHWM").unwrap_or(peak_mb);
        std::thread::sleep(Duration::from_millis(50));
    }
    assert!(recorder.succeeds() && live.wait().unwrap().success(), "{}", recorder.errors());

    let session = sandbox.session("s");
    let intact = session
        .emg()
        .unwrap()
        .frames()
        .rows()
        .zip(samples.iter().cycle())
        .filter(|(row, sent)| row == sent)
        .count();
    let events = std::fs::read_to_string(sandbox.path("printed")).unwrap();
    let events = events.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let delays_ms = Vec::from_iter(events.filter_map(|event| Some(1e3 * event["delay_s"].as_f64()?)));
    let [first_ms, last_ms] = [&delays_ms[..TURN_S / 2], &delays_ms[delays_ms.len() - TURN_S / 2..]]
        .map(|part| quantile(part.to_vec(), 0.5));
    vec![
        row("Build", if cfg!(debug_assertions) { "dev profile" } else { "release profile" }),
        row(
            "Samples saved bit for bit",
            format!("{intact} of {}, with {} gaps", seconds * RATE_HZ, session.gaps().len()),
        ),
        row(
            "Recording, without the window",
            format!("{recording_share:.1} % of a core, {recording_mb:.0} MB"),
        ),
        row(
            "With the saving at its end",
            format!("{:.1} % of a core, {peak_mb:.0} MB at most", 100.0 * total_s / seconds as f64),
        ),
        row(
            "Reading hands-free, with a notch",
            format!("{reading_share:.1} % of a core; {} letters of {}", delays_ms.len(), seconds / 2),
        ),
        row(
            "A letter after its end, median",
            format!("{first_ms:.0} ms in the first minute, {last_ms:.0} ms in the last"),
        ),
    ]
}

/// With that of the threads that have ended.
fn whole_processor_s(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let ticks =
        status.rsplit_once(") ")?.1.split(' ').skip(11).take(2).map(|ticks| ticks.parse::<f64>().ok());
    Some(ticks.sum::<Option<f64>>()? / 100.0)
}
