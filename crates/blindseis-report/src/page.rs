//! The page of a report.

use askama::Template;
use blindseis::Model;

use crate::{Error, Report, facts, figures, image, is_statistic, outline, panels, stations};

/// Longer text is cut, so that the page's size is bounded.
const MAX_CHARACTERS: usize = 4000;
pub(crate) const MAX_WARNINGS: usize = 50;
/// The viewer's modules, each after those that it imports.
const MODULES: [&str; 5] = [
    include_str!("../script/panel.js"),
    include_str!("../script/axes.js"),
    include_str!("../script/section.js"),
    include_str!("../script/spectra.js"),
    include_str!("../script/viewer.js"),
];

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    title: &'a str,
    outline: Vec<(&'static str, String)>,
    facts: Vec<(&'static str, String)>,
    statistics: Vec<(&'static str, String)>,
    warnings: Vec<&'a str>,
    has_edits: bool,
    images: image::Images,
    panels: String,
    script: String,
    stations: Vec<stations::Spectra>,
    figures: Vec<figures::Figure>,
    command: Option<&'a str>,
    text_header: Option<&'a str>,
}

impl Report<'_> {
    /// The page. It is under 8 MB for any input.
    ///
    /// # Errors
    /// If a figure cannot be drawn.
    pub fn to_html(&self) -> Result<String, Error> {
        let mut facts = facts(self.model, &self.mixing, Some(self.preview));
        facts.extend(self.geometry.clone().map(|geometry| ("geometry", geometry)));
        facts.iter_mut().for_each(|(_, text)| text.truncate(cut(text).len()));
        let (statistics, facts) = facts.into_iter().partition(|(name, _)| is_statistic(name));
        let page = Page {
            title: cut(self.title),
            outline: [
                self.groups.clone(),
                outline(self.model, Some(self.preview), self.warnings.len()),
            ]
            .concat(),
            facts,
            statistics,
            panels: panels::json(self.preview, self.start_ms)?,
            script: script(),
            warnings: self.warnings.iter().take(MAX_WARNINGS).map(|warning| cut(warning)).collect(),
            has_edits: !self.preview.edits.is_empty(),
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

/// The modules as one script, since a page that stands alone cannot import.
fn script() -> String {
    let lines = MODULES
        .iter()
        .flat_map(|module| module.lines())
        .filter(|line| !line.starts_with("import "));
    lines.map(|line| line.trim_start_matches("export ")).collect::<Vec<_>>().join("\n")
}

pub(crate) fn cut(text: &str) -> &str {
    text.char_indices().nth(MAX_CHARACTERS).map_or(text, |(end, _)| &text[..end])
}
