//! Most examples lie inside a passage, and a model's file holds their samples only once.

use std::collections::HashMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::signal::Corpus;

/// Where an example's take is, its lead included.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Place {
    passage: usize,
    rows: Range<usize>,
}

/// Empties the take of each example that a passage holds, and says where.
pub(super) fn remove(Corpus { examples, passages, .. }: &mut Corpus) -> Vec<Option<Place>> {
    let mut letters = HashMap::<(&str, usize), Vec<(usize, usize)>>::new();
    for (index, passage) in passages.iter().enumerate() {
        for letter in &passage.letters {
            letters.entry((&letter.label, letter.rows.len())).or_default().push((index, letter.rows.end));
        }
    }
    Vec::from_iter(examples.iter_mut().map(|example| {
        let (take, alike) = (&example.take, letters.get(&(example.label.as_str(), example.take.len()))?);
        let mut places = alike
            .iter()
            .map(|&(passage, end)| Place { passage, rows: end.saturating_sub(take.rows().len())..end });
        let place =
            places.find(|place| passages[place.passage].take.part(place.rows.clone(), take.lead) == *take)?;
        example.take = take.part(0..0, take.lead);
        Some(place)
    }))
}

/// A damaged place leaves a take that does not fit its layout.
pub(super) fn restore(Corpus { examples, passages, .. }: &mut Corpus, places: &[Option<Place>]) {
    for (example, place) in examples.iter_mut().zip(places) {
        if let Some((place, passage)) =
            place.as_ref().and_then(|place| Some((place, passages.get(place.passage)?)))
        {
            example.take = passage.take.part(place.rows.clone(), example.take.lead);
        }
    }
}
