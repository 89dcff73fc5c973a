//! The wavelet and its statistics under a sparse earth, by stochastic EM.

use blindseis_decon::log_evidence;
use blindseis_sem::{SearchSettings, fit_statistics, search};
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Observer, Outline, Section, TraceModel, Wavelet, spectrum};

use super::stack::stack_if_noisy;
use super::starts::starts;
use crate::Phase;
use crate::estimator::settings::Settings;

/// The samples that the interval of the phase is measured on.
const INTERVAL_SAMPLES: usize = 24_000;

/// The result of [`estimate`].
pub(in crate::estimator) struct Found {
    pub(in crate::estimator) model: TraceModel,
    /// The name of the winning start.
    pub(in crate::estimator) start: String,
    /// If the wavelet came from mixed traces, the [`phase_margin`] that they give it.
    pub(in crate::estimator) averaged_margin: Option<f64>,
}

/// The wavelet and statistics by a race of stochastic EM runs.
/// Where noise outweighs signal, the wavelet comes from plain sums of neighbours, or if the dip is too steep
/// for those, from the traces `averaged` along it.
pub(in crate::estimator) fn estimate(
    traces: &Section,
    averaged: Option<Section>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let noise = Outline::of(traces, None)?.noise_variance();
    let averaged = averaged.filter(|_| noise > 0.5 * traces.power());
    // Sums of only two traces stay noisier than traces mixed along the dip.
    let stacked =
        stack_if_noisy(traces, noise, if averaged.is_some() { 4 } else { 2 }).or(averaged);
    let clearer = stacked.as_ref().unwrap_or(traces);
    let mut options = SearchSettings::default();
    (options.wavelet_length_ms, options.seed) = (settings.wavelet_length_ms, settings.seed);
    options.starts = starts(clearer, settings.wavelet_length_ms, settings.seed, observer);
    let found = search(clearer, &options, observer)?;
    let Some(stacked) = stacked else {
        return Ok(Found { model: found.model, start: found.start, averaged_margin: None });
    };
    Ok(Found {
        model: fit_statistics(traces, &found.model.wavelet, None, settings.seed, observer)?,
        start: found.start,
        // Traces that are worth mixing repeat one earth.
        averaged_margin: Some(phase_margin(&stacked, &found.model, 1.0)?),
    })
}

/// The model of one window, improved from the wavelet of the window `before` it.
pub(in crate::estimator) fn follow(
    traces: &Section,
    before: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let mut options = SearchSettings::default();
    (options.wavelet_length_ms, options.seed) = (settings.wavelet_length_ms, settings.seed);
    (options.starts, options.only_given_starts) = (vec![(String::new(), before.clone())], true);
    Ok(search(traces, &options, observer)?.model)
}

/// The model with its wavelet's amplitude kept and its phase made the one that the user has stated.
pub(in crate::estimator) fn constrained(
    model: TraceModel,
    traces: &Section,
    settings: &Settings,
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
    let wavelet = match settings.phase {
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
    fit_statistics(traces, &wavelet.normalised(), None, settings.seed, observer)
}

/// Half the width of a 95% interval for the phase, in degrees, from how fast the evidence falls as
/// the wavelet turns. It is delayed as it turns, so that only its envelope moves: the change that
/// spikes notice least. `independent_traces` counts different earths.
pub(in crate::estimator) fn phase_margin(
    traces: &Section,
    model: &TraceModel,
    independent_traces: f64,
) -> Result<f64, Error> {
    const STEP: f64 = 30.0;
    /// The scatter of stochastic EM's own result between seeds, in degrees.
    const MIN_DEGREES: f64 = 3.0;
    let each = traces.live().map(<[f32]>::len).sum::<usize>() as f64 / traces.traces() as f64;
    let period = model.wavelet.period();
    let few = traces.thinned((INTERVAL_SAMPLES as f64 / each).ceil() as usize)?;
    let at = |degrees: f64| {
        let wavelet = model
            .wavelet
            .padded(period as usize, period as usize)
            .rotated(degrees)
            .delayed(degrees / 360.0 * period);
        log_evidence(&few, &TraceModel::new(wavelet, model.prior, model.noise.clone()))
    };
    let fall = (at(0.0)? - 0.5 * (at(STEP)? + at(-STEP)?)) * each * independent_traces;
    Ok(if fall > 0.0 {
        (1.96 * STEP / (2.0 * fall).sqrt()).hypot(MIN_DEGREES).min(90.0)
    } else {
        90.0
    })
}
