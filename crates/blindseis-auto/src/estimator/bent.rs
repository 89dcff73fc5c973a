//! The causal and the free family of phase, which bend a base to fit the traces.

use std::f64::consts::PI;

use blindseis_mi::minimise;
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Observer, Wavelet, spectrum};
use rayon::prelude::*;

use super::evidence::Evidence;
use super::phases::{FOLDS, causal_phase, floored_phase, minimum_phase, take_fold, turned};
use super::spikiness::Spikiness;
use crate::Candidate;

/// The cost is only roughly a log-likelihood. On air-gun lines built from real logs the wavelet is
/// best when it counts by 0.5 to 1 for each independent trace.
const TEMPERING: f64 = 0.7;
/// Shots break the model in ways that all their traces share. A causal phase is the prior's
/// choice for them, so no more traces than this may move it.
const MOST_SHOT_TRACES: f64 = 3.0;
/// Under a sea floor, the amplitude below the band is followed down to this share. That gives the
/// long delay of the low frequencies, which prewhitening cuts short.
const LOW_FLOOR: f64 = 1e-4;
/// An air gun's rotation from its prewhitened minimum phase, in degrees, with a weak bubble and with
/// a strong one. Where the bubble outweighs the pulse the source is no longer minimum phase, and its
/// low frequencies come later. The measured array of the Viking Graben line has -52° and the gun of
/// `synth` -81°; modelled single guns have -17° ± 15°.
const AIR_GUN_ROTATIONS: [f64; 2] = [-68.0, -20.0];
/// The [`Evidence::low_ripple`] up to which a bubble is weak, and from which it is strong. The first
/// two sources give at most 0.43 on 15 lines, and single guns at least 0.59 on 28.
const BUBBLE_RIPPLES: [f64; 2] = [0.45, 0.57];
/// Prior deviations in radians, for what a minimum phase cannot know from inside the band: a
/// rotation, the order of the low cut, and a smooth bend for a causal and for a free phase.
const ROTATION: f64 = 0.45;
const LOW_CUT: f64 = 0.5;
const BEND: [f64; 2] = [0.45, 0.5];

/// One of the two families, for some traces.
pub(super) struct Bent<'a> {
    candidate: Candidate,
    evidence: &'a Evidence,
    family: Family<'a>,
    /// The minimum phase, as suits the source.
    minimum: Vec<f64>,
    observer: &'a dyn Observer,
}

/// A base, and the unknowns after a few steps from it.
#[derive(Debug, Clone)]
pub(super) struct Start {
    base: Vec<f64>,
    point: Vec<f64>,
}

/// `phase(f) = base(f) + rotation + low cut + Σ cₖ sin(2π f k)`. The unknowns are in units of their
/// prior deviations.
struct Family<'a> {
    spikiness: &'a Spikiness,
    /// The phase of a first-order low cut, times its deviation.
    low_cut: Vec<f64>,
    /// The deviation of each `cₖ`.
    sines: Vec<f64>,
    weight: f64,
}

impl<'a> Bent<'a> {
    /// Moving a zero of the wavelet across the unit circle flips the sign of its part of the phase. So each
    /// sine of the free phase is expected to be as large as the echo that the amplitude shows at its lag, and
    /// no larger.
    pub(super) fn new(
        candidate: Candidate,
        evidence: &'a Evidence,
        spikiness: &'a Spikiness,
        observer: &'a dyn Observer,
    ) -> Result<Self, Error> {
        let (free, period, size) = (candidate == Candidate::Free, evidence.period(), evidence.size);
        let echoes: Vec<f64> =
            evidence.echoes.iter().map(|echo| f64::from(free) * echo * echo).collect();
        let bend =
            |lag: usize| BEND[usize::from(free)].powi(2) * (-(lag as f64) / period).exp() / period;
        let variances =
            spectrum::smooth(&echoes, ((0.4 * period) as usize).max(2)).into_iter().zip(0..);
        let family = Family {
            spikiness,
            low_cut: (0..=size / 2)
                .map(|k| 2.0 * LOW_CUT * evidence.low_cut.atan2(k as f64 / size as f64))
                .collect(),
            sines: variances.map(|(echo, lag)| (echo + bend(lag)).sqrt()).collect(),
            weight: TEMPERING
                * evidence.independent_traces.min(if free || !evidence.prepared.is_shot() {
                    spikiness.traces() as f64
                } else {
                    MOST_SHOT_TRACES
                }),
        };
        let mut minimum = minimum_phase(&evidence.amplitude);
        if candidate.is_air_gun(evidence) {
            let (shape, expected) = (
                floored_phase(&evidence.amplitude, LOW_FLOOR),
                turned(&minimum, air_gun_rotation(evidence)),
            );
            minimum = turned_like(&shape, &expected, &evidence.amplitude)?;
        }
        Ok(Self { candidate, evidence, family, minimum, observer })
    }

    /// A few steps show which start is worth the rest.
    pub(super) fn start(&self) -> Result<Start, Error> {
        let Self { evidence, family, minimum, .. } = self;
        let others = (self.candidate == Candidate::Free)
            .then(|| free_starts(evidence, family.spikiness, minimum));
        let mut starts: Vec<(&Vec<f64>, f64)> =
            others.iter().flatten().map(|base| (base, 0.0)).collect();
        starts.extend([0.0, 0.9, -0.9].map(|angle| (minimum, angle)));
        let step = |&(base, angle): &(&Vec<f64>, f64)| {
            self.observer.check()?;
            let (cost, point) = family.descend(base, family.turned(angle), &|_| true, 8)?;
            Ok((cost, Start { base: base.clone(), point }))
        };
        let tried: Vec<(f64, Start)> = starts.par_iter().map(step).collect::<Result<_, Error>>()?;
        let first = (f64::INFINITY, Start { base: starts[0].0.clone(), point: family.turned(0.0) });
        Ok(tried.into_iter().fold(first, |best, next| if next.0 < best.0 { next } else { best }).1)
    }

    /// The cost of each stretch and what it says about a rotation, under a fit that has not seen it. The base
    /// is that of the `start`, or else the minimum phase.
    pub(super) fn held_out(
        &self,
        start: Option<&Start>,
    ) -> Result<(Vec<f64>, Vec<Complex64>), Error> {
        let (family, base) = (&self.family, start.map_or(&self.minimum, |start| &start.base));
        let of_fold = |fold: usize| {
            self.observer.check()?;
            // Every fold begins at the same start, which keeps their scores steady. Beginning at the whole
            // fit would let it see the time that it is scored on.
            let (_, point) =
                family.descend(base, family.turned(0.0), &|at| at % FOLDS != fold, 14)?;
            let unseen = family.phase(base, &point);
            Ok((
                family.spikiness.costs(&unseen),
                family.spikiness.rotations(&self.put_back(unseen)?),
            ))
        };
        let folds: Vec<_> =
            (0..FOLDS).into_par_iter().map(of_fold).collect::<Result<_, Error>>()?;
        let (mut costs, mut rotations) = folds[0].clone();
        for (fold, own) in folds.iter().enumerate() {
            take_fold(&mut costs, &own.0, fold);
            take_fold(&mut rotations, &own.1, fold);
        }
        Ok((costs, rotations))
    }

    /// The phase that fits all of the time, from the [`start`](Self::start) if that is known.
    pub(super) fn whole(&self, start: Option<Start>) -> Result<Vec<f64>, Error> {
        let Start { base, point } = start.map_or_else(|| self.start(), Ok)?;
        self.put_back(
            self.family.phase(&base, &self.family.descend(&base, point, &|_| true, 16)?.1),
        )
    }

    /// Thin beds can mimic a rotation of 90°, but not the shape of a phase. So an air gun's rotation is
    /// free while the shape is fitted, and is then put back, for the posterior to move.
    fn put_back(&self, phase: Vec<f64>) -> Result<Vec<f64>, Error> {
        match self.candidate.is_air_gun(self.evidence) {
            true => turned_like(&phase, &self.minimum, &self.evidence.amplitude),
            false => Ok(phase),
        }
    }
}

/// `phase`, turned so that within the band no constant rotation lies between it and `reference`.
fn turned_like(phase: &[f64], reference: &[f64], amplitude: &[f64]) -> Result<Vec<f64>, Error> {
    let cross = |k: usize| Complex64::from_polar(amplitude[k].powi(2), reference[k] - phase[k]);
    let correlation =
        Wavelet::from_spectrum(&(0..phase.len()).map(cross).collect::<Vec<_>>(), 128, 1.0)?;
    Ok(turned(phase, correlation.phase_degrees().to_radians()))
}

/// In radians.
fn air_gun_rotation(evidence: &Evidence) -> f64 {
    let ([weak, strong], [from, to]) = (BUBBLE_RIPPLES, AIR_GUN_ROTATIONS);
    let strength = ((evidence.low_ripple() - weak) / (strong - weak)).clamp(0.0, 1.0);
    (from + strength * (to - from)).to_radians()
}

/// Phases with the echoes on both sides of the pulse or before it, and the best of some sweeps of
/// frequency. Each is at its best rotation.
fn free_starts(evidence: &Evidence, spikiness: &Spikiness, minimum: &[f64]) -> Vec<Vec<f64>> {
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

impl Family<'_> {
    /// The unknowns of a plain rotation.
    fn turned(&self, angle: f64) -> Vec<f64> {
        [&[angle / ROTATION][..], &vec![0.0; self.sines.len() + 1]].concat()
    }

    fn phase(&self, base: &[f64], point: &[f64]) -> Vec<f64> {
        let sines: Vec<f64> =
            point[2..].iter().zip(&self.sines).map(|(x, deviation)| x * deviation).collect();
        let bent = causal_phase(&sines, 2 * (base.len() - 1));
        (0..base.len())
            .map(|k| base[k] + ROTATION * point[0] + self.low_cut[k] * point[1] + bent[k])
            .collect()
    }

    /// Steps towards the most probable unknowns given the `used` stretches. Returns the cost too.
    fn descend(
        &self,
        base: &[f64],
        start: Vec<f64>,
        used: &dyn Fn(usize) -> bool,
        iterations: usize,
    ) -> Result<(f64, Vec<f64>), Error> {
        let (size, least) = (2 * (base.len() - 1), std::cell::Cell::new(f64::INFINITY));
        let weight = |at: usize| f32::from(used(at));
        let evaluate = |point: &[f64]| {
            let (cost, slopes) = self.spikiness.gradient(&self.phase(base, point), &weight);
            let by_lag = fft::inverse(
                slopes.iter().map(|&slope| Complex64::I * slope * (size / 2) as f64),
                size,
            );
            let firsts = [
                ROTATION * slopes.iter().sum::<f64>(),
                slopes.iter().zip(&self.low_cut).map(|(g, b)| g * b).sum(),
            ];
            let gradient = firsts
                .into_iter()
                .chain(by_lag.iter().zip(&self.sines).map(|(g, deviation)| g * deviation));
            let cost = self.weight * cost + 0.5 * point.iter().map(|x| x * x).sum::<f64>();
            least.set(least.get().min(cost));
            Ok((cost, gradient.zip(point).map(|(g, x)| self.weight * g + x).collect()))
        };
        let (point, _) = minimise(evaluate, start, iterations)?;
        Ok((least.get(), point))
    }
}
