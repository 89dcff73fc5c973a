use std::fmt;

/// The order of the bytes in a stored number.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Default, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum ByteOrder {
    /// Most significant byte first, as is usual in SEG-Y.
    Big,
    /// Least significant byte first.
    #[default]
    Little,
}

/// An integer in a header, placed as the SEG-Y standard does it: the first byte is number 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Field {
    pub position: usize,
    pub width: usize,
}

impl Field {
    pub const fn new(position: usize, width: usize) -> Self {
        Self { position, width }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.position - 1..self.position - 1 + self.width
    }
}

impl ByteOrder {
    pub(crate) fn other(self) -> Self {
        if self == Self::Big { Self::Little } else { Self::Big }
    }

    /// A field past the end of `header` reads as zero, which headers use for "not stated".
    pub(crate) fn unsigned(self, header: &[u8], field: Field) -> u64 {
        let bytes = header.get(field.range()).unwrap_or_default().iter();
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self {
            Self::Big => bytes.fold(0, append),
            Self::Little => bytes.rev().fold(0, append),
        }
    }

    pub(crate) fn signed(self, header: &[u8], field: Field) -> i64 {
        let spare = 64 - 8 * field.width;
        (self.unsigned(header, field) << spare) as i64 >> spare
    }

    /// Stores the low bytes of `value`.
    pub(crate) fn put(self, header: &mut [u8], field: Field, value: u64) {
        let bytes = &mut header[field.range()];
        bytes.copy_from_slice(&value.to_le_bytes()[..field.width]);
        if self == Self::Big {
            bytes.reverse();
        }
    }
}

impl fmt::Display for ByteOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Big => "big-endian",
            Self::Little => "little-endian",
        })
    }
}
