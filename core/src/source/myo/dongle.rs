//! The BLED112 USB dongle, a serial port with its own Bluetooth stack.

use std::collections::VecDeque;
use std::io::{ErrorKind, Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serialport::{SerialPort, SerialPortType};

use super::bgapi::{self, Delivery, Kind, Message, Parser};
use super::{
    Address, Armband, CALL_TIMEOUT, CONNECT_TIMEOUT, Characteristic, Command, Fault, Link, Notification,
    POLL, Search, Transport, protocol,
};
use crate::Progress;

const USB_ID: (u16, u16) = (0x2458, 0x0001);
const CONNECTION_SLOTS: u8 = 3;
const NOT_CONNECTED: u16 = 0x0186;
/// An interval of 7.5 ms as both least and most, a supervision timeout of 640 ms, and no latency.
const CONNECTION_PARAMETERS: [u8; 8] = [6, 0, 6, 0, 64, 0, 0, 0];

pub(super) fn ports() -> Vec<String> {
    let all = serialport::available_ports().unwrap_or_default().into_iter();
    let dongles = all.filter(
        |port| matches!(&port.port_type, SerialPortType::UsbPort(usb) if (usb.vid, usb.pid) == USB_ID),
    );
    // macOS lists each port twice, and the `tty.` twin blocks on opening.
    dongles.map(|port| port.port_name).filter(|name| !name.starts_with("/dev/tty.")).collect()
}

pub(super) fn scan(port: &str, stop: &Progress) -> Result<Vec<Armband>, Fault> {
    Ok(Dongle::open(port, stop)?.search(None, stop)?.0)
}

pub(super) fn connect(
    port: &str,
    wanted: &Address,
    stop: &Progress,
) -> Result<(Box<dyn Link>, Armband), Fault> {
    let mut dongle = Dongle::open(port, stop)?;
    let (mut armbands, radio_addresses) = dongle.search(Some(wanted), stop)?;
    let chosen = super::choose(wanted, &armbands)?;
    succeeded(dongle.request(
        bgapi::CONNECT,
        &[&radio_addresses[chosen][..], &CONNECTION_PARAMETERS].concat(),
        stop,
    )?)?;
    let connected = dongle.wait_for(CONNECT_TIMEOUT, stop, |message| match message {
        Message::Connected { connection } => Some(connection),
        _ => None,
    });
    // An attempt stays pending for ever unless it is ended.
    dongle.connection =
        Some(connected.inspect_err(|_| dongle.send(bgapi::END_PROCEDURE, &[]).unwrap_or(()))?);
    dongle.notifications.clear();
    Ok((Box::new(dongle), armbands.swap_remove(chosen)))
}

fn succeeded(result: u16) -> Result<(), Fault> {
    match result {
        0 => Ok(()),
        NOT_CONNECTED => Err(Fault::OutOfRange),
        other => Err(Fault::DongleRefused(other)),
    }
}

fn open_fault(port: &str, error: &serialport::Error) -> Fault {
    let text = error.description.to_lowercase();
    let port = port.to_owned();
    match error.kind() {
        // Windows calls a port that is in use "access denied".
        _ if ["busy", "lock", "access is denied"].iter().any(|word| text.contains(word)) => {
            Fault::PortBusy(port)
        }
        serialport::ErrorKind::Io(ErrorKind::PermissionDenied) => Fault::PortDenied(port),
        serialport::ErrorKind::Io(ErrorKind::NotFound) | serialport::ErrorKind::NoDevice => {
            Fault::DonglePulled(port)
        }
        _ => Fault::DongleSilent(port),
    }
}

struct Dongle {
    name: String,
    port: Box<dyn SerialPort>,
    messages: Receiver<(Instant, Message)>,
    /// Those that came while an answer was awaited.
    notifications: VecDeque<Notification>,
    connection: Option<u8>,
    stop_reading: Progress,
    reader: Option<JoinHandle<()>>,
}

impl Dongle {
    fn open(name: &str, stop: &Progress) -> Result<Self, Fault> {
        let mut port = serialport::new(name, 115_200)
            .timeout(5 * POLL)
            .open()
            .map_err(|error| open_fault(name, &error))?;
        // Some drivers pass no data until DTR is up; others have no such line.
        port.write_data_terminal_ready(true).ok();
        let incoming = port.try_clone().map_err(|error| open_fault(name, &error))?;
        let ((sender, messages), stop_reading) = (mpsc::channel(), Progress::default());
        let stop_reader = stop_reading.clone();
        let reader = Some(std::thread::spawn(move || read_messages(incoming, &sender, &stop_reader)));
        let mut dongle = Self {
            name: name.to_owned(),
            port,
            messages,
            notifications: VecDeque::new(),
            connection: None,
            stop_reading,
            reader,
        };
        // It keeps scanning, and keeps its links, when the program that used it dies.
        dongle.request(bgapi::END_PROCEDURE, &[], stop)?;
        for connection in 0..CONNECTION_SLOTS {
            dongle.request(bgapi::DISCONNECT, &[connection], stop)?;
        }
        Ok(dongle)
    }

    fn search(
        &mut self,
        wanted: Option<&Address>,
        stop: &Progress,
    ) -> Result<(Vec<Armband>, Vec<[u8; 7]>), Fault> {
        const GENERIC: u8 = 1;
        succeeded(self.request(bgapi::DISCOVER, &[GENERIC], stop)?)?;
        let (mut armbands, mut radio_addresses) = (Vec::new(), Vec::new());
        let mut search = Search::new(wanted);
        while !search.is_over(&armbands) && !stop.is_cancelled() {
            if let Some(Message::Advertisement { signal_dbm, address, data }) = self.receive()?
                && let Some(name) = protocol::decode_advertisement(&data)
                && !radio_addresses.contains(&address)
            {
                let transport = Transport::Dongle(Some(self.name.clone()));
                armbands.push(Armband {
                    address: Address { transport, device: protocol::decode_address(&address) },
                    name,
                    signal_dbm: Some(signal_dbm.into()),
                });
                radio_addresses.push(address);
            }
        }
        self.request(bgapi::END_PROCEDURE, &[], stop)?;
        Ok((armbands, radio_addresses))
    }

    fn send(&mut self, kind: Kind, payload: &[u8]) -> Result<(), Fault> {
        self.port
            .write_all(&bgapi::request(kind, payload))
            .map_err(|_| Fault::DonglePulled(self.name.clone()))
    }

    fn request(&mut self, sent: Kind, payload: &[u8], stop: &Progress) -> Result<u16, Fault> {
        self.send(sent, payload)?;
        let response = self.wait_for(CALL_TIMEOUT, stop, |message| match message {
            Message::Response { kind, result } if kind == sent => Some(result),
            _ => None,
        });
        response.map_err(
            |fault| if fault == Fault::Timeout { Fault::DongleSilent(self.name.clone()) } else { fault },
        )
    }

    fn wait_for<T>(
        &mut self,
        limit: Duration,
        stop: &Progress,
        pick: impl Fn(Message) -> Option<T>,
    ) -> Result<T, Fault> {
        let deadline = Instant::now() + limit;
        while Instant::now() < deadline {
            stop.check().map_err(|_| Fault::Cancelled)?;
            if let Some(answer) = self.receive()?.and_then(&pick) {
                return Ok(answer);
            }
        }
        Err(Fault::Timeout)
    }

    /// The next message, unless it is a notification, which is queued instead.
    fn receive(&mut self) -> Result<Option<Message>, Fault> {
        match self.messages.recv_timeout(POLL) {
            Ok((received, Message::Value { handle, how, bytes })) if how != Delivery::Read => {
                if let (Delivery::AwaitingConfirmation, Some(connection)) = (how, self.connection) {
                    self.send(bgapi::CONFIRM_INDICATION, &[connection])?;
                }
                let characteristic = Characteristic::all().find(|known| known.handle() == handle);
                self.notifications.push_back(Notification { received, characteristic, bytes });
                Ok(None)
            }
            Ok((_, Message::Disconnected { connection })) if self.connection == Some(connection) => {
                self.connection = None;
                Err(Fault::OutOfRange)
            }
            Ok((_, message)) => Ok(Some(message)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Fault::DonglePulled(self.name.clone())),
        }
    }

    /// Runs one attribute operation to its end. Notifications come in between, so the handle must match.
    fn attribute(&mut self, kind: Kind, own: u16, array: &[u8], stop: &Progress) -> Result<Vec<u8>, Fault> {
        let connection = self.connection.ok_or(Fault::OutOfRange)?;
        succeeded(self.request(kind, &[&[connection][..], &own.to_le_bytes(), array].concat(), stop)?)?;
        self.wait_for(CALL_TIMEOUT, stop, |message| match message {
            Message::Value { handle, bytes, .. } if handle == own => Some(Ok(bytes)),
            Message::ProcedureDone { handle, result } if handle == own => {
                Some(succeeded(result).map(|()| Vec::new()))
            }
            _ => None,
        })?
    }

    fn write(&mut self, handle: u16, bytes: &[u8], stop: &Progress) -> Result<(), Fault> {
        self.attribute(bgapi::WRITE, handle, &[&[bytes.len() as u8], bytes].concat(), stop).map(drop)
    }
}

/// Reads in blocks and only stamps and forwards, so that it never falls behind.
fn read_messages(
    mut port: Box<dyn SerialPort>,
    messages: &mpsc::Sender<(Instant, Message)>,
    stop: &Progress,
) {
    let (mut parser, mut block) = (Parser::default(), [0; 4096]);
    while !stop.is_cancelled() {
        match port.read(&mut block) {
            Ok(count @ 1..) => {
                let received = Instant::now();
                parser
                    .feed(&block[..count])
                    .into_iter()
                    .try_for_each(|message| messages.send((received, message)))
                    .ok();
            }
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            _ => return,
        }
    }
}

impl Link for Dongle {
    fn read(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<Vec<u8>, Fault> {
        self.attribute(bgapi::READ, characteristic.handle(), &[], stop)
    }

    fn command(&mut self, command: Command, stop: &Progress) -> Result<(), Fault> {
        self.write(Characteristic::Command.handle(), command.bytes(), stop)
    }

    fn subscribe(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<(), Fault> {
        const NOTIFY: [u8; 2] = [1, 0];
        self.write(characteristic.handle() + 1, &NOTIFY, stop)
    }

    fn next(&mut self) -> Result<Option<Notification>, Fault> {
        if self.notifications.is_empty() {
            self.receive()?;
        }
        Ok(self.notifications.pop_front())
    }

    fn close(&mut self) {
        if let Some(connection) = self.connection.take() {
            self.request(bgapi::DISCONNECT, &[connection], &Progress::default()).ok();
        }
    }
}

impl Drop for Dongle {
    fn drop(&mut self) {
        // The port is free for the next attempt only once the reader has let go of it too.
        self.stop_reading.cancel();
        self.reader.take().map(JoinHandle::join);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_that_may_not_be_opened_names_the_group_to_join() {
        let denied = serialport::Error::from(std::io::Error::from(ErrorKind::PermissionDenied));
        assert!(open_fault("/dev/ttyACM0", &denied).to_string().contains("dialout"));
    }
}
