//! Sorts files into the subjects and sessions that the pattern names.

use std::path::PathBuf;

use super::data_sets::{self, Sitting};
use super::discover::{self, natural_key};
use crate::Result;
use crate::exchange::ImportOptions;

/// At least one, by subject and then in order.
pub(super) fn sittings(paths: &[PathBuf], options: &ImportOptions) -> Result<Vec<Sitting>> {
    let mut found = data_sets::sittings(paths, options)?;
    let Some(pattern) = options.pattern.as_deref().filter(|_| options.is_bulk()) else { return Ok(found) };
    // With a pattern there is only one.
    let (mut all, owner_of) = (found.swap_remove(0), discover::owners(pattern)?);
    let mut items = Vec::from_iter(all.items.into_iter().map(|item| (owner_of(&item.path), item)));
    items.sort_by_cached_key(|(owner, _)| {
        (owner.subject.as_deref().map(natural_key), owner.session.as_deref().map(session_order))
    });
    let (mut sittings, mut items) = (Vec::new(), items.into_iter().peekable());
    while let Some(owner) = items.peek().map(|(owner, _)| owner.clone()) {
        let own = std::iter::from_fn(|| items.next_if(|(other, _)| *other == owner));
        sittings.push(Sitting {
            items: own.map(|(_, item)| item).collect(),
            name: owner.session.unwrap_or_else(|| all.name.clone()),
            subject: owner.subject,
            origin: all.origin.clone(),
            warnings: std::mem::take(&mut all.warnings),
        });
    }
    Ok(sittings)
}

/// Sessions are taken to have followed each other in the order of their names, but for those that say they came later.
fn session_order(name: &str) -> impl Ord + use<> {
    (["post", "val", "test"].iter().position(|word| name.to_lowercase().starts_with(word)), natural_key(name))
}
