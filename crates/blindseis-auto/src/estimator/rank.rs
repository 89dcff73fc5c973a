//! Weighing the hypotheses: the families of phase against each other, and a sparse earth against a dense one.
//! All their probabilities come from here.
//!
//! Each family is scored against the **usual** one for the kind of record, which is the first of its priors:
//!
//! `posterior odds = prior odds × exp(lead_log_odds × lead / wrong_lead)`
//!
//! `lead` is the family's gain less the usual one's, on time that neither fit has seen. A **gain** is here one
//! of log-likelihood, over a Gaussian earth. [`wrong_lead`] is the lead that a wrong family can have.

use blindseis_field::{Basis, Recognised, Record};
use blindseis_signal::numeric::probability;

use super::phase::Fitted;
use super::priors::PRIORS;
use super::score::Spikiness;
use super::sparse::Sparseness;
use crate::{Candidate, Phase, Score};

/// How a family did against the usual one, in nats a sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub(super) candidate: Candidate,
    pub(super) prior: f64,
    /// Over a Gaussian earth. A [`Score`] has it for 1,000 samples.
    pub(super) gain: f64,
    /// The standard error of its difference from the usual one's gain.
    pub(super) error: f64,
}

/// What is known of the source before any phase is fitted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cues {
    /// The ripple of the spectrum at low frequencies, which shows a bubble.
    pub(super) ripple: f64,
    /// The steepness of the band's low edge, which shows a sweep.
    pub(super) low_slope: f64,
    /// How far the signal fades into the noise, which shows a raw record.
    pub(super) fade_db: f64,
    /// Whether sea-surface multiples have shown its phase.
    pub(super) has_multiples: bool,
    /// Whether ground roll or other noise may stand above the reflections.
    pub(super) has_ground_roll: bool,
}

/// The families that may run, with their prior probabilities. The first is the usual one.
pub(super) fn families(stated: Phase, known: Recognised, cues: Cues) -> Vec<(Candidate, f64)> {
    let record = known.record;
    let mut families = match stated {
        // Ground roll is dispersed, so a phase that undid that would make it spiky and win on the noise.
        Phase::Auto if cues.has_ground_roll => vec![(Candidate::Causal, 1.0)],
        Phase::Auto => PRIORS.of_record(record).families.to_vec(),
        Phase::Zero => vec![(Candidate::Zero, 1.0)],
        Phase::Constant => vec![(Candidate::Constant, 1.0)],
        Phase::Causal => vec![(Candidate::Causal, 1.0)],
        Phase::Free => vec![(Candidate::Free, 1.0)],
    };
    // A raw land line records nothing before its first break, so it passes for a stack but for its fade. That can make
    // a causal phase more probable than the usual one.
    if (stated, known.basis) == (Phase::Auto, Basis::NoSign) {
        let prior_of =
            |wanted: Candidate| families.iter().position(|&(candidate, _)| candidate == wanted);
        if let Some((constant, causal)) =
            prior_of(Candidate::Constant).zip(prior_of(Candidate::Causal))
        {
            let raw = families[constant].1
                * PRIORS.raw_if_fading
                * PRIORS.fade_db.probability(cues.fade_db);
            families[constant].1 -= raw;
            families[causal].1 += raw;
        }
    }
    // On a shot, the near surface rings as a bubble does and the recorder's filters are as steep as a sweep.
    let source = match record {
        Record::Profile => Some((Candidate::AirGun, PRIORS.strong_bubble.probability(cues.ripple))),
        Record::Stack => Some((Candidate::Sweep, PRIORS.sweep_slope.probability(cues.low_slope))),
        _ => None,
    };
    let causal = families.iter_mut().find(|(candidate, _)| *candidate == Candidate::Causal);
    if let (Some((source, fraction)), Some((_, causal))) = (source, causal) {
        let prior = fraction * *causal;
        *causal -= prior;
        families.push((source, prior));
    }
    if cues.has_multiples && matches!(stated, Phase::Auto | Phase::Free) {
        families.iter_mut().for_each(|(_, prior)| *prior *= PRIORS.multiples_mislead);
        families.insert(0, (Candidate::Multiples, 1.0 - PRIORS.multiples_mislead));
    }
    families
}

impl Entry {
    /// Segment 0 holds the pre-first-break noise and the first break. A sharp onset favours one phase over another, but
    /// says nothing of how spiky the earth is. So it counts towards the lead, and not towards the usual one's own gain.
    pub(super) fn of(fitted: &Fitted, prior: f64, usual: &Fitted, spikiness: &Spikiness) -> Self {
        let samples = spikiness.counts[1..].iter().sum::<f64>().max(1.0);
        let usual_gain = spikiness.gaussian - usual.costs[1..].iter().sum::<f64>() / samples;

        // If the lead were chance, each segment's would have a mean of zero, so its square shows its variance. Where it
        // is real, only the segments that lose still show that, and so they count for more.
        let (mut lead, mut variance) = (0.0, 0.0);
        for (usual_cost, own_cost) in usual.costs.iter().zip(&fitted.costs) {
            let ahead = usual_cost - own_cost;
            let weight = if ahead < 0.0 { PRIORS.weight_of_losses } else { PRIORS.weight_of_gains };
            lead += ahead;
            variance += ahead * ahead * weight;
        }
        Self {
            candidate: fitted.candidate,
            prior,
            gain: usual_gain + lead / samples,
            error: variance.sqrt() / samples,
        }
    }
}

/// The posterior probability of each entry, in their order. The first is the usual one.
pub(super) fn weigh_phases(entries: &[Entry]) -> Vec<Score> {
    let usual = entries[0];
    // This is the lead that multiplies the odds by `e`.
    let unit = |entry: &Entry| wrong_lead(entry, usual.gain) / PRIORS.lead_log_odds;
    let log_odds = |entry: &Entry| {
        let log_odds = entry.prior.ln() + (entry.gain - usual.gain) / unit(entry);
        if log_odds.is_nan() { f64::MIN } else { log_odds.clamp(f64::MIN, f64::MAX) }
    };
    let max_log_odds = entries.iter().map(log_odds).fold(f64::MIN, f64::max);
    let total: f64 = entries.iter().map(|entry| (log_odds(entry) - max_log_odds).exp()).sum();
    let score = |entry: &Entry| Score {
        candidate: entry.candidate,
        gain: 1000.0 * entry.gain,
        handicap: 1000.0 * unit(entry) * (usual.prior.max(1e-9) / entry.prior.max(1e-9)).ln(),
        probability: Some((log_odds(entry) - max_log_odds).exp() / total),
    };
    entries.iter().map(score).collect()
}

/// The lead that a wrong family can have: some standard errors by chance, plus what real beds give by not being
/// symmetric in time. That is a fraction of the usual family's gain, as on logs or as on records, whichever is more.
fn wrong_lead(entry: &Entry, usual_gain: f64) -> f64 {
    let as_on_logs = PRIORS.asymmetry_of_logs * usual_gain;
    let as_on_records =
        (PRIORS.asymmetry_of_records * usual_gain).min(PRIORS.max_asymmetry_of_records);
    let by_asymmetry = as_on_logs.max(as_on_records).max(1e-3);
    PRIORS.chance_errors * entry.error + by_asymmetry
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
    if record == Record::Shots || probability < PRIORS.near_tie / 2.0 { 0.0 } else { probability }
}

/// Each family's weight in the wavelet. They add up to one.
pub(super) fn parts(probabilities: &[f64]) -> Vec<f64> {
    let threshold = PRIORS.near_tie * probabilities.iter().copied().fold(0.0, f64::max);
    let excess: Vec<f64> = probabilities.iter().map(|p| (p - threshold).max(0.0)).collect();
    let total: f64 = excess.iter().sum();
    excess.iter().map(|excess| excess / total).collect()
}

/// What the families that have a part in the wavelet have in common.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Character {
    /// The fraction of attenuation's dispersion that they leave in the traces, in whole hundredths.
    pub(super) dispersion: f64,
    /// Whether their phase is one and the same at all frequencies.
    pub(super) constant: bool,
}

impl Character {
    pub(super) fn of(scores: &[Score]) -> Self {
        let parts =
            parts(&scores.iter().map(|score| score.probability.unwrap_or(0.0)).collect::<Vec<_>>());
        let (mut dispersion, mut constant) = (0.0, true);
        for (score, part) in scores.iter().zip(parts).filter(|(_, part)| *part > 0.0) {
            dispersion += f64::from(score.candidate.disperses()) * part;
            constant &= matches!(score.candidate, Candidate::Zero | Candidate::Constant);
        }
        Self { dispersion: (100.0 * dispersion).round() / 100.0, constant }
    }
}

/// Whether a sparse earth is tested for. A stated colour says that the earth is dense. Shots are not tested, since
/// spikes fit their first breaks and ground roll, whatever the earth.
pub(super) fn may_be_sparse(record: Record, colour_stated: bool) -> bool {
    !colour_stated && record != Record::Shots
}

/// Whether what spikes fit may be bursts of a narrow band. That takes a raw record whose amplitudes are `uneven`, as are
/// those of a small shot that passes for a profile. On an even line of few reflectors, the envelope alone would give them away.
pub(super) fn may_be_bursts(record: Record, uneven: bool) -> bool {
    record == Record::Profile && uneven
}

/// Signs of a real earth, which is dense.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Signs {
    /// By how many standard errors 1/Q is above zero, if it was estimated.
    pub(super) q_significance: Option<f64>,
    /// The effective number of independent traces, if there are several traces.
    pub(super) independent_traces: Option<f64>,
}

/// The probability that the earth is sparse. It bears the burden of proof, so the weaker of its two tests counts.
pub(super) fn weigh_earth(sparseness: Sparseness, signs: Signs) -> f64 {
    let priors = &PRIORS.sparse;
    let repeated = signs.independent_traces.is_some_and(|count| count < priors.one_earth);
    let small = if repeated { priors.background_if_repeated } else { priors.background };
    let own = small.log_odds(sparseness.background);
    let surrogate = sparseness
        .surrogate_background
        .map(|fraction| priors.surrogate_background.log_odds(fraction));
    let attenuating = signs.q_significance.map_or(0.0, |z| priors.clear_attenuation.probability(z));
    let few = f64::from(signs.independent_traces.is_none());
    let against = priors.against_attenuation * attenuating + priors.against_few_traces * few;
    probability(own.min(surrogate.unwrap_or(own)) - against)
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Cues = Cues {
        ripple: 0.1,
        low_slope: 3.0,
        fade_db: 0.0,
        has_multiples: false,
        has_ground_roll: false,
    };

    fn known(record: Record, basis: Basis) -> Recognised {
        Recognised::known(record, basis).unwrap()
    }

    fn likeliest(record: Record, basis: Basis, cues: Cues) -> Candidate {
        let families = families(Phase::Auto, known(record, basis), cues);
        assert!((families.iter().map(|family| family.1).sum::<f64>() - 1.0).abs() < 1e-9);
        families.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
    }

    /// The weight of the second family of a `record` in the wavelet, if it leads the first by `lead` nats a sample.
    fn part_of_rival(record: Record, lead: f64) -> f64 {
        let mut entries: Vec<Entry> = (PRIORS.of_record(record).families.iter())
            .map(|&(candidate, prior)| Entry { candidate, prior, gain: 0.1, error: 0.005 })
            .collect();
        entries[1].gain += lead;
        let probabilities: Vec<f64> =
            weigh_phases(&entries).iter().map(|score| score.probability.unwrap()).collect();
        assert!((probabilities.iter().sum::<f64>() - 1.0).abs() < 1e-9);
        parts(&probabilities)[1]
    }

    #[test]
    fn the_prior_follows_the_record_and_the_signs_of_its_source() {
        let (bubbly, steep, fading) = (
            Cues { ripple: 0.8, ..PLAIN },
            Cues { low_slope: 7.0, ..PLAIN },
            Cues { fade_db: 15.0, ..PLAIN },
        );
        assert_eq!(likeliest(Record::Stack, Basis::NoSign, PLAIN), Candidate::Constant);
        assert_eq!(likeliest(Record::Stack, Basis::NoSign, steep), Candidate::Constant);
        assert_eq!(likeliest(Record::Stack, Basis::NoSign, fading), Candidate::Causal);
        assert_eq!(
            likeliest(Record::Stack, Basis::NoSign, Cues { fade_db: 15.0, ..steep }),
            Candidate::Sweep
        );
        assert_eq!(likeliest(Record::Stack, Basis::Headers, fading), Candidate::Constant);
        assert_eq!(likeliest(Record::Profile, Basis::FirstArrivals, PLAIN), Candidate::Causal);
        assert_eq!(likeliest(Record::Profile, Basis::FirstArrivals, bubbly), Candidate::AirGun);
        assert_eq!(likeliest(Record::Shots, Basis::FirstArrivals, bubbly), Candidate::Causal);
        let marine = Cues { has_multiples: true, ..bubbly };
        assert_eq!(likeliest(Record::Profile, Basis::FirstArrivals, marine), Candidate::Multiples);
        assert_eq!(
            families(Phase::Zero, known(Record::Shots, Basis::Stated), marine),
            [(Candidate::Zero, 1.0)]
        );
    }

    #[test]
    fn weak_evidence_leaves_the_usual_family_alone_and_a_tie_is_crossed_smoothly() {
        for record in [Record::Stack, Record::Profile, Record::Shots] {
            let parts: Vec<f64> =
                (-100..800).map(|step| part_of_rival(record, 1e-4 * f64::from(step))).collect();
            assert_eq!((parts[100], parts[899]), (0.0, 1.0), "{record:?}");
            assert!(
                parts.windows(2).all(|pair| (0.0..0.02).contains(&(pair[1] - pair[0]))),
                "{record:?}"
            );
        }
        assert!(
            part_of_rival(Record::Stack, 0.03) > 0.9 && part_of_rival(Record::Shots, 0.03) == 0.0
        );
        assert_eq!(part_of_rival(Record::Stack, f64::NAN), 0.0);
    }

    #[test]
    fn a_wavelet_is_constant_only_if_no_rival_has_a_part_in_it() {
        let of = |constant: f64| {
            let score = |candidate, probability| Score {
                candidate,
                gain: 0.0,
                handicap: 0.0,
                probability: Some(probability),
            };
            Character::of(&[
                score(Candidate::Constant, constant),
                score(Candidate::Causal, 1.0 - constant),
            ])
        };
        assert_eq!(of(0.9), Character { dispersion: 0.0, constant: true });
        assert_eq!(of(0.5), Character { dispersion: 0.5, constant: false });
    }

    #[test]
    fn mutual_information_runs_only_where_the_score_is_blind_and_the_traces_differ() {
        let sees = |gain: f64, traces: f64, record: Record| {
            let score =
                Score { candidate: Candidate::Constant, gain, handicap: 0.0, probability: None };
            only_mutual_information_sees(&[score], traces, record)
        };
        assert!(sees(5.0, 12.0, Record::Stack) > 0.99);
        assert_eq!(
            [
                sees(60.0, 12.0, Record::Stack),
                sees(5.0, 2.0, Record::Stack),
                sees(5.0, 12.0, Record::Shots)
            ],
            [0.0; 3]
        );
    }

    #[test]
    fn a_sparse_earth_bears_the_burden_of_proof() {
        let unrelated = Signs { q_significance: Some(0.0), independent_traces: Some(20.0) };
        let is_sparse = |background: f64, surrogate_background: Option<f64>, signs: Signs| {
            weigh_earth(Sparseness { background, surrogate_background }, signs) > 0.5
        };
        assert!(is_sparse(0.03, None, unrelated) && !is_sparse(0.06, None, unrelated));
        assert!(is_sparse(0.0, Some(0.7), unrelated) && !is_sparse(0.0, Some(0.3), unrelated));
        assert!(!is_sparse(0.03, None, Signs { q_significance: Some(8.0), ..unrelated }));
        let repeated = Signs { independent_traces: Some(1.0), ..unrelated };
        assert!(is_sparse(0.0, None, repeated) && !is_sparse(0.01, None, repeated));
        assert!(!is_sparse(0.045, None, Signs { independent_traces: None, ..unrelated }));
    }

    #[test]
    fn known_shots_and_a_stated_colour_are_not_tested_for_sparseness() {
        assert!(may_be_sparse(Record::Stack, false) && may_be_sparse(Record::Profile, false));
        assert!(!may_be_sparse(Record::Shots, false) && !may_be_sparse(Record::Stack, true));
    }
}
