//! logind and a screen saver, as far as being asked to stay awake.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};

use super::bus::Bus;
use crate::program::Sandbox;

pub struct Power {
    requests: Arc<Mutex<Requests>>,
    _bus: Bus,
}

#[derive(Default)]
struct Requests {
    /// What is forbidden, for as long as the other end is open.
    locks: Vec<(String, UnixStream)>,
    is_screen_kept_on: bool,
}

impl Power {
    pub fn start(sandbox: &mut Sandbox) -> Self {
        let requests = Arc::<Mutex<Requests>>::default();
        let made = Arc::clone(&requests);
        let answer = move |call: &dbus::Message| {
            let mut made = made.lock().unwrap();
            match (&*call.interface().unwrap(), &*call.member().unwrap()) {
                ("org.freedesktop.login1.Manager", "Inhibit") => {
                    let (what, _, _, "block") = call.read4::<String, &str, &str, &str>().unwrap() else {
                        panic!("{call:?}")
                    };
                    let (own, other) = UnixStream::pair().unwrap();
                    own.set_nonblocking(true).unwrap();
                    made.locks.push((what, own));
                    call.method_return().append1(File::from(OwnedFd::from(other)))
                }
                ("org.freedesktop.ScreenSaver", "Inhibit") => {
                    made.is_screen_kept_on = call.read2::<&str, &str>().is_ok();
                    call.method_return().append1(1_u32)
                }
                _ => call.error(&"org.freedesktop.DBus.Error.UnknownMethod".into(), c"unknown"),
            }
        };
        let names = ["org.freedesktop.login1", "org.freedesktop.ScreenSaver"];
        Self { requests, _bus: Bus::start(sandbox, &names, move |calls| calls.iter().map(&answer).collect()) }
    }

    pub fn may_sleep(&self) -> bool {
        let is_held = |mut lock: &UnixStream| {
            lock.read(&mut [0]).is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
        };
        !self
            .requests
            .lock()
            .unwrap()
            .locks
            .iter()
            .any(|(what, lock)| what.contains("sleep") && is_held(lock))
    }

    pub fn was_asked_to_keep_the_screen_on(&self) -> bool {
        self.requests.lock().unwrap().is_screen_kept_on
    }
}
