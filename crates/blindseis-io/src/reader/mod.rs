mod view;

use std::fmt;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use blindseis_signal::{Warning, WarningCode, Warnings};

use self::view::View;
use crate::nulls::Nulls;
use crate::records::{MAX_PADDING, Records};
use crate::selection::is_selected;
use crate::source::Source;
use crate::{Block, Error, Format, Layout, ReadOptions, detect, header, joined, npy};

/// Bytes per read: few enough to be decoded while they are still in the cache.
const CHUNK_BYTES: usize = 1 << 18;

/// Reads traces from a file or a pipe, in whichever format its content shows.
pub struct Reader {
    source: Source,
    records: Records,
    /// The number of the next trace in the source.
    next: u64,
    raw: Vec<u8>,
    /// The first traces of a pipe, which were read ahead.
    held: Block,
    /// How many of them have since been read in order.
    held_and_read: usize,
    /// A SEG-Y trace whose header states another length, until the next header shows whether the
    /// trace or only its header is odd.
    suspect: Option<(u64, usize)>,
    warned_of_length: bool,
    rounded: bool,
    options: ReadOptions,
    nulls: Nulls,
    /// The interval in the first trace header that was read.
    interval: Option<u64>,
    /// The first trace that is known to state a different interval.
    other_interval: Option<u64>,
    view: Option<View>,
}

impl Reader {
    /// Opens a file and reads its headers. A named pipe or a device is read as a pipe.
    ///
    /// # Errors
    /// If the file cannot be read, is in no known format, holds no traces or is cut off.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &ReadOptions::default())
    }

    /// Like [`open`](Self::open), with what the user knows better than the headers.
    ///
    /// # Errors
    /// As for [`open`](Self::open), or if the format would ignore an option.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        Self::from_source(Source::open(path.as_ref())?, Some(path.as_ref()), options)
    }

    /// Reads the files of one survey as one, in the order given. The file headers are those of the first.
    ///
    /// # Errors
    /// As for [`open_with`](Self::open_with), or unless all are SEG-2, or all SEG-Y or SU that is stored in the same way.
    pub fn open_all(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Self, Error> {
        let (source, records) = joined::open(paths, options)?;
        Self::from_records(source, records, options)
    }

    /// Like [`open_all`](Self::open_all), for files that have been listed with the same `options`. Each is opened
    /// only when reading comes to it.
    ///
    /// # Errors
    /// If the first file cannot be read.
    pub fn open_listed(list: &joined::FileList, options: &ReadOptions) -> Result<Self, Error> {
        let (source, records) = joined::open_listed(list, options)?;
        Self::from_records(source, records, options)
    }

    /// Reads the headers of a stream of unknown length. It needs no buffering.
    ///
    /// # Errors
    /// As for [`open`](Self::open), but a cut shows only when reading gets there.
    pub fn new(stream: impl Read + Send + 'static) -> Result<Self, Error> {
        Self::new_with(stream, &ReadOptions::default())
    }

    /// Like [`new`](Self::new), with what the user knows better than the headers.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or if the format would ignore an option.
    pub fn new_with(
        stream: impl Read + Send + 'static,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        Self::from_source(Source::pipe(stream), None, options)
    }

    /// Copies a stream to a nameless temporary file, and reads it as a file.
    ///
    /// # Errors
    /// As for [`open_with`](Self::open_with), or if there is no room for the copy.
    pub fn spool(stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self, Error> {
        let mut source = Source::pipe(stream);
        source.store()?;
        Self::from_source(source, None, options)
    }

    pub(crate) fn from_source(
        mut source: Source,
        path: Option<&Path>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let records = detect::open(&mut source, path, options)?;
        Self::from_records(source, records, options)
    }

    fn from_records(
        mut source: Source,
        mut records: Records,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let layout = &mut records.layout;
        options.check(layout.format)?;
        layout.start_ms = options.start_ms.unwrap_or(layout.start_ms);
        (layout.start_given, layout.samples_given) =
            (options.start_ms.is_some(), options.trace_samples.is_some());
        source.seek(records.start)?;
        let reader = Self {
            source,
            records,
            next: 0,
            raw: Vec::new(),
            held: Block::default(),
            held_and_read: 0,
            suspect: None,
            warned_of_length: false,
            rounded: false,
            options: options.clone(),
            nulls: Nulls::new(options.null),
            interval: None,
            other_interval: None,
            view: None,
        };
        if options.select.is_empty() { Ok(reader) } else { reader.select() }
    }

    /// What the headers say about the traces.
    pub fn layout(&self) -> &Layout {
        self.view.as_ref().map_or(&self.records.layout, |view| &view.layout)
    }

    /// What was odd about the input so far. Reading can add to the end of the list, for instance
    /// on meeting a trace header with a stale length; no warning is given twice. The
    /// count of null values is of those read since the reader was last at its first trace.
    pub fn warnings(&self) -> &[String] {
        self.records.warnings.messages()
    }

    /// The same [`warnings`](Self::warnings) as values, each with its code.
    pub fn coded_warnings(&self) -> &Warnings {
        &self.records.warnings
    }

    /// Whether any sample read so far had more digits than `f32` holds.
    pub fn has_rounded(&self) -> bool {
        self.rounded
    }

    /// Whether [`seek_trace`](Self::seek_trace) works. If so, the number of traces is known.
    pub fn is_seekable(&self) -> bool {
        self.source.length().is_some()
    }

    /// Makes `trace`, counted from 0, the next to be read. Past the last trace is the end.
    ///
    /// # Errors
    /// If the input is a pipe.
    pub fn seek_trace(&mut self, trace: u64) -> Result<(), Error> {
        let Some(traces) = self.records.layout.traces.filter(|_| self.is_seekable()) else {
            return Err(Error::unsuitable("a pipe can be read only in order", "use a file"));
        };
        self.next = trace.min(traces);
        if let Some(View { subset: Some(subset), next, .. }) = &mut self.view {
            (*next, self.next) = (trace.min(subset.traces()), subset.number(trace).min(traces));
        }
        self.suspect = None;
        if trace == 0 {
            self.nulls.forget();
        }
        self.source.seek(self.records.offset(self.next))
    }

    /// Reads the next `max_traces` traces (at least one) into `block`, or as many as are left.
    /// Returns false, with the block empty, at the end.
    ///
    /// # Errors
    /// If a trace is cut off, has another length in a pipe, or holds a sample too large for `f32`.
    /// The block is then empty, and reading should stop or [seek](Self::seek_trace).
    pub fn read_block(&mut self, max_traces: usize, block: &mut Block) -> Result<bool, Error> {
        block.first_trace = self.position();
        block.order = self.layout().order;
        block.traces = 0;
        block.headers.clear();
        block.facts.clear();
        let max_traces = max_traces.max(1);
        if self.held.traces > 0 {
            let end = self.held.traces.min(self.held_and_read.saturating_add(max_traces));
            *block = self.held.part(self.held_and_read..end);
            self.held_and_read = end;
            if end == self.held.traces {
                (self.held, self.held_and_read) = (Block::default(), 0);
            }
        }
        let outcome = self.read_shown(max_traces, block);
        if outcome.is_err() {
            block.traces = 0;
            block.headers.clear();
            block.facts.clear();
        }
        block.samples.truncate(block.traces * self.layout().samples);
        outcome.map(|()| block.traces > 0)
    }

    /// Reads ahead in a pipe until its first `traces` are held in memory, or it ends. Returns how many are held.
    /// [`read_block`](Self::read_block) gives them later, in their turn. A file holds none.
    ///
    /// # Errors
    /// As for [`read_block`](Self::read_block), or if reading in order has begun.
    pub fn hold(&mut self, traces: usize) -> Result<usize, Error> {
        if self.is_seekable() {
            return Ok(0);
        }
        if self.position() != self.held.traces as u64 {
            return Err(Error::unsuitable("a pipe can be read only in order", "use a file"));
        }
        let mut held = std::mem::take(&mut self.held);
        held.order = self.layout().order;
        self.read_shown(traces, &mut held)?;
        self.held = held;
        Ok(self.held.traces)
    }

    /// These `traces`, counted from 0, as far as the input goes. A pipe is [held](Self::hold) up to the last of
    /// them. In a file, reading goes on after them.
    ///
    /// # Errors
    /// As for [`hold`](Self::hold).
    pub fn read_traces(&mut self, traces: Range<usize>) -> Result<Block, Error> {
        if !self.is_seekable() {
            let held = self.hold(traces.end)?;
            return Ok(self.held.part(traces.start.min(held)..traces.end.min(held)));
        }
        let mut block = Block::default();
        self.seek_trace(traces.start as u64)?;
        if !traces.is_empty() {
            self.read_block(traces.len(), &mut block)?;
        }
        Ok(block)
    }

    /// Reads all the traces that are left.
    ///
    /// # Errors
    /// As for [`read_block`](Self::read_block), or if memory runs out.
    pub fn read_all(&mut self) -> Result<Block, Error> {
        let mut block = Block::default();
        self.read_block(usize::MAX, &mut block)?;
        Ok(block)
    }

    /// The stored bytes of the traces read last, if they came in one chunk.
    pub(crate) fn last_chunk(&self) -> &[u8] {
        &self.raw
    }

    /// Appends traces to the `block` until it has `max_traces`.
    fn read_chunks(&mut self, max_traces: usize, block: &mut Block) -> Result<(), Error> {
        if self.records.fortran.is_some() {
            npy::rearrange(&mut self.source, &mut self.records)?;
            self.source.seek(self.records.offset(self.next))?;
        }
        block.record_starts.clone_from(&self.layout().record_starts);
        let (record, stated) = (self.records.bytes(), self.records.layout.traces);
        let remaining = stated.map_or(u64::MAX, |traces| traces - self.next);
        let wanted = remaining.saturating_add(block.traces as u64).min(max_traces as u64) as usize;
        if self.is_seekable() {
            reserve(&mut block.samples, wanted.saturating_mul(self.layout().samples))?;
        }
        while block.traces < wanted && stated != Some(self.next) {
            let left = stated.map_or(usize::MAX, |traces| (traces - self.next) as usize);
            let count = (CHUNK_BYTES / record).clamp(1, left.min(wanted - block.traces));
            let filled = self.source.fill(&mut self.raw, count * record)?;
            let used =
                self.raw[..filled].iter().rposition(|&byte| byte != 0).map_or(0, |at| at + 1);
            let mut whole = filled / record;
            // In a pipe too, zeros in place of the last headers, which would state a length, are padding.
            if stated.is_none()
                && self.records.lengths_stated
                && used.div_ceil(record) < whole
                && self.source.ends_in_zeros(MAX_PADDING)?
            {
                whole = used.div_ceil(record);
            }
            self.decode(whole, block)?;
            if whole < count {
                let rest = &self.raw[whole * record..filled];
                let padding = used <= whole * record && !(1..4).contains(&rest.len());
                if stated.is_none() && self.next > 0 && padding {
                    break;
                }
                match self.why_cut_off(rest) {
                    Error::Truncated { found, .. } if stated.is_none() => {
                        self.records.salvage(self.next * record as u64 + found, &self.options)?
                    }
                    error => return Err(error),
                }
                break;
            }
        }
        Ok(())
    }

    /// Appends the first `count` records of the buffer to the block.
    fn decode(&mut self, count: usize, block: &mut Block) -> Result<(), Error> {
        let &Layout { samples, header_bytes, order, .. } = self.layout();
        let (record, sample_format, sample_order) =
            (self.records.bytes(), self.records.stored, self.records.sample_order);
        let needed = (block.traces + count) * samples;
        if block.samples.len() < needed {
            reserve(&mut block.samples, needed)?;
            block.samples.resize(needed, 0.0);
        }
        for at in (0..count).map(|index| index * record) {
            if self.records.lengths_stated {
                self.check_length(self.records.stated_length(&self.raw[at..]))?;
            }
            let (header, stored) = self.raw[at..at + record].split_at(header_bytes);
            if !self.is_seekable()
                && !is_selected(&self.options.select, self.next, header, &self.records.layout)
            {
                self.next += 1;
                continue;
            }
            let out = &mut block.samples[block.traces * samples..][..samples];
            let quality = sample_format.decode(sample_order, stored, out);
            if !quality.finite {
                if let Some((trace, found)) = self.suspect {
                    return Err(self.records.varying(trace, found));
                }
                let overflowed = |(x, raw): (&f32, &[u8])| {
                    !x.is_finite() && sample_format.overflowed(sample_order, raw)
                };
                if let Some(sample) =
                    out.iter().zip(stored.chunks(sample_format.bytes())).position(overflowed)
                {
                    return Err(Error::Overflow { trace: self.next, sample });
                }
            }
            if (!sample_format.is_integer() || self.options.null.is_some())
                && self.nulls.mute(out, quality.finite)
            {
                self.records.warnings.replace(self.nulls.warning());
            }
            // The standard defines the weighting factor for integers: the last bit is worth 2^-N.
            if let (true, shift @ 1..=64) =
                (sample_format.is_integer(), order.signed(header, header::WEIGHTING))
            {
                out.iter_mut().for_each(|x| *x *= 0.5_f32.powi(shift as i32));
            }
            let interval = order.unsigned(header, header::INTERVAL);
            if interval != 0
                && interval != *self.interval.get_or_insert(interval)
                && self.other_interval.is_none_or(|trace| self.next < trace)
            {
                self.other_interval = Some(self.next);
                let cause = format!(
                    "the sample interval changes to {interval} microseconds at trace {}, but one interval is used for all",
                    self.next + 1
                );
                let cure = "if that is no stale header, split the file there";
                self.records
                    .warnings
                    .replace(Warning::new(WarningCode::VaryingInterval, cause).with_cure(cure));
            }
            let flagged = !self.options.ignore_flags && header::is_flagged(header, order);
            block.facts.push((self.records.layout.start_ms_of(header), flagged));
            self.rounded |= !quality.exact;
            block.headers.extend_from_slice(header);
            block.traces += 1;
            self.next += 1;
        }
        Ok(())
    }

    /// SU is read by each header's length, so there it must be right. In SEG-Y it may be stale.
    fn check_length(&mut self, found: usize) -> Result<(), Error> {
        let samples = self.layout().samples;
        if let Some((trace, odd)) = self.suspect.take()
            && found != samples
            && found != odd
        {
            return Err(self.records.varying(trace, odd));
        }
        if found != samples && self.layout().format == Format::Su {
            return Err(self.records.varying(self.next, found));
        }
        if found != samples && found != 0 {
            self.suspect = Some((self.next, found));
            if !std::mem::replace(&mut self.warned_of_length, true) {
                let cause = format!(
                    "the header of trace {} claims {found} samples; reading {samples}",
                    self.next + 1
                );
                self.records.warnings.push(Warning::new(WarningCode::LengthMismatch, cause));
            }
        }
        Ok(())
    }

    fn why_cut_off(&self, partial: &[u8]) -> Error {
        let found = self.records.stated_length(partial);
        if let Some((trace, odd)) = self.suspect {
            self.records.varying(trace, odd)
        } else if self.records.lengths_stated && found != 0 && found != self.layout().samples {
            self.records.varying(self.next, found)
        } else {
            let whole = self.records.offset(self.next) - self.records.start;
            self.records.cut_off(whole + partial.len() as u64)
        }
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let format = self.layout().format;
        f.debug_struct("Reader").field("format", &format).field("next", &self.next).finish()
    }
}

fn reserve(samples: &mut Vec<f32>, total: usize) -> Result<(), Error> {
    samples.try_reserve(total.saturating_sub(samples.len())).map_err(|_| {
        let cause = format!("{total} samples do not fit in memory");
        Error::unsuitable(cause, "read fewer traces at a time")
    })
}
