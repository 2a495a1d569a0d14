use std::io::Write;
use std::time::Duration;

use inkband_core::session::Library;
use inkband_core::{Session, Simulation};
use inkband_tests::program::Sandbox;
use inkband_tests::timing::{best_ms, memory_mb, once_ms};

use super::{Row, row};

pub(crate) fn recording_opening_and_importing() -> Vec<Row> {
    let mut rows = Vec::new();
    #[cfg(target_os = "linux")]
    rows.push(recording());
    for hours in [1, 10] {
        let sandbox = Sandbox::default();
        write_data_capture(&sandbox, hours);
        let mut peak_mb = 0.0;
        let importing_ms = once_ms(|| {
            let mut import = sandbox.start("import capture --out s");
            while !import.has_ended() {
                peak_mb = memory_mb(&import.id().to_string(), "VmHWM").unwrap_or(peak_mb);
                std::thread::sleep(Duration::from_millis(5));
            }
            assert!(import.succeeds(), "{}", import.errors());
        });
        rows.push(row(
            format!("Importing {hours} h of Data Capture files"),
            format!("{:.1} s, {peak_mb:.0} MB at most", importing_ms / 1e3),
        ));
        rows.push(row(
            format!("Opening that session of {hours} h"),
            format!("{:.2} s", best_ms(3, || Session::open(sandbox.path("s")).unwrap()) / 1e3),
        ));
    }
    rows.push(listing());
    rows
}

#[cfg(target_os = "linux")]
fn recording() -> Row {
    use inkband_tests::fake::{Dongle, Myo};
    use inkband_tests::timing::processor_s;

    let (sandbox, myo) = (Sandbox::default(), Myo::shared(&[100_000]));
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    let mut recorder = sandbox.start("record --source dongle:port --out s");
    recorder.expect("Recording from");
    let before_s = processor_s(recorder.id());
    std::thread::sleep(Duration::from_secs(20));
    let (share, memory_mb) = (
        (processor_s(recorder.id()) - before_s) / 20.0,
        memory_mb(&recorder.id().to_string(), "VmRSS").unwrap(),
    );
    row(
        "Recording from the fake dongle, without the window",
        format!("{:.1} % of a core, {memory_mb:.0} MB", 100.0 * share),
    )
}

fn write_data_capture(sandbox: &Sandbox, hours: usize) {
    let minute = super::window::minutes_of_writing(1);
    let files = [
        ("emg", "emg", 0..8, "emg1,emg2,emg3,emg4,emg5,emg6,emg7,emg8"),
        ("accelerometer", "imu", 0..3, "x,y,z"),
        ("gyro", "imu", 3..6, "x,y,z"),
        ("orientation", "imu", 6..10, "w,x,y,z"),
    ];
    for (kind, stream, columns, header) in files {
        let path = sandbox.write(&format!("capture/{kind}-1700000000.csv"), "");
        let mut out = std::io::BufWriter::new(std::fs::File::create(path).unwrap());
        let rows: Vec<String> = minute
            .stream(stream)
            .unwrap()
            .frames()
            .rows()
            .map(|row| Vec::from_iter(row[columns.clone()].iter().map(f32::to_string)).join(","))
            .collect();
        let (rate_hz, per_packet) = if stream == "emg" { (200, 2) } else { (50, 1) };
        writeln!(out, "timestamp,{header}").unwrap();
        for (index, row) in rows.iter().cycle().take(hours * 3600 * rate_hz).enumerate() {
            let packet = index / per_packet;
            writeln!(
                out,
                "{},{row}",
                1_700_000_000_000_000 + packet * per_packet * 1_000_000 / rate_hz + packet * 7919 % 4000
            )
            .unwrap();
        }
    }
}

fn listing() -> Row {
    let sandbox = Sandbox::default();
    let library = Library::at(sandbox.path("library"));
    Simulation::new(1)
        .letters(inkband_tests::figures::ALPHABET, 5)
        .unwrap()
        .save_as(sandbox.path("s"))
        .unwrap();
    for number in 0..1000 {
        let path = library.new_session_path(&format!("P{}", number % 50), &format!("{number}")).unwrap();
        std::fs::create_dir(&path).unwrap();
        // The samples are left out, which shows that listing does not read them.
        for file in ["session.json", "segments.json"] {
            std::fs::copy(sandbox.path("s").join(file), path.join(file)).unwrap();
        }
    }
    assert_eq!(library.subjects().iter().map(|entry| entry.sessions.len()).sum::<usize>(), 1000);
    row("Listing a library of 1,000 sessions", format!("{:.0} ms", best_ms(3, || library.subjects())))
}
