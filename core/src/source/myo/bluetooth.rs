//! A link over the computer's own Bluetooth, through btleplug.

use std::sync::mpsc::{self, Receiver, Sender};

use boot_time::Instant;
use btleplug::api::{Central, CentralEvent, Peripheral as _, ValueNotification, WriteType};
use btleplug::platform::Peripheral;
use futures::{Stream, StreamExt};

use super::radio::{self, Listed, Radio};
use super::{Address, Armband, CONNECT_TIMEOUT, Characteristic, Command, Fault, Link, Notification, POLL};
use crate::Progress;

enum News {
    Notification(Notification),
    Disconnected,
}

pub(super) fn scan(stop: &Progress) -> Result<Vec<Armband>, Fault> {
    Ok(radio::armbands(&Radio::open(stop)?.search(None, stop)?))
}

pub(super) fn connect(wanted: &Address, stop: &Progress) -> Result<(Box<dyn Link>, Armband), Fault> {
    let radio = Radio::open(stop)?;
    let mut listed = radio.search(Some(wanted), stop)?;
    let chosen = match super::choose(wanted, &radio::armbands(&listed)) {
        Err(Fault::NotFound) => left_connected(wanted, &listed)?,
        chosen => chosen?,
    };
    let Listed { armband, peripheral, .. } = listed.swap_remove(chosen);
    let (sender, news) = mpsc::channel();
    let mut link = BluetoothLink {
        peripheral,
        news,
        is_gone: false,
        tasks: Vec::new(),
        #[cfg(windows)]
        short_interval: None,
        radio,
    };
    link.open(sender, stop).inspect_err(|_| link.close())?;
    Ok((Box::new(link), armband))
}

/// BlueZ keeps the link of a program that was killed. One that has outlasted a whole search is not just ending,
/// but it may be someone's recording, so it is taken over only by name.
fn left_connected(wanted: &Address, listed: &[Listed]) -> Result<usize, Fault> {
    let index = listed.iter().position(|listed| listed.is_connected && wanted.matches(&listed.armband));
    match index.ok_or(Fault::NotFound)? {
        index if wanted.device.is_some() => Ok(index),
        index => Err(Fault::Held(listed[index].armband.address.to_string())),
    }
}

/// Only Windows 11 lets a program ask for a shorter connection interval, and only for as long as the request is
/// kept. btleplug's own call drops it at once.
#[cfg(windows)]
async fn request_short_interval(peripheral: &Peripheral) -> btleplug::Result<Option<Box<dyn std::any::Any>>> {
    use windows::Devices::Bluetooth::{BluetoothLEDevice, BluetoothLEPreferredConnectionParameters};

    /// Above this, packets are lost.
    const LONGEST_INTERVAL_US: u32 = 15_000;
    let parameters = peripheral.connection_parameters().await?;
    log::info!("connection parameters: {parameters:?}");
    if parameters.is_none_or(|parameters| parameters.interval_us <= LONGEST_INTERVAL_US) {
        return Ok(None);
    }
    let device = BluetoothLEDevice::FromBluetoothAddressAsync(peripheral.address().into())?.await?;
    let preset = BluetoothLEPreferredConnectionParameters::ThroughputOptimized()?;
    let request = device.RequestPreferredConnectionParameters(&preset)?;
    log::info!("asked for a short interval: {:?}", request.Status());
    Ok(Some(Box::new((request, device))))
}

/// Windows and macOS silently drop notifications once 16 are waiting, about 100 ms' worth. So this task
/// does nothing but stamp and forward, into a queue without a limit.
async fn drain(mut notifications: impl Stream<Item = ValueNotification> + Unpin, news: Sender<News>) {
    while let Some(ValueNotification { uuid, value, .. }) = notifications.next().await {
        let received = Instant::now();
        let characteristic = Characteristic::all().find(|known| known.uuid() == uuid);
        news.send(News::Notification(Notification { received, characteristic, bytes: value })).ok();
    }
}

struct BluetoothLink {
    peripheral: Peripheral,
    news: Receiver<News>,
    is_gone: bool,
    tasks: Vec<tokio::task::JoinHandle<()>>,
    #[cfg(windows)]
    short_interval: Option<Box<dyn std::any::Any>>,
    radio: Radio,
}

impl BluetoothLink {
    fn open(&mut self, news: Sender<News>, stop: &Progress) -> Result<(), Fault> {
        let Self { peripheral, radio, tasks, .. } = self;
        radio.call_within(CONNECT_TIMEOUT, stop, peripheral.connect())?;
        radio.call_within(CONNECT_TIMEOUT, stop, peripheral.discover_services())?;
        #[cfg(windows)]
        {
            self.short_interval = radio.call(stop, request_short_interval(peripheral)).ok().flatten();
        }
        tasks.push(radio.runtime.spawn(drain(radio.call(stop, peripheral.notifications())?, news.clone())));
        let (mut events, own_id) = (radio.call(stop, radio.adapter.events())?, peripheral.id());
        tasks.push(radio.runtime.spawn(async move {
            while let Some(event) = events.next().await {
                if matches!(event, CentralEvent::DeviceDisconnected(id) if id == own_id) {
                    news.send(News::Disconnected).ok();
                }
            }
        }));
        Ok(())
    }

    fn find(&self, characteristic: Characteristic) -> Result<btleplug::api::Characteristic, Fault> {
        let found = self
            .peripheral
            .characteristics()
            .into_iter()
            .find(|offered| offered.uuid == characteristic.uuid());
        found.ok_or(Fault::NotAMyo("a characteristic is missing"))
    }
}

impl Link for BluetoothLink {
    fn read(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<Vec<u8>, Fault> {
        self.radio.call(stop, self.peripheral.read(&self.find(characteristic)?))
    }

    fn command(&mut self, command: Command, stop: &Progress) -> Result<(), Fault> {
        self.radio.call(
            stop,
            self.peripheral.write(
                &self.find(Characteristic::Command)?,
                command.bytes(),
                WriteType::WithResponse,
            ),
        )
    }

    fn subscribe(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<(), Fault> {
        self.radio.call(stop, self.peripheral.subscribe(&self.find(characteristic)?))
    }

    fn next(&mut self) -> Result<Option<Notification>, Fault> {
        match self.news.recv_timeout(POLL) {
            Ok(News::Notification(notification)) => return Ok(Some(notification)),
            // This travels apart from the last packets and can overtake them, so they get one more turn.
            Ok(News::Disconnected) => self.is_gone = true,
            Err(mpsc::RecvTimeoutError::Timeout) if !self.is_gone => {}
            Err(_) => return Err(Fault::OutOfRange),
        }
        Ok(None)
    }

    fn close(&mut self) {
        // btleplug's streams talk to the bus as they are dropped, which needs the runtime still running.
        for task in self.tasks.drain(..) {
            task.abort();
            self.radio.runtime.block_on(task).ok();
        }
        // Windows keeps a link up while anything refers to its device.
        #[cfg(windows)]
        drop(self.short_interval.take());
        // BlueZ answers only when the link is down, two seconds from now.
        self.radio.call_within(CONNECT_TIMEOUT, &Progress::default(), self.peripheral.disconnect()).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The queue is the kind that btleplug uses on Windows and macOS. Nobody reads the drained packets
    /// until all are sent, as when the disk or the window stalls.
    #[tokio::test]
    async fn the_drain_keeps_sixteen_slots_from_overflowing_while_its_reader_stalls() {
        let (radio, slots) = tokio::sync::broadcast::channel::<ValueNotification>(16);
        let lossy = futures::stream::unfold(slots, |mut slots| async move {
            loop {
                match slots.recv().await {
                    Ok(notification) => return Some((notification, slots)),
                    Err(tokio::sync::broadcast::error::RecvError::Lagged(_)) => {}
                    Err(_) => return None,
                }
            }
        });
        let (sender, news) = mpsc::channel();
        let task = tokio::spawn(drain(Box::pin(lossy), sender));
        for number in 0..1500_u16 {
            let uuid = Characteristic::Imu.uuid();
            radio
                .send(ValueNotification { uuid, service_uuid: uuid, value: number.to_le_bytes().into() })
                .unwrap();
            if number % 15 == 0 {
                tokio::task::yield_now().await;
            }
        }
        drop(radio);
        task.await.unwrap();
        let payloads = news.iter().map(|news| {
            if let News::Notification(notification) = news { notification.bytes } else { Vec::new() }
        });
        assert!(payloads.eq((0..1500_u16).map(u16::to_le_bytes)));
    }
}
