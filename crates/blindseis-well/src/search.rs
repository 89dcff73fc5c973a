//! Searching for the bulk shift, the wavelet's length and the noise. The evidence of a [`Fit`] chooses each.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Observer, Wavelet, spectrum};
use nalgebra::{DMatrix, DVector};

use crate::Reflectors;
use crate::fit::{Design, Fit, prior_root};

/// Maximum bulk shift each way, in quarters of a dominant period, which is the step of the search.
const MAX_QUARTERS: i32 = 12;
/// Half the wavelet's length in periods, and the ratio of signal to noise, during that search.
const HALF_LENGTH_OF_SEARCH: f64 = 1.5;
const SNR_OF_SEARCH: f64 = 3.0;
/// The half-lengths and ratios from which the evidence then chooses.
const HALF_LENGTHS: [f64; 5] = [1.0, 1.5, 2.0, 3.0, 4.0];
const SNRS: [f64; 5] = [0.3, 1.0, 3.0, 10.0, 100.0];
/// Number of surrogate traces. An unrelated trace beats their second best with probability 2 / (39 + 1), or 5%.
const SURROGATES: usize = 39;

/// A trace within its window, and the log to which it is tied.
pub(crate) struct Search<'a> {
    trace: &'a DVector<f64>,
    /// The time of its first sample.
    first_ms: f64,
    dt_ms: f64,
    /// The dominant period, in samples.
    period: f64,
    reflectors: &'a Reflectors,
    /// The blind wavelet's autocorrelation, which is the prior.
    autocorrelation: Vec<f64>,
    /// The fraction of the frequencies that its band covers.
    bandwidth: f64,
    observer: &'a dyn Observer,
}

/// The best shift to a quarter of a period, and how good it is.
pub(crate) struct CoarseShift {
    pub(crate) shift_ms: f64,
    /// The cross-validated correlation at that shift.
    pub(crate) correlation: f64,
    /// What the same search finds for one surrogate trace in twenty.
    pub(crate) chance: f64,
}

impl<'a> Search<'a> {
    pub(crate) fn new(
        trace: &'a DVector<f64>,
        first_ms: f64,
        reflectors: &'a Reflectors,
        blind: &Wavelet,
        period: f64,
        observer: &'a dyn Observer,
    ) -> Self {
        let size = fft::fast_size(2 * blind.samples().len() + 2048);
        let power: Vec<f64> = blind.spectrum(size).iter().map(Complex64::norm_sqr).collect();
        let squares: Vec<f64> = power.iter().map(|power| power * power).collect();
        let bandwidth = spectrum::mean(&power).powi(2) / spectrum::mean(&squares);
        let autocorrelation = fft::inverse(power, size);
        Self {
            trace,
            first_ms,
            dt_ms: blind.dt_ms(),
            period,
            reflectors,
            autocorrelation,
            bandwidth,
            observer,
        }
    }

    pub(crate) fn coarse_shift(&self) -> Result<CoarseShift, Error> {
        let half_length = self.in_samples(HALF_LENGTH_OF_SEARCH);
        let root = prior_root(&self.autocorrelation, half_length)?;
        let (mut shifts_ms, mut fits) = (Vec::new(), Vec::new());
        for quarters in -MAX_QUARTERS..=MAX_QUARTERS {
            let shift_ms = f64::from(quarters) * (self.period * self.dt_ms / 4.0);
            let design = Design::new(self.reflectivity(shift_ms, half_length), &root);
            // A shift that takes the log out of the window cannot be fitted.
            if let Ok(fit) = Fit::new(&design, self.bandwidth, SNR_OF_SEARCH) {
                shifts_ms.push(shift_ms);
                fits.push(fit);
            }
        }

        // The true trace comes first. All that chose one shift are then cross-validated together, since that shares most of the work.
        let traces: Vec<DVector<f64>> = std::iter::once(self.trace.clone())
            .chain((0..SURROGATES).map(|number| self.surrogate(number)))
            .collect();
        let choose = |trace: &DVector<f64>| {
            self.observer.check().and_then(|()| best_by_evidence(&fits, trace))
        };
        let choices: Vec<usize> = traces.iter().map(choose).collect::<Result<_, _>>()?;
        let mut correlations = vec![0.0; traces.len()];
        for (choice, fit) in fits.iter().enumerate().filter(|(choice, _)| choices.contains(choice))
        {
            self.observer.check()?;
            let numbers: Vec<usize> =
                (0..traces.len()).filter(|&number| choices[number] == choice).collect();
            let found = fit.cross_validated(
                &numbers.iter().map(|&number| &traces[number]).collect::<Vec<_>>(),
            )?;
            numbers
                .into_iter()
                .zip(found)
                .for_each(|(number, correlation)| correlations[number] = correlation);
        }
        let mut by_chance = correlations.split_off(1);
        by_chance.sort_by(|a, b| b.total_cmp(a));
        Ok(CoarseShift {
            shift_ms: shifts_ms[choices[0]],
            correlation: correlations[0],
            chance: by_chance[1],
        })
    }

    /// The shift near this one that puts the peak of the wavelet's envelope at time zero.
    pub(crate) fn centred_shift(&self, mut shift_ms: f64) -> Result<f64, Error> {
        // The prior's taper pulls the envelope towards the middle, so this takes a few rounds.
        for _ in 0..3 {
            let wavelet = self.as_wavelet(self.best_fit(shift_ms)?.wavelet(self.trace))?;
            let fine = wavelet.resampled(self.dt_ms / 8.0)?;
            shift_ms += (fine.envelope_peak() as f64 - fine.zero() as f64) * fine.dt_ms();
        }
        Ok(shift_ms)
    }

    /// The wavelet's posterior mean and covariance, at its best length and noise.
    pub(crate) fn wavelet_at(&self, shift_ms: f64) -> Result<(Wavelet, DMatrix<f64>), Error> {
        let fit = self.best_fit(shift_ms)?;
        Ok((self.as_wavelet(fit.wavelet(self.trace))?, fit.covariance(self.trace)))
    }

    fn best_fit(&self, shift_ms: f64) -> Result<Fit, Error> {
        let mut fits = Vec::new();
        for half_length in HALF_LENGTHS.map(|periods| self.in_samples(periods)) {
            self.observer.check()?;
            let design = Design::new(
                self.reflectivity(shift_ms, half_length),
                &prior_root(&self.autocorrelation, half_length)?,
            );
            fits.extend(SNRS.iter().filter_map(|&snr| Fit::new(&design, self.bandwidth, snr).ok()));
        }
        Ok(fits.swap_remove(best_by_evidence(&fits, self.trace)?))
    }

    fn as_wavelet(&self, samples: DVector<f64>) -> Result<Wavelet, Error> {
        Wavelet::new(samples.as_slice().to_vec(), samples.len() / 2, self.dt_ms)
    }

    /// The shifted log convolved with a `wavelet` that has its time zero in the middle.
    pub(crate) fn synthetic(&self, shift_ms: f64, wavelet: &Wavelet) -> Vec<f64> {
        let convolved =
            |near: &[f64]| near.iter().rev().zip(wavelet.samples()).map(|(r, w)| r * w).sum();
        let reflectivity = self.reflectivity(shift_ms, wavelet.zero());
        reflectivity.windows(wavelet.samples().len()).map(convolved).collect()
    }

    /// The shifted log at the times of the trace, and for a `margin` of samples beyond each end.
    fn reflectivity(&self, shift_ms: f64, margin: usize) -> Vec<f64> {
        let start_ms = self.first_ms - shift_ms - margin as f64 * self.dt_ms;
        self.reflectors.sampled(start_ms, self.dt_ms, self.trace.len() + 2 * margin)
    }

    /// The trace backwards, begun at another sample for each `number`. It has the trace's spectrum, and
    /// nothing to do with the log.
    fn surrogate(&self, number: usize) -> DVector<f64> {
        let count = self.trace.len();
        let start = number * count / SURROGATES;
        DVector::from_fn(count, |t, _| self.trace[(count - t + start) % count])
    }

    fn in_samples(&self, periods: f64) -> usize {
        (periods * self.period).round() as usize
    }
}

/// The index of the fit under which `trace` is most probable.
fn best_by_evidence(fits: &[Fit], trace: &DVector<f64>) -> Result<usize, Error> {
    let evidence: Vec<f64> = fits.iter().map(|fit| fit.evidence(trace)).collect();
    let best = (0..fits.len()).max_by(|&a, &b| evidence[a].total_cmp(&evidence[b]));
    best.ok_or(Error::AllZero("log's reflectivity"))
}
