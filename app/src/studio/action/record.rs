use super::*;

actions! {
    Record(RecordAction) {
        Calibrate: "Start calibration" = CTRL + Enter,
        CalibrateAnyway: "Start without the check" = CTRL_SHIFT + Enter,
        Resume: "Resume calibration" = CTRL_SHIFT + R,
        RecordFreely: "Start recording" = CTRL + R,
        Stop: "Stop" = PLAIN + Escape,
        Pause: "Pause" = PLAIN + P,
        Skip: "Skip" = PLAIN + S,
        RedoLast: "Redo last" = PLAIN + R,
        EditPlan: "Edit plan…",
        CheckPlacement: "Put the band back where it was",
    }
}
