//! The simulator as a live source.

use super::{Control, Simulation, SourceEvent, VirtualSubject, Wiring};

pub(super) fn run(simulation: Simulation, speed: f64, wiring: &Wiring) {
    let mut subject = VirtualSubject::new(simulation, 0);
    wiring.announce(simulation.description(), VirtualSubject::streams().into(), true, speed);
    while !wiring.stop.is_cancelled() {
        let control = wiring.next_control();
        let now_s = wiring.clock.now_s();
        while subject.time_s() <= now_s && !wiring.stop.is_cancelled() {
            subject.tick().samples().for_each(|sample| (wiring.emit)(SourceEvent::Sample(sample)));
        }
        match control {
            Some(Control::Speed(speed)) => wiring.clock.set(wiring.clock.now_s(), speed),
            Some(Control::WriteText(text)) => subject.write_text(&text),
            Some(Control::WriteLabel { label, after_s }) => {
                subject.pause(after_s);
                subject.write_label(&label);
            }
            Some(Control::StopWriting) => subject.stop_writing(),
            Some(Control::MakeFist) => subject.squeeze(1.0),
            Some(Control::Pad { position, contact }) => subject.follow_pad(position, contact),
            _ => {}
        }
    }
}
