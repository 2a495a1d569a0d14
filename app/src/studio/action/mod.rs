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

/// Declares one variant's share of [`Action`].
macro_rules! actions {
    ($group:ident($kind:ident) { $($name:ident: $label:literal $(= $modifiers:ident + $key:ident)?,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(in crate::studio) enum $kind {
            $($name,)*
        }

        impl $kind {
            pub(super) const ALL: &[Action] = &[$(Action::$group(Self::$name),)*];

            pub(super) fn label_and_shortcut(self) -> (&'static str, Option<KeyboardShortcut>) {
                match self {
                    $(Self::$name => ($label, None$(.or(Some(KeyboardShortcut::new($modifiers, Key::$key))))?),)*
                }
            }
        }

        impl From<$kind> for Action {
            fn from(action: $kind) -> Self {
                Self::$group(action)
            }
        }
    };
}

mod label;
mod live;
mod record;
mod shell;
mod study;
mod train;

pub(super) use label::LabelAction;
pub(super) use live::LiveAction;
pub(super) use record::RecordAction;
pub(super) use shell::ShellAction;
pub(super) use study::StudyAction;
pub(super) use train::TrainAction;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Action {
    Shell(ShellAction),
    Record(RecordAction),
    Label(LabelAction),
    Train(TrainAction),
    Live(LiveAction),
    Study(StudyAction),
}

impl Action {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        [
            ShellAction::ALL,
            RecordAction::ALL,
            LabelAction::ALL,
            TrainAction::ALL,
            LiveAction::ALL,
            StudyAction::ALL,
        ]
        .into_iter()
        .flatten()
        .copied()
    }

    pub(super) fn label(self) -> &'static str {
        self.label_and_shortcut().0
    }

    fn label_and_shortcut(self) -> (&'static str, Option<KeyboardShortcut>) {
        match self {
            Self::Shell(action) => action.label_and_shortcut(),
            Self::Record(action) => action.label_and_shortcut(),
            Self::Label(action) => action.label_and_shortcut(),
            Self::Train(action) => action.label_and_shortcut(),
            Self::Live(action) => action.label_and_shortcut(),
            Self::Study(action) => action.label_and_shortcut(),
        }
    }

    /// `None` if it applies in every step.
    pub(super) fn step(self) -> Option<Step> {
        match self {
            Self::Shell(_) => None,
            Self::Record(_) => Some(Step::Record),
            Self::Label(_) => Some(Step::Label),
            Self::Train(_) => Some(Step::Train),
            Self::Live(_) => Some(Step::Live),
            Self::Study(_) => Some(Step::Study),
        }
    }

    /// On a Mac, `CTRL` is Cmd, which also keeps clear of Mission Control's Ctrl with an arrow.
    pub(super) fn shortcut(self, system: OperatingSystem) -> Option<KeyboardShortcut> {
        match (self, system) {
            // F11 shows the desktop there.
            (Self::Live(LiveAction::Present), OperatingSystem::Mac) => {
                Some(KeyboardShortcut::new(CTRL_SHIFT, Key::F))
            }
            _ => self.label_and_shortcut().1,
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
