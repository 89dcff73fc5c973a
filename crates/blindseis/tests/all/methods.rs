use blindseis::signal::merit::{section_ncc, wavelet_ncc};
use blindseis::signal::synth::Scenario;
use blindseis::signal::{fft, spectrum};
use blindseis::{Estimator, Model, Settings, Solver, deconvolve, estimate};

#[test]
fn every_estimator_works_with_every_solver() {
    use Estimator::*;
    let truth = Scenario::Multichannel.draw_with((6, 200), 20.0, 0).unwrap();
    for &estimator in Estimator::ALL {
        let mut settings = Settings::default();
        (settings.estimator, settings.iterations) =
            (Some(estimator), [Bayes, Sem, SemProny].contains(&estimator).then_some(30));
        let model = estimate(&truth.traces, &settings, &()).unwrap();
        // Euclid needs clean traces and mutual information needs many; their own tests give them those.
        assert!(
            [Euclid, Mi].contains(&estimator) || wavelet_ncc(model.wavelet(), &truth.wavelet) > 0.8,
            "{estimator:?}"
        );
        assert!(estimator != Euclid || !model.diagnostics().warnings.is_empty());
        for solver in [
            Solver::PosteriorMean,
            Solver::Mpm,
            Solver::L1,
            Solver::Wiener,
            Solver::Smbd,
            Solver::Predictive,
        ] {
            settings.solver = Some(solver);
            let rebuilt = model
                .wavelet()
                .convolve(&model.apply(&truth.traces, &settings, &()).unwrap().reflectivity)
                .unwrap();
            let exempt = estimator == Euclid || solver == Solver::Predictive;
            assert!(
                exempt || section_ncc(&rebuilt, &truth.traces) > 0.75,
                "{estimator:?} {solver:?}"
            );
        }
    }
}

#[test]
fn smbd_says_when_it_stops_early_and_mi_gives_its_noise() {
    let truth = Scenario::Multichannel.draw(1).unwrap();
    let by = |estimator| Settings::default().with_estimator(estimator).with_solver(Solver::Wiener);
    let [calm, heavy] = [0.5, 100.0].map(|weight| {
        estimate(&truth.traces, &by(Estimator::Smbd).with_smbd_weight(weight), &()).unwrap()
    });
    let stopped = |model: &Model| model.diagnostics().warnings.concat().contains("stopped early");
    assert!(stopped(&heavy) && !stopped(&calm));
    assert!(heavy.diagnostics().smbd_costs.len() < calm.diagnostics().smbd_costs.len());

    let truth = Scenario::NarrowBand.draw(0).unwrap();
    let noise = truth.traces.power() - truth.wavelet.convolve(&truth.reflectivity).unwrap().power();
    let found = estimate(&truth.traces, &by(Estimator::Mi), &()).unwrap();
    let ratio = found.diagnostics().mi_noise_variance.unwrap() / noise;
    assert!((0.85..1.15).contains(&ratio), "{ratio}");
}

#[test]
fn the_l1_weight_has_the_solvers_range_and_is_safe_at_its_ends() {
    let truth = Scenario::Spikes.draw_with((2, 200), 15.0, 0).unwrap();
    let given = Settings::default().with_wavelet(truth.wavelet).with_solver(Solver::L1);
    let run = |weight: f64| deconvolve(&truth.traces, &given.clone().with_l1_weight(weight), &());
    assert!(
        run(0.0).unwrap_err().to_string().starts_with("l1_weight is 0, but must be above zero")
    );
    let [tiny, small, huge] =
        [1e-300, 1e-6, 1e300].map(|weight| run(weight).unwrap().solution.reflectivity);
    assert!(section_ncc(&tiny, &small) > 0.99 && huge.power() == 0.0);
}

#[test]
fn predictive_estimates_nothing_and_the_band_pass_removes_what_is_outside() {
    let mut settings = Settings::default();
    (settings.solver, settings.band_hz) =
        (Some(Solver::Predictive), Some([10.0, 20.0, 50.0, 60.0]));
    let found = deconvolve(&Scenario::Marine.draw(0).unwrap().traces, &settings, &()).unwrap();
    assert!(found.model.is_none());
    let size = fft::fast_size(250);
    let power = spectrum::from_autocovariance(
        &spectrum::autocovariance(&found.solution.reflectivity, 120),
        size,
    );
    let at = |hz: usize| power[hz * size / 250];
    assert!((at(25) / at(45) - 1.0).abs() < 0.3 && at(3).max(at(70)) < 0.005 * at(35));
    settings.estimator = Some(Estimator::Mi);
    assert!(deconvolve(&found.solution.reflectivity, &settings, &()).is_err());
}
