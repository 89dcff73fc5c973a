//! A window that slides along adjacent traces, and holds them with the dips between them.

use std::borrow::Cow;
use std::ops::Range;

use fearless_simd::{Level, dispatch};

use crate::dips::{self, CHUNK, Grid};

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

/// A value for each of the last few indices.
pub(crate) struct Ring<T>(Vec<Option<(usize, T)>>);

impl<T> Ring<T> {
    pub(crate) fn new(slots: usize) -> Self {
        Self((0..slots.next_power_of_two()).map(|_| None).collect())
    }

    pub(crate) fn lacks(&self, index: usize) -> bool {
        self.0[index & (self.0.len() - 1)].as_ref().is_none_or(|(held, _)| *held != index)
    }

    pub(crate) fn put(&mut self, index: usize, value: T) {
        *self.slot(index) = Some((index, value));
    }

    /// Takes out the value for `index`, if it is held.
    pub(crate) fn take(&mut self, index: usize) -> Option<T> {
        self.slot(index).take_if(|(held, _)| *held == index).map(|(_, value)| value)
    }

    /// The value for an `index` that is held.
    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> &T {
        &self.0[index & (self.0.len() - 1)].as_ref().expect("the window was moved there").1
    }

    fn slot(&mut self, index: usize) -> &mut Option<(usize, T)> {
        let slots = self.0.len();
        &mut self.0[index & (slots - 1)]
    }
}

/// Some of `count` adjacent traces.
pub(crate) struct Aligned<'a, X> {
    pub(crate) grid: Grid,
    pub(crate) level: Level,
    pub(crate) reach: usize,
    /// Dips are pooled over this many pairs on each side.
    pool: usize,
    count: usize,
    pub(crate) members: Ring<Member<'a, X>>,
    /// For each trace and the next: their [`Grid::products`], and a dip for each chunk.
    products: Ring<Vec<f32>>,
    dips: Ring<Vec<f32>>,
    /// From [`Grid::between`].
    between: Vec<(usize, f32)>,
}

impl<'a, X> Aligned<'a, X> {
    pub(crate) fn new(grid: Grid, reach: usize, pool: usize, count: usize) -> Self {
        let slots = 2 * (reach + pool + 1);
        let (members, products, dips) = (Ring::new(slots), Ring::new(slots), Ring::new(slots));
        Self {
            grid,
            level: Level::new(),
            reach,
            pool,
            count,
            members,
            products,
            dips,
            between: Vec::new(),
        }
    }

    /// The traces that lie at most `reach` from trace `index`.
    pub(crate) fn near(&self, index: usize, reach: usize) -> Range<usize> {
        index.saturating_sub(reach)..self.count.min(index + reach + 1)
    }

    /// Centres the window on trace `index`. Only what it lacks is prepared, so a step to the next trace is quick.
    pub(crate) fn move_to<E>(
        &mut self,
        index: usize,
        prepare: &dyn Fn(usize) -> Result<Member<'a, X>, E>,
    ) -> Result<(), E> {
        let (grid, all, used) =
            (self.grid, self.near(index, self.reach + self.pool), self.near(index, self.reach));
        // Memory that has just been freed is still in the cache when it is used again.
        let gone = all.start.wrapping_sub(1);
        drop((self.members.take(gone), self.products.take(gone)));
        for at in all.clone() {
            if self.members.lacks(at) {
                self.members.put(at, prepare(at)?);
            }
            if at > all.start && self.products.lacks(at - 1) {
                let [a, b] = [at - 1, at].map(|at| self.members.get(at).guide());
                self.products.put(at - 1, grid.products(self.level, a, b));
            }
        }
        if self.between.is_empty() {
            self.between = grid.between(self.members.get(index).guide().len().div_ceil(CHUNK));
        }
        for pair in used.start..used.end - 1 {
            if self.dips.lacks(pair) {
                self.dips.put(pair, self.pooled_dips(pair));
            }
        }
        Ok(())
    }

    /// The extra value of trace `index`, which is in the window. It can be taken once.
    pub(crate) fn take_extra(&mut self, index: usize) -> X {
        let held = self.members.slot(index).as_mut().and_then(|(_, member)| member.extra.take());
        held.expect("each trace is averaged once")
    }

    /// The trace next to trace `from` on one `side`, if there is one, and the dips of that pair.
    #[inline(always)]
    pub(crate) fn step(&self, from: usize, side: isize) -> Option<(usize, &[f32])> {
        let next = from.checked_add_signed(side).filter(|&next| next < self.count)?;
        Some((next, self.dips.get(from.min(next))))
    }

    /// The guide in the middle, `index`, less the mean of the two `apart` from it, and zero where one is missing.
    pub(crate) fn unshared(&self, index: usize, apart: usize) -> Option<Vec<f32>> {
        let own = self.members.get(index).guide();
        let moved = |side: isize| {
            let (mut shifts, mut other) = (vec![0.0; own.len().div_ceil(CHUNK)], index);
            for _ in 0..apart {
                let (next, dips) = self.step(other, side)?;
                shifts.iter_mut().zip(dips).for_each(|(shift, dip)| *shift += side as f32 * dip);
                other = next;
            }
            Some(dips::moved(self.level, self.members.get(other).guide(), &shifts))
        };
        let (before, after) = (moved(-1)?, moved(1)?);
        let near = before.as_flattened().iter().zip(after.as_flattened());
        let rest = |(&y, (&a, &b)): (&f32, _)| {
            if (y == 0.0) | (a == 0.0) | (b == 0.0) { 0.0 } else { y - 0.5 * (a + b) }
        };
        Some(own.iter().zip(near).map(rest).collect())
    }

    fn pooled_dips(&self, pair: usize) -> Vec<f32> {
        let (mut sums, mut dips) =
            (vec![0.0; self.products.get(pair).len()], vec![0.0; self.between.len()]);
        dispatch!(self.level, _simd => {
            for other in pair.saturating_sub(self.pool)..(self.count - 1).min(pair + self.pool + 1) {
                let weight = (self.pool + 1 - other.abs_diff(pair)) as f32;
                sums.iter_mut().zip(self.products.get(other)).for_each(|(sum, x)| *sum += weight * x);
            }
            dips::spread(&self.between, &self.grid.dips(&sums), &mut dips);
        });
        dips
    }
}
