//! Sections with the faults of real records.

use blindseis::signal::merit::{section_ncc, wavelet_ncc};
use blindseis::signal::synth::{Colour, Scenario, bernoulli_gaussian, ormsby, with_noise};
use blindseis::signal::{BernoulliGaussian, stream};
use blindseis::{Applier, Estimator, Record, Section, Settings, Switch, Wavelet, estimate};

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
fn a_dense_earth_gets_lateral_noise_and_help_from_neighbours() {
    let (traces, earth, wavelet) = dense_line(0.03, 0);
    let mut settings = Settings::default();
    settings.colour = Some(0.0);
    let model = estimate(&traces, &settings, &()).unwrap();
    assert!(model.has_lateral_noise());
    assert!((model.trace_model().snr_db() - 10.0).abs() < 1.5, "{}", model.trace_model().snr_db());
    let others = [1, 2].map(|seed| dense_line(0.03, seed)).map(|(traces, _, wavelet)| {
        wavelet_ncc(estimate(&traces, &settings, &()).unwrap().wavelet(), &wavelet)
    });
    for likeness in others.into_iter().chain([wavelet_ncc(model.wavelet(), &wavelet)]) {
        assert!(likeness > 0.93, "{likeness}");
    }

    let band = ormsby([8.0, 12.0, 70.0, 80.0], 201, 4.0).unwrap();
    let with = model.apply(&traces, &settings, &()).unwrap().reflectivity;
    let applier = Applier::new(Some(&model), &settings, 1500, 4.0).unwrap();
    let (halo, first) = (applier.halo(), 25_usize.saturating_sub(applier.halo()));
    let part = traces.window(first..27 + halo, 0..1500).unwrap();
    let part = applier.apply(&part, first as u64, 25 - first..27 - first, &()).unwrap();
    assert!(halo > 1 && part.reflectivity == with.window(25..27, 0..1500).unwrap());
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
fn stated_shots_are_dense_even_if_statics_hide_that_their_traces_repeat() {
    let (_, earth, wavelet) = dense_line(0.03, 0);
    let clean = wavelet.convolve(&earth).unwrap();
    let raw = clean.iter().enumerate().flat_map(|(index, trace)| {
        let moved = trace[index * 37 % 100..][..1400].iter().enumerate();
        moved.map(|(t, y)| y * (-(t as f32) / 300.0).exp())
    });
    let raw = Section::new(raw.collect(), 1400, 4.0).unwrap();
    let model = estimate(&raw, &Settings::default().with_record(Record::Shots), &()).unwrap();
    assert!(
        model.diagnostics().decision.as_ref().is_some_and(|found| found.raw && found.is_dense())
    );
    assert!(!model.has_lateral_noise());
    assert!(model.trace_model().snr_db() < 20.0);
}

#[test]
fn hum_and_an_auxiliary_trace_stay_out_of_the_wavelet_and_are_not_raised() {
    let line = blindseis::signal::synth::Survey::Stack.draw_with((30, 1000), 0).unwrap();
    let level = line.traces.power().sqrt() as f32;
    let spoil = |(at, y): (usize, &f32)| match (at / 1000, (at % 1000) as f32) {
        (0, t) => level * (t * (1.9 + t / 4000.0)).sin(),
        (trace, t) => y + level * (1.508 * t + trace as f32).sin(),
    };
    let raw =
        line.traces.with_data(line.traces.data().iter().enumerate().map(spoil).collect()).unwrap();
    let found = blindseis::deconvolve(&raw, &Settings::default(), &()).unwrap();
    let (model, output) = (found.model.unwrap(), found.solution.reflectivity);
    assert!((model.conditions().unwrap().hum_hz[0] - 60.0).abs() < 0.3);
    assert_eq!(model.diagnostics().decision.as_ref().unwrap().odd_traces, 1);
    assert!(wavelet_ncc(model.wavelet(), &line.wavelet) > 0.93);
    assert!(output.window(0..1, 0..1000).unwrap().power() < 4.0 * output.power());
    assert!(line.likeness(&output).unwrap() > 0.88);
}
