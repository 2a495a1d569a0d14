use std::path::PathBuf;

use anyhow::Result;
use inkband_core::Session;
use inkband_core::session::Tier;
use serde_json::{Value, json};

use super::output::{self, Output};
use crate::phrases::{clock, count};

#[derive(clap::Args)]
pub(super) struct Arguments {
    session: PathBuf,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        describe(&Session::open(self.session)?, out)
    }
}

pub(super) fn describe(session: &Session, out: &Output) -> Result<()> {
    output::warn_of(&session.metadata().warnings);
    out.report(&as_json(session), lines(session))
}

pub(super) fn as_json(session: &Session) -> Value {
    let streams = session.streams().iter().map(|stream| {
        let info = stream.info();
        json!({
            "name": info.name,
            "channels": info.channels.len(),
            "rate_hz": info.rate_hz,
            "samples": stream.len(),
            "start_s": stream.span().start_s,
            "envelope": info.envelope,
            "channel_names": Vec::from_iter(info.channels.iter().map(|channel| &channel.name)),
            "units": Vec::from_iter(info.channels.iter().map(|channel| &channel.unit)),
        })
    });
    let tiers =
        session.tiers().into_iter().map(|tier| (tier.name().to_owned(), json!(session.tier(tier).len())));
    let metadata = session.metadata();
    json!({
        "subject": metadata.subject,
        "simulated": metadata.simulated,
        "source": metadata.source,
        "device": metadata.device,
        "duration_s": session.duration_s(),
        "streams": Vec::from_iter(streams),
        "segments": session.segments().len(),
        "lines": session.tier(Tier::Line).len(),
        "tiers": serde_json::Map::from_iter(tiers),
        "gaps": session.gaps().len(),
        "labels": session.label_counts(),
        "warnings": metadata.warnings,
    })
}

pub(super) fn lines(session: &Session) -> Vec<String> {
    let metadata = session.metadata();
    let mut lines = vec![format!("{}; {} long", metadata.source, clock(session.duration_s()))];
    lines.extend((!metadata.subject.is_empty()).then(|| format!("Subject: {}", metadata.subject)));
    lines.extend(metadata.device.iter().map(|device| {
        let battery = device.battery_percent.map_or("unknown".to_owned(), |percent| format!("{percent} %"));
        format!("Firmware {}, {} EMG, battery {battery}", device.firmware, device.emg_mode)
    }));
    lines.extend(session.streams().iter().map(|stream| {
        let (info, kind) = (stream.info(), if stream.info().envelope { ", an envelope" } else { "" });
        format!(
            "{}: {} at {:.2} Hz, {}{kind}",
            info.name,
            count(info.channels.len(), "channel"),
            info.rate_hz,
            count(stream.len(), "sample")
        )
    }));
    lines.push(format!("{}, {}", marks(session), count(session.gaps().len(), "gap")));
    let own_tiers = session.tiers().into_iter().filter(|tier| tier.is_own());
    lines.extend(
        own_tiers.map(|tier| format!("Tier {}: {}", tier.name(), count(session.tier(tier).len(), "segment"))),
    );
    let labels: Vec<String> =
        session.label_counts().iter().map(|(label, count)| format!("{label} ({count})")).collect();
    lines.extend((!labels.is_empty()).then(|| format!("Labels: {}", labels.join(", "))));
    lines
}

/// Such as `40 segments, 5 lines of text`.
pub(super) fn marks(session: &Session) -> String {
    let segments = count(session.segments().len(), "segment");
    match session.tier(Tier::Line).len() {
        0 => segments,
        lines => format!("{segments}, {} of text", count(lines, "line")),
    }
}
