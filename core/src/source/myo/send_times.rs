use crate::session::clock::skipped_slots;

/// Lets the estimate creep forward faster than any real clock error, since arrivals only pull it back.
const CREEP: f64 = 1.01;
const FAR_BEHIND_S: f64 = 0.03;
const CATCH_UP_S: f64 = 0.2;

/// A causal estimate of when each packet was sent, for plots and live recognition. The stored times come
/// from `session::clock`, which can look ahead.
pub(super) struct SendTimes {
    period_s: f64,
    previous: Option<(f64, Option<u8>)>,
    behind_since_s: Option<f64>,
}

impl SendTimes {
    pub(super) fn new(period_s: f64) -> Self {
        Self { period_s, previous: None, behind_since_s: None }
    }

    pub(super) fn sent_s(&mut self, arrival_s: f64, slot: Option<u8>) -> f64 {
        let expected_s = self.previous.map_or(arrival_s, |(previous_s, previous_slot)| {
            let skipped = previous_slot.zip(slot).map_or(0, |(previous, slot)| skipped_slots(previous, slot));
            previous_s + (1 + skipped) as f64 * self.period_s * CREEP
        });
        self.behind_since_s =
            (arrival_s - expected_s > FAR_BEHIND_S).then(|| self.behind_since_s.unwrap_or(arrival_s));
        // Late packets soon catch up. If none does, some were lost.
        let was_loss = self.behind_since_s.take_if(|since_s| arrival_s - *since_s > CATCH_UP_S).is_some();
        let sent_s = if was_loss { arrival_s } else { expected_s.min(arrival_s) };
        self.previous = Some((sent_s, slot));
        sent_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bursts_are_evened_out_and_a_loss_is_caught_up_with() {
        let mut times = SendTimes::new(0.01);
        for number in (0..200_u8).filter(|number| !(100..120).contains(number)) {
            let sent_s = f64::from(number) * 0.01;
            let error_s =
                times.sent_s(f64::from(number.next_multiple_of(4)) * 0.01, Some(number % 4)) - sent_s;
            assert!(error_s.abs() < 0.002 || (120..150).contains(&number), "packet {number}: {error_s}");
        }
    }
}
