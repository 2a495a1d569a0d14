//! The computer's own Bluetooth, through btleplug.

use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use btleplug::api::{
    Central, CentralEvent, CentralState, ConnectionParameterPreset, Manager as _, Peripheral as _,
    ScanFilter, ValueNotification, WriteType,
};
use btleplug::platform::{Adapter, Manager, Peripheral};
use futures::{Stream, StreamExt};
use tokio::runtime::Runtime;

use super::{
    Address, Armband, CALL_TIMEOUT, CONNECT_TIMEOUT, Characteristic, Command, Fault, Link, Notification,
    POLL, Search, Transport, protocol,
};
use crate::Progress;

const LISTING_INTERVAL: Duration = Duration::from_millis(150);
/// Above this, packets are lost.
const LONGEST_INTERVAL_US: u32 = 15_000;

enum News {
    Notification(Notification),
    Disconnected,
}

struct Radio {
    adapter: Adapter,
    runtime: Runtime,
}

fn fault_of(error: btleplug::Error) -> Fault {
    let text = format!("{error:?}");
    let mentions = |words: &[&str]| words.iter().any(|word| text.contains(word));
    match error {
        btleplug::Error::PermissionDenied => Fault::BluetoothDenied,
        btleplug::Error::NoAdapterAvailable => Fault::NoBluetooth,
        btleplug::Error::NotConnected | btleplug::Error::DeviceNotFound => Fault::OutOfRange,
        btleplug::Error::TimedOut(_) => Fault::Timeout,
        // On Linux the cause is known only by the name of a D-Bus error.
        _ if mentions(&["AccessDenied", "NotAuthorized"]) => Fault::BluetoothDenied,
        _ if mentions(&["ServiceUnknown", "FileNotFound", "NoServer", "NameHasNoOwner", "Error.Spawn"]) => {
            Fault::NoBluetooth
        }
        _ if mentions(&["NotReady"]) => Fault::BluetoothOff,
        _ if mentions(&["Not connected", "NotConnected", "connection-abort", "UnknownObject"]) => {
            Fault::OutOfRange
        }
        _ => Fault::Bluetooth(error.to_string()),
    }
}

fn call<T>(
    runtime: &Runtime,
    limit: Duration,
    stop: &Progress,
    work: impl Future<Output = btleplug::Result<T>>,
) -> Result<T, Fault> {
    let cancelled = async {
        while !stop.is_cancelled() {
            tokio::time::sleep(POLL).await;
        }
    };
    runtime.block_on(async {
        tokio::select! {
            outcome = tokio::time::timeout(limit, work) => outcome.map_err(|_| Fault::Timeout)?.map_err(fault_of),
            () = cancelled => Err(Fault::Cancelled),
        }
    })
}

impl Radio {
    /// Made anew for each attempt: after a disconnect, macOS and Windows leave old objects silent.
    fn open(stop: &Progress) -> Result<Self, Fault> {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|error| Fault::Bluetooth(error.to_string()))?;
        let adapters = call(&runtime, CALL_TIMEOUT, stop, async { Manager::new().await?.adapters().await })?;
        let is_off = |adapter: &Adapter| {
            call(&runtime, CALL_TIMEOUT, stop, adapter.adapter_state()) == Ok(CentralState::PoweredOff)
        };
        // Scanning would switch the radio on behind the user's back.
        let absence = if adapters.is_empty() { Fault::NoBluetooth } else { Fault::BluetoothOff };
        let adapter = adapters.into_iter().find(|adapter| !is_off(adapter)).ok_or(absence)?;
        Ok(Self { adapter, runtime })
    }

    fn call<T>(&self, stop: &Progress, work: impl Future<Output = btleplug::Result<T>>) -> Result<T, Fault> {
        call(&self.runtime, CALL_TIMEOUT, stop, work)
    }

    fn search(
        &self,
        wanted: Option<&Address>,
        stop: &Progress,
    ) -> Result<(Vec<Armband>, Vec<Peripheral>), Fault> {
        self.call(stop, self.adapter.start_scan(ScanFilter { services: vec![protocol::CONTROL_SERVICE] }))?;
        let mut search = Search::new(wanted);
        let heard = loop {
            std::thread::sleep(LISTING_INTERVAL);
            match self.call(stop, self.list()) {
                Ok((armbands, _)) if !search.is_over(&armbands) => {}
                outcome => break outcome,
            }
        };
        // A scan that goes on competes with the connection for the radio.
        call(&self.runtime, Duration::from_millis(500), &Progress::default(), self.adapter.stop_scan()).ok();
        heard
    }

    async fn list(&self) -> btleplug::Result<(Vec<Armband>, Vec<Peripheral>)> {
        let mut heard = (Vec::new(), Vec::new());
        for peripheral in self.adapter.peripherals().await? {
            // The system merges the scan filters of all programs, so the service is checked again.
            let properties = peripheral.properties().await.ok().flatten();
            let Some(properties) =
                properties.filter(|found| found.services.contains(&protocol::CONTROL_SERVICE))
            else {
                continue;
            };
            // The id, because every address is zero on macOS.
            let address =
                Address { transport: Transport::Bluetooth, device: Some(peripheral.id().to_string()) };
            let name = protocol::clean_name(
                &properties.local_name.or(properties.advertisement_name).unwrap_or_else(|| "Myo".to_owned()),
            );
            heard.0.push(Armband { address, name, signal_dbm: properties.rssi });
            heard.1.push(peripheral);
        }
        Ok(heard)
    }
}

pub(super) fn scan(stop: &Progress) -> Result<Vec<Armband>, Fault> {
    Ok(Radio::open(stop)?.search(None, stop)?.0)
}

pub(super) fn connect(wanted: &Address, stop: &Progress) -> Result<(Box<dyn Link>, Armband), Fault> {
    let radio = Radio::open(stop)?;
    let (mut armbands, mut peripherals) = radio.search(Some(wanted), stop)?;
    let chosen = super::choose(wanted, &armbands)?;
    let (sender, news) = mpsc::channel();
    let mut link = BluetoothLink {
        peripheral: peripherals.swap_remove(chosen),
        news,
        is_gone: false,
        tasks: Vec::new(),
        radio,
    };
    link.open(sender, stop).inspect_err(|_| link.close())?;
    Ok((Box::new(link), armbands.swap_remove(chosen)))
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
    radio: Radio,
}

impl BluetoothLink {
    fn open(&mut self, news: Sender<News>, stop: &Progress) -> Result<(), Fault> {
        let Self { peripheral, radio, tasks, .. } = self;
        call(&radio.runtime, CONNECT_TIMEOUT, stop, peripheral.connect())?;
        call(&radio.runtime, CONNECT_TIMEOUT, stop, peripheral.discover_services())?;
        // Only Windows 11 lets a program ask for a shorter interval; elsewhere this fails harmlessly.
        let parameters = radio.call(stop, peripheral.connection_parameters()).ok().flatten();
        if parameters.is_some_and(|parameters| parameters.interval_us > LONGEST_INTERVAL_US) {
            radio
                .call(
                    stop,
                    peripheral.request_connection_parameters(ConnectionParameterPreset::ThroughputOptimized),
                )
                .ok();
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
        self.radio.call(&Progress::default(), self.peripheral.disconnect()).ok();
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
