//! A stored session as a live source.

use super::{Control, SourceEvent, Wiring};
use crate::session::{BREAK_S, GapCause, Interleaving, Sample, Session};

pub(super) fn run(session: &Session, speed: f64, wiring: &Wiring) {
    let (streams, duration_s) = (session.streams(), session.duration_s());
    let infos = streams.iter().map(|stream| stream.info().clone()).collect();
    wiring.announce(format!("Replay of {}", session.name()), infos, session.metadata().simulated, speed);
    let mut samples = Interleaving::starting_at(streams, 0.0);
    // The clock only runs forwards, so a seek changes how far ahead of the session it is.
    let mut ahead_s = 0.0;
    let mut reported = None;
    while !wiring.stop.is_cancelled() {
        let control = wiring.next_control();
        let at_s = (wiring.clock.now_s() - ahead_s).min(duration_s);
        while let Some(sample) = samples.next_before(streams, at_s) {
            (wiring.emit)(SourceEvent::Sample(Sample { time_s: sample.time_s + ahead_s, ..sample }));
        }
        if reported.replace(at_s) != Some(at_s) {
            (wiring.emit)(SourceEvent::Position { at_s, is_at_end: at_s >= duration_s });
        }
        match control {
            Some(Control::Speed(speed)) => wiring.clock.set(wiring.clock.now_s(), speed),
            Some(Control::Seek { to_s }) => {
                (wiring.emit)(SourceEvent::Interrupted { cause: GapCause::Seam, reason: String::new() });
                let (to_s, resumed_s) = (to_s.clamp(0.0, duration_s), wiring.clock.now_s() + 2.0 * BREAK_S);
                wiring.clock.set(resumed_s, wiring.clock.speed());
                (samples, ahead_s) = (Interleaving::starting_at(streams, to_s), resumed_s - to_s);
            }
            _ => {}
        }
    }
}
