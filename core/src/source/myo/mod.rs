//! The Myo armband: one `protocol` and one `driver` over two transports, `bluetooth` and the `dongle`.

mod address;
mod bgapi;
mod bluetooth;
mod dongle;
mod driver;
mod fault;
mod live_clock;
mod protocol;

use std::time::{Duration, Instant};

pub use address::{Address, Transport};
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
/// How often a wait looks whether it has been cancelled.
const POLL: Duration = Duration::from_millis(20);

#[derive(Clone, Debug, PartialEq)]
pub struct Armband {
    pub address: Address,
    pub name: String,
    /// `None` if the system remembers it but has not heard it just now.
    pub signal_dbm: Option<i16>,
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
    let mut ports = dongle::ports();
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
    attempt().map_err(|fault| {
        if fault == Fault::Cancelled { Error::Cancelled } else { Error::Device(fault.to_string()) }
    })
}

/// A value that the armband sent unasked, stamped on receipt.
struct Notification {
    received: Instant,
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
            let port = port.clone().or_else(|| dongle::ports().into_iter().next()).ok_or(Fault::NoDongle)?;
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
        if let Some(wanted) = self.wanted.filter(|wanted| heard.iter().any(|armband| wanted.matches(armband)))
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
    let mut matching: Vec<usize> = (0..heard.len()).filter(|&index| wanted.matches(&heard[index])).collect();
    if matching.iter().any(|&index| heard[index].signal_dbm.is_some()) {
        matching.retain(|&index| heard[index].signal_dbm.is_some());
    }
    match matching[..] {
        [] => Err(Fault::NotFound),
        [only] => Ok(only),
        _ => Err(Fault::Several(
            matching.iter().map(|&index| heard[index].address.to_string()).collect::<Vec<_>>().join(", "),
        )),
    }
}
