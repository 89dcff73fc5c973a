//! The weighted mean of a trace and its neighbours along the dip.

use std::ops::Range;

use fearless_simd::Level;
use rayon::prelude::*;

use crate::dips::{self, CHUNK, Grid};

/// The mismatch that noise alone gives scatters by about a fifth over five blocks, so only what
/// exceeds it by twice that counts as a change in the earth. Within one block, which is where a lens
/// shows, noise reaches 2.1 times its mean about once in twenty-five.
const SCATTER: [f32; 2] = [1.4, 2.1];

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

/// One trace after averaging.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mixed {
    /// The samples. Zeros stay zero.
    pub trace: Vec<f32>,
    /// For each eight samples, the share of the noise's power that is left.
    pub left: Vec<f32>,
    /// For each eight samples, the weight of the trace itself.
    pub own: Vec<f32>,
}

/// A run of adjacent traces with the dips between them.
pub(crate) struct Aligned<'a> {
    grid: Grid,
    level: Level,
    guides: &'a [&'a [f32]],
    /// For each pair from `first` on, a dip for each block.
    dips: Vec<Vec<f32>>,
    first: usize,
}

impl Mixed {
    /// The mean of [`left`](Self::left) over the live samples, or one if there are none.
    pub fn mean_left(&self) -> f64 {
        let live =
            self.left.iter().zip(self.trace.iter().step_by(CHUNK)).filter(|(_, y)| **y != 0.0);
        let (sum, count) = live
            .fold((1e-9, 1e-9), |(sum, count), (&left, _)| (sum + f64::from(left), count + 1.0));
        sum / count
    }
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
        wanted.into_par_iter().map(|index| self.mix_one(&aligned, traces, index, noise)).collect()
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
        let dip = |pair: usize| {
            let mut sums = vec![0.0; products[0].len()];
            for other in
                pair.saturating_sub(pool).max(pooled.start)..pooled.end.min(pair + pool + 1)
            {
                let weight = (pool + 1 - other.abs_diff(pair)) as f32;
                sums.iter_mut()
                    .zip(&products[other - pooled.start])
                    .for_each(|(sum, x)| *sum += weight * x);
            }
            grid.dips(&sums)
        };
        Aligned {
            grid,
            level,
            guides,
            first: used.start,
            dips: used.into_par_iter().map(dip).collect(),
        }
    }

    fn mix_one(
        self,
        aligned: &Aligned<'_>,
        traces: &[&[f32]],
        index: usize,
        noise: &(dyn Fn(usize, usize) -> f32 + Sync),
    ) -> Mixed {
        let (trace, grid) = (traces[index], self.grid);
        let (mut sums, guide) = (chunked(trace), chunked(aligned.guides[index]));
        let chunks = sums.len();
        let middles = (0..trace.len()).step_by(grid.block()).map(|t| t + grid.block() / 2);
        let noises: Vec<f32> = middles.map(|t| noise(index, t).max(f32::MIN_POSITIVE)).collect();
        let (mut weights, mut squares) = (vec![1.0; chunks], vec![1.0; chunks]);
        for side in [-1, 1] {
            let mut likenesses = vec![1.0_f32; noises.len()];
            for apart in 1..=self.reach {
                let Some((other, shifts)) = aligned.shifts(index, side * apart as isize) else {
                    break;
                };
                let moved = dips::moved(aligned.level, aligned.guides[other], &shifts);
                for ((likeness, mismatch), noise) in
                    likenesses.iter_mut().zip(mismatches(grid, &guide, &moved)).zip(&noises)
                {
                    let change = (mismatch[0] / noise - 2.0 * SCATTER[0])
                        .max(mismatch[1] / noise - 2.0 * SCATTER[1])
                        .max(0.0);
                    // A change in the earth is much the same on all the neighbours of one side, so it
                    // does not average away as noise does. Without the square, a lens three traces
                    // wide keeps under 0.8 of its amplitude, and with it 0.9.
                    *likeness = likeness.min(1.0 / (1.0 + 0.5 * change + change * change));
                }
                let moved = match std::ptr::eq(traces[other], aligned.guides[other]) {
                    true => moved,
                    false => dips::moved(aligned.level, traces[other], &shifts),
                };
                let taper = 1.0 - (apart as f32 / (self.reach + 1) as f32).powi(2);
                for (at, (chunk, likeness)) in
                    moved.iter().zip(grid.spread(&likenesses, chunks)).enumerate()
                {
                    let weight = if chunk[0] == 0.0 { 0.0 } else { taper * likeness };
                    sums[at] = std::array::from_fn(|i| sums[at][i] + weight * chunk[i]);
                    (weights[at], squares[at]) =
                        (weights[at] + weight, squares[at] + weight * weight);
                }
            }
        }
        let own: Vec<f32> = weights.iter().map(|weight| 1.0 / weight).collect();
        sums.iter_mut().zip(&own).for_each(|(chunk, own)| *chunk = chunk.map(|sum| sum * own));
        let mean = trace.iter().zip(sums.as_flattened());
        Mixed {
            trace: mean.map(|(&y, &mean)| if y == 0.0 { 0.0 } else { mean }).collect(),
            left: squares.iter().zip(&own).map(|(square, own)| square * own * own).collect(),
            own,
        }
    }
}

impl Aligned<'_> {
    /// The trace `apart` from trace `index`, and for each chunk the shift that lines it up.
    fn shifts(&self, index: usize, apart: isize) -> Option<(usize, Vec<f32>)> {
        let other = index.checked_add_signed(apart).filter(|&other| other < self.guides.len())?;
        let between = &self.dips[index.min(other) - self.first..index.max(other) - self.first];
        let mut sums = vec![0.0; between[0].len()];
        for dips in between {
            sums.iter_mut().zip(dips).for_each(|(sum, dip)| *sum += apart.signum() as f32 * dip);
        }
        Some((other, self.grid.spread(&sums, self.guides[index].len().div_ceil(CHUNK))))
    }

    /// Guide `index` less the mean of the two `apart` from it, and zero where one is missing.
    pub(crate) fn unshared(&self, index: usize, apart: isize) -> Option<Vec<f32>> {
        let moved = |apart: isize| {
            let (other, shifts) = self.shifts(index, apart)?;
            Some(dips::moved(self.level, self.guides[other], &shifts))
        };
        let (before, after) = (moved(-apart)?, moved(apart)?);
        let near = before.as_flattened().iter().zip(after.as_flattened());
        let rest = |(&y, (&a, &b)): (&f32, _)| {
            if [y, a, b].contains(&0.0) { 0.0 } else { y - 0.5 * (a + b) }
        };
        Some(self.guides[index].iter().zip(near).map(rest).collect())
    }
}

fn chunked(trace: &[f32]) -> Vec<[f32; CHUNK]> {
    let mut chunks = vec![[0.0; CHUNK]; trace.len().div_ceil(CHUNK)];
    chunks.as_flattened_mut()[..trace.len()].copy_from_slice(trace);
    chunks
}

/// The mean square difference around each block and within it, where both traces are live.
fn mismatches(grid: Grid, a: &[[f32; CHUNK]], b: &[[f32; CHUNK]]) -> Vec<[f32; 2]> {
    let mut sums = Vec::with_capacity(2 * a.len().div_ceil(grid.chunks));
    for (a, b) in a.chunks(grid.chunks).zip(b.chunks(grid.chunks)) {
        let (mut squares, mut count) = ([0.0; CHUNK], 0.0);
        for (a, b) in a.iter().zip(b).filter(|(a, b)| a[0] != 0.0 && b[0] != 0.0) {
            squares = std::array::from_fn(|i| squares[i] + (a[i] - b[i]) * (a[i] - b[i]));
            count += CHUNK as f32;
        }
        sums.extend([dips::total(&squares), count]);
    }
    let mean = |pair: &[f32]| pair[0] / pair[1].max(1.0);
    dips::smooth(&sums, 2)
        .chunks(2)
        .zip(sums.chunks(2))
        .map(|(around, own)| [mean(around), mean(own)])
        .collect()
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
