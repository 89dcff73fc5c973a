//! An offset or slow drift: telling it from signal, and taking it out.

use blindseis_signal::{Section, live_runs, spectrum};

/// The frequency, in cycles a sample, below which the traces hold drift; `None` if they hold little.
///
/// Drift peaks at periods of over 150 samples and has at least a tenth of the signal's power. A
/// valley 10 dB deep parts it from the signal, which sets it apart from a finely sampled signal.
pub(crate) fn find(sample: &Section) -> Option<f64> {
    const SIZE: usize = 1024;
    let lags = sample.require_live(64).ok()?.min(160);
    let power_of = |traces: &Section| {
        spectrum::from_autocovariance(&spectrum::autocovariance(traces, lags), SIZE)
    };
    let power = power_of(sample);
    let top = (0..SIZE / 2).find(|&k| power[k + 1] < power[k]).filter(|top| 150 * top < SIZE)?;
    let parting = |level: &[f64]| {
        let valley = (top..SIZE / 2).find(|&k| level[k + 1] > level[k])?;
        let peak = (valley..SIZE / 2).max_by(|&a, &b| level[a].total_cmp(&level[b]))?;
        let deepest = level[valley..=peak].iter().copied().fold(f64::MAX, f64::min);
        let (low, high) = power.split_at(valley);
        let strong = low.iter().sum::<f64>() > 0.1 * high.iter().sum::<f64>();
        let parted = level[peak].min(level[top]) > 10.0 * deepest;
        (strong && parted).then(|| (valley as f64).min(peak as f64 / 4.0) / SIZE as f64)
    };
    parting(&power).or_else(|| {
        // The sidelobes of a strong drift fill the valley, so it is looked for again without them.
        let mut data = sample.data().to_vec();
        data.chunks_mut(sample.samples()).for_each(|trace| subtract(trace, 0.01));
        let rest = power_of(&sample.with_data(data).ok()?);
        let level = (0..power.len()).map(|k| if 50 * k < SIZE { power[top] } else { rest[k] });
        parting(&level.collect::<Vec<_>>())
    })
}

/// Subtracts from each live run the smooth curve `s` that minimises `|y - s|² + λ |s''|²`, with `λ`
/// such that half is taken out at `cycles` a sample. Unlike a filter, it has no transient at the ends.
pub(crate) fn subtract(trace: &mut [f32], cycles: f64) {
    let weight = (std::f64::consts::TAU * cycles).powi(-4);
    for run in live_runs(trace) {
        let (run, n) = (&mut trace[run.clone()], run.len());
        // The bands of `I + λ DᵀD` on and above its diagonal, reduced by Gaussian elimination.
        let mut bands = vec![[1.0, 0.0, 0.0]; n];
        for at in 0..n.saturating_sub(2) {
            for (row, terms) in
                [[1.0, -2.0, 1.0], [4.0, -2.0, 0.0], [1.0, 0.0, 0.0]].iter().enumerate()
            {
                bands[at + row].iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
            }
        }
        let mut smooth: Vec<f64> = run.iter().map(|&y| y.into()).collect();
        for at in 0..n {
            let pivot = bands[at];
            for step in (1..3).filter(|step| at + step < n) {
                let factor = pivot[step] / pivot[0];
                (step..3).for_each(|band| bands[at + step][band - step] -= factor * pivot[band]);
                smooth[at + step] -= factor * smooth[at];
            }
        }
        for at in (0..n).rev() {
            let later: f64 =
                smooth[at + 1..].iter().zip(&bands[at][1..]).map(|(s, band)| s * band).sum();
            smooth[at] = (smooth[at] - later) / bands[at][0];
            run[at] = (f64::from(run[at]) - smooth[at]) as f32;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;

    #[test]
    fn drift_is_found_and_removed_and_no_scenario_has_any() {
        for scenario in Scenario::ALL {
            assert_eq!(find(&scenario.draw(0).unwrap().traces), None, "{scenario:?}");
        }
        let clean = Scenario::Spikes.draw(0).unwrap().traces;
        let drift = |t: usize| 3.0 + 9.0 * (-(t as f32) / 200.0).exp() * (t as f32 / 70.0).sin();
        let drifting = clean.data().iter().enumerate().map(|(at, y)| y + drift(at % 1000));
        let drifting = clean.with_data(drifting.collect()).unwrap();
        let mut trace = drifting.trace(0).to_vec();
        subtract(&mut trace, find(&drifting).unwrap());
        let error: f32 = trace.iter().zip(clean.trace(0)).map(|(a, b)| (a - b).powi(2)).sum();
        assert!(f64::from(error) < 0.01 * 1000.0 * clean.power(), "{error}");
    }
}
