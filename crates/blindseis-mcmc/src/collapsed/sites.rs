//! The sampler's state, and its moves and sums that take one site at a time.

use std::ops::Range;

use blindseis_signal::Stream;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::factor::{WINDOW, Window};
use super::kernel::{Corner, GROUP, MARGIN, PADDING, Tables};
use super::pairs::{DISTANCES, Ring};
use super::vector::{LANES, exp, inverse_root, load, subtract_scaled};
use crate::state::Sums;

/// Per-site arrays. Each has `offset` spare values before site zero and after the last.
#[derive(Debug, Clone)]
pub(super) struct Sites {
    pub(super) count: usize,
    pub(super) offset: usize,
    /// `s`: zero, or a spike's amplitude.
    pub(super) spikes: Vec<f32>,
    /// `c = Wᵀ P (y - W s)`.
    pub(super) correlation: Vec<f32>,
    pub(super) diagonal: Vec<f32>,
}

/// The constants of one sweep.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub(super) tables: &'a Tables,
    /// The power to which the likelihood is raised.
    pub(super) inverse_temperature: f32,
    /// `λ / (1 - λ)`.
    pub(super) odds: f32,
}

/// The distributions of sixteen neighbouring sites, each given all others.
struct Conditionals<S: Simd> {
    /// The correlation with the site's own spike put back.
    z: f32x16<S>,
    /// The variance of a spike there; its mean is `variance * z`.
    variance: f32x16<S>,
    /// Its square root.
    root: f32x16<S>,
    /// The odds of a spike are the prior's, times `root` and `e^log_ratio`.
    log_ratio: f32x16<S>,
}

impl Sites {
    pub(super) fn new(tables: &Tables, run: &[f32], spikes: &[f32]) -> Self {
        let (count, offset) = (spikes.len(), tables.zone + PADDING);
        let zeros = || vec![0.0; count + 2 * offset];
        let mut sites =
            Self { count, offset, spikes: zeros(), correlation: zeros(), diagonal: zeros() };
        sites.spikes[offset..][..count].copy_from_slice(spikes);
        let weighted = tables.weighted(&tables.residual(run, spikes));
        tables.matched.apply(&weighted, &mut sites.correlation[offset..][..count]);

        let diagonal = &mut sites.diagonal[offset..][..count];
        diagonal.fill(tables.peak());
        for (corner, start) in tables.corners.iter().zip([0, count - tables.zone]) {
            let pairs = diagonal[start..].iter_mut().zip(&corner.band(0)[MARGIN..]);
            pairs.for_each(|(entry, lost)| *entry = (*entry - lost).max(0.0));
        }
        sites
    }

    pub(super) fn spikes(&self) -> &[f32] {
        &self.spikes[self.offset..][..self.count]
    }

    /// The corner blocks of `A`, each with the index of its first site.
    #[inline(always)]
    fn corners<'a>(&self, tables: &'a Tables) -> [(&'a Corner, usize); 2] {
        [
            (&tables.corners[0], self.offset),
            (&tables.corners[1], self.offset + self.count - tables.zone),
        ]
    }

    /// The row of `A` for the site at `index`, over a window that holds it and begins at index `first`.
    #[inline(always)]
    pub(super) fn gram<S: Simd, const ENDS: bool>(
        &self,
        simd: S,
        tables: &Tables,
        index: usize,
        first: usize,
    ) -> Window<S> {
        let row = &tables.row[self.offset + first - index..][..WINDOW];
        let mut values = [load(simd, row, 0), load(simd, row, LANES)];
        for (corner, start) in self.corners(tables) {
            if ENDS && index.wrapping_sub(start) < tables.zone {
                let row = &corner.row(index - start)[MARGIN + first - start..][..WINDOW];
                values = [values[0] - load(simd, row, 0), values[1] - load(simd, row, LANES)];
            }
        }
        values
    }

    /// The tempered `A` for each pair in the block that begins at site `start`.
    #[inline(always)]
    pub(super) fn ring<S: Simd, const ENDS: bool>(
        &self,
        simd: S,
        sweep: Sweep<'_>,
        start: usize,
    ) -> Ring<S> {
        let (tables, mut ring) = (sweep.tables, [f32x16::splat(simd, 0.0); DISTANCES]);
        let lags = &tables.row[self.offset..][..LANES];
        for (entry, distance) in ring.iter_mut().zip(1..) {
            // Past the end of the block, the other site lies before the lane's own.
            let (back, ahead) =
                (LANES - distance, mask32x16::from_bitmask(simd, 0xFFFF >> distance));
            let (mut near, mut far) =
                (f32x16::splat(simd, lags[distance]), f32x16::splat(simd, lags[back]));
            for (corner, first) in self.corners(tables) {
                let at = (MARGIN + self.offset + start).wrapping_sub(first);
                if ENDS && (MARGIN - LANES..MARGIN + tables.zone).contains(&at) {
                    near -= load(simd, corner.band(distance), at);
                    far -= load(simd, corner.band(back), at - back);
                }
            }
            *entry = ahead.select(near, far) * sweep.inverse_temperature;
        }
        ring
    }

    /// Gives the `changed` sites of the window at index `first` their `amplitudes`, and keeps the
    /// correlation in step.
    #[inline(always)]
    pub(super) fn set<S: Simd, const ENDS: bool>(
        &mut self,
        simd: S,
        tables: &Tables,
        first: usize,
        changed: impl Iterator<Item = usize>,
        amplitudes: &[f32],
    ) {
        let (mut changes, mut count) = ([(0_u32, 0.0); WINDOW], 0);
        for site in changed {
            let old = std::mem::replace(&mut self.spikes[first + site], amplitudes[site]);
            changes[count % WINDOW] = ((first + site) as u32, old - amplitudes[site]);
            count += 1;
        }
        let changes = &changes[..count];
        // Vectors that lie on cache lines are quicker to store. The sums do not depend on where they lie.
        let start = first - tables.zone;
        let start = start - self.correlation[start..].as_ptr().addr() / size_of::<f32>() % LANES;
        for at in (start..first + amplitudes.len() + tables.zone).step_by(GROUP) {
            let group = &mut self.correlation[at..][..GROUP];
            let mut sums = [
                load(simd, group, 0),
                load(simd, group, LANES),
                load(simd, group, 2 * LANES),
                load(simd, group, 3 * LANES),
            ];
            for &(index, fall) in changes {
                let row = &tables.row[self.offset + at - index as usize..][..GROUP];
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = load(simd, row, k * LANES).mul_add(fall, *sum);
                }
            }
            for (k, sum) in sums.iter().enumerate() {
                sum.store_slice(&mut group[k * LANES..][..LANES]);
            }
        }
        for (corner, start) in self.corners(tables) {
            for &(index, fall) in changes.iter().filter(|_| ENDS) {
                if let Some(site) =
                    (index as usize).checked_sub(start).filter(|&site| site < tables.zone)
                {
                    let row = &corner.row(site)[MARGIN..][..tables.zone.next_multiple_of(LANES)];
                    subtract_scaled(simd, &mut self.correlation[start..], fall, row);
                }
            }
        }
    }

    /// Offers each site of a `segment` in turn a birth or a death, with the amplitude integrated out.
    ///
    /// Few sites change, so one uniform number is spent per change, not per site: the next change
    /// comes where the running probability of no change falls below it.
    #[inline(always)]
    pub(super) fn flip_each<S: Simd>(
        &mut self,
        simd: S,
        sweep: Sweep<'_>,
        segment: Range<usize>,
        rng: &mut Stream,
    ) {
        let (mut start, mut threshold) = (segment.start, uniform(rng));
        let against = sweep.odds.recip();
        while start < segment.end {
            let Conditionals { z, root, variance, log_ratio } =
                self.conditionals(simd, sweep, start);
            let empty = load(simd, &self.spikes, self.offset + start).simd_eq(0.0);
            let precision = load(simd, &self.diagonal, self.offset + start)
                .mul_add(sweep.inverse_temperature, 1.0);
            let prior = empty.select(f32x16::splat(simd, sweep.odds), precision * against) * root;
            // One more than the odds of a change is the reciprocal of the probability of none.
            let growth = exp(empty.select(log_ratio, -log_ratio)).mul_add(prior, 1.0);
            let through = threshold * growth.reduce_product();
            if through < 1.0 {
                (start, threshold) = (start + LANES, through);
                continue;
            }
            let mut running = growth * growth.shift_elements_right::<1>(1.0);
            running *= running.shift_elements_right::<2>(1.0);
            running *= running.shift_elements_right::<4>(1.0);
            running *= running.shift_elements_right::<8>(1.0);
            let lane = ((running * threshold).simd_ge(1.0).to_bitmask() | 1 << (LANES - 1))
                .trailing_zeros() as usize;
            let site = start + lane;
            if site < segment.end {
                let mut value = 0.0;
                if self.spikes[self.offset + site] == 0.0 {
                    value = amplitude(variance[lane], z[lane], rng);
                }
                self.set::<S, true>(simd, sweep.tables, self.offset + site, 0..1, &[value]);
            }
            (start, threshold) = (site + 1, uniform(rng));
        }
    }

    /// Redraws each spike's amplitude given the others.
    #[inline(always)]
    pub(super) fn redraw_each<S: Simd>(&mut self, simd: S, sweep: Sweep<'_>, rng: &mut Stream) {
        for site in 0..self.count {
            if self.spikes[self.offset + site] != 0.0 {
                let conditionals = self.conditionals(simd, sweep, site);
                let value = amplitude(conditionals.variance[0], conditionals.z[0], rng);
                self.set::<S, true>(simd, sweep.tables, self.offset + site, 0..1, &[value]);
            }
        }
    }

    /// Adds the moments of `r = s + b` in the cell that begins at site `start`, given the spikes elsewhere.
    /// `weak` is the variance of the background `b`.
    #[inline(always)]
    pub(super) fn accumulate<S: Simd>(
        &self,
        simd: S,
        sweep: Sweep<'_>,
        start: usize,
        weak: f32,
        sums: &mut Sums,
    ) {
        let Conditionals { z, variance, root, log_ratio } = self.conditionals(simd, sweep, start);
        let odds = exp(log_ratio) * root * sweep.odds;
        let absent = (odds + 1.0).recip();
        let present = odds * absent;
        let kept = load(simd, &self.diagonal, self.offset + start).mul_add(-weak, 1.0).max(0.0);
        let without = z * weak;
        let with = without + kept * variance * z;
        let square = kept * weak
            + absent * without * without
            + present * (with * with + kept * kept * variance);
        let mean = absent * without + present * with;
        let terms = [
            (&mut sums.probability, present),
            (&mut sums.weak, absent * without),
            (&mut sums.strong, present * with),
            (&mut sums.square, square),
            (&mut sums.squared_mean, mean * mean),
        ];
        for (sum, term) in terms {
            (load(simd, sum, 0) + term).store_slice(sum);
        }
    }

    /// `Σ ln p(s[k]) - ln p(s[k] | y, the other sites)`.
    pub(super) fn log_prior_over_conditionals(&self, density: f64) -> f64 {
        let log_odds = (density / (1.0 - density)).ln() as f32;
        let term = |at: usize| {
            let (a, s) = (self.diagonal[at], self.spikes[at]);
            let z = self.correlation[at] + a * s;
            let exponent = log_odds + 0.5 * z * z / (a + 1.0);
            let top = exponent.max(0.0);
            let evidence = top + ((-top).exp() + (exponent - top).exp() / (a + 1.0).sqrt()).ln();
            f64::from(evidence - s * (z - 0.5 * a * s))
        };
        (self.offset..self.offset + self.count).map(term).sum::<f64>()
            + self.count as f64 * (1.0 - density).ln()
    }

    #[inline(always)]
    fn conditionals<S: Simd>(&self, simd: S, sweep: Sweep<'_>, start: usize) -> Conditionals<S> {
        let at = self.offset + start;
        let diagonal = load(simd, &self.diagonal, at);
        let z = diagonal.mul_add(load(simd, &self.spikes, at), load(simd, &self.correlation, at))
            * sweep.inverse_temperature;
        let root = inverse_root(diagonal.mul_add(sweep.inverse_temperature, 1.0));
        let variance = root * root;
        Conditionals { z, variance, root, log_ratio: variance * (z * z * 0.5) }
    }
}

#[inline(always)]
fn amplitude(variance: f32, z: f32, rng: &mut Stream) -> f32 {
    variance * z + variance.sqrt() * rng.sample::<f32, _>(StandardNormal)
}

/// Never zero, which an infinite factor would turn into NaN.
#[inline(always)]
fn uniform(rng: &mut Stream) -> f32 {
    1.0 - rng.random::<f32>()
}
