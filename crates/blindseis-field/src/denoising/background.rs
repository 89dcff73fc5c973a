//! The reflections of a sample of shots, fitted from below, and limiting each trace to them.
//!
//! Noise only adds power, and at any one time and frequency it is on only some of the traces. So a low quantile over the
//! traces shows the reflections, once each trace is divided by its level. A gain that all traces share passes into that
//! quantile, and a factor on one trace into its level, so neither changes the result.

use blindseis_signal::merit::median;
use blindseis_signal::samples::restore_mutes;
use blindseis_signal::{fft, live_runs, spectrum};
use rayon::prelude::*;

use super::cells::{Cells, MIN_POWER, excess, smoothed};
use crate::numeric::band_level;

/// The length of a frame, in dominant periods. That period is still the ground roll's, so few are needed.
const FRAME_PERIODS: f64 = 4.0;

/// The quantile over the traces that is taken for the reflections. A noise cone seldom covers more than the rest.
const QUANTILE: f64 = 0.3;

/// A trace's level is this quantile of its cells, times the factor that makes it their mean if the trace is Gaussian.
const LEVEL_QUANTILE: f64 = 0.4;
const MEAN_OVER_QUANTILE: f32 = 1.4;

/// The level is measured where the usual power is at least this fraction of that in its band. It reaches 30 dB down, so
/// that it takes in the reflections above the ground roll.
const BAND_EDGE: f64 = 0.001;

/// The fraction of the traces that must be live in a frame. Earlier frames hold only near offsets, inside the noise cone.
const MIN_LIVE: f64 = 0.5;

/// The ratio to the usual power from which a cell is limited.
const THRESHOLD: f32 = 3.0;

/// The ratio to the quietest part of its frame from which a cell is evidence of noise: 10 dB, which reflections seldom reach.
const EVIDENCE: f32 = 10.0;

/// The number of rounds in which the quantiles and the levels are fitted in turn.
const ROUNDS: usize = 3;

/// The cells of a sample of traces, and the power that they usually have.
pub(crate) struct Background {
    /// `None` for a trace that is dead, or too short for a frame.
    traces: Vec<Option<Analysed>>,
    /// For each frame.
    usual: Vec<Usual>,
}

/// The power of a trace without excess noise, in one frame.
struct Usual {
    power: Vec<f32>,
    /// The minimum power of a bin in the band.
    band_edge: f32,
}

/// One live trace.
struct Analysed {
    cells: Cells,
    /// What its samples were multiplied by.
    scale: f32,
    /// Smoothed in time and frequency.
    powers: Vec<f32>,
    /// The frames that are wholly live.
    live: Vec<usize>,
    level: f32,
}

impl Background {
    /// Fits the traces in `data`, which have `samples` samples each and no AGC. `None` if none is long enough.
    pub(crate) fn fit(data: &[f32], samples: usize, origin: usize, period: f64) -> Option<Self> {
        let width = fft::fast_size((FRAME_PERIODS * period) as usize).clamp(32, 64);
        let traces = data.par_chunks(samples).map(|trace| Analysed::of(trace, width, origin));
        let mut background = Self { traces: traces.collect(), usual: Vec::new() };
        for _ in 0..ROUNDS {
            let usual = background.low_quantiles()?;
            background.traces.par_iter_mut().flatten().for_each(|trace| trace.fit_level(&usual));
            background.usual = usual;
        }
        Some(background)
    }

    /// The fraction of the cells in the band that stand far above both their trace's level and the rest of their frame.
    /// A bright reflection is loud at all frequencies, and does not count.
    pub(crate) fn noisy_fraction(&self) -> f64 {
        let (mut noisy, mut all) = (0, 0);
        for trace in self.traces.iter().flatten() {
            for &frame in &trace.live {
                let ratios: Vec<f32> = trace.ratios_in_band(frame, &self.usual).collect();
                // Like a low quantile, the harmonic mean follows the quiet cells, so the same factor turns it into a level.
                let harmonic_mean =
                    ratios.len() as f32 / ratios.iter().map(|ratio| ratio.recip()).sum::<f32>();
                let level = trace.level.max(MEAN_OVER_QUANTILE * harmonic_mean);
                noisy += ratios.iter().filter(|&&ratio| ratio > EVIDENCE * level).count();
                all += ratios.len();
            }
        }
        noisy as f64 / all.max(1) as f64
    }

    /// Brings each loud cell of the fitted `data` down to the usual power, so that it neither adds to a spectrum nor
    /// leaves a hole in it. With a `strength` under one, the threshold rises in proportion.
    pub(crate) fn limit(&self, data: &mut [f32], strength: f32) {
        let (samples, threshold) = (data.len() / self.traces.len(), THRESHOLD / strength);
        data.par_chunks_mut(samples).zip(&self.traces).for_each(|(trace, analysed)| {
            let Some(Analysed { cells, scale, powers, level, .. }) = analysed else { return };
            let taken = |(power, usual): (&f32, &f32)| {
                1.0 - (1.0 + excess(power / (level * usual), threshold)).sqrt().recip()
            };
            let usual = self.usual.iter().flat_map(|usual| &usual.power);
            let taken: Vec<f32> = powers.iter().zip(usual).map(taken).collect();

            let mut noise = cells.weighted_trace(&taken, samples);
            restore_mutes(trace, &mut noise);
            trace.iter_mut().zip(noise).for_each(|(y, noise)| *y -= noise / scale);
        });
    }

    /// The quantile over the traces of each cell, smoothed in time. A frame that too few traces reach takes the next that counts.
    fn low_quantiles(&self) -> Option<Vec<Usual>> {
        let cells = &self.traces.iter().flatten().next()?.cells;
        let mut live_in: Vec<Vec<&Analysed>> = vec![Vec::new(); cells.frames()];
        for trace in self.traces.iter().flatten() {
            trace.live.iter().for_each(|&frame| live_in[frame].push(trace));
        }
        let max_live = live_in.iter().map(Vec::len).max()? as f64;
        let counts = |&frame: &usize| live_in[frame].len() as f64 >= MIN_LIVE * max_live;
        let counted: Vec<usize> = (0..cells.frames()).filter(counts).collect();

        let of_bin = |bin: usize| {
            let log_quantile = |frame: usize| {
                let frame =
                    counted[counted.partition_point(|&other| other < frame).min(counted.len() - 1)];
                let powers =
                    live_in[frame].iter().map(|trace| trace.frame(frame)[bin] / trace.level);
                f64::from(quantile(powers.collect(), QUANTILE)).ln()
            };
            spectrum::smooth(&(0..cells.frames()).map(log_quantile).collect::<Vec<_>>(), 2)
        };
        let logs: Vec<Vec<f64>> = (0..cells.bins()).into_par_iter().map(of_bin).collect();

        let of_frame = |frame: usize| {
            let power: Vec<f64> = logs.iter().map(|logs| logs[frame].exp()).collect();
            Usual {
                band_edge: (BAND_EDGE * band_level(&power)) as f32,
                power: power.into_iter().map(|power| power as f32).collect(),
            }
        };
        Some((0..cells.frames()).map(of_frame).collect())
    }
}

impl Analysed {
    fn of(trace: &[f32], width: usize, origin: usize) -> Option<Self> {
        // The median is the scale, since the first breaks of a near trace can be 100 dB above its end.
        let runs = live_runs(trace);
        let sizes =
            runs.iter().flat_map(|run| &trace[run.clone()]).step_by(4).map(|y| f64::from(y.abs()));
        let scale = Some(median(sizes).recip() as f32).filter(|scale| scale.is_normal())?;

        let cells = Cells::of(trace, scale, width, origin as isize);
        let is_live = |&frame: &usize| {
            let span = cells.span(frame);
            runs.iter().any(|run| run.start as isize <= span.start && span.end <= run.end as isize)
        };
        let live: Vec<usize> = (0..cells.frames()).filter(is_live).collect();
        let mut powers = smoothed(&smoothed(&cells.powers(), cells.bins()), 1);
        powers.iter_mut().for_each(|power| *power = power.clamp(MIN_POWER, MIN_POWER.recip()));
        (!live.is_empty()).then_some(Self { cells, scale, powers, live, level: 1.0 })
    }

    fn frame(&self, frame: usize) -> &[f32] {
        &self.powers[frame * self.cells.bins()..][..self.cells.bins()]
    }

    /// The power of a `frame` over the `usual` one, in the bins of the band.
    fn ratios_in_band<'a>(
        &'a self,
        frame: usize,
        usual: &'a [Usual],
    ) -> impl Iterator<Item = f32> + 'a {
        let Usual { power, band_edge } = &usual[frame];
        let cells = self.frame(frame).iter().zip(power);
        cells.filter(move |&(_, usual)| usual >= band_edge).map(|(own, usual)| own / usual)
    }

    fn fit_level(&mut self, usual: &[Usual]) {
        // Adjacent frames overlap by three quarters, so every second one is enough.
        let ratios =
            self.live.iter().step_by(2).flat_map(|&frame| self.ratios_in_band(frame, usual));
        self.level = MEAN_OVER_QUANTILE * quantile(ratios.collect(), LEVEL_QUANTILE);
    }
}

/// The value under which this `fraction` of the `values` lie, of which there is at least one.
fn quantile(mut values: Vec<f32>, fraction: f64) -> f32 {
    let rank = (fraction * values.len() as f64) as usize;
    values.select_nth_unstable_by(rank, f32::total_cmp).1.clamp(MIN_POWER, MIN_POWER.recip())
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::samples::energy;
    use rand::RngExt;

    #[test]
    fn a_noise_cone_is_seen_and_limited_and_uneven_clean_traces_are_not() {
        let mut rng = blindseis_signal::stream(0, &[]);
        let (mut clean, mut noisy) = (Vec::new(), Vec::new());
        for trace in 0..40 {
            for t in 0..600 {
                let signal: f32 = (0..3).map(|_| rng.random_range(-1.0..1.0)).sum();
                let from_cone = (t - 14 * trace) as f32 / 50.0;
                let roll = 30.0 * (-from_cone.powi(2)).exp() * (0.4 * t as f32).sin();
                let gain = (1 + trace % 5) as f32 * (-(t as f32) / 200.0).exp();
                clean.push(gain * signal);
                noisy.push(gain * (signal + roll));
            }
        }
        assert!(Background::fit(&clean, 600, 0, 12.0).unwrap().noisy_fraction() < 0.003);

        let background = Background::fit(&noisy, 600, 0, 12.0).unwrap();
        assert!(background.noisy_fraction() > 0.03 && energy(&noisy) > 30.0 * energy(&clean));
        background.limit(&mut noisy, 1.0);
        assert!((energy(&noisy) / energy(&clean) - 1.0).abs() < 0.3);
    }
}
