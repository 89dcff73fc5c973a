//! From bytes to characters.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Whether the start of a file is text in some encoding.
pub fn is_text(prefix: &[u8]) -> bool {
    let binary = |c: char| c.is_ascii_control() && !c.is_whitespace() && c != '\x1a';
    !characters(prefix).contains(binary)
}

/// Text in any usual encoding, with `\n` ending each line and typographic blanks and signs made plain.
pub fn decode(bytes: &[u8]) -> String {
    let plain = |c| match c {
        '\r' | '\u{85}' | '\u{2028}' => Some('\n'),
        '\u{2212}' | '\u{2010}'..='\u{2013}' => Some('-'),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\x1a' => None,
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(c as u32 - 0xfee0),
        '\n' | '\t' => Some(c),
        _ => Some(if c.is_whitespace() { ' ' } else { c }),
    };
    characters(bytes).replace("\r\n", "\n").chars().filter_map(plain).collect()
}

/// Digits and separators are the same in all legacy code pages, so one can stand for the rest.
fn characters(bytes: &[u8]) -> Cow<'_, str> {
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let units = bytes.as_chunks().0.iter();
        units.map(|&bytes| char::from_u32(unit(bytes)).unwrap_or('\0')).collect()
    };
    let encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..] => return utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => return utf32(u32::from_be_bytes),
        [1..=0x7f, 0, 1..=0x7f, 0, ..] => UTF_16LE,
        [0, 1..=0x7f, 0, 1..=0x7f, ..] => UTF_16BE,
        _ if Encoding::utf8_valid_up_to(bytes) == bytes.len() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrides the encoding that is asked for.
    encoding.decode(bytes).0
}
