//! The weighted mean of one trace and its neighbours, once their dips are known.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16, u32x16};

use crate::aligned::{Aligned, Member, Ring};
use crate::delayed::{self, Delayed};
use crate::dips::{CHUNK, GROUP};
use crate::likeness::{Mismatch, grouped};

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

impl Mixed {
    /// The mean of [`left`](Self::left) over the live samples, or one if there are none.
    pub fn mean_left(&self) -> f64 {
        let live = self.left.iter().zip(self.trace.iter().step_by(8)).filter(|(_, y)| **y != 0.0);
        let (sum, count) = live
            .fold((1e-9, 1e-9), |(sum, count), (&left, _)| (sum + f64::from(left), count + 1.0));
        sum / count
    }
}

/// Takes the means of traces, and keeps their neighbours ready for the next one along.
pub(crate) struct Mean<'a, X> {
    aligned: Aligned<'a, X>,
    /// The traces within reach: the guide of each, and itself if that differs.
    ready: Ring<[Delayed; 2]>,
    /// The dominant period, if the mean is kept only where the traces share a signal.
    shared_period: Option<f64>,
}

impl<'a, X> Mean<'a, X> {
    pub(crate) fn new(aligned: Aligned<'a, X>, shared_period: Option<f64>) -> Self {
        Self { ready: Ring::new(2 * aligned.reach + 2), aligned, shared_period }
    }

    /// The mean for trace `index`, and its extra value. `noise(extra, sample)` is the variance of its guide's noise.
    pub(crate) fn of<E>(
        &mut self,
        index: usize,
        prepare: &dyn Fn(usize) -> Result<Member<'a, X>, E>,
        noise: &dyn Fn(&X, usize) -> f32,
    ) -> Result<(X, Mixed), E> {
        self.aligned.move_to(index, prepare)?;
        let Aligned { level, grid, reach, .. } = self.aligned;
        let near = self.aligned.near(index, reach);
        let mut spare = self.ready.take(near.start.wrapping_sub(1));
        for other in near {
            if other != index && self.ready.lacks(other) {
                let (member, [mut guide, mut trace]) =
                    (self.aligned.members.get(other), spare.take().unwrap_or_default());
                guide.fill(level, grid, member.guide(), f32::NAN);
                if member.has_guide() {
                    trace.fill(level, grid, member.trace(), 0.0);
                }
                self.ready.put(other, [guide, trace]);
            }
        }
        let (extra, samples) =
            (self.aligned.take_extra(index), self.aligned.members.get(index).trace().len());
        let mut precisions = vec![0.0; samples.div_ceil(CHUNK).next_multiple_of(GROUP)];
        for (block, chunks) in precisions.chunks_mut(grid.chunks).enumerate() {
            let middle = (block * grid.block() + grid.block() / 2).min(samples);
            chunks.fill(noise(&extra, middle).max(f32::MIN_POSITIVE).recip());
        }
        let mut mixed =
            dispatch!(level, simd => self.weighted(simd, index, precisions.as_chunks().0));
        if let Some(period) = self.shared_period.filter(|_| reach > 0) {
            let own = self.aligned.members.get(index).trace();
            mixed.restore_static(own, period);
            mixed.keep_where_shared(own, period);
        }
        Ok((extra, mixed))
    }

    #[inline(always)]
    fn weighted<S: Simd>(&self, simd: S, index: usize, precisions: &[[f32; GROUP]]) -> Mixed {
        let (aligned, own) = (&self.aligned, self.aligned.members.get(index));
        let trace = own.trace();
        let (mut sums, mut mismatch) =
            (grouped(simd, trace), Mismatch::new(simd, aligned.grid, own.guide()));
        let (groups, zero, one) = (sums.len(), f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
        // For each group, the sum of the weights and that of their squares.
        let (mut totals, mut places) =
            (vec![[one; 2]; groups], vec![u32x16::splat(simd, 0); groups]);
        for side in [-1, 1] {
            let (mut likenesses, mut shifts) = (vec![one; groups], vec![zero; groups]);
            let mut other = index;
            for apart in 1..=aligned.reach {
                let Some((next, dips)) = aligned.step(other, side) else { break };
                other = next;
                for (group, (places, (shifts, dips))) in places
                    .iter_mut()
                    .zip(shifts.iter_mut().zip(dips.as_chunks::<GROUP>().0))
                    .enumerate()
                {
                    *shifts = f32x16::from_slice(simd, dips).mul_add(side as f32, *shifts);
                    *places = delayed::places(aligned.grid, trace.len(), group, *shifts);
                }
                let [its_guide, its_trace] = self.ready.get(other);
                mismatch.measure(simd, its_guide.rows(), &mut places);

                let source =
                    if aligned.members.get(other).has_guide() { its_trace } else { its_guide }
                        .rows();
                let taper = 1.0 - (apart as f32 / (aligned.reach + 1) as f32).powi(2);
                for (group, (likeness, precisions)) in
                    likenesses.iter_mut().zip(precisions).enumerate()
                {
                    *likeness = likeness.min(mismatch.likeness(
                        simd,
                        group,
                        f32x16::from_slice(simd, precisions),
                    ));
                }
                for ((sums, [total, square]), (likeness, places)) in
                    sums.iter_mut().zip(&mut totals).zip(likenesses.iter().zip(&places))
                {
                    let weights = places.simd_eq(delayed::SILENCE).select(zero, *likeness * taper);
                    (*total, *square) = (*total + weights, weights.mul_add(weights, *square));
                    for ((sum, &weight), &place) in
                        sums.iter_mut().zip(weights.as_slice()).zip(places.as_slice())
                    {
                        *sum = f32x16::from_slice(simd, delayed::chunk(source, place))
                            .mul_add(weight, *sum);
                    }
                }
            }
        }

        let eighths = || Vec::with_capacity(groups * GROUP * CHUNK / 8);
        let mut mixed = Mixed {
            trace: Vec::with_capacity(groups * GROUP * CHUNK),
            left: eighths(),
            own: eighths(),
        };
        for (sums, &[total, square]) in sums.iter().zip(&totals) {
            let own = total.recip();
            for (&sum, &own) in sums.iter().zip(own.as_slice()) {
                mixed.trace.extend((sum * own).to_array());
            }
            for (values, shares) in [(&mut mixed.own, own), (&mut mixed.left, square * own * own)] {
                values.extend(shares.zip_low(shares).to_array());
                values.extend(shares.zip_high(shares).to_array());
            }
        }
        mixed.trace.truncate(trace.len());
        mixed
            .trace
            .iter_mut()
            .zip(trace)
            .for_each(|(mean, &y)| *mean = if y == 0.0 { 0.0 } else { *mean });
        [&mut mixed.left, &mut mixed.own]
            .into_iter()
            .for_each(|shares| shares.truncate(trace.len().div_ceil(8)));
        mixed
    }
}
