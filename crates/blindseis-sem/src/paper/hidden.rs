//! The hidden variables of the papers, `z = (q, r)`: which samples are strong reflectors, and the
//! reflectivity. Here are their draws, and the sufficient statistics of a draw.

use blindseis_mcmc::{Chain, Draw, Sampler, Target};
use blindseis_signal::{
    BernoulliGaussian, Error, Noise, Section, TraceModel, Wavelet, fft, stream,
};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::runs::{LiveRuns, NOISE_FLOOR};

pub(super) const SINGULAR: Error = Error::Degenerate {
    cause: "the reflectivity that was drawn does not determine a wavelet of this length",
    cure: "use more traces or a shorter wavelet",
};

/// Chains on the runs of a section, which is scaled to unit power.
pub(super) struct Chains {
    chains: Vec<(Vec<f32>, Chain)>,
    sampler: Sampler,
    /// What the drawn amplitudes must be multiplied by to suit the next model.
    gain: f64,
    /// What the section was divided by.
    pub(super) scale: f64,
}

/// `RᵀR`, `Rᵀy`, `yᵀy`, and the count and energy of the weak and of the strong samples.
#[derive(Debug, Clone)]
pub(super) struct Statistics {
    pub(super) normal: DMatrix<f64>,
    pub(super) projection: DVector<f64>,
    pub(super) energy: f64,
    pub(super) samples: f64,
    pub(super) counts: [f64; 2],
    pub(super) energies: [f64; 2],
}

impl Chains {
    /// Starts chains on about `budget` samples. Also returns `model` for the scaled section, with
    /// a wavelet of unit energy.
    pub(super) fn new(
        section: &Section,
        budget: usize,
        model: &TraceModel,
        sampler: Sampler,
        (seed, key): (u64, u64),
    ) -> Result<(Self, TraceModel), Error> {
        let live = LiveRuns::of(section)?;
        let model = unit_energy(&model.rescaled(1.0 / live.scale, 1.0)?)?;
        let target = Target::new(&model, sampler)?;
        let start = |(index, run): (usize, &Vec<f32>)| {
            let mut chain = target.chain(run, stream(seed, &[u64::MAX - 2, key, index as u64]));
            chain.anneal(if sampler == Sampler::Gibbs { 100 } else { 10 });
            (run.clone(), chain)
        };
        let chains = live.take(budget).par_iter().enumerate().map(start).collect();
        Ok((Self { chains, sampler, gain: 1.0, scale: live.scale }, model))
    }

    /// Moves the wavelet's scale into the reflectivity, both in `model` and in the chains.
    pub(super) fn pin_scale(&mut self, model: &TraceModel) -> Result<TraceModel, Error> {
        self.gain = model.wavelet.energy().sqrt();
        unit_energy(model)
    }

    /// One sweep under `model`. Returns the draw for each run, and their statistics.
    pub(super) fn draw(&mut self, model: &TraceModel) -> Result<(Vec<Draw>, Statistics), Error> {
        let (target, gain) =
            (Target::new(model, self.sampler)?, std::mem::replace(&mut self.gain, 1.0));
        let sweep = |(_, chain): &mut (Vec<f32>, Chain)| {
            chain.retarget(&target, gain);
            chain.sweep();
            chain.draw()
        };
        let draws: Vec<Draw> = self.chains.par_iter_mut().map(sweep).collect();
        let runs: Vec<&[f32]> = self.chains.iter().map(|(run, _)| &run[..]).collect();
        let statistics = Statistics::of(&runs, &draws, model.wavelet.samples().len());
        Ok((draws, statistics))
    }
}

impl Statistics {
    pub(super) fn of(runs: &[&[f32]], draws: &[Draw], length: usize) -> Self {
        let max_lag = length - 1;
        // Each run gives the first row of RᵀR, and Rᵀy, by correlation.
        let correlate = |(run, draw): (&&[f32], &Draw)| {
            let size = fft::fast_size(draw.reflectivity.len());
            let sites = fft::forward(&draw.reflectivity, size);
            let lags = |bins: Vec<fft::Complex64>| {
                let lags = fft::inverse(bins.iter().zip(&sites).map(|(x, r)| x.conj() * r), size);
                DVector::from_iterator(length, lags[..length].iter().rev().copied())
            };
            (lags(fft::forward(&draw.reflectivity[max_lag..], size)), lags(fft::forward(run, size)))
        };
        let parts: Vec<_> = runs.par_iter().zip(draws).map(correlate).collect();
        let zeros = DVector::zeros(length);
        let (first, projection) = parts
            .into_iter()
            .fold((zeros.clone(), zeros), |sum, part| (sum.0 + part.0, sum.1 + part.1));

        // Down a diagonal, one product enters the sum at the start of each run and one leaves at its end.
        let ends = |pick: &dyn Fn(&[f64], usize) -> f64| {
            let ends =
                DMatrix::from_fn(max_lag, draws.len(), |i, run| pick(&draws[run].reflectivity, i));
            &ends * ends.transpose()
        };
        let change = ends(&|r, i| r[max_lag - 1 - i]) - ends(&|r, i| r[r.len() - 1 - i]);
        let mut normal = DMatrix::from_fn(length, length, |i, j| first[i.max(j)]);
        for j in 1..length {
            (1..length)
                .for_each(|i| normal[(i, j)] = normal[(i - 1, j - 1)] + change[(i - 1, j - 1)]);
        }

        let (mut counts, mut energies) = ([0.0; 2], [0.0; 2]);
        for (&strong, r) in draws.iter().flat_map(|draw| draw.strong.iter().zip(&draw.reflectivity))
        {
            counts[usize::from(strong)] += 1.0;
            energies[usize::from(strong)] += r * r;
        }
        let energy = runs.iter().flat_map(|run| run.iter()).map(|&y| f64::from(y).powi(2)).sum();
        Self {
            normal,
            projection,
            energy,
            samples: runs.iter().map(|run| run.len() as f64).sum(),
            counts,
            energies,
        }
    }

    /// Moves the fraction `step` of the way to `other`.
    pub(super) fn approach(&mut self, other: &Self, step: f64) {
        self.normal += (&other.normal - &self.normal) * step;
        self.projection += (&other.projection - &self.projection) * step;
        for q in 0..2 {
            self.counts[q] += step * (other.counts[q] - self.counts[q]);
            self.energies[q] += step * (other.energies[q] - self.energies[q]);
        }
    }

    /// `‖y - R w‖²`.
    pub(super) fn misfit(&self, wavelet: &DVector<f64>) -> f64 {
        (self.energy - 2.0 * wavelet.dot(&self.projection) + wavelet.dot(&(&self.normal * wavelet)))
            .max(0.0)
    }

    /// The log-likelihood of the completed data under `model`, but for a constant (Nsiri 2007, eq. 5):
    /// `-‖y - R w‖² / 2σ² - N ln σ`, and for each class `n ln(p / σq) - Σ r² / 2σq²`, where `p` is its
    /// prior probability. The reflectivity is taken at the scale that gives the wavelet unit energy, so
    /// that iterates compare.
    pub(super) fn log_likelihood(&self, model: &TraceModel) -> f64 {
        let [density, strong, weak, noise] = four_statistics(model);
        let class = |q: usize, prior: f64, variance: f64| {
            self.counts[q] * (prior / (variance * model.wavelet.energy()).sqrt()).ln()
                - 0.5 * self.energies[q] / variance
        };
        let misfit = self.misfit(&DVector::from_row_slice(model.wavelet.samples()));
        class(0, 1.0 - density, weak) + class(1, density, strong)
            - 0.5 * (misfit / noise + self.samples * noise.ln())
    }

    /// The M step (Nsiri 2007, eq. 7): `w = (RᵀR)⁻¹ Rᵀy`, `σ² = ‖y - R w‖² / N`, `λ = n₁ / (n₀ + n₁)`,
    /// and for each class the mean square of its samples. The variance of an empty class stays as in `last`.
    pub(super) fn maximise(&self, last: &TraceModel) -> Result<TraceModel, Error> {
        let wavelet = self.normal.clone().cholesky().ok_or(SINGULAR)?.solve(&self.projection);
        let before = [last.prior.weak_variance(), last.prior.strong_variance()];
        let variances = [0, 1].map(|q| {
            if self.counts[q] > 0.0 { self.energies[q] / self.counts[q] } else { before[q] }
        });
        let density = self.counts[1].max(0.5) / (self.counts[0] + self.counts[1]);
        bounded_model(
            &wavelet,
            density,
            variances,
            self.misfit(&wavelet) / self.samples,
            &last.wavelet,
        )
    }
}

/// A model within the range that the samplers can leave again, on the time axis of `like`.
pub(super) fn bounded_model(
    wavelet: &DVector<f64>,
    density: f64,
    [weak, strong]: [f64; 2],
    noise: f64,
    like: &Wavelet,
) -> Result<TraceModel, Error> {
    let wavelet = Wavelet::new(wavelet.as_slice().to_vec(), like.zero(), like.dt_ms())
        .map_err(|_| SINGULAR)?;
    let strong = strong.max(2.0 * weak).clamp(1e-6 / wavelet.energy(), 1e6 / wavelet.energy());
    let prior = BernoulliGaussian::new(
        density.clamp(1e-6, 0.9),
        strong,
        weak.clamp(1e-7 * strong, 0.5 * strong),
    )?;
    Ok(TraceModel::new(wavelet, prior, Noise::white(noise.max(NOISE_FLOOR))?))
}

/// Scale passes freely between wavelet and reflectivity; this pins it.
pub(super) fn unit_energy(model: &TraceModel) -> Result<TraceModel, Error> {
    model.rescaled(1.0, model.wavelet.energy().sqrt().recip())
}

/// `λ`, `σ₁²`, `σ₀²` and the noise variance.
pub(super) fn four_statistics(model: &TraceModel) -> [f64; 4] {
    [
        model.prior.density(),
        model.prior.strong_variance(),
        model.prior.weak_variance(),
        model.noise.variance(),
    ]
}

/// The mean of each parameter over one or more models.
pub(super) fn mean_model(models: &[TraceModel]) -> Result<TraceModel, Error> {
    let mean = |value: &dyn Fn(&TraceModel) -> f64| {
        models.iter().map(value).sum::<f64>() / models.len() as f64
    };
    let like = &models[0].wavelet;
    let wavelet =
        DVector::from_fn(like.samples().len(), |i, _| mean(&|model| model.wavelet.samples()[i]));
    let [density, strong, weak, noise] =
        [0, 1, 2, 3].map(|k| mean(&|model| four_statistics(model)[k]));
    bounded_model(&wavelet, density, [weak, strong], noise, like)
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;

    #[test]
    fn the_statistics_match_explicit_convolution_matrices() {
        let truth = Scenario::Spikes.draw_with((3, 70), 10.0, 0).unwrap();
        let model =
            blindseis_decon::quick_statistics(&truth.traces, &truth.wavelet.shortened(9)).unwrap();
        let (mut chains, model) =
            Chains::new(&truth.traces, 1000, &model, Sampler::Collapsed, (0, 0)).unwrap();
        let (draws, found) = chains.draw(&model).unwrap();
        let r = DMatrix::from_fn(210, 9, |t, i| draws[t / 70].reflectivity[t % 70 + 8 - i]);
        let y = DVector::from_fn(210, |t, _| f64::from(chains.chains[t / 70].0[t % 70]));
        assert!((r.transpose() * &r - &found.normal).amax() < 1e-9);
        assert!((r.transpose() * &y - &found.projection).amax() < 1e-9);
        let wavelet = DVector::from_row_slice(model.wavelet.samples());
        assert!(((&y - &r * &wavelet).norm_squared() - found.misfit(&wavelet)).abs() < 1e-9);

        // Eq. 5, term by term, under a model that is not the best for this draw.
        let [density, strong, weak, noise] = four_statistics(&model);
        let normal = |x: f64, variance: f64| -0.5 * (x * x / variance + variance.ln());
        let site = |(&q, &r): (&bool, &f64)| match q {
            true => density.ln() + normal(r, strong),
            false => (1.0 - density).ln() + normal(r, weak),
        };
        let sites = draws.iter().flat_map(|draw| draw.strong.iter().zip(&draw.reflectivity));
        let plain = (y - r * wavelet).iter().map(|&e| normal(e, noise)).sum::<f64>()
            + sites.map(site).sum::<f64>();
        assert!((plain - found.log_likelihood(&model)).abs() < 1e-6);
    }
}
