//! The real program in a real window, on a display that this starts.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use inkband_core::session::Library;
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
    let mut studio = Running::start(sandbox.command("").env("DISPLAY", &display.name));
    wait_until("the window is up", || {
        display.xdotool("search --onlyvisible --name ^Inkband$ windowfocus") || studio.has_ended()
    });
    let library = Library::at(sandbox.path("home/Documents/Inkband"));
    let sessions = || Vec::from_iter(library.subjects().into_iter().flat_map(|entry| entry.sessions));
    wait_until("a calibration has begun", || {
        assert!(!studio.has_ended(), "{}", studio.errors());
        display.xdotool("key ctrl+shift+s sleep 2 key ctrl+shift+Return sleep 2");
        !sessions().is_empty()
    });
    wait_until("two letters are marked", || sessions()[0].examples >= 2);
    display.xdotool("key ctrl+q");
    assert!(studio.succeeds(), "{}", studio.errors());
    assert!(sessions()[0].finished && sessions()[0].examples >= 2);
    let preferences = std::fs::read_to_string(sandbox.path("home/.config/inkband/preferences.json")).unwrap();
    assert!(preferences.contains("Virtual writer 1") && preferences.contains("1280"), "{preferences}");
}
