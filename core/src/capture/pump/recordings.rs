//! Starting and ending recordings, and doing what they ask for.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Input, Pump};
use crate::capture::monitor::RECENT_S;
use crate::capture::recorder::Recorder;
use crate::capture::recording::{Effects, Recording};
use crate::capture::{Notice, Programme, RecordingSetup, lock};
use crate::session::{Ending, Entry, Journal, Metadata, Origin};
use crate::source::Source;

impl Pump {
    pub(super) fn start_recording(&mut self, setup: RecordingSetup, origin_s: f64) {
        let Some(info) = &self.info else { return };
        let mut metadata = Metadata {
            simulated: info.simulated,
            device: info.device.clone(),
            ..Metadata::now(&setup.subject, &info.description)
        };
        metadata
            .device
            .iter_mut()
            .for_each(|device| device.battery_percent = lock(&self.monitor).battery_percent);
        if let Programme::Calibration { plan, first_prompt } = &setup.programme {
            metadata.calibration = Some(plan.record(*first_prompt));
        }
        match Journal::create(&setup.path, metadata, &info.streams) {
            Ok(journal) => {
                let (inputs, path) = (self.inputs.clone(), setup.path.clone());
                let recorder = Recorder::start(journal, move |ending| {
                    inputs.send(Input::Finished { path, ending: Box::new(ending) }).unwrap_or(())
                });
                if matches!(self.source, Source::Network { .. }) {
                    recorder.add(Entry::FitRates {});
                }
                log::info!("recording to {}", setup.path.display());
                lock(&self.monitor).recent_marks.clear();
                let mut recording = Recording::new(setup, recorder, origin_s);
                self.warnings.iter().for_each(|warning| recording.warn(warning));
                self.network.begin(&mut recording);
                self.recording = Some(recording);
            }
            Err(error) => self.notify(Notice::RecordingFailed(error.to_string())),
        }
    }

    pub(super) fn stop_recording_if_over(&mut self, time_s: f64) {
        if self.recording.as_ref().is_some_and(|recording| recording.is_over_at(time_s)) {
            self.stop_recording();
        }
    }

    pub(super) fn stop_recording(&mut self) {
        self.awaited_recording = None;
        if let Some(recording) = self.recording.take() {
            lock(&self.monitor).saving += 1;
            self.network.end(&recording);
            self.apply_effects(recording.finish());
        }
    }

    pub(super) fn report_finished(&mut self, path: PathBuf, ending: Ending) {
        self.update_monitor();
        let notice = match ending {
            Ending::Saved(session) => {
                log::info!("saved {:.1} s in {}", session.duration_s(), path.display());
                let is_complete = session
                    .metadata()
                    .calibration
                    .as_ref()
                    .is_some_and(|record| record.prompts_done >= record.prompts_total);
                Notice::Saved { path, examples: session.examples().count(), is_complete }
            }
            Ending::Journalled(error) => Notice::RecordingFailed(format!(
                "{error}. The recording is in the journal of {}, and opens as usual.",
                path.display()
            )),
            Ending::Unsaved(unsaved) => Notice::Unsaved(Arc::new(unsaved)),
        };
        // Together, so that the owner never finds nothing running and nothing to report.
        let mut monitor = lock(&self.monitor);
        monitor.saving -= 1;
        monitor.notices.push_back(notice);
        drop(monitor);
        (self.wake)();
    }

    pub(super) fn apply_effects(&mut self, Effects { controls, marks, prompts }: Effects) {
        controls.into_iter().for_each(|control| self.source.control(control));
        prompts.iter().for_each(|(at_s, text)| self.publish(|publisher| publisher.prompt(*at_s, text)));
        for mark in marks {
            // Letters and another program's markers have streams of their own.
            if !matches!(mark.origin, Origin::Detector | Origin::Import) {
                self.publish(|publisher| publisher.mark(&mark));
            }
            let recent = &mut lock(&self.monitor).recent_marks;
            recent.retain(|earlier| earlier.id != mark.id && earlier.span.end_s > mark.span.end_s - RECENT_S);
            recent.push_back(mark);
        }
    }
}
