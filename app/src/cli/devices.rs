use anyhow::{Context, Result};
use inkband_core::source::myo::{self, Address};
use serde_json::json;

use super::output::{self, Output};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Also search a dongle on this serial port
    #[arg(long, env = "INKBAND_DONGLE")]
    port: Option<String>,
    /// Buzz this armband instead of listing, to show which one it is
    #[arg(long, value_name = "SOURCE")]
    buzz: Option<String>,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let stop = output::interruptible();
        if let Some(source) = self.buzz {
            myo::buzz(
                &Address::parse(&source).context("name the armband as `inkband devices` lists it")?,
                &stop,
            )?;
            return out.report(&json!({ "buzzed": source }), [format!("Buzzed {source}")]);
        }
        let scan = myo::scan(self.port.as_deref(), &stop)?;
        output::warn_of(&scan.problems);
        let devices = scan.armbands.iter().map(|band| json!({ "source": band.address.to_string(), "name": band.name, "signal_dbm": band.signal_dbm }));
        let lines = scan.armbands.iter().map(|band| {
            let signal = band.signal_dbm.map_or("not heard".to_owned(), |dbm| format!("{dbm} dBm"));
            format!("{:<12} {signal:>9}  --source {}", band.name, band.address)
        });
        let advice = scan
            .armbands
            .iter()
            .all(|band| band.signal_dbm.is_none())
            .then(|| "No armband found. Move it to wake it, or use --source sim.".to_owned());
        out.report(
            &json!({ "devices": Vec::from_iter(devices), "problems": scan.problems }),
            lines.chain(advice),
        )
    }
}
