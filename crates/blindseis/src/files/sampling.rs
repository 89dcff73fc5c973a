//! An input as estimation reads it: any traces of a file, or those that are held of a pipe.

use std::ops::Range;

use blindseis_io::{Block, HeaderKey};
use blindseis_signal::{Observer, Section};

use super::flagged;
use super::input::{Input, block_traces};
use crate::{Error, Place, Source, TraceGeometry};

/// A model holds no more wavelets than this.
const MOST_GATHERS: usize = 20_000;

/// The runs of traces with one value of a header field, as they go by.
struct Gathers {
    key: HeaderKey,
    runs: Vec<Range<usize>>,
    last_value: Option<i64>,
}

impl Gathers {
    fn add(&mut self, block: &Block) -> Result<(), Error> {
        for (index, number) in (0..block.traces()).zip(block.first_trace() as usize..) {
            let value = block.header_value(index, self.key);
            match self.runs.last_mut() {
                Some(run) if value == self.last_value => run.end += 1,
                _ => self.runs.push(number..number + 1),
            }
            self.last_value = value;
        }
        if self.runs.len() > MOST_GATHERS {
            let problem =
                format!("gives over {MOST_GATHERS} gathers; check the key, or split the line");
            return Err(Error::setting("gather_key", problem));
        }
        Ok(())
    }
}

impl Input {
    /// The runs of traces with one value of `key`, among those that can be sampled.
    pub(super) fn gathers(
        &mut self,
        key: HeaderKey,
        observer: &dyn Observer,
    ) -> Result<Vec<Range<usize>>, Error> {
        let mut gathers = Gathers { key, runs: Vec::new(), last_value: None };
        for block in &self.held {
            gathers.add(block)?;
        }
        self.rewind()?;
        let (mut block, count) = (Block::default(), block_traces(self.layout.samples()));
        while self.is_seekable() && self.reader.read_block(count, &mut block)? {
            observer.check()?;
            gathers.add(&block)?;
        }
        Ok(gathers.runs)
    }

    /// Whether traces spread over the input start at different times.
    pub(super) fn has_varying_delays(&mut self) -> Result<bool, Error> {
        const PROBES: usize = 256;
        let first = Some(self.layout.start_ms());
        let differs = |block: &Block| {
            (0..block.traces()).any(|at| !block.is_flagged(at) && block.start_ms(at) != first)
        };
        if !self.is_seekable() {
            return Ok(self.held.iter().any(differs));
        }
        let mut block = Block::default();
        // An odd step keeps clear of patterns that repeat with each gather.
        for trace in (0..self.traces()).step_by((self.traces() / PROBES) | 1) {
            self.reader.seek_trace(trace as u64)?;
            if self.reader.read_block(1, &mut block)? && differs(&block) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The samples of a block that an estimate may use.
    fn for_estimate(&self, block: &Block) -> Vec<f32> {
        let mut data = flagged::seismic(block);
        let Some(([first_ms, last_ms], dt_ms)) = self.design_ms.zip(self.layout.dt_ms()) else {
            return data;
        };
        for (at, trace) in data.chunks_mut(self.layout.samples()).enumerate() {
            let sample_at = |ms: f64| ((ms - block.start_ms(at).unwrap_or(0.0)) / dt_ms).round();
            let design = sample_at(first_ms)..=sample_at(last_ms);
            for (t, y) in trace.iter_mut().enumerate() {
                if !design.contains(&(t as f64)) {
                    *y = 0.0;
                }
            }
        }
        data
    }

    fn read_from_file(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        let mut block = Block::default();
        self.reader.seek_trace(traces.start as u64)?;
        self.reader.read_block(traces.len(), &mut block)?;
        self.places = Some(self.places_of(&block)?);
        self.last_geometry = (traces, self.geometry_of(&block)?);
        self.flagged |= flagged::any(&block);
        self.section(self.for_estimate(&block))
    }

    fn read_from_held(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        let samples = self.layout.samples();
        let (mut data, mut places, mut geometry) = (Vec::new(), Vec::new(), Vec::new());
        for block in &self.held {
            places.extend(self.places_of(block)?);
            let first = block.first_trace() as usize;
            let within_block = |number: usize| number.clamp(first, first + block.traces()) - first;
            let (start, end) = (within_block(traces.start), within_block(traces.end));
            if start < end {
                data.extend(&self.for_estimate(block)[start * samples..end * samples]);
                geometry.extend(self.geometry_of(block)?.get(start..end).unwrap_or_default());
            }
        }
        self.last_geometry = (traces.clone(), geometry);
        self.places = places.get(traces).map(<[Place]>::to_vec);
        self.flagged |= self.held.iter().any(flagged::any);
        self.section(data)
    }
}

impl Source for Input {
    fn traces(&self) -> usize {
        match self.layout.traces() {
            Some(traces) if self.is_seekable() => traces as usize,
            _ => self.held_traces().min(self.most_sampled.unwrap_or(usize::MAX)),
        }
    }

    fn samples(&self) -> usize {
        self.layout.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        if self.is_seekable() { self.read_from_file(traces) } else { self.read_from_held(traces) }
    }

    fn places(&self) -> Option<Vec<Place>> {
        self.places.clone()
    }

    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        if self.acquisition.is_none() {
            return Ok(None);
        }
        if self.last_geometry.0 != traces {
            self.read(traces)?;
        }
        Ok(Some(self.last_geometry.1.clone()))
    }
}
