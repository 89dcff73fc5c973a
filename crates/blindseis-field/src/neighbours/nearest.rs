//! Three-trace mixing, as in model format 1.
//!
//! [`Lateral`](crate::Lateral) mixes more traces and is quicker, but must know the noise and the half-width. This needs neither,
//! so it serves stored models without a half-width, and the papers' estimators, which measure no conditions.

use blindseis_signal::samples::dot;
use blindseis_signal::sinc::lanczos;
use blindseis_signal::{Noise, Section, merit, spectrum};

use crate::numeric::ramp;

/// A neighbour counts for nothing below the first local correlation, and in full above the second.
const CORRELATION_RAMP: [f64; 2] = [0.65, 0.85];
/// What neighbours do not share is taken for noise only if they usually correlate by more than this.
const MIN_CORRELATION_FOR_NOISE: f64 = 0.7;
/// Taps on each side of the interpolator.
const TAPS: usize = 4;

/// Lines traces up with their neighbours along the local dip.
///
/// The dip is the shift, of up to 0.6 dominant periods, that correlates best in a sliding window of
/// about six periods. A small fault is followed like a dip. Across a large fault or the edge of a
/// gather the correlation is low, and the neighbour is not used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Neighbours {
    /// The samples that have one dip.
    block: usize,
    max_lag: usize,
}

/// How a neighbour matches a trace around one block.
#[derive(Clone, Copy)]
struct Match {
    shift: f64,
    correlation: f64,
    /// What brings the neighbour to the trace's amplitude. It is zero if either is muted.
    scale: f64,
}

/// A weighted sum of traces, with the sum of its weights at each sample.
struct Stack {
    sums: Vec<f32>,
    weights: Vec<f32>,
}

impl Neighbours {
    /// For traces with a dominant period of `period` samples.
    pub fn new(period: f64) -> Self {
        Self {
            block: ((2.0 * period) as usize).clamp(12, 256),
            max_lag: ((0.6 * period).ceil() as usize).clamp(2, 64),
        }
    }

    /// `trace` averaged with those of its `neighbours` that match it, where they do. They are
    /// further looks at the same earth, so this lowers the noise. Mutes stay zero.
    pub fn mix(&self, trace: &[f32], neighbours: &[&[f32]]) -> Vec<f32> {
        let likeness = |found: &Match| ramp(found.correlation, CORRELATION_RAMP) as f32;
        let mut stack = Stack { sums: trace.to_vec(), weights: vec![1.0; trace.len()] };
        for neighbour in neighbours {
            self.add(neighbour, &self.matches(trace, neighbour), likeness, &mut stack);
        }
        (0..trace.len()).map(|t| if trace[t] == 0.0 { 0.0 } else { stack.mean(t) }).collect()
    }

    /// The spectrum of what traces do not share with their two neighbours, which is a good measure
    /// of the noise. `None` if neighbours are too unlike for that, or there are none.
    pub fn unshared(&self, section: &Section) -> Option<Noise> {
        let traces: Vec<&[f32]> = section.iter().collect();
        // Odd steps keep clear of any pattern in the traces.
        let step = (section.data().len() / 150_000) | 1;
        let (mut residuals, mut correlations) = (Vec::new(), Vec::new());
        for [left, trace, right] in traces.array_windows().step_by(step) {
            let mut stack = Stack { sums: vec![0.0; trace.len()], weights: vec![0.0; trace.len()] };
            for neighbour in [left, right] {
                let matches = self.matches(trace, neighbour);
                let live = matches.iter().filter(|found| found.scale > 0.0);
                correlations.extend(live.map(|found| found.correlation));
                self.add(neighbour, &matches, |_| 1.0, &mut stack);
            }
            for (t, &y) in trace.iter().enumerate() {
                let has_both = stack.weights[t] > 1.99;
                residuals.push(if y != 0.0 && has_both { y - stack.mean(t) } else { 0.0 });
            }
        }
        let are_alike = merit::median(correlations) > MIN_CORRELATION_FOR_NOISE;
        let residuals = section.with_data(residuals).ok().filter(|_| are_alike)?;

        let spectrum_of = |traces: &Section| {
            spectrum::from_autocovariance(&spectrum::autocovariance(traces, 48), 128)
        };
        let (whole, unshared) = (spectrum_of(section), spectrum_of(&residuals));
        // The mean of two neighbours brings half as much noise again. Even where neighbours are equal, the
        // model does not fit a real trace to better than 25 dB, so the noise is never put lower.
        let floor = 0.003 * spectrum::mean(&whole);
        let noise = whole
            .iter()
            .zip(unshared)
            .map(|(&whole, unshared)| (unshared / 1.5).min(whole) + floor);
        Noise::coloured(noise.collect()).ok()
    }

    /// The best match in each block. A parabola through the correlations puts it between the lags.
    fn matches(&self, trace: &[f32], neighbour: &[f32]) -> Vec<Match> {
        let (max_lag, blocks) = (self.max_lag as isize, trace.len().div_ceil(self.block));
        let by_lag: Vec<Vec<f64>> = (-max_lag - 1..=max_lag + 1)
            .map(|lag| self.products(trace, neighbour, lag, blocks))
            .collect();
        let own_energy = self.products(trace, trace, 0, blocks);
        let its_energy = self.products(neighbour, neighbour, 0, blocks);
        let in_block = |block: usize| {
            let (own_energy, its_energy) = (own_energy[block], its_energy[block]);
            if own_energy * its_energy <= 0.0 {
                return Match { shift: 0.0, correlation: 0.0, scale: 0.0 };
            }
            let product = |index: usize| by_lag[index][block];
            let best = (1..by_lag.len() - 1)
                .max_by(|&a, &b| product(a).total_cmp(&product(b)))
                .unwrap_or(1);
            let (before, peak, after) = (product(best - 1), product(best), product(best + 1));
            let curvature = (2.0 * peak - before - after).max(f64::MIN_POSITIVE);
            let offset = (0.5 * (after - before) / curvature).clamp(-0.5, 0.5);
            let top = peak + 0.25 * (after - before) * offset;
            Match {
                shift: best as f64 - 1.0 - max_lag as f64 + offset,
                correlation: top / (own_energy * its_energy).sqrt(),
                scale: (own_energy / its_energy).sqrt(),
            }
        };
        (0..blocks).map(in_block).collect()
    }

    /// `Σ a[t] b[t + lag]` over each of the `blocks`, smoothed over five blocks.
    fn products(&self, a: &[f32], b: &[f32], lag: isize, blocks: usize) -> Vec<f64> {
        let in_block = |index: usize| {
            let start = (index * self.block).max(lag.min(0).unsigned_abs());
            let a = a.get(start..a.len().min((index + 1) * self.block)).unwrap_or_default();
            dot(a, b.get(start.saturating_add_signed(lag)..).unwrap_or_default())
        };
        let sums: Vec<f64> = (0..blocks).map(in_block).collect();
        spectrum::smooth(&sums, 2)
    }

    /// Adds the neighbour, moved by each block's shift and faded from one block's middle to the next's.
    fn add(
        &self,
        neighbour: &[f32],
        matches: &[Match],
        likeness: impl Fn(&Match) -> f32,
        stack: &mut Stack,
    ) {
        for (index, found) in matches.iter().enumerate() {
            let likeness = likeness(found);
            if !(found.scale > 0.0 && likeness > 0.0) {
                continue;
            }
            let whole_samples = found.shift.floor();
            let taps: [f32; 2 * TAPS] = std::array::from_fn(|i| {
                let apart = i as f64 + 1.0 - TAPS as f64 - (found.shift - whole_samples);
                lanczos(found.scale, apart, TAPS as f64) as f32
            });
            let middle = index * self.block + self.block / 2;
            for t in middle.saturating_sub(self.block)..stack.sums.len().min(middle + self.block) {
                let start = t.checked_add_signed(whole_samples as isize + 1 - TAPS as isize);
                let Some(near) = start.and_then(|start| neighbour.get(start..start + 2 * TAPS))
                else {
                    continue;
                };
                if near[TAPS - 1] != 0.0 || near[TAPS] != 0.0 {
                    let moved: f32 = near.iter().zip(&taps).map(|(y, tap)| y * tap).sum();
                    let weight = likeness * (1.0 - t.abs_diff(middle) as f32 / self.block as f32);
                    stack.sums[t] += weight * moved;
                    stack.weights[t] += weight;
                }
            }
        }
    }
}

impl Stack {
    fn mean(&self, t: usize) -> f32 {
        self.sums[t] / self.weights[t]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::stream;
    use blindseis_signal::synth::{Colour, Scenario, with_noise};

    /// Copies of one dense trace, each moved up by `time(trace)` samples: clean, and at 12 dB.
    fn line(time: impl Fn(usize) -> usize) -> [Section; 2] {
        let long = Scenario::Marine.draw_with((1, 1200), f64::INFINITY, 0).unwrap().traces;
        let data = (0..20).flat_map(|trace| long.data()[150 + time(trace)..][..700].to_vec());
        let clean = Section::new(data.collect(), 700, 4.0).unwrap();
        [with_noise(&clean, 12.0, Colour::White, &mut stream(0, &[])).unwrap(), clean]
    }

    /// The error of trace 10 after mixing, over its error before.
    fn error_ratio([noisy, clean]: &[Section; 2]) -> f32 {
        let error = |trace: &[f32]| {
            trace.iter().zip(clean.trace(10)).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
        };
        error(&Neighbours::new(8.0).mix(noisy.trace(10), &[noisy.trace(9), noisy.trace(11)]))
            / error(noisy.trace(10))
    }

    #[test]
    fn mixing_follows_dips_and_lowers_the_noise() {
        assert!(error_ratio(&line(|_| 0)) < 0.5);
        assert!(error_ratio(&line(|trace| 3 * trace)) < 0.5);
    }

    #[test]
    fn faults_are_not_smeared() {
        for throw in [2, 4, 9, 30, 200] {
            let ratio = error_ratio(&line(|trace| if trace > 10 { throw } else { 0 }));
            assert!(ratio < 0.9, "throw {throw}: {ratio}");
        }
    }

    #[test]
    fn what_is_not_shared_is_the_noise() {
        let [noisy, clean] = line(|trace| 2 * trace);
        let found = Neighbours::new(8.0).unshared(&noisy).unwrap().variance();
        assert!((found / clean.power() / 10f64.powf(-1.2) - 1.0).abs() < 0.2, "{found}");
        assert_eq!(Neighbours::new(8.0).unshared(&Scenario::Spikes.draw(0).unwrap().traces), None);
    }
}
