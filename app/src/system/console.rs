//! On Windows, Inkband is a console program, so that a shell waits for its commands and shows what they print.

/// Closing a console ends every program in it, and with it a recording. A console that was opened for Inkband
/// alone closes once it is left.
pub(crate) fn leave() {
    #[cfg(windows)]
    #[expect(unsafe_code, reason = "no safe binding exists")]
    // SAFETY: it takes no arguments, and the standard library ignores writes to a console that has gone.
    unsafe {
        windows::Win32::System::Console::FreeConsole().ok();
    }
}

/// For when there is no window left to say it in, and on these systems rarely a terminal.
pub(crate) fn alert(text: &str) {
    if cfg!(any(windows, target_os = "macos")) {
        rfd::MessageDialog::new()
            .set_title("Inkband")
            .set_level(rfd::MessageLevel::Error)
            .set_description(text)
            .show();
    }
}
