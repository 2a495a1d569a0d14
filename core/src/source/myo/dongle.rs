//! The BLED112 USB dongle, a serial port with its own Bluetooth stack.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::bgapi::{self, Delivery, Kind, Message};
use super::port::Port;
use super::{
    Address, Armband, CALL_TIMEOUT, CONNECT_TIMEOUT, Characteristic, Command, Fault, Link, Notification,
    Search, Transport, protocol,
};
use crate::Progress;

const CONNECTION_SLOTS: u8 = 3;
const NOT_CONNECTED: u16 = 0x0186;
const ENDED_BY_HOST: u16 = 0x0216;
/// An interval of 7.5 ms as both least and most, a supervision timeout of 640 ms, and no latency.
const CONNECTION_PARAMETERS: [u8; 8] = [6, 0, 6, 0, 64, 0, 0, 0];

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
        Message::Connected { connection } => Some(Ok(connection)),
        Message::Disconnected { reason, .. } if reason != ENDED_BY_HOST => {
            Some(Err(Fault::of_disconnection(reason)))
        }
        _ => None,
    });
    // An attempt stays pending for ever unless it is ended.
    dongle.connection =
        Some(connected.flatten().inspect_err(|_| dongle.port.send(bgapi::END_PROCEDURE, &[]).unwrap_or(()))?);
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

struct Dongle {
    port: Port,
    /// Those that came while an answer was awaited.
    notifications: VecDeque<Notification>,
    connection: Option<u8>,
}

impl Dongle {
    fn open(name: &str, stop: &Progress) -> Result<Self, Fault> {
        let mut dongle =
            Self { port: Port::open(name, stop)?, notifications: VecDeque::new(), connection: None };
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
                let transport = Transport::Dongle(Some(self.port.name.clone()));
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

    fn request(&mut self, sent: Kind, payload: &[u8], stop: &Progress) -> Result<u16, Fault> {
        self.port.send(sent, payload)?;
        let response = self.wait_for(CALL_TIMEOUT, stop, |message| match message {
            Message::Response { kind, result } if kind == sent => Some(result),
            _ => None,
        });
        response.map_err(|fault| {
            if fault == Fault::Timeout { Fault::DongleSilent(self.port.name.clone()) } else { fault }
        })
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
        let Some((received, message)) = self.port.receive()? else { return Ok(None) };
        match message {
            Message::Value { handle, how, bytes } if how != Delivery::Read => {
                if let (Delivery::AwaitingConfirmation, Some(connection)) = (how, self.connection) {
                    self.port.send(bgapi::CONFIRM_INDICATION, &[connection])?;
                }
                let characteristic = Characteristic::with_handle(handle);
                self.notifications.push_back(Notification { received, characteristic, bytes });
                Ok(None)
            }
            Message::Disconnected { connection, reason } if self.connection == Some(connection) => {
                self.connection = None;
                Err(Fault::of_disconnection(reason))
            }
            message => Ok(Some(message)),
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
