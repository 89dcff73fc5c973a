use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;

use blindseis_io::{Block, HeaderKey, Layout, ReadOptions, Reader};
use blindseis_signal::{Observer, Section};

use super::geometry::{self, Geometry};
use super::{flagged, record};
use crate::sample::Source;
use crate::{Error, Place, Record};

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
    reader: Reader,
    pub(super) layout: Layout,
    pub(super) geometry: Option<Geometry>,
    held: VecDeque<Block>,
    /// Of the traces that were sampled last.
    places: Option<Vec<Place>>,
    /// Where traces start at different times: the window outside which sampled traces are muted.
    pub(super) design_ms: Option<[f64; 2]>,
    /// For a pipe: the most traces to sample, though more may be held to find a cube.
    pub(super) most_sampled: Option<usize>,
    /// Whether a flagged trace has been met.
    pub(super) flagged: bool,
}

impl Input {
    pub(super) fn open(
        path: &Path,
        dt_ms: Option<f64>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let reader = open_with(path, options)?;
        let layout = dt_ms.map_or_else(
            || Ok(reader.layout().clone()),
            |dt_ms| reader.layout().with_dt_ms(dt_ms),
        )?;
        Ok(Self {
            reader,
            layout,
            geometry: None,
            held: VecDeque::new(),
            places: None,
            design_ms: None,
            most_sampled: None,
            flagged: false,
        })
    }

    /// Looks for a cube. Of a pipe only the first lines can be seen, so later ones are allowed twice
    /// their length.
    pub(super) fn find_geometry(&mut self, given: [Option<HeaderKey>; 2]) -> Result<(), Error> {
        /// 64 MB: a line of 10,000 traces of 1,500 samples.
        const MOST_HELD_SAMPLES: usize = 1 << 24;
        if self.is_seekable() || !self.layout.has_trace_headers() {
            self.geometry = Geometry::of(&mut self.reader, given)?;
            return Ok(());
        }
        let (keys, mut wanted) = (geometry::default_keys(given)?, geometry::LEAD_TRACES);
        let lead = loop {
            let ended = self.hold(wanted)? < wanted;
            let of_block = |block| {
                (0..Block::traces(block)).map(move |trace| geometry::values(block, trace, keys))
            };
            let lead: Vec<Place> = self.held.iter().flat_map(of_block).collect();
            let order = geometry::sort_order(&lead[..lead.len().min(geometry::LEAD_TRACES)]);
            let enough =
                order.is_none_or(|(slow, _)| lead.chunk_by(|a, b| a[slow] == b[slow]).count() > 3);
            if ended || enough || 2 * wanted * self.layout.samples() > MOST_HELD_SAMPLES {
                break lead;
            }
            wanted *= 2;
        };
        let mut read = |trace: u64, asked: [HeaderKey; 2]| {
            Ok(asked.map(|key| lead[trace as usize][usize::from(key != keys[0])]))
        };
        self.geometry = Geometry::find(&self.layout, given, lead.len() as u64, &mut read)?;
        if let Some(geometry) = &mut self.geometry {
            (geometry.lines, geometry.line_traces) = (None, 2 * geometry.line_traces);
        }
        Ok(())
    }

    /// The kind of record that the headers show, once the geometry has been found.
    pub(super) fn record(&mut self) -> Result<Record, Error> {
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
        let binned = self.geometry.as_ref().is_some_and(Geometry::is_from_headers);
        Ok(record::from_headers(&self.layout, &lead, binned))
    }

    /// The places of a block's traces; none unless the input is a cube.
    pub(super) fn places_of(&self, block: &Block) -> Result<Vec<Place>, Error> {
        self.geometry.as_ref().map_or(Ok(Vec::new()), |geometry| geometry.places(block))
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
        while self.held_traces() < traces {
            let mut block = Block::default();
            if !self.reader.read_block(
                block_traces(self.layout.samples()).min(traces - self.held_traces()),
                &mut block,
            )? {
                break;
            }
            self.held.push_back(block);
        }
        Ok(self.held_traces())
    }

    fn held_traces(&self) -> usize {
        self.held.iter().map(Block::traces).sum()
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

    /// Whether traces spread over the input start at different times.
    pub(super) fn has_varying_delays(&mut self) -> Result<bool, Error> {
        const PROBES: usize = 256;
        let (first, mut block) = (Some(self.layout.start_ms()), Block::default());
        let differs = |block: &Block| {
            (0..block.traces()).any(|at| !block.is_flagged(at) && block.start_ms(at) != first)
        };
        if !self.is_seekable() {
            return Ok(self.held.iter().any(differs));
        }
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
        let Some(([first, last], dt_ms)) = self.design_ms.zip(self.layout.dt_ms()) else {
            return data;
        };
        for (at, trace) in data.chunks_mut(self.layout.samples()).enumerate() {
            let [first, last] =
                [first, last].map(|ms| ((ms - block.start_ms(at).unwrap_or(0.0)) / dt_ms).round());
            trace
                .iter_mut()
                .zip(0..)
                .filter(|&(_, t)| !(first..=last).contains(&f64::from(t)))
                .for_each(|(y, _)| *y = 0.0);
        }
        data
    }

    /// An error that there is no signal, with the likely reason if reading has shown one.
    pub(super) fn explain(&self, error: Error) -> Error {
        if !matches!(error, Error::Signal(blindseis_signal::Error::AllZero("input"))) {
            return error;
        }
        let nulls = self.reader.warnings().iter().find(|warning| warning.starts_with("null"));
        let (cause, cure) = match (nulls, self.flagged, self.design_ms) {
            (Some(nulls), ..) => {
                (format!("the input holds no signal ({nulls})"), "check the step that made it")
            }
            (_, true, _) => (
                "every live trace is flagged dead or auxiliary".into(),
                "give --ignore-flags if the flags are wrong",
            ),
            (.., Some(_)) => {
                return Error::setting(
                    "design_time_ms",
                    "holds no live sample of any trace; check their delays with info",
                );
            }
            _ => return error,
        };
        blindseis_io::Error::Unsuitable { cause, cure }.into()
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
        let lead = || self.held_traces().min(self.most_sampled.unwrap_or(usize::MAX));
        whole.map_or_else(lead, |traces| traces as usize)
    }

    fn samples(&self) -> usize {
        self.layout.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        if self.is_seekable() {
            let mut block = Block::default();
            self.reader.seek_trace(traces.start as u64)?;
            self.reader.read_block(traces.len(), &mut block)?;
            self.places = Some(self.places_of(&block)?);
            self.flagged |= (0..block.traces()).any(|at| block.is_flagged(at));
            return self.section(self.for_estimate(&block));
        }
        let places =
            self.held.iter().map(|block| self.places_of(block)).collect::<Result<Vec<_>, _>>()?;
        self.places = places.concat().get(traces.clone()).map(<[Place]>::to_vec);
        self.flagged |=
            self.held.iter().any(|block| (0..block.traces()).any(|at| block.is_flagged(at)));
        let (samples, mut data) = (self.layout.samples(), Vec::new());
        for block in &self.held {
            let first = block.first_trace() as usize;
            let [start, end] = [traces.start, traces.end]
                .map(|at| at.clamp(first, first + block.traces()) - first);
            if start < end {
                data.extend(&self.for_estimate(block)[start * samples..end * samples]);
            }
        }
        self.section(data)
    }

    fn places(&self) -> Option<Vec<Place>> {
        self.places.clone()
    }
}

/// Traces in a block: about a megabyte, but enough for every thread to have several.
pub(super) fn block_traces(samples: usize) -> usize {
    let threads = rayon::current_num_threads();
    ((1 << 18) / samples).max((8 * threads).min((1 << 22) / samples)).max(1)
}
