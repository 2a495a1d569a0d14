//! The Lab Streaming Layer, against the real liblsl.

mod letters;
mod odd_senders;
mod pen;
mod publishing;
mod recording;
mod window;

use inkband_core::Stream;
use inkband_tests::lab;
use inkband_tests::program::{Running, Sandbox};
use serde_json::{Value, json};

/// Runs the calling test again inside the lab, where it does `test`.
fn in_lab<F: FnOnce(Sandbox)>(test: F) {
    let sandbox = Sandbox::default();
    if lab::is_inside() {
        return test(sandbox);
    }
    let name = std::any::type_name::<F>().split_once("::").unwrap().1.trim_end_matches("::{{closure}}");
    let output = lab::this_program_inside(&sandbox)
        .args([name, "--exact", "--ignored", "--nocapture"])
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    println!("{said}");
    assert!(output.status.success() && said.contains(" 1 passed"), "it failed inside the lab");
}

/// `count` rows at a steady rate, from their numbers.
fn steady(
    sandbox: &Sandbox,
    name: &str,
    rate_hz: f64,
    count: usize,
    row: impl Fn(usize) -> Vec<f32>,
) -> Value {
    lab::stream(sandbox, name, rate_hz, (0..count).map(|number| (number as f64 / rate_hz, row(number))))
}

/// With its own name, and its channels' names and units.
fn copy_of(sandbox: &Sandbox, stream: &Stream) -> Value {
    let (info, rows) = (stream.info(), stream.frames().rows().map(<[f32]>::to_vec));
    let mut plan = lab::stream(sandbox, &info.name, info.rate_hz, stream.times_s().iter().copied().zip(rows));
    plan["type"] = json!(info.name.to_uppercase());
    plan["labels"] = info.channels.iter().map(|channel| json!(channel.name)).collect();
    plan["units"] = info.channels.iter().map(|channel| json!(channel.unit)).collect();
    plan
}

/// The program's complaint of silence shows that it has read everything.
fn finish(mut program: Running, sender: &mut Running) {
    sender.expect("sent");
    program.expect("sends no samples");
    program.interrupt();
    assert!(program.succeeds(), "{}", program.errors());
}

/// The lines of the kernel's tables for all sockets in the lab.
fn sockets() -> usize {
    let table = |name| std::fs::read_to_string(format!("/proc/self/net/{name}")).unwrap_or_default();
    ["tcp", "udp", "tcp6", "udp6"].map(table).iter().map(|table| table.lines().skip(1).count()).sum()
}
