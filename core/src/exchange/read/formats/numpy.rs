//! NumPy's `.npy` arrays and `.npz` archives of them. Pickles are never opened.

use std::path::Path;

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::arrays::{self, Variable};
use super::input::{self, Input};
use super::scalar::Scalar;
use crate::exchange::read::contents::Contents;
use crate::{Error, Result, limits};

const LONGEST_HEADER_BYTES: usize = 1 << 16;

pub(super) fn array(path: &Path, input: Input) -> Result<Contents> {
    let (variables, whole_rows) = variables(path, "", &input.bytes()?)?;
    let mut contents = arrays::contents(path, "NumPy array", variables)?;
    whole_rows.inspect(|&rows| contents.warn_of_cut(rows, "rows"));
    Ok(contents)
}

pub(super) fn archive(input: Input) -> Result<Contents> {
    let path = input.path.clone();
    let damaged = |error| input::damaged_archive(&path, error);
    let mut archive = zip::ZipArchive::new(input.into_file()?).map_err(damaged)?;
    let (mut all, mut allowance) = (Vec::new(), limits::UNPACKED_BYTES);
    for index in 0..archive.len() {
        let (entry, mut bytes) = (archive.by_index(index).map_err(damaged)?, Vec::new());
        let name = entry.name().map_err(damaged)?.trim_end_matches(".npy").to_owned();
        let claimed = entry.size().min(allowance + 1);
        super::check_bytes(&path, 3 * claimed)?;
        input::unpack(
            &path,
            std::io::Read::take(entry, claimed.saturating_add(1)),
            &mut bytes,
            &mut allowance,
        )?;
        match variables(&path, &name, &bytes)? {
            (variables, None) => all.extend(variables),
            _ => return Err(input::damaged_archive(&path, format!("{name} is cut short"))),
        }
    }
    arrays::contents(&path, "NumPy archive", all)
}

/// npyz allocates, multiplies and nests as far as a header asks, so that is bounded first.
fn is_header_modest(bytes: &[u8]) -> Option<bool> {
    let length_bytes = if *bytes.get(6)? == 1 { 2 } else { 4 };
    let length =
        Scalar::Unsigned(length_bytes).decode(bytes.get(8..8 + length_bytes)?.iter().copied()) as usize;
    let text = String::from_utf8_lossy(bytes[8 + length_bytes..].get(..length)?);
    let mut depths = text.chars().scan(0, |depth, c| {
        *depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        Some(*depth)
    });
    let shape = text.rsplit_once("shape")?.1.split(')').next()?;
    let digits = shape.bytes().filter(u8::is_ascii_digit).count();
    Some(length <= LONGEST_HEADER_BYTES && digits <= 18 && depths.all(|depth| depth <= 4))
}

/// An array of records gives one variable for each field. Also gives the number of whole rows, if it is cut short.
fn variables(path: &Path, name: &str, mut bytes: &[u8]) -> Result<(Vec<Variable>, Option<usize>)> {
    let damaged = || Error::file(path, "this NumPy array is cut short or damaged; copy it again");
    let header = is_header_modest(bytes)
        .filter(|&is_modest| is_modest)
        .and_then(|_| NpyHeader::from_reader(&mut bytes).ok());
    let header = header.ok_or_else(damaged)?;
    if header.uses_pickled_array() {
        let what = "Python objects in a pickle, which can run code; save a plain array of numbers".to_owned();
        return Ok((vec![Variable { name: name.to_owned(), columns: Err(what) }], None));
    }
    let record_bytes = header.dtype().num_bytes().ok_or_else(damaged)?;
    let (mut dimensions, mut whole_rows) =
        (Vec::from_iter(header.shape().iter().map(|&size| size as usize)), None);
    if (header.len() as usize).checked_mul(record_bytes).is_none_or(|needed| needed > bytes.len()) {
        // Only an array that is stored sample after sample has a whole beginning.
        let slowest = if header.order() == Order::C { dimensions.first_mut() } else { dimensions.last_mut() };
        let claimed = slowest.ok_or_else(damaged)?;
        let channels = header.len() as usize / *claimed;
        *claimed = bytes.len() / channels.saturating_mul(record_bytes);
        whole_rows = Some(Some(*claimed).filter(|&rows| rows > channels).ok_or_else(damaged)?);
    }
    let fields = match header.dtype() {
        DType::Record(fields) => fields.into_iter().map(|field| (field.name, field.dtype)).collect(),
        plain => vec![(name.to_owned(), plain)],
    };
    let mut offset = 0;
    let variable = |(name, dtype): (String, DType)| {
        let start = offset;
        offset += dtype.num_bytes().unwrap_or(0);
        let columns =
            scalar_of(&dtype).ok_or_else(|| format!("of type {}; save it as float32", dtype.descr()));
        let columns = columns.and_then(|(scalar, order)| {
            arrays::columns(&dimensions, header.order() == Order::C, |at| {
                let own = bytes[at * record_bytes + start..][..scalar.bytes()].iter().copied();
                if order == Endianness::Big { scalar.decode(own.rev()) } else { scalar.decode(own) }
            })
        });
        Variable { name, columns }
    };
    Ok((fields.into_iter().map(variable).collect(), whole_rows))
}

fn scalar_of(dtype: &DType) -> Option<(Scalar, Endianness)> {
    let DType::Plain(plain) = dtype else { return None };
    let scalar = match (plain.type_char(), plain.num_bytes()?) {
        (TypeChar::Int, bytes @ 1..=8) => Scalar::Signed(bytes),
        (TypeChar::Uint | TypeChar::Bool, bytes @ 1..=8) => Scalar::Unsigned(bytes),
        (TypeChar::Float, 4) => Scalar::Single,
        (TypeChar::Float, 8) => Scalar::Double,
        _ => return None,
    };
    Some((scalar, plain.endianness()))
}
