//! Integrating amplitudes out around one block: a Cholesky factor of `A + I` that grows one spike at a time.

use blindseis_signal::Stream;
use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::vector::LANES;

/// The sites that a move can see: its block, and half as many on each side.
pub(super) const WINDOW: usize = 2 * LANES;
/// A value at each of them.
pub(super) type Window<S> = [f32x16<S>; 2];

/// The distribution of one more spike at each site, with the factor's members integrated out.
#[derive(Clone, Copy)]
pub(super) struct Rest<S: Simd> {
    /// How many members there are.
    pub(super) size: usize,
    pub(super) z: Window<S>,
    /// The diagonal of `A + I`.
    pub(super) precision: Window<S>,
}

/// Scratch space for the members. Several [`Rest`]s may share the first of them.
pub(super) struct Factor<S: Simd> {
    members: [usize; WINDOW],
    /// Reciprocals of the diagonal.
    pivots: [f32; WINDOW],
    /// The members' correlations, solved by the factor.
    solved: [f32; WINDOW],
    /// The columns, continued over the whole window.
    columns: [Window<S>; WINDOW],
}

impl<S: Simd> Factor<S> {
    #[inline(always)]
    pub(super) fn new(simd: S) -> Self {
        Self {
            members: [0; WINDOW],
            pivots: [0.0; WINDOW],
            solved: [0.0; WINDOW],
            columns: [[f32x16::splat(simd, 0.0); 2]; WINDOW],
        }
    }

    #[inline(always)]
    pub(super) fn columns(&self, rest: &Rest<S>) -> &[Window<S>] {
        &self.columns[..rest.size]
    }

    /// Integrates out a spike at `site`, whose row of `A` is `row`.
    #[inline(always)]
    pub(super) fn add(&mut self, rest: &mut Rest<S>, site: usize, mut row: Window<S>) {
        let pivot = 1.0 / at(&rest.precision, site).sqrt();
        let (new, solved) = (rest.size % WINDOW, at(&rest.z, site) * pivot);
        for column in &self.columns[..new] {
            let entry = -at(column, site);
            row = [column[0].mul_add(entry, row[0]), column[1].mul_add(entry, row[1])];
        }
        for (half, row) in row.into_iter().enumerate() {
            let column = row * pivot;
            self.columns[new][half] = column;
            rest.z[half] = column.mul_add(-solved, rest.z[half]);
            // The prior alone gives a precision of one; rounding must not take it lower.
            rest.precision[half] = (-column).mul_add(column, rest.precision[half]).max(1.0);
        }
        (self.members[new], self.pivots[new], self.solved[new]) = (site, pivot, solved);
        rest.size += 1;
    }

    /// Draws the members' amplitudes together, into their sites of `amplitudes`.
    #[inline(always)]
    pub(super) fn draw(&self, rest: &Rest<S>, amplitudes: &mut [f32; WINDOW], rng: &mut Stream) {
        let mut solved = self.solved;
        for member in (0..rest.size.min(WINDOW)).rev() {
            let site = self.members[member] % WINDOW;
            let value =
                (solved[member] + rng.sample::<f32, _>(StandardNormal)) * self.pivots[member];
            for (solved, column) in solved.iter_mut().zip(&self.columns[..member]) {
                *solved -= at(column, site) * value;
            }
            amplitudes[site] = value;
        }
    }
}

#[inline(always)]
pub(super) fn at<S: Simd>(values: &Window<S>, site: usize) -> f32 {
    values[site / LANES % 2].as_slice()[site % LANES]
}

/// The values on the block.
#[inline(always)]
pub(super) fn middle<S: Simd>(values: &Window<S>) -> f32x16<S> {
    values[0].slide::<{ LANES / 2 }>(values[1])
}
