//! What the reader and the writer of BIDS agree on.

pub(super) const DESCRIPTION: &str = "dataset_description.json";
/// The status of an event that is a span without data.
pub(super) const GAP_EVENT: &str = "gap";
/// The column of `channels.tsv` for a name that does not fit into EDF's header.
pub(super) const FULL_NAME: &str = "full_name";
