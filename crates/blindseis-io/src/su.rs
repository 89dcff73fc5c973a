//! Seismic Unix input. Nothing in the format marks the byte order, so it is inferred.

use std::cmp::Reverse;

use blindseis_signal::{Warning, WarningCode};

use crate::order::Field;
use crate::records::Records;
use crate::source::Source;
use crate::{ByteOrder, Error, Format, Layout, ReadOptions, SampleFormat, header};

/// A byte order with the evidence for it.
#[derive(Clone, Copy)]
pub struct Guess {
    order: ByteOrder,
    samples: u64,
    fit: Fit,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    None,
    /// The input ends with the first trace.
    OneTrace,
    /// The second header is in place and has the same length.
    Repeats,
}

impl Guess {
    pub fn is_confirmed(self) -> bool {
        self.fit != Fit::None
    }
}

/// The likelier byte order; none if the first header gives no length.
pub fn guess(source: &mut Source, options: &ReadOptions) -> Result<Option<Guess>, Error> {
    let first = source.peek(0, header::BYTES as u64 + 4096)?;
    let mut guesses = Vec::new();
    for order in
        [ByteOrder::Big, ByteOrder::Little].map(|order| options.byte_order.unwrap_or(order))
    {
        let stated = order.unsigned(&first, header::SAMPLES);
        let samples = options.samples()?.map_or(stated, |samples| samples as u64);
        if samples == 0 {
            return Ok(None);
        }
        let record = header::BYTES as u64
            + options.sample_format.map_or(4, SampleFormat::bytes) as u64 * samples;
        let second = source.peek(record, header::BYTES as u64)?;
        let fit = if stated != 0 && order.unsigned(&second, header::SAMPLES) == stated {
            Fit::Repeats
        } else if source.seen_length() == Some(record) {
            Fit::OneTrace
        } else {
            Fit::None
        };
        guesses.push(Guess { order, samples, fit });
    }
    let shared = guesses[0].samples.min(guesses[1].samples) as usize;
    let trace = &first[..first.len().min(header::BYTES + 4 * shared)];
    // One record size can be a multiple of the other (8 and 2048 samples). If both repeat, the
    // longer one is stepping over headers.
    Ok(guesses.into_iter().max_by_key(|guess| {
        let step = if guess.fit == Fit::Repeats { guess.samples } else { 0 };
        (guess.fit, Reverse(step), Reverse(implausibility(trace, guess.order)))
    }))
}

pub fn open(source: &mut Source, guess: Guess, options: &ReadOptions) -> Result<Records, Error> {
    let Guess { order, samples, .. } = guess;
    let first = source.peek(0, header::BYTES as u64)?;
    if header::is_spectrum(&first, order) {
        let cause = format!("the traces are spectra (trid {})", order.signed(&first, header::KIND));
        return Err(Format::Su.bad_header(cause, "bring them back to time, as suifft does"));
    }
    if header::is_complex_or_packed(&first, order) {
        let cause = format!(
            "the samples are complex or packed (trid {})",
            order.signed(&first, header::KIND)
        );
        return Err(
            Format::Su.bad_header(cause, "make them real, as suamp, suunpack1 or suunpack2 does")
        );
    }
    let interval_us = order.unsigned(&first, header::INTERVAL);
    let layout = Layout {
        dt_ms: (interval_us > 0).then(|| interval_us as f64 / 1000.0),
        start_ms: header::start_ms(&first, order, Format::Su),
        sample_format: options.sample_format.unwrap_or(SampleFormat::Ieee(32)),
        order,
        header_bytes: header::BYTES,
        ..Layout::plain(Format::Su, samples as usize)
    };
    let mut records =
        Records { lengths_stated: options.trace_samples.is_none(), ..Records::new(layout, 0) };
    if options.byte_order.is_none() && options.sample_format.is_none() {
        // Four traces are looked at, since the first may be dead.
        let mut implausibility = [0; 2];
        for trace in 0..4 {
            let raw = source
                .peek(records.offset(trace) + header::BYTES as u64, (4 * samples).min(8192))?;
            implausibility = [
                implausibility[0] + exponent_jumps(&raw, order),
                implausibility[1] + exponent_jumps(&raw, order.other()),
            ];
        }
        if implausibility[0] > 2 * implausibility[1] + 200 {
            records.sample_order = order.other();
            let cause = format!(
                "the headers are {order} but the samples {}, and are read so",
                order.other()
            );
            let cure = "{byte_order} sets one order for both";
            records.warnings.push(Warning::new(WarningCode::MixedByteOrder, cause).with_cure(cure));
        }
    }
    if let Some(length) = source.length() {
        records.layout.traces = Some(records.count(source, length, options)?);
    }
    Ok(records)
}

/// How implausible a trace looks in one byte order. In the wrong one, small integers become large,
/// a round interval ragged, and the exponents of the samples jump or vanish.
fn implausibility(trace: &[u8], order: ByteOrder) -> u32 {
    let bits = |field| 64 - order.signed(trace, field).unsigned_abs().leading_zeros();
    let mut implausibility: u32 = header::fields().map(bits).sum();
    implausibility += 8 * u32::from(!order.unsigned(trace, header::INTERVAL).is_multiple_of(10));
    implausibility + exponent_jumps(trace.get(header::BYTES..).unwrap_or_default(), order)
}

/// How much the exponents of the samples jump or vanish.
fn exponent_jumps(samples: &[u8], order: ByteOrder) -> u32 {
    let (mut implausibility, mut previous) = (0, None);
    for bytes in samples.chunks_exact(4) {
        let word = order.unsigned(bytes, Field::new(1, 4)) as u32;
        let exponent = word >> 23 & 0xff;
        if word != 0 {
            implausibility += 16 * u32::from(!f32::from_bits(word).is_normal());
            implausibility += exponent.abs_diff(previous.unwrap_or(exponent)).min(16);
            previous = Some(exponent);
        }
    }
    implausibility
}
