//! The one place where bytes become lines of text: byte-order marks, UTF-16, code pages, any line end.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::IoContext;
use crate::{Error, Result, limits, storage};

const BLOCK_BYTES: usize = 1 << 16;

/// Reads a whole file. Only a JSON document, such as a model, may be larger than a book.
pub fn read(path: &Path) -> Result<String> {
    let mut reader = LineReader::over(path, storage::open_limited(path, limits::DOCUMENT_BYTES)?.0, None)?;
    reader.fill()?;
    let is_json = reader.pending.trim_start().starts_with('{');
    reader.rest(if is_json { limits::DOCUMENT_BYTES } else { limits::TEXT_BYTES })
}

/// For a file that is not Unicode, and so is read in a code page that is only a guess: a warning that shows
/// the first line that the guess decides.
pub fn encoding_warning(path: &Path) -> Option<String> {
    let mut reader = LineReader::open(path, None).ok().filter(|reader| reader.guessed_code_page)?;
    loop {
        let (number, line) = reader.next_line().ok()??;
        if !line.is_ascii() {
            let word = line.split([' ', '\t', ',', ';', '"']).find(|word| !word.is_ascii())?;
            let shown: String = word.chars().take(20).collect();
            let problem = format!(
                "it is not Unicode and was read as Windows-1252; if {shown:?} looks wrong, save it as UTF-8"
            );
            return Some(Error::at_line(path, number, problem).to_string());
        }
    }
}

/// Whether a character could steer a terminal, reverse the text around it, or is forbidden in XML.
pub fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// With a space for each character that [`steers`], but for line ends and tabs.
pub fn harmless(text: &str) -> String {
    text.replace(|c: char| steers(c) && !matches!(c, '\n' | '\t'), " ")
}

/// Streams the lines of a text file of any size.
pub(crate) struct LineReader {
    path: PathBuf,
    file: File,
    pub size_bytes: u64,
    read_bytes: u64,
    decoder: Option<Decoder>,
    pending: String,
    consumed: usize,
    line_number: usize,
    /// The file is not Unicode and no encoding was named, so Windows-1252 was assumed.
    pub guessed_code_page: bool,
}

impl LineReader {
    /// For text that is kept in memory. `code_page` names the encoding of a file that is not Unicode, such as `windows-1251`.
    pub(crate) fn open(path: &Path, code_page: Option<&str>) -> Result<Self> {
        let (file, size_bytes) = storage::open_limited(path, limits::FILE_BYTES)?;
        check_size(path, size_bytes, limits::TEXT_BYTES)?;
        Self::over(path, file, code_page)
    }

    /// Reads `file` from its start. It may be an unpacked copy of what is at `path`.
    pub(crate) fn over(path: &Path, mut file: File, code_page: Option<&str>) -> Result<Self> {
        let size_bytes = file.metadata().during("read", path)?.len();
        file.rewind().during("read", path)?;
        let named = code_page.map(named_encoding).transpose()?;
        let unicode = detect_unicode(&mut file).during("read", path)?;
        file.rewind().during("read", path)?;
        Ok(Self {
            path: path.to_owned(),
            file,
            size_bytes,
            read_bytes: 0,
            decoder: Some(unicode.or(named).unwrap_or(WINDOWS_1252).new_decoder()),
            pending: String::new(),
            consumed: 0,
            line_number: 0,
            guessed_code_page: unicode.or(named).is_none(),
        })
    }

    /// The next line without its ending, and its number counted from 1.
    pub(crate) fn next_line(&mut self) -> Result<Option<(usize, &str)>> {
        let (length, ending) = loop {
            let rest = &self.pending.as_bytes()[self.consumed..];
            let end = rest.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let length = end.unwrap_or(rest.len());
            if length > limits::LINE_BYTES {
                let problem = "the line is longer than the limit of 1 MiB; is this a table?";
                return Err(Error::at_line(&self.path, self.line_number + 1, problem));
            }
            // Two bytes beyond the first of the ending tell CR from CRLF, and from the CRCRLF of Python on Windows.
            if length + 2 < rest.len() || self.decoder.is_none() {
                let endings: [&[u8]; 4] = [b"\r\r\n", b"\r\n", b"\r", b"\n"];
                let ending = endings.into_iter().find(|ending| rest[length..].starts_with(ending));
                break (length, ending.map_or(0, <[u8]>::len));
            }
            self.fill()?;
        };
        if length + ending == 0 {
            return Ok(None);
        }
        let start = self.consumed;
        self.consumed += length + ending;
        self.line_number += 1;
        Ok(Some((self.line_number, &self.pending[start..start + length])))
    }

    /// All of a file of at most `limit_bytes`, of which no line has been taken.
    pub(crate) fn rest(mut self, limit_bytes: u64) -> Result<String> {
        check_size(&self.path, self.size_bytes, limit_bytes)?;
        if !limits::has_room(8 * self.size_bytes) {
            return Err(Error::file(
                &self.path,
                "reading it takes more memory than is free; close other programs",
            ));
        }
        while self.fill()? {}
        Ok(self.pending)
    }

    pub(crate) fn fraction_read(&self) -> f32 {
        self.read_bytes as f32 / self.size_bytes.max(1) as f32
    }

    /// Decodes another block; false at the end of the file.
    fn fill(&mut self) -> Result<bool> {
        let Some(decoder) = &mut self.decoder else { return Ok(false) };
        self.pending.drain(..self.consumed);
        self.consumed = 0;
        let mut block = vec![0; BLOCK_BYTES];
        let count = self.file.read(&mut block).during("read", &self.path)?;
        self.read_bytes += count as u64;
        self.pending.reserve(decoder.max_utf8_buffer_length(count).unwrap_or(0));
        let _ = decoder.decode_to_string(&block[..count], &mut self.pending, count == 0);
        if count == 0 {
            self.decoder = None;
        }
        Ok(count > 0)
    }
}

fn check_size(path: &Path, size_bytes: u64, limit_bytes: u64) -> Result<()> {
    let problem =
        || format!("it is larger than the limit of {} MiB for such a text; shorten it", limit_bytes >> 20);
    if size_bytes > limit_bytes { Err(Error::file(path, problem())) } else { Ok(()) }
}

fn named_encoding(name: &str) -> Result<&'static Encoding> {
    Encoding::for_label(name.as_bytes()).ok_or_else(|| {
        Error::invalid(format!("unknown encoding {name:?}; use a name such as windows-1251 or shift_jis"))
    })
}

/// The first bytes of a file as text, well enough to tell its format.
pub(crate) fn beginning(start: &[u8]) -> std::borrow::Cow<'_, str> {
    marked_encoding(start).unwrap_or(WINDOWS_1252).decode_with_bom_removal(start).0
}

/// Whether a file that begins like this is no text in any encoding.
pub(crate) fn is_binary(start: &[u8]) -> bool {
    let text = beginning(start);
    // A logger that lost its power leaves zeros after its text.
    let text = text.trim_end_matches('\0');
    let is_odd = |c: &char| (c.is_ascii_control() && !"\t\n\r\x0c\x1a".contains(*c)) || *c >= '\u{ffa0}';
    let odd = text.chars().filter(is_odd).count();
    (text.is_empty() && start.ends_with(&[0])) || (odd > 4 && odd * 25 > text.chars().count())
}

/// The encoding that a byte-order mark or the zeros of UTF-16 give away.
fn marked_encoding(block: &[u8]) -> Option<&'static Encoding> {
    // Mostly-ASCII text in UTF-16 has a zero in every other byte.
    let zeros = |parity: usize| block.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let is_utf16 = |parity: usize| zeros(parity) * 4 > block.len() && zeros(1 - parity) * 20 < block.len();
    let unmarked = || is_utf16(1).then_some(UTF_16LE).or(is_utf16(0).then_some(UTF_16BE));
    Encoding::for_bom(block).map(|(encoding, _)| encoding).or_else(unmarked)
}

fn detect_unicode(file: &mut File) -> std::io::Result<Option<&'static Encoding>> {
    let mut block = Vec::new();
    file.take(BLOCK_BYTES as u64).read_to_end(&mut block)?;
    if let Some(encoding) = marked_encoding(&block) {
        return Ok(Some(encoding));
    }
    // The only accented label may be on the last line, so all of the file is checked.
    loop {
        let valid = match std::str::from_utf8(&block) {
            Ok(text) => text.len(),
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            Err(_) => return Ok(None),
        };
        block.drain(..valid);
        if file.take(BLOCK_BYTES as u64).read_to_end(&mut block)? == 0 {
            return Ok(block.is_empty().then_some(UTF_8));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines_of(bytes: &[u8], code_page: Option<&str>) -> Vec<String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        let mut reader = LineReader::open(file.path(), code_page).unwrap();
        std::iter::from_fn(|| reader.next_line().unwrap().map(|(_, line)| line.to_owned())).collect()
    }

    #[test]
    fn every_encoding_gives_the_same_lines() {
        let utf16 =
            |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        let files = [
            "é,1\n\nb,2".into(),
            "\u{feff}é,1\r\n\r\nb,2\r\n".into(),
            b"\xe9,1\r\rb,2\r".to_vec(),
            utf16(u16::to_le_bytes, "\u{feff}é,1\r\n\r\nb,2"),
            utf16(u16::to_be_bytes, "é,1\n\nb,2"),
        ];
        for bytes in files {
            assert_eq!(lines_of(&bytes, None), ["é,1", "", "b,2"]);
        }
        assert_eq!(lines_of(b"\xe6", Some("windows-1251")), ["ж"]);
    }

    #[test]
    fn only_a_guessed_code_page_is_warned_of() {
        let warning = |bytes: &[u8]| {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            encoding_warning(file.path())
        };
        assert_eq!(warning("a\n1,été".as_bytes()), None);
        let guessed = warning(b"a\n1,\xe9t\xe9").unwrap();
        assert!(guessed.contains("line 2") && guessed.contains("\"été\""), "{guessed}");
    }

    #[test]
    fn a_line_ending_may_straddle_two_blocks() {
        let text = format!("{}\r\nnext", "x".repeat(BLOCK_BYTES - 1));
        assert_eq!(lines_of(text.as_bytes(), None)[1..], ["next"]);
    }
}
