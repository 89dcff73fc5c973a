use blindseis_mcmc::Sampler;
use blindseis_sem::paper::{
    Settings, Start, bayes, least_variance, multichannel, per_trace, sem, sem_prony, sign_changes,
    truncated_length,
};
use blindseis_signal::merit::{align, section_ncc, wavelet_ncc};
use blindseis_signal::synth::{Colour, Scenario, morlet, ricker, with_noise};
use blindseis_signal::{Error, Section, Wavelet, stream};

fn quick(length_ms: Option<f64>) -> Settings {
    let mut settings = Settings::default();
    (settings.wavelet_length_ms, settings.iterations) = (length_ms, 150);
    settings
}

#[test]
fn sem_finds_all_five_parameters_with_either_sampler_and_with_saem() {
    let truth = Scenario::ShortWavelet.draw_with((8, 500), 17.0, 0).unwrap();
    for (sampler, saem) in
        [(Sampler::Collapsed, false), (Sampler::Gibbs, false), (Sampler::Collapsed, true)]
    {
        let mut settings = quick(Some(96.0));
        (settings.sampler, settings.saem) = (sampler, saem);
        let found = sem(&truth.traces, &settings, &()).unwrap();
        assert_eq!(found.convergence.is_none(), saem);
        let (model, prior) = (&found.model, found.model.prior);
        assert!(
            wavelet_ncc(&model.wavelet, &truth.wavelet) > 0.998
                && (model.snr_db() - 17.0).abs() < 0.7
        );
        assert!(
            (prior.density() - 0.05).abs() < 0.015 && (prior.strong_variance() - 1.0).abs() < 0.3,
            "{prior:?}"
        );
    }
}

#[test]
fn credible_intervals_cover_the_truth() {
    let (mut covered, mut statistics) = (0, 0);
    for seed in 0..8 {
        let truth = Scenario::ShortWavelet.draw_with((2, 500), 13.0, seed).unwrap();
        let mut settings = quick(None);
        (settings.start, settings.priors.wavelet) =
            (Start::Wavelet(truth.wavelet.clone()), Some(1.0));
        let credible = bayes(&truth.traces, &settings, &()).unwrap().credible.unwrap();
        let noise = truth.wavelet.convolve(&truth.reflectivity).unwrap().power() / 10f64.powf(1.3);
        covered += credible
            .wavelet
            .iter()
            .zip(truth.wavelet.samples())
            .filter(|(i, w)| (i.low..i.high).contains(w))
            .count();
        let others = [
            (credible.density, 0.05),
            (credible.strong_variance, 1.0),
            (credible.noise_variance, noise),
        ];
        statistics += others
            .iter()
            .filter(|(interval, value)| (interval.low..interval.high).contains(value))
            .count();
    }
    assert!(
        (165..200).contains(&covered) && statistics >= 20,
        "{covered} of 200, {statistics} of 24"
    );
}

#[test]
fn prony_extends_a_truncated_wavelet() {
    let truth = Scenario::LongWavelet.draw(0).unwrap();
    let found = sem_prony(&truth.traces, &quick(Some(156.0)), &()).unwrap();
    let (wavelet, arma) = (found.model.wavelet, found.arma.unwrap());
    assert!(wavelet.length_ms() > 156.0 && wavelet_ncc(&wavelet, &truth.wavelet) > 0.99);
    assert!(
        arma.has_poles_within(1.0)
            && wavelet_ncc(&arma.response(200, 4.0).unwrap(), &wavelet) > 0.9999
    );
}

#[test]
fn the_truncated_length_is_that_of_the_estimate_nearest_the_mean() {
    let wavelet = |hz: f64, length: usize, scale: f64| {
        ricker(hz, length, 4.0).unwrap().scaled(scale).unwrap()
    };
    assert_eq!(
        truncated_length(&[
            wavelet(22.0, 31, 1.0),
            wavelet(26.0, 41, -9.0),
            wavelet(31.0, 51, 1.0)
        ]),
        Some(1)
    );
}

#[test]
fn both_peak_rules_place_the_whole_wavelet_in_its_support() {
    let truth = Scenario::ShortWavelet.draw_with((4, 500), 17.0, 1).unwrap();
    let found = sign_changes(&truth.traces, &quick(Some(68.0)), &()).unwrap();
    assert!(found.candidates.iter().all(|&(at, _)| found.rises[at] != found.rises[at - 1]));
    for wavelet in [found.wavelet, least_variance(&truth.traces, &quick(Some(68.0)), &()).unwrap()]
    {
        assert!(wavelet_ncc(&wavelet, &truth.wavelet) > 0.98, "{wavelet:?}");
    }
    let one = truth.traces.window(0..1, 0..500).unwrap();
    assert!(matches!(least_variance(&one, &quick(Some(68.0)), &()), Err(Error::Degenerate { .. })));
}

fn recorded(wavelets: &[Wavelet], earth: impl Fn(usize) -> Section, snr_db: f64) -> Section {
    let record = |(k, wavelet): (usize, &Wavelet)| {
        with_noise(
            &wavelet.convolve(&earth(k)).unwrap(),
            snr_db,
            Colour::White,
            &mut stream(0, &[k as u64]),
        )
        .unwrap()
        .into_data()
    };
    earth(0).with_data(wavelets.iter().enumerate().flat_map(record).collect()).unwrap()
}

#[test]
fn a_wavelet_for_each_trace_follows_a_turning_source() {
    let wavelets: Vec<Wavelet> =
        (0..5).map(|k| ricker(30.0, 25, 4.0).unwrap().rotated(15.0 * f64::from(k))).collect();
    let traces = recorded(
        &wavelets,
        |k| Scenario::Spikes.draw_with((1, 1000), 0.0, k as u64).unwrap().reflectivity,
        20.0,
    );
    let models = per_trace(sem, &traces, &quick(Some(96.0)), &()).unwrap();
    let alignments: Vec<_> = models
        .iter()
        .zip(&wavelets)
        .map(|(model, truth)| align(model.wavelet.samples(), truth.samples()))
        .collect();
    let sign = alignments[0].correlation.signum();
    assert!(
        alignments.iter().all(|alignment| sign * alignment.correlation > 0.995),
        "{alignments:?}"
    );
}

#[test]
fn channels_share_one_reflectivity() {
    let earth = Scenario::Spikes.draw_with((1, 1000), 0.0, 0).unwrap().reflectivity;
    let wavelets = [
        ricker(30.0, 25, 4.0).unwrap(),
        ricker(55.0, 25, 4.0).unwrap().rotated(70.0),
        morlet(70.0, 0.8, 25, 4.0).unwrap(),
    ];
    let found =
        multichannel(&recorded(&wavelets, |_| earth.clone(), 10.0), &quick(None), &()).unwrap();
    assert!(
        found
            .models
            .iter()
            .zip(&wavelets)
            .all(|(model, truth)| wavelet_ncc(&model.wavelet, truth) > 0.98)
    );
    assert!(section_ncc(&earth.with_data(found.reflectivity).unwrap(), &earth) > 0.99);
}

#[test]
fn prony_does_not_spoil_a_short_symmetric_wavelet() {
    let truth = Scenario::Spikes.draw_with((10, 1000), 15.0, 0).unwrap();
    let mut settings = Settings::default();
    settings.iterations = 60;
    let found = sem_prony(&truth.traces, &settings, &()).unwrap().model.wavelet;
    assert!(wavelet_ncc(&found, &truth.wavelet) > 0.99, "{}", wavelet_ncc(&found, &truth.wavelet));
}
