//! Reading as the samples come.
//!
//! A [`Reader`] takes one sample at a time, so chunking cannot change its answers; [`replay`] feeds it a stored
//! session. Inside, a `Recogniser` finds and names the letters, a [`Page`] makes words of them, with a [`WordList`]
//! to mend those, a `Drawer` keeps the ink in step, and a `Watch` minds the input.

mod drawer;
mod gate;
mod hands_free;
mod lexicon;
mod page;
mod reader;
mod recogniser;
mod replay;
mod spelling;
mod vocabulary;
mod watch;
mod word;
mod words;

pub use gate::{Gate, Listening};
pub use page::{Correction, Page, WORD_PAUSE_S};
pub use reader::{Event, Reader};
pub use recogniser::Letter;
pub use replay::{read_segments, replay, replay_spans};
pub use word::Word;
pub use words::WordList;
