//! The solvers of one stationary model, behind one call.

use std::ops::Range;

use blindseis_mcmc::{Posterior, Target};
use blindseis_signal::{Error, Filter, Observer, Section, TraceModel, Wavelet, live_runs};
use rayon::prelude::*;

use super::l1::Fista;
use super::mpm;
use crate::{Settings, Solution, Solver, TraceSolution};

/// A solver made ready for one model. Build it once and use it on any number of traces.
#[derive(Debug, Clone)]
pub struct Deconvolver {
    wavelet: Wavelet,
    settings: Settings,
    method: Method,
}

#[derive(Debug, Clone)]
enum Method {
    Sampling(Target),
    L1(Fista),
    Linear(Filter),
}

impl Deconvolver {
    /// Prepares a solver.
    ///
    /// # Errors
    /// If a setting is out of range, or the wavelet is too long for a sampler.
    pub fn new(model: &TraceModel, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let method = match settings.solver {
            Solver::PosteriorMean | Solver::Mpm => {
                Method::Sampling(Target::new(model, settings.sampler)?)
            }
            Solver::L1 => Method::L1(Fista::new(model, settings.l1_weight)),
            Solver::Wiener => Method::Linear(model.wiener(settings.damping)?),
        };
        Ok(Self { wavelet: model.wavelet.clone(), settings: settings.clone(), method })
    }

    /// Deconvolves every trace, in parallel.
    ///
    /// # Errors
    /// If the intervals differ, the result overflows, or the observer cancels.
    pub fn solve(&self, section: &Section, observer: &dyn Observer) -> Result<Solution, Error> {
        self.wavelet.require_interval(section.dt_ms())?;
        let solve =
            |index: usize| self.solve_trace(section.trace(index), &[index as u64], observer);
        let traces =
            (0..section.traces()).into_par_iter().map(solve).collect::<Result<Vec<_>, _>>()?;
        Solution::gather(section, &traces)
    }

    /// Deconvolves one trace. `key`, such as the trace's number, picks its random streams.
    ///
    /// # Errors
    /// If the observer cancels.
    pub fn solve_trace(
        &self,
        trace: &[f32],
        key: &[u64],
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        observer.check()?;
        let zeros = || vec![0.0; trace.len()];
        let mut solution = TraceSolution { reflectivity: zeros(), ..TraceSolution::default() };
        if let Method::Sampling(_) = self.method {
            (solution.probability, solution.deviation) = (zeros(), zeros());
        }
        for run in live_runs(trace) {
            let (samples, output) = (&trace[run.clone()], &mut solution.reflectivity[run.clone()]);
            match &self.method {
                Method::Linear(filter) => filter.apply(samples, output),
                Method::L1(fista) => fista.solve(samples, output),
                Method::Sampling(target) => {
                    let key = [key, &[run.start as u64]].concat();
                    let Settings { schedule, seed, .. } = &self.settings;
                    let posterior = target.posterior(samples, schedule, *seed, &key, observer)?;
                    if self.settings.solver == Solver::Mpm {
                        let picked =
                            mpm::decide(samples, &posterior, target.model(), &self.settings);
                        output.copy_from_slice(&picked);
                    } else {
                        output.copy_from_slice(&posterior.mean);
                    }
                    note_uncertainty(&mut solution, run, &posterior);
                }
            }
        }
        Ok(solution)
    }
}

/// Copies what the `posterior` of one live `run` holds besides the reflectivity.
fn note_uncertainty(solution: &mut TraceSolution, run: Range<usize>, posterior: &Posterior) {
    solution.probability[run.clone()].copy_from_slice(&posterior.probability);
    solution.deviation[run].copy_from_slice(&posterior.deviation);
    let earlier = solution.convergence.unwrap_or(posterior.convergence);
    solution.convergence = Some(earlier.worst(posterior.convergence));
}
