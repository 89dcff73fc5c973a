//! Finding the cells of a filtered trace that hold far more than its reflections, and turning them down.

use blindseis_signal::samples::{energy, peak, restore_mutes};
use blindseis_signal::{fft, spectrum};

use super::cells::{Cells, MIN_POWER, excess, smoothed};
use crate::Knots;
use crate::numeric::dot;

/// The dominant periods in a frame: enough to part ground roll from the reflections above it, and few enough to follow its cone.
const FRAME_PERIODS: f64 = 6.0;

/// The ratio to the usual power from which a cell counts as noisy. Few smoothed cells of a Gaussian trace pass it.
const THRESHOLD: f32 = 2.5;

/// A frame's level is this quantile of its cells. So up to two thirds of the band may be noisy, and what is loud across
/// more than that is kept.
const QUANTILE: f32 = 0.3;

/// The approximate ratio of the mean of a Gaussian trace's smoothed cells to that quantile.
const MEAN_OVER_QUANTILE: f32 = 2.9;

/// The half-width, in frames, of the running mean of the level. It is about one window.
const LEVEL_FRAMES: usize = 3;

/// The half-width, in frames, over which the remaining power is averaged. It is about that of the AGC.
const GAIN_FRAMES: usize = 12;

/// The usual power is at least this fraction of its peak, since the window leaks that much out of the band.
const LEAKAGE: f64 = 0.003;

/// Turns down the cells of time and frequency in which a trace is far louder than its reflections.
///
/// What is loud across the whole band is a bright reflection or a first break, and is kept.
#[derive(Debug, Clone)]
pub struct Denoiser {
    /// The samples in a frame.
    width: usize,
    knots: Knots,
    /// One for each knot.
    usual: Vec<Usual>,
}

/// The spectrum of a trace without excess noise, at one travel time.
#[derive(Debug, Clone)]
struct Usual {
    /// One over its power, at any scale.
    inverse_power: Vec<f32>,
    /// The weight of each frequency in a frame's level. They add up to one.
    band: Vec<f32>,
}

/// What a [`Denoiser`] took out of one trace.
#[derive(Debug, Clone, PartialEq)]
pub struct Denoised {
    fraction: f32,
    /// The sample in the middle of the first frame, and the samples from one frame to the next.
    first_middle: isize,
    hop: usize,
    /// For each frame, what [`at`](Self::at) returns.
    frames: Vec<[f32; 2]>,
}

impl Denoised {
    /// The fraction of the trace's energy that was taken out.
    pub fn removed_fraction(&self) -> f32 {
        self.fraction
    }

    /// Around sample `t`: the fraction of the reflections' variance that went with the noise, and the fraction of the
    /// trace's power that was reflections. The solver needs both for the posterior deviation.
    pub fn at(&self, t: usize) -> [f32; 2] {
        let frame = ((t as isize - self.first_middle).max(0) as usize + self.hop / 2) / self.hop;
        self.frames[frame.min(self.frames.len() - 1)]
    }
}

impl Denoiser {
    /// For traces with a dominant `period`, in samples. At each of the `knots`, `spectra` holds their power without excess
    /// noise, and the signal's fraction of it, on any even grid from zero to Nyquist.
    pub fn new(period: f64, knots: Knots, spectra: &[[Vec<f64>; 2]]) -> Self {
        let width = fft::fast_size((FRAME_PERIODS * period) as usize).clamp(32, 256);
        // A Hann window blurs each frequency over about one and a half bins each way.
        let as_in_a_frame = |fine: &[f64]| {
            spectrum::regrid(&spectrum::smooth(fine, 3 * fine.len() / width), width / 2 + 1)
        };
        let usual = |[power, signal_fraction]: &[Vec<f64>; 2]| {
            let (power, band) = (as_in_a_frame(power), as_in_a_frame(signal_fraction));
            let peak = power.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
            let total = band.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            Usual {
                inverse_power: power
                    .iter()
                    .map(|power| (power / peak + LEAKAGE).recip() as f32)
                    .collect(),
                band: band.iter().map(|fraction| (fraction / total) as f32).collect(),
            }
        };
        Self { width, knots, usual: spectra.iter().map(usual).collect() }
    }

    /// Gives each cell its Wiener weight, `1 / (1 + excess / (level × usual))`. The trace's travel time starts at sample
    /// `origin`. With a `strength` under one, only that fraction of the noise goes. `None` if the trace is dead.
    pub fn apply(&self, trace: &mut [f32], origin: isize, strength: f32) -> Option<Denoised> {
        let peak = Some(peak(trace)).filter(|peak| peak.is_normal())?;
        let cells = Cells::of(trace, peak.recip(), self.width, origin);
        let usual: Vec<&Usual> = (0..cells.frames())
            .map(|frame| &self.usual[self.knots.nearest(cells.middle(frame) - origin)])
            .collect();

        let powers = cells.powers();
        let taken_of = |ratio: f32| strength * (1.0 - 1.0 / (1.0 + excess(ratio, THRESHOLD)));
        let taken: Vec<f32> = ratios(&powers, &usual).into_iter().map(taken_of).collect();

        let mut noise = cells.weighted_trace(&taken, trace.len());
        restore_mutes(trace, &mut noise);
        let before = energy(trace);
        trace.iter_mut().zip(noise).for_each(|(y, noise)| *y -= peak * noise);

        Some(Denoised {
            fraction: (1.0 - energy(trace) / before).max(0.0) as f32,
            first_middle: cells.middle(0),
            hop: cells.hop(),
            frames: losses(&powers, &taken, &usual),
        })
    }
}

/// The power of each cell over `level × usual`.
///
/// Each frame takes the greater of its own level and that of the frames around it. Its own keeps a bright reflection, and
/// theirs keeps a frame that is quiet by chance from losing the rest of its band.
fn ratios(powers: &[f32], usual: &[&Usual]) -> Vec<f32> {
    let bins = usual[0].band.len();
    let mut ratios = smoothed(powers, bins);
    for (ratios, usual) in ratios.chunks_mut(bins).zip(usual) {
        for (ratio, inverse_power) in ratios.iter_mut().zip(&usual.inverse_power) {
            *ratio = (*ratio + MIN_POWER) * inverse_power;
        }
    }

    let across_frequency = smoothed(&ratios, 1);
    let inverse_level = |(ratios, usual): (&[f32], &&Usual)| {
        f64::from(MEAN_OVER_QUANTILE * smooth_quantile(ratios, &usual.band)).recip()
    };
    let inverse_own: Vec<f64> =
        across_frequency.chunks(bins).zip(usual).map(inverse_level).collect();
    let inverse_around = spectrum::smooth(&inverse_own, LEVEL_FRAMES);
    for (ratios, (inverse_own, inverse_around)) in
        ratios.chunks_mut(bins).zip(inverse_own.iter().zip(inverse_around))
    {
        let inverse_level = inverse_own.min(inverse_around) as f32;
        ratios.iter_mut().for_each(|ratio| *ratio *= inverse_level);
    }
    ratios
}

/// The `q` at which `Σ weight × q / (q + value) = QUANTILE`, by Newton's method on `ln q`. Unlike a rank, it changes
/// smoothly with the `values`. It starts from their harmonic mean, which the loud ones hardly raise.
fn smooth_quantile(values: &[f32], weights: &[f32]) -> f32 {
    const MAX_STEPS: usize = 8;
    /// The level is then good to a few percent.
    const LAST_STEP: f32 = 0.2;
    let mut scratch: Vec<f32> = values.iter().map(|value| value.recip()).collect();
    let mut quantile = 0.5 / dot(&scratch, weights).max(f32::MIN_POSITIVE);
    for _ in 0..MAX_STEPS {
        for (below, value) in scratch.iter_mut().zip(values) {
            *below = quantile / (quantile + value);
        }
        let below = dot(&scratch, weights);
        scratch.iter_mut().for_each(|below| *below *= 1.0 - *below);
        let step = ((QUANTILE - below) / (dot(&scratch, weights) + 1e-9)).clamp(-2.0, 2.0);
        quantile = (quantile * step.exp()).min(1e30);
        if step.abs() < LAST_STEP {
            break;
        }
    }
    quantile
}

/// What [`Denoised::at`] returns, for each frame. Of a cell's power, the part that its weight passes is reflections.
fn losses(powers: &[f32], taken: &[f32], usual: &[&Usual]) -> Vec<[f32; 2]> {
    let bins = usual[0].band.len();
    let (mut lost, mut all, mut noise) = (Vec::new(), Vec::new(), Vec::new());
    for ((powers, taken), usual) in powers.chunks(bins).zip(taken.chunks(bins)).zip(usual) {
        lost.push(dot(taken, &usual.band));
        all.push(f64::from(powers.iter().sum::<f32>() + MIN_POWER));
        noise.push(f64::from(dot(powers, taken)));
    }
    let [all, noise] = [all, noise].map(|power| spectrum::smooth(&power, GAIN_FRAMES));
    let reflections = all.iter().zip(noise).map(|(all, noise)| (1.0 - noise / all).max(0.0) as f32);
    lost.into_iter().zip(reflections).map(<[f32; 2]>::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    fn white(seed: u64) -> Vec<f32> {
        let mut rng = blindseis_signal::stream(seed, &[]);
        (0..1000).map(|_| (0..3).map(|_| rng.random_range(-1.0..1.0)).sum()).collect()
    }

    fn denoised(trace: &[f32]) -> (Vec<f32>, Denoised) {
        let flat = [vec![1.0; 65], vec![1.0; 65]];
        let denoiser = Denoiser::new(10.0, Knots::new(usize::MAX, 1), &[flat]);
        let mut trace = trace.to_vec();
        let denoised = denoiser.apply(&mut trace, 0, 1.0).unwrap();
        (trace, denoised)
    }

    fn error(found: &[f32], truth: &[f32]) -> f64 {
        energy(&found.iter().zip(truth).map(|(a, b)| a - b).collect::<Vec<_>>()) / energy(truth)
    }

    #[test]
    fn a_loud_narrow_band_goes_and_its_loss_is_counted() {
        let signal = white(0);
        let roll =
            |t: usize| 30.0 * (-((t as f32 - 500.0) / 80.0).powi(2)).exp() * (0.3 * t as f32).sin();
        let noisy: Vec<f32> = signal.iter().enumerate().map(|(t, y)| y + roll(t)).collect();

        let (found, report) = denoised(&noisy);
        assert!(error(&noisy, &signal) > 30.0 && error(&found, &signal) < 0.15);
        assert!(report.removed_fraction() > 0.95);
        let ([lost, reflections], [lost_outside, _]) = (report.at(500), report.at(100));
        assert!(lost > 0.1 && lost > lost_outside && reflections < 0.02);
    }

    #[test]
    fn a_bright_zone_and_a_mute_are_kept_at_any_scale() {
        for (seed, scale) in [(1, 1.0), (2, 1e-25), (3, 1e25)] {
            let mut trace: Vec<f32> = white(seed).iter().map(|y| scale * y).collect();
            trace[400..480].iter_mut().for_each(|y| *y *= 10.0);
            trace[..100].fill(0.0);
            let (found, _) = denoised(&trace);
            let error = error(&found, &trace);
            // The zone is about one frame long, so by chance a few of its cells stand out, and are turned down.
            assert!(error < 0.2 && found[..100] == [0.0; 100], "{error} at {scale}");
        }
    }
}
