use super::*;

actions! {
    Live(LiveAction) {
        Space: "Space" = PLAIN + Enter,
        Backspace: "Backspace" = PLAIN + Backspace,
        Clear: "Clear" = CTRL + L,
        Copy: "Copy" = CTRL + C,
        SavePage: "Save page…" = CTRL + S,
        Present: "Present" = PLAIN + F11,
        LeavePresentation: "Leave full screen" = PLAIN + Escape,
        Record: "Record the demo" = CTRL + R,
        Refit: "Refit the band" = CTRL + F,
        TeachHand: "Teach it your hand…" = CTRL + T,
        Write: "Write it" = CTRL + Enter,
        WordMode: "Word mode" = CTRL + W,
        LoadWords: "Load a word list…",
        OpenModel: "Open model…",
        NewVisitor: "New visitor" = CTRL_SHIFT + N,
        StopCopying: "Write freely",
    }
}
