use blindseis::files::Document;
use blindseis::{Mixing, Wavelet};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{WaveletParts, raise};
use crate::warnings::{Worded, worded};

#[pyclass(frozen, module = "blindseis._core")]
pub(crate) struct Model(pub(crate) blindseis::Model);

#[pymethods]
impl Model {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        blindseis::Model::from_json(text).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn read(path: std::path::PathBuf) -> PyResult<Self> {
        blindseis::files::read_model(path).map(Self).map_err(raise)
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }

    fn save(&self, path: std::path::PathBuf) -> PyResult<()> {
        blindseis::files::write_model(path, &self.0).map_err(raise)
    }

    fn split_by(&self) -> Option<&str> {
        self.0.split_by()
    }

    fn groups(&self) -> Vec<(i64, Self)> {
        self.0.groups().map(|(value, own)| (value, Self(own.clone()))).collect()
    }

    fn save_stations(&self, path: std::path::PathBuf) -> PyResult<()> {
        if self.0.split_by().is_some() {
            return Err(PyValueError::new_err(
                "the model is split; save the stations of each of its groups",
            ));
        }
        let none = "the model has no station terms; estimate it with sources and receivers, and stations='spectra'";
        let terms = self.0.stations().ok_or_else(|| PyValueError::new_err(none))?;
        Document::Stations.write(&path, &terms.to_csv()).map_err(raise)
    }

    fn wavelet(&self) -> WaveletParts {
        parts(self.0.wavelet())
    }

    /// By panel, then by window.
    fn wavelets(&self) -> Vec<Vec<WaveletParts>> {
        self.0
            .panels()
            .iter()
            .map(|panel| panel.windows.iter().map(|window| parts(&window.model.wavelet)).collect())
            .collect()
    }

    /// As JSON.
    fn diagnostics(&self) -> String {
        serde_json::json!(self.0.diagnostics()).to_string()
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        blindseis_report::facts(Some(&self.0), &Mixing::default(), None)
    }

    fn warnings(&self) -> Vec<Worded> {
        worded(self.0.diagnostics().coded_warnings())
    }

    fn require_line(&self, traces: u64) -> PyResult<()> {
        self.0.require_line(traces).map_err(raise)
    }
}

pub(crate) fn parts(wavelet: &Wavelet) -> WaveletParts {
    (wavelet.samples().to_vec(), wavelet.zero(), wavelet.dt_ms())
}
