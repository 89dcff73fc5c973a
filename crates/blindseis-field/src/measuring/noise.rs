//! The noise of a line, by frequency and travel time.
//!
//! It is what a trace does not share with its neighbours, which shows the noise inside the signal's band
//! too. Where traces are too few or too unlike for that, it is the white floor outside the band.

use std::convert::Infallible;
use std::ops::Range;

use rayon::prelude::*;

use super::alignment::without_statics;
use super::prepare::Prepared;
use super::spectrogram::Spectrogram;
use crate::numeric::{band_level, percentile};
use crate::{Lateral, Member};

/// The maximum unshared fraction of the power at which neighbours measure the noise: at the best frequency of a stack, or
/// overall on a raw record. Even unrelated traces stay under one, since dips are fitted to them too.
const MAX_UNSHARED: f64 = 0.65;
/// The same for very noisy traces, which share little too. It applies if the noise also shows outside the signal's band, at
/// `MIN_WHITE` times its level inside.
const MAX_UNSHARED_IF_DROWNED: f64 = 0.9;
const MIN_WHITE: f64 = 0.75;
/// The standard errors that are added to the best frequency's unshared fraction, since the best of many looks shared by chance.
const STANDARD_ERRORS: f64 = 3.0;
/// On one shot, neighbours measure all of the noise if they leave less than the first of these fractions of the signal
/// unshared, and none of it from the second. Aliased dips and changes with offset are unshared too, but they are signal.
const UNSHARED_OF_ONE_SHOT: [f64; 2] = [0.15, 0.4];

/// A survey is trusted further after its surface-consistent corrections, but not where its neighbours are unrelated.
const UNSHARED_OF_SURVEYS: [f64; 2] = [0.55, 0.7];

/// The prewhitening: the minimum misfit, as a fraction of the power in the signal's band. The less that neighbours show of the
/// noise, the more is needed to keep a filter from amplifying it.
const MISFIT_WITH_NEIGHBOURS: f64 = 0.002;
const MISFIT_WITHOUT_NEIGHBOURS: f64 = 0.02;
const MISFIT_OF_FEW_TRACES: f64 = 0.1;

/// The same for shots whose neighbours are unlike. Their reflections often lie 20 dB under the peak of the spectrum, and more
/// would damp them. One shot gets more than a survey, since it has had no surface-consistent corrections.
const MISFIT_OF_ONE_SHOT: f64 = 0.005;
const MISFIT_OF_SURVEYS: f64 = 0.0005;

/// Where the noise is measured from.
pub(crate) enum NoiseSource {
    /// What neighbours do not share.
    Neighbours(Unshared),
    /// The floor of the spectrum, since the traces are too unlike.
    UnlikeTraces,
    /// The same, since they are too few.
    FewTraces,
}

/// What a trace does not have in common with its neighbours.
pub(crate) struct Unshared {
    /// As a fraction of the power, in each row and bin.
    fractions: Vec<Vec<f64>>,
    /// How far that is the noise, from zero to one. The floor of the spectrum makes up the rest.
    trust: f64,
    /// The minimum misfit, as a fraction of the power in the signal's band.
    misfit: f64,
}

impl NoiseSource {
    /// For spectra of `width` samples.
    pub(crate) fn of(prepared: &Prepared, width: usize) -> Self {
        if prepared.has_few_traces() {
            return Self::FewTraces;
        }
        if prepared.is_shot() {
            return Self::Neighbours(unshared_of_shots(prepared, width));
        }
        unshared(prepared, width).map_or(Self::UnlikeTraces, Self::Neighbours)
    }

    /// The noise in one `row`, whose power is `power`.
    pub(crate) fn noise(&self, row: usize, power: &[f64]) -> Vec<f64> {
        let floor = white_floor(power);
        let Self::Neighbours(Unshared { fractions, trust, .. }) = self else {
            return vec![floor; power.len()];
        };
        let unshared = power.iter().zip(&fractions[row]).map(|(power, fraction)| power * fraction);
        // Random noise is never shared, so what is unshared bounds it even where that is not trusted.
        unshared.map(|unshared| between(floor.min(unshared), unshared, *trust)).collect()
    }

    /// Whether the noise is mostly what neighbours do not share.
    pub(crate) fn is_clear(&self) -> bool {
        matches!(self, Self::Neighbours(unshared) if unshared.trust > 0.4)
    }

    /// The minimum misfit, as a fraction of the power in the signal's band.
    pub(crate) fn misfit(&self) -> f64 {
        match self {
            Self::Neighbours(unshared) => unshared.misfit,
            Self::UnlikeTraces => MISFIT_WITHOUT_NEIGHBOURS,
            Self::FewTraces => MISFIT_OF_FEW_TRACES,
        }
    }
}

/// Linear interpolation, a `fraction` of the way `from` one value `to` another.
fn between(from: f64, to: f64, fraction: f64) -> f64 {
    (1.0 - fraction) * from + fraction * to
}

/// `None` if neighbours are too unlike for what they do not share to be the noise.
fn unshared(prepared: &Prepared, width: usize) -> Option<Unshared> {
    let (own, residual) = own_and_residual(prepared, width);
    let periodograms: f64 = own.counts.iter().sum();
    let (own, residual) = (own.smoothed(), residual.smoothed());
    let (own_total, residual_total) = (own.total(), residual.total());

    // These are the fractions that are unshared: at the best frequency of the band, and over all.
    let in_band = 0.3 * band_level(&own_total);
    let fraction_at = |k: usize| unshared_fraction(residual_total[k], own_total[k]);
    let band = (0..own_total.len()).filter(|&k| own_total[k] > in_band);
    let best_bin = band.min_by(|&a, &b| fraction_at(a).total_cmp(&fraction_at(b)))?;
    let best = fraction_at(best_bin) * (1.0 + STANDARD_ERRORS / periodograms.sqrt());
    let overall = unshared_fraction(residual_total.iter().sum(), own_total.iter().sum());

    let shows_outside_band =
        white_floor(&own_total) > MIN_WHITE * fraction_at(best_bin) * own_total[best_bin];
    let drowned = shows_outside_band && best < MAX_UNSHARED_IF_DROWNED;
    let too_unlike = if prepared.raw { overall.max(best) } else { best } > MAX_UNSHARED;
    if too_unlike && !drowned {
        return None;
    }
    Some(Unshared {
        fractions: fractions(&own, &residual),
        trust: 1.0,
        misfit: MISFIT_WITH_NEIGHBOURS,
    })
}

/// What the traces of shots do not share, trusted as far as it is random noise.
fn unshared_of_shots(prepared: &Prepared, width: usize) -> Unshared {
    let (own, residual) = own_and_residual(prepared, width);
    let (own, residual) = (own.smoothed(), residual.smoothed());

    // Both of these leave out the floor of the spectrum, which is surely noise.
    let (mut signal, mut unshared) = (f64::MIN_POSITIVE, 0.0);
    for (own, residual) in own.sums.iter().zip(&residual.sums) {
        let floor = white_floor(own) * own.len() as f64;
        signal += own.iter().sum::<f64>() - floor;
        unshared += residual.iter().sum::<f64>() / 1.5 - floor;
    }
    let ([clear, unlike], misfit) = match prepared.is_survey() {
        true => (UNSHARED_OF_SURVEYS, MISFIT_OF_SURVEYS),
        false => (UNSHARED_OF_ONE_SHOT, MISFIT_OF_ONE_SHOT),
    };
    let alike = ((unlike - unshared / signal) / (unlike - clear)).clamp(0.0, 1.0);

    // Aliased ground roll is the opposite of itself on the next trace, so it would make all of its band pass for noise.
    let noise_dominance = prepared.conditions.shots.map_or(0.0, |shots| shots.noise_dominance());
    let has_neighbours = own.counts.iter().any(|&count| count > 0.0);
    let trust = f64::from(has_neighbours) * alike * (1.0 - noise_dominance);
    Unshared {
        fractions: fractions(&own, &residual),
        trust,
        misfit: between(misfit, MISFIT_WITH_NEIGHBOURS, trust),
    }
}

/// The unshared fraction of the power in each row and bin. A row without neighbours takes that of all rows.
fn fractions(own: &Spectrogram, residual: &Spectrogram) -> Vec<Vec<f64>> {
    let of = |residual: &[f64], own: &[f64]| {
        residual.iter().zip(own).map(|(&residual, &own)| unshared_fraction(residual, own)).collect()
    };
    let of_all_rows: Vec<f64> = of(&residual.total(), &own.total());
    let of_row = |row: usize| match own.counts[row] > 0.0 {
        true => of(&residual.sums[row], &own.sums[row]),
        false => of_all_rows.clone(),
    };
    (0..own.counts.len()).map(of_row).collect()
}

/// The noise's fraction of a trace's `own` power. The mean of two neighbours brings half as much noise
/// again into the `residual`.
fn unshared_fraction(residual: f64, own: f64) -> f64 {
    if own > 0.0 { (residual / 1.5 / own).min(1.0) } else { 1.0 }
}

/// One trace, and what is left of it once the mean of two neighbours is subtracted along the dip.
struct Compared {
    /// It is muted wherever a neighbour is missing, as the residual is.
    own: Vec<f32>,
    residual: Vec<f32>,
    origin: usize,
}

/// The spectrograms of the traces and of their residuals.
fn own_and_residual(prepared: &Prepared, width: usize) -> (Spectrogram, Spectrogram) {
    /// The traces that one thread takes at a time.
    const BATCH: usize = 64;
    // Dips are found in `f32`, so the traces are brought to unit power.
    let unit = prepared.traces.power().sqrt().recip();
    let mut scaled: Vec<f32> =
        prepared.traces.data().iter().map(|&y| (f64::from(y) * unit) as f32).collect();
    let (samples, period) = (prepared.traces.samples(), prepared.conditions.period);
    if prepared.is_shot() {
        for run in prepared.runs() {
            let data = &mut scaled[run.start * samples..run.end * samples];
            let aligned = without_statics(&data.chunks(samples).collect::<Vec<_>>(), period);
            data.copy_from_slice(&aligned.concat());
        }
    }
    let traces: Vec<&[f32]> = scaled.chunks(samples).collect();
    // Migration spreads noise over the nearest traces. Shots have had none, and change too fast for any others.
    let apart = if prepared.is_shot() { 1 } else { 2 };

    let mut batches = Vec::new();
    for run in prepared.runs() {
        let starts = (0..run.len()).step_by(BATCH);
        batches.extend(starts.map(|start| (run.clone(), start..run.len().min(start + BATCH))));
    }
    let of_batch = |(run, batch): (Range<usize>, Range<usize>)| {
        compare(&traces[run.clone()], &prepared.origins[run], batch, period, apart)
    };
    let compared: Vec<Compared> = batches.into_par_iter().flat_map_iter(of_batch).collect();

    let origins: Vec<usize> = compared.iter().map(|trace| trace.origin).collect();
    let own: Vec<&[f32]> = compared.iter().map(|trace| &trace.own[..]).collect();
    let residuals: Vec<&[f32]> = compared.iter().map(|trace| &trace.residual[..]).collect();
    (Spectrogram::of(&own, &origins, width), Spectrogram::of(&residuals, &origins, width))
}

/// Compares each of a `batch` of adjacent `traces` with the two at a distance of `apart` traces.
fn compare(
    traces: &[&[f32]],
    origins: &[usize],
    batch: Range<usize>,
    period: f64,
    apart: usize,
) -> Vec<Compared> {
    let member = |at: usize| Ok::<_, Infallible>(Member::new(traces[at].into(), None, ()));
    let mut window = Lateral::new(period, 3).window(traces.len());
    let mut compared = Vec::new();
    for at in batch {
        let Ok(()) = window.move_to(at, &member);
        if let Some(residual) = window.unshared(at, apart) {
            let own = residual
                .iter()
                .zip(traces[at])
                .map(|(&residual, &y)| if residual == 0.0 { 0.0 } else { y });
            compared.push(Compared { own: own.collect(), residual, origin: origins[at] });
        }
    }
    compared
}

/// The level of a spectrum outside the signal's band, if that covers under 85% of it.
fn white_floor(power: &[f64]) -> f64 {
    percentile(power, 15)
}
