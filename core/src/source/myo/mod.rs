//! The Myo armband: one `protocol` and one `driver` over two transports, `bluetooth` and the `dongle`.
//!
//! [`check`] is a guided trial of a band. It keeps a `trace` of the link, which can be replayed through the driver.

mod address;
mod bgapi;
mod bluetooth;
mod check;
mod dongle;
mod driver;
mod fault;
mod port;
mod protocol;
mod radio;
mod send_times;
mod trace;
mod turn;

use std::time::{Duration, Instant};

pub use address::{Address, Transport};
pub use check::{Host, Measures, Outcome, Report, Stage, check};
pub(crate) use driver::Driver;
use fault::Fault;
use protocol::{Characteristic, Command};
pub use protocol::{EmgMode, LOW_BATTERY_PERCENT};

use crate::{Error, Progress, Result};

/// For one exchange with a connected armband.
const CALL_TIMEOUT: Duration = Duration::from_secs(3);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// The armband advertises twice a second.
const SCAN_TIME: Duration = Duration::from_secs(3);
/// After one armband has been heard, how long to listen for a second before taking the first.
const RIVAL_TIME: Duration = Duration::from_secs(1);
/// Long enough for the clock fit to see a fresh start rather than lost packets.
const RETRY_PAUSE: Duration = Duration::from_millis(600);
const ATTEMPTS: usize = 3;
/// How often a wait looks whether it has been cancelled.
const POLL: Duration = Duration::from_millis(20);

#[derive(Clone, Debug, PartialEq)]
pub struct Armband {
    pub address: Address,
    pub name: String,
    /// `None` if the system remembers it but has not heard it just now: it is asleep, away or in use.
    pub signal_dbm: Option<i16>,
}

impl Armband {
    /// BlueZ lists for ever a band that it has once connected to, so being listed is not enough.
    fn answers_to(&self, wanted: &Address) -> bool {
        self.signal_dbm.is_some() && wanted.matches(self)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Scan {
    /// The strongest first.
    pub armbands: Vec<Armband>,
    /// Why a transport could not be searched, with the remedy.
    pub problems: Vec<String>,
}

/// Searches Bluetooth and every dongle at once. `extra_port` is a dongle that is not found by its USB id.
pub fn scan(extra_port: Option<&str>, progress: &Progress) -> Result<Scan> {
    let mut ports = port::dongles();
    ports.extend(extra_port.map(String::from).filter(|port| !ports.contains(port)));
    let mut results = Vec::from_iter(ports.is_empty().then_some(Err(Fault::NoDongle)));
    std::thread::scope(|scope| {
        let searches: Vec<_> =
            ports.iter().map(|port| scope.spawn(move || dongle::scan(port, progress))).collect();
        results.push(bluetooth::scan(progress));
        results.extend(searches.into_iter().filter_map(|search| search.join().ok()));
    });
    progress.check()?;
    let mut scan = Scan::default();
    for result in results {
        match result {
            Ok(armbands) => scan.armbands.extend(armbands),
            Err(fault) => scan.problems.push(fault.to_string()),
        }
    }
    log::info!("a search found {} armbands; problems: {:?}", scan.armbands.len(), scan.problems);
    scan.armbands.sort_by_key(|armband| std::cmp::Reverse(armband.signal_dbm));
    Ok(scan)
}

/// Buzzes an armband that is not in use, to show which one it is.
pub fn buzz(address: &Address, progress: &Progress) -> Result<()> {
    let attempt = || {
        let (mut link, _) = connect(address, progress)?;
        let result = link.command(Command::Buzz, progress);
        link.close();
        result
    };
    persevere(progress, attempt).map_err(|fault| {
        if fault == Fault::Cancelled { Error::Cancelled } else { Error::Device(fault.to_string()) }
    })
}

/// A real link often fails once, just as it is being made.
fn persevere<T>(stop: &Progress, mut attempt: impl FnMut() -> Result<T, Fault>) -> Result<T, Fault> {
    let mut outcome = attempt();
    for _ in 1..ATTEMPTS {
        let Err(fault) = &outcome else { break };
        if !fault.may_pass() {
            break;
        }
        log::warn!("trying again: {fault}");
        pause(RETRY_PAUSE, stop)?;
        // A band whose link has just failed may not be advertising yet, and why it failed says more.
        outcome = attempt().map_err(|later| if later == Fault::NotFound { fault.clone() } else { later });
    }
    outcome
}

fn pause(duration: Duration, stop: &Progress) -> Result<(), Fault> {
    let end = Instant::now() + duration;
    while !stop.is_cancelled() {
        if Instant::now() >= end {
            return Ok(());
        }
        std::thread::sleep(POLL);
    }
    Err(Fault::Cancelled)
}

/// A value that the armband sent unasked, stamped on receipt.
struct Notification {
    received: boot_time::Instant,
    /// `None` if it is not one that Inkband uses.
    characteristic: Option<Characteristic>,
    bytes: Vec<u8>,
}

/// A connection to one armband. Every call has a timeout, and gives up when `stop` is cancelled.
trait Link {
    fn read(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<Vec<u8>, Fault>;
    fn command(&mut self, command: Command, stop: &Progress) -> Result<(), Fault>;
    fn subscribe(&mut self, characteristic: Characteristic, stop: &Progress) -> Result<(), Fault>;
    /// Waits for at most `POLL`.
    fn next(&mut self) -> Result<Option<Notification>, Fault>;
    fn close(&mut self);
}

fn connect(address: &Address, stop: &Progress) -> Result<(Box<dyn Link>, Armband), Fault> {
    match &address.transport {
        Transport::Bluetooth => bluetooth::connect(address, stop),
        Transport::Dongle(port) => {
            let port = port.clone().or_else(|| port::dongles().into_iter().next()).ok_or(Fault::NoDongle)?;
            dongle::connect(&port, address, stop)
        }
    }
}

/// Decides when a scan has heard enough.
struct Search<'a> {
    /// `None` to list them all.
    wanted: Option<&'a Address>,
    deadline: Instant,
}

impl<'a> Search<'a> {
    fn new(wanted: Option<&'a Address>) -> Self {
        Self { wanted, deadline: Instant::now() + if wanted.is_some() { 2 * SCAN_TIME } else { SCAN_TIME } }
    }

    fn is_over(&mut self, heard: &[Armband]) -> bool {
        if let Some(wanted) =
            self.wanted.filter(|wanted| heard.iter().any(|armband| armband.answers_to(wanted)))
        {
            self.deadline = self
                .deadline
                .min(Instant::now() + if wanted.device.is_some() { Duration::ZERO } else { RIVAL_TIME });
        }
        Instant::now() >= self.deadline
    }
}

/// The index of the one armband that `wanted` means. It never picks among several.
fn choose(wanted: &Address, heard: &[Armband]) -> Result<usize, Fault> {
    let matching = Vec::from_iter((0..heard.len()).filter(|&index| heard[index].answers_to(wanted)));
    match matching[..] {
        [] => Err(Fault::NotFound),
        [only] => Ok(only),
        _ => Err(Fault::Several(
            matching.iter().map(|&index| heard[index].address.to_string()).collect::<Vec<_>>().join(", "),
        )),
    }
}
