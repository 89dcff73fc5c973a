use std::sync::Arc;

use blindseis_signal::{Error, Stream, TraceModel};
use serde::{Deserialize, Serialize};

use crate::gibbs::GibbsChain;
use crate::state::{Draw, Sums, annealing};
use crate::{CollapsedChain, Kernel};

/// Which Markov chain explores the posterior.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sampler {
    /// Integrates out the weak reflectors and moves strong ones in blocks.
    #[default]
    Collapsed,
    /// One sample at a time (Rosec 2003, eq. 11-12). It takes the noise as white.
    Gibbs,
}

/// A trace model made ready for one sampler. Cheap to clone, and shared between chains.
#[derive(Debug, Clone)]
pub struct Target(Prepared);

#[derive(Debug, Clone)]
enum Prepared {
    Collapsed(Kernel),
    Gibbs(Arc<TraceModel>),
}

impl Target {
    /// Prepares `model`.
    ///
    /// # Errors
    /// As for [`Kernel::new`].
    pub fn new(model: &TraceModel, sampler: Sampler) -> Result<Self, Error> {
        Ok(Self(match sampler {
            Sampler::Collapsed => Prepared::Collapsed(Kernel::new(model)?),
            Sampler::Gibbs => Prepared::Gibbs(Arc::new(model.clone())),
        }))
    }

    /// The model that is sampled.
    pub fn model(&self) -> &TraceModel {
        match &self.0 {
            Prepared::Collapsed(kernel) => kernel.model(),
            Prepared::Gibbs(model) => model,
        }
    }

    /// A chain for one run of samples, with no reflectors yet.
    pub fn chain(&self, run: &[f32], rng: Stream) -> Chain {
        Chain(match &self.0 {
            Prepared::Collapsed(kernel) => State::Collapsed(CollapsedChain::new(kernel, run, rng)),
            Prepared::Gibbs(model) => State::Gibbs(GibbsChain::new(model, run, rng)),
        })
    }
}

/// The state of either sampler on one run of samples.
#[derive(Debug, Clone)]
pub struct Chain(State);

#[derive(Debug, Clone)]
enum State {
    Collapsed(CollapsedChain),
    Gibbs(GibbsChain),
}

impl Chain {
    /// Updates every site once.
    pub fn sweep(&mut self) {
        self.tempered_sweep(1.0);
    }

    /// Runs `sweeps` sweeps while the assumed noise falls from the level of the signal to its own.
    /// Strong reflectors settle first, which avoids most poor local modes.
    pub fn anneal(&mut self, sweeps: usize) {
        let sharpness = match &self.0 {
            State::Collapsed(chain) => chain.sharpness(),
            State::Gibbs(chain) => chain.sharpness(),
        };
        annealing(sharpness, sweeps)
            .for_each(|inverse_temperature| self.tempered_sweep(inverse_temperature));
    }

    /// The current state. The collapsed sampler draws the weak reflectors to complete it.
    pub fn draw(&mut self) -> Draw {
        match &mut self.0 {
            State::Collapsed(chain) => chain.draw(),
            State::Gibbs(chain) => chain.draw(),
        }
    }

    /// Goes on under another model, with the reflectors at their times and their amplitudes
    /// multiplied by `gain`. With a target for the other sampler, the chain starts afresh.
    pub fn retarget(&mut self, target: &Target, gain: f64) {
        let run = self.parts().0.to_vec();
        self.change(&run, target, gain);
    }

    /// Like [`retarget`](Self::retarget), with a gain of one and new values for the run. With a run
    /// of another length, the chain starts afresh.
    pub fn observe(&mut self, run: &[f32], target: &Target) {
        self.change(run, target, 1.0);
    }

    fn change(&mut self, run: &[f32], target: &Target, gain: f64) {
        let same_length = self.parts().0.len() == run.len();
        match (&mut self.0, &target.0) {
            (State::Collapsed(chain), Prepared::Collapsed(kernel)) if same_length => {
                chain.observe(run, kernel, gain)
            }
            (State::Gibbs(chain), Prepared::Gibbs(model)) if same_length => {
                chain.observe(run, model, gain)
            }
            _ => *self = target.chain(run, self.parts().1.clone()),
        }
    }

    /// Adds each sample's moments given all other sites, in some `cells` at least.
    pub(crate) fn accumulate(&self, cells: &[usize], sums: &mut [Sums]) {
        match &self.0 {
            State::Collapsed(chain) => chain.accumulate(cells, sums),
            State::Gibbs(chain) => chain.accumulate(sums),
        }
    }

    /// From now on, sweeps only around some `cells`, if the sampler can.
    pub(crate) fn confine(&mut self, cells: &[usize]) {
        if let State::Collapsed(chain) = &mut self.0 {
            chain.confine(cells);
        }
    }

    pub(crate) fn is_confined(&self) -> bool {
        matches!(&self.0, State::Collapsed(chain) if chain.segments.is_some())
    }

    fn parts(&self) -> (&[f32], &Stream) {
        match &self.0 {
            State::Collapsed(chain) => (&chain.run, &chain.rng),
            State::Gibbs(chain) => (&chain.run, &chain.rng),
        }
    }

    fn tempered_sweep(&mut self, inverse_temperature: f64) {
        match &mut self.0 {
            State::Collapsed(chain) => chain.tempered_sweep(inverse_temperature),
            State::Gibbs(chain) => chain.tempered_sweep(inverse_temperature),
        }
    }
}
