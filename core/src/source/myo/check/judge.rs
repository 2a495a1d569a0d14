//! The verdict on each stage. `docs/devices.md` states these rules.

use super::{Measures, Stage};
use crate::session::{DeviceInfo, Span, Stream, StreamInfo, clock};
use crate::signal::quality::SignalCheck;
use crate::source::SourceEvent;
use crate::source::myo::trace::Trace;
use crate::source::myo::{Command, EmgMode, driver};
use crate::stats;

const LEAST_EMG_HZ: f64 = 190.0;
const LEAST_IMU_HZ: f64 = 45.0;
/// Of the fist against rest: for the median pod, and for every one.
const LEAST_CONTRAST: f32 = 2.0;
const LEAST_POD_CONTRAST: f32 = 1.4;
const GRAVITY_G: std::ops::Range<f32> = 0.8..1.2;
/// The band sits near the elbow, and turns far less than the hand.
const LEAST_TURN_DEG: f32 = 15.0;
const LEAST_TURN_DEG_PER_S: f32 = 30.0;
/// The share of the rest that goes to reading the instruction and settling down.
const SETTLING: f64 = 0.25;

/// What was seen; as an error, with its remedy.
type Verdict = Result<String, String>;

/// What the driver makes of a trace.
pub(super) struct Heard<'a> {
    trace: &'a Trace,
    pub emg: Stream,
    pub imu: Stream,
    device: Option<DeviceInfo>,
    connections: usize,
    odd_packets: usize,
}

impl<'a> Heard<'a> {
    pub(super) fn in_trace(trace: &'a Trace, mode: EmgMode) -> Self {
        let [emg, imu] = [StreamInfo::myo_emg(), StreamInfo::myo_imu()].map(Stream::new);
        let mut heard = Self { trace, emg, imu, device: None, connections: 0, odd_packets: 0 };
        for event in driver::replay(trace, mode) {
            match event {
                SourceEvent::Sample(sample) if sample.stream == 0 => heard.emg.push_sample(&sample),
                SourceEvent::Sample(sample) => heard.imu.push_sample(&sample),
                SourceEvent::Connected(info) => {
                    heard.device = heard.device.or(info.device);
                    heard.connections += 1;
                }
                SourceEvent::OddPacket => heard.odd_packets += 1,
                _ => {}
            }
        }
        heard
    }

    pub(super) fn measures(&self, end_s: f64) -> Measures {
        let [emg, imu] = [&self.emg, &self.imu].map(|stream| stream.excerpt(Span::new(-1.0, end_s)));
        let arrivals_s = emg.arrivals_s().unwrap_or_default();
        let packets_s = Vec::from_iter(arrivals_s.iter().step_by(2));
        let spacing_ms =
            |share| stats::quantile(packets_s.windows(2).map(|pair| 1e3 * (pair[1] - pair[0])), share);
        let (packet_spacing_ms, connecting_s) =
            ([0.5, 0.95, 1.0].map(spacing_ms), arrivals_s.first().copied());
        let (emg_hz, loss) = clock::delivery(emg);
        Measures {
            firmware: self.device.as_ref().map(|device| device.firmware.clone()),
            battery_percent: self.device.as_ref().and_then(|device| device.battery_percent),
            connecting_s,
            emg_hz,
            imu_hz: clock::delivery(imu).0,
            loss,
            packet_spacing_ms,
            odd_packets: self.odd_packets,
            connections: self.connections,
        }
    }

    pub(super) fn judge(&self, stage: Stage, span: Span, rest: Span) -> Verdict {
        if self.emg.indices(span).is_empty() {
            let fault = self.trace.faults().take_while(|(at_s, _)| *at_s <= span.end_s).last();
            return Err(format!(
                "No data came: {}.",
                fault.map_or("the armband sent none", |(_, fault)| fault)
            ));
        }
        let settled = Span::new(rest.start_s + SETTLING * rest.duration_s(), rest.end_s);
        match stage {
            Stage::Connect => self.connection(span),
            Stage::Rest => self.rest(settled),
            Stage::Fist => self.fist(settled.joined(span)),
            Stage::Wrist => self.wrist(span),
            Stage::Buzz => self.buzz(span),
            Stage::Walk => self.walk(span),
        }
    }

    fn connection(&self, span: Span) -> Verdict {
        let Measures { emg_hz, imu_hz, loss, connecting_s, firmware, battery_percent, .. } =
            self.measures(span.end_s);
        let seen = format!(
            "Connected in {:.1} s. EMG at {emg_hz:.0} Hz with {:.1} % lost, IMU at {imu_hz:.0} Hz; firmware {}, battery {} %.",
            connecting_s.unwrap_or_default(),
            100.0 * loss,
            firmware.unwrap_or_default(),
            battery_percent.map_or("?".to_owned(), |percent| percent.to_string()),
        );
        verdict(
            emg_hz >= LEAST_EMG_HZ && imu_hz >= LEAST_IMU_HZ,
            seen,
            "That is too slow: come closer, or use the USB dongle.",
        )
    }

    fn rest(&self, span: Span) -> Verdict {
        let check = self.signal_check(span)?;
        if check.is_faulty {
            return Err(check.verdict);
        }
        let levels = || check.electrodes.iter().map(|electrode| electrode.resting);
        let gravity_g = stats::median(self.imu.excerpt(span).frames().rows().map(|row| length(&row[0..3])));
        let seen = format!(
            "The pods rest at {:.1} to {:.1} counts, and gravity reads {gravity_g:.2} g.",
            stats::quantile(levels(), 0.0),
            stats::quantile(levels(), 1.0)
        );
        verdict(GRAVITY_G.contains(&gravity_g), seen, "It should read 1 g: keep still, and check again.")
    }

    /// Clipping is no fault here: a fist that is held makes a good band clip.
    fn fist(&self, span: Span) -> Verdict {
        let contrasts =
            Vec::from_iter(self.signal_check(span)?.electrodes.iter().map(|electrode| electrode.contrast));
        let [weakest, median, strongest] =
            [0.0, 0.5, 1.0].map(|share| stats::quantile(contrasts.clone(), share));
        let seen = format!("The pods reach {weakest:.1} to {strongest:.1} times their rest.");
        let remedy = match stats::argmin(contrasts).filter(|_| median >= LEAST_CONTRAST) {
            Some(index) => format!("Pod {} hardly answers: press it onto bare skin.", index + 1),
            None => "That is no contraction: wear the band on bare skin, where the forearm is thickest."
                .to_owned(),
        };
        verdict(median >= LEAST_CONTRAST && weakest >= LEAST_POD_CONTRAST, seen, &remedy)
    }

    fn signal_check(&self, span: Span) -> Result<SignalCheck, &'static str> {
        let check = SignalCheck::of(&self.emg.excerpt(span), 0.0);
        if check.electrodes.is_empty() { Err("Too little data came to judge by.") } else { Ok(check) }
    }

    fn wrist(&self, span: Span) -> Verdict {
        let imu = self.imu.excerpt(span);
        let rows = || imu.frames().rows();
        let fastest = rows().map(|row| length(&row[3..6])).fold(0.0, f32::max);
        let first = rows().next().map_or(&[][..], |row| &row[6..10]);
        let turn_deg = rows().map(|row| angle_deg(first, &row[6..10])).fold(0.0, f32::max);
        let seen = format!("The band turned by {turn_deg:.0}°, at up to {fastest:.0}° a second.");
        let has_turned = turn_deg >= LEAST_TURN_DEG && fastest >= LEAST_TURN_DEG_PER_S;
        verdict(has_turned, seen, "That is too little: turn the whole forearm, and check again.")
    }

    fn buzz(&self, span: Span) -> Verdict {
        let acknowledged_s = self.trace.acknowledged_s(Command::Buzz).filter(|at_s| *at_s <= span.end_s);
        let delay_s = acknowledged_s
            .ok_or("The band did not take the command; come closer, and check again.")?
            - span.start_s;
        Ok(format!(
            "The band took the command in {:.0} ms. Only its wearer can tell that it buzzed.",
            1e3 * delay_s
        ))
    }

    fn walk(&self, span: Span) -> Verdict {
        let last_s = self.emg.span().end_s;
        if let Some((_, fault)) = self.trace.faults().last().filter(|(at_s, _)| *at_s > last_s) {
            return Err(format!("The band did not come back: {fault}."));
        }
        let emg = self.emg.excerpt(Span::new(span.start_s - 0.1, f64::MAX));
        let longest_s = emg.times_s().windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        Ok(match self.trace.faults().find(|(at_s, _)| *at_s >= span.start_s) {
            Some(_) => {
                format!("The link dropped and came back by itself; the longest gap was {longest_s:.1} s.")
            }
            None => {
                format!("The link held, with {:.1} % of the packets lost.", 100.0 * clock::delivery(emg).1)
            }
        })
    }
}

fn verdict(has_passed: bool, seen: String, remedy: &str) -> Verdict {
    if has_passed { Ok(seen) } else { Err(format!("{seen} {remedy}")) }
}

fn length(vector: &[f32]) -> f32 {
    vector.iter().map(|value| value * value).sum::<f32>().sqrt()
}

/// Between two orientations, given as quaternions.
fn angle_deg(a: &[f32], b: &[f32]) -> f32 {
    let cosine = a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>().abs() / (length(a) * length(b));
    2.0 * cosine.min(1.0).acos().to_degrees()
}
