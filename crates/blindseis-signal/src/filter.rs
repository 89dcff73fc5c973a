use std::cell::RefCell;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::fft::{self, Complex64};
use crate::overlap_save::OverlapSave;
use crate::{Error, Section, correlate, live_runs};

thread_local! {
    static PLANS: fft::Plans<[Arc<dyn Fft<f32>>; 2]> = RefCell::default();
}

/// Length in taps of the longest filter that is summed directly. The FFT is faster for longer ones.
const MAX_DIRECT_TAPS: usize = 100;

/// A fixed linear filter for many `f32` traces. Time is linear in their length.
#[derive(Debug, Clone)]
pub struct Filter(Method);

#[derive(Debug, Clone)]
enum Method {
    Direct { reversed: Vec<f32>, lead: usize },
    Transform(OverlapSave),
}

impl Filter {
    /// The filter `output[t] = Σ taps[i] · input[t + zero - i]`.
    pub fn new(taps: &[f64], zero: usize) -> Self {
        Self(if zero < taps.len() && taps.len() <= MAX_DIRECT_TAPS {
            Method::Direct {
                reversed: taps.iter().rev().map(|&tap| tap as f32).collect(),
                lead: taps.len() - 1 - zero,
            }
        } else {
            Method::Transform(overlap_save(taps, zero))
        })
    }

    /// Fills `output`, of any length, taking `input` as zero beyond its ends.
    pub fn apply(&self, input: &[f32], output: &mut [f32]) {
        match &self.0 {
            Method::Direct { reversed, lead } => correlate(input, *lead, reversed, output),
            Method::Transform(transform) => apply_in_pairs(transform, input, output),
        }
    }

    /// Filters each live run of a section alone, so that mutes stay zero.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn apply_live(&self, section: &Section) -> Result<Section, Error> {
        let mut data = vec![0.0; section.data().len()];
        for (trace, output) in section.iter().zip(data.chunks_mut(section.samples())) {
            live_runs(trace)
                .into_iter()
                .for_each(|run| self.apply(&trace[run.clone()], &mut output[run]));
        }
        section.with_data(data)
    }
}

fn overlap_save(taps: &[f64], zero: usize) -> OverlapSave {
    let size = fft::fast_size((3 * taps.len()).max(256));
    let half = fft::forward(taps, size);
    let bin = |k: usize| if k <= size / 2 { half[k] } else { half[size - k].conj() };
    let narrow = |z: Complex64| Complex32::new(z.re as f32, z.im as f32);
    let [forward, inverse] = fft::planned(&PLANS, size, || {
        [FftPlanner::new().plan_fft_forward(size), FftPlanner::new().plan_fft_inverse(size)]
    });
    let response = (0..size).map(|k| narrow(bin(k) / size as f64)).collect();
    OverlapSave { response, taps: taps.len().max(1), zero, forward, inverse }
}

/// The filter is real, so one transform takes two blocks, as its real and imaginary parts.
fn apply_in_pairs(filter: &OverlapSave, input: &[f32], output: &mut [f32]) {
    let hop = filter.hop();
    for (pair, outputs) in output.chunks_mut(2 * hop).enumerate() {
        let (first, second) = outputs.split_at_mut(hop.min(outputs.len()));
        filter.block(input, 2 * pair * hop, true, |both| {
            first.iter_mut().zip(both).for_each(|(x, z)| *x = z.re);
            second.iter_mut().zip(both).for_each(|(x, z)| *x = z.im);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn filter_matches_the_sum_that_defines_it() {
        let mut rng = crate::stream(2, &[]);
        for _ in 0..60 {
            let taps: Vec<f64> = (0..rng.random_range(1..150)).map(|_| rng.random()).collect();
            let input: Vec<f32> = (0..rng.random_range(0..1500)).map(|_| rng.random()).collect();
            let zero = rng.random_range(0..taps.len() + 20);
            let mut output = vec![f32::NAN; rng.random_range(0..1700)];
            Filter::new(&taps, zero).apply(&input, &mut output);
            for (t, &found) in output.iter().enumerate() {
                let at = |i: usize| (t + zero).checked_sub(i).and_then(|k| input.get(k));
                let sum: f64 = taps
                    .iter()
                    .enumerate()
                    .map(|(i, w)| w * at(i).map_or(0.0, |&x| x.into()))
                    .sum();
                assert!((f64::from(found) - sum).abs() < 1e-4, "{found} against {sum}");
            }
        }
    }
}
