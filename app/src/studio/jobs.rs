//! Long work on other threads, with progress and Cancel.

use std::thread::JoinHandle;

use eframe::egui::Context;
use inkband_core::{Error, Progress};

use super::Command;
use super::shell::Message;

pub(super) struct Job {
    pub title: &'static str,
    pub progress: Progress,
    thread: JoinHandle<inkband_core::Result<Command>>,
}

pub(super) struct Jobs {
    context: Context,
    running: Vec<Job>,
}

impl Jobs {
    pub(super) fn new(context: &Context) -> Self {
        Self { context: context.clone(), running: Vec::new() }
    }

    /// A job replaces any other of the same title, whose result would be out of date.
    pub(super) fn start(
        &mut self,
        title: &'static str,
        work: impl FnOnce(&Progress) -> inkband_core::Result<Command> + Send + 'static,
    ) {
        self.cancel(title);
        let progress = Progress::default();
        let own = progress.clone();
        self.running.push(Job { title, progress, thread: std::thread::spawn(move || work(&own)) });
        self.context.request_repaint();
    }

    pub(super) fn cancel(&self, title: &str) {
        self.active().filter(|job| job.title == title).for_each(|job| job.progress.cancel());
    }

    pub(super) fn active(&self) -> impl Iterator<Item = &Job> {
        self.running.iter().filter(|job| !job.progress.is_cancelled())
    }

    pub(super) fn is_running(&self, title: &str) -> bool {
        self.active().any(|job| job.title == title)
    }

    pub(super) fn finished(&mut self) -> Vec<Command> {
        if !self.running.is_empty() {
            self.context.request_repaint_after_secs(0.05);
        }
        let ended = self
            .running
            .extract_if(.., |job| job.thread.is_finished())
            .filter(|job| !job.progress.is_cancelled());
        let outcome = |job: Job| match job.thread.join() {
            Ok(Ok(command)) => Some(command),
            Ok(Err(Error::Cancelled)) => None,
            Ok(Err(error)) => Some(Command::Say(Message::error(error))),
            Err(_) => Some(Command::Say(Message::error(format!(
                "{} failed because of a fault in Inkband; nothing was changed",
                job.title
            )))),
        };
        ended.filter_map(outcome).collect()
    }
}

/// Gives imports and exports a moment to remove their drafts.
impl Drop for Jobs {
    fn drop(&mut self) {
        self.running.iter().for_each(|job| job.progress.cancel());
        let deadline = std::time::Instant::now() + std::time::Duration::from_secs(2);
        while self.running.iter().any(|job| !job.thread.is_finished()) && std::time::Instant::now() < deadline
        {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    }
}
