//! Files that were recorded at once.

use super::{import_folder, lines, marks, noise_cells, swing};

/// One second at `rate_hz`.
fn axes(start_s: f64, rate_hz: usize, mean: f64) -> Vec<u8> {
    let row = |row: usize| {
        let values = [2.0, 1.0, 0.0].map(|more| swing(row, mean + more)).join(",");
        format!("{:.3},{values}", start_s + row as f64 / rate_hz as f64)
    };
    lines("time (s),z,y,x\n", rate_hz, row).into()
}

#[test]
fn a_phones_sensors_make_one_recording_and_its_takes_several() {
    let (first_s, second_s) = (1.7e9, 1.7e9 + 600.0);
    let one = import_folder(
        &[
            ("Annotation.csv", Vec::new()),
            ("Gravity.csv", axes(first_s + 0.1, 50, 7.0)),
            ("Gyroscope.csv", axes(first_s + 0.003, 100, 4.0)),
            ("LinearAcceleration.csv", axes(first_s, 100, 1.0)),
            ("Magnetometer.csv", axes(first_s, 50, 20.0)),
            ("Metadata.csv", "device\nphone\n".into()),
        ],
        "",
    );
    assert_eq!(one.streams(), "other 3x50@50, imu 6x100@100, magnetometer 3x50@50");
    assert_eq!((one.means("imu"), one.session.gaps().len()), ("1 2 3 4 5 6".into(), 0));
    assert!((one.session.streams()[0].times_s()[0] - 0.1).abs() < 1e-6);

    let two = import_folder(
        &[
            ("acc_1.csv", axes(first_s, 100, 1.0)),
            ("acc_2.csv", axes(second_s, 100, 1.0)),
            ("gyro_1.csv", axes(first_s, 100, 4.0)),
            ("gyro_2.csv", axes(second_s, 100, 4.0)),
        ],
        "",
    );
    assert_eq!((two.streams(), two.session.gaps().len()), ("imu 6x200@100".into(), 1));
}

#[test]
fn files_of_one_take_share_its_segment_and_the_same_sensors_follow_each_other() {
    let emg = || {
        lines("time (s),emg1\n", 200, |row| format!("{},{}", row as f64 / 200.0, noise_cells(row, 1, ",")))
    };
    let files = [
        ("a_acc.csv", axes(0.0, 50, 1.0)),
        ("a_emg.csv", emg().into()),
        ("b_acc.csv", axes(0.0, 50, 1.0)),
        ("b_emg.csv", emg().into()),
    ];
    let takes = import_folder(&files, "--pattern {label}_*.csv");
    assert_eq!(takes.streams(), "imu 3x100@50, emg 1x400@200");
    assert_eq!(marks(&takes.session), "a 0.00-1.00, b 2.00-3.00");
    let alike =
        import_folder(&[("acc_1.csv", axes(1.7e9, 50, 1.0)), ("acc_2.csv", axes(1.7e9, 50, 1.0))], "");
    assert_eq!(alike.streams(), "imu 3x100@50");
}
