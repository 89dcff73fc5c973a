//! The second-order statistics of a line: noise, absorption and the smooth spectrum of the signal.

use blindseis_signal::{Error, Noise, Outline, live_runs, spectrum};

use crate::noise::{NoiseSource, band_level};
use crate::spectrogram::Spectrogram;
use crate::whittle::{self, Row};
use crate::{Absorption, Conditions, Level, Prepared, Q};

/// An estimated 1/Q counts for nothing up to the first of these many standard errors above zero, and in
/// full from the second. Lines built on real logs, with a Q of 150 to 300, pass two nine times in ten.
const SIGNIFICANT: [f64; 2] = [1.5, 2.5];
/// Ground roll and first breaks change a shot's spectrum with time as absorption does. On halves of real shots,
/// cutting off the last fifth moves the significance by up to 3.6.
const SIGNIFICANT_ON_SHOTS: [f64; 2] = [2.0, 8.0];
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
    /// Whether they are clearly alike, as on a shot they seldom are.
    pub(crate) alike: bool,
}

impl Measured {
    /// Measures short-time spectra, about eight periods long.
    ///
    /// # Errors
    /// If the traces are too short or Q is out of range.
    pub fn of(prepared: &Prepared, q: Q) -> Result<Self, Error> {
        let Rows { rows, pooled, first_sample, source } = Rows::of(prepared)?;
        let (mut conditions, dt_ms) = (prepared.conditions.clone(), prepared.traces.dt_ms());

        let (loss, significance) = match q {
            Q::Auto => significant_loss(&rows, prepared),
            Q::Off => (0.0, None),
            Q::Value(q) => (q.recip(), None),
        };
        conditions.absorption = match q {
            Q::Value(q) => Some(Absorption::new(q, None)?),
            _ => Absorption::new(loss.recip(), None).ok(),
        };
        let loss = conditions.absorption.map_or(0.0, |absorption| absorption.q().recip());
        conditions.wavelet_ms = first_sample as f64 * dt_ms;
        let shape = whittle::shape(&rows, loss, |row| prepared.emphasis(row.travel));

        let signals: Vec<f64> =
            rows.iter().map(|row| spectrum::mean(&row.signal().collect::<Vec<_>>())).collect();
        let signals = spectrum::smooth(&signals, 2);
        for at in (0..rows.len()).step_by(rows.len().div_ceil(MOST_LEVELS)) {
            let row = &rows[at];
            conditions.levels.push(Level {
                travel_ms: conditions.wavelet_ms + row.travel * dt_ms,
                signal: signals[at],
                noise: Noise::coloured(row.noise.clone())?,
                left: 1.0,
                misfit: misfit(row, &pooled[at], &row.model(&shape, loss), source.misfit())?,
            });
        }
        let lateral_noise = matches!(source, NoiseSource::Neighbours(_));
        Ok(Self { conditions, shape, significance, lateral_noise, alike: source.is_clear() })
    }
}

/// The short-time spectra that enough traces reach, by rising travel time.
struct Rows {
    rows: Vec<Row>,
    /// The power of each, pooled with that of the rows around it.
    pooled: Vec<Vec<f64>>,
    /// The travel time at which the first begins, in samples.
    first_sample: usize,
    source: NoiseSource,
}

impl Rows {
    fn of(prepared: &Prepared) -> Result<Self, Error> {
        let traces: Vec<(&[f32], usize)> =
            prepared.traces.iter().zip(prepared.origins.iter().copied()).collect();
        let after = |&(trace, origin): &(&[f32], usize)| {
            live_runs(&trace[origin..]).iter().map(|run| run.len()).max()
        };
        let longest = traces.iter().filter_map(after).max().unwrap_or(0);
        if longest < Outline::MIN_SAMPLES {
            return Err(Error::TooShort { samples: longest, needed: Outline::MIN_SAMPLES });
        }
        let usual = (16 * (prepared.conditions.period * 0.5).round() as usize).clamp(64, 256);
        let width = usual.min(longest / 4 * 2);
        let (all, source) =
            rayon::join(|| Spectrogram::of(&traces, width), || NoiseSource::of(prepared, width));
        let smooth = all.smoothed();

        // Rows that few traces reach are too rough to use.
        let most = all.counts.iter().copied().fold(0.0, f64::max);
        let kept: Vec<usize> =
            (0..all.counts.len()).filter(|&i| all.counts[i] > 0.2 * most).collect();
        let first_sample = kept[0] * width / 2;
        let pooled: Vec<Vec<f64>> = kept.iter().map(|&i| smooth.mean(i)).collect();
        let row = |(&i, pooled): (&usize, &Vec<f64>)| {
            // A floor 40 dB down keeps every logarithm finite.
            let tiny = 1e-4 * band_level(pooled);
            Row {
                travel: ((i + 1) * width / 2 - first_sample) as f64,
                count: all.counts[i],
                power: all.mean(i).iter().map(|power| power + tiny).collect(),
                noise: source.noise(i, pooled).iter().map(|noise| noise + tiny).collect(),
            }
        };
        let rows = kept.iter().zip(&pooled).map(row).collect();
        Ok(Self { rows, pooled, first_sample, source })
    }
}

/// 1/Q as far as it is significant, and by how many standard errors it is above zero.
fn significant_loss(rows: &[Row], prepared: &Prepared) -> (f64, Option<f64>) {
    let (loss, error) = whittle::loss(rows);
    let significance = Some(loss / error).filter(|z| z.is_finite());
    let [none, full] = if prepared.is_shot() { SIGNIFICANT_ON_SHOTS } else { SIGNIFICANT };
    let share = significance.map_or(0.0, |z| ((z - none) / (full - none)).clamp(0.0, 1.0));
    (share * loss, significance)
}

/// What the `modelled` signal cannot explain in one row: a `floor` that is a share of the band's level, and
/// any `power` far above the model. That, and the lowest bin, which holds drift, must not be raised.
fn misfit(row: &Row, power: &[f64], modelled: &[f64], floor: f64) -> Result<Noise, Error> {
    let floor = floor * band_level(power);
    let excess = |k: usize| {
        let allowed = if k == 0 { 0.0 } else { 4.0 * modelled[k] };
        (power[k] - row.noise[k] - allowed).max(0.0)
    };
    Noise::coloured((0..power.len()).map(|k| floor + excess(k)).collect())
}
