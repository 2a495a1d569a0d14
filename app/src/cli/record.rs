use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};
use inkband_core::capture::{
    Capture, LinkState, Marking, Monitor, Notice, Phase, Plan, Programme, RecordingSetup, Request, lines,
};
use inkband_core::session::Unsaved;
use inkband_core::source::SourceSpec;
use inkband_core::source::myo::Address;
use inkband_core::{Progress, Session};

use super::news::News;
use super::output::{self, Output};
use super::source::{LSL_HEADING, SourceArguments};
use crate::preferences::Preferences;
use crate::system::Awake;
use crate::{phrases, places};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Stop after this long; otherwise at Ctrl-C, or the end of the plan or replay
    #[arg(long, value_parser = super::positive)]
    seconds: Option<f64>,
    #[arg(long, value_name = "SESSION")]
    out: PathBuf,
    /// Where to save the recording if its own disk stays full [default: among Inkband's own files]
    #[arg(long, value_name = "FOLDER")]
    spare: Option<PathBuf>,
    /// The writer's pseudonym
    #[arg(long)]
    subject: Option<String>,
    /// Prompt in the terminal from this built-in plan or plan file, and mark hands-free
    #[arg(long)]
    plan: Option<String>,
    /// What the simulator writes, over and over, without a plan
    #[arg(long, default_value = "ELOR")]
    letters: String,
    #[command(flatten)]
    source: SourceArguments,
    /// The stream carries this mains frequency. It is notched out wherever the session is read, and never from its samples
    #[arg(long, value_name = "HZ", help_heading = LSL_HEADING)]
    notch: Option<f64>,
}

impl Arguments {
    pub(super) fn run(self, out: &Output) -> Result<()> {
        inkband_core::storage::ensure_vacant(&self.out)?;
        let (spec, usual_subject) = self.source()?;
        let is_simulator = matches!(spec, SourceSpec::Simulator { .. });
        let subject = self.subject.clone().unwrap_or(usual_subject);
        let setup = |programme, marking| RecordingSetup {
            path: self.out.clone(),
            subject,
            programme,
            marking,
            virtual_writer: true,
            limit_s: self.seconds,
        };
        let plan = self.plan.as_deref().map(find_plan).transpose()?;
        let setup = match plan.clone() {
            Some(plan) => setup(Programme::Calibration { plan, first_prompt: 0 }, Marking::HandsFree),
            None => {
                let labels = if is_simulator { phrases::split_labels(&self.letters) } else { Vec::new() };
                setup(Programme::Free { labels }, Marking::Pen)
            }
        };
        record(spec.clone(), setup.clone(), self.source.requests(), self.spare.as_deref())?;
        if let Some(plan) = plan.filter(Plan::has_lines) {
            self.label_and_follow_up(&spec, setup, plan)?;
        }
        super::info::describe(&Session::open(&self.out)?, out)
    }

    /// Each round of confused letters is a session of its own, beside the first.
    fn label_and_follow_up(
        &self,
        spec: &SourceSpec,
        mut setup: RecordingSetup,
        mut plan: Plan,
    ) -> Result<()> {
        let mut earlier = Vec::new();
        loop {
            let copied = lines::label(&setup.path, &earlier, &Progress::default())?;
            output::note(phrases::copied(&copied));
            let session = Session::open(&setup.path)?;
            let ran_to_end =
                session.metadata().calibration.as_ref().is_some_and(|c| c.prompts_done >= c.prompts_total);
            let can_go_on =
                ran_to_end && self.seconds.is_none() && !matches!(spec, SourceSpec::Replay { .. });
            let Some(next) = copied.follow_up(&plan).filter(|_| can_go_on) else { return Ok(()) };
            earlier.push(session);
            let name =
                format!("{}-more{}", self.out.file_name().unwrap_or_default().display(), earlier.len());
            (setup.path, plan) = (self.out.with_file_name(name), next);
            setup.programme = Programme::Calibration { plan: plan.clone(), first_prompt: 0 };
            inkband_core::storage::ensure_vacant(&setup.path)?;
            output::note(format!("Asking for those again, into {}.", setup.path.display()));
            let spec = match spec.clone() {
                SourceSpec::Simulator { simulation, speed } => {
                    SourceSpec::Simulator { simulation: simulation.on_sheet(1 + earlier.len() as u64), speed }
                }
                other => other,
            };
            record(spec, setup.clone(), self.source.requests(), self.spare.as_deref())?;
        }
    }

    /// Also gives the subject that the source implies.
    fn source(&self) -> Result<(SourceSpec, String)> {
        let mut spec = self.source.spec()?;
        let subject = match &mut spec {
            SourceSpec::Lsl(selection) => {
                selection.notch_hz = self.notch;
                String::new()
            }
            _ if self.notch.is_some() => {
                bail!("--notch needs --source lsl:NAME; for other sources, give it to `inkband train`")
            }
            SourceSpec::Simulator { simulation, .. } => simulation.subject(),
            SourceSpec::Replay { session, .. } => session.metadata().subject.clone(),
            SourceSpec::Myo { .. } => String::new(),
        };
        Ok((spec, subject))
    }
}

fn find_plan(name: &str) -> Result<Plan> {
    let plans = Plan::built_in();
    match plans.iter().find(|plan| plan.name.eq_ignore_ascii_case(name)) {
        Some(plan) => Ok(plan.clone()),
        None if Path::new(name).exists() => {
            output::warn_of_encoding(Path::new(name));
            Ok(Plan::open(Path::new(name))?)
        }
        None => bail!(
            "there is no plan {name:?}; give a file, or one of {:?}",
            Vec::from_iter(plans.iter().map(|plan| &plan.name))
        ),
    }
}

fn record(
    spec: SourceSpec,
    setup: RecordingSetup,
    mut requests: Vec<Request>,
    spare: Option<&Path>,
) -> Result<()> {
    let (stop, _awake) = (output::interruptible(), Awake::hold());
    requests.push(Request::StartRecording(Box::new(setup)));
    let capture = Capture::start(spec, requests, || ());
    let mut said = News::default();
    let mut failure = None;
    loop {
        std::thread::sleep(Duration::from_millis(50));
        let mut monitor = capture.monitor();
        let (news, notice) = (news(&monitor), monitor.notices.pop_front());
        let is_idle = monitor.recording.is_none() && monitor.saving == 0 && monitor.notices.is_empty();
        let (link, armband) =
            (monitor.link.clone(), monitor.source.as_ref().and_then(|source| source.address.clone()));
        drop(monitor);
        said.tell(news);
        match (notice, link) {
            (Some(Notice::Saved { .. }), _) => {
                armband.inspect(remember);
                return failure.map_or(Ok(()), |reason: String| bail!("{reason}; what came before is saved"));
            }
            (Some(Notice::RecordingFailed(reason)), _) => bail!(reason),
            (Some(Notice::Warning(warning)), _) => output::warn_of(&[warning]),
            (Some(Notice::CannotPublish(reason)), _) => {
                output::warn_of(&[format!("{reason}. Recording goes on.")])
            }
            (Some(Notice::Unsaved(unsaved)), _) => {
                drop(capture);
                bail!("{}. {}", unsaved.problem(), rescue(&unsaved, spare))
            }
            (_, LinkState::Failed(reason)) if is_idle => bail!(reason),
            (_, LinkState::Failed(reason)) => failure = Some(reason),
            (_, LinkState::Ended) if is_idle => bail!("the session has no samples to replay"),
            (_, LinkState::Connecting) if stop.is_cancelled() => {
                bail!("cancelled before the source had connected")
            }
            _ if stop.is_cancelled() => capture.send(Request::StopRecording),
            _ => {}
        }
    }
}

/// Does not give up, since the samples exist nowhere else.
fn rescue(unsaved: &Unsaved, spare: Option<&Path>) -> String {
    let folders = Vec::from_iter(spare.map(Path::to_owned).into_iter().chain(places::spare_folders()));
    let mut has_warned = false;
    loop {
        if let Some(outcome) = places::rescue(unsaved, folders.clone()) {
            return outcome;
        }
        if !std::mem::replace(&mut has_warned, true) {
            output::note(format!(
                "\x07ALARM: {}. The rest is in memory, and is saved as soon as there is room in one of \
                 {folders:?}. Ending this program loses it.",
                unsaved.problem()
            ));
        }
        std::thread::sleep(Duration::from_secs(2));
    }
}

/// What is worth saying at present.
fn news(monitor: &Monitor) -> Vec<String> {
    let Some((recording, source)) = monitor.recording.as_ref().zip(monitor.source.as_ref()) else {
        return Vec::new();
    };
    let prompt = recording.prompt.as_ref().and_then(|status| match (status.phase, &status.current) {
        (Phase::Resting, _) => Some("Rest the arm.".to_owned()),
        (Phase::Break, _) => Some("Take a break.".to_owned()),
        (Phase::Writing, Some(prompt)) if status.has_lines => {
            Some(format!("Copy, and then keep still: {}", prompt.label))
        }
        (Phase::Writing, Some(prompt)) => Some(format!(
            "Write {}  (repetition {} of {})",
            prompt.label, prompt.repetition, status.repetitions
        )),
        _ => None,
    });
    let alarm = recording
        .alarm
        .as_ref()
        .map(|alarm| format!("\x07ALARM: {alarm}. New samples wait in memory, and go to another place if there is no room by the end."));
    let when_well = format!("Recording from {}. Ctrl-C finishes the session.", source.description);
    News::of_source(monitor, when_well).into_iter().chain(prompt).chain(alarm).collect()
}

fn remember(armband: &Address) {
    let path = places::preferences();
    Preferences { armband: Some(armband.to_string()), ..Preferences::load(path.as_deref()) }
        .save(path.as_deref());
}
