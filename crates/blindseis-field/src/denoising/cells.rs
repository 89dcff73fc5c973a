//! The short-time Fourier transform of a trace. A **frame** is one window of time, and a **cell** one frequency of a frame.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use blindseis_signal::spectrum;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex32;

/// The frames that cover each sample. With four, the squares of Hann windows add up to a constant.
const OVERLAP: usize = 4;

/// The sum of those squares.
const SUM_OF_SQUARES: f32 = 1.5;

/// The minimum power of a cell, where the samples are about one. It is 120 dB down, and keeps every ratio finite in a mute.
pub(super) const MIN_POWER: f32 = 1e-12;

/// The cells of one trace. Beyond its ends it is taken as zero.
pub(super) struct Cells {
    plan: Arc<Plan>,
    /// The sample at which the first frame starts. It lies before the trace.
    first_start: isize,
    /// Frame after frame.
    values: Vec<Complex32>,
}

/// The window and the transforms for one width.
struct Plan {
    window: Vec<f32>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

impl Plan {
    fn for_width(width: usize) -> Arc<Self> {
        thread_local! {
            static PLANS: RefCell<BTreeMap<usize, Arc<Plan>>> = RefCell::default();
        }
        let new_plan = || {
            let mut planner = RealFftPlanner::new();
            Arc::new(Self {
                window: (0..width).map(|t| spectrum::taper(t, width, width / 2) as f32).collect(),
                forward: planner.plan_fft_forward(width),
                inverse: planner.plan_fft_inverse(width),
            })
        };
        PLANS.with_borrow_mut(|plans| plans.entry(width).or_insert_with(new_plan).clone())
    }
}

impl Cells {
    /// Frames are `width` samples long, which is a multiple of [`OVERLAP`]. One is centred on sample `origin`, so zeros
    /// before a trace change nothing. The samples are multiplied by `scale`.
    pub(super) fn of(trace: &[f32], scale: f32, width: usize, origin: isize) -> Self {
        let (plan, hop, bins) = (Plan::for_width(width), width / OVERLAP, width / 2 + 1);
        let first_start = (origin - 1).rem_euclid(hop as isize) + 1 - width as isize;
        let frames = (trace.len() + first_start.unsigned_abs()).div_ceil(hop);

        let mut padded = vec![0.0; frames * hop + width];
        for (padded, y) in padded[first_start.unsigned_abs()..].iter_mut().zip(trace) {
            *padded = scale * y;
        }
        let mut values = vec![Complex32::ZERO; frames * bins];
        let (mut windowed, mut scratch) = (vec![0.0; width], plan.forward.make_scratch_vec());
        for (cells, samples) in values.chunks_mut(bins).zip(padded.windows(width).step_by(hop)) {
            for (windowed, (y, weight)) in windowed.iter_mut().zip(samples.iter().zip(&plan.window))
            {
                *windowed = y * weight;
            }
            plan.forward
                .process_with_scratch(&mut windowed, cells, &mut scratch)
                .expect("the buffers were made for this plan");
        }
        Self { plan, first_start, values }
    }

    pub(super) fn bins(&self) -> usize {
        self.width() / 2 + 1
    }

    pub(super) fn frames(&self) -> usize {
        self.values.len() / self.bins()
    }

    /// The samples from one frame to the next.
    pub(super) fn hop(&self) -> usize {
        self.width() / OVERLAP
    }

    /// The samples of a `frame`, which may lie partly outside the trace.
    pub(super) fn span(&self, frame: usize) -> Range<isize> {
        let start = self.first_start + (frame * self.hop()) as isize;
        start..start + self.width() as isize
    }

    /// The sample in the middle of a `frame`.
    pub(super) fn middle(&self, frame: usize) -> isize {
        self.span(frame).start + self.width() as isize / 2
    }

    /// The power of every cell, frame after frame.
    pub(super) fn powers(&self) -> Vec<f32> {
        self.values.iter().map(Complex32::norm_sqr).collect()
    }

    /// The inverse transform, `samples` samples long, after each cell is multiplied by its entry in `factors`.
    pub(super) fn weighted_trace(&self, factors: &[f32], samples: usize) -> Vec<f32> {
        let (Plan { window, inverse, .. }, width, bins) = (&*self.plan, self.width(), self.bins());
        let mut padded = vec![0.0; self.frames() * width / OVERLAP + width];
        let (mut weighted, mut frame) = (inverse.make_input_vec(), inverse.make_output_vec());
        let mut scratch = inverse.make_scratch_vec();
        let scale = 1.0 / (SUM_OF_SQUARES * width as f32);

        for (index, (cells, factors)) in
            self.values.chunks(bins).zip(factors.chunks(bins)).enumerate()
        {
            if factors.iter().fold(true, |all_zero, &factor| all_zero & (factor == 0.0)) {
                continue;
            }
            for (weighted, (cell, factor)) in weighted.iter_mut().zip(cells.iter().zip(factors)) {
                *weighted = cell * (scale * factor);
            }
            weighted[0].im = 0.0;
            weighted[bins - 1].im = 0.0;
            inverse
                .process_with_scratch(&mut weighted, &mut frame, &mut scratch)
                .expect("the buffers were made for this plan");
            let sums = &mut padded[index * width / OVERLAP..];
            for (sum, (y, weight)) in sums.iter_mut().zip(frame.iter().zip(window)) {
                *sum += y * weight;
            }
        }
        padded[self.first_start.unsigned_abs()..][..samples].to_vec()
    }

    fn width(&self) -> usize {
        self.plan.window.len()
    }
}

/// Each of the `values` averaged with those `stride` before and after it, with weights 1, 2 and 1.
pub(super) fn smoothed(values: &[f32], stride: usize) -> Vec<f32> {
    let mut means = values.to_vec();
    if values.len() > 2 * stride {
        let beside = values.iter().zip(&values[2 * stride..]);
        for (mean, (before, after)) in means[stride..].iter_mut().zip(beside) {
            *mean = 0.5 * *mean + 0.25 * (before + after);
        }
    }
    means
}

/// A cell's noise power over its usual power, where `ratio` is its whole power over the usual one. It is zero up to the
/// `threshold`, and rises to `ratio - 1` at twice that.
pub(super) fn excess(ratio: f32, threshold: f32) -> f32 {
    (ratio / threshold - 1.0).clamp(0.0, 1.0) * (ratio - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn cells_with_a_weight_of_one_give_the_trace_back() {
        let mut rng = blindseis_signal::stream(0, &[]);
        for _ in 0..50 {
            let (samples, width) = (rng.random_range(1..300), 16 * rng.random_range(2..7));
            let trace: Vec<f32> = (0..samples).map(|_| rng.random_range(-1.0..1.0)).collect();
            let cells = Cells::of(&trace, 1.0, width, rng.random_range(-50..350_i64) as isize);
            let back = cells.weighted_trace(&vec![1.0; cells.frames() * cells.bins()], samples);
            assert!(trace.iter().zip(back).all(|(y, back)| (y - back).abs() < 1e-5));
        }
    }
}
