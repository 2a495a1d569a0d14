//! "Find more like these": spots the marked labels in the rest of a session.

use std::ops::Range;

use rayon::prelude::*;

use super::sheet::{Lesson, Sheet};
use crate::dtw::{self, Bank, Dtw};
use crate::session::{Edit, Origin, Segment, Session};
use crate::signal::{Corpus, Cutter, Framing, Signals};
use crate::{Error, Frames, Progress, Result, stats};

const ROUNDS: usize = 6;
/// More teach nothing new, and comparing them takes the square of their number.
const MOST_MARKS_PER_LABEL: usize = 30;
const MOST_TIMES_USUAL_DISTANCE: f32 = 1.5;

pub(super) fn find(session: &Session, progress: &Progress) -> Result<Vec<Segment>> {
    let marked = Corpus::of_sessions(std::slice::from_ref(session), Signals::All)?;
    let marked = marked.at_most(MOST_MARKS_PER_LABEL);
    if marked.examples.is_empty() {
        return Err(Error::invalid(
            "mark and label two or three examples first, so that there is something to look for",
        ));
    }
    let cutter = Cutter::for_session(&marked.layout, session)?;
    let whole = cutter.pace.span();
    let sheet = Sheet::new(session, cutter, Framing::fit(&marked), whole);
    let mut found: Vec<Segment> = Vec::new();
    for round in 0..ROUNDS {
        progress.report(round as f32 / ROUNDS as f32)?;
        let lesson = sheet.learn(&marked, &found);
        let mut matches: Vec<(Segment, Frames)> = sheet
            .stretches
            .par_iter()
            .flat_map_iter(|stretch| spot(&sheet, &lesson, stretch.clone()))
            .collect();
        drop_strangers(&mut matches, &lesson.series[..marked.examples.len()], &marked);
        found =
            Edit::unclaimed(matches.into_iter().map(|(segment, _)| segment).collect(), session.segments());
    }
    Ok(found)
}

fn spot(
    sheet: &Sheet,
    Lesson { spotter, frames, .. }: &Lesson,
    stretch: Range<usize>,
) -> Vec<(Segment, Frames)> {
    let mut search = spotter.search();
    let mut matches: Vec<_> =
        stretch.clone().filter_map(|frame| spotter.decode(&mut search, frames.row(frame))).collect();
    matches.extend(search.unfinished());
    let proposal = |found: dtw::Match| {
        let [first, last] = [found.first, found.last].map(|frame| stretch.start + frame as usize);
        (
            Segment::new(
                sheet.span_of(first, last),
                &spotter.templates.labels[found.template],
                Origin::Detector,
            ),
            dtw::capped(frames.slice(first..last + 1)),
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
    let among_marks = series.iter().zip(&marked.examples).enumerate();
    let among_marks =
        among_marks.map(|(index, (frames, e))| (&e.label, nearest(frames, &e.label, Some(index))));
    let among_marks: Vec<(&String, f32)> = among_marks.filter(|(_, distance)| distance.is_finite()).collect();
    let limit_for = |label: &String| {
        let own = among_marks.iter().filter(|(other, _)| *other == label).map(|(_, distance)| *distance);
        let usual = stats::median(among_marks.iter().map(|(_, distance)| *distance)).max(stats::mean(own));
        if usual > 0.0 { MOST_TIMES_USUAL_DISTANCE * usual } else { f32::INFINITY }
    };
    let limits: std::collections::HashMap<String, f32> =
        marked.labels().into_iter().map(|label| (label.clone(), limit_for(&label))).collect();
    matches.retain(|(segment, frames)| nearest(frames, &segment.label, None) <= limits[&segment.label]);
}
