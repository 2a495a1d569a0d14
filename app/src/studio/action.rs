//! Commands that need no argument. Each owns its label and shortcut, and the step in which that applies.

use eframe::egui::os::OperatingSystem;
use eframe::egui::{Key, KeyboardShortcut, Modifiers};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Record,
    Label,
    Train,
    Live,
    /// The page for the whole library, beside the four steps of working with one subject.
    Study,
}

impl Step {
    pub(super) const ALL: [Self; 4] = [Self::Record, Self::Label, Self::Train, Self::Live];

    pub(super) fn action(self) -> Action {
        Action::Shell(
            [
                ShellAction::Record,
                ShellAction::Label,
                ShellAction::Train,
                ShellAction::Live,
                ShellAction::Study,
            ][self as usize],
        )
    }
}

/// Whether an action can be carried out now, or else what it waits for, as a sentence for the user.
pub(super) type Readiness = Result<(), &'static str>;

pub(super) fn need(is_met: bool, otherwise: &'static str) -> Readiness {
    if is_met { Ok(()) } else { Err(otherwise) }
}

const PLAIN: Modifiers = Modifiers::NONE;
const CTRL: Modifiers = Modifiers::COMMAND;
const SHIFT: Modifiers = Modifiers::SHIFT;
const ALT: Modifiers = Modifiers::ALT;
const CTRL_SHIFT: Modifiers = CTRL.plus(SHIFT);

macro_rules! actions {
    ($($group:ident($kind:ident, $step:expr) { $($name:ident: $label:literal $(= $modifiers:ident + $key:ident)?,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum Action {
            $($group($kind),)*
        }

        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub(super) enum $kind {
                $($name,)*
            }

            impl From<$kind> for Action {
                fn from(action: $kind) -> Self {
                    Self::$group(action)
                }
            }
        )*

        impl Action {
            pub(super) fn all() -> impl Iterator<Item = Self> {
                [$($(Self::$group($kind::$name),)*)*].into_iter()
            }

            pub(super) fn label(self) -> &'static str {
                match self {
                    $($(Self::$group($kind::$name) => $label,)*)*
                }
            }

            fn usual_shortcut(self) -> Option<KeyboardShortcut> {
                match self {
                    $($(Self::$group($kind::$name) => None$(.or(Some(KeyboardShortcut::new($modifiers, Key::$key))))?,)*)*
                }
            }

            /// `None` if it applies in every step.
            pub(super) fn step(self) -> Option<Step> {
                match self {
                    $(Self::$group(_) => $step,)*
                }
            }
        }
    };
}

actions! {
    Shell(ShellAction, None) {
        Record: "Record" = CTRL + Num1,
        Label: "Label" = CTRL + Num2,
        Train: "Train" = CTRL + Num3,
        Live: "Live" = CTRL + Num4,
        Study: "Study" = CTRL + Num5,
        NewSubject: "New subject…" = CTRL + N,
        Import: "Import…" = CTRL + I,
        Export: "Export…" = CTRL + E,
        OpenSession: "Open session…" = CTRL + O,
        ChooseLibrary: "Library folder…",
        UndoDelete: "Undo delete",
        Quit: "Quit" = CTRL + Q,
        FindArmband: "Connect an armband or amplifier…" = CTRL + D,
        Reconnect: "Reconnect the last armband" = CTRL_SHIFT + A,
        UseSimulator: "Use the simulator" = CTRL_SHIFT + S,
        ChooseSimulator: "Choose the virtual writer…",
        Disconnect: "Disconnect",
        Buzz: "Buzz the armband",
        CheckArmband: "Check the armband…",
        PowerOff: "Switch the armband off…",
        StopRecording: "Stop recording",
        SaveElsewhere: "Save the recording elsewhere…",
        StartDemo: "Try the simulated demo" = CTRL_SHIFT + D,
        ToggleLibrary: "Show or hide the library" = CTRL + B,
        SubjectWindow: "Subject's window" = CTRL_SHIFT + W,
        FullPad: "Full-window pad" = CTRL + P,
        ToggleTheme: "Light or dark" = CTRL_SHIFT + T,
        Shortcuts: "Keyboard shortcuts" = PLAIN + F1,
    }
    Record(RecordAction, Some(Step::Record)) {
        Calibrate: "Start calibration" = CTRL + Enter,
        CalibrateAnyway: "Start without the check" = CTRL_SHIFT + Enter,
        Resume: "Resume calibration" = CTRL_SHIFT + R,
        RecordFreely: "Start recording" = CTRL + R,
        Stop: "Stop" = PLAIN + Escape,
        Pause: "Pause" = PLAIN + P,
        Skip: "Skip" = PLAIN + S,
        RedoLast: "Redo last" = PLAIN + R,
        EditPlan: "Edit plan…",
        CheckPlacement: "Put the band back where it was",
    }
    Label(LabelAction, Some(Step::Label)) {
        Undo: "Undo" = CTRL + Z,
        Redo: "Redo" = CTRL_SHIFT + Z,
        Previous: "Select previous" = PLAIN + ArrowUp,
        Next: "Select next" = PLAIN + ArrowDown,
        AlsoPrevious: "Also select previous" = SHIFT + ArrowUp,
        AlsoNext: "Also select next" = SHIFT + ArrowDown,
        SelectAll: "Select all listed" = CTRL + A,
        SelectNone: "Select none" = PLAIN + Escape,
        Filter: "Filter the list" = CTRL + F,
        Rename: "Type a longer label" = PLAIN + F2,
        Sequence: "Label a run" = PLAIN + F3,
        Accept: "Accept" = PLAIN + Enter,
        AcceptAll: "Accept all proposals" = CTRL + Enter,
        DiscardProposals: "Discard proposals",
        Exclude: "Exclude" = CTRL + K,
        Delete: "Delete" = PLAIN + Delete,
        Split: "Split at cursor" = CTRL + T,
        Merge: "Merge" = CTRL + M,
        StartEarlier: "Start earlier" = ALT + ArrowLeft,
        StartLater: "Start later" = ALT + ArrowRight,
        EndEarlier: "End earlier" = CTRL + ArrowLeft,
        EndLater: "End later" = CTRL + ArrowRight,
        MoveEarlier: "Move earlier" = SHIFT + ArrowLeft,
        MoveLater: "Move later" = SHIFT + ArrowRight,
        NextNudge: "Change the nudge size" = CTRL + U,
        SnapToActivity: "Snap to onset and end" = CTRL + G,
        SnapToPrevious: "Snap to previous neighbour" = CTRL + J,
        SnapToNext: "Snap to next neighbour" = CTRL_SHIFT + J,
        CursorLeft: "Cursor left" = PLAIN + ArrowLeft,
        CursorRight: "Cursor right" = PLAIN + ArrowRight,
        PageLeft: "Page left" = PLAIN + PageUp,
        PageRight: "Page right" = PLAIN + PageDown,
        ToStart: "To the start" = PLAIN + Home,
        ToEnd: "To the end" = PLAIN + End,
        ZoomIn: "Zoom in" = CTRL + ArrowUp,
        ZoomOut: "Zoom out" = CTRL + ArrowDown,
        ZoomAll: "Show all" = CTRL + L,
        ZoomSelection: "Zoom to selection" = CTRL_SHIFT + L,
        MoreGain: "More gain" = ALT + ArrowUp,
        LessGain: "Less gain" = ALT + ArrowDown,
        FitToView: "Fit to what is in view" = CTRL_SHIFT + F,
        KeepFitting: "Keep fitting to the view" = CTRL_SHIFT + K,
        SeparateScales: "A scale for each channel" = SHIFT + F4,
        ResetChannels: "Reset the channels",
        ChannelsUp: "Channels above" = ALT + PageUp,
        ChannelsDown: "Channels below" = ALT + PageDown,
        ShowGallery: "Gallery" = CTRL_SHIFT + G,
        ShowTimeline: "Timeline" = CTRL_SHIFT + E,
        Envelope: "Envelope" = PLAIN + F4,
        Play: "Play" = PLAIN + F5,
        FindSimilar: "Find more like these" = PLAIN + F6,
        FromText: "Label from the text…" = SHIFT + F6,
        Vote: "Detect by channel vote" = PLAIN + F9,
        TwoPhase: "Detect in two phases" = SHIFT + F9,
        Review: "Review the labels" = PLAIN + F7,
        NextConcern: "Next to review" = PLAIN + F8,
        Realign: "Realign this label…" = CTRL + R,
        ImportLabels: "Import labels or video times…",
        SignalKind: "The EMG is already an envelope",
    }
    Train(TrainAction, Some(Step::Train)) {
        Train: "Train model" = CTRL + Enter,
        Save: "Save model" = CTRL + S,
        Compare: "Compare all methods" = CTRL + M,
        ScoreStrokes: "Score the strokes" = CTRL + K,
        Analyse: "Analyse similarity" = CTRL + Y,
        RecordMore: "Record more of these" = CTRL + R,
    }
    Live(LiveAction, Some(Step::Live)) {
        Space: "Space" = PLAIN + Enter,
        Backspace: "Backspace" = PLAIN + Backspace,
        Clear: "Clear" = CTRL + L,
        Copy: "Copy" = CTRL + C,
        SavePage: "Save page…" = CTRL + S,
        Present: "Present" = PLAIN + F11,
        LeavePresentation: "Leave full screen" = PLAIN + Escape,
        Record: "Record the demo" = CTRL + R,
        Refit: "Refit the band" = CTRL + F,
        TeachHand: "Teach it your hand…" = CTRL + T,
        Write: "Write it" = CTRL + Enter,
        WordMode: "Word mode" = CTRL + W,
        LoadWords: "Load a word list…",
        OpenModel: "Open model…",
    }
    Study(StudyAction, Some(Step::Study)) {
        Score: "Score all subjects" = CTRL + Enter,
        SaveReport: "Save report…" = CTRL + S,
    }
}

impl Action {
    /// On a Mac, `CTRL` is Cmd, which also keeps clear of Mission Control's Ctrl with an arrow.
    pub(super) fn shortcut(self, system: OperatingSystem) -> Option<KeyboardShortcut> {
        match (self, system) {
            // F11 shows the desktop there.
            (Self::Live(LiveAction::Present), OperatingSystem::Mac) => {
                Some(KeyboardShortcut::new(CTRL_SHIFT, Key::F))
            }
            _ => self.usual_shortcut(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_actions_that_apply_together_share_a_shortcut() {
        for (a, b) in Action::all().flat_map(|a| Action::all().map(move |b| (a, b))).filter(|(a, b)| a != b) {
            let apply_together = a.step().zip(b.step()).is_none_or(|(a, b)| a == b);
            for system in [OperatingSystem::Windows, OperatingSystem::Mac] {
                let clash = a.shortcut(system).is_some() && a.shortcut(system) == b.shortcut(system);
                assert!(!(apply_together && clash), "{a:?} and {b:?}");
            }
        }
    }

    #[test]
    fn no_shortcut_is_one_that_macos_takes() {
        let taken = [(PLAIN, Key::F11), (CTRL, Key::H), (CTRL, Key::Space), (CTRL, Key::Tab)];
        for shortcut in Action::all().filter_map(|action| action.shortcut(OperatingSystem::Mac)) {
            assert!(
                !shortcut.modifiers.ctrl && !taken.contains(&(shortcut.modifiers, shortcut.logical_key)),
                "{shortcut:?}"
            );
        }
    }
}
