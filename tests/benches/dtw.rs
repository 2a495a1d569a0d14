//! Inkband's side of `tests/peers/dtw_speed.py`: one query against the other series in a file of 100 x 8
//! little-endian `f32` series. Prints the distances and the best time as JSON.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "a benchmark fails by panicking")]

use inkband_core::Frames;
use inkband_core::dtw::{Bank, Cost, Dtw, Kernel};
use inkband_tests::timing::best_ms;

fn main() {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) else {
        return println!("Run tests/peers/dtw_speed.py, which compares this with dtaidistance.");
    };
    let values: Vec<f32> =
        std::fs::read(path).unwrap().as_chunks().0.iter().map(|bytes| f32::from_le_bytes(*bytes)).collect();
    let series: Vec<Frames> =
        values.chunks(800).map(|values| Frames::from_values(8, values.to_vec())).collect();
    let bank = Bank::new(Dtw { cost: Cost::Squared, band: None }, &series[1..]);
    let milliseconds = best_ms(500, || bank.distances(&series[0]));
    println!(
        "{}",
        serde_json::json!({ "ms": milliseconds, "lanes": Kernel::default().lanes(), "squared": bank.distances(&series[0]) })
    );
}
