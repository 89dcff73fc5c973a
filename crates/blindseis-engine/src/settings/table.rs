//! Every setting, defined once.
//!
//! A doc comment here is also the flag's help and the docstring in Python, so it holds no links. What
//! follows a field in braces are fields of its [`Definition`], whose group is the wavelet's unless it says
//! otherwise. The order is that of model files. `None` leaves a value to the method that uses it, so a
//! default is only described here: it is set where a user of that method's own crate gets it too.

use std::ops::RangeInclusive;

use blindseis_field::{Absorption, Conditions};

use super::choices::{
    Estimator, Multiples, Optimiser, PeakRule, PronyOrders, Shared, Solver, Start, Stations,
    Switch, TimeZero,
};
use super::definition::Limits::{OfSolver, Passing, Within};
use super::definition::{Definition, Field, Group};
use super::expand::{settings, without_option};
use super::rules::*;
use crate::{Amplitudes, Phase, Q, Record, Sampler, Wavelet};

/// Wide enough for radar and for earthquakes, and narrow enough that no count of samples overflows.
const POSITIVE: RangeInclusive<f64> = 1e-9..=1e9;
const OF_A_PRIOR: RangeInclusive<f64> = 1e-30..=1e30;

settings! {
    /// How to find the wavelet. Default: `auto`, or `smbd` under the solver of that name.
    estimator: Option<Estimator> { placeholder: "NAME", only: &[when_blind] }

    /// A known wavelet, used with the scale, polarity and time zero that it has. The statistics are
    /// still estimated.
    [serde(skip)]
    wavelet: Option<Wavelet> { has_flag: false, only: &[when_estimating] }

    /// From the wavelet's first sample to its last. Default: found from the data.
    wavelet_length_ms: Option<f64> {
        placeholder: "MS",
        limits: Within(POSITIVE),
        only: &[when_blind],
    }

    /// What the traces are. Default: as the headers show, or else the first arrivals.
    record: Option<Record> { placeholder: "KIND", only: &[where_the_earth_is_chosen] }

    /// Surface-consistent deconvolution: what to take out of each source and receiver, where the geometry
    /// shows several shots. Default: `auto` for the `auto` estimator with one wavelet along the line, else `off`.
    stations: Option<Stations> {
        placeholder: "WHAT",
        alias: Some("surface-consistent"),
        only: &[where_stations_are_removed],
    }

    /// What you know of the wavelet's phase. Default: `auto`.
    phase: Option<Phase> { placeholder: "KIND", only: &[when_blind, to_auto] }

    /// Attenuation, for inverse Q filtering: `auto`, `off` or a quality factor. The summary then gives the time at
    /// which the wavelet is stated. Default: `auto` for the `auto` estimator without windows down
    /// the trace, else `off`.
    q: Option<Q> {
        placeholder: "auto|off|VALUE",
        limits: Within(Absorption::RANGE),
        only: &[where_attenuation_is_followed],
    }

    /// The frequency that keeps its time where attenuation disperses. Lower ones arrive later. Default:
    /// 1.2 times the dominant frequency, or that frequency itself for a named estimator.
    q_reference_hz: Option<f64> {
        placeholder: "HZ",
        limits: Within(1e-9..=1e12),
        only: &[where_attenuation_disperses],
    }

    /// Take the earth as dense, its power rising as frequency to this power. Default: the evidence
    /// decides whether it is dense, and then 0.8, or what a given wavelet leaves.
    colour: Option<f64> {
        placeholder: "F",
        alias: Some("color"),
        limits: Within(Conditions::COLOURS),
        only: &[where_the_earth_is_chosen],
    }

    /// Where the estimated wavelet has its time zero. Default: `peak`.
    time_zero: Option<TimeZero> { placeholder: "WHERE", only: &[when_blind] }

    /// Even out amplitudes with a long-window AGC, which is undone in the output. Default: for a dense or
    /// attenuating earth, or if amplitude decays with time or differs between traces.
    gain: Option<Switch> {
        placeholder: "WHEN",
        alias: Some("agc"),
        only: &[when_estimating, to_different_earths],
    }

    /// The first and last trace to estimate from, counted from 1. Default: all.
    design_traces: Option<[usize; 2]> {
        placeholder: "FIRST,LAST",
        limits: Passing(are_traces_in_order, "a first and a last trace in order, counted from 1"),
        only: &[to_a_design],
    }

    /// The first and last time to estimate from. The first sample is at a file's start time, or else at
    /// zero. Default: all.
    design_time_ms: Option<[f64; 2]> {
        placeholder: "MS,MS",
        limits: Passing(are_times_in_order, "a first and a last time in order"),
        only: &[to_a_design],
    }

    /// One wavelet for each window of N traces. Windows overlap by a quarter. For the `smbd`
    /// solver, its own windows.
    window_traces: Option<usize> {
        group: Group::Windows,
        placeholder: "N",
        for_smbd_solver: true,
        limits: Within(4.0..=1e9),
        only: &[to_windows, without_gathers],
    }

    /// One wavelet for each window of this length down the trace. For the `smbd` solver, its own
    /// windows.
    window_length_ms: Option<f64> {
        group: Group::Windows,
        placeholder: "MS",
        for_smbd_solver: true,
        limits: Within(POSITIVE),
        only: &[to_windows, without_a_design_time],
    }

    /// One wavelet for each gather of N traces. Neighbours in other gathers are not used.
    gather_traces: Option<usize> {
        group: Group::Windows,
        placeholder: "N",
        limits: Within(1.0..=1e9),
        only: &[to_varying_wavelets],
    }

    /// `sem`, `bayes`, `sem-prony`: what the traces have in common. Default: `wavelet`.
    shared: Option<Shared> {
        group: Group::Papers,
        placeholder: "WHAT",
        only: &[to_sem_if_one_earth, to_bernoulli_estimators],
    }

    /// `sem`, `bayes`, `sem-prony`: how the wavelet's peak is placed in its length. Default: `search`.
    peak_rule: Option<PeakRule> {
        group: Group::Papers,
        placeholder: "RULE",
        only: &[to_bernoulli_estimators],
    }

    /// Iterations. Default: 600 for `sem`, `bayes` and `sem-prony`, of which a third are burn-in; up to
    /// 150 for `mi`, and up to 500 for `smbd`.
    iterations: Option<usize> {
        group: Group::Papers,
        placeholder: "N",
        for_smbd_solver: true,
        limits: Within(12.0..=1e5),
        only: &[to_iterative_methods],
    }

    /// `sem`, `sem-prony`: take SAEM steps after the burn-in.
    saem: bool { group: Group::Papers, only: &[to_sem] }

    /// `sem`, `sem-prony`: return the most likely iterate, and not the mean.
    most_likely: bool { group: Group::Papers, only: &[to_sem_without_saem] }

    /// `sem-prony`: what chooses the orders of its filter. Default: `misfit`.
    prony_orders: Option<PronyOrders> {
        group: Group::Papers,
        placeholder: "BY",
        only: &[to_sem_prony],
    }

    /// `bayes`: the prior variance of each sample of a wavelet that starts with unit energy. Default: a
    /// covariance shaped like that start.
    prior_wavelet: Option<f64> {
        group: Group::Papers,
        placeholder: "F",
        limits: Within(OF_A_PRIOR),
        only: &[to_bayes],
    }

    /// `bayes`: the shapes of the beta prior of the reflector density. Default: 1 and 1.
    prior_density: Option<[f64; 2]> {
        group: Group::Papers,
        placeholder: "A,B",
        limits: Within(OF_A_PRIOR),
        only: &[to_bayes],
    }

    /// `bayes`: the inverse-gamma prior of the strong variance, as if N samples of energy E had been
    /// seen in traces of unit power. Default: 1e-10 for both.
    prior_strong: Option<[f64; 2]> {
        group: Group::Papers,
        placeholder: "N,E",
        limits: Within(OF_A_PRIOR),
        only: &[to_bayes],
    }

    /// `bayes`: the same for the weak variance.
    prior_weak: Option<[f64; 2]> {
        group: Group::Papers,
        placeholder: "N,E",
        limits: Within(OF_A_PRIOR),
        only: &[to_bayes],
    }

    /// `bayes`: the same for the noise variance.
    prior_noise: Option<[f64; 2]> {
        group: Group::Papers,
        placeholder: "N,E",
        limits: Within(OF_A_PRIOR),
        only: &[to_bayes],
    }

    /// `mi`: the wavelet to begin with. Default: `kurtosis`.
    mi_start: Option<Start> { group: Group::Papers, placeholder: "PHASE", only: &[to_mi] }

    /// `mi`: the energy of the white noise that it adds, as a fraction of the traces'. Default: 0.005.
    injected_noise: Option<f64> {
        group: Group::Papers,
        placeholder: "F",
        limits: Within(0.0..=1.0),
        only: &[to_mi],
    }

    /// `smbd`: the weight of sparsity, for a peak amplitude of 1. Default: from the noise level.
    smbd_weight: Option<f64> {
        group: Group::Papers,
        placeholder: "F",
        for_smbd_solver: true,
        limits: Within(POSITIVE),
        only: &[to_smbd],
    }

    /// `smbd`: how the cost is minimised. Default: `conjugate-gradient`.
    optimiser: Option<Optimiser> {
        group: Group::Papers,
        placeholder: "NAME",
        alias: Some("optimizer"),
        for_smbd_solver: true,
        only: &[to_smbd],
    }

    /// How to find the reflectivity. Default: `posterior-mean`.
    solver: Option<Solver> { group: Group::Reflectivity, placeholder: "NAME" }

    /// What to do about the sea surface's multiples on a marine profile. Default: `auto` for the `auto`
    /// estimator, and for a saved model what its run did. A given wavelet and the other estimators keep them.
    multiples: Option<Multiples> {
        group: Group::Reflectivity,
        placeholder: "WHAT",
        only: &[where_multiples_are_removed],
    }

    /// Trace mixing: average each trace with its neighbours along the local dip, where they match it. Default: for
    /// `posterior-mean` and `mpm`, if the model found that they help.
    neighbours: Option<Switch> {
        group: Group::Reflectivity,
        placeholder: "WHEN",
        alias: Some("neighbors"),
        only: &[to_solvers_that_average],
    }

    /// Turn down ground roll, air blast and other noise that stands far above the reflections, in each cell of time and
    /// frequency. `off` keeps the filter the same for every trace, as amplitude studies want. Default: on shots that
    /// clearly hold such noise.
    denoise: Option<Switch> {
        group: Group::Reflectivity,
        placeholder: "WHEN",
        only: &[where_noise_is_turned_down],
    }

    /// The traces are a cube, stored line after line; this is the number in each line. Neighbours then come from
    /// both directions. A model does not keep it. Default: as the headers of a file show, or in Python
    /// the shape of the array.
    line_traces: Option<usize> {
        group: Group::Reflectivity,
        has_flag: false,
        limits: Within(1.0..=1e9),
    }

    /// Take the traces as one line, even if their headers or their shape show a cube.
    as_line: bool { group: Group::Reflectivity }

    /// The Markov chain of every method that samples. Giving this, or the chains, burn-in or sweeps, makes
    /// `posterior-mean` sample under a dense earth too. Default: `collapsed`.
    sampler: Option<Sampler> {
        group: Group::General,
        placeholder: "NAME",
        only: &[to_markov_chains],
    }

    /// Also return probabilities and deviations. A sampler then runs for longer.
    uncertainty: bool { group: Group::Reflectivity, has_flag: false, only: &[to_sampling_solvers] }

    /// Independent chains for each trace. Default: 1, or for uncertainty 4, and up to 16 where needed.
    /// On a line of up to 20,000 samples: 24 to 32, or for uncertainty 12 to 16.
    chains: Option<usize> {
        group: Group::Reflectivity,
        placeholder: "N",
        limits: OfSolver,
        only: &[to_sampling_solvers],
    }

    /// Sweeps that each chain discards. Default: 6, or for uncertainty 48; for `gibbs`, 800 or 1200.
    burn_in: Option<usize> {
        group: Group::Reflectivity,
        placeholder: "N",
        limits: OfSolver,
        only: &[to_sampling_solvers],
    }

    /// Sweeps that each chain averages. Default: 8, or for uncertainty 48; for `gibbs`, 400 or 1200.
    sweeps: Option<usize> {
        group: Group::Reflectivity,
        placeholder: "N",
        limits: OfSolver,
        only: &[to_sampling_solvers],
    }

    /// `mpm`: the probability above which a sample is a reflector. Default: 0.5.
    threshold: Option<f64> {
        group: Group::Reflectivity,
        placeholder: "P",
        limits: OfSolver,
        only: &[to_mpm],
    }

    /// `mpm`: how amplitudes are found. Default: `average`.
    amplitudes: Option<Amplitudes> {
        group: Group::Reflectivity,
        placeholder: "HOW",
        only: &[to_mpm],
    }

    /// `mpm`: fuse picks up to two samples apart at their centre of gravity.
    fuse: bool { group: Group::Reflectivity, only: &[to_mpm] }

    /// `l1`: the threshold, in deviations of the noise; more gives fewer reflectors. Default: 1.5.
    l1_weight: Option<f64> {
        group: Group::Reflectivity,
        placeholder: "F",
        limits: OfSolver,
        only: &[to_l1],
    }

    /// `wiener`: a factor on the noise amplitude; more gives a smoother result. Default: 1.
    damping: Option<f64> {
        group: Group::Reflectivity,
        placeholder: "F",
        limits: OfSolver,
        only: &[to_wiener],
    }

    /// `predictive`: the last lag, as `supef`'s `maxlag`. Default: a twentieth of the trace.
    operator_length_ms: Option<f64> {
        group: Group::Reflectivity,
        placeholder: "MS",
        limits: Within(POSITIVE),
        only: &[to_predictive],
    }

    /// `predictive`: the first lag, as `supef`'s `minlag`. Default: one sample, for spiking.
    gap_ms: Option<f64> {
        group: Group::Reflectivity,
        placeholder: "MS",
        limits: Within(POSITIVE),
        only: &[to_predictive],
    }

    /// `predictive`: white noise added to the autocorrelation, as `supef`'s `pnoise`. Default: 0.001.
    prewhitening: Option<f64> {
        group: Group::Reflectivity,
        placeholder: "F",
        limits: Within(0.0..=1.0),
        only: &[to_predictive],
    }

    /// Pass the reflectivity through an Ormsby filter with these corners. Default: none.
    band_hz: Option<[f64; 4]> {
        group: Group::Reflectivity,
        placeholder: "HZ,HZ,HZ,HZ",
        limits: Passing(are_corners, "four frequencies that rise from zero or above, such as 5,10,60,80"),
    }

    /// Take the traces as they are. Otherwise clipped samples and spikes are rebuilt, and traces that hold only
    /// noise stay out of the estimate and of the trace mixing.
    no_editing: bool { group: Group::General, only: &[where_traces_are_edited] }

    /// Fixes every random number. Default: 0.
    seed: u64 { group: Group::General, placeholder: "N" }
}

fn are_traces_in_order(numbers: &[f64]) -> bool {
    matches!(*numbers, [first, last] if 1.0 <= first && first <= last)
}

fn are_times_in_order(numbers: &[f64]) -> bool {
    matches!(*numbers, [first, last] if first < last && (last - first).is_finite())
}

fn are_corners(numbers: &[f64]) -> bool {
    matches!(*numbers, [a, b, c, d] if 0.0 <= a && a < b && b <= c && c < d && d.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setter_and_text_both_reach_their_own_field_alone() {
        let set = Settings::default()
            .with_solver(Solver::L1)
            .with_seed(7)
            .with_band_hz([1.0, 2.0, 3.0, 4.0]);
        let mut typed = Settings::default();
        for (definition, field) in typed.fields_mut() {
            match definition.name {
                "solver" => field.set("l1").unwrap(),
                "seed" => field.set("7").unwrap(),
                "band_hz" => field.set("1, 2,3,4").unwrap(),
                _ => {}
            }
        }
        let expected = Settings {
            solver: Some(Solver::L1),
            seed: 7,
            band_hz: Some([1.0, 2.0, 3.0, 4.0]),
            ..Settings::default()
        };
        assert_eq!((&set, &typed), (&expected, &expected));
    }
}
