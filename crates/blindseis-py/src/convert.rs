//! Python's values as the library's, and the library's errors as Python's.

use std::io::Write;
use std::path::Path;

use blindseis::{Error, Section, Settings, Wavelet, io, signal};
use numpy::{PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use serde_json::{Map, Value, json};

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
    Section::new(traces.as_array().iter().copied().collect(), traces.shape()[1], dt_ms).map_err(
        |error| match error {
            signal::Error::NotFinite { trace, sample } => {
                raise(signal::Error::NotFinite { trace: first + trace, sample })
            }
            other => raise(other),
        },
    )
}

/// The settings in a JSON object, on top of `base`.
pub(crate) fn settings(
    base: &Settings,
    given: &str,
    wavelet: Option<WaveletParts>,
) -> PyResult<Settings> {
    let given: Map<String, Value> =
        serde_json::from_str(given).map_err(|cause| PyValueError::new_err(cause.to_string()))?;
    let (mut all, mut settings) = (json!(base), base.clone());
    for (name, value) in given {
        *all.get_mut(&name)
            .ok_or_else(|| PyTypeError::new_err(format!("there is no setting named {name}")))? =
            value;
        settings = serde_json::from_value(all.clone())
            .map_err(|cause| PyValueError::new_err(format!("{name}: {cause}")))?;
    }
    settings.wavelet = wavelet
        .map(|(samples, zero, dt_ms)| Wavelet::new(samples, zero, dt_ms))
        .transpose()
        .map_err(raise)?;
    Ok(settings)
}

/// The settings for applying `model`: its own, unless another solver is given, and then the given ones.
pub(crate) fn solving(model: Option<&blindseis::Model>, given: &str) -> PyResult<Settings> {
    let mut base = model.map(|model| model.settings().for_solving()).unwrap_or_default();
    if settings(&base, given, None)?.solver != base.solver {
        let seed = base.seed;
        base = Settings::default();
        base.seed = seed;
    }
    let all = settings(&base, given, None)?;
    let (asked, used) = (json!(all), json!(all.for_solving()));
    match asked.as_object().into_iter().flatten().find(|(name, value)| used[name] != **value) {
        Some((name, _)) => Err(PyValueError::new_err(format!(
            "{name} would be ignored: it applies only when a model is estimated"
        ))),
        None => Ok(all),
    }
}

/// Writes a file whole or not at all.
pub(crate) fn write_text(path: &Path, text: &str) -> PyResult<()> {
    let mut file = io::AtomicFile::create(path).map_err(raise)?;
    file.write_all(text.as_bytes())
        .map_err(io::Error::Write)
        .and_then(|()| file.commit())
        .map_err(raise)
}
