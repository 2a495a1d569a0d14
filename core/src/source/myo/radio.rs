//! The computer's Bluetooth adapter: opening it, and searching with it.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use btleplug::api::{Central, CentralState, Manager as _, Peripheral as _, ScanFilter};
use btleplug::platform::{Adapter, Manager, Peripheral};
use futures::FutureExt;
use futures::future::{BoxFuture, Shared};
use tokio::runtime::Runtime;

use super::turn::Turn;
use super::{Address, Armband, CALL_TIMEOUT, Fault, POLL, Search, Transport, protocol};
use crate::Progress;

const IS_MACOS: bool = cfg!(target_os = "macos");
const LISTING_INTERVAL: Duration = Duration::from_millis(150);
/// macOS gives no adapter until a person has answered its question about Bluetooth.
const PERMISSION_TIMEOUT: Duration = Duration::from_secs(120);

/// For as long as the program runs, because an adapter that is kept has tasks on it.
static RUNTIME: LazyLock<std::io::Result<Runtime>> =
    LazyLock::new(|| tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build());
/// On macOS each adapter has a thread that never ends, so only one is ever made.
static ADAPTERS: Kept<Vec<Adapter>> = Kept(Mutex::new(None));

/// Work that is started once. It outlives a caller who stops waiting, and only a failure starts it again.
struct Kept<T>(Mutex<Option<Attempt<T>>>);
type Attempt<T> = Shared<BoxFuture<'static, Result<T, Fault>>>;

impl<T: Clone> Kept<T> {
    fn get(&self, work: impl Future<Output = Result<T, Fault>> + Send + 'static) -> Attempt<T> {
        let mut kept: MutexGuard<_> = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|attempt| attempt.peek().is_some_and(Result::is_err));
        kept.get_or_insert_with(|| work.boxed().shared()).clone()
    }
}

/// An armband in the system's list.
pub(super) struct Listed {
    pub armband: Armband,
    pub peripheral: Peripheral,
    /// By another program, by one that was killed, or by a link that is about to end.
    pub is_connected: bool,
}

pub(super) struct Radio {
    pub adapter: Adapter,
    pub runtime: &'static Runtime,
    _turn: Turn,
}

impl Radio {
    pub(super) fn open(stop: &Progress) -> Result<Self, Fault> {
        let _turn = Turn::wait_for("Bluetooth", stop)?;
        let runtime = RUNTIME.as_ref().map_err(|error| Fault::Bluetooth(error.to_string()))?;
        let find = async { Manager::new().await.map_err(fault_of)?.adapters().await.map_err(fault_of) };
        let adapters = if IS_MACOS {
            wait(runtime, PERMISSION_TIMEOUT, stop, ADAPTERS.get(find))
                .map_err(|fault| if fault == Fault::Timeout { Fault::BluetoothUndecided } else { fault })?
        } else {
            // Anew, since adapters are plugged in and services restart.
            wait(runtime, CALL_TIMEOUT, stop, find)?
        };
        let mut absence = Fault::NoBluetooth;
        for adapter in adapters {
            match wait(runtime, CALL_TIMEOUT, stop, async { adapter.adapter_state().await.map_err(fault_of) })
            {
                // Scanning would switch the radio on behind the user's back.
                Ok(CentralState::PoweredOff) => absence = Fault::BluetoothOff,
                // This is how a refusal at the first question shows.
                Ok(CentralState::Unknown) if IS_MACOS => absence = Fault::BluetoothDenied,
                _ => return Ok(Self { adapter, runtime, _turn }),
            }
        }
        Err(absence)
    }

    pub(super) fn call<T>(
        &self,
        stop: &Progress,
        work: impl Future<Output = btleplug::Result<T>>,
    ) -> Result<T, Fault> {
        self.call_within(CALL_TIMEOUT, stop, work)
    }

    pub(super) fn call_within<T>(
        &self,
        limit: Duration,
        stop: &Progress,
        work: impl Future<Output = btleplug::Result<T>>,
    ) -> Result<T, Fault> {
        wait(self.runtime, limit, stop, async { work.await.map_err(fault_of) })
    }

    pub(super) fn search(&self, wanted: Option<&Address>, stop: &Progress) -> Result<Vec<Listed>, Fault> {
        // On macOS a peripheral from before a disconnect stays silent, and keeps its old signal strength.
        self.call(stop, self.adapter.clear_peripherals())?;
        let filter = ScanFilter { services: vec![protocol::CONTROL_SERVICE] };
        let listed = self.call(stop, self.adapter.start_scan(filter)).and_then(|()| {
            let mut search = Search::new(wanted);
            loop {
                std::thread::sleep(LISTING_INTERVAL);
                let listed = self.call(stop, self.list())?;
                if search.is_over(&armbands(&listed)) {
                    return Ok(listed);
                }
            }
        });
        // A scan that goes on competes with the connection for the radio.
        self.call_within(Duration::from_millis(500), &Progress::default(), self.adapter.stop_scan()).ok();
        listed
    }

    async fn list(&self) -> btleplug::Result<Vec<Listed>> {
        let mut listed = Vec::new();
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
            let is_connected = peripheral.is_connected().await.unwrap_or(false);
            // A connected band does not advertise, so its signal strength is from before.
            let signal_dbm = properties.rssi.filter(|_| !is_connected);
            listed.push(Listed { armband: Armband { address, name, signal_dbm }, peripheral, is_connected });
        }
        Ok(listed)
    }
}

pub(super) fn armbands(listed: &[Listed]) -> Vec<Armband> {
    listed.iter().map(|listed| listed.armband.clone()).collect()
}

fn wait<T>(
    runtime: &Runtime,
    limit: Duration,
    stop: &Progress,
    work: impl Future<Output = Result<T, Fault>>,
) -> Result<T, Fault> {
    let cancelled = async {
        while !stop.is_cancelled() {
            tokio::time::sleep(POLL).await;
        }
    };
    runtime.block_on(async {
        tokio::select! {
            outcome = tokio::time::timeout(limit, work) => outcome.map_err(|_| Fault::Timeout)?,
            () = cancelled => Err(Fault::Cancelled),
        }
    })
}

fn fault_of(error: btleplug::Error) -> Fault {
    let text = format!("{error:?}");
    log::warn!("Bluetooth: {text}");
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
        // BlueZ's words for a link that failed as it was being made, most often with reason 0x3E.
        _ if mentions(&["connection-abort", "connection abort"]) => Fault::LinkFailed(error.to_string()),
        _ if mentions(&["Not connected", "NotConnected", "UnknownObject"]) => Fault::OutOfRange,
        _ => Fault::Bluetooth(error.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kept_adapter_is_made_once_however_long_the_question_takes() {
        let (kept, runtime) = (Kept(Mutex::new(None)), RUNTIME.as_ref().unwrap());
        let get = |limit, attempt| wait(runtime, limit, &Progress::default(), attempt);
        let denied = Err(Fault::BluetoothDenied);
        assert_eq!(get(PERMISSION_TIMEOUT, kept.get(std::future::ready(denied.clone()))), denied);
        let (answer, question) = tokio::sync::oneshot::channel();
        assert_eq!(get(POLL, kept.get(async { Ok(question.await.unwrap()) })), Err(Fault::Timeout));
        answer.send("first").unwrap();
        for _ in 0..2 {
            assert_eq!(get(PERMISSION_TIMEOUT, kept.get(async { Ok("another") })), Ok("first"));
        }
    }
}
