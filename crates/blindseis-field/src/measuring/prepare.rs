//! A sample of recorded traces, made fit to be measured.

use std::ops::Range;

use blindseis_signal::samples::live_trace_ranges;
use blindseis_signal::{Error, Outline, Section};
use rayon::prelude::*;

use super::reflections::only_reflections;
use crate::conditioning::{Balance, odd};
use crate::conditions::Conditions;
use crate::record::cues::{Cues, MIN_TRACES};
use crate::record::{Basis, Recognised, Record};

/// Traces after AGC and hum removal. Odd traces, bursts and all outside the design window are zero. Shots also lose their
/// pre-first-break noise, and their ground roll and other noise that stands above the reflections.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Prepared {
    /// The traces.
    pub traces: Section,
    /// For each, the sample at which its travel time starts.
    pub origins: Vec<usize>,
    /// What is known so far: the period, the hum, and where travel time starts.
    pub conditions: Conditions,
    /// The AGC that the traces have had, which starts where travel time does.
    pub gain: Option<Balance>,
    /// The kind of record.
    pub recognised: Recognised,
    /// Whether the record is of any kind but a stack.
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
    pub fn of_record(
        sample: &Section,
        gain: Option<Balance>,
        design: Range<usize>,
        known: Option<Recognised>,
    ) -> Result<Self, Error> {
        let (samples, dt_ms) = (sample.samples(), sample.dt_ms());

        // A first AGC shows the odd traces, the dominant period and the hum.
        let balanced = gain.map_or_else(|| Ok(sample.clone()), |gain| gain.prepare(sample))?;
        let odd = odd::find(sample, &balanced);
        let balanced =
            sample.with_data(only_design(balanced.into_data(), samples, &design, &odd))?;
        let period = Outline::of(&balanced, None)?.period();
        let recognise = || {
            let cues = Cues::of(sample, period);
            let recognised = known.unwrap_or_else(|| cues.record());
            (recognised, cues.has_arrivals(Some(recognised.record)))
        };
        let (mut conditions, (recognised, has_arrivals)) =
            rayon::join(|| Conditions::new(period).with_hum_of(&balanced), recognise);
        conditions.from_first_arrival = has_arrivals;

        // The traces that are measured get what a solver will give them: hum removal, and then AGC.
        let gain = gain.map(|gain| gain.starting_at_first_break(conditions.from_first_arrival));
        let mut data = gain.map_or_else(|| sample.data().to_vec(), |gain| gain.mute_bursts(sample));
        data.par_chunks_mut(samples).for_each(|trace| {
            let without_hum = conditions.without_hum(trace, dt_ms);
            trace.copy_from_slice(&without_hum);
        });
        let mut gain_of_sample = gain;
        if recognised.record == Record::Shots {
            let usual = sample.with_data(only_design(data, samples, &(0..usize::MAX), &odd))?;
            let (reflections, shots) =
                only_reflections(&usual, period, recognised.basis == Basis::Geometry)?;
            (data, conditions.shots) = (reflections.into_data(), Some(shots));
            gain_of_sample = gain.map(|gain| gain.starting_at_first_break(false));
        }
        if let Some(gain) = gain_of_sample {
            data.par_chunks_mut(samples)
                .for_each(|trace| gain.envelope_in_blocks(trace).divide(trace));
        }
        let traces = sample.with_data(only_design(data, samples, &design, &odd))?;

        // The first period of a shot may have been its ground roll's.
        if conditions.shots.is_some() {
            conditions.period = Outline::of(&traces, None)?.period();
        }
        let origins =
            sample.data().par_chunks(samples).map(|trace| conditions.origin(trace)).collect();
        Ok(Self {
            traces,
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
    /// Below a water bottom, multiples build up with time, so the first 30 periods show the source best. A shot fades into its
    /// noise more slowly, and where its record ends must not decide its wavelet.
    pub fn emphasis(&self, travel: f64) -> f64 {
        let periods = match self.recognised.record {
            Record::Profile => 30.0,
            Record::Shots => 100.0,
            _ => return 1.0,
        };
        0.01 + (-travel.max(0.0) / (periods * self.conditions.period)).exp()
    }

    /// Whether the traces look like a shot record.
    pub fn is_shot(&self) -> bool {
        self.recognised.record == Record::Shots
    }

    /// Whether the traces come from several shots, with surface-consistent corrections.
    pub(crate) fn is_survey(&self) -> bool {
        self.recognised.basis == Basis::Geometry
    }

    /// Whether there are too few live traces for neighbours to measure the noise.
    pub fn has_few_traces(&self) -> bool {
        self.runs().iter().map(|run| run.len()).sum::<usize>() < MIN_TRACES
    }

    /// The runs of neighbouring live traces.
    pub fn runs(&self) -> Vec<Range<usize>> {
        live_trace_ranges(&self.traces)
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

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::samples::energy;
    use blindseis_signal::synth::Survey;

    fn prepared(traces: &Section, design: Range<usize>, known: Option<Recognised>) -> Prepared {
        Prepared::of_record(traces, Some(Balance::for_period(8.0)), design, known).unwrap()
    }

    #[test]
    fn only_the_design_samples_of_ordinary_traces_are_left_and_they_have_unit_power() {
        let line = Survey::Stack.draw_with((24, 700), 0).unwrap().traces;
        let decayed = |(at, y): (usize, &f32)| {
            let of_trace = if at / 700 == 5 { 1e-4 } else { 1.0 };
            y * of_trace * (-((at % 700) as f32) / 150.0).exp()
        };
        let line = line.with_data(line.data().iter().enumerate().map(decayed).collect()).unwrap();
        let found = prepared(&line, 100..600, None);
        assert_eq!((found.odd_traces, found.runs()), (1, vec![0..5, 6..24]));
        assert!(
            found.traces.iter().all(|trace| energy(&trace[..100]) + energy(&trace[600..]) == 0.0)
        );
        for half in [100..350, 350..600] {
            let power = found.traces.window(0..24, half).unwrap().power();
            assert!((0.7..1.3).contains(&power), "{power}");
        }
    }

    #[test]
    fn a_profile_counts_time_from_its_water_bottom_and_a_stated_record_stands() {
        let water_bottom = |trace: usize| 200 + trace / 8;
        let stack = Survey::Stack.draw_with((24, 700), 0).unwrap().traces;
        let under_water =
            |(at, y): (usize, &f32)| if at % 700 < water_bottom(at / 700) { 0.01 * y } else { *y };
        let line =
            stack.with_data(stack.data().iter().enumerate().map(under_water).collect()).unwrap();

        let found = prepared(&line, 0..700, None);
        assert_eq!((found.recognised.record, found.raw), (Record::Profile, true));
        for (trace, &origin) in found.origins.iter().enumerate() {
            assert!((0..4).contains(&(origin - water_bottom(trace))), "{trace}: {origin}");
        }
        assert!(found.emphasis(0.0) > 2.0 * found.emphasis(600.0));

        let stated = prepared(&line, 0..700, Recognised::known(Record::Stack, Basis::Stated));
        assert_eq!(
            (stated.recognised.basis, stated.raw, stated.emphasis(600.0)),
            (Basis::Stated, false, 1.0)
        );
    }
}
