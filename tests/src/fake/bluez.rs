//! Enough of BlueZ for btleplug, with its habits: it remembers every band that it has connected to, gives a
//! signal strength only for one that it hears while searching, and takes two seconds to disconnect.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use dbus::arg::{PropMap, RefArg, Variant};
use dbus::{Message, Path};

use super::bus::Bus;
use super::myo::{COMMAND, TABLE};
use super::{Myo, SharedMyo};
use crate::program::Sandbox;

const ADAPTER: &str = "/org/bluez/hci0";
const DEVICE: &str = "/org/bluez/hci0/dev_DC_46_C7_52_D1_D4";
/// A band that was here once.
const ABSENT_DEVICE: &str = "/org/bluez/hci0/dev_06_05_04_03_02_01";
const PROPERTIES: &str = "org.freedesktop.DBus.Properties";
/// A search misses the first advertisements.
const HEARING_TIME: Duration = Duration::from_millis(1200);
const DISCONNECT_TIME: Duration = Duration::from_secs(2);

pub struct Bluez {
    _bus: Bus,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Radio {
    On,
    Off,
    Forbidden,
}

impl Bluez {
    /// Points the sandbox's programs at it.
    pub fn start(sandbox: &mut Sandbox, myo: &SharedMyo, radio: Radio) -> Self {
        let (myo, mut daemon) = (myo.clone(), Daemon { radio, searching_since: None, disconnecting: None });
        let serve = move |calls: Vec<Message>| {
            let mut server = Server { myo: &mut myo.lock().unwrap(), daemon: &mut daemon, out: Vec::new() };
            calls.iter().for_each(|call| server.answer(call));
            server.step();
            server.out
        };
        Self { _bus: Bus::start(sandbox, &["org.bluez"], serve) }
    }
}

fn uuid(short: u16) -> String {
    if short >= 0x1800 {
        format!("0000{short:04x}-0000-1000-8000-00805f9b34fb")
    } else {
        format!("d506{short:04x}-a904-deb9-4748-2c7f4a124842")
    }
}

fn value(value: impl RefArg + 'static) -> Variant<Box<dyn RefArg>> {
    Variant(Box::new(value))
}

fn text(text: &str) -> Variant<Box<dyn RefArg>> {
    value(text.to_owned())
}

fn characteristic_path(handle: u16) -> String {
    let (service, ..) = TABLE.into_iter().find(|entry| entry.2 == handle).unwrap();
    format!("{DEVICE}/service{service:04x}/char{:04x}", handle - 1)
}

struct Daemon {
    radio: Radio,
    searching_since: Option<Instant>,
    /// Since when, and the replies that wait for it.
    disconnecting: Option<(Instant, Vec<Message>)>,
}

struct Server<'a> {
    myo: &'a mut Myo,
    daemon: &'a mut Daemon,
    out: Vec<Message>,
}

impl Server<'_> {
    fn step(&mut self) {
        if let Some((_, replies)) =
            self.daemon.disconnecting.take_if(|(since, _)| since.elapsed() > DISCONNECT_TIME)
        {
            self.myo.disconnect();
            self.announce_connection();
            self.out.extend(replies);
        }
        match self.myo.due() {
            Some(due) => due.into_iter().for_each(|(handle, bytes)| self.notify(handle, bytes)),
            None => self.announce_connection(),
        }
    }

    /// By path: its interface, and that interface's properties.
    fn objects(&self) -> BTreeMap<String, (&'static str, PropMap)> {
        let properties = |pairs: Vec<(&str, _)>| {
            pairs.into_iter().map(|(name, value)| (name.to_owned(), value)).collect::<PropMap>()
        };
        let named = |address: &str, name: &str| {
            vec![
                ("Address", text(address)),
                ("AddressType", text("public")),
                ("Name", text(name)),
                ("Alias", text(name)),
            ]
        };
        let mut adapter = named("00:11:22:33:44:55", "test");
        adapter.extend([
            ("Modalias", text("usb:v1D6Bp0246d0540")),
            ("Powered", value(self.daemon.radio != Radio::Off)),
            ("Discovering", value(self.daemon.searching_since.is_some())),
        ]);
        let mut objects = BTreeMap::from([(ADAPTER.to_owned(), ("org.bluez.Adapter1", properties(adapter)))]);
        let is_heard = self.myo.is_advertising()
            && self.daemon.searching_since.is_some_and(|since| since.elapsed() > HEARING_TIME);
        for (path, address, name) in
            [(DEVICE, "DC:46:C7:52:D1:D4", "Fake"), (ABSENT_DEVICE, "06:05:04:03:02:01", "Absent")]
        {
            let mut device = named(address, name);
            device.extend(["Paired", "Trusted", "Blocked", "LegacyPairing"].map(|name| (name, value(false))));
            device.extend(
                ["Connected", "ServicesResolved"]
                    .map(|name| (name, value(path == DEVICE && self.myo.is_connected))),
            );
            device.push(("UUIDs", value(vec![uuid(1)])));
            device.extend((path == DEVICE && is_heard).then(|| ("RSSI", value(-56_i16))));
            objects.insert(path.to_owned(), ("org.bluez.Device1", properties(device)));
        }
        for (service, short, handle) in TABLE {
            objects.insert(
                format!("{DEVICE}/service{service:04x}"),
                (
                    "org.bluez.GattService1",
                    properties(vec![("UUID", text(&uuid(service))), ("Primary", value(true))]),
                ),
            );
            let flags = if handle == COMMAND {
                vec!["write".to_owned()]
            } else {
                vec!["read".to_owned(), "notify".to_owned()]
            };
            objects.insert(
                characteristic_path(handle),
                (
                    "org.bluez.GattCharacteristic1",
                    properties(vec![("UUID", text(&uuid(short))), ("Flags", value(flags))]),
                ),
            );
        }
        objects
    }

    fn answer(&mut self, call: &Message) {
        let (path, member, reply) =
            (call.path().unwrap().to_string(), call.member().unwrap().to_string(), call.method_return());
        let handle = TABLE
            .into_iter()
            .map(|entry| entry.2)
            .find(|&handle| characteristic_path(handle) == path)
            .unwrap_or(0);
        let mut objects = self.objects();
        let reply = match member.as_str() {
            _ if self.daemon.radio == Radio::Forbidden => {
                call.error(&"org.freedesktop.DBus.Error.AccessDenied".into(), c"Rejected send message")
            }
            "GetManagedObjects" => reply.append1(HashMap::<_, _>::from_iter(
                objects.into_iter().map(|(path, interface)| (Path::from(path), HashMap::from([interface]))),
            )),
            "GetAll" => reply.append1(objects.remove(&path).unwrap().1),
            "Get" => reply.append1(
                objects.remove(&path).unwrap().1.remove(call.read2::<&str, &str>().unwrap().1).unwrap(),
            ),
            "Introspect" => {
                let children = objects
                    .keys()
                    .filter_map(|other| other.strip_prefix(&format!("{path}/")))
                    .filter(|name| !name.contains('/'));
                reply.append1(format!(
                    "<node>{}</node>",
                    String::from_iter(children.map(|name| format!("<node name=\"{name}\"/>")))
                ))
            }
            "Set" | "SetDiscoveryFilter" => reply,
            "StartDiscovery" | "StopDiscovery" => {
                self.daemon.searching_since = (member == "StartDiscovery").then(Instant::now);
                reply
            }
            // Even a link that is about to end counts as connected.
            "Connect" if path == DEVICE && (self.myo.is_connected || self.myo.connect()) => {
                self.announce_connection();
                reply
            }
            "Connect" => call.error(&"org.bluez.Error.Failed".into(), c"le-connection-abort-by-local"),
            "Disconnect" if path == DEVICE && self.myo.is_connected => {
                return self
                    .daemon
                    .disconnecting
                    .get_or_insert_with(|| (Instant::now(), Vec::new()))
                    .1
                    .push(reply);
            }
            "Disconnect" => reply,
            _ if !self.myo.is_connected => call.error(&"org.bluez.Error.Failed".into(), c"Not connected"),
            "ReadValue" => {
                self.notify(handle, self.myo.read(handle));
                reply.append1(self.myo.read(handle))
            }
            "WriteValue" if handle == COMMAND => {
                self.myo.command(&call.read1::<Vec<u8>>().unwrap());
                reply
            }
            "StartNotify" => {
                self.myo.subscribe(handle);
                reply
            }
            other => panic!("unexpected call {other} on {path}"),
        };
        self.out.push(reply);
    }

    fn changed(&mut self, path: &str, interface: &str, name: &str, value: Variant<Box<dyn RefArg>>) {
        let signal = Message::new_signal(path, PROPERTIES, "PropertiesChanged").unwrap();
        self.out.push(signal.append3(
            interface,
            PropMap::from([(name.to_owned(), value)]),
            Vec::<String>::new(),
        ));
    }

    fn notify(&mut self, handle: u16, bytes: Vec<u8>) {
        self.changed(&characteristic_path(handle), "org.bluez.GattCharacteristic1", "Value", value(bytes));
    }

    fn announce_connection(&mut self) {
        for name in ["Connected", "ServicesResolved"] {
            self.changed(DEVICE, "org.bluez.Device1", name, value(self.myo.is_connected));
        }
    }
}
