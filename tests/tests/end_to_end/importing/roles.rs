//! A column is a muscle only on evidence.

use super::{import, import_folder, lines, marks, noise, noise_cells, refused, swing};

#[test]
fn counters_clocks_triggers_constants_and_other_sensors_are_no_muscles() {
    type Values = fn(usize) -> f64;
    let impostors: [(&str, Values); 10] = [
        ("ignore", |row| (row + 7000) as f64),
        ("ignore", |row| ((row + 200) % 256) as f64),
        ("ignore", |row| (row % 16) as f64),
        ("ignore", |row| (row % 150 / 2) as f64),
        ("ignore", |row| if row % 100 < 2 { 5.0 } else { 0.0 }),
        ("ignore", |row| (row / 40 % 4) as f64),
        ("ignore", |_| 3.7),
        ("other", |row| noise(row / 4, 7).into()),
        ("time", |row| 1.7e12 + 5.0 * row as f64),
        ("other", |row| 180.0 + 90.0 * (row as f64 / 70.0).sin()),
    ];
    for (number, (role, value)) in impostors.into_iter().enumerate() {
        let table = lines("", 400, |row| format!("{},{},{}", noise(row, 0), value(row), noise(row, 1)));
        let imported = import(&table, "--rate 200");
        assert_eq!(imported.roles(), format!("emg {role} emg"), "{number}");
        imported.assert_emg_is_the_noise();
        assert_eq!(import(&table, "--rate 200 --column 2=emg").streams(), "emg 3x400@200", "{number}");
    }
    refused(
        lines("", 50, |row| format!("{row},1")),
        "--rate 200",
        "none of its columns behaves like a signal",
    );
}

#[test]
fn names_and_units_count_before_values() {
    let table =
        lines("Biceps,B (mV),compass,magX,Grip (N),ECG (mV),foo\n", 60, |row| noise_cells(row, 7, ","));
    assert_eq!(import(table, "--rate 200").roles(), "emg emg other other other other emg");
    let dead = import(lines("emg1,emg2,foo\n", 60, |row| format!("{0},0,{0}", noise(row, 0))), "--rate 200");
    assert!(dead.roles() == "emg emg other" && dead.warnings().contains("flat"));
}

#[test]
fn numbers_in_a_heading_row_are_headings() {
    let row = |row: usize| format!("{row},{},{}", 1.7e9 + row as f64 / 200.0, noise_cells(row, 8, ","));
    let imported = import(lines("index,timestamp,0,1,2,3,4,5,6,7\n", 60, row), "");
    assert_eq!(imported.streams(), "emg 8x60@200");
    imported.assert_emg_is_the_noise();
}

#[test]
fn motion_without_muscles_is_motion() {
    let named = import(
        lines("AccX,AccY,AccZ,gyro_x,gyro_y,gyro_z\n", 60, |row| noise_cells(row, 6, ",")),
        "--rate 50",
    );
    assert!(named.streams() == "imu 6x60@50" && named.session.emg().is_err());
    let bare = import(lines("", 60, |row| noise_cells(row, 3, ",")), "--rate 50 --column 1-3=imu");
    assert_eq!(bare.channels("imu"), "acc_x, acc_y, acc_z");
}

#[test]
fn a_slower_sensor_may_fill_every_few_rows() {
    let row = |row: usize| {
        format!(
            "{},{}",
            noise(row, 0),
            if row.is_multiple_of(4) { noise_cells(row, 3, ",") } else { ",,".into() }
        )
    };
    let imported = import(lines("emg1,acc_x,acc_y,acc_z\n", 80, row), "--rate 200");
    assert_eq!((imported.streams(), imported.session.gaps().len()), ("emg 1x80@200, imu 3x20@50".into(), 0));
}

#[test]
fn a_named_trigger_gives_instants() {
    let row = |row: usize| format!("{},{}", noise(row, 0), if (50..60).contains(&row) { 7 } else { 0 });
    assert_eq!(marks(&import(lines("emg,Trigger\n", 100, row), "--rate 100").session), "7 0.50-0.51");
}

#[test]
fn bare_axes_beside_a_pressure_are_a_pen() {
    let table =
        lines("x,y,contact,pressure\n", 40, |row| format!("{},{},", noise_cells(row, 2, ","), row / 20));
    let imported = import(table, "--rate 100");
    assert_eq!(imported.roles(), "pen pen pen pen");
    assert_eq!(imported.session.stream("pen").unwrap().frames().column(2).sum::<f32>(), 20.0);
}

#[test]
fn a_pen_keeps_its_own_uneven_times() {
    let time_s = |row: usize| f64::from(row as i32 * 20 + noise(row, 9).abs() / 6 * i32::from(row > 0)) / 1e3;
    let alone =
        lines("time (s),pen_x,pen_y\n", 80, |row| format!("{},{}", time_s(row), noise_cells(row, 2, ",")));
    let beside_emg = lines("time (s),emg1,pen_x,pen_y\n", 80, |row| {
        format!("{},{}", time_s(row), noise_cells(row, 3, ","))
    });
    for table in [alone, beside_emg] {
        let session = import(table, "").session;
        let times_s = session.stream("pen").unwrap().times_s();
        assert!((0..80).all(|row| (times_s[row] - times_s[0] - time_s(row)).abs() < 1e-9));
    }
}

#[test]
fn values_are_evidence_only_if_they_look_like_emg_or_its_envelope() {
    let smooth =
        import(lines("a1,a2\n", 200, |row| [swing(row, 0.1), swing(row, 5.0)].join(",")), "--rate 100");
    assert_eq!(smooth.streams(), "other 2x200@100");
    assert!(smooth.warnings().contains("neither EMG nor its envelope; --column 1-2=emg"));
    // The same steps are a muscle's at a sound card's rate.
    let fast = import(lines("", 200, |row| swing(row, 0.1)), "--rate 10000");
    assert_eq!(fast.streams(), "emg 1x200@10000");
    let burst = |row: usize, at: usize| {
        2.0 + 40.0 * (-(row.abs_diff(at) as f64 / 12.0).powi(2)).exp() + f64::from(noise(row, at)) / 200.0
    };
    let envelope =
        import(lines("", 200, |row| format!("{},{}", burst(row, 60), burst(row, 130))), "--rate 100");
    assert!(envelope.session.emg().unwrap().info().envelope && envelope.warnings().contains("envelope"));
}

#[test]
fn three_axes_are_motion_by_their_unit_their_letter_or_their_files_name() {
    let table = |head: &str| lines(head, 100, |row| [3.0, 2.0, 1.0].map(|mean| swing(row, mean)).join(","));
    for (file, head, options, sensor) in [
        ("t.csv", "Z (m/s²),Y (m/s²),X (m/s²)\n", "", "acc"),
        ("t.csv", "z [rad/s],y [rad/s],x [rad/s]\n", "", "gyro"),
        ("t.csv", "gFz,gFy,gFx\n", "", "acc"),
        ("t.csv", "wz,wy,wx\n", "", "gyro"),
        ("Gyroscope 2.csv", "z,y,x\n", "", "gyro"),
        ("t.csv", "z,y,x\n", "--column 1-3=imu", "acc"),
    ] {
        let imported = import_folder(&[(file, table(head).into())], &format!("--rate 100 {options}"));
        assert!(imported.channels("imu").starts_with(&format!("{sensor}_x")), "{head}");
        assert_eq!(imported.means("imu"), "1 2 3", "{head}");
    }
    assert_eq!(import_folder(&[("acc.csv", table("").into())], "--rate 100").means("imu"), "3 2 1");
    assert_eq!(
        import_folder(&[("Gravity.csv", table("x (g),y (g),z (g)\n").into())], "--rate 100").roles(),
        "other other other"
    );
    let unknown = import(lines("Bx,By,Bz\n", 100, |row| noise_cells(row, 3, ",")), "--rate 100");
    assert_eq!(unknown.roles(), "other other other");
}

#[test]
fn a_column_of_labels_may_be_nearly_empty() {
    let table = lines("emg1,label\n", 400, |row| {
        format!("{},{}", noise(row, 0), if row / 10 == 1 { "a" } else { "" })
    });
    assert_eq!(marks(&import(table, "--rate 100").session), "a 0.10-0.20");
}
