use blindseis_mcmc::{Convergence, Target};
use blindseis_signal::{Error, Filter, Observer, Section, TraceModel, Wavelet, live_runs};
use rayon::prelude::*;

use crate::l1::Fista;
use crate::{Settings, Solver, mpm};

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

/// A deconvolved section. Mutes and dead traces are zero in every part.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The reflectivity, scaled so that `wavelet * reflectivity` approximates the input.
    pub reflectivity: Section,
    /// From solvers that sample: the probability of a strong reflector.
    pub probability: Option<Section>,
    /// From solvers that sample: the posterior standard deviation.
    pub deviation: Option<Section>,
    /// For each trace: its diagnostics, if it is live and the solver samples.
    pub convergence: Vec<Option<Convergence>>,
}

/// One deconvolved trace. The last three parts come only from solvers that sample.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TraceSolution {
    /// The reflectivity.
    pub reflectivity: Vec<f32>,
    /// The probability of a strong reflector, or empty.
    pub probability: Vec<f32>,
    /// The posterior standard deviation, or empty.
    pub deviation: Vec<f32>,
    /// The worst diagnostics among the trace's live runs.
    pub convergence: Option<Convergence>,
}

impl From<Vec<f32>> for TraceSolution {
    fn from(reflectivity: Vec<f32>) -> Self {
        Self { reflectivity, ..Self::default() }
    }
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
                    let posterior = target.posterior(
                        samples,
                        &self.settings.schedule,
                        self.settings.seed,
                        &key,
                        observer,
                    )?;
                    if self.settings.solver == Solver::Mpm {
                        output.copy_from_slice(&mpm::decide(
                            samples,
                            &posterior,
                            target.model(),
                            &self.settings,
                        ));
                    } else {
                        output.copy_from_slice(&posterior.mean);
                    }
                    solution.probability[run.clone()].copy_from_slice(&posterior.probability);
                    solution.deviation[run].copy_from_slice(&posterior.deviation);
                    let earlier = solution.convergence.unwrap_or(posterior.convergence);
                    solution.convergence = Some(earlier.worst(posterior.convergence));
                }
            }
        }
        Ok(solution)
    }
}

impl Solution {
    /// Puts solved traces together, on the time axis of `input`.
    ///
    /// # Errors
    /// If the traces do not fit that axis or have overflowed.
    pub fn gather(input: &Section, traces: &[TraceSolution]) -> Result<Self, Error> {
        let join = |part: fn(&TraceSolution) -> &[f32]| {
            traces.iter().map(part).collect::<Vec<_>>().concat()
        };
        let optional =
            |data: Vec<f32>| (!data.is_empty()).then(|| input.with_data(data)).transpose();
        Ok(Self {
            reflectivity: input.with_data(join(|trace| &trace.reflectivity))?,
            probability: optional(join(|trace| &trace.probability))?,
            deviation: optional(join(|trace| &trace.deviation))?,
            convergence: traces.iter().map(|trace| trace.convergence).collect(),
        })
    }
}
