//! SEG-2, the format of engineering seismographs (Pullan, 1990). It is read whole.

use blindseis_signal::{Warning, WarningCode, Warnings};

use crate::error::require_at_most;
use crate::layout::{is_interval, require_trace_length};
use crate::order::Field;
use crate::records::Records;
use crate::source::Source;
use crate::{ByteOrder, Error, Format, Layout, ReadOptions, SampleFormat, header};

/// Maximum size of the file, and of its traces once they are padded to one length.
const MAX_BYTES: u64 = 1 << 30;
const FILE_ID: u64 = 0x3a55;
const TRACE_ID: u64 = 0x4422;
const AGAIN: &str = "copy the file again, or take its whole traces with --salvage";

/// SEG-Y's identification code for each `TRACE_TYPE` that is no signal. Test data count as a dummy trace.
const KINDS: [(&str, f64); 3] = [("DEAD", 2.0), ("TEST_DATA", 3.0), ("UPHOLE", 5.0)];
const UNITS: [&str; 4] = ["METERS", "FEET", "INCHES", "CENTIMETERS"];

struct Trace {
    samples: Vec<f32>,
    format: SampleFormat,
    dt_ms: Option<f64>,
    start_ms: f64,
    kind: f64,
    /// The number of shots that were summed.
    stack: Option<f64>,
    record: Option<f64>,
    channel: Option<f64>,
    /// Each is x, y and the elevation, with zero for what is not stated.
    source: Option<[f64; 3]>,
    receiver: Option<[f64; 3]>,
}

/// The order in which the file begins with its identifier, a revision number, the size of its
/// pointers and their count. The identifier alone is also SU's trace number 14,933.
pub fn byte_order(prefix: &[u8]) -> Option<ByteOrder> {
    let begins = |order: &ByteOrder| {
        order.unsigned(prefix, Field::new(1, 2)) == FILE_ID
            && order.unsigned(prefix, Field::new(3, 2)) < 4
            && order.unsigned(prefix, Field::new(5, 2)).is_multiple_of(4)
            && order.unsigned(prefix, Field::new(7, 2)) > 0
    };
    [ByteOrder::Little, ByteOrder::Big].into_iter().find(begins)
}

pub fn open(source: &mut Source, options: &ReadOptions) -> Result<Records, Error> {
    let (what, cure) = ("the size of the SEG-2 data", "export it as SEG-Y");
    let bytes = source.peek_all(what, MAX_BYTES, cure)?;
    let order = byte_order(&bytes).unwrap_or_default();
    // Byte 9 counts the one or two characters that end every string, and they follow it.
    let terminator = bytes
        .get(9..9 + order.unsigned(&bytes, Field::new(9, 1)).min(2) as usize)
        .unwrap_or_default();
    let (mut traces, mut longest, mut warnings) = (Vec::<Trace>::new(), 0, Warnings::default());
    for index in 0..order.unsigned(&bytes, Field::new(7, 2)) as usize {
        let offset = order.unsigned(&bytes, Field::new(33 + 4 * index, 4)) as usize;
        match trace(bytes.get(offset..).unwrap_or_default(), order, terminator, index) {
            Ok(trace) => traces.push(trace),
            Err(_) if options.salvage && index > 0 => {
                let cause = format!(
                    "the input is cut off or damaged in trace {}, so only those before it are read",
                    index + 1
                );
                warnings.push(Warning::new(WarningCode::CutOff, cause));
                break;
            }
            Err(error) => return Err(error),
        }
        longest = longest.max(traces[index].samples.len());
        require_at_most(what, 4 * longest as u64 * traces.len() as u64, MAX_BYTES, cure)?;
    }
    let first = traces.first().filter(|_| longest > 0).ok_or(Error::NoTraces)?;
    let mut check = |code, what: &str, outcome: &str, differs: &dyn Fn(&Trace) -> bool| {
        if let Some(index) = traces.iter().position(differs) {
            let cause = format!("the {what} changes at trace {}; {outcome}", index + 1);
            warnings.push(Warning::new(code, cause));
        }
    };
    let (as_first, padded) =
        ("the first trace's is used for all", "shorter traces are padded with zeros");
    check(WarningCode::VaryingInterval, "sample interval", as_first, &|t| t.dt_ms != first.dt_ms);
    check(WarningCode::VaryingLength, "length", padded, &|t| {
        t.samples.len() != first.samples.len()
    });
    // The file's own strings lie between the pointers and the first trace.
    let [pointers, first_trace] =
        [Field::new(5, 2), Field::new(33, 4)].map(|field| order.unsigned(&bytes, field) as usize);
    let of_file = bytes.get(32 + pointers..first_trace).unwrap_or_default();
    let unit = value_of("UNITS", of_file, order, terminator).unwrap_or_default();
    let layout = Layout {
        length_unit: UNITS.into_iter().find(|&known| known == unit.replace("METRE", "METER")),
        record_starts: first.record.is_none().then_some(0).into_iter().collect(),
        traces: Some(traces.len() as u64),
        dt_ms: first.dt_ms,
        start_ms: first.start_ms,
        order,
        sample_format: first.format,
        header_bytes: header::BYTES,
        ..Layout::plain(Format::Seg2, require_trace_length(longest as u64)?)
    };
    let mut stored = Vec::new();
    for (index, trace) in traces.iter().enumerate() {
        stored.extend(trace_header(trace, index, order));
        let padded = trace.samples.iter().chain(std::iter::repeat(&0.0)).take(longest);
        stored.extend(padded.flat_map(|x| x.to_le_bytes()));
    }
    *source = Source::memory(stored);
    let mut records = Records { warnings, ..Records::new(layout, 0) };
    (records.stored, records.sample_order) = (SampleFormat::Ieee(32), ByteOrder::Little);
    Ok(records)
}

/// The SEG-Y header that holds a trace's numbers, kind, delay and coordinates. The writer adds its length and interval.
fn trace_header(trace: &Trace, index: usize, order: ByteOrder) -> [u8; header::BYTES] {
    let mut bytes = [0; header::BYTES];
    header::set_start(&mut bytes, order, Format::Segy, trace.start_ms);
    let mut put =
        |field: Field, value: f64| order.put(&mut bytes, field, value.round() as i32 as u64);
    put(header::KIND, trace.kind);
    put(header::VERTICAL_STACK, trace.stack.unwrap_or(0.0).clamp(0.0, i16::MAX.into()));
    put(header::RECORD, trace.record.unwrap_or(1.0));
    put(header::CHANNEL, trace.channel.unwrap_or(index as f64 + 1.0));
    if trace.source.is_none() && trace.receiver.is_none() {
        return bytes;
    }

    // The coordinates are kept to a thousandth of their unit, or as finely as 32 bits allow.
    let [source, receiver] = [trace.source, trace.receiver].map(Option::unwrap_or_default);
    let fits =
        |scale: &f64| source.iter().chain(&receiver).all(|x| x.abs() * scale < f64::from(i32::MAX));
    let scale = [1000.0, 100.0, 10.0].into_iter().find(fits).unwrap_or(1.0);
    put(header::COORDINATE_SCALAR, -scale);
    put(header::ELEVATION_SCALAR, -scale);
    put(header::COORDINATE_UNIT, 1.0);
    for axis in 0..2 {
        put(header::SOURCE[axis], scale * source[axis]);
        put(header::RECEIVER[axis], scale * receiver[axis]);
    }
    put(header::SOURCE_ELEVATION, scale * source[2]);
    put(header::RECEIVER_ELEVATION, scale * receiver[2]);
    if trace.source.is_some() && trace.receiver.is_some() {
        let (along, across) = (receiver[0] - source[0], receiver[1] - source[1]);
        put(header::OFFSET, along.hypot(across).copysign(along));
    }
    bytes
}

/// A descriptor block and the samples after it, in the units that its descaling factor gives.
fn trace(bytes: &[u8], order: ByteOrder, terminator: &[u8], index: usize) -> Result<Trace, Error> {
    let cure = if index == 0 { "copy the file again" } else { AGAIN };
    let damaged = |what: &str| Format::Seg2.bad_header(format!("trace {} {what}", index + 1), cure);
    let field = |position, width| order.unsigned(bytes, Field::new(position, width)) as usize;
    let (descriptor, data) =
        bytes.split_at_checked(field(3, 2).max(32)).ok_or_else(|| damaged("is cut off"))?;
    if field(1, 2) as u64 != TRACE_ID {
        return Err(damaged("is not where the file says"));
    }
    let (count, code) = (field(9, 4), field(13, 1));
    let format = match code {
        1 => SampleFormat::Signed(16),
        2 => SampleFormat::Signed(32),
        3 => SampleFormat::FixedWithGain,
        4 => SampleFormat::Ieee(32),
        5 => SampleFormat::Ieee(64),
        _ => return Err(damaged("has an unknown sample format")),
    };
    let size = if code == 3 { count.div_ceil(4) * 10 } else { count * format.bytes() };
    let data = data.get(..size).ok_or_else(|| damaged("is cut off"))?;
    let mut samples = vec![0.0; count];
    if code == 3 {
        samples.chunks_mut(4).zip(data.chunks(10)).for_each(|(four, raw)| unpack(order, raw, four));
    } else {
        format.decode(order, data, &mut samples);
    }
    let text_of = |key: &str| value_of(key, &descriptor[32..], order, terminator);
    let numbers = |key: &str| {
        let text = text_of(key)?;
        let finite = |word: &str| word.parse::<f64>().ok().filter(|x| x.is_finite());
        Some(text.split_whitespace().map_while(finite).collect::<Vec<f64>>())
            .filter(|numbers| !numbers.is_empty())
    };
    let number = |key: &str| numbers(key).map(|numbers| numbers[0]);
    let place = |key: &str| {
        numbers(key).map(|numbers| [0, 1, 2].map(|axis| numbers.get(axis).copied().unwrap_or(0.0)))
    };
    let scale = number("DESCALING_FACTOR").filter(|&factor| factor != 0.0).unwrap_or(1.0);
    samples.iter_mut().for_each(|x| *x = (f64::from(*x) * scale) as f32);
    let ms = |key: &str| number(key).map(|seconds| crate::text::tidy(1000.0 * seconds));
    let start_ms = ms("DELAY").filter(|ms| ms.abs() < 1e12).unwrap_or(0.0);
    let kind = text_of("TRACE_TYPE").unwrap_or_default();
    Ok(Trace {
        samples,
        format,
        dt_ms: ms("SAMPLE_INTERVAL").filter(|&ms| is_interval(ms)),
        start_ms,
        kind: KINDS.iter().find(|(name, _)| *name == kind).map_or(1.0, |&(_, code)| code),
        stack: number("STACK"),
        record: number("SHOT_SEQUENCE_NUMBER"),
        channel: number("CHANNEL_NUMBER"),
        source: place("SOURCE_LOCATION"),
        receiver: place("RECEIVER_LOCATION"),
    })
}

/// What follows a `key` in the first string that begins with it.
fn value_of(key: &str, bytes: &[u8], order: ByteOrder, terminator: &[u8]) -> Option<String> {
    strings(bytes, order, terminator).find_map(|text| Some(text.strip_prefix(key)?.trim().into()))
}

/// Each string begins with its size, and a size of zero ends them.
fn strings<'a>(
    mut bytes: &'a [u8],
    order: ByteOrder,
    terminator: &'a [u8],
) -> impl Iterator<Item = String> + 'a {
    std::iter::from_fn(move || {
        let (own, rest) =
            bytes.split_at_checked(order.unsigned(bytes, Field::new(1, 2)) as usize)?;
        bytes = rest;
        let blank = |&byte: &u8| if byte == 0 || terminator.contains(&byte) { b' ' } else { byte };
        Some(
            String::from_utf8_lossy(&own.get(2..)?.iter().map(blank).collect::<Vec<u8>>())
                .trim()
                .to_uppercase(),
        )
    })
}

/// Four 20-bit floats: a word of four exponents, lowest first, then four one's-complement mantissas.
fn unpack(order: ByteOrder, raw: &[u8], samples: &mut [f32]) {
    let exponents = order.unsigned(raw, Field::new(1, 2));
    for (at, sample) in samples.iter_mut().enumerate() {
        let mantissa = order.signed(raw, Field::new(3 + 2 * at, 2));
        *sample = ((mantissa + i64::from(mantissa < 0)) << (exponents >> (4 * at) & 15)) as f32;
    }
}
