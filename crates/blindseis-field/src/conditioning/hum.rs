//! Spectral lines, such as mains hum: finding them, and taking them out of a trace.

use std::f64::consts::TAU;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::merit::median;
use blindseis_signal::numeric::vertex;
use blindseis_signal::periodogram::Periodogram;
use blindseis_signal::samples::energy;
use blindseis_signal::{Section, spectrum};

/// The minimum ratio of a line to the median of the periodogram near it. The resonances of water-layer multiples stay under it.
const PROMINENCE: f64 = 100.0;
/// Power-line hum is expected at these frequencies and their harmonics, so a lower prominence is enough near them.
const MAINS_HZ: [f64; 2] = [50.0, 60.0];
const MAINS_HARMONICS: [f64; 5] = [1.0, 2.0, 3.0, 4.0, 5.0];
const MAINS_TOLERANCE_HZ: f64 = 0.6;
const MAINS_PROMINENCE: f64 = 20.0;

/// The fraction of the traces that must hold a line. It is lower for the mains, since a power line that crosses the spread
/// reaches only a few channels.
const MIN_FRACTION: f64 = 0.1;
const MIN_FRACTION_OF_MAINS: f64 = 0.04;

/// The shortest live run that is searched, in samples. In a short run, narrow-band ground roll looks like a line, so only
/// the mains is looked for there.
const MIN_RUN: usize = 512;
const MIN_RUN_FOR_MAINS: usize = 200;

/// The maximum number of lines that are removed.
pub(crate) const MAX_LINES: usize = 16;
/// The half-width of the fit of a line's amplitude and phase, in samples. It keeps the notch under 0.5% of the band.
const FOLLOWED_SAMPLES: usize = 384;
/// The interval between those fits, in samples.
const BLOCK: usize = 32;

/// The runs that have a line in one bin.
#[derive(Clone, Copy, Default)]
struct Votes {
    runs: usize,
    /// The sum over them of the line's power, each over its run's mean power.
    strength: f64,
}

/// The frequencies, in cycles a sample, of the lines that some of the `balanced` traces hold in
/// their later half, where the signal is weakest. The strongest comes first.
pub(crate) fn find(balanced: &Section) -> Vec<f64> {
    let size = fft::fast_size(balanced.samples());
    let runs = some_later_halves(balanced);
    let hz = |k: usize| 1000.0 * k as f64 / size as f64 / balanced.dt_ms();
    let is_mains: Vec<bool> = (0..=size / 2).map(hz).map(is_mains_hz).collect();
    let mut votes = vec![Votes::default(); size / 2 + 1];
    for run in &runs {
        let power = Periodogram::hann(run.len(), size).of(run);
        let mean_power = spectrum::mean(&power);
        // Each side is ten times as wide as this run resolves.
        let side_bins = 10 * size / run.len();
        for k in side_bins..power.len() {
            let prominence = match is_mains[k] {
                true => MAINS_PROMINENCE,
                false if 2 * run.len() >= MIN_RUN => PROMINENCE,
                false => continue,
            };
            // A line 40 dB below the trace does no harm.
            if power[k] > 1e-4 * mean_power && is_prominent(&power, k, side_bins, prominence) {
                votes[k].runs += 1;
                votes[k].strength += power[k] / mean_power;
            }
        }
    }

    let has_enough_votes = |&k: &usize| {
        let fraction = if is_mains[k] { MIN_FRACTION_OF_MAINS } else { MIN_FRACTION };
        votes[k].runs as f64 > fraction * runs.len() as f64
    };
    let mut bins: Vec<usize> = (0..votes.len()).filter(has_enough_votes).collect();
    bins.sort_by(|&a, &b| votes[b].strength.total_cmp(&votes[a].strength));
    // The window spreads a line over two of the shortest run's bins each way.
    let shortest = runs.iter().map(|run| run.len()).min().unwrap_or(1);
    let notch_width = (1.0 / FOLLOWED_SAMPLES as f64).max(2.0 / shortest as f64);
    let mut lines: Vec<f64> = Vec::new();
    for cycles in bins.into_iter().map(|k| k as f64 / size as f64) {
        if lines.iter().all(|line| (line - cycles).abs() > notch_width) {
            lines.push(cycles);
        }
    }
    lines.truncate(MAX_LINES);
    lines
}

fn is_mains_hz(hz: f64) -> bool {
    let is_near =
        |mains: &f64| MAINS_HARMONICS.iter().any(|n| (hz - n * mains).abs() < MAINS_TOLERANCE_HZ);
    MAINS_HZ.iter().any(is_near)
}

/// The later halves of up to 200 live runs that are long enough to resolve a line.
fn some_later_halves(traces: &Section) -> Vec<&[f32]> {
    let long: Vec<&[f32]> = traces.live().filter(|run| run.len() >= MIN_RUN_FOR_MAINS).collect();
    let step = long.len().div_ceil(200).max(1);
    long.into_iter().step_by(step).map(|run| &run[run.len() / 2..]).collect()
}

/// Whether bin `k` stands far above each side. The sides are taken one at a time, so that the edge
/// of the band does not pass for a line.
fn is_prominent(power: &[f64], k: usize, side_bins: usize, prominence: f64) -> bool {
    let below = &power[k - side_bins..k];
    let stands_above = |side: &[f64]| power[k] > prominence * median(side.iter().copied());
    // The minimum power is quicker to find than the median, and rules out most bins.
    power[k] > prominence * below.iter().copied().fold(f64::MAX, f64::min)
        && stands_above(below)
        && power.get(k..k + side_bins).is_none_or(stands_above)
}

/// The frequency, in cycles a sample, that the line near `cycles` has on one `trace`. The mains drifts from shot to shot, and
/// a short record gives the line's frequency only roughly.
///
/// The trace is shifted down by `cycles`, and summed in blocks that count by the inverse of their energy. The line is then the
/// peak of their spectrum, within one cycle over the trace's length each way.
pub(crate) fn frequency_on(trace: &[f32], cycles: f64) -> f64 {
    /// The steps on each side of `cycles`. A parabola places the peak between them.
    const STEPS: i32 = 6;
    let (step, mut carrier) = (Complex64::cis(-TAU * cycles), Complex64::ONE);
    let energies = block_energies(trace);
    let mut sums = Vec::with_capacity(energies.len());
    for (block, energy) in trace.chunks(BLOCK).zip(energies) {
        let mut sum = Complex64::ZERO;
        for &y in block {
            sum += f64::from(y) * carrier;
            carrier *= step;
        }
        sums.push(sum / energy.max(f64::MIN_POSITIVE));
    }

    let live_blocks = sums.iter().filter(|&&sum| sum != Complex64::ZERO).count().max(1);
    let spacing = 1.0 / f64::from(STEPS) / (live_blocks * BLOCK) as f64;
    let strength = |steps: i32| {
        let turn = Complex64::cis(TAU * f64::from(steps) * spacing * BLOCK as f64);
        sums.iter().fold(Complex64::ZERO, |total, sum| total * turn + sum).norm()
    };
    let strengths = (-STEPS..=STEPS).map(|steps| (steps, strength(steps)));
    let (best, _) =
        strengths.fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best });
    let (between, _) = vertex([best - 1, best, best + 1].map(strength));
    cycles + (f64::from(best) + between) * spacing
}

/// Subtracts a slowly changing sinusoid of `cycles` a sample. Mutes stay zero.
///
/// `y ≈ a cos + b sin` is fitted by least squares under a sliding triangle. Each block counts by the
/// inverse of its energy, so that strong arrivals do not leak into the fit.
pub(crate) fn subtract(trace: &mut [f32], cycles: f64) {
    let step = Complex64::cis(TAU * cycles);
    let carrier = || std::iter::successors(Some(Complex64::ONE), |z| Some(z * step));
    let energies = block_energies(trace);

    // These are the sums of the normal equations, block by block.
    let mut sums: [Vec<f64>; 5] = std::array::from_fn(|_| vec![0.0; energies.len()]);
    let [cos_cos, cos_sin, sin_sin, cos_y, sin_y] = &mut sums;
    for (t, (&y, Complex64 { re: cos, im: sin })) in trace.iter().zip(carrier()).enumerate() {
        if y != 0.0 {
            let (block, y) = (t / BLOCK, f64::from(y));
            let weight = energies[block].recip();
            cos_cos[block] += weight * (cos * cos);
            cos_sin[block] += weight * (cos * sin);
            sin_sin[block] += weight * (sin * sin);
            cos_y[block] += weight * (cos * y);
            sin_y[block] += weight * (sin * y);
        }
    }
    let [cos_cos, cos_sin, sin_sin, cos_y, sin_y] =
        sums.map(|sum| spectrum::smooth(&sum, FOLLOWED_SAMPLES / BLOCK));

    let mut carrier = carrier();
    for (block, samples) in trace.chunks_mut(BLOCK).enumerate() {
        // At Nyquist the sine vanishes, and the ridge keeps the equations solvable.
        let ridge = 1e-3 * (cos_cos[block] + sin_sin[block]);
        let (cos_cos, sin_sin) = (1.0 + cos_cos[block] / ridge, 1.0 + sin_sin[block] / ridge);
        let cos_sin = cos_sin[block] / ridge;
        let (cos_y, sin_y) = (cos_y[block] / ridge, sin_y[block] / ridge);

        // By Cramer's rule, these are `a` and `b` times the determinant.
        let determinant = cos_cos * sin_sin - cos_sin * cos_sin;
        let of_cos = sin_sin * cos_y - cos_sin * sin_y;
        let of_sin = cos_cos * sin_y - cos_sin * cos_y;
        for (y, z) in samples.iter_mut().zip(&mut carrier) {
            if *y != 0.0 {
                *y -= ((z.re * of_cos + z.im * of_sin) / determinant) as f32;
            }
        }
    }
}

/// The smoothed energy of each block, whose inverse is the block's weight in a fit.
fn block_energies(trace: &[f32]) -> Vec<f64> {
    spectrum::smooth(&trace.chunks(BLOCK).map(energy).collect::<Vec<f64>>(), 1)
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
