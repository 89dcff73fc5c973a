//! How well a solver's chains have converged.

use blindseis_mcmc::Convergence;

use crate::model::MAX_R_HAT;
use crate::{Warning, WarningCode};

/// The diagnostics of the solver's chains, over any number of traces.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Mixing {
    /// Traces that were sampled.
    pub traces: u64,
    /// Those with a split R-hat above 1.2 and under 25 effective draws.
    pub unconverged: u64,
    /// The mean split R-hat.
    pub r_hat: f64,
    /// The harmonic mean of the effective draws.
    pub effective_draws: f64,
}

impl Mixing {
    /// Counts in more traces, such as those of [`Solution::convergence`](blindseis_decon::Solution).
    pub fn add(&mut self, traces: &[Option<Convergence>]) {
        for trace in traces.iter().flatten() {
            // These are running means: of the split R-hat, and of one over the effective draws.
            let weight = 1.0 / (self.traces + 1) as f64;
            let inverses_so_far =
                if self.traces == 0 { 0.0 } else { self.traces as f64 / self.effective_draws };
            self.effective_draws = 1.0 / (weight * (inverses_so_far + 1.0 / trace.effective_draws));
            self.r_hat += weight * (trace.r_hat - self.r_hat);
            self.unconverged += u64::from(trace.r_hat > MAX_R_HAT && trace.effective_draws < 25.0);
            self.traces += 1;
        }
    }

    /// What to tell a user who wants only the mean, which bears a few slow chains, if over half the
    /// traces have not converged.
    pub fn warning_for_mean(&self) -> Option<String> {
        self.coded_warning(false).map(|warning| warning.to_string())
    }

    /// What to tell a user who will rely on probabilities or deviations, if over a twentieth of the
    /// traces have not converged.
    pub fn warning(&self) -> Option<String> {
        self.coded_warning(true).map(|warning| warning.to_string())
    }

    pub(super) fn coded_warning(&self, for_uncertainty: bool) -> Option<Warning> {
        let Self { traces, unconverged, r_hat, .. } = *self;
        let (one_in, effect) = match for_uncertainty {
            true => (20, "probabilities and deviations there are rough"),
            false => (2, "reflectors there may be misplaced"),
        };
        let cause = format!(
            "the chains have not converged on {unconverged} of {traces} traces (mean split R-hat {r_hat:.2}), so {effect}"
        );
        let warning = Warning::new(WarningCode::ChainsNotConverged, cause);
        (one_in * unconverged > traces).then(|| warning.with_cure("raise {chains} or {sweeps}"))
    }
}
