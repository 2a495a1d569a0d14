//! "Find more like these": spots the marked labels in the rest of a session.
//!
//! A few marks make noisy templates and say little about the pauses, so the search runs several times,
//! each time also learning from what the last one found.

use rayon::prelude::*;

use super::spotter::{Spotter, span_of_frames};
use crate::dtw::{self, Bank, Dtw, Templates};
use crate::session::{Edit, Origin, Segment, Session, Span};
use crate::signal::{Corpus, Cutter, Example, FRAME_S, Framing, Signals};
use crate::{Error, Frames, Progress, Result, stats};

const ROUNDS: usize = 6;
/// At first the background is learnt from the unmarked letters too, and so explains them far too well.
const FIRST_HANDICAP: f32 = 0.9;
const HANDICAP: f32 = 0.3;
const MOST_TIMES_USUAL_DISTANCE: f32 = 1.5;

/// The frames of one unbroken stretch, and when each ends.
struct Stretch {
    frames: Frames,
    ends_s: Vec<f64>,
}

pub(super) fn find(session: &Session, progress: &Progress) -> Result<Vec<Segment>> {
    let marked = Corpus::of_sessions(std::slice::from_ref(session), Signals::All)?;
    if marked.examples.is_empty() {
        return Err(Error::invalid(
            "mark and label two or three examples first, so that there is something to look for",
        ));
    }
    let cutter = Cutter::for_session(&marked.layout, session)?;
    let framing = Framing::fit(&marked);
    let stretches = frame_session(&cutter, &framing);
    let mut found: Vec<Segment> = Vec::new();
    for round in 0..ROUNDS {
        progress.report(round as f32 / ROUNDS as f32)?;
        let mut corpus = marked.clone();
        let learnt = found.iter().step_by(found.len().div_ceil(400).max(1));
        corpus.examples.extend(learnt.filter_map(|segment| {
            Some(Example {
                label: segment.label.clone(),
                take: cutter.cut(segment.span)?,
                pen: None,
                pick: None,
            })
        }));
        let (templates, series) = Templates::fit_with(framing.clone(), &corpus);
        let whitened: Vec<Frames> =
            stretches.iter().map(|stretch| templates.whitener.apply(&stretch.frames)).collect();
        let letters: Vec<Span> =
            session.segments().iter().filter(|s| s.is_example()).chain(&found).map(|s| s.span).collect();
        let spotter = Spotter::new(
            templates,
            &background(&stretches, &whitened, letters),
            if round == 0 { FIRST_HANDICAP } else { HANDICAP },
        );
        let mut matches: Vec<(Segment, Frames)> = stretches
            .par_iter()
            .zip(&whitened)
            .flat_map_iter(|(s, frames)| spot(&spotter, s, frames))
            .collect();
        drop_strangers(&mut matches, &series[..marked.examples.len()], &marked);
        found =
            Edit::unclaimed(matches.into_iter().map(|(segment, _)| segment).collect(), session.segments());
    }
    Ok(found)
}

fn frame_session(cutter: &Cutter, framing: &Framing) -> Vec<Stretch> {
    let emg = cutter.pace;
    let hop = crate::signal::sample_count(FRAME_S, framing.layout.rate_hz);
    let stretch = |rows: std::ops::Range<usize>| {
        let frames = framing.frames(&cutter.cut(emg.span_of(rows.clone()))?);
        let ends_s = rows.rev().step_by(hop).rev().map(|row| emg.times_s()[row] + emg.info().period_s());
        Some(Stretch { frames, ends_s: ends_s.collect() })
            .filter(|stretch| stretch.frames.len() == stretch.ends_s.len())
    };
    emg.stretches().into_par_iter().filter_map(stretch).collect()
}

/// Every frame that is not in a known letter.
fn background(stretches: &[Stretch], whitened: &[Frames], mut letters: Vec<Span>) -> Frames {
    letters.sort_by(|a, b| a.end_s.total_cmp(&b.end_s));
    let is_free = |end_s: f64| {
        letters
            .get(letters.partition_point(|letter| letter.end_s < end_s))
            .is_none_or(|next| end_s < next.start_s)
    };
    let all = stretches.iter().zip(whitened).flat_map(|(stretch, frames)| frames.rows().zip(&stretch.ends_s));
    Frames::from_rows(
        whitened.first().map_or(1, Frames::width),
        all.filter(|(_, end_s)| is_free(**end_s)).map(|(row, _)| row),
    )
}

fn spot(spotter: &Spotter, stretch: &Stretch, whitened: &Frames) -> Vec<(Segment, Frames)> {
    let mut search = spotter.search();
    let mut matches: Vec<_> =
        whitened.rows().filter_map(|frame| spotter.decode(&mut search, frame)).collect();
    matches.extend(search.unfinished());
    let proposal = |found: dtw::Match| {
        let (first, last) = (found.first as usize, found.last as usize);
        let span = span_of_frames(stretch.ends_s[first], stretch.ends_s[last]);
        (
            Segment::new(span, &spotter.templates.labels[found.template], Origin::Detector),
            dtw::capped(whitened.slice(first..last + 1)),
        )
    };
    matches.into_iter().map(proposal).collect()
}

/// Drops matches that are much further from the marked examples than those are from each other: they
/// are letters that nobody has marked yet.
fn drop_strangers(matches: &mut Vec<(Segment, Frames)>, series: &[Frames], marked: &Corpus) {
    let bank = Bank::new(Dtw::default(), series);
    let nearest = |frames: &Frames, label: &str, except: Option<usize>| {
        let distances = bank.distances(frames).into_iter().enumerate();
        let own =
            distances.filter(|(index, _)| marked.examples[*index].label == label && Some(*index) != except);
        own.map(|(index, distance)| distance / (frames.len() + series[index].len()) as f32)
            .fold(f32::INFINITY, f32::min)
    };
    let among_marks = series
        .iter()
        .zip(&marked.examples)
        .enumerate()
        .map(|(index, (frames, e))| nearest(frames, &e.label, Some(index)));
    let among_marks: Vec<f32> = among_marks.filter(|distance| distance.is_finite()).collect();
    let limit_for = |label: &str| {
        let own = series.iter().zip(&marked.examples).enumerate().filter(|(_, (_, e))| e.label == label);
        let own = own
            .map(|(index, (frames, _))| nearest(frames, label, Some(index)))
            .filter(|distance| distance.is_finite());
        let usual = stats::median(among_marks.iter().copied()).max(stats::mean(own));
        if usual > 0.0 { MOST_TIMES_USUAL_DISTANCE * usual } else { f32::INFINITY }
    };
    let limits: std::collections::HashMap<String, f32> =
        marked.labels().into_iter().map(|label| (label.clone(), limit_for(&label))).collect();
    matches.retain(|(segment, frames)| nearest(frames, &segment.label, None) <= limits[&segment.label]);
}
