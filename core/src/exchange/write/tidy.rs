//! CSV and Parquet tables in which a whole study is one data set.

use std::ops::Range;
use std::path::Path;

use crate::exchange::cell_text;
use crate::exchange::manifest::Manifest;
use crate::session::parquet::{self, Column, TableFormat, Values};
use crate::session::{Session, Span, Stream, Tier};
use crate::storage::{self, safe_file_name};
use crate::{Progress, Result};

const README: &str = "\
Exported by Inkband. Every table ends in the columns subject, session and data; data is Recorded or
Simulated. Times are seconds on each session's own clock.

One table per stream   time_s, then the channels, then arrival_s where it is known. Nothing is resampled.
channels               The unit and rate of every channel. Myo EMG is in counts; no volts per count is published.
segments               Starts, ends and labels. Only those whose status is accepted are meant for analysis.
                       tier is letter, word, line or an annotator's own; a line's label is the text that was
                       written in it.
gaps                   Spans without data. The streams have no rows there.
aligned                One row per EMG sample. Other streams are interpolated linearly to its time, without
                       filtering, and are empty inside their gaps. label is that of the accepted letter;
                       word and line follow it where there are any.

In CSV, text that a spreadsheet would run as a formula, or that pandas would read as a missing value, has an
apostrophe in front.
";

struct Tables<'a> {
    sessions: &'a [Session],
    format: TableFormat,
    folder: &'a Path,
}

/// One session's rows of a table.
struct Block<'a> {
    session: &'a Session,
    rows: usize,
    columns: Box<dyn Fn(Range<usize>) -> Vec<Column> + 'a>,
}

impl Tables<'_> {
    fn extension(&self) -> &'static str {
        if self.format == TableFormat::Csv { "csv" } else { "parquet" }
    }

    fn text<T: AsRef<str>>(&self, name: &str, texts: impl Iterator<Item = T>) -> Column {
        let cell = |text: T| {
            if self.format == TableFormat::Csv {
                cell_text::protect(text.as_ref())
            } else {
                text.as_ref().to_owned()
            }
        };
        Column::new(name, Values::Text(texts.map(cell).collect()))
    }

    fn write(&self, stem: &str, blocks: &[Block]) -> Result<()> {
        let columns = |block: usize, rows: Range<usize>| {
            let (session, count) = (blocks[block].session, rows.len());
            let mut columns = (blocks[block].columns)(rows);
            for column in columns.iter_mut().filter(|_| self.format == TableFormat::Csv) {
                column.name = cell_text::protect(&column.name);
            }
            let kind = if session.metadata().simulated { "Simulated" } else { "Recorded" };
            let constants = [
                ("subject", session.metadata().subject.as_str()),
                ("session", session.name()),
                ("data", kind),
            ];
            columns.extend(constants.map(|(name, text)| self.text(name, std::iter::repeat_n(text, count))));
            columns
        };
        let lengths: Vec<usize> = blocks.iter().map(|block| block.rows).collect();
        storage::replace_file(&self.folder.join(format!("{stem}.{}", self.extension())), |out| {
            parquet::write_table(out, self.format, &lengths, columns)
        })
    }

    /// One table for all sessions, of the items that `list` gives for each.
    fn write_list<'s, T: 's>(
        &'s self,
        stem: &str,
        list: impl Fn(&'s Session) -> Vec<T>,
        columns: impl Fn(&[T]) -> Vec<Column> + Copy + 's,
    ) -> Result<()> {
        let block = |session: &'s Session| {
            let items = list(session);
            Block { session, rows: items.len(), columns: Box::new(move |rows| columns(&items[rows])) }
        };
        self.write(stem, &Vec::from_iter(self.sessions.iter().map(block)))
    }

    /// Blocks with the same columns share a table. Returns the stem of each block's table.
    fn write_grouped(&self, blocks: Vec<(String, Block)>, progress: &Progress) -> Result<Vec<String>> {
        struct Table<'a> {
            name: String,
            stem: String,
            headings: Vec<String>,
            blocks: Vec<Block<'a>>,
        }
        let (mut tables, mut stems) = (Vec::<Table>::new(), Vec::new());
        for (name, block) in blocks {
            let headings: Vec<String> = (block.columns)(0..0).into_iter().map(|column| column.name).collect();
            let index = tables
                .iter()
                .position(|table| table.name == name && table.headings == headings)
                .unwrap_or_else(|| {
                    let earlier = tables.iter().filter(|table| table.name == name).count();
                    let stem = if earlier == 0 { name.clone() } else { format!("{name}-{}", earlier + 1) };
                    tables.push(Table { name, stem, headings, blocks: Vec::new() });
                    tables.len() - 1
                });
            stems.push(tables[index].stem.clone());
            tables[index].blocks.push(block);
        }
        for (index, table) in tables.iter().enumerate() {
            progress.report(index as f32 / tables.len() as f32)?;
            self.write(&table.stem, &table.blocks)?;
        }
        Ok(stems)
    }

    fn aligned(&self, session: &Session, emg: &Stream, rows: Range<usize>) -> Vec<Column> {
        let times_s = &emg.times_s()[rows.clone()];
        let mut columns = emg.columns(rows);
        columns.truncate(1 + emg.frames().width());
        for stream in session.streams().iter().filter(|stream| stream.name() != emg.name()) {
            let (values, reach_s) = (
                stream.interpolated_at(times_s),
                if stream.is_regular() { stream.info().longest_step_s() } else { stream.info().break_s() },
            );
            let is_covered = |time_s: f64| {
                let next = stream.index_at(time_s);
                stream.times_s().get(next).is_some_and(|next_s| {
                    next_s - time_s < 1e-6 || (next > 0 && next_s - stream.times_s()[next - 1] <= reach_s)
                })
            };
            let covered: Vec<bool> = times_s.iter().map(|&time_s| is_covered(time_s)).collect();
            for (index, channel) in stream.info().channels.iter().enumerate() {
                let cells = values
                    .column(index)
                    .zip(&covered)
                    .map(|(value, &is_covered)| if is_covered { value } else { f32::NAN });
                columns.push(Column::new(
                    format!("{}.{}", stream.name(), channel.name),
                    Values::F32(cells.collect()),
                ));
            }
        }
        let is_used = |tier: Tier| self.sessions.iter().any(|session| !session.tier(tier).is_empty());
        for tier in Tier::ALL.into_iter().filter(|&tier| tier == Tier::Letter || is_used(tier)) {
            let marks = Vec::from_iter(session.tier(tier).iter().filter(|segment| segment.counts()));
            let label_at = |&time_s: &f64| {
                let latest = marks[..marks.partition_point(|mark| mark.span.start_s <= time_s + 2e-7)].last();
                latest.filter(|mark| time_s < mark.span.end_s - 2e-7).map_or("", |mark| &mark.label)
            };
            let heading = if tier == Tier::Letter { "label" } else { tier.name() };
            columns.push(self.text(heading, times_s.iter().map(label_at)));
        }
        columns
    }
}

fn span_columns(spans: impl Iterator<Item = Span> + Clone) -> Vec<Column> {
    vec![
        Column::new("start_s", Values::F64(spans.clone().map(|span| span.start_s).collect())),
        Column::new("end_s", Values::F64(spans.map(|span| span.end_s).collect())),
    ]
}

pub(super) fn write(
    sessions: &[Session],
    format: TableFormat,
    folder: &Path,
    progress: &Progress,
) -> Result<()> {
    let tables = &Tables { sessions, format, folder };
    let (mut blocks, mut aligned) = (Vec::new(), Vec::new());
    for session in sessions {
        for stream in session.streams() {
            let is_reserved = ["aligned", "segments", "gaps", "channels"].contains(&stream.name());
            let name = safe_file_name(stream.name()) + if is_reserved { "-stream" } else { "" };
            let columns =
                move |rows| stream.columns(rows).into_iter().filter(|column| column.name != "slot").collect();
            blocks.push((name, Block { session, rows: stream.len(), columns: Box::new(columns) }));
        }
        if let Ok(emg) = session.emg() {
            aligned.push((
                "aligned".to_owned(),
                Block {
                    session,
                    rows: emg.len(),
                    columns: Box::new(move |rows| tables.aligned(session, emg, rows)),
                },
            ));
        }
    }
    let mut stems = tables.write_grouped(blocks, &progress.step(0, 2))?.into_iter();
    tables.write_grouped(aligned, &progress.step(1, 2))?;
    let channels_of = |session: &'_ Session| {
        let infos = session.streams().iter().map(Stream::info);
        infos
            .flat_map(|info| {
                info.channels.iter().map(|channel| (info.name.clone(), channel.clone(), info.rate_hz))
            })
            .collect::<Vec<_>>()
    };
    tables.write_list("channels", channels_of, |rows| {
        vec![
            tables.text("stream", rows.iter().map(|row| &row.0)),
            tables.text("channel", rows.iter().map(|row| &row.1.name)),
            tables.text("unit", rows.iter().map(|row| &row.1.unit)),
            Column::new("rate_hz", Values::F64(rows.iter().map(|row| row.2).collect())),
        ]
    })?;
    write_marks(sessions, format, folder)?;
    storage::write_text(&folder.join("README.txt"), README)?;
    Manifest::of(sessions, tables.extension(), |_, _| {
        format!("{}.{}", stems.next().unwrap_or_default(), tables.extension())
    })
    .write(folder)
}

/// The tables of segments and of gaps.
pub(super) fn write_marks(sessions: &[Session], format: TableFormat, folder: &Path) -> Result<()> {
    let tables = &Tables { sessions, format, folder };
    tables.write_list(
        "segments",
        |session| session.all_segments().iter().collect(),
        |segments| {
            let mut columns = span_columns(segments.iter().map(|segment| segment.span));
            columns.extend([
                tables.text("label", segments.iter().map(|segment| &segment.label)),
                Column::new(
                    "repetition",
                    Values::Integers(
                        segments.iter().map(|segment| segment.repetition.map(i64::from)).collect(),
                    ),
                ),
                tables.text("origin", segments.iter().map(|segment| segment.origin.name())),
                tables.text("status", segments.iter().map(|segment| segment.status.name())),
                tables.text("file", segments.iter().map(|segment| segment.file.as_deref().unwrap_or(""))),
                tables.text("folder", segments.iter().map(|segment| segment.folder.as_deref().unwrap_or(""))),
                tables.text("tier", segments.iter().map(|segment| segment.tier.name())),
                tables.text("comment", segments.iter().map(|segment| &segment.comment)),
            ]);
            columns
        },
    )?;
    tables.write_list(
        "gaps",
        |session| session.gaps().iter().collect(),
        |gaps| {
            let mut columns = span_columns(gaps.iter().map(|gap| gap.span));
            columns.push(tables.text("cause", gaps.iter().map(|gap| gap.cause.name())));
            columns
                .push(tables.text("stream", gaps.iter().map(|gap| gap.stream.as_deref().unwrap_or("all"))));
            columns
        },
    )
}
