//! Every format comes down to records of one size, each a trace with its headers.

use crate::source::Source;
use crate::{Error, Layout, header};

/// Where the records of an input are and how far their headers can be trusted.
pub struct Records {
    pub layout: Layout,
    /// Offset of the first record.
    pub start: u64,
    /// Whether the first trace header states the true length, so that the others should too.
    pub lengths_stated: bool,
    pub warnings: Vec<String>,
}

impl Records {
    pub fn new(layout: Layout, start: u64) -> Self {
        Self { layout, start, lengths_stated: false, warnings: Vec::new() }
    }

    pub fn offset(&self, trace: u64) -> u64 {
        self.start + trace * self.layout.record_bytes() as u64
    }

    /// Counts the traces that end at offset `end`, or says why they are not whole.
    pub fn count(&self, source: &mut Source, end: u64) -> Result<u64, Error> {
        let bytes = end.saturating_sub(self.start);
        let record = self.layout.record_bytes() as u64;
        let (whole, spare) = (bytes / record, bytes % record);
        if spare == 0 {
            return if whole == 0 { Err(Error::NoTraces) } else { Ok(whole) };
        }
        if self.lengths_stated {
            self.require_one_length(source, whole - u64::from(whole > 0 && spare < 116))?;
        }
        Err(self.cut_off(bytes))
    }

    /// The error for traces that stop after so many bytes.
    pub fn cut_off(&self, bytes: u64) -> Error {
        let expected = self.layout.record_bytes() as u64;
        Error::Truncated { trace: bytes / expected, found: bytes % expected, expected }
    }

    pub fn varying(&self, trace: u64, found: usize) -> Error {
        Error::VaryingLength { trace, found, expected: self.layout.samples }
    }

    pub fn stated_length(&self, header: &[u8]) -> usize {
        self.layout.order.unsigned(header, header::SAMPLES) as usize
    }

    /// After a trace of another length, headers are no longer where they are expected, so
    /// bisection finds that trace without reading the file.
    fn require_one_length(&self, source: &mut Source, last: u64) -> Result<(), Error> {
        let mut length = |trace| -> Result<usize, Error> {
            Ok(self.stated_length(&source.peek(self.offset(trace), header::BYTES as u64)?))
        };
        let (mut good, mut bad) = (0, last);
        if last == 0 || length(last)? == self.layout.samples {
            return Ok(());
        }
        while bad - good > 1 {
            let middle = good.midpoint(bad);
            *(if length(middle)? == self.layout.samples { &mut good } else { &mut bad }) = middle;
        }
        match length(bad)? {
            0 => Ok(()),
            found => Err(self.varying(bad, found)),
        }
    }
}
