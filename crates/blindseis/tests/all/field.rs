//! Sections with the faults of real records.

use blindseis::signal::merit::{section_ncc, wavelet_ncc};
use blindseis::signal::synth::{Colour, Scenario, bernoulli_gaussian, ormsby, with_noise};
use blindseis::signal::{BernoulliGaussian, stream};
use blindseis::{Applier, Estimator, Section, Settings, Switch, Wavelet, estimate};

/// 40 traces of one dense earth, dipping by a sample a trace, under an air gun.
fn dense_line(weak: f64, seed: u64) -> (Section, Section, Wavelet) {
    let rng = &mut stream(seed, &[]);
    let (log, _) =
        bernoulli_gaussian(&BernoulliGaussian::new(0.04, 1.0, weak).unwrap(), (1, 1540), 4.0, rng)
            .unwrap();
    let earth = Section::new(
        (0..40).flat_map(|trace| log.data()[trace..][..1500].to_vec()).collect(),
        1500,
        4.0,
    )
    .unwrap();
    let wavelet = Scenario::Marine.draw_with((1, 200), 0.0, seed).unwrap().wavelet;
    (
        with_noise(&wavelet.convolve(&earth).unwrap(), 10.0, Colour::Red, rng).unwrap(),
        earth,
        wavelet,
    )
}

#[test]
fn a_dense_earth_gets_a_causal_wavelet_lateral_noise_and_help_from_neighbours() {
    let (traces, earth, wavelet) = dense_line(0.03, 0);
    let mut settings = Settings::default();
    let model = estimate(&traces, &settings, &()).unwrap();
    assert!(model.has_lateral_noise() && model.diagnostics().choice.contains("causal"));
    assert!((model.trace_model().snr_db() - 10.0).abs() < 1.5, "{}", model.trace_model().snr_db());
    assert!(
        wavelet_ncc(model.wavelet(), &wavelet) > 0.93,
        "{}",
        wavelet_ncc(model.wavelet(), &wavelet)
    );

    let band = ormsby([8.0, 12.0, 70.0, 80.0], 201, 4.0).unwrap();
    let with = model.apply(&traces, &settings, &()).unwrap().reflectivity;
    let applier = Applier::new(Some(&model), &settings, 1500, 4.0).unwrap();
    let part = applier.apply(&traces.window(9..21, 0..1500).unwrap(), 9, 1..11, &()).unwrap();
    assert_eq!((applier.halo(), part.reflectivity), (1, with.window(10..20, 0..1500).unwrap()));
    settings.neighbours = Some(Switch::Off);
    let without = model.apply(&traces, &settings, &()).unwrap().reflectivity;
    let [with, without] = [with, without]
        .map(|found| section_ncc(&band.convolve(&found).unwrap(), &band.convolve(&earth).unwrap()));
    assert!(with > without + 0.01, "{with} against {without}");
}

#[test]
fn neighbours_do_not_cross_gathers() {
    let (traces, ..) = dense_line(0.03, 1);
    let mut settings = Settings::default();
    (settings.estimator, settings.gather_traces) = (Some(Estimator::MinimumPhase), Some(20));
    (settings.solver, settings.neighbours) = (Some(blindseis::Solver::Wiener), Some(Switch::On));
    let model = estimate(&traces, &settings, &()).unwrap();
    let mut changed = traces.data().to_vec();
    changed[20 * 1500..21 * 1500].fill(0.0);
    let [before, after] = [traces.clone(), traces.with_data(changed).unwrap()]
        .map(|line| model.apply(&line, &settings, &()).unwrap().reflectivity);
    assert!(before.trace(19) == after.trace(19) && before.trace(21) != after.trace(21));
}

#[test]
fn decay_uneven_traces_a_mute_and_a_burst_do_not_spoil_the_wavelet() {
    let truth = Scenario::Marine.draw_with((60, 750), 16.0, 1).unwrap();
    let spoil = |(at, y): (usize, &f32)| match (at / 750, at % 750) {
        (trace, t) if t < 3 * trace || trace == 7 => 0.0,
        (20, 500..515) => 10.0 * y.signum(),
        (trace, t) => y * (1 + trace * 7 % 5) as f32 / (1.0 + t as f32 / 40.0).powi(2),
    };
    let raw = truth
        .traces
        .with_data(truth.traces.data().iter().enumerate().map(spoil).collect())
        .unwrap();
    assert!(
        wavelet_ncc(estimate(&raw, &Settings::default(), &()).unwrap().wavelet(), &truth.wavelet)
            > 0.98
    );
}

#[test]
fn gaussian_reflectivity_raises_the_phase_warning_and_sparse_does_not() {
    let warned = |traces: &Section| {
        estimate(traces, &Settings::default(), &())
            .unwrap()
            .diagnostics()
            .warnings
            .concat()
            .contains("phase")
    };
    assert!(warned(&dense_line(0.999, 0).0.window(0..12, 0..1500).unwrap()));
    assert!(!warned(&Scenario::Spikes.draw_with((10, 1000), 15.0, 0).unwrap().traces));
}

#[test]
fn a_raw_record_is_dense_even_if_statics_hide_that_its_traces_repeat() {
    let (_, earth, wavelet) = dense_line(0.03, 0);
    let clean = wavelet.convolve(&earth).unwrap();
    let raw = clean.iter().enumerate().flat_map(|(index, trace)| {
        let moved = trace[index * 37 % 100..][..1400].iter().enumerate();
        moved.map(|(t, y)| y * (-(t as f32) / 300.0).exp())
    });
    let raw = Section::new(raw.collect(), 1400, 4.0).unwrap();
    let model = estimate(&raw, &Settings::default(), &()).unwrap();
    assert!(!model.has_lateral_noise() && model.diagnostics().choice.contains("causal"));
    assert!(model.trace_model().snr_db() < 20.0);
}
