//! Plain sums of adjacent traces, for the sparse search on very noisy lines.
//!
//! The trace mixing of `blindseis-field` follows dips, and in heavy noise its dips and weights follow the noise a
//! little. That biases the wavelet, so flat lines get plain sums.

use blindseis_signal::Section;

/// Where noise outweighs signal and the signal barely changes from trace to trace, sums of neighbours show the same
/// wavelet far more clearly. There are none unless the dip lets `min_fold` traces be summed.
pub(super) fn stack_if_noisy(
    sample: &Section,
    noise_variance: f64,
    min_fold: usize,
) -> Option<Section> {
    let (data, samples) = (sample.data(), sample.samples());
    let shared = |apart: usize| {
        let pairs = data
            .iter()
            .zip(data.iter().skip(apart * samples))
            .map(|(&a, &b)| f64::from(a) * f64::from(b));
        let (sum, count) = pairs
            .filter(|&product| product != 0.0)
            .fold((0.0, 0.0), |(sum, count), product| (sum + product, count + 1.0));
        sum / count
    };
    let signal = sample.power() - noise_variance;
    if signal > 0.5 * noise_variance
        || sample.traces() < 32
        || shared(1) < 0.5 * signal.max(0.02 * noise_variance)
    {
        return None;
    }
    let fold = [2, 4, 8]
        .into_iter()
        .take_while(|&fold| shared(fold / 2 + 1) > 0.85 * shared(1))
        .last()
        .filter(|&fold| fold >= min_fold)?;
    // A dead trace stands between traces that are not neighbours.
    let traces: Vec<&[f32]> = sample.iter().collect();
    let runs = traces.split(|trace| trace.iter().all(|&y| y == 0.0));
    let sum = |group: &[&[f32]], t: usize| {
        if group.iter().any(|trace| trace[t] == 0.0) {
            0.0
        } else {
            group.iter().map(|trace| trace[t]).sum()
        }
    };
    sample
        .with_data(
            runs.flat_map(|run| run.chunks_exact(fold))
                .flat_map(|group| (0..samples).map(move |t| sum(group, t)))
                .collect(),
        )
        .ok()
}
