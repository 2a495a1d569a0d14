//! The dongle's serial port.
//!
//! One thread both reads and writes. Windows serialises the calls on a port, even through a cloned handle, so
//! a second thread that waits to read would hold up every write.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};

use boot_time::Instant;
use serialport::{SerialPort, SerialPortType};

use super::bgapi::{self, Kind, Message, Parser};
use super::turn::Turn;
use super::{CALL_TIMEOUT, Fault, POLL};
use crate::Progress;

const USB_ID: (u16, u16) = (0x2458, 0x0001);

pub(super) fn dongles() -> Vec<String> {
    let all = serialport::available_ports().unwrap_or_default().into_iter();
    let dongles = all.filter(
        |port| matches!(&port.port_type, SerialPortType::UsbPort(usb) if (usb.vid, usb.pid) == USB_ID),
    );
    // macOS lists each port twice, and the `tty.` twin blocks on opening.
    dongles.map(|port| port.port_name).filter(|name| !name.starts_with("/dev/tty.")).collect()
}

pub(super) struct Port {
    pub name: String,
    serial: Box<dyn SerialPort>,
    parser: Parser,
    messages: VecDeque<(Instant, Message)>,
    /// After `serial`, so that the port is closed before the next in line opens it.
    _turn: Turn,
}

impl Port {
    pub(super) fn open(name: &str, stop: &Progress) -> Result<Self, Fault> {
        let _turn = Turn::wait_for(name, stop)?;
        let mut serial = serialport::new(name, 115_200).timeout(POLL).open().map_err(|error| {
            log::warn!("cannot open {name}: {error}");
            open_fault(name, &error)
        })?;
        // Some drivers pass no data until DTR is up; others have no such line.
        serial.write_data_terminal_ready(true).ok();
        Ok(Self {
            name: name.to_owned(),
            serial,
            parser: Parser::default(),
            messages: VecDeque::new(),
            _turn,
        })
    }

    pub(super) fn send(&mut self, kind: Kind, payload: &[u8]) -> Result<(), Fault> {
        // One timeout serves both directions, and a write deserves more patience than a poll.
        let mut write = || -> std::io::Result<()> {
            self.serial.set_timeout(CALL_TIMEOUT)?;
            let written = self.serial.write_all(&bgapi::request(kind, payload));
            self.serial.set_timeout(POLL)?;
            written
        };
        write().map_err(|error| self.fault(&error))
    }

    /// Waits for at most `POLL`. It reads in blocks, so that it never falls behind.
    pub(super) fn receive(&mut self) -> Result<Option<(Instant, Message)>, Fault> {
        if self.messages.is_empty() {
            let mut block = [0; 4096];
            match self.serial.read(&mut block) {
                Ok(0) => return Err(Fault::DonglePulled(self.name.clone())),
                Ok(count) => {
                    let received = Instant::now();
                    self.messages.extend(
                        self.parser.feed(&block[..count]).into_iter().map(|message| (received, message)),
                    );
                }
                Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                Err(error) => return Err(self.fault(&error)),
            }
        }
        Ok(self.messages.pop_front())
    }

    fn fault(&self, error: &std::io::Error) -> Fault {
        log::warn!("{}: {error}", self.name);
        let is_stuck = matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::WriteZero);
        if is_stuck { Fault::DongleSilent(self.name.clone()) } else { Fault::DonglePulled(self.name.clone()) }
    }
}

/// By codes alone, since errors may be worded in the user's language.
#[cfg(not(windows))]
fn open_fault(port: &str, error: &serialport::Error) -> Fault {
    let port = port.to_owned();
    match error.kind() {
        // This is what serialport makes of EBUSY and of a lock that is taken.
        serialport::ErrorKind::NoDevice => Fault::PortBusy(port),
        serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => Fault::PortDenied(port),
        serialport::ErrorKind::Io(ErrorKind::NotFound) => Fault::DonglePulled(port),
        _ => Fault::DongleSilent(port),
    }
}

/// serialport gives a busy port and a missing one the same kind, and drops the code. Opening it again gets that.
#[cfg(windows)]
fn open_fault(port: &str, _: &serialport::Error) -> Fault {
    use std::os::windows::fs::OpenOptionsExt;

    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    let device = if port.starts_with('\\') { port.to_owned() } else { format!(r"\\.\{port}") };
    let port = port.to_owned();
    match std::fs::File::options().read(true).write(true).share_mode(0).open(device) {
        Err(error) if matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)) => {
            Fault::PortBusy(port)
        }
        Err(error) if error.kind() == ErrorKind::NotFound => Fault::DonglePulled(port),
        _ => Fault::DongleSilent(port),
    }
}

#[cfg(all(test, not(windows)))]
mod tests {
    use super::*;

    #[test]
    fn a_port_that_may_not_be_opened_names_the_group_to_join() {
        let denied = serialport::Error::from(std::io::Error::from(ErrorKind::PermissionDenied));
        assert!(open_fault("/dev/ttyACM0", &denied).to_string().contains("dialout"));
    }

    #[test]
    fn a_busy_port_is_recognised_in_any_language() {
        let busy = serialport::Error::new(serialport::ErrorKind::NoDevice, "Gerät oder Ressource belegt");
        assert_eq!(open_fault("port", &busy), Fault::PortBusy("port".into()));
    }
}
