use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

/// `output[t] = Σ taps[i] · signal[t + i - lead]`, with the signal zero beyond its ends.
///
/// This is the direct sum, in SIMD. For many taps and outputs, a [`Filter`](crate::Filter) is faster.
pub fn correlate(signal: &[f32], lead: usize, taps: &[f32], output: &mut [f32]) {
    correlate_with(Level::new(), signal, lead, taps, output);
}

/// Output vectors per block. Eight independent sums hide the latency of the multiply-add.
const SUMS: usize = 8;
/// Taps in a group.
const GROUP: usize = 32;
/// Lanes in the widest vector.
const MAX_LANES: usize = 16;

fn correlate_with(level: Level, signal: &[f32], lead: usize, taps: &[f32], output: &mut [f32]) {
    dispatch!(level, simd => in_blocks(simd, signal, lead, taps, output));
}

#[inline(always)]
fn in_blocks<S: Simd>(simd: S, signal: &[f32], lead: usize, taps: &[f32], output: &mut [f32]) {
    let (lanes, block) = (S::f32s::LEN, SUMS * S::f32s::LEN);
    let (span, mut edge) = (block + taps.len().next_multiple_of(GROUP), Vec::new());
    let (groups, rest) = taps.as_chunks::<GROUP>();
    let (mut last, mut whole) = ([0.0; GROUP], [0.0; SUMS * MAX_LANES]);
    last[..rest.len()].copy_from_slice(rest);
    for (index, out) in output.chunks_mut(block).enumerate() {
        let start = index * block;
        let inside = start.checked_sub(lead).and_then(|start| signal.get(start..start + span));
        let mut window =
            inside.unwrap_or_else(|| padded(signal, lead, start..start + span, &mut edge));
        let mut sums = [S::f32s::splat(simd, 0.0); SUMS];
        for group in groups {
            add_group::<_, 32>(simd, &mut sums, window, group);
            window = &window[GROUP..];
        }
        match rest.len().div_ceil(8) {
            0 => {}
            1 => add_group::<_, 8>(simd, &mut sums, window, &last),
            2 => add_group::<_, 16>(simd, &mut sums, window, &last),
            3 => add_group::<_, 24>(simd, &mut sums, window, &last),
            _ => add_group::<_, 32>(simd, &mut sums, window, &last),
        }
        let is_short = out.len() < block;
        let values = if is_short { &mut whole[..block] } else { &mut out[..block] };
        for (k, sum) in sums.iter().enumerate() {
            sum.store_slice(&mut values[k * lanes..][..lanes]);
        }
        if is_short {
            out.copy_from_slice(&whole[..out.len()]);
        }
    }
}

/// Part of the signal with `lead` zeros before it and zeros after.
fn padded<'a>(
    signal: &[f32],
    lead: usize,
    part: Range<usize>,
    buffer: &'a mut Vec<f32>,
) -> &'a [f32] {
    let [start, end] = [part.start, part.end].map(|at| at.saturating_sub(lead).min(signal.len()));
    buffer.clear();
    buffer.reserve(part.len());
    buffer.resize(lead.saturating_sub(part.start).min(part.len()), 0.0);
    buffer.extend_from_slice(&signal[start..end]);
    buffer.resize(part.len(), 0.0);
    buffer
}

/// Adds the first `TAPS` taps. Taps a vector apart read the same vectors, so each load serves several.
/// Their order is the same at every width, so AVX2 and AVX-512 give the same bits.
#[inline(always)]
fn add_group<S: Simd, const TAPS: usize>(
    simd: S,
    sums: &mut [S::f32s; SUMS],
    window: &[f32],
    taps: &[f32; GROUP],
) {
    let lanes = S::f32s::LEN;
    let window = &window[..SUMS * lanes + GROUP];
    for phase in 0..8 {
        for row in 0..TAPS / 8 {
            let tap = phase + 8 * row;
            for (k, sum) in sums.iter_mut().enumerate() {
                let values = S::f32s::from_slice(simd, &window[tap + lanes * k..][..lanes]);
                *sum = values.mul_add(taps[tap], *sum);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_plain_sum() {
        let signal: Vec<f32> = (0..350).map(|t| (t * t % 17) as f32).collect();
        let all: Vec<f32> = (0..70).map(|i| (i * i % 7) as f32 - 2.5).collect();
        for (level, lead) in
            [(Level::baseline(), 0), (Level::baseline(), 9), (Level::new(), 2), (Level::new(), 900)]
        {
            for taps in (0..=all.len()).map(|count| &all[..count]) {
                let mut output = [f32::NAN; 370];
                correlate_with(level, &signal, lead, taps, &mut output);
                for (t, found) in output.into_iter().enumerate() {
                    let at = |i: usize| signal.get((t + i).wrapping_sub(lead)).unwrap_or(&0.0);
                    assert_eq!(found, (0..taps.len()).map(|i| taps[i] * at(i)).sum::<f32>());
                }
            }
        }
    }
}
