//! Python's values as the library's, and the library's errors as Python's.

use blindseis::{Error, Section, Settings, Wavelet, io, signal};
use numpy::PyReadonlyArray2;
use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;

/// The samples, the index of time zero and the interval.
pub(crate) type WaveletParts = (Vec<f64>, usize, f64);

pub(crate) fn raise(error: impl Into<Error>) -> PyErr {
    use io::Error::{Create, DiskFull, MissingInterval, Open, Read};
    let error = error.into();
    let message = error.to_string();
    match error {
        Error::Io(
            Open { cause, .. } | Create { cause, .. } | Read(cause) | io::Error::Write(cause),
        ) => std::io::Error::new(cause.kind(), message).into(),
        Error::Io(DiskFull { .. }) => PyOSError::new_err(message),
        Error::Io(MissingInterval) => {
            PyValueError::new_err(format!("{message}; give it in milliseconds with dt_ms"))
        }
        Error::UnknownSetting(_) => PyTypeError::new_err(message),
        Error::Source(cause) => {
            cause.downcast::<PyErr>().map_or_else(|_| PyValueError::new_err(message), |own| *own)
        }
        _ => PyValueError::new_err(message),
    }
}

/// A copy of `traces`, which begin at trace `first` of their line.
pub(crate) fn section(
    traces: &PyReadonlyArray2<'_, f32>,
    dt_ms: f64,
    first: u64,
) -> PyResult<Section> {
    Section::from_array(traces.as_array(), dt_ms).map_err(|error| match error {
        signal::Error::NotFinite { trace, sample } => {
            raise(signal::Error::NotFinite { trace: first + trace, sample })
        }
        other => raise(other),
    })
}

/// The settings in a JSON object, with a given wavelet.
pub(crate) fn settings(given: &str, wavelet: Option<WaveletParts>) -> PyResult<Settings> {
    let mut settings = Settings::default().with_json(given).map_err(raise)?;
    settings.wavelet = wavelet
        .map(|(samples, zero, dt_ms)| Wavelet::new(samples, zero, dt_ms))
        .transpose()
        .map_err(raise)?;
    Ok(settings)
}

/// The settings for applying `model`: its own, unless another solver is given, and then the given ones.
pub(crate) fn solving(model: Option<&blindseis::Model>, given: &str) -> PyResult<Settings> {
    model
        .map_or(&Settings::default(), blindseis::Model::settings)
        .for_solving_with_json(given)
        .map_err(raise)
}

pub(crate) fn bad_json(cause: serde_json::Error) -> PyErr {
    PyValueError::new_err(cause.to_string())
}
