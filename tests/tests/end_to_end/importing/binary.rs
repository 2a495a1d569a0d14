//! EDF, XDF, MAT, NumPy, WAV, workbooks and gzip.

use inkband_tests::program::Sandbox;

use super::files::{self, Signal, mat, matrix, npy, number, structure};
use super::{import, import_folder, lines, marks, noise, noise_cells, refused};

#[test]
fn every_format_is_known_by_its_content_and_gives_the_same_samples() {
    for (format, bytes) in files::of_every_format() {
        let imported = import(bytes, "");
        assert_eq!(imported.streams(), "emg 2x40@200", "{format}");
        imported.assert_emg_is_the_noise();
    }
}

#[test]
fn a_format_that_cannot_be_read_is_named() {
    let counts = Vec::from_iter((0..400).flat_map(|row| (noise(row, 0) as i16 + 100).to_le_bytes()));
    for (bytes, cause) in [
        (files::noise_bytes(200, 2), "binary, not text"),
        (counts, "binary, not text"),
        (b"MATLAB 7.3 MAT-file".to_vec(), "-v7"),
        (b"\x89HDF\r\n\x1a\n".to_vec(), "HDF5"),
        (b"\x80\x04\x95\x10\0\0\0\0\0\0\0".to_vec(), "pickle"),
        (npy("'|O'", false, "2,", b"\x80\x04]."), "pickle"),
        (npy("'<i2'", false, "2, 3, 4", &[1; 48]), "2 x 3 x 4"),
        (files::zip(&[("a.csv", b"1,2".to_vec())]), "zip archive"),
        (b"r 1 500 9\nr.dat 16 200/mV 16 0 0 0 0 EMG\n".to_vec(), "WFDB"),
        (b"{\"emg\": [\n1,\n2,\n3\n]}".to_vec(), "JSON"),
        (b"[[1, 2], [3, 4], [5, 6]]".to_vec(), "JSON"),
        (b"<?xml version=\"1.0\"?>\n<a>\n1 2\n3 4\n</a>".to_vec(), "XML"),
        (b".VERSION 1.0\n.PEN_DOWN\n1 2\n3 4\n".to_vec(), "UNIPEN"),
    ] {
        refused(bytes, "--rate 200", cause);
    }
}

#[test]
fn a_status_channel_gives_events_and_never_reaches_a_recogniser() {
    // The amplifier's own state is in the high bits.
    let status = |sample: usize| {
        0x1c_0000 + [(10, 1), (35, 2)].iter().find(|(at, _)| sample / 5 == at / 5).map_or(0, |code| code.1)
    };
    let signals: [Signal; 3] = [
        ("A", "uV", 20, |at| noise(at, 0)),
        ("B", "uV", 20, |at| noise(at, 1)),
        ("Status", "Boolean", 20, status),
    ];
    let imported = import(files::edf(3, &signals), "");
    assert_eq!(
        (imported.streams(), marks(&imported.session)),
        ("emg 2x60@20".into(), "1 0.50-0.51, 2 1.75-1.76".into())
    );
    imported.assert_emg_is_the_noise();
    let spans = import(files::edf(3, &signals), "--label-column Status --rest-label 0 --column B=ignore");
    assert_eq!(
        (spans.streams(), marks(&spans.session)),
        ("emg 1x60@20".into(), "1 0.50-0.75, 2 1.75-2.00".into())
    );
    refused(files::edf(3, &signals), "--rate 200", "leave out --rate");
}

#[test]
fn edf_labels_declare_which_signal_is_the_muscle() {
    let signals: [Signal; 3] = [
        ("EEG Cz", "uV", 100, |at| noise(at, 2)),
        ("EMG chin", "uV", 20, |at| noise(at, 0)),
        ("Fp1", "uV", 100, |at| noise(at, 3)),
    ];
    let imported = import(files::edf(2, &signals), "");
    assert_eq!(
        (imported.streams(), imported.channels("emg")),
        ("emg 1x60@20, other 2x300@100".into(), "EMG chin uV".into())
    );
    let brain = import(files::edf(2, &signals[..1]), "");
    assert!(brain.session.emg().is_err() && brain.warnings().contains("--column"));
}

#[test]
fn xdf_streams_come_onto_one_clock_across_a_reset() {
    let imported = import(files::xdf(), "");
    assert_eq!(
        (imported.streams(), marks(&imported.session)),
        ("emg 2x800@20".into(), "a 2.50-2.51, b 65.00-65.01".into())
    );
    imported.assert_emg_is_the_noise();
    let times_s = imported.session.emg().unwrap().times_s();
    let true_s = |row: usize| (row % 400) as f64 / 20.0 + (row / 400) as f64 * 60.0;
    assert!(times_s.iter().enumerate().all(|(row, time_s)| (time_s - true_s(row)).abs() < 1e-3));
    assert!(imported.report["readings"][0]["unread"][0].as_str().unwrap().contains("EEG of the lab"));
    let cut = import(&files::xdf()[..9000], "");
    assert!(cut.session.emg().unwrap().len() > 200 && cut.warnings().contains("cut short"));
}

#[test]
#[ignore = "needs Python with tests/peers/requirements.txt"]
fn other_peoples_writers_and_pyxdf_agree() {
    let sandbox = Sandbox::default();
    sandbox.write("lab.xdf", files::xdf());
    let script = inkband_tests::repository().join("tests/peers/write_imports.py");
    let output =
        sandbox.isolated("python3").arg(script).arg(inkband_tests::program::executable()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn arrays_may_lie_either_way_round() {
    let across = Vec::from_iter((0..8 * 60).flat_map(|at| (noise(at % 60, at / 60) as f32).to_be_bytes()));
    for (bytes, expected) in [
        (mat(&[matrix("emg", [8, 60], |channel, row| noise(row, channel))]), "emg 8x60@200"),
        (mat(&[matrix("x", [8, 1100], |channel, row| noise(row, channel))]), "emg 8x1100@200"),
        (npy("'>f4'", false, "8, 60", &across), "emg 8x60@200"),
        (npy("'>f4'", true, "60, 8", &across), "emg 8x60@200"),
    ] {
        let imported = import(bytes, "--rate 200");
        assert_eq!(imported.streams(), expected);
        imported.assert_emg_is_the_noise();
    }
}

#[test]
fn mat_variables_go_by_any_name() {
    let pulse = matrix("pulse", [1, 60], |_, row| [0, 1, 0, 2, 0, 1][row / 10]);
    let labelled = import(
        mat(&[matrix("emg", [60, 8], noise), pulse]),
        "--rate 200 --label-column pulse --rest-label 0",
    );
    assert_eq!(marks(&labelled.session), "1 0.05-0.10, 2 0.15-0.20, 1 0.25-0.30");

    let ten = matrix("emg", [60, 10], noise);
    refused(mat(std::slice::from_ref(&ten)), "", "--rate");
    let with_motion = import(
        mat(&[ten, number("fs", 1000), matrix("acc", [60, 3], noise), matrix("gain", [1, 9], noise)]),
        "",
    );
    assert_eq!(with_motion.streams(), "emg 10x60@1000, imu 3x60@1000");
    assert_eq!(with_motion.channels("imu"), "acc_x, acc_y, acc_z");

    let clocked =
        |row: usize, column: usize| if column == 0 { 5 * row as i32 } else { noise(row, column - 1) };
    let rivals = mat(&[matrix("raw", [60, 3], clocked), matrix("filtered", [60, 2], noise)]);
    refused(&rivals, "", "--column raw=emg");
    assert_eq!(import(&rivals, "--column raw=emg").streams(), "emg 2x60@200, filtered 2x60@200");
}

#[test]
fn a_workbook_gives_its_fullest_sheet_and_names_the_others() {
    let table = |rows: usize| {
        lines("Trial 4\n\nemg1,emg2,label\n", rows, |row| {
            format!("{},{}", noise_cells(row, 2, ","), ["", "a"][row / 30])
        })
    };
    let book = files::xlsx(&[("Notes", "Age,30"), ("Short", &table(20)), ("Long", &table(60))]);
    let imported = import(&book, "--rate 100");
    assert_eq!((imported.streams(), marks(&imported.session)), ("emg 2x60@100".into(), "a 0.30-0.60".into()));
    assert!(imported.report["readings"][0]["unread"].to_string().contains("sheet Short"));
    assert_eq!(import(&book, "--rate 100 --sheet Short").streams(), "emg 2x20@100");
    refused(&book, "--rate 100 --sheet 4", "Notes, Short, Long");
}

#[test]
fn a_rate_belongs_to_the_variable_beside_it() {
    let (emg, acc) = (|name| matrix(name, [400, 2], noise), |name| matrix(name, [30, 3], noise));
    for variables in [
        vec![
            structure("acc", &[("data", acc("")), ("Fs", number("", 150))]),
            structure("emg", &[("data", emg("")), ("Fs", number("", 2000))]),
        ],
        vec![number("fs_acc", 150), acc("acc"), emg("emg"), number("emgRate", 2000)],
        vec![
            structure("imu", &[("acc", acc("")), ("rate", number("", 150))]),
            emg("emg"),
            structure("setup", &[("fs", number("", 2000))]),
        ],
    ] {
        assert_eq!(import(mat(&variables), "").streams(), "emg 2x400@2000, imu 3x30@150");
    }
}

#[test]
fn a_file_that_was_cut_short_opens_as_far_as_it_is_whole() {
    let table = lines("", 60, |row| noise_cells(row, 2, ","));
    let signals: [Signal; 1] = [("EMG", "uV", 200, |at| noise(at, 0))];
    for (bytes, lost, expected) in [
        (files::edf(2, &signals), 7, "emg 1x400@200"),
        (files::wav(200, 2, &files::noise_bytes(60, 2)), 7, "emg 2x58@200"),
        (npy("'<i2'", false, "60, 2", &files::noise_bytes(60, 2)), 7, "emg 2x58@200"),
        (files::gzip(table.as_bytes()), 10, "emg 2x59@200"),
        (mat(&[matrix("emg", [60, 2], noise), matrix("acc", [60, 3], noise)]), 7, "emg 2x60@200"),
    ] {
        let imported = import(&bytes[..bytes.len() - lost], "--rate 200");
        assert!(
            imported.streams() == expected && imported.warnings().contains("cut short"),
            "{expected}: {}",
            imported.streams()
        );
        imported.assert_emg_is_the_noise();
    }
}

#[test]
fn wav_may_hold_doubles_be_rf64_and_have_chunks_of_odd_length() {
    let plain = files::wav(200, 2, &files::noise_bytes(40, 2));
    let doubles = Vec::from_iter((0..80).flat_map(|at| f64::from(noise(at / 2, at % 2)).to_le_bytes()));
    let mut floating = files::wav(200, 2, &doubles);
    (floating[20], floating[32], floating[34]) = (3, 16, 64);
    let sizes = [0_u64, 160, 40].map(u64::to_le_bytes).concat();
    let long = [
        b"RF64\xff\xff\xff\xffWAVEds64\x18\0\0\0",
        &sizes[..],
        &plain[12..40],
        &[0xff; 4],
        &plain[44..],
        b"LIST\0\0\0\0",
    ];
    for bytes in [floating, long.concat(), [&plain[..36], b"note\x03\0\0\0abc\0", &plain[36..]].concat()] {
        let imported = import(bytes, "");
        assert_eq!((imported.streams(), imported.warnings()), ("emg 2x40@200".into(), String::new()));
        imported.assert_emg_is_the_noise();
    }
}

#[test]
fn brainvision_has_its_samples_and_markers_beside_its_header() {
    let header = "Brain Vision Data Exchange Header File Version 1.0\nDataFile=take.dat\nMarkerFile=take.vmrk\n\
        DataFormat=BINARY\nNumberOfChannels=2\nSamplingInterval=2000\nBinaryFormat=INT_16\n\
        Ch1=Left\\1 upper,,0.5\nCh2=Right,,1,mV\n[Coordinates]\nCh1=0,0,0\n";
    let markers =
        "Brain Vision Data Exchange Marker File\nMk1=New Segment,,1,1,0\nMk2=Stimulus,S  7,51,1,0\n";
    let files = [
        ("take.vhdr", header.into()),
        ("take.vmrk", markers.into()),
        ("take.dat", files::noise_bytes(100, 2)),
    ];
    let imported = import_folder(&files, "");
    assert_eq!(
        (imported.streams(), imported.channels("emg")),
        ("emg 2x100@500".into(), "Left, upper µV, Right mV".into())
    );
    assert_eq!(
        imported.session.emg().unwrap().frames().row(9),
        [noise(9, 0) as f32 / 2.0, noise(9, 1) as f32]
    );
    assert_eq!(marks(&imported.session), "S  7 0.10-0.11");
}

#[test]
fn xdf_markers_become_segments_that_neither_a_dropout_nor_a_false_rate_shifts() {
    let cues = [(10.0, "start a"), (19.0, "end a"), (23.0, "start a"), (30.0, "end a")];
    for rate_hz in [250, 120] {
        let numbers = (0..20 * rate_hz).chain(21 * rate_hz + rate_hz / 2..40 * rate_hz);
        let session = import(files::xdf_of(numbers, rate_hz as f64, &cues), "").session;
        assert_eq!((marks(&session), session.gaps().len()), ("a 10.00-19.00, a 23.00-30.00".into(), 1));
        let emg = session.emg().unwrap();
        let mut samples = emg.times_s().iter().zip(emg.frames().values());
        assert!(samples.all(|(time_s, &number)| (time_s - f64::from(number) / rate_hz as f64).abs() < 0.002));
    }
}
