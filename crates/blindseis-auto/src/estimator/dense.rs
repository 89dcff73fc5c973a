//! A dense earth: ranking the families of phase, and making the winner's wavelet.

use blindseis_decon::quick_statistics;
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{
    BernoulliGaussian, Error, Noise, Observer, Section, TraceModel, Wavelet, spectrum,
};
use rayon::prelude::*;

use super::evidence::{Evidence, running_power};
use super::families::{self, Fitted};
use super::phases::{minimum_phase, turned};
use super::rotation::{Prior, posterior};
use super::spikiness::Spikiness;
use super::starts::mutual_information;
use crate::{Candidate, Phase, Score};

/// A rival must beat the favourite by this many standard errors of their difference. On 16 stacks
/// built on real logs no rival came to 1.6.
const STANDARD_ERRORS: f64 = 2.0;
/// Real beds and multiples are not symmetric in time, and a phase that fits that gains more than the
/// true one, so a rival must gain as much besides. On lines built from real logs that is up to 8% of
/// the favourite's gain. On seven real records it is up to 30%, but under 0.025 nats a sample.
const EARTHS_OWN: [f64; 3] = [0.08, 0.3, 0.025];

/// Real records and logs gain 60 nats or more in 1,000 samples, and a phase far off gains under 10.
const LEAST_GAIN: f64 = 30.0;

/// With this many independent traces, mutual information finds a phase that the score barely sees.
const MANY_TRACES: f64 = 7.0;

/// The candidates that have run, with the favourite first.
pub(super) struct Ranking<'a> {
    pub(super) scores: Vec<Score>,
    fits: Vec<Fitted>,
    outputs: &'a [Spikiness; 2],
}

impl<'a> Ranking<'a> {
    /// Fits and scores the families that `phase` allows, on the `outputs` of [`Spikiness::of`]. Also returns
    /// what `decide` makes of the leader.
    pub(super) fn of<T: Send>(
        evidence: &Evidence,
        outputs: &'a [Spikiness; 2],
        phase: Phase,
        decide: impl Fn(&Self) -> Result<T, Error> + Sync,
        observer: &dyn Observer,
    ) -> Result<(Self, T), Error> {
        use Candidate::{Causal, Constant, Echoes, Free, Zero};
        let entries: &[Candidate] = match phase {
            Phase::Auto if evidence.prepared.raw => &[Causal, Constant, Free],
            Phase::Auto => &[Constant, Echoes, Causal, Free],
            Phase::Zero => &[Zero],
            Phase::Constant => &[Constant],
            Phase::Causal => &[Causal],
            Phase::Free => &[Free],
        };
        let fit =
            |&candidate: &Candidate| families::fit(candidate, evidence, outputs, None, observer);
        let ranked = |fits: Vec<Fitted>| {
            let scores = fits.iter().map(|fit| score(fit, &fits[0], &outputs[0])).collect();
            Self { scores, fits, outputs }
        };
        // The favourite usually wins, so a spare thread decides on it while its rivals are fitted.
        let spare = rayon::current_num_threads() > 1;
        let (favourite, rivals) = rayon::join(
            || {
                fit(&entries[0])
                    .map(|fit| ranked(vec![fit]))
                    .map(|alone| (spare.then(|| decide(&alone)), alone.fits))
            },
            || entries[1..].par_iter().map(fit).collect::<Result<Vec<_>, _>>(),
        );
        let (early, favourite) = favourite?;
        let ranking = ranked([favourite, rivals?].concat());
        let decided =
            early.filter(|_| ranking.leader() == 0).unwrap_or_else(|| decide(&ranking))?;
        Ok((ranking, decided))
    }

    /// The leader's wavelet, and the interval of its phase unless the user has `stated` that.
    pub(super) fn best(
        &self,
        evidence: &Evidence,
        stated: Phase,
        length: Option<usize>,
        observer: &dyn Observer,
    ) -> Result<(Wavelet, Option<[f64; 2]>), Error> {
        let (fitted, gain) = (&self.fits[self.leader()], self.scores[self.leader()].gain);
        let (candidate, phase) =
            (fitted.candidate, fitted.phase(evidence, self.outputs, observer)?);
        if matches!(stated, Phase::Zero | Phase::Causal) {
            return Ok((wavelet(evidence, &phase, candidate, length)?, None));
        }
        // A Gaussian earth looks the same at every rotation, so any preference among them is chance.
        let rotations = if gain < 0.5 * LEAST_GAIN { &[] } else { &fitted.rotations[..] };
        let turn = |prior: Prior| posterior(rotations, evidence.independent_traces, prior);
        let (rotation, applied) = match (candidate.is_air_gun(evidence), candidate.disperses()) {
            // Its interval allows for filters that the record has been through, but its wavelet does not.
            (true, _) => (turn(Prior::FITTED), turn(Prior::AIR_GUN).mean),
            // A phase that was fitted has its rotation already, so only the interval is new.
            (_, true) => (turn(Prior::FITTED), 0.0),
            _ => {
                let rotation = turn(Prior::PROCESSED);
                (rotation, rotation.mean)
            }
        };
        let [low, high] = rotation.interval.map(|end| end + rotation.mean - applied);
        let wavelet = wavelet(evidence, &turned(&phase, applied.to_radians()), candidate, length)?;
        Ok((wavelet, Some([low.min(0.0).max(high - 180.0), high.max(0.0).min(low + 180.0)])))
    }

    /// Enters mutual information, and says whether it leads. It takes as long as all the rest, so it runs
    /// only where a free phase shows promise, or where none has found the spikes that any real earth
    /// has. `sample` holds the traces as they were recorded.
    pub(super) fn try_mutual_information(
        &mut self,
        evidence: &Evidence,
        sample: &Section,
        length_ms: Option<f64>,
        observer: &dyn Observer,
    ) -> Result<bool, Error> {
        let (leader, leading) = (self.leader(), self.scores[self.leader()]);
        let Some(free) = self.scores.iter().find(|score| score.candidate == Candidate::Free) else {
            return Ok(false);
        };
        let lost = leading.gain < LEAST_GAIN;
        if !lost && free.gain - 0.2 * free.handicap < leading.net() {
            return Ok(false);
        }
        // Where the earth is nearly Gaussian, a gain takes away the little that tells the phase.
        let faint = lost && evidence.independent_traces >= MANY_TRACES;
        let (traces, each, iterations) =
            if faint { (sample, 40.0, 150) } else { (&evidence.prepared.traces, 12.0, 100) };
        let traces = traces.thinned((each * evidence.independent_traces) as usize)?;
        let traces = traces.thinned((200_000 / traces.samples()).max(4))?;
        let found = mutual_information(&traces, length_ms, (iterations, 0), observer);
        observer.check()?;
        let Ok(wavelet) = found else { return Ok(false) };
        let mut fitted = families::fit(
            Candidate::MutualInformation,
            evidence,
            self.outputs,
            Some(&wavelet),
            observer,
        )?;

        // It has seen all the traces, so it is charged for its phase's unknowns, after Akaike.
        let spikiness = &self.outputs[0];
        let unknowns = 0.5 * wavelet.samples().len() as f64 * spectrum::mean(&evidence.band);
        let charge = unknowns / evidence.independent_traces / spikiness.counts.iter().sum::<f64>();
        fitted
            .costs
            .iter_mut()
            .zip(&spikiness.counts)
            .for_each(|(cost, count)| *cost += charge * count);
        let mut own = score(&fitted, &self.fits[0], spikiness);
        if faint {
            // No rival has shown skill, so there is no favourite to protect.
            own.handicap = 0.0;
        } else if leading.candidate == Candidate::Free {
            // It sees every trace, and the free phase only a few. So it has the benefit of the doubt
            // between them where the traces are many and differ.
            let scatter = score(&fitted, &self.fits[leader], spikiness).handicap;
            own.handicap = leading.handicap
                + scatter * (1.0 - evidence.independent_traces / MANY_TRACES).max(-1.0);
        }
        self.scores.push(own);
        self.fits.push(fitted);
        Ok(self.leader() != leader)
    }

    fn leader(&self) -> usize {
        let net = |at: usize| self.scores[at].net();
        (0..self.scores.len()).fold(0, |best, at| if net(at) > net(best) { at } else { best })
    }
}

/// The gain over a Gaussian earth. The quiet before the first arrival favours one phase over
/// another, but says nothing of the earth, so there only the difference from the favourite counts.
fn score(fitted: &Fitted, favourite: &Fitted, spikiness: &Spikiness) -> Score {
    let live = || (0..fitted.costs.len()).filter(|&at| spikiness.counts[at] > 0.0);
    let differences: Vec<f64> = live().map(|at| favourite.costs[at] - fitted.costs[at]).collect();
    let lead: f64 = differences.iter().sum();
    // By chance alone, gains and losses would be alike, so the losses show the scatter. The gains
    // would overstate it where they are real, as on a sea floor, and so they count for little.
    let square =
        |difference: &f64| difference * difference * if *difference < 0.0 { 1.4 } else { 0.1 };
    let error = differences.iter().map(square).sum::<f64>().sqrt();
    let samples = spikiness.counts[1..].iter().sum::<f64>().max(1.0);
    let base = spikiness.gaussian - favourite.costs[1..].iter().sum::<f64>() / samples;
    Score {
        candidate: fitted.candidate,
        gain: 1000.0 * (base + lead / samples),
        handicap: 1000.0
            * (STANDARD_ERRORS * error / samples
                + f64::from(error > 0.0)
                    * (EARTHS_OWN[0] * base)
                        .max((EARTHS_OWN[1] * base).min(EARTHS_OWN[2]))
                        .max(0.0)),
    }
}

/// The wavelet of one window: its own amplitude, with the phase of the `line`. That changes as a
/// causal wavelet's must with its amplitude, and turns as far as the window's evidence justifies.
pub(super) fn follow(
    evidence: &Evidence,
    line: &Wavelet,
    candidate: Candidate,
    stated: Phase,
    length: Option<usize>,
) -> Result<Wavelet, Error> {
    let guide = line.spectrum(evidence.size);
    let mut phase: Vec<f64> = guide.iter().map(|z| z.arg()).collect();
    if candidate.disperses() {
        let lines = minimum_phase(&guide.iter().map(|z| z.norm()).collect::<Vec<_>>());
        let changes = minimum_phase(&evidence.amplitude).into_iter().zip(lines);
        phase.iter_mut().zip(changes).for_each(|(phase, (own, line))| *phase += own - line);
    } else if candidate != Candidate::Echoes {
        phase.fill(if candidate == Candidate::Zero {
            0.0
        } else {
            line.phase_degrees().to_radians()
        });
    }
    if !matches!(stated, Phase::Zero | Phase::Causal) {
        let harmonics =
            Spikiness::of(evidence)[usize::from(candidate.disperses())].rotations(&phase);
        phase = turned(
            &phase,
            posterior(&harmonics, evidence.independent_traces, Prior::WINDOW).mean.to_radians(),
        );
    }
    wavelet(evidence, &phase, candidate, length)
}

/// The wavelet with the measured amplitude and this phase, no longer than its energy needs.
pub(super) fn wavelet(
    evidence: &Evidence,
    phase: &[f64],
    candidate: Candidate,
    length: Option<usize>,
) -> Result<Wavelet, Error> {
    let (size, dt_ms) = (evidence.size, evidence.mixed.dt_ms());
    let with_phase = |bins: &[Complex64]| {
        fft::inverse(bins.iter().zip(phase).map(|(z, &phase)| z * Complex64::cis(phase)), size)
    };
    let symmetric = matches!(candidate, Candidate::Zero | Candidate::Constant);
    let zero = if symmetric { 0 } else { time_zero(evidence, phase, candidate.disperses()) };
    let mut samples =
        with_phase(&evidence.amplitude.iter().map(Complex64::from).collect::<Vec<_>>());
    samples.rotate_left((zero + size / 2) % size);
    let whole = Wavelet::new(samples, size / 2, dt_ms)?;

    // Each end is cut where 35 dB less is left than the whole has, and tapered beyond.
    let (core, ramp) = (whole.trimmed(3e-4), (evidence.period() / 2.0).ceil() as usize);
    let (before, after) = (core.zero(), core.samples().len() - 1 - core.zero());
    let needed =
        if symmetric { 2 * before.max(after) + 1 } else { core.samples().len() } + 2 * ramp;
    let count =
        length.unwrap_or(needed.min(((evidence.lags + 8 * ramp) | 1).min(1025))).min(size - 1);
    let cut = if symmetric { whole.centred(count) } else { whole.shortened(count) };
    let count = cut.samples().len();
    let tapered = cut
        .samples()
        .iter()
        .zip(0..)
        .map(|(w, i)| w * spectrum::taper(i, count, ramp.min(count / 8)));
    let cut = Wavelet::new(tapered.collect(), cut.zero(), dt_ms)?;
    let cut = cut.padded(0, length.map_or(0, |length| length - count));
    cut.scaled(cut.peak().recip())
}

/// The sample, on the transform's circle, that leaves events where their energy is: the lag at which
/// the envelopes of input and output correlate best.
fn time_zero(evidence: &Evidence, phase: &[f64], dispersed: bool) -> usize {
    let (size, indices) = (evidence.size, evidence.spread(32));
    let responses = evidence.spectra(dispersed).into_iter().map(|at| {
        let unit = spectrum::mean(&at.earth).sqrt();
        at.wiener()
            .into_iter()
            .zip(phase)
            .map(|(h, &phase)| h * Complex64::cis(-phase) / unit)
            .collect()
    });
    let mut cross = vec![Complex64::ZERO; phase.len()];
    for (output, &index) in evidence.filtered(responses, &indices).iter().zip(&indices) {
        let (input, runs) = (evidence.mixed.trace(index), evidence.runs_from(index, 2.0));
        let level = running_power(
            input,
            &evidence.runs_from(index, 12.0),
            (10.0 * evidence.period()) as usize,
        );
        let [input, output] = [input, output].map(|trace| {
            let quadrature =
                fft::inverse(fft::forward(trace, size).into_iter().map(|z| z * Complex64::I), size);
            let envelope = |t: usize| {
                (f64::from(trace[t]).powi(2) + quadrature[t].powi(2)).sqrt()
                    / f64::from(level[t]).sqrt()
            };
            let live = || runs.iter().cloned().flatten();
            let (mean, mut centred) =
                (live().map(envelope).sum::<f64>() / live().count() as f64, vec![0.0; size]);
            live().for_each(|t| centred[t] = envelope(t) - mean);
            fft::forward(&centred, size)
        });
        cross
            .iter_mut()
            .zip(input.iter().zip(output))
            .for_each(|(sum, (a, b))| *sum += a * b.conj());
    }
    let (lags, reach) =
        (fft::inverse(cross, size), ((8.0 * evidence.period()) as usize).min(size / 4));
    (0..reach)
        .chain(size - reach..size)
        .fold(0, |best, lag| if lags[lag] > lags[best] { lag } else { best })
}

/// The stationary model that the sparse solvers work with, if they are asked for.
pub(super) fn statistics(evidence: &Evidence, wavelet: Wavelet) -> Result<TraceModel, Error> {
    let levels = &evidence.conditions.levels;
    let (mut noise, mut signal) = (vec![0.0; 33], 0.0);
    for level in levels {
        let parts = level.noise.spectrum(64).into_iter().zip(level.misfit.spectrum(64));
        noise
            .iter_mut()
            .zip(parts)
            .for_each(|(sum, (own, misfit))| *sum += (own + misfit) / levels.len() as f64);
        signal += level.signal / levels.len() as f64;
    }
    let rough = quick_statistics(
        &evidence.mixed.thinned((40_000 / evidence.mixed.samples()).max(4))?,
        &wavelet,
    )?
    .prior;
    let scale = signal / wavelet.energy() / rough.variance();
    let prior = BernoulliGaussian::new(
        rough.density(),
        scale * rough.strong_variance(),
        scale * rough.weak_variance(),
    )?;
    Ok(TraceModel::new(wavelet, prior, Noise::coloured(noise)?))
}
