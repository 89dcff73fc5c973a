//! Taking out the wavelet's phase and nothing else: `output = input × W* / |W|` at each frequency.
//!
//! The output keeps the input's amplitude spectrum, and its wavelet has zero phase. Under attenuation that disperses,
//! the phase is that of the wavelet at each travel time.

use std::ops::Range;

use blindseis_field::{Knots, VaryingFilter};
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Observer, Wavelet};
use rayon::prelude::*;

use super::model::LineModel;
use super::part::Part;
use super::predict::{BATCH, Convolution, Predictor};
use crate::TraceSolution;

/// Fraction of the peak amplitude (40 dB down) under which a wavelet's phase is mostly error, so its constant phase
/// takes over.
const FAINT: f64 = 0.01;

pub(super) fn solve(
    model: &LineModel,
    part: Part<'_>,
    wanted: Range<usize>,
    observer: &dyn Observer,
) -> Result<Vec<TraceSolution>, Error> {
    let batch = |indices: &[usize]| {
        observer.check()?;
        let mut filters = Predictor::with(model, all_pass);
        let rotated = |&index: &usize| {
            let trace = part.traces.trace(index);
            filters.live(part.number(index), trace, trace).into()
        };
        Ok(indices.iter().map(rotated).collect::<Vec<TraceSolution>>())
    };
    let batches: Vec<_> =
        wanted.collect::<Vec<_>>().par_chunks(BATCH).map(batch).collect::<Result<_, Error>>()?;
    Ok(batches.into_iter().flatten().collect())
}

fn all_pass(model: &LineModel, wavelet: &Wavelet, samples: usize) -> Convolution {
    // A rotation has tails that fall only as 1/t, so the filter is much longer than the wavelet. After 16 periods they
    // are 40 dB down. The cap bounds the work on a trace that is far oversampled.
    let half_length = 2 * wavelet.samples().len() + (16.0 * wavelet.period()).min(1024.0) as usize;
    let spectrum = wavelet.spectrum(fft::fast_size(3 * half_length));
    // Without attenuation the filter is the same throughout, so its knots lie as far apart as the trace allows.
    let knots = model
        .attenuating()
        .map_or(Knots::new(samples.max(48), samples), |conditions| conditions.knots(samples));
    let response = |travel_ms: f64| match model.attenuating() {
        Some(conditions) => {
            opposite_phase(&conditions.at(&spectrum, wavelet.dt_ms(), travel_ms, false).wavelet)
        }
        None => opposite_phase(&spectrum),
    };
    Convolution::Varying(VaryingFilter::new(
        knots,
        knots.times_ms(wavelet.dt_ms()).map(response),
        half_length,
    ))
}

/// `exp(-i arg(W |W| + (FAINT × peak)² exp(i φ₀)))`, where `φ₀` is the constant phase of the wavelet `W`.
fn opposite_phase(spectrum: &[Complex64]) -> Vec<Complex64> {
    let peak = spectrum.iter().map(|bin| bin.norm()).fold(0.0, f64::max);
    let constant = Complex64::from_polar(
        (FAINT * peak).powi(2),
        spectrum.iter().map(|bin| bin * bin.norm()).sum::<Complex64>().arg(),
    );
    spectrum.iter().map(|bin| Complex64::cis(-(bin * bin.norm() + constant).arg())).collect()
}
