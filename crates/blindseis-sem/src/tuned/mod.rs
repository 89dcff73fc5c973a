//! The tuned estimator: a race between starting wavelets, each improved by stochastic EM on the
//! collapsed sampler.

mod background;
mod candidate;
mod race;
mod sums;
mod wavelet_step;

use blindseis_decon::quick_statistics;
use blindseis_signal::{Error, Noise, Observer, Outline, Section, Stage, TraceModel, Wavelet};

use crate::runs::LiveRuns;
use background::Background;
use candidate::{Candidate, Freedom, Parameters};
use race::Race;
use wavelet_step::Length;

/// Largest number of live samples for which the noise is taken as white. A noise spectrum needs more.
const MAX_WHITE_NOISE_SAMPLES: usize = 10_000;
const STEPS: u64 = 4;

/// Settings of [`search`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SearchSettings {
    /// From the wavelet's first sample to its last. Default: found from the data.
    pub wavelet_length_ms: Option<f64>,
    /// Named wavelets to start from, besides rotations of the zero- and minimum-phase ones.
    pub starts: Vec<(String, Wavelet)>,
    /// Start from those wavelets alone, if there are any. Default false.
    pub only_given_starts: bool,
    /// Fixes the random numbers. Default 0.
    pub seed: u64,
}

/// The result of [`search`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The wavelet, normalised, with its statistics.
    pub model: TraceModel,
    /// The start that it grew from.
    pub start: String,
}

/// Estimates the one wavelet that all traces of `section` share, with its length and statistics.
///
/// The likelihood has a mode for each phase and each fraction of a sample. Therefore several starts are
/// improved briefly on part of the data and ranked by their evidence; the best is then shifted and
/// rotated to look for a better mode nearby, and the winner is refined on more data.
///
/// # Errors
/// If the traces are all zero or too short, a setting is out of range, or the observer cancels.
pub fn search(
    section: &Section,
    settings: &SearchSettings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let outline = Outline::of(section, settings.wavelet_length_ms)?;
    let live = LiveRuns::of(section)?;
    let length = match settings.wavelet_length_ms {
        Some(_) => Length::Exactly(outline.length()),
        None => Length::AtMost(outline.length()),
    };
    let freedom = Freedom { length, period: outline.period() };
    let noise = (outline.noise_variance() / live.scale.powi(2)).min(0.98);
    // Noisy sections need more samples. Small ones need more iterations, and can afford them.
    let runs_for = |clean: f64, max: f64| live.take((clean / (1.0 - noise)).min(max) as usize);
    let iteration_scale = (12_000.0 / live.samples() as f64).sqrt().clamp(1.0, 2.5);
    let iterations = |count: f64| (count * iteration_scale) as usize;
    let done = |step: u64| observer.progress(Stage::Estimating, step, Some(STEPS));

    let mut starts = settings.starts.clone();
    let own = [("zero-phase", outline.zero_phase()?), ("minimum-phase", outline.minimum_phase()?)];
    for (name, wavelet) in
        own.into_iter().filter(|_| !settings.only_given_starts || settings.starts.is_empty())
    {
        let padded = wavelet.padded(2 * outline.period() as usize, 0);
        starts.extend(
            [0, 45, 90, 135]
                .map(|angle| (format!("{name} + {angle}°"), padded.rotated(angle.into()))),
        );
    }
    let entries = starts
        .iter()
        .map(|(_, wavelet)| first_guess(&wavelet.resampled(section.dt_ms())?, noise, freedom));
    let runs = runs_for(16_000.0, 48_000.0);
    done(0);
    let mut race =
        Race::new(entries.collect::<Result<_, _>>()?, freedom, 0.1, runs, (settings.seed, 0))?;
    race.run_round(iterations(20.0), 4, observer)?;
    done(1);
    race.run_round(iterations(20.0), 1, observer)?;
    let (start, mut best) = race.winner();
    done(2);

    // A shift with the rotation that undoes it at the dominant frequency moves only the envelope.
    let rotation = 360.0 / outline.period();
    let moves = [
        (0.0, 0.0),
        (0.33, 0.0),
        (-0.33, 0.0),
        (0.5, rotation / 2.0),
        (-0.5, -rotation / 2.0),
        (1.0, rotation),
        (-1.0, -rotation),
    ];
    for round in 1..=3 {
        let moved = moves.map(|(shift, angle)| Parameters {
            wavelet: best.wavelet.delayed(shift).rotated(angle),
            ..best.clone()
        });
        let mut race = Race::new(moved.into(), freedom, 0.01, runs, (settings.seed, round))?;
        let scores = race.run_round(iterations(16.0), 1, observer)?;
        let winner;
        (winner, best) = race.winner();
        // The scores scatter by about the square root of the number of spikes.
        let spikes = best.density * runs.iter().map(Vec::len).sum::<usize>() as f64;
        if scores[winner] - scores[0] < 2.0 * spikes.sqrt() {
            break;
        }
    }
    done(3);

    if live.samples() > MAX_WHITE_NOISE_SAMPLES {
        best.background.allow_colour();
    }
    let mut last = Candidate::new(
        best,
        Some(freedom),
        0.003,
        runs_for(60_000.0, 250_000.0),
        (settings.seed, u64::MAX),
    )?;
    last.improve(iterations(24.0), observer)?;
    let mut best = last.average(iterations(12.0 * iteration_scale), observer)?;
    if let Length::AtMost(_) = length {
        best.wavelet = best.wavelet.trimmed(1e-5);
    }
    done(STEPS);
    Ok(Found {
        model: best.model()?.rescaled(live.scale, 1.0)?.normalised()?,
        start: starts.swap_remove(start).0,
    })
}

/// Tests for sparseness by a brief run of stochastic EM from one `start`, under a known `noise` and
/// on about `samples` samples. It is much cheaper than a [`search`]. It ends early once the weak
/// reflectors' fraction of the signal cannot fall below the threshold `hopeless`.
///
/// # Errors
/// As for [`search`].
pub fn trial(
    section: &Section,
    start: &Wavelet,
    noise: &Noise,
    samples: usize,
    hopeless: f64,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let (outline, live) = (Outline::of(section, None)?, LiveRuns::of(section)?);
    let freedom = Freedom { length: Length::AtMost(outline.length()), period: outline.period() };
    let noise = noise.scaled(live.scale.powi(-2))?;
    let mut first = first_guess(start, noise.variance().min(0.98), freedom)?;
    (first.background.noise, first.background.noise_known) = (noise.spectrum(64), true);
    let mut candidate = Candidate::new(first, Some(freedom), 0.0, live.take(samples), (0, 0))?;
    let (iterations, mut fractions) =
        ((300_000 / live.samples().min(samples)).clamp(24, 60), Vec::new());
    candidate.improve_while(
        iterations,
        observer,
        |Parameters { density, background, .. }| {
            let (fraction, done) = (background.weak / (background.weak + density), fractions.len());
            fractions.push(fraction);
            // After an early rise the fraction falls ever more slowly, so its slope bounds its end.
            let fall =
                || (fractions[done - 6] - fraction).max(0.0) / 6.0 * (iterations - done) as f64;
            done < iterations / 2 || fraction - fall() < hopeless
        },
    )?;
    candidate.parameters.model()?.rescaled(live.scale, 1.0)
}

/// Completes a known wavelet to a model, by maximum likelihood. The wavelet is kept as it is, and
/// so is the `noise` if that is known.
///
/// # Errors
/// If the intervals differ, the traces are all zero, the wavelet is too long for the sampler, or
/// the observer cancels.
pub fn fit_statistics(
    section: &Section,
    wavelet: &Wavelet,
    noise: Option<&Noise>,
    seed: u64,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    fit(section, wavelet, noise, true, seed, observer)
}

/// [`fit_statistics`], with the noise taken as white however many samples there are.
pub(crate) fn fit_white_statistics(
    section: &Section,
    wavelet: &Wavelet,
    seed: u64,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    fit(section, wavelet, None, false, seed, observer)
}

/// Stochastic EM on the statistics alone. Unless the `noise` is known, it starts white.
fn fit(
    section: &Section,
    wavelet: &Wavelet,
    noise: Option<&Noise>,
    allow_colour: bool,
    seed: u64,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let live = LiveRuns::of(section)?;
    let mut rough =
        Parameters::of(&quick_statistics(section, wavelet)?.rescaled(1.0 / live.scale, 1.0)?)?;
    if let Some(noise) = noise {
        rough.background.noise = noise.scaled(live.scale.powi(-2))?.spectrum(64);
        rough.background.noise_known = true;
    } else if allow_colour && live.samples() > MAX_WHITE_NOISE_SAMPLES {
        rough.background.allow_colour();
    }
    let mut candidate = Candidate::new(rough, None, 0.0, live.take(24_000), (seed, 0))?;
    let iterations = (400_000 / live.samples()).clamp(10, 60);
    candidate.improve(2 * iterations, observer)?;
    let fitted = candidate.average(iterations, observer)?.model()?;
    let mut model = fitted.rescaled(live.scale, wavelet.peak() / fitted.wavelet.peak())?;
    model.wavelet = wavelet.clone();
    model.noise = noise.cloned().unwrap_or(model.noise);
    Ok(model)
}

/// Few spikes and a strong background, so that only the clearest reflectors shape the wavelet at
/// first.
fn first_guess(wavelet: &Wavelet, noise: f64, freedom: Freedom) -> Result<Parameters, Error> {
    const DENSITY: f64 = 0.04;
    const WEAK_FRACTION: f64 = 0.3;
    let wavelet =
        wavelet_step::refit(&wavelet.trimmed(3e-3), freedom.length, freedom.period as usize)?;
    let energy = (1.0 - noise) * (1.0 - WEAK_FRACTION) / DENSITY;
    Ok(Parameters {
        wavelet: wavelet.scaled((energy / wavelet.energy()).sqrt())?,
        density: DENSITY,
        background: Background::white(DENSITY * WEAK_FRACTION / (1.0 - WEAK_FRACTION), noise),
    })
}
