//! The first arrival: where a trace rises for good out of the quiet that was recorded before it.
//!
//! This is an STA/LTA picker. It compares a short-term average of the power with the long-term average
//! before it, once the trend of the power is taken out, so no smooth gain changes a clear pick.

use std::ops::Range;

use blindseis_signal::merit::median;
use blindseis_signal::samples::peak;

use super::blocks::{Blocks, over_trend, trend};

/// After fewer blocks than this, a rise may be only a taper or the start of a steep gain.
pub(crate) const LEAST_QUIET: usize = 3;
/// The most blocks in the long-term average.
pub(crate) const MOST_QUIET: usize = 8;
/// An arrival's own block has at least this many times the long-term average.
const JUMP: f64 = 4.0;
/// A very early one must jump by more than a gain of t squared makes the second block do, which is 31 times.
const EARLY_JUMP: f64 = 40.0;
/// So many blocks after it have, in the median, so many times the long-term average. A burst does not last.
const LASTING: usize = 12;
const RISE: f64 = 5.0;
/// A rise of this much is no bright zone. Those of 100 lines on real logs reach 10.
pub(crate) const SURE_RISE: f64 = 20.0;

/// A first break ahead of a greater rise must jump by this much, on two blocks running, which noise seldom does.
const FIRST_BREAK_JUMP: f64 = 8.0;

/// A first arrival.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pick {
    /// Its sample, or its block.
    pub(crate) at: usize,
    /// The power after it over that before.
    pub(crate) rise: f64,
}

/// The sample at which a trace first arrives, or `None` if it is loud from its first live sample.
pub(crate) fn first_arrival(trace: &[f32], period: f64) -> Option<Pick> {
    let blocks = Blocks::of(trace, Blocks::length_for(period));
    let Pick { at, rise } = arrival_block(&blocks.powers)?;
    Some(Pick { at: sample_in_block(trace, &blocks, at), rise })
}

/// The sample of a shot's first break. Ground roll often rises further than the first break before it, so this takes the
/// earliest rise, where [`first_arrival`] takes the greatest.
pub(crate) fn earliest_arrival(trace: &[f32], period: f64) -> Option<usize> {
    let blocks = Blocks::of(trace, Blocks::length_for(period));
    let even = over_trend(&blocks.powers, &trend(&blocks.powers));
    let greatest = best_rise(&blocks.powers, &even)?.at;
    let rises = |&at: &usize| {
        let quiet = long_term_average(&even, at);
        let jump = if at < LEAST_QUIET { EARLY_JUMP } else { FIRST_BREAK_JUMP };
        quiet > 0.0 && even[at..][..2].iter().all(|&power| power > jump * quiet)
    };
    Some(sample_in_block(trace, &blocks, (1..greatest).find(rises).unwrap_or(greatest)))
}

/// Refines a pick from block `at` to a sample.
fn sample_in_block(trace: &[f32], blocks: &Blocks, at: usize) -> usize {
    let quiet = long_term_average(&blocks.powers, at);
    first_break(trace, blocks.start + at * blocks.length, blocks.length, quiet)
}

/// The first sample of an arrival in the block that begins at `block_start`, or in the block before.
///
/// It exceeds three deviations of the quiet, and about a fifth of the arrival's own amplitude.
pub(crate) fn first_break(
    trace: &[f32],
    block_start: usize,
    block: usize,
    quiet_power: f64,
) -> usize {
    let search_start = block_start - block;
    let near = &trace[search_start..block_start + block];
    let threshold = (9.0 * quiet_power).max(0.05 * f64::from(peak(near)).powi(2));
    search_start + near.iter().position(|&y| f64::from(y).powi(2) >= threshold).unwrap_or(block)
}

/// The block of the first break.
pub(crate) fn arrival_block(powers: &[f64]) -> Option<Pick> {
    best_rise(powers, &over_trend(powers, &trend(powers)))
}

/// Prefers a sure rise after long noise to a very early one, and that to a doubtful one.
fn best_rise(powers: &[f64], even: &[f64]) -> Option<Pick> {
    let end = even.len().saturating_sub(MOST_QUIET);
    let late = greatest_rise(even, LEAST_QUIET..end, JUMP);
    if late.is_some_and(|pick| pick.rise >= SURE_RISE) {
        return late;
    }
    let early = greatest_rise(even, 1..LEAST_QUIET.min(end), EARLY_JUMP);
    // A doubtful rise is no first arrival if most of the trace before it was louder still.
    let is_first = |pick: &Pick| median(powers[..pick.at].iter().copied()) < powers[pick.at] / JUMP;
    early.or(late.filter(is_first))
}

/// Of some `blocks` of the detrended powers, that with the greatest lasting rise, if any is great enough.
fn greatest_rise(even: &[f64], blocks: Range<usize>, jump: f64) -> Option<Pick> {
    let mut greatest: Option<Pick> = None;
    for at in blocks {
        let quiet = long_term_average(even, at);
        if quiet == 0.0 || even[at] < jump * quiet {
            continue;
        }
        let rise = median(even[at..].iter().take(LASTING).copied()) / quiet;
        if rise > greatest.map_or(RISE, |pick| pick.rise) {
            greatest = Some(Pick { at, rise });
        }
    }
    greatest
}

/// The mean power of the live blocks just before block `at`, or zero if there are none.
fn long_term_average(powers: &[f64], at: usize) -> f64 {
    let powers = &powers[at.saturating_sub(MOST_QUIET)..at];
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
