//! A chained setter for each field of [`Settings`].

use crate::{
    Amplitudes, Estimator, Optimiser, PeakRule, Phase, PronyOrders, Q, Record, Sampler, Settings,
    Shared, Solver, Start, Switch, TimeZero, Wavelet,
};

macro_rules! setters {
    ($($setter:ident($field:ident: $kind:ty);)*) => {
        impl Settings {$(
            #[doc = concat!("Sets [`", stringify!($field), "`](Self::", stringify!($field), ").")]
            #[must_use]
            pub fn $setter(mut self, $field: $kind) -> Self {
                self.$field = $field.into();
                self
            }
        )*}
    };
}

setters! {
    with_estimator(estimator: Estimator);
    with_wavelet(wavelet: Wavelet);
    with_wavelet_length_ms(wavelet_length_ms: f64);
    with_record(record: Record);
    with_phase(phase: Phase);
    with_q(q: Q);
    with_q_reference_hz(q_reference_hz: f64);
    with_colour(colour: f64);
    with_time_zero(time_zero: TimeZero);
    with_gain(gain: Switch);
    with_design_traces(design_traces: [usize; 2]);
    with_design_time_ms(design_time_ms: [f64; 2]);
    with_window_traces(window_traces: usize);
    with_window_length_ms(window_length_ms: f64);
    with_gather_traces(gather_traces: usize);
    with_shared(shared: Shared);
    with_peak_rule(peak_rule: PeakRule);
    with_iterations(iterations: usize);
    with_saem(saem: bool);
    with_most_likely(most_likely: bool);
    with_prony_orders(prony_orders: PronyOrders);
    with_prior_wavelet(prior_wavelet: f64);
    with_prior_density(prior_density: [f64; 2]);
    with_prior_strong(prior_strong: [f64; 2]);
    with_prior_weak(prior_weak: [f64; 2]);
    with_prior_noise(prior_noise: [f64; 2]);
    with_mi_start(mi_start: Start);
    with_injected_noise(injected_noise: f64);
    with_smbd_weight(smbd_weight: f64);
    with_optimiser(optimiser: Optimiser);
    with_solver(solver: Solver);
    with_neighbours(neighbours: Switch);
    with_line_traces(line_traces: usize);
    with_sampler(sampler: Sampler);
    with_uncertainty(uncertainty: bool);
    with_chains(chains: usize);
    with_burn_in(burn_in: usize);
    with_sweeps(sweeps: usize);
    with_threshold(threshold: f64);
    with_amplitudes(amplitudes: Amplitudes);
    with_fuse(fuse: bool);
    with_l1_weight(l1_weight: f64);
    with_damping(damping: f64);
    with_operator_length_ms(operator_length_ms: f64);
    with_gap_ms(gap_ms: f64);
    with_prewhitening(prewhitening: f64);
    with_band_hz(band_hz: [f64; 4]);
    with_seed(seed: u64);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_stored_setting_has_a_setter() {
        let serde_json::Value::Object(fields) = serde_json::json!(Settings::default()) else {
            panic!()
        };
        let source = include_str!("setters.rs");
        assert!(fields.keys().all(|name| source.contains(&format!("with_{name}({name}: "))));
        let set = Settings::default().with_solver(Solver::L1).with_seed(7);
        assert_eq!(set, Settings { solver: Some(Solver::L1), seed: 7, ..Settings::default() });
    }
}
