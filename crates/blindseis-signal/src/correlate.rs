use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

/// `output[t] = Σ taps[i] · signal[t + i - lead]`, with the signal zero beyond its ends.
///
/// This is the direct sum, in SIMD. For many taps and outputs, a [`Filter`](crate::Filter) is faster.
pub fn correlate(signal: &[f32], lead: usize, taps: &[f32], output: &mut [f32]) {
    correlate_with(Level::new(), signal, lead, taps, output);
}

/// Outputs in a block. Their eight vector sums in flight hide the latency of the multiply-add.
const BLOCK: usize = 64;
/// Taps in a group.
const GROUP: usize = 32;

fn correlate_with(level: Level, signal: &[f32], lead: usize, taps: &[f32], output: &mut [f32]) {
    let (span, mut edge) = (BLOCK + taps.len().next_multiple_of(GROUP), Vec::new());
    let (groups, rest) = taps.as_chunks::<GROUP>();
    let mut last = [0.0; GROUP];
    last[..rest.len()].copy_from_slice(rest);
    dispatch!(level, simd => {
        for (index, out) in output.chunks_mut(BLOCK).enumerate() {
            let start = index * BLOCK;
            let inside = start.checked_sub(lead).and_then(|start| signal.get(start..start + span));
            let mut window = inside.unwrap_or_else(|| padded(signal, lead, start..start + span, &mut edge));
            let mut sums = [f32x8::splat(simd, 0.0); 8];
            for group in groups {
                add_group::<_, 4>(simd, &mut sums, window, group);
                window = &window[GROUP..];
            }
            match rest.len().div_ceil(8) {
                0 => {}
                1 => add_group::<_, 1>(simd, &mut sums, window, &last),
                2 => add_group::<_, 2>(simd, &mut sums, window, &last),
                3 => add_group::<_, 3>(simd, &mut sums, window, &last),
                _ => add_group::<_, 4>(simd, &mut sums, window, &last),
            }
            let mut block = [0.0; BLOCK];
            for (sum, values) in sums.iter().zip(block.as_chunks_mut::<8>().0) {
                sum.store_slice(values);
            }
            match out.as_mut_array::<BLOCK>() {
                Some(whole) => *whole = block,
                None => out.copy_from_slice(&block[..out.len()]),
            }
        }
    });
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

/// Adds the first `8 ROWS` taps. Taps eight apart read the same vectors, so each load serves several.
#[inline(always)]
fn add_group<S: Simd, const ROWS: usize>(
    simd: S,
    sums: &mut [f32x8<S>; 8],
    window: &[f32],
    taps: &[f32; GROUP],
) {
    let window = &window[..BLOCK + GROUP];
    for phase in 0..8 {
        for row in 0..ROWS {
            for (k, sum) in sums.iter_mut().enumerate() {
                let values = f32x8::from_slice(simd, &window[phase + 8 * (k + row)..][..8]);
                *sum = values.mul_add(taps[phase + 8 * row], *sum);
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
