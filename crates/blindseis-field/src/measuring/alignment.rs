//! Taking out the statics of a run of traces, so that they do not pass for noise when neighbours are compared.
//!
//! This serves only that comparison. The output keeps its statics.

use std::f64::consts::TAU;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::numeric::vertex;
use blindseis_signal::samples::restore_mutes;
use blindseis_signal::spectrum;
use rayon::prelude::*;

use crate::numeric::band_level;

/// The greatest delay between adjacent traces that is looked for, in dominant periods.
const MAX_DELAY: f64 = 1.0;

/// Whitening is damped by this fraction of the power in the band.
const PREWHITENING: f64 = 0.01;

/// The ratio of its correlation's trough to the peak from which a trace is taken as reversed. Within a narrow band the two are
/// nearly equal, so it takes a clear lead.
const REVERSED: f64 = 1.3;

/// The half-width, in traces, of the running mean of the delays that is left in as moveout.
const MOVEOUT_TRACES: usize = 4;

/// The adjacent, live `traces`, each moved to the time and the polarity of its neighbours. `period` is the dominant one.
pub(super) fn without_statics(traces: &[&[f32]], period: f64) -> Vec<Vec<f32>> {
    let max_lag = (MAX_DELAY * period).ceil() as usize;
    let size = fft::fast_size(traces[0].len() + 2 * max_lag);
    let spectra: Vec<Vec<Complex64>> =
        traces.par_iter().map(|trace| fft::forward(trace, size)).collect();

    // Whitening sharpens the correlations, and keeps what is left of the ground roll from dominating them.
    let power: Vec<f64> =
        (0..=size / 2).map(|k| spectra.iter().map(|bins| bins[k].norm_sqr()).sum()).collect();
    let power = spectrum::smooth(&power, size / 64);
    let damping = PREWHITENING * band_level(&power);
    let whitening: Vec<f64> = power.iter().map(|power| power / (power + damping).powi(2)).collect();
    let step = |pair: &[Vec<Complex64>]| {
        let cross = (0..=size / 2).map(|k| pair[1][k] * pair[0][k].conj() * whitening[k]);
        delay_and_sign(&fft::inverse(cross, size), max_lag)
    };
    let steps: Vec<(f64, f64)> = spectra.par_windows(2).map(step).collect();

    // What is left of each step, less the moveout, adds up to the statics. Their own running mean is left in.
    let delays: Vec<f64> = steps.iter().map(|&(delay, _)| delay).collect();
    let moveouts = spectrum::smooth(&delays, 2 * MOVEOUT_TRACES);
    let (mut times, mut signs) = (vec![0.0], vec![1.0]);
    for (index, (&(delay, sign), moveout)) in steps.iter().zip(moveouts).enumerate() {
        times.push(times[index] + delay - moveout);
        signs.push(signs[index] * sign);
    }
    let smooth_times = spectrum::smooth(&times, MOVEOUT_TRACES);

    let moved = |index: usize| {
        let turn = TAU * (times[index] - smooth_times[index]) / size as f64;
        let bins = spectra[index]
            .iter()
            .zip(0..)
            .map(|(bin, k)| bin * Complex64::from_polar(signs[index], turn * f64::from(k)));
        let samples = fft::inverse(bins, size);
        let mut moved: Vec<f32> =
            samples[..traces[index].len()].iter().map(|&y| y as f32).collect();
        restore_mutes(traces[index], &mut moved);
        moved
    };
    (0..traces.len()).into_par_iter().map(moved).collect()
}

/// The lag of the peak of some circular `correlations`, within `max_lag` samples, and its sign.
fn delay_and_sign(correlations: &[f64], max_lag: usize) -> (f64, f64) {
    let at = |lag: isize| correlations[lag.rem_euclid(correlations.len() as isize) as usize];
    let peak = |sign: f64| {
        let lags = -(max_lag as isize)..=max_lag as isize;
        let best =
            lags.fold(0, |best, lag| if sign * at(lag) > sign * at(best) { lag } else { best });
        let (between, height) = vertex([best - 1, best, best + 1].map(|lag| sign * at(lag)));
        (best as f64 + between, height)
    };
    let ((upright, top), (reversed, trough)) = (peak(1.0), peak(-1.0));
    if trough > REVERSED * top { (reversed, -1.0) } else { (upright, 1.0) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::samples::{dot, energy};
    use rand::RngExt;

    #[test]
    fn statics_and_a_reversed_geophone_are_taken_out() {
        let mut rng = blindseis_signal::stream(0, &[]);
        let white: Vec<f32> = (0..620).map(|_| rng.random_range(-1.0..1.0)).collect();
        let earth: Vec<f32> =
            white.windows(5).map(|near| near[1] + near[2] + near[3] - near[0] - near[4]).collect();
        let mut traces: Vec<Vec<f32>> =
            (0..24).map(|_| earth[rng.random_range(0..7)..][..600].to_vec()).collect();
        traces[9].iter_mut().for_each(|y| *y = -*y);

        let likeness = |traces: &[Vec<f32>]| {
            traces.windows(2).map(|pair| dot(&pair[0], &pair[1]) / energy(&pair[0])).sum::<f64>()
                / 23.0
        };
        let aligned = without_statics(&traces.iter().map(Vec::as_slice).collect::<Vec<_>>(), 8.0);
        let (before, after) = (likeness(&traces), likeness(&aligned));
        assert!(before < 0.4 && after > 0.85, "{before} and {after}");
    }
}
