//! One model with its chains, improved by stochastic EM.

use blindseis_mcmc::{CollapsedChain, Kernel};
use blindseis_signal::{
    BernoulliGaussian, Error, Noise, Observer, TraceModel, Wavelet, fft, stream,
};
use rayon::prelude::*;

use super::background::Background;
use super::sums::Sums;
use super::wavelet_step::{self, Length};
use crate::runs::NOISE_FLOOR;

/// Maximum density of spikes. Above it the weak reflectors describe the earth as well, and much more cheaply.
const MAX_DENSITY: f64 = 0.25;
/// Maximum variance of the modelled signal, for traces of unit power. Only a diverging fit reaches it.
const MAX_SIGNAL_VARIANCE: f64 = 10.0;
/// Fraction of each step carried into the next. It speeds up the phase, which converges slowly.
const MOMENTUM: f64 = 0.5;

/// What the iterations may do to the wavelet.
#[derive(Debug, Clone, Copy)]
pub(super) struct Freedom {
    pub(super) length: Length,
    /// The dominant period in samples, which sets the scale of margins and smoothing.
    pub(super) period: f64,
}

/// The parameters, for traces of unit power and spikes of unit variance.
#[derive(Debug, Clone)]
pub(super) struct Parameters {
    pub(super) wavelet: Wavelet,
    pub(super) density: f64,
    pub(super) background: Background,
}

impl Parameters {
    pub(super) fn of(model: &TraceModel) -> Result<Self, Error> {
        let spike = model.prior.spike_variance();
        let background =
            Background::white(model.prior.weak_variance() / spike, model.noise.variance());
        Ok(Self {
            wavelet: model.wavelet.scaled(spike.sqrt())?,
            density: model.prior.density(),
            background,
        })
    }

    pub(super) fn model(&self) -> Result<TraceModel, Error> {
        let prior =
            BernoulliGaussian::new(self.density, 1.0 + self.background.weak, self.background.weak)?;
        Ok(TraceModel::new(
            self.wavelet.clone(),
            prior,
            Noise::coloured(self.background.noise_spectrum())?,
        ))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Candidate {
    pub(super) parameters: Parameters,
    /// `None` keeps the wavelet's shape.
    freedom: Option<Freedom>,
    /// A floor under the noise that falls at each iteration.
    noise_floor: f64,
    velocity: Vec<f64>,
    chains: Vec<CollapsedChain>,
    longest: usize,
    /// What the chains' spikes must be multiplied by to suit the parameters.
    gain: f32,
}

impl Candidate {
    /// Starts chains on `runs`. The noise is annealed down from `noise_floor`.
    pub(super) fn new(
        mut parameters: Parameters,
        freedom: Option<Freedom>,
        noise_floor: f64,
        runs: &[Vec<f32>],
        (seed, key): (u64, u64),
    ) -> Result<Self, Error> {
        parameters.background.noise.iter_mut().for_each(|power| *power = power.max(noise_floor));
        let kernel = Kernel::new(&parameters.model()?)?;
        let start = |(index, run): (usize, &Vec<f32>)| {
            let mut chain =
                CollapsedChain::new(&kernel, run, stream(seed, &[u64::MAX - 1, key, index as u64]));
            chain.anneal(5);
            chain
        };
        Ok(Self {
            parameters,
            freedom,
            noise_floor,
            velocity: Vec::new(),
            chains: runs.par_iter().enumerate().map(start).collect(),
            longest: runs.iter().map(Vec::len).max().unwrap_or(0),
            gain: 1.0,
        })
    }

    /// Iterates, moving the wavelet's ends as it needs.
    pub(super) fn improve(
        &mut self,
        iterations: usize,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        self.improve_while(iterations, observer, |_| true)
    }

    /// The same, for as long as the parameters before each iteration are `promising`.
    pub(super) fn improve_while(
        &mut self,
        iterations: usize,
        observer: &dyn Observer,
        mut promising: impl FnMut(&Parameters) -> bool,
    ) -> Result<(), Error> {
        for iteration in 0..iterations {
            observer.check()?;
            if !promising(&self.parameters) {
                break;
            }
            // The last steps settle the noise that momentum adds.
            let settling = iteration + 3 >= iterations;
            if iteration % 6 == 0 && !settling {
                self.move_ends()?;
            }
            self.iterate(if settling { 0.0 } else { MOMENTUM })?;
        }
        Ok(())
    }

    /// The log evidence of this wavelet's shape under the statistics of `common`.
    ///
    /// The estimate is a lower bound that loosens as reflectors crowd, so it ranks wavelets fairly
    /// only when their statistics are the same.
    pub(super) fn score(&self, common: &Parameters, sweeps: usize) -> Result<f64, Error> {
        let own = &self.parameters.wavelet;
        let factor = (common.wavelet.energy() / own.energy()).sqrt();
        let kernel =
            Kernel::new(&Parameters { wavelet: own.scaled(factor)?, ..common.clone() }.model()?)?;
        let score = |chain: &CollapsedChain| {
            let mut chain = chain.clone();
            chain.retarget(&kernel, self.gain / factor as f32);
            (0..sweeps / 2).for_each(|_| chain.sweep());
            (0..sweeps).map(|_| (chain.sweep(), chain.log_evidence()).1).sum::<f64>()
                / sweeps as f64
        };
        Ok(self.chains.par_iter().map(score).collect::<Vec<f64>>().iter().sum())
    }

    fn move_ends(&mut self) -> Result<(), Error> {
        let Some(Freedom { length, period }) = self.freedom else { return Ok(()) };
        let wavelet = &mut self.parameters.wavelet;
        let (peak, zero) = (wavelet.envelope_peak(), wavelet.zero());
        let refitted = wavelet_step::refit(wavelet, length, (2.0 * period) as usize)?;
        // The spikes are tied to the old time zero, which has to stay inside.
        if let Some(Ok(refitted)) =
            (refitted.zero() + zero).checked_sub(peak).map(|zero| refitted.with_zero(zero))
        {
            let at =
                |i: usize| self.velocity.get((i + zero).checked_sub(refitted.zero())?).copied();
            self.velocity = (0..refitted.samples().len()).map(|i| at(i).unwrap_or(0.0)).collect();
            *wavelet = refitted;
        }
        Ok(())
    }

    /// Iterates with the wavelet's ends fixed, and returns the mean of the parameters.
    pub(super) fn average(
        &mut self,
        iterations: usize,
        observer: &dyn Observer,
    ) -> Result<Parameters, Error> {
        let mut draws = Vec::new();
        for _ in 0..iterations {
            observer.check()?;
            self.iterate(0.0)?;
            draws.push(self.parameters.clone());
        }
        let mean = |value: &dyn Fn(&Parameters) -> f64| {
            draws.iter().map(value).sum::<f64>() / draws.len() as f64
        };
        let Parameters { wavelet, background, .. } = &self.parameters;
        let samples =
            (0..wavelet.samples().len()).map(|i| mean(&|p| p.wavelet.samples()[i])).collect();
        let noise = (0..background.noise.len()).map(|k| mean(&|p| p.background.noise[k])).collect();
        Ok(Parameters {
            wavelet: Wavelet::new(samples, wavelet.zero(), wavelet.dt_ms())?,
            density: mean(&|p| p.density),
            background: Background { weak: mean(&|p| p.background.weak), noise, ..*background },
        })
    }

    /// Draws the spikes and updates the parameters.
    fn iterate(&mut self, momentum: f64) -> Result<(), Error> {
        let kernel = Kernel::new(&self.parameters.model()?)?;
        let Parameters { wavelet, density, background } = &mut self.parameters;
        let size = fft::fast_size(self.longest + wavelet.samples().len());
        let sweep = |chains: &mut [CollapsedChain]| {
            let mut sums = Sums::new(size);
            for chain in chains {
                chain.retarget(&kernel, self.gain);
                chain.sweep();
                sums.add(chain, &kernel);
            }
            sums
        };
        // Groups of a fixed size, added in order, keep the sums the same on any number of threads.
        let group = self.chains.len().div_ceil(32).max(2);
        let groups: Vec<Sums> = self.chains.par_chunks_mut(group).map(sweep).collect();
        let sums = groups.into_iter().fold(Sums::new(size), Sums::merged);
        let mut residual = sums.residual(&kernel);
        let count = sums.samples as f64;

        let mut samples = wavelet.samples().to_vec();
        if let Some(freedom) = self.freedom {
            let step =
                wavelet_step::step(wavelet, background.weak, freedom.period, &sums, &residual);
            for (k, change) in fft::forward(&step, size).into_iter().enumerate() {
                let gained = 2.0 * (residual.cross[k] * change.conj()).re
                    - change.norm_sqr() * sums.spike_power[k];
                residual.power[k] =
                    (residual.power[k] - gained / count).max(0.1 * residual.power[k]);
            }
            self.velocity.resize(samples.len(), 0.0);
            for ((sample, velocity), step) in samples.iter_mut().zip(&mut self.velocity).zip(step) {
                *velocity = momentum * *velocity + step;
                *sample += *velocity;
            }
        }
        let shape: Vec<f64> = fft::forward(&samples, size).iter().map(|w| w.norm_sqr()).collect();
        self.noise_floor = (self.noise_floor * 0.8).max(NOISE_FLOOR);
        background.fit(&residual.power, &shape, count, self.noise_floor);

        // A pseudo-count of one spike keeps these defined when none was drawn.
        *density = ((sums.spikes + 1.0) / (count + 2.0)).min(MAX_DENSITY);
        let variance = (sums.spike_energy + 1.0) / (sums.spikes + 1.0);
        background.weak /= variance;
        self.gain = variance.sqrt().recip() as f32;
        let updated = Wavelet::new(samples, wavelet.zero(), wavelet.dt_ms())?;
        // On pure noise the wavelet would shrink without end. On traces that no wavelet fits, such as
        // constant ones, it could grow without end.
        let max_energy = MAX_SIGNAL_VARIANCE / (*density + background.weak);
        let energy = (updated.energy() * variance).min(max_energy).max(1e-3);
        *wavelet = updated.scaled((energy / updated.energy()).sqrt())?;
        Ok(())
    }
}
