//! The second-order statistics of a line: noise, absorption and the smooth spectrum of the signal.

use std::convert::Infallible;
use std::ops::Range;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Noise, Outline, live_runs, spectrum};
use rayon::prelude::*;

use crate::reach::Trial;
use crate::spectrogram::Spectrogram;
use crate::whittle::{self, Row};
use crate::{Absorption, Conditions, Lateral, Level, Member, Prepared, Q, VaryingFilter};

/// A Q is kept if 1/Q is this many standard errors above zero. Lines built on real logs, with a Q
/// of 150 to 300, pass nine times in ten.
const SIGNIFICANT: f64 = 2.0;
/// Neighbours measure the noise if, at their best frequency, less than this share of the power is
/// unshared. Unrelated traces give 0.85 or more, since dips are fitted even to them.
const MOST_UNSHARED: f64 = 0.65;
/// On a raw record, statics, aliased dips and changes with offset are unshared too, but they are
/// signal. So no more than this share of such a record is taken as random noise, or
/// averaged away on a shot.
const MOST_RAW_NOISE: f64 = 0.14;
/// The misfit that is allowed for, as a share of the power in the signal's band: where neighbours
/// measure the noise, where they are too unlike for that, and where there are none. The last is
/// the least at which the output came nearer to the logs than the input at three single-trace ties.
const MISFIT: [f64; 3] = [0.002, 0.02, 0.1];
/// The most levels that a model keeps.
const MOST_LEVELS: usize = 24;

/// What the power of the traces says.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Measured {
    /// With the absorption, which does not yet disperse, and the levels. The colour is white and
    /// the reach zero.
    pub conditions: Conditions,
    /// The smooth power spectrum of the signal at [`Conditions::wavelet_ms`], at any scale.
    pub shape: Vec<f64>,
    /// By how many standard errors 1/Q is above zero, if it was estimated.
    pub significance: Option<f64>,
    /// Whether the noise is what neighbouring traces do not share.
    pub lateral_noise: bool,
}

impl Measured {
    /// Measures short-time spectra, about eight periods long.
    ///
    /// # Errors
    /// If the traces are too short or Q is out of range.
    pub fn of(prepared: &Prepared, q: Q) -> Result<Self, Error> {
        let (mut conditions, dt_ms) = (prepared.conditions.clone(), prepared.traces.dt_ms());
        let traces: Vec<(&[f32], usize)> =
            prepared.traces.iter().zip(prepared.origins.iter().copied()).collect();
        let after = |&(trace, origin): &(&[f32], usize)| {
            live_runs(&trace[origin..]).iter().map(|run| run.len()).max()
        };
        let longest = traces.iter().filter_map(after).max().unwrap_or(0);
        if longest < Outline::MIN_SAMPLES {
            return Err(Error::TooShort { samples: longest, needed: Outline::MIN_SAMPLES });
        }
        let usual = (16 * (conditions.period * 0.5).round() as usize).clamp(64, 256);
        let width = usual.min(longest / 4 * 2);
        let (all, shares) =
            rayon::join(|| Spectrogram::of(&traces, width), || unshared_shares(prepared, width));
        let smooth = all.smoothed();
        let misfit =
            MISFIT[if shares.is_some() { 0 } else { 1 + usize::from(prepared.has_few_traces()) }];

        // Rows that few traces reach are too rough to use.
        let most = all.counts.iter().copied().fold(0.0, f64::max);
        let kept: Vec<usize> =
            (0..all.counts.len()).filter(|&i| all.counts[i] > 0.2 * most).collect();
        let first = kept[0] * width / 2;
        let row = |&i: &usize| {
            let pooled = smooth.mean(i);
            let tiny = 1e-4 * band_level(&pooled);
            let noise = match &shares {
                Some(shares) => {
                    pooled.iter().zip(&shares[i]).map(|(p, share)| p * share + tiny).collect()
                }
                None => vec![white_floor(&pooled) + tiny; pooled.len()],
            };
            let power = all.mean(i).iter().map(|power| power + tiny).collect();
            Row { travel: ((i + 1) * width / 2 - first) as f64, count: all.counts[i], power, noise }
        };
        let rows: Vec<Row> = kept.iter().map(row).collect();

        let estimated = (q == Q::Auto).then(|| whittle::loss(&rows));
        let significance = estimated.map(|(loss, error)| loss / error).filter(|z| z.is_finite());
        let q = match (q, estimated) {
            (Q::Value(q), _) => Some(q),
            (_, Some((loss, _))) if significance >= Some(SIGNIFICANT) => {
                Some(loss.recip()).filter(|q| Absorption::RANGE.contains(q))
            }
            _ => None,
        };
        conditions.absorption = q.map(|q| Absorption::new(q, None)).transpose()?;
        conditions.wavelet_ms = first as f64 * dt_ms;
        let loss = q.map_or(0.0, f64::recip);
        let shape = whittle::shape(&rows, loss, |row| prepared.emphasis(row.travel));

        let signals: Vec<f64> =
            rows.iter().map(|row| spectrum::mean(&row.signal().collect::<Vec<_>>())).collect();
        let signals = spectrum::smooth(&signals, 2);
        for at in (0..rows.len()).step_by(rows.len().div_ceil(MOST_LEVELS)) {
            let (row, pooled) = (&rows[at], smooth.mean(kept[at]));
            let floor = misfit * band_level(&pooled);
            // Power far above the model, and the lowest bin, which holds drift, must not be raised.
            let excess = |(k, signal): (usize, f64)| {
                floor
                    + (pooled[k] - row.noise[k] - if k == 0 { 0.0 } else { 4.0 * signal }).max(0.0)
            };
            conditions.levels.push(Level {
                travel_ms: conditions.wavelet_ms + row.travel * dt_ms,
                signal: signals[at],
                noise: Noise::coloured(row.noise.clone())?,
                left: 1.0,
                misfit: Noise::coloured(
                    row.model(&shape, loss).into_iter().enumerate().map(excess).collect(),
                )?,
            });
        }
        Ok(Self { conditions, shape, significance, lateral_noise: shares.is_some() })
    }

    /// Chooses the reach and notes the noise that it leaves. Returns the averaged traces, end to end.
    pub fn choose_reach(&mut self, prepared: &Prepared) -> Vec<f32> {
        let (section, conditions) = (&prepared.traces, &mut self.conditions);
        if !self.lateral_noise {
            return section.data().to_vec();
        }
        let (knots, dt_ms) = (conditions.knots(section.samples()), section.dt_ms());
        let size = fft::fast_size(4 * self.shape.len());
        let amplitude: Vec<Complex64> = spectrum::regrid(&self.shape, size / 2 + 1)
            .iter()
            .map(|power| power.sqrt().into())
            .collect();
        let whiten = |travel_ms: f64| {
            let spectra = conditions.at(&amplitude, dt_ms, travel_ms, false);
            let filter: Vec<Complex64> =
                spectra.wiener().iter().map(|h| h / spectra.earth[0].sqrt()).collect();
            let noise: Vec<f64> =
                filter.iter().zip(&spectra.random).map(|(h, n)| h.norm_sqr() * n).collect();
            (filter, spectrum::mean(&noise) as f32)
        };
        let (responses, noises): (Vec<_>, Vec<f32>) = knots.times_ms(dt_ms).map(whiten).unzip();
        let filter = VaryingFilter::new(knots, responses.into_iter(), self.shape.len());
        let travel = |index: usize, t: usize| t as isize - prepared.origins[index] as isize;
        let traces: Vec<&[f32]> = section.iter().collect();
        let guides: Vec<Vec<f32>> = (0..traces.len())
            .into_par_iter()
            .map(|index| filter.apply_live(traces[index], -travel(index, 0)))
            .collect();
        let guides: Vec<&[f32]> = guides.iter().map(Vec::as_slice).collect();
        let noise = |index: usize, t: usize| knots.blend(&noises, travel(index, t));
        let trial = Trial {
            period: conditions.period,
            guides: &guides,
            noise: &noise,
            runs: prepared.runs(),
        };
        let removes_too_much = |reach: usize| {
            let [removed, power] = trial.sums(reach, &traces, |index, mixed| {
                let pairs = traces[index].iter().zip(mixed.trace);
                pairs.fold([0.0; 2], |[removed, power], (&y, m)| {
                    [removed + f64::from(y - m).powi(2), power + f64::from(y).powi(2)]
                })
            });
            removed > MOST_RAW_NOISE * power
        };
        let reach =
            trial.best_reach(1.0, 0.0, |reach| !(prepared.is_shot() && removes_too_much(reach)));

        // Each mean, and for each level the sum of the shares of noise that are left, with their number.
        let levels = &conditions.levels;
        let means = trial.mix(reach, &traces, &trial.runs, |index, mixed| {
            let (mut lefts, mut level) = (vec![(0.0, 0.0); levels.len()], 0);
            for (at, &left) in
                mixed.left.iter().enumerate().filter(|&(at, _)| traces[index][8 * at] != 0.0)
            {
                while level + 1 < levels.len()
                    && levels[level].travel_ms < travel(index, 8 * at) as f64 * dt_ms
                {
                    level += 1;
                }
                lefts[level] = (lefts[level].0 + f64::from(left), lefts[level].1 + 1.0);
            }
            (index, mixed.trace, lefts)
        });
        let (mut data, mut lefts) =
            (vec![0.0; section.data().len()], vec![(1e-9, 1e-9); levels.len()]);
        for (index, trace, own) in means {
            data[index * section.samples()..][..section.samples()].copy_from_slice(&trace);
            lefts
                .iter_mut()
                .zip(own)
                .for_each(|(sums, own)| *sums = (sums.0 + own.0, sums.1 + own.1));
        }
        let lefts =
            spectrum::smooth(&lefts.iter().map(|(sum, count)| sum / count).collect::<Vec<_>>(), 1);
        conditions
            .levels
            .iter_mut()
            .zip(lefts)
            .for_each(|(level, left)| level.left = left.min(1.0));
        conditions.reach = reach;
        data
    }
}

/// For each row and bin, the share of the power that a trace does not have in common with the two
/// that lie two away along the dip. The nearest are not used, since migration spreads noise over
/// them. `None` if traces are too few or too unlike.
fn unshared_shares(prepared: &Prepared, width: usize) -> Option<Vec<Vec<f64>>> {
    let unit = prepared.traces.power().sqrt().recip();
    let scaled: Vec<f32> =
        prepared.traces.data().iter().map(|&y| (f64::from(y) * unit) as f32).collect();
    let traces: Vec<&[f32]> = scaled.chunks(prepared.traces.samples()).collect();
    let of_stretch = |(run, stretch): (Range<usize>, Range<usize>)| {
        let (traces, origins) = (&traces[run.clone()], &prepared.origins[run.clone()]);
        let mut window = Lateral::new(prepared.conditions.period, 3).window(run.len());
        stretch.filter_map(move |at| {
            let Ok(()) = window
                .move_to(at, &|at| Ok::<_, Infallible>(Member::new(traces[at].into(), None, ())));
            let rest = window.unshared(at, 2)?;
            let own =
                rest.iter().zip(traces[at]).map(|(&rest, &y)| if rest == 0.0 { 0.0 } else { y });
            Some((own.collect(), rest, origins[at]))
        })
    };
    let stretches = prepared.runs().into_iter().flat_map(|run| {
        (0..run.len()).step_by(64).map(move |start| (run.clone(), start..run.len().min(start + 64)))
    });
    let rests: Vec<(Vec<f32>, Vec<f32>, usize)> =
        stretches.collect::<Vec<_>>().into_par_iter().flat_map_iter(of_stretch).collect();
    let [own, rest] = [false, true].map(|rest| {
        let parts =
            rests.iter().map(|parts| (if rest { &parts.1[..] } else { &parts.0[..] }, parts.2));
        Spectrogram::of(&parts.collect::<Vec<_>>(), width).smoothed()
    });
    // The mean of two neighbours brings half as much noise again.
    let share = |rest: f64, own: f64| if own > 0.0 { (rest / 1.5 / own).min(1.0) } else { 1.0 };
    let (own_total, rest_total) = (own.total(), rest.total());
    let level = band_level(&own_total);
    let strong = (0..own_total.len()).filter(|&k| own_total[k] > 0.3 * level);
    let (best, power) = strong
        .map(|k| (share(rest_total[k], own_total[k]), own_total[k]))
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    // Very noisy traces share little too, but then the noise also shows outside the signal's band.
    let drowned = best < 0.9 && white_floor(&own_total) > 0.75 * best * power;
    let overall = share(rest_total.iter().sum(), own_total.iter().sum());
    if (if prepared.raw { overall } else { best }) > MOST_UNSHARED && !drowned {
        return None;
    }
    // Raising each share to a power lowers the whole, but leaves pure noise as noise.
    let power =
        if prepared.raw && !drowned { (MOST_RAW_NOISE.ln() / overall.ln()).max(1.0) } else { 1.0 };
    let row = |i: usize| {
        let (rest, own) = if own.counts[i] > 0.0 {
            (&rest.sums[i], &own.sums[i])
        } else {
            (&rest_total, &own_total)
        };
        rest.iter().zip(own).map(|(&rest, &own)| share(rest, own).powf(power)).collect()
    };
    Some((0..own.counts.len()).map(row).collect())
}

/// The power in the signal's band: the mean of a spectrum, weighted by itself.
fn band_level(power: &[f64]) -> f64 {
    let total = power.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    power.iter().map(|power| power * (power / total)).sum()
}

/// The level of a spectrum outside the signal's band, if that covers under 85% of it.
fn white_floor(power: &[f64]) -> f64 {
    let mut sorted = power.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() * 15 / 100]
}
