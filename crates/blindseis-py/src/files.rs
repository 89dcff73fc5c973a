//! Runs from file to file, alone or as part of a cluster.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use blindseis::Error;
use blindseis::files::{self, Job, PartWriter};
use blindseis_report::Report;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{self, WaveletParts, bad_json, raise};
use crate::model::Model;
use crate::stations::StationPass;
use crate::warnings::{messages, worded};
use crate::work::Control;

/// The fields of a [`Job`], from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Files {
    input: PathBuf,
    more_inputs: Vec<PathBuf>,
    source_key: Option<String>,
    receiver_key: Option<String>,
    stations_out: Option<PathBuf>,
    edits_out: Option<PathBuf>,
    output: Option<PathBuf>,
    dt_ms: Option<f64>,
    gather_key: Option<String>,
    split_by: Option<String>,
    inline_key: Option<String>,
    crossline_key: Option<String>,
    wavelet: Option<PathBuf>,
    model: Option<PathBuf>,
    wavelet_out: Option<PathBuf>,
    model_out: Option<PathBuf>,
    probability_out: Option<PathBuf>,
    std_out: Option<PathBuf>,
    residual_out: Option<PathBuf>,
    multiples_out: Option<PathBuf>,
    impedance_out: Option<PathBuf>,
    report: Option<PathBuf>,
    /// A [`ReadOptions`](blindseis::io::ReadOptions), as JSON.
    read: String,
    output_byte_order: Option<String>,
    wavelet_zero_ms: Option<f64>,
    force: Option<bool>,
    command: String,
}

impl Files {
    fn job(self) -> PyResult<Job> {
        let mut job = Job::new(self.input);
        (job.gather_key, job.inline_key, job.crossline_key) =
            (key(self.gather_key)?, key(self.inline_key)?, key(self.crossline_key)?);
        (job.output, job.dt_ms, job.wavelet, job.model, job.report) =
            (self.output, self.dt_ms, self.wavelet, self.model, self.report);
        (job.wavelet_out, job.model_out, job.probability_out, job.std_out) =
            (self.wavelet_out, self.model_out, self.probability_out, self.std_out);
        job.split_by = self.split_by.as_deref().unwrap_or("auto").parse().map_err(raise)?;
        job.more_inputs = self.more_inputs;
        job.force = self.force.unwrap_or(false);
        job.source_key = keys(self.source_key)?;
        job.receiver_key = keys(self.receiver_key)?;
        job.stations_out = self.stations_out;
        job.edits_out = self.edits_out;
        job.multiples_out = self.multiples_out;
        job.impedance_out = self.impedance_out;
        (job.residual_out, job.wavelet_zero_ms) = (self.residual_out, self.wavelet_zero_ms);
        job.read = serde_json::from_str(&self.read).map_err(bad_json)?;
        job.output_byte_order =
            serde_json::from_value(self.output_byte_order.into()).map_err(bad_json)?;
        Ok(job)
    }
}

fn key(name: Option<String>) -> PyResult<Option<blindseis::io::HeaderKey>> {
    name.map(|name| name.parse()).transpose().map_err(|cause: blindseis::io::Error| raise(cause))
}

/// Names that commas part.
fn keys(names: Option<String>) -> PyResult<Vec<blindseis::io::HeaderKey>> {
    let names = names.iter().flat_map(|names| names.split(','));
    names.map(|name| name.parse().map_err(|cause: blindseis::io::Error| raise(cause))).collect()
}

/// The pass that the job would make for its surface-consistent terms, if any.
#[pyfunction]
pub(crate) fn empty_pass(
    py: Python<'_>,
    files: Files,
    settings: &str,
    wavelet: Option<WaveletParts>,
    control: Control,
) -> PyResult<Option<StationPass>> {
    let mut job = files.job()?;
    job.settings = convert::settings(settings, wavelet)?;
    Ok(control.run(py, |_| job.open()?.empty_pass())?.map(StationPass::of))
}

/// Returns the model, the number of traces deconvolved, and the warnings as JSON.
#[pyfunction]
pub(crate) fn run_job(
    py: Python<'_>,
    files: Files,
    settings: &str,
    wavelet: Option<WaveletParts>,
    model: Option<&Model>,
    pass: Option<&StationPass>,
    control: Control,
) -> PyResult<(Option<Model>, u64, String)> {
    let (command, mut job) = (files.command.clone(), files.job()?);
    job.held_model = model.map(|model| model.0.clone());
    job.settings = match model.filter(|_| wavelet.is_none()) {
        Some(model) => convert::solving(Some(&model.0), settings)?,
        None => convert::settings(settings, wavelet)?,
    };
    // The keys of a cube overrule a model whose own run took one as a line.
    if job.inline_key.or(job.crossline_key).is_some() {
        job.settings.as_line = convert::settings(settings, None)?.as_line;
    }
    let pass = pass.map(|pass| pass.lock().clone());
    let mut finished = control.run(py, |observer| {
        let mut open = job.open()?;
        if let Some(pass) = pass {
            open.take_pass(pass);
        }
        open.run(observer)
    })?;
    let title = job.input.file_name().unwrap_or_default().to_string_lossy();
    if let Some(mut report) =
        Report::of_job(&title, finished.summary()).filter(|_| job.report.is_some())
    {
        let messages = messages(&worded(finished.summary().coded_warnings.to_vec()));
        report.warnings = &messages;
        report.command = Some(&command);
        let page = report.to_html().map_err(|cause| PyValueError::new_err(cause.to_string()))?;
        finished.write_report(&page).map_err(raise)?;
    }
    let summary = py.detach(|| finished.commit()).map_err(raise)?;
    let warnings = serde_json::json!(summary.coded_warnings).to_string();
    Ok((summary.model.map(Model), summary.traces, warnings))
}

#[pyclass(frozen, module = "blindseis._core")]
pub(crate) struct SharedOutput {
    output: Mutex<Option<files::SharedOutput>>,
    /// The [`PartWriter`], as JSON.
    #[pyo3(get)]
    writer: String,
    /// The hidden file.
    #[pyo3(get)]
    temporary_path: PathBuf,
    #[pyo3(get)]
    traces: u64,
    #[pyo3(get)]
    samples: usize,
}

#[pymethods]
impl SharedOutput {
    #[new]
    fn create(files: Files, settings: &str, output: PathBuf) -> PyResult<Self> {
        let mut job = files.job()?;
        job.settings = convert::settings(settings, None)?;
        let output = files::SharedOutput::for_job(&job, &output).map_err(raise)?;
        let writer = serde_json::to_string(output.parts()).map_err(bad_json)?;
        let (traces, samples) = (output.layout().traces().unwrap_or(0), output.layout().samples());
        let temporary_path = output.temporary_path().to_owned();
        Ok(Self { output: Mutex::new(Some(output)), writer, temporary_path, traces, samples })
    }

    /// How many traces on each side a task reads besides its own.
    fn halo(&self, model: Option<&Model>, settings: &str) -> PyResult<usize> {
        let parts: PartWriter = serde_json::from_str(&self.writer).map_err(bad_json)?;
        let model = model.map(|model| &model.0);
        parts.halo(model, &convert::solving(model, settings)?).map_err(raise)
    }

    fn require_unchanged_input(&self) -> PyResult<()> {
        let output = self.output.lock().unwrap_or_else(PoisonError::into_inner);
        output.as_ref().map_or(Ok(()), files::SharedOutput::require_unchanged_input).map_err(raise)
    }

    /// Commits the output, or removes it. Later calls do nothing.
    fn close(&self, py: Python<'_>, commit: bool) -> PyResult<()> {
        let output =
            self.output.lock().unwrap_or_else(PoisonError::into_inner).take().filter(|_| commit);
        py.detach(|| output.map_or(Ok::<(), Error>(()), files::SharedOutput::commit)).map_err(raise)
    }
}

/// Returns the warnings, as JSON.
#[pyfunction]
pub(crate) fn write_part(
    py: Python<'_>,
    parts: &str,
    traces: (u64, u64),
    model: Option<&Model>,
    settings: &str,
    control: Control,
) -> PyResult<String> {
    let parts: PartWriter = serde_json::from_str(parts).map_err(bad_json)?;
    let model = model.map(|model| &model.0);
    let settings = convert::solving(model, settings)?;
    let warnings =
        control.run(py, |observer| parts.run(traces.0..traces.1, model, &settings, observer))?;
    Ok(serde_json::json!(warnings).to_string())
}
