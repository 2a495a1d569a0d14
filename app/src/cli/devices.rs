use anyhow::{Context, Result};
use inkband_core::Progress;
use inkband_core::source::lsl::{self, Listing};
use inkband_core::source::myo::{self, Address};
use serde_json::json;

use super::output::{self, Output};
use crate::phrases::count;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Also search a dongle on this serial port
    #[arg(long, env = "INKBAND_DONGLE")]
    port: Option<String>,
    /// Buzz this armband instead of listing, to show which one it is
    #[arg(long, value_name = "SOURCE")]
    buzz: Option<String>,
    /// List the Lab Streaming Layer's streams instead. This sends a query to the local network
    #[arg(long, conflicts_with = "buzz")]
    lsl: bool,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let stop = output::interruptible();
        if self.lsl {
            return list_streams(&stop, out);
        }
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
            .then(|| "No armband found. Move it to wake it, look for other amplifiers with --lsl, or use --source sim.".to_owned());
        out.report(
            &json!({ "devices": Vec::from_iter(devices), "problems": scan.problems }),
            lines.chain(advice),
        )
    }
}

fn list_streams(stop: &Progress, out: &Output) -> Result<()> {
    let listings = lsl::scan(stop)?;
    let problems = Vec::from_iter(listings.iter().filter_map(Listing::refusal));
    output::warn_of(&problems);
    let usable = listings.iter().filter(|listing| listing.refusal().is_none());
    let streams = usable.clone().map(|listing| {
        let names = Vec::from_iter((0..listing.channel_count).map(|index| listing.channel_name(index)));
        json!({
            "source": format!("lsl:{}", listing.key), "name": listing.name, "type": listing.kind, "host": listing.host,
            "channels": listing.channel_count, "channel_names": names, "rate_hz": listing.rate_hz, "format": listing.format,
        })
    });
    let widest =
        |text: fn(&Listing) -> &str| usable.clone().map(|listing| text(listing).chars().count()).max();
    let [key_width, kind_width] = [widest(|l| &l.key), widest(|l| &l.kind)].map(Option::unwrap_or_default);
    let lines = usable.map(|listing| {
        let rate = if listing.rate_hz == 0.0 {
            "irregular".to_owned()
        } else {
            format!("{} Hz", listing.rate_hz as f32)
        };
        let (Listing { key, kind, format, host, .. }, channels) =
            (listing, count(listing.channel_count, "channel"));
        format!("lsl:{key:<key_width$}  {kind:<kind_width$}  {channels:<13} {rate:<10} {format}, from {host}")
    });
    let advice = listings
        .is_empty()
        .then(|| "No stream answered. Start its sender, and check the firewall.".to_owned());
    out.report(&json!({ "streams": Vec::from_iter(streams), "problems": problems }), lines.chain(advice))
}
