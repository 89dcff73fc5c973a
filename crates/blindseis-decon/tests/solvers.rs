//! The solvers against dense algebra and against known earths.

use blindseis_decon::{Deconvolver, Settings, Solution, Solver, quick_statistics};
use blindseis_signal::merit::section_ncc;
use blindseis_signal::synth::Scenario;
use blindseis_signal::{Section, TraceModel};
use nalgebra::{DMatrix, DVector};

fn solve(model: &TraceModel, solver: Solver, traces: &Section) -> Solution {
    let mut settings = Settings::default();
    settings.solver = solver;
    Deconvolver::new(model, &settings).unwrap().solve(traces, &()).unwrap()
}

#[test]
fn wiener_matches_a_dense_solve_away_from_the_ends() {
    let truth = Scenario::Multichannel.draw_with((1, 400), 10.0, 0).unwrap();
    let model = quick_statistics(&truth.traces, &truth.wavelet).unwrap();
    let (taps, zero) = (model.wavelet.samples(), model.wavelet.zero());
    let w =
        DMatrix::from_fn(400, 400, |t, k| *taps.get((t + zero).wrapping_sub(k)).unwrap_or(&0.0));
    let normal = w.transpose() * &w
        + DMatrix::identity(400, 400) * model.noise.variance() / model.prior.variance();
    let dense = normal
        .cholesky()
        .unwrap()
        .solve(&(w.transpose() * DVector::from_row_slice(truth.traces.data()).cast()));
    let found = solve(&model, Solver::Wiener, &truth.traces).reflectivity;
    assert!(
        (100..300).all(|t| (f64::from(found.data()[t]) - dense[t]).abs() < 2e-3 * dense.amax())
    );
}

#[test]
fn quick_statistics_find_the_noise_level() {
    for snr_db in [0.0, 15.0, 25.0] {
        let truth = Scenario::Spikes.draw_with((40, 1000), snr_db, 0).unwrap();
        let model = quick_statistics(&truth.traces, &truth.wavelet).unwrap();
        assert!((model.snr_db() - snr_db).abs() < 0.5, "{}", model.snr_db());
        assert!((0.03..0.08).contains(&model.prior.density()), "{:?}", model.prior);
    }
}

#[test]
fn sparser_solvers_do_better_on_sparse_earths_and_all_keep_mutes() {
    let truth = Scenario::Spikes.draw_with((12, 1000), 15.0, 0).unwrap();
    let mut data = truth.traces.data().to_vec();
    let mutes = [0..30, 1500..1520, 3000..4000];
    mutes.iter().for_each(|mute| data[mute.clone()].fill(0.0));
    let traces = truth.traces.with_data(data).unwrap();
    let model = quick_statistics(&traces, &truth.wavelet).unwrap();
    let scores = [Solver::Wiener, Solver::L1, Solver::PosteriorMean].map(|solver| {
        let found = solve(&model, solver, &traces).reflectivity;
        assert!(mutes.iter().all(|mute| found.data()[mute.clone()].iter().all(|&r| r == 0.0)));
        section_ncc(&found, &truth.reflectivity)
    });
    assert!(scores.is_sorted() && scores[0] > 0.6 && scores[2] > 0.92, "{scores:?}");
}

#[test]
fn an_event_cut_off_by_the_end_of_the_trace_leaves_no_false_reflectors() {
    let truth = Scenario::Spikes.draw_with((12, 1000), 30.0, 0).unwrap();
    let model = quick_statistics(&truth.traces, &truth.wavelet).unwrap();
    let cut = |section: &Section| section.window(0..12, 300..340).unwrap();
    let found = solve(&model, Solver::PosteriorMean, &cut(&truth.traces)).reflectivity;
    assert!(section_ncc(&found, &cut(&truth.reflectivity)) > 0.97);
}
