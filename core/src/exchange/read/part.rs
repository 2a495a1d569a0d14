//! Files joined one after another, and made into a session.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use super::contents::Contents;
use super::decide::SEAM_S;
use super::warnings::Warnings;
use crate::exchange::ImportOptions;
use crate::session::{
    EMG, GapCause, IMU, Metadata, OriginalClock, Outage, PEN, Segment, Session, Span, Stream, StreamInfo,
};
use crate::signal::looks_like_envelope;
use crate::{Error, Result, limits};

/// What one file holds, or several joined.
#[derive(Default)]
pub(super) struct Part {
    pub streams: Vec<Stream>,
    pub segments: Vec<Segment>,
    pub outages: Vec<Outage>,
    pub clocks: Vec<OriginalClock>,
    pub warnings: Warnings,
    pub subject: Option<String>,
    /// The label that the format reserves for rest.
    pub rest_label: Option<&'static str>,
    exercise: Option<u32>,
    /// The exercises of the files that were joined, each with its share of `segments`.
    exercises: Vec<(u32, Range<usize>)>,
    simulated: bool,
    is_described: bool,
}

impl Part {
    /// Takes what a file says besides its columns.
    pub(super) fn about(contents: &mut Contents) -> Self {
        Self {
            segments: std::mem::take(&mut contents.events),
            outages: std::mem::take(&mut contents.outages),
            warnings: std::mem::take(&mut contents.warnings),
            subject: contents.subject.take(),
            rest_label: contents.rest_label,
            exercise: contents.exercise,
            simulated: contents.simulated,
            is_described: contents.is_described,
            ..Self::default()
        }
    }

    /// From the first sample of any stream to the last of any.
    pub(super) fn span(&self) -> Span {
        self.streams
            .iter()
            .filter(|stream| !stream.is_empty())
            .map(Stream::span)
            .reduce(Span::joined)
            .unwrap_or_default()
    }

    /// The span of the muscle signal.
    pub(super) fn emg_span(&self) -> Span {
        StreamInfo::find_emg(self.streams.iter().map(Stream::info))
            .map_or(self.span(), |index| self.streams[index].span())
    }

    pub(super) fn start_at_zero(&mut self) {
        self.shift(-self.span().start_s);
    }

    /// `origin_s` is what the file's clock read at time 0. It holds until that clock starts again.
    pub(super) fn set_clock(&mut self, origin_s: f64) {
        let (mut span, seams) =
            (self.span(), self.outages.iter().filter(|outage| outage.cause == GapCause::Seam));
        span.end_s = seams.fold(span.end_s, |end_s, seam| end_s.min(seam.at_s));
        let clock = OriginalClock { span, original_start_s: origin_s + span.start_s };
        self.clocks = Vec::from_iter(origin_s.is_finite().then_some(clock));
    }

    pub(super) fn shift(&mut self, by_s: f64) {
        self.clocks.iter_mut().for_each(|clock| clock.span = clock.span.shifted(by_s));
        self.streams.iter_mut().for_each(|stream| stream.shift(by_s));
        self.segments.iter_mut().for_each(|segment| segment.span = segment.span.shifted(by_s));
        self.outages.iter_mut().for_each(|outage| outage.at_s += by_s);
    }

    /// Adds `later`, read from `path`, after a seam.
    pub(super) fn append(&mut self, mut later: Self, path: &Path) -> Result<()> {
        if !self.streams.is_empty() {
            let end_s = self.span().end_s;
            later.shift(end_s + SEAM_S - later.span().start_s);
            self.outages.push(Outage { at_s: end_s + SEAM_S / 2.0, cause: GapCause::Seam });
        }
        for stream in std::mem::take(&mut later.streams) {
            let Some(earlier) = self.streams.iter_mut().find(|earlier| earlier.name() == stream.name())
            else {
                later.streams.push(stream);
                continue;
            };
            let (old, new) = (earlier.info(), stream.info());
            if old.channels.len() != new.channels.len()
                || (stream.is_regular() && (new.rate_hz / old.rate_hz - 1.0).abs() > 0.1)
            {
                let describe =
                    |info: &StreamInfo| format!("{} channels at {:.0} Hz", info.channels.len(), info.rate_hz);
                return Err(Error::file(
                    path,
                    format!(
                        "its {} has {}, but earlier files have {}; import it separately",
                        new.name,
                        describe(new),
                        describe(old)
                    ),
                ));
            }
            if old.channels.iter().zip(&new.channels).any(|(old, new)| old.name != new.name) {
                let problem = "channels are named unlike those of earlier files, and were matched by order";
                later.warnings.add(path, None, format!("its {} {problem}", new.name));
            }
            earlier.append(&stream);
        }
        self.take_in(later, path);
        Ok(())
    }

    /// Adds all of `later` as it stands. Its streams have other names than these.
    pub(super) fn take_in(&mut self, mut later: Self, path: &Path) {
        if let Some((first, own)) = self.subject.as_ref().zip(later.subject.as_ref()).filter(|(a, b)| a != b)
        {
            let problem = format!(
                "it is of subject {own}, and was joined to files of {first}; import each subject by itself"
            );
            later.warnings.add(path, None, problem);
        }
        let own = self.segments.len()..self.segments.len() + later.segments.len();
        self.exercises.extend(later.exercise.map(|exercise| (exercise, own)));
        self.exercise = later.exercise;
        self.streams.extend(later.streams);
        self.segments.extend(later.segments);
        self.outages.extend(later.outages);
        self.clocks.extend(later.clocks);
        self.warnings.append(later.warnings);
        self.subject = self.subject.take().or(later.subject);
        self.simulated |= later.simulated;
        self.is_described |= later.is_described;
    }

    /// Where exercises share a label, it is another movement in each, as in NinaPro DB1.
    fn tell_exercises_apart(&mut self, origin: &Path) {
        let mut first_use = BTreeMap::<&str, u32>::new();
        let do_restart = self.exercises.iter().any(|(exercise, own)| {
            let mut labels = self.segments[own.clone()].iter().map(|segment| segment.label.as_str());
            labels.any(|label| first_use.entry(label).or_insert(*exercise) != exercise)
        });
        if do_restart {
            for (exercise, own) in &self.exercises {
                let segments = self.segments[own.clone()].iter_mut();
                segments.for_each(|segment| segment.label = format!("E{exercise}-{}", segment.label));
            }
            let problem =
                "its labels start again in each exercise, so each was given its exercise, as in E2-1";
            self.warnings.add(origin, None, problem);
        }
    }

    /// Also gives back the warnings, which the session holds only as text.
    pub(super) fn into_session(
        mut self,
        origin: &Path,
        name: &str,
        options: &ImportOptions,
    ) -> Result<(Session, Warnings)> {
        self.tell_exercises_apart(origin);
        self.streams.retain(|stream| !stream.is_empty());
        if self.streams.is_empty() {
            return Err(Error::file(origin, "there are no samples in it"));
        }
        let is_sound = |stream: &Stream| {
            stream.info().is_plausible() && stream.span().is_valid() && stream.times_s().is_sorted()
        };
        if !self.streams.iter().all(is_sound) || self.span().duration_s() > limits::DURATION_S {
            return Err(Error::file(
                origin,
                "its rate, length or number of channels is impossible; check the time column and its unit",
            ));
        }
        self.segments.retain(|segment| segment.span.is_valid());
        self.shift((-self.span().start_s).max(0.0));
        self.streams.iter_mut().for_each(|stream| name_channels_apart(&mut stream.info));
        if let Some(emg) =
            StreamInfo::find_emg(self.streams.iter().map(Stream::info)).map(|index| &mut self.streams[index])
        {
            let guess = if self.is_described { emg.info.envelope } else { looks_like_envelope(&emg.frames) };
            emg.info.envelope = options.envelope.unwrap_or(guess);
            emg.info.ring = options.ring.or(emg.info.ring);
            let is_bytes = emg.frames.width() == 8
                && emg.frames.values().iter().all(|&value| value == f32::from(value as i8));
            emg.info
                .channels
                .iter_mut()
                .filter(|channel| is_bytes && channel.unit.is_empty())
                .for_each(|channel| channel.unit = "counts".to_owned());
        }
        if self.streams.iter().all(|stream| ![EMG, IMU, PEN].contains(&stream.name())) && !self.is_described {
            let problem = "nothing in it is known to be a muscle, so it cannot be trained on; --column NUMBER=emg names one";
            self.warnings.add(origin, None, problem);
        }
        let subject = options.subject.clone().or(self.subject).unwrap_or_default().replace(['\n', '\r'], " ");
        let source = if self.simulated { "Simulated, imported" } else { "Imported" };
        let metadata = Metadata {
            simulated: self.simulated,
            original_clocks: telling_clocks(self.clocks),
            warnings: self.warnings.said_once(),
            ..Metadata::now(&subject, format!("{source} from {name}"))
        };
        let session = Session::assemble(metadata, self.streams, self.segments, &self.outages);
        Ok((Session { name: name.to_owned(), ..session }, self.warnings))
    }
}

/// Files that each count from zero have no clock by which one could be told from another.
fn telling_clocks(mut clocks: Vec<OriginalClock>) -> Vec<OriginalClock> {
    clocks.sort_by(|a, b| a.original_start_s.total_cmp(&b.original_start_s));
    let overlap =
        |pair: &[OriginalClock]| pair[0].original_span().overlap_over_union(pair[1].original_span()) > 0.01;
    if clocks.windows(2).any(overlap) || clocks.iter().all(|clock| clock.offset_s() == 0.0) {
        clocks.clear();
    }
    clocks
}

/// Channels become columns, beside those that Inkband adds.
fn name_channels_apart(info: &mut StreamInfo) {
    let mut taken: Vec<String> =
        ["", "time_s", "arrival_s", "slot", "subject", "session", "data"].map(String::from).into();
    for (number, channel) in (1..).zip(&mut info.channels) {
        while taken.contains(&channel.name) {
            channel.name = format!("{}_{number}", channel.name);
        }
        taken.push(channel.name.clone());
    }
}
