//! When a setting has any effect. One that would be ignored is refused, with the words given here.

use super::choices::{Estimator, Shared, Solver};

/// What a run will do, as far as the rules need to know.
#[derive(Debug)]
pub(super) struct Context {
    pub(super) estimating: bool,
    pub(super) has_wavelet: bool,
    pub(super) estimator: Estimator,
    pub(super) solver: Solver,
    pub(super) shared: Shared,
    pub(super) linear_when_dense: bool,
    pub(super) saem: bool,
    /// Whether attenuation was asked for, and whether there may be any.
    pub(super) asks_for_q: bool,
    pub(super) may_attenuate: bool,
    pub(super) removes_stations: bool,
    pub(super) removes_multiples: bool,
    pub(super) insists_on_denoising: bool,
    pub(super) states_constant_phase: bool,
    pub(super) has_design_traces: bool,
    pub(super) has_design_time: bool,
    pub(super) has_gathers: bool,
    pub(super) has_time_windows: bool,
}

/// An error completes the sentence "it applies only ...".
pub(super) type Applies = Result<(), &'static str>;
pub(super) type Rule = fn(&Context) -> Applies;

impl Context {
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

pub(super) fn when_estimating(context: &Context) -> Applies {
    only(
        context.estimating,
        "when a model is estimated, so not with a saved one or the predictive solver",
    )
}

pub(super) fn when_blind(context: &Context) -> Applies {
    when_estimating(context)?;
    only(!context.has_wavelet, "when no wavelet is given")
}

pub(super) fn to_auto(context: &Context) -> Applies {
    only(context.uses(&[Estimator::Auto]), "to the auto estimator")
}

pub(super) fn where_the_earth_is_chosen(context: &Context) -> Applies {
    when_estimating(context)?;
    only(
        context.uses(&[Estimator::Auto]) || context.has_wavelet && context.linear_when_dense,
        "to the auto estimator, or to a given wavelet with the default or wiener solver",
    )
}

pub(super) fn where_attenuation_is_followed(context: &Context) -> Applies {
    when_estimating(context)?;
    if !context.asks_for_q {
        return Ok(());
    }
    with_one_wavelet(context)?;
    not_to_smbd_solver(context)?;
    only(
        !context.has_time_windows,
        "without windows down the trace, which follow attenuation by themselves",
    )
}

pub(super) fn where_attenuation_disperses(context: &Context) -> Applies {
    when_estimating(context)?;
    let constant_phase = context.states_constant_phase
        || !context.has_wavelet && context.estimator.has_constant_phase();
    only(
        context.may_attenuate && !constant_phase,
        "where attenuation disperses, so with a q other than off and a phase that is not constant",
    )
}

pub(super) fn where_stations_are_removed(context: &Context) -> Applies {
    when_estimating(context)?;
    if !context.removes_stations {
        return Ok(());
    }
    to_solvers_that_undo_one_wavelet(context)
}

pub(super) fn where_multiples_are_removed(context: &Context) -> Applies {
    if !context.removes_multiples {
        return Ok(());
    }
    to_solvers_that_undo_one_wavelet(context)
}

fn to_solvers_that_undo_one_wavelet(context: &Context) -> Applies {
    only(context.solver.has_residual(), "to solvers other than predictive and phase")?;
    with_one_wavelet(context)
}

pub(super) fn where_traces_are_edited(context: &Context) -> Applies {
    only(context.solver.needs_model(), "to solvers other than predictive")
}

pub(super) fn to_different_earths(context: &Context) -> Applies {
    only(context.shared != Shared::Reflectivity, "when the traces do not share a reflectivity")
}

// Design windows, and wavelets that vary.

pub(super) fn to_a_design(context: &Context) -> Applies {
    when_estimating(context)?;
    only(context.solver != Solver::Predictive, "to solvers other than predictive")?;
    with_one_wavelet(context)
}

pub(super) fn to_varying_wavelets(context: &Context) -> Applies {
    to_a_design(context)?;
    when_blind(context)?;
    not_to_smbd_solver(context)?;
    only(!context.has_design_traces, "without design traces")
}

/// The SMBD solver takes the sizes of windows as its own.
pub(super) fn to_windows(context: &Context) -> Applies {
    if context.solver == Solver::Smbd { Ok(()) } else { to_varying_wavelets(context) }
}

pub(super) fn without_a_design_time(context: &Context) -> Applies {
    only(!context.has_design_time || context.solver == Solver::Smbd, "without a design time")
}

pub(super) fn without_gathers(context: &Context) -> Applies {
    only(!context.has_gathers, "to lines that are not cut into gathers")
}

fn with_one_wavelet(context: &Context) -> Applies {
    only(context.shared == Shared::Wavelet, "when the traces share a wavelet")
}

fn not_to_smbd_solver(context: &Context) -> Applies {
    only(context.solver != Solver::Smbd, "to solvers other than smbd")
}

// The papers' estimators.

pub(super) fn to_bernoulli_estimators(context: &Context) -> Applies {
    only(context.uses_bernoulli_estimator(), "to the sem, bayes and sem-prony estimators")
}

pub(super) fn to_sem_if_one_earth(context: &Context) -> Applies {
    let allowed = context.shared != Shared::Reflectivity || context.uses(&[Estimator::Sem]);
    only(allowed, "to the sem estimator, for a shared reflectivity")
}

pub(super) fn to_sem(context: &Context) -> Applies {
    only(
        context.uses_sem_on_different_earths(),
        "to the sem and sem-prony estimators, for different reflectivities",
    )
}

pub(super) fn to_sem_without_saem(context: &Context) -> Applies {
    only(
        context.uses_sem_on_different_earths() && !context.saem,
        "to the sem and sem-prony estimators without SAEM, for different reflectivities",
    )
}

pub(super) fn to_sem_prony(context: &Context) -> Applies {
    only(context.uses(&[Estimator::SemProny]), "to the sem-prony estimator")
}

pub(super) fn to_bayes(context: &Context) -> Applies {
    only(context.uses(&[Estimator::Bayes]), "to the bayes estimator")
}

pub(super) fn to_mi(context: &Context) -> Applies {
    only(context.uses(&[Estimator::Mi]), "to the mi estimator")
}

pub(super) fn to_smbd(context: &Context) -> Applies {
    only(context.uses_smbd(), "to SMBD")
}

pub(super) fn to_iterative_methods(context: &Context) -> Applies {
    let iterates =
        context.uses_bernoulli_estimator() || context.uses(&[Estimator::Mi]) || context.uses_smbd();
    only(iterates, "to sem, bayes, sem-prony, mi and smbd")
}

// Solving.

pub(super) fn to_markov_chains(context: &Context) -> Applies {
    only(
        context.solver.samples() || context.uses_bernoulli_estimator(),
        "to methods that run a Markov chain",
    )
}

pub(super) fn to_sampling_solvers(context: &Context) -> Applies {
    only(context.solver.samples(), "to the posterior-mean and mpm solvers")
}

pub(super) fn to_solvers_that_average(context: &Context) -> Applies {
    only(
        context.shared == Shared::Wavelet
            && !matches!(context.solver, Solver::Smbd | Solver::Predictive | Solver::Phase),
        "to the posterior-mean, mpm, l1 and wiener solvers, for traces that share a wavelet",
    )
}

pub(super) fn where_noise_is_turned_down(context: &Context) -> Applies {
    only(
        !context.insists_on_denoising
            || context.linear_when_dense && context.solver != Solver::Phase,
        "to the default and wiener solvers, without any setting of the sampler",
    )
}

pub(super) fn to_mpm(context: &Context) -> Applies {
    only(context.solver == Solver::Mpm, "to the mpm solver")
}

pub(super) fn to_l1(context: &Context) -> Applies {
    only(context.solver == Solver::L1, "to the l1 solver")
}

pub(super) fn to_wiener(context: &Context) -> Applies {
    only(context.solver == Solver::Wiener, "to the wiener solver")
}

pub(super) fn to_predictive(context: &Context) -> Applies {
    only(context.solver == Solver::Predictive, "to the predictive solver")
}
