//! Land shots with their noise: ground roll, statics, hum and what all channels share.

use blindseis::signal::samples::{dot, energy};
use blindseis::signal::synth::{LandLine, LandShots, Survey};
use blindseis::{Deconvolution, Gathers, Model, Section, Settings, Solver, Switch, TraceGeometry};

fn line(ground_roll_db: Option<f64>, statics_ms: f64) -> LandShots {
    let mut line = LandLine::default();
    (line.shots, line.ground_roll_db, line.statics_ms) = (10, ground_roll_db, statics_ms);
    line.draw(0).unwrap()
}

fn deconvolve(shots: &LandShots, traces: &Section, settings: &Settings) -> Deconvolution {
    let geometry = TraceGeometry::from_coordinates(&shots.sources, &shots.receivers);
    Gathers::new(traces, &geometry).unwrap().deconvolve(settings, &()).unwrap()
}

fn likeness(shots: &LandShots, settings: &Settings) -> f64 {
    let found = deconvolve(shots, &shots.truth.traces, settings);
    shots.truth.likeness(&found.solution.reflectivity).unwrap()
}

/// The traces plus `extra(trace, sample)` times the deviation of their last 200 samples.
fn with_added(shots: &LandShots, extra: impl Fn(usize, usize) -> f32) -> Section {
    let traces = &shots.truth.traces;
    let level = traces.window(0..usize::MAX, 400..600).unwrap().power().sqrt() as f32;
    let data =
        traces.data().iter().enumerate().map(|(at, y)| y + level * extra(at / 600, at % 600));
    traces.with_data(data.collect()).unwrap()
}

#[test]
fn denoising_wins_back_what_ground_roll_costs() {
    let shots = line(Some(20.0), 5.0);
    let on = likeness(&shots, &Settings::default());
    let off = likeness(&shots, &Settings::default().with_denoise(Switch::Off));
    let spiking = likeness(&shots, &Settings::default().with_solver(Solver::Predictive));
    assert!(on > off + 0.1 && on > spiking + 0.05, "{on}, {off} and {spiking}");
}

#[test]
fn a_clean_line_and_a_stack_are_not_denoised_unless_that_is_asked() {
    let (shots, stack) = (line(None, 0.0), Survey::Stack.draw(0).unwrap().traces);
    let is_denoised = |found: Deconvolution| found.solution.denoised.iter().any(Option::is_some);
    assert!(!is_denoised(deconvolve(&shots, &shots.truth.traces, &Settings::default())));
    assert!(!is_denoised(blindseis::deconvolve(&stack, &Settings::default(), &()).unwrap()));

    let on = Settings::default().with_denoise(Switch::On);
    assert!(is_denoised(blindseis::deconvolve(&stack, &on, &()).unwrap()));
    assert!(on.with_solver(Solver::Predictive).validate().is_err());
}

#[test]
fn statics_cost_little_and_stay_in_the_output() {
    // The truth holds the statics, so an output that lost them would not match it.
    let alone = Settings::default().with_neighbours(Switch::Off);
    let (without, with) =
        (likeness(&line(None, 0.0), &alone), likeness(&line(None, 5.0), &Settings::default()));
    assert!(with > without - 0.05, "{with} against {without}");
}

#[test]
fn a_saved_model_denoises_as_its_run_did_and_another_unit_changes_nothing() {
    let (shots, settings) = (line(Some(20.0), 0.0), Settings::default());
    let traces = &shots.truth.traces;
    let found = deconvolve(&shots, traces, &settings);
    let saved = Model::from_json(&found.model.unwrap().to_json()).unwrap();
    let geometry = TraceGeometry::from_coordinates(&shots.sources, &shots.receivers);
    let again =
        saved.apply_to_gathers(&Gathers::new(traces, &geometry).unwrap(), &settings, &()).unwrap();
    assert!(again == found.solution);

    let scaled = traces.with_data(traces.data().iter().map(|y| -3e4 * y).collect()).unwrap();
    let scaled = deconvolve(&shots, &scaled, &settings).solution.reflectivity;
    let (a, b) = (scaled.data(), again.reflectivity.data());
    assert!(dot(a, b).abs() / (energy(a) * energy(b)).sqrt() > 0.999);
}

#[test]
fn the_deviation_counts_the_reflections_that_go_with_the_noise() {
    let shots = line(Some(20.0), 0.0);
    let mut settings = Settings::default();
    settings.uncertainty = true;
    let solution = deconvolve(&shots, &shots.truth.traces, &settings).solution;
    let deviation = solution.deviation.unwrap();

    // On each shot's 16th trace, the cone spans these samples, and the later ones are clear of it.
    let relative = |samples: std::ops::Range<usize>| {
        let of = |section: &Section| -> f64 {
            (15..320).step_by(32).map(|at| energy(&section.trace(at)[samples.clone()])).sum()
        };
        (of(&deviation) / of(&solution.reflectivity)).sqrt()
    };
    let (inside, outside) = (relative(220..330), relative(480..590));
    assert!(inside > 0.3 && inside < 3.0 * outside, "{inside} against {outside}");
}

#[test]
fn hum_that_drifts_from_shot_to_shot_goes_from_short_records() {
    let shots = line(None, 0.0);
    let hum = |trace: usize, t: usize| {
        let hz = 49.85 + 0.03 * (trace / 32) as f32;
        3.0 * (std::f32::consts::TAU * hz * 0.004 * t as f32 + trace as f32).sin()
    };
    let short = |traces: &Section| traces.window(0..usize::MAX, 0..500).unwrap();
    let (clean, hummed) = (short(&shots.truth.traces), short(&with_added(&shots, hum)));

    let model = deconvolve(&shots, &hummed, &Settings::default()).model.unwrap();
    let (mut left, mut added) = (0.0, 0.0);
    for (clean, hummed) in clean.iter().zip(hummed.iter()) {
        let error = |trace: &[f32]| {
            energy(&trace.iter().zip(clean).map(|(a, b)| a - b).collect::<Vec<_>>())
        };
        left += error(&model.conditions().unwrap().without_hum(hummed, 4.0));
        added += error(hummed);
    }
    assert!(left < 0.03 * added, "{left} of {added}");
}

#[test]
fn noise_that_all_channels_share_is_named_and_minimum_phase_is_no_warning() {
    let shots = line(None, 0.0);
    let warnings = |traces: &Section| {
        deconvolve(&shots, traces, &Settings::default())
            .model
            .unwrap()
            .diagnostics()
            .warnings
            .clone()
    };
    assert_eq!(warnings(&shots.truth.traces), Vec::<String>::new());

    let common =
        |trace: usize, t: usize| ((t * t * 31 + trace / 32 * t * 17) % 101) as f32 / 50.0 - 1.0;
    assert!(
        warnings(&with_added(&shots, common))
            .iter()
            .any(|text| text.contains("common to all channels"))
    );
}
