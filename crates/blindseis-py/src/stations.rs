//! The pass for the surface-consistent terms, as Dask's workers share it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use blindseis::engine::{self, Estimation};
use blindseis::files::PartWriter;
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::convert::{self, WaveletParts, bad_json, raise};
use crate::source::{Lazy, Stations};
use crate::work::Control;

/// A pass that the workers of a cluster share. It crosses between them as JSON.
#[pyclass(frozen, module = "blindseis._core")]
pub(crate) struct StationPass(Mutex<engine::StationPass>);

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
    fn empty(
        py: Python<'_>,
        traces: Lazy,
        settings: &str,
        wavelet: Option<WaveletParts>,
        control: Control,
    ) -> PyResult<Option<Self>> {
        let settings = convert::settings(settings, wavelet)?;
        let plan =
            || Estimation::new(&traces.survey(&settings)?, &settings).station_pass(&mut &traces);
        Ok(control.run(py, |_| plan())?.map(Self::of))
    }

    fn add_rows(
        &self,
        py: Python<'_>,
        traces: PyReadonlyArray2<'_, f32>,
        dt_ms: f64,
        stations: Stations,
        first: usize,
        control: Control,
    ) -> PyResult<()> {
        let section = convert::section(&traces, dt_ms, first as u64)?;
        control.run(py, |_| self.lock().add_block(&section, &stations.0, first))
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
    pub(crate) fn of(pass: engine::StationPass) -> Self {
        Self(Mutex::new(pass))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, engine::StationPass> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
