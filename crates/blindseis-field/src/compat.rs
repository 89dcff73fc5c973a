//! The gain and the picker that models of formats 1 and 2 were estimated under. Such models are still
//! applied with them, and so keep their results. Both change with a gain, so nothing new uses them.

use blindseis_signal::merit::median;

/// The first block with over 3% of the power that a fifth of the live blocks exceed.
pub(crate) fn onset(powers: &[f64]) -> usize {
    let mut live: Vec<f64> = powers.iter().copied().filter(|&power| power > 0.0).collect();
    if live.is_empty() {
        return 0;
    }
    let rank = live.len() * 4 / 5;
    let strong = *live.select_nth_unstable_by(rank, f64::total_cmp).1;
    powers.iter().position(|&power| power > 0.03 * strong).unwrap_or(0)
}

/// The last place where the power rises fivefold at once, and twelvefold for twelve blocks.
pub(crate) fn first_arrival(trace: &[f32], period: f64) -> Option<usize> {
    let block = (1.25 * period).clamp(8.0, 128.0) as usize;
    let square = |y: &f32| f64::from(*y).powi(2);
    let powers: Vec<f64> = trace
        .chunks(block)
        .map(|part| part.iter().map(square).sum::<f64>() / block as f64)
        .collect();
    let first = powers.iter().position(|&power| power > 0.0)?;
    let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
    let (mut found, mut total) = (None, powers[first]);
    // The last block to qualify is taken, since a taper at the top of a record qualifies too.
    for at in first + 2..powers.len().saturating_sub(8) {
        total += powers[at - 1];
        let recent = mean(&powers[first.max(at.saturating_sub(8))..at]);
        let before = recent.max(total / (at - first) as f64);
        let after = || median(powers[at..].iter().take(12).copied());
        if powers[at] > 5.0 * before && after() > 12.0 * before {
            found = Some((at, before));
        }
    }
    let (at, before) = found?;
    let near = &trace[(at - 1) * block..(at + 1) * block];
    // Three deviations of the quiet, and a fifth of the arrival's own amplitude.
    let level = (9.0 * before).max(0.05 * near.iter().map(square).fold(0.0, f64::max));
    Some((at - 1) * block + near.iter().position(|y| square(y) >= level).unwrap_or(block))
}
