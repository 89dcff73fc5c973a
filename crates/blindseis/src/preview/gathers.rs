//! A few whole gathers, kept as a survey goes by. Evenly spaced traces would not show their shape.

use blindseis_field::Balance;
use blindseis_signal::Section;

use super::slices::Slice;
use crate::{Error, TraceGeometry};

/// Gathers are added until there are this many traces, and cut off at three times as many.
const ENOUGH_TRACES: usize = 130;
const MOST_SAMPLES: usize = 2_000_000;

#[derive(Debug)]
pub(crate) struct GatherSlicer {
    /// The first gather that begins at this trace or after it is the first that is kept.
    from: u64,
    samples: usize,
    seen: u64,
    last_gather: Option<u64>,
    is_keeping: bool,
    /// A dead trace stands between gathers.
    input: Vec<f32>,
    output: Vec<f32>,
}

impl GatherSlicer {
    /// It starts a little before the `middle` trace.
    pub(crate) fn new(middle: u64, samples: usize) -> Self {
        let from = middle.saturating_sub(ENOUGH_TRACES as u64);
        Self {
            from,
            samples,
            seen: 0,
            last_gather: None,
            is_keeping: false,
            input: Vec::new(),
            output: Vec::new(),
        }
    }

    pub(crate) fn add<'a>(
        &mut self,
        geometry: &[TraceGeometry],
        inputs: impl Iterator<Item = &'a [f32]>,
        outputs: &Section,
    ) {
        for ((geometry, input), output) in geometry.iter().zip(inputs).zip(outputs.iter()) {
            let kept = self.input.len() / self.samples;
            if self.last_gather.replace(geometry.gather) != Some(geometry.gather) {
                self.is_keeping = self.seen >= self.from && kept < ENOUGH_TRACES;
                if self.is_keeping && kept > 0 {
                    self.keep(&vec![0.0; self.samples], &vec![0.0; self.samples]);
                }
            }
            if self.is_keeping && kept < 3 * ENOUGH_TRACES {
                self.keep(input, output);
            }
            self.seen += 1;
        }
    }

    /// With the input's slow `gain`. `None` if no gather began late enough.
    pub(super) fn finish(self, dt_ms: f64, gain: Balance) -> Result<Option<Slice>, Error> {
        if self.input.is_empty() {
            return Ok(None);
        }
        let envelopes: Vec<f32> =
            self.input.chunks(self.samples).flat_map(|trace| gain.envelope(trace)).collect();
        let gained = |data: &[f32]| {
            Section::new(
                data.iter().zip(&envelopes).map(|(x, envelope)| x / envelope).collect(),
                self.samples,
                dt_ms,
            )
        };
        Ok(Some(Slice {
            name: "Gathers",
            input: gained(&self.input)?,
            output: gained(&self.output)?,
        }))
    }

    fn keep(&mut self, input: &[f32], output: &[f32]) {
        if self.input.len() < MOST_SAMPLES {
            self.input.extend(input);
            self.output.extend(output);
        }
    }
}
