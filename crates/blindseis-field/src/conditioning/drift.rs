//! An offset or slow drift: telling it from signal, and taking it out.

use blindseis_signal::{Section, live_runs, spectrum};

/// The size of the transform in which drift is looked for.
const SIZE: usize = 1024;
/// The minimum period of the drift's spectral peak, in samples. A peak at a shorter period is taken for signal.
const MIN_PERIOD: usize = 150;

/// The frequency, in cycles a sample, below which the traces hold drift; `None` if they hold little.
pub(crate) fn find(sample: &Section) -> Option<f64> {
    let lags = sample.require_live(64).ok()?.min(160);
    let spectrum_of = |traces: &Section| {
        spectrum::from_autocovariance(&spectrum::autocovariance(traces, lags), SIZE)
    };
    let power = spectrum_of(sample);
    let drift_peak = (0..SIZE / 2).find(|&k| power[k + 1] < power[k])?;
    if MIN_PERIOD * drift_peak >= SIZE {
        return None;
    }
    if let Some(cycles) = low_cut(&power, &power, drift_peak) {
        return Some(cycles);
    }

    // The sidelobes of a strong drift fill the valley, so it is looked for again without them.
    let mut data = sample.data().to_vec();
    data.chunks_mut(sample.samples()).for_each(|trace| subtract(trace, 0.01));
    let mut without_sidelobes = spectrum_of(&sample.with_data(data).ok()?);
    without_sidelobes[..SIZE.div_ceil(50)].fill(power[drift_peak]);
    low_cut(&power, &without_sidelobes, drift_peak)
}

/// The frequency that parts drift from signal, in a spectrum of this `shape`.
///
/// A valley 10 dB deep must lie between them, which sets drift apart from a finely sampled signal.
/// What lies below the valley must have a tenth of the `power` above it.
fn low_cut(power: &[f64], shape: &[f64], drift_peak: usize) -> Option<f64> {
    let valley = (drift_peak..SIZE / 2).find(|&k| shape[k + 1] > shape[k])?;
    let signal_peak = (valley..SIZE / 2).max_by(|&a, &b| shape[a].total_cmp(&shape[b]))?;
    let deepest = shape[valley..=signal_peak].iter().copied().fold(f64::MAX, f64::min);
    let is_parted = shape[signal_peak].min(shape[drift_peak]) > 10.0 * deepest;

    let (below, above) = power.split_at(valley);
    let is_strong = below.iter().sum::<f64>() > 0.1 * above.iter().sum::<f64>();

    // The cut stays two octaves under the signal's peak.
    let bin = (valley as f64).min(signal_peak as f64 / 4.0);
    (is_strong && is_parted).then_some(bin / SIZE as f64)
}

/// Subtracts from each live run the smooth curve `s` that minimises `|y - s|² + λ |s''|²`, with `λ`
/// such that half is taken out at `cycles` a sample. Unlike a filter, it has no transient at the ends.
pub(crate) fn subtract(trace: &mut [f32], cycles: f64) {
    let stiffness = (std::f64::consts::TAU * cycles).powi(-4);
    for run in live_runs(trace) {
        let run = &mut trace[run];
        let drift = smooth_curve(run, stiffness);
        for (y, drift) in run.iter_mut().zip(drift) {
            *y = (f64::from(*y) - drift) as f32;
        }
    }
}

/// Solves `(I + λ DᵀD) s = y`, where `D` takes second differences and `λ` is the `stiffness`.
fn smooth_curve(run: &[f32], stiffness: f64) -> Vec<f64> {
    /// What one second difference, `[1, -2, 1]`, adds to three rows, from the diagonal rightwards.
    const OF_ONE_DIFFERENCE: [[f64; 3]; 3] = [[1.0, -2.0, 1.0], [4.0, -2.0, 0.0], [1.0, 0.0, 0.0]];

    // The matrix is symmetric, so each row keeps only its diagonal and the two entries after it.
    let count = run.len();
    let mut rows = vec![[1.0, 0.0, 0.0]; count];
    for first in 0..count.saturating_sub(2) {
        for (row, terms) in rows[first..].iter_mut().zip(OF_ONE_DIFFERENCE) {
            for (entry, term) in row.iter_mut().zip(terms) {
                *entry += stiffness * term;
            }
        }
    }

    // Gaussian elimination clears the two entries under each diagonal.
    let mut curve: Vec<f64> = run.iter().map(|&y| y.into()).collect();
    for at in 0..count {
        let pivot = rows[at];
        for below in (1..3).filter(|below| at + below < count) {
            let factor = pivot[below] / pivot[0];
            for column in below..3 {
                rows[at + below][column - below] -= factor * pivot[column];
            }
            curve[at + below] -= factor * curve[at];
        }
    }

    // Back substitution gives the curve from its last sample up.
    for at in (0..count).rev() {
        let later: f64 =
            curve[at + 1..].iter().zip(&rows[at][1..]).map(|(s, entry)| s * entry).sum();
        curve[at] = (curve[at] - later) / rows[at][0];
    }
    curve
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;

    #[test]
    fn drift_is_found_and_removed_and_no_scenario_has_any() {
        for scenario in Scenario::ALL {
            assert_eq!(find(&scenario.draw(0).unwrap().traces), None, "{scenario:?}");
        }
        let clean = Scenario::Spikes.draw(0).unwrap().traces;
        let drift = |t: usize| 3.0 + 9.0 * (-(t as f32) / 200.0).exp() * (t as f32 / 70.0).sin();
        let drifting = clean.data().iter().enumerate().map(|(at, y)| y + drift(at % 1000));
        let drifting = clean.with_data(drifting.collect()).unwrap();
        let mut trace = drifting.trace(0).to_vec();
        subtract(&mut trace, find(&drifting).unwrap());
        let error: f32 = trace.iter().zip(clean.trace(0)).map(|(a, b)| (a - b).powi(2)).sum();
        assert!(f64::from(error) < 0.01 * 1000.0 * clean.power(), "{error}");
    }
}
