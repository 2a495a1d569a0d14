//! The matrix that carries samples and features everywhere.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Rows of equal width in time order: one row per sample or frame, one column per channel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub struct Frames {
    width: usize,
    values: Vec<f32>,
}

impl Frames {
    /// The number of rows.
    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// All values, row after row.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The rows in order.
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[f32]> + ExactSizeIterator + Clone {
        self.values.chunks_exact(self.width)
    }

    /// One column from top to bottom, counted from 0; empty if there is no such column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f32> + Clone {
        self.rows().filter_map(move |row| row.get(column).copied())
    }
}

#[doc(hidden)]
impl Frames {
    pub fn new(width: usize) -> Self {
        Self::from_values(width, Vec::new())
    }

    /// An incomplete last row is dropped.
    pub fn from_values(width: usize, mut values: Vec<f32>) -> Self {
        let width = width.max(1);
        values.truncate(values.len() / width * width);
        Self { width, values }
    }

    pub(crate) fn from_columns<C: AsRef<[f32]>>(columns: &[C]) -> Self {
        let len = columns.iter().map(|column| column.as_ref().len()).min().unwrap_or(0);
        let mut values = Vec::with_capacity(len * columns.len());
        (0..len).for_each(|row| values.extend(columns.iter().map(|column| column.as_ref()[row])));
        Self::from_values(columns.len(), values)
    }

    pub fn from_rows<R: AsRef<[f32]>>(width: usize, rows: impl IntoIterator<Item = R>) -> Self {
        let rows = rows.into_iter();
        let mut frames = Self::from_values(width, Vec::with_capacity(rows.size_hint().0 * width));
        rows.for_each(|row| frames.push(row.as_ref()));
        frames
    }

    pub fn row(&self, index: usize) -> &[f32] {
        &self.values[index * self.width..][..self.width]
    }

    /// A row of another width is cut, or padded with NaN.
    pub fn push(&mut self, row: &[f32]) {
        let end = self.values.len() + self.width;
        self.values.extend_from_slice(row);
        self.values.resize(end, f32::NAN);
    }

    pub fn slice(&self, rows: Range<usize>) -> Self {
        let end = rows.end.min(self.len());
        let start = rows.start.min(end);
        Self::from_values(self.width, self.values[start * self.width..end * self.width].to_vec())
    }

    pub(crate) fn select_columns(&self, columns: &[usize]) -> Self {
        let mut values = Vec::with_capacity(self.len() * columns.len());
        self.rows().for_each(|row| values.extend(columns.iter().map(|&column| row[column])));
        Self::from_values(columns.len(), values)
    }

    /// Resamples linearly to `len` rows, keeping the first and the last.
    pub(crate) fn stretched(&self, len: usize) -> Self {
        let step = self.len().saturating_sub(1) as f64 / len.saturating_sub(1).max(1) as f64;
        self.at_positions((0..len).map(|index| index as f64 * step))
    }

    /// Interpolates at each of `positions`, which count rows, and holds the last row beyond the end.
    pub(crate) fn at_positions(&self, positions: impl Iterator<Item = f64>) -> Self {
        let Some(last) = self.len().checked_sub(1) else {
            return Self::from_values(self.width, vec![0.0; positions.count() * self.width]);
        };
        let mut values = Vec::with_capacity(positions.size_hint().0 * self.width);
        for position in positions {
            let below = (position as usize).min(last);
            let weight = (position - below as f64) as f32;
            let pairs = self.row(below).iter().zip(self.row((below + 1).min(last)));
            values.extend(pairs.map(|(a, b)| a + (b - a) * weight));
        }
        Self::from_values(self.width, values)
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    pub(crate) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [f32]> {
        self.values.chunks_exact_mut(self.width)
    }

    pub(crate) fn map(mut self, change: impl Fn(f32) -> f32) -> Self {
        self.values.iter_mut().for_each(|value| *value = change(*value));
        self
    }

    pub(crate) fn map_columns(&self, change: impl Fn(Vec<f32>) -> Vec<f32>) -> Self {
        let changed = |column: usize| change(self.rows().map(|row| row[column]).collect());
        Self::from_columns(&Vec::from_iter((0..self.width).map(changed)))
    }

    pub(crate) fn append(&mut self, other: &Self) {
        other.rows().for_each(|row| self.push(row));
    }

    /// Keeps the rows for which `kept` is true, in place.
    pub(crate) fn retain_rows(&mut self, kept: &[bool]) {
        let mut length = 0;
        for row in (0..self.len()).filter(|&row| kept[row]) {
            self.values.copy_within(row * self.width..(row + 1) * self.width, length);
            length += self.width;
        }
        self.values.truncate(length);
    }

    pub(crate) fn drop_front(&mut self, rows: usize) {
        self.values.drain(..rows.min(self.len()) * self.width);
    }

    /// With each column's mean taken away.
    pub(crate) fn centred(&self) -> Self {
        let (means, mut frames) = (self.column_means(), self.clone());
        frames.rows_mut().for_each(|row| row.iter_mut().zip(&means).for_each(|(value, mean)| *value -= mean));
        frames
    }

    pub(crate) fn column_means(&self) -> Vec<f32> {
        let mut sums = vec![0.0_f64; self.width];
        self.rows()
            .for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, &value)| *sum += f64::from(value)));
        sums.into_iter().map(|sum| (sum / self.len().max(1) as f64) as f32).collect()
    }
}

/// The JSON form. A slow stream held at a fast stream's rate repeats its rows, so runs are counted.
#[derive(Serialize, Deserialize)]
struct Stored {
    width: usize,
    /// In a model's file, this stands for the other two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    packed: Option<String>,
    #[serde(default)]
    values: Vec<f32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    repeats: Vec<u8>,
}

impl From<Frames> for Stored {
    fn from(frames: Frames) -> Self {
        let (mut values, mut repeats) = (Vec::new(), Vec::<u8>::new());
        for row in frames.rows() {
            match repeats.last_mut() {
                Some(count) if *count < u8::MAX && values.ends_with(row) => *count += 1,
                _ => {
                    values.extend_from_slice(row);
                    repeats.push(1);
                }
            }
        }
        if repeats.len() == frames.len() {
            repeats.clear();
        }
        Self { width: frames.width, packed: None, values, repeats }
    }
}

impl TryFrom<Stored> for Frames {
    type Error = &'static str;

    fn try_from(Stored { width, packed, values, repeats }: Stored) -> Result<Self, Self::Error> {
        if width == 0 || width > crate::limits::CHANNELS || values.len() % width != 0 {
            return Err("the values do not fill rows of the stated width");
        }
        if let Some(packed) = packed {
            return crate::packing::unpack(width, &packed).ok_or("the packed samples are damaged");
        }
        let distinct = Self { width, values };
        if repeats.is_empty() {
            return Ok(distinct);
        }
        if repeats.len() != distinct.len() {
            return Err("`repeats` needs one count per row");
        }
        let rows = distinct.rows().zip(repeats).flat_map(|(row, n)| std::iter::repeat_n(row, n.into()));
        Ok(Self::from_rows(width, rows))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretching_keeps_the_ends_and_interpolates() {
        let frames = Frames::from_values(1, vec![0.0, 2.0, 6.0]);
        assert_eq!(frames.stretched(5).values(), [0.0, 1.0, 2.0, 4.0, 6.0]);
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded())]
        #[test]
        fn json_returns_the_same_rows(values in proptest::collection::vec(0..2u8, 0..600), width in 1..3usize) {
            let frames = Frames::from_values(width, values.into_iter().map(f32::from).collect());
            let json = serde_json::to_string(&frames).unwrap();
            assert_eq!(serde_json::from_str::<Frames>(&json).unwrap(), frames);
        }
    }
}
