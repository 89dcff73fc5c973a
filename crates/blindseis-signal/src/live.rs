use std::ops::Range;

/// Minimum number of consecutive zeros in a mute inside a trace. Shorter runs occur by chance in integer data.
const MIN_MUTE_SAMPLES: usize = 12;

/// The sample ranges of a trace that were recorded and not muted.
///
/// Zeros at either end are a mute, as are twelve or more in a row elsewhere. A dead trace has no
/// runs.
pub fn live_runs(trace: &[f32]) -> Vec<Range<usize>> {
    let Some(first) = trace.iter().position(|&x| x != 0.0) else { return Vec::new() };
    let end = trace.iter().rposition(|&x| x != 0.0).map_or(first, |last| last + 1);
    let (mut runs, mut start, mut probe) = (Vec::new(), first, first);
    // A mute cannot hide between probes this far apart.
    while probe < end {
        if trace[probe] == 0.0 {
            let from = probe - trace[..probe].iter().rev().take_while(|&&x| x == 0.0).count();
            probe += trace[probe..].iter().take_while(|&&x| x == 0.0).count();
            if probe - from >= MIN_MUTE_SAMPLES {
                runs.push(start..from);
                start = probe;
            }
        }
        probe += MIN_MUTE_SAMPLES;
    }
    runs.push(start..end);
    runs
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn probing_finds_the_same_runs_as_a_full_scan() {
        let mut rng = crate::stream(1, &[]);
        for _ in 0..500 {
            let mut trace = Vec::new();
            for _ in 0..rng.random_range(0..8) {
                let value = f32::from(rng.random::<bool>());
                trace.extend(std::iter::repeat_n(value, rng.random_range(1..20)));
            }
            let mut expected: Vec<Range<usize>> = Vec::new();
            for at in (0..trace.len()).filter(|&at| trace[at] != 0.0) {
                match expected.last_mut() {
                    Some(run) if at - run.end < MIN_MUTE_SAMPLES => run.end = at + 1,
                    _ => expected.push(at..at + 1),
                }
            }
            assert_eq!(live_runs(&trace), expected);
        }
    }
}
