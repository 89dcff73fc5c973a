//! Tying a model to a well.

use std::path::PathBuf;

use blindseis::files::{Document, Times, Well};
use blindseis::io::{WellOptions, require_distinct};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::convert::{WaveletParts, raise};
use crate::model::{Model, parts};
use crate::warnings::{Worded, messages, worded};
use crate::work::Control;

/// A well's files and what is stated of them, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct WellFiles {
    logs: PathBuf,
    times: Option<PathBuf>,
    top_ms: Option<f64>,
    sonic: Option<String>,
    density: Option<String>,
    twt: Option<String>,
    owt: Option<String>,
    well: Option<String>,
    units: Vec<(String, String)>,
    elevation_m: Option<f64>,
}

/// The model, the wavelet, its intervals, the synthetic, the facts and the warnings.
type Tied =
    (Model, WaveletParts, Vec<[f64; 2]>, Vec<f64>, Vec<(&'static str, String)>, Vec<Worded>);

#[pyfunction]
pub(crate) fn tie(
    model: &Bound<'_, Model>,
    trace: Vec<f32>,
    times: (f64, Option<[f64; 2]>),
    files: WellFiles,
    report: Option<PathBuf>,
    control: Control,
) -> PyResult<Tied> {
    require_distinct([&files.logs].into_iter().chain(&files.times), &report).map_err(raise)?;
    let ((start_ms, window_ms), blind) = (times, &model.get().0);
    let (well, (tied, tie)) = control.run(model.py(), |observer| {
        let well = files.read()?;
        let tied = blind.tie(&trace, start_ms, &well.reflectors, window_ms, observer)?;
        Ok((well, tied))
    })?;
    let warnings = worded(
        [&well.coded_warnings[..], &tie.coded_warnings, &tied.diagnostics().coded_warnings()]
            .concat(),
    );
    if let Some(path) = report {
        let around = blindseis_report::Surroundings {
            facts: &well.facts,
            warnings: &messages(&warnings),
            ..Default::default()
        };
        let page = blindseis_report::tie_html_in(
            &files.logs.file_name().unwrap_or_default().to_string_lossy(),
            &well.log,
            &tie,
            &around,
        );
        let page = page.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?;
        Document::Report.write(&path, &page).map_err(raise)?;
    }
    let facts = [well.facts, blindseis_report::tie_facts(&tie)].concat();
    Ok((Model(tied), parts(&tie.wavelet), tie.intervals, tie.synthetic, facts, warnings))
}

impl WellFiles {
    fn read(&self) -> Result<Well, blindseis::Error> {
        let times = Times::first_of(self.times.as_deref(), self.top_ms);
        let mut options = WellOptions::default();
        options.sonic.clone_from(&self.sonic);
        options.density.clone_from(&self.density);
        options.twt.clone_from(&self.twt);
        options.owt.clone_from(&self.owt);
        options.well.clone_from(&self.well);
        options.units.clone_from(&self.units);
        options.elevation_m = self.elevation_m;
        Well::read(&self.logs, times, &options).map_err(|error| match error {
            blindseis::Error::Setting { name: "times", .. } if matches!(times, Times::InLogs) => {
                blindseis::Error::Json("the logs hold no times; give either times or top_ms".into())
            }
            other => other,
        })
    }
}
