//! "Find more like these": spots the marked labels in the rest of a session.

use super::sheet::Sheet;
use crate::session::{Edit, Origin, Segment, Session};
use crate::signal::{Cutter, Layout};
use crate::{Error, Progress, Result, alphabet, stats};

pub(super) fn find(session: &Session, progress: &Progress) -> Result<Vec<Segment>> {
    let layout = Layout::of(session)?;
    let cutter = Cutter::for_session(&layout, session)?;
    let spans = cutter.pace.stretch_spans();
    let letter_s = stats::median(session.examples().map(|example| example.span.duration_s()));
    let (sheet, labels) = (
        Sheet::new(session, &layout, cutter, &spans, letter_s),
        Vec::from_iter(session.label_counts().into_keys()),
    );
    let [marked, _] = sheet.marked(&labels);
    if marked.is_empty() {
        return Err(Error::invalid(
            "mark and label two or three examples first, so that there is something to look for",
        ));
    }
    let found = alphabet::spot(&sheet.front, labels.len(), sheet.lines(&labels), marked, progress)?;
    let proposals = found.iter().enumerate().flat_map(|(excerpt, letters)| {
        let (sheet, labels) = (&sheet, &labels);
        letters.iter().map(move |letter| {
            Segment::new(sheet.span_of(excerpt, &letter.frames), &labels[letter.label], Origin::Detector)
        })
    });
    Ok(Edit::unclaimed(proposals.collect(), session.segments()))
}
