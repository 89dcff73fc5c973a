//! The minimum phase of an amplitude spectrum that is known only within a band.
//!
//! Minimum phase is the Hilbert transform of the log amplitude, so what lies outside the band, under the noise,
//! still turns the phase inside it. A steep low cut delays the low frequencies, and looks like a rotation of
//! up to 90°.

use blindseis_signal::fft;

use crate::estimator::evidence::first_reaching;
use crate::estimator::priors::PRIORS;

/// The prewhitening of spiking deconvolution, as a fraction of the peak amplitude: 1% of its power.
const PREWHITENING: f64 = 0.1;

/// The minimum phase, if below the band the amplitude falls as frequency to the power `roll_off`.
pub(in crate::estimator) fn minimum_phase(amplitude: &[f64], roll_off: f64) -> Vec<f64> {
    let peak = amplitude.iter().copied().fold(0.0, f64::max);
    let mut logs = vec![0.0; amplitude.len()];
    for start in PRIORS.roll_off_starts {
        let edge = first_reaching(amplitude, start * peak);
        for (k, log) in logs.iter_mut().enumerate() {
            // The first bin reaches from zero to half a step, and its logarithm is that of a fifth of a step.
            let bin = (k as f64).max(0.2);
            let own = match bin < edge {
                true => start.ln() + roll_off * (bin / edge).ln(),
                false => (amplitude[k] / peak).hypot(PRIORS.high_floor).ln(),
            };
            *log += own / PRIORS.roll_off_starts.len() as f64;
        }
    }
    of_log_amplitude(&logs)
}

/// The minimum phase after prewhitening, which says nothing of what lies outside the band.
pub(in crate::estimator) fn prewhitened_phase(amplitude: &[f64]) -> Vec<f64> {
    let peak = amplitude.iter().copied().fold(0.0, f64::max);
    of_log_amplitude(
        &amplitude.iter().map(|a| (a / peak).hypot(PREWHITENING).ln()).collect::<Vec<_>>(),
    )
}

/// The phase of the causal filter with this `cepstrum`, from lag zero on.
pub(super) fn causal_phase(cepstrum: &[f64], size: usize) -> Vec<f64> {
    fft::forward(cepstrum, size).iter().map(|z| z.im).collect()
}

fn of_log_amplitude(logs: &[f64]) -> Vec<f64> {
    let size = 2 * (logs.len() - 1);
    let cepstrum = fft::inverse(logs.iter().map(|log| 2.0 * log), size);
    causal_phase(&cepstrum[..size / 2], size)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimator::wavelet::offset;
    use blindseis_signal::fft::Complex64;

    #[test]
    fn the_roll_off_gives_the_phase_of_a_low_cut_that_noise_hides() {
        // Six real poles make a low cut at 0.025 cycles a sample, and two a high cut. Their phase is known exactly.
        let source = |k: usize| {
            let delay = Complex64::cis(-std::f64::consts::PI * k as f64 / 512.0);
            ((1.0 - delay) / (1.0 - 0.85 * delay)).powi(6) / (1.0 - 0.5 * delay).powi(2)
        };
        let (amplitude, truth): (Vec<f64>, Vec<f64>) =
            (0..=512).map(|k| source(k).to_polar()).unzip();
        let peak = amplitude.iter().copied().fold(0.0, f64::max);
        let seen: Vec<f64> = amplitude.iter().map(|a| a.hypot(0.02 * peak)).collect();
        let error = |phase: Vec<f64>| {
            offset(&amplitude, &phase, &truth).degrees.to_radians().sin().abs().asin().to_degrees()
        };
        let (with_roll_off, prewhitened) =
            (error(minimum_phase(&seen, 6.0)), error(prewhitened_phase(&seen)));
        assert!(with_roll_off < 15.0 && prewhitened > 40.0, "{with_roll_off} and {prewhitened}");
    }
}
