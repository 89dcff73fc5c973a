use std::sync::Arc;

use blindseis_signal::{Section, require};

use crate::error::require_at_most;
use crate::order::Field;
use crate::segy::headers::{FileHeaders, set_trace_count};
use crate::{ByteOrder, Error, Format, HeaderKey, SampleFormat, header};

/// What is known about a set of traces apart from their samples and trace headers.
///
/// A clone is cheap: the file headers are shared.
#[derive(Debug, Clone, PartialEq)]
pub struct Layout {
    pub(crate) format: Format,
    pub(crate) samples: usize,
    pub(crate) traces: Option<u64>,
    pub(crate) dt_ms: Option<f64>,
    /// Whether the interval comes from the caller, so that headers must be brought into line.
    pub(crate) dt_given: bool,
    pub(crate) start_ms: f64,
    pub(crate) order: ByteOrder,
    pub(crate) sample_format: SampleFormat,
    /// The shape of an array that does not have two dimensions.
    pub(crate) shape: Option<Vec<u64>>,
    /// Bytes of headers before the samples of each trace.
    pub(crate) header_bytes: usize,
    pub(crate) segy: Option<Arc<FileHeaders>>,
    /// The lines of an RSF header that describe its axes other than time.
    pub(crate) rsf_axes: String,
    /// Whether the start time comes from the caller, so that headers must be brought into line.
    pub(crate) start_given: bool,
    /// Whether the trace length comes from the caller.
    pub(crate) samples_given: bool,
    /// Whether the input had time first, as an output of its kind then has too.
    pub(crate) transposed: bool,
    /// Whether traces are padded to the longest, with their own lengths in their headers.
    pub(crate) varying: bool,
    pub(crate) output_order: Option<ByteOrder>,
    /// The first trace of each file, if each is one record that only its place among the files tells from the others.
    pub(crate) record_starts: Arc<[u64]>,
    /// The unit of the coordinates, as SEG-2 names it.
    pub(crate) length_unit: Option<&'static str>,
}

impl Layout {
    /// The maximum number of samples in a trace.
    pub const MAX_SAMPLES: usize = 1 << 24;

    /// The layout of traces made in memory: that of a two-dimensional `f32` array.
    pub fn of_section(section: &Section) -> Self {
        Self {
            traces: Some(section.traces() as u64),
            dt_ms: Some(section.dt_ms()),
            ..Self::plain(Format::Npy, section.samples())
        }
    }

    /// The layout with this sample interval, which written headers then carry.
    ///
    /// # Errors
    /// If the interval is not from 1e-9 to 1e9 ms.
    pub fn with_dt_ms(&self, dt_ms: f64) -> Result<Self, Error> {
        require("the sample interval", dt_ms, is_interval(dt_ms), "from 1e-9 to 1e9 ms")?;
        Ok(Self { dt_ms: Some(dt_ms), dt_given: true, ..self.clone() })
    }

    /// The layout for output in this byte order. By default SEG-Y and SU keep the input's.
    pub fn with_output_order(&self, order: ByteOrder) -> Self {
        Self { output_order: Some(order), ..self.clone() }
    }

    /// Whether the traces differ in length. They are read padded to the longest.
    pub fn has_varying_lengths(&self) -> bool {
        self.varying
    }

    /// The layout with another number of traces, for writing more or fewer than were read.
    pub fn with_traces(&self, traces: Option<u64>) -> Self {
        let shape = self.shape.clone().filter(|_| traces == self.traces);
        Self { traces, shape, ..self.clone() }
    }

    /// The format that the traces were read from.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Samples per trace.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// Number of traces; unknown for SU or SEG-Y from a pipe.
    pub fn traces(&self) -> Option<u64> {
        self.traces
    }

    /// The sample interval, if the input states it or it was given.
    pub fn dt_ms(&self) -> Option<f64> {
        self.dt_ms
    }

    /// The sample interval, for work that cannot do without it.
    ///
    /// # Errors
    /// [`Error::MissingInterval`].
    pub fn require_dt_ms(&self) -> Result<f64, Error> {
        self.dt_ms.ok_or(Error::MissingInterval)
    }

    /// Time of the first sample of the first trace; zero if the input does not say.
    pub fn start_ms(&self) -> f64 {
        self.start_ms
    }

    /// The byte order of the input; text has none.
    pub fn byte_order(&self) -> Option<ByteOrder> {
        (self.format != Format::Text).then_some(self.order)
    }

    /// How the input stores its samples.
    pub fn sample_format(&self) -> SampleFormat {
        self.sample_format
    }

    /// The shape as an array, time last, if the number of traces is known.
    pub fn shape(&self) -> Option<Vec<u64>> {
        self.shape.clone().or_else(|| Some(vec![self.traces?, self.samples as u64]))
    }

    /// The 3200-byte text header of a SEG-Y file, as lines of ASCII.
    pub fn text_header(&self) -> Option<String> {
        self.segy.as_deref().map(FileHeaders::text)
    }

    /// The trace sorting code in bytes 3229-3230 of SEG-Y's binary header, such as 2 for CMP gathers
    /// or 4 for a stack. `None` for other formats.
    pub fn sorting_code(&self) -> Option<i64> {
        self.segy.as_ref().map(|headers| headers.sorting_code(self.order))
    }

    /// The two-byte field of SEG-Y's binary header that begins at this `byte`, such as 3237 for the length of the sweep.
    /// `None` for other formats, or a byte outside that header.
    pub fn binary_field(&self, byte: usize) -> Option<i64> {
        let headers = self.segy.as_ref().filter(|_| (3201..3600).contains(&byte))?;
        Some(self.order.signed(&headers.leading, Field::new(byte, 2)))
    }

    /// The number of files, if each is one record and they state no record numbers, or the same ones. They are then
    /// numbered from 1, in their order.
    pub fn numbered_files(&self) -> Option<usize> {
        Some(self.record_starts.len()).filter(|&files| files > 0)
    }

    /// A field of the trace with this `number` and `header`, as [`Block::header_value`](crate::Block::header_value) gives it.
    pub(crate) fn header_value(&self, number: u64, header: &[u8], key: HeaderKey) -> i64 {
        header::file_number(&self.record_starts, number, key.0)
            .unwrap_or_else(|| key.value(header, self.order))
    }

    /// The time of the first sample of the trace with this `header`.
    pub(crate) fn start_ms_of(&self, header: &[u8]) -> f64 {
        if self.start_given || !self.has_trace_headers() {
            return self.start_ms;
        }
        let own = header::start_ms(header, self.order, self.format);
        // The header that is made for SEG-2 rounds a delay to at least 3,277 steps, or to 0.1 microsecond.
        let rounding = (self.start_ms.abs() / 3277.0).max(1e-4);
        let is_rounded = self.format == Format::Seg2 && (own - self.start_ms).abs() < rounding;
        if is_rounded { self.start_ms } else { own }
    }

    /// Whether the traces come with headers.
    pub fn has_trace_headers(&self) -> bool {
        self.header_bytes > 0
    }

    /// Whether they are the input's own, with each trace's number, length, interval and delay. Those of SEG-2 are made
    /// while it is read, and hold only its geometry, kind and delay.
    pub(crate) fn has_own_headers(&self) -> bool {
        self.has_trace_headers() && self.format != Format::Seg2
    }

    /// Little-endian `f32` traces without headers, of which nothing else is known.
    pub(crate) fn plain(format: Format, samples: usize) -> Self {
        Self {
            format,
            samples,
            traces: None,
            dt_ms: None,
            dt_given: false,
            start_ms: 0.0,
            order: ByteOrder::Little,
            sample_format: SampleFormat::Ieee(32),
            shape: None,
            header_bytes: 0,
            segy: None,
            rsf_axes: String::new(),
            start_given: false,
            samples_given: false,
            transposed: false,
            varying: false,
            output_order: None,
            record_starts: Arc::default(),
            length_unit: None,
        }
    }

    /// The layout that a file of only some of the `traces` would have. `first` is the header of its first trace, if any.
    pub(crate) fn of_subset(&self, traces: Option<u64>, first: &[u8]) -> Self {
        let mut layout = self.with_traces(traces);
        if traces != self.traces {
            layout.rsf_axes.clear();
        }
        // The count in a binary header no longer holds, and zero says that it is not known.
        if let (Some(headers), None) = (&self.segy, traces) {
            let mut leading = headers.leading.clone();
            set_trace_count(&mut leading, self.order, 0);
            layout.segy = Some(Arc::new(FileHeaders { leading, trailer: headers.trailer.clone() }));
        }
        if self.has_own_headers() && !self.start_given {
            layout.start_ms = header::start_ms(first, self.order, self.format);
        }
        // SU has no file header to state the interval.
        if let (Format::Su, us @ 1..) = (self.format, self.order.unsigned(first, header::INTERVAL))
        {
            layout.dt_ms = Some(us as f64 / 1000.0);
        }
        layout
    }

    /// The number of traces in `samples`.
    pub(crate) fn count_traces(&self, samples: &[f32]) -> Result<usize, Error> {
        if samples.len().is_multiple_of(self.samples) {
            return Ok(samples.len() / self.samples);
        }
        Err(blindseis_signal::Error::Shape { values: samples.len(), samples: self.samples }.into())
    }
}

pub(crate) fn is_interval(dt_ms: f64) -> bool {
    (1e-9..=1e9).contains(&dt_ms)
}

pub(crate) fn require_trace_length(samples: u64) -> Result<usize, Error> {
    let cure = "check the file's header, or split the traces";
    require_at_most("the number of samples a trace", samples, Layout::MAX_SAMPLES as u64, cure)?;
    Ok(samples as usize)
}
