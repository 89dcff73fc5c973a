//! The first arrival: where a trace rises for good out of the quiet that was recorded before it.

use blindseis_signal::merit::median;

/// The power after an arrival is at least this many times that before it. The bright zones of 46
/// real logs stay below it, and a sea floor over noisy water passes it.
const RISE: f64 = 12.0;
/// The blocks, of 1.25 dominant periods, for which the rise must last.
const LASTING: usize = 12;

/// The sample at which travel time starts: the first arrival if that is wanted and the trace has
/// one, or else its first live sample.
pub(crate) fn origin(trace: &[f32], period: f64, from_first_arrival: bool) -> usize {
    let arrival = from_first_arrival.then(|| first_arrival(trace, period)).flatten();
    arrival.or_else(|| trace.iter().position(|&y| y != 0.0)).unwrap_or(0)
}

/// `None` if the trace is loud from its first live sample.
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
        let after = || median(powers[at..].iter().take(LASTING).copied());
        if powers[at] > 5.0 * before && after() > RISE * before {
            found = Some((at, before));
        }
    }
    let (at, before) = found?;
    let near = &trace[(at - 1) * block..(at + 1) * block];
    // Three deviations of the quiet, and a fifth of the arrival's own amplitude.
    let level = (9.0 * before).max(0.05 * near.iter().map(square).fold(0.0, f64::max));
    Some((at - 1) * block + near.iter().position(|y| square(y) >= level).unwrap_or(block))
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
        let rise = first_arrival(&trace(|t| if t < 303 { 0.05 } else { 1.0 }), 8.0).unwrap();
        assert!((303..307).contains(&rise), "{rise}");
        assert_eq!(first_arrival(&trace(|t| if t / 20 == 15 { 30.0 } else { 1.0 }), 8.0), None);
        assert_eq!(origin(&trace(|t| f32::from(t >= 200)), 8.0, true), 200);
    }
}
