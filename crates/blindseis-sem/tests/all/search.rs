use blindseis_sem::{SearchSettings, fit_statistics, search};
use blindseis_signal::merit::wavelet_ncc;
use blindseis_signal::synth::Scenario;
use blindseis_signal::{Error, Observer, Section};

#[test]
fn it_finds_the_wavelet_from_many_traces_or_one() {
    let cases = [
        (Scenario::Multichannel, f64::INFINITY, 0.999),
        (Scenario::Marine, 16.0, 0.99),
        (Scenario::LongWavelet, 31.0, 0.99),
    ];
    for (scenario, snr_db, bar) in cases {
        let truth = scenario.draw_with(scenario.shape(), snr_db, 2).unwrap();
        let found = search(&truth.traces, &SearchSettings::default(), &()).unwrap().model.wavelet;
        assert!(
            wavelet_ncc(&found, &truth.wavelet) > bar,
            "{scenario:?}: {}",
            wavelet_ncc(&found, &truth.wavelet)
        );
        assert_eq!((found.peak(), found.zero()), (1.0, found.envelope_peak()));
    }
}

#[test]
fn a_given_length_is_kept() {
    let mut settings = SearchSettings::default();
    settings.wavelet_length_ms = Some(96.0);
    let found = search(&Scenario::ShortWavelet.draw(0).unwrap().traces, &settings, &()).unwrap();
    assert_eq!(found.model.wavelet.length_ms(), 96.0);
}

#[test]
fn the_statistics_under_a_known_wavelet_are_the_true_ones() {
    let truth = Scenario::Spikes.draw(1).unwrap();
    let wavelet = truth.wavelet.scaled(-50.0).unwrap();
    let model = fit_statistics(&truth.traces, &wavelet, None, 0, &()).unwrap();
    assert_eq!(model.wavelet, wavelet);
    assert!((model.prior.density() - 0.05).abs() < 0.008, "{:?}", model.prior);
    assert!((model.prior.strong_variance() * 2500.0 - 1.0).abs() < 0.15, "{:?}", model.prior);
    assert!((model.snr_db() - 15.0).abs() < 0.5);
}

#[test]
fn odd_traces_give_a_valid_model() {
    let shapes: [fn(usize) -> f32; 4] = [
        |_| 1.0,
        |t| (t as f32).sin() + 1e-9,
        |t| if t == 20 { 1e30 } else { 1e-30 },
        |t| (t % 2) as f32 - 0.5,
    ];
    for (shape, samples) in shapes.into_iter().zip([16, 200, 64, 33]) {
        let section = Section::new((0..samples).map(shape).collect(), samples, 1.0).unwrap();
        let model = search(&section, &SearchSettings::default(), &()).unwrap().model;
        assert!(model.snr_db().is_finite() && model.signal_variance() < 20.0 * section.power());
    }
}

#[test]
fn many_nearly_constant_traces_do_not_make_the_model_run_away() {
    let ramps = (0..1250).map(|at| 1.0 + 1e-5 * (at % 50) as f32);
    let section = Section::new(ramps.collect(), 50, 4.0).unwrap();
    for seed in 0..4 {
        let mut settings = SearchSettings::default();
        settings.seed = seed;
        let model = search(&section, &settings, &()).unwrap().model;
        assert!(model.signal_variance() < 1e3, "{}", model.signal_variance());
    }
}

#[test]
fn an_observer_can_cancel() {
    struct Stop;
    impl Observer for Stop {
        fn cancelled(&self) -> bool {
            true
        }
    }
    let traces = Scenario::Multichannel.draw(0).unwrap().traces;
    assert_eq!(search(&traces, &SearchSettings::default(), &Stop), Err(Error::Cancelled));
}
