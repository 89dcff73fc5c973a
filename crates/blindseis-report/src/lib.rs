//! The quality-control report of a run: one HTML page that needs no network and no scripts.
//!
//! ```
//! use blindseis::{Preview, Settings, deconvolve, signal::synth::Scenario};
//!
//! let traces = Scenario::Multichannel.draw(0)?.traces;
//! let run = deconvolve(&traces, &Settings::default(), &())?;
//! let preview = Preview::of(&traces, &run.solution, run.model.as_ref())?;
//! let mut report = blindseis_report::Report::new("line 7", &preview);
//! report.model = run.model.as_ref();
//! assert!(report.to_html()?.contains("line 7"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod chart;
mod facts;
mod figures;
mod image;
mod tie;
mod travel;
mod units;

use askama::Template;
use blindseis::files::Summary;
use blindseis::{Mixing, Model, Preview};

pub use facts::facts;
pub use tie::tie_html;
pub use units::time as time_with_unit;

/// Longer text is cut, so that the page's size is bounded.
const MOST_CHARACTERS: usize = 4000;
const MOST_WARNINGS: usize = 50;

/// What goes into a report. All text is shown as text, never as markup.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report<'a> {
    /// The name of the input.
    pub title: &'a str,
    /// Traces before and after.
    pub preview: &'a Preview,
    /// The model, if there is one.
    pub model: Option<&'a Model>,
    /// How the solver's chains mixed.
    pub mixing: Mixing,
    /// The run's warnings.
    pub warnings: &'a [String],
    /// What to type to repeat the run.
    pub command: Option<&'a str>,
    /// The input's text header.
    pub text_header: Option<String>,
    /// The time of the first sample.
    pub start_ms: f64,
}

/// A figure could not be drawn.
#[derive(Debug, thiserror::Error)]
#[error("cannot draw the report: {0}")]
pub struct Error(String);

impl Error {
    fn of(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    title: &'a str,
    facts: Vec<(&'static str, String)>,
    warnings: Vec<&'a str>,
    images: image::Images,
    figures: Vec<figures::Figure>,
    command: Option<&'a str>,
    text_header: Option<&'a str>,
}

impl<'a> Report<'a> {
    /// A report with nothing but the sections. Set the other fields as they are known.
    pub fn new(title: &'a str, preview: &'a Preview) -> Self {
        Self {
            title,
            preview,
            model: None,
            mixing: Mixing::default(),
            warnings: &[],
            command: None,
            text_header: None,
            start_ms: 0.0,
        }
    }

    /// The report of a file job, or `None` if it deconvolved no traces.
    pub fn of_job(title: &'a str, summary: &'a Summary) -> Option<Self> {
        Some(Self {
            model: summary.model.as_ref(),
            mixing: summary.mixing,
            warnings: &summary.warnings,
            text_header: summary.layout.text_header(),
            start_ms: summary.layout.start_ms(),
            ..Self::new(title, summary.preview.as_ref()?)
        })
    }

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
            figures: figures::all(self)?,
            command: self.command.map(cut),
            text_header: self.text_header.as_deref().map(cut),
        };
        page.render().map_err(Error::of)
    }
}

fn cut(text: &str) -> &str {
    text.char_indices().nth(MOST_CHARACTERS).map_or(text, |(end, _)| &text[..end])
}
