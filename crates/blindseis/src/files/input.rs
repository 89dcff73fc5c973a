//! The traces of a job, from a file or a pipe.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};

use blindseis_io::{Block, HeaderKey, Layout, ReadOptions, Reader};
use blindseis_signal::Section;

use super::acquisition::Acquisition;
use super::geometry::{self, Geometry};
use super::grid;
use super::job::Job;
use super::prestack::Known;
use super::record;
use crate::{Error, Place, Record, TraceGeometry};

/// Opens a file, or standard input for `-`.
///
/// # Errors
/// If it cannot be read or is in no known format.
pub fn open(path: &Path) -> Result<Reader, Error> {
    open_with(path, &ReadOptions::default())
}

/// Like [`open`], with what the user knows better than the headers.
///
/// # Errors
/// As for [`open`], or if the format would ignore an option.
pub fn open_with(path: &Path, options: &ReadOptions) -> Result<Reader, Error> {
    Ok(if is_pipe(path) {
        Reader::new_with(std::io::stdin(), options)
    } else {
        Reader::open_with(path, options)
    }?)
}

pub(super) fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

/// Traces that are first sampled for estimation and then read in order. A pipe cannot go back, so
/// its leading traces are held.
#[derive(Debug)]
pub(super) struct Input {
    pub(super) reader: Reader,
    pub(super) layout: Layout,
    pub(super) geometry: Option<Geometry>,
    pub(super) acquisition: Option<Acquisition>,
    /// Warnings about what the headers were taken for.
    pub(super) doubts: Vec<String>,
    /// Whether the headers number records and channels, though nothing else shows shots.
    pub(super) is_only_numbered_as_shots: bool,
    pub(super) held: VecDeque<Block>,
    /// Of the traces that were sampled last.
    pub(super) places: Option<Vec<Place>>,
    /// Which traces those were, and their geometry.
    pub(super) last_geometry: (Range<usize>, Vec<TraceGeometry>),
    /// Where traces start at different times: the window outside which sampled traces are muted.
    pub(super) design_ms: Option<[f64; 2]>,
    /// For a pipe: the most traces to sample, though more may be held to find a cube.
    pub(super) most_sampled: Option<usize>,
    /// Whether a flagged trace has been met.
    pub(super) flagged: bool,
}

impl Input {
    pub(super) fn of_job(job: &Job) -> Result<Self, Error> {
        Self::open(&job.inputs().cloned().collect::<Vec<_>>(), job.dt_ms, &job.read)
    }

    /// Several `paths` are read as one file.
    pub(super) fn open(
        paths: &[PathBuf],
        dt_ms: Option<f64>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let reader = match paths {
            [only] => open_with(only, options)?,
            several if several.iter().any(|path| is_pipe(path)) => {
                return Err(Error::setting(
                    "input",
                    "is either one pipe or some files; leave out the `-`",
                ));
            }
            several => Reader::open_all(several, options)?,
        };
        let layout = dt_ms.map_or_else(
            || Ok(reader.layout().clone()),
            |dt_ms| reader.layout().with_dt_ms(dt_ms),
        )?;
        Ok(Self {
            reader,
            layout,
            geometry: None,
            acquisition: None,
            doubts: Vec::new(),
            is_only_numbered_as_shots: false,
            held: VecDeque::new(),
            places: None,
            last_geometry: (0..0, Vec::new()),
            design_ms: None,
            most_sampled: None,
            flagged: false,
        })
    }

    /// Looks for a cube if it has `cube_keys`, and for the gathers of a prestack survey unless the user has named a cube's fields.
    pub(super) fn find_geometry(
        &mut self,
        cube_keys: Option<[Option<HeaderKey>; 2]>,
        known: &Known,
    ) -> Result<(), Error> {
        if let Some(keys) = cube_keys {
            self.find_cube(keys)?;
        }
        if cube_keys.is_none_or(|keys| keys == [None, None]) {
            self.find_acquisition(known)?;
        }
        self.rewind()
    }

    /// Of a pipe only the first lines can be seen, so later ones are allowed twice their length.
    fn find_cube(&mut self, given: [Option<HeaderKey>; 2]) -> Result<(), Error> {
        if self.is_seekable() || !self.layout.has_trace_headers() {
            self.geometry = Geometry::of(&mut self.reader, given)?;
            return Ok(());
        }
        let keys = geometry::default_keys(given)?;
        let lead = self.hold_first_lines(keys)?;
        let mut read = |trace: u64| Ok(lead[trace as usize]);
        self.geometry = Geometry::find(&self.layout, given, lead.len() as u64, &mut read)?;
        if let Some(geometry) = &mut self.geometry {
            geometry.lines = None;
            geometry.line_traces *= 2;
        }
        Ok(())
    }

    /// Holds ever more of a pipe until three whole lines are in, and returns each trace's inline and crossline.
    fn hold_first_lines(&mut self, keys: [HeaderKey; 2]) -> Result<Vec<grid::Numbers>, Error> {
        /// 64 MB: a line of 10,000 traces of 1,500 samples.
        const MOST_HELD_SAMPLES: usize = 1 << 24;
        let mut wanted = grid::LEAD_TRACES;
        loop {
            let ended = self.hold(wanted)? < wanted;
            let mut lead = Vec::new();
            for block in &self.held {
                lead.extend((0..block.traces()).map(|trace| geometry::numbers(block, trace, keys)));
            }
            let enough = match grid::Sorting::of(&lead[..lead.len().min(grid::LEAD_TRACES)]) {
                Some(sorting) => {
                    lead.chunk_by(|&a, &b| sorting.line(a) == sorting.line(b)).count() > 3
                }
                None => true,
            };
            if ended || enough || 2 * wanted * self.layout.samples() > MOST_HELD_SAMPLES {
                return Ok(lead);
            }
            wanted *= 2;
        }
    }

    /// The kind of record that the headers show, once the geometry has been found.
    pub(super) fn record(&mut self) -> Result<Record, Error> {
        if self.acquisition.is_some() {
            return Ok(Record::Shots);
        }
        self.record_by(self.geometry.as_ref().is_some_and(Geometry::is_from_headers))
    }

    /// The same, where the headers number a cube's bins if they are `binned`.
    pub(super) fn record_by(&mut self, binned: bool) -> Result<Record, Error> {
        let mut lead = Vec::new();
        if self.is_seekable() && self.layout.has_trace_headers() {
            let mut block = Block::default();
            self.reader.seek_trace(0)?;
            self.reader.read_block(record::LEAD_TRACES, &mut block)?;
            self.reader.seek_trace(0)?;
            lead = record::fields(&block)?;
        }
        for block in &self.held {
            lead.extend(record::fields(block)?);
        }
        lead.truncate(record::LEAD_TRACES);
        Ok(record::from_headers(&self.layout, &lead, binned))
    }

    /// The places of a block's traces; none unless the input is a cube.
    pub(super) fn places_of(&self, block: &Block) -> Result<Vec<Place>, Error> {
        self.geometry.as_ref().map_or(Ok(Vec::new()), |geometry| geometry.places(block))
    }

    /// The geometry of a block's traces; none unless the input is prestack.
    pub(super) fn geometry_of(&self, block: &Block) -> Result<Vec<TraceGeometry>, Error> {
        self.acquisition.as_ref().map_or(Ok(Vec::new()), |acquisition| acquisition.geometry(block))
    }

    pub(super) fn is_seekable(&self) -> bool {
        self.reader.is_seekable()
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = [self.reader.warnings(), &self.doubts].concat();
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
        while self.held_traces() < traces {
            let count = block_traces(self.layout.samples()).min(traces - self.held_traces());
            let mut block = Block::default();
            if !self.reader.read_block(count, &mut block)? {
                break;
            }
            self.held.push_back(block);
        }
        Ok(self.held_traces())
    }

    pub(super) fn held_traces(&self) -> usize {
        self.held.iter().map(Block::traces).sum()
    }

    /// An error that there is no signal, with the likely reason if reading has shown one.
    pub(super) fn explain(&self, error: Error) -> Error {
        if !matches!(error, Error::Signal(blindseis_signal::Error::AllZero("input"))) {
            return error;
        }
        let nulls = self.reader.warnings().iter().find(|warning| warning.starts_with("null"));
        let unsuitable =
            |cause: String, cure| blindseis_io::Error::Unsuitable { cause, cure }.into();
        if let Some(nulls) = nulls {
            unsuitable(
                format!("the input holds no signal ({nulls})"),
                "check the step that made it",
            )
        } else if self.flagged {
            let cause = "every live trace is flagged dead or auxiliary";
            unsuitable(cause.into(), "give --ignore-flags if the flags are wrong")
        } else if self.design_ms.is_some() {
            Error::setting(
                "design_time_ms",
                "holds no live sample of any trace; check their delays with info",
            )
        } else {
            error
        }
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

/// Traces in a block: about a megabyte, but enough for every thread to have several.
pub(super) fn block_traces(samples: usize) -> usize {
    let threads = rayon::current_num_threads();
    ((1 << 18) / samples).max((8 * threads).min((1 << 22) / samples)).max(1)
}
