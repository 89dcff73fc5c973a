//! The geometry of prestack arrays, and the pass for their station terms.

use std::sync::{Mutex, MutexGuard, PoisonError};

use blindseis::TraceGeometry;
use blindseis::files::PartWriter;
use blindseis::stations::Survey;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::Lazy;
use crate::convert::{self, WaveletParts, raise};
use crate::work::Control;

/// A row for each trace: the source's x and y, the receiver's, and the number of its gather.
pub(crate) struct Geometry(pub(crate) Vec<TraceGeometry>);

impl<'py> FromPyObject<'_, 'py> for Geometry {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let rows: PyReadonlyArray2<'_, f64> = object.extract()?;
        let of_trace = |&[source_x, source_y, receiver_x, receiver_y, gather]: &[f64; 5]| {
            let mut geometry = TraceGeometry::new([source_x, source_y], [receiver_x, receiver_y]);
            geometry.gather = gather as u64;
            geometry
        };
        Ok(Self(rows.as_slice()?.as_chunks().0.iter().map(of_trace).collect()))
    }
}

/// Numbers the gathers in whatever order the traces are sorted, and tells whether they are several shots.
#[pyfunction]
pub(crate) fn find_gathers(py: Python<'_>, geometry: Geometry) -> (Py<PyArray1<f64>>, bool) {
    let (sources, receivers): (Vec<_>, Vec<_>) =
        geometry.0.iter().map(|trace| (trace.source, trace.receiver)).unzip();
    let traces = TraceGeometry::from_coordinates(&sources, &receivers);
    let gathers = traces.chunk_by(|a, b| a.gather == b.gather).zip(0..);
    let numbers: Vec<f64> =
        gathers.flat_map(|(gather, number)| vec![f64::from(number); gather.len()]).collect();
    (numbers.into_pyarray(py).unbind(), Survey::of(&traces, traces.len() as u64).has_shots())
}

/// A pass that the workers of a cluster share. It crosses between them as JSON.
#[pyclass(frozen, module = "blindseis._core")]
pub(crate) struct StationPass(Mutex<blindseis::StationPass>);

#[pymethods]
impl StationPass {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        serde_json::from_str(text).map(Self::of).map_err(bad_json)
    }

    fn to_json(&self) -> PyResult<String> {
        serde_json::to_string(&*self.lock()).map_err(bad_json)
    }

    /// That of an array, if its estimate needs one.
    #[staticmethod]
    fn plan(
        py: Python<'_>,
        mut traces: Lazy,
        settings: &str,
        wavelet: Option<WaveletParts>,
        control: Control,
    ) -> PyResult<Option<Self>> {
        let settings = convert::settings(settings, wavelet)?;
        Ok(control.run(py, |_| blindseis::plan_pass_over(&mut traces, &settings))?.map(Self::of))
    }

    fn add_rows(
        &self,
        py: Python<'_>,
        traces: PyReadonlyArray2<'_, f32>,
        dt_ms: f64,
        geometry: Geometry,
        first: usize,
        control: Control,
    ) -> PyResult<()> {
        let section = convert::section(&traces, dt_ms, first as u64)?;
        control.run(py, |_| self.lock().add_block(&section, &geometry.0, first))
    }

    /// Adds some `traces` of the file that a [`PartWriter`], as JSON, reads.
    fn add_of_file(
        &self,
        py: Python<'_>,
        parts: &str,
        traces: (u64, u64),
        control: Control,
    ) -> PyResult<()> {
        let parts: PartWriter = serde_json::from_str(parts).map_err(bad_json)?;
        control
            .run(py, |observer| parts.add_to_pass(traces.0..traces.1, &mut self.lock(), observer))
    }

    fn merge(&self, other: &str) -> PyResult<()> {
        self.lock().merge(&serde_json::from_str(other).map_err(bad_json)?).map_err(raise)
    }
}

impl StationPass {
    pub(crate) fn of(pass: blindseis::StationPass) -> Self {
        Self(Mutex::new(pass))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, blindseis::StationPass> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn bad_json(cause: serde_json::Error) -> PyErr {
    PyValueError::new_err(cause.to_string())
}
