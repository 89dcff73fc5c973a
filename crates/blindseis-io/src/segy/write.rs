//! Makes the file headers of SEG-Y output.

use blindseis_signal::{Warning, WarningCode, Warnings};

use super::cards;
use super::headers::{
    BYTE_ORDER_MARK, EXTENDED_INTERVAL, EXTENDED_SAMPLES, FIXED_LENGTH, FORMAT_CODE, HEADER_BYTES,
    INTERVAL, MAJOR_REVISION, MEASUREMENT_SYSTEM, SAMPLES, is_revision_2,
};
use crate::{ByteOrder, Error, Layout, SampleFormat};

const IBM_CODE: u64 = 1;
const IEEE_CODE: u64 = 5;

/// A sample interval as headers store it.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub exact_us: f64,
    /// The nearest whole number of microseconds, or zero if that does not fit in 16 bits.
    pub whole_us: u64,
}

impl Interval {
    pub fn new(dt_ms: f64) -> Self {
        let exact_us = dt_ms * 1000.0;
        Self { exact_us, whole_us: short_or_zero(exact_us.round() as u64) }
    }

    /// Checks that the 16-bit field can stand alone, and warns if it is not exact.
    pub fn require_short(self, warnings: &mut Warnings) -> Result<(), Error> {
        let Self { exact_us, whole_us } = self;
        if whole_us == 0 {
            return Err(Error::unsuitable(
                format!("the headers hold intervals of 1 to 65535 microseconds, not {exact_us}"),
                "check the interval, or write .npy",
            ));
        }
        if !self.is_whole() {
            let cause = format!(
                "the headers hold whole microseconds, so {exact_us} is written as {whole_us}"
            );
            warnings.push(Warning::new(WarningCode::IntervalRounded, cause));
        }
        Ok(())
    }

    fn is_whole(self) -> bool {
        (self.whole_us as f64 / self.exact_us - 1.0).abs() < 1e-7
    }
}

/// The input's own file headers, changed only where they would be false, or else new ones.
pub fn file_header(
    layout: &Layout,
    interval: Interval,
    output: ByteOrder,
    warnings: &mut Warnings,
) -> Result<Vec<u8>, Error> {
    let Some(headers) = &layout.segy else {
        let header = new_header(layout, interval);
        return Ok(in_order(header, ByteOrder::Big, output));
    };
    let (mut header, order) = (headers.leading.clone(), layout.order);
    let code = if layout.sample_format == SampleFormat::Ibm32 { IBM_CODE } else { IEEE_CODE };
    order.put(&mut header, FORMAT_CODE, code);
    if layout.samples_given {
        order.put(&mut header, SAMPLES, short_or_zero(layout.samples as u64));
        if is_revision_2(&header) {
            order.put(&mut header, EXTENDED_SAMPLES, layout.samples as u64);
        }
    }
    if layout.dt_given {
        order.put(&mut header, INTERVAL, interval.whole_us);
        if !is_revision_2(&header) {
            interval.require_short(warnings)?;
        } else if !interval.is_whole() || order.unsigned(&header, EXTENDED_INTERVAL) != 0 {
            order.put(&mut header, EXTENDED_INTERVAL, interval.exact_us.to_bits());
        }
    }
    Ok(in_order(header, order, output))
}

/// Changes the byte order of the binary header's fields, if the two differ.
fn in_order(mut header: Vec<u8>, own: ByteOrder, wanted: ByteOrder) -> Vec<u8> {
    /// Runs of fields of one width: first byte, last byte, width. The later ones are revision 2's.
    const RUNS: [(usize, usize, usize); 9] = [
        (3201, 3212, 4),
        (3213, 3260, 2),
        (3503, 3506, 2),
        (3261, 3272, 4),
        (3273, 3288, 8),
        (3289, 3300, 4),
        (3507, 3512, 2),
        (3513, 3528, 8),
        (3529, 3532, 4),
    ];
    if own != wanted {
        for &(first, last, width) in &RUNS[..if is_revision_2(&header) { 9 } else { 3 }] {
            header[first - 1..last].chunks_mut(width).for_each(<[u8]>::reverse);
        }
    }
    header
}

/// Revision 1, which more programs read, unless the length or interval needs revision 2.
fn new_header(layout: &Layout, interval: Interval) -> Vec<u8> {
    let samples = layout.samples as u64;
    let extended = short_or_zero(samples) == 0 || !interval.is_whole();
    let mut header = cards::compose(
        &[
            "WRITTEN BY BLINDSEIS",
            &format!("{samples} SAMPLES A TRACE, 32-BIT IEEE FLOATS"),
            &format!("SAMPLE INTERVAL {} MICROSECONDS", interval.exact_us as f32),
            &layout.length_unit.map(|unit| format!("COORDINATES IN {unit}")).unwrap_or_default(),
        ],
        &[if extended { "SEG-Y_REV2.0" } else { "SEG Y REV1" }, "END TEXTUAL HEADER"],
    );
    header.resize(HEADER_BYTES, 0);
    let mut put = |field, value| ByteOrder::Big.put(&mut header, field, value);
    put(INTERVAL, interval.whole_us);
    put(SAMPLES, short_or_zero(samples));
    put(FORMAT_CODE, IEEE_CODE);
    put(MAJOR_REVISION, if extended { 2 } else { 1 });
    put(FIXED_LENGTH, u64::from(!layout.varying));
    // Other units have no code, so only the text names them.
    match layout.length_unit {
        Some("METERS") => put(MEASUREMENT_SYSTEM, 1),
        Some("FEET") => put(MEASUREMENT_SYSTEM, 2),
        _ => {}
    }
    if extended {
        put(EXTENDED_SAMPLES, samples);
        put(EXTENDED_INTERVAL, interval.exact_us.to_bits());
        put(BYTE_ORDER_MARK, 0x0102_0304);
    }
    header
}

fn short_or_zero(value: u64) -> u64 {
    u16::try_from(value).map_or(0, u64::from)
}
