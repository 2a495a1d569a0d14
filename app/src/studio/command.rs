use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use inkband_core::capture::lines::Copied;
use inkband_core::capture::{Notice, Plan, Request};
use inkband_core::evaluate::{Analysis, StrokeReport};
use inkband_core::live::WordList;
use inkband_core::segment::{Concern, Proposals, Sketch};
use inkband_core::session::{Edit, Filing, Subject};
use inkband_core::source::SourceSpec;
use inkband_core::source::myo::{Address, EmgMode, Scan};
use inkband_core::{Evaluation, ExportFormat, ImportOptions, Method, Model};

use super::Action;
use super::dialogs::{Dialog, LabelChoice, PathKind, TranscriptForm};
use super::label::LabelStep;
use super::shell::Message;
use super::train::Trained;

/// Something that a view, a key or a finished job wants done.
pub(super) enum Command {
    Do(Action),
    Say(Message),
    DismissMessage,
    Show(Box<Dialog>),
    CloseDialog,
    CancelJobs,
    /// Opens the system's file dialog; what is chosen goes to the open dialog's field.
    Browse(PathKind),
    Chosen(Vec<PathBuf>),
    Dropped(Vec<PathBuf>),
    Several(Vec<Command>),
    /// The marking key went down or up.
    MarkingKey {
        is_down: bool,
    },
    Typed(String),

    UseLibrary(PathBuf),
    RefreshLibrary,
    SelectSubject(String),
    SaveSubject(Subject),
    SavePlan(Plan),
    Refile(PathBuf, Filing),
    Trash(PathBuf),
    /// Removes the subject of this pseudonym for good.
    Erase(String),
    Study(super::apply::StudyCommand),
    Import {
        paths: Vec<PathBuf>,
        options: Box<ImportOptions>,
    },
    Export {
        sessions: Vec<PathBuf>,
        format: ExportFormat,
        out: PathBuf,
    },

    Connect(SourceSpec),
    Replay(PathBuf),
    Scanned(Scan),
    Lsl(super::apply::LslCommand),
    BuzzArmband(Address),
    CheckArmband(Address, EmgMode),
    Capture(Request),
    Notice(Notice),
    /// Saves the oldest unsaved recording inside this folder.
    SaveElsewhere(PathBuf),
    /// The band's place is to be compared with this model's.
    CheckPlacement(Arc<Model>),
    /// A recording's lines have been cut into letters. With its plan, if that ran to its end.
    LinesLabelled(PathBuf, Copied, Option<Plan>),

    OpenSession(PathBuf),
    /// Opens a session with these segments selected.
    ShowSegments(PathBuf, Vec<u64>),
    Opened(Box<LabelStep>),
    Edit(Edit),
    LabelRun(Vec<String>),
    AddLabels(Box<LabelChoice>),
    LoadTranscript(PathBuf),
    Align(Box<TranscriptForm>),
    Proposed(PathBuf, Proposals),
    Reviewed(PathBuf, Vec<Concern>),
    Sketched(PathBuf, HashMap<u64, Sketch>),
    Label(super::apply::LabelCommand),

    Trained(Box<Trained>),
    Compared(Vec<(Method, Result<Evaluation, String>)>),
    /// The accuracy from the muscles alone, and from the motion alone.
    SensorsCompared([Option<f64>; 2]),
    StrokesScored(Box<StrokeReport>),
    Analysed(Analysis),

    OpenModel(PathBuf),
    UseModel {
        model: Arc<Model>,
        name: String,
    },
    /// The model in use, having learnt from corrections.
    Corrected {
        model: Arc<Model>,
        name: String,
    },
    /// Starts a calibration on the pad, for a new subject.
    TeachHand {
        pseudonym: String,
        plan: Plan,
    },
    /// The gate has changed.
    RestartRecognition,
    Correct(String),
    Live(super::apply::LiveCommand),
    LoadWords(PathBuf),
    UseWords(WordList),
    SavePage(PathBuf),
}

impl Command {
    pub(super) fn show(dialog: Dialog) -> Self {
        Self::Show(Box::new(dialog))
    }

    pub(super) fn action(action: impl Into<Action>) -> Self {
        Self::Do(action.into())
    }
}
