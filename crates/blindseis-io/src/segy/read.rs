//! Finds the traces of a SEG-Y file. Headers often disagree, so they are checked against the file.

use std::cmp::Reverse;
use std::sync::Arc;

use blindseis_signal::{Warning, WarningCode, Warnings};

use super::cards::{self, TEXT_BYTES};
use super::headers::{
    BYTE_ORDER_MARK, EXTENDED_INTERVAL, EXTENDED_SAMPLES, EXTENDED_TEXTS, EXTENSIONS, FIRST_TRACE,
    FORMAT_CODE, FileHeaders, HEADER_BYTES, INTERVAL, SAMPLES, TRACES, TRAILERS, WIDE_EXTENSIONS,
    byte_order, is_revision_2, revision, sample_format,
};
use crate::error::require_at_most;
use crate::layout::{is_interval, require_trace_length};
use crate::order::Field;
use crate::records::Records;
use crate::source::Source;
use crate::{ByteOrder, Error, Format, Layout, ReadOptions, SampleFormat, header, sample};

const TEXT: u64 = TEXT_BYTES as u64;
const HEADER: u64 = HEADER_BYTES as u64;
const TRACE_HEADER: u64 = header::BYTES as u64;

/// Maximum size of the text before or after the traces; both are kept in memory.
const MAX_TEXT_BYTES: u64 = 1 << 27;
const MAX_EXTENSIONS: u64 = 255;
const REPAIR: &str = "repair the binary header";

pub fn open(source: &mut Source, options: &ReadOptions) -> Result<Records, Error> {
    let binary = Binary::read(source, options)?;
    let mut warnings = Warnings::default();
    let trailers = binary.order.signed(binary.revision_2(), TRAILERS);
    if trailers != 0 {
        source.store()?;
    }
    let start = binary.first_trace(source, &mut warnings)?;
    let first = source.peek(start, 2 * TRACE_HEADER)?;
    let leading = source.peek(0, start)?;
    if (leading.len() as u64) < start {
        return Err(cut_off());
    }
    if first.is_empty() {
        return Err(Error::NoTraces);
    }
    let header_bytes = header::BYTES * (1 + binary.extensions(&first)?);
    let first = &first[..first.len().min(header_bytes)];
    let layout = Layout {
        dt_ms: binary.interval_ms(first, &mut warnings),
        start_ms: header::start_ms(first, binary.order, Format::Segy),
        order: binary.order,
        sample_format: binary.sample_format,
        header_bytes,
        ..Layout::plain(Format::Segy, 0)
    };
    let mut records = Records { warnings, ..Records::new(layout, start) };
    let trailer_bytes = trailers.max(0) as u64 * TEXT;
    require_at_most("the size of the data trailer", trailer_bytes, MAX_TEXT_BYTES, REPAIR)?;
    match options.samples()? {
        Some(samples) => records.layout.samples = samples,
        None => binary.choose_length(source, first, trailer_bytes, &mut records)?,
    }
    if binary.sample_format == SampleFormat::Ibm32 && options.sample_format.is_none() {
        let size = (4 * records.layout.samples as u64).min(16_384);
        let samples =
            (0..4).map(|trace| source.peek(records.offset(trace) + header_bytes as u64, size));
        if sample::is_mislabelled_ieee(
            binary.order,
            &samples.collect::<Result<Vec<_>, _>>()?.concat(),
        ) {
            // Other readers follow the header, so this one does too.
            let cause = "the header says IBM floats, but the samples look like IEEE floats";
            let cure = "give {sample_format=ieee} to read them so, or ibm if the header is right";
            records
                .warnings
                .push(Warning::new(WarningCode::SampleFormatMismatch, cause).with_cure(cure));
        }
    }

    let mut trailer = Vec::new();
    if let Some(length) = source.length() {
        let stated = binary.unsigned_2(TRACES);
        let end = match trailers {
            0.. => length.saturating_sub(trailer_bytes),
            _ => start_of_open_trailer(source, &records, stated, length)?,
        };
        trailer = source.peek(end, length - end)?;
        let traces = records.count(source, end, options)?;
        if stated != 0 && stated != traces {
            let cause = format!("the binary header counts {stated} traces; there are {traces}");
            records.warnings.push(Warning::new(WarningCode::TraceCountMismatch, cause));
        }
        records.layout.traces = Some(traces);
    }
    records.layout.segy = Some(Arc::new(FileHeaders { leading, trailer }));
    Ok(records)
}

/// The first 3600 bytes.
struct Binary {
    bytes: Vec<u8>,
    order: ByteOrder,
    sample_format: SampleFormat,
}

impl Binary {
    fn read(source: &mut Source, options: &ReadOptions) -> Result<Self, Error> {
        let bytes = source.peek(0, HEADER)?;
        if bytes.len() < HEADER_BYTES {
            return Err(cut_off());
        }
        if ByteOrder::Big.unsigned(&bytes, BYTE_ORDER_MARK) == 0x0201_0403 {
            let cause = "the bytes are swapped in pairs";
            return Err(Format::Segy.bad_header(cause, "export it big-endian or little-endian"));
        }
        let order = options.byte_order.or(byte_order(&bytes)).unwrap_or(ByteOrder::Big);
        let sample_format =
            options.sample_format.or(sample_format(&bytes, order)).ok_or_else(|| {
                let code = order.unsigned(&bytes, FORMAT_CODE);
                let cause = format!("{code} at bytes 3225-3226 is not a sample format");
                Format::Segy.bad_header(
                    cause,
                    "if this is SEG-Y, give --sample-format, such as ibm or ieee",
                )
            })?;
        Ok(Self { bytes, order, sample_format })
    }

    /// The header if it is of revision 2; otherwise nothing, in which every field reads as zero.
    fn revision_2(&self) -> &[u8] {
        if is_revision_2(&self.bytes) { &self.bytes } else { &[] }
    }

    fn unsigned_2(&self, field: Field) -> u64 {
        self.order.unsigned(self.revision_2(), field)
    }

    /// The offset of the first trace, past any extended text headers.
    fn first_trace(&self, source: &mut Source, warnings: &mut Warnings) -> Result<u64, Error> {
        let stated = self.unsigned_2(FIRST_TRACE);
        if stated >= HEADER {
            require_at_most("the offset of the first trace", stated, MAX_TEXT_BYTES, REPAIR)?;
            return Ok(stated);
        }
        let count = self.order.signed(&self.bytes, EXTENDED_TEXTS);
        if count != 0 && self.trace_follows(source, count)? {
            let cause = format!(
                "the binary header counts {count} extended text headers, but a trace follows it"
            );
            warnings.push(Warning::new(WarningCode::MissingTextHeaders, cause));
            return Ok(HEADER);
        }
        if count >= 0 {
            return Ok(HEADER + count as u64 * TEXT);
        }
        for offset in (HEADER..MAX_TEXT_BYTES).step_by(TEXT_BYTES) {
            let text = source.peek(offset, TEXT)?;
            if cards::ends_text(&text) {
                return Ok(offset + TEXT);
            }
            if text.len() < TEXT_BYTES {
                break;
            }
        }
        let cause = "no ((SEG: EndText)) stanza closes the extended text headers";
        Err(Format::Segy.bad_header(cause, "put their number in bytes 3505-3506"))
    }

    /// Whether a trace stands where `count` extended text headers should.
    fn trace_follows(&self, source: &mut Source, count: i64) -> Result<bool, Error> {
        let next = source.peek(HEADER, TRACE_HEADER)?;
        let samples = self.order.unsigned(&next, header::SAMPLES);
        let agrees = samples != 0 && samples == self.order.unsigned(&self.bytes, SAMPLES);
        let beyond = source.length().is_some_and(|end| count * TEXT as i64 > end as i64);
        let stray = revision(&self.bytes).0 == 0 && (count < -1 || beyond);
        Ok(header::is_plausible(&next) && (agrees || stray))
    }

    /// The number of extension headers of each trace. Revision 2.0 gives it four bytes, but 2.1
    /// and some writers of 2.0 use the first two.
    fn extensions(&self, first: &[u8]) -> Result<usize, Error> {
        let max_count = match self.unsigned_2(EXTENSIONS) {
            0 if revision(&self.bytes) == (2, 0) => self.unsigned_2(WIDE_EXTENSIONS),
            count => count,
        };
        require_at_most(
            "the number of extension headers a trace",
            max_count,
            MAX_EXTENSIONS,
            REPAIR,
        )?;
        let own = self.order.unsigned(first, header::EXTENSIONS);
        Ok(if (1..=max_count).contains(&own) { own } else { max_count } as usize)
    }

    fn interval_ms(&self, first: &[u8], warnings: &mut Warnings) -> Option<f64> {
        let extended = [
            self.unsigned_2(EXTENDED_INTERVAL),
            self.order.unsigned(first, header::EXTENDED_INTERVAL),
        ];
        let mut extended = extended.into_iter().map(|bits| f64::from_bits(bits) / 1000.0);
        if let Some(dt_ms) = extended.find(|&dt_ms| is_interval(dt_ms)) {
            return Some(dt_ms);
        }
        let file = self.order.unsigned(&self.bytes, INTERVAL);
        let trace = self.order.unsigned(first, header::INTERVAL);
        // Of two different values, one with its top bit set is more likely a stray negative number.
        let chosen = if file == 0 || (file > 32_767 && (1..=32_767).contains(&trace)) {
            trace
        } else {
            file
        };
        if file != 0 && trace != 0 && file != trace {
            let cause = format!(
                "the sample interval is {file} microseconds in the binary header and {trace} in \
                 the first trace header; using {chosen}"
            );
            warnings.push(Warning::new(WarningCode::IntervalMismatch, cause));
        }
        (chosen != 0).then(|| chosen as f64 / 1000.0)
    }

    /// Takes the stated trace length that puts a second header in place or, failing that, fills
    /// the file. The binary header wins a tie.
    fn choose_length(
        &self,
        source: &mut Source,
        first: &[u8],
        trailer_bytes: u64,
        records: &mut Records,
    ) -> Result<(), Error> {
        let either = |extended, plain| if extended == 0 { plain } else { extended };
        let in_header = |field| self.order.unsigned(first, field);
        let file =
            either(self.unsigned_2(EXTENDED_SAMPLES), self.order.unsigned(&self.bytes, SAMPLES));
        let trace = either(in_header(header::EXTENDED_SAMPLES), in_header(header::SAMPLES));
        let mut choices = Vec::new();
        for samples in [trace, file] {
            let Ok(samples @ 1..) = require_trace_length(samples) else { continue };
            records.layout.samples = samples;
            let second = source.peek(records.offset(1), TRACE_HEADER)?;
            let repeats = [header::SAMPLES, header::INTERVAL].into_iter().any(|field| {
                in_header(field) != 0 && in_header(field) == self.order.unsigned(&second, field)
            });
            let fills = source.seen_length().is_some_and(|length| {
                let bytes = length.saturating_sub(records.start + trailer_bytes);
                bytes.is_multiple_of(records.bytes() as u64)
            });
            choices.push(((repeats, fills, Reverse(if repeats { samples } else { 0 })), samples));
        }
        let Some((_, samples)) = choices.into_iter().max_by_key(|choice| choice.0) else {
            require_trace_length(file.max(trace))?;
            let cause = "neither the binary header nor trace 1 gives the number of samples";
            return Err(Format::Segy.bad_header(cause, "give it with --trace-samples"));
        };
        if file != trace && trace != 0 {
            let cause = format!(
                "a trace has {file} samples by the binary header and {trace} by the first trace \
                 header; using {samples}, which fits the file best"
            );
            records.warnings.push(Warning::new(WarningCode::LengthMismatch, cause));
        }
        records.layout.samples = samples;
        records.lengths_stated = records.stated_length(first) == samples;
        Ok(())
    }
}

/// Where a trailer of unstated size starts: after the stated number of traces, or else at the
/// earliest stanza that lies both between traces and whole text records from the end.
fn start_of_open_trailer(
    source: &mut Source,
    records: &Records,
    stated_traces: u64,
    length: u64,
) -> Result<u64, Error> {
    let record = records.bytes() as u64;
    let mut end = length;
    for offset in (0..=MAX_TEXT_BYTES / TEXT).map_while(|count| length.checked_sub(count * TEXT)) {
        let Some(bytes) = offset.checked_sub(records.start) else { break };
        if bytes.is_multiple_of(record) {
            if stated_traces != 0 && bytes / record == stated_traces {
                return Ok(offset);
            }
            if cards::starts_stanza(&source.peek(offset, 8)?) {
                end = offset;
            }
        }
    }
    Ok(end)
}

fn cut_off() -> Error {
    Format::Segy.bad_header("the input ends before its first trace", "copy the file again")
}
