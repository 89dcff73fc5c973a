//! Measuring the wavelet's amplitude spectrum:
//!
//! `amplitude = the signal's smooth amplitude × the ripple of its echoes / √(the earth's power)`

use blindseis_field::{Measured, Prepared, Spectra};
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Outline, Wavelet, spectrum};
use rayon::prelude::*;

use super::echoes::{self, Whitened};
use super::traces::{Evidence, REFERENCE_OVER_DOMINANT, running_power};
use crate::estimator::priors::PRIORS;
use crate::estimator::settings::Settings;

/// Minimum exponent of the amplitude's roll-off below the band. A low cut alone gives 2 to 4, and each ghost one more.
const LOW_FALL: i32 = 4;

impl Evidence {
    /// A `given` wavelet shows the earth's colour, and is the one at the first break.
    pub(in crate::estimator) fn of(
        prepared: Prepared,
        settings: &Settings,
        given: Option<&Wavelet>,
    ) -> Result<Self, Error> {
        let usual_colour =
            if prepared.has_few_traces() { PRIORS.colour_of_few_traces } else { PRIORS.colour };
        let (mut evidence, lowest_frequency) = Self::smooth(prepared, settings)?;
        let fine = evidence.measure_echoes();
        let colour = match (settings.colour, given) {
            (Some(stated), _) => stated,
            (None, Some(given)) => evidence.colour_under(given, &fine).unwrap_or(usual_colour),
            (None, None) => usual_colour,
        };
        evidence.complete_amplitude(&fine, colour, lowest_frequency);
        if given.is_some() {
            evidence.conditions.wavelet_ms = 0.0;
        }
        evidence.conditions.validate()?;
        Ok(evidence)
    }

    /// What short-time spectra show, and the lowest frequency that they resolve, in cycles a sample. The earth
    /// is white so far, the amplitude is the signal's, and there are no echoes and no band.
    fn smooth(prepared: Prepared, settings: &Settings) -> Result<(Self, f64), Error> {
        let in_samples = |ms: f64| Ok(Outline::of(&prepared.traces, Some(ms))?.length());
        let length = settings.wavelet_length_ms.map(in_samples).transpose()?;
        let mut measured = Measured::of(&prepared, settings.q)?;
        let averaged = measured.average(&prepared, settings.force_mixing);
        let mixed = prepared.traces.with_data(averaged.data)?;

        // A bubble train lasts about 16 periods, and a lag needs four times its length to be measured.
        let (period, longest_run) = (measured.conditions.period, mixed.require_live(1)?);
        let lags = length.unwrap_or((16.0 * period) as usize).min(longest_run / 4).clamp(2, 512);
        let size = fft::fast_size((mixed.samples() + lags + 64).max(6 * lags).max(512));

        let logs: Vec<f64> = measured.shape.iter().map(|power| 0.5 * power.ln()).collect();
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let amplitude =
            spectrum::regrid(&logs, size / 2 + 1).iter().map(|log| (log - top).exp()).collect();
        let usual_reference_hz = REFERENCE_OVER_DOMINANT * 1000.0 / (period * mixed.dt_ms());
        let evidence = Self {
            prepared,
            mixed,
            conditions: measured.conditions,
            lateral_noise: measured.lateral_noise,
            averaged_away: averaged.removed,
            reference_hz: settings.q_reference_hz.unwrap_or(usual_reference_hz),
            length,
            q_significance: measured.significance,
            size,
            lags,
            amplitude,
            echoes: Vec::new(),
            low_cut: 0.0,
            band: Vec::new(),
            independent_traces: 1.0,
        };
        Ok((evidence, 0.5 / (logs.len() - 1) as f64))
    }

    /// Whitens the traces as far as the smooth model goes, and returns the log of the power that
    /// the significant part of what is left adds.
    fn measure_echoes(&mut self) -> Vec<f64> {
        let (spectra, bins) = (self.spectra(0.0), self.size / 2 + 1);
        let fraction = |at: &Spectra, k: usize| at.signal(k) / (at.signal(k) + at.noise[k]);
        let whiten = |at: &Spectra| -> Vec<Complex64> {
            (0..bins)
                .map(|k| (fraction(at, k).sqrt() / (at.signal(k) + at.noise[k]).sqrt()).into())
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
            band.iter_mut().enumerate().for_each(|(k, sum)| *sum += weight * fraction(at, k));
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
        // The signal is measured from the top of the design window, by when the wavelet has been attenuated.
        let attenuation = |k: usize| {
            let hz = 1000.0 * k as f64 / self.size as f64 / self.mixed.dt_ms();
            self.conditions
                .absorption
                .map_or(1.0, |absorption| absorption.factor(hz, self.conditions.wavelet_ms).norm())
        };
        let (mut total, mut x, mut xx, mut y, mut xy) = (0.0, 0.0, 0.0, 0.0, 0.0);
        for (k, own) in given.spectrum(self.size).iter().enumerate().skip(1) {
            let own = own * attenuation(k);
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
        // The signal-to-noise ratio is taken first, while the white earth and the amplitude still multiply to the
        // signal. It comes from the first knot, but for a shot, which has few reflections so early, from the best knot.
        let mut spectra = self.spectra(0.0);
        spectra.truncate(if self.prepared.is_shot() { usize::MAX } else { 1 });
        self.conditions.colour = colour;
        let earth = self.conditions.earth(fine.len());
        let smooth: Vec<f64> =
            self.amplitude.iter().zip(&earth).map(|(a, r)| a / r.sqrt()).collect();

        // The low edge is the first frequency that is clear of the noise and within 26 dB of the peak.
        let usable =
            (lowest * self.size as f64).ceil().min(fine.len() as f64 - 2.0) as usize..fine.len();
        let clarity =
            |k: usize| spectra.iter().map(|at| at.signal(k) / at.noise[k]).fold(0.0, f64::max);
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
