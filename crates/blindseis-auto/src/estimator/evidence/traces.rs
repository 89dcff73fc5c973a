//! The evidence, and the traces and spectra that the later steps ask of it.

use std::ops::Range;

use blindseis_field::{Conditions, Prepared, Record, Spectra, VaryingFilter};
use blindseis_signal::fft::Complex64;
use blindseis_signal::{Section, live_runs, spectrum};
use rayon::prelude::*;

/// The default reference frequency of dispersion, over the dominant frequency. The output has most of its power there,
/// so events keep their times.
pub(super) const REFERENCE_OVER_DOMINANT: f64 = 1.2;

#[derive(Debug)]
pub(in crate::estimator) struct Evidence {
    pub(in crate::estimator) prepared: Prepared,
    /// The prepared traces, mixed with their neighbours.
    pub(in crate::estimator) mixed: Section,
    /// With the earth's colour. Its attenuation does not disperse.
    pub(in crate::estimator) conditions: Conditions,
    pub(in crate::estimator) lateral_noise: bool,
    /// The fraction of the output's energy that trace mixing removes.
    pub(in crate::estimator) averaged_away: f64,
    /// The reference frequency, which dispersion does not delay.
    pub(super) reference_hz: f64,
    /// The wavelet's length in samples, if it is stated.
    pub(in crate::estimator) length: Option<usize>,
    pub(in crate::estimator) q_significance: Option<f64>,
    /// The size of every transform.
    pub(in crate::estimator) size: usize,
    /// The longest lag of an echo, in samples.
    pub(in crate::estimator) lags: usize,
    /// The wavelet's amplitude spectrum. Until it is complete, it is the signal's smooth one.
    pub(in crate::estimator) amplitude: Vec<f64>,
    /// The cepstrum of its fine structure, from lag zero.
    pub(in crate::estimator) echoes: Vec<f64>,
    /// The low edge of the band, in cycles a sample.
    pub(in crate::estimator) low_cut: f64,
    /// The signal's fraction of the power after trace mixing, by frequency.
    pub(in crate::estimator) band: Vec<f64>,
    pub(in crate::estimator) independent_traces: f64,
}

impl Evidence {
    pub(in crate::estimator) fn record(&self) -> Record {
        self.prepared.recognised.record
    }

    pub(in crate::estimator) fn period(&self) -> f64 {
        self.conditions.period
    }

    /// The echoes that come later than `periods` dominant periods.
    pub(in crate::estimator) fn echoes_after(&self, periods: f64) -> Vec<f64> {
        let mut late = self.echoes.clone();
        late.iter_mut().take((periods * self.period()) as usize).for_each(|echo| *echo = 0.0);
        late
    }

    /// The indices of at most `count` live traces, evenly spread.
    pub(in crate::estimator) fn spread(&self, count: usize) -> Vec<usize> {
        let live: Vec<usize> = self.prepared.runs().into_iter().flatten().collect();
        let count = count.min(live.len());
        (0..count).map(|k| live[(2 * k + 1) * live.len() / (2 * count)]).collect()
    }

    /// The conditions, with the fraction `dispersion` of attenuation's dispersion.
    pub(in crate::estimator) fn conditions(&self, dispersion: f64) -> Conditions {
        let mut conditions = self.conditions.clone();
        conditions.absorption =
            conditions.absorption.and_then(|own| own.dispersed(dispersion, self.reference_hz).ok());
        conditions
    }

    /// The model at each knot, for a wavelet of zero phase.
    pub(in crate::estimator) fn spectra(&self, dispersion: f64) -> Vec<Spectra> {
        let (conditions, dt_ms) = (self.conditions(dispersion), self.mixed.dt_ms());
        let amplitude: Vec<Complex64> = self.amplitude.iter().map(Complex64::from).collect();
        let times = conditions.knots(self.mixed.samples()).times_ms(dt_ms);
        times.map(|travel_ms| conditions.at(&amplitude, dt_ms, travel_ms, true)).collect()
    }

    /// Some of the mixed traces, through one of the `responses` at each knot.
    pub(in crate::estimator) fn filtered(
        &self,
        responses: impl Iterator<Item = Vec<Complex64>>,
        traces: &[usize],
    ) -> Vec<Vec<f32>> {
        let half_length = 3 * self.lags / 2 + (4.0 * self.period()) as usize;
        let filter =
            VaryingFilter::new(self.conditions.knots(self.mixed.samples()), responses, half_length);
        let apply = |&index: &usize| {
            filter.apply_live(self.mixed.trace(index), self.prepared.origins[index] as isize)
        };
        traces.par_iter().map(apply).collect()
    }

    /// The live runs of a trace, from `periods` before its origin.
    pub(in crate::estimator) fn runs_from(&self, index: usize, periods: f64) -> Vec<Range<usize>> {
        let first = self.prepared.origins[index].saturating_sub((periods * self.period()) as usize);
        let runs = live_runs(self.mixed.trace(index)).into_iter();
        runs.map(|run| run.start.max(first)..run.end).filter(|run| !run.is_empty()).collect()
    }
}

/// Where the amplitude first reaches `height`, between bins.
pub(in crate::estimator) fn first_reaching(amplitude: &[f64], height: f64) -> f64 {
    match amplitude.iter().position(|&a| a >= height) {
        Some(k @ 1..) => k as f64 - (amplitude[k] - height) / (amplitude[k] - amplitude[k - 1]),
        _ => 0.0,
    }
}

/// The mean square of the samples in `runs`, under a triangle of `half_width` each way. It is never zero.
pub(in crate::estimator) fn running_power(
    trace: &[f32],
    runs: &[Range<usize>],
    half_width: usize,
) -> Vec<f32> {
    const BLOCK: usize = 16;
    let blocks = trace.len().div_ceil(BLOCK);
    let (mut sums, mut counts) = (vec![0.0; blocks], vec![1e-9; blocks]);
    for t in runs.iter().cloned().flatten() {
        sums[t / BLOCK] += f64::from(trace[t]).powi(2);
        counts[t / BLOCK] += 1.0;
    }
    let floor = 1e-6 * sums.iter().sum::<f64>() / counts.iter().sum::<f64>() + 1e-30;
    let [sums, counts] =
        [sums, counts].map(|part| spectrum::smooth(&part, half_width.div_ceil(BLOCK)));
    (0..trace.len()).map(|t| (sums[t / BLOCK] / counts[t / BLOCK] + floor) as f32).collect()
}
