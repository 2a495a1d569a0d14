//! Opens a file, unpacks it if it is gzip, and knows its format by its content, whatever its name.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use crate::error::IoContext;
use crate::exchange::read::vocabulary::{Pattern, pattern};
use crate::text::{self, LineReader};
use crate::{Error, Result, limits, storage};

const START_BYTES: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Text,
    Workbook,
    Parquet,
    Edf,
    Mat,
    Npy,
    Npz,
    Wav,
    Xdf,
    BrainVision,
    /// These three hold labels at most.
    TextGrid,
    Elan,
    Json,
}

/// Where in a file a sign stands, and the sign.
type Sign = (usize, &'static [u8]);

const READABLE: [(Sign, Format); 7] = [
    ((0, b"PAR1"), Format::Parquet),
    ((0, b"\xffBIOSEMI"), Format::Edf),
    ((124, b"\0\x01IM"), Format::Mat),
    ((0, b"MATLAB 5.0"), Format::Mat),
    ((0, b"\x93NUMPY"), Format::Npy),
    ((8, b"WAVE"), Format::Wav),
    ((0, b"XDF:"), Format::Xdf),
];

const AS_TEXT: &str = "export it as CSV or EDF from the program that made it";
const UNPACK: &str = "unpack it, and import what it holds";
const UNPICKLE: &str = "opening one can run code, so save its samples with numpy.save";
const NO_RECORDING: &str = "choose a file of samples";
const UNREADABLE: [(Sign, &str, &str); 28] = [
    ((0, b"MATLAB 7.3"), "a MAT file of version 7.3 (HDF5)", "in MATLAB, save it again with -v7"),
    ((0, b"\x89HDF\r\n"), "an HDF5 file", "save its samples with numpy.save, or as CSV"),
    ((0, b"\x80\x02"), "a Python pickle", UNPICKLE),
    ((0, b"\x80\x03"), "a Python pickle", UNPICKLE),
    ((0, b"\x80\x04"), "a Python pickle", UNPICKLE),
    ((0, b"\x80\x05"), "a Python pickle", UNPICKLE),
    ((0, b"\xd0\xcf\x11\xe0"), "an old or encrypted Office file, such as .xls", "save it as .xlsx or CSV"),
    ((30, b"mimetype"), "an OpenDocument file", "save it as .xlsx or CSV"),
    ((0, b"\x02\x50"), "a C3D file", AS_TEXT),
    ((0, b"GDF "), "a GDF file", AS_TEXT),
    ((0, b"TDSm"), "a LabVIEW TDMS file", AS_TEXT),
    ((0, b"ABF"), "an Axon ABF file", AS_TEXT),
    ((2, b"(C) CED"), "a Spike2 file", AS_TEXT),
    ((0, b"\0\0\0\x64\0\0\0\x1f"), "a FIF file", "export it as EDF from MNE"),
    ((0, b"ARROW1"), "an Arrow or Feather file", "save it as Parquet"),
    ((0, b"SQLite format"), "an SQLite database", AS_TEXT),
    ((0, b"fLaC"), "FLAC audio", "convert it to WAV"),
    ((0, b"OggS"), "Ogg audio", "convert it to WAV"),
    ((4, b"ftyp"), "an MP4 or QuickTime file", NO_RECORDING),
    ((0, b"%PDF-"), "a PDF document", NO_RECORDING),
    ((0, b"\x89PNG"), "a PNG image", NO_RECORDING),
    ((0, b"\xff\xd8\xff"), "a JPEG image", NO_RECORDING),
    ((0, b"7z\xbc\xaf"), "a 7z archive", UNPACK),
    ((0, b"Rar!"), "a RAR archive", UNPACK),
    ((0, b"\xfd7zXZ"), "an xz archive", UNPACK),
    ((4, b"1AY&SY"), "a bzip2 archive", UNPACK),
    ((0, b"\x28\xb5\x2f\xfd"), "a Zstandard archive", UNPACK),
    ((257, b"ustar"), "a tar archive", UNPACK),
];

/// Text that is no table, and how it begins.
static READABLE_TEXT: [(Pattern, Format); 4] = [
    (pattern!(r"^Brain ?Vision [^\n]*Header File"), Format::BrainVision),
    (pattern!(r#"^File type = "ooTextFile[^\n]*\s+[^\n]*"TextGrid""#), Format::TextGrid),
    (pattern!(r"(?s)^(<.*)?<ANNOTATION_DOCUMENT"), Format::Elan),
    // A printed list of rows, with a row to a line, is a table.
    (pattern!(r#"^(\[\s*)?\{\s*["']|^\[\s*\[[^\n\]]*\], *\[|^\[\s*\[\s*\n"#), Format::Json),
];
static UNREADABLE_TEXT: [(Pattern, &str, &str); 8] = [
    (pattern!(r"^Brain ?Vision [^\n]*Marker File"), "a BrainVision marker file", "import its .vhdr file"),
    (
        pattern!(r"^(#.*\n)*\S+ [0-9]+ .*\n(#.*\n)*\S+\.(dat|mat) [0-9]+"),
        "a WFDB header",
        "convert the record with wfdb2mat or mit2edf",
    ),
    (pattern!(r"(?i)^<(\?xml|!doctype|html|ink\b)"), "XML or HTML", AS_TEXT),
    (pattern!(r#"^File type = "ooTextFile"#), "a Praat object", "save it as WAV, or as a table"),
    (pattern!(r"^# Created by Octave"), "Octave's text format", "save it again with -v7"),
    (pattern!(r"(?m)^\.(VERSION|COORD|PEN_DOWN)\b"), "a UNIPEN file", AS_TEXT),
    (pattern!(r"^HIERARCHY\s+ROOT"), "a BVH file", AS_TEXT),
    (
        pattern!(r"^(WEBVTT|1\s+[0-9:,]+ --> )"),
        "a subtitle file",
        "make a table of start, end and label of it",
    ),
];

pub(crate) struct Input {
    pub path: PathBuf,
    pub format: Format,
    /// It is packed, and ends early.
    pub is_cut_short: bool,
    file: File,
}

impl Input {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (mut file, _) = storage::open_limited(path, limits::FILE_BYTES)?;
        let mut start = start_of(&mut file).during("read", path)?;
        let mut is_cut_short = false;
        if start.starts_with(b"\x1f\x8b") {
            let mut unpacked = tempfile::tempfile().during("unpack", path)?;
            let mut allowance = limits::UNPACKED_BYTES;
            let mut packed =
                UpToCut { inner: flate2::read::MultiGzDecoder::new(BufReader::new(file)), is_cut: false };
            unpack(path, &mut packed, &mut unpacked, &mut allowance)?;
            is_cut_short = packed.is_cut;
            start = start_of(&mut unpacked).during("read", path)?;
            file = unpacked;
        }
        let format = recognise(path, &start, &file)?;
        if is_cut_short && format == Format::Text {
            drop_last_line(&mut file).during("unpack", path)?;
        }
        Ok(Self { path: path.to_owned(), format, is_cut_short, file })
    }

    pub(crate) fn lines(self, code_page: Option<&str>) -> Result<LineReader> {
        LineReader::over(&self.path, self.file, code_page)
    }

    /// After unpacking.
    pub(crate) fn size_bytes(&self) -> u64 {
        self.file.metadata().map_or(0, |metadata| metadata.len())
    }

    pub(crate) fn bytes(self) -> Result<Vec<u8>> {
        let (path, mut bytes) = (self.path.clone(), Vec::new());
        super::check_bytes(&path, self.size_bytes())?;
        self.into_file()?.read_to_end(&mut bytes).during("read", &path).map(|_| bytes)
    }

    pub(super) fn into_file(mut self) -> Result<File> {
        self.file.rewind().during("read", &self.path).map(|()| self.file)
    }
}

/// Ends where its packed data does, rather than failing there.
struct UpToCut<R> {
    inner: R,
    is_cut: bool,
}

impl<R: Read> Read for UpToCut<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        match self.inner.read(buffer) {
            Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                self.is_cut = true;
                Ok(0)
            }
            outcome => outcome,
        }
    }
}

/// Its last number may have lost digits.
fn drop_last_line(file: &mut File) -> std::io::Result<()> {
    let (from, mut end) = (file.metadata()?.len().saturating_sub(limits::LINE_BYTES as u64), Vec::new());
    file.seek(std::io::SeekFrom::Start(from))?;
    file.read_to_end(&mut end)?;
    file.set_len(from + end.iter().rposition(|byte| b"\n\r".contains(byte)).unwrap_or(0) as u64)
}

fn start_of(file: &mut File) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    file.rewind()?;
    file.take(START_BYTES).read_to_end(&mut start)?;
    file.rewind().map(|()| start)
}

/// Copies what really comes out, whatever size is claimed, and takes it off `allowance`.
pub(super) fn unpack(
    path: &Path,
    packed: impl Read,
    out: &mut impl std::io::Write,
    allowance: &mut u64,
) -> Result<()> {
    let copied =
        std::io::copy(&mut packed.take(*allowance + 1), out).map_err(|error| match error.kind() {
            std::io::ErrorKind::StorageFull => {
                Error::file(path, "there is no room to unpack it in the temporary folder")
            }
            _ => Error::file(
                path,
                format!("it cannot be unpacked ({error}); it is cut short or damaged, so copy it again"),
            ),
        })?;
    *allowance = allowance.checked_sub(copied).ok_or_else(|| {
        Error::file(
            path,
            format!(
                "unpacked, it is larger than the limit of {} GiB; split it",
                limits::UNPACKED_BYTES >> 30
            ),
        )
    })?;
    Ok(())
}

pub(super) fn damaged_archive(path: &Path, error: impl std::fmt::Display) -> Error {
    Error::file(
        path,
        format!("this zip archive, workbook or NumPy archive is damaged ({error}); copy it again"),
    )
}

fn recognise(path: &Path, start: &[u8], file: &File) -> Result<Format> {
    let shows = |(at, sign): Sign| start.get(at..).is_some_and(|rest| rest.starts_with(sign));
    let refuse = |what: &str, remedy: &str| {
        Err(Error::file(path, format!("this is {what}, which Inkband does not read; {remedy}")))
    };
    // A table in columns of fixed width may begin like EDF, but not go on for so long without a line end.
    let is_edf = shows((0, b"0       "))
        && start.get(..256).is_some_and(|h| !h.contains(&b'\n') && !h.contains(&b'\r'));
    let is_binary = text::is_binary(start) || (!start.is_ascii() && shows((0, b"\x80")));
    if let Some((_, format)) = READABLE.into_iter().find(|(sign, _)| shows(*sign)) {
        Ok(format)
    } else if is_edf {
        Ok(Format::Edf)
    } else if let Some((_, what, remedy)) =
        UNREADABLE.into_iter().find(|(sign, ..)| shows(*sign) && (is_binary || sign.1.len() > 4))
    {
        refuse(what, remedy)
    } else if shows((0, b"PK\x03\x04")) {
        let archive = zip::ZipArchive::new(file).map_err(|error| damaged_archive(path, error))?;
        if archive.index_for_name("xl/workbook.xml").is_some() {
            Ok(Format::Workbook)
        } else if archive.file_names().all(|name| name.is_ok_and(|name| name.ends_with(".npy"))) {
            Ok(Format::Npz)
        } else {
            refuse("a zip archive", UNPACK)
        }
    } else if is_binary && path.with_extension("vhdr").is_file() {
        Err(Error::file(path, "these are BrainVision's samples; import the .vhdr file beside them"))
    } else if is_binary && path.with_extension("hea").is_file() {
        refuse("a WFDB signal file", UNREADABLE_TEXT[1].2)
    } else if is_binary {
        Err(Error::file(
            path,
            format!("it is binary, not text, and in no format that Inkband knows; {AS_TEXT}"),
        ))
    } else {
        let text = text::beginning(start);
        if let Some((_, format)) = READABLE_TEXT.iter().find(|(sign, _)| sign.matches(text.trim_start())) {
            return Ok(*format);
        }
        let known = UNREADABLE_TEXT.iter().find(|(sign, ..)| sign.matches(text.trim_start()));
        known.map_or(Ok(Format::Text), |(_, what, remedy)| refuse(what, remedy))
    }
}
