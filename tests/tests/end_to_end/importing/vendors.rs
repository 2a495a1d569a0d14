//! Text as vendors' programs write it.

use super::{import, lines, marks, noise, noise_cells};

#[test]
fn openbci_without_headings() {
    let head = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 200.0 Hz\n";
    let row = |row: usize| {
        format!(
            "{row}, {}, 09:30:00.{:03}, {}",
            noise_cells(row, 7, ", "),
            row * 5,
            1_500_000_000_000 + row * 5
        )
    };
    let imported = import(lines(head, 30, row), "");
    assert_eq!(imported.streams(), "emg 4x30@200, imu 3x30@200");
    imported.assert_emg_is_the_noise();
}

#[test]
fn opensignals_declares_its_sensors_and_its_counter_wraps() {
    let head = "# OpenSignals Text File Format. Version 1\n# {\"hub\": {\"column\": [\"nSeq\", \"DI\", \"CH1\", \"CH2\"], \
                \"sampling rate\": 700, \"sensor\": [\"EMG\", \"ECG\"]}}\n# EndOfHeader\n";
    for rows in [20, 150] {
        let imported =
            import(lines(head, rows, |row| format!("{}\t0\t{}\t", row % 16, noise_cells(row, 2, "\t"))), "");
        assert_eq!(imported.streams(), format!("emg 1x{rows}@700, other 1x{rows}@700"));
        imported.assert_emg_is_the_noise();
    }
}

#[test]
fn vicon_has_frames_and_sub_frames_and_further_tables() {
    let head = "Devices\n1000\n,,Plate - Force,Box - Voltage,\nFrame,Sub Frame,Fz,Left,Right\n,,N,V,V\n";
    let devices = lines(head, 50, |row| {
        format!("{},{},{},{}", row / 10 + 1, row % 10, noise(row, 9), noise_cells(row, 2, ","))
    });
    let imported = import(devices + "\nTrajectories\n100\nFrame,Sub Frame,X,Y,Z\n1,0,4,5,6\n", "");
    assert_eq!(
        (imported.streams(), imported.channels("emg")),
        ("emg 2x50@1000, other 1x50@1000".into(), "Left V, Right V".into())
    );
}

#[test]
fn noraxon_has_a_table_of_facts_above_the_samples() {
    let head = "\"name\";\"frequency\";\"count\"\n\"walk\";\"1500\";\"45\"\n\n\"Note\";\"LT TIB (uV)\";\"RT TIB (uV)\"\n";
    let imported = import(lines(head, 45, |row| format!(";{}", noise_cells(row, 2, ",0;"))), "");
    assert_eq!(
        (imported.streams(), imported.channels("emg")),
        ("emg 2x45@1500".into(), "LT TIB uV, RT TIB uV".into())
    );
}

#[test]
fn delsys_gives_each_channel_a_clock() {
    for (slow_hz, padding) in [(125, ","), (600, ","), (125, "0,0")] {
        let slow_rows = slow_hz * 2 / 5;
        let row = |row: usize| {
            let (fast_s, slow_s) = (row as f64 / 1e3, row as f64 / slow_hz as f64);
            let slow =
                if row < slow_rows { format!("{slow_s:.6},{}", noise(row, 7)) } else { padding.to_owned() };
            format!("{fast_s},{},{slow},{fast_s},{}", noise(row, 0), noise(row, 1))
        };
        let imported = import(lines("X[s],A: EMG 1,X[s],A: ACC.Z 1,X[s],B: EMG 2\n", 400, row), "");
        assert_eq!(imported.streams(), format!("emg 2x400@1000, imu 1x{slow_rows}@{slow_hz}"));
        assert_eq!(imported.warnings(), "");
    }
}

#[test]
fn trigno_has_a_row_of_rates() {
    let head = "Application:, Trigno\nCollection Length (seconds):, 0.05\nUpper (4), , Lower (5)\nsensor mode: 1, , sensor mode: 2\n\
                EMG 1 (mV), GYRO X (deg/s), EMG 1 (mV)\n2000 Hz, 200 Hz, 2000 Hz\n";
    let row = |row: usize| {
        format!(
            "{}, {}, {}",
            noise(row, 0),
            if row < 10 { noise(row, 5).to_string() } else { String::new() },
            noise(row, 1)
        )
    };
    let imported = import(lines(head, 100, row), "");
    assert_eq!(imported.streams(), "emg 2x100@2000, imu 1x10@200");
    assert_eq!(imported.channels("emg"), "Upper (4) EMG 1 mV, Lower (5) EMG 1 mV");
}

#[test]
fn shimmer_has_a_row_of_units_and_may_have_no_emg() {
    let head = "\"sep=\t\"\nS_Timestamp_Unix_CAL\tS_Gyro_Y_CAL\tS_Accel_WR_X_CAL\tS_Mag_Z_CAL\t\nms\tdeg/s\tm/(s^2)\tlocal_flux\t\n";
    let imported = import(
        lines(head, 40, |row| format!("{}\t{}\t", 1_700_000_000_000 + row * 20, noise_cells(row, 3, "\t"))),
        "",
    );
    assert_eq!(
        (imported.streams(), imported.channels("imu")),
        ("imu 2x40@50, other 1x40@50".into(), "acc_x m/(s^2), gyro_y deg/s".into())
    );
    assert!(imported.session.emg().is_err());
}

#[test]
fn printed_tuples_and_lists() {
    for (open, close) in [("(", ")"), ("[", "],"), ("\"[", "]\"")] {
        let imported =
            import(lines("", 30, |row| format!("{open}{}{close}", noise_cells(row, 4, ", "))), "--rate 50");
        assert_eq!(imported.streams(), "emg 4x30@50");
        imported.assert_emg_is_the_noise();
    }
}

#[test]
fn a_tablets_svc_is_a_pen() {
    let row = |row: usize| {
        format!(
            "{} {} {} {} 1800 600 {}",
            900 + row * 3,
            500 - row,
            88_000 + row * 15 / 2,
            row / 20,
            row / 20 * 400
        )
    };
    let session = import(lines("40\n", 40, row), "").session;
    let pen = session.stream("pen").unwrap();
    assert_eq!(
        (session.streams().len(), pen.frames().row(21), pen.times_s()[21]),
        (1, &[963.0, 479.0, 1.0, 400.0][..], 0.157)
    );
}

#[test]
fn a_rate_in_the_titles_is_told_from_other_frequencies() {
    for title in [
        "Sampling rate: 1,000 Hz",
        "# fs=1000",
        "Sample Rate (kHz);1",
        "Interval= 1 ms",
        "Notch frequency: 50 Hz\nHeart rate: 70\nRate: 1 kHz",
    ] {
        let imported = import(lines(&format!("{title}\na,b\n"), 40, |row| noise_cells(row, 2, ",")), "");
        assert_eq!(imported.streams(), "emg 2x40@1000", "{title}");
    }
}

#[test]
fn biopac_names_its_channels_above_a_row_of_counts() {
    let head = "grip.acq\n2 msec/sample\n2 channels\nEMG left\nmV\nEMG right\nVolts\n";
    let plain =
        import(lines(&format!("{head}CH1\tCH4\t\n50\t50\t\n"), 50, |row| noise_cells(row, 2, "\t")), "");
    let row = |row: usize| format!("{},{}", 2 * row, noise_cells(row, 2, ","));
    let timed = import(lines(&format!("{head}msec,CH1,CH4,\n,50,50,\n"), 50, row), "");
    for imported in [plain, timed] {
        assert_eq!(
            (imported.streams(), imported.channels("emg")),
            ("emg 2x50@500".into(), "EMG left mV, EMG right Volts".into())
        );
        imported.assert_emg_is_the_noise();
    }
}

#[test]
fn labchart_has_blocks_and_comments() {
    let head = "Interval=\t0.002 s\nTimeFormat=\tStartOfBlock\nChannelTitle=\tLeft\tRight\nRange=\t5.000 mV\t2.000 V\n";
    let row = |row: usize| {
        format!(
            "{}\t{}{}",
            row as f64 / 500.0,
            noise_cells(row, 2, "\t"),
            if row == 20 { "\t#* go on" } else { "" }
        )
    };
    let imported = import(lines(head, 60, row).repeat(2), "");
    assert_eq!(
        (imported.streams(), imported.channels("emg")),
        ("emg 2x120@500".into(), "Left mV, Right V".into())
    );
    assert_eq!(
        (marks(&imported.session), imported.session.gaps().len()),
        ("go on 0.04-0.05, go on 1.16-1.17".into(), 1)
    );
}

#[test]
fn a_unit_typed_in_every_cell_is_the_columns_unit() {
    for (head, separator, space) in [("t,a,b\n", ",", " "), ("t;a;b\n", ";", ""), ("", " ", " ")] {
        let row = |row: usize| {
            [(5 * row as i32, "ms"), (noise(row, 0), "mV"), (noise(row, 1), "µV")]
                .map(|(value, unit)| format!("{value}{space}{unit}"))
                .join(separator)
        };
        let imported = import(lines(head, 60, row), "");
        let units =
            imported.session.emg().unwrap().info().channels.iter().map(|channel| channel.unit.as_str());
        assert_eq!(
            (imported.streams(), Vec::from_iter(units)),
            ("emg 2x60@200".into(), vec!["mV", "µV"]),
            "{head}"
        );
        imported.assert_emg_is_the_noise();
    }
}
