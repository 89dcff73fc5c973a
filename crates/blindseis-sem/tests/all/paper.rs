use blindseis_mcmc::Sampler;
use blindseis_sem::paper::{
    Orders, Settings, bayes, least_variance, multichannel, per_trace, sem, sem_prony, sign_changes,
    truncated_length,
};
use blindseis_signal::merit::{align, section_ncc, wavelet_ncc};
use blindseis_signal::synth::{Colour, Scenario, bernoulli_gaussian, morlet, ricker, with_noise};
use blindseis_signal::{BernoulliGaussian, Error, Section, Wavelet, stream};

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
    let (mut covered, mut samples, mut statistics) = (0, 0, 0);
    for seed in 0..16 {
        let truth = Scenario::ShortWavelet.draw_with((2, 500), 13.0, seed).unwrap();
        let mut settings = quick(Some(96.0));
        (settings.iterations, settings.priors.wavelet) = (300, Some(1.0));
        let found = bayes(&truth.traces, &settings, &()).unwrap();
        let (credible, peak) = (found.credible.unwrap(), found.model.wavelet.zero());
        let noise = truth.wavelet.convolve(&truth.reflectivity).unwrap().power() / 10f64.powf(1.3);
        // The start is blind, so the truth is lined up with the estimate at their peaks.
        let aligned = truth.wavelet.padded(peak, 25).samples()[truth.wavelet.zero()..].to_vec();
        covered += credible
            .wavelet
            .iter()
            .zip(&aligned)
            .filter(|(i, w)| (i.low..i.high).contains(w))
            .count();
        samples += credible.wavelet.len();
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
    // Of 400 independent trials, 380 ± 4 would be covered, and of 48, 45.6 ± 1.5.
    assert!(
        samples == 400 && (364..396).contains(&covered) && statistics >= 42,
        "{covered} of 400, {statistics} of 48"
    );
}

#[test]
fn prony_extends_a_truncated_wavelet() {
    let truth = Scenario::LongWavelet.draw(0).unwrap();
    let mut by_kurtosis = quick(Some(156.0));
    by_kurtosis.orders = Orders::Kurtosis;
    let found = sem_prony(&truth.traces, &by_kurtosis, &()).unwrap().model.wavelet;
    assert!(found.length_ms() > 156.0 && wavelet_ncc(&found, &truth.wavelet) > 0.99);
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
    for wavelet in [found.wavelet, least_variance(&truth.traces, &quick(Some(68.0)), &()).unwrap()]
    {
        assert!(wavelet_ncc(&wavelet, &truth.wavelet) > 0.98, "{wavelet:?}");
    }
    let one = truth.traces.window(0..1, 0..500).unwrap();
    assert!(matches!(least_variance(&one, &quick(Some(68.0)), &()), Err(Error::Degenerate { .. })));
}

#[test]
fn the_signs_change_where_the_true_wavelet_turns() {
    let truth = Scenario::LongWavelet.draw(0).unwrap();
    let found = sign_changes(&truth.traces, &quick(Some(156.0)), &()).unwrap();
    // A spike at position `at` takes the true peak, so the support begins `at` samples before that.
    let w = truth.wavelet.samples();
    let peak = w.iter().position(|&x| x == 1.0).unwrap();
    assert!(peak > 5 && (1..=peak).all(|at| found.rises[at] == (w[peak - at + 1] > w[peak - at])));
    assert!(found.candidates.iter().any(|&(at, _)| at == peak));
}

#[test]
fn the_most_likely_iterate_is_another_wavelet_that_is_as_near_the_truth() {
    let truth = Scenario::ShortWavelet.draw_with((2, 500), 17.0, 0).unwrap();
    let [mean, likeliest] = [false, true].map(|most_likely| {
        let mut settings = quick(Some(96.0));
        settings.most_likely = most_likely;
        sem(&truth.traces, &settings, &()).unwrap().model.wavelet
    });
    assert!((0.995..0.999_999).contains(&wavelet_ncc(&mean, &likeliest)));
    assert!(wavelet_ncc(&likeliest, &truth.wavelet) > 0.995);
}

#[test]
fn sem_passes_the_density_at_which_its_start_is_capped() {
    // Rosec's estimate for the SMAVH data, under a wavelet of full band that resolves it.
    let prior = BernoulliGaussian::new(0.333, 1.12, 0.011).unwrap();
    let (earth, _) = bernoulli_gaussian(&prior, (4, 1000), 4.0, &mut stream(0, &[])).unwrap();
    let wavelet = Wavelet::new(vec![0.4, 1.0, -0.5, 0.2], 1, 4.0).unwrap();
    let found = sem(&recorded(&[wavelet], |_| earth.clone(), 25.0), &quick(Some(28.0)), &());
    let density = found.unwrap().model.prior.density();
    assert!((density - 0.333).abs() < 0.04, "{density}");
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
    let truth = Scenario::Spikes.draw_with((11, 1000), 15.0, 0).unwrap();
    let mut settings = Settings::default();
    settings.iterations = 60;
    let model = sem_prony(&truth.traces, &settings, &()).unwrap().model;
    assert!(model.noise.is_white());
    let found = model.wavelet;
    assert!(wavelet_ncc(&found, &truth.wavelet) > 0.99, "{}", wavelet_ncc(&found, &truth.wavelet));
}
