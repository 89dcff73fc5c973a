//! The sparseness test: how much of the signal separate spikes leave unexplained.

use std::f64::consts::TAU;

use blindseis_sem::trial;
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{
    Error, Noise, Observer, Section, TraceModel, Wavelet, live_runs, spectrum, stream,
};
use rand::RngExt;

use crate::estimator::evidence::Evidence;
use crate::estimator::priors::PRIORS;

/// The number of samples that the test uses.
const SAMPLES: usize = 12_000;

/// What brief runs of stochastic EM found. A background is the fraction of the signal that spikes leave.
#[derive(Debug, Clone, Copy)]
pub(in crate::estimator) struct Sparseness {
    pub(in crate::estimator) background: f64,
    /// The background of the same traces with random phases, under their own envelope. Spikes fit any narrow band that
    /// comes in bursts, such as ground roll. It is measured only if the traces' own background is small, or nearly so.
    pub(in crate::estimator) surrogate_background: Option<f64>,
}

impl Sparseness {
    /// Starts from the dense earth's wavelet. The noise is held at what was measured, or else it would take the
    /// place of the background. The surrogate is tried if what spikes fit `may_be_bursts`.
    pub(in crate::estimator) fn of(
        evidence: &Evidence,
        dense: &Wavelet,
        may_be_bursts: bool,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
        let priors = &PRIORS.sparse;
        let (traces, start) = (some_traces(evidence)?, for_white_earth(evidence, dense)?);
        let noise = noise_after_mixing(evidence, &traces)?;
        let small = priors.background.middle;
        let hopeless = small + priors.max_noise * priors.noise_leak;
        let run = |traces: &Section, start: &Wavelet, hopeless: f64| {
            trial(traces, start, &noise, SAMPLES, hopeless, observer)
        };

        let model = run(&traces, &start, hopeless)?;
        let mut own = background(evidence, &model);
        // Within half of the limit either way, a better start may still change the verdict.
        let is_near = own > small / 2.0 && model.prior.weak_share() <= 1.5 * small;
        let mut surrogate_background = None;
        if may_be_bursts && (own < small || is_near) {
            let half_width = (priors.surrogate_periods * evidence.period()) as usize;
            let surrogate = with_random_phases(&traces, half_width)?;
            surrogate_background = Some(background(evidence, &run(&surrogate, &start, 1.0)?));
        }
        // If spikes fit the surrogate too, the earth is dense whatever a better start would give.
        let fits_bursts = surrogate_background
            .is_some_and(|fraction| fraction < priors.surrogate_background.middle);
        if is_near && !fits_bursts {
            // Spikes nearly explain the signal. A wavelet that is half a sample off splits each reflector in two.
            own = own
                .min(background(evidence, &run(&traces, &model.wavelet.delayed(0.5), hopeless)?));
        }
        Ok(Self { background: own, surrogate_background })
    }
}

/// The weak reflectors' fraction of the signal under `model`, plus that of spikes too crowded to tell apart, less what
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
        + (density - priors.max_density).max(0.0);
    let noise =
        levels.iter().map(|level| level.noise.variance()).sum::<f64>() / levels.len() as f64;
    let leak = priors.noise_leak * (noise / model.signal_variance()).min(priors.max_noise);
    (model.prior.weak_share() + crowded - leak).clamp(0.0, 1.0)
}

/// A few of the mixed traces, from three periods before their first breaks.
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

/// The mean over time of the noise that trace mixing leaves, and no less than -30 dB.
fn noise_after_mixing(evidence: &Evidence, traces: &Section) -> Result<Noise, Error> {
    let (mut noise, levels) = (vec![1e-3 * traces.power(); 33], &evidence.conditions.levels);
    for level in levels {
        for (sum, own) in noise.iter_mut().zip(level.noise.spectrum(64)) {
            *sum += level.left * own / levels.len() as f64;
        }
    }
    Noise::coloured(noise)
}

/// The `traces` with random phases. Each live run keeps its amplitude spectrum, and its envelope over `half_width` samples
/// each way.
fn with_random_phases(traces: &Section, half_width: usize) -> Result<Section, Error> {
    let (mut rng, mut data) = (stream(0, &[]), traces.data().to_vec());
    for trace in data.chunks_mut(traces.samples()) {
        for run in live_runs(trace) {
            let (size, run) = (run.len().next_multiple_of(2), &mut trace[run]);
            let squares: Vec<f64> = run.iter().map(|&y| f64::from(y).powi(2)).collect();
            let envelope: Vec<f64> =
                spectrum::smooth(&squares, half_width).iter().map(|power| power.sqrt()).collect();
            let even: Vec<f64> =
                run.iter().zip(&envelope).map(|(&y, level)| f64::from(y) / level).collect();
            let turned = fft::forward(&even, size)
                .into_iter()
                .map(|z| z * Complex64::cis(TAU * rng.random::<f64>()));
            for (y, (random, level)) in
                run.iter_mut().zip(fft::inverse(turned, size).iter().zip(envelope))
            {
                *y = (random * level) as f32;
            }
        }
    }
    traces.with_data(data)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;
    use blindseis_field::{Prepared, Q};
    use blindseis_signal::Unobserved;
    use blindseis_signal::synth::{Colour, Scenario, layers, with_noise};

    #[test]
    fn spikes_pass_from_a_start_half_a_sample_off_and_their_surrogate_does_not() {
        let (rng, wavelet) =
            (&mut stream(1, &[]), Scenario::Marine.draw_with((1, 200), 0.0, 1).unwrap().wavelet);
        let earth = layers(280, 30.0, (24, 750), 4.0, rng).unwrap();
        let traces =
            with_noise(&wavelet.convolve(&earth).unwrap(), 22.0, Colour::White, rng).unwrap();
        let settings = Settings { q: Q::Off, colour: Some(0.0), ..Settings::default() };
        let evidence =
            Evidence::of(Prepared::new(&traces, None, 0..750).unwrap(), &settings, None).unwrap();
        let found = Sparseness::of(&evidence, &wavelet.delayed(0.5), true, &Unobserved).unwrap();
        assert!(found.background < 0.045 && found.surrogate_background.unwrap() > 0.5, "{found:?}");
    }
}
