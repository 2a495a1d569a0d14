//! The one place that decides what each column is and when each row was sampled, always with a reason.
//!
//! [`Behaviour`] says what a column's values do. `roles` weighs that with its name, unit and declared type
//! into a [`Verdict`], with `motion` and `muscles` for what only a column's company can tell. `corrections` lets
//! the user overrule it, and `channels` gives it its name and place.
//! `timelines` finds the columns that share a clock, and `times` gives their rows their times.

mod behaviour;
mod channels;
mod corrections;
mod motion;
mod muscles;
mod roles;
mod timelines;
mod times;

pub(crate) use behaviour::Behaviour;
pub(crate) use corrections::{ColumnName, corrected_roles};
pub(crate) use muscles::check_for_a_signal;
pub(crate) use timelines::{Timeline, timelines};
pub(crate) use times::{RowTimes, SEAM_S, row_times};

use super::contents::Contents;
use super::vocabulary::Kind;
use crate::Result;
use crate::exchange::{ImportOptions, Role};
use crate::session::Channel;

/// Why a column may be a muscle, from the weakest ground to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Evidence {
    Values,
    Unit,
    FileName,
    /// A muscle's name.
    Anatomy,
    Name,
    Declared,
    User,
}

/// What one column is taken for.
#[derive(Clone)]
pub(crate) struct Verdict {
    pub role: Role,
    /// A clause about the column, such as "it never changes".
    pub reason: &'static str,
    pub evidence: Evidence,
    /// What the user may well want instead, and so is warned.
    pub alternative: Option<Role>,
    kind: Option<Kind>,
    pub channel: Channel,
    /// Its place within its stream.
    pub rank: (usize, usize),
    /// A tablet's y points down, and the pen stream's up.
    pub is_flipped: bool,
}

impl Verdict {
    fn new(role: Role, reason: &'static str, evidence: Evidence) -> Self {
        let channel = Channel::new("", "");
        Self {
            role,
            reason,
            evidence,
            alternative: None,
            kind: None,
            channel,
            rank: (0, 0),
            is_flipped: false,
        }
    }

    fn or_maybe(self, alternative: Role) -> Self {
        Self { alternative: Some(alternative), ..self }
    }

    fn overrule(&mut self, role: Role, reason: &'static str) {
        (self.role, self.reason, self.alternative) = (role, reason, None);
    }

    /// What it was taken for so far becomes the alternative.
    fn doubt(&mut self, role: Role, reason: &'static str) {
        (self.alternative, self.role, self.reason) = (Some(self.role), role, reason);
    }
}

/// One verdict for each column.
pub(crate) fn verdicts(
    contents: &Contents,
    behaviours: &[Behaviour],
    options: &ImportOptions,
) -> Result<Vec<Verdict>> {
    let mut verdicts = roles::judge(contents, behaviours, options);
    corrections::apply(contents, options, &mut verdicts)?;
    timelines::leave_out_untimed(contents, &mut verdicts)?;
    channels::name(contents, &mut verdicts);
    Ok(verdicts)
}
