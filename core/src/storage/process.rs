//! Who is writing something, for where the system's locks cannot say.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use sysinfo::{Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

/// Linux derives a start time from the time of day, which is corrected now and then.
const START_TOLERANCE_S: u64 = 5;

/// One run of a program on one computer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Process {
    pub computer: String,
    pub id: u32,
    /// Since 1970. Ids are used again, and this tells their holders apart.
    pub started_s: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    Running,
    Ended,
    /// On another computer, so there is no telling.
    Elsewhere,
}

impl Process {
    pub(crate) fn own() -> &'static Self {
        static OWN: LazyLock<Process> = LazyLock::new(|| Process {
            computer: System::host_name().unwrap_or_default(),
            id: std::process::id(),
            started_s: started_s(std::process::id()).unwrap_or_default(),
        });
        &OWN
    }

    pub(crate) fn presence(&self) -> Presence {
        let is_same = |started_s: u64| started_s.abs_diff(self.started_s) <= START_TOLERANCE_S;
        if self.computer != Self::own().computer {
            Presence::Elsewhere
        } else if self == Self::own() || started_s(self.id).is_some_and(is_same) {
            Presence::Running
        } else {
            Presence::Ended
        }
    }
}

fn started_s(id: u32) -> Option<u64> {
    let (mut system, id) = (System::new(), Pid::from_u32(id));
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, ProcessRefreshKind::nothing());
    let process = system.process(id)?;
    (process.status() != ProcessStatus::Zombie).then(|| process.start_time())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_process_is_known_by_its_computer_its_id_and_its_start() {
        let own = || Process::own().clone();
        assert_eq!(Process { started_s: own().started_s + 1, ..own() }.presence(), Presence::Running);
        assert_eq!(Process { started_s: 60, ..own() }.presence(), Presence::Ended);
        assert_eq!(Process { computer: "another".into(), ..own() }.presence(), Presence::Elsewhere);
    }
}
