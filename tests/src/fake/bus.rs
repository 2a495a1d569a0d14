//! A private D-Bus, so that no test reaches the real one.

use std::time::Duration;

use dbus::channel::Channel;
use dbus::{Message, MessageType};

use super::Worker;
use crate::program::{Running, Sandbox};

pub(super) struct Bus {
    _worker: Worker,
    _daemon: Running,
}

impl Bus {
    /// Starts one, points the sandbox's programs at it, and owns `names` on it. `serve` is called every few
    /// milliseconds with the calls that have come, and gives the messages to send.
    pub(super) fn start(
        sandbox: &mut Sandbox,
        names: &[&str],
        mut serve: impl FnMut(Vec<Message>) -> Vec<Message> + Send + 'static,
    ) -> Self {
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
        for name in names {
            let claim =
                Message::new_method_call("org.freedesktop.DBus", "/", "org.freedesktop.DBus", "RequestName");
            channel
                .send_with_reply_and_block(claim.unwrap().append2(name, 0_u32), Duration::from_secs(30))
                .unwrap();
        }
        let step = move || {
            channel.read_write(Some(Duration::from_millis(3))).ok();
            let messages = std::iter::from_fn(|| channel.pop_message());
            let calls = messages.filter(|message| message.msg_type() == MessageType::MethodCall).collect();
            serve(calls).into_iter().for_each(|message| assert!(channel.send(message).is_ok()));
            channel.flush();
        };
        Self { _worker: Worker::start(step), _daemon: daemon }
    }
}
