//! The multichannel methods on sections with a known answer.

use blindseis_smbd::signal::merit::{align_sections, kurtosis, section_ncc, wavelet_ncc};
use blindseis_smbd::signal::synth::{Colour, Scenario, with_noise};
use blindseis_smbd::signal::{Error, Section, Wavelet, stream};
use blindseis_smbd::{Estimate, Optimiser, Settings, euclid, first_break, smbd, smbd_part};

#[test]
fn euclid_is_exact_without_noise_and_has_a_size_limit() {
    let wavelet = Wavelet::new(vec![0.3, -0.7, 1.0, 0.5, -0.4], 0, 4.0).unwrap();
    let earth = (0..160).map(|t| if t % 40 < 36 { ((t * t + 1) as f32).sin() } else { 0.0 });
    let traces = wavelet.convolve(&Section::new(earth.collect(), 40, 4.0).unwrap()).unwrap();
    assert!(wavelet_ncc(&euclid(&traces, 16.0, &()).unwrap().wavelet, &wavelet) > 0.999_999);
    let large = Scenario::Multichannel.draw(0).unwrap().traces;
    assert!(matches!(euclid(&large, 100.0, &()), Err(Error::OutOfRange { .. })));
}

fn with_weight(traces: &Section, weight: f64, optimiser: Optimiser) -> Estimate {
    let mut settings = Settings::default();
    (settings.weight, settings.optimiser) = (Some(weight), optimiser);
    smbd(traces, &settings, &()).unwrap()
}

#[test]
fn a_huge_weight_stops_early_says_so_and_still_sharpens_the_traces() {
    let truth = Scenario::Multichannel.draw(1).unwrap();
    let found = with_weight(&truth.traces, 1e4, Optimiser::ConjugateGradient);
    let power = |trace: &[f32]| trace.iter().map(|&r| f64::from(r).powi(2)).sum::<f64>() / 300.0;
    let alive =
        found.reflectivity.iter().filter(|trace| power(trace) > 0.1 * found.reflectivity.power());
    assert!(alive.count() >= 20);
    let descent = &found.descents[0];
    assert!(descent.stopped_early && descent.weight == 1e4 && descent.costs.len() < 250);
    let peakedness = |section: &Section| kurtosis(section.data().iter().map(|&x| x.into()));
    assert!(peakedness(&found.reflectivity) > 3.0 * peakedness(&truth.traces));
}

#[test]
fn the_papers_descent_reaches_its_figure_and_trades_misfit_for_sparsity() {
    let truth = Scenario::Multichannel.draw(1).unwrap();
    let [light, papers] =
        [0.25, 1.0].map(|weight| with_weight(&truth.traces, weight, Optimiser::SteepestDescent));
    assert!(section_ncc(&papers.reflectivity, &truth.reflectivity) > 0.75);
    let (light, papers) = (&light.descents[0], &papers.descents[0]);
    assert!(papers.sparsity < 0.8 * light.sparsity && papers.misfit > light.misfit);
    assert!(!papers.stopped_early && papers.costs.len() == 501);
    assert!(papers.costs.windows(2).all(|pair| pair[1] < pair[0]));
    assert!((papers.costs[500] - 0.5 * papers.misfit - papers.sparsity).abs() < 1e-9);
}

#[test]
fn windows_agree_in_scale_sign_and_shift_however_the_line_is_cut() {
    let truth = Scenario::Multichannel.draw_with((50, 600), 25.0, 0).unwrap();
    let mut settings = Settings::default();
    (settings.window_traces, settings.window_samples, settings.iterations) = (18, 256, 200);
    let found = smbd(&truth.traces, &settings, &()).unwrap();
    assert!(section_ncc(&found.reflectivity, &truth.reflectivity) > 0.8);
    let rebuilt = found.wavelet.convolve(&found.reflectivity).unwrap();
    for (traces, samples) in [(0..15, 0..300), (35..50, 0..300), (15..35, 300..600)] {
        let [rebuilt, input] = [&rebuilt, &truth.traces]
            .map(|section| section.window(traces.clone(), samples.clone()).unwrap());
        let alignment = align_sections(&rebuilt, &input);
        assert!(
            alignment.shift.abs() < 0.5
                && alignment.correlation > 0.9
                && (rebuilt.power() / input.power() - 1.0).abs() < 0.2
        );
    }
    let whole = smbd_part(&truth.traces, 0, 0..50, &found.wavelet, &settings, &()).unwrap();
    let part = smbd_part(
        &truth.traces.window(2..46, 0..600).unwrap(),
        2,
        18..26,
        &found.wavelet,
        &settings,
        &(),
    )
    .unwrap();
    assert_eq!(part, whole.window(20..28, 0..600).unwrap());
}

#[test]
fn one_trace_or_identical_traces_are_refused_with_the_reason() {
    let one = Scenario::ShortWavelet.draw(0).unwrap().traces;
    for (section, words) in
        [(one.with_data(one.data().repeat(3)).unwrap(), "identical"), (one, "only one trace")]
    {
        assert!(smbd(&section, &Settings::default(), &()).unwrap_err().to_string().contains(words));
        assert!(euclid(&section, 96.0, &()).unwrap_err().to_string().contains(words));
    }
}

#[test]
fn a_lone_water_bottom_gives_the_wavelet() {
    let wavelet = Scenario::Marine.draw(0).unwrap().wavelet;
    let floor = (0..40 * 400).map(|at| f32::from(at % 400 == 60 + at / 400 * 3));
    let clean = wavelet.convolve(&Section::new(floor.collect(), 400, 4.0).unwrap()).unwrap();
    let traces = with_noise(&clean, 5.0, Colour::White, &mut stream(0, &[])).unwrap();
    assert!(wavelet_ncc(&first_break(&traces, Some(400.0)).unwrap(), &wavelet) > 0.99);
}
