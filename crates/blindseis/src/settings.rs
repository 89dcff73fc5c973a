use blindseis_signal::Wavelet;
use serde::{Deserialize, Serialize};

use crate::mcmc::Schedule;
use crate::{
    Amplitudes, Estimator, Optimiser, PeakRule, Phase, PronyOrders, Q, Record, Sampler, Shared,
    Solver, Start, Switch, TimeZero, decon,
};

/// Everything that can be chosen. The default needs no tuning.
///
/// Each field has a setter, which can be chained: `Settings::default().with_solver(Solver::L1).with_seed(7)`.
/// `None` means the default. Setting a field that the chosen methods would ignore is an error.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// How the wavelet is found. Default [`Estimator::Auto`], or [`Estimator::Smbd`] for that solver.
    pub estimator: Option<Estimator>,
    /// A known wavelet, used with the scale, polarity and time zero that it has. The statistics are
    /// still estimated.
    #[serde(skip)]
    pub wavelet: Option<Wavelet>,
    /// From the wavelet's first sample to its last. Default: found from the data.
    pub wavelet_length_ms: Option<f64>,
    /// For `auto` and a given wavelet: the kind of record. Default [`Record::Auto`].
    pub record: Option<Record>,
    /// For `auto`: what is known of the wavelet's phase. Default [`Phase::Auto`].
    pub phase: Option<Phase>,
    /// Absorption. The wavelet, estimated or given, is then the one at the first arrival. Default:
    /// [`Q::Auto`] for `auto` without windows down the trace, and otherwise [`Q::Off`].
    pub q: Option<Q>,
    /// The frequency that keeps its time where absorption disperses. Lower ones arrive later. Default: 1.2 times
    /// the dominant frequency, or that frequency itself for a named estimator.
    pub q_reference_hz: Option<f64>,
    /// For `auto` and a given wavelet: takes the earth as dense, with a power that rises as frequency to this
    /// power. Default: the evidence decides between a sparse, white earth and a dense one, whose colour is 0.8 or
    /// else what a given wavelet leaves.
    pub colour: Option<f64>,
    /// Default [`TimeZero::Peak`].
    pub time_zero: Option<TimeZero>,
    /// Whether a slow gain evens out amplitudes for the work. It is always undone afterwards.
    /// Default: for a dense or absorbing earth, or if amplitude decays with time or differs between traces.
    pub gain: Option<Switch>,
    /// The first and last trace to estimate from, counted from 1. Default: all.
    pub design_traces: Option<[usize; 2]>,
    /// The first and last time to estimate from. The first sample is at zero, or in a file job at the
    /// file's start time. Default: all.
    pub design_time_ms: Option<[f64; 2]>,
    /// One wavelet for each window of this many traces. Windows overlap by a quarter. With
    /// [`Solver::Smbd`], this and the next set its own windows instead.
    pub window_traces: Option<usize>,
    /// One wavelet for each window of this length down the trace.
    pub window_length_ms: Option<f64>,
    /// One wavelet for each gather of this many traces. Neighbours in other gathers are not used.
    pub gather_traces: Option<usize>,

    /// For `sem`, `bayes` and `sem-prony`. Default [`Shared::Wavelet`].
    pub shared: Option<Shared>,
    /// For the same three. Default [`PeakRule::Search`].
    pub peak_rule: Option<PeakRule>,
    /// For the same three, of which a third are burn-in: default 600. At most, for `mi`: default 150.
    /// At most, for SMBD: default 500.
    pub iterations: Option<usize>,
    /// For `sem` and `sem-prony`: take SAEM steps after the burn-in.
    pub saem: bool,
    /// For the same two, without SAEM: return the most likely iterate, and not the mean.
    pub most_likely: bool,
    /// For `sem-prony`. Default [`PronyOrders::Misfit`].
    pub prony_orders: Option<PronyOrders>,
    /// For `bayes`: the prior variance of each sample of a wavelet that starts with unit energy.
    /// Default: a covariance shaped like the starting wavelet.
    pub prior_wavelet: Option<f64>,
    /// For `bayes`: the shapes of the beta prior of the reflector density. Default `[1, 1]`.
    pub prior_density: Option<[f64; 2]>,
    /// For `bayes`: `[ν, γ]` of the inverse-gamma prior of the strong variance, for traces of unit
    /// power. Default 1e-10 for both.
    pub prior_strong: Option<[f64; 2]>,
    /// The same for the weak variance.
    pub prior_weak: Option<[f64; 2]>,
    /// The same for the noise variance.
    pub prior_noise: Option<[f64; 2]>,
    /// For `mi`. Default [`Start::Kurtosis`].
    pub mi_start: Option<Start>,
    /// For `mi`: the energy of the white noise that it adds, as a share of the traces'. Default 0.005.
    pub injected_noise: Option<f64>,
    /// For SMBD: `λ`, for a window scaled to a peak of one. Default: from the noise level.
    pub smbd_weight: Option<f64>,
    /// For SMBD. Default [`Optimiser::ConjugateGradient`].
    pub optimiser: Option<Optimiser>,

    /// How the reflectivity is found. Default [`Solver::PosteriorMean`].
    pub solver: Option<Solver>,
    /// Whether each trace is averaged with its neighbours along the local dip. Default: for
    /// `posterior-mean` and `mpm`, if the model found that neighbours help.
    pub neighbours: Option<Switch>,
    /// The traces are a cube, stored line after line with this many in each. Neighbours then come from
    /// both directions. A file job finds it by itself, and a model does not keep it.
    pub line_traces: Option<usize>,
    /// Default [`Sampler::Collapsed`].
    pub sampler: Option<Sampler>,
    /// Also return probabilities and deviations, from the longer
    /// [`Schedule::for_uncertainty`](crate::mcmc::Schedule::for_uncertainty).
    pub uncertainty: bool,
    /// Exactly this many chains for each trace. Default: as many as the
    /// [`Schedule`](crate::mcmc::Schedule) needs, or more if the model comes from a line of at most
    /// 20,000 samples: 24 to 32, or for uncertainty 12 to 16.
    pub chains: Option<usize>,
    /// See [`Schedule::burn_in`](crate::mcmc::Schedule::burn_in).
    pub burn_in: Option<usize>,
    /// See [`Schedule::sweeps`](crate::mcmc::Schedule::sweeps).
    pub sweeps: Option<usize>,
    /// See [`decon::Settings::threshold`].
    pub threshold: Option<f64>,
    /// See [`decon::Settings::amplitudes`].
    pub amplitudes: Option<Amplitudes>,
    /// See [`decon::Settings::fuse`].
    pub fuse: bool,
    /// See [`decon::Settings::l1_weight`].
    pub l1_weight: Option<f64>,
    /// See [`decon::Settings::damping`].
    pub damping: Option<f64>,
    /// For `predictive`: the last lag, `supef`'s `maxlag`. Default: a twentieth of the trace.
    pub operator_length_ms: Option<f64>,
    /// For `predictive`: the first lag, `supef`'s `minlag`. Default: one sample, for spiking.
    pub gap_ms: Option<f64>,
    /// For `predictive`: `supef`'s `pnoise`. Default 0.001.
    pub prewhitening: Option<f64>,
    /// The corners of an Ormsby band-pass on the reflectivity. Default: none.
    pub band_hz: Option<[f64; 4]>,

    /// Fixes every random number. Default 0.
    pub seed: u64,
}

impl Settings {
    /// Only the settings that apply when a model is already there.
    pub fn for_solving(&self) -> Self {
        let Self {
            solver,
            neighbours,
            line_traces,
            sampler,
            uncertainty,
            chains,
            burn_in,
            sweeps,
            threshold,
            amplitudes,
            fuse,
            l1_weight,
            damping,
            operator_length_ms,
            gap_ms,
            prewhitening,
            band_hz,
            seed,
            ..
        } = *self;
        let sampler = sampler.filter(|_| solver.unwrap_or_default().samples());
        let solving = Self {
            solver,
            neighbours,
            line_traces,
            sampler,
            uncertainty,
            chains,
            burn_in,
            sweeps,
            threshold,
            amplitudes,
            fuse,
            l1_weight,
            damping,
            operator_length_ms,
            gap_ms,
            prewhitening,
            band_hz,
            seed,
            ..Self::default()
        };
        let Self { smbd_weight, optimiser, iterations, window_traces, window_length_ms, .. } =
            *self;
        if solver == Some(Solver::Smbd) {
            Self { smbd_weight, optimiser, iterations, window_traces, window_length_ms, ..solving }
        } else {
            solving
        }
    }

    /// The estimator, with the default filled in.
    pub(crate) fn chosen_estimator(&self) -> Estimator {
        self.estimator.unwrap_or(if self.solver == Some(Solver::Smbd) {
            Estimator::Smbd
        } else {
            Estimator::Auto
        })
    }

    /// What to do about absorption, with the default filled in. Windows down the trace follow it
    /// by themselves, and SMBD has such windows of its own.
    pub(crate) fn chosen_q(&self) -> Q {
        let blind = self.wavelet.is_none() && self.chosen_estimator() == Estimator::Auto;
        let stationary = self.window_length_ms.is_none() && self.solver != Some(Solver::Smbd);
        self.q.unwrap_or(if blind && stationary { Q::Auto } else { Q::Off })
    }

    /// Whether the solver is a linear filter if the earth is dense. Any setting of the sampler asks
    /// for the sampler.
    pub(crate) fn is_linear_when_dense(&self) -> bool {
        let sampling =
            self.sampler.is_some() || self.chains.or(self.burn_in).or(self.sweeps).is_some();
        match self.solver.unwrap_or_default() {
            Solver::PosteriorMean => !sampling,
            solver => solver == Solver::Wiener,
        }
    }

    /// Whether the solver averages neighbours where the model has found that they help.
    pub(crate) fn uses_neighbours(&self) -> bool {
        match self.neighbours.unwrap_or_default() {
            Switch::Auto => self.solver.unwrap_or_default().samples(),
            switch => switch == Switch::On,
        }
    }

    /// Whether the solver needs a model.
    pub(crate) fn needs_model(&self) -> bool {
        self.solver != Some(Solver::Predictive)
    }

    /// The part that concerns solvers of one trace with a model, with defaults filled in.
    pub(crate) fn solving(&self) -> decon::Settings {
        let mut solving = decon::Settings::default();
        solving.solver = match self.solver.unwrap_or_default() {
            Solver::PosteriorMean => decon::Solver::PosteriorMean,
            Solver::Mpm => decon::Solver::Mpm,
            Solver::L1 => decon::Solver::L1,
            Solver::Wiener | Solver::Smbd | Solver::Predictive => decon::Solver::Wiener,
        };
        solving.sampler = self.sampler.unwrap_or_default();
        if self.uncertainty {
            solving.schedule = Schedule::for_uncertainty();
        }
        let schedule = &mut solving.schedule;
        // The reference sampler needs many more sweeps to get anywhere, and runs every chain whole.
        match (solving.sampler, self.uncertainty) {
            (Sampler::Gibbs, true) => (schedule.burn_in, schedule.sweeps) = (1200, 1200),
            (Sampler::Gibbs, false) => {
                (schedule.burn_in, schedule.sweeps, schedule.most_chains) = (800, 400, 8)
            }
            _ => {}
        }
        schedule.chains = self.chains.unwrap_or(schedule.chains);
        schedule.most_chains = self.chains.unwrap_or(schedule.most_chains);
        schedule.burn_in = self.burn_in.unwrap_or(schedule.burn_in);
        schedule.sweeps = self.sweeps.unwrap_or(schedule.sweeps);
        solving.l1_weight = self.l1_weight.unwrap_or(solving.l1_weight);
        solving.damping = self.damping.unwrap_or(solving.damping);
        solving.threshold = self.threshold.unwrap_or(solving.threshold);
        solving.amplitudes = self.amplitudes.unwrap_or_default();
        solving.fuse = self.fuse;
        solving.seed = self.seed;
        solving
    }
}
