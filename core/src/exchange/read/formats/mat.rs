//! MATLAB's level 5 files, which is all that `save -v7` writes.
//!
//! They are read here because the MAT crates inflate and allocate whatever a header claims.

use std::io::Read;
use std::path::Path;

use super::arrays::{self, Variable};
use super::input::Input;
use super::scalar::Scalar;
use crate::exchange::read::contents::Contents;
use crate::{Error, Result, limits};

const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCTURE_CLASS: u8 = 2;
const NUMERIC_CLASSES: std::ops::RangeInclusive<u8> = 6..=15;
const COMPLEX_FLAG: u8 = 8;
const DEEPEST_STRUCTURE: usize = 4;

pub(super) fn read(path: &Path, input: Input) -> Result<Contents> {
    let bytes = input.bytes()?;
    if bytes.get(124..128) != Some(b"\0\x01IM") {
        return Err(Error::file(
            path,
            "this MAT file is big-endian or damaged; in MATLAB, save it again with -v7",
        ));
    }
    let damaged = || Error::file(path, "this MAT file is damaged, cut short, or larger than 4 GiB unpacked");
    let (mut rest, mut variables, mut allowance) = (&bytes[128..], Vec::new(), limits::UNPACKED_BYTES);
    while let Some((kind, content)) = next_element(&mut rest) {
        let mut inflated = Vec::new();
        let (kind, content) = if kind == COMPRESSED {
            let mut decoder = flate2::read::ZlibDecoder::new(content);
            decoder.by_ref().take(8).read_to_end(&mut inflated).map_err(|_| damaged())?;
            let claimed = *sizes(&inflated).get(1).ok_or_else(damaged)? as u64;
            allowance = allowance.checked_sub(claimed).ok_or_else(damaged)?;
            // The buffer grows by doubling with what really comes out, and then becomes columns.
            super::check_bytes(path, 3 * claimed)?;
            decoder.take(claimed).read_to_end(&mut inflated).map_err(|_| damaged())?;
            next_element(&mut &inflated[..]).ok_or_else(damaged)?
        } else {
            (kind, content)
        };
        if kind == MATRIX {
            read_matrix(content, &[], &mut variables).ok_or_else(damaged)?;
        }
    }
    let (count, is_cut_short) = (variables.len(), !rest.is_empty());
    let mut contents = arrays::contents(path, "MAT", variables)?;
    if is_cut_short && contents.columns.is_empty() {
        return Err(damaged());
    } else if is_cut_short {
        contents.warn_of_cut(count, "variables");
    }
    Ok(contents)
}

/// `None` here and below means that the file is damaged or ends.
fn next_element<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let (tag, rest) = bytes.split_first_chunk()?;
    let (tag, (second, after)) = (u32::from_le_bytes(*tag), rest.split_first_chunk()?);
    // An element of up to four bytes keeps its length in the tag.
    if tag >> 16 != 0 {
        *bytes = after;
        return Some((tag & 0xffff, second.get(..(tag >> 16) as usize)?));
    }
    let length = u32::from_le_bytes(*second) as usize;
    let content = after.get(..length)?;
    *bytes = after.get(if tag == COMPRESSED { length } else { length.next_multiple_of(8) }..).unwrap_or(&[]);
    Some((tag, content))
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

fn sizes(bytes: &[u8]) -> Vec<usize> {
    bytes.as_chunks().0.iter().map(|size| u32::from_le_bytes(*size) as usize).collect()
}

/// A structure's field has no name of its own; `path` then holds those that lead to it.
fn read_matrix(mut content: &[u8], path: &[String], variables: &mut Vec<Variable>) -> Option<()> {
    if content.is_empty() {
        return Some(());
    }
    let &[class, flags, ..] = next_element(&mut content)?.1 else { return None };
    let (shape, second) = (next_element(&mut content)?.1, next_element(&mut content)?.1);
    // An object, such as a table or a string, has its name where others have their shape.
    let own = text(if class > *NUMERIC_CLASSES.end() { shape } else { second });
    let path = if path.is_empty() { &[own] } else { path };
    let dimensions = sizes(shape);
    let count = dimensions.iter().try_fold(1_usize, |count, &size| count.checked_mul(size));
    let columns = match class {
        // MATLAB keeps the insides of its objects in a nameless array.
        _ if path[0].is_empty() => return Some(()),
        STRUCTURE_CLASS if count == Some(1) && path.len() <= DEEPEST_STRUCTURE => {
            let name_bytes = *sizes(next_element(&mut content)?.1).first()?;
            for field in next_element(&mut content)?.1.chunks(name_bytes.max(1)) {
                read_matrix(next_element(&mut content)?.1, &[path, &[text(field)]].concat(), variables)?;
            }
            return Some(());
        }
        _ if NUMERIC_CLASSES.contains(&class) && flags & COMPLEX_FLAG == 0 => {
            let (kind, data) = next_element(&mut content)?;
            let scalar = scalar_of(kind)?;
            let width = scalar.bytes();
            (count? == data.len() / width).then_some(())?;
            arrays::columns(&dimensions, false, |at| {
                scalar.decode(data[at * width..][..width].iter().copied())
            })
        }
        1 => Err("a cell array; save its matrices as variables".to_owned()),
        STRUCTURE_CLASS => Err("an array of structures".to_owned()),
        4 => Err("text".to_owned()),
        _ => Err("no matrix of real numbers".to_owned()),
    };
    variables.push(Variable { name: path.join("."), columns });
    Some(())
}

fn scalar_of(kind: u32) -> Option<Scalar> {
    Some(match kind {
        1 | 3 | 5 => Scalar::Signed(1 << (kind / 2)),
        2 | 4 | 6 => Scalar::Unsigned(1 << (kind / 2 - 1)),
        7 => Scalar::Single,
        9 => Scalar::Double,
        12 => Scalar::Signed(8),
        13 => Scalar::Unsigned(8),
        _ => return None,
    })
}
