//! The page of a report.

use askama::Template;
use blindseis::Model;

use crate::{Error, Report, facts, figures, image, stations};

/// Longer text is cut, so that the page's size is bounded.
const MOST_CHARACTERS: usize = 4000;
const MOST_WARNINGS: usize = 50;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    title: &'a str,
    facts: Vec<(&'static str, String)>,
    warnings: Vec<&'a str>,
    images: image::Images,
    stations: Vec<stations::Spectra>,
    figures: Vec<figures::Figure>,
    command: Option<&'a str>,
    text_header: Option<&'a str>,
}

impl Report<'_> {
    /// The page. It is under 5 MB for any input.
    ///
    /// # Errors
    /// If a figure cannot be drawn.
    pub fn to_html(&self) -> Result<String, Error> {
        let mut facts = facts(self.model, &self.mixing, Some(self.preview));
        facts.iter_mut().for_each(|(_, text)| text.truncate(cut(text).len()));
        let page = Page {
            title: cut(self.title),
            facts,
            warnings: self
                .warnings
                .iter()
                .take(MOST_WARNINGS)
                .map(|warning| cut(warning))
                .collect(),
            images: image::Images::of(self.preview, self.start_ms)?,
            stations: self
                .model
                .and_then(Model::stations)
                .map_or(Ok(Vec::new()), stations::spectra)?,
            figures: figures::all(self)?,
            command: self.command.map(cut),
            text_header: self.text_header.as_deref().map(cut),
        };
        page.render().map_err(Error::of)
    }
}

pub(crate) fn cut(text: &str) -> &str {
    text.char_indices().nth(MOST_CHARACTERS).map_or(text, |(end, _)| &text[..end])
}
