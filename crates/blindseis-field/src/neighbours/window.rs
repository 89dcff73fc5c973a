//! A window that slides along adjacent traces, and holds them with the dips between them.

use std::borrow::Cow;
use std::ops::Range;

use fearless_simd::{Level as Instructions, dispatch};

use super::dips::{self, BetweenBlocks, CHUNK, Grid};
use super::ring::Ring;

/// One of some adjacent traces, ready to be averaged.
#[derive(Debug, Clone)]
pub struct Member<'a, X> {
    trace: Cow<'a, [f32]>,
    guide: Option<Cow<'a, [f32]>>,
    extra: Option<X>,
}

impl<'a, X> Member<'a, X> {
    /// Dips and weights come from the `guide`, which is the trace filtered so that signal stands out, or
    /// else from the trace itself. `extra` is handed back with the trace's mean.
    pub fn new(trace: Cow<'a, [f32]>, guide: Option<Cow<'a, [f32]>>, extra: X) -> Self {
        Self { trace, guide, extra: Some(extra) }
    }

    /// The `guide` may be the trace itself.
    pub(crate) fn borrowed(trace: &'a [f32], guide: &'a [f32], extra: X) -> Self {
        Self::new(trace.into(), (!std::ptr::eq(trace, guide)).then_some(guide.into()), extra)
    }

    /// The same, with its guide in place of its trace.
    pub fn into_guide(self) -> Self {
        Self { trace: self.guide.unwrap_or(self.trace), guide: None, extra: self.extra }
    }

    pub(crate) fn guide(&self) -> &[f32] {
        self.guide.as_ref().unwrap_or(&self.trace)
    }

    pub(crate) fn trace(&self) -> &[f32] {
        &self.trace
    }

    pub(crate) fn has_guide(&self) -> bool {
        self.guide.is_some()
    }
}

/// Which way along the line.
#[derive(Debug, Clone, Copy)]
pub(super) enum Side {
    Before,
    After,
}

impl Side {
    /// A dip is the delay from a trace to the next, so going back it counts the other way.
    #[inline(always)]
    pub(super) fn sign(self) -> f32 {
        match self {
            Self::Before => -1.0,
            Self::After => 1.0,
        }
    }
}

/// Some of `count` adjacent traces.
pub(crate) struct SlidingWindow<'a, X> {
    pub(crate) grid: Grid,
    pub(crate) instructions: Instructions,
    pub(crate) half_width: usize,
    /// The half-width over which dips are pooled, in pairs of traces.
    pool: usize,
    pub(super) count: usize,
    /// The members and products before these have been [shed](Self::shed), and are not needed again.
    first_member: usize,
    first_product: usize,
    pub(super) members: Ring<Member<'a, X>>,
    /// For each trace and the next: their [`Grid::products`], and a dip for each chunk.
    products: Ring<Vec<f32>>,
    dips: Ring<Vec<f32>>,
    /// Where each chunk lies among the blocks that have a dip.
    between: Vec<BetweenBlocks>,
}

impl<'a, X> SlidingWindow<'a, X> {
    pub(crate) fn new(grid: Grid, half_width: usize, pool: usize, count: usize) -> Self {
        let slots = 2 * (half_width + pool + 1);
        Self {
            grid,
            instructions: Instructions::new(),
            half_width,
            pool,
            count,
            first_member: 0,
            first_product: 0,
            members: Ring::new(slots),
            products: Ring::new(slots),
            dips: Ring::new(slots),
            between: Vec::new(),
        }
    }

    /// The traces within `half_width` of trace `index`.
    pub(crate) fn near(&self, index: usize, half_width: usize) -> Range<usize> {
        index.saturating_sub(half_width)..self.count.min(index + half_width + 1)
    }

    /// Centres the window on trace `index`. Only what it lacks is prepared, so a step to the next trace is quick.
    pub(crate) fn move_to<E>(
        &mut self,
        index: usize,
        prepare: &dyn Fn(usize) -> Result<Member<'a, X>, E>,
    ) -> Result<(), E> {
        let held = self.near(index, self.half_width + self.pool);
        // Memory that has just been freed is still in the cache when it is used again.
        let left_behind = held.start.wrapping_sub(1);
        self.members.take(left_behind);
        self.products.take(left_behind);

        for at in held.start.max(self.first_member)..held.end {
            if self.members.lacks(at) {
                self.members.put(at, prepare(at)?);
            }
            if at > held.start.max(self.first_member)
                && at > self.first_product
                && self.products.lacks(at - 1)
            {
                let (first, second) = (self.members.get(at - 1), self.members.get(at));
                let products = self.grid.products(self.instructions, first.guide(), second.guide());
                self.products.put(at - 1, products);
            }
        }
        if self.between.is_empty() {
            let chunks = self.members.get(index).guide().len().div_ceil(CHUNK);
            self.between = self.grid.between(chunks);
        }
        let averaged = self.near(index, self.half_width);
        for pair in averaged.start..averaged.end - 1 {
            if self.dips.lacks(pair) {
                self.dips.put(pair, self.pooled_dips(pair));
            }
        }
        Ok(())
    }

    /// Frees all that no trace after `index`, the last to be averaged, will need. The window can then only move forwards.
    pub(super) fn shed(&mut self, index: usize) {
        self.first_member = (index + 1).saturating_sub(self.half_width);
        // The next pair to get a dip pools the products of those before it. They are all there already.
        self.first_product = (index + self.half_width).saturating_sub(self.pool);
        self.members.drop_before(self.first_member);
        self.products.drop_before(self.first_product);
        self.dips.drop_before(self.first_member);
    }

    /// The extra value of trace `index`, which is in the window. It can be taken once.
    pub(super) fn take_extra(&mut self, index: usize) -> X {
        self.members.get_mut(index).extra.take().expect("each trace is averaged once")
    }

    /// The trace next to trace `from` on one `side`, if there is one, and the dips of that pair.
    #[inline(always)]
    pub(super) fn step(&self, from: usize, side: Side) -> Option<(usize, &[f32])> {
        let next = match side {
            Side::Before => from.checked_sub(1)?,
            Side::After => from + 1,
        };
        (next < self.count).then(|| (next, &self.dips.get(from.min(next))[..]))
    }

    /// The guide in the middle, `index`, less the mean of the two `apart` from it, and zero where one is missing.
    pub(crate) fn unshared(&self, index: usize, apart: usize) -> Option<Vec<f32>> {
        let own = self.members.get(index).guide();
        let before = self.moved_along_dip(index, Side::Before, apart)?;
        let after = self.moved_along_dip(index, Side::After, apart)?;
        let less_their_mean = |((&y, &a), &b): ((&f32, &f32), &f32)| {
            if (y == 0.0) | (a == 0.0) | (b == 0.0) { 0.0 } else { y - 0.5 * (a + b) }
        };
        Some(own.iter().zip(&before).zip(&after).map(less_their_mean).collect())
    }

    /// The guide at a distance of `apart` traces from trace `index`, moved to that trace's times.
    fn moved_along_dip(&self, index: usize, side: Side, apart: usize) -> Option<Vec<f32>> {
        let mut shifts = vec![0.0; self.members.get(index).guide().len().div_ceil(CHUNK)];
        let mut other = index;
        for _ in 0..apart {
            let (next, dips) = self.step(other, side)?;
            shifts.iter_mut().zip(dips).for_each(|(shift, dip)| *shift += side.sign() * dip);
            other = next;
        }
        Some(
            dips::moved(self.instructions, self.members.get(other).guide(), &shifts)
                .into_flattened(),
        )
    }

    /// The dip of each chunk from trace `pair` to the next, from the products of the pairs around it
    /// under a triangle.
    fn pooled_dips(&self, pair: usize) -> Vec<f32> {
        let pooled = pair.saturating_sub(self.pool)..(self.count - 1).min(pair + self.pool + 1);
        let mut sums = vec![0.0; self.products.get(pair).len()];
        let mut dips = vec![0.0; self.between.len()];
        dispatch!(self.instructions, _simd => {
            for other in pooled {
                let weight = (self.pool + 1 - other.abs_diff(pair)) as f32;
                sums.iter_mut().zip(self.products.get(other)).for_each(|(sum, x)| *sum += weight * x);
            }
            dips::spread(&self.between, &self.grid.dips(&sums), &mut dips);
        });
        dips
    }
}
