//! A selection's streams as one source: their samples in time order, and word of their coming and going.

use std::time::{Duration, Instant};

use super::feed::{Delivery, Feed, SILENCE};
use super::listing::{Listing, Role};
use super::network::Inlet;
use super::seeker::Seeker;
use super::selection::{self, Selection, StreamChoice};
use super::timing::Bridge;
use super::{Emit, POLL, Worker};
use crate::session::{GapCause, IMU, ROUNDING_S};
use crate::source::{SourceEvent, SourceInfo, Timebase};
use crate::{Error, Progress, Result};

/// For the streams to be found, and then for the first sample.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a sample waits for an earlier one of the other stream.
const ORDERING_TIME: Duration = Duration::from_millis(300);
/// Of a stream that states no rate.
const MEASURING_TIME: Duration = Duration::from_secs(2);

/// Once its first sample has come, it never gives up. Dropping it closes the streams.
pub(crate) struct Receiver {
    _worker: Worker,
}

impl Receiver {
    /// How long after its time a sample can still be on its way.
    pub(in crate::source) const LONGEST_DELAY: Duration = SILENCE;

    pub(in crate::source) fn start(
        selection: Selection,
        timebase: Timebase,
        emit: impl Fn(SourceEvent) + Send + 'static,
    ) -> Self {
        let work = move |emit: &Emit, stop: &Progress| {
            let feeds = connect(&selection, emit, stop)?;
            run(feeds, Bridge::new(timebase), emit, stop)
        };
        Self { _worker: Worker::start(Box::new(emit), SourceEvent::Failed, work) }
    }
}

/// The first is the one that letters are read from.
fn connect(selection: &Selection, emit: &Emit, stop: &Progress) -> Result<Vec<Feed>> {
    let choices = Vec::from_iter(selection.emg.iter().chain(&selection.motion));
    if choices.is_empty() {
        return Err(Error::invalid("choose a stream of EMG or of motion"));
    }
    let mut opened = Vec::from_iter(choices.iter().copied().cloned().zip(open_all(&choices, stop)?));
    let first = opened[0].1.1.listing.clone();
    let has_emg = selection.emg.is_some()
        && (selection.motion.is_some() || first.role() != Some(Role::Motion) || first.is_mixed());
    if let Some(motion) = opened[0].0.motion_within(&first).filter(|_| has_emg && selection.motion.is_none())
    {
        opened.extend(open_all(&[&motion], stop)?.pop().map(|open| (motion, open)));
    }
    let mut feeds = Vec::new();
    for (index, (choice, (seeker, mut inlet))) in opened.into_iter().enumerate() {
        let (listing, role) =
            (inlet.listing.clone(), if index == 0 && has_emg { Role::Emg } else { Role::Motion });
        let columns = choice.columns(&listing, role)?;
        let mut info = if role == Role::Emg {
            choice.warning(&listing).into_iter().for_each(|warning| emit(SourceEvent::Warning(warning)));
            selection.emg_info(&listing, &columns)?
        } else {
            selection::motion_info(&listing, &columns)
        };
        if listing.rate_hz == 0.0 {
            std::thread::sleep(MEASURING_TIME);
        }
        let first = Delivery::take(&mut inlet, &columns);
        info.rate_hz =
            if listing.rate_hz == 0.0 { measured_rate_hz(listing, &first)? } else { listing.rate_hz };
        let mut feed = Feed::new(index, info, columns, seeker, inlet);
        feed.accept(first, emit);
        feeds.push(feed);
    }
    Ok(feeds)
}

/// All at once, so that they begin together.
fn open_all(choices: &[&StreamChoice], stop: &Progress) -> Result<Vec<(Seeker, Inlet)>> {
    let mut searches = Vec::from_iter(choices.iter().map(|choice| (Seeker::new(&choice.key), None)));
    let deadline = Instant::now() + CONNECT_TIMEOUT;
    while searches.iter().any(|(_, inlet)| inlet.is_none()) {
        for (seeker, inlet) in searches.iter_mut().filter(|(_, inlet)| inlet.is_none()) {
            *inlet = match seeker.poll() {
                Some(Err(Error::Device(_))) if Instant::now() < deadline => None,
                outcome => outcome.transpose()?,
            };
        }
        stop.check()?;
        std::thread::sleep(POLL);
    }
    Ok(searches.into_iter().filter_map(|(seeker, inlet)| Some((seeker, inlet?))).collect())
}

fn measured_rate_hz(listing: Listing, first: &Delivery) -> Result<f64> {
    let rate_hz = match &first.samples[..] {
        [(first_s, _), between @ .., (last_s, _)] if between.len() >= 8 => {
            (between.len() + 1) as f64 / (last_s - first_s)
        }
        _ => {
            return Err(Error::invalid(format!(
                "the stream {} states no rate and sends too little to measure one; if it holds markers, take it as markers",
                listing.name
            )));
        }
    };
    let measured = Listing { rate_hz: rate_hz.round().max(f64::MIN_POSITIVE), ..listing };
    measured.refusal().map_or(Ok(measured.rate_hz), |refusal| Err(Error::Invalid(refusal)))
}

fn run(mut feeds: Vec<Feed>, mut bridge: Bridge, emit: &Emit, stop: &Progress) -> Result<()> {
    let deadline = Instant::now() + CONNECT_TIMEOUT;
    let mut poll = |feeds: &mut [Feed]| {
        let ahead_s = bridge.ahead_s();
        feeds.iter_mut().for_each(|feed| feed.poll(ahead_s, emit));
    };
    let pause = || stop.check().map(|()| std::thread::sleep(POLL));
    while feeds[0].last_s.is_none() || feeds.iter().any(Feed::is_being_measured) {
        if let Some(absence) = feeds[0].absence.take_if(|_| Instant::now() > deadline) {
            return Err(Error::Device(absence));
        }
        pause()?;
        poll(&mut feeds);
    }
    let mut names = Vec::from_iter(feeds.iter().map(|feed| feed.name.as_str()));
    names.dedup();
    let names = names.join(" and ");
    let streams = feeds.iter_mut().map(Feed::final_info).collect();
    let source = SourceInfo::without_armband(
        format!("{names} (LSL)"),
        streams,
        names.contains(super::publisher::SIMULATED),
    );
    emit(SourceEvent::Connected(Box::new(source.clone())));
    // What the owner has been told of each one's absence.
    let mut told = vec![None; feeds.len()];
    loop {
        pass_on(&mut feeds, &mut told, &source, emit);
        pause()?;
        poll(&mut feeds);
    }
}

/// A return is told before its samples, and an absence after the last of them.
fn pass_on(feeds: &mut [Feed], told: &mut [Option<String>], source: &SourceInfo, emit: &Emit) {
    for (index, (feed, told)) in feeds.iter().zip(&mut *told).enumerate() {
        if let Some((_, first)) = feed.ready.front().filter(|_| told.take().is_some()) {
            emit(match index {
                0 => SourceEvent::Connected(Box::new(source.clone())),
                _ => SourceEvent::Back { stream: IMU, at_s: first.time_s },
            });
        }
    }
    while let Some((_, sample)) = next_in_order(feeds).and_then(|index| feeds[index].ready.pop_front()) {
        emit(SourceEvent::Sample(sample));
    }
    for (index, (feed, told)) in feeds.iter().zip(told).enumerate() {
        let Some(reason) = feed.absence.clone().filter(|_| feed.ready.is_empty() && feed.absence != *told)
        else {
            continue;
        };
        log::warn!("{reason}");
        *told = Some(reason.clone());
        emit(match index {
            0 => SourceEvent::Interrupted { cause: GapCause::Disconnection, reason },
            _ => SourceEvent::Away { stream: IMU, since_s: feed.last_s, reason },
        });
    }
}

/// Whose sample is next. As in a replay, the muscles come last among equal times.
fn next_in_order(feeds: &[Feed]) -> Option<usize> {
    let fronts = feeds.iter().enumerate().filter_map(|(index, feed)| {
        let (since, sample) = feed.ready.front()?;
        Some((index, since, sample.time_s + if index == 0 { ROUNDING_S } else { 0.0 }))
    });
    let (index, since, _) = fronts.min_by(|a, b| a.2.total_cmp(&b.2))?;
    let is_awaited = |feed: &Feed| feed.ready.is_empty() && feed.absence.is_none();
    (!feeds.iter().any(is_awaited) || since.elapsed() > ORDERING_TIME).then_some(index)
}
