//! A sample of recorded traces, made fit to be measured.

use std::ops::Range;

use blindseis_signal::{Error, Noise, Outline, Section};
use rayon::prelude::*;

use crate::cues::{Cues, FEWEST_TRACES};
use crate::{Balance, Conditions, Recognised, Record, VaryingFilter, hum, odd};

/// Traces after their gain, without hum, and with odd traces, bursts and all that lies outside the
/// design window set to zero. The quiet before the first arrival is kept.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prepared {
    /// The traces.
    pub traces: Section,
    /// For each, the sample at which its travel time starts.
    pub origins: Vec<usize>,
    /// What is known so far: the period, the hum, and where travel time starts.
    pub conditions: Conditions,
    /// The gain that the traces have had, which starts where travel time does.
    pub gain: Option<Balance>,
    /// The kind of record.
    pub recognised: Recognised,
    /// Whether that is any but a stack.
    pub raw: bool,
    /// How many odd traces were left out.
    pub odd_traces: usize,
}

impl Prepared {
    /// Prepares the `design` samples of `sample`, whose traces are neighbours unless a dead one
    /// lies between them.
    ///
    /// # Errors
    /// If what is left is all zero or too short.
    pub fn new(
        sample: &Section,
        gain: Option<Balance>,
        design: Range<usize>,
    ) -> Result<Self, Error> {
        Self::of_record(sample, gain, design, None)
    }

    /// Like [`new`](Self::new), where the kind of record may be `known` already.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    #[doc(hidden)]
    pub fn of_record(
        sample: &Section,
        gain: Option<Balance>,
        design: Range<usize>,
        known: Option<Recognised>,
    ) -> Result<Self, Error> {
        let samples = sample.samples();
        let balance = |section: &Section| match gain {
            Some(gain) => gain.prepare(section),
            None => Ok(section.clone()),
        };
        let balanced = balance(sample)?;
        let odd = odd::find(sample, &balanced);
        let keep_design = |mut data: Vec<f32>| {
            for (index, trace) in data.chunks_mut(samples).enumerate() {
                let start = if odd.contains(&index) { samples } else { design.start.min(samples) };
                trace[..start].fill(0.0);
                trace[design.end.min(samples)..].fill(0.0);
            }
            sample.with_data(data)
        };
        let balanced = keep_design(balanced.into_data())?;
        let period = Outline::of(&balanced, None)?.period();
        let ((hum, mut data), cues) = rayon::join(
            || {
                let without_bursts =
                    gain.map_or_else(|| sample.data().to_vec(), |gain| gain.mute_bursts(sample));
                (hum::find(&balanced), without_bursts)
            },
            || Cues::of(sample, period),
        );

        let recognised = known.unwrap_or(cues.record());
        let mut conditions = Conditions::new(period);
        conditions.from_first_arrival = cues.has_arrivals(recognised.record);
        let gain = gain.map(|gain| gain.starting(conditions.from_first_arrival));
        conditions.hum_hz =
            hum.into_iter().map(|cycles| cycles * 1000.0 / sample.dt_ms()).collect();
        data.par_chunks_mut(samples).for_each(|trace| {
            let (even, _) = conditions.condition(trace, gain, sample.dt_ms());
            trace.copy_from_slice(&even);
        });
        let origins: Vec<usize> =
            sample.data().par_chunks(samples).map(|trace| conditions.origin(trace)).collect();
        Ok(Self {
            traces: keep_design(data)?,
            origins,
            conditions,
            raw: recognised.record != Record::Stack,
            recognised,
            gain,
            odd_traces: odd.len(),
        })
    }

    /// How much the samples `travel` after the first that are used count towards the wavelet.
    ///
    /// Below a sea floor multiples build up with time, and the first 30 periods show the source best. On the
    /// Viking Graben line a weight that fades over them brings the wavelet nearer to the measured signature.
    pub fn emphasis(&self, travel: f64) -> f64 {
        match self.recognised.record {
            Record::Profile => 0.01 + (-travel.max(0.0) / (30.0 * self.conditions.period)).exp(),
            _ => 1.0,
        }
    }

    /// Whether the traces look like a shot record.
    pub fn is_shot(&self) -> bool {
        self.recognised.record == Record::Shots
    }

    /// Whether there are too few live traces for neighbours to measure the noise.
    pub fn has_few_traces(&self) -> bool {
        self.runs().iter().map(|run| run.len()).sum::<usize>() < FEWEST_TRACES
    }

    /// The runs of neighbouring live traces.
    pub fn runs(&self) -> Vec<Range<usize>> {
        crate::reach::runs(&self.traces)
    }
}

/// The `design` samples of `sample` as an estimator of one stationary wavelet should see them:
/// after any `gain`, and with any absorption of `conditions` undone.
///
/// # Errors
/// If no sample is left.
pub fn stationary(
    sample: &Section,
    gain: Option<Balance>,
    conditions: Option<&Conditions>,
    design: Range<usize>,
) -> Result<Section, Error> {
    let mut traces = gain.map_or_else(|| Ok(sample.clone()), |gain| gain.prepare(sample))?;
    if let Some((conditions, absorption)) = conditions.and_then(|all| Some((all, all.absorption?)))
    {
        let (dt_ms, period) = (sample.dt_ms(), conditions.period);
        let (knots, bins) = (conditions.knots(sample.samples()), 16 * period as usize + 1);
        // The gain has evened out the dominant frequency. No other is raised 14 dB above it.
        let undo = |travel_ms: f64| {
            let factor = |cycles: f64| {
                absorption.factor(cycles * 1000.0 / dt_ms, travel_ms - conditions.wavelet_ms)
            };
            let dominant = factor(period.recip()).norm();
            let relative = (0..bins).map(|k| factor(0.5 * k as f64 / (bins - 1) as f64) / dominant);
            relative.map(|z| 1.01 * z.conj() / (z.norm_sqr() + 0.01)).collect()
        };
        let filter = VaryingFilter::new(knots, knots.times_ms(dt_ms).map(undo), bins / 2);
        // Later, twice the dominant frequency is lost beyond that limit, so the trace is left out.
        let useful =
            (conditions.wavelet_ms / dt_ms + (0.5 * absorption.q()).max(40.0) * period) as usize;
        let mut data = Vec::with_capacity(sample.data().len());
        for (raw, trace) in sample.iter().zip(traces.iter()) {
            let (origin, end) = (conditions.origin(raw), data.len() + raw.len());
            data.extend(
                filter
                    .apply_live(trace, origin as isize)
                    .into_iter()
                    .take(origin.saturating_add(useful)),
            );
            data.resize(end, 0.0);
        }
        traces = sample.with_data(data)?;
    }
    traces.window(0..usize::MAX, design)
}

/// The white noise of the `design` samples of `sample` after any `gain`, and no less than -25 dB.
/// Undoing absorption raises the noise, but a solver meets it as it was recorded.
///
/// # Errors
/// If the samples are all zero or too few.
pub fn recorded_noise(
    sample: &Section,
    gain: Option<Balance>,
    design: Range<usize>,
) -> Result<Noise, Error> {
    let traces = stationary(sample, gain, None, design)?;
    Noise::white(Outline::of(&traces, None)?.noise_variance().max(0.003 * traces.power()))
}
