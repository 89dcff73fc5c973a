//! Noise bursts: samples of one trace that are far stronger than that trace and its neighbours are at about that time. A strong
//! reflector is no burst, since the neighbours have it too.

use blindseis_signal::Section;
use blindseis_signal::merit::median;
use rayon::prelude::*;

use crate::record::blocks::Blocks;

/// The minimum excess of a burst: the ratio of a block's power to the local median. Reflections seldom reach it.
const MIN_EXCESS: f64 = 40.0;
/// The half-width of that median, in blocks.
const NEAR_BLOCKS: usize = 8;

/// The traces, end to end, with each burst muted. Power is measured in blocks of `block` samples.
pub(super) fn muted(sample: &Section, block: usize) -> Vec<f32> {
    let traces = sample.data().par_chunks(sample.samples());
    let powers: Vec<Vec<f64>> = traces.map(|trace| Blocks::aligned(trace, block).powers).collect();
    let mut data = sample.data().to_vec();
    data.par_chunks_mut(sample.samples()).enumerate().for_each(|(index, trace)| {
        for at in loud_blocks(&powers[index]) {
            if is_only_on(index, at, &powers) {
                // The mute takes in one more block on each side.
                let end = trace.len().min((at + 2) * block);
                trace[at.saturating_sub(1) * block..end].fill(0.0);
            }
        }
    });
    data
}

/// The blocks of one trace whose excess is that of a burst.
fn loud_blocks(powers: &[f64]) -> impl Iterator<Item = usize> {
    // The minimum power is quicker to find than a median, and rules out most blocks.
    let min_power = powers.iter().copied().filter(|&power| power > 0.0).fold(f64::MAX, f64::min);
    (0..powers.len()).filter(move |&at| {
        powers[at] > MIN_EXCESS * min_power
            && live_near(powers, at).any(|power| powers[at] > MIN_EXCESS * power)
            && excess(powers, at) > MIN_EXCESS
    })
}

/// Whether trace `index` has neighbours, and they have under a tenth of its excess within two
/// blocks of block `at`.
fn is_only_on(index: usize, at: usize, powers: &[Vec<f64>]) -> bool {
    let limit = excess(&powers[index], at) / 10.0;
    let around = at.saturating_sub(2)..powers[index].len().min(at + 3);
    let lacks_it = |other: &Vec<f64>| around.clone().all(|at| excess(other, at) < limit);
    let neighbours = [index.wrapping_sub(1), index + 1].map(|other| powers.get(other));
    powers.len() > 1 && neighbours.into_iter().flatten().all(lacks_it)
}

fn excess(powers: &[f64], at: usize) -> f64 {
    if powers[at] > 0.0 { powers[at] / median(live_near(powers, at)) } else { 0.0 }
}

fn live_near(powers: &[f64], at: usize) -> impl Iterator<Item = f64> {
    let near = at.saturating_sub(NEAR_BLOCKS)..powers.len().min(at + NEAR_BLOCKS + 1);
    powers[near].iter().copied().filter(|&power| power > 0.0)
}
