//! The 240-byte trace header that SEG-Y and SU share.

use crate::ByteOrder;
use crate::order::Field;

pub const BYTES: usize = 240;

pub const NUMBER_IN_LINE: Field = Field::new(1, 4);
pub const NUMBER_IN_FILE: Field = Field::new(5, 4);
pub const KIND: Field = Field::new(29, 2);
pub const DELAY: Field = Field::new(109, 2);
pub const SAMPLES: Field = Field::new(115, 2);
pub const INTERVAL: Field = Field::new(117, 2);
pub const TIME_SCALAR: Field = Field::new(215, 2);

// Fields of the first extension header, which follows the standard one in SEG-Y revision 2.
pub const EXTENDED_SAMPLES: Field = Field::new(BYTES + 137, 4);
pub const EXTENDED_INTERVAL: Field = Field::new(BYTES + 145, 8);
pub const EXTENSIONS: Field = Field::new(BYTES + 157, 2);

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

/// Changes the byte order of every field.
pub fn swap(header: &mut [u8]) {
    fields().for_each(|field| header[field.range()].reverse());
}

/// The time of the first sample. Older files keep other things where the scalar now is, so only
/// the powers of ten that the standard allows count as one.
pub fn start_ms(header: &[u8], order: ByteOrder) -> f64 {
    let delay = order.signed(header, DELAY) as f64;
    match order.signed(header, TIME_SCALAR) {
        scalar @ (10 | 100 | 1000 | 10_000) => delay * scalar as f64,
        scalar @ (-10 | -100 | -1000 | -10_000) => delay / -scalar as f64,
        _ => delay,
    }
}

/// The delay and time scalar that come nearest to `start_ms`, if any are near.
pub fn delay_and_scalar(start_ms: f64) -> Option<(i16, i16)> {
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
