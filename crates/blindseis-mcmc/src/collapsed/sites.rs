//! The sampler's state, and its moves and sums that take one site at a time.

use blindseis_signal::Stream;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::kernel::{MARGIN, Tables};
use super::vector::{exp, load, subtract_scaled};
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

/// The laws of eight neighbouring sites, each given all others.
struct Laws<S: Simd> {
    /// The correlation with the site's own spike put back.
    z: f32x8<S>,
    /// The variance of a spike there; its mean is `variance * z`.
    variance: f32x8<S>,
    /// The odds of a spike.
    odds: f32x8<S>,
}

impl Sites {
    pub(super) fn new(tables: &Tables, run: &[f32], spikes: &[f32]) -> Self {
        let (count, offset) = (spikes.len(), tables.zone + MARGIN);
        let zeros = || vec![0.0; count + 2 * offset];
        let mut sites =
            Self { count, offset, spikes: zeros(), correlation: zeros(), diagonal: zeros() };
        sites.spikes[offset..][..count].copy_from_slice(spikes);
        let weighted = tables.weighted(&tables.residual(run, spikes));
        tables.correlate(&weighted, &mut sites.correlation[offset..][..count]);

        for site in 0..count {
            sites.diagonal[offset + site] = sites.gram(tables, site, site).max(0.0);
        }
        sites
    }

    pub(super) fn spikes(&self) -> &[f32] {
        &self.spikes[self.offset..][..self.count]
    }

    /// `A[site][other]`, for sites less than `2 MARGIN` apart.
    #[inline(always)]
    pub(super) fn gram(&self, tables: &Tables, site: usize, other: usize) -> f32 {
        if site.abs_diff(other) > tables.zone {
            return 0.0;
        }
        let [first, last] = tables.corners(site, self.count);
        let first = first.and_then(|row| row.get(MARGIN + other));
        let last =
            last.and_then(|row| row.get((MARGIN + other + tables.zone).checked_sub(self.count)?));
        tables.row[self.offset + other - site] - first.unwrap_or(&0.0) - last.unwrap_or(&0.0)
    }

    /// `A[site][start..start + 8]`, all within `MARGIN` of `site`.
    #[inline(always)]
    pub(super) fn gram8<S: Simd>(
        &self,
        simd: S,
        tables: &Tables,
        site: usize,
        start: usize,
    ) -> f32x8<S> {
        let mut values = load(simd, &tables.row, self.offset + start - site);
        let [first, last] = tables.corners(site, self.count);
        if let Some(row) = first {
            values -= load(simd, row, MARGIN + start);
        }
        if let Some(row) = last {
            values -= load(simd, row, self.offset + start - self.count);
        }
        values
    }

    /// Changes one amplitude, and keeps the correlation in step.
    #[inline(always)]
    pub(super) fn set<S: Simd>(&mut self, simd: S, tables: &Tables, site: usize, value: f32) {
        let change = value - std::mem::replace(&mut self.spikes[self.offset + site], value);
        let zone = tables.zone;
        // Whole, evenly placed vectors let each update read what the last one stored.
        let skip = site % 8;
        let row = &tables.row[MARGIN - skip..][..(skip + 2 * zone + 1).next_multiple_of(8)];
        subtract_scaled(simd, &mut self.correlation[MARGIN + site - skip..], change, row);
        let starts = [self.offset, self.offset + self.count - zone];
        for (row, start) in tables.corners(site, self.count).into_iter().zip(starts) {
            if let Some(row) = row {
                let row = &row[MARGIN..][..zone.next_multiple_of(8)];
                subtract_scaled(simd, &mut self.correlation[start..], -change, row);
            }
        }
    }

    /// Offers each site in turn a birth or a death, with the amplitude integrated out.
    ///
    /// Few sites change, so one uniform number is spent per change, not per site: the next change
    /// comes where the running probability of no change falls below it.
    #[inline(always)]
    pub(super) fn flip_each<S: Simd>(&mut self, simd: S, sweep: Sweep<'_>, rng: &mut Stream) {
        let (mut start, mut unchanged, mut level) = (0, 1.0, rng.random::<f32>());
        while start < self.count {
            let laws = self.laws(simd, sweep, start);
            let empty = load(simd, &self.spikes, self.offset + start).simd_eq(0.0);
            let stay = empty.select(f32x8::splat(simd, 1.0), laws.odds) / (laws.odds + 1.0);
            let through = unchanged * stay.reduce_product();
            if through > level {
                (start, unchanged) = (start + 8, through);
                continue;
            }
            let mut lane = 0;
            unchanged *= stay[0];
            while unchanged > level && lane < 7 {
                lane += 1;
                unchanged *= stay[lane];
            }
            let site = start + lane;
            if site < self.count {
                let mut value = 0.0;
                if self.spikes[self.offset + site] == 0.0 {
                    value = amplitude(laws.variance[lane], laws.z[lane], rng);
                }
                self.set(simd, sweep.tables, site, value);
            }
            (start, unchanged, level) = (site + 1, 1.0, rng.random());
        }
    }

    /// Redraws each spike's amplitude given the others.
    #[inline(always)]
    pub(super) fn redraw_each<S: Simd>(&mut self, simd: S, sweep: Sweep<'_>, rng: &mut Stream) {
        for site in 0..self.count {
            if self.spikes[self.offset + site] != 0.0 {
                let laws = self.laws(simd, sweep, site);
                self.set(simd, sweep.tables, site, amplitude(laws.variance[0], laws.z[0], rng));
            }
        }
    }

    /// Adds the moments of `r = s + b` at the sites from `lead` on, given the spikes elsewhere.
    /// `weak` is the variance of the background `b`.
    #[inline(always)]
    pub(super) fn accumulate<S: Simd>(
        &self,
        simd: S,
        sweep: Sweep<'_>,
        lead: usize,
        weak: f32,
        sums: &mut Sums,
    ) {
        for t in (0..sums.probability.len()).step_by(8) {
            let Laws { z, variance, odds } = self.laws(simd, sweep, lead + t);
            let absent = (odds + 1.0).recip();
            let present = odds * absent;
            let kept =
                load(simd, &self.diagonal, self.offset + lead + t).mul_add(-weak, 1.0).max(0.0);
            let without = z * weak;
            let with = without + kept * variance * z;
            let square = kept * weak
                + absent * without * without
                + present * (with * with + kept * kept * variance);
            let terms = [
                (&mut sums.probability, present),
                (&mut sums.weak, absent * without),
                (&mut sums.strong, present * with),
                (&mut sums.square, square),
            ];
            for (sum, term) in terms {
                (load(simd, sum, t) + term).store_slice(&mut sum[t..t + 8]);
            }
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
    fn laws<S: Simd>(&self, simd: S, sweep: Sweep<'_>, start: usize) -> Laws<S> {
        let at = self.offset + start;
        let diagonal = load(simd, &self.diagonal, at);
        let z = diagonal.mul_add(load(simd, &self.spikes, at), load(simd, &self.correlation, at))
            * sweep.inverse_temperature;
        let variance = diagonal.mul_add(sweep.inverse_temperature, 1.0).recip();
        Laws { z, variance, odds: exp(variance * z * z * 0.5) * variance.sqrt() * sweep.odds }
    }
}

#[inline(always)]
fn amplitude(variance: f32, z: f32, rng: &mut Stream) -> f32 {
    variance * z + variance.sqrt() * rng.sample::<f32, _>(StandardNormal)
}
