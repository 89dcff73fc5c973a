//! A trace's power in short blocks, and the trend of its logarithm. The AGC and the first-break picker both start here.

use blindseis_signal::samples::{energy, first_live};
use blindseis_signal::spectrum;

/// The half-width of the trend's fit, in blocks. These 40 periods are twice the length of an air gun's bubble train, so the
/// trend leaves the train its shape.
const TREND_BLOCKS: usize = 32;

/// A floor 30 dB under the local mean power, and the half-width of that mean in blocks. Without it, the silence between the
/// events of a noise-free synthetic would dominate the logarithm.
const FLOOR: f64 = 1e-3;
const FLOOR_BLOCKS: usize = 8;

/// The mean square of each block of a trace.
pub(crate) struct Blocks {
    /// The sample at which the first block starts.
    pub(crate) start: usize,
    /// The samples in a block.
    pub(crate) length: usize,
    /// Muted blocks have zero.
    pub(crate) powers: Vec<f64>,
}

impl Blocks {
    /// The samples in a block of 1.25 dominant periods, which is enough to average the power of a cycle.
    pub(crate) fn length_for(period: f64) -> usize {
        (1.25 * period).clamp(8.0, 128.0) as usize
    }

    /// Blocks from the first live sample on, so that zeros before and after a trace change nothing. A
    /// block that is partly muted has the power of its live samples.
    pub(crate) fn of(trace: &[f32], length: usize) -> Self {
        let start = first_live(trace).unwrap_or(0);
        let power = |block: &[f32]| {
            let live = block.iter().filter(|&&y| y != 0.0).count();
            energy(block) / live.max(1) as f64
        };
        Self { start, length, powers: trace[start..].chunks(length).map(power).collect() }
    }

    /// Blocks from the very first sample, which are at the same times on every trace.
    pub(crate) fn aligned(trace: &[f32], length: usize) -> Self {
        let powers = trace.chunks(length).map(|block| energy(block) / block.len() as f64);
        Self { start: 0, length, powers: powers.collect() }
    }
}

/// The power that is expected at each block, given the live blocks near it.
///
/// A straight line is fitted to `ln(power)` under a triangular window, and read at the window's middle.
/// A gain adds its own logarithm to that of the power. Any smooth gain is nearly straight within a
/// window, so it passes into the trend, and `power / trend` does not depend on it.
pub(crate) fn trend(powers: &[f64]) -> Vec<f64> {
    let nearby = spectrum::smooth(powers, FLOOR_BLOCKS);
    let logs: Vec<f64> =
        powers.iter().zip(nearby).map(|(power, nearby)| (power + FLOOR * nearby).ln()).collect();

    // These are the sums of least squares under the window. A muted block adds nothing to them.
    let windowed = |term: &dyn Fn(usize) -> f64| {
        let terms = (0..powers.len()).map(|at| if powers[at] > 0.0 { term(at) } else { 0.0 });
        spectrum::smooth(&terms.collect::<Vec<_>>(), TREND_BLOCKS)
    };
    let live = windowed(&|_| 1.0);
    let time = windowed(&|at| at as f64);
    let time_squared = windowed(&|at| at as f64 * at as f64);
    let log = windowed(&|at| logs[at]);
    let time_by_log = windowed(&|at| at as f64 * logs[at]);

    let line_at = |at: usize| {
        if powers[at] == 0.0 {
            return 0.0;
        }
        let (mean_time, mean_log) = (time[at] / live[at], log[at] / live[at]);
        let variance = time_squared[at] / live[at] - mean_time * mean_time;
        let covariance = time_by_log[at] / live[at] - mean_time * mean_log;
        // One block's worth of damping keeps the slope small where only a few blocks are live.
        let slope = covariance / (variance + 1.0);
        (mean_log + slope * (at as f64 - mean_time)).exp()
    };
    (0..powers.len()).map(line_at).collect()
}

/// Each power over its [`trend`]. Muted blocks stay zero.
pub(crate) fn over_trend(powers: &[f64], trend: &[f64]) -> Vec<f64> {
    let ratio = |(&power, &trend): (&f64, &f64)| if power > 0.0 { power / trend } else { 0.0 };
    powers.iter().zip(trend).map(ratio).collect()
}
