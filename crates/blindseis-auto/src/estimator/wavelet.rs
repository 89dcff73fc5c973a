//! From an amplitude and a phase to a wavelet: its time zero, polarity and length.

use std::f64::consts::TAU;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::numeric::vertex;
use blindseis_signal::{Error, Wavelet, spectrum};

use super::evidence::{Evidence, running_power};
use super::priors::PRIORS;

/// Fraction of a wavelet's energy that is cut from each end: 35 dB down.
const TAIL: f64 = 3e-4;
/// Fraction of the largest lobe above which a lobe counts as equal to it. A Ricker wavelet's two lobes pass it at a
/// rotation of about 65°, which is clear of the usual 0° and 90°.
const EQUAL_LOBE: f64 = 0.8;

/// The wavelet with the measured amplitude and this `phase`, no longer than its energy needs. Its largest sample
/// has a size of one. If it is `symmetric`, so is the cut.
pub(super) fn with_phase(
    evidence: &Evidence,
    phase: &[f64],
    symmetric: bool,
) -> Result<Wavelet, Error> {
    let size = evidence.size;
    let bins =
        evidence.amplitude.iter().zip(phase).map(|(&a, &phase)| Complex64::from_polar(a, phase));
    let mut samples = fft::inverse(bins, size);
    samples.rotate_left(size / 2);
    let whole = Wavelet::new(samples, size / 2, evidence.mixed.dt_ms())?;

    let (core, ramp) = (whole.trimmed(TAIL), (evidence.period() / 2.0).ceil() as usize);
    let (before, after) = (core.zero(), core.samples().len() - 1 - core.zero());
    let needed =
        2 * ramp + if symmetric { 2 * before.max(after) + 1 } else { core.samples().len() };
    let longest = ((evidence.lags + 8 * ramp) | 1).min(1025);
    let count = evidence.length.unwrap_or(needed.min(longest)).min(size - 1);
    let cut = match (symmetric, evidence.length) {
        (true, _) => whole.centred(count),
        (false, None) if evidence.prepared.is_shot() => with_room_before(&whole, count, ramp)?,
        (false, _) => whole.shortened(count),
    };
    let count = cut.samples().len();
    let taper = |(i, w): (usize, &f64)| w * spectrum::taper(i, count, ramp.min(count / 8));
    let cut = Wavelet::new(
        cut.samples().iter().enumerate().map(taper).collect(),
        cut.zero(),
        cut.dt_ms(),
    )?;
    let cut = cut.padded(0, evidence.length.map_or(0, |length| length - count));
    cut.scaled(cut.peak().abs().recip())
}

/// The strongest `count` samples of a `whole` wavelet, with `room` before them for the taper. A shot's wavelet has a sharp
/// onset and a long tail, so the strongest samples alone would begin right at the onset, and the taper would blunt it.
fn with_room_before(whole: &Wavelet, count: usize, room: usize) -> Result<Wavelet, Error> {
    let room = room.min(count / 2);
    let before = (whole.shortened(count - room).zero() + room).min(whole.zero());
    let samples = whole.samples().iter().skip(whole.zero() - before).take(count);
    Wavelet::new(samples.copied().collect(), before, whole.dt_ms())
}

/// The sign of the first lobe that is about as large as any.
pub(super) fn polarity(wavelet: &Wavelet) -> f64 {
    let fine = interpolated(wavelet.samples(), 2 * wavelet.samples().len());
    let largest = fine.iter().fold(0.0, |largest: f64, w| largest.max(w.abs()));
    fine.iter().find(|w| w.abs() >= EQUAL_LOBE * largest).map_or(1.0, |w| w.signum())
}

/// The sign that makes `wavelet` one that its known `inverse` turns into a positive pulse.
pub(super) fn true_polarity(wavelet: &Wavelet, inverse: &Wavelet) -> f64 {
    let pulse = fft::convolve(wavelet.samples(), inverse.samples());
    let fine = interpolated(&pulse, pulse.len());
    fine.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs())).map_or(1.0, f64::signum)
}

/// Four values for each of at least `min_size` samples, so that a small delay does not change a lobe.
fn interpolated(samples: &[f64], min_size: usize) -> Vec<f64> {
    let size = fft::fast_size(min_size);
    fft::inverse(fft::forward(samples, size), 4 * size)
}

/// `phase`, with its time zero later by `samples`.
pub(super) fn advanced(phase: &[f64], samples: f64) -> Vec<f64> {
    let step = TAU * samples / (2 * (phase.len() - 1)) as f64;
    phase.iter().enumerate().map(|(k, phase)| phase + step * k as f64).collect()
}

/// How one phase differs from another within the band.
pub(super) struct Offset {
    /// By how many samples its wavelet is later where the two are most alike, and with what sign.
    pub(super) delay: f64,
    pub(super) sign: f64,
    /// Its constant rotation, at the delay where their envelopes meet.
    pub(super) degrees: f64,
}

/// From the cross-correlation of the wavelets that have this `amplitude` and these two phases.
pub(super) fn offset(amplitude: &[f64], phase: &[f64], reference: &[f64]) -> Offset {
    /// Interpolation steps for each sample of the correlation.
    const STEPS: usize = 8;
    let size = STEPS * 2 * (amplitude.len() - 1);
    let cross = |k: usize| Complex64::from_polar(amplitude[k].powi(2), phase[k] - reference[k]);
    let real = fft::inverse((0..amplitude.len()).map(cross), size);
    let imaginary = fft::inverse((0..amplitude.len()).map(|k| -Complex64::I * cross(k)), size);
    let at = |lag: f64| lag.round().rem_euclid(size as f64) as usize;
    let likeness: Vec<f64> = real.iter().map(|x| x.abs()).collect();
    let envelope: Vec<f64> = real.iter().zip(&imaginary).map(|(x, y)| x * x + y * y).collect();
    let (alike, centre) = (peak_lag(&likeness, size / 2), at(peak_lag(&envelope, size / 2)));
    Offset {
        delay: alike / STEPS as f64,
        sign: real[at(alike)].signum(),
        degrees: imaginary[centre].atan2(real[centre]).to_degrees(),
    }
}

/// The time zero, in samples, that leaves events where their energy is: the lag at which the envelopes of input and
/// output correlate best. `dispersion` is the fraction of attenuation's dispersion that the traces hold.
pub(super) fn time_zero(evidence: &Evidence, phase: &[f64], dispersion: f64) -> f64 {
    let (size, indices) = (evidence.size, evidence.spread(32));
    let responses = evidence.spectra(dispersion).into_iter().map(|at| {
        let unit = spectrum::mean(&at.earth).sqrt();
        let turned = |(h, &phase): (Complex64, &f64)| h * Complex64::cis(-phase) / unit;
        at.wiener().into_iter().zip(phase).map(turned).collect()
    });
    let mut cross = vec![Complex64::ZERO; phase.len()];
    for (output, &index) in evidence.filtered(responses, &indices).iter().zip(&indices) {
        let [input, output] = [evidence.mixed.trace(index), output]
            .map(|trace| envelope_spectrum(evidence, index, trace));
        cross
            .iter_mut()
            .zip(input.iter().zip(output))
            .for_each(|(sum, (a, b))| *sum += a * b.conj());
    }
    let smoothing =
        |k: usize| (-0.5 * (TAU * k as f64 * PRIORS.time_zero_blur / size as f64).powi(2)).exp();
    let correlations = fft::inverse(cross.iter().enumerate().map(|(k, z)| z * smoothing(k)), size);
    let max_lag = ((8.0 * evidence.period()) as usize).min(size / 4);
    match evidence.prepared.is_shot() {
        true => earliest_peak_lag(&correlations, max_lag),
        false => peak_lag(&correlations, max_lag),
    }
}

/// Like [`peak_lag`], but of peaks that are about equal it takes the earliest. A ghost or a bubble as strong as the pulse
/// gives two, and noise must not choose between them.
fn earliest_peak_lag(correlations: &[f64], max_lag: usize) -> f64 {
    let at = |lag: isize| correlations[lag.rem_euclid(correlations.len() as isize) as usize];
    let best = peak_lag(correlations, max_lag);
    let is_peak =
        |&lag: &isize| at(lag) >= EQUAL_LOBE * at(best.round() as isize) && at(lag) >= at(lag + 1);
    let earliest = (-(max_lag as isize)..=max_lag as isize).find(is_peak);
    earliest.map_or(best, |lag| lag as f64 + vertex([lag - 1, lag, lag + 1].map(at)).0)
}

/// The spectrum of the envelope of `trace`, which is the input or the output at `index`. The envelope is divided by the
/// input's local level, has its mean taken out, and fades with travel time.
fn envelope_spectrum(evidence: &Evidence, index: usize, trace: &[f32]) -> Vec<Complex64> {
    let (size, period) = (evidence.size, evidence.period());
    let level = running_power(
        evidence.mixed.trace(index),
        &evidence.runs_from(index, 12.0),
        (10.0 * period) as usize,
    );
    let quadrature =
        fft::inverse(fft::forward(trace, size).into_iter().map(|z| z * Complex64::I), size);
    let live: Vec<usize> = evidence.runs_from(index, 2.0).into_iter().flatten().collect();
    let mut envelope = vec![0.0; size];
    for &t in &live {
        envelope[t] =
            ((f64::from(trace[t]).powi(2) + quadrature[t].powi(2)) / f64::from(level[t])).sqrt();
    }
    let mean = envelope.iter().sum::<f64>() / live.len() as f64;
    for &t in &live {
        let periods = (t as f64 - evidence.prepared.origins[index] as f64) / period;
        envelope[t] = (envelope[t] - mean) * (-periods / PRIORS.time_zero_periods).exp();
    }
    fft::forward(&envelope, size)
}

/// The lag of the largest of some circular `correlations` within `max_lag` of zero, by a parabola between samples.
fn peak_lag(correlations: &[f64], max_lag: usize) -> f64 {
    let at = |lag: isize| correlations[lag.rem_euclid(correlations.len() as isize) as usize];
    let lags = -(max_lag as isize)..=max_lag as isize;
    let best = lags.fold(0, |best, lag| if at(lag) > at(best) { lag } else { best });
    best as f64 + vertex([best - 1, best, best + 1].map(at)).0
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::ricker;

    #[test]
    fn the_polarity_holds_where_two_lobes_are_near_equal() {
        let pulse = ricker(30.0, 61, 4.0).unwrap();
        for degrees in [-20.0, 0.0, 20.0] {
            assert_eq!(polarity(&pulse.rotated(degrees)), 1.0);
        }
        let at_ninety = polarity(&pulse.rotated(90.0));
        for (degrees, delay) in [(80.0, 0.0), (87.0, 0.5), (93.0, -0.3), (100.0, 0.2)] {
            let near = pulse.rotated(degrees).delayed(delay);
            assert_eq!(
                (polarity(&near), polarity(&near.scaled(-1.0).unwrap())),
                (at_ninety, -at_ninety)
            );
        }
    }
}
