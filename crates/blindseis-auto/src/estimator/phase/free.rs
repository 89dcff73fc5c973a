//! The free phase, which bends one of several bases to fit the traces.
//!
//! `phase(f) = base(f) + rotation + low cut + Σ cₖ sin(2π f k)`

use std::f64::consts::PI;

use blindseis_mi::minimise;
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, spectrum};
use rayon::prelude::*;

use super::family::{FOLDS, Fitted, Traces, turned};
use super::minimum::{causal_phase, prewhitened_phase};
use crate::Candidate;
use crate::estimator::evidence::Evidence;
use crate::estimator::priors::PRIORS;
use crate::estimator::score::Spikiness;

/// Numbers of L-BFGS steps: to choose among the bases, to fit a fold, and to finish the whole fit.
const STEPS_OF_START: usize = 8;
const STEPS_OF_FOLD: usize = 14;
const STEPS_OF_WHOLE: usize = 16;

/// The unknowns of the bend are the rotation, the low cut and each `cₖ`, in units of their prior deviations.
struct Bend<'a> {
    spikiness: &'a Spikiness,
    /// The phase of a first-order low cut, times its deviation.
    low_cut: Vec<f64>,
    /// The deviation of each `cₖ`.
    sines: Vec<f64>,
    /// The weight of the score against the prior.
    weight: f64,
}

/// A base, the unknowns after some steps from it, and their cost.
struct Descent<'a> {
    base: &'a [f64],
    unknowns: Vec<f64>,
    cost: f64,
}

/// Any phase, with each echo free to lie before or after the pulse.
pub(super) fn fit(traces: Traces<'_>) -> Result<Fitted, Error> {
    let (evidence, spikiness) = (traces.evidence, traces.spikiness(Candidate::Free));
    let bend = Bend::new(evidence, spikiness);
    let minimum = prewhitened_phase(&evidence.amplitude);
    let others = other_bases(evidence, spikiness, &minimum);
    let mut starts: Vec<(&[f64], f64)> = others.iter().map(|base| (&base[..], 0.0)).collect();
    starts.extend([0.0, 0.9, -0.9].map(|radians| (&minimum[..], radians)));
    let tried = starts.par_iter().map(|&(base, radians)| {
        traces.observer.check()?;
        bend.descend(base, bend.turned(radians), None, STEPS_OF_START)
    });
    let mut tried: Vec<Descent> = tried.collect::<Result<_, Error>>()?;
    tried.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let best = &tried[0];

    // Every fold begins at the unbent base. Beginning at the whole fit would let it see the time that it is
    // scored on. The whole fit runs beside the folds.
    let phases = (0..=FOLDS).into_par_iter().map(|fold| {
        traces.observer.check()?;
        let found = match fold < FOLDS {
            true => bend.descend(best.base, bend.turned(0.0), Some(fold), STEPS_OF_FOLD)?,
            false => bend.descend(best.base, best.unknowns.clone(), None, STEPS_OF_WHOLE)?,
        };
        Ok(bend.phase(best.base, &found.unknowns))
    });
    let mut phases: Vec<Vec<f64>> = phases.collect::<Result<_, Error>>()?;
    let phase = phases.swap_remove(FOLDS);
    let by_fold: Vec<(Vec<f64>, Vec<Complex64>)> = phases
        .par_iter()
        .map(|phase| (spikiness.costs(phase), spikiness.rotations(phase)))
        .collect();
    let unseen = |at: usize| (by_fold[at % FOLDS].0[at], by_fold[at % FOLDS].1[at]);
    let (costs, harmonics): (Vec<f64>, Vec<Complex64>) =
        (0..spikiness.counts.len()).map(unseen).unzip();
    let rotation = traces.rotation(&harmonics, PRIORS.rotation_of_fitted);
    Ok(Fitted { candidate: Candidate::Free, phase, rotation, costs })
}

/// Phases with the echoes on both sides of the pulse or before it, and the best of some sweeps of
/// frequency. Each is at its best rotation.
fn other_bases(evidence: &Evidence, spikiness: &Spikiness, minimum: &[f64]) -> Vec<Vec<f64>> {
    let (size, period) = (evidence.size, evidence.period());
    let best_turn = |phase: Vec<f64>| {
        let phase =
            turned(&phase, spikiness.rotations(&phase).iter().sum::<Complex64>().arg() / 2.0);
        (spikiness.costs(&phase).iter().sum::<f64>(), phase)
    };
    let echoes = causal_phase(&evidence.echoes, size);
    let flipped = [1.0, 2.0]
        .map(|times| minimum.iter().zip(&echoes).map(|(all, echo)| all - times * echo).collect());
    // From half to one and a half times the dominant frequency, the delay changes by `periods`.
    let sweep = |periods: f64| {
        (0..=size / 2)
            .map(|k| PI * periods * (k as f64 / size as f64 * period - 1.0).powi(2))
            .collect()
    };
    let sweeps = [0.0, 1.5, -1.5, 3.0, -3.0].into_par_iter().map(sweep).map(best_turn);
    let swept = sweeps.collect::<Vec<_>>().into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    flipped.map(best_turn).into_iter().chain(swept).map(|(_, phase)| phase).collect()
}

impl<'a> Bend<'a> {
    /// Moving a zero of the wavelet across the unit circle flips the sign of its part of the phase. So each
    /// sine is expected to be as large as the echo that the amplitude shows at its lag, and no larger.
    fn new(evidence: &Evidence, spikiness: &'a Spikiness) -> Self {
        let (period, size, priors) = (evidence.period(), evidence.size, &PRIORS.free);
        let squares: Vec<f64> = evidence.echoes.iter().map(|echo| echo * echo).collect();
        let of_echoes = spectrum::smooth(&squares, ((0.4 * period) as usize).max(2));
        let of_bend = |lag: usize| priors.bend.powi(2) * (-(lag as f64) / period).exp() / period;
        let low_cut =
            |k: usize| 2.0 * priors.low_cut * evidence.low_cut.atan2(k as f64 / size as f64);
        Self {
            spikiness,
            low_cut: (0..=size / 2).map(low_cut).collect(),
            sines: (0..of_echoes.len()).map(|lag| (of_echoes[lag] + of_bend(lag)).sqrt()).collect(),
            weight: priors.tempering * evidence.independent_traces.min(spikiness.traces as f64),
        }
    }

    /// The unknowns of a plain rotation.
    fn turned(&self, radians: f64) -> Vec<f64> {
        let mut unknowns = vec![0.0; self.sines.len() + 2];
        unknowns[0] = radians / PRIORS.free.rotation;
        unknowns
    }

    fn phase(&self, base: &[f64], unknowns: &[f64]) -> Vec<f64> {
        let (rotation, low_cut) = (PRIORS.free.rotation * unknowns[0], unknowns[1]);
        let sines: Vec<f64> =
            unknowns[2..].iter().zip(&self.sines).map(|(x, deviation)| x * deviation).collect();
        let bent = causal_phase(&sines, 2 * (base.len() - 1));
        (0..base.len()).map(|k| base[k] + rotation + self.low_cut[k] * low_cut + bent[k]).collect()
    }

    /// The slope of the score against each unknown, from its `slopes` against the phase at each bin.
    fn gradient(&self, slopes: &[f64]) -> Vec<f64> {
        let size = 2 * (slopes.len() - 1);
        let by_lag = fft::inverse(
            slopes.iter().map(|&slope| Complex64::I * slope * (size / 2) as f64),
            size,
        );
        let mut gradient = vec![
            PRIORS.free.rotation * slopes.iter().sum::<f64>(),
            slopes.iter().zip(&self.low_cut).map(|(slope, phase)| slope * phase).sum(),
        ];
        gradient.extend(by_lag.iter().zip(&self.sines).map(|(slope, deviation)| slope * deviation));
        gradient
    }

    /// Takes `steps` steps of L-BFGS towards the most probable unknowns, given all the segments but any `unseen` fold.
    fn descend<'b>(
        &self,
        base: &'b [f64],
        start: Vec<f64>,
        unseen: Option<usize>,
        steps: usize,
    ) -> Result<Descent<'b>, Error> {
        let min_cost = std::cell::Cell::new(f64::INFINITY);
        let used = |at: usize| f32::from(Some(at % FOLDS) != unseen);
        let evaluate = |unknowns: &[f64]| {
            let (score, slopes) = self.spikiness.gradient(&self.phase(base, unknowns), &used);
            let cost = self.weight * score + 0.5 * unknowns.iter().map(|x| x * x).sum::<f64>();
            min_cost.set(min_cost.get().min(cost));
            let gradient = self.gradient(&slopes).into_iter().zip(unknowns);
            Ok((cost, gradient.map(|(slope, x)| self.weight * slope + x).collect()))
        };
        let (unknowns, _) = minimise(evaluate, start, steps)?;
        Ok(Descent { base, unknowns, cost: min_cost.get() })
    }
}
