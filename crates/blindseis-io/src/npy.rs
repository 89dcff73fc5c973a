//! NumPy arrays. `npyz` parses the header; the samples take the same path as those of SEG-Y.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use crate::error::require_at_most;
use crate::layout::require_trace_length;
use crate::order::Field;
use crate::records::Records;
use crate::source::Source;
use crate::{ByteOrder, Error, Format, Layout, ReadOptions, SampleFormat};

pub const MAGIC: &[u8] = b"\x93NUMPY";

const MAX_HEADER_BYTES: u64 = 10_000;
const MAX_VALUES: u64 = 1 << 56;
const MAX_FORTRAN_BYTES: u64 = 1 << 31;
const SAVE_AGAIN: &str = "save the array again with numpy.save";
const SAVE_REAL: &str = "save a plain array of real numbers, such as array.astype('float32')";

pub fn open(source: &mut Source, options: &ReadOptions) -> Result<Records, Error> {
    let (header, start) = read_header(source)?;
    let (sample_format, order) = element(&header.dtype())?;
    // An array with time first is one with time last, its axes reversed, stored in the other order.
    let mut shape = header.shape().to_vec();
    if options.transpose {
        shape.reverse();
    }
    let Some((&samples, outer)) = shape.split_last() else {
        return Err(Format::Npy
            .bad_header("the array has 0 dimensions", "give it one or more, with time last"));
    };
    if shape.contains(&0) {
        return Err(Error::NoTraces);
    }
    let traces = outer.iter().product();
    let layout = Layout {
        traces: Some(traces),
        order,
        sample_format,
        shape: (shape.len() != 2).then(|| shape.clone()),
        transposed: options.transpose,
        ..Layout::plain(Format::Npy, require_trace_length(samples)?)
    };
    let mut records = Records::new(layout, start);
    let bytes = records.offset(traces) - start;
    if (header.order() == Order::Fortran) != options.transpose
        && shape.iter().filter(|&&size| size > 1).count() > 1
    {
        let cure = "save it in C order with time last, by numpy.ascontiguousarray";
        require_at_most(
            "the size of an array stored time slice by time slice",
            bytes,
            MAX_FORTRAN_BYTES,
            cure,
        )?;
        let found = source.store()? - start;
        if found < bytes {
            return Err(Format::Npy.bad_header(
                format!("every trace is cut off: {found} of {bytes} bytes follow"),
                SAVE_AGAIN,
            ));
        }
        records.fortran = Some(outer.to_vec());
    } else {
        records.require_array(source, options)?;
    }
    Ok(records)
}

/// Replaces `source` with its array in C order, if it is not in that order yet.
pub fn rearrange(source: &mut Source, records: &mut Records) -> Result<(), Error> {
    if let Some(outer) = records.fortran.clone() {
        let stored =
            source.peek(records.start, records.offset(outer.iter().product()) - records.start)?;
        *source = Source::memory(to_c_order(&stored, &outer, records.stored.bytes()));
        (records.start, records.fortran) = (0, None);
    }
    Ok(())
}

/// The header of an `f32` array whose traces follow one by one. `shape` has time last, and the
/// array has it first if it is `transposed`. Up to two dimensions take 128 bytes, whatever their sizes.
pub fn file_header(shape: &[u64], transposed: bool, order: ByteOrder) -> Vec<u8> {
    let mut sizes: Vec<String> = shape.iter().map(u64::to_string).collect();
    if transposed {
        sizes.reverse();
    }
    let (comma, mark) =
        (if shape.len() == 1 { "," } else { "" }, if order == ByteOrder::Big { '>' } else { '<' });
    let (fortran, sizes) = (if transposed { "True" } else { "False" }, sizes.join(", "));
    let fields =
        format!("{{'descr': '{mark}f4', 'fortran_order': {fortran}, 'shape': ({sizes}{comma}), }}");
    let size = (fields.len() + 11).next_multiple_of(64).max(128);
    let mut header =
        [MAGIC, &[1, 0], &(size as u16 - 10).to_le_bytes(), fields.as_bytes()].concat();
    header.resize(size - 1, b' ');
    header.push(b'\n');
    header
}

fn read_header(source: &mut Source) -> Result<(NpyHeader, u64), Error> {
    let fixed = source.peek(0, 12)?;
    let size = Field::new(9, if fixed.get(MAGIC.len()) == Some(&1) { 2 } else { 4 });
    let text_start = size.range().end;
    let length = ByteOrder::Little.unsigned(&fixed, size) + text_start as u64;
    require_at_most("the size of the NumPy header", length, MAX_HEADER_BYTES, SAVE_REAL)?;
    let mut bytes = source.peek(0, length)?;
    if (bytes.len() as u64) < length {
        return Err(Format::Npy.bad_header("the input ends before its first trace", SAVE_AGAIN));
    }
    screen(&mut bytes[text_start..])?;
    let header = NpyHeader::from_reader(bytes.as_slice())
        .map_err(|_| Format::Npy.bad_header("it is damaged", SAVE_AGAIN))?;
    Ok((header, length))
}

/// Lets through only a flat header with a shape of modest numbers: the parser recurses on nested
/// brackets and multiplies the sizes unchecked. Blanks the `L` that Python 2 put after them.
fn screen(text: &mut [u8]) -> Result<(), Error> {
    let count = |wanted| text.iter().filter(|&&byte| byte == wanted).count();
    if count(b'[') > 0 {
        return Err(Format::Npy.bad_header("the array holds records or dates", SAVE_REAL));
    }
    let damaged = || Format::Npy.bad_header("its shape is damaged", SAVE_AGAIN);
    if count(b'(') != 1 || count(b'{') != 1 {
        return Err(damaged());
    }
    let after = text.split_mut(|&byte| byte == b'(').nth(1).ok_or_else(damaged)?;
    let shape = after.split_mut(|&byte| byte == b')').next().ok_or_else(damaged)?;
    shape.iter_mut().filter(|byte| **byte == b'L').for_each(|byte| *byte = b' ');
    let mut values = 1u64;
    for size in String::from_utf8_lossy(shape).split(',').map(str::trim) {
        if !size.is_empty() {
            values = values.saturating_mul(size.parse::<u64>().map_err(|_| damaged())?.max(1));
        }
    }
    require_at_most("the number of values in the array", values, MAX_VALUES, SAVE_AGAIN)
}

fn element(dtype: &DType) -> Result<(SampleFormat, ByteOrder), Error> {
    let unsupported = || {
        Format::Npy.bad_header(format!("the type {} is not supported", dtype.descr()), SAVE_REAL)
    };
    let DType::Plain(plain) = dtype else { return Err(unsupported()) };
    let format = match (plain.type_char(), plain.size_field()) {
        (TypeChar::Float, size @ (2 | 4 | 8)) => SampleFormat::Ieee(8 * size as u8),
        (TypeChar::Int, size @ (1 | 2 | 4 | 8)) => SampleFormat::Signed(8 * size as u8),
        (TypeChar::Uint | TypeChar::Bool, size @ (1 | 2 | 4 | 8)) => {
            SampleFormat::Unsigned(8 * size as u8)
        }
        _ => return Err(unsupported()),
    };
    let big = plain.endianness() == Endianness::Big;
    Ok((format, if big { ByteOrder::Big } else { ByteOrder::Little }))
}

/// Reorders values of `width` bytes, a few time slices at a time so that they stay in the cache.
fn to_c_order(stored: &[u8], outer: &[u64], width: usize) -> Vec<u8> {
    const SLICES: usize = 32;
    let traces = outer.iter().product::<u64>() as usize;
    let slice_bytes = traces * width;
    // A trace's indices are the digits of its number, and a slice holds them in the reverse order.
    let reversed = |trace: usize| {
        let digits = outer.iter().rev().map(|&size| size as usize);
        digits.fold((trace, 0), |(rest, place), size| (rest / size, place * size + rest % size)).1
    };
    let mut ordered = vec![0; stored.len()];
    for (group, slices) in stored.chunks(SLICES * slice_bytes).enumerate() {
        for (trace, out) in ordered.chunks_exact_mut(stored.len() / traces).enumerate() {
            let place = reversed(trace) * width;
            let values = out[group * SLICES * width..].chunks_exact_mut(width);
            for (value, slice) in values.zip(slices.chunks_exact(slice_bytes)) {
                value.copy_from_slice(&slice[place..place + width]);
            }
        }
    }
    ordered
}
