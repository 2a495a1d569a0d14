use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use inkband_core::source::myo::{self, Address, EmgMode, Outcome, Report, Stage};
use serde_json::json;

use super::output::{self, Output};
use crate::preferences::Preferences;
use crate::system::Awake;
use crate::{phrases, places};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// ble[:ID] or dongle[:PORT][@ID] [default: the last armband, or else the dongle if it is plugged in]
    #[arg(long)]
    source: Option<String>,
    /// Where to save the report [default: armband-check-DATE.json]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// EMG without the armband's mains filters
    #[arg(long)]
    raw: bool,
    /// Give every step this long, instead of a minute in all
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u16).range(3..=600))]
    step_seconds: Option<u16>,
    /// Judge a saved report again, by playing its packets through the driver
    #[arg(long, value_name = "FILE", conflicts_with_all = ["source", "out", "raw", "step_seconds"])]
    replay: Option<PathBuf>,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let (report, path) = match &self.replay {
            Some(path) => (Report::replay(path)?, path.clone()),
            None => self.guide()?,
        };
        let Report { host, transport, outcomes, measures, .. } = &report;
        let summary = json!({
            "passed": report.passed(),
            "report": path.to_string_lossy(),
            "host": host,
            "transport": transport,
            "outcomes": outcomes,
            "measures": measures,
        });
        let lines = [host.to_string()].into_iter().chain(outcomes.iter().map(line));
        out.report(&summary, lines.chain([phrases::check_report(&path)]))?;
        ensure!(report.passed(), phrases::check_verdict(&report));
        Ok(())
    }

    fn guide(&self) -> Result<(Report, PathBuf)> {
        let path = self.out.clone().unwrap_or_else(|| Report::new_path(Path::new("")));
        ensure!(!path.exists(), inkband_core::Error::Exists(path));
        let address =
            match self.source.clone().or_else(|| Preferences::load(places::preferences().as_deref()).armband)
            {
                Some(source) => {
                    Address::parse(&source).context("name the armband as `inkband devices` lists it")?
                }
                None => Address::any(),
            };
        let (stop, _awake) = (output::interruptible(), Awake::hold());
        let tell = |stage: Stage, _: &Report| {
            output::note(format!(
                "Step {} of {}: {}",
                stage as usize + 1,
                Stage::ALL.len(),
                stage.instruction()
            ))
        };
        let mode = if self.raw { EmgMode::Raw } else { EmgMode::Filtered };
        let report = myo::check(address, mode, self.step_seconds.map(f64::from), &stop, tell);
        report.save_as(&path)?;
        Ok((report, path))
    }
}

fn line(outcome: &Outcome) -> String {
    format!(
        "{:<8} {:<7} {}",
        outcome.stage.name(),
        if outcome.passed { "passed" } else { "FAILED" },
        outcome.finding
    )
}
