//! Which of Linux's two display systems the window uses.

use eframe::NativeOptions;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Display {
    /// The only one on macOS and Windows.
    Native,
    X11,
    Wayland,
}

impl Display {
    /// Under Wayland, winit has neither dropped files nor tablets, so X11 is preferred even as XWayland.
    pub(crate) fn find() -> Option<Self> {
        let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        if !cfg!(target_os = "linux") {
            Some(Self::Native)
        } else if is_set("DISPLAY") {
            Some(Self::X11)
        } else {
            (is_set("WAYLAND_DISPLAY") || is_set("WAYLAND_SOCKET")).then_some(Self::Wayland)
        }
    }

    pub(crate) fn options(self) -> NativeOptions {
        #[cfg(target_os = "linux")]
        if self == Self::X11 {
            use winit::platform::x11::EventLoopBuilderExtX11;
            let use_x11: eframe::EventLoopBuilderHook = Box::new(|builder| {
                builder.with_x11();
            });
            return NativeOptions { event_loop_builder: Some(use_x11), ..NativeOptions::default() };
        }
        NativeOptions::default()
    }

    pub(crate) fn shortcoming(self) -> Option<&'static str> {
        (self == Self::Wayland).then_some(
            "Under Wayland, dropped files and drawing tablets do not reach Inkband. Install XWayland, or use \
             Import… and a mouse.",
        )
    }
}
