//! Enough of BlueZ for btleplug, on a private bus that this starts and ends.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use dbus::arg::{PropMap, RefArg, Variant};
use dbus::channel::Channel;
use dbus::{Message, MessageType, Path};

use super::myo::{COMMAND, TABLE};
use super::{Myo, SharedMyo, Worker};
use crate::program::{Running, Sandbox};

const ADAPTER: &str = "/org/bluez/hci0";
const DEVICE: &str = "/org/bluez/hci0/dev_DC_46_C7_52_D1_D4";
const PROPERTIES: &str = "org.freedesktop.DBus.Properties";

pub struct Bluez {
    _worker: Worker,
    _daemon: Running,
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
        sandbox.bus = format!("unix:path={}", sandbox.path("bus").display());
        let policy = r#"<policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>"#;
        let config = sandbox.write(
            "bus.conf",
            format!("<busconfig><listen>{}</listen><auth>EXTERNAL</auth>{policy}</busconfig>", sandbox.bus),
        );
        let daemon =
            Running::start(sandbox.isolated("dbus-daemon").args(["--nofork", "--config-file"]).arg(config));
        crate::wait_until("the private bus is up", || Channel::open_private(&sandbox.bus).is_ok());
        let mut channel = Channel::open_private(&sandbox.bus).unwrap();
        channel.register().unwrap();
        let claim =
            Message::new_method_call("org.freedesktop.DBus", "/", "org.freedesktop.DBus", "RequestName")
                .unwrap()
                .append2("org.bluez", 0_u32);
        channel.send_with_reply_and_block(claim, Duration::from_secs(30)).unwrap();
        let myo = myo.clone();
        let step = move || {
            channel.read_write(Some(Duration::from_millis(3))).ok();
            let mut server = Server { myo: &mut myo.lock().unwrap(), radio, out: Vec::new() };
            std::iter::from_fn(|| channel.pop_message())
                .filter(|message| message.msg_type() == MessageType::MethodCall)
                .for_each(|call| server.answer(&call));
            match server.myo.due() {
                Some(due) => due.into_iter().for_each(|(handle, bytes)| server.notify(handle, bytes)),
                None => server.announce_connection(),
            }
            server.out.into_iter().for_each(|message| assert!(channel.send(message).is_ok()));
            channel.flush();
        };
        Self { _worker: Worker::start(step), _daemon: daemon }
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

struct Server<'a> {
    myo: &'a mut Myo,
    radio: Radio,
    out: Vec<Message>,
}

impl Server<'_> {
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
            ("Powered", value(self.radio != Radio::Off)),
            ("Discovering", value(false)),
        ]);
        let mut objects = BTreeMap::from([(ADAPTER.to_owned(), ("org.bluez.Adapter1", properties(adapter)))]);
        if !self.myo.is_in_range {
            return objects;
        }
        let mut device = named("DC:46:C7:52:D1:D4", "Fake");
        device.extend(["Paired", "Trusted", "Blocked", "LegacyPairing"].map(|name| (name, value(false))));
        device.extend(["Connected", "ServicesResolved"].map(|name| (name, value(self.myo.is_connected))));
        device.extend([("UUIDs", value(vec![uuid(1)])), ("RSSI", value(-56_i16))]);
        objects.insert(DEVICE.to_owned(), ("org.bluez.Device1", properties(device)));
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
            _ if self.radio == Radio::Forbidden => {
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
            "Set" | "SetDiscoveryFilter" | "StartDiscovery" | "StopDiscovery" => reply,
            "Connect" | "Disconnect" => {
                if member == "Connect" {
                    self.myo.connect()
                } else {
                    self.myo.disconnect()
                }
                self.announce_connection();
                reply
            }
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
