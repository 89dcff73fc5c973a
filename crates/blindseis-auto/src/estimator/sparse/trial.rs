//! The trial of a sparse earth: how much of the signal separate spikes leave unexplained.

use std::f64::consts::TAU;

use blindseis_sem::trial;
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{
    Error, Noise, Observer, Section, TraceModel, Wavelet, live_runs, spectrum, stream,
};
use rand::RngExt;

use crate::estimator::evidence::Evidence;
use crate::estimator::priors::PRIORS;

/// The samples that a trial looks at.
const SAMPLES: usize = 12_000;

/// What brief runs of stochastic EM found. A background is the share of the signal that spikes leave.
#[derive(Debug, Clone, Copy)]
pub(in crate::estimator) struct Trial {
    pub(in crate::estimator) background: f64,
    /// That of the same traces with random phases. Spikes fit any narrow band, such as ground roll, so a sparse earth
    /// must do much better than this. It is measured only if the traces' own background is small.
    pub(in crate::estimator) surrogate_background: Option<f64>,
}

impl Trial {
    /// Starts from the dense earth's wavelet. The noise is held at what was measured, or else it would take the
    /// place of the background.
    pub(in crate::estimator) fn of(
        evidence: &Evidence,
        dense: &Wavelet,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
        let priors = &PRIORS.sparse;
        let (traces, start) = (some_traces(evidence)?, for_white_earth(evidence, dense)?);
        let noise = noise_left(evidence, &traces)?;
        let small = priors.background.middle;
        let hopeless = small + priors.most_noise * priors.noise_leak;
        let run = |traces: &Section, start: &Wavelet, hopeless: f64| {
            trial(traces, start, &noise, SAMPLES, hopeless, observer)
        };

        let model = run(&traces, &start, hopeless)?;
        let mut own = background(evidence, &model);
        if own > small / 2.0 && model.prior.weak_share() <= 1.5 * small {
            // Spikes nearly explain the signal. A wavelet that is half a sample off splits each reflector in two,
            // as on one sparse marine line in 15.
            own = own
                .min(background(evidence, &run(&traces, &model.wavelet.delayed(0.5), hopeless)?));
        }
        let surrogate = match own < small {
            true => Some(run(
                &with_random_phases(&traces)?,
                &start,
                priors.surrogate_background.middle,
            )?),
            false => None,
        };
        Ok(Self {
            background: own,
            surrogate_background: surrogate.map(|model| background(evidence, &model)),
        })
    }
}

/// The weak reflectors' share of the signal under `model`, plus that of spikes too crowded to tell apart, less what
/// the noise adds by itself.
fn background(evidence: &Evidence, model: &TraceModel) -> f64 {
    let (priors, levels) = (&PRIORS.sparse, &evidence.conditions.levels);
    let spectra =
        model.signal_spectrum(evidence.size).into_iter().zip(model.spectrum(evidence.size));
    let resolved: Vec<f64> = spectra.map(|(signal, all)| signal / all).collect();
    let bandwidth =
        spectrum::mean(&resolved) / resolved.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let density = model.prior.density();
    let crowded = priors.crowding * (density / bandwidth - priors.resolvable).max(0.0)
        + (density - priors.most_density).max(0.0);
    let noise =
        levels.iter().map(|level| level.noise.variance()).sum::<f64>() / levels.len() as f64;
    let leak = priors.noise_leak * (noise / model.signal_variance()).min(priors.most_noise);
    (model.prior.weak_share() + crowded - leak).clamp(0.0, 1.0)
}

/// A few of the averaged traces, from three periods before their first arrivals.
fn some_traces(evidence: &Evidence) -> Result<Section, Error> {
    let (samples, mut data) = (evidence.mixed.samples(), Vec::new());
    for index in evidence.spread(SAMPLES.div_ceil(samples) + 2) {
        let mut trace = vec![0.0; samples];
        for run in evidence.runs_from(index, 3.0) {
            trace[run.clone()].copy_from_slice(&evidence.mixed.trace(index)[run]);
        }
        data.extend(trace);
    }
    evidence.mixed.with_data(data)
}

/// A sparse earth is white, so the dense one's colour goes back into the wavelet.
fn for_white_earth(evidence: &Evidence, dense: &Wavelet) -> Result<Wavelet, Error> {
    let size = evidence.size;
    let bins = dense.spectrum(size).into_iter().zip(evidence.conditions.earth(size / 2 + 1));
    let bins: Vec<Complex64> = bins.map(|(wavelet, earth)| wavelet * earth.sqrt()).collect();
    Wavelet::from_spectrum(&bins, dense.samples().len(), dense.dt_ms())
}

/// The mean over time of the noise that averaging leaves, and no less than -30 dB.
fn noise_left(evidence: &Evidence, traces: &Section) -> Result<Noise, Error> {
    let (mut noise, levels) = (vec![1e-3 * traces.power(); 33], &evidence.conditions.levels);
    for level in levels {
        for (sum, own) in noise.iter_mut().zip(level.noise.spectrum(64)) {
            *sum += level.left * own / levels.len() as f64;
        }
    }
    Noise::coloured(noise)
}

/// The `traces`, with the amplitude spectrum of each live run kept and its phases drawn at random.
fn with_random_phases(traces: &Section) -> Result<Section, Error> {
    let (mut rng, mut data) = (stream(0, &[]), traces.data().to_vec());
    for trace in data.chunks_mut(traces.samples()) {
        for run in live_runs(trace) {
            let size = run.len().next_multiple_of(2);
            let bins = fft::forward(&trace[run.clone()], size).into_iter();
            let surrogate =
                fft::inverse(bins.map(|z| z * Complex64::cis(TAU * rng.random::<f64>())), size);
            trace[run].iter_mut().zip(surrogate).for_each(|(y, x)| *y = x as f32);
        }
    }
    traces.with_data(data)
}
