//! One stream of samples, across all of its connections.

use std::collections::{HashSet, VecDeque};
use std::time::{Duration, Instant};

use super::Emit;
use super::network::{self, Inlet};
use super::pace::Pace;
use super::seeker::{self, Seeker};
use super::spacing::Spacing;
use super::timing::{self, JUMP_S, StampCheck};
use crate::session::{BREAK_S, Sample, StreamInfo};
use crate::source::SourceEvent;

/// Longer than any sender's chunk.
pub(super) const SILENCE: Duration = Duration::from_secs(2);
/// A new measurement of the sender's clock is followed at this many seconds a second, so that it makes no gap.
const MOST_DRIFT: f64 = 0.001;

pub(super) struct Feed {
    pub name: String,
    pub info: StreamInfo,
    /// On the timebase, each with the moment at which it became so.
    pub ready: VecDeque<(Instant, Sample)>,
    /// Why nothing is coming, while that is so.
    pub absence: Option<String>,
    pub last_s: Option<f64>,
    index: usize,
    columns: Vec<usize>,
    /// Until it is known whether `info` has the true rate.
    pace: Option<Pace>,
    seeker: Seeker,
    link: Option<Link>,
    warnings: HashSet<&'static str>,
}

struct Link {
    inlet: Inlet,
    heard: Instant,
    check: StampCheck,
    spacing: Spacing<Vec<f32>>,
    /// From the sender's clock to the timebase.
    offset_s: Option<f64>,
    /// Keeps it after an earlier connection, if that ran ahead of the clock.
    lead_s: f64,
}

/// Samples as they came, with their stamps.
pub(super) struct Delivery {
    pub samples: Vec<(f64, Vec<f32>)>,
    is_rounded: bool,
}

impl Delivery {
    pub(super) fn take(inlet: &mut Inlet, columns: &[usize]) -> Self {
        let mut delivery = Self { samples: Vec::new(), is_rounded: false };
        inlet.take_numbers(|stamp_s, values| {
            let chosen = columns.iter().map(|&column| values.get(column).copied().unwrap_or(f64::NAN));
            delivery.is_rounded |= chosen.clone().any(|value| (f64::from(value as f32) - value).abs() > 0.0);
            delivery.samples.push((timing::usable_s(stamp_s), chosen.map(|value| value as f32).collect()));
        });
        delivery
    }
}

impl Link {
    fn new(inlet: Inlet, info: &StreamInfo) -> Self {
        let spacing = Spacing::new(info.period_s());
        Self {
            inlet,
            heard: Instant::now(),
            check: StampCheck::default(),
            spacing,
            offset_s: None,
            lead_s: 0.0,
        }
    }
}

impl Feed {
    /// `index` is its place among the source's streams.
    pub(super) fn new(
        index: usize,
        info: StreamInfo,
        columns: Vec<usize>,
        seeker: Seeker,
        inlet: Inlet,
    ) -> Self {
        Self {
            name: inlet.listing.name.clone(),
            link: Some(Link::new(inlet, &info)),
            ready: VecDeque::new(),
            absence: None,
            last_s: None,
            warnings: HashSet::new(),
            pace: Some(Pace::new(info.rate_hz)),
            info,
            index,
            columns,
            seeker,
        }
    }

    /// Takes what has come, or goes on looking for the stream. `ahead_s` is from [`timing::Bridge`].
    pub(super) fn poll(&mut self, ahead_s: f64, emit: &Emit) {
        let Some(link) = &mut self.link else {
            match self.seeker.poll() {
                Some(Ok(inlet)) => self.link = Some(Link::new(inlet, &self.info)),
                Some(Err(error)) => self.absence = Some(error.to_string()),
                None => {}
            }
            return;
        };
        let delivery = Delivery::take(&mut link.inlet, &self.columns);
        self.accept(delivery, emit);
        let Some(link) = &self.link else { return };
        let (has_ended, is_silent) = (link.inlet.has_ended(), link.heard.elapsed() > SILENCE);
        let is_last = has_ended || is_silent;
        if let Some(rate_hz) =
            self.pace.as_ref().filter(|pace| pace.has_heard()).and_then(|pace| pace.rate_hz(is_last))
        {
            self.take_rate(rate_hz, emit);
        }
        if self.pace.is_none() {
            self.settle(ahead_s, is_last);
        }
        if has_ended {
            (self.link, self.absence) = (None, Some(seeker::gone(&self.name)));
        } else if is_silent {
            self.absence = Some(format!("the stream {} sends no samples; start the amplifier", self.name));
        }
    }

    /// Whether its samples are being held back until its rate is known.
    pub(super) fn is_being_measured(&self) -> bool {
        self.pace.as_ref().is_some_and(Pace::has_heard)
    }

    /// `info` as it stays from now on, even if no sample has come yet.
    pub(super) fn final_info(&mut self) -> StreamInfo {
        self.pace = None;
        self.info.clone()
    }

    fn take_rate(&mut self, rate_hz: f64, emit: &Emit) {
        let stated_hz = std::mem::replace(&mut self.info.rate_hz, rate_hz);
        if stated_hz != rate_hz {
            emit(SourceEvent::Warning(format!(
                "the stream {} states {stated_hz} Hz but delivers {rate_hz} Hz, at which it is recorded; check its sender",
                self.name
            )));
        }
        self.link.iter_mut().for_each(|link| link.spacing.set_period(rate_hz.recip()));
        self.pace = None;
    }

    pub(super) fn accept(&mut self, Delivery { samples, is_rounded }: Delivery, emit: &Emit) {
        let Some((link, &(newest_s, _))) = self.link.as_mut().zip(samples.last()) else { return };
        let shift_s = link.check.shift_s(newest_s, network::now_s() - timing::correction_s(&link.inlet));
        self.pace.iter_mut().for_each(|pace| pace.note(samples.len(), newest_s + shift_s));
        link.spacing.deliver(samples.into_iter().map(|(stamp_s, values)| (stamp_s + shift_s, values)));
        (link.heard, self.absence) = (Instant::now(), None);
        let doubts = [
            (is_rounded, "has values with more digits than a session's 32-bit floats, which are rounded"),
            (link.inlet.listing.channels.is_empty(), "did not describe its channels, so they are numbered"),
            (
                link.inlet.time_correction_s().is_none(),
                "does not answer LSL's time probes, so markers may be out of step",
            ),
            (
                link.check.is_foreign(),
                "is not stamped with LSL's clock, so its times are those of its arrival",
            ),
        ];
        for (_, doubt) in
            doubts.into_iter().filter(|&(applies, doubt)| applies && self.warnings.insert(doubt))
        {
            emit(SourceEvent::Warning(format!("the stream {} {doubt}", self.name)));
        }
    }

    fn settle(&mut self, ahead_s: f64, is_last: bool) {
        let Some(link) = &mut self.link else { return };
        let (measured_s, now) = (timing::correction_s(&link.inlet) + ahead_s, Instant::now());
        let most_s = MOST_DRIFT * self.info.period_s();
        while let Some((sent_s, values)) = link.spacing.next(is_last) {
            let offset_s = match link.offset_s.filter(|offset_s| (measured_s - offset_s).abs() < JUMP_S) {
                Some(offset_s) => offset_s + (measured_s - offset_s).clamp(-most_s, most_s),
                None => {
                    let behind_s = self.last_s.map_or(0.0, |last_s| last_s - sent_s - measured_s);
                    link.lead_s = if behind_s > 2.0 * BREAK_S { behind_s + 2.0 * BREAK_S } else { 0.0 };
                    measured_s
                }
            };
            let time_s = sent_s + offset_s + link.lead_s;
            (link.offset_s, self.last_s) = (Some(offset_s), Some(time_s));
            self.ready.push_back((now, Sample { stream: self.index, time_s, arrival: None, values }));
        }
    }
}
