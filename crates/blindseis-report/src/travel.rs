//! An absorbed wavelet early and late in the trace.

use blindseis::{Model, Wavelet};

pub(crate) struct Travel {
    pub(crate) times_ms: [f64; 2],
    pub(crate) wavelets: [Wavelet; 2],
}

impl Travel {
    /// At the time that the wavelet is stated for, and at the end of its window. `None` unless the
    /// model has attenuation.
    pub(crate) fn of(model: &Model) -> Option<Self> {
        let conditions = model.conditions().filter(|conditions| conditions.absorption.is_some())?;
        let end_ms = model.panels()[0].windows.last()?.samples.end as f64 * model.wavelet().dt_ms();
        let late_ms = conditions.levels.last().map_or(end_ms, |level| level.travel_ms);
        let late = conditions.absorbed(model.wavelet(), late_ms).ok()?;
        Some(Self {
            times_ms: [conditions.wavelet_ms, late_ms],
            wavelets: [model.wavelet().clone(), late],
        })
    }
}
