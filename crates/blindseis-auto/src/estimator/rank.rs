//! Weighing the hypotheses. Nothing else in this crate chooses.
//!
//! `posterior odds = prior odds × exp(k × lead / chance)`, where `lead` is a family's gain over the favourite's on
//! time that neither has seen, and `chance` is the lead that a wrong family can have.

use blindseis_field::{Basis, Recognised, Record};

use super::phase::Fitted;
use super::priors::{PRIORS, probability};
use super::score::Spikiness;
use super::sparse::Trial;
use crate::{Candidate, Phase, Score};

/// How a family did against the favourite, in nats a sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub(super) candidate: Candidate,
    pub(super) prior: f64,
    /// Over a Gaussian earth.
    pub(super) gain: f64,
    /// The standard error of its difference from the favourite's gain.
    pub(super) error: f64,
}

/// What the power of the traces says of the source.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cues {
    /// The ripple of the spectrum at low frequencies, which shows a bubble.
    pub(super) ripple: f64,
    /// The steepness of the band's low edge, which shows a sweep.
    pub(super) low_slope: f64,
    /// How far the signal fades into the noise, which shows a raw record.
    pub(super) fade_db: f64,
}

/// The families that may run, with their prior probabilities. The first is the favourite.
pub(super) fn families(stated: Phase, known: Recognised, cues: Cues) -> Vec<(Candidate, f64)> {
    let record = known.record;
    let mut families = match stated {
        Phase::Auto => PRIORS.of_record(record).families.to_vec(),
        Phase::Zero => vec![(Candidate::Zero, 1.0)],
        Phase::Constant => vec![(Candidate::Constant, 1.0)],
        Phase::Causal => vec![(Candidate::Causal, 1.0)],
        Phase::Free => vec![(Candidate::Free, 1.0)],
    };
    // A raw land line has no quiet before its first arrival, so it passes for a stack but for its fade.
    if let (Basis::NoSign, [(Candidate::Constant, constant), (Candidate::Causal, causal), ..]) =
        (known.basis, &mut families[..])
    {
        let raw = *constant * PRIORS.raw_if_fading * PRIORS.fade_db.probability(cues.fade_db);
        *constant -= raw;
        *causal += raw;
    }
    // On a shot, the near surface rings as a bubble does and the recorder's filters are as steep as a sweep.
    let source = match record {
        Record::Profile => Some((Candidate::AirGun, PRIORS.strong_bubble.probability(cues.ripple))),
        Record::Stack => Some((Candidate::Sweep, PRIORS.sweep_slope.probability(cues.low_slope))),
        _ => None,
    };
    let causal = families.iter_mut().find(|(candidate, _)| *candidate == Candidate::Causal);
    if let (Some((source, share)), Some((_, causal))) = (source, causal) {
        let prior = share * *causal;
        *causal -= prior;
        families.push((source, prior));
    }
    families
}

impl Entry {
    /// The quiet before the first arrival, in stretch 0, favours one phase over another but says nothing of the
    /// earth. So it counts towards the lead, and not towards the favourite's own gain.
    pub(super) fn of(
        fitted: &Fitted,
        prior: f64,
        favourite: &Fitted,
        spikiness: &Spikiness,
    ) -> Self {
        let samples = spikiness.counts[1..].iter().sum::<f64>().max(1.0);
        let base = spikiness.gaussian - favourite.costs[1..].iter().sum::<f64>() / samples;
        let (mut lead, mut variance) = (0.0, 0.0);
        for (favourite, own) in favourite.costs.iter().zip(&fitted.costs) {
            let ahead = favourite - own;
            lead += ahead;
            // By chance alone, gains and losses would be alike, so the losses show the scatter. The gains
            // would overstate it where they are real, as on a sea floor, and so they count for little.
            variance += ahead * ahead * if ahead < 0.0 { 1.4 } else { 0.1 };
        }
        Self {
            candidate: fitted.candidate,
            prior,
            gain: base + lead / samples,
            error: variance.sqrt() / samples,
        }
    }
}

/// The posterior probability of each entry, in their order. The first is the favourite.
pub(super) fn weigh_phases(entries: &[Entry]) -> Vec<Score> {
    let favourite = entries[0];
    let of_records =
        (PRIORS.asymmetry_of_records * favourite.gain).min(PRIORS.most_asymmetry_of_records);
    let asymmetry = (PRIORS.asymmetry_of_logs * favourite.gain).max(of_records);
    // The lead that multiplies the odds by `e`.
    let unit = |entry: &Entry| {
        (PRIORS.chance_errors * entry.error + asymmetry.max(1e-3)) / PRIORS.lead_log_odds
    };
    let log_odds = |entry: &Entry| {
        let log_odds = entry.prior.ln() + (entry.gain - favourite.gain) / unit(entry);
        if log_odds.is_nan() { f64::MIN } else { log_odds.clamp(f64::MIN, f64::MAX) }
    };
    let most = entries.iter().map(log_odds).fold(f64::MIN, f64::max);
    let total: f64 = entries.iter().map(|entry| (log_odds(entry) - most).exp()).sum();
    let score = |entry: &Entry| Score {
        candidate: entry.candidate,
        gain: 1000.0 * entry.gain,
        handicap: 1000.0 * unit(entry) * (favourite.prior.max(1e-9) / entry.prior.max(1e-9)).ln(),
        probability: Some((log_odds(entry) - most).exp() / total),
    };
    entries.iter().map(score).collect()
}

/// The probability that the score is blind and mutual information is not: no family has found the spikes that any
/// real earth has, and there are many different traces. It is zero where it would be too small to count.
pub(super) fn only_mutual_information_sees(
    scores: &[Score],
    independent_traces: f64,
    record: Record,
) -> f64 {
    let best = scores.iter().map(|score| score.gain).fold(f64::MIN, f64::max);
    let enough = (2.0 * independent_traces / PRIORS.many_traces - 1.0).clamp(0.0, 1.0);
    let probability = enough * PRIORS.blind_gain.probability(best);
    if record == Record::Shots || probability < 0.1 { 0.0 } else { probability }
}

/// Each family's part in the wavelet. They add up to one.
pub(super) fn parts(probabilities: &[f64]) -> Vec<f64> {
    let least = PRIORS.near_tie * probabilities.iter().copied().fold(0.0, f64::max);
    let excess: Vec<f64> = probabilities.iter().map(|p| (p - least).max(0.0)).collect();
    let total: f64 = excess.iter().sum();
    excess.iter().map(|excess| excess / total).collect()
}

/// Whether a sparse earth gets a trial. A stated colour says that the earth is dense, and so do known shots.
pub(super) fn may_be_sparse(record: Recognised, colour_stated: bool) -> bool {
    let known = matches!(record.basis, Basis::Stated | Basis::Headers);
    !(colour_stated || record.record == Record::Shots && known)
}

/// Signs of a real earth, which is dense.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Signs {
    /// By how many standard errors 1/Q is above zero, if it was estimated.
    pub(super) q_significance: Option<f64>,
    /// How many traces' worth of different earth there is, if there are several traces.
    pub(super) independent_traces: Option<f64>,
}

/// The probability that the earth is sparse. Only a small background speaks for that, and all else against it.
pub(super) fn weigh_earth(trial: Trial, signs: Signs, record: Record) -> f64 {
    let priors = &PRIORS.sparse;
    let surrogate =
        trial.surrogate_background.map(|share| priors.surrogate_background.log_odds(share));
    let absorbing = signs.q_significance.map_or(0.0, |z| priors.clear_absorption.probability(z));
    let repeated =
        f64::from(signs.independent_traces.is_some_and(|count| count < priors.one_earth));
    probability(
        PRIORS.of_record(record).sparse_log_odds
            + priors.background.log_odds(trial.background)
            + surrogate.map_or(0.0, |log_odds| log_odds.min(0.0))
            - priors.against_absorbing * absorbing
            - priors.against_repeated * repeated,
    )
}
