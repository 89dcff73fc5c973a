use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8};

/// `output[t] = Σ taps[i] · signal[t + i - lead]`, with the signal zero beyond its ends.
///
/// This is the direct sum, in SIMD. For many taps and outputs, a [`Filter`](crate::Filter) is faster.
pub fn correlate(signal: &[f32], lead: usize, taps: &[f32], output: &mut [f32]) {
    correlate_with(Level::new(), signal, lead, taps, output);
}

fn correlate_with(level: Level, signal: &[f32], lead: usize, taps: &[f32], output: &mut [f32]) {
    const BLOCK: usize = 64;
    let mut padded = Vec::with_capacity(output.len() + BLOCK + taps.len());
    let length = output.len().next_multiple_of(BLOCK) + taps.len();
    padded.resize(lead.min(length), 0.0);
    padded.extend_from_slice(&signal[..signal.len().min(length - padded.len())]);
    padded.resize(length, 0.0);
    dispatch!(level, simd => {
        for (index, out) in output.chunks_mut(BLOCK).enumerate() {
            // Eight sums in flight hide the latency of the multiply-add.
            let mut sums = [f32x8::splat(simd, 0.0); BLOCK / 8];
            for (window, &tap) in padded[index * BLOCK..].array_windows::<BLOCK>().zip(taps) {
                for (sum, values) in sums.iter_mut().zip(window.as_chunks::<8>().0) {
                    *sum = f32x8::from_slice(simd, values).mul_add(tap, *sum);
                }
            }
            let mut block = [0.0; BLOCK];
            for (sum, values) in sums.iter().zip(block.as_chunks_mut::<8>().0) {
                sum.store_slice(values);
            }
            out.copy_from_slice(&block[..out.len()]);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_plain_sum() {
        let signal: Vec<f32> = (0..150).map(|t| (t * t % 17) as f32).collect();
        let taps = [2.0, -1.0, 0.5, 3.0];
        for (level, lead) in
            [(Level::baseline(), 0), (Level::baseline(), 9), (Level::new(), 2), (Level::new(), 900)]
        {
            let mut output = [f32::NAN; 170];
            correlate_with(level, &signal, lead, &taps, &mut output);
            for (t, found) in output.into_iter().enumerate() {
                assert_eq!(
                    found,
                    (0..4)
                        .map(|i| taps[i] * signal.get((t + i).wrapping_sub(lead)).unwrap_or(&0.0))
                        .sum::<f32>()
                );
            }
        }
    }
}
