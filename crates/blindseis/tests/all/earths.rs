//! The default on earths like real logs: dense, blue and absorbing.

use blindseis::signal::merit::{section_ncc, wavelet_ncc};
use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, Scenario, Survey, with_noise};
use blindseis::{
    Candidate, Error, Estimator, Model, Phase, Q, Section, Settings, Solver, deconvolve, estimate,
};

fn misfit(a: &Section, b: &Section) -> f64 {
    let error = a.with_data(a.data().iter().zip(b.data()).map(|(a, b)| a - b).collect());
    error.unwrap().power() / a.power()
}

#[test]
fn the_output_is_nearer_the_earth_than_the_input_and_predicts_it() {
    for &survey in Survey::ALL {
        let line = survey.draw_with((80, survey.shape().1), 0).unwrap();
        let found = deconvolve(&line.traces, &Settings::default(), &()).unwrap();
        let (model, output) = (found.model.unwrap(), found.solution.reflectivity);
        let [before, after] =
            [&line.traces, &output].map(|section| line.likeness(section).unwrap());
        assert!(
            after > 0.85 && 1.0 - after < 0.7 * (1.0 - before),
            "{survey:?}: {before} to {after}"
        );
        let q = model.diagnostics().q.unwrap();
        assert!((line.q / q - 1.0).abs() < 0.5, "{survey:?}: {q} for {}", line.q);
        let left = misfit(&line.traces, &model.predict(&line.traces, &output).unwrap());
        assert!(left < 0.1, "{survey:?}: {left}");
        assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
    }
}

#[test]
fn thin_beds_do_not_turn_an_air_gun() {
    for seed in 0..4 {
        let line = Survey::AirGun.draw_with((40, 700), seed).unwrap();
        let model = estimate(&line.traces, &Settings::default(), &()).unwrap();
        let likeness = wavelet_ncc(model.wavelet(), &line.wavelet);
        assert!(likeness > 0.92, "seed {seed}: {likeness}");
    }
}

#[test]
fn noisy_spikes_that_repeat_from_trace_to_trace_determine_the_phase() {
    let one = Scenario::Spikes.draw_with((1, 400), f64::INFINITY, 0).unwrap().traces;
    let clean = one.with_data(one.data().repeat(96)).unwrap();
    let traces = with_noise(&clean, -6.0, Colour::White, &mut stream(0, &[])).unwrap();
    let model = estimate(&traces, &Settings::default(), &()).unwrap();
    let [low, high] = model.diagnostics().phase_interval_degrees.unwrap();
    assert!(
        !model.diagnostics().decision.as_ref().unwrap().is_dense() && high - low < 90.0,
        "{low} to {high}"
    );
}

#[test]
fn a_lossless_sparse_earth_gets_no_q_and_a_narrow_interval_that_holds_the_truth() {
    for seed in 0..3 {
        let truth = Scenario::Multichannel.draw(seed).unwrap();
        let model = estimate(&truth.traces, &Settings::default(), &()).unwrap();
        assert!(model.diagnostics().q.is_none());
        let [low, high] = model.diagnostics().phase_interval_degrees.unwrap();
        let error = truth.wavelet.phase_degrees() - model.wavelet().phase_degrees();
        assert!(
            high - low < 30.0 && (error - low).rem_euclid(180.0) <= high - low,
            "{error} in {low}, {high}"
        );
    }
}

#[test]
fn a_stated_phase_is_kept_in_every_window_and_draws_no_warning() {
    let stack = Survey::RotatedStack.draw_with((24, 600), 1).unwrap().traces;
    for traces in [stack, Scenario::Multichannel.draw(0).unwrap().traces] {
        let mut settings = Settings::default();
        (settings.phase, settings.gather_traces) = (Some(Phase::Zero), Some(12));
        let model = estimate(&traces, &settings, &()).unwrap();
        for panel in model.panels() {
            let degrees = panel.windows[0].model.wavelet.phase_degrees();
            assert!(degrees.to_radians().sin().abs() < 0.02, "{degrees}");
        }
        assert_eq!((model.wavelets(), &model.diagnostics().warnings[..]), (2, &[][..]));
    }
}

#[test]
fn gathers_follow_the_decision_of_their_line() {
    let line = Survey::Sparker.draw_with((60, 700), 0).unwrap();
    let mut settings = Settings::default();
    settings.gather_traces = Some(20);
    let found = deconvolve(&line.traces, &settings, &()).unwrap();
    let model = found.model.unwrap();
    let phase = model.diagnostics().decision.as_ref().unwrap().phase();
    assert!(matches!(phase, Candidate::Free | Candidate::MutualInformation));
    for panel in model.panels() {
        assert!(wavelet_ncc(&panel.windows[0].model.wavelet, &line.wavelet) > 0.9);
    }
    assert!(line.likeness(&found.solution.reflectivity).unwrap() > 0.85);
}

#[test]
fn a_given_q_helps_every_solver_and_none_is_added_unasked() {
    let lines = (0..6).map(|seed| Survey::AirGun.draw_with((6, 700), seed).unwrap());
    let line = lines.min_by(|a, b| a.q.total_cmp(&b.q)).unwrap();
    for solver in [Solver::Wiener, Solver::L1, Solver::PosteriorMean] {
        let [without, with] = [None, Some(Q::Value(line.q))].map(|q| {
            let mut settings = Settings::default();
            (settings.wavelet, settings.solver, settings.q) =
                (Some(line.wavelet.clone()), Some(solver), q);
            let found = deconvolve(&line.traces, &settings, &()).unwrap();
            assert_eq!(found.model.unwrap().diagnostics().q, q.map(|_| line.q));
            line.likeness(&found.solution.reflectivity).unwrap()
        });
        assert!(with > without + 0.02, "{solver:?}: {with} against {without}");
    }
    let mut settings = Settings::default();
    (settings.estimator, settings.phase) = (Some(Estimator::Mi), Some(Phase::Zero));
    assert!(matches!(settings.validate(), Err(Error::Setting { name: "phase", .. })));
}

#[test]
fn a_dense_earth_has_a_calibrated_deviation_and_probabilities_that_find_strong_beds() {
    let line = Survey::Stack.draw_with((60, 750), 3).unwrap();
    let mut settings = Settings::default();
    (settings.phase, settings.uncertainty) = (Some(Phase::Zero), true);
    let found = deconvolve(&line.traces, &settings, &()).unwrap().solution;
    let (mean, truth) = (&found.reflectivity, &line.reflectivity);
    // The error of a posterior mean is uncorrelated with it, which gives the truth its scale.
    let error = mean.power() * (section_ncc(mean, truth).powi(-2) - 1.0);
    let ratio = (error / found.deviation.unwrap().power()).sqrt();
    assert!((0.7..1.4).contains(&ratio), "{ratio}");
    let likely = found
        .probability
        .as_ref()
        .unwrap()
        .data()
        .iter()
        .zip(truth.data())
        .filter(|(p, _)| **p > 0.5);
    let squares: Vec<f64> = likely.map(|(_, r)| f64::from(r * r)).collect();
    assert!(
        squares.len() > 20
            && squares.iter().sum::<f64>() > 4.0 * squares.len() as f64 * truth.power()
    );
}

#[test]
fn the_dense_result_follows_the_scale_of_the_input_without_a_gain() {
    let traces = Survey::Stack.draw_with((16, 500), 0).unwrap().traces;
    let mut settings = Settings::default();
    settings.gain = Some(blindseis::Switch::Off);
    let [one, tiny, huge] = [1.0, 1e-20, 1e20].map(|scale: f32| {
        let scaled = traces.with_data(traces.data().iter().map(|y| y * scale).collect()).unwrap();
        let found = deconvolve(&scaled, &settings, &()).unwrap().solution.reflectivity;
        found.with_data(found.data().iter().map(|x| x / scale).collect()).unwrap()
    });
    assert!(misfit(&one, &tiny) < 1e-3 && misfit(&one, &huge) < 1e-3);
}

#[test]
fn odd_shapes_and_contents_give_a_finite_result_unless_under_16_samples_are_live() {
    let source = Survey::AirGun.draw_with((9, 400), 0).unwrap().traces;
    let contents: [fn(usize, f32) -> f32; 4] = [
        |_, y| y,
        |_, _| 1.0,
        |t, _| f32::from(t % 7 == 0),
        |t, y| if t / 20 % 2 == 0 { y } else { 0.0 },
    ];
    for (traces, samples) in [(1, 16), (2, 17), (9, 33), (6, 70), (1, 400), (9, 400)] {
        for content in contents {
            let part = source.window(0..traces, 400 - samples..400).unwrap();
            let data = part.data().iter().enumerate().map(|(at, &y)| content(at % samples, y));
            let mut settings = Settings::default();
            settings.colour = (traces != 2).then_some(0.8);
            let part = part.with_data(data.collect()).unwrap();
            let longest = part.live().map(<[f32]>::len).max().unwrap();
            match deconvolve(&part, &settings, &()) {
                Ok(found) => {
                    assert!(longest >= 16 && found.solution.reflectivity.traces() == traces)
                }
                Err(Error::Signal(blindseis::signal::Error::TooShort { samples, needed })) => {
                    assert_eq!((samples, needed, longest < 16), (longest, 16, true));
                }
                Err(error) => panic!("{traces} traces of {samples}: {error}"),
            }
        }
    }
}
