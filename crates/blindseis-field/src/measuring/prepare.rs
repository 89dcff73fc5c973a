//! A sample of recorded traces, made fit to be measured.

use std::ops::Range;

use blindseis_signal::samples::runs_of_traces;
use blindseis_signal::{Error, Outline, Section};
use rayon::prelude::*;

use crate::conditioning::{Balance, hum, odd};
use crate::conditions::Conditions;
use crate::record::cues::{Cues, FEWEST_TRACES};
use crate::record::{Recognised, Record};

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
        let (samples, dt_ms) = (sample.samples(), sample.dt_ms());

        // A first gain shows the odd traces, the dominant period and the hum.
        let balanced = gain.map_or_else(|| Ok(sample.clone()), |gain| gain.prepare(sample))?;
        let odd = odd::find(sample, &balanced);
        let balanced =
            sample.with_data(only_design(balanced.into_data(), samples, &design, &odd))?;
        let period = Outline::of(&balanced, None)?.period();
        let (hum, cues) = rayon::join(|| hum::find(&balanced), || Cues::of(sample, period));

        let recognised = known.unwrap_or(cues.record());
        let mut conditions = Conditions::new(period);
        conditions.from_first_arrival = cues.has_arrivals(recognised.record);
        conditions.hum_hz = hum.into_iter().map(|cycles| cycles * 1000.0 / dt_ms).collect();

        // The traces that are measured get what a solver will give them: no hum, and then the gain.
        let gain = gain.map(|gain| gain.starting(conditions.from_first_arrival));
        let mut data = gain.map_or_else(|| sample.data().to_vec(), |gain| gain.mute_bursts(sample));
        data.par_chunks_mut(samples).for_each(|trace| {
            let (even, _) = conditions.condition(trace, gain, dt_ms);
            trace.copy_from_slice(&even);
        });
        let origins =
            sample.data().par_chunks(samples).map(|trace| conditions.origin(trace)).collect();
        Ok(Self {
            traces: sample.with_data(only_design(data, samples, &design, &odd))?,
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
        runs_of_traces(&self.traces)
    }
}

/// Mutes the `odd` traces of `data`, and all that lies outside the `design` samples.
fn only_design(
    mut data: Vec<f32>,
    samples: usize,
    design: &Range<usize>,
    odd: &[usize],
) -> Vec<f32> {
    for (index, trace) in data.chunks_mut(samples).enumerate() {
        if odd.contains(&index) {
            trace.fill(0.0);
        }
        trace[..design.start.min(samples)].fill(0.0);
        trace[design.end.min(samples)..].fill(0.0);
    }
    data
}
