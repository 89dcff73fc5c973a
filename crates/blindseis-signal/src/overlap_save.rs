//! Convolution by overlap-save: transform a block, multiply, transform back, and drop the samples
//! that have wrapped round.
//!
//! The transform is complex, so it does two real jobs at once. [`Filter`](crate::Filter) sends two
//! blocks through one filter, and a filter that varies with time sends one block through two.

use std::cell::RefCell;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use rustfft::Fft;
use rustfft::num_complex::Complex32;

thread_local! {
    static WORK: RefCell<Vec<Complex32>> = const { RefCell::new(Vec::new()) };
}

/// The filter `output[t] = Σ taps[i] · input[t + zero - i]`, whose taps may be complex.
#[derive(Clone)]
pub struct OverlapSave {
    /// The spectrum of the taps, divided by the size of the transform.
    pub response: Vec<Complex32>,
    /// How many taps there are; at least one.
    pub taps: usize,
    /// The tap at time zero.
    pub zero: usize,
    /// The transform.
    pub forward: Arc<dyn Fft<f32>>,
    /// Its inverse.
    pub inverse: Arc<dyn Fft<f32>>,
}

impl OverlapSave {
    /// How many samples of output one block gives.
    pub fn hop(&self) -> usize {
        self.response.len() - (self.taps - 1)
    }

    /// Hands `take` one [`hop`](Self::hop) of the output, from sample `start` on. With `two_blocks`
    /// and real taps, the imaginary parts hold the next hop. The input is zero beyond its ends.
    pub fn block(
        &self,
        input: &[f32],
        start: usize,
        two_blocks: bool,
        take: impl FnOnce(&[Complex32]),
    ) {
        let size = self.response.len();
        let scratch =
            self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        let simd = Level::new();
        WORK.with_borrow_mut(|work| {
            work.resize(work.len().max(size + scratch), Complex32::ZERO);
            let (buffer, scratch) = work.split_at_mut(size);

            let (zeros, samples) = self.inputs(input, start);
            buffer[..zeros].fill(Complex32::ZERO);
            buffer[zeros + samples.len()..].fill(Complex32::ZERO);
            dispatch!(simd, _simd => buffer[zeros..].iter_mut().zip(samples).for_each(|(z, &x)| *z = x.into()));
            if two_blocks {
                let (zeros, samples) = self.inputs(input, start + self.hop());
                buffer[zeros..].iter_mut().zip(samples).for_each(|(z, &x)| z.im = x);
            }

            self.forward.process_with_scratch(buffer, scratch);
            dispatch!(simd, _simd => buffer.iter_mut().zip(&self.response).for_each(|(bin, gain)| *bin *= gain));
            self.inverse.process_with_scratch(buffer, scratch);
            take(&buffer[self.taps - 1..]);
        });
    }

    /// The input block for the output from `start` on: the number of leading zeros, and the samples after them.
    fn inputs<'a>(&self, input: &'a [f32], start: usize) -> (usize, &'a [f32]) {
        let overlap = self.taps - 1;
        let zeros = overlap.saturating_sub(start + self.zero);
        let samples = input.get((start + self.zero).saturating_sub(overlap)..).unwrap_or_default();
        (zeros, &samples[..samples.len().min(self.response.len() - zeros)])
    }
}

impl std::fmt::Debug for OverlapSave {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("OverlapSave").field("taps", &self.taps).field("zero", &self.zero).finish()
    }
}
