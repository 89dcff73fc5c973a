//! Both estimators on sections with a known answer.

use blindseis_mi::signal::merit::{self, section_ncc, wavelet_ncc};
use blindseis_mi::signal::synth::{Colour, Scenario, bernoulli_gaussian, ricker, with_noise};
use blindseis_mi::signal::{BernoulliGaussian, Noise, stream};
use blindseis_mi::{Settings, Start, check_phase, kurtosis, mutual_information};

#[test]
fn kurtosis_finds_a_constant_phase_and_its_curve_peaks_there() {
    let truth = Scenario::Spikes.draw(0).unwrap();
    for degrees in [-60.0, 35.0] {
        let wavelet = truth.wavelet.padded(30, 30).rotated(degrees);
        let found = kurtosis(&wavelet.convolve(&truth.reflectivity).unwrap(), None).unwrap();
        assert!(
            (found.degrees - degrees).abs() <= 5.0 && wavelet_ncc(&found.wavelet, &wavelet) > 0.99,
            "{}",
            found.degrees
        );
        let unfiltered = merit::kurtosis(truth.traces.data().iter().map(|&y| y.into()));
        assert!(found.curve.len() == 180 && found.curve[(degrees + 90.0) as usize].1 > unfiltered);
    }
}

#[test]
fn mutual_information_finds_a_phase_that_no_rotation_can() {
    let truth = Scenario::NarrowBand.draw_with((150, 550), 6.0, 1).unwrap();
    assert!(
        wavelet_ncc(&kurtosis(&truth.traces, Some(448.0)).unwrap().wavelet, &truth.wavelet) < 0.96
    );
    for start in [Start::Kurtosis, Start::ZeroPhase, Start::MinimumPhase] {
        let mut settings = Settings::default();
        (settings.wavelet_length_ms, settings.start) = (Some(448.0), start);
        let found = mutual_information(&truth.traces, &settings, &()).unwrap();
        assert!(wavelet_ncc(&found.wavelet, &truth.wavelet) > 0.97, "{start:?}");
        assert!((found.noise_variance / truth.traces.power() - 0.205).abs() < 0.01);
    }
}

#[test]
fn the_wiener_output_rebuilds_the_traces_and_damping_shrinks_it() {
    let truth = Scenario::Spikes.draw(0).unwrap();
    let found = mutual_information(&truth.traces, &Settings::default(), &()).unwrap();
    let [plain, damped] = [1.0, 5.0].map(|damping| found.wiener(&truth.traces, damping).unwrap());
    let rebuilt = found.wavelet.convolve(&plain).unwrap();
    assert!(
        section_ncc(&rebuilt, &truth.traces) > 0.98
            && (rebuilt.power() / truth.traces.power() - 0.95).abs() < 0.03
    );
    assert!(damped.power() < 0.7 * plain.power());
}

#[test]
fn the_phase_interval_covers_the_truth_about_as_often_as_it_claims() {
    let check = |weak: f64, seed: u64| {
        let (rng, wavelet) = (&mut stream(seed, &[]), ricker(35.0, 31, 4.0).unwrap());
        let (earth, _) = bernoulli_gaussian(
            &BernoulliGaussian::new(0.08, 1.0, weak).unwrap(),
            (1, 2000),
            4.0,
            rng,
        )
        .unwrap();
        // Ten nearly equal traces must not look like ten times the evidence.
        let line = earth.with_data(earth.data().repeat(10)).unwrap();
        let traces =
            with_noise(&wavelet.rotated(25.0).convolve(&line).unwrap(), 20.0, Colour::White, rng)
                .unwrap();
        check_phase(&traces, &wavelet, &Noise::white(0.02).unwrap()).unwrap()
    };
    let sparse: Vec<_> = (0..200).map(|seed| check(0.005, seed)).collect();
    let covered =
        sparse.iter().filter(|found| (found.degrees - 25.0).abs() <= found.margin_degrees).count();
    let margin = merit::median(sparse.iter().map(|found| found.margin_degrees));
    assert!((182..200).contains(&covered) && margin < 20.0, "{covered} of 200, ±{margin}");
    let fooled = (0..40).filter(|&seed| check(0.999, seed).margin_degrees < 20.0).count();
    assert!(fooled <= 2, "{fooled} of 40");
}

#[test]
fn the_phase_check_ignores_the_scale() {
    let truth = Scenario::Spikes.draw_with((5, 1000), 15.0, 0).unwrap();
    let [usual, huge] = [1.0, 5e37].map(|scale| {
        let traces =
            truth.traces.with_data(truth.traces.data().iter().map(|y| y * scale).collect());
        check_phase(&traces.unwrap(), &truth.wavelet, &Noise::white(1e-3).unwrap()).unwrap()
    });
    assert!((usual.margin_degrees - huge.margin_degrees).abs() < 0.01, "{huge:?}");
}

#[test]
fn mutual_information_keeps_a_wide_band_at_zero_phase_and_noise_out_of_a_narrow_one() {
    let truth = Scenario::Spikes.draw(0).unwrap();
    let found = mutual_information(&truth.traces, &Settings::default(), &()).unwrap().wavelet;
    assert!(wavelet_ncc(&found, &truth.wavelet) > 0.99);
    let noisy = Scenario::NarrowBand.draw_with((200, 550), -12.0, 0).unwrap().traces;
    let found = mutual_information(&noisy, &Settings::default(), &()).unwrap().wavelet;
    let power: Vec<f64> = found.spectrum(500).iter().map(|w| w.norm_sqr()).collect();
    let leak = power[100..].iter().sum::<f64>() / power.iter().sum::<f64>();
    assert!(leak < 0.01, "{leak}");
}
