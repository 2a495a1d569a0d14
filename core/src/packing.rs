//! Rows of samples as a few bits each, without loss, for the files of models.
//!
//! Runs of equal rows are counted. Each column then becomes whole numbers: multiples of a step if it has one,
//! as most converters' values do, and otherwise its floats' bits. Those, or their differences if they are
//! smaller, are written in a Rice code that adapts to their recent size. The bits go into JSON as base64,
//! followed by a colon and a checksum, which older files lack.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bitstream_io::{BigEndian, BitRead, BitReader, BitWrite, BitWriter};
use serde::{Serialize, Serializer};

use crate::{Frames, limits};

/// A quotient this large is replaced by the number itself.
const ESCAPE: u32 = 10;
const LONGEST_RUN: usize = 256;
/// Real samples never pack tighter than this. Only a sensor that is stuck does, and not for more values than this.
const MOST_VALUES_PER_BYTE: usize = 64;
const MOST_STUCK_VALUES: usize = 1 << 24;
/// Whole numbers up to this are exact as floats.
const MOST_STEPS: f32 = 16_777_216.0;

type Writer<'a> = BitWriter<&'a mut Vec<u8>, BigEndian>;
type Reader<'a> = BitReader<&'a [u8], BigEndian>;

#[derive(Serialize)]
struct Packed {
    width: usize,
    packed: String,
}

pub(crate) fn serialize<S: Serializer>(frames: &Frames, serializer: S) -> Result<S::Ok, S::Error> {
    let packed = pack(frames).map_err(serde::ser::Error::custom)?;
    Packed { width: frames.width(), packed }.serialize(serializer)
}

pub(crate) fn serialize_some<S: Serializer>(
    frames: &Option<Frames>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    match frames {
        Some(frames) => serialize(frames, serializer),
        None => serializer.serialize_none(),
    }
}

fn pack(frames: &Frames) -> std::io::Result<String> {
    let rows = Vec::from_iter(frames.rows());
    let runs = Vec::from_iter(rows.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(LONGEST_RUN)));
    let mut bytes = Vec::new();
    let mut bits = Writer::new(&mut bytes);
    write_sized(&mut bits, runs.len() as u32)?;
    bits.write_bit(runs.len() < rows.len())?;
    if runs.len() < rows.len() {
        write_numbers(&mut bits, &Vec::from_iter(runs.iter().map(|run| run.len() as i32)))?;
    }
    for column in 0..frames.width() {
        let values = Vec::from_iter(runs.iter().map(|run| run[0][column]));
        let step = step_of(&values);
        // Reversed, a power of two is a small number.
        write_sized(&mut bits, step.map_or(0, |step| step.to_bits().reverse_bits()))?;
        let whole = |&value: &f32| step.map_or(value.to_bits() as i32, |step| (value / step).round() as i32);
        write_numbers(&mut bits, &Vec::from_iter(values.iter().map(whole)))?;
    }
    bits.byte_align()?;
    Ok(format!("{}:{}", STANDARD.encode(&bytes), checksum(frames.width(), &bytes)))
}

fn checksum(width: usize, bytes: &[u8]) -> String {
    let mut hasher = crc32fast::Hasher::new_with_initial(width as u32);
    hasher.update(bytes);
    format!("{:08x}", hasher.finalize())
}

/// `None` if `packed` is damaged.
pub(crate) fn unpack(width: usize, packed: &str) -> Option<Frames> {
    let (text, sum) = packed.split_once(':').map_or((packed, None), |(text, sum)| (text, Some(sum)));
    let bytes =
        STANDARD.decode(text).ok().filter(|bytes| sum.is_none_or(|sum| sum == checksum(width, bytes)))?;
    let mut bits = Reader::new(&bytes);
    // Each value takes at least a bit, so a damaged count cannot ask for much memory.
    let count = Some(read_sized(&mut bits)? as usize).filter(|count| count * width <= 8 * bytes.len())?;
    limits::has_room(12 * (count * width) as u64).then_some(())?;
    let runs = if bits.read_bit().ok()? { read_numbers(&mut bits, count)? } else { vec![1; count] };
    let mut distinct = vec![0.0; count * width];
    for column in 0..width {
        let step = f32::from_bits(read_sized(&mut bits)?.reverse_bits());
        for (row, whole) in read_numbers(&mut bits, count)?.into_iter().enumerate() {
            distinct[row * width + column] =
                if step == 0.0 { f32::from_bits(whole as u32) } else { whole as f32 * step };
        }
    }
    runs.iter().all(|run| (1..=LONGEST_RUN as i32).contains(run)).then_some(())?;
    let total: usize = runs.iter().map(|&run| run as usize * width).sum();
    // Many stuck pieces add up, so each must leave room for the largest.
    let is_stuck = total > MOST_VALUES_PER_BYTE * bytes.len();
    let needed_bytes = 16 * if is_stuck { MOST_STUCK_VALUES } else { total };
    ((!is_stuck || total <= MOST_STUCK_VALUES) && limits::has_room(needed_bytes as u64)).then_some(())?;
    let mut values = Vec::with_capacity(total);
    distinct
        .chunks_exact(width)
        .zip(runs)
        .for_each(|(row, run)| (0..run).for_each(|_| values.extend_from_slice(row)));
    Some(Frames::from_values(width, values))
}

/// A number of which all `values` are exact multiples: the least of them, or else a power of two.
fn step_of(values: &[f32]) -> Option<f32> {
    let sizes = values.iter().map(|value| value.abs()).filter(|&size| size > 0.0);
    let lowest_bit = |size: f32| size - f32::from_bits(size.to_bits() & (size.to_bits() - 1));
    let power = |size: f32| if size.to_bits().trailing_zeros() >= 23 { size } else { lowest_bit(size) };
    let fits =
        |step: &f32| values.iter().all(|&v| (v / step).abs() <= MOST_STEPS && (v / step).round() * step == v);
    [sizes.clone().reduce(f32::min), sizes.map(power).reduce(f32::min), Some(1.0)]
        .into_iter()
        .flatten()
        .find(fits)
}

/// The running size of the numbers, from which writer and reader both work out how many low bits are plain.
struct Rice(u64);

impl Rice {
    fn new() -> Self {
        Self(32)
    }

    fn low_bits(&self) -> u32 {
        (self.0 / 8).max(1).ilog2().min(31)
    }

    fn note(&mut self, code: u32) {
        // One outlier, such as the first of a column of differences, must not spoil the next ten.
        self.0 = self.0 - self.0 / 8 + u64::from(code).min(4 * self.0 + 4);
    }
}

fn write_numbers(bits: &mut Writer, numbers: &[i32]) -> std::io::Result<()> {
    let differences = Vec::from_iter(
        numbers.iter().scan(0, |last, &next| Some(next.wrapping_sub(std::mem::replace(last, next)))),
    );
    let size =
        |numbers: &[i32]| numbers.iter().skip(1).map(|number| u64::from(number.unsigned_abs())).sum::<u64>();
    let as_differences = size(&differences) < size(numbers);
    bits.write_bit(as_differences)?;
    let mut rice = Rice::new();
    for &number in if as_differences { &differences } else { numbers } {
        let (code, low_bits) = (((number << 1) ^ (number >> 31)) as u32, rice.low_bits());
        bits.write_unary::<0>((code >> low_bits).min(ESCAPE))?;
        if code >> low_bits < ESCAPE {
            bits.write_var(low_bits, code & ((1 << low_bits) - 1))?;
        } else {
            write_sized(bits, code)?;
        }
        rice.note(code);
    }
    Ok(())
}

fn read_numbers(bits: &mut Reader, count: usize) -> Option<Vec<i32>> {
    let (as_differences, mut rice, mut last) = (bits.read_bit().ok()?, Rice::new(), 0_i32);
    let read = |_| {
        let (quotient, low_bits) = (bits.read_unary::<0>().ok()?, rice.low_bits());
        let code = if quotient < ESCAPE {
            (quotient << low_bits) | bits.read_var::<u32>(low_bits).ok()?
        } else {
            read_sized(bits)?
        };
        rice.note(code);
        let number = (code >> 1) as i32 ^ -((code & 1) as i32);
        last = if as_differences { last.wrapping_add(number) } else { number };
        Some(last)
    };
    (0..count).map(read).collect()
}

/// Its number of bits, and then those.
fn write_sized(bits: &mut Writer, number: u32) -> std::io::Result<()> {
    let size = (u32::BITS - number.leading_zeros()).max(1);
    bits.write_var(5, size - 1)?;
    bits.write_var(size, number)
}

fn read_sized(bits: &mut Reader) -> Option<u32> {
    let size = bits.read_var::<u32>(5).ok()? + 1;
    bits.read_var(size).ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn an_armbands_counts_take_less_than_a_byte_each_also_after_a_gain() {
        let session = crate::Simulation::new(1).text("a").unwrap();
        for gain in [1.0, 1.137] {
            let frames = session.emg().unwrap().frames().clone().map(|count| count * gain);
            assert!(pack(&frames).unwrap().len() < frames.values().len());
        }
    }

    #[test]
    fn a_changed_character_is_noticed_and_older_files_need_no_checksum() {
        let frames = crate::Simulation::new(1).text("a").unwrap().emg().unwrap().frames().slice(0..20);
        let packed = pack(&frames).unwrap();
        for at in 0..packed.len() {
            let other = if packed[at..].starts_with('B') { "C" } else { "B" };
            assert_eq!(unpack(8, &format!("{}{other}{}", &packed[..at], &packed[at + 1..])), None, "{at}");
        }
        assert_eq!(unpack(8, packed.split(':').next().unwrap()), Some(frames));
    }

    #[test]
    fn a_few_bytes_cannot_claim_a_huge_size() {
        let (mut bytes, runs) = (Vec::new(), 100_000);
        let mut bits = Writer::new(&mut bytes);
        write_sized(&mut bits, runs as u32).and_then(|()| bits.write_bit(true)).unwrap();
        write_numbers(&mut bits, &vec![LONGEST_RUN as i32; runs]).unwrap();
        write_sized(&mut bits, 0).and_then(|()| write_numbers(&mut bits, &vec![0; runs])).unwrap();
        bits.byte_align().unwrap();
        assert!(unpack(1, &STANDARD.encode(bytes)).is_none());
    }

    proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn any_rows_come_back(
            whole in prop::collection::vec(-2..2i32, 0..900),
            odd in prop::collection::vec(prop::num::f32::NORMAL | prop::num::f32::SUBNORMAL | prop::num::f32::ZERO, 0..40),
            step in prop_oneof![Just(0.0), Just(1.0), Just(1.0 / 2048.0), 0.1..9.0_f32],
            width in 1..4usize,
        ) {
            let on_a_grid = Vec::from_iter(whole.iter().map(|&whole| whole as f32 * step));
            for frames in [on_a_grid, odd].map(|values| Frames::from_values(width, values)) {
                prop_assert_eq!(unpack(width, &pack(&frames).unwrap()), Some(frames));
            }
        }

        #[test]
        fn any_bytes_are_refused_or_give_few_rows(bytes in prop::collection::vec(any::<u8>(), 0..60)) {
            let rows = unpack(2, &STANDARD.encode(&bytes)).map_or(0, |frames| frames.len());
            prop_assert!(rows <= 4 * bytes.len() * LONGEST_RUN);
        }
    }
}
