//! The fields of SEG-Y's binary header.

use super::cards::{self, TEXT_BYTES};
use crate::order::Field;
use crate::{ByteOrder, SampleFormat};

pub const HEADER_BYTES: usize = 3600;

pub const INTERVAL: Field = Field::new(3217, 2);
pub const SAMPLES: Field = Field::new(3221, 2);
pub const FORMAT_CODE: Field = Field::new(3225, 2);
const SORTING_CODE: Field = Field::new(3229, 2);
pub const MEASUREMENT_SYSTEM: Field = Field::new(3255, 2);
pub const MAJOR_REVISION: Field = Field::new(3501, 1);
const MINOR_REVISION: Field = Field::new(3502, 1);
pub const FIXED_LENGTH: Field = Field::new(3503, 2);
pub const EXTENDED_TEXTS: Field = Field::new(3505, 2);

// Before revision 2 these bytes were unassigned and may hold anything.
pub const EXTENDED_SAMPLES: Field = Field::new(3269, 4);
pub const EXTENDED_INTERVAL: Field = Field::new(3273, 8);
pub const BYTE_ORDER_MARK: Field = Field::new(3297, 4);
pub const EXTENSIONS: Field = Field::new(3507, 2);
pub const WIDE_EXTENSIONS: Field = Field::new(3507, 4);
pub const TRACES: Field = Field::new(3513, 8);
pub const FIRST_TRACE: Field = Field::new(3521, 8);
pub const TRAILERS: Field = Field::new(3529, 4);

/// All that a SEG-Y file holds besides its traces, as stored.
#[derive(Debug, PartialEq)]
pub struct FileHeaders {
    /// The text, binary and extended text headers: 3600 bytes or more.
    pub leading: Vec<u8>,
    pub trailer: Vec<u8>,
}

impl FileHeaders {
    pub fn text(&self) -> String {
        cards::lines(&self.leading[..TEXT_BYTES])
    }

    pub fn sorting_code(&self, order: ByteOrder) -> i64 {
        order.signed(&self.leading, SORTING_CODE)
    }
}

/// The byte order in which the format code is valid. No code is valid in both.
pub fn byte_order(header: &[u8]) -> Option<ByteOrder> {
    let valid = |order: &ByteOrder| sample_format(header, *order).is_some();
    [ByteOrder::Big, ByteOrder::Little].into_iter().find(valid)
}

pub fn sample_format(header: &[u8], order: ByteOrder) -> Option<SampleFormat> {
    SampleFormat::from_segy_code(order.unsigned(header, FORMAT_CODE))
}

/// Major and minor revision. Some programs store the two bytes as one number, major last.
pub fn revision(header: &[u8]) -> (u64, u64) {
    let byte = |field| ByteOrder::Big.unsigned(header, field);
    match (byte(MAJOR_REVISION), byte(MINOR_REVISION)) {
        (0, major) => (major, 0),
        stated => stated,
    }
}

pub fn is_revision_2(header: &[u8]) -> bool {
    revision(header).0 == 2
}

/// Keeps the count of revision 2 true, where the header has one.
pub fn set_trace_count(header: &mut [u8], order: ByteOrder, traces: u64) {
    if is_revision_2(header) && order.unsigned(header, TRACES) != 0 {
        order.put(header, TRACES, traces);
    }
}
