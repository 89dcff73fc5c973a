//! An input as estimation reads it: any traces of a file, or those that are held of a pipe.

use std::ops::Range;

use blindseis_engine::Source;
use blindseis_geometry::Locations;
use blindseis_io::{Block, HeaderKey};
use blindseis_signal::{Observer, Section};
use blindseis_stations::TraceGeometry;

use crate::input::{Input, block_traces};
use crate::{Error, Place};

/// The most wavelets that a model holds.
const MAX_GATHERS: usize = 20_000;

/// The first traces of an input, or all those of a file.
pub(crate) struct Sampled<'a> {
    input: &'a mut Input,
    traces: usize,
    /// Where traces start too far apart for one time axis: the window outside which they are muted.
    pub(crate) design_ms: Option<[f64; 2]>,
    /// The traces that were read last, and where they lie.
    last: (Range<usize>, Locations),
}

impl<'a> Sampled<'a> {
    /// Of a pipe it gives the first `held` traces.
    pub(crate) fn new(input: &'a mut Input, held: Option<usize>) -> Self {
        let traces = held.unwrap_or(input.layout.traces().unwrap_or(0) as usize);
        Self { input, traces, design_ms: None, last: Default::default() }
    }

    /// The runs of traces with one value of `key`.
    pub(crate) fn gathers(
        &mut self,
        key: HeaderKey,
        observer: &dyn Observer,
    ) -> Result<Vec<Range<usize>>, Error> {
        let (mut runs, mut last_value) = (Vec::<Range<usize>>::new(), None);
        let count = block_traces(self.samples());
        for first in (0..self.traces).step_by(count) {
            observer.check()?;
            let block = self.input.reader.read_traces(first..self.traces.min(first + count))?;
            for (index, number) in (0..block.traces()).zip(first..) {
                let value = block.header_value(index, key);
                match runs.last_mut() {
                    Some(run) if value == last_value => run.end += 1,
                    _ => runs.push(number..number + 1),
                }
                last_value = value;
            }
            if runs.len() > MAX_GATHERS {
                let problem =
                    format!("gives over {MAX_GATHERS} gathers; check the key, or split the line");
                return Err(Error::setting("gather_key", problem));
            }
        }
        Ok(runs)
    }
}

impl Source for Sampled<'_> {
    fn traces(&self) -> usize {
        self.traces
    }

    fn samples(&self) -> usize {
        self.input.axis.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        let mut block = self.input.reader.read_traces(traces.clone())?;
        self.last = (traces, self.input.locate(&block)?);
        let dt_ms = self.input.layout.require_dt_ms()?;
        block.mute_flagged();
        if let Some(design_ms) = self.design_ms {
            mute_outside(&mut block, design_ms, self.samples(), dt_ms);
        }
        Ok(match self.input.axis.padded(&block) {
            Some(padded) => Section::new(padded, self.samples(), dt_ms)?,
            None => block.into_section(dt_ms)?,
        })
    }

    fn places(&self) -> Option<Vec<Place>> {
        Some(self.last.1.places.clone())
    }

    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        if self.input.survey.prestack().is_none() {
            return Ok(None);
        }
        if self.last.0 != traces {
            self.read(traces)?;
        }
        Ok(Some(self.last.1.stations.clone()))
    }
}

/// Sets to zero what lies outside a window of time, on each trace's own time axis.
fn mute_outside(block: &mut Block, [first_ms, last_ms]: [f64; 2], samples: usize, dt_ms: f64) {
    for index in 0..block.traces() {
        let start_ms = block.start_ms(index).unwrap_or(0.0);
        let window =
            ((first_ms - start_ms) / dt_ms).round()..=((last_ms - start_ms) / dt_ms).round();
        for (t, y) in block.samples_mut()[index * samples..][..samples].iter_mut().enumerate() {
            if !window.contains(&(t as f64)) {
                *y = 0.0;
            }
        }
    }
}
