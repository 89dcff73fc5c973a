//! The 240-byte trace header that SEG-Y and SU share.

use crate::order::Field;
use crate::{ByteOrder, Format};

pub const BYTES: usize = 240;

pub const NUMBER_IN_LINE: Field = Field::new(1, 4);
pub const NUMBER_IN_FILE: Field = Field::new(5, 4);
pub const RECORD: Field = Field::new(9, 4);
pub const CHANNEL: Field = Field::new(13, 4);
pub const CMP: Field = Field::new(21, 4);
pub const KIND: Field = Field::new(29, 2);
pub const VERTICAL_STACK: Field = Field::new(31, 2);
pub const OFFSET: Field = Field::new(37, 4);
pub const RECEIVER_ELEVATION: Field = Field::new(41, 4);
pub const SOURCE_ELEVATION: Field = Field::new(45, 4);
pub const ELEVATION_SCALAR: Field = Field::new(69, 2);
pub const COORDINATE_SCALAR: Field = Field::new(71, 2);
pub const SOURCE: [Field; 2] = [Field::new(73, 4), Field::new(77, 4)];
pub const RECEIVER: [Field; 2] = [Field::new(81, 4), Field::new(85, 4)];
pub const COORDINATE_UNIT: Field = Field::new(89, 2);
pub const DELAY: Field = Field::new(109, 2);
pub const SAMPLES: Field = Field::new(115, 2);
pub const INTERVAL: Field = Field::new(117, 2);
pub const WEIGHTING: Field = Field::new(169, 2);
/// SU's `f1`, the time of the first sample in seconds.
const SU_START: Field = Field::new(185, 4);
pub const LINE_NUMBERS: [Field; 2] = [Field::new(189, 4), Field::new(193, 4)];
pub const TIME_SCALAR: Field = Field::new(215, 2);

// Fields of the first extension header, which follows the standard one in SEG-Y revision 2.
pub const EXTENDED_SAMPLES: Field = Field::new(BYTES + 137, 4);
pub const EXTENDED_INTERVAL: Field = Field::new(BYTES + 145, 8);
pub const EXTENSIONS: Field = Field::new(BYTES + 157, 2);

/// The value that the first extension header gives for a standard `field` of the geometry. Zero there means none.
pub fn extended(header: &[u8], order: ByteOrder, field: Field) -> Option<f64> {
    /// That header's name is `SEG00001` in ASCII or EBCDIC, or is left blank. Any other is a vendor's own.
    const NAMES: [&[u8]; 3] = [b"SEG00001", b"\xe2\xc5\xc7\xf0\xf0\xf0\xf0\xf1", &[0; 8]];
    const FLOATS: [Field; 5] = [SOURCE[0], SOURCE[1], RECEIVER[0], RECEIVER[1], OFFSET];

    let extension = header.get(BYTES..2 * BYTES).filter(|bytes| NAMES.contains(&&bytes[232..]))?;
    let value = match field {
        RECORD => order.signed(extension, Field::new(17, 8)) as f64,
        CMP => order.signed(extension, Field::new(25, 8)) as f64,
        _ => {
            let index = FLOATS.iter().position(|&float| float == field)?;
            f64::from_bits(order.unsigned(extension, Field::new(97 + 8 * index, 8)))
        }
    };
    value.is_normal().then_some(value)
}

/// Every field of the standard header, first to last.
pub fn fields() -> impl Iterator<Item = Field> {
    /// Runs of fields of one width: first byte, last byte, width.
    const RUNS: [(usize, usize, usize); 15] = [
        (1, 28, 4),
        (29, 36, 2),
        (37, 68, 4),
        (69, 72, 2),
        (73, 88, 4),
        (89, 180, 2),
        (181, 200, 4),
        (201, 204, 2),
        (205, 208, 4),
        (209, 218, 2),
        (219, 222, 4),
        (223, 224, 2),
        (225, 228, 4),
        (229, 232, 2),
        (233, 240, 4),
    ];
    RUNS.into_iter().flat_map(|(first, last, width)| {
        (first..last).step_by(width).map(move |position| Field::new(position, width))
    })
}

/// Changes the byte order of every field. From byte 181 SU has fields of its own: seven of four
/// bytes, and then ones of two.
pub fn swap(header: &mut [u8], su: bool) {
    fields()
        .filter(|field| !su || field.position < 181)
        .for_each(|field| header[field.range()].reverse());
    if su {
        header[180..208].chunks_mut(4).for_each(<[u8]>::reverse);
        header[208..BYTES].chunks_mut(2).for_each(<[u8]>::reverse);
    }
}

/// States the time of the first sample. `false` if the header cannot hold it.
pub fn set_start(header: &mut [u8], order: ByteOrder, format: Format, start_ms: f64) -> bool {
    if format == Format::Su {
        order.put(header, DELAY, start_ms.round() as i64 as u64);
        if self::start_ms(header, order, format) != start_ms {
            order.put(header, SU_START, ((start_ms / 1000.0) as f32).to_bits().into());
        }
        return start_ms.abs() <= 32_767.0;
    }
    let Some((delay, scalar)) = delay_and_scalar(start_ms) else { return false };
    order.put(header, DELAY, delay as u64);
    order.put(header, TIME_SCALAR, scalar as u64);
    true
}

/// Whether the identification code says dead, dummy, or one of the auxiliary kinds: time break,
/// uphole, sweep, timing, water break, gun signatures, a vibrator's own channels, and velocities.
pub fn is_flagged(header: &[u8], order: ByteOrder) -> bool {
    matches!(order.signed(header, KIND), 2..=10 | 18..=22)
}

/// Whether SU's identification code is that of a transform over frequency.
pub fn is_spectrum(header: &[u8], order: ByteOrder) -> bool {
    matches!(order.signed(header, KIND), 110..=112 | 114 | 116..=119 | 122)
}

/// Whether SU's identification code is that of complex samples in time, or of samples packed into bytes.
pub fn is_complex_or_packed(header: &[u8], order: ByteOrder) -> bool {
    matches!(order.signed(header, KIND), 113 | 115 | 201 | 202)
}

/// The time of the first sample. SU has no time scalar, but its `f1` can refine the delay. Older
/// SEG-Y keeps other things where the scalar now is, so only the powers of ten that the standard
/// allows count as one.
pub fn start_ms(header: &[u8], order: ByteOrder, format: Format) -> f64 {
    let delay = order.signed(header, DELAY) as f64;
    if format == Format::Su {
        let exact = f32::from_bits(order.unsigned(header, SU_START) as u32);
        let refines = exact.abs() > 5e-10 && (1000.0 * f64::from(exact) - delay).abs() < 1.0;
        // By way of its shortest decimal, so that 0.1001 s is 100.1 ms.
        let seconds = refines.then(|| exact.to_string().parse::<f64>().ok()).flatten();
        return seconds.map_or(delay, |seconds| crate::text::tidy(1000.0 * seconds));
    }
    match order.signed(header, TIME_SCALAR) {
        scalar @ (10 | 100 | 1000 | 10_000) => delay * scalar as f64,
        scalar @ (-10 | -100 | -1000 | -10_000) => delay / -scalar as f64,
        _ => delay,
    }
}

/// The delay and time scalar that come nearest to `start_ms`, if any are near.
fn delay_and_scalar(start_ms: f64) -> Option<(i16, i16)> {
    let scalars = [0, -10, -100, -1000, -10_000, 10, 100, 1000, 10_000];
    let choices = scalars.into_iter().filter_map(|scalar: i16| {
        let size = f64::from(scalar.abs().max(1));
        let unit = if scalar < 0 { 1.0 / size } else { size };
        let delay = (start_ms / unit).round();
        let miss_ns = ((delay * unit - start_ms).abs() * 1e6) as u64;
        (delay.abs() <= 32_767.0).then_some((miss_ns, (delay as i16, scalar)))
    });
    choices.min_by_key(|choice| choice.0).map(|choice| choice.1)
}

/// Whether bytes could be a trace header. Its small numbers and unused fields leave many zeros,
/// which text, compressed data and live samples lack.
pub fn is_plausible(header: &[u8]) -> bool {
    header.iter().take(BYTES).filter(|&&byte| byte == 0).count() >= BYTES / 8
}

/// Whether the first header of an input has an interval, and three quarters of its bytes are zero. Real ones leave most
/// fields unset, and other data seldom do.
pub fn is_mostly_unset(prefix: &[u8]) -> bool {
    let header = &prefix[..prefix.len().min(BYTES)];
    ByteOrder::Big.unsigned(header, INTERVAL) != 0
        && 4 * header.iter().filter(|&&byte| byte == 0).count() >= 3 * header.len()
}

/// The number of the file that holds the trace with this `number`, if that stands in for the `field`. It does for the
/// record number of files that are numbered in their order, whose first traces are the `record_starts`.
pub fn file_number(record_starts: &[u64], number: u64, field: Field) -> Option<i64> {
    (field == RECORD && !record_starts.is_empty())
        .then(|| record_starts.partition_point(|&start| start <= number) as i64)
}
