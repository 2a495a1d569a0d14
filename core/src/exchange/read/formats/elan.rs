//! ELAN's annotation documents.

use std::collections::HashMap;

use roxmltree::{Document, Node};

use crate::exchange::tiers::Row;
use crate::session::Span;

/// Longer chains of annotations that refer to others are circles.
const MOST_REFERENCES: usize = 32;

/// `None` if it is damaged.
pub(in crate::exchange::read) fn rows(xml: &str) -> Option<Vec<Row>> {
    let document = super::xdf::is_shallow(xml).then(|| Document::parse(xml).ok())??;
    let root = document.root();
    let mut times_s = HashMap::new();
    for slot in named(root, "TIME_SLOT") {
        if let Some(value) = slot.attribute("TIME_VALUE") {
            times_s.insert(slot.attribute("TIME_SLOT_ID")?, value.parse::<f64>().ok()? / 1e3);
        }
    }
    let tiers = Vec::from_iter(named(root, "TIER").take(crate::limits::CHANNELS + 1));
    let (mut spans, mut parents) = (HashMap::new(), HashMap::new());
    for &tier in &tiers {
        let aligned = Vec::from_iter(named(tier, "ALIGNABLE_ANNOTATION"));
        let edge_s = |node: &Node, edge: &str| times_s.get(node.attribute(edge)?).copied();
        // The parts of a subdivision may have no times of their own, and then share their parent's evenly.
        for run in aligned.chunk_by(|part, _| edge_s(part, "TIME_SLOT_REF2").is_none()) {
            let whole =
                Span::new(edge_s(&run[0], "TIME_SLOT_REF1")?, edge_s(&run[run.len() - 1], "TIME_SLOT_REF2")?);
            for (index, part) in run.iter().enumerate() {
                spans.insert(part.attribute("ANNOTATION_ID")?, share(whole, index, run.len()));
            }
        }
        let referring = Vec::from_iter(named(tier, "REF_ANNOTATION"));
        for run in referring.chunk_by(|a, b| a.attribute("ANNOTATION_REF") == b.attribute("ANNOTATION_REF")) {
            for (index, part) in run.iter().enumerate() {
                parents.insert(
                    part.attribute("ANNOTATION_ID")?,
                    (part.attribute("ANNOTATION_REF")?, index, run.len()),
                );
            }
        }
    }
    let span_of = |id: &str| {
        let chain = std::iter::successors(parents.get(id), |(parent, ..)| parents.get(parent));
        let chain = Vec::from_iter(chain.take(MOST_REFERENCES));
        let whole = *spans.get(chain.last().map_or(id, |(parent, ..)| parent))?;
        Some(chain.iter().rev().fold(whole, |span, &&(_, index, parts)| share(span, index, parts)))
    };
    let row = |tier: &Node| {
        let text = |value: Node| {
            let span = span_of(value.parent()?.attribute("ANNOTATION_ID")?)?;
            Some((span, value.text().unwrap_or("").to_owned()))
        };
        let texts = named(*tier, "ANNOTATION_VALUE").map(text).collect::<Option<_>>()?;
        Some(Row { name: tier.attribute("TIER_ID")?.to_owned(), texts })
    };
    (tiers.len() <= crate::limits::CHANNELS).then(|| tiers.iter().map(row).collect())?
}

fn named<'a, 'xml>(node: Node<'a, 'xml>, name: &'static str) -> impl Iterator<Item = Node<'a, 'xml>> {
    node.descendants().filter(move |inner| inner.has_tag_name(name))
}

fn share(whole: Span, index: usize, parts: usize) -> Span {
    let edge_s = |edge: usize| match edge == parts {
        true => whole.end_s,
        false => whole.start_s + whole.duration_s() * edge as f64 / parts as f64,
    };
    Span::new(edge_s(index), edge_s(index + 1))
}
