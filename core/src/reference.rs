//! Answers from SciPy, PyWavelets and dtaidistance, as written by `tests/peers/reference_values.py`.

use crate::Frames;

pub(crate) fn numbers(name: &str) -> Vec<f32> {
    let values: serde_json::Value = serde_json::from_str(include_str!("reference.json")).unwrap();
    serde_json::from_value(values[name].clone()).unwrap()
}

pub(crate) fn frames(name: &str, width: usize) -> Frames {
    Frames::from_values(width, numbers(name))
}

#[track_caller]
pub(crate) fn assert_close(found: &[f32], expected: &[f32]) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= 1e-4 * (1.0 + expected.abs()),
            "at {index}: {found}, not {expected}"
        );
    }
}
