//! Markup that cannot be made from text without escaping it.

use std::fmt::{self, Display};

use html_escape::encode_safe;

use crate::exchange::chart::Plot;

#[derive(Clone, Default)]
pub(super) struct Html(String);

impl Html {
    /// `tag` is a name and any attributes, and is the program's own: nothing that a user wrote may be in it.
    pub(super) fn element(tag: &str, content: impl Into<Self>) -> Self {
        let name = tag.split(' ').next().unwrap_or(tag);
        Self(format!("<{tag}>{}</{name}>", content.into().0))
    }

    /// A figure escapes its own text.
    pub(super) fn plot(plot: &Plot) -> Self {
        Self::element("figure", Self(plot.figure().svg()))
    }
}

impl From<&str> for Html {
    fn from(text: &str) -> Self {
        Self(encode_safe(&crate::text::harmless(text)).into_owned())
    }
}

impl From<String> for Html {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl<const N: usize> From<[Html; N]> for Html {
    fn from(parts: [Html; N]) -> Self {
        parts.into_iter().collect()
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(parts: I) -> Self {
        Self(parts.into_iter().map(|part| part.0).collect())
    }
}

impl Display for Html {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

pub(super) fn table<R: IntoIterator<Item = String>>(
    headings: &[&str],
    rows: impl IntoIterator<Item = R>,
) -> Html {
    let head = Html::from_iter(headings.iter().map(|&heading| Html::element("th", heading)));
    let row =
        |row: R| Html::element("tr", Html::from_iter(row.into_iter().map(|cell| Html::element("td", cell))));
    let body = Html::from_iter(rows.into_iter().map(row));
    Html::element("table", [Html::element("thead", Html::element("tr", head)), Html::element("tbody", body)])
}
