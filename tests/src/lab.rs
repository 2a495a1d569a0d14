//! A network of nothing but loopback, and the real liblsl as a sender in it.

use std::process::Command;

use serde_json::{Value, json};

use crate::program::{Running, Sandbox};

const INSIDE: &str = "INKBAND_IN_LAB";
const CONFIGURATION: &str = "[ports]\nIPv6 = disable\n\
    [multicast]\nResolveScope = machine\nMachineAddresses = {127.0.0.1}\n\
    [lab]\nKnownPeers = {127.0.0.1}\n";

/// Whether this program was started by [`this_program_inside`].
pub fn is_inside() -> bool {
    let is_inside = std::env::var_os(INSIDE).is_some();
    let devices = std::fs::read_to_string("/proc/self/net/dev").unwrap();
    let names = Vec::from_iter(devices.lines().filter_map(|line| Some(line.split_once(':')?.0.trim())));
    assert!(!is_inside || names == ["lo"], "the lab has a way out: {names:?}");
    is_inside
}

/// LSL broadcasts by default, so whatever uses it runs again in a network namespace of its own.
pub fn this_program_inside(sandbox: &Sandbox) -> Command {
    // Without the privilege for a plain one, it takes a user namespace too.
    let works =
        |flags: &&str| sandbox.isolated("unshare").args([flags, "true"]).output().unwrap().status.success();
    let flags = ["-n", "-rn"].into_iter().find(works).expect("run this as root, or allow user namespaces");
    let mut command = sandbox.isolated("unshare");
    command
        .arg(flags)
        .args(["sh", "-c", r#"PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@""#, "sh"])
        .arg(std::env::current_exe().unwrap())
        .env("LSLAPICFG", sandbox.write("lsl_api.cfg", CONFIGURATION))
        .env(INSIDE, "1");
    command
}

/// A stream for a sender's plan. Each row has its time.
pub fn stream(
    sandbox: &Sandbox,
    name: &str,
    rate_hz: f64,
    rows: impl IntoIterator<Item = (f64, Vec<f32>)>,
) -> Value {
    let (mut bytes, mut channels) = (Vec::new(), 0);
    for (time_s, row) in rows {
        channels = row.len();
        bytes.extend([time_s].into_iter().chain(row.into_iter().map(f64::from)).flat_map(f64::to_le_bytes));
    }
    let file = sandbox.write(&format!("{name}.rows"), bytes);
    json!({ "name": name, "type": "EMG", "format": "float32", "channels": channels, "rate_hz": rate_hz, "file": file })
}

pub fn markers(name: &str, markers: Value) -> Value {
    json!({ "name": name, "type": "Markers", "format": "string", "channels": 1, "rate_hz": 0, "markers": markers })
}

/// It sends once each of its streams has a reader. With `clock_ahead_s` in the plan, it has a clock of its
/// own, as another computer would.
pub fn send(sandbox: &Sandbox, plan: &Value) -> Running {
    assert!(is_inside());
    let mut command = sandbox.isolated("unshare");
    if let Some(ahead_s) = plan["clock_ahead_s"].as_u64() {
        command.args(["--time", "--kill-child", "--monotonic", &ahead_s.to_string()]);
    }
    command.arg("python3").arg(crate::repository().join("tests/peers/lsl_send.py"));
    let mut sender = Running::start(command.arg(sandbox.write("sender.json", plan.to_string())));
    sender.expect("offering");
    sender
}
