use blindseis::files::Summary;
use blindseis::geometry::Arrangement;
use blindseis::{Mixing, Model, Preview};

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
    /// The cube or the stations that a file's headers show.
    pub(crate) geometry: Option<String>,
    /// The lines that name the groups of a job that was split.
    pub(crate) groups: Vec<(&'static str, String)>,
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
            geometry: None,
            groups: Vec::new(),
        }
    }

    /// The report of a file job, or `None` if it deconvolved no traces.
    pub fn of_job(title: &'a str, summary: &'a Summary) -> Option<Self> {
        Some(Self {
            model: summary.model.as_ref(),
            mixing: summary.mixing,
            warnings: &summary.warnings,
            text_header: summary.layout.text_header(),
            start_ms: summary.survey.start_ms,
            geometry: (summary.survey.arrangement != Arrangement::Line)
                .then(|| summary.survey.to_string()),
            groups: crate::groups::groups(summary),
            ..Self::new(title, summary.preview.as_ref()?)
        })
    }
}
