//! The pad beside an amplifier.

use inkband_core::capture::{Capture, Marking, Programme, RecordingSetup, Request};
use inkband_core::source::SourceSpec;
use inkband_core::source::lsl::{Selection, StreamChoice};
use inkband_core::{Session, Simulation, Span};
use inkband_tests::wait_until;
use serde_json::json;

use super::{copy_of, in_lab, lab};

/// The simulated writer's muscles come as a stream, while their pen moves on the pad.
#[test]
#[ignore = "needs pylsl and a network namespace"]
fn the_pad_marks_an_amplifiers_letters_and_teaches_their_strokes() {
    in_lab(|sandbox| {
        let written = Simulation::new(3).letters("O", 4).unwrap();
        let _sender = lab::send(&sandbox, &json!({ "streams": [copy_of(&sandbox, written.emg().unwrap())] }));
        let mut selection = Selection::default();
        selection.emg = Some(StreamChoice { key: "emg".to_owned(), ..StreamChoice::default() });
        let setup = RecordingSetup {
            path: sandbox.path("s"),
            subject: String::new(),
            programme: Programme::Free { labels: vec!["a".to_owned(), "b".to_owned()] },
            marking: Marking::Pen,
            virtual_writer: false,
            limit_s: None,
        };
        let mut capture =
            Capture::start(SourceSpec::Lsl(selection), vec![Request::StartRecording(Box::new(setup))], || ());
        wait_until("samples come", || capture.monitor().first_sample_s.is_some());
        let (origin_s, pen) = (capture.monitor().first_sample_s.unwrap(), written.stream("pen").unwrap());
        for (time_s, row) in pen.times_s().iter().zip(pen.frames().rows()) {
            let (at_s, position, contact) = (origin_s + time_s, [row[0], row[1]], row[2] > 0.5);
            wait_until("the point is due", || capture.timebase().now_s() >= at_s);
            capture.send(Request::Pen { at_s, position, contact, pressure: None });
        }
        wait_until("all are marked", || capture.monitor().recording.as_ref().is_some_and(|r| r.marks == 4));
        capture.finish();

        let recorded = sandbox.session("s");
        let samples = |session: &Session, span: Span| session.emg().unwrap().indices(span).start;
        for (found, truth) in recorded.segments().iter().zip(written.segments()) {
            let offset = samples(&recorded, found.span).abs_diff(samples(&written, truth.span));
            assert!(offset <= 4 && found.span.overlap_over_union(truth.span) > 0.9, "{found:?}, {truth:?}");
        }
        assert_eq!(sandbox.json("train s --out model")["strokes"], true);
    });
}
