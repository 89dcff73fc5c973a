//! The weighted mean of a trace and its neighbours along the dip.

use std::ops::Range;

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::dips::{self, CHUNK, Grid};
use crate::mean::{Aligned, Mean, Mixed};

/// Averages each trace with up to `reach` neighbours on each side.
///
/// Dips come from correlations that are pooled over traces, and are followed from each trace to the
/// next. With `e` the mismatch beyond what noise explains, over the noise, a neighbour weighs
/// `1 / (1 + e/2 + e²)`, and never more than a nearer one. So a fault, a lens or an unrelated trace
/// stops the averaging wherever it stands above the noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lateral {
    grid: Grid,
    reach: usize,
}

impl Lateral {
    /// The widest reach.
    pub const MOST_REACH: usize = 12;

    /// For traces with a dominant period of `period` samples.
    pub fn new(period: f64, reach: usize) -> Self {
        Self { grid: Grid::new(period), reach: reach.min(Self::MOST_REACH) }
    }

    /// How many traces on each side have a say in a trace's result.
    pub fn halo(self) -> usize {
        if self.reach == 0 { 0 } else { self.reach + self.pool() }
    }

    /// Averages the `wanted` ones of some adjacent `traces`.
    ///
    /// Dips and weights come from the `guides`: the same traces, or filtered so that signal stands
    /// out. `noise(trace, sample)` is the variance of a guide's noise.
    pub fn mix(
        self,
        traces: &[&[f32]],
        guides: &[&[f32]],
        noise: &(dyn Fn(usize, usize) -> f32 + Sync),
        wanted: Range<usize>,
    ) -> Vec<Mixed> {
        let aligned = self.align(guides, wanted.clone());
        // Each thread slides along a stretch, and prepares each trace in it once.
        let each = wanted.len().div_ceil(rayon::current_num_threads()).max(16);
        let stretch = |start: usize| {
            let mut mean = Mean::new(&aligned, traces, self.reach);
            (start..wanted.end.min(start + each)).map(move |index| mean.of(index, noise))
        };
        wanted.clone().into_par_iter().step_by(each).flat_map_iter(stretch).collect()
    }

    /// Dips are pooled over this many pairs on each side. The wider the reach, the noisier the
    /// traces and the farther an error of dip is carried.
    fn pool(self) -> usize {
        self.reach.max(2)
    }

    pub(crate) fn align<'a>(self, guides: &'a [&'a [f32]], wanted: Range<usize>) -> Aligned<'a> {
        let (grid, level, pool) = (self.grid, Level::new(), self.pool());
        let pairs = |reach: usize| match self.reach {
            0 => 0..0,
            _ => {
                wanted.start.saturating_sub(reach)
                    ..(wanted.end + reach).min(guides.len()).saturating_sub(1)
            }
        };
        let (used, pooled) = (pairs(self.reach), pairs(self.halo()));
        let products: Vec<Vec<f32>> = pooled
            .clone()
            .into_par_iter()
            .map(|pair| grid.products(level, guides[pair], guides[pair + 1]))
            .collect();
        let between = grid.between(guides.first().map_or(1, |guide| guide.len().div_ceil(CHUNK)));
        let dip = |pair: usize| {
            let mut sums = vec![0.0; products[0].len()];
            dispatch!(level, _simd => {
                for other in pair.saturating_sub(pool).max(pooled.start)..pooled.end.min(pair + pool + 1) {
                    let weight = (pool + 1 - other.abs_diff(pair)) as f32;
                    sums.iter_mut().zip(&products[other - pooled.start]).for_each(|(sum, x)| *sum += weight * x);
                }
            });
            dips::spread(&between, &grid.dips(&sums)).collect()
        };
        let (first, dips) = (used.start, used.into_par_iter().map(dip).collect());
        Aligned { grid, level, guides, between, dips, first }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::{Colour, Scenario, with_noise};
    use blindseis_signal::{Section, stream};

    /// Copies of one trace, each moved up by `time(trace)` samples: at 12 dB, and clean.
    fn line(time: impl Fn(usize) -> usize) -> [Section; 2] {
        let long = Scenario::Marine.draw_with((1, 1400), f64::INFINITY, 0).unwrap().traces;
        let data = (0..30).flat_map(|trace| long.data()[150 + time(trace)..][..700].to_vec());
        let clean = Section::new(data.collect(), 700, 4.0).unwrap();
        [with_noise(&clean, 12.0, Colour::White, &mut stream(0, &[])).unwrap(), clean]
    }

    fn mix(noisy: &Section, part: Range<usize>, index: usize) -> Mixed {
        let traces: Vec<&[f32]> = noisy.iter().take(part.end).skip(part.start).collect();
        let (noise, at) = (noisy.power() as f32 / 16.85, index - part.start);
        Lateral::new(8.0, 4).mix(&traces, &traces, &|_, _| noise, at..at + 1).remove(0)
    }

    /// The error of trace 15 after mixing over its error before, and what mixing says of that.
    fn error_ratio([noisy, clean]: &[Section; 2]) -> (f32, f32) {
        let error = |trace: &[f32]| {
            trace.iter().zip(clean.trace(15)).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
        };
        let mixed = mix(noisy, 0..30, 15);
        (error(&mixed.trace) / error(noisy.trace(15)), mixed.left.iter().sum::<f32>() / 88.0)
    }

    #[test]
    fn mixing_follows_dips_and_knows_how_much_noise_is_left() {
        for dip in [0, 3] {
            let (found, stated) = error_ratio(&line(|trace| dip * trace));
            assert!(found < 0.2 && (found / stated - 1.0).abs() < 0.4, "{found} against {stated}");
        }
    }

    #[test]
    fn faults_and_unrelated_traces_are_not_smeared() {
        for throw in [2, 4, 9, 200] {
            let (ratio, _) = error_ratio(&line(|trace| if trace > 15 { throw } else { 0 }));
            assert!(ratio < 0.5, "throw {throw}: {ratio}");
        }
        assert!(error_ratio(&line(|trace| trace * trace * 37 % 500)).0 < 1.15);
    }

    #[test]
    fn nothing_beyond_the_halo_has_a_say() {
        let ([noisy, _], halo) = (line(|trace| trace / 3), Lateral::new(8.0, 4).halo());
        assert_eq!(mix(&noisy, 15 - halo..16 + halo, 15), mix(&noisy, 0..30, 15));
    }
}
