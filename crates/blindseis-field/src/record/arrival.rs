//! The first break: where a trace rises for good out of the noise that was recorded before it.
//!
//! This is an STA/LTA picker. It compares a short-term average of the power with the long-term average
//! before it, once the trend of the power is taken out, so no smooth gain changes a clear pick.

use std::ops::Range;

use blindseis_signal::merit::median;
use blindseis_signal::samples::peak;

use super::blocks::{Blocks, over_trend, trend};

/// The shortest pre-first-break noise, in blocks. An earlier rise may be only a taper or the start of a steep gain.
pub(crate) const MIN_NOISE_BLOCKS: usize = 3;
/// The length of the long-term average (LTA), in blocks.
pub(crate) const LTA_BLOCKS: usize = 8;
/// The minimum ratio of a first break's own block to the LTA.
const JUMP: f64 = 4.0;
/// The same ratio for a very early pick. It exceeds the factor of 31 by which a gain of t squared raises the second block.
const EARLY_JUMP: f64 = 40.0;
/// The median of `LASTING` blocks from the pick on must be `RISE` times the LTA, which rules out a noise burst.
const LASTING: usize = 12;
const RISE: f64 = 5.0;
/// The power ratio from which a rise is surely a first break. A bright zone of reflections rises less.
pub(crate) const SURE_RISE: f64 = 20.0;

/// The ratio to the LTA that a pick ahead of a greater rise needs, on two blocks running. Noise seldom reaches it.
const FIRST_BREAK_JUMP: f64 = 8.0;

/// A first break.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pick {
    /// The index of its sample or its block.
    pub(crate) at: usize,
    /// The ratio of the power after it to the power before it.
    pub(crate) rise: f64,
}

/// The sample at which a trace has its first break, or `None` if it is loud from its first live sample.
pub(crate) fn first_arrival(trace: &[f32], period: f64) -> Option<Pick> {
    let blocks = Blocks::of(trace, Blocks::length_for(period));
    let Pick { at, rise } = arrival_block(&blocks.powers)?;
    Some(Pick { at: sample_in_block(trace, &blocks, at), rise })
}

/// The sample of a shot's first break. Ground roll often rises further than the first break before it, so this takes the
/// earliest rise, where [`first_arrival`] takes the greatest.
pub(crate) fn earliest_arrival(trace: &[f32], period: f64) -> Option<usize> {
    let blocks = Blocks::of(trace, Blocks::length_for(period));
    let detrended = over_trend(&blocks.powers, &trend(&blocks.powers));
    let greatest = best_rise(&blocks.powers, &detrended)?.at;
    let rises = |&at: &usize| {
        let noise = long_term_average(&detrended, at);
        let jump = if at < MIN_NOISE_BLOCKS { EARLY_JUMP } else { FIRST_BREAK_JUMP };
        noise > 0.0 && detrended[at..][..2].iter().all(|&power| power > jump * noise)
    };
    Some(sample_in_block(trace, &blocks, (1..greatest).find(rises).unwrap_or(greatest)))
}

/// Refines a pick from block `at` to a sample.
fn sample_in_block(trace: &[f32], blocks: &Blocks, at: usize) -> usize {
    let noise = long_term_average(&blocks.powers, at);
    first_break(trace, blocks.start + at * blocks.length, blocks.length, noise)
}

/// The first sample of an arrival in the block that begins at `block_start`, or in the block before.
///
/// That sample exceeds three standard deviations of the noise, and about a fifth of the arrival's peak amplitude.
pub(crate) fn first_break(
    trace: &[f32],
    block_start: usize,
    block: usize,
    noise_power: f64,
) -> usize {
    let search_start = block_start - block;
    let near = &trace[search_start..block_start + block];
    let threshold = (9.0 * noise_power).max(0.05 * f64::from(peak(near)).powi(2));
    search_start + near.iter().position(|&y| f64::from(y).powi(2) >= threshold).unwrap_or(block)
}

/// The block of the first break.
pub(crate) fn arrival_block(powers: &[f64]) -> Option<Pick> {
    best_rise(powers, &over_trend(powers, &trend(powers)))
}

/// Prefers a sure rise after long noise to a very early one, and that to a doubtful one.
fn best_rise(powers: &[f64], detrended: &[f64]) -> Option<Pick> {
    let end = detrended.len().saturating_sub(LTA_BLOCKS);
    let late = greatest_rise(detrended, MIN_NOISE_BLOCKS..end, JUMP);
    if late.is_some_and(|pick| pick.rise >= SURE_RISE) {
        return late;
    }
    let early = greatest_rise(detrended, 1..MIN_NOISE_BLOCKS.min(end), EARLY_JUMP);
    // A doubtful rise is no first break if most of the trace before it was louder still.
    let is_first = |pick: &Pick| median(powers[..pick.at].iter().copied()) < powers[pick.at] / JUMP;
    early.or(late.filter(is_first))
}

/// The one of `blocks` with the greatest lasting rise in detrended power, if any passes the thresholds.
fn greatest_rise(detrended: &[f64], blocks: Range<usize>, jump: f64) -> Option<Pick> {
    let mut greatest: Option<Pick> = None;
    for at in blocks {
        let noise = long_term_average(detrended, at);
        if noise == 0.0 || detrended[at] < jump * noise {
            continue;
        }
        let rise = median(detrended[at..].iter().take(LASTING).copied()) / noise;
        if rise > greatest.map_or(RISE, |pick| pick.rise) {
            greatest = Some(Pick { at, rise });
        }
    }
    greatest
}

/// The mean power of the live blocks just before block `at`, or zero if there are none.
fn long_term_average(powers: &[f64], at: usize) -> f64 {
    let powers = &powers[at.saturating_sub(LTA_BLOCKS)..at];
    let live = powers.iter().filter(|&&power| power > 0.0).count();
    powers.iter().sum::<f64>() / live.max(1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn a_lasting_rise_is_an_arrival_but_a_burst_or_a_mute_is_not() {
        let mut rng = blindseis_signal::stream(0, &[]);
        let mut trace = |level: fn(usize) -> f32| -> Vec<f32> {
            (0..800).map(|t| level(t) * rng.random_range(-1.0..1.0)).collect()
        };
        let rise = first_arrival(&trace(|t| if t < 303 { 0.05 } else { 1.0 }), 8.0).unwrap().at;
        assert!((303..307).contains(&rise), "{rise}");
        assert_eq!(first_arrival(&trace(|t| if t / 20 == 15 { 30.0 } else { 1.0 }), 8.0), None);
        assert_eq!(first_arrival(&trace(|t| f32::from(t >= 200)), 8.0), None);
    }
}
