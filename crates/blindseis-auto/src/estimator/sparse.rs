//! A sparse earth: its trial against the dense one, and the full search if it wins.

use blindseis_decon::log_evidence;
use blindseis_sem::{SearchSettings, fit_statistics, search, trial};
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Noise, Observer, Outline, Section, TraceModel, Wavelet, spectrum};

use super::evidence::Evidence;
use super::stack::stack_if_noisy;
use super::starts::starts;
use crate::Phase;
use crate::decision::MOST_SPARSE_BACKGROUND;

/// The samples that a trial, or a measure of the evidence, looks at.
const TRIAL_SAMPLES: usize = 12_000;

/// Spikes can be told apart up to this many for each sample that the band resolves. Of those beyond
/// it, this share counts as background: a log's reflectors come to 0.35 to 0.5 a sample, and the
/// papers' most crowded earth to 0.3.
const RESOLVABLE: f64 = 0.25;
const CROWDING: f64 = 0.2;
/// However wide the band, spikes at more than this share of the samples count as background. Stacks
/// at wells reach 0.25, where the trial stops, and the densest layering of spikes 0.21.
const MOST_DENSITY: f64 = 0.21;
/// Clear absorption, and one earth on every trace, are each a sign of a real earth, and count as this
/// much background. Both also let spikes explain more than they should: the first by a noise that
/// grows with time, the second by chance. Absorption counts from four standard errors, which one
/// lossless sparse section in 50 reaches, and half as much again from six, which none does.
const REAL_SIGN: f64 = 0.02;
/// This share of one trace's noise passes for background even in an earth of spikes alone, as measured
/// up to a noise of four times the signal.
const NOISE_LEAK: f64 = 0.015;
const MOST_NOISE: f64 = 4.0;

/// The share of the signal that separate spikes leave unexplained, after a brief trial of
/// stochastic EM from the dense earth's wavelet. The noise is held at what was measured, or else
/// it would take the place of the background.
pub(super) fn background(
    evidence: &Evidence,
    start: &Wavelet,
    observer: &dyn Observer,
) -> Result<f64, Error> {
    let (size, samples) = (evidence.size, evidence.mixed.samples());
    let mut data = Vec::new();
    for index in evidence.spread(TRIAL_SAMPLES.div_ceil(samples) + 2) {
        let mut trace = vec![0.0; samples];
        evidence
            .runs_from(index, 3.0)
            .into_iter()
            .flatten()
            .for_each(|t| trace[t] = evidence.mixed.trace(index)[t]);
        data.extend(trace);
    }
    let traces = evidence.mixed.with_data(data)?;
    // A sparse earth is white, so the dense one's colour goes back into the wavelet.
    let bins = start.spectrum(size).into_iter().zip(evidence.conditions.earth(size / 2 + 1));
    let bins: Vec<Complex64> = bins.map(|(w, earth)| w * earth.sqrt()).collect();
    let start = Wavelet::from_spectrum(&bins, start.samples().len(), start.dt_ms())?;
    let mut noise = vec![1e-3 * traces.power(); 33];
    let levels = &evidence.conditions.levels;
    for level in levels {
        noise
            .iter_mut()
            .zip(level.noise.spectrum(64))
            .for_each(|(sum, own)| *sum += level.left * own / levels.len() as f64);
    }
    let hopeless = MOST_SPARSE_BACKGROUND + MOST_NOISE * NOISE_LEAK;
    let noise = Noise::coloured(noise)?;
    let from = |start: &Wavelet| trial(&traces, start, &noise, TRIAL_SAMPLES, hopeless, observer);
    let model = from(&start)?;
    let share = unexplained(evidence, &model);
    if share <= MOST_SPARSE_BACKGROUND || model.prior.weak_share() > MOST_SPARSE_BACKGROUND {
        return Ok(share);
    }
    // Spikes explain the signal, but there are too many. A wavelet that is half a sample off splits each
    // reflector in two, as on one sparse marine line in 15.
    Ok(share.min(unexplained(evidence, &from(&model.wavelet.delayed(0.5))?)))
}

/// The weak reflectors' share of the signal under `model`, with all else that counts as background.
fn unexplained(evidence: &Evidence, model: &TraceModel) -> f64 {
    let (size, levels) = (evidence.size, &evidence.conditions.levels);
    let resolved = model
        .signal_spectrum(size)
        .into_iter()
        .zip(model.spectrum(size))
        .map(|(signal, all)| signal / all);
    let resolved: Vec<f64> = resolved.collect();
    let bandwidth =
        spectrum::mean(&resolved) / resolved.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let crowding = (model.prior.density() / bandwidth - RESOLVABLE).max(0.0);
    let recorded =
        levels.iter().map(|level| level.noise.variance()).sum::<f64>() / levels.len() as f64;
    let leak = NOISE_LEAK * (recorded / model.signal_variance()).min(MOST_NOISE);
    let repeated = !evidence.prepared.has_few_traces() && evidence.independent_traces < 3.0;
    let absorbing = evidence.q_significance.filter(|&z| z >= 4.0).map_or(0.0, |z| z.min(6.0) / 4.0);
    let signs = f64::from(repeated) + absorbing;
    (REAL_SIGN * signs
        + model.prior.weak_share()
        + CROWDING * crowding
        + (model.prior.density() - MOST_DENSITY).max(0.0)
        - leak)
        .clamp(0.0, 1.0)
}

/// The result of [`estimate`].
pub(super) struct Found {
    pub(super) model: TraceModel,
    /// The name of the winning start.
    pub(super) start: String,
    /// If the wavelet came from averaged traces, the [`phase_margin`] that they give it.
    pub(super) averaged_margin: Option<f64>,
}

/// The wavelet and statistics by a race of stochastic EM runs.
/// Where noise outweighs signal, the wavelet comes from plain sums of neighbours, or if the dip is too steep
/// for those, from the traces `averaged` along it. Its dips and weights follow the noise a little, which
/// at -12 dB takes the wavelet's correlation with the truth from 0.99 to 0.97.
pub(super) fn estimate(
    traces: &Section,
    averaged: Option<Section>,
    length_ms: Option<f64>,
    seed: u64,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let noise = Outline::of(traces, None)?.noise_variance();
    let averaged = averaged.filter(|_| noise > 0.5 * traces.power());
    // Sums of only two stay too noisy: on cubes at -6 dB they give 0.91 to 0.995, and averaging 0.99 or more.
    let stacked =
        stack_if_noisy(traces, noise, if averaged.is_some() { 4 } else { 2 }).or(averaged);
    let clearer = stacked.as_ref().unwrap_or(traces);
    let mut options = SearchSettings::default();
    (options.wavelet_length_ms, options.seed) = (length_ms, seed);
    options.starts = starts(clearer, length_ms, seed, observer);
    let found = search(clearer, &options, observer)?;
    let Some(stacked) = stacked else {
        return Ok(Found { model: found.model, start: found.start, averaged_margin: None });
    };
    Ok(Found {
        model: fit_statistics(traces, &found.model.wavelet, None, seed, observer)?,
        start: found.start,
        // Traces that are worth averaging repeat one earth.
        averaged_margin: Some(phase_margin(&stacked, &found.model, 1.0)?),
    })
}

/// The model of one window, improved from the wavelet of the window `before` it.
pub(super) fn follow(
    traces: &Section,
    before: &Wavelet,
    length_ms: Option<f64>,
    seed: u64,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let mut options = SearchSettings::default();
    (options.wavelet_length_ms, options.seed) = (length_ms, seed);
    (options.starts, options.only_given_starts) = (vec![(String::new(), before.clone())], true);
    Ok(search(traces, &options, observer)?.model)
}

/// The model with its wavelet's amplitude kept and its phase made the one that the user has stated.
pub(super) fn constrained(
    model: TraceModel,
    phase: Phase,
    traces: &Section,
    seed: u64,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let (free, length) = (&model.wavelet, model.wavelet.samples().len());
    let size = fft::fast_size(16 * length.max(64));
    let amplitude: Vec<f64> = free.spectrum(size).iter().map(|w| w.norm()).collect();
    let turned = |degrees: f64| {
        let bins: Vec<Complex64> =
            amplitude.iter().map(|&a| Complex64::from_polar(a, degrees.to_radians())).collect();
        Ok::<_, Error>(Wavelet::from_spectrum(&bins, usize::MAX, free.dt_ms())?.centred(length))
    };
    let wavelet = match phase {
        Phase::Auto | Phase::Free => return Ok(model),
        Phase::Zero => turned(0.0)?,
        Phase::Constant => turned(free.phase_degrees())?,
        Phase::Causal => {
            // The estimate's own error lies about 60 dB down, and hides what is below.
            let floor = 1e-3 * amplitude.iter().copied().fold(0.0, f64::max);
            let floored: Vec<f64> = amplitude.iter().map(|a| a.hypot(floor)).collect();
            Wavelet::from_spectrum(&spectrum::minimum_phase(&floored), length, free.dt_ms())?
        }
    };
    fit_statistics(traces, &wavelet.normalised(), None, seed, observer)
}

/// Half the width of a 95% interval for the phase, in degrees, from how fast the evidence falls as
/// the wavelet turns. It is delayed as it turns, so that only its envelope moves: the change that
/// spikes notice least. `independent_traces` counts different earths.
pub(super) fn phase_margin(
    traces: &Section,
    model: &TraceModel,
    independent_traces: f64,
) -> Result<f64, Error> {
    const STEP: f64 = 30.0;
    /// The scatter of stochastic EM's own result between seeds.
    const LEAST: f64 = 3.0;
    let (each, period) = (live_samples(traces) / traces.traces() as f64, model.wavelet.period());
    let few = traces.thinned((2.0 * TRIAL_SAMPLES as f64 / each).ceil() as usize)?;
    let at = |degrees: f64| {
        let wavelet = model
            .wavelet
            .padded(period as usize, period as usize)
            .rotated(degrees)
            .delayed(degrees / 360.0 * period);
        log_evidence(&few, &TraceModel::new(wavelet, model.prior, model.noise.clone()))
    };
    let fall = (at(0.0)? - 0.5 * (at(STEP)? + at(-STEP)?)) * each * independent_traces;
    Ok(if fall > 0.0 { (1.96 * STEP / (2.0 * fall).sqrt()).hypot(LEAST).min(90.0) } else { 90.0 })
}

fn live_samples(traces: &Section) -> f64 {
    traces.live().map(<[f32]>::len).sum::<usize>() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_field::{Prepared, Q};
    use blindseis_signal::synth::{Colour, Scenario, layers, with_noise};
    use blindseis_signal::{Unobserved, stream};

    #[test]
    fn a_start_half_a_sample_off_does_not_make_a_sparse_earth_dense() {
        // The first trial leaves 0.05 here, and the second 0.03.
        let (rng, wavelet) =
            (&mut stream(1, &[]), Scenario::Marine.draw_with((1, 200), 0.0, 1).unwrap().wavelet);
        let earth = layers(280, 30.0, (24, 750), 4.0, rng).unwrap();
        let traces =
            with_noise(&wavelet.convolve(&earth).unwrap(), 22.0, Colour::White, rng).unwrap();
        let evidence =
            Evidence::of(Prepared::new(&traces, None, 0..750).unwrap(), Q::Off, 0.0, None).unwrap();
        let share = background(&evidence, &wavelet.delayed(0.5), &Unobserved).unwrap();
        assert!(share < MOST_SPARSE_BACKGROUND, "{share}");
    }
}
