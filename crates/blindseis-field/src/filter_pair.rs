//! Two real filters on one trace, for the price of one complex filter.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use blindseis_signal::fft;
use fearless_simd::{Level, dispatch};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

thread_local! {
    static WORK: RefCell<Vec<Complex32>> = const { RefCell::new(Vec::new()) };
}

/// The filter `a + i b`, by overlap-save. Its output has that of `a` as its real part, and that of `b` as
/// its imaginary part.
#[derive(Clone)]
pub(crate) struct FilterPair {
    response: Vec<Complex32>,
    taps: usize,
    zero: usize,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

impl std::fmt::Debug for FilterPair {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("FilterPair").field("taps", &self.taps).field("zero", &self.zero).finish()
    }
}

impl FilterPair {
    /// Two filters of one length, each `output[t] = Σ taps[i] · input[t + zero - i]`. One transform
    /// gives about `outputs` samples.
    pub(crate) fn new(
        [a, b]: [&[f64]; 2],
        zero: usize,
        outputs: usize,
        planner: &mut FftPlanner<f32>,
    ) -> Self {
        let size =
            fft::fast_size(a.len() + outputs.clamp(a.len() / 2, 4 * a.len().max(256)).max(128));
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let tap = |(a, b): (&f64, &f64)| {
            Complex32::new((a / size as f64) as f32, (b / size as f64) as f32)
        };
        let mut response: Vec<Complex32> = a.iter().zip(b).map(tap).collect();
        response.resize(size, Complex32::ZERO);
        forward.process(&mut response);
        Self { response, taps: a.len(), zero, forward, inverse }
    }

    /// Hands the output at the `wanted` samples to `take`, in parts, each with its first sample's index.
    /// The input is zero beyond its ends.
    pub(crate) fn apply(
        &self,
        level: Level,
        input: &[f32],
        wanted: Range<usize>,
        mut take: impl FnMut(usize, &[Complex32]),
    ) {
        let (size, overlap) = (self.response.len(), self.taps - 1);
        let scratch =
            self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        WORK.with_borrow_mut(|work| {
            work.resize(work.len().max(size + scratch), Complex32::ZERO);
            let (buffer, scratch) = work.split_at_mut(size);
            for start in wanted.clone().step_by(size - overlap) {
                let (before, rest) = buffer.split_at_mut(overlap.saturating_sub(start + self.zero));
                let source = input.get((start + self.zero).saturating_sub(overlap)..).unwrap_or_default();
                let (inside, after) = rest.split_at_mut(source.len().min(rest.len()));
                before.fill(Complex32::ZERO);
                after.fill(Complex32::ZERO);
                dispatch!(level, _simd => inside.iter_mut().zip(source).for_each(|(z, &x)| *z = x.into()));
                self.forward.process_with_scratch(buffer, scratch);
                dispatch!(level, _simd => buffer.iter_mut().zip(&self.response).for_each(|(bin, gain)| *bin *= gain));
                self.inverse.process_with_scratch(buffer, scratch);
                take(start, &buffer[overlap..size.min(overlap + wanted.end - start)]);
            }
        });
    }
}
