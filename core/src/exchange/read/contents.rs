//! What a file says, in the same terms for every format. Readers fill this in and decide nothing.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::cells::Cells;
use super::vocabulary::{self, Kind};
use super::warnings::Warnings;
use crate::session::{Origin, Outage, Segment, Span, Stream, StreamInfo};
pub(crate) use crate::source::lsl::INSTANT_S;

pub(crate) fn instant(at_s: f64, label: impl Into<String>) -> Segment {
    Segment::new(Span { start_s: at_s, end_s: at_s + INSTANT_S }, label, Origin::Import)
}

#[derive(Default)]
pub(crate) struct Contents {
    pub path: PathBuf,
    /// Its name for people.
    pub format: String,
    pub tables: Vec<Table>,
    /// Those of all tables, in the order in which a person counts them.
    pub columns: Vec<Column>,
    /// The rate of the main signal, where the file states one apart from its columns.
    pub rate: Option<StatedRate>,
    /// What the format's own clock read at time 0, where it gives the rows their times.
    pub origin_s: Option<f64>,
    pub events: Vec<Segment>,
    pub outages: Vec<Outage>,
    /// The label that the format itself reserves for rest.
    pub rest_label: Option<&'static str>,
    pub subject: Option<String>,
    /// Which of a data set's exercises this is. Each may number its labels afresh.
    pub exercise: Option<u32>,
    pub ring: Option<bool>,
    pub simulated: bool,
    /// Inkband wrote down what its streams are, so nothing about them is guessed.
    pub is_described: bool,
    pub punctuation: Option<Punctuation>,
    pub sheet: Option<String>,
    /// The text is not Unicode, and no code page was named.
    pub is_code_page_guessed: bool,
    /// What could not become columns, each with the reason.
    pub unread: Vec<String>,
    pub warnings: Warnings,
}

/// How a text table is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Punctuation {
    pub separator: char,
    pub decimal_comma: bool,
    pub has_header: bool,
}

#[derive(Clone)]
pub(crate) struct StatedRate {
    pub hz: f64,
    /// Where it stands, to follow "from".
    pub source: String,
}

/// Columns that share their rows.
#[derive(Default)]
pub(crate) struct Table {
    pub path: PathBuf,
    pub rows: usize,
    pub timing: Timing,
    /// The stream that its columns are, where the file leaves nothing to decide.
    pub stream: Option<StreamInfo>,
    /// Rows with their line numbers; each later row is one line further, up to the next of these.
    pub anchors: Vec<(usize, usize)>,
    /// The rows that have too many or too few cells, and what is wrong with each.
    pub misshapen: Vec<(usize, String)>,
}

#[derive(Default)]
pub(crate) enum Timing {
    /// A time column or a rate has to say.
    #[default]
    Open,
    /// Its time column holds the arrival times from a device of this rate.
    Radio { nominal_hz: f64 },
    /// The format gives every row its time.
    Fixed { times_s: Vec<f64>, rate: StatedRate },
}

#[derive(Default)]
pub(crate) struct Column {
    /// An index into [`Contents::tables`].
    pub table: usize,
    /// As in the file, on one line; empty if it has none.
    pub heading: String,
    /// The heading without its unit.
    pub name: String,
    pub unit: String,
    /// The matrix or stream that it is part of; empty if it stands alone.
    pub group: String,
    pub declared: Option<Kind>,
    /// The format has channel names of its own, which are kept as they are and in their order.
    pub is_channel: bool,
    pub rate_hz: Option<f64>,
    pub cells: Cells,
}

impl Column {
    /// A table's column, whose heading may end in a unit.
    pub(crate) fn headed(heading: &str, cells: Cells) -> Self {
        let heading = heading.replace('\n', " ");
        let (name, unit) = vocabulary::name_and_unit(&heading);
        Self { name: name.to_owned(), unit: unit.to_owned(), heading, cells, ..Self::default() }
    }

    pub(crate) fn channel(name: &str, unit: &str, cells: Cells) -> Self {
        let (heading, name, unit) = (name.to_owned(), name.to_owned(), unit.to_owned());
        Self { heading, name, unit, cells, is_channel: true, ..Self::default() }
    }

    /// Whether hardly more than half of its first `rows` hold a number.
    pub(crate) fn is_sparse(&self, rows: usize) -> bool {
        self.cells.finite().count() * 5 <= rows * 3
    }
}

impl Table {
    pub(crate) fn has_fixed_times(&self) -> bool {
        matches!(self.timing, Timing::Fixed { .. })
    }

    pub(crate) fn line_of(&self, row: usize) -> Option<usize> {
        let earlier = &self.anchors[..self.anchors.partition_point(|anchor| anchor.0 <= row)];
        earlier.last().map(|&(first, line)| line + row - first)
    }
}

impl Contents {
    pub(crate) fn new(path: &Path, format: impl Into<String>) -> Self {
        Self { path: path.to_owned(), format: format.into(), ..Self::default() }
    }

    pub(crate) fn warn_of_cut(&mut self, count: usize, of_what: &str) {
        let problem = format!("it is cut short or was never closed; its {count} whole {of_what} were read");
        self.warnings.add(&self.path, None, problem);
    }

    pub(crate) fn add_table(&mut self, table: Table, columns: impl IntoIterator<Item = Column>) {
        let (index, first) = (self.tables.len(), self.columns.len());
        self.columns.extend(columns.into_iter().map(|column| Column { table: index, ..column }));
        let rows = self.columns[first..].iter().map(|column| column.cells.len()).max().unwrap_or(0);
        let path = if table.path.as_os_str().is_empty() { self.path.clone() } else { table.path };
        self.tables.push(Table { path, rows, ..table });
    }

    /// Adds samples whose times and meaning `path` leaves no doubt about.
    pub(crate) fn add_stream(&mut self, path: &Path, info: StreamInfo, times_s: Vec<f64>, cells: Vec<Cells>) {
        let columns = info.channels.iter().zip(cells);
        let columns: Vec<Column> =
            columns.map(|(channel, cells)| Column::channel(&channel.name, &channel.unit, cells)).collect();
        let rate = StatedRate { hz: info.rate_hz, source: "the data set's description".to_owned() };
        let timing = Timing::Fixed { times_s, rate };
        self.add_table(
            Table { path: path.to_owned(), timing, stream: Some(info), ..Table::default() },
            columns,
        );
    }

    pub(crate) fn add_whole_stream(&mut self, path: &Path, stream: Stream) {
        let cells = |channel: usize| Cells::from_iter(stream.frames.column(channel).map(f64::from));
        let cells = (0..stream.frames.width()).map(cells).collect();
        self.add_stream(path, stream.info, stream.times_s, cells);
    }

    /// Adds the tables of a file that was recorded alongside.
    pub(crate) fn absorb(&mut self, other: Self) {
        let first = self.tables.len();
        self.columns
            .extend(other.columns.into_iter().map(|column| Column { table: first + column.table, ..column }));
        self.tables.extend(other.tables);
        self.warnings.append(other.warnings);
    }
}
