//! Ties to a well whose answer is known.

use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, ricker, with_noise};
use blindseis::well::{Log, Reflectors};
use blindseis::{Model, Section, Settings, estimate};

/// Beds 3 m thick, whose velocities come from a quadratic sequence that `seed` picks.
fn well(seed: u64) -> Reflectors {
    let depths: Vec<f64> = (0..1500).map(f64::from).collect();
    let velocity = |z: u64| 2500.0 + ((z / 3 + seed).pow(2) * 7919 % 1009) as f64 * 0.6;
    let velocities: Vec<f64> = (0..1500).map(velocity).collect();
    Log::new(&depths, &velocities, &[]).unwrap().from_top(200.0).unwrap()
}

#[test]
fn a_tie_finds_the_sign_size_and_shift_and_another_well_is_no_better_than_chance() {
    let earth: Vec<f32> = well(0).sampled(-10.0, 4.0, 400).iter().map(|&r| r as f32).collect();
    let wavelet = ricker(30.0, 31, 4.0).unwrap().rotated(40.0).scaled(-500.0).unwrap();
    let clean = wavelet.convolve(&Section::new(earth.repeat(12), 400, 4.0).unwrap()).unwrap();
    let traces = with_noise(&clean, 14.0, Colour::White, &mut stream(0, &[])).unwrap();
    let blind = estimate(&traces, &Settings::default(), &()).unwrap();
    let (model, tie) = blind.tie(traces.trace(6), 0.0, &well(0), None, &()).unwrap();
    assert!((tie.verdict.shift_ms - 10.0).abs() < 1.5 && tie.verdict.correlation > 0.9, "{tie:?}");
    let [found, truth] = [&tie.wavelet, &wavelet].map(|wavelet| wavelet.spectrum(256));
    let error: f64 = found.iter().zip(&truth).map(|(a, b)| (a - b).norm_sqr()).sum();
    assert!(error < 0.05 * truth.iter().map(|b| b.norm_sqr()).sum::<f64>());
    assert!(model.diagnostics().warnings.is_empty());
    assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);

    // Within the band, the output regresses on the truth with a slope near one.
    let output = model.apply(&traces, &Settings::default(), &()).unwrap().reflectivity;
    let (again, inside) = (wavelet.convolve(&output).unwrap(), 70..300);
    let dot = |a: &Section| inside.clone().map(|t| a.trace(6)[t] * clean.trace(6)[t]).sum::<f32>();
    assert!((dot(&again) / dot(&clean) - 1.0).abs() < 0.2, "{}", dot(&again) / dot(&clean));

    let other = blind.tie(traces.trace(6), 0.0, &well(377), None, &()).unwrap().0;
    assert!(other.diagnostics().warnings[0].contains("no better than chance"));
    assert!(blind.tie(traces.trace(6), 5000.0, &well(0), None, &()).is_err());
}

#[test]
fn the_bands_of_a_tie_hold_the_true_wavelet_nineteen_times_in_twenty() {
    let wavelet = ricker(30.0, 31, 4.0).unwrap().rotated(40.0);
    let (mut held, mut all) = (0, 0);
    for seed in 0..20 {
        let earth: Vec<f32> = well(seed).sampled(0.0, 4.0, 400).iter().map(|&r| r as f32).collect();
        // As on processed data, the noise has the signal's band.
        let earth = Section::new(earth, 400, 4.0).unwrap();
        let noisy = with_noise(&earth, 6.0, Colour::White, &mut stream(seed, &[])).unwrap();
        let trace = wavelet.convolve(&noisy).unwrap();
        let tie =
            blindseis::well::tie(trace.data(), 0.0, &well(seed), None, &wavelet, &()).unwrap();
        // The bands take the shift as known, so the truth is moved by it.
        let truth = wavelet.delayed(-tie.verdict.shift_ms / 4.0);
        for lag in -5..=5 {
            let [low, high] = tie.intervals[tie.wavelet.zero().wrapping_add_signed(lag)];
            held += usize::from(
                (low..high).contains(&truth.samples()[truth.zero().wrapping_add_signed(lag)]),
            );
            all += 1;
        }
    }
    assert!((0.9..0.995).contains(&(held as f64 / f64::from(all))), "{held} of {all}");
}

#[test]
fn a_tie_is_carried_from_an_absorbed_wavelet_to_the_source() {
    let [source, at_well] = [34.0, 28.0].map(|hz| ricker(hz, 31, 4.0).unwrap());
    let truly = |blind: &blindseis::Wavelet| blind.rotated(50.0).scaled(-3.0).unwrap();
    let earth: Vec<f32> = well(0).sampled(0.0, 4.0, 400).iter().map(|&r| r as f32).collect();
    let clean = truly(&at_well).convolve(&Section::new(earth, 400, 4.0).unwrap()).unwrap();
    let trace = with_noise(&clean, 30.0, Colour::White, &mut stream(0, &[])).unwrap();
    let tie = blindseis::well::tie(trace.data(), 0.0, &well(0), None, &at_well, &()).unwrap();
    let error = |found: &blindseis::Wavelet| {
        let pairs = found.spectrum(512).into_iter().zip(truly(&source).spectrum(512));
        pairs.map(|(a, b)| (a - b).norm_sqr()).sum::<f64>() / 256.0 / truly(&source).energy()
    };
    let (carried, uncarried) =
        (error(&tie.carried(&at_well, &source).unwrap()), error(&tie.wavelet));
    assert!(carried < 0.02 && uncarried > 0.08, "{carried} against {uncarried}");
}
