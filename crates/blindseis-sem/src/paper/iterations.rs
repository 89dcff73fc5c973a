//! The iterations of stochastic EM, and whether they have converged.

use blindseis_mcmc::Convergence;
use blindseis_signal::{Error, Observer, Section, Stage, TraceModel, Wavelet};

use super::estimate::Estimate;
use super::hidden::{Chains, Statistics, four_statistics, mean_model, unit_energy};
use super::settings::Settings;

/// Samples of the section that the papers' estimators use.
pub(super) const BUDGET: usize = 30_000;

/// SEM from `first`. The wavelet keeps its sign and time zero, and has unit energy.
pub(super) fn iterate(
    section: &Section,
    budget: usize,
    first: &TraceModel,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    let (mut chains, mut model) =
        Chains::new(section, budget, first, settings.sampler, (settings.seed, 0))?;
    let (mut kept, mut running): (Vec<TraceModel>, Option<Statistics>) = (Vec::new(), None);
    let mut likeliest = (f64::NEG_INFINITY, 0);
    for iteration in 0..settings.iterations {
        observer.check()?;
        observer.progress(Stage::Estimating, iteration as u64, Some(settings.iterations as u64));
        let (_, drawn) = chains.draw(&model)?;
        if settings.saem && iteration >= settings.burn_in() {
            // The running statistics are tied to one scale, so it is no longer reset.
            let running = running.get_or_insert_with(|| drawn.clone());
            running.approach(&drawn, 1.0 / (iteration - settings.burn_in() + 1) as f64);
            model = running.maximise(&model)?;
        } else {
            let best = drawn.maximise(&model)?;
            model = chains.pin_scale(&best)?;
            if iteration >= settings.burn_in() {
                let likelihood = drawn.log_likelihood(&best);
                if likelihood > likeliest.0 {
                    likeliest = (likelihood, kept.len());
                }
                kept.push(model.clone());
            }
        }
    }
    let summary = unit_energy(&match (settings.saem, settings.most_likely) {
        (true, _) => model,
        (_, true) => kept[likeliest.1].clone(),
        _ => mean_model(&kept)?,
    })?;
    let convergence = (!settings.saem).then(|| convergence(&[kept], &summary));
    Ok(Estimate {
        model: summary.rescaled(chains.scale, 1.0)?,
        convergence,
        credible: None,
        arma: None,
    })
}

/// `σ₀²` is left out: when the data say little about it, it wanders without harming the rest.
pub(super) fn convergence(chains: &[Vec<TraceModel>], mean: &TraceModel) -> Convergence {
    let of = |value: &dyn Fn(&TraceModel) -> f64| {
        Convergence::of(
            &chains.iter().map(|chain| chain.iter().map(value).collect()).collect::<Vec<_>>(),
        )
    };
    let statistic = |k: usize| of(&|model| four_statistics(model)[k]);
    // Wavelets on either side of the mean are equally like it, so follow its rotation and shift as well.
    let wavelet = &mean.wavelet;
    let across = |direction: Wavelet| {
        let pairs = direction.samples().iter().zip(wavelet.samples());
        let projection = pairs.clone().map(|(a, b)| a * b).sum::<f64>() / wavelet.energy();
        pairs.map(|(a, b)| a - projection * b).collect::<Vec<f64>>()
    };
    [wavelet.samples().to_vec(), across(wavelet.rotated(90.0)), across(wavelet.delayed(0.1))]
        .iter()
        .map(|axis| of(&|model| model.wavelet.samples().iter().zip(axis).map(|(a, b)| a * b).sum()))
        .fold(statistic(0).worst(statistic(3)), Convergence::worst)
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::ricker;
    use blindseis_signal::{BernoulliGaussian, Noise, stream};
    use rand::RngExt;

    #[test]
    fn chains_stuck_at_different_phases_or_times_have_not_converged() {
        let (wavelet, mut rng) = (ricker(30.0, 31, 4.0).unwrap(), stream(0, &[]));
        let mut r_hat = |degrees: f64, delay: f64| {
            let chains = [-1.0, 1.0].map(|side| {
                let centre = wavelet.rotated(side * degrees).delayed(side * delay);
                let draw = |_| {
                    let samples =
                        centre.samples().iter().map(|w| w + rng.random_range(-0.02..0.02));
                    let prior = BernoulliGaussian::new(0.1, 1.0, 0.0).unwrap();
                    let wavelet = Wavelet::new(samples.collect(), 15, 4.0).unwrap();
                    unit_energy(&TraceModel::new(wavelet, prior, Noise::white(0.1).unwrap()))
                        .unwrap()
                };
                (0..200).map(draw).collect::<Vec<_>>()
            });
            convergence(&chains, &mean_model(&chains.concat()).unwrap()).r_hat
        };
        assert!(r_hat(0.0, 0.0) < 1.05);
        assert!(r_hat(10.0, 0.0) > 2.0 && r_hat(0.0, 0.2) > 2.0);
    }
}
