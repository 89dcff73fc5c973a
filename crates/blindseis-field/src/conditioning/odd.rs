//! Trace editing: finding the odd traces, such as auxiliary channels, bad geophones and pure noise.

use blindseis_signal::Section;
use blindseis_signal::merit::median;
use blindseis_signal::periodogram::Periodogram;
use blindseis_signal::samples::energy;
use rayon::prelude::*;

/// A trace is odd if its spectrum overlaps the median one by less than this, where 1 is the same shape, and is four times as far
/// from it as is usual. Good traces of one shot overlap far better.
const MIN_OVERLAP: f64 = 0.8;
/// The maximum ratio, either way, of a trace's power to its neighbours': 30 dB, more than offset or coupling explains.
const MAX_POWER_RATIO: f64 = 1000.0;
/// The samples in each window of a trace's spectrum.
const WINDOW: usize = 64;
/// Fewer live traces than this do not show what is usual.
const MIN_TRACES: usize = 8;

/// One live trace.
struct Fingerprint {
    index: usize,
    /// Its coarse amplitude spectrum, of unit energy.
    shape: Vec<f64>,
    /// The log of its energy before AGC.
    log_energy: f64,
}

/// The indices of the odd traces. `balanced` is `raw` after AGC.
pub(crate) fn find(raw: &Section, balanced: &Section) -> Vec<usize> {
    let hann = Periodogram::hann(WINDOW, WINDOW);
    let fingerprint = |index: usize| {
        let shape = shape(balanced.trace(index), &hann)?;
        Some(Fingerprint { index, shape, log_energy: energy(raw.trace(index)).ln() })
    };
    let traces: Vec<Fingerprint> =
        (0..raw.traces()).into_par_iter().filter_map(fingerprint).collect();
    if traces.len() < MIN_TRACES {
        return Vec::new();
    }

    let usual_shape =
        normalised((0..=WINDOW / 2).map(|k| median(traces.iter().map(|trace| trace.shape[k]))));
    let distance = |trace: &Fingerprint| {
        1.0 - trace.shape.iter().zip(&usual_shape).map(|(a, b)| a * b).sum::<f64>()
    };
    let max_distance = (4.0 * median(traces.iter().map(distance))).max(1.0 - MIN_OVERLAP);

    let mut odd = Vec::new();
    for (at, trace) in traces.iter().enumerate() {
        let nine_nearest = &traces[at.saturating_sub(4)..traces.len().min(at + 5)];
        let usual_log_energy = median(nine_nearest.iter().map(|near| near.log_energy));
        let has_odd_power = (trace.log_energy - usual_log_energy).abs() > MAX_POWER_RATIO.ln();
        if has_odd_power || distance(trace) > max_distance {
            odd.push(trace.index);
        }
    }
    odd
}

/// A coarse amplitude spectrum of unit energy. `None` if the trace is dead.
fn shape(trace: &[f32], hann: &Periodogram) -> Option<Vec<f64>> {
    let mut power = [0.0; WINDOW / 2 + 1];
    for window in trace.chunks_exact(WINDOW) {
        power.iter_mut().zip(hann.of(window)).for_each(|(sum, power)| *sum += power);
    }
    let is_live = power.iter().any(|&power| power > 0.0);
    is_live.then(|| normalised(power.iter().map(|power| power.sqrt())))
}

fn normalised(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let values: Vec<f64> = values.collect();
    let norm = values.iter().map(|x| x * x).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    values.iter().map(|x| x / norm).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Survey;

    #[test]
    fn a_sweep_and_a_faint_trace_are_odd_and_the_rest_are_not() {
        let clean = Survey::Stack.draw_with((24, 700), 0).unwrap().traces;
        assert_eq!(find(&clean, &clean), []);
        let (mut data, level) = (clean.data().to_vec(), clean.power().sqrt() as f32);
        (0..700).for_each(|t| data[3 * 700 + t] = level * (2.5 * t as f32).sin());
        data[10 * 700..11 * 700].iter_mut().for_each(|y| *y *= 1e-3);
        let spoilt = clean.with_data(data).unwrap();
        assert_eq!(find(&spoilt, &spoilt), [3, 10]);
    }
}
