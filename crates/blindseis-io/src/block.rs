use std::sync::Arc;

use blindseis_signal::Section;

use crate::{ByteOrder, Error, HeaderKey, header};

/// Consecutive traces with their raw headers. Reading into the same block again reuses its memory.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Block {
    pub(crate) first_trace: u64,
    pub(crate) traces: usize,
    pub(crate) samples: Vec<f32>,
    pub(crate) headers: Vec<u8>,
    pub(crate) order: ByteOrder,
    /// For each trace, its start time and whether it is flagged as other than seismic.
    pub(crate) facts: Vec<(f64, bool)>,
    /// As in the [`Layout`](crate::Layout).
    pub(crate) record_starts: Arc<[u64]>,
}

impl Block {
    /// Index in the input of the block's first trace.
    pub fn first_trace(&self) -> u64 {
        self.first_trace
    }

    /// Number of traces.
    pub fn traces(&self) -> usize {
        self.traces
    }

    /// The traces, end to end. As read, they are all finite.
    pub fn samples(&self) -> &[f32] {
        &self.samples
    }

    /// The traces, to be changed in place.
    pub fn samples_mut(&mut self) -> &mut [f32] {
        &mut self.samples
    }

    /// Sets the samples of the [flagged](Self::is_flagged) traces to zero.
    pub fn mute_flagged(&mut self) {
        let samples = (self.samples.len() / self.traces.max(1)).max(1);
        for (trace, &(_, is_flagged)) in self.samples.chunks_mut(samples).zip(&self.facts) {
            if is_flagged {
                trace.fill(0.0);
            }
        }
    }

    /// The samples as a section.
    ///
    /// # Errors
    /// If the block is empty or the interval is not positive.
    pub fn into_section(self, dt_ms: f64) -> Result<Section, Error> {
        let samples = self.samples.len().checked_div(self.traces).ok_or(Error::NoTraces)?;
        Ok(Section::new(self.samples, samples, dt_ms)?)
    }

    /// The headers of all traces as they were stored, end to end; empty if the format has none.
    pub fn headers(&self) -> &[u8] {
        &self.headers
    }

    /// The header of one of the block's traces, followed by its extension headers, if any.
    pub fn header(&self, trace: usize) -> Option<&[u8]> {
        let bytes = self.headers.len().checked_div(self.traces)?;
        (bytes >= header::BYTES && trace < self.traces)
            .then(|| &self.headers[trace * bytes..][..bytes])
    }

    /// The time of a trace's first sample, by its own header where it has one.
    pub fn start_ms(&self, trace: usize) -> Option<f64> {
        self.facts.get(trace).map(|&(start_ms, _)| start_ms)
    }

    /// Whether a trace's header flags it as dead, dummy or auxiliary.
    pub fn is_flagged(&self, trace: usize) -> bool {
        self.facts.get(trace).is_some_and(|&(_, flagged)| flagged)
    }

    /// A field of one of the block's traces, without any scalar applied. If the input has
    /// [numbered files](crate::Layout::numbered_files), `fldr` is the number of the trace's file.
    pub fn header_value(&self, trace: usize, key: HeaderKey) -> Option<i64> {
        let stated = key.value(self.header(trace)?, self.order);
        Some(self.file_number(trace, key).unwrap_or(stated))
    }

    /// What the extension header of SEG-Y revision 2 states in place of `sx`, `sy`, `gx`, `gy`, `offset`, `fldr` or `cdp`.
    /// No scalar applies to it.
    pub fn extended_value(&self, trace: usize, key: HeaderKey) -> Option<f64> {
        let stated = header::extended(self.header(trace)?, self.order, key.0);
        stated.filter(|_| self.file_number(trace, key).is_none())
    }

    /// The number of a trace's file, if that stands in for this `key`.
    fn file_number(&self, trace: usize, key: HeaderKey) -> Option<i64> {
        header::file_number(&self.record_starts, self.first_trace + trace as u64, key.0)
    }

    /// A copy of the traces with these `indices`.
    pub(crate) fn part(&self, indices: std::ops::Range<usize>) -> Self {
        let within = |length: usize| {
            let each = length.checked_div(self.traces).unwrap_or(0);
            indices.start * each..indices.end.max(indices.start) * each
        };
        Self {
            first_trace: self.first_trace + indices.start as u64,
            traces: indices.len(),
            samples: self.samples[within(self.samples.len())].to_vec(),
            headers: self.headers[within(self.headers.len())].to_vec(),
            order: self.order,
            record_starts: self.record_starts.clone(),
            facts: self.facts[within(self.facts.len())].to_vec(),
        }
    }
}
