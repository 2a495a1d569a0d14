//! Which spans of one set are which of another.

use crate::session::Span;

/// Pairs of indices, one to one. Two spans can match if they share half of the shorter; those that share the most of
/// their union go first.
pub(super) fn matches(
    first: impl Iterator<Item = Span>,
    second: impl Iterator<Item = Span>,
) -> Vec<(usize, usize)> {
    let mut second = Vec::from_iter(second.enumerate());
    second.sort_by(|a, b| a.1.start_s.total_cmp(&b.1.start_s));
    let longest_s = second.iter().map(|(_, span)| span.duration_s()).fold(0.0, f64::max);
    let (mut candidates, mut is_taken) = (Vec::new(), [Vec::new(), vec![false; second.len()]]);
    for (index, own) in first.enumerate() {
        is_taken[0].push(false);
        let near = &second[second.partition_point(|(_, span)| span.start_s + longest_s < own.start_s)..];
        for &(other, span) in near.iter().take_while(|(_, span)| span.start_s < own.end_s) {
            if 2.0 * own.overlap_s(span) >= own.duration_s().min(span.duration_s()).max(f64::MIN_POSITIVE) {
                candidates.push((own.overlap_over_union(span), index, other));
            }
        }
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    candidates.retain(|&(_, index, other)| {
        let is_free = !is_taken[0][index] && !is_taken[1][other];
        is_taken[0][index] |= is_free;
        is_taken[1][other] |= is_free;
        is_free
    });
    candidates.into_iter().map(|(_, index, other)| (index, other)).collect()
}
