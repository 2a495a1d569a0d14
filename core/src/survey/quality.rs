//! The signal check, over a whole sitting.

use std::collections::BTreeMap;

use crate::session::{GapCause, Session, Span, Stream};
use crate::signal::quality::{Condition, SignalCheck};
use crate::stats;

/// The check hears hum and silence only in its last seconds, so it listens at this many places.
const PROBES: usize = 9;
const PROBE_S: f64 = 2.5;
const MOST_LOST_SHARE: f64 = 0.05;

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Quality {
    /// Of the time; the seams between imported files do not count.
    pub lost_share: f64,
    /// The median channel's strongest moments against its rest. `None` without EMG.
    pub contrast: Option<f32>,
    /// The channels, counted from 1, that have each fault.
    pub faults: BTreeMap<String, Vec<usize>>,
}

impl Quality {
    /// The loss over all of `sessions`, and the electrodes in the longest.
    pub(super) fn of(sessions: &[Session]) -> Self {
        let duration_s: f64 = sessions.iter().map(Session::duration_s).sum();
        let lost_share =
            sessions.iter().map(lost_s).fold(0.0, |sum, lost_s| sum + lost_s) / duration_s.max(1e-9);
        let mut quality = Self { lost_share, ..Self::default() };
        if let Some(emg) =
            sessions.iter().filter_map(|session| session.emg().ok()).max_by_key(|emg| emg.len())
        {
            quality.judge(emg);
        }
        quality
    }

    fn judge(&mut self, emg: &Stream) {
        let (whole, span) = (SignalCheck::of(emg, 0.0).electrodes, emg.span());
        let probe = |number: usize| {
            let start_s = span.start_s + (span.duration_s() - PROBE_S) * number as f64 / (PROBES - 1) as f64;
            SignalCheck::of(&emg.excerpt(Span::new(start_s, start_s + PROBE_S)), 0.0).electrodes
        };
        let probes = Vec::from_iter((0..PROBES).map(probe).filter(|electrodes| !electrodes.is_empty()));
        for (channel, electrode) in whole.iter().enumerate() {
            let is_usual = |condition: Condition| {
                2 * probes.iter().filter(|probe| probe[channel].condition == condition).count() > probes.len()
            };
            let condition = match electrode.condition {
                // An envelope at rest is flat too, but it does rise.
                _ if is_usual(Condition::Flat) && electrode.contrast < 1.4 => Condition::Flat,
                _ if is_usual(Condition::Hum) => Condition::Hum,
                Condition::Good | Condition::Flat | Condition::Hum => continue,
                other => other,
            };
            self.faults.entry(condition.name().to_owned()).or_default().push(channel + 1);
        }
        self.contrast =
            (!whole.is_empty()).then(|| stats::median(whole.iter().map(|electrode| electrode.contrast)));
    }

    pub fn is_good(&self) -> bool {
        self.faults.is_empty() && self.lost_share <= MOST_LOST_SHARE
    }

    pub fn in_words(&self) -> String {
        let fault = |(fault, channels): (&String, &Vec<usize>)| match channels[..] {
            [only] => format!("channel {only}: {fault}"),
            _ if channels.len() > 4 => format!("{} channels: {fault}", channels.len()),
            _ => format!(
                "channels {}: {fault}",
                Vec::from_iter(channels.iter().map(usize::to_string)).join(", ")
            ),
        };
        let mut parts = Vec::from_iter(self.faults.iter().map(fault));
        if self.is_good() {
            parts.push(
                self.contrast.map_or("motion alone".to_owned(), |ratio| format!("good, {ratio:.0} × rest")),
            );
        }
        parts.extend((self.lost_share >= 0.001).then(|| format!("{:.1} % lost", 100.0 * self.lost_share)));
        parts.join("; ")
    }
}

fn lost_s(session: &Session) -> f64 {
    let signal = session.signal().ok().map(Stream::name);
    let gaps = session.gaps().iter().filter(|gap| gap.cause != GapCause::Seam);
    gaps.filter(|gap| gap.stream.is_none() || gap.stream.as_deref() == signal)
        .map(|gap| gap.span.duration_s())
        .sum()
}
