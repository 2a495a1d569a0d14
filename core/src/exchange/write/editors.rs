//! Praat's TextGrid and ELAN's annotation document.

use html_escape::{encode_double_quoted_attribute, encode_text};

use crate::exchange::tiers::Row;
use crate::session::{Session, Span, timestamp_now};
use crate::text::harmless;

/// In the long text form. An interval tier has no holes, so pauses are intervals without text.
pub(super) fn text_grid(session: &Session) -> String {
    // To the nanosecond, so that rounding leaves no slivers between marks that touch.
    let rows = Row::all_of(session, |span| on_grid(span, 1e9));
    let ends_s = rows.iter().filter_map(|row| row.texts.last()).map(|(span, _)| span.end_s);
    let end_s = ends_s.fold(session.duration_s(), f64::max);
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let mut out = format!(
        "File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n\nxmin = 0 \nxmax = {end_s} \ntiers? <exists> \nsize = {} \nitem []: \n",
        rows.len()
    );
    for (number, row) in (1..).zip(&rows) {
        let (mut intervals, mut reached_s) = (Vec::new(), 0.0);
        for (span, text) in &row.texts {
            intervals.extend([(reached_s, span.start_s, ""), (span.start_s, span.end_s, text)]);
            reached_s = span.end_s;
        }
        intervals.push((reached_s, end_s, ""));
        intervals.retain(|(start_s, end_s, _)| start_s < end_s);
        out += &format!(
            "    item [{number}]:\n        class = \"IntervalTier\" \n        name = {} \n        xmin = 0 \n        xmax = {end_s} \n        intervals: size = {} \n",
            quoted(&row.name),
            intervals.len()
        );
        out.extend((1..).zip(intervals).map(|(number, (start_s, end_s, text))| {
            format!(
                "        intervals [{number}]:\n            xmin = {start_s} \n            xmax = {end_s} \n            text = {} \n",
                quoted(text)
            )
        }));
    }
    out
}

/// EAF 3.0, which counts in whole milliseconds.
pub(super) fn elan(session: &Session) -> String {
    let (mut slots, mut tiers, mut count) = (String::new(), String::new(), 0);
    for row in Row::all_of(session, |span| on_grid(span, 1e3)) {
        let name = encode_double_quoted_attribute(&row.name);
        tiers += &format!("    <TIER LINGUISTIC_TYPE_REF=\"default-lt\" TIER_ID=\"{name}\">\n");
        for (span, text) in &row.texts {
            count += 1;
            let (start, end) = (2 * count - 1, 2 * count);
            slots.extend([(start, span.start_s), (end, span.end_s)].map(|(slot, time_s)| {
                format!("        <TIME_SLOT TIME_SLOT_ID=\"ts{slot}\" TIME_VALUE=\"{:.0}\"/>\n", 1e3 * time_s)
            }));
            tiers += &format!(
                r#"        <ANNOTATION>
            <ALIGNABLE_ANNOTATION ANNOTATION_ID="a{count}" TIME_SLOT_REF1="ts{start}" TIME_SLOT_REF2="ts{end}">
                <ANNOTATION_VALUE>{}</ANNOTATION_VALUE>
            </ALIGNABLE_ANNOTATION>
        </ANNOTATION>
"#,
                encode_text(&harmless(text))
            );
        }
        tiers += "    </TIER>\n";
    }
    let data = if session.metadata().simulated { "Simulated" } else { "Recorded" };
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT AUTHOR="" DATE="{}" FORMAT="3.0" VERSION="3.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv3.0.xsd">
    <HEADER MEDIA_FILE="" TIME_UNITS="milliseconds">
        <PROPERTY NAME="data">{data}</PROPERTY>
        <PROPERTY NAME="lastUsedAnnotationId">{count}</PROPERTY>
    </HEADER>
    <TIME_ORDER>
{slots}    </TIME_ORDER>
{tiers}    <LINGUISTIC_TYPE GRAPHIC_REFERENCES="false" LINGUISTIC_TYPE_ID="default-lt" TIME_ALIGNABLE="true"/>
</ANNOTATION_DOCUMENT>
"#,
        timestamp_now()
    )
}

/// From zero on, and at least one tick long.
fn on_grid(span: Span, ticks_per_s: f64) -> Span {
    let start = (span.start_s * ticks_per_s).round().max(0.0).abs();
    Span::new(start / ticks_per_s, (span.end_s * ticks_per_s).round().max(start + 1.0) / ticks_per_s)
}
