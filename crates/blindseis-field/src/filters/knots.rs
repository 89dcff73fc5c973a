//! The travel times at which time-varying filters are designed.

use std::ops::Range;

/// Bounds the cost of preparing a solver for very long traces.
const MAX_KNOTS: usize = 48;

/// Evenly spaced travel times from zero. A filter is designed at each, and the outputs are interpolated linearly.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Knots {
    /// In samples.
    pub(super) step: usize,
    pub(super) count: usize,
}

impl Knots {
    /// Knots about `step` samples apart for traces of `samples`. There is just one if the step is
    /// over four traces long.
    pub fn new(step: usize, samples: usize) -> Self {
        let step = step.max(samples.div_ceil(MAX_KNOTS - 1)).max(1);
        if step / 4 > samples {
            return Self { step: 1, count: 1 };
        }
        Self { step, count: samples.div_ceil(step) + 1 }
    }

    /// The knot that lies nearest to `travel` samples.
    pub(crate) fn nearest(self, travel: isize) -> usize {
        ((travel.max(0) as usize + self.step / 2) / self.step).min(self.count - 1)
    }

    /// The travel time of each knot.
    pub fn times_ms(self, dt_ms: f64) -> impl Iterator<Item = f64> {
        (0..self.count).map(move |knot| (knot * self.step) as f64 * dt_ms)
    }

    /// Where `knot` has weight, on a trace of `samples` whose travel time starts at `origin`.
    pub fn span(self, knot: usize, samples: usize, origin: isize) -> Range<usize> {
        let at = |knot: usize| (origin + (knot * self.step) as isize).clamp(0, samples as isize);
        let start = if knot == 0 { 0 } else { at(knot - 1) as usize };
        let end = if knot + 1 == self.count { samples } else { at(knot + 1) as usize };
        start..end
    }

    /// The weight of `knot` after `travel` samples.
    #[inline(always)]
    pub fn weight(self, knot: usize, travel: isize) -> f32 {
        let place = (travel as i32 as f32 / self.step as f32).max(0.0).min((self.count - 1) as f32);
        (1.0 - (place - knot as f32).abs()).max(0.0)
    }

    /// The blend, after `travel` samples, of one value for each knot.
    pub fn blend(self, values: &[f32], travel: isize) -> f32 {
        let place = (travel as f32 / self.step as f32).clamp(0.0, (self.count - 1) as f32);
        let knot = place as u32 as usize;
        let fraction = 1.0 - (place - knot as f32);
        fraction * values[knot] + (1.0 - fraction) * values[(knot + 1).min(self.count - 1)]
    }
}
