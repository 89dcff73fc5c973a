//! From a sample of traces to a model and the decision behind it.

mod bent;
mod cost;
mod dense;
mod echoes;
mod evidence;
mod families;
mod phases;
mod rotation;
mod sparse;
mod spikiness;
mod stack;
mod starts;

use std::ops::Range;

use blindseis_field::{Balance, Conditions, Prepared, Q, recorded_noise, stationary};
use blindseis_signal::{Error, Observer, Outline, Section, Stage, TraceModel, Wavelet};

use crate::decision::is_dense;
use crate::{Decision, Phase};
use evidence::Evidence;
pub use starts::starts;

/// The power of real logs' reflectivity rises as frequency to this power: 0.4 to 1.3 for eight logs
/// in ten. Blindly it cannot be told from the wavelet, so it is a prior.
const USUAL_COLOUR: f64 = 0.8;
/// A few traces cannot show which frequencies are noise, so their high ones are raised less. At
/// three single-trace well ties the correlation with the log falls as the colour rises from this.
/// Single traces of lines built on logs go from 0.82 to 0.88 with it, and to 0.90 with 0.8.
const CAUTIOUS_COLOUR: f64 = 0.2;
/// A few reflectors make the spectrum wander with time. On 50 lossless sparse sections 1/Q came to
/// 4.1 standard errors at most, so there it must reach this many.
const SPARSE_SIGNIFICANCE: f64 = 6.0;

/// Settings of [`estimate`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From the wavelet's first sample to its last. Default: as long as the evidence supports.
    pub wavelet_length_ms: Option<f64>,
    /// Default [`Phase::Auto`].
    pub phase: Phase,
    /// Default [`Q::Auto`].
    pub q: Q,
    /// Takes the earth as dense, with a power that rises as frequency to this power. Default: the
    /// evidence decides between a sparse, white earth and a dense one of colour 0.8.
    pub colour: Option<f64>,
    /// Whether a slow gain is used. Default: unless the earth is sparse and its amplitudes are even.
    pub gain: Option<bool>,
    /// The samples of each trace to estimate from. Default: all.
    pub design: Option<Range<usize>>,
    /// Fixes the random numbers of the search under a sparse earth. Nothing else depends on it.
    pub seed: u64,
}

/// The result of [`estimate`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The wavelet, with its largest sample at +1, and stationary statistics.
    pub model: TraceModel,
    /// The gain that the statistics describe the traces after.
    pub gain: Option<Balance>,
    /// How the traces depart from that model. A dense earth always has them, with levels.
    pub conditions: Option<Conditions>,
    /// Whether the noise is what neighbouring traces do not share.
    pub lateral_noise: bool,
    /// The ranking of the candidates.
    pub decision: Decision,
    /// Under a sparse earth, the start that stochastic EM grew from.
    pub start: Option<String>,
    /// A 95% interval for the true constant phase less the wavelet's, unless the phase was stated.
    pub phase_interval_degrees: Option<[f64; 2]>,
}

/// Estimates the one wavelet of `sample`, whose traces are neighbours unless a dead one lies between.
///
/// # Errors
/// If the traces are all zero or too short, a setting is out of range, or the observer cancels.
pub fn estimate(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    observer.progress(Stage::Estimating, 0, Some(1));
    let balance = Balance::for_period(Outline::of(sample, None)?.period());
    let (gain, length) =
        ((settings.gain != Some(false)).then_some(balance), settings.length(sample)?);
    let prepared = Prepared::new(sample, gain, settings.design())?;
    let usual = if prepared.has_few_traces() { CAUTIOUS_COLOUR } else { USUAL_COLOUR };
    let evidence = Evidence::of(prepared, settings.q, settings.colour.unwrap_or(usual), length)?;
    evidence.conditions.validate()?;
    let outputs = spikiness::Spikiness::of(&evidence);
    let decide = |ranking: &dense::Ranking| {
        let (wavelet, interval) = ranking.best(&evidence, settings.phase, length, observer)?;
        let trial = || sparse::background(&evidence, &wavelet, observer);
        let background = settings.colour.is_none().then(trial).transpose()?;
        Ok::<_, Error>((wavelet, interval, background))
    };
    let (mut ranking, (mut wavelet, mut interval, mut background)) =
        dense::Ranking::of(&evidence, &outputs, settings.phase, decide, observer)?;
    // A sparse earth gets a search of its own, so the slowest candidate would be wasted on it.
    if is_dense(background)
        && ranking.try_mutual_information(
            &evidence,
            sample,
            settings.wavelet_length_ms,
            observer,
        )?
    {
        (wavelet, interval, background) = decide(&ranking)?;
    }
    let mut decision = Decision::ranking(ranking.scores, background);
    (decision.raw, decision.odd_traces) = (evidence.prepared.raw, evidence.prepared.odd_traces);
    (decision.independent_traces, decision.q_significance) =
        (evidence.independent_traces, evidence.q_significance);
    if decision.is_dense() {
        return Ok(Estimate {
            model: dense::statistics(&evidence, wavelet)?,
            gain,
            conditions: Some(evidence.conditions(decision.phase().disperses())),
            lateral_noise: evidence.lateral_noise,
            decision,
            start: None,
            phase_interval_degrees: interval,
        });
    }

    let significant = evidence.q_significance.is_none_or(|z| z >= SPARSE_SIGNIFICANCE);
    let conditions = evidence.conditions(decision.phase().disperses()).without_levels();
    let conditions =
        Some(conditions).filter(|conditions| significant && conditions.absorption.is_some());
    let gain = gain
        .filter(|gain| settings.gain.is_some() || conditions.is_some() || gain.is_needed(sample));
    let traces = stationary(sample, gain, conditions.as_ref(), settings.design())?;
    let averaged =
        (evidence.conditions.reach >= 4 && conditions.is_none()).then_some(evidence.mixed);
    let sparse::Found { model, start, averaged_margin } =
        sparse::estimate(&traces, averaged, settings.wavelet_length_ms, settings.seed, observer)?;
    let model = sparse::constrained(model, settings.phase, &traces, settings.seed, observer)?;
    let margin = (!matches!(settings.phase, Phase::Zero | Phase::Causal))
        .then(|| sparse::phase_margin(&traces, &model, evidence.independent_traces))
        .transpose()?
        .map(|margin| averaged_margin.map_or(margin, |averaged| averaged.min(margin)));
    let mut found = Estimate {
        model,
        gain,
        conditions,
        lateral_noise: false,
        decision,
        start: Some(start),
        phase_interval_degrees: margin.map(|margin| [-margin, margin]),
    };
    found.model = found.with_recorded_noise(found.model.clone(), sample, settings)?;
    Ok(found)
}

impl Estimate {
    /// The model of one `window` or gather of the line, under the line's decision. `before` is the
    /// wavelet of the window next to it.
    ///
    /// # Errors
    /// As for [`estimate`].
    pub fn follow(
        &self,
        window: &Section,
        before: &Wavelet,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<TraceModel, Error> {
        observer.check()?;
        let Some(conditions) = self.conditions.as_ref().filter(|_| self.decision.is_dense()) else {
            let traces =
                stationary(window, self.gain, self.conditions.as_ref(), settings.design())?;
            let model = sparse::follow(
                &traces,
                before,
                settings.wavelet_length_ms,
                settings.seed,
                observer,
            )?;
            let model =
                sparse::constrained(model, settings.phase, &traces, settings.seed, observer)?;
            return self.with_recorded_noise(model, window, settings);
        };
        let q = conditions.absorption.map_or(Q::Off, |absorption| Q::Value(absorption.q()));
        let (prepared, length) =
            (Prepared::new(window, self.gain, settings.design())?, settings.length(window)?);
        let evidence = Evidence::of(prepared, q, conditions.colour, length)?;
        let wavelet = dense::follow(
            &evidence,
            &self.model.wavelet,
            self.decision.phase(),
            settings.phase,
            length,
        )?;
        dense::statistics(&evidence, wavelet)
    }

    fn with_recorded_noise(
        &self,
        mut model: TraceModel,
        sample: &Section,
        settings: &Settings,
    ) -> Result<TraceModel, Error> {
        if self.conditions.is_some() {
            model.noise = recorded_noise(sample, self.gain, settings.design())?;
        }
        Ok(model)
    }
}

impl Settings {
    fn design(&self) -> Range<usize> {
        self.design.clone().unwrap_or(0..usize::MAX)
    }

    /// The wavelet's length in samples, if it is given.
    fn length(&self, sample: &Section) -> Result<Option<usize>, Error> {
        self.wavelet_length_ms.map(|ms| Ok(Outline::of(sample, Some(ms))?.length())).transpose()
    }
}
