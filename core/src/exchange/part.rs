use std::path::Path;

use crate::session::{GapCause, Metadata, Outage, Segment, Session, Span, Stream, StreamInfo};
use crate::signal::looks_like_envelope;
use crate::{Error, Result, limits};

/// The gap left between two files.
pub(super) const SEAM_S: f64 = 1.0;
const MOST_WARNINGS: usize = 50;

/// What one file holds, or several joined.
#[derive(Default)]
pub(super) struct Part {
    pub streams: Vec<Stream>,
    pub segments: Vec<Segment>,
    pub outages: Vec<Outage>,
    pub warnings: Vec<String>,
    pub subject: Option<String>,
    pub simulated: bool,
    /// The streams' descriptions come from Inkband itself, so nothing about them is guessed.
    pub is_described: bool,
}

impl Part {
    pub(super) fn warn(&mut self, path: &Path, line: impl Into<Option<usize>>, problem: impl ToString) {
        self.warnings.push(Error::at_line(path, line, problem).to_string());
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

    pub(super) fn shift(&mut self, by_s: f64) {
        self.streams.iter_mut().for_each(|stream| stream.shift(by_s));
        self.segments.iter_mut().for_each(|segment| segment.span = segment.span.shifted(by_s));
        self.outages.iter_mut().for_each(|outage| outage.at_s += by_s);
    }

    /// Adds streams on the same clock.
    pub(super) fn merge(&mut self, other: Self) {
        self.streams.extend(other.streams);
        self.segments.extend(other.segments);
        self.outages.extend(other.outages);
        self.warnings.extend(other.warnings);
        self.subject = self.subject.take().or(other.subject);
        self.simulated |= other.simulated;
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
                later.warnings.push(Error::file(path, format!("its {} channels are named unlike those of earlier files, and were matched by order", new.name)).to_string());
            }
            earlier.append(&stream);
        }
        self.merge(later);
        Ok(())
    }

    pub(super) fn into_session(
        mut self,
        origin: &Path,
        name: &str,
        options: &super::ImportOptions,
    ) -> Result<Session> {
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
        self.streams.iter_mut().for_each(|stream| name_channels_apart(&mut stream.info));
        if let Some(emg) =
            StreamInfo::find_emg(self.streams.iter().map(Stream::info)).map(|index| &mut self.streams[index])
        {
            let guess = if self.is_described { emg.info.envelope } else { looks_like_envelope(&emg.frames) };
            emg.info.envelope = options.envelope.unwrap_or(guess);
            let is_bytes = emg.frames.width() == 8
                && emg.frames.values().iter().all(|&value| value == f32::from(value as i8));
            emg.info
                .channels
                .iter_mut()
                .filter(|channel| is_bytes && channel.unit.is_empty())
                .for_each(|channel| channel.unit = "counts".to_owned());
        }
        let subject = options.subject.clone().or(self.subject).unwrap_or_default().replace(['\n', '\r'], " ");
        let source = if self.simulated { "Simulated, imported" } else { "Imported" };
        let metadata = Metadata {
            simulated: self.simulated,
            warnings: abridged(self.warnings),
            ..Metadata::now(&subject, format!("{source} from {name}"))
        };
        Ok(Session {
            name: name.to_owned(),
            ..Session::assemble(metadata, self.streams, self.segments, &self.outages)
        })
    }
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

fn abridged(mut warnings: Vec<String>) -> Vec<String> {
    if warnings.len() > MOST_WARNINGS {
        let rest = warnings.split_off(MOST_WARNINGS);
        warnings.push(format!("and {} more warnings", rest.len()));
    }
    warnings
}
