//! Real files from other programs.

use inkband_core::{GapCause, Session};
use inkband_tests::data;
use inkband_tests::program::Sandbox;

fn open(name: &str) -> Session {
    data::import(&data::path(name), |_| ())
}

/// Each stream's channels and samples.
fn shape(session: &Session) -> Vec<(usize, usize)> {
    session.streams().iter().map(|stream| (stream.frames().width(), stream.len())).collect()
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn data_capture() {
    let session = open("formats/data-capture");
    assert_eq!(shape(&session), [(8, 5254), (10, 1327)]);
    let [emg, imu] = session.streams() else { unreachable!() };
    assert!((emg.arrivals_s().unwrap()[0] - imu.arrivals_s().unwrap()[0] - 0.194).abs() < 0.001);
    assert!(
        (emg.info().rate_hz - 199.5).abs() < 0.3 && (imu.info().rate_hz - 50.03).abs() < 0.05,
        "{} {}",
        emg.info().rate_hz,
        imu.info().rate_hz
    );
    assert_eq!(
        imu.frames().row(0),
        [
            -0.149_902, -0.974_609, -0.336_914, 6.0, 16.9375, 26.9375, -0.470_276, 0.726_746, 0.360_229,
            -0.347_778
        ]
    );

    let resaved = open("formats/data-capture-resaved");
    assert_eq!((resaved.streams()[0].frames(), resaved.streams()[0].info().rate_hz), (emg.frames(), 200.0));
    assert!(resaved.metadata().warnings.concat().contains("times are lost"));
    assert_eq!(data::air_letters().iter().map(|writer| writer.segments().len()).sum::<usize>(), 21);
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn datalog_and_openbci() {
    let datalog = open("formats/datalog.txt");
    let (emg, angle) = (datalog.streams()[0].info(), datalog.streams()[1].info());
    assert_eq!(
        (shape(&datalog)[0], emg.rate_hz, emg.channels[0].unit.as_str(), angle.channels[0].unit.as_str()),
        ((4, 5681), 1000.0, "mV", "deg")
    );
    let openbci = open("formats/openbci-v6.txt");
    let emg = openbci.stream("emg").unwrap();
    assert_eq!(
        (shape(&openbci), emg.info().rate_hz, emg.frames().row(0)[0], emg.info().envelope),
        (vec![(8, 1000), (3, 1000)], 250.0, 61379.36, false)
    );
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn edf_and_bdf() {
    let (edf, bdf) = (open("formats/short_psg.edf"), open("formats/short_psg.bdf"));
    assert_eq!([shape(&edf), shape(&bdf)], [[(1, 300), (3, 300), (3, 30_000)]; 2]);
    assert_eq!(edf.emg().unwrap().info().channels[0].name, "EMG submental");
    let [ours, theirs] = [&edf, &bdf].map(|session| session.streams()[2].frames().values());
    assert!(ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < 0.5));
    for (file, annotations, first_s) in [("test_subsecond.edf", 4, 1.951), ("test_utf8.edf", 5, 1.557)] {
        let session = open(&format!("formats/{file}"));
        assert_eq!((shape(&session), session.segments().len()), (vec![(1, 698 * 128)], annotations));
        assert!((session.segments()[0].span.start_s - first_s).abs() < 0.001);
    }
    assert!(open("formats/test_utf8.edf").segments().iter().any(|segment| !segment.label.is_ascii()));
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn xdf_as_pyxdf_reads_it() {
    let minimal = open("formats/minimal.xdf");
    assert_eq!((shape(&minimal), minimal.segments().len()), (vec![(3, 9)], 9));
    assert_eq!(minimal.streams()[0].frames().row(0), [192.0, 255.0, 238.0]);
    // Only the samples have a clock offset, which puts them a tenth of a second before the markers.
    assert!((minimal.segments()[0].span.start_s - 0.1).abs() < 1e-6);
    let sparse = open("formats/empty_streams.xdf");
    assert_eq!((shape(&sparse), sparse.segments().len()), (vec![(1, 10)], 1));
    assert!((sparse.streams()[0].times_s()[0] - 0.199_932).abs() < 1e-4);
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn the_pen_tablet_draws_upright() {
    let session = open("formats/pen-tablet");
    assert_eq!(Vec::from_iter(session.label_counts()), [("a".to_owned(), 2), ("e".to_owned(), 2)]);
    // The tablet's first movement is 15.2 pixels up the page.
    assert_eq!(session.stream("pen").unwrap().frames().row(4), [4.4, 15.2, 1.0, 0.19]);
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn ninapro_and_the_fused_row() {
    let session = open("ninapro/S1_A1_E1.mat");
    let emg = session.stream("emg").unwrap().info();
    assert_eq!(
        (emg.channels.len(), emg.rate_hz, emg.envelope, session.stream("glove").unwrap().frames().width()),
        (10, 100.0, true, 22)
    );
    assert_eq!(Vec::from_iter(session.label_counts().into_values()), [10; 12]);

    let sandbox = Sandbox::default();
    let info =
        sandbox.json("import $DATA/wrist-stream/19999-2 --rate 200 --label-column 9 --rest-label 0 --out s");
    assert!(info["warnings"].to_string().contains("2.txt, line 12322"), "{}", info["warnings"]);
    assert_eq!(sandbox.session("s").gaps().iter().filter(|gap| gap.cause == GapCause::Damage).count(), 1);
}

#[test]
#[ignore = "needs INKBAND_DATA"]
fn damaged_copies_never_panic() {
    let sandbox = Sandbox::default();
    for name in [
        "formats/datalog.txt",
        "formats/openbci-v6.txt",
        "formats/short_psg.bdf",
        "formats/test_utf8.edf",
        "formats/empty_streams.xdf",
        "ninapro/S1_A1_E1.mat",
        "formats/data-capture/emg-1523080528.csv",
    ] {
        let copy = sandbox.write(name, std::fs::read(data::path(name)).unwrap());
        let refused =
            crate::damage::refusals(std::slice::from_ref(&copy), 40, || crate::damage::imports(&copy));
        assert!(refused > 0 || !name.ends_with(".mat"));
    }
}
