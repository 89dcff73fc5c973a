//! What the families of phase share.

use blindseis_signal::fft;

/// Stretches of time are dealt into this many folds, and each fold is scored by a fit to the rest.
pub(super) const FOLDS: usize = 4;
/// The amplitude outside the band is taken as this share of the peak. Sources are not quite minimum
/// phase: for modelled air guns the phase is 80° off with 0.01, and about 20° with this.
const PREWHITENING: f64 = 0.1;
/// The minimum phase of an amplitude spectrum, after prewhitening.
pub(super) fn minimum_phase(amplitude: &[f64]) -> Vec<f64> {
    floored_phase(amplitude, PREWHITENING)
}

/// The minimum phase, with the amplitude below its peak no less than `low_floor` of the peak.
pub(super) fn floored_phase(amplitude: &[f64], low_floor: f64) -> Vec<f64> {
    let size = 2 * (amplitude.len() - 1);
    let peak =
        (0..amplitude.len()).fold(0, |top, k| if amplitude[k] > amplitude[top] { k } else { top });
    let logs = amplitude.iter().enumerate().map(|(k, a)| {
        2.0 * (a / amplitude[peak]).hypot(if k < peak { low_floor } else { PREWHITENING }).ln()
    });
    causal_phase(&fft::inverse(logs, size)[..size / 2], size)
}

pub(super) fn turned(phase: &[f64], angle: f64) -> Vec<f64> {
    phase.iter().map(|phase| phase + angle).collect()
}

pub(super) fn causal_phase(cepstrum: &[f64], size: usize) -> Vec<f64> {
    fft::forward(cepstrum, size).iter().map(|z| z.im).collect()
}

pub(super) fn take_fold<T: Copy>(all: &mut [T], from: &[T], fold: usize) {
    all.iter_mut().zip(from).skip(fold).step_by(FOLDS).for_each(|(own, other)| *own = *other);
}
