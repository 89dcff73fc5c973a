//! When a setting has any effect. One that would be ignored is refused, with the words given here.

use super::choices::{Estimator, Shared, Solver};

pub(crate) const WHEN_ESTIMATING: &str =
    "when a model is estimated, so not with a saved one or the predictive solver";

/// What a run will do, as far as the rules need to know.
#[derive(Debug)]
pub(super) struct Run {
    pub(super) estimating: bool,
    pub(super) has_wavelet: bool,
    pub(super) estimator: Estimator,
    pub(super) solver: Solver,
    pub(super) shared: Shared,
    pub(super) linear_when_dense: bool,
    pub(super) saem: bool,
    /// Whether absorption was asked for, and whether there may be any.
    pub(super) asks_for_q: bool,
    pub(super) may_absorb: bool,
    pub(super) states_constant_phase: bool,
    pub(super) has_design_traces: bool,
    pub(super) has_design_time: bool,
    pub(super) has_gathers: bool,
    pub(super) has_time_windows: bool,
}

/// An error completes the sentence "it applies only ...".
pub(super) type Applies = Result<(), &'static str>;
pub(super) type Rule = fn(&Run) -> Applies;

impl Run {
    /// Whether the wavelet is estimated, by one of these.
    fn uses(&self, estimators: &[Estimator]) -> bool {
        self.estimating && !self.has_wavelet && estimators.contains(&self.estimator)
    }

    fn uses_bernoulli_estimator(&self) -> bool {
        self.uses(&[Estimator::Sem, Estimator::Bayes, Estimator::SemProny])
    }

    fn uses_smbd(&self) -> bool {
        self.uses(&[Estimator::Smbd]) || self.solver == Solver::Smbd
    }

    fn uses_sem_on_different_earths(&self) -> bool {
        self.uses(&[Estimator::Sem, Estimator::SemProny]) && self.shared != Shared::Reflectivity
    }
}

fn only(holds: bool, when: &'static str) -> Applies {
    if holds { Ok(()) } else { Err(when) }
}

// Estimating.

pub(super) fn when_estimating(run: &Run) -> Applies {
    only(run.estimating, WHEN_ESTIMATING)
}

pub(super) fn when_blind(run: &Run) -> Applies {
    when_estimating(run)?;
    only(!run.has_wavelet, "when no wavelet is given")
}

pub(super) fn to_auto(run: &Run) -> Applies {
    only(run.uses(&[Estimator::Auto]), "to the auto estimator")
}

pub(super) fn where_the_earth_is_chosen(run: &Run) -> Applies {
    when_estimating(run)?;
    only(
        run.uses(&[Estimator::Auto]) || run.has_wavelet && run.linear_when_dense,
        "to the auto estimator, or to a given wavelet with the default or wiener solver",
    )
}

pub(super) fn where_absorption_is_followed(run: &Run) -> Applies {
    when_estimating(run)?;
    if !run.asks_for_q {
        return Ok(());
    }
    with_one_wavelet(run)?;
    not_to_smbd_solver(run)?;
    only(
        !run.has_time_windows,
        "without windows down the trace, which follow absorption by themselves",
    )
}

pub(super) fn where_absorption_disperses(run: &Run) -> Applies {
    when_estimating(run)?;
    let constant_phase =
        run.states_constant_phase || run.uses(&[Estimator::ZeroPhase, Estimator::Kurtosis]);
    only(
        run.may_absorb && !constant_phase,
        "where absorption disperses, so with a q other than off and a phase that is not constant",
    )
}

pub(super) fn to_different_earths(run: &Run) -> Applies {
    only(run.shared != Shared::Reflectivity, "when the traces do not share a reflectivity")
}

// Design windows, and wavelets that vary.

pub(super) fn to_a_design(run: &Run) -> Applies {
    when_estimating(run)?;
    only(run.solver != Solver::Predictive, "to solvers other than predictive")?;
    with_one_wavelet(run)
}

pub(super) fn to_varying_wavelets(run: &Run) -> Applies {
    to_a_design(run)?;
    when_blind(run)?;
    not_to_smbd_solver(run)?;
    only(!run.has_design_traces, "without design traces")
}

/// The SMBD solver takes the sizes of windows as its own.
pub(super) fn to_windows(run: &Run) -> Applies {
    if run.solver == Solver::Smbd { Ok(()) } else { to_varying_wavelets(run) }
}

pub(super) fn without_a_design_time(run: &Run) -> Applies {
    only(!run.has_design_time || run.solver == Solver::Smbd, "without a design time")
}

pub(super) fn without_gathers(run: &Run) -> Applies {
    only(!run.has_gathers, "to lines that are not cut into gathers")
}

fn with_one_wavelet(run: &Run) -> Applies {
    only(run.shared == Shared::Wavelet, "when the traces share a wavelet")
}

fn not_to_smbd_solver(run: &Run) -> Applies {
    only(run.solver != Solver::Smbd, "to solvers other than smbd")
}

// The papers' estimators.

pub(super) fn to_bernoulli_estimators(run: &Run) -> Applies {
    only(run.uses_bernoulli_estimator(), "to the sem, bayes and sem-prony estimators")
}

pub(super) fn to_sem_if_one_earth(run: &Run) -> Applies {
    let allowed = run.shared != Shared::Reflectivity || run.uses(&[Estimator::Sem]);
    only(allowed, "to the sem estimator, for a shared reflectivity")
}

pub(super) fn to_sem(run: &Run) -> Applies {
    only(
        run.uses_sem_on_different_earths(),
        "to the sem and sem-prony estimators, for different reflectivities",
    )
}

pub(super) fn to_sem_without_saem(run: &Run) -> Applies {
    only(
        run.uses_sem_on_different_earths() && !run.saem,
        "to the sem and sem-prony estimators without SAEM, for different reflectivities",
    )
}

pub(super) fn to_sem_prony(run: &Run) -> Applies {
    only(run.uses(&[Estimator::SemProny]), "to the sem-prony estimator")
}

pub(super) fn to_bayes(run: &Run) -> Applies {
    only(run.uses(&[Estimator::Bayes]), "to the bayes estimator")
}

pub(super) fn to_mi(run: &Run) -> Applies {
    only(run.uses(&[Estimator::Mi]), "to the mi estimator")
}

pub(super) fn to_smbd(run: &Run) -> Applies {
    only(run.uses_smbd(), "to SMBD")
}

pub(super) fn to_iterative_methods(run: &Run) -> Applies {
    let iterates = run.uses_bernoulli_estimator() || run.uses(&[Estimator::Mi]) || run.uses_smbd();
    only(iterates, "to sem, bayes, sem-prony, mi and smbd")
}

// Solving.

pub(super) fn to_markov_chains(run: &Run) -> Applies {
    only(
        run.solver.samples() || run.uses_bernoulli_estimator(),
        "to methods that run a Markov chain",
    )
}

pub(super) fn to_sampling_solvers(run: &Run) -> Applies {
    only(run.solver.samples(), "to the posterior-mean and mpm solvers")
}

pub(super) fn to_solvers_that_average(run: &Run) -> Applies {
    only(
        run.shared == Shared::Wavelet && !matches!(run.solver, Solver::Smbd | Solver::Predictive),
        "to the posterior-mean, mpm, l1 and wiener solvers, for traces that share a wavelet",
    )
}

pub(super) fn to_mpm(run: &Run) -> Applies {
    only(run.solver == Solver::Mpm, "to the mpm solver")
}

pub(super) fn to_l1(run: &Run) -> Applies {
    only(run.solver == Solver::L1, "to the l1 solver")
}

pub(super) fn to_wiener(run: &Run) -> Applies {
    only(run.solver == Solver::Wiener, "to the wiener solver")
}

pub(super) fn to_predictive(run: &Run) -> Applies {
    only(run.solver == Solver::Predictive, "to the predictive solver")
}
