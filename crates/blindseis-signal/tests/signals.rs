//! Wavelets, spectra and figures of merit against closed forms.

use approx::assert_abs_diff_eq;
use blindseis_signal::merit::{self, wavelet_ncc};
use blindseis_signal::synth::{Scenario, air_gun, arma, ormsby, ricker};
use blindseis_signal::{Error, Outline, Section, Wavelet, fft, spectrum};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[test]
fn rotation_and_delay_are_measured_back() {
    let wavelet = ricker(25.0, 101, 4.0).unwrap();
    for degrees in [-120.0, 0.0, 50.0] {
        assert_abs_diff_eq!(
            wavelet.rotated(degrees).delayed(0.4).phase_degrees(),
            degrees,
            epsilon = 2.0
        );
    }
    let alignment =
        merit::align(wavelet.delayed(-2.25).scaled(-3.0).unwrap().samples(), wavelet.samples());
    assert_eq!(alignment.shift, -2.25);
    assert_abs_diff_eq!(alignment.correlation, -1.0, epsilon = 1e-6);
}

#[test]
fn resampling_gives_the_wavelet_as_sampled_at_the_new_interval() {
    for (from, to) in [(1.0, 4.0), (4.0, 1.0), (2.0, 3.0)] {
        let moved = ricker(25.0, 201, from).unwrap().resampled(to).unwrap();
        let direct = ricker(25.0, 41, to).unwrap();
        for (i, &expected) in direct.samples().iter().enumerate() {
            assert_abs_diff_eq!(moved.samples()[moved.zero() + i - 20], expected, epsilon = 2e-3);
        }
    }
}

#[test]
fn synthetic_wavelets_have_their_stated_shapes() {
    let trapezoid = ormsby([10.0, 20.0, 50.0, 70.0], 1001, 4.0).unwrap().spectrum(250);
    for (hz, gain) in [(5, 0.0), (15, 0.5), (35, 1.0), (65, 0.25), (90, 0.0)] {
        assert_abs_diff_eq!(trapezoid[hz].re, gain, epsilon = 0.01);
    }
    assert_eq!(arma(&[2.0, 2.0], &[2.0, -1.0], 4, 1.0).unwrap().samples(), [1.0, 1.5, 0.75, 0.375]);
    let gun = air_gun(100.0, [7.0, 9.0], 125, 4.0).unwrap();
    let envelope: Vec<f64> = fft::analytic(gun.samples()).iter().map(|z| z.norm()).collect();
    assert!(envelope[gun.zero() + 25] > 0.3 && envelope[gun.zero() + 18] < 0.15, "{envelope:?}");
}

#[test]
fn the_minimum_phase_of_a_known_filter_is_that_filter() {
    let amplitude: Vec<f64> =
        fft::forward(&[0.3, -0.5, 1.0], 256).iter().map(|z| z.norm()).collect();
    let found = fft::inverse(spectrum::minimum_phase(&amplitude), 256);
    assert_abs_diff_eq!(found[..4], [1.0, -0.5, 0.3, 0.0][..], epsilon = 1e-9);
}

#[test]
fn the_outline_finds_noise_period_and_amplitude() {
    let truth = Scenario::Spikes.draw(0).unwrap();
    let outline = Outline::of(&truth.traces, None).unwrap();
    assert_abs_diff_eq!(
        outline.noise_variance() / truth.traces.power(),
        1.0 / (1.0 + 10f64.powf(1.5)),
        epsilon = 0.003
    );
    assert_abs_diff_eq!(outline.period(), 1000.0 / 31.0 / 4.0, epsilon = 0.5);
    assert!(wavelet_ncc(&outline.zero_phase().unwrap(), &truth.wavelet) > 0.995);
}

#[test]
fn figures_of_merit_match_worked_examples() {
    let counted = merit::detections(&[10, 11, 22, 40], &[10, 20, 30], 3);
    assert_eq!((counted.hits_by_error, counted.false_alarms), (vec![1, 0, 1, 0], 2));
    assert_abs_diff_eq!(merit::quality_db(0.99_f64.sqrt()), 20.0, epsilon = 1e-9);
    assert_abs_diff_eq!(merit::fisher_mean(&[0.0, 0.8]), 0.5, epsilon = 1e-12);
    assert_eq!(merit::kurtosis([0.0, 0.0, 0.0, 2.0]), 4.0);
}

#[test]
fn bad_sections_are_refused_with_the_place() {
    assert_eq!(
        Section::new(vec![0.0, 1.0, 2.0, f32::NAN], 2, 4.0),
        Err(Error::NotFinite { trace: 1, sample: 1 })
    );
    assert_eq!(Section::new(vec![0.0; 3], 0, 4.0), Err(Error::Shape { values: 3, samples: 0 }));
    assert!(matches!(Section::new(vec![0.0], 1, 0.0), Err(Error::OutOfRange { .. })));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_change_to_a_wavelet_leaves_a_valid_one(
        samples in prop::collection::vec(-1e3..1e3, 1..40),
        zero in 0..40_usize,
        amount in prop_oneof![-50.0..50.0, any::<f64>(), Just(f64::NAN)],
        count in prop_oneof![0..60_usize, Just(usize::MAX)],
    ) {
        let wavelet = Wavelet::new(samples.clone(), zero % samples.len(), 2.0).unwrap();
        let changed = [
            wavelet.rotated(amount), wavelet.delayed(amount), wavelet.trimmed(amount),
            wavelet.shortened(count), wavelet.padded(count, count), wavelet.normalised(),
        ];
        for changed in changed.into_iter().chain(wavelet.resampled(amount)) {
            prop_assert_eq!(changed.with_zero(changed.zero()), Ok(changed));
        }
    }
}

#[test]
fn the_zero_phase_wavelet_is_symmetric_however_it_is_cut() {
    let traces =
        blindseis_signal::synth::Scenario::Spikes.draw_with((20, 1000), 40.0, 0).unwrap().traces;
    let whole = blindseis_signal::Outline::of(&traces, Some(800.0)).unwrap().zero_phase().unwrap();
    for length in [1, 31, 65, 201] {
        let wavelet = whole.centred(length);
        assert_eq!((wavelet.samples().len(), wavelet.zero()), (length, length / 2));
        let mut mirrored = wavelet.samples().iter().zip(wavelet.samples().iter().rev());
        assert!(mirrored.all(|(a, b)| (a - b).abs() < 1e-9));
    }
}

#[test]
fn sections_come_from_rows_and_from_doubles() {
    let expected = Section::new(vec![1.0, -2.0, 3.0, 4.0], 2, 4.0).unwrap();
    assert_eq!(Section::from_rows(&[vec![1.0_f32, -2.0], vec![3.0, 4.0]], 4.0).unwrap(), expected);
    assert_eq!(Section::from_rows(&[[1_i16, -2], [3, 4]], 4.0).unwrap(), expected);
    assert_eq!(Section::from_f64(&[1.0, -2.0, 3.0, 4.0], 2, 4.0).unwrap(), expected);
    let ragged = Section::from_rows(&[vec![1.0; 2], vec![1.0], vec![1.0; 3]], 4.0);
    assert!(ragged.unwrap_err().to_string().contains("pad the shorter"));
    assert_eq!(Section::from_f64(&[1.0, 1e300], 2, 4.0), Err(Error::Overflow));
    assert_eq!(
        Section::from_f64(&[1.0, f64::NAN], 1, 4.0),
        Err(Error::NotFinite { trace: 1, sample: 0 })
    );
    assert!(Section::from_rows::<f32>(&[[]; 0], 4.0).is_err());
}
