//! What surrounds the steps: menus, the library, messages and the status bar.

mod banners;
mod library;
mod status_bar;
mod top_bar;

pub(super) use banners::{Message, banners};
pub(super) use library::{library, menu, session_menu, subject_menu};
pub(super) use status_bar::status_bar;
pub(super) use top_bar::top_bar;
