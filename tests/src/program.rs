//! Runs the real `inkband` program in a folder and home of its own.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::{Arc, Mutex};

use inkband_core::Session;

pub struct Sandbox {
    folder: tempfile::TempDir,
    /// The address of a private D-Bus. The default leads nowhere, so no test can reach the real one.
    pub bus: String,
    pub(crate) preload: Option<PathBuf>,
}

impl Default for Sandbox {
    fn default() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { bus: format!("unix:path={}/no-bus", folder.path().display()), preload: None, folder }
    }
}

/// Cargo builds it beside the tests when the whole workspace is tested.
pub fn executable() -> PathBuf {
    std::env::current_exe()
        .unwrap()
        .ancestors()
        .nth(2)
        .unwrap()
        .join(format!("inkband{}", std::env::consts::EXE_SUFFIX))
}

/// The Windows program, if `scripts/cross` wants it tested in place of the native one.
fn under_wine() -> Option<PathBuf> {
    std::env::var_os("INKBAND_UNDER_WINE").map(PathBuf::from)
}

impl Sandbox {
    /// What the program calls the fake dongle's serial port.
    pub fn port(&self) -> &'static str {
        if under_wine().is_some() { "COM33" } else { "port" }
    }

    /// Where the fake dongle appears.
    pub fn port_link(&self) -> PathBuf {
        let in_prefix = under_wine().and(std::env::var_os("WINEPREFIX"));
        in_prefix.map_or_else(|| self.path("port"), |prefix| Path::new(&prefix).join("dongle"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn session(&self, name: &str) -> Session {
        Session::open(self.path(name)).unwrap()
    }

    pub fn isolated(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(&self.folder)
            .env("HOME", self.path("home"))
            .env("INKBAND_HOME", self.path("home"))
            .envs(self.preload.iter().map(|library| ("LD_PRELOAD", library)))
            .env("DBUS_SYSTEM_BUS_ADDRESS", &self.bus)
            .stdin(Stdio::null());
        command.env("DBUS_SESSION_BUS_ADDRESS", &self.bus);
        for name in [
            "DISPLAY",
            "WAYLAND_DISPLAY",
            "WAYLAND_SOCKET",
            "XDG_CONFIG_HOME",
            "XDG_DATA_HOME",
            "INKBAND_DONGLE",
        ] {
            command.env_remove(name);
        }
        command
    }

    /// `arguments` are split at spaces. In them, `$DATA` is the folder of real recordings and `$PORT` the dongle's.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.isolated(under_wine().map_or_else(executable, |_| "wine".into()));
        command.args(under_wine()).args(
            arguments
                .replace("$PORT", self.port())
                .split_whitespace()
                .map(|word| word.strip_prefix("$DATA/").map_or_else(|| word.into(), crate::data::path)),
        );
        command
    }

    pub fn output(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Expects success, and gives the report.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> serde_json::Value {
        let output = self.output(&format!("{arguments} --json"));
        assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Expects failure with one line that mentions `cause`.
    #[track_caller]
    pub fn fails(&self, arguments: &str, cause: &str) {
        let output = self.output(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), message.lines().count()), (Some(1), 1), "{arguments}: {message}");
        assert!(message.contains(cause), "{arguments}: {message}");
    }

    pub fn start(&self, arguments: &str) -> Running {
        Running::start(&mut self.command(arguments))
    }
}

/// A process that is ended, by its id, when this is dropped.
pub struct Running {
    child: Child,
    errors: Arc<Mutex<String>>,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let (errors, stderr) = (Arc::<Mutex<String>>::default(), child.stderr.take().unwrap());
        let collected = Arc::clone(&errors);
        std::thread::spawn(move || {
            BufReader::new(stderr)
                .lines()
                .map_while(Result::ok)
                .for_each(|line| *collected.lock().unwrap() += &(line + "\n"))
        });
        Self { child, errors }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn errors(&self) -> String {
        self.errors.lock().unwrap().clone()
    }

    /// Waits for `text` on its standard error.
    #[track_caller]
    pub fn expect(&mut self, text: &str) {
        crate::wait_until(&format!("it says {text:?}"), || {
            if self.has_ended() {
                std::thread::sleep(std::time::Duration::from_millis(300));
                assert!(self.errors().contains(text), "it ended without saying {text:?}: {}", self.errors());
            }
            self.errors().contains(text)
        });
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits for it to end, and says whether it succeeded.
    pub fn succeeds(&mut self) -> bool {
        crate::wait_until("it ends", || self.has_ended());
        self.child.wait().unwrap().success()
    }

    /// Ctrl-C.
    #[cfg(unix)]
    pub fn interrupt(&self) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -INT {}", self.id())]).status().unwrap().success()
        );
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
