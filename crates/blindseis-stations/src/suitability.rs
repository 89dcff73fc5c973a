//! Whether terms belong to the traces that they meet. Two lines often number their stations alike.

use blindseis_signal::Section;
use nalgebra::DVector;

use crate::{Meter, Survey, Terms, TraceGeometry};

/// Minimum number of traces that have terms. With fewer, the standard error is too rough to use.
const MIN_TRACES: usize = 12;

impl Terms {
    /// Whether a `sample` of traces clearly lacks the filters that the terms would take out of it.
    ///
    /// Each trace's own cepstrum is regressed on that of its terms. The slope is one for the right terms and zero for
    /// those of another survey, and under a half their removal does harm. It must be that low by two standard errors.
    pub fn are_foreign_to(&self, sample: &Section, geometry: &[TraceGeometry]) -> bool {
        let (mut own, mut expected) = self.cepstra(sample, geometry);
        if expected.iter().filter(|cepstrum| cepstrum.norm() > 0.0).count() < MIN_TRACES {
            return false;
        }
        // What all the traces share, such as the source of one shot, is in the meter's line.
        for cepstra in [&mut own, &mut expected] {
            let mean = cepstra.iter().sum::<DVector<f64>>() / cepstra.len() as f64;
            cepstra.iter_mut().for_each(|cepstrum| *cepstrum -= &mean);
        }
        let pairs = || own.iter().zip(&expected);
        let power: f64 = expected.iter().map(DVector::norm_squared).sum();
        let slope = pairs().map(|(own, expected)| own.dot(expected)).sum::<f64>() / power;
        let scatter: f64 =
            pairs().map(|(own, expected)| (own - slope * expected).dot(expected).powi(2)).sum();
        power > 1e-6 && slope + 2.0 * scatter.sqrt() / power < 0.5
    }

    /// From lag 1 on, the folded cepstrum of each trace that can be measured, and that of its terms.
    fn cepstra(
        &self,
        sample: &Section,
        geometry: &[TraceGeometry],
    ) -> (Vec<DVector<f64>>, Vec<DVector<f64>>) {
        let Ok(meter) = Meter::of(sample, geometry, &Survey::of(&[], 0)) else {
            return Default::default();
        };
        let Ok(cleaned) = meter.cleaning.apply(sample, 0) else { return Default::default() };
        let from_lag_1 = |values: &[f64]| {
            DVector::from_fn(meter.lags - 1, |at, _| values.get(at + 1).copied().unwrap_or(0.0))
        };
        let of_trace = |(trace, geometry): (&[f32], &TraceGeometry)| {
            Some((
                2.0 * from_lag_1(&meter.measure(trace)?),
                from_lag_1(&self.cepstrum_of(geometry)),
            ))
        };
        cleaned.iter().zip(geometry).filter_map(of_trace).unzip()
    }
}
