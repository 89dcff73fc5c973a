//! Estimating and solving on arrays.

use std::path::PathBuf;

use blindseis::engine::{
    Estimation, Extra, InOrder, Outcome, Plan, deconvolve_source, run_in_memory,
};
use blindseis::files::Document;
use blindseis::{Gathers, Section, Solution, Source};
use blindseis_report::Report;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{self, WaveletParts, raise};
use crate::model::Model;
use crate::source::{Geometry, Lazy, Stations};
use crate::stations::StationPass;
use crate::warnings::{Worded, messages, worded};
use crate::work::Control;

/// A solution, and what its report needs.
#[pyclass(frozen, module = "blindseis._core")]
pub(crate) struct Solved {
    #[pyo3(get)]
    reflectivity: Py<PyArray1<f32>>,
    #[pyo3(get)]
    probability: Option<Py<PyArray1<f32>>>,
    #[pyo3(get)]
    deviation: Option<Py<PyArray1<f32>>>,
    #[pyo3(get)]
    r_hat: Option<f64>,
    #[pyo3(get)]
    effective_draws: Option<f64>,
    #[pyo3(get)]
    warnings: Vec<Worded>,
    outcome: Outcome,
}

#[pymethods]
impl Solved {
    fn report(
        &self,
        path: PathBuf,
        title: &str,
        command: &str,
        model: Option<&Model>,
    ) -> PyResult<()> {
        Document::Report.write(&path, &self.html(title, command, model)?).map_err(raise)
    }

    fn facts(&self, model: Option<&Model>) -> Vec<(&'static str, String)> {
        let Outcome { mixing, preview, .. } = &self.outcome;
        blindseis_report::facts(model.map(|model| &model.0), mixing, preview.as_ref())
    }

    fn html(&self, title: &str, command: &str, model: Option<&Model>) -> PyResult<String> {
        let mut report = Report::new(
            title,
            self.outcome
                .preview
                .as_ref()
                .ok_or_else(|| PyValueError::new_err("a part has no report"))?,
        );
        let warnings = messages(&self.warnings);
        (report.model, report.mixing, report.warnings, report.command) =
            (model.map(|model| &model.0), self.outcome.mixing, &warnings, Some(command));
        report.to_html().map_err(|cause| PyValueError::new_err(cause.to_string()))
    }
}

impl Solved {
    fn new(
        py: Python<'_>,
        solution: Solution,
        outcome: Outcome,
        model: Option<&blindseis::Model>,
    ) -> Self {
        let of_model = model.into_iter().flat_map(|model| model.diagnostics().coded_warnings());
        let mixing = outcome.mixing;
        let array = |section: Section| section.into_data().into_pyarray(py).unbind();
        Self {
            reflectivity: array(solution.reflectivity),
            probability: solution.probability.map(array),
            deviation: solution.deviation.map(array),
            r_hat: (mixing.traces > 0).then_some(mixing.r_hat),
            effective_draws: (mixing.traces > 0).then_some(mixing.effective_draws),
            warnings: worded(of_model.chain(outcome.warnings.to_vec())),
            outcome,
        }
    }
}

#[pyfunction]
pub(crate) fn estimate(
    py: Python<'_>,
    traces: Lazy,
    settings: &str,
    wavelet: Option<WaveletParts>,
    pass: Option<&StationPass>,
    control: Control,
) -> PyResult<Model> {
    let pass = pass.map(|pass| pass.lock().clone());
    let settings = convert::settings(settings, wavelet)?;
    let survey = traces.survey(&settings).map_err(raise)?;
    let estimation = Estimation::new(&survey, &settings).after_pass(pass);
    control.run(py, |observer| estimation.run(&mut &traces, observer)).map(Model)
}

#[pyfunction]
pub(crate) fn deconvolve(
    py: Python<'_>,
    traces: PyReadonlyArray2<'_, f32>,
    dt_ms: f64,
    geometry: Geometry,
    settings: &str,
    wavelet: Option<WaveletParts>,
    control: Control,
) -> PyResult<(Solved, Option<Model>)> {
    let (section, settings) =
        (convert::section(&traces, dt_ms, 0)?, convert::settings(settings, wavelet)?);
    let run = control.run(py, |observer| {
        let source = &mut *geometry.source(&section)?;
        let survey = geometry.survey(source, &settings)?;
        deconvolve_source(source, &survey, &settings, &[Extra::Report], observer)
    })?;
    Ok((Solved::new(py, run.solution, run.outcome, run.model.as_ref()), run.model.map(Model)))
}

/// Solves a whole survey. With `part` = (first, start, stop), the `traces` begin at number `first` of
/// theirs, and those from `start` up to `stop` are solved.
#[pyfunction]
pub(crate) fn apply(
    py: Python<'_>,
    model: &Model,
    traces: PyReadonlyArray2<'_, f32>,
    geometry: Geometry,
    part: Option<(u64, u64, u64)>,
    settings: &str,
    control: Control,
) -> PyResult<Solved> {
    let (model, (first, start, stop)) = (&model.0, part.unwrap_or((0, 0, u64::MAX)));
    let section = convert::section(&traces, model.wavelet().dt_ms(), first)?;
    let settings = convert::solving(Some(model), settings)?;
    let (solution, outcome) = control.run(py, |observer| {
        let source = &mut *geometry.source(&section)?;
        let survey = geometry.survey(source, &settings)?;
        let plan = Plan::new(Some(model), &settings, &survey, section.samples(), section.dt_ms())?
            .with_extras(if part.is_none() { &[Extra::Report] } else { &[] });
        run_in_memory(
            &plan,
            InOrder::new(source, &survey).starting_at(first),
            start..stop,
            observer,
        )
    })?;
    Ok(Solved::new(py, solution, outcome, Some(model)))
}

/// The halo and the warnings of a run that will be done lazily, in parts. It reads no trace, so it counts dead ones too.
#[pyfunction]
pub(crate) fn plan(model: &Model, traces: Lazy, settings: &str) -> PyResult<(usize, Vec<Worded>)> {
    let (model, settings) = (&model.0, convert::solving(Some(&model.0), settings)?);
    let survey = traces.survey(&settings).map_err(raise)?;
    let plan = Plan::new(Some(model), &settings, &survey, (&traces).samples(), traces.dt_ms)
        .map_err(raise)?;
    let unknown = model.stations().zip(traces.geometry.stations).map_or(0, |(terms, stations)| {
        stations.0.iter().filter(|trace| !terms.has_seen(trace)).count()
    });
    Ok((plan.halo(), worded(plan.warnings(unknown as u64))))
}

#[pyfunction]
pub(crate) fn predict(
    py: Python<'_>,
    model: &Model,
    traces: PyReadonlyArray2<'_, f32>,
    stations: Option<Stations>,
    reflectivity: PyReadonlyArray2<'_, f32>,
    control: Control,
) -> PyResult<Py<PyArray1<f32>>> {
    let dt_ms = model.0.wavelet().dt_ms();
    let (traces, reflectivity) =
        (convert::section(&traces, dt_ms, 0)?, convert::section(&reflectivity, dt_ms, 0)?);
    let predict = || match &stations {
        Some(Stations(stations)) => {
            model.0.predict_gathers(&Gathers::new(&traces, stations)?, &reflectivity)
        }
        None => model.0.predict(&traces, &reflectivity),
    };
    let predicted = control.run(py, |_| predict())?;
    Ok(predicted.into_data().into_pyarray(py).unbind())
}

#[pyfunction]
pub(crate) fn multiples(
    py: Python<'_>,
    model: &Model,
    traces: PyReadonlyArray2<'_, f32>,
) -> PyResult<Py<PyArray1<f32>>> {
    let traces = convert::section(&traces, model.0.wavelet().dt_ms(), 0)?;
    let multiples = py.detach(|| model.0.multiples(&traces)).map_err(raise)?;
    Ok(multiples.into_data().into_pyarray(py).unbind())
}
