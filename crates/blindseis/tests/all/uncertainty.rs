use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, Scenario, with_noise};
use blindseis::{
    Amplitudes, Error, Estimator, Mixing, Sampler, Section, Settings, Solver, estimate,
};

#[test]
fn probabilities_and_deviations_are_calibrated() {
    let truth = Scenario::Spikes.draw(3).unwrap();
    let mut settings = Settings::default();
    (settings.wavelet, settings.uncertainty) = (Some(truth.wavelet.clone()), true);
    let found = estimate(&truth.traces, &settings, &())
        .unwrap()
        .apply(&truth.traces, &settings, &())
        .unwrap();
    for band in [0.1..0.4, 0.4..0.8, 0.8..1.01] {
        let chosen = found
            .probability
            .as_ref()
            .unwrap()
            .data()
            .iter()
            .zip(&truth.strong)
            .filter(|(p, _)| band.contains(*p));
        let gaps: Vec<f32> = chosen.map(|(p, &strong)| p - f32::from(strong)).collect();
        assert!((gaps.iter().sum::<f32>() / gaps.len() as f32).abs() < 0.07, "{band:?}");
    }
    let error: f32 = found
        .reflectivity
        .data()
        .iter()
        .zip(truth.reflectivity.data())
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    let stated: f32 = found.deviation.unwrap().data().iter().map(|s| s * s).sum();
    assert!((0.8..1.25).contains(&(error / stated).sqrt()), "{error} against {stated}");
}

#[test]
fn stuck_chains_are_reported() {
    let truth = Scenario::Spikes.draw_with((6, 1000), 25.0, 0).unwrap();
    let mut settings = Settings::default();
    (settings.wavelet, settings.uncertainty) = (Some(truth.wavelet), true);
    let model = estimate(&truth.traces, &settings, &()).unwrap();
    let [stuck, mixed] = [Sampler::Gibbs, Sampler::Collapsed].map(|sampler| {
        (settings.sampler, settings.burn_in, settings.sweeps) = (Some(sampler), Some(48), Some(48));
        let mut mixing = Mixing::default();
        mixing.add(&model.apply(&truth.traces, &settings, &()).unwrap().convergence);
        mixing
    });
    assert!(stuck.warning().is_some() && mixed.warning().is_none(), "{stuck:?} {mixed:?}");
}

#[test]
fn mpm_keeps_what_passes_its_threshold() {
    let truth = Scenario::Spikes.draw_with((12, 1000), 15.0, 0).unwrap();
    let mut settings = Settings::default();
    (settings.wavelet, settings.solver, settings.uncertainty) =
        (Some(truth.wavelet), Some(Solver::Mpm), true);
    let model = estimate(&truth.traces, &settings, &()).unwrap();
    for (threshold, amplitudes) in [(0.3, Amplitudes::Average), (0.9, Amplitudes::Refit)] {
        (settings.threshold, settings.amplitudes) = (Some(threshold), Some(amplitudes));
        let found = model.apply(&truth.traces, &settings, &()).unwrap();
        let pairs =
            found.reflectivity.data().iter().zip(found.probability.as_ref().unwrap().data());
        let (kept, dropped): (Vec<_>, Vec<_>) =
            pairs.partition(|(_, p)| f64::from(**p) > threshold);
        let energy = |part: &[(&f32, &f32)]| part.iter().map(|(r, _)| *r * *r).sum::<f32>();
        assert!(energy(&dropped) < 0.005 * energy(&kept));
    }
}

#[test]
fn pure_noise_gives_a_warning_or_a_typed_error() {
    let ones = Section::new(vec![1.0; 2000], 500, 4.0).unwrap();
    let noise = with_noise(&ones, -80.0, Colour::White, &mut stream(0, &[])).unwrap();
    for estimator in [Estimator::Auto, Estimator::Sem, Estimator::Bayes, Estimator::SemProny] {
        let mut settings = Settings::default();
        (settings.estimator, settings.iterations) =
            (Some(estimator), (estimator != Estimator::Auto).then_some(60));
        match estimate(&noise, &settings, &()) {
            Ok(model) => assert!(
                model.diagnostics().warnings.concat().contains("white noise"),
                "{estimator:?}"
            ),
            Err(error) => assert!(
                matches!(error, Error::Signal(blindseis::signal::Error::Degenerate { .. })),
                "{error}"
            ),
        }
    }
}
