//! Results that come group by group, put back in the input's order.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;

use blindseis_io::{self as io, Block, Subset};
use blindseis_signal::Observer;

use crate::Error;
use crate::input::{Input, block_traces};

/// A nameless temporary file with a place for each trace of each output section. A trace that no group fills is zero.
#[derive(Debug)]
pub(crate) struct Spool {
    file: File,
    samples: usize,
    sections: usize,
    /// The traces of the job, and the indices of those that have a place here.
    all: Subset,
    held: Range<u64>,
    /// The traces whose results are coming.
    group: Subset,
}

impl Spool {
    /// For the `wanted` traces of the `input`, as far as it goes.
    pub(crate) fn new(input: &Input, wanted: Range<u64>, sections: usize) -> Result<Self, Error> {
        let (all, samples) = (input.reader.subset(), input.layout.samples());
        let held = wanted.start.min(all.traces())..wanted.end.min(all.traces());
        let file = tempfile::tempfile().map_err(failed)?;
        let spool = Self { file, samples, sections, all, held, group: Subset::default() };
        spool.file.set_len(spool.offset(sections, spool.held.start)).map_err(failed)?;
        Ok(spool)
    }

    /// Makes ready for the results of a `group`. Returns the indices, within it, of the traces that are wanted.
    pub(crate) fn start_group(&mut self, group: &Subset) -> Range<u64> {
        self.group = group.clone();
        let within = |index| group.count_below(self.all.number(index));
        within(self.held.start)..within(self.held.end)
    }

    /// Stores one `section` of the results for a `block` of that group.
    pub(crate) fn put(&mut self, section: usize, block: &Block, data: &[f32]) -> Result<(), Error> {
        for (trace, in_group) in data.chunks(self.samples).zip(block.first_trace()..) {
            let index = self.all.count_below(self.group.number(in_group));
            let bytes: Vec<u8> = trace.iter().flat_map(|y| y.to_ne_bytes()).collect();
            self.file.seek(SeekFrom::Start(self.offset(section, index))).map_err(failed)?;
            self.file.write_all(&bytes).map_err(failed)?;
        }
        Ok(())
    }

    /// Reads the `input` in order, and hands each section of each block to the `sink`. Flagged traces go into the
    /// section of the `reflectivity` as they came, also those of no group.
    pub(crate) fn merge(
        mut self,
        input: &mut Input,
        reflectivity: Option<usize>,
        mut sink: impl FnMut(usize, &Block, &[f32]) -> Result<(), Error>,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        input.show(&self.all)?;
        let (count, end) = (block_traces(self.samples), self.held.end as usize);
        for first in (self.held.start as usize..end).step_by(count) {
            observer.check()?;
            let block = input.reader.read_traces(first..end.min(first + count))?;
            for section in 0..self.sections {
                let mut data = self.get(section, &block)?;
                let traces =
                    data.chunks_mut(self.samples).zip(block.samples().chunks(self.samples));
                for (index, (solved, recorded)) in traces.enumerate() {
                    if reflectivity == Some(section) && block.is_flagged(index) {
                        solved.copy_from_slice(recorded);
                    }
                }
                sink(section, &block, &data)?;
            }
        }
        Ok(())
    }

    fn get(&mut self, section: usize, block: &Block) -> Result<Vec<f32>, Error> {
        let mut bytes = vec![0; size_of_val(block.samples())];
        self.file
            .seek(SeekFrom::Start(self.offset(section, block.first_trace())))
            .map_err(failed)?;
        self.file.read_exact(&mut bytes).map_err(failed)?;
        Ok(bytes.as_chunks().0.iter().map(|&raw| f32::from_ne_bytes(raw)).collect())
    }

    fn offset(&self, section: usize, index: u64) -> u64 {
        let held = self.held.end.saturating_sub(self.held.start);
        (section as u64 * held + index - self.held.start) * (self.samples * size_of::<f32>()) as u64
    }
}

fn failed(cause: std::io::Error) -> Error {
    let folder = std::env::temp_dir();
    let cause = format!("cannot keep the groups' results in {}: {cause}", folder.display());
    let cure = "set TMPDIR to a folder with room for the outputs";
    io::Error::Unsuitable { cause, cure }.into()
}
