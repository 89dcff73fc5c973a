//! Tying a model to a well.

use std::path::PathBuf;

use blindseis::files::{Times, read_well};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::convert::{WaveletParts, write_text};
use crate::model::{Model, parts};
use crate::work::Control;

/// The logs, the names of the sonic and the density, the checkshots, and else the time at the top.
#[derive(FromPyObject)]
pub(crate) struct Well(PathBuf, Option<String>, Option<String>, Option<PathBuf>, f64);

/// The model, the wavelet, its intervals, the synthetic and the warnings.
type Tied = (Model, WaveletParts, Vec<[f64; 2]>, Vec<f64>, Vec<String>);

#[pyfunction]
pub(crate) fn tie(
    model: &Bound<'_, Model>,
    trace: Vec<f32>,
    times: (f64, Option<[f64; 2]>),
    well: Well,
    report: Option<PathBuf>,
    control: Control,
) -> PyResult<Tied> {
    let (Well(logs, sonic, density, checkshots, top_ms), blind) = (&well, &model.get().0);
    let (log, (tied, tie)) = control.run(model.py(), |observer| {
        let timing = checkshots.as_deref().map_or(Times::Top(*top_ms), Times::Checkshots);
        let (log, reflectors) = read_well(logs, sonic.as_deref(), density.as_deref(), timing)?;
        Ok((log, blind.tie(&trace, times.0, &reflectors, times.1, observer)?))
    })?;
    if let Some(path) = report {
        let page = blindseis_report::tie_html(
            &logs.file_name().unwrap_or_default().to_string_lossy(),
            &log,
            &tie,
        );
        write_text(&path, &page.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?)?;
    }
    let warnings = [log.warnings(), &tied.diagnostics().warnings].concat();
    Ok((Model(tied), parts(&tie.wavelet), tie.intervals, tie.synthetic, warnings))
}
