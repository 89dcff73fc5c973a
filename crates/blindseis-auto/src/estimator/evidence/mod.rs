//! All that the power of the traces says: the wavelet's amplitude spectrum and how much different
//! earth stands behind it.

mod echoes;

use std::f64::consts::TAU;
use std::ops::Range;

use blindseis_field::{
    Absorption, Conditions, Level, Measured, Prepared, Record, Spectra, VaryingFilter,
};
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Outline, Section, Wavelet, live_runs, merit, spectrum};
use rayon::prelude::*;

use super::Settings;
use super::priors::PRIORS;
use echoes::Whitened;

/// Below the band, the amplitude is taken to fall at least as this power of frequency. A low cut
/// alone gives 2 to 4, and each ghost one more.
const LOW_FALL: i32 = 4;
/// The output has most of its power at this many times the dominant frequency, so that one keeps its time.
const STEADY_OVER_DOMINANT: f64 = 1.2;

#[derive(Debug)]
pub(super) struct Evidence {
    pub(super) prepared: Prepared,
    /// The prepared traces, averaged with their neighbours.
    pub(super) mixed: Section,
    /// With the earth's colour. Its absorption does not disperse.
    pub(super) conditions: Conditions,
    pub(super) lateral_noise: bool,
    /// The share of the output's energy that averaging removes.
    pub(super) averaged_away: f64,
    /// The frequency that keeps its time under dispersion.
    steady_hz: f64,
    /// The wavelet's length in samples, if it is stated.
    pub(super) length: Option<usize>,
    pub(super) q_significance: Option<f64>,
    /// The size of every transform.
    pub(super) size: usize,
    /// The longest lag of an echo, in samples.
    pub(super) lags: usize,
    /// The wavelet's amplitude spectrum.
    pub(super) amplitude: Vec<f64>,
    /// The cepstrum of its fine structure, from lag zero.
    pub(super) echoes: Vec<f64>,
    /// The low edge of the band, in cycles a sample.
    pub(super) low_cut: f64,
    /// The signal's share of the power after averaging, by frequency.
    pub(super) band: Vec<f64>,
    pub(super) independent_traces: f64,
}

impl Evidence {
    /// A `given` wavelet shows the earth's colour, and is the one at the first arrival.
    pub(super) fn of(
        prepared: Prepared,
        settings: &Settings,
        given: Option<&Wavelet>,
    ) -> Result<Self, Error> {
        let in_samples = |ms: f64| Ok(Outline::of(&prepared.traces, Some(ms))?.length());
        let length = settings.wavelet_length_ms.map(in_samples).transpose()?;
        let mut measured = Measured::of(&prepared, settings.q)?;
        let averaged = measured.average(&prepared, settings.neighbours_asked);
        let mixed = prepared.traces.with_data(averaged.data)?;
        let (period, longest) = (measured.conditions.period, mixed.require_live(1)?);
        // A bubble train lasts about 16 periods, and a lag needs four times its length to be measured.
        let lags = length.unwrap_or((16.0 * period) as usize).min(longest / 4).clamp(2, 512);
        let size = fft::fast_size((mixed.samples() + lags + 64).max(6 * lags).max(512));
        let logs: Vec<f64> = measured.shape.iter().map(|power| 0.5 * power.ln()).collect();
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let usual_colour =
            if prepared.has_few_traces() { PRIORS.colour_of_few_traces } else { PRIORS.colour };
        let mut evidence = Self {
            averaged_away: averaged.removed,
            steady_hz: settings
                .q_reference_hz
                .unwrap_or(STEADY_OVER_DOMINANT * 1000.0 / (period * mixed.dt_ms())),
            length,
            prepared,
            mixed,
            conditions: measured.conditions,
            lateral_noise: measured.lateral_noise,
            q_significance: measured.significance,
            size,
            lags,
            amplitude: spectrum::regrid(&logs, size / 2 + 1)
                .iter()
                .map(|log| (log - top).exp())
                .collect(),
            echoes: Vec::new(),
            low_cut: 0.0,
            band: Vec::new(),
            independent_traces: 1.0,
        };
        let fine = evidence.measure_echoes();
        let colour = match (settings.colour, given) {
            (Some(stated), _) => stated,
            (None, Some(given)) => evidence.colour_under(given, &fine).unwrap_or(usual_colour),
            (None, None) => usual_colour,
        };
        // Short-time spectra say nothing below their second bin.
        evidence.complete_amplitude(&fine, colour, 0.5 / (logs.len() - 1) as f64);
        if given.is_some() {
            evidence.conditions.wavelet_ms = 0.0;
        }
        evidence.conditions.validate()?;
        Ok(evidence)
    }

    pub(super) fn record(&self) -> Record {
        self.prepared.recognised.record
    }

    pub(super) fn period(&self) -> f64 {
        self.conditions.period
    }

    /// The echoes that come later than so many `periods`.
    pub(super) fn echoes_after(&self, periods: f64) -> Vec<f64> {
        let mut late = self.echoes.clone();
        late.iter_mut().take((periods * self.period()) as usize).for_each(|echo| *echo = 0.0);
        late
    }

    /// The root mean square of the log spectrum of the echoes after the ghosts, from 0.3 to 0.7 of the
    /// dominant frequency. An echo of strength `a` gives `√(Σ a²ᵏ / k²)`: about `a`, and at most 1.28.
    pub(super) fn low_ripple(&self) -> f64 {
        let [low, high] =
            [0.3, 0.7].map(|share| (share * self.size as f64 / self.period()) as usize);
        let bins = &fft::forward(&self.echoes_after(1.5), self.size)[low..=high];
        (bins.iter().map(Complex64::norm_sqr).sum::<f64>() / bins.len() as f64).sqrt()
    }

    /// The power of frequency as which the amplitude rises from 20 to 12 dB under its peak, at the band's low edge.
    pub(super) fn low_slope(&self) -> f64 {
        let peak = self.amplitude.iter().copied().fold(0.0, f64::max);
        let [low, high] = [0.1, 0.25].map(|share| first_reaching(&self.amplitude, share * peak));
        (0.25_f64 / 0.1).ln() / (high / low).ln()
    }

    /// A lower Q, if the earth's colour under a given wavelet has come out redder than any log's.
    ///
    /// Absorption tilts the power by `2π f t / Q` for each unit of `ln f`. The colour is measured at about the
    /// steady frequency, and at the mean of the travel times that count towards the wavelet.
    pub(super) fn q_for_a_real_colour(&self) -> Option<f64> {
        let (found, tilt) =
            (self.conditions.absorption?.q(), PRIORS.least_colour - self.conditions.colour);
        let times =
            || self.conditions.levels.iter().map(|level| level.travel_ms / self.mixed.dt_ms());
        let weight = |samples: f64| self.prepared.emphasis(samples);
        let travel = times().map(|samples| samples * weight(samples)).sum::<f64>()
            / times().map(weight).sum::<f64>();
        let q =
            (found.recip() + tilt / (TAU * STEADY_OVER_DOMINANT / self.period() * travel)).recip();
        Some(q).filter(|q| tilt > 0.0 && Absorption::RANGE.contains(q))
    }

    /// By how many decibels the noise gains on the signal, from the first quarter of the time to the last: the
    /// median over frequency. A raw record's signal decays into a steady noise, and no gain hides that.
    pub(super) fn fade_db(&self) -> f64 {
        let levels = &self.conditions.levels;
        let quarter = (levels.len() / 4).max(1);
        let over_signal = |levels: &[Level], k: usize| {
            levels.iter().map(|level| level.noise.spectrum(64)[k] / level.signal).sum::<f64>()
        };
        let (early, late) = (&levels[..quarter], &levels[levels.len() - quarter..]);
        10.0 * merit::median((0..=32).map(|k| over_signal(late, k) / over_signal(early, k))).log10()
    }

    /// The indices of at most `count` live traces, evenly spread.
    pub(super) fn spread(&self, count: usize) -> Vec<usize> {
        let live: Vec<usize> = self.prepared.runs().into_iter().flatten().collect();
        let count = count.min(live.len());
        (0..count).map(|k| live[(2 * k + 1) * live.len() / (2 * count)]).collect()
    }

    /// The conditions, with a share of the `dispersion` from zero to one.
    pub(super) fn conditions(&self, dispersion: f64) -> Conditions {
        let mut conditions = self.conditions.clone();
        conditions.absorption =
            conditions.absorption.and_then(|own| own.dispersed(dispersion, self.steady_hz).ok());
        conditions
    }

    /// The model at each knot, for a wavelet of zero phase.
    pub(super) fn spectra(&self, dispersion: f64) -> Vec<Spectra> {
        let (conditions, dt_ms) = (self.conditions(dispersion), self.mixed.dt_ms());
        let amplitude: Vec<Complex64> = self.amplitude.iter().map(Complex64::from).collect();
        let times = conditions.knots(self.mixed.samples()).times_ms(dt_ms);
        times.map(|travel_ms| conditions.at(&amplitude, dt_ms, travel_ms, true)).collect()
    }

    /// Some of the averaged traces, through one of the `responses` at each knot.
    pub(super) fn filtered(
        &self,
        responses: impl Iterator<Item = Vec<Complex64>>,
        traces: &[usize],
    ) -> Vec<Vec<f32>> {
        let half_length = 3 * self.lags / 2 + (4.0 * self.period()) as usize;
        let filter =
            VaryingFilter::new(self.conditions.knots(self.mixed.samples()), responses, half_length);
        let apply = |&index: &usize| {
            filter.apply_live(self.mixed.trace(index), self.prepared.origins[index] as isize)
        };
        traces.par_iter().map(apply).collect()
    }

    /// The live runs of a trace, from `periods` before its origin.
    pub(super) fn runs_from(&self, index: usize, periods: f64) -> Vec<Range<usize>> {
        let first = self.prepared.origins[index].saturating_sub((periods * self.period()) as usize);
        let runs = live_runs(self.mixed.trace(index)).into_iter();
        runs.map(|run| run.start.max(first)..run.end).filter(|run| !run.is_empty()).collect()
    }

    /// Whitens the traces as far as the smooth model goes, and returns the log of the power that
    /// the significant part of what is left adds.
    fn measure_echoes(&mut self) -> Vec<f64> {
        let (spectra, bins) = (self.spectra(0.0), self.size / 2 + 1);
        let share = |at: &Spectra, k: usize| at.signal(k) / (at.signal(k) + at.noise[k]);
        let whiten = |at: &Spectra| -> Vec<Complex64> {
            (0..bins)
                .map(|k| (share(at, k).sqrt() / (at.signal(k) + at.noise[k]).sqrt()).into())
                .collect()
        };
        let indices = self.spread(usize::MAX);
        let whitened = self.filtered(spectra.iter().map(whiten), &indices);
        let even = |(trace, &index): (Vec<f32>, &usize)| {
            let runs = self.runs_from(index, 1.0);
            let power = running_power(&trace, &runs, (30.0 * self.period()) as usize);
            let mut even = vec![0.0; trace.len()];
            runs.into_iter().flatten().for_each(|t| even[t] = trace[t] / power[t].sqrt());
            Whitened { trace: even, origin: self.prepared.origins[index] }
        };
        let traces: Vec<Whitened> = whitened.into_par_iter().zip(&indices).map(even).collect();
        self.independent_traces = echoes::independent_traces(&traces, self.period());

        let first = self.conditions.wavelet_ms / self.mixed.dt_ms();
        let weights: Vec<f64> =
            (0..self.mixed.samples()).map(|t| self.prepared.emphasis(t as f64 - first)).collect();
        let last_ms = self.conditions.levels.last().map_or(0.0, |level| level.travel_ms);
        let times = self.conditions.knots(self.mixed.samples()).times_ms(self.mixed.dt_ms());
        let (mut band, mut total) = (vec![0.0; bins], 0.0);
        for (at, travel_ms) in spectra.iter().zip(times) {
            let measured = (self.conditions.wavelet_ms..=last_ms).contains(&travel_ms);
            let weight = 1e-6
                + f64::from(measured)
                    * self.prepared.emphasis(travel_ms / self.mixed.dt_ms() - first);
            band.iter_mut().enumerate().for_each(|(k, sum)| *sum += weight * share(at, k));
            total += weight;
        }
        self.band = band.iter().map(|sum| sum / total).collect();
        self.echoes = echoes::cepstrum(
            &traces,
            &weights,
            &self.band,
            self.lags,
            self.period(),
            self.independent_traces,
        );
        fft::forward(&self.echoes, self.size).iter().map(|z| 2.0 * z.re).collect()
    }

    /// The colour that a `given` wavelet leaves to the earth: the slope of `ln(signal / |wavelet|²)` against
    /// `ln f`, weighted by the power that both have. `None` if they share too narrow a band to show it.
    fn colour_under(&self, given: &Wavelet, fine: &[f64]) -> Option<f64> {
        // The signal is measured from the top of the design window, by when the wavelet has been absorbed.
        let absorbed = |k: usize| {
            let hz = 1000.0 * k as f64 / self.size as f64 / self.mixed.dt_ms();
            self.conditions
                .absorption
                .map_or(1.0, |absorption| absorption.factor(hz, self.conditions.wavelet_ms).norm())
        };
        let (mut total, mut x, mut xx, mut y, mut xy) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (k, own) in given.spectrum(self.size).iter().enumerate().skip(1) {
            let own = own * absorbed(k);
            let signal = self.amplitude[k] * (0.5 * fine[k]).exp();
            let weight = self.band[k] * signal * own.norm();
            if weight > 0.0 {
                let (log_hz, log_ratio) = ((k as f64).ln(), 2.0 * (signal / own.norm()).ln());
                total += weight;
                (x, xx) = (x + weight * log_hz, xx + weight * log_hz * log_hz);
                (y, xy) = (y + weight * log_ratio, xy + weight * log_hz * log_ratio);
            }
        }
        let slope = (total * xy - x * y) / (total * xx - x * x);
        slope.is_finite().then(|| (10.0 * slope.clamp(-1.0, 2.0)).round() / 10.0 + 0.0)
    }

    /// Takes the earth's colour out of the amplitude, finds the low edge of its band, and puts in the
    /// `fine` structure.
    fn complete_amplitude(&mut self, fine: &[f64], colour: f64, lowest: f64) {
        let first = self.spectra(0.0).swap_remove(0);
        self.conditions.colour = colour;
        let earth = self.conditions.earth(fine.len());
        let smooth: Vec<f64> =
            self.amplitude.iter().zip(&earth).map(|(a, r)| a / r.sqrt()).collect();
        let usable =
            (lowest * self.size as f64).ceil().min(fine.len() as f64 - 2.0) as usize..fine.len();
        let clarity = |k: usize| first.signal(k) / first.noise[k];
        let enough = (0.5 * usable.clone().map(clarity).fold(0.0, f64::max)).min(0.5);
        let clear: Vec<usize> = usable.clone().filter(|&k| clarity(k) >= enough).collect();
        let peak = clear.iter().map(|&k| smooth[k]).fold(0.0, f64::max);
        // Past 26 dB down, leakage from the band is as strong as what is there.
        let low = clear.into_iter().find(|&k| smooth[k] >= 0.05 * peak).unwrap_or(usable.start);
        let own = |k: usize| smooth[k] * (0.5 * fine[k]).exp();
        let falling = |k: usize| {
            if k < low { own(low) * (k as f64 / low as f64).powi(LOW_FALL) } else { f64::MAX }
        };
        self.amplitude = (0..fine.len()).map(|k| own(k).min(falling(k))).collect();
        self.low_cut = low as f64 / self.size as f64;
    }
}

/// Where the amplitude first reaches `height`, between bins.
pub(super) fn first_reaching(amplitude: &[f64], height: f64) -> f64 {
    match amplitude.iter().position(|&a| a >= height) {
        Some(k @ 1..) => k as f64 - (amplitude[k] - height) / (amplitude[k] - amplitude[k - 1]),
        _ => 0.0,
    }
}

/// The mean square of the samples in `runs`, under a triangle of `half_width` each way. It is never zero.
pub(super) fn running_power(trace: &[f32], runs: &[Range<usize>], half_width: usize) -> Vec<f32> {
    const BLOCK: usize = 16;
    let blocks = trace.len().div_ceil(BLOCK);
    let (mut sums, mut counts) = (vec![0.0; blocks], vec![1e-9; blocks]);
    for t in runs.iter().cloned().flatten() {
        sums[t / BLOCK] += f64::from(trace[t]).powi(2);
        counts[t / BLOCK] += 1.0;
    }
    let floor = 1e-6 * sums.iter().sum::<f64>() / counts.iter().sum::<f64>() + 1e-30;
    let [sums, counts] =
        [sums, counts].map(|part| spectrum::smooth(&part, half_width.div_ceil(BLOCK)));
    (0..trace.len()).map(|t| (sums[t / BLOCK] / counts[t / BLOCK] + floor) as f32).collect()
}
