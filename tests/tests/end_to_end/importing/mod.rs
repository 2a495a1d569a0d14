//! Other people's files, written here in the layouts of their programs.

mod binary;
mod bulk;
mod clocks;
mod data_sets;
pub(crate) mod files;
mod labels;
mod lines;
mod options;
mod roles;
mod tables;
mod together;
mod vendors;
mod window;

use inkband_core::Session;
use inkband_tests::program::Sandbox;
use serde_json::Value;

/// Whole numbers from -100 to 100 that vary as EMG does, the same on every run.
pub(crate) fn noise(row: usize, channel: usize) -> i32 {
    let seed = (row as u64 * 64 + channel as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (((seed ^ seed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 33) % 201) as i32 - 100
}

/// A limb's slow swing round `mean`, at 100 Hz.
fn swing(row: usize, mean: f64) -> String {
    format!("{:.3}", mean + 0.3 * (row as f64 * std::f64::consts::TAU / 50.0 + mean).sin())
}

/// The first `channels` of one row of it, with `separator` between.
fn noise_cells(row: usize, channels: usize, separator: &str) -> String {
    Vec::from_iter((0..channels).map(|channel| noise(row, channel).to_string())).join(separator)
}

fn lines(head: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    (0..rows).fold(head.to_owned(), |text, index| text + &row(index) + "\n")
}

struct Imported {
    report: Value,
    session: Session,
}

/// The file has no telling ending, so its content alone must say what it is.
#[track_caller]
fn import(content: impl AsRef<[u8]>, options: &str) -> Imported {
    let sandbox = Sandbox::default();
    sandbox.write("file", content);
    Imported {
        report: sandbox.json(&format!("import file {options} --out s")),
        session: sandbox.session("s"),
    }
}

#[track_caller]
fn import_folder(files: &[(&str, Vec<u8>)], options: &str) -> Imported {
    let sandbox = Sandbox::default();
    files.iter().for_each(|(name, content)| drop(sandbox.write(&format!("folder/{name}"), content)));
    Imported {
        report: sandbox.json(&format!("import folder {options} --out s")),
        session: sandbox.session("s"),
    }
}

#[track_caller]
fn refused(content: impl AsRef<[u8]>, options: &str, cause: &str) {
    let sandbox = Sandbox::default();
    sandbox.write("file", content);
    sandbox.fails(&format!("import file {options} --out s"), cause);
}

impl Imported {
    /// Such as `emg 8x60@200, imu 3x15@50`.
    fn streams(&self) -> String {
        let streams = self.session.streams().iter().map(|stream| {
            format!(
                "{} {}x{}@{:.0}",
                stream.name(),
                stream.frames().width(),
                stream.len(),
                stream.info().rate_hz
            )
        });
        Vec::from_iter(streams).join(", ")
    }

    fn roles(&self) -> String {
        let columns = self.report["readings"][0]["columns"].as_array().unwrap();
        Vec::from_iter(columns.iter().map(|column| column["role"].as_str().unwrap())).join(" ")
    }

    fn channels(&self, stream: &str) -> String {
        let channels = self.session.stream(stream).unwrap().info().channels.iter();
        Vec::from_iter(channels.map(|channel| format!("{} {}", channel.name, channel.unit).trim().to_owned()))
            .join(", ")
    }

    fn means(&self, stream: &str) -> String {
        let frames = self.session.stream(stream).unwrap().frames();
        let mean = |channel| format!("{:.0}", frames.column(channel).sum::<f32>() / frames.len() as f32);
        Vec::from_iter((0..frames.width()).map(mean)).join(" ")
    }

    fn warnings(&self) -> String {
        self.session.metadata().warnings.join("\n")
    }

    #[track_caller]
    fn assert_emg_is_the_noise(&self) {
        for (index, row) in self.session.stream("emg").unwrap().frames().rows().enumerate() {
            assert_eq!(row, Vec::from_iter((0..row.len()).map(|channel| noise(index, channel) as f32)));
        }
    }
}

/// Such as `a 1.00-2.00, b 3.00-4.00`.
fn marks(session: &Session) -> String {
    let marks =
        session.segments().iter().map(|s| format!("{} {:.2}-{:.2}", s.label, s.span.start_s, s.span.end_s));
    Vec::from_iter(marks).join(", ")
}
