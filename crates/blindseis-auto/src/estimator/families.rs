//! The families of phase under a dense earth: fitting each, and scoring it on unseen time.

use std::f64::consts::PI;

use blindseis_mi::minimise;
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Observer, Wavelet, spectrum};

use super::evidence::Evidence;
use super::spikiness::Spikiness;
use crate::Candidate;

/// Stretches of time are dealt into this many folds, and each fold is scored by a fit to the rest.
const FOLDS: usize = 4;
/// The cost is only roughly a log-likelihood. On air-gun lines built from real logs the wavelet is
/// best when it counts by 0.5 to 1 for each independent trace.
const TEMPERING: f64 = 0.7;
/// Shots break the model in ways that all their traces share. A causal phase is the prior's
/// choice for them, so no more traces than this may move it.
const MOST_SHOT_TRACES: f64 = 3.0;
/// The amplitude outside the band is taken as this share of the peak. Sources are not quite minimum
/// phase: for modelled air guns the phase is 80° off with 0.01, and about 20° with this.
const PREWHITENING: f64 = 0.1;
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

/// A candidate's phase, and how it did.
#[derive(Debug, Clone)]
pub(super) struct Fitted {
    pub(super) candidate: Candidate,
    /// At each bin. For a constant phase and an air gun's it is before the evidence has turned it.
    pub(super) phase: Vec<f64>,
    /// The cost of each stretch, under a fit that has not seen it.
    pub(super) costs: Vec<f64>,
    /// Likewise, what each stretch says about a rotation of `phase`.
    pub(super) rotations: Vec<Complex64>,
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

impl Candidate {
    /// Whether absorption has left its dispersion in traces of this kind.
    pub(super) fn disperses(self) -> bool {
        !matches!(self, Self::Zero | Self::Constant | Self::Echoes)
    }

    /// Whether the source is taken for an air gun, whose rotation has a prior of its own.
    pub(super) fn is_air_gun(self, evidence: &Evidence) -> bool {
        self == Self::Causal && evidence.prepared.raw && !evidence.prepared.is_shot()
    }
}

/// Fits one candidate. `outputs` are without and with dispersion, and `guide` is the wavelet of a
/// candidate that another estimator supplies.
pub(super) fn fit(
    candidate: Candidate,
    evidence: &Evidence,
    outputs: &[Spikiness; 2],
    guide: Option<&Wavelet>,
    observer: &dyn Observer,
) -> Result<Fitted, Error> {
    let (spikiness, size) = (&outputs[usize::from(candidate.disperses())], evidence.size);
    let phase = match (candidate, guide) {
        (_, Some(guide)) => guide.spectrum(size).iter().map(|z| z.arg()).collect(),
        (Candidate::Causal | Candidate::Free, _) => {
            return fit_bent(candidate, evidence, spikiness, observer);
        }
        // Echoes that arrive within three periods are part of the pulse, which processing has shaped.
        (Candidate::Echoes, _) => causal_phase(&evidence.echoes_after(3.0), size),
        _ => vec![0.0; size / 2 + 1],
    };
    let (rotations, mut costs) = (spikiness.rotations(&phase), spikiness.costs(&phase));
    if matches!(candidate, Candidate::Constant | Candidate::Echoes) {
        for fold in 0..FOLDS {
            let seen = rotations.iter().enumerate().filter(|(at, _)| at % FOLDS != fold);
            let angle = seen.map(|(_, v)| v).sum::<Complex64>().arg() / 2.0;
            take_fold(&mut costs, &spikiness.costs(&turned(&phase, angle)), fold);
        }
    }
    Ok(Fitted { candidate, phase, costs, rotations })
}

/// The minimum phase of an amplitude spectrum, after prewhitening.
pub(super) fn minimum_phase(amplitude: &[f64]) -> Vec<f64> {
    floored_phase(amplitude, PREWHITENING)
}

/// The minimum phase, with the amplitude below its peak no less than `low_floor` of the peak.
fn floored_phase(amplitude: &[f64], low_floor: f64) -> Vec<f64> {
    let size = 2 * (amplitude.len() - 1);
    let peak =
        (0..amplitude.len()).fold(0, |top, k| if amplitude[k] > amplitude[top] { k } else { top });
    let logs = amplitude.iter().enumerate().map(|(k, a)| {
        2.0 * (a / amplitude[peak]).hypot(if k < peak { low_floor } else { PREWHITENING }).ln()
    });
    causal_phase(&fft::inverse(logs, size)[..size / 2], size)
}

/// `phase`, turned so that within the band no constant rotation lies between it and `reference`.
fn turned_like(phase: &[f64], reference: &[f64], amplitude: &[f64]) -> Result<Vec<f64>, Error> {
    let cross = |k: usize| Complex64::from_polar(amplitude[k].powi(2), reference[k] - phase[k]);
    let correlation =
        Wavelet::from_spectrum(&(0..phase.len()).map(cross).collect::<Vec<_>>(), 128, 1.0)?;
    Ok(turned(phase, correlation.phase_degrees().to_radians()))
}

pub(super) fn turned(phase: &[f64], angle: f64) -> Vec<f64> {
    phase.iter().map(|phase| phase + angle).collect()
}

fn causal_phase(cepstrum: &[f64], size: usize) -> Vec<f64> {
    fft::forward(cepstrum, size).iter().map(|z| z.im).collect()
}

fn take_fold<T: Copy>(all: &mut [T], from: &[T], fold: usize) {
    all.iter_mut().zip(from).skip(fold).step_by(FOLDS).for_each(|(own, other)| *own = *other);
}

/// The causal and the free family. Moving a zero of the wavelet across the unit circle flips the
/// sign of its part of the phase. So each sine of the free phase is expected to be as large as the
/// echo that the amplitude shows at its lag, and no larger.
fn fit_bent(
    candidate: Candidate,
    evidence: &Evidence,
    spikiness: &Spikiness,
    observer: &dyn Observer,
) -> Result<Fitted, Error> {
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
    // Thin beds can mimic a rotation of 90°, but not the shape of a phase. So an air gun's rotation is
    // free while the shape is fitted, and is then put back, for the posterior to move.
    let air_gun = candidate.is_air_gun(evidence);
    let mut minimum = minimum_phase(&evidence.amplitude);
    if air_gun {
        let (shape, expected) = (
            floored_phase(&evidence.amplitude, LOW_FLOOR),
            turned(&minimum, air_gun_rotation(evidence)),
        );
        minimum = turned_like(&shape, &expected, &evidence.amplitude)?;
    }
    let put_back = |phase: Vec<f64>| match air_gun {
        true => turned_like(&phase, &minimum, &evidence.amplitude),
        false => Ok(phase),
    };
    let mut bases = if free { free_starts(evidence, spikiness, &minimum) } else { Vec::new() };
    bases.push(minimum.clone());

    // A few steps show which start is worth the rest.
    let start = |angle: f64| [&[angle / ROTATION][..], &vec![0.0; family.sines.len() + 1]].concat();
    let mut starts: Vec<(&Vec<f64>, f64)> = bases.iter().map(|base| (base, 0.0)).collect();
    starts.extend([(&minimum, 0.9), (&minimum, -0.9)]);
    let mut best = (f64::INFINITY, &bases[0], start(0.0));
    for (base, angle) in starts {
        observer.check()?;
        let (cost, point) = family.descend(base, start(angle), &|_| true, 8)?;
        if cost < best.0 {
            best = (cost, base, point);
        }
    }
    let (base, point) = (best.1, family.descend(best.1, best.2, &|_| true, 16)?.1);
    let stretches = spikiness.counts.len();
    let (mut costs, mut rotations) = (vec![0.0; stretches], vec![Complex64::ZERO; stretches]);
    for fold in 0..FOLDS {
        observer.check()?;
        // Every fold begins at the same start, which keeps their scores steady. Beginning at the whole
        // fit would let it see the time that it is scored on.
        let unseen =
            family.phase(base, &family.descend(base, start(0.0), &|at| at % FOLDS != fold, 14)?.1);
        take_fold(&mut costs, &spikiness.costs(&unseen), fold);
        take_fold(&mut rotations, &spikiness.rotations(&put_back(unseen)?), fold);
    }
    Ok(Fitted { candidate, phase: put_back(family.phase(base, &point))?, costs, rotations })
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
    let sweeps = [0.0, 1.5, -1.5, 3.0, -3.0].map(sweep).map(best_turn);
    let swept = sweeps.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    flipped.map(best_turn).into_iter().chain(swept).map(|(_, phase)| phase).collect()
}

impl Family<'_> {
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
        used: &(dyn Fn(usize) -> bool + Sync),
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
