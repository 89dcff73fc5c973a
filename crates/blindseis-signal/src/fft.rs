//! Real Fourier transforms in `f64`, with plans cached per thread.
//!
//! A transform of size `n` has `n / 2 + 1` bins from zero to Nyquist. [`forward`] is unscaled and
//! [`inverse`] divides by `n`.

use std::cell::RefCell;
use std::sync::Arc;

use realfft::RealFftPlanner;
pub use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
    static COMPLEX_PLANNER: RefCell<FftPlanner<f64>> = RefCell::new(FftPlanner::new());
}

/// A forward transform of complex values.
pub(crate) fn complex_plan(size: usize) -> Arc<dyn Fft<f64>> {
    COMPLEX_PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size))
}

/// The smallest size of the form 2^a, 3 × 2^a or 9 × 2^a that is a multiple of 16 and at least `n`.
pub fn fast_size(n: usize) -> usize {
    let size = |odd: usize| odd * n.div_ceil(odd).next_power_of_two().max(16);
    size(1).min(size(3)).min(size(9))
}

/// The spectrum of `signal`, padded with zeros or wrapped round to `size` samples.
pub fn forward<T: Copy + Into<f64>>(signal: &[T], size: usize) -> Vec<Complex64> {
    let size = size.max(1);
    let mut input = vec![0.0; size];
    for turn in signal.chunks(size) {
        input.iter_mut().zip(turn).for_each(|(sum, &x)| *sum += x.into());
    }
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size));
    let mut output = plan.make_output_vec();
    plan.process(&mut input, &mut output).expect("the buffers were made for this plan");
    output
}

/// The `size` samples that have this spectrum. Missing bins are zero and surplus bins are dropped.
pub fn inverse(spectrum: impl IntoIterator<Item = impl Into<Complex64>>, size: usize) -> Vec<f64> {
    let size = size.max(1);
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(size));
    let mut input = plan.make_input_vec();
    input.iter_mut().zip(spectrum).for_each(|(bin, value)| *bin = value.into() / size as f64);
    input[0].im = 0.0;
    if size.is_multiple_of(2) {
        input[size / 2].im = 0.0;
    }
    let mut output = plan.make_output_vec();
    plan.process(&mut input, &mut output).expect("the buffers were made for this plan");
    output
}

/// The full convolution of two signals, `a.len() + b.len() - 1` samples long.
pub fn convolve(a: &[f64], b: &[f64]) -> Vec<f64> {
    let length = (a.len() + b.len()).saturating_sub(1);
    let size = fast_size(length);
    let product = forward(a, size).into_iter().zip(forward(b, size)).map(|(a, b)| a * b);
    let mut full = inverse(product, size);
    full.truncate(length);
    full
}

/// The analytic signal: `signal` plus `i` times its Hilbert transform. Its modulus is the envelope.
pub fn analytic<T: Copy + Into<f64>>(signal: &[T]) -> Vec<Complex64> {
    let size = fast_size(4 * signal.len());
    let turned = forward(signal, size).into_iter().map(|bin| -Complex64::I * bin);
    signal
        .iter()
        .zip(inverse(turned, size))
        .map(|(&re, im)| Complex64::new(re.into(), im))
        .collect()
}
