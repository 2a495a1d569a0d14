//! A marker stream beside any source, and what its texts mean.

use std::time::{Duration, Instant};

use super::listing::printable;
use super::network::{self, Inlet};
use super::seeker::{self, Seeker};
use super::timing::{self, Bridge, StampCheck};
use super::{Emit, POLL, Worker};
use crate::Progress;
use crate::source::{SourceEvent, Timebase};

/// What a gap in the markers names as its stream.
pub(crate) const MARKERS: &str = "markers";
/// An inlet ends after 15 s of silence, which is nothing unusual here, so a new one takes over before that.
const RENEWAL: Duration = Duration::from_secs(10);
/// Texts that come more slowly than this could each be a cue.
const SLOWEST_TEXT_CHANNEL_HZ: f64 = 10.0;
/// Stamps jitter by less, and cues come further apart.
const HELD_S: f64 = 0.15;
const STARTS: [&str; 3] = ["start", "begin", "onset"];
const ENDS: [&str; 3] = ["end", "stop", "offset"];
const SEPARATORS: [char; 6] = [' ', '_', '/', ':', '-', '.'];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MarkerChoice {
    /// A [`Listing::key`](super::Listing::key).
    pub key: String,
    /// A marker that neither starts nor ends anything is a segment this long; `None` for an instant.
    pub length_s: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StreamMarker {
    pub at_s: f64,
    pub text: String,
    pub meaning: Meaning,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Meaning {
    /// With its label, which may be empty.
    Start(String),
    End(String),
    Lasting {
        length_s: f64,
    },
    Instant,
}

impl Meaning {
    /// `start a`, `a_start` and `Start/a` are alike.
    pub(crate) fn of(text: &str, length_s: Option<f64>) -> Self {
        let beside = |words: [&str; 3]| {
            let is_word = |part: &str| words.iter().any(|word| part.eq_ignore_ascii_case(word));
            let (first, after) = text.split_once(SEPARATORS).unwrap_or((text, ""));
            let before =
                text.rsplit_once(SEPARATORS).filter(|(_, last)| is_word(last)).map(|(before, _)| before);
            is_word(first).then_some(after).or(before).map(|label| label.trim().to_owned())
        };
        let plain = length_s.map_or(Self::Instant, |length_s| Self::Lasting { length_s });
        beside(STARTS).map(Self::Start).or_else(|| beside(ENDS).map(Self::End)).unwrap_or(plain)
    }
}

/// Tells the markers of a stream with a steady rate from the samples that only hold a code, or idle at 0.
pub(crate) struct HeldCodes {
    rate_hz: f64,
    is_text: bool,
    previous: (f64, String),
}

impl HeldCodes {
    /// `rate_hz` is 0 for a stream without one.
    pub(crate) fn new(rate_hz: f64, is_text: bool) -> Self {
        Self { rate_hz, is_text, previous: (f64::NEG_INFINITY, String::new()) }
    }

    /// Scripts state any rate for their markers, so a repeat is held only if it really comes at that rate.
    pub(crate) fn is_marker(&mut self, at_s: f64, text: &str) -> bool {
        let (previous_s, previous) = std::mem::replace(&mut self.previous, (at_s, text.to_owned()));
        let is_channel =
            if self.is_text { self.rate_hz >= SLOWEST_TEXT_CHANNEL_HZ } else { self.rate_hz > 0.0 };
        let is_held = previous == text && at_s - previous_s <= HELD_S.max(2.5 / self.rate_hz);
        let is_idle = !self.is_text && text.split(' ').all(|code| code == "0");
        !(text.is_empty() || (is_channel && (is_held || is_idle)))
    }
}

/// It waits for a stream that is not there, since an experiment's script often starts after the recording.
pub(crate) struct MarkerReceiver {
    _worker: Worker,
}

impl MarkerReceiver {
    pub(crate) fn start(
        choice: MarkerChoice,
        timebase: Timebase,
        emit: impl Fn(SourceEvent) + Send + 'static,
    ) -> Self {
        let work = move |emit: &Emit, stop: &Progress| {
            let mut listener = Listener::new(choice, timebase);
            loop {
                listener.poll(emit);
                stop.check()?;
                std::thread::sleep(POLL);
            }
        };
        let failure = |reason| SourceEvent::Away { stream: MARKERS, since_s: None, reason };
        Self { _worker: Worker::start(Box::new(emit), failure, work) }
    }
}

struct Listener {
    choice: MarkerChoice,
    timebase: Timebase,
    bridge: Bridge,
    seeker: Seeker,
    inlet: Option<Inlet>,
    heard: Instant,
    check: StampCheck,
    /// What came while the next inlet was being opened, and so may come through that one too.
    overlap: Vec<(u64, String)>,
    held: HeldCodes,
    absence: Option<String>,
}

impl Listener {
    fn new(choice: MarkerChoice, timebase: Timebase) -> Self {
        Self {
            seeker: Seeker::new(&choice.key),
            bridge: Bridge::new(timebase.clone()),
            inlet: None,
            heard: Instant::now(),
            check: StampCheck::default(),
            overlap: Vec::new(),
            held: HeldCodes::new(0.0, true),
            absence: None,
            choice,
            timebase,
        }
    }

    fn poll(&mut self, emit: &Emit) {
        let is_wanted = self.inlet.is_none() || self.seeker.is_busy() || self.heard.elapsed() > RENEWAL;
        if is_wanted && !self.seeker.is_busy() {
            self.overlap.clear();
        }
        let outcome = is_wanted.then(|| self.seeker.poll()).flatten();
        self.take_markers(is_wanted, emit);
        if let Some(ended) = self.inlet.take_if(|inlet| inlet.has_ended()) {
            self.report_absence(seeker::gone(&ended.listing.name), Some(self.timebase.now_s()), emit);
        }
        match outcome {
            Some(Ok(inlet)) => {
                if self.inlet.is_none() {
                    self.held = HeldCodes::new(inlet.listing.rate_hz, inlet.listing.is_text());
                    emit(SourceEvent::Back {
                        stream: MARKERS,
                        at_s: self.timebase.now_s() - inlet.age().as_secs_f64(),
                    });
                }
                (self.inlet, self.heard, self.absence) = (Some(inlet), Instant::now(), None);
            }
            Some(Err(error)) if self.inlet.is_none() => self.report_absence(error.to_string(), None, emit),
            _ => {}
        }
    }

    fn report_absence(&mut self, reason: String, since_s: Option<f64>, emit: &Emit) {
        if self.absence.replace(reason.clone()).as_ref() != Some(&reason) {
            log::warn!("{reason}");
            emit(SourceEvent::Away { stream: MARKERS, since_s, reason });
        }
    }

    fn take_markers(&mut self, is_renewing: bool, emit: &Emit) {
        let Some(inlet) = &mut self.inlet else { return };
        let correction_s = timing::correction_s(inlet);
        inlet.take_texts(|stamp_s, texts| {
            self.heard = Instant::now();
            let marker = (stamp_s.to_bits(), printable(&texts.join(" ")));
            if is_renewing {
                self.overlap.push(marker.clone());
            } else if let Some(twin) = self.overlap.iter().position(|earlier| *earlier == marker) {
                return drop(self.overlap.swap_remove(twin));
            }
            let (text, stamp_s) = (marker.1, timing::usable_s(stamp_s));
            if !self.held.is_marker(stamp_s, &text) {
                return;
            }
            let shift_s = self.check.shift_s(stamp_s, network::now_s() - correction_s);
            let at_s = stamp_s + shift_s + correction_s + self.bridge.ahead_s();
            emit(SourceEvent::Marker(StreamMarker {
                at_s,
                meaning: Meaning::of(&text, self.choice.length_s),
                text,
            }));
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeat_is_a_marker_unless_it_comes_at_the_streams_rate() {
        let kept = |rate_hz: f64, is_text: bool, step_s: f64| {
            let mut held = HeldCodes::new(rate_hz, is_text);
            let texts = (0..).zip(["7", "7", "0", "7"]);
            String::from_iter(
                texts
                    .filter(|&(at, text)| held.is_marker(f64::from(at) * step_s, text))
                    .map(|(_, text)| text),
            )
        };
        assert_eq!([kept(0.0, false, 0.01), kept(100.0, true, 2.0), kept(1.0, true, 1.0)], ["7707"; 3]);
        assert_eq!(
            [kept(100.0, true, 0.01), kept(100.0, false, 0.01), kept(1.0, false, 1.0)],
            ["707", "77", "77"]
        );
    }

    #[test]
    fn a_word_at_either_end_starts_or_ends_a_label() {
        let (start, end) =
            (|label: &str| Meaning::Start(label.into()), |label: &str| Meaning::End(label.into()));
        for (text, meaning) in [
            ("start ж", start("ж")),
            ("index_finger_onset", start("index_finger")),
            ("Begin: -", start("-")),
            ("start end", start("end")),
            ("A/STOP", end("A")),
            ("end", end("")),
            ("bend", Meaning::Instant),
            ("restart 2", Meaning::Instant),
        ] {
            assert_eq!(Meaning::of(text, None), meaning, "{text}");
        }
        assert_eq!(Meaning::of("7", Some(2.0)), Meaning::Lasting { length_s: 2.0 });
    }
}
