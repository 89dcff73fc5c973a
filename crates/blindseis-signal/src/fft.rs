//! Real Fourier transforms in `f64`, with plans cached per thread.
//!
//! A transform of size `n` has `n / 2 + 1` bins from zero to Nyquist. [`forward`] is unscaled and
//! [`inverse`] divides by `n`.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::thread::LocalKey;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
pub use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

/// A thread's plans, by size. Each comes from a planner of its own: one that is used again builds on its earlier
/// plans, so the last bits of a transform would depend on what the thread had done before.
pub(crate) type Plans<T> = RefCell<BTreeMap<usize, T>>;

thread_local! {
    static FORWARD: Plans<Arc<dyn RealToComplex<f64>>> = Plans::default();
    static INVERSE: Plans<Arc<dyn ComplexToReal<f64>>> = Plans::default();
    static COMPLEX: Plans<Arc<dyn Fft<f64>>> = Plans::default();
}

/// The plan for `size`, which is made if `plans` lack it.
pub(crate) fn planned<T: Clone>(
    plans: &'static LocalKey<Plans<T>>,
    size: usize,
    make: impl FnOnce() -> T,
) -> T {
    plans.with_borrow_mut(|plans| plans.entry(size).or_insert_with(make).clone())
}

/// A forward transform of complex values.
pub(crate) fn complex_plan(size: usize) -> Arc<dyn Fft<f64>> {
    planned(&COMPLEX, size, || FftPlanner::new().plan_fft_forward(size))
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
    for chunk in signal.chunks(size) {
        input.iter_mut().zip(chunk).for_each(|(sum, &x)| *sum += x.into());
    }
    let plan = planned(&FORWARD, size, || RealFftPlanner::new().plan_fft_forward(size));
    let mut output = plan.make_output_vec();
    plan.process(&mut input, &mut output).expect("the buffers were made for this plan");
    output
}

/// The `size` samples that have this spectrum. Missing bins are zero and surplus bins are dropped.
pub fn inverse(spectrum: impl IntoIterator<Item = impl Into<Complex64>>, size: usize) -> Vec<f64> {
    let size = size.max(1);
    let plan = planned(&INVERSE, size, || RealFftPlanner::new().plan_fft_inverse(size));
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
    let quadrature = forward(signal, size).into_iter().map(|bin| -Complex64::I * bin);
    signal
        .iter()
        .zip(inverse(quadrature, size))
        .map(|(&re, im)| Complex64::new(re.into(), im))
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_bits_of_a_transform_do_not_depend_on_the_sizes_that_went_before() {
        let signal: Vec<f64> = (0..500).map(|t| f64::from(t * t % 17) / 7.0).collect();
        let after = |earlier: usize, size: usize| {
            let both = |size| super::inverse(super::forward(&signal, size), size);
            std::thread::scope(|scope| {
                scope.spawn(|| (both(earlier), both(size)).1).join().unwrap()
            })
        };
        for (earlier, size) in [(576, 2304), (2304, 576), (4608, 576), (576, 4608)] {
            assert!(after(earlier, size) == after(16, size), "{size} after {earlier}");
        }
    }
}
