//! The collapsed sampler.
//!
//! Write the reflectivity as `r = s + b`: a Gaussian background `b` of variance `σ₀²` at every
//! site, plus spikes `s` of variance `σ₁² - σ₀²` at a fraction `λ` of them. This is the papers' model.
//! The chain runs on `s` alone.

mod block;
mod factor;
mod kernel;
mod pairs;
mod sites;
mod vector;

use std::ops::Range;

use blindseis_signal::{Stream, fft};
use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use rand::RngExt;
use rand_distr::StandardNormal;

pub use kernel::Kernel;

use crate::state::{CELL, Draw, Sums, annealing, lead, moved};
use factor::Factor;
use kernel::Tables;
use sites::{Sites, Sweep};
use vector::LANES;

/// Sites on each side of a cell that a confined chain also sweeps, so that spikes can cross the
/// cell's edges. Spikes move only a short way, so a few suffice.
const SURROUND: usize = 4;

/// The collapsed sampler on one run of samples, with the quantities that estimators built on it
/// need. To deconvolve, use [`Target`](crate::Target).
#[derive(Debug, Clone)]
pub struct CollapsedChain {
    kernel: Kernel,
    pub(crate) run: Vec<f32>,
    sites: Sites,
    /// The ranges of sites that are swept, unless all are.
    pub(crate) segments: Option<Vec<Range<usize>>>,
    pub(crate) rng: Stream,
}

impl CollapsedChain {
    /// A chain with no spikes yet.
    pub fn new(kernel: &Kernel, run: &[f32], rng: Stream) -> Self {
        let kernel = kernel.for_run(run.len());
        let sites = Sites::new(&kernel.0, run, &vec![0.0; run.len() + kernel.0.wavelet.len() - 1]);
        Self { kernel, run: run.to_vec(), sites, segments: None, rng }
    }

    /// Updates every site once, and every block of sites once.
    pub fn sweep(&mut self) {
        self.tempered_sweep(1.0);
    }

    /// As [`Chain::anneal`](crate::Chain::anneal).
    pub fn anneal(&mut self, sweeps: usize) {
        annealing(self.sharpness(), sweeps)
            .for_each(|inverse_temperature| self.tempered_sweep(inverse_temperature));
    }

    /// Goes on under another model, with the [`spikes`](Self::spikes) at their times and
    /// multiplied by `gain`.
    pub fn retarget(&mut self, kernel: &Kernel, gain: f32) {
        let mut spikes = moved(self.spikes(), self.kernel.model(), kernel.model());
        spikes.iter_mut().for_each(|spike| *spike *= gain);
        self.kernel = kernel.for_run(self.run.len());
        self.sites = Sites::new(&self.kernel.0, &self.run, &spikes);
    }

    /// The spikes at the sites of a [`Draw`], in units of their prior standard deviation.
    pub fn spikes(&self) -> &[f32] {
        self.sites.spikes()
    }

    /// `P (y - W s)`: the residual of the spikes, times the precision of the noise and weak
    /// reflectors. The likelihood's gradients with respect to the model all follow from it.
    pub fn weighted_residual(&self) -> Vec<f64> {
        let tables = &self.kernel.0;
        let weighted = tables.weighted(&tables.residual(&self.run, self.spikes()));
        weighted.iter().map(|&u| f64::from(u) / tables.trace_unit).collect()
    }

    /// An estimate of `ln p(y)` under the model, for comparing models.
    ///
    /// It is `ln p(y, s) - Σ ln p(s[k] | y, other sites)`. Its mean over draws is a lower bound,
    /// which is exact where the sites are independent given the data.
    pub fn log_evidence(&self) -> f64 {
        let tables = &self.kernel.0;
        let residual = tables.residual(&self.run, self.spikes());
        let misfit: f64 =
            residual.iter().zip(tables.weighted(&residual)).map(|(&e, u)| f64::from(e * u)).sum();
        let constant = self.run.len() as f64 * std::f64::consts::TAU.ln();
        let likelihood = -0.5 * (misfit + tables.log_determinant(self.run.len()) + constant);
        likelihood + self.sites.log_prior_over_conditionals(tables.model.prior.density())
    }

    pub(crate) fn observe(&mut self, run: &[f32], kernel: &Kernel, gain: f64) {
        self.run.copy_from_slice(run);
        let units =
            self.kernel.model().prior.spike_variance() / kernel.model().prior.spike_variance();
        self.retarget(kernel, (gain * units.sqrt()) as f32);
    }

    pub(crate) fn sharpness(&self) -> f64 {
        self.kernel.0.peak().into()
    }

    pub(crate) fn tempered_sweep(&mut self, inverse_temperature: f64) {
        let (tables, all) = (&*self.kernel.0, 0..self.sites.count);
        let constants = constants(tables, inverse_temperature);
        dispatch!(tables.level, simd => {
            let mut factor = Factor::new(simd);
            for segment in self.segments.as_deref().unwrap_or(std::slice::from_ref(&all)) {
                sweep(simd, (&mut self.sites, &mut factor), constants, segment.clone(), &mut self.rng);
            }
        });
    }

    /// From now on, sweeps only around some `cells`, whose numbers rise.
    pub(crate) fn confine(&mut self, cells: &[usize]) {
        let (tables, count) = (&*self.kernel.0, self.sites.count);
        let (lead, mut segments) = (lead(&tables.model), Vec::<Range<usize>>::new());
        for first in cells.iter().map(|cell| cell * CELL) {
            // The sites beyond an end of the run go with the cell at that end.
            let end = if first + CELL >= self.run.len() {
                count
            } else {
                count.min(lead + first + CELL + SURROUND)
            };
            let start = if first == 0 {
                0
            } else {
                (lead + first).saturating_sub(SURROUND).min(end.saturating_sub(LANES))
            };
            match segments.last_mut().filter(|last| last.end >= start) {
                Some(last) => last.end = end,
                None => segments.push(start..end),
            }
        }
        self.segments = Some(segments);
    }

    pub(crate) fn accumulate(&self, cells: &[usize], sums: &mut [Sums]) {
        let tables = &*self.kernel.0;
        let weak = tables.model.prior.weak_variance() / tables.model.prior.spike_variance();
        let (constants, lead) = (constants(tables, 1.0), lead(&tables.model));
        dispatch!(tables.level, simd => {
            for &cell in cells {
                self.sites.accumulate(simd, constants, lead + cell * CELL, weak as f32, &mut sums[cell]);
            }
        });
    }

    /// Draws the background given the spikes: draw it and the noise from their priors, then move it
    /// by the Wiener estimate of what they fail to explain.
    pub(crate) fn draw(&mut self) -> Draw {
        let tables = &*self.kernel.0;
        let prior = tables.model.prior;
        let weak = (prior.weak_variance() / prior.spike_variance()) as f32;
        let mut normal = || self.rng.sample::<f32, _>(StandardNormal);
        let prior_draw: Vec<f32> =
            self.sites.spikes().iter().map(|s| s + weak.sqrt() * normal()).collect();

        let size = fft::fast_size(self.run.len() + 64);
        let white: Vec<f32> = (0..size).map(|_| normal()).collect();
        let power = blindseis_signal::spectrum::regrid(&tables.noise, size / 2 + 1);
        let shaped =
            fft::forward(&white, size).into_iter().zip(power).map(|(z, power)| z * power.sqrt());
        let mut residual = tables.residual(&self.run, &prior_draw);
        residual
            .iter_mut()
            .zip(fft::inverse(shaped, size))
            .for_each(|(e, n)| *e -= (n / tables.trace_unit) as f32);

        let mut correction = vec![0.0; prior_draw.len()];
        tables.matched.apply(&tables.weighted(&residual), &mut correction);
        let unit = prior.spike_variance().sqrt();
        Draw {
            reflectivity: prior_draw
                .iter()
                .zip(correction)
                .map(|(r, c)| unit * f64::from(r + weak * c))
                .collect(),
            strong: self.spikes().iter().map(|&spike| spike != 0.0).collect(),
        }
    }
}

fn constants(tables: &Tables, inverse_temperature: f64) -> Sweep<'_> {
    let density = tables.model.prior.density();
    Sweep {
        tables,
        inverse_temperature: inverse_temperature as f32,
        odds: (density / (1.0 - density)).clamp(1e-9, 1e9) as f32,
    }
}

#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    (sites, factor): (&mut Sites, &mut Factor<S>),
    constants: Sweep<'_>,
    segment: Range<usize>,
    rng: &mut Stream,
) {
    sites.flip_each(simd, constants, segment.clone(), rng);
    let Some(last) = sites.count.checked_sub(LANES) else {
        return sites.redraw_each(simd, constants, rng);
    };
    let clear = constants.tables.zone + LANES / 2;
    for end in (segment.start + rng.random_range(1..=LANES)..segment.end + LANES).step_by(LANES) {
        let start = end.clamp(segment.start + LANES, segment.end) - LANES;
        if start < clear || start + clear > last {
            block::update::<S, true>(simd, (sites, factor), constants, start, rng);
        } else {
            block::update::<S, false>(simd, (sites, factor), constants, start, rng);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::{BernoulliGaussian, Noise, TraceModel, Wavelet, stream};
    use fearless_simd::Level;

    #[test]
    fn the_correlation_stays_in_step_on_every_instruction_set() {
        let wavelet = Wavelet::new(vec![0.2, -0.6, 1.0, 0.4, -0.7, -0.2, 0.1], 2, 4.0).unwrap();
        let prior = BernoulliGaussian::new(0.2, 1.0, 0.02).unwrap();
        let model =
            TraceModel::new(wavelet, prior, Noise::coloured(vec![0.1, 0.02, 0.05]).unwrap());
        for samples in [0, 1, 5, 20, 45, 300] {
            let mut rng = stream(4, &[samples]);
            let run: Vec<f32> = (0..samples).map(|_| rng.sample(StandardNormal)).collect();
            let supports = [Level::baseline(), Level::new()].map(|level| {
                let mut chain =
                    CollapsedChain::new(&Kernel::build(&model, 32, level), &run, rng.clone());
                chain.sweep();
                let support = chain.draw().strong;
                (0..50).for_each(|_| chain.sweep());
                let (kept, fresh) =
                    (&chain.sites, Sites::new(&chain.kernel.0, &run, chain.spikes()));
                for at in kept.offset..kept.offset + kept.count {
                    assert!(
                        (kept.correlation[at] - fresh.correlation[at]).abs() < 2e-3,
                        "{samples}"
                    );
                }
                support
            });
            assert_eq!(supports[0], supports[1]);
        }
    }
}
