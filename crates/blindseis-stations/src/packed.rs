//! The values of a term as a short run of letters, without loss.
//!
//! Each value is a whole number of steps, written as source maps write theirs (base-64 VLQ). The lowest bit is the sign.
//! A letter holds five bits, lowest first, and its sixth bit says that another letter follows. So a value under 0.05,
//! as nearly all of a cepstrum are, takes one or two letters.

const LETTERS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/// A step is a thousandth of a decibel.
const STEPS_IN_A_NEPER: f64 = 1e4;
const BITS: u32 = 5;
const CONTINUES: u32 = 1 << BITS;
/// The most letters in a value. They hold 52 nepers, and a sound term stays under 20.
const MAX_LETTERS: u32 = 4;

/// To a whole number of steps.
pub(crate) fn rounded(value: f64) -> f32 {
    ((value * STEPS_IN_A_NEPER).round() / STEPS_IN_A_NEPER) as f32
}

/// `None` unless every value would come back with the same bits.
pub(crate) fn pack(values: impl IntoIterator<Item = f32>) -> Option<String> {
    let mut letters = String::new();
    for value in values {
        let steps = (f64::from(value.abs()) * STEPS_IN_A_NEPER).round() as u32;
        let mut code = steps.checked_mul(2)? | u32::from(value.is_sign_negative());
        if code >> (BITS * MAX_LETTERS) != 0 || value_of(code).to_bits() != value.to_bits() {
            return None;
        }
        while code >= CONTINUES {
            letters.push(LETTERS[(code % CONTINUES + CONTINUES) as usize].into());
            code >>= BITS;
        }
        letters.push(LETTERS[code as usize].into());
    }
    Some(letters)
}

/// `None` if the `letters` are damaged.
pub(crate) fn unpack(letters: &str) -> Option<Vec<f32>> {
    let (mut values, mut code, mut count) = (Vec::new(), 0, 0);
    for letter in letters.bytes() {
        let digit = digit_of(letter).filter(|_| count < MAX_LETTERS)?;
        code |= (digit % CONTINUES) << (BITS * count);
        count += 1;
        if digit < CONTINUES {
            values.push(value_of(code));
            (code, count) = (0, 0);
        }
    }
    (count == 0).then_some(values)
}

/// The index of a `letter` in [`LETTERS`].
fn digit_of(letter: u8) -> Option<u32> {
    Some(u32::from(match letter {
        b'A'..=b'Z' => letter - b'A',
        b'a'..=b'z' => letter - b'a' + 26,
        b'0'..=b'9' => letter - b'0' + 52,
        b'+' => 62,
        b'/' => 63,
        _ => return None,
    }))
}

fn value_of(code: u32) -> f32 {
    let size = (f64::from(code >> 1) / STEPS_IN_A_NEPER) as f32;
    if code & 1 == 1 { -size } else { size }
}
