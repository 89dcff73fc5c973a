//! From a sample of traces to a model and the decision behind it.

mod evidence;
mod excerpts;
mod follow;
mod phase;
mod priors;
mod rank;
mod score;
mod settings;
mod source;
mod sparse;
mod statistics;
mod wavelet;

use blindseis_field::{Balance, Conditions, Prepared, Q, recorded_noise, stationary};
use blindseis_signal::{Error, Observer, Section, Stage, TraceModel, Wavelet};

use crate::Decision;
use evidence::Evidence;
use priors::PRIORS;
pub use settings::Settings;
use source::SourceWavelet;
pub use sparse::starts;

/// The result of [`estimate`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The wavelet, and stationary statistics. Unless it was given, its largest sample has a size of one.
    pub model: TraceModel,
    /// The AGC, if any. The statistics describe the traces after it.
    pub gain: Option<Balance>,
    /// How the traces depart from that model. A dense earth always has them, with levels.
    pub conditions: Option<Conditions>,
    /// Whether the noise is what neighbouring traces do not share.
    pub lateral_noise: bool,
    /// Under a dense earth, the fraction of the output's energy that trace mixing removes.
    pub averaged_away: f64,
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
    let (sample, settings) = &excerpts::of(sample, settings)?;
    let evidence = measure(sample, None, settings, observer)?;
    let source = SourceWavelet::blind(&evidence, sample, settings, observer)?;
    let decision = decide(sample, &evidence, &source, settings, observer)?;
    let dense = Estimate::dense(&evidence, source, decision)?;
    if dense.decision.is_dense() {
        return Ok(dense);
    }
    dense.into_sparse(sample, evidence, settings, observer)
}

/// Like [`estimate`], for a known `wavelet` at the traces' sample interval: only the statistics and the conditions are
/// estimated. Returns `None` if the earth is sparse.
///
/// # Errors
/// As for [`estimate`].
pub fn estimate_with_wavelet(
    wavelet: &Wavelet,
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Option<Estimate>, Error> {
    let (sample, settings) = &excerpts::of(sample, settings)?;
    let evidence = measure(sample, Some(wavelet), settings, observer)?;
    let source = SourceWavelet::given(wavelet)?;
    let decision = decide(sample, &evidence, &source, settings, observer)?;
    if !decision.is_dense() {
        return Ok(None);
    }
    let estimated = settings.q == Q::Auto && settings.colour.is_none();
    let evidence = match evidence.q_for_a_real_colour().filter(|_| estimated) {
        Some(q) => Evidence::of(
            evidence.prepared,
            &Settings { q: Q::Value(q), ..settings.clone() },
            Some(wavelet),
        )?,
        None => evidence,
    };
    Estimate::dense(&evidence, source, decision).map(Some)
}

/// Measures the evidence, after any AGC.
fn measure(
    sample: &Section,
    given: Option<&Wavelet>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Evidence, Error> {
    observer.progress(Stage::Estimating, 0, Some(1));
    let gain = (settings.gain != Some(false)).then(|| Balance::for_sample(sample)).transpose()?;
    let prepared = Prepared::of_record(sample, gain, settings.design(), settings.record)?;
    Evidence::of(prepared, settings, given)
}

/// Tests for a sparse earth, unless that is ruled out, and records all that was decided.
fn decide(
    sample: &Section,
    evidence: &Evidence,
    source: &SourceWavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Decision, Error> {
    let record = evidence.prepared.recognised;
    let uneven = evidence.prepared.gain.is_some_and(|gain| gain.is_needed(sample));
    let sparseness = match rank::may_be_sparse(record.record, settings.colour.is_some()) {
        true => Some(sparse::Sparseness::of(
            evidence,
            &source.wavelet,
            rank::may_be_bursts(record.record, uneven),
            observer,
        )?),
        false => None,
    };
    let signs = rank::Signs {
        q_significance: evidence.q_significance,
        independent_traces: (!evidence.prepared.has_few_traces())
            .then_some(evidence.independent_traces),
    };
    Ok(Decision {
        background: sparseness.map(|sparseness| sparseness.background),
        sparse_probability: Some(
            sparseness.map_or(0.0, |sparseness| rank::weigh_earth(sparseness, signs)),
        ),
        record: Some(record),
        scores: source.scores.clone(),
        raw: evidence.prepared.raw,
        independent_traces: evidence.independent_traces,
        odd_traces: evidence.prepared.odd_traces,
        q_significance: evidence.q_significance,
    })
}

impl Estimate {
    fn dense(
        evidence: &Evidence,
        source: SourceWavelet,
        decision: Decision,
    ) -> Result<Self, Error> {
        Ok(Self {
            model: statistics::statistics(evidence, source.wavelet)?,
            gain: evidence.prepared.gain,
            conditions: Some(evidence.conditions(source.dispersion)),
            lateral_noise: evidence.lateral_noise,
            averaged_away: evidence.averaged_away,
            decision,
            start: None,
            phase_interval_degrees: source.phase_interval_degrees,
        })
    }

    /// Estimates again, for a white earth of separate spikes. Only clear attenuation is kept of the dense one's
    /// conditions, and AGC only if the traces need it.
    fn into_sparse(
        mut self,
        sample: &Section,
        evidence: Evidence,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
        let clear = evidence.q_significance.is_none_or(|z| z >= PRIORS.sparse_q_significance);
        let attenuating =
            self.conditions.filter(|conditions| clear && conditions.absorption.is_some());
        self.conditions = attenuating.as_ref().map(Conditions::without_levels);
        self.gain = self.gain.filter(|gain| {
            settings.gain.is_some() || attenuating.is_some() || gain.is_needed(sample)
        });
        (self.lateral_noise, self.averaged_away) = (false, 0.0);
        let traces = stationary(sample, self.gain, self.conditions.as_ref(), settings.design())?;

        let averaged =
            (evidence.conditions.reach >= 4 && attenuating.is_none()).then_some(evidence.mixed);
        let sparse::Found { model, start, averaged_margin } =
            sparse::estimate(&traces, averaged, settings, observer)?;
        let model = sparse::constrained(model, &traces, settings, observer)?;
        let polarity = match &settings.inverse_wavelet {
            Some(inverse) => wavelet::true_polarity(&model.wavelet, inverse),
            None => wavelet::polarity(&model.wavelet),
        };
        let model = model.rescaled(1.0, polarity)?;
        if let Some([low, high]) = self.phase_interval_degrees {
            let margin = sparse::phase_margin(&traces, &model, evidence.independent_traces)?;
            let margin = averaged_margin.map_or(margin, |averaged| averaged.min(margin));
            // Towards a tie between the earths, the interval widens to that of the dense one.
            let sparse = self.decision.sparse_probability.unwrap_or(1.0);
            let margin = margin.max(rank::parts(&[1.0 - sparse, sparse])[0] * (high - low));
            self.phase_interval_degrees = Some([-margin, margin]);
        }
        self.start = Some(start);
        self.model = self.with_recorded_noise(model, sample, settings)?;
        Ok(self)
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
