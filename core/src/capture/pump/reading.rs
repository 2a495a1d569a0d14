//! The pump's reader. A fault in it stops the reading, and never the recording.

use std::sync::Arc;

use super::Pump;
use crate::capture::{Monitor, Notice};
use crate::error::contain_panic;
use crate::live::{Correction, Event, Listening, Page, Reader};
use crate::model::Model;

#[derive(Default)]
pub(super) struct Reading {
    wanted: Option<(Arc<Model>, Listening)>,
    reader: Option<Reader>,
    /// While there is no reader to hold it.
    page: Option<Arc<Page>>,
}

impl Reading {
    pub(super) fn show(&self, monitor: &mut Monitor) {
        let reader = self.reader.as_ref();
        monitor.page = reader.map(Reader::page).or(self.page.as_ref()).cloned();
        let shown = |reader: &Reader| (reader.placement(), reader.live_ink(), reader.concerns());
        (monitor.placement, monitor.live_ink, monitor.concerns) =
            contain_panic(|| reader.map(shown)).ok().flatten().unwrap_or_default();
    }

    fn stop(&mut self) -> Option<Reader> {
        self.reader.take().inspect(|reader| self.page = Some(Arc::clone(reader.page())))
    }
}

impl Pump {
    /// Has the reader do something, and reports what comes of it.
    pub(super) fn read(&mut self, work: impl FnOnce(&mut Reader) -> Vec<Event>) {
        let Some(reader) = &mut self.reading.reader else { return };
        match contain_panic(|| work(reader)) {
            Ok(events) => events.into_iter().for_each(|event| self.report(event)),
            Err(fault) => self.stop_reading(&fault),
        }
    }

    pub(super) fn recognise(&mut self, wanted: Option<(Arc<Model>, Listening)>) {
        self.reading.wanted = wanted;
        self.start_reader();
    }

    pub(super) fn start_reader(&mut self) {
        let earlier = self.reading.stop();
        let Some(((model, how), info)) = self.reading.wanted.clone().zip(self.info.as_ref()) else { return };
        match contain_panic(|| Reader::listening(model, &info.streams, how, &info.description)).flatten() {
            Ok(reader) => self.reading.reader = Some(reader),
            Err(fault) => return self.stop_reading(&fault),
        }
        match (earlier, self.reading.page.take()) {
            (Some(earlier), _) => self.read(|reader| reader.carry_on_from(earlier)),
            (None, page) => page.into_iter().for_each(|page| self.turn_to(page)),
        }
    }

    pub(super) fn turn_to(&mut self, page: Arc<Page>) {
        self.reading.page = self.reading.reader.is_none().then(|| Arc::clone(&page));
        self.read(|reader| {
            reader.turn_to(page);
            Vec::new()
        });
    }

    pub(super) fn correct(&mut self, correction: &Correction) {
        self.reading.page.iter_mut().for_each(|page| Arc::make_mut(page).correct(correction));
        self.read(|reader| reader.correct(correction));
        (self.wake)();
    }

    fn stop_reading(&mut self, fault: &crate::Error) {
        self.reading.stop();
        self.notify(Notice::CannotRecognise(fault.to_string()));
    }

    fn report(&mut self, event: Event) {
        if let Some(letter) = event.letter() {
            let label = if letter.recognition.rejected { "" } else { letter.recognition.best_guess() };
            self.with_recording(|recording| recording.propose(letter.span, label));
            if !letter.recognition.rejected {
                self.publish(|publisher| publisher.letter(letter.span.end_s, label));
            }
        }
        if !matches!(event, Event::Ink(_)) {
            self.notify(Notice::Read(event));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Mutex, mpsc};

    use super::super::Input;
    use super::*;
    use crate::capture::{LinkState, lock};
    use crate::live::Gate;
    use crate::source::{Source, SourceSpec, Timebase};
    use crate::{Progress, Settings, Simulation};

    #[test]
    fn a_panic_stops_the_reading_and_nothing_else() {
        let (simulation, timebase, monitor) =
            (Simulation::new(1), Timebase::default(), Arc::<Mutex<Monitor>>::default());
        let model =
            Model::train(&[simulation.letters("EO", 2).unwrap()], &Settings::default(), &Progress::default());
        let (inputs, received) = mpsc::channel();
        let (spec, events) = (SourceSpec::Simulator { simulation, speed: 1.0 }, inputs.clone());
        let source = Source::start(spec, timebase.clone(), move |event| {
            events.send(Input::Source(event)).unwrap_or(())
        });
        let mut pump = Pump::new(source, timebase, Arc::clone(&monitor), inputs, Box::new(|| ()));
        pump.recognise(Some((model.unwrap().into(), Gate::HandsFree.into())));
        (0..3).for_each(|_| _ = pump.take_round(&received, false));
        assert!(pump.reading.reader.is_some());

        #[allow(clippy::panic, reason = "it stands for a bug")]
        pump.read(|_| panic!("a fault in the reader"));
        while pump.step_source(60.0) {}
        let monitor = lock(&monitor);
        assert!(
            pump.reading.reader.is_none()
                && matches!(monitor.notices.back(), Some(Notice::CannotRecognise(_)))
        );
        assert!(monitor.link == LinkState::Streaming && monitor.signal().unwrap().span().end_s > 59.0);
    }
}
