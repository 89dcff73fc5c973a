//! The source's wavelet under a dense earth: the families of phase, fitted, weighed and blended.

use blindseis_signal::fft::Complex64;
use blindseis_signal::{Error, Observer, Section, Wavelet, merit};
use rayon::prelude::*;

use super::evidence::Evidence;
use super::phase::{self, Fitted, Rotation, Traces, minimum_phase};
use super::priors::PRIORS;
use super::rank::{self, Character, Cues, Entry};
use super::score::Outputs;
use super::settings::Settings;
use super::wavelet::{self, Offset, advanced, offset};
use crate::{Candidate, Phase, Score};

/// The wavelet, and how sure its phase is.
pub(super) struct SourceWavelet {
    pub(super) wavelet: Wavelet,
    /// The fraction of attenuation's dispersion that the traces hold, from zero to one.
    pub(super) dispersion: f64,
    /// The most probable first.
    pub(super) scores: Vec<Score>,
    pub(super) phase_interval_degrees: Option<[f64; 2]>,
}

impl SourceWavelet {
    /// Attenuation disperses, unless the wavelet has the constant phase of processed data.
    pub(super) fn given(wavelet: &Wavelet) -> Result<Self, Error> {
        let dispersion = f64::from(!merit::has_constant_phase(wavelet)?);
        Ok(Self {
            wavelet: wavelet.clone(),
            dispersion,
            scores: Vec::new(),
            phase_interval_degrees: None,
        })
    }

    /// `sample` holds the traces as they were recorded.
    pub(super) fn blind(
        evidence: &Evidence,
        sample: &Section,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
        let may_turn = settings.may_turn();
        let traces = Traces { evidence, outputs: &Outputs::of(evidence), may_turn, observer };
        let (fits, mut scores) = fit_and_weigh(traces, sample, settings)?;
        let probabilities: Vec<f64> = scores.iter().filter_map(|score| score.probability).collect();
        let Character { dispersion, constant } = Character::of(&scores);

        let mut phase = blend(&evidence.amplitude, &fits, &rank::parts(&probabilities));
        if !constant {
            phase = advanced(&phase, wavelet::time_zero(evidence, &phase, dispersion));
        }
        let wavelet = wavelet::with_phase(evidence, &phase, constant)?;
        let polarity = if let Some(inverse) = &settings.inverse_wavelet {
            wavelet::true_polarity(&wavelet, inverse)
        } else if dispersion > 0.5 {
            // A causal wavelet's first motion is positive, as in spiking deconvolution.
            offset(
                &evidence.amplitude,
                &phase,
                &minimum_phase(&evidence.amplitude, PRIORS.roll_off),
            )
            .sign
        } else {
            wavelet::polarity(&wavelet)
        };

        let about_blend = |(fit, &probability): (&Fitted, &f64)| {
            (
                fit.rotation.shifted(offset(&evidence.amplitude, &fit.phase, &phase).degrees),
                probability,
            )
        };
        let rotations: Vec<(Rotation, f64)> =
            fits.iter().zip(&probabilities).map(about_blend).collect();
        scores
            .sort_by(|a, b| b.probability.unwrap_or(0.0).total_cmp(&a.probability.unwrap_or(0.0)));
        Ok(Self {
            wavelet: wavelet.scaled(polarity)?,
            dispersion,
            scores,
            phase_interval_degrees: may_turn.then(|| Rotation::mixture(&rotations).interval()),
        })
    }
}

/// Each family that the settings and the record allow, and its score.
fn fit_and_weigh(
    traces: Traces<'_>,
    sample: &Section,
    settings: &Settings,
) -> Result<(Vec<Fitted>, Vec<Score>), Error> {
    let (evidence, spikiness) = (traces.evidence, traces.outputs.with_dispersion(false));
    let cues = Cues {
        ripple: evidence.low_ripple(),
        low_slope: evidence.low_slope(),
        fade_db: evidence.fade_db(),
        has_multiples: settings.inverse_wavelet.is_some(),
        has_ground_roll: evidence.conditions.shots.is_some_and(|shots| shots.may_be_noisy()),
    };
    let families = rank::families(settings.phase, evidence.prepared.recognised, cues);
    let fits = families
        .par_iter()
        .map(|&(candidate, _)| phase::fit(candidate, traces, settings.inverse_wavelet.as_ref()));
    let mut fits: Vec<Fitted> = fits.collect::<Result<_, _>>()?;
    let entry = |(fit, &(_, prior)): (&Fitted, &(Candidate, f64))| {
        Entry::of(fit, prior, &fits[0], spikiness)
    };
    let mut scores = rank::weigh_phases(&fits.iter().zip(&families).map(entry).collect::<Vec<_>>());

    // Mutual information takes as long as all the rest, so it runs only where it can count.
    let probability =
        rank::only_mutual_information_sees(&scores, evidence.independent_traces, evidence.record());
    if probability > 0.0
        && !cues.has_multiples
        && matches!(settings.phase, Phase::Auto | Phase::Free)
    {
        let found = phase::fit_mutual_information(traces, sample, settings.wavelet_length_ms);
        traces.observer.check()?;
        if let Ok(fit) = found {
            let gain = 1000.0 * Entry::of(&fit, probability, &fits[0], spikiness).gain;
            for score in &mut scores {
                score.probability = score.probability.map(|own| own * (1.0 - probability));
            }
            scores.push(Score {
                candidate: fit.candidate,
                gain,
                handicap: 0.0,
                probability: Some(probability),
            });
            fits.push(fit);
        }
    }
    Ok((fits, scores))
}

/// The phase of the weighted mean of the families' wavelets, each at the leader's time and polarity.
fn blend(amplitude: &[f64], fits: &[Fitted], parts: &[f64]) -> Vec<f64> {
    let leader =
        (0..parts.len()).fold(0, |best, at| if parts[at] > parts[best] { at } else { best });
    let mut sum: Vec<Complex64> = fits[leader]
        .phase
        .iter()
        .map(|&phase| Complex64::from_polar(parts[leader], phase))
        .collect();
    for at in (0..parts.len()).filter(|&at| at != leader && parts[at] > 0.0) {
        let Offset { delay, sign, .. } = offset(amplitude, &fits[at].phase, &fits[leader].phase);
        for (sum, phase) in sum.iter_mut().zip(advanced(&fits[at].phase, delay)) {
            *sum += Complex64::from_polar(sign * parts[at], phase);
        }
    }
    sum.iter().map(|z| z.arg()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn band() -> Vec<f64> {
        (0..=256).map(|k| (-((f64::from(k) - 70.0) / 35.0).powi(2)).exp()).collect()
    }

    fn constant(degrees: f64, delay: f64) -> Vec<f64> {
        advanced(&[degrees.to_radians(); 257], -delay)
    }

    #[test]
    fn an_offset_gives_back_a_rotation_a_delay_and_a_sign() {
        let turned = offset(&band(), &constant(40.0, 3.3), &constant(0.0, 0.0));
        assert!((turned.degrees - 40.0).abs() < 4.0, "{}", turned.degrees);
        let reversed = offset(&band(), &constant(180.0, -2.6), &constant(0.0, 0.0));
        assert!(reversed.sign == -1.0 && (reversed.delay + 2.6).abs() < 0.01, "{}", reversed.delay);
    }

    #[test]
    fn a_tie_blends_to_the_phase_between_whatever_the_delays_and_signs() {
        let fitted = |phase: Vec<f64>| Fitted {
            candidate: Candidate::Free,
            phase,
            rotation: Rotation::posterior(&[], 0.0, PRIORS.rotation_of_fitted),
            costs: Vec::new(),
        };
        let fits = [fitted(constant(0.0, 0.0)), fitted(constant(230.0, 7.5))];
        let found = offset(&band(), &blend(&band(), &fits, &[0.5, 0.5]), &fits[0].phase);
        assert!((found.degrees - 25.0).abs() < 4.0, "{}", found.degrees);
    }
}
