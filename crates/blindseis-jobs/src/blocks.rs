//! An input as a run reads it: in order, with the headers that go to the outputs.

use std::borrow::Cow;
use std::ops::Range;

use blindseis_engine::BlockSource;
use blindseis_geometry::Locations;
use blindseis_io::{Block, HeaderKey};
use blindseis_signal::Section;

use crate::Error;
use crate::input::Input;
use crate::time_axis::TimeAxis;

/// Traces that their headers flag as dead, dummy or auxiliary are hidden from the run, and go to the output as they came.
pub(crate) struct FileBlock {
    pub(crate) recorded: Block,
    axis: TimeAxis,
    /// The traces on that axis, unless the recorded ones are.
    padded: Option<Vec<f32>>,
    locations: Locations,
    cube_keys: [Option<HeaderKey>; 2],
}

impl FileBlock {
    /// A `result` for this block, with each trace on its own time axis.
    pub(crate) fn cropped<'a>(&self, result: &'a Section) -> Cow<'a, [f32]> {
        self.axis.cropped(&self.recorded, result.data().into())
    }

    /// The `output` for this block, cropped and with its flagged traces put back.
    pub(crate) fn with_flagged(&self, output: Section) -> Vec<f32> {
        let mut data = self.axis.cropped(&self.recorded, output.into_data().into()).into_owned();
        let samples = data.len() / self.recorded.traces();
        let traces = data.chunks_mut(samples).zip(self.recorded.samples().chunks(samples));
        for (index, (solved, recorded)) in traces.enumerate() {
            if self.recorded.is_flagged(index) {
                solved.copy_from_slice(recorded);
            }
        }
        data
    }
}

impl blindseis_engine::Block for FileBlock {
    fn numbers(&self) -> Range<u64> {
        self.recorded.first_trace()..self.recorded.first_trace() + self.recorded.traces() as u64
    }

    fn trace(&self, index: usize) -> Option<&[f32]> {
        let all = self.padded.as_deref().unwrap_or(self.recorded.samples());
        let samples = all.len() / self.recorded.traces();
        (!self.recorded.is_flagged(index)).then(|| &all[index * samples..][..samples])
    }

    fn locations(&self) -> &Locations {
        &self.locations
    }

    fn header_values(&self, index: usize) -> Vec<(&'static str, i64)> {
        let [inline, crossline] = self.cube_keys;
        let fields = [
            ("record", None, "fldr"),
            ("channel", None, "tracf"),
            ("CDP", None, "cdp"),
            ("offset", None, "offset"),
            ("inline", inline, "iline"),
            ("crossline", crossline, "xline"),
        ];
        let value = |(name, stated, standard): (_, Option<HeaderKey>, &str)| {
            Some((name, self.recorded.header_value(index, stated.or(standard.parse().ok())?)?))
        };
        fields.into_iter().filter_map(value).collect()
    }
}

impl BlockSource for Input {
    type Block = FileBlock;

    fn seek(&mut self, number: u64) -> Result<(), Error> {
        // A pipe is always run from its start.
        if self.reader.is_seekable() {
            self.reader.seek_trace(number)?;
        }
        Ok(())
    }

    fn next(
        &mut self,
        traces: usize,
        spare: Option<FileBlock>,
    ) -> Result<Option<FileBlock>, Error> {
        let mut recorded = spare.map(|spare| spare.recorded).unwrap_or_default();
        if !self.reader.read_block(traces, &mut recorded)? {
            return Ok(None);
        }
        let locations = self.locate(&recorded)?;
        let (axis, padded) = (self.axis, self.axis.padded(&recorded));
        Ok(Some(FileBlock { recorded, axis, padded, locations, cube_keys: self.cube_keys }))
    }
}
