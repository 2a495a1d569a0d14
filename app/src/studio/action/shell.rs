use super::*;

actions! {
    Shell(ShellAction) {
        Record: "Record" = CTRL + Num1,
        Label: "Label" = CTRL + Num2,
        Train: "Train" = CTRL + Num3,
        Live: "Live" = CTRL + Num4,
        Study: "Study" = CTRL + Num5,
        NewSubject: "New subject…" = CTRL + N,
        Import: "Import…" = CTRL + I,
        Export: "Export…" = CTRL + E,
        OpenSession: "Open session…" = CTRL + O,
        ChooseLibrary: "Library folder…",
        UndoDelete: "Undo delete",
        Quit: "Quit" = CTRL + Q,
        FindArmband: "Connect an armband or amplifier…" = CTRL + D,
        Reconnect: "Reconnect the last armband" = CTRL_SHIFT + A,
        UseSimulator: "Use the simulator" = CTRL_SHIFT + S,
        ChooseSimulator: "Choose the virtual writer…",
        Disconnect: "Disconnect",
        Buzz: "Buzz the armband",
        CheckArmband: "Check the armband…",
        PowerOff: "Switch the armband off…",
        StopRecording: "Stop recording",
        SaveElsewhere: "Save the recording elsewhere…",
        StartDemo: "Try the simulated demo" = CTRL_SHIFT + D,
        ToggleLibrary: "Show or hide the library" = CTRL + B,
        SubjectWindow: "Subject's window" = CTRL_SHIFT + W,
        FullPad: "Full-window pad" = CTRL + P,
        ToggleTheme: "Light or dark" = CTRL_SHIFT + T,
        Shortcuts: "Keyboard shortcuts" = PLAIN + F1,
    }
}
