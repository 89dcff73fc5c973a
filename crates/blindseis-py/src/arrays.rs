//! Estimating and solving on arrays.

use std::ops::Range;
use std::path::PathBuf;

use blindseis::files::Document;
use blindseis::{
    Applier, Error, Gathers, Mixing, Preview, Section, Solution, Source, TraceGeometry,
};
use blindseis_report::Report;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{self, WaveletParts, raise};
use crate::model::Model;
use crate::stations::{Geometry, StationPass};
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
    warnings: Vec<String>,
    mixing: Mixing,
    preview: Option<Preview>,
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
        blindseis_report::facts(model.map(|model| &model.0), &self.mixing, self.preview.as_ref())
    }

    fn html(&self, title: &str, command: &str, model: Option<&Model>) -> PyResult<String> {
        let mut report = Report::new(
            title,
            self.preview.as_ref().ok_or_else(|| PyValueError::new_err("a part has no report"))?,
        );
        (report.model, report.mixing, report.warnings, report.command) =
            (model.map(|model| &model.0), self.mixing, &self.warnings, Some(command));
        report.to_html().map_err(|cause| PyValueError::new_err(cause.to_string()))
    }
}

impl Solved {
    fn new(
        py: Python<'_>,
        solution: Solution,
        preview: Option<Preview>,
        model: Option<&blindseis::Model>,
    ) -> Self {
        let mut mixing = Mixing::default();
        mixing.add(&solution.convergence);
        let mut warnings =
            model.map(|model| model.diagnostics().warnings.clone()).unwrap_or_default();
        warnings.extend(preview.iter().flat_map(|preview| preview.warnings.clone()));
        warnings.extend(if solution.deviation.is_some() {
            mixing.warning()
        } else {
            mixing.warning_for_mean()
        });
        let array = |section: Section| section.into_data().into_pyarray(py).unbind();
        Self {
            reflectivity: array(solution.reflectivity),
            probability: solution.probability.map(array),
            deviation: solution.deviation.map(array),
            r_hat: (mixing.traces > 0).then_some(mixing.r_hat),
            effective_draws: (mixing.traces > 0).then_some(mixing.effective_draws),
            warnings,
            mixing,
            preview,
        }
    }
}

/// Traces that a Python function reads on demand: (traces, samples, interval, function, geometry).
#[derive(FromPyObject)]
pub(crate) struct Lazy(usize, usize, f64, Py<PyAny>, Option<Geometry>);

impl Source for Lazy {
    fn traces(&self) -> usize {
        self.0
    }

    fn samples(&self) -> usize {
        self.1
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        let read = |py: Python<'_>| {
            convert::section(
                &self.3.bind(py).call1((traces.start, traces.end))?.extract()?,
                self.2,
                traces.start as u64,
            )
        };
        Python::attach(read).map_err(|cause| Error::Source(Box::new(cause)))
    }

    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        Ok(self.4.as_ref().and_then(|geometry| geometry.0.get(traces)).map(<[_]>::to_vec))
    }
}

#[pyfunction]
pub(crate) fn estimate(
    py: Python<'_>,
    mut traces: Lazy,
    settings: &str,
    wavelet: Option<WaveletParts>,
    pass: Option<&StationPass>,
    control: Control,
) -> PyResult<Model> {
    let pass = pass.map(|pass| pass.lock().clone());
    let settings = convert::settings(settings, wavelet)?;
    control
        .run(py, |observer| blindseis::estimate_after(pass, &mut traces, &settings, observer))
        .map(Model)
}

#[pyfunction]
pub(crate) fn deconvolve(
    py: Python<'_>,
    traces: PyReadonlyArray2<'_, f32>,
    dt_ms: f64,
    geometry: Option<Geometry>,
    settings: &str,
    wavelet: Option<WaveletParts>,
    control: Control,
) -> PyResult<(Solved, Option<Model>)> {
    let (section, settings) =
        (convert::section(&traces, dt_ms, 0)?, convert::settings(settings, wavelet)?);
    let explains = |_: &&blindseis::Model| settings.is_explained_by_model();
    let (run, preview) = control.run(py, |observer| {
        let Some(Geometry(geometry)) = &geometry else {
            let run = blindseis::deconvolve(&section, &settings, observer)?;
            let preview = Preview::of_cube(
                &section,
                &run.solution,
                run.model.as_ref().filter(explains),
                settings.line_traces,
            )?;
            return Ok((run, preview));
        };
        let gathers = Gathers::new(&section, geometry)?;
        let run = gathers.deconvolve(&settings, observer)?;
        let preview =
            Preview::of_gathers(&gathers, &run.solution, run.model.as_ref().filter(explains))?;
        Ok((run, preview))
    })?;
    Ok((Solved::new(py, run.solution, Some(preview), run.model.as_ref()), run.model.map(Model)))
}

/// Solves a whole line, or with `part` = (first, start, stop) the traces `start..stop` of a part
/// that begins at trace `first`.
#[pyfunction]
pub(crate) fn apply(
    py: Python<'_>,
    model: &Model,
    traces: PyReadonlyArray2<'_, f32>,
    geometry: Option<Geometry>,
    part: Option<(u64, usize, usize)>,
    settings: &str,
    control: Control,
) -> PyResult<Solved> {
    let (model, (first, start, stop)) = (&model.0, part.unwrap_or((0, 0, usize::MAX)));
    let (section, settings) = (
        convert::section(&traces, model.wavelet().dt_ms(), first)?,
        convert::solving(Some(model), settings)?,
    );
    let fitted = Some(model).filter(|_| settings.is_explained_by_model());
    let (solution, preview, warning) = control.run(py, |observer| {
        let applier = Applier::new(Some(model), &settings, section.samples(), section.dt_ms())?;
        let Some(Geometry(geometry)) = &geometry else {
            let solution = applier.apply(&section, first, start..stop, observer)?;
            let preview = part
                .is_none()
                .then(|| Preview::of_cube(&section, &solution, fitted, settings.line_traces));
            let warning = fitted
                .and_then(blindseis::Model::stations)
                .map(|_| blindseis::Model::WITHOUT_GEOMETRY.into());
            return Ok((solution, preview.transpose()?, warning));
        };
        let gathers = Gathers::new(&section, geometry)?;
        let solution = applier.apply_to_gathers(&gathers, first, start..stop, observer)?;
        let preview = part.is_none().then(|| Preview::of_gathers(&gathers, &solution, fitted));
        let warning = blindseis::Model::warning_of_unseen(applier.unseen(section.iter(), geometry));
        Ok((solution, preview.transpose()?, warning))
    })?;
    let mut solved = Solved::new(py, solution, preview, Some(model));
    solved.warnings.extend(warning);
    solved.warnings.extend(model.warning_of_multiples(&settings));
    Ok(solved)
}

#[pyfunction]
pub(crate) fn predict(
    py: Python<'_>,
    model: &Model,
    traces: PyReadonlyArray2<'_, f32>,
    geometry: Option<Geometry>,
    reflectivity: PyReadonlyArray2<'_, f32>,
    control: Control,
) -> PyResult<Py<PyArray1<f32>>> {
    let dt_ms = model.0.wavelet().dt_ms();
    let (traces, reflectivity) =
        (convert::section(&traces, dt_ms, 0)?, convert::section(&reflectivity, dt_ms, 0)?);
    let predict = || match &geometry {
        Some(Geometry(geometry)) => {
            model.0.predict_gathers(&Gathers::new(&traces, geometry)?, &reflectivity)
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

#[pyfunction]
pub(crate) fn halo(model: &Model, samples: usize, settings: &str) -> PyResult<usize> {
    let settings = convert::solving(Some(&model.0), settings)?;
    Ok(Applier::new(Some(&model.0), &settings, samples, model.0.wavelet().dt_ms())
        .map_err(raise)?
        .halo())
}
