//! Finds and opens one stream, as often as it is needed, without holding up its owner.

use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::listing::{self, Listing};
use super::network::{self, Advert, Inlet};
use crate::{Error, Result};

/// One wave of queries.
const SEARCH_TIME: Duration = Duration::from_millis(400);
/// Each wave goes to every computer of the network, so the pause doubles with each that finds nothing.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const MOST_NAMED: usize = 6;

pub(super) struct Seeker {
    key: String,
    /// The stream as it was last opened. From then on only its own sender will do.
    known: Option<Advert>,
    attempt: Option<JoinHandle<Result<(Advert, Inlet)>>>,
    next_attempt: Instant,
    pause: Duration,
}

impl Seeker {
    pub(super) fn new(key: &str) -> Self {
        Self {
            key: listing::printable(key),
            known: None,
            attempt: None,
            next_attempt: Instant::now(),
            pause: FIRST_PAUSE,
        }
    }

    /// Starts an attempt if one is due, and gives the outcome of one that has ended. An [`Error::Device`] may
    /// pass, and any other error will not unless the sender is changed.
    pub(super) fn poll(&mut self) -> Option<Result<Inlet>> {
        if self.attempt.is_none() && Instant::now() >= self.next_attempt {
            let (key, known) = (self.key.clone(), self.known.clone());
            self.attempt = Some(std::thread::spawn(move || find_and_open(&key, known)));
        }
        let outcome =
            self.attempt.take_if(|attempt| attempt.is_finished())?.join().unwrap_or(Err(Error::Panicked));
        self.next_attempt = Instant::now() + if outcome.is_ok() { FIRST_PAUSE } else { self.pause };
        self.pause = if outcome.is_ok() { FIRST_PAUSE } else { LONGEST_PAUSE.min(2 * self.pause) };
        Some(outcome.map(|(advert, inlet)| {
            self.known = Some(advert);
            inlet
        }))
    }

    pub(super) fn is_busy(&self) -> bool {
        self.attempt.is_some()
    }
}

fn find_and_open(key: &str, known: Option<Advert>) -> Result<(Advert, Inlet)> {
    if let Some(known) = &known
        && let Ok(inlet) = known.open()
    {
        return Ok((known.clone(), inlet));
    }
    let mut adverts = network::discover(SEARCH_TIME)?;
    let listings = adverts.iter().map(|advert| advert.listing.clone()).collect();
    let mut advert = adverts.swap_remove(choose(key, known.as_ref().map(|known| &known.listing), listings)?);
    advert.describe();
    let inlet = advert.open()?;
    log::info!("opened the stream {}", advert.listing.name);
    Ok((advert, inlet))
}

/// The index of the one stream that `key` means. It never picks among several.
fn choose(key: &str, known: Option<&Listing>, mut listings: Vec<Listing>) -> Result<usize> {
    listing::give_keys(&mut listings);
    let mut matching = Vec::from_iter((0..listings.len()).filter(|&index| listings[index].answers_to(key)));
    if let Some(known) = known {
        matching.retain(|&index| listings[index].is_from_sender_of(known));
        if matching.iter().any(|&index| listings[index].has_id_of(known)) {
            matching.retain(|&index| listings[index].has_id_of(known));
        }
    }
    let keys = |indices: &[usize]| {
        Vec::from_iter(indices.iter().take(MOST_NAMED).map(|&index| listings[index].key.as_str())).join(", ")
    };
    let only = match matching[..] {
        [only] => only,
        [] if known.is_some() => return Err(Error::Device(gone(key))),
        [] => {
            return Err(Error::Device(match keys(&Vec::from_iter(0..listings.len())).as_str() {
                "" => format!(
                    "no stream {key} was found, nor any other; start its sender, and check the firewall"
                ),
                others => format!("no stream {key} was found; start its sender, or choose one of {others}"),
            }));
        }
        _ => {
            let problem = format!(
                "several streams are called {key}; stop the others, or choose one of {}",
                keys(&matching)
            );
            return Err(Error::Invalid(problem));
        }
    };
    let shape = |listing: &Listing| (listing.channel_count, listing.rate_hz);
    match (listings[only].refusal(), known.map(shape)) {
        (Some(refusal), _) => Err(Error::Invalid(refusal)),
        (_, Some((count, rate_hz))) if shape(&listings[only]) != (count, rate_hz) => {
            Err(Error::Invalid(format!(
                "the stream {key} is back in another shape; set its sender to {count} channels at {rate_hz} Hz again"
            )))
        }
        _ => Ok(only),
    }
}

pub(super) fn gone(key: &str) -> String {
    format!("the stream {key} has gone; start its sender again")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn amplifier(host: &str, source_id: &str) -> Listing {
        let (name, host, source_id) = ("Amp".to_owned(), host.to_owned(), source_id.to_owned());
        Listing { name, host, source_id, channel_count: 4, rate_hz: 1000.0, ..Listing::default() }
    }

    #[test]
    fn it_never_picks_among_namesakes_and_returns_only_to_its_own_sender() {
        let (own, other) = (amplifier("a", "1"), amplifier("b", "2"));
        let problem = |known, listings| choose("Amp", known, listings).unwrap_err().to_string();
        assert!(problem(None, vec![other.clone(), own.clone()]).ends_with("one of Amp@b, Amp@a"));
        assert!(problem(Some(&own), vec![other.clone()]).contains("has gone"));
        assert!(
            problem(Some(&own), vec![Listing { rate_hz: 500.0, ..own.clone() }]).contains("another shape")
        );
        assert_eq!(choose("Amp", Some(&own), vec![other, amplifier("a", "3")]).unwrap(), 1);
        assert_eq!(choose("Amp", Some(&own), vec![amplifier("a", "3"), own.clone()]).unwrap(), 1);
    }
}
