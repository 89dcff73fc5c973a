use std::f64::consts::PI;

use blindseis_signal::{Noise, Section, merit, spectrum};

/// A neighbour counts for nothing below the first local correlation, and in full above the second.
const TRUST: (f64, f64) = (0.65, 0.85);
/// Taps on each side of the interpolator.
const TAPS: usize = 4;

/// Lines traces up with their neighbours along the local dip.
///
/// The dip is the shift, of up to 0.6 dominant periods, that correlates best in a sliding window of
/// about six periods. A small fault is followed like a dip. Across a large fault or the edge of a
/// gather the correlation is low, and the neighbour is not used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Neighbours {
    block: usize,
    reach: usize,
}

/// How a neighbour matches a trace around one block.
#[derive(Clone, Copy)]
struct Match {
    shift: f64,
    correlation: f64,
    /// What brings the neighbour to the trace's amplitude.
    gain: f64,
}

impl Neighbours {
    /// For traces with a dominant period of `period` samples.
    pub fn new(period: f64) -> Self {
        Self {
            block: ((2.0 * period) as usize).clamp(12, 256),
            reach: ((0.6 * period).ceil() as usize).clamp(2, 64),
        }
    }

    /// `trace` averaged with those of its `neighbours` that match it, where they do. They are
    /// further looks at the same earth, so this lowers the noise. Mutes stay zero.
    pub fn mix(&self, trace: &[f32], neighbours: &[&[f32]]) -> Vec<f32> {
        let (mut sums, mut weights) = (trace.to_vec(), vec![1.0; trace.len()]);
        for neighbour in neighbours {
            let likeness = |found: &Match| {
                ((found.correlation - TRUST.0) / (TRUST.1 - TRUST.0)).clamp(0.0, 1.0) as f32
            };
            self.add(neighbour, &self.matches(trace, neighbour), likeness, &mut sums, &mut weights);
        }
        trace
            .iter()
            .zip(sums)
            .zip(weights)
            .map(|((&y, sum), weight)| if y == 0.0 { 0.0 } else { sum / weight })
            .collect()
    }

    /// The spectrum of what traces do not share with their two neighbours, which is a good measure
    /// of the noise. `None` if neighbours are too unlike for that, or there are none.
    pub fn unshared(&self, section: &Section) -> Option<Noise> {
        let traces: Vec<&[f32]> = section.iter().collect();
        let (mut residuals, mut correlations) = (Vec::new(), Vec::new());
        // Odd steps keep clear of any pattern in the traces.
        for [left, trace, right] in
            traces.array_windows().step_by((section.data().len() / 150_000) | 1)
        {
            let (mut sums, mut weights) = (vec![0.0; trace.len()], vec![0.0; trace.len()]);
            for neighbour in [left, right] {
                let matches = self.matches(trace, neighbour);
                correlations.extend(
                    matches.iter().filter(|found| found.gain > 0.0).map(|found| found.correlation),
                );
                self.add(neighbour, &matches, |_| 1.0, &mut sums, &mut weights);
            }
            let both = trace.iter().zip(sums).zip(weights);
            residuals.extend(both.map(|((&y, sum), weight)| {
                if y != 0.0 && weight > 1.99 { y - sum / weight } else { 0.0 }
            }));
        }
        let residuals =
            section.with_data(residuals).ok().filter(|_| merit::median(correlations) > 0.7)?;
        let [all, left] = [section, &residuals]
            .map(|part| spectrum::from_autocovariance(&spectrum::autocovariance(part, 48), 128));
        // The mean of two neighbours brings half as much noise again. Even where neighbours are equal, the
        // model does not fit a real trace to better than 25 dB, so the noise is never put lower.
        let floor = 0.003 * spectrum::mean(&all);
        Noise::coloured(
            all.iter().zip(left).map(|(all, left)| (left / 1.5).min(*all) + floor).collect(),
        )
        .ok()
    }

    fn matches(&self, trace: &[f32], neighbour: &[f32]) -> Vec<Match> {
        let blocks = trace.len().div_ceil(self.block);
        let products = |a: &[f32], b: &[f32], lag: isize| {
            let in_block = |index: usize| {
                let start = (index * self.block).max(lag.min(0).unsigned_abs());
                let a = a.get(start..a.len().min((index + 1) * self.block)).unwrap_or_default();
                let b = b.get(start.saturating_add_signed(lag)..).unwrap_or_default();
                a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
            };
            spectrum::smooth(&(0..blocks).map(in_block).collect::<Vec<f64>>(), 2)
        };
        let reach = self.reach as isize;
        let cross: Vec<Vec<f64>> =
            (-reach - 1..=reach + 1).map(|lag| products(trace, neighbour, lag)).collect();
        let (own, other) = (products(trace, trace, 0), products(neighbour, neighbour, 0));
        let at = |block: usize| {
            if own[block] * other[block] <= 0.0 {
                return Match { shift: 0.0, correlation: 0.0, gain: 0.0 };
            }
            let best = (1..cross.len() - 1)
                .max_by(|&a, &b| cross[a][block].total_cmp(&cross[b][block]))
                .unwrap_or(1);
            let [before, peak, after] = [best - 1, best, best + 1].map(|lag| cross[lag][block]);
            let offset = (0.5 * (after - before)
                / (2.0 * peak - before - after).max(f64::MIN_POSITIVE))
            .clamp(-0.5, 0.5);
            let correlation =
                (peak + 0.25 * (after - before) * offset) / (own[block] * other[block]).sqrt();
            Match {
                shift: best as f64 - 1.0 - reach as f64 + offset,
                correlation,
                gain: (own[block] / other[block]).sqrt(),
            }
        };
        (0..blocks).map(at).collect()
    }

    /// Adds the neighbour, moved by each block's shift and faded from one block's middle to the next's.
    fn add(
        &self,
        neighbour: &[f32],
        matches: &[Match],
        likeness: impl Fn(&Match) -> f32,
        sums: &mut [f32],
        weights: &mut [f32],
    ) {
        let sinc = |x: f64| if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) };
        for (index, found) in matches
            .iter()
            .enumerate()
            .filter(|(_, found)| found.gain > 0.0 && likeness(found) > 0.0)
        {
            let (whole, likeness) = (found.shift.floor(), likeness(found));
            let taps: [f32; 2 * TAPS] = std::array::from_fn(|i| {
                let x = i as f64 + 1.0 - TAPS as f64 - (found.shift - whole);
                (found.gain * sinc(x) * sinc(x / TAPS as f64)) as f32
            });
            let middle = index * self.block + self.block / 2;
            for t in middle.saturating_sub(self.block)..sums.len().min(middle + self.block) {
                let start = t.checked_add_signed(whole as isize + 1 - TAPS as isize);
                let Some(near) = start.and_then(|start| neighbour.get(start..start + 2 * TAPS))
                else {
                    continue;
                };
                if near[TAPS - 1] != 0.0 || near[TAPS] != 0.0 {
                    let weight = likeness * (1.0 - t.abs_diff(middle) as f32 / self.block as f32);
                    sums[t] += weight * near.iter().zip(&taps).map(|(y, tap)| y * tap).sum::<f32>();
                    weights[t] += weight;
                }
            }
        }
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
