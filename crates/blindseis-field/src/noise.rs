//! The noise of a line, by frequency and travel time.

use std::convert::Infallible;
use std::ops::Range;

use rayon::prelude::*;

use crate::spectrogram::Spectrogram;
use crate::{Lateral, Member, Prepared};

/// Neighbours measure the noise if less than this share of the power is unshared: at the best frequency of a
/// stack, or in all on a raw record. Unrelated traces give 0.85 or more, since dips are fitted even to them.
const MOST_UNSHARED: f64 = 0.65;
/// Very noisy traces share little too. They pass with up to this share, if the noise also shows outside the
/// signal's band, at this share of its level inside.
const MOST_UNSHARED_IF_DROWNED: f64 = 0.9;
const LEAST_WHITE: f64 = 0.75;
/// The best of many frequencies looks shared by chance, so its share is raised by this many standard errors.
const STANDARD_ERRORS: f64 = 3.0;
/// On a shot, statics, aliased dips and changes with offset are unshared too, but they are signal. So no more
/// than this share of it is taken as random noise.
const MOST_NOISE_OF_SHOTS: f64 = 0.14;
/// On a shot, neighbours measure all of the noise if they leave less than the first of these shares unshared, and
/// none of it from the second. Real marine gathers leave 0.1 to 0.25. Land shots leave 0.3 or more, and a share
/// that changes with their gain.
const UNSHARED_OF_SHOTS: [f64; 2] = [0.1, 0.3];
/// The misfit that is allowed for, as a share of the power in the signal's band. It acts as prewhitening does. The
/// last is the least at which the output came nearer to the logs than the input at three single-trace ties.
const MISFIT_WITH_NEIGHBOURS: f64 = 0.002;
const MISFIT_WITHOUT_NEIGHBOURS: f64 = 0.02;
const MISFIT_OF_FEW_TRACES: f64 = 0.1;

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
    /// As a share of the power, in each row and bin.
    shares: Vec<Vec<f64>>,
    /// How far that is the noise, from zero to one. The floor of the spectrum makes up the rest.
    trust: f64,
}

impl NoiseSource {
    /// For spectra of `width` samples.
    pub(crate) fn of(prepared: &Prepared, width: usize) -> Self {
        if prepared.has_few_traces() {
            return Self::FewTraces;
        }
        unshared(prepared, width).map_or(Self::UnlikeTraces, Self::Neighbours)
    }

    /// The noise in one `row`, whose power is `power`.
    pub(crate) fn noise(&self, row: usize, power: &[f64]) -> Vec<f64> {
        let floor = white_floor(power);
        let Self::Neighbours(Unshared { shares, trust }) = self else {
            return vec![floor; power.len()];
        };
        power
            .iter()
            .zip(&shares[row])
            .map(|(power, share)| between(floor, power * share, *trust))
            .collect()
    }

    /// Whether neighbours are clearly alike.
    pub(crate) fn is_clear(&self) -> bool {
        matches!(self, Self::Neighbours(unshared) if unshared.trust > 0.5)
    }

    /// As a share of the power in the signal's band.
    pub(crate) fn misfit(&self) -> f64 {
        match self {
            Self::Neighbours(unshared) => {
                between(MISFIT_WITHOUT_NEIGHBOURS, MISFIT_WITH_NEIGHBOURS, unshared.trust)
            }
            Self::UnlikeTraces => MISFIT_WITHOUT_NEIGHBOURS,
            Self::FewTraces => MISFIT_OF_FEW_TRACES,
        }
    }
}

/// The value that lies this `share` of the way `from` one `to` another.
fn between(from: f64, to: f64, share: f64) -> f64 {
    (1.0 - share) * from + share * to
}

/// `None` if neighbours are too unlike for what they do not share to be the noise.
fn unshared(prepared: &Prepared, width: usize) -> Option<Unshared> {
    let [own, rest] = own_and_unshared(prepared, width);
    let periodograms: f64 = own.counts.iter().sum();
    let (own, rest) = (own.smoothed(), rest.smoothed());
    // The mean of two neighbours brings half as much noise again.
    let share = |rest: f64, own: f64| if own > 0.0 { (rest / 1.5 / own).min(1.0) } else { 1.0 };
    let (own_total, rest_total) = (own.total(), rest.total());
    let level = band_level(&own_total);
    let strong = (0..own_total.len()).filter(|&k| own_total[k] > 0.3 * level);
    let (best, power) = strong
        .map(|k| (share(rest_total[k], own_total[k]), own_total[k]))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    let drowned = white_floor(&own_total) > LEAST_WHITE * best * power;
    let best = best * (1.0 + STANDARD_ERRORS / periodograms.sqrt());
    let drowned = drowned && best < MOST_UNSHARED_IF_DROWNED;
    let overall = share(rest_total.iter().sum(), own_total.iter().sum());
    let unshared = if prepared.raw { overall.max(best) } else { best };
    let [clear, unclear] = UNSHARED_OF_SHOTS;
    let trust =
        if prepared.is_shot() { ((unclear - overall) / (unclear - clear)).min(1.0) } else { 1.0 };
    if trust <= 0.0 || unshared > MOST_UNSHARED && !drowned {
        return None;
    }
    // Raising each share to a power lowers the whole, but leaves pure noise as noise.
    let power = if prepared.is_shot() && !drowned {
        (MOST_NOISE_OF_SHOTS.ln() / overall.ln()).max(1.0)
    } else {
        1.0
    };
    let row = |i: usize| {
        let (rest, own) = if own.counts[i] > 0.0 {
            (&rest.sums[i], &own.sums[i])
        } else {
            (&rest_total, &own_total)
        };
        rest.iter().zip(own).map(|(&rest, &own)| share(rest, own).powf(power)).collect()
    };
    Some(Unshared { shares: (0..own.counts.len()).map(row).collect(), trust })
}

/// The spectrograms of the traces, and of what is left of each once the mean of the two that lie two away along
/// the dip is subtracted. The nearest are not used, since migration spreads noise over them.
fn own_and_unshared(prepared: &Prepared, width: usize) -> [Spectrogram; 2] {
    let unit = prepared.traces.power().sqrt().recip();
    let scaled: Vec<f32> =
        prepared.traces.data().iter().map(|&y| (f64::from(y) * unit) as f32).collect();
    let traces: Vec<&[f32]> = scaled.chunks(prepared.traces.samples()).collect();
    let of_stretch = |(run, stretch): (Range<usize>, Range<usize>)| {
        let (traces, origins) = (&traces[run.clone()], &prepared.origins[run.clone()]);
        let mut window = Lateral::new(prepared.conditions.period, 3).window(run.len());
        stretch.filter_map(move |at| {
            let Ok(()) = window
                .move_to(at, &|at| Ok::<_, Infallible>(Member::new(traces[at].into(), None, ())));
            let rest = window.unshared(at, 2)?;
            let own =
                rest.iter().zip(traces[at]).map(|(&rest, &y)| if rest == 0.0 { 0.0 } else { y });
            Some((own.collect(), rest, origins[at]))
        })
    };
    let stretches = prepared.runs().into_iter().flat_map(|run| {
        (0..run.len()).step_by(64).map(move |start| (run.clone(), start..run.len().min(start + 64)))
    });
    let rests: Vec<(Vec<f32>, Vec<f32>, usize)> =
        stretches.collect::<Vec<_>>().into_par_iter().flat_map_iter(of_stretch).collect();
    [false, true].map(|rest| {
        let parts =
            rests.iter().map(|parts| (if rest { &parts.1[..] } else { &parts.0[..] }, parts.2));
        Spectrogram::of(&parts.collect::<Vec<_>>(), width)
    })
}

/// The power in the signal's band: the mean of a spectrum, weighted by itself.
pub(crate) fn band_level(power: &[f64]) -> f64 {
    let total = power.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    power.iter().map(|power| power * (power / total)).sum()
}

/// The level of a spectrum outside the signal's band, if that covers under 85% of it.
fn white_floor(power: &[f64]) -> f64 {
    let mut sorted = power.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() * 15 / 100]
}
