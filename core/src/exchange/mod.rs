//! Other people's files, in and out.
//!
//! [`import`] has `discover` list what is to be read, reads each item into a `Part`, and joins the parts
//! into a session. Delimited text and Parquet share the `table` reader. [`export`] writes an
//! [`ExportFormat`], and whatever it writes, `import` reads back.

mod bids;
mod cell_text;
mod data_capture;
mod discover;
mod edf;
mod export;
mod figure;
mod grid;
mod import;
mod kwangwoon;
mod labels;
mod manifest;
mod mat;
mod options;
mod part;
mod plot;
mod splits;
mod table;
mod text_table;
mod tidy;

pub use export::{ExportFormat, export};
pub use figure::{Figure, label_colour};
pub use import::{import, preview, save_imported};
pub use labels::{VideoSync, is_label_file, read_labels};
pub use options::{ImportOptions, Role, TimeUnit};
pub use splits::{SplitRow, read_split_rows, read_splits};
pub use table::{Preview, TableColumn};
