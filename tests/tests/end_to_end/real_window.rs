//! The real program in a real window, on a display that this starts.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use inkband_core::session::{Library, Summary};
use inkband_tests::fake::{Dongle, Myo, Power};
use inkband_tests::program::{Running, Sandbox};
use inkband_tests::wait_until;

struct Display {
    server: Child,
    name: String,
}

impl Display {
    fn start() -> Self {
        // Without `-noreset` the server restarts as each xdotool leaves, and drops a window that is connecting.
        let mut server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1280x720x24"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let number = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { server, name: format!(":{number}") }
    }

    fn xdotool(&self, arguments: &str) -> bool {
        Command::new("xdotool")
            .args(arguments.split(' '))
            .env("DISPLAY", &self.name)
            .output()
            .unwrap()
            .status
            .success()
    }

    fn open_window(&self, command: &mut Command) -> Running {
        let mut studio = Running::start(command.env("DISPLAY", &self.name));
        wait_until("the window is up", || {
            self.xdotool("search --onlyvisible --name ^Inkband$ windowfocus") || studio.has_ended()
        });
        studio
    }

    /// Calibrates the virtual writer until a line has been copied.
    fn begin_calibration(&self, studio: &mut Running, library: &Library) {
        wait_until("a calibration has begun", || {
            assert!(!studio.has_ended(), "{}", studio.errors());
            self.xdotool("key ctrl+shift+s sleep 2 key ctrl+shift+Return sleep 2");
            !sessions(library).is_empty()
        });
        wait_until("a line is marked", || sessions(library)[0].lines >= 1);
    }
}

fn sessions(library: &Library) -> Vec<Summary> {
    library.subjects().into_iter().flat_map(|entry| entry.sessions).collect()
}

impl Drop for Display {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_window_opens_records_and_finishes_its_session_when_it_is_closed() {
    let (sandbox, display) = (Sandbox::default(), Display::start());
    let (mut studio, library) =
        (display.open_window(&mut sandbox.command("")), Library::at(sandbox.path("home/library")));
    display.begin_calibration(&mut studio, &library);
    display.xdotool("key ctrl+q");
    assert!(studio.succeeds(), "{}", studio.errors());
    assert!(sessions(&library)[0].finished && sessions(&library)[0].lines >= 1);
    let preferences = std::fs::read_to_string(sandbox.path("home/preferences.json")).unwrap();
    assert!(preferences.contains("Virtual writer 1") && preferences.contains("720"), "{preferences}");
}

#[test]
#[ignore = "needs Xvfb and xdotool"]
fn the_window_keeps_its_dongle_when_asked_to_search_and_frees_it_before_it_does() {
    let (sandbox, display, myo) = (Sandbox::default(), Display::start(), Myo::shared(&[100_000]));
    let _dongle = Dongle::plug_in(&sandbox, &myo, false);
    sandbox.write("home/preferences.json", format!(r#"{{"armband": "dongle:{}"}}"#, sandbox.port()));
    let _studio = display.open_window(sandbox.command("").env("INKBAND_DONGLE", sandbox.port()));
    let log = || std::fs::read_to_string(sandbox.path("home/inkband.log")).unwrap_or_default();
    let sent = || myo.lock().unwrap().sent_emg.len();
    wait_until("it has connected", || {
        display.xdotool("key ctrl+shift+a sleep 3");
        log().contains("connected to")
    });
    wait_until("the armband streams", || sent() > 3200);
    display.xdotool("key ctrl+d");
    let before = sent();
    wait_until("it goes on streaming", || sent() > before + 3200);
    display.xdotool("key Return");
    wait_until("the search is over", || log().contains("a search found"));
    assert!(log().contains("a search found 1 armband") && !log().contains("Myo Connect"), "{}", log());
}

/// Also with a Wayland session in the environment, and with its files in the system's usual places.
#[test]
#[ignore = "needs Xvfb, xdotool and dbus-daemon"]
fn closing_rescues_a_recording_whose_folder_has_gone_and_lets_the_computer_sleep() {
    let (mut sandbox, display) = (Sandbox::default(), Display::start());
    let (power, library) = (Power::start(&mut sandbox), Library::at(sandbox.path("home/Documents/Inkband")));
    let mut studio = display.open_window(
        sandbox.command("").env_remove("INKBAND_HOME").env("WAYLAND_DISPLAY", sandbox.path("no-wayland")),
    );
    assert!(power.may_sleep());
    display.begin_calibration(&mut studio, &library);
    wait_until("sleep is forbidden", || !power.may_sleep());
    let Summary { path, name, .. } = sessions(&library).remove(0);
    std::fs::remove_dir_all(path).unwrap();
    display.xdotool("key ctrl+q");
    assert!(studio.succeeds(), "{}", studio.errors());
    let rescued = sandbox.session(&format!("home/.local/share/inkband/rescued/{name}"));
    assert!(rescued.lines().next().unwrap().label.starts_with("jack"));
    let preferences = std::fs::read_to_string(sandbox.path("home/.config/inkband/preferences.json")).unwrap();
    assert!(preferences.contains("The whole recording") && power.may_sleep(), "{preferences}");
}
