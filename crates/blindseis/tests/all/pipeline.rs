use blindseis::signal::merit::{align_sections, section_ncc};
use blindseis::signal::synth::Scenario;
use blindseis::{Error, Section, Settings, Solver, TimeZero, estimate};

fn deconvolve(traces: &Section, settings: &Settings) -> Section {
    estimate(traces, settings, &()).unwrap().apply(traces, settings, &()).unwrap().reflectivity
}

fn times(section: &Section, factor: impl Fn(usize) -> f32) -> Section {
    section
        .with_data(section.data().iter().enumerate().map(|(at, x)| x * factor(at)).collect())
        .unwrap()
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let traces = Scenario::Multichannel.draw(0).unwrap().traces;
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| deconvolve(&traces, &Settings::default()))
    });
    assert_eq!(one, three);
}

#[test]
fn the_output_has_the_units_and_times_of_the_earth_at_any_scale() {
    let truth = Scenario::Spikes.draw_with((8, 1000), 20.0, 0).unwrap();
    let mut settings = Settings::default();
    settings.wavelet = Some(truth.wavelet.clone());
    for (solver, scale) in
        [(Solver::PosteriorMean, 1e-25), (Solver::L1, 1e25), (Solver::Wiener, 1e-25)]
    {
        settings.solver = Some(solver);
        let found =
            times(&deconvolve(&times(&truth.traces, |_| scale), &settings), |_| 1.0 / scale);
        let refit = truth.wavelet.convolve(&found).unwrap();
        assert!((refit.power() / truth.traces.power() - 1.0).abs() < 0.08, "{solver:?}");
        let alignment = align_sections(&found, &truth.reflectivity);
        assert!(alignment.shift == 0.0 && alignment.correlation > 0.7, "{solver:?}: {alignment:?}");
    }
}

#[test]
fn a_gain_is_used_on_decaying_traces_and_undone() {
    let truth = Scenario::Spikes.draw_with((20, 1000), 20.0, 0).unwrap();
    let decay = |at: usize| (-((at % 1000) as f32) / 200.0).exp();
    let (traces, settings) = (times(&truth.traces, decay), Settings::default());
    let model = estimate(&traces, &settings, &()).unwrap();
    let found = model.apply(&traces, &settings, &()).unwrap().reflectivity;
    assert!(model.uses_gain());
    assert!(section_ncc(&times(&found, |at| 1.0 / decay(at)), &truth.reflectivity) > 0.95);
}

#[test]
fn time_zero_can_be_the_first_break() {
    let mut settings = Settings::default();
    settings.time_zero = Some(TimeZero::Onset);
    let model = estimate(&Scenario::Multichannel.draw(0).unwrap().traces, &settings, &()).unwrap();
    let (wavelet, zero) = (model.wavelet().samples(), model.wavelet().zero());
    assert!(wavelet[..zero].iter().all(|w| w.abs() < 0.05) && wavelet[zero].abs() >= 0.05);
}

#[test]
fn a_setting_that_would_be_ignored_is_an_error() {
    let mut settings = Settings::default();
    settings.damping = Some(2.0);
    assert!(matches!(settings.validate(), Err(Error::Setting { name: "damping", .. })));
    settings.solver = Some(Solver::Wiener);
    assert!(settings.validate().is_ok());
}

#[test]
fn a_small_line_gets_enough_chains_for_the_seed_to_matter_little() {
    let traces = Scenario::Multichannel.draw_with((12, 300), 6.0, 0).unwrap().traces;
    let model = estimate(&traces, &Settings::default(), &()).unwrap();
    let agreement = |chains: Option<usize>| {
        let [one, other] = [1, 2].map(|seed| {
            let mut settings = Settings::default();
            (settings.seed, settings.chains) = (seed, chains);
            model.apply(&traces, &settings, &()).unwrap().reflectivity
        });
        section_ncc(&one, &other)
    };
    assert!(1.0 - agreement(None) < 0.5 * (1.0 - agreement(Some(4))));
}

#[test]
fn an_input_that_grows_during_a_run_gives_no_output() {
    use blindseis::files::{Job, SharedOutput};

    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("in.su"), folder.path().join("out.npy"));
    let line = blindseis::signal::synth::Scenario::Multichannel.draw(0).unwrap().traces;
    blindseis::io::write_section(&input, &line).unwrap();
    let mut job = Job::new(&input);
    job.settings.solver = Some(blindseis::Solver::Predictive);
    job.output = Some(output.clone());
    let (alone, shared) = (job.open().unwrap(), SharedOutput::for_job(&job, &output).unwrap());
    let write = || shared.parts().write(0..line.traces() as u64, None, &job.settings, &());
    write().unwrap();

    std::fs::write(&input, std::fs::read(&input).unwrap().repeat(2)).unwrap();
    for outcome in [write(), shared.commit(), alone.run(&()).map(drop)] {
        assert!(outcome.unwrap_err().to_string().contains("changed during the run"));
    }
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
}
