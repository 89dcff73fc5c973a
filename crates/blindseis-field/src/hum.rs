//! Spectral lines, such as mains hum: finding them, and taking them out of a trace.

use std::f64::consts::TAU;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::merit::median;
use blindseis_signal::{Section, spectrum};

/// A line stands this many times above the median of the periodogram near it. The sharpest
/// resonances of the Viking Graben line's multiples come to about half of that.
const PROMINENCE: f64 = 100.0;
/// The most lines that are removed.
pub(crate) const MOST_LINES: usize = 16;
/// The line's amplitude and phase are followed over this many samples each way, so the notch is
/// under half a percent of the band.
const REACH: usize = 384;
const BLOCK: usize = 32;

/// The frequencies, in cycles a sample, of the lines that a tenth of the `balanced` traces hold in
/// their later half, where the signal is weakest.
pub(crate) fn find(balanced: &Section) -> Vec<f64> {
    let size = fft::fast_size(balanced.samples());
    let late = balanced.live().filter(|run| run.len() >= 512).map(|run| &run[run.len() / 2..]);
    let runs: Vec<&[f32]> = late.collect();
    let runs: Vec<&[f32]> = runs.iter().step_by(runs.len().div_ceil(48).max(1)).copied().collect();
    let mut votes = vec![(0, 0.0); size / 2 + 1];
    for run in &runs {
        let window = |t: usize| spectrum::taper(t, run.len(), run.len() / 2);
        let tapered: Vec<f64> =
            run.iter().enumerate().map(|(t, &y)| window(t) * f64::from(y)).collect();
        let power: Vec<f64> = fft::forward(&tapered, size).iter().map(|z| z.norm_sqr()).collect();
        let (reach, usual) = (10 * size / run.len(), spectrum::mean(&power));
        // A line 40 dB below the trace does no harm. The median of each side is taken alone, so
        // that the edge of the band does not pass for a line.
        for k in (reach..power.len()).filter(|&k| power[k] > 1e-4 * usual) {
            let side = |part: &[f64]| median(part.iter().copied());
            let (below, above) = (&power[k - reach..k], &power[k..power.len().min(k + reach)]);
            let floor = || side(below).max(if above.len() == reach { side(above) } else { 0.0 });
            let least = below.iter().copied().fold(f64::MAX, f64::min);
            if power[k] > PROMINENCE * least && power[k] > PROMINENCE * floor() {
                votes[k] = (votes[k].0 + 1, votes[k].1 + power[k] / usual);
            }
        }
    }
    let mut bins: Vec<usize> = (0..votes.len()).filter(|&k| 10 * votes[k].0 > runs.len()).collect();
    bins.sort_by(|&a, &b| votes[b].1.total_cmp(&votes[a].1));
    let mut lines: Vec<f64> = Vec::new();
    for cycles in bins.into_iter().map(|k| k as f64 / size as f64) {
        if lines.iter().all(|line| (line - cycles).abs() > 1.0 / REACH as f64) {
            lines.push(cycles);
        }
    }
    lines.truncate(MOST_LINES);
    lines
}

/// Subtracts a slowly changing sinusoid of `cycles` a sample. It is fitted mostly where the trace
/// is weak, so that strong arrivals do not leak into it. Mutes stay zero.
pub(crate) fn subtract(trace: &mut [f32], cycles: f64) {
    let step = Complex64::cis(TAU * cycles);
    let carrier = || std::iter::successors(Some(Complex64::ONE), |z| Some(z * step));
    // For each block, the sums of the normal equations of `y = Re(a z)`.
    let mut sums = [const { Vec::new() }; 5];
    sums.fill(vec![0.0; trace.len().div_ceil(BLOCK)]);
    let energy = |block: &[f32]| block.iter().map(|&y| f64::from(y).powi(2)).sum();
    let energies = spectrum::smooth(&trace.chunks(BLOCK).map(energy).collect::<Vec<f64>>(), 1);
    for (t, (&y, z)) in trace.iter().zip(carrier()).enumerate().filter(|(_, (y, _))| **y != 0.0) {
        let weight = energies[t / BLOCK].recip();
        let terms = [z.re * z.re, z.re * z.im, z.im * z.im, z.re * y as f64, z.im * y as f64];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| sum[t / BLOCK] += weight * term);
    }
    let [cc, cs, ss, cy, sy] = sums.map(|sum| spectrum::smooth(&sum, REACH / BLOCK));
    for (t, (y, z)) in trace.iter_mut().zip(carrier()).enumerate().filter(|(_, (y, _))| **y != 0.0)
    {
        let b = t / BLOCK;
        // At Nyquist the sine vanishes, and the ridge keeps the equations solvable.
        let ridge = 1e-3 * (cc[b] + ss[b]);
        let (cc, ss) = (1.0 + cc[b] / ridge, 1.0 + ss[b] / ridge);
        let (cs, cy, sy) = (cs[b] / ridge, cy[b] / ridge, sy[b] / ridge);
        *y -= ((z.re * (ss * cy - cs * sy) + z.im * (cc * sy - cs * cy)) / (cc * ss - cs * cs))
            as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Survey;

    #[test]
    fn hum_is_found_and_removed_and_geology_is_not() {
        let clean = Survey::Stack.draw_with((12, 1500), 0).unwrap().traces;
        assert_eq!(find(&clean), []);
        let level = clean.power().sqrt() as f32;
        let hummed = clean.data().iter().zip(0..).map(|(y, t)| {
            y + level * (TAU * 0.2003 * f64::from(t % 1500) + f64::from(t / 1500)).sin() as f32
        });
        let hummed = clean.with_data(hummed.collect()).unwrap();
        let lines = find(&hummed);
        assert!(lines.len() == 1 && (lines[0] - 0.2003).abs() < 1e-3, "{lines:?}");
        let mut trace = hummed.trace(3).to_vec();
        subtract(&mut trace, lines[0]);
        let error: f32 = trace.iter().zip(clean.trace(3)).map(|(a, b)| (a - b).powi(2)).sum();
        assert!(error < 0.03 * 1500.0 * level * level, "{error}");
    }
}
