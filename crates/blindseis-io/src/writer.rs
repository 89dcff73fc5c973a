use std::fs::File;
use std::io::{self, Seek, Write};

use blindseis_signal::{Warning, WarningCode, Warnings};

use crate::sample::first_not_finite;
use crate::{Block, Encoder, Error, Format, Layout, text};

/// Bytes per write: few enough to be written while they are still in the cache.
const CHUNK_BYTES: usize = 1 << 19;

/// Writes traces in order, in any format. It makes large writes, so it needs no buffering.
///
/// Text is held in memory until [`finish`](Self::finish). A `.npy` or RSF array of an unknown number of
/// traces waits in a nameless temporary file, because its header comes first and needs the number.
#[derive(Debug)]
pub struct Writer<W: Write> {
    out: W,
    layout: Layout,
    body: Body,
    written: u64,
    /// Whether the output has one start time for all its traces, and none has yet had another.
    has_one_start: bool,
    warnings: Warnings,
}

#[derive(Debug)]
enum Body {
    Binary { encoder: Box<Encoder>, bytes: Vec<u8>, waiting: Option<File> },
    Text(Vec<f32>),
}

impl<W: Write> Writer<W> {
    /// Starts a file for traces that were read with `layout`.
    ///
    /// # Errors
    /// As for [`Encoder::new`], though text is allowed up to its size limit; or if writing fails.
    pub fn new(mut out: W, layout: &Layout, format: Format) -> Result<Self, Error> {
        let body = if format == Format::Text {
            if layout.output_order.is_some() {
                return Err(Error::unsuitable(
                    "text has no byte order",
                    "leave --output-byte-order out",
                ));
            }
            text::require_writable(layout, layout.traces.unwrap_or(1))?;
            Body::Text(Vec::new())
        } else {
            let encoder = Box::new(Encoder::new(layout, format)?);
            let mut waiting = None;
            if matches!(format, Format::Npy | Format::Rsf) && layout.traces.is_none() {
                waiting = Some(tempfile::tempfile().map_err(Error::writing)?);
            } else {
                out.write_all(&encoder.file_header(layout.traces)?).map_err(Error::writing)?;
            }
            Body::Binary { encoder, bytes: Vec::new(), waiting }
        };
        let warnings = match &body {
            Body::Binary { encoder, .. } => encoder.coded_warnings().clone(),
            Body::Text(_) => Warnings::default(),
        };
        let has_one_start = !matches!(format, Format::Segy | Format::Su);
        Ok(Self { out, layout: layout.clone(), body, written: 0, has_one_start, warnings })
    }

    /// What the output cannot keep of the input.
    pub fn warnings(&self) -> &[String] {
        self.warnings.messages()
    }

    /// The same [`warnings`](Self::warnings) as values, each with its code.
    pub fn coded_warnings(&self) -> Warnings {
        self.warnings.clone()
    }

    /// Writes the traces in `samples` under the headers of `block`. If the layout has no trace
    /// headers, any block will do, such as the default one.
    ///
    /// # Errors
    /// If the samples are not finite or not one whole trace for each header, or writing fails.
    pub fn write_block(&mut self, block: &Block, samples: &[f32]) -> Result<(), Error> {
        let starts_apart = |trace: usize| {
            !block.is_flagged(trace) && block.start_ms(trace) != Some(self.layout.start_ms)
        };
        if self.has_one_start && (0..block.traces()).any(starts_apart) {
            self.has_one_start = false;
            let cause = "the traces differ in their delay, which the output has no headers to hold";
            let cure = "write SEG-Y or SU to keep each trace's start time";
            self.warnings.push(Warning::new(WarningCode::VaryingDelay, cause).with_cure(cure));
        }
        let length = self.layout.samples;
        match &mut self.body {
            Body::Binary { encoder, bytes, waiting } => {
                let traces = (CHUNK_BYTES / encoder.record_bytes()).max(1);
                let headers = encoder.headers_for(block, samples)?;
                let mut headers = headers.chunks(traces * self.layout.header_bytes.max(1));
                for chunk in samples.chunks(traces * length) {
                    bytes.clear();
                    let headers = headers.next().unwrap_or_default();
                    encoder.encode_traces(self.written, headers, chunk, bytes)?;
                    let wrote = match waiting {
                        Some(file) => file.write_all(bytes),
                        None => self.out.write_all(bytes),
                    };
                    wrote.map_err(|cause| Error::writing_trace(cause, Some(self.written)))?;
                    self.written += (chunk.len() / length) as u64;
                }
            }
            Body::Text(held) => {
                let total = self.written + self.layout.count_traces(samples)? as u64;
                text::require_writable(&self.layout, total)?;
                if let Some(at) = first_not_finite(samples) {
                    let trace = self.written + (at / length) as u64;
                    return Err(Error::NotFinite { trace, sample: at % length });
                }
                held.extend_from_slice(samples);
                self.written = total;
            }
        }
        Ok(())
    }

    /// Completes the file, flushes it and hands back the destination.
    ///
    /// # Errors
    /// If the traces written are none or not as many as the layout has, or writing fails.
    pub fn finish(mut self) -> Result<W, Error> {
        let written = self.written;
        if let Some(traces) = self.layout.traces.filter(|&traces| traces != written) {
            let cause = format!("{written} traces were written where the layout has {traces}");
            return Err(Error::unsuitable(cause, "give the layout the number to be written"));
        }
        if written == 0 {
            return Err(Error::NoTraces);
        }
        let completed = match self.body {
            Body::Binary { encoder, waiting: Some(mut file), .. } => {
                self.out.write_all(&encoder.file_header(Some(written))?).and_then(|()| {
                    file.rewind()?;
                    let mut traces = io::BufReader::with_capacity(CHUNK_BYTES, file);
                    io::copy(&mut traces, &mut self.out).map(drop)
                })
            }
            Body::Binary { encoder, .. } => self.out.write_all(encoder.file_trailer()),
            Body::Text(held) => text::write_traces(&mut self.out, &self.layout, &held),
        };
        completed.and_then(|()| self.out.flush()).map_err(Error::writing)?;
        Ok(self.out)
    }
}
