//! The moments that the chains have gathered on a run, and where they are still too noisy.

use blindseis_signal::{Error, Observer};

use crate::state::{CELL, Sums};
use crate::{Chain, Convergence};

/// Assumed number of sweeps per independent draw, where reflectors are in doubt. It keeps a few
/// chains that agree by chance from ending the sampling.
const AUTOCORRELATION_TIME: f64 = 3.0;
/// Fraction of the energy of a cluster of three or more spikes that counts as Monte Carlo noise. A
/// chain can stick in a wrong cluster and show no sign of it, so such cells need further chains.
const STUCK_FRACTION: f64 = 0.01;

/// A run is cut into cells of [`CELL`] samples, and each cell has its own number of chains.
pub(crate) struct Totals {
    cells: Vec<Cell>,
    samples: usize,
    sums: Vec<Sums>,
}

/// The means of [`Sums`] over the half-chains so far, and how they scatter.
#[derive(Clone, Default)]
struct Cell {
    /// At each sample, summed over half-chains: the probability, and the weak, strong and square moments.
    columns: [[f64; CELL]; 4],
    /// The mean reflectivity of the chain in progress.
    chain_mean: [f64; CELL],
    halves: usize,
    sweeps: usize,
    /// The energy of the mean reflectivity, summed over sweeps, over half-chains and over whole chains.
    sweep_energy: f64,
    half_energy: f64,
    chain_energy: f64,
    spread: Spread,
}

/// Sums over a cell's samples, as they stood when its last chain ended.
#[derive(Clone, Copy, Default)]
struct Spread {
    /// The square of the mean.
    energy: f64,
    /// Variances: within a half-chain, and of the mean of a half-chain and of a whole one.
    within: f64,
    of_halves: f64,
    of_chains: f64,
    /// What `within` lacks, because the sweeps scatter less about their own mean than about the true one.
    shortfall: f64,
    /// `of_chains`, or more where the chains may have agreed by chance.
    expected: f64,
}

impl Totals {
    pub(crate) fn new(samples: usize) -> Self {
        let count = samples.div_ceil(CELL);
        Self { cells: vec![Cell::default(); count], samples, sums: vec![Sums::default(); count] }
    }

    /// The numbers of all the cells.
    pub(crate) fn cells(&self) -> Vec<usize> {
        (0..self.cells.len()).collect()
    }

    /// Runs half a chain, and adds it to some `cells`.
    pub(crate) fn add_half(
        &mut self,
        chain: &mut Chain,
        cells: &[usize],
        sweeps: usize,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        let (mut means, weight) = (vec![[0.0; CELL]; cells.len()], 1.0 / sweeps as f64);
        // Batches are short enough for `f32` sums not to drop small terms.
        for batch in (0..sweeps).step_by(64) {
            for _ in batch..sweeps.min(batch + 64) {
                observer.check()?;
                chain.sweep();
                chain.accumulate(cells, &mut self.sums);
            }
            for (&at, mean) in cells.iter().zip(&mut means) {
                let mut sums = std::mem::take(&mut self.sums[at]);
                if let past @ 1.. = (CELL * (at + 1)).saturating_sub(self.samples) {
                    sums.clear_from(CELL - past);
                }
                self.cells[at].add(&sums, weight, mean);
            }
        }
        cells.iter().zip(&means).for_each(|(&at, mean)| self.cells[at].end_half(mean, sweeps));
        Ok(())
    }

    /// The cells that need another chain, for the mean to reach an effective sample size of `draws`
    /// or for its noise to be under the fraction `tolerance` of its energy.
    ///
    /// That takes the fewest chains if each cell's number goes as the deviation of one chain's mean there.
    pub(crate) fn unsettled(&self, draws: f64, tolerance: f64) -> Vec<usize> {
        let variance = self.sum(|cell| cell.spread.within + cell.spread.of_halves);
        let allowed = (variance / draws).max(tolerance * self.sum(|cell| cell.spread.energy));
        if self.sum(|cell| cell.spread.expected / cell.chains()) <= allowed {
            return Vec::new();
        }
        let factor = (self.sum(|cell| cell.spread.expected.sqrt()) / allowed).powi(2);
        let short = |cell: &Cell| cell.chains().powi(2) < factor * cell.spread.expected;
        (0..self.cells.len()).filter(|&at| short(&self.cells[at])).collect()
    }

    /// With variances pooled over the samples.
    pub(crate) fn convergence(&self) -> Convergence {
        let within = self
            .sum(|cell| cell.spread.within)
            .max(1e-9 * self.sum(|cell| cell.spread.energy))
            .max(1e-30);
        let of_halves = self.sum(|cell| cell.spread.of_halves);
        let noise = self.sum(|cell| cell.spread.of_chains / cell.chains()).max(1e-6 * within);
        Convergence {
            r_hat: ((within + of_halves) / (within + self.sum(|cell| cell.spread.shortfall)))
                .sqrt()
                .clamp(1.0, 100.0),
            effective_draws: (within + of_halves) / noise,
        }
    }

    /// A `value` of the means of the four moments, at each sample.
    pub(crate) fn column(&self, value: impl Fn([f64; 4]) -> f64) -> Vec<f32> {
        let of_cell = |Cell { columns: [a, b, c, d], halves, .. }: &Cell| -> [f32; CELL] {
            let weight = 1.0 / *halves as f64;
            std::array::from_fn(|t| {
                value([a[t] * weight, b[t] * weight, c[t] * weight, d[t] * weight]) as f32
            })
        };
        let mut column = self.cells.iter().map(of_cell).collect::<Vec<_>>().into_flattened();
        column.truncate(self.samples);
        column
    }

    fn sum(&self, value: impl Fn(&Cell) -> f64) -> f64 {
        self.cells.iter().map(value).sum()
    }
}

impl Cell {
    fn chains(&self) -> f64 {
        (self.halves / 2) as f64
    }

    /// Adds `weight` times `sums` to the columns, and to the `mean` of the half-chain in progress.
    fn add(&mut self, sums: &Sums, weight: f64, mean: &mut [f64; CELL]) {
        let add = |totals: &mut [f64; CELL], part: &[f32; CELL]| {
            totals.iter_mut().zip(part).for_each(|(total, &x)| *total += weight * f64::from(x));
        };
        let parts = [&sums.probability, &sums.weak, &sums.strong, &sums.square];
        self.columns.iter_mut().zip(parts).for_each(|(column, part)| add(column, part));
        add(mean, &sums.weak);
        add(mean, &sums.strong);
        self.sweep_energy += sums.squared_mean.iter().map(|&x| f64::from(x)).sum::<f64>();
    }

    fn end_half(&mut self, mean: &[f64; CELL], sweeps: usize) {
        (self.halves, self.sweeps) = (self.halves + 1, self.sweeps + sweeps);
        self.half_energy += energy(mean);
        self.chain_mean.iter_mut().zip(mean).for_each(|(sum, x)| *sum += x / 2.0);
        if self.halves % 2 == 1 {
            return;
        }
        self.chain_energy += energy(&std::mem::take(&mut self.chain_mean));
        let ([probability, weak, strong, square], halves, chains) =
            (&self.columns, self.halves as f64, self.chains());
        let grand = energy(&std::array::from_fn(|t| weak[t] + strong[t])) / (halves * halves);
        let between = |energy: f64, count: f64| (energy - count * grand).max(0.0) / (count - 1.0);
        let (of_halves, sweeps) = (between(self.half_energy, halves), self.sweeps as f64);
        // The two halves of a stuck chain agree, so whole chains measure the noise if there are several.
        let of_chains =
            if chains > 1.0 { between(self.chain_energy, chains) } else { of_halves / 2.0 };
        let scatter = AUTOCORRELATION_TIME * between(self.sweep_energy, sweeps) * chains / sweeps;
        // From none at 2.5 spikes to full at 3.5. Each chain that agrees makes sticking less likely.
        let crowding = (probability.iter().sum::<f64>() / halves - 2.5).clamp(0.0, 1.0);
        self.spread = Spread {
            energy: grand,
            within: (square.iter().sum::<f64>() - self.half_energy).max(0.0) / halves,
            of_halves,
            of_chains,
            shortfall: (self.sweep_energy / sweeps - self.half_energy / halves).max(0.0)
                / (sweeps / halves - 1.0),
            expected: of_chains
                .max(scatter)
                .max(STUCK_FRACTION * crowding * grand / (chains * chains)),
        };
    }
}

fn energy(values: &[f64; CELL]) -> f64 {
    values.iter().map(|x| x * x).sum()
}
