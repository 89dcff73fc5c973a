//! Every format comes down to records of one size, each a trace with its headers.

use std::io::{BufWriter, Write};

use blindseis_signal::{Warning, WarningCode, Warnings};

use crate::source::Source;
use crate::{ByteOrder, Error, Layout, ReadOptions, SampleFormat, header};

/// Maximum length, in bytes, of the zeros that pad a file to a whole tape or disk block.
pub const MAX_PADDING: u64 = 1 << 20;
/// Number of headers sampled to learn whether the traces differ in length, so that opening stays quick.
const PROBES: u64 = 64;

/// Where the records of an input are and how far their headers can be trusted.
pub struct Records {
    pub layout: Layout,
    /// Offset of the first record.
    pub start: u64,
    /// Whether the first trace header states the true length, so that the others should too.
    pub lengths_stated: bool,
    pub warnings: Warnings,
    /// How the source holds the samples, which for a decoded or mislabelled file is not as it says.
    pub stored: SampleFormat,
    pub sample_order: ByteOrder,
    /// For an array that is stored with time slowest, its other dimensions. It is rearranged when
    /// it is first read.
    pub fortran: Option<Vec<u64>>,
}

impl Records {
    pub fn new(layout: Layout, start: u64) -> Self {
        let (stored, sample_order) = (layout.sample_format, layout.order);
        Self {
            layout,
            start,
            lengths_stated: false,
            warnings: Warnings::default(),
            stored,
            sample_order,
            fortran: None,
        }
    }

    /// Bytes that one trace and its headers take.
    pub fn bytes(&self) -> usize {
        self.layout.header_bytes + self.layout.samples * self.stored.bytes()
    }

    pub fn offset(&self, trace: u64) -> u64 {
        self.start + trace * self.bytes() as u64
    }

    /// Counts the traces that end at offset `end`, or says why they are not whole. If their lengths
    /// vary, `source` becomes a copy in which they are padded.
    pub fn count(
        &mut self,
        source: &mut Source,
        end: u64,
        options: &ReadOptions,
    ) -> Result<u64, Error> {
        let (bytes, record) = (end.saturating_sub(self.start), self.bytes() as u64);
        let tail = source.peek(end - bytes.min(MAX_PADDING), bytes.min(MAX_PADDING))?;
        let zeros = tail.iter().rev().take_while(|&&byte| byte == 0).count() as u64;
        // A header that states its length is never all zeros, so zeros in its place are padding.
        let filled = if self.lengths_stated || !bytes.is_multiple_of(record) {
            (bytes - zeros).div_ceil(record)
        } else {
            bytes / record
        };
        let whole = filled.min(bytes / record);
        // Where traces of one length fill the file, an odd header is no sign that it is cut off.
        let may_be_cut = options.salvage && whole < filled;
        if self.lengths_stated
            && (whole < filled || self.has_odd_length(source, whole)?)
            && let Some(traces) = self.pad_lengths(source, end - zeros..end, may_be_cut)?
        {
            return Ok(traces);
        }
        // Under four zeros may as well be the start of a header.
        if whole < filled
            || (1..4).contains(&(bytes - whole * record))
            || (1..record).contains(&bytes)
        {
            self.salvage(bytes, options)?;
        }
        if whole == 0 { Err(Error::NoTraces) } else { Ok(whole) }
    }

    /// Checks that an array's file holds all the traces that its header counts.
    pub fn require_array(
        &mut self,
        source: &mut Source,
        options: &ReadOptions,
    ) -> Result<(), Error> {
        if options.salvage {
            // An output's header may need the count, which a pipe shows only at its end.
            source.store()?;
        }
        let end = self.offset(self.layout.traces.unwrap_or(0));
        if let Some(bytes) =
            source.length().filter(|&length| length < end).map(|length| length - self.start)
        {
            self.salvage(bytes, options)?;
            self.layout = self.layout.with_traces(Some(bytes / self.bytes() as u64));
        }
        Ok(())
    }

    /// For traces that stop after `bytes` bytes: a warning if they may be salvaged, or else the error.
    pub fn salvage(&mut self, bytes: u64, options: &ReadOptions) -> Result<(), Error> {
        let whole = bytes / self.bytes() as u64;
        if !options.salvage || whole == 0 {
            return Err(self.cut_off(bytes));
        }
        self.warn_of_cut(whole);
        Ok(())
    }

    fn warn_of_cut(&mut self, whole_traces: u64) {
        let cause = format!(
            "the input is cut off in trace {}, so only the {whole_traces} before it are read",
            whole_traces + 1
        );
        self.warnings.push(Warning::new(WarningCode::CutOff, cause));
    }

    /// The error for traces that stop after `bytes` bytes.
    pub fn cut_off(&self, bytes: u64) -> Error {
        let expected = self.bytes() as u64;
        Error::Truncated { trace: bytes / expected, found: bytes % expected, expected }
    }

    pub fn varying(&self, trace: u64, found: usize) -> Error {
        Error::VaryingLength { trace, found, expected: self.layout.samples }
    }

    pub fn stated_length(&self, header: &[u8]) -> usize {
        self.layout.order.unsigned(header, header::SAMPLES) as usize
    }

    /// Whether any of some evenly spaced headers, the last among them, states another length.
    fn has_odd_length(&self, source: &mut Source, traces: u64) -> Result<bool, Error> {
        for trace in (0..traces).rev().step_by((traces / PROBES) as usize | 1) {
            let header = source.peek(self.offset(trace), header::BYTES as u64)?;
            if self.stated_length(&header) != self.layout.samples {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Follows the headers' own lengths. If they vary and lead to the end, where `padding` is, the
    /// traces are copied to a nameless temporary file, each padded to the longest.
    fn pad_lengths(
        &mut self,
        source: &mut Source,
        padding: std::ops::Range<u64>,
        may_be_cut: bool,
    ) -> Result<Option<u64>, Error> {
        let (header_bytes, width) = (self.layout.header_bytes as u64, self.stored.bytes() as u64);
        let (mut at, mut traces, mut shortest, mut longest) = (self.start, 0, usize::MAX, 0);
        let mut cut = false;
        while at < padding.start && !cut {
            let length = self.stated_length(&source.peek(at, header_bytes)?);
            let next = at + header_bytes + width * length as u64;
            cut = next > padding.end;
            if length == 0 && !cut {
                return Ok(None);
            } else if !cut {
                (at, traces) = (next, traces + 1);
                (shortest, longest) = (length.min(shortest), length.max(longest));
            }
        }
        if shortest >= longest || cut && !may_be_cut {
            return Ok(None);
        }
        if cut {
            self.warn_of_cut(traces);
        }
        (self.layout.samples, self.layout.varying, self.lengths_stated) = (longest, true, false);
        let (mut copy, mut at) =
            (BufWriter::new(tempfile::tempfile().map_err(Error::writing)?), self.start);
        for _ in 0..traces {
            let own =
                header_bytes + width * self.stated_length(&source.peek(at, header_bytes)?) as u64;
            let mut record = source.peek(at, own)?;
            record.resize(self.bytes(), 0);
            copy.write_all(&record).map_err(Error::writing)?;
            at += own;
        }
        let file = copy.into_inner().map_err(|failure| Error::writing(failure.into_error()))?;
        self.start = 0;
        *source = Source::Stored { bytes: Box::new(file), length: self.offset(traces) };
        Ok(Some(traces))
    }
}
