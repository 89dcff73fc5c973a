//! Code that only the stored models of earlier releases need.

use blindseis_signal::merit::median;
use blindseis_signal::samples::energy;

use crate::record::arrival::first_break;
use crate::record::blocks::Blocks;

/// The picker that models of format 2 were estimated with, and are still applied with. A gain changes
/// its picks, so nothing new uses it.
///
/// It takes the last block where the power rises fivefold at once, and twelvefold for twelve blocks.
/// The last is taken since a taper at the top of a record qualifies too.
pub(crate) fn first_arrival(trace: &[f32], period: f64) -> Option<usize> {
    let block = Blocks::length_for(period);
    let powers: Vec<f64> = trace.chunks(block).map(|part| energy(part) / block as f64).collect();
    let first = powers.iter().position(|&power| power > 0.0)?;
    let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;

    let mut arrival = None;
    let mut total = powers[first];
    for at in first + 2..powers.len().saturating_sub(8) {
        total += powers[at - 1];
        let recent = mean(&powers[first.max(at.saturating_sub(8))..at]);
        let noise = recent.max(total / (at - first) as f64);
        let lasting = || median(powers[at..].iter().take(12).copied());
        if powers[at] > 5.0 * noise && lasting() > 12.0 * noise {
            arrival = Some(first_break(trace, at * block, block, noise));
        }
    }
    arrival
}
