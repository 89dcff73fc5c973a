//! Recognising traces that were exported as their envelope, as sub-bottom profiles often are.
//!
//! An export may add an offset, remove the mean or apply a low cut, so the sign of the samples proves nothing. The shape
//! stays: an envelope has tall peaks over a shallow floor at all times, and it does not oscillate.

use blindseis_signal::Section;
use blindseis_signal::samples::dot;

use super::sample::Sample;

/// The lengths of the windows, in samples. The first is short enough that a low cut's slow swings count little, and the second
/// holds enough peaks of a finely sampled envelope.
const WINDOW_SAMPLES: [usize; 2] = [128, 512];
/// The fewest samples in a window, and the fewest windows. With less, chance would decide.
const MIN_SAMPLES: usize = 32;
const MIN_WINDOWS: usize = 32;
/// About the most windows that are measured.
const MAX_WINDOWS: usize = 400;
/// The minimum fraction of windows with a positive skewness. It is a half for a waveform, and nearly one for an envelope.
const MIN_SKEWED: f64 = 0.75;
/// The minimum mean skewness of the deciles, which a few bright reflections of one sign do not raise. The envelope of steady
/// noise has Rayleigh's distribution, which gives 0.15, and reflections give more. A waveform can have half of that by chance,
/// since the traces of a flat earth are all one draw.
const MIN_DECILE_SKEWNESS: f64 = 0.12;
/// The lowest autocorrelation of an envelope. A waveform has no power at zero frequency, so its own dips further: to -0.6 for
/// a Ricker wavelet. That rules out lopsided waveforms, such as those of Yilmaz's record 19.
const MIN_AUTOCORRELATION: f64 = -0.25;

/// What shows that the `sample` is an envelope, if anything does.
pub(super) fn sign_in(sample: &Sample) -> Option<&'static str> {
    if !sample.cleaning.silence && sample.recorded.data().iter().all(|&y| y >= 0.0) {
        return Some("no sample is negative");
    }
    let has_shape = |&length: &usize| has_envelope_shape(&windows(&sample.recorded, length));
    WINDOW_SAMPLES
        .iter()
        .any(has_shape)
        .then_some("the traces rise from a floor and do not oscillate")
}

fn has_envelope_shape(windows: &[Vec<f32>]) -> bool {
    let mean = |of_window: &dyn Fn(&[f32]) -> f64| {
        windows.iter().map(|window| of_window(window)).sum::<f64>() / windows.len() as f64
    };
    let is_skewed = |window: &[f32]| window.iter().map(|y| y.powi(3)).sum::<f32>() > 0.0;
    let autocorrelation =
        |lag: usize| mean(&|window| dot(&window[lag..], &window[..window.len() - lag]));
    windows.len() >= MIN_WINDOWS
        && mean(&|window| is_skewed(window).into()) >= MIN_SKEWED
        && mean(&decile_skewness) >= MIN_DECILE_SKEWNESS
        && (1..windows[0].len() / 2).all(|lag| autocorrelation(lag) >= MIN_AUTOCORRELATION)
}

/// Windows from all over the `traces`, each with a mean of zero and an energy of one. Constant ones are left out.
fn windows(traces: &Section, length: usize) -> Vec<Vec<f32>> {
    let length = length.min(traces.samples()).max(MIN_SAMPLES);
    let varies = |window: &&[f32]| window.iter().any(|&y| y != window[0]);
    let all: Vec<&[f32]> =
        traces.iter().flat_map(|trace| trace.chunks_exact(length)).filter(varies).collect();
    // A step that shared a factor with the windows in a trace would meet the same few times on every trace.
    let in_trace = traces.samples() / length;
    let is_coprime =
        |step: &usize| (2..=*step).all(|k| !(step.is_multiple_of(k) && in_trace.is_multiple_of(k)));
    let step = (all.len().div_ceil(MAX_WINDOWS).max(1)..=all.len()).find(is_coprime).unwrap_or(1);
    all.into_iter().step_by(step).map(standardised).collect()
}

fn standardised(window: &[f32]) -> Vec<f32> {
    let mean = window.iter().map(|&y| f64::from(y)).sum::<f64>() / window.len() as f64;
    let deviations = || window.iter().map(|&y| f64::from(y) - mean);
    let norm = deviations().map(|y| y * y).sum::<f64>().sqrt();
    deviations().map(|y| (y / norm) as f32).collect()
}

/// Kelly's measure, from -1 to 1: by how much the ninth decile lies further from the median than the first does.
fn decile_skewness(window: &[f32]) -> f64 {
    let mut sorted = window.to_vec();
    sorted.sort_by(f32::total_cmp);
    let (count, tenth) = (sorted.len(), sorted.len() / 10);
    let [low, high] = [sorted[tenth], sorted[count - 1 - tenth]].map(f64::from);
    let median = f64::from(sorted[(count - 1) / 2] + sorted[count / 2]) / 2.0;
    if high > low { (high + low - 2.0 * median) / (high - low) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_traces_that_are_a_little_lopsided_are_no_envelope() {
        // Each value from -1 to 1 comes once, in a scrambled order. The deciles' skewness is 0.8 times the `bend`.
        let windows = |bend: f32| {
            let level = |t: usize| (t * (t + 1) / 2 % 512) as f32 / 256.0 - 1.0;
            let trace: Vec<f32> = (0..512).map(level).map(|y| y + bend * y * y).collect();
            vec![standardised(&trace); MIN_WINDOWS]
        };
        assert!(!has_envelope_shape(&windows(0.11)) && has_envelope_shape(&windows(0.25)));
    }
}
