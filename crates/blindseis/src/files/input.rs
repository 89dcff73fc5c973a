use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;

use blindseis_io::{Block, HeaderKey, Layout, Reader};
use blindseis_signal::{Observer, Section};

use super::stream::block_traces;
use crate::Error;
use crate::sample::Source;

/// Opens a file, or standard input for `-`.
///
/// # Errors
/// If it cannot be read or is in no known format.
pub fn open(path: &Path) -> Result<Reader, Error> {
    Ok(if is_pipe(path) { Reader::new(std::io::stdin()) } else { Reader::open(path) }?)
}

pub(super) fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

/// Traces that are first sampled for estimation and then read in order. A pipe cannot go back, so
/// its leading traces are held.
#[derive(Debug)]
pub(super) struct Input {
    reader: Reader,
    pub(super) layout: Layout,
    held: VecDeque<Block>,
}

impl Input {
    pub(super) fn open(path: &Path, dt_ms: Option<f64>) -> Result<Self, Error> {
        let reader = open(path)?;
        let layout = dt_ms.map_or_else(
            || Ok(reader.layout().clone()),
            |dt_ms| reader.layout().with_dt_ms(dt_ms),
        )?;
        Ok(Self { reader, layout, held: VecDeque::new() })
    }

    pub(super) fn is_seekable(&self) -> bool {
        self.reader.is_seekable()
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = self.reader.warnings().to_vec();
        if let Some((stated, used)) =
            self.reader.layout().dt_ms().zip(self.layout.dt_ms()).filter(|(a, b)| a != b)
        {
            warnings.push(format!(
                "the input states an interval of {stated} ms; using {used} ms as asked"
            ));
        }
        warnings
    }

    /// A copy should be exact, so its user is told if it is not.
    pub(super) fn rounding_warning(&self) -> Option<String> {
        let format = self.layout.sample_format();
        self.reader
            .has_rounded()
            .then(|| format!("{format} samples are rounded to 32-bit floats, about 7 digits"))
    }

    /// Reads ahead until `traces` are held or the input ends, and returns how many are.
    pub(super) fn hold(&mut self, traces: usize) -> Result<usize, Error> {
        while self.traces() < traces {
            let mut block = Block::default();
            if !self.reader.read_block(
                block_traces(self.layout.samples()).min(traces - self.traces()),
                &mut block,
            )? {
                break;
            }
            self.held.push_back(block);
        }
        Ok(self.traces())
    }

    /// The runs of traces with one value of `key`, among those that can be sampled.
    pub(super) fn gathers(
        &mut self,
        key: HeaderKey,
        observer: &dyn Observer,
    ) -> Result<Vec<Range<usize>>, Error> {
        const MOST: usize = 20_000;
        let (mut gathers, mut last) = (Vec::<Range<usize>>::new(), None);
        let mut note = |block: &Block| {
            for (index, trace) in (0..block.traces()).zip(block.first_trace() as usize..) {
                let value = block.header_value(index, key);
                match gathers.last_mut().filter(|_| last == value) {
                    Some(gather) => gather.end += 1,
                    None => gathers.push(trace..trace + 1),
                }
                last = value;
            }
            if gathers.len() > MOST {
                Err(Error::setting(
                    "gather_key",
                    format!("gives over {MOST} gathers; check the key, or split the line"),
                ))
            } else {
                Ok(())
            }
        };
        self.held.iter().try_for_each(&mut note)?;
        let mut block = Block::default();
        while self.is_seekable()
            && self.reader.read_block(block_traces(self.layout.samples()), &mut block)?
        {
            observer.check()?;
            note(&block)?;
        }
        Ok(gathers)
    }

    pub(super) fn rewind(&mut self) -> Result<(), Error> {
        if self.is_seekable() {
            self.reader.seek_trace(0)?;
        }
        Ok(())
    }

    /// The next traces in order, in `spare`'s memory if they are newly read.
    pub(super) fn next(&mut self, traces: usize, mut spare: Block) -> Result<Option<Block>, Error> {
        if let Some(block) = self.held.pop_front() {
            return Ok(Some(block));
        }
        Ok(self.reader.read_block(traces, &mut spare)?.then_some(spare))
    }

    pub(super) fn section(&self, data: Vec<f32>) -> Result<Section, Error> {
        Ok(Section::new(data, self.layout.samples(), self.layout.require_dt_ms()?)?)
    }
}

impl Source for Input {
    fn traces(&self) -> usize {
        let whole = self.layout.traces().filter(|_| self.is_seekable());
        whole.map_or_else(|| self.held.iter().map(Block::traces).sum(), |traces| traces as usize)
    }

    fn samples(&self) -> usize {
        self.layout.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        if self.is_seekable() {
            let mut block = Block::default();
            self.reader.seek_trace(traces.start as u64)?;
            self.reader.read_block(traces.len(), &mut block)?;
            return Ok(block.into_section(self.layout.require_dt_ms()?)?);
        }
        let held = self.held.iter().flat_map(|block| block.samples().chunks(self.layout.samples()));
        self.section(held.take(traces.end).skip(traces.start).flatten().copied().collect())
    }
}
