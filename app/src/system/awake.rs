//! Nobody touches the keyboard while a subject writes, so the computer would take itself for idle.

use std::sync::mpsc::{self, Sender};

const REASON: &str = "A subject is being recorded, or a demo is running";

/// Keeps the computer and its screen awake until it is dropped.
pub(crate) struct Awake {
    _held: Sender<()>,
}

impl Awake {
    pub(crate) fn hold() -> Self {
        let (_held, released) = mpsc::channel();
        // Windows ties the request to a thread, and on Linux asking may take a while.
        std::thread::spawn(move || {
            let _request = request();
            released.recv().ok();
        });
        Self { _held }
    }
}

#[cfg(target_os = "linux")]
fn request() -> impl Sized {
    use dbus::blocking::Connection;

    const PATIENCE: std::time::Duration = std::time::Duration::from_secs(5);
    // It holds while the file that logind returns is open.
    let sleep = Connection::new_system().and_then(|bus| {
        let logind = bus.with_proxy("org.freedesktop.login1", "/org/freedesktop/login1", PATIENCE);
        let inhibit = |what: &str| -> Result<(std::fs::File,), _> {
            logind.method_call(
                "org.freedesktop.login1.Manager",
                "Inhibit",
                (what, "Inkband", REASON, "block"),
            )
        };
        // A remote login may not forbid sleep itself.
        inhibit("idle:sleep").or_else(|_| inhibit("idle"))
    });
    // It holds while the connection is open. Without an address, libdbus would start a bus of its own.
    let screen = std::env::var_os("DBUS_SESSION_BUS_ADDRESS").map(|_| {
        const SAVER: &str = "org.freedesktop.ScreenSaver";
        let bus = Connection::new_session()?;
        let saver = bus.with_proxy(SAVER, "/org/freedesktop/ScreenSaver", PATIENCE);
        let (_cookie,): (u32,) = saver.method_call(SAVER, "Inhibit", ("Inkband", REASON))?;
        Ok::<_, dbus::Error>(bus)
    });
    (or_log("computer", sleep), screen.map(|screen| or_log("screen", screen)))
}

#[cfg(any(windows, target_os = "macos"))]
fn request() -> impl Sized {
    let request =
        keepawake::Builder::default().display(true).idle(true).reason(REASON).app_name("Inkband").create();
    or_log("computer", request)
}

#[cfg(not(any(windows, target_os = "macos", target_os = "linux")))]
fn request() -> impl Sized {
    or_log("computer", Err::<(), _>("Inkband knows no way to ask this system"))
}

fn or_log<T>(what: &str, request: Result<T, impl std::fmt::Display>) -> Option<T> {
    request.inspect_err(|error| log::warn!("the {what} cannot be kept awake: {error}")).ok()
}
