//! The tie: one bulk shift, the wavelet, and a verdict on both.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Observer, Wavelet, require, spectrum};
use nalgebra::DVector;
use serde::{Deserialize, Serialize};

use crate::Reflectors;
use crate::fit::{Fit, prior_root};

/// In dominant periods: the largest shift, half the wavelet while the shift is searched for, and the
/// halves that the evidence then chooses from.
const MOST_SHIFT: f64 = 3.0;
const SEARCH_HALF: f64 = 1.5;
const HALVES: [f64; 5] = [1.0, 1.5, 2.0, 3.0, 4.0];
/// The ratios of signal to noise that the evidence chooses from. The search uses the middle one.
const RATIOS: [f64; 5] = [0.3, 1.0, 3.0, 10.0, 100.0];
/// The second best of this many false traces is beaten by chance one time in twenty.
const FALSE_TRACES: usize = 39;
/// Limits of size, in samples: 4 s at 0.5 ms, and 16 Hz at 0.5 ms.
const MOST_SAMPLES: usize = 8000;
const MOST_PERIOD: f64 = 128.0;

/// How good a tie is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// How much later the seismic is than the log's times.
    pub shift_ms: f64,
    /// The cross-validated correlation of the synthetic with the trace.
    pub correlation: f64,
    /// The correlation that an unrelated trace beats one time in twenty, after the same search.
    pub chance: f64,
    /// The times of the trace that were tied.
    pub window_ms: [f64; 2],
}

/// The result of [`tie`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Tie {
    /// With its true sign and size, and the peak of its envelope at time zero.
    pub wavelet: Wavelet,
    /// A 95% interval for each of its samples.
    pub intervals: Vec<[f64; 2]>,
    /// A 95% interval for the true constant phase less the wavelet's, given the shift.
    pub phase_interval_degrees: [f64; 2],
    /// How good the tie is.
    pub verdict: Verdict,
    /// The trace within the window.
    pub recorded: Vec<f64>,
    /// The shifted log convolved with the wavelet, at the same times.
    pub synthetic: Vec<f64>,
    /// The wavelet whose spectrum was the prior.
    pub blind: Wavelet,
}

/// Ties `trace`, whose first sample is at `start_ms`, over the times that it shares with the log and
/// the `window_ms`, by default [`Reflectors::best_span_ms`]. Only the amplitude spectrum of the `blind` wavelet is used, as the prior.
///
/// # Errors
/// If they share under three periods or over 8,000 samples, or the observer cancels.
pub fn tie(
    trace: &[f32],
    start_ms: f64,
    reflectors: &Reflectors,
    window_ms: Option<[f64; 2]>,
    blind: &Wavelet,
    observer: &dyn Observer,
) -> Result<Tie, Error> {
    let (dt_ms, period) = (blind.dt_ms(), blind.period().max(3.0));
    require(
        "the dominant period",
        period,
        period <= MOST_PERIOD,
        "at most 128 samples; resample the trace",
    )?;
    let ([top, base], [from, to]) =
        (reflectors.span_ms(), window_ms.unwrap_or(reflectors.best_span_ms()));
    let sample = |ms: f64| (((ms - start_ms) / dt_ms).round() as usize).min(trace.len());
    let (first, end) = (sample(from.max(top)), sample(to.min(base)));
    if (end.saturating_sub(first) as f64) < (3.0 * period).max(20.0) {
        return Err(Error::Degenerate {
            cause: "the log, the trace and the design window share under three periods of time",
            cure: "check the table of times, the trace's start time and the window",
        });
    }
    let count = end - first;
    require(
        "the number of samples to tie",
        count as f64,
        count <= MOST_SAMPLES,
        "at most 8000; choose a design window",
    )?;
    let (live, first_ms) = (
        DVector::from_fn(count, |t, _| f64::from(trace[first + t])),
        start_ms + first as f64 * dt_ms,
    );
    if !live.norm().is_normal() {
        return Err(Error::AllZero("trace at the well"));
    }

    let size = fft::fast_size(2 * blind.samples().len() + 2048);
    let power: Vec<f64> = blind.spectrum(size).iter().map(Complex64::norm_sqr).collect();
    let squares: Vec<f64> = power.iter().map(|power| power * power).collect();
    let bandwidth = spectrum::mean(&power).powi(2) / spectrum::mean(&squares);
    let autocorrelation = fft::inverse(power, size);
    let half = |periods: f64| (periods * period).round() as usize;
    let logged = |shift_ms: f64, half: usize| {
        reflectors.sampled(first_ms - shift_ms - half as f64 * dt_ms, dt_ms, count + 2 * half)
    };

    // The trace comes first. The false ones are it backwards, begun at other samples.
    let backwards = |k: usize| {
        DVector::from_fn(count, |t, _| live[(count - t + k * count / FALSE_TRACES) % count])
    };
    let traces: Vec<DVector<f64>> =
        [live.clone()].into_iter().chain((0..FALSE_TRACES).map(backwards)).collect();
    let root = prior_root(&autocorrelation, half(SEARCH_HALF))?;
    let (steps, step_ms) = ((4.0 * MOST_SHIFT) as i32, period * dt_ms / 4.0);
    let searched = (-steps..=steps).map(|step| f64::from(step) * step_ms).filter_map(|shift_ms| {
        Some((
            shift_ms,
            Fit::new(&logged(shift_ms, half(SEARCH_HALF)), &root, bandwidth, RATIOS[2]).ok()?,
        ))
    });
    let searched: Vec<(f64, Fit)> = searched.collect();
    let mut found = Vec::new();
    for trace in &traces {
        observer.check()?;
        let (shift_ms, fit) = best(searched.iter(), |(_, fit)| fit.evidence(trace))?;
        found.push((*shift_ms, fit.cross_validated(trace)?));
    }
    let (mut shift_ms, correlation) = found.swap_remove(0);
    found.sort_by(|a, b| b.1.total_cmp(&a.1));

    let fitted = |shift_ms: f64| {
        observer.check()?;
        let mut fits = Vec::new();
        for half in HALVES.map(half) {
            let (root, logged) = (prior_root(&autocorrelation, half)?, logged(shift_ms, half));
            fits.extend(
                RATIOS.iter().filter_map(|&snr| Fit::new(&logged, &root, bandwidth, snr).ok()),
            );
        }
        let (mean, covariance) = best(fits.iter(), |fit| fit.evidence(&live))?.wavelet(&live);
        Ok::<_, Error>((Wavelet::new(mean.as_slice().to_vec(), mean.len() / 2, dt_ms)?, covariance))
    };
    // The taper pulls the envelope towards the middle, so centring takes a few rounds.
    for _ in 0..3 {
        let fine = fitted(shift_ms)?.0.resampled(dt_ms / 8.0)?;
        shift_ms += (fine.envelope_peak() as f64 - fine.zero() as f64) * fine.dt_ms();
    }
    let (wavelet, covariance) = fitted(shift_ms)?;

    // A small rotation adds the wavelet's quadrature, so the error along that is the error of phase.
    let quadrature = DVector::from_column_slice(wavelet.rotated(90.0).samples());
    let margin =
        1.96 * quadrature.dot(&(&covariance * &quadrature)).sqrt() / quadrature.norm_squared();
    let margin = margin.to_degrees().min(180.0);
    let interval =
        |(mean, variance): (&f64, &f64)| [-1.96, 1.96].map(|z| mean + z * variance.max(0.0).sqrt());
    let convolved =
        |near: &[f64]| near.iter().rev().zip(wavelet.samples()).map(|(r, w)| r * w).sum();
    Ok(Tie {
        recorded: live.as_slice().to_vec(),
        synthetic: logged(shift_ms, wavelet.zero())
            .windows(wavelet.samples().len())
            .map(convolved)
            .collect(),
        blind: blind.clone(),
        intervals: wavelet.samples().iter().zip(&covariance.diagonal()).map(interval).collect(),
        wavelet,
        phase_interval_degrees: [-margin, margin],
        verdict: Verdict {
            shift_ms,
            correlation,
            chance: found[1].1,
            window_ms: [first_ms, first_ms + count as f64 * dt_ms],
        },
    })
}

fn best<T>(choices: impl Iterator<Item = T>, score: impl Fn(&T) -> f64) -> Result<T, Error> {
    let best = choices.map(|choice| (score(&choice), choice)).max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, choice)| choice).ok_or(Error::AllZero("log's reflectivity"))
}

impl Verdict {
    /// Says what to check, if the tie is no better than chance.
    pub fn warning(&self) -> Option<String> {
        (self.correlation <= self.chance).then(|| {
            format!(
                "the tie is no better than chance (correlation {:.2} against {:.2}); check the trace, the datum and table of times, and the curves, or choose a window where the logs are good",
                self.correlation, self.chance
            )
        })
    }
}

impl Tie {
    /// Carries the tie to another time. The filter that turns the blind wavelet `at_well` into the
    /// tied one is applied to the blind wavelet `elsewhere`. Frequencies that are 20 dB down at the
    /// well get only its scale and constant phase.
    ///
    /// # Errors
    /// If the result is zero.
    pub fn carried(&self, at_well: &Wavelet, elsewhere: &Wavelet) -> Result<Wavelet, Error> {
        let half = elsewhere.samples().len() + self.wavelet.samples().len();
        let size = fft::fast_size(4 * half + at_well.samples().len());
        let [tied, blind, other] =
            [&self.wavelet, at_well, elsewhere].map(|wavelet| wavelet.spectrum(size));
        let cross: Vec<Complex64> = tied.iter().zip(&blind).map(|(t, b)| t * b.conj()).collect();
        let turn = cross.iter().sum::<Complex64>().arg();
        let constant =
            Complex64::from_polar((self.wavelet.energy() / at_well.energy()).sqrt(), turn);
        let floor = 0.01 * blind.iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
        let bin =
            |k: usize| other[k] * (cross[k] + constant * floor) / (blind[k].norm_sqr() + floor);
        let mut samples = fft::inverse((0..cross.len()).map(bin), size);
        samples.rotate_right(half);
        samples.truncate(2 * half + 1);
        Ok(Wavelet::new(samples, half, elsewhere.dt_ms())?.trimmed(1e-4))
    }
}
