//! Conversion between stored samples and `f32`. The loops have no branches, so they vectorise.

use std::fmt;

use fearless_simd::{Level, dispatch};

use crate::ByteOrder;

/// How a file stores one sample. It is parsed from `ibm`, `ieee`, `ieee64`, or `int` or `uint` with
/// 8, 16, 24, 32 or 64.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum SampleFormat {
    /// IBM hexadecimal floating point, SEG-Y code 1.
    Ibm32,
    /// IEEE floating point, with its width in bits: 16, 32 or 64.
    Ieee(u8),
    /// Two's complement integers, with their width in bits: 8, 16, 24, 32 or 64.
    Signed(u8),
    /// Unsigned integers, with their width in bits: 8, 16, 24, 32 or 64.
    Unsigned(u8),
    /// Fixed point with a gain byte, the obsolete SEG-Y code 4.
    FixedWithGain,
    /// Decimal numbers in a text file.
    Decimal,
}

/// What decoding found out about the samples.
#[derive(Clone, Copy)]
pub(crate) struct Quality {
    pub finite: bool,
    pub exact: bool,
}

impl SampleFormat {
    pub(crate) fn from_segy_code(code: u64) -> Option<Self> {
        Some(match code {
            1 => Self::Ibm32,
            2 => Self::Signed(32),
            3 => Self::Signed(16),
            4 => Self::FixedWithGain,
            5 => Self::Ieee(32),
            6 => Self::Ieee(64),
            7 => Self::Signed(24),
            8 => Self::Signed(8),
            9 => Self::Signed(64),
            10 => Self::Unsigned(32),
            11 => Self::Unsigned(16),
            12 => Self::Unsigned(64),
            15 => Self::Unsigned(24),
            16 => Self::Unsigned(8),
            _ => return None,
        })
    }

    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Self::Signed(_) | Self::Unsigned(_))
    }

    /// Decimal numbers are held as `f32` once they are parsed.
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Ibm32 | Self::FixedWithGain | Self::Decimal => 4,
            Self::Ieee(bits) | Self::Signed(bits) | Self::Unsigned(bits) => usize::from(bits / 8),
        }
    }

    pub(crate) fn decode(self, order: ByteOrder, raw: &[u8], out: &mut [f32]) -> Quality {
        dispatch!(Level::new(), _simd => match order {
            ByteOrder::Big => self.decode_in::<true>(raw, out),
            ByteOrder::Little => self.decode_in::<false>(raw, out),
        })
    }

    /// Whether a sample that decodes to no finite `f32` was finite as stored.
    pub(crate) fn overflowed(self, order: ByteOrder, raw: &[u8]) -> bool {
        match self {
            Self::Ibm32 => true,
            Self::Ieee(64) => double(order, raw).is_finite(),
            _ => false,
        }
    }

    #[inline(always)]
    fn decode_in<const BIG: bool>(self, raw: &[u8], out: &mut [f32]) -> Quality {
        let word = |b| if BIG { u32::from_be_bytes(b) } else { u32::from_le_bytes(b) };
        let half = |b| if BIG { u16::from_be_bytes(b) } else { u16::from_le_bytes(b) };
        let long = |b| if BIG { u64::from_be_bytes(b) } else { u64::from_le_bytes(b) };
        // 24 bits go to the top of a word, from where a shift extends the sign.
        let triple = |[a, b, c]: [u8; 3]| word(if BIG { [a, b, c, 0] } else { [0, a, b, c] });
        let narrow = |x: f64| (x as f32, f64::from(x as f32) == x);
        let fits = |size: u64| size.leading_zeros() + size.trailing_zeros() >= 40;
        match self {
            Self::Ibm32 => map(raw, out, |b| narrow(from_ibm(word(b)))),
            Self::Ieee(16) => map(raw, out, |b| (from_half(half(b)), true)),
            Self::Ieee(64) => map(raw, out, |b| narrow(f64::from_bits(long(b)))),
            Self::Ieee(_) | Self::Decimal => map(raw, out, |b| (f32::from_bits(word(b)), true)),
            Self::Signed(8) => map(raw, out, |[b]| (f32::from(b as i8), true)),
            Self::Signed(16) => map(raw, out, |b| (f32::from(half(b) as i16), true)),
            Self::Signed(24) => map(raw, out, |b| ((triple(b) as i32 >> 8) as f32, true)),
            Self::Signed(32) => map(raw, out, |b| narrow(f64::from(word(b) as i32))),
            Self::Signed(_) => {
                map(raw, out, |b| (long(b) as i64 as f32, fits((long(b) as i64).unsigned_abs())))
            }
            Self::Unsigned(8) => map(raw, out, |[b]| (f32::from(b), true)),
            Self::Unsigned(16) => map(raw, out, |b| (f32::from(half(b)), true)),
            Self::Unsigned(24) => map(raw, out, |b| ((triple(b) >> 8) as f32, true)),
            Self::Unsigned(32) => map(raw, out, |b| narrow(f64::from(word(b)))),
            Self::Unsigned(_) => map(raw, out, |b| (long(b) as f32, fits(long(b)))),
            Self::FixedWithGain => map(raw, out, |b| narrow(from_fixed(word(b)))),
        }
    }
}

impl std::str::FromStr for SampleFormat {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let mut all = (1..=16).filter_map(Self::from_segy_code);
        all.find(|&format| String::from(format).eq_ignore_ascii_case(name.trim()))
            .ok_or("give ibm, ieee, ieee64, or int or uint with 8, 16, 24, 32 or 64, such as int16")
    }
}

impl TryFrom<String> for SampleFormat {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        name.parse()
    }
}

impl From<SampleFormat> for String {
    fn from(format: SampleFormat) -> Self {
        match format {
            SampleFormat::Ibm32 => "ibm".into(),
            SampleFormat::Ieee(32) | SampleFormat::Decimal => "ieee".into(),
            SampleFormat::Ieee(bits) => format!("ieee{bits}"),
            SampleFormat::Signed(bits) => format!("int{bits}"),
            SampleFormat::Unsigned(bits) => format!("uint{bits}"),
            SampleFormat::FixedWithGain => "fixed".into(),
        }
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ibm32 => write!(f, "32-bit IBM float"),
            Self::Ieee(bits) => write!(f, "{bits}-bit IEEE float"),
            Self::Signed(bits) => write!(f, "{bits}-bit integer"),
            Self::Unsigned(bits) => write!(f, "{bits}-bit unsigned integer"),
            Self::FixedWithGain => write!(f, "32-bit fixed point with gain"),
            Self::Decimal => write!(f, "decimal text"),
        }
    }
}

/// Appends samples as IBM floats if `format` says so, else as 32-bit IEEE floats.
pub(crate) fn encode(format: SampleFormat, order: ByteOrder, samples: &[f32], out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + 4 * samples.len(), 0);
    let pairs = out[start..].as_chunks_mut().0.iter_mut().zip(samples);
    dispatch!(Level::new(), _simd => match (format == SampleFormat::Ibm32, order) {
        (true, ByteOrder::Big) => store(pairs, |x| to_ibm(x).to_be_bytes()),
        (true, ByteOrder::Little) => store(pairs, |x| to_ibm(x).to_le_bytes()),
        (false, ByteOrder::Big) => store(pairs, f32::to_be_bytes),
        (false, ByteOrder::Little) => store(pairs, f32::to_le_bytes),
    });
}

/// Whether `raw`, said to be IBM floats, holds IEEE floats. Writers of IBM floats leave no leading
/// zero digit, or else keep to one or two exponents. In IEEE floats that digit is zero about one
/// time in sixteen, at every exponent.
pub(crate) fn is_mislabelled_ieee(order: ByteOrder, raw: &[u8]) -> bool {
    let words =
        raw.chunks_exact(4).map(|bytes| order.unsigned(bytes, crate::order::Field::new(1, 4)));
    let (mut live, mut unnormalised, mut exponents) = (0, 0, 0_u128);
    for word in words.filter(|word| word & 0xff_ffff != 0) {
        live += 1;
        if word & 0xf0_0000 == 0 {
            (unnormalised, exponents) = (unnormalised + 1, exponents | 1 << (word >> 24 & 0x7f));
        }
    }
    live >= 200 && (live / 50..live / 4).contains(&unnormalised) && exponents.count_ones() >= 3
}

/// The index of the first sample that is NaN or infinite.
pub(crate) fn first_not_finite(samples: &[f32]) -> Option<usize> {
    let largest = dispatch!(Level::new(), _simd => samples.iter().fold(0, |largest, &x| size_bits(x).max(largest)));
    if largest < INFINITY_BITS { None } else { samples.iter().position(|x| !x.is_finite()) }
}

/// The 64-bit IEEE float at the start of `raw`.
pub(crate) fn double(order: ByteOrder, raw: &[u8]) -> f64 {
    f64::from_bits(order.unsigned(raw, crate::order::Field::new(1, 8)))
}

const INFINITY_BITS: u32 = f32::INFINITY.to_bits();
const SIGN: u32 = 1 << 31;

/// Without their sign, floats sort like their bits, with infinity and NaN last.
#[inline(always)]
fn size_bits(x: f32) -> u32 {
    x.to_bits() & !SIGN
}

#[inline(always)]
fn map<const N: usize>(
    raw: &[u8],
    out: &mut [f32],
    convert: impl Fn([u8; N]) -> (f32, bool),
) -> Quality {
    let (mut largest, mut rounded) = (0, 0);
    for (sample, &bytes) in out.iter_mut().zip(raw.as_chunks().0) {
        let (value, exact) = convert(bytes);
        *sample = value;
        largest = size_bits(value).max(largest);
        rounded |= u32::from(!exact);
    }
    Quality { finite: largest < INFINITY_BITS, exact: rounded == 0 }
}

#[inline(always)]
fn store<'a>(
    pairs: impl Iterator<Item = (&'a mut [u8; 4], &'a f32)>,
    convert: impl Fn(f32) -> [u8; 4],
) {
    for (bytes, &sample) in pairs {
        *bytes = convert(sample);
    }
}

#[inline(always)]
fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// An IBM float is `fraction / 2^24 * 16^(exponent - 64)`. A product needs no leading digit, so
/// unnormalised numbers come out right.
#[inline(always)]
fn from_ibm(word: u32) -> f64 {
    let exponent = (word >> 24 & 0x7f) as i32;
    let size = f64::from((word & 0xff_ffff) as i32) * power_of_two(4 * exponent - 280);
    f64::from_bits(size.to_bits() | u64::from(word & SIGN) << 32)
}

/// Rounds to nearest, ties to even. The fraction cannot round up to 2^24, because digits are lost
/// only when its top bit is clear.
#[inline(always)]
fn to_ibm(x: f32) -> u32 {
    let size = f64::from(x.abs());
    let binary = ((size.to_bits() >> 52) as i32 - 1023).max(-256);
    let exponent = (binary >> 2) + 65;
    // Adding 2^52 leaves the rounded integer in the low bits.
    let fraction = (size * power_of_two(280 - 4 * exponent) + power_of_two(52)).to_bits() as u32;
    let exponent = if fraction == 0 { 0 } else { exponent as u32 };
    x.to_bits() & SIGN | exponent << 24 | fraction
}

#[inline(always)]
fn from_half(half: u16) -> f32 {
    let bits = u32::from(half & 0x7fff) << 13;
    let size = if half & 0x7c00 == 0x7c00 {
        bits | INFINITY_BITS
    } else {
        (f32::from_bits(bits) * power_of_two(112) as f32).to_bits()
    };
    f32::from_bits(size | u32::from(half & 0x8000) << 16)
}

/// A zero byte, a gain `G`, then a sign and 15 bits of magnitude `I`: the value is `I / 2^G`.
#[inline(always)]
fn from_fixed(word: u32) -> f64 {
    let size = f64::from(word & 0x7fff) * power_of_two(-((word >> 16 & 0xff) as i32));
    if word & 0x8000 == 0 { size } else { -size }
}
