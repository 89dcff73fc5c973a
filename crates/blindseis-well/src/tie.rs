//! The tie: one bulk shift, the wavelet, and a verdict on both.

use std::ops::Range;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{
    Error, Observer, Warning, WarningCode, Warnings, Wavelet, live_runs, require,
};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::Reflectors;
use crate::reflectors::Timing;
use crate::search::Search;

/// Half-width of a 95% interval, in standard deviations.
const DEVIATIONS: f64 = 1.96;
/// Limits of size, in samples: 4 s at 0.5 ms, and 16 Hz at 0.5 ms.
const MAX_SAMPLES: usize = 8000;
const MAX_PERIOD: f64 = 128.0;

/// How good a tie is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The bulk shift: how much later the seismic is than the log's times.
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
    /// Reasons to distrust it, from the logs and the trace within its window. The verdict has its own.
    pub warnings: Vec<String>,
    /// The same warnings as values, each with its code.
    pub coded_warnings: Warnings,
    /// How the log was put in time, before the bulk shift.
    pub timing: Timing,
}

/// Ties `trace`, whose first sample is at `start_ms`, over the longest unmuted time that it shares with the log and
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
        period <= MAX_PERIOD,
        "at most 128 samples; resample the trace",
    )?;
    let [top, base] = reflectors.span_ms();
    let [from, to] = window_ms.unwrap_or(reflectors.best_span_ms());
    let sample_at = |ms: f64| (((ms - start_ms) / dt_ms).round() as usize).min(trace.len());
    let asked = sample_at(from.max(top))..sample_at(to.min(base));
    let window = live_part(trace, asked.clone(), period)?;
    let recorded =
        DVector::from_iterator(window.len(), trace[window.clone()].iter().map(|&y| f64::from(y)));
    let first_ms = start_ms + window.start as f64 * dt_ms;

    let search = Search::new(&recorded, first_ms, reflectors, blind, period, observer);
    let coarse = search.coarse_shift()?;
    let shift_ms = search.centred_shift(coarse.shift_ms)?;
    let (wavelet, covariance) = search.wavelet_at(shift_ms)?;

    let window_ms = [first_ms, first_ms + window.len() as f64 * dt_ms];
    let mut warnings = reflectors.coded_warnings(window_ms);
    if (asked.len() - window.len()) as f64 > period {
        let [from, to] = window_ms;
        let cause = format!(
            "the trace is muted over part of the log, so only {from:.0} to {to:.0} ms is tied"
        );
        warnings.push(Warning::new(WarningCode::MutedAtWell, cause));
    }
    warnings.extend(warning_of_clipping(&trace[window]));
    let margin = phase_margin_degrees(&wavelet, &covariance);
    Ok(Tie {
        intervals: sample_intervals(&wavelet, &covariance),
        phase_interval_degrees: [-margin, margin],
        verdict: Verdict {
            shift_ms,
            correlation: coarse.correlation,
            chance: coarse.chance,
            window_ms,
        },
        recorded: recorded.as_slice().to_vec(),
        synthetic: search.synthetic(shift_ms, &wavelet),
        blind: blind.clone(),
        wavelet,
        warnings: warnings.messages().to_vec(),
        coded_warnings: warnings,
        timing: reflectors.timing.clone(),
    })
}

/// The longest part of the `window` that is not muted, if it can be tied.
fn live_part(trace: &[f32], window: Range<usize>, period: f64) -> Result<Range<usize>, Error> {
    let is_enough = |samples: &Range<usize>| samples.len() as f64 >= (3.0 * period).max(20.0);
    if !is_enough(&window) {
        return Err(Error::Degenerate {
            cause: "the log, the trace and the design window share under three periods of time",
            cure: "check the table of times, the trace's start time and the window",
        });
    }
    let within = |run: Range<usize>| run.start.max(window.start)..run.end.min(window.end);
    let longest = live_runs(trace)
        .into_iter()
        .map(within)
        .max_by_key(Range::len)
        .ok_or(Error::AllZero("trace at the well"))?;
    if !is_enough(&longest) {
        return Err(Error::Degenerate {
            cause: "the trace at the well is muted over all but three periods of the log",
            cure: "tie another trace, or other times",
        });
    }
    let count = longest.len();
    require(
        "the number of samples to tie",
        count as f64,
        count <= MAX_SAMPLES,
        "at most 8000; choose a design window",
    )?;
    Ok(longest)
}

/// A recorded trace reaches its highest value once, or twice if it was stored in few bits, and so too its lowest.
///
/// Clipping a fraction of a Gaussian trace lowers its fitted scale by that fraction, so under one sample in a hundred does no harm.
fn warning_of_clipping(samples: &[f32]) -> Option<Warning> {
    let ends = [f32::min, f32::max].map(|choose| samples.iter().copied().reduce(choose));
    let clipped = samples.iter().filter(|&&y| ends.contains(&Some(y))).count();
    (clipped > 4 && 100 * clipped > samples.len()).then(|| {
        let cause = format!(
            "the trace is clipped on {clipped} of the {} samples that are tied, so the wavelet comes out too small",
            samples.len()
        );
        Warning::new(WarningCode::ClippedAtWell, cause).with_cure("tie a copy that is not")
    })
}

fn sample_intervals(wavelet: &Wavelet, covariance: &DMatrix<f64>) -> Vec<[f64; 2]> {
    let interval = |(mean, variance): (&f64, &f64)| {
        let margin = DEVIATIONS * variance.max(0.0).sqrt();
        [mean - margin, mean + margin]
    };
    wavelet.samples().iter().zip(&covariance.diagonal()).map(interval).collect()
}

/// A small rotation adds the wavelet's quadrature `q`. So the error along that, `√(qᵀ C q) / |q|²`, is
/// the error of phase.
fn phase_margin_degrees(wavelet: &Wavelet, covariance: &DMatrix<f64>) -> f64 {
    let quadrature = DVector::from_column_slice(wavelet.rotated(90.0).samples());
    let variance = quadrature.dot(&(covariance * &quadrature));
    let radians = DEVIATIONS * variance.sqrt() / quadrature.norm_squared();
    radians.to_degrees().min(180.0)
}

impl Verdict {
    /// Says what to check, if the tie is no better than chance.
    pub fn warning(&self) -> Option<String> {
        self.coded_warning().map(|warning| warning.to_string())
    }

    /// The same [`warning`](Self::warning) as a value, with its code.
    pub fn coded_warning(&self) -> Option<Warning> {
        (self.correlation <= self.chance).then(|| {
let cause = format!("the tie is no better than chance (correlation {:.2} against {:.2})", self.correlation, self.chance);
Warning::new(WarningCode::InsignificantTie, cause).with_cure(
"check the trace, the datum and table of times, and the curves, or choose a window where the logs are good")
})
    }
}

impl Tie {
    /// Whether a rise in impedance gives a trough.
    pub fn is_reversed(&self) -> bool {
        self.wavelet.phase_degrees().abs() > 90.0
    }

    /// The wavelet's constant phase once any reversal is taken out, from -90° to 90°.
    pub fn rotation_degrees(&self) -> f64 {
        (self.wavelet.phase_degrees() + 90.0).rem_euclid(180.0) - 90.0
    }

    /// Carries the tie to another time. The filter that turns the blind wavelet `at_well` into the
    /// tied one is applied to the blind wavelet `elsewhere`. Frequencies that are 20 dB down at the
    /// well get only its scale and constant phase.
    ///
    /// # Errors
    /// If the result is zero.
    pub fn carried(&self, at_well: &Wavelet, elsewhere: &Wavelet) -> Result<Wavelet, Error> {
        let half_length = elsewhere.samples().len() + self.wavelet.samples().len();
        let size = fft::fast_size(4 * half_length + at_well.samples().len());
        let [tied, blind, other] =
            [&self.wavelet, at_well, elsewhere].map(|wavelet| wavelet.spectrum(size));

        // The filter is `(tied × blind* + constant × floor) / (|blind|² + floor)`.
        let cross: Vec<Complex64> =
            tied.iter().zip(&blind).map(|(tied, blind)| tied * blind.conj()).collect();
        let scale = (self.wavelet.energy() / at_well.energy()).sqrt();
        let constant = Complex64::from_polar(scale, cross.iter().sum::<Complex64>().arg());
        let floor = 0.01 * blind.iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
        let filtered =
            |k: usize| other[k] * (cross[k] + constant * floor) / (blind[k].norm_sqr() + floor);

        let mut samples = fft::inverse((0..cross.len()).map(filtered), size);
        samples.rotate_right(half_length);
        samples.truncate(2 * half_length + 1);
        Ok(Wavelet::new(samples, half_length, elsewhere.dt_ms())?.trimmed(1e-4))
    }
}
