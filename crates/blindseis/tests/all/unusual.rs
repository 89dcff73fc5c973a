//! Records of unusual kinds: very long traces, uncorrelated sweeps, envelopes and pulse-echo scans.

use std::f64::consts::TAU;

use blindseis::signal::merit::{median, section_ncc, wavelet_ncc};
use blindseis::signal::samples::energy;
use blindseis::signal::synth::{Colour, Survey, bernoulli_gaussian, ormsby, ricker, with_noise};
use blindseis::signal::{BernoulliGaussian, fft, spectrum, stream};
use blindseis::{Estimator, Phase, Record, Section, Settings, Wavelet, estimate};

/// A reflector at every sample, with the amplitude that `level` gives for each trace and sample.
fn earth(shape: (usize, usize), level: impl Fn(usize, usize) -> f32) -> Section {
    let prior = BernoulliGaussian::new(0.3, 1.0, 0.2).unwrap();
    let (even, _) = bernoulli_gaussian(&prior, shape, 4.0, &mut stream(0, &[])).unwrap();
    let scaled = |(at, r): (usize, &f32)| r * level(at / shape.1, at % shape.1);
    even.with_data(even.data().iter().enumerate().map(scaled).collect()).unwrap()
}

fn recorded(wavelet: &Wavelet, earth: &Section, snr_db: f64) -> Section {
    let clean = wavelet.convolve(earth).unwrap();
    with_noise(&clean, snr_db, Colour::White, &mut stream(1, &[])).unwrap()
}

#[test]
fn a_trace_longer_than_any_wavelet_gives_its_wavelet() {
    let wavelet = ricker(30.0, 41, 4.0).unwrap();
    let traces = recorded(&wavelet, &earth((1, Wavelet::MAX_SAMPLES + 1), |_, _| 1.0), 20.0);
    let mut settings = Settings::default();
    (settings.phase, settings.colour) = (Some(Phase::Zero), Some(0.0));
    settings.design_time_ms = Some([480_000.0, 500_000.0]);
    let likeness = wavelet_ncc(estimate(&traces, &settings, &()).unwrap().wavelet(), &wavelet);
    assert!(likeness > 0.95, "{likeness}");
}

#[test]
fn a_given_sweep_is_taken_out_whatever_its_length_and_direction() {
    let band = ormsby([10.0, 15.0, 65.0, 75.0], 101, 4.0).unwrap();
    for (length, first_hz, last_hz) in [(1000, 8.0, 80.0), (5000, 80.0, 8.0)] {
        let sample = |t: usize| {
            let mean_hz = first_hz + (last_hz - first_hz) * t as f64 / (2 * length) as f64;
            spectrum::taper(t, length, length / 20) * (TAU * mean_hz * 0.004 * t as f64).cos()
        };
        let sweep = Wavelet::new((0..length).map(sample).collect(), 0, 4.0).unwrap();
        let decaying =
            |_, t: usize| f32::from((50..500).contains(&t)) * (-(t as f32) / 200.0).exp();
        let earth = earth((6, 500 + length), decaying);
        let traces = recorded(&sweep, &earth, 20.0);

        let mut settings = Settings::default();
        (settings.wavelet, settings.record) = (Some(sweep), Some(Record::Shots));
        let model = estimate(&traces, &settings, &()).unwrap();
        let found = model.apply(&traces, &settings, &()).unwrap().reflectivity;
        let likeness =
            section_ncc(&band.convolve(&found).unwrap(), &band.convolve(&earth).unwrap());
        assert!(!model.uses_gain() && likeness > 0.95, "{length}: {likeness}");
    }
}

#[test]
fn an_envelope_gets_no_phase_however_it_was_exported() {
    let waveform = Survey::Stack.draw_with((12, 700), 0).unwrap().traces;
    let mut settings = Settings::default();
    settings.estimator = Some(Estimator::ZeroPhase);
    settings.solver = Some(blindseis::Solver::Wiener);
    let diagnostics =
        |traces: &Section| estimate(traces, &settings, &()).unwrap().diagnostics().clone();
    let plain = diagnostics(&waveform);
    assert!(!plain.is_envelope() && plain.phase_interval_degrees.is_some());

    // Each export subtracts a multiple of the running mean, which has this half-width.
    for (export, multiple, half_width) in [
        ("an offset", -3.0, 700),
        ("a few negative samples", 0.1, 700),
        ("no mean", 1.0, 700),
        ("a low cut", 1.0, 60),
    ] {
        let exported = |trace: &[f32]| {
            let envelope: Vec<f64> = fft::analytic(trace).iter().map(|z| z.norm()).collect();
            let mean = spectrum::smooth(&envelope, half_width);
            envelope.into_iter().zip(mean).map(move |(y, mean)| (y - multiple * mean) as f32)
        };
        let found =
            diagnostics(&waveform.with_data(waveform.iter().flat_map(exported).collect()).unwrap());
        assert!(found.is_envelope() && found.phase_interval_degrees.is_none(), "{export}");
    }
}

#[test]
fn a_scan_that_is_taken_for_shots_has_no_stripes_above_its_first_echo() {
    // The echo stands 60 dB above the noise. Weak scatterers in the water make some picks early.
    let (traces, samples) = (32, 900);
    let mut data = vec![0.0; traces * samples];
    for (index, trace) in data.chunks_mut(samples).enumerate() {
        trace[400 + 3 * index] = 1.0;
        trace[600 + 3 * index] = -0.3;
    }
    let weak = earth((traces, samples), |index, t| {
        let is_scatterer = index % 5 == 2 && (60..100).contains(&t);
        if is_scatterer || t > 400 + 3 * index { 0.002 } else { 0.0 }
    });
    data.iter_mut().zip(weak.data()).for_each(|(r, weak)| *r += weak);
    let ringing =
        |t: u8| f64::from(t).powi(2) * (-f64::from(t) / 12.0).exp() * (0.3 * f64::from(t)).sin();
    let pulse = Wavelet::new((0..200).map(ringing).collect(), 0, 4.0).unwrap();
    let scan = recorded(&pulse, &weak.with_data(data).unwrap(), 70.0);

    let mut settings = Settings::default();
    settings.record = Some(Record::Shots);
    let model = estimate(&scan, &settings, &()).unwrap();
    let found = model.apply(&scan, &settings, &()).unwrap().reflectivity;
    let in_water: Vec<f64> = found.iter().map(|trace| energy(&trace[260..330])).collect();
    let loudest = in_water.iter().copied().fold(0.0, f64::max) / median(in_water);
    assert!(loudest < 1000.0, "{loudest}");
}
