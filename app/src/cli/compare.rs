use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use inkband_core::segment::{Agreement, Comparison, EDGE_TOLERANCE_S, Pair};
use inkband_core::session::is_session;
use inkband_core::{Segment, Session, Tier, segment};
use serde_json::json;

use super::output::Output;
use crate::phrases::{count, percent};

#[derive(clap::Args)]
#[command(
    override_usage = "inkband compare [OPTIONS] <SESSION> <OTHER_SESSION>\n       inkband compare [OPTIONS] <SESSION> <ANNOTATOR> <ANNOTATOR>"
)]
pub(super) struct Arguments {
    session: PathBuf,
    /// Another session of the same recording; or two of this one's annotators, of whom one may be "settled"
    #[arg(required = true, num_args = 1..=2, value_name = "OTHER_SESSION|ANNOTATOR")]
    others: Vec<PathBuf>,
    /// letters, words, lines, or one of your own
    #[arg(long, default_value = "letters")]
    tier: String,
    /// Edges that differ by more are listed as a disagreement
    #[arg(long, value_name = "SECONDS", default_value_t = EDGE_TOLERANCE_S, value_parser = super::positive)]
    tolerance: f64,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        let [(first, a), (second, b)] = self.sets()?;
        let tier = Tier::named(&self.tier).context("--tier needs a name")?;
        if a.tier(tier).is_empty() && b.tier(tier).is_empty() {
            bail!("neither has any marks in the tier {}; choose another with --tier", tier.title());
        }
        let comparison = Comparison::of([&a, &b], tier)?;
        let (agreement, names) = (comparison.agreement(), [first, second]);
        let disputed =
            comparison.pairs.iter().filter_map(|pair| Some((pair, pair.difference(self.tolerance)?)));
        let mark =
            |s: &Segment| json!({ "start_s": s.span.start_s, "end_s": s.span.end_s, "label": s.label });
        let listed = disputed.clone().map(
            |(pair, kind)| json!({ "kind": kind, "marks": pair.0.each_ref().map(|own| own.as_ref().map(mark)) }),
        );
        let mut report = json!(agreement);
        (report["simulated"], report["sets"]) = (json!(a.metadata().simulated), json!(names));
        (report["tier"], report["disagreements"]) = (json!(tier), listed.collect());
        let lines = disputed
            .clone()
            .map(|(pair, _)| format!("{:.3}\t{}", pair.span().start_s, dispute(pair, &names)));
        let total = format!(
            "{}, with edges counted beyond {}",
            count(disputed.clone().count(), "disagreement"),
            ms(self.tolerance)
        );
        out.report(&report, lines.chain(figures(&agreement, &names)).chain([total]))
    }

    /// Each with its name.
    fn sets(&self) -> Result<[(String, Session); 2]> {
        let session = super::open_session(&self.session)?;
        let name = |path: &PathBuf| path.display().to_string();
        let marked_by =
            |who: &PathBuf| session.as_marked_by(&self.session, &name(who)).map(|set| (name(who), set));
        match &self.others[..] {
            [first, second] => Ok([marked_by(first)?, marked_by(second)?]),
            [other] if !is_session(other) && marked_by(other).is_ok() => {
                bail!("name a second annotator to compare with, or \"settled\"")
            }
            others => {
                Ok([(name(&self.session), session), (name(&others[0]), super::open_session(&others[0])?)])
            }
        }
    }
}

fn ms(time_s: f64) -> String {
    format!("{:.0} ms", 1e3 * time_s)
}

/// For the window too.
pub(crate) fn figures(agreement: &Agreement, [first, second]: &[String; 2]) -> Vec<String> {
    let Agreement { matched, unmatched: [only_first, only_second], .. } = agreement;
    let mut lines =
        vec![format!("{matched} matched; {only_first} only in {first}, {only_second} only in {second}")];
    lines.extend(agreement.same_label.map(|share| {
        let kappa = agreement.kappa.map_or("undefined".to_owned(), |kappa| format!("{kappa:.3}"));
        format!("Kappa {kappa}; same label in {}", percent(share))
    }));
    for (edges, median_s, most_s) in [
        ("Starts", agreement.median_start_difference_s, agreement.p95_start_difference_s),
        ("Ends", agreement.median_end_difference_s, agreement.p95_end_difference_s),
    ] {
        let both = median_s.zip(most_s);
        lines.extend(both.map(|(median_s, most_s)| {
            format!("{edges}: median {} apart, 95 % within {}", ms(median_s), ms(most_s))
        }));
    }
    let unchecked = [first, second].into_iter().zip(agreement.proposed).filter(|(_, proposed)| *proposed > 0);
    lines.extend(
        unchecked.map(|(name, proposed)| format!("{name}: {} not accepted yet", count(proposed, "proposal"))),
    );
    lines
}

/// What two sets differ in. For the window too.
pub(crate) fn dispute(pair: &Pair, names: &[String; 2]) -> String {
    let label = |own: &Segment| if own.label.is_empty() { "?".to_owned() } else { own.label.clone() };
    match (&pair.0, pair.lags_s()) {
        ([Some(a), Some(b)], _) if pair.difference(f64::MAX) == Some(segment::Difference::Label) => {
            format!("{} or {}", label(a), label(b))
        }
        ([Some(own), _], Some([start_s, end_s])) => {
            let (edge, apart_s) =
                if start_s.abs() >= end_s.abs() { ("starts", start_s) } else { ("ends", end_s) };
            format!("{}: {edge} {} apart", label(own), ms(apart_s.abs()))
        }
        (sides, _) => {
            let found = sides
                .iter()
                .zip(names)
                .filter_map(|(own, name)| Some(format!("{}: only {name}", label(own.as_ref()?))));
            found.collect()
        }
    }
}
