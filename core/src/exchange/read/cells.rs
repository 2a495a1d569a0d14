//! The values of one column, kept before anyone knows what the column is.

const JUDGED_AFTER_ROWS: usize = 4096;
const MOST_TEXTS_REMEMBERED: usize = 8;

/// NaN where a cell holds no number.
enum Numbers {
    /// A clock needs all the digits, so every column starts like this.
    Double(Vec<f64>),
    Single(Vec<f32>),
}

pub(crate) struct Cells {
    numbers: Numbers,
    /// Each run of one text, by its first row. Given up once the column is plainly not labels.
    runs: Option<Vec<(usize, String)>>,
    /// The first cells that hold text instead of a number, and how many do.
    first_texts: Vec<(usize, String)>,
    pub text_count: usize,
    /// The numbers are seconds, read from texts such as `12:00:53.3`.
    pub is_clock_text: bool,
}

impl Default for Cells {
    fn default() -> Self {
        let numbers = Numbers::Double(Vec::new());
        Self { numbers, runs: None, first_texts: Vec::new(), text_count: 0, is_clock_text: false }
    }
}

impl FromIterator<f64> for Cells {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        let mut cells = Self::default();
        numbers.into_iter().for_each(|number| cells.push_number(number));
        cells
    }
}

impl Cells {
    /// For a column that is written as text, which a label must keep: `007` is not `7`.
    pub(crate) fn written() -> Self {
        Self { runs: Some(Vec::new()), ..Self::default() }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.numbers {
            Numbers::Double(numbers) => numbers.len(),
            Numbers::Single(numbers) => numbers.len(),
        }
    }

    pub(crate) fn number(&self, row: usize) -> f64 {
        match &self.numbers {
            Numbers::Double(numbers) => numbers.get(row).copied(),
            Numbers::Single(numbers) => numbers.get(row).copied().map(f64::from),
        }
        .unwrap_or(f64::NAN)
    }

    pub(crate) fn numbers(&self) -> impl Iterator<Item = f64> + Clone {
        (0..self.len()).map(|row| self.number(row))
    }

    pub(crate) fn finite(&self) -> impl Iterator<Item = f64> + Clone {
        self.numbers().filter(|number| number.is_finite())
    }

    /// The rows up to the last number.
    pub(crate) fn filled_len(&self) -> usize {
        (0..self.len()).rfind(|&row| self.number(row).is_finite()).map_or(0, |last| last + 1)
    }

    pub(crate) fn push_number(&mut self, number: f64) {
        match &mut self.numbers {
            Numbers::Single(numbers) => numbers.push(number as f32),
            Numbers::Double(numbers) => {
                numbers.push(number);
                if numbers.len() == JUDGED_AFTER_ROWS && cannot_be_a_clock(numbers) {
                    self.numbers = Numbers::Single(numbers.iter().map(|&number| number as f32).collect());
                }
            }
        }
    }

    /// `number` is `None` for text that is neither a number nor a word for a missing one.
    pub(crate) fn push_text(&mut self, text: &str, number: Option<f64>) {
        let row = self.len();
        if number.is_none() {
            self.text_count += 1;
            if self.first_texts.len() < MOST_TEXTS_REMEMBERED {
                self.first_texts.push((row, text.chars().take(20).collect()));
            }
        }
        if let Some(runs) = self.runs.as_mut().filter(|runs| runs.last().is_none_or(|run| run.1 != text)) {
            runs.push((row, text.to_owned()));
            if runs.len() > JUDGED_AFTER_ROWS && runs.len() * 16 > row && self.text_count * 2 < row {
                self.runs = None;
            }
        }
        self.push_number(number.unwrap_or(f64::NAN));
    }

    /// The text that stands where a number should, if it is among the column's first.
    pub(crate) fn unreadable_text(&self, row: usize) -> Option<&str> {
        self.first_texts.iter().find(|(own, _)| *own == row).map(|(_, text)| text.as_str())
    }

    /// Empty for a missing value.
    pub(crate) fn text(&self, row: usize) -> String {
        match (&self.runs, &self.numbers, self.number(row)) {
            (Some(runs), ..) => {
                runs[..runs.partition_point(|run| run.0 <= row)].last().map_or("", |run| &run.1).to_owned()
            }
            (.., number) if number.is_nan() => String::new(),
            (_, Numbers::Single(_), number) => (number as f32).to_string(),
            (.., number) => number.to_string(),
        }
    }

    /// How many texts are kept.
    pub(crate) fn run_count(&self) -> usize {
        self.runs.as_ref().map_or(0, Vec::len)
    }

    /// The rows and the text of each run of one value.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (std::ops::Range<usize>, String)> {
        let changes = |&row: &usize| row == 0 || self.number(row).total_cmp(&self.number(row - 1)).is_ne();
        let mut edges: Vec<usize> = match &self.runs {
            Some(runs) => runs.iter().map(|run| run.0).collect(),
            None => (0..self.len()).filter(changes).collect(),
        };
        edges.push(self.len());
        (1..edges.len()).map(move |next| (edges[next - 1]..edges[next], self.text(edges[next - 1])))
    }

    /// The numbers of the rows for which `kept` is true.
    pub(crate) fn only(&self, kept: &[bool]) -> Self {
        self.numbers().zip(kept).filter(|(_, is_kept)| **is_kept).map(|(number, _)| number).collect()
    }
}

fn cannot_be_a_clock(numbers: &[f64]) -> bool {
    let count = |holds: fn(&f64, &f64) -> bool| numbers.windows(2).filter(|p| holds(&p[0], &p[1])).count();
    count(f64::gt) * 4 > count(f64::lt) && !numbers.iter().any(|number| number.abs() > f64::from(1 << 24))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_clock_keeps_its_digits_and_a_label_its_text() {
        let clock = Cells::from_iter((0..10_000).map(|row| 1000.0 + f64::from(row) * 1e-6));
        assert_eq!(clock.number(9999), 1000.0 + 9999.0 * 1e-6);
        let mut labels = Cells::written();
        ["007", "007", "7"].into_iter().for_each(|text| labels.push_text(text, Some(7.0)));
        assert_eq!(Vec::from_iter(labels.runs()), [(0..2, "007".to_owned()), (2..3, "7".to_owned())]);
    }
}
