use blindseis::signal::merit::{section_ncc, wavelet_ncc};
use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, Scenario, ricker, with_noise};
use blindseis::{Applier, Estimator, Model, Section, Settings, estimate};

/// The phase turns by 5 degrees a trace, through 90, and the frequency falls halfway down.
fn drifting() -> (Section, Section) {
    let earth = Scenario::Spikes.draw_with((24, 600), 0.0, 0).unwrap().reflectivity;
    let trace = |index: usize| {
        let one = earth.window(index..index + 1, 0..600).unwrap();
        let [upper, lower] = [34.0, 27.0].map(|hz| {
            ricker(hz, 41, 4.0).unwrap().rotated(30.0 + 5.0 * index as f64).convolve(&one).unwrap()
        });
        [&upper.data()[..300], &lower.data()[300..]].concat()
    };
    let clean = earth.with_data((0..24).flat_map(trace).collect()).unwrap();
    (with_noise(&clean, 20.0, Colour::White, &mut stream(0, &[])).unwrap(), earth)
}

#[test]
fn windows_follow_a_drifting_source_without_seams() {
    let (traces, earth) = drifting();
    let mut settings = Settings::default();
    (settings.window_traces, settings.window_length_ms) = (Some(8), Some(1400.0));
    let model = Model::from_json(&estimate(&traces, &settings, &()).unwrap().to_json()).unwrap();
    assert_eq!((model.panels().len(), model.wavelets()), (4, 8));
    let found = model.apply(&traces, &settings, &()).unwrap().reflectivity;
    // One sign, scale and shift fit the whole section only if all windows agree on them.
    let smooth = ricker(35.0, 21, 4.0).unwrap();
    let score = section_ncc(&smooth.convolve(&found).unwrap(), &smooth.convolve(&earth).unwrap());
    assert!(score > 0.93, "{score}");
    let rebuilt =
        found.iter().zip(0..).flat_map(|(trace, number)| model.rebuild(number, trace)).collect();
    assert!(section_ncc(&traces.with_data(rebuilt).unwrap(), &traces) > 0.98);
    let applier = Applier::new(Some(&model), &settings, 600, 4.0).unwrap();
    let halo = applier.halo();
    let part = traces.window(5 - halo..14 + halo, 0..600).unwrap();
    let part = applier.apply(&part, (5 - halo) as u64, halo..9 + halo, &());
    assert_eq!(part.unwrap().reflectivity, found.window(5..14, 0..600).unwrap());
}

#[test]
fn a_design_window_picks_where_the_wavelet_comes_from() {
    let mut settings = Settings::default();
    (settings.estimator, settings.design_traces, settings.design_time_ms) =
        (Some(Estimator::Kurtosis), Some([19, 24]), Some([1200.0, 9000.0]));
    let model = estimate(&drifting().0, &settings, &()).unwrap();
    assert!(wavelet_ncc(model.wavelet(), &ricker(27.0, 41, 4.0).unwrap().rotated(132.0)) > 0.97);
}

#[test]
fn each_gather_can_take_its_wavelet_from_a_design_time() {
    let mut settings = Settings::default();
    (settings.estimator, settings.gather_traces, settings.design_time_ms) =
        (Some(Estimator::Kurtosis), Some(6), Some([1200.0, 9000.0]));
    let model = estimate(&drifting().0, &settings, &()).unwrap();
    for (panel, degrees) in model.panels().iter().zip([42.0, 72.0, 102.0, 132.0]) {
        let [upper, lower] = [34.0, 27.0].map(|hz| {
            let expected = ricker(hz, 41, 4.0).unwrap().rotated(degrees);
            wavelet_ncc(&panel.windows[0].model.wavelet, &expected)
        });
        assert!(lower > 0.95 && lower > upper + 0.02, "{lower} against {upper}");
    }
}
