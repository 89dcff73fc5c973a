//! The phase that sea-surface multiples show. Their filter is the inverse of the wavelet, as far as the band goes.
//!
//! `phase = arg(g × exp(i × measured phase) + doubt × exp(i × minimum phase))`
//!
//! `g` is the filter's amplitude times the wavelet's. It is level where the multiples are clear, and falls to zero where
//! they are not, and the minimum phase then takes over.

use blindseis_signal::Wavelet;
use blindseis_signal::fft::Complex64;

use super::family::{Fitted, Traces, turned};
use super::minimum::minimum_phase;
use crate::Candidate;
use crate::estimator::priors::PRIORS;
use crate::estimator::wavelet::{advanced, offset};

pub(super) fn fit(traces: Traces<'_>, inverse_wavelet: &Wavelet) -> Fitted {
    let amplitude = &traces.evidence.amplitude;
    let inverse = inverse_wavelet.spectrum(traces.evidence.size);
    let measured: Vec<f64> = inverse.iter().map(|bin| -bin.arg()).collect();
    let clarity: Vec<f64> =
        inverse.iter().zip(amplitude).map(|(bin, amplitude)| bin.norm() * amplitude).collect();
    let doubt = PRIORS.doubt_of_multiples * clarity.iter().copied().fold(0.0, f64::max);

    // The minimum phase is first delayed and turned to meet the measured one.
    let causal = minimum_phase(amplitude, PRIORS.roll_off);
    let rotation = offset(&clarity, &causal, &measured).degrees;
    let causal = turned(&causal, -rotation.to_radians());
    let causal = advanced(&causal, offset(&clarity, &causal, &measured).delay);

    let blend = |k: usize| {
        (Complex64::from_polar(clarity[k], measured[k]) + Complex64::from_polar(doubt, causal[k]))
            .arg()
    };
    traces.turn(
        Candidate::Multiples,
        (0..amplitude.len()).map(blend).collect(),
        PRIORS.rotation_of_multiples,
    )
}
