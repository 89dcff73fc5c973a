use blindseis_signal::{
    Error, Observer, Outline, Section, Stage, Stream, TraceModel, require, stream,
};
use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand_distr::{Gamma, StandardNormal};
use rayon::prelude::*;

use super::estimate::{Credible, Estimate, Interval};
use super::hidden::{
    Chains, SINGULAR, Statistics, bounded_model, four_statistics, mean_model, unit_energy,
};
use super::iterations::{BUDGET, convergence, iterate};
use super::settings::{Priors, Settings, Start};
use crate::shape_prior;

/// The fully Bayesian sampler (Rosec 2003, section III-B), with two chains. The model is the
/// posterior mean.
///
/// The shapes in eq. 24 and 26 count the strong and the weak samples, where the paper prints `N`.
/// Draws are scaled to a wavelet of unit energy before they are summarised, and have the bounds
/// that [`sem`](super::sem) states.
///
/// # Errors
/// As for [`sem`](super::sem).
pub fn bayes(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    let priors = settings.priors;
    for value in [priors.density, priors.strong, priors.weak, priors.noise]
        .into_iter()
        .flatten()
        .chain(priors.wavelet)
    {
        require(
            "a prior's parameter",
            value,
            (1e-30..=1e30).contains(&value),
            "from 1e-30 to 1e30",
        )?;
    }
    let mut first = settings.first_model(section, observer)?;
    if priors.wavelet.is_none() && matches!(settings.start, Start::Peak(_)) {
        // A spike has no shape to take a prior from.
        first = iterate(section, BUDGET, &first, settings, observer)?.model;
    }
    let start = unit_energy(&first)?.wavelet;
    let length = start.samples().len();
    let precision = match priors.wavelet {
        Some(variance) => DMatrix::identity(length, length) / variance,
        None => shape_prior::precision(start.samples(), Outline::of(section, None)?.period()),
    };

    let run = |chain: u64| {
        let (mut chains, mut model) =
            Chains::new(section, BUDGET, &first, settings.sampler, (settings.seed, chain))?;
        let (mut rng, mut kept) = (stream(settings.seed, &[u64::MAX - 3, chain]), Vec::new());
        for iteration in 0..settings.iterations {
            observer.check()?;
            if chain == 0 {
                observer.progress(
                    Stage::Estimating,
                    iteration as u64,
                    Some(settings.iterations as u64),
                );
            }
            model =
                draw_parameters(&chains.draw(&model)?.1, &model, &priors, &precision, &mut rng)?;
            // The shaped prior is for a wavelet of unit energy. Left free, the wavelet would shrink until
            // the prior had little effect on its shape.
            if priors.wavelet.is_none() {
                model = chains.pin_scale(&model)?;
            }
            if iteration >= settings.burn_in() {
                kept.push(unit_energy(&model)?);
            }
        }
        Ok(kept)
    };
    let chains = [0, 1].into_par_iter().map(run).collect::<Result<Vec<_>, Error>>()?;
    let mean = mean_model(&chains.concat())?;

    let (scale, gain) = (section.power().sqrt(), 1.0 / mean.wavelet.peak());
    let draws = chains
        .iter()
        .flatten()
        .map(|draw| draw.rescaled(scale, gain))
        .collect::<Result<Vec<_>, _>>()?;
    let interval = |value: &dyn Fn(&TraceModel) -> f64| {
        let mut values: Vec<f64> = draws.iter().map(value).collect();
        values.sort_by(f64::total_cmp);
        Interval {
            low: values[values.len() / 40],
            high: values[values.len() - 1 - values.len() / 40],
        }
    };
    let [density, strong_variance, weak_variance, noise_variance] =
        [0, 1, 2, 3].map(|k| interval(&|draw| four_statistics(draw)[k]));
    let wavelet = (0..length).map(|i| interval(&|draw| draw.wavelet.samples()[i])).collect();
    Ok(Estimate {
        model: mean.rescaled(scale, 1.0)?.normalised()?,
        convergence: Some(convergence(&chains, &mean)),
        credible: Some(Credible {
            wavelet,
            density,
            strong_variance,
            weak_variance,
            noise_variance,
        }),
        arma: None,
    })
}

/// One draw of each parameter, given the reflectivity `R` and the traces `y` (Rosec 2003, eq. 20-29):
///
/// - the wavelet is normal, with covariance `C = (RᵀR / σ² + precision)⁻¹` and mean `C Rᵀy / σ²`;
/// - a variance with prior `[ν, γ]`, seen in `n` samples of energy `E`, is `IG((ν + n) / 2, (γ + E) / 2)`;
/// - the density with prior `[a, b]` is `Beta(a + n₁, b + n₀)`, for `n₁` strong and `n₀` weak samples.
fn draw_parameters(
    drawn: &Statistics,
    last: &TraceModel,
    priors: &Priors,
    precision: &DMatrix<f64>,
    rng: &mut Stream,
) -> Result<TraceModel, Error> {
    let noise = last.noise.variance();
    let factor = (&drawn.normal / noise + precision).cholesky().ok_or(SINGULAR)?;
    let normal = DVector::from_fn(precision.nrows(), |_, _| rng.sample(StandardNormal));
    let wavelet = factor.solve(&(&drawn.projection / noise + factor.l() * normal));

    let mut gamma = |shape: f64| {
        Gamma::new(shape, 1.0)
            .map(|distribution| rng.sample(distribution).max(1e-300))
            .map_err(|_| SINGULAR)
    };
    let mut variance = |[count, energy]: [f64; 2], samples: f64, squares: f64, last: f64| {
        // With no samples and a vague prior, the draw would be zero or infinite.
        if count + samples < 1.0 {
            Ok(last)
        } else {
            gamma((count + samples) / 2.0).map(|g| (energy + squares) / 2.0 / g)
        }
    };
    let noise = variance(priors.noise, drawn.samples, drawn.misfit(&wavelet), noise)?;
    let strong =
        variance(priors.strong, drawn.counts[1], drawn.energies[1], last.prior.strong_variance())?;
    let weak =
        variance(priors.weak, drawn.counts[0], drawn.energies[0], last.prior.weak_variance())?;
    let (present, absent) =
        (gamma(priors.density[0] + drawn.counts[1])?, gamma(priors.density[1] + drawn.counts[0])?);
    bounded_model(&wavelet, present / (present + absent), [weak, strong], noise, &last.wavelet)
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::{BernoulliGaussian, Noise, Wavelet};

    #[test]
    fn the_draws_have_the_moments_of_the_conjugate_posteriors() {
        let normal = DMatrix::from_row_slice(2, 2, &[30.0, 10.0, 10.0, 20.0]);
        let projection = DVector::from_vec(vec![25.0, 0.0]);
        let drawn = Statistics {
            normal,
            projection,
            energy: 60.0,
            samples: 100.0,
            counts: [80.0, 20.0],
            energies: [0.8, 40.0],
        };
        let wavelet = Wavelet::new(vec![1.0, 0.0], 0, 4.0).unwrap();
        let last = TraceModel::new(
            wavelet,
            BernoulliGaussian::new(0.1, 1.0, 0.0).unwrap(),
            Noise::white(0.5).unwrap(),
        );
        let priors = Priors { density: [5.0, 15.0], strong: [12.0, 5.0], ..Priors::default() };
        let (precision, mut rng) = (DMatrix::identity(2, 2) * 10.0, stream(0, &[]));
        let draws: Vec<_> = (0..40_000)
            .map(|_| draw_parameters(&drawn, &last, &priors, &precision, &mut rng).unwrap())
            .collect();

        let covariance = (&drawn.normal / 0.5 + precision).try_inverse().unwrap();
        let centre = &covariance * &drawn.projection / 0.5;
        let misfit = drawn.misfit(&centre) + (&drawn.normal * &covariance).trace();
        let mean = mean_model(&draws).unwrap();
        for (found, expected) in four_statistics(&mean).into_iter().zip([
            25.0 / 120.0,
            45.0 / 30.0,
            0.8 / 78.0,
            misfit / 98.0,
        ]) {
            assert!((found / expected - 1.0).abs() < 0.01, "{found} against {expected}");
        }
        let offsets =
            draws.iter().map(|draw| DVector::from_row_slice(draw.wavelet.samples()) - &centre);
        let spread =
            offsets.map(|offset| &offset * offset.transpose()).sum::<DMatrix<f64>>() / 40_000.0;
        assert!((spread - covariance).amax() < 5e-4);
    }
}
