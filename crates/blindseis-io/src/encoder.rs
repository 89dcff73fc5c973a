use std::sync::Arc;

use blindseis_signal::{Warning, WarningCode, Warnings};

use crate::error::require_at_most;
use crate::layout::require_trace_length;
use crate::sample::{self, first_not_finite};
use crate::segy::{self, Interval};
use crate::{Block, ByteOrder, Error, Format, Layout, SampleFormat, header, npy, rsf};

/// Turns traces into the bytes of a SEG-Y, SU, RSF or `.npy` file, and does no I/O.
///
/// A file is [`file_header`](Self::file_header), the encoded traces and
/// [`file_trailer`](Self::file_trailer). Unless their lengths vary, traces have fixed places, so threads or processes can
/// each encode their own and write them at [`trace_offset`](Self::trace_offset).
#[derive(Debug, Clone)]
pub struct Encoder {
    layout: Layout,
    format: Format,
    order: ByteOrder,
    sample_format: SampleFormat,
    /// Bytes of headers before the samples of each written trace.
    header_bytes: usize,
    segy_header: Arc<[u8]>,
    /// The interval to put in every trace header, unless they pass through as they are.
    interval: Option<Interval>,
    warnings: Warnings,
}

impl Encoder {
    /// An encoder for traces that were read with `layout`.
    ///
    /// # Errors
    /// [`Error::MissingInterval`] if the format stores an interval and the layout has none; others
    /// if the format cannot hold the interval or length, or is text, which has no fixed places.
    pub fn new(layout: &Layout, format: Format) -> Result<Self, Error> {
        require_trace_length(layout.samples as u64)?;
        let mut encoder = Self {
            layout: layout.clone(),
            format,
            order: layout.output_order.unwrap_or(ByteOrder::Little),
            sample_format: SampleFormat::Ieee(32),
            header_bytes: 0,
            segy_header: Arc::default(),
            interval: None,
            warnings: Warnings::default(),
        };
        match format {
            Format::Segy => encoder.set_up_segy()?,
            Format::Su => encoder.set_up_su()?,
            Format::Npy | Format::Rsf => {}
            Format::Seg2 => {
                return Err(Error::unsuitable(
                    "SEG-2 cannot be written",
                    "write SEG-Y, SU, RSF or .npy",
                ));
            }
            Format::Text => {
                let cause = "text cannot be written in parts, since each line crosses all traces";
                return Err(Error::unsuitable(cause, "write SEG-Y, SU or .npy"));
            }
        }
        if encoder.header_bytes > 0
            && !header::set_start(&mut [0; header::BYTES], encoder.order, format, layout.start_ms)
        {
            let cause =
                format!("{format} trace headers cannot hold a delay of {} ms", layout.start_ms);
            return Err(Error::unsuitable(cause, "give a --start-time nearer to zero"));
        }
        if encoder.order != layout.order && encoder.header_bytes > header::BYTES {
            return Err(Error::unsuitable(
                "extension trace headers cannot change their byte order",
                "keep the input's, or write SU",
            ));
        }
        if layout.varying && encoder.header_bytes == 0 {
            let cause = "the traces differ in length, so the shorter ones are padded with zeros";
            encoder.warnings.push(Warning::new(WarningCode::VaryingLength, cause));
        }
        Ok(encoder)
    }

    /// What the output cannot keep of the input.
    pub fn warnings(&self) -> &[String] {
        self.warnings.messages()
    }

    /// The same [`warnings`](Self::warnings) as values, each with its code.
    pub fn coded_warnings(&self) -> &Warnings {
        &self.warnings
    }

    /// The bytes before the first trace of a file with the given number of `traces`.
    ///
    /// # Errors
    /// If the format is `.npy` or RSF and the number is not known.
    pub fn file_header(&self, traces: Option<u64>) -> Result<Vec<u8>, Error> {
        if self.header_bytes == 0 {
            let shape = self.layout.with_traces(traces).shape().ok_or_else(|| {
                Error::unsuitable(
                    format!("a {} header needs the number of traces", self.format),
                    "count them first",
                )
            })?;
            return Ok(match self.format {
                Format::Rsf => rsf::file_header(&self.layout, &shape, self.order),
                _ => npy::file_header(
                    &shape,
                    self.layout.transposed && self.layout.format == Format::Npy,
                    self.order,
                ),
            });
        }
        let mut header = self.segy_header.to_vec();
        if let Some(traces) = traces {
            segy::set_trace_count(&mut header, self.order, traces);
        }
        Ok(header)
    }

    /// The bytes after the last trace: the data trailer of SEG-Y input, if SEG-Y is written.
    pub fn file_trailer(&self) -> &[u8] {
        match &self.layout.segy {
            Some(headers) if self.format == Format::Segy => &headers.trailer,
            _ => &[],
        }
    }

    /// Where the trace of this index starts in the file.
    pub fn trace_offset(&self, trace: u64) -> u64 {
        let start = self
            .file_header(Some(self.layout.traces.unwrap_or(0)))
            .map_or(0, |header| header.len());
        trace.saturating_mul(self.record_bytes() as u64).saturating_add(start as u64)
    }

    /// Appends to `out` the traces in `samples`, under the headers of `block`. If the input has no
    /// headers, new ones are numbered from the block's first trace. The block's samples are unused.
    ///
    /// # Errors
    /// If the samples are not finite or not one whole trace for each header. Nothing is appended.
    pub fn encode(&self, block: &Block, samples: &[f32], out: &mut Vec<u8>) -> Result<(), Error> {
        self.encode_traces(block.first_trace, self.headers_for(block, samples)?, samples, out)
    }

    pub(crate) fn record_bytes(&self) -> usize {
        self.header_bytes + 4 * self.layout.samples
    }

    /// The headers of the block that the output uses, checked against the samples.
    pub(crate) fn headers_for<'a>(
        &self,
        block: &'a Block,
        samples: &[f32],
    ) -> Result<&'a [u8], Error> {
        let traces = self.layout.count_traces(samples)?;
        if self.header_bytes == 0 || !self.layout.has_trace_headers() {
            return Ok(&[]);
        }
        if block.headers.len() == traces * self.layout.header_bytes {
            return Ok(&block.headers);
        }
        let cause = format!("the block does not hold the headers of {traces} traces");
        Err(Error::unsuitable(cause, "pass the block that the samples were computed from"))
    }

    pub(crate) fn encode_traces(
        &self,
        first_trace: u64,
        headers: &[u8],
        samples: &[f32],
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let start = out.len();
        out.reserve(samples.len() / self.layout.samples * self.record_bytes());
        let mut headers = headers.chunks_exact(self.layout.header_bytes.max(1));
        for (index, trace) in samples.chunks_exact(self.layout.samples).enumerate() {
            let index = first_trace.saturating_add(index as u64);
            if let Some(sample) = first_not_finite(trace) {
                out.truncate(start);
                return Err(Error::NotFinite { trace: index, sample });
            }
            let original = headers.next();
            let own = original
                .filter(|_| self.layout.varying)
                .map(|bytes| self.layout.order.unsigned(bytes, header::SAMPLES) as usize);
            let trace = &trace[..own.map_or(trace.len(), |own| own.min(trace.len()))];
            if self.header_bytes > 0 {
                self.append_header(index, original, trace.len(), out);
            }
            sample::encode(self.sample_format, self.order, trace, out);
        }
        Ok(())
    }

    fn set_up_segy(&mut self) -> Result<(), Error> {
        let layout = &self.layout;
        let interval = Interval::new(layout.require_dt_ms()?);
        let passes_through = layout.format == Format::Segy;
        self.order = layout.output_order.unwrap_or(if passes_through {
            layout.order
        } else {
            ByteOrder::Big
        });
        self.segy_header =
            segy::file_header(layout, interval, self.order, &mut self.warnings)?.into();
        self.header_bytes = layout.header_bytes.max(header::BYTES);
        self.interval = (layout.dt_given || !layout.has_own_headers()).then_some(interval);
        if layout.sample_format == SampleFormat::Ibm32 {
            self.sample_format = SampleFormat::Ibm32;
        }
        Ok(())
    }

    fn set_up_su(&mut self) -> Result<(), Error> {
        let layout = &self.layout;
        let interval = Interval::new(layout.require_dt_ms()?);
        interval.require_short(&mut self.warnings)?;
        let what = "the number of samples in an SU trace";
        require_at_most(what, layout.samples as u64, u16::MAX.into(), "write SEG-Y or .npy")?;
        if layout.has_own_headers() {
            self.order = layout.output_order.unwrap_or(layout.order);
        }
        if layout.header_bytes > header::BYTES {
            let cause = "SU has no extension headers, so they are left out";
            self.warnings.push(Warning::new(WarningCode::ExtensionHeadersDropped, cause));
        }
        self.header_bytes = header::BYTES;
        self.interval = (layout.dt_given || layout.format != Format::Su).then_some(interval);
        Ok(())
    }

    fn append_header(
        &self,
        index: u64,
        original: Option<&[u8]>,
        samples: usize,
        out: &mut Vec<u8>,
    ) {
        let (start, order) = (out.len(), self.order);
        match original {
            Some(original) => out.extend_from_slice(&original[..self.header_bytes]),
            None => out.resize(start + self.header_bytes, 0),
        }
        let bytes = &mut out[start..];
        if original.is_some() && order != self.layout.order {
            header::swap(bytes, self.format == Format::Su || self.layout.format == Format::Su);
        }
        let start_ms = original.map_or(self.layout.start_ms, |own| self.layout.start_ms_of(own));
        if original.is_none() {
            order.put(bytes, header::KIND, 1);
        }
        let original = original.filter(|_| self.layout.has_own_headers());
        if original.is_none() {
            order.put(bytes, header::NUMBER_IN_LINE, index.wrapping_add(1));
            order.put(bytes, header::NUMBER_IN_FILE, index.wrapping_add(1));
            let (fields, numbers) = match self.layout.shot_and_channel(index) {
                shot @ Some(_) => ([header::RECORD, header::CHANNEL], shot),
                // SU has other fields in the bytes of the line numbers.
                None if self.format == Format::Su => (header::LINE_NUMBERS, None),
                None => (header::LINE_NUMBERS, self.layout.line_numbers(index)),
            };
            for (field, number) in fields.into_iter().zip(numbers.into_iter().flatten()) {
                order.put(bytes, field, number as u64);
            }
        }
        // SEG-Y and SU state a start time differently, so it is restated where they would disagree.
        let foreign_scalar = self.layout.format == Format::Su && self.format == Format::Segy;
        if foreign_scalar || header::start_ms(bytes, order, self.format) != start_ms {
            header::set_start(bytes, order, self.format, start_ms);
        }
        if self.layout.sample_format.is_integer()
            && (1..=64).contains(&order.signed(bytes, header::WEIGHTING))
        {
            order.put(bytes, header::WEIGHTING, 0);
        }
        if original.is_none() || self.format == Format::Su || self.layout.samples_given {
            let samples = u16::try_from(samples).unwrap_or(0);
            order.put(bytes, header::SAMPLES, samples.into());
        }
        if let Some(interval) = self.interval {
            order.put(bytes, header::INTERVAL, interval.whole_us);
            if order.unsigned(bytes, header::EXTENDED_INTERVAL) != 0 {
                order.put(bytes, header::EXTENDED_INTERVAL, interval.exact_us.to_bits());
            }
        }
    }
}
