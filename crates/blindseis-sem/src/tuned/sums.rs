use blindseis_mcmc::{CollapsedChain, Kernel};
use blindseis_signal::fft::{self, Complex64};

/// What one draw of the spikes says about the model, summed over runs, in the bins of one
/// transform. Spikes are in units of their prior deviation.
#[derive(Debug, Clone)]
pub(super) struct Sums {
    pub(super) size: usize,
    pub(super) runs: usize,
    pub(super) samples: usize,
    /// The number of spikes at recorded times, and their energy.
    pub(super) spikes: f64,
    pub(super) spike_energy: f64,
    /// `Σ |U|²`, with `U` the spectrum of the weighted residual.
    weighted: Vec<f64>,
    /// `Σ U S*`, with `S` the spectrum of the spikes.
    cross: Vec<Complex64>,
    /// `Σ |S|²`.
    pub(super) spike_power: Vec<f64>,
}

/// The residual `E = Y - W S` as Whittle's likelihood needs it, free of the effects of the runs' ends.
#[derive(Debug)]
pub(super) struct Residual {
    /// `Σ |E|²` over the number of samples.
    pub(super) power: Vec<f64>,
    /// `Σ E S*`.
    pub(super) cross: Vec<Complex64>,
    /// The spectrum that the sampler assumed for it.
    pub(super) assumed: Vec<f64>,
}

impl Sums {
    pub(super) fn new(size: usize) -> Self {
        let bins = size / 2 + 1;
        Self {
            size,
            runs: 0,
            samples: 0,
            spikes: 0.0,
            spike_energy: 0.0,
            weighted: vec![0.0; bins],
            cross: vec![Complex64::ZERO; bins],
            spike_power: vec![0.0; bins],
        }
    }

    pub(super) fn add(&mut self, chain: &CollapsedChain, kernel: &Kernel) {
        let wavelet = &kernel.model().wavelet;
        let padding = wavelet.samples().len() - 1;
        let mut weighted = vec![0.0; padding];
        weighted.extend(chain.weighted_residual());
        let samples = weighted.len() - padding;
        for &spike in
            chain.spikes()[padding - wavelet.zero()..][..samples].iter().filter(|&&s| s != 0.0)
        {
            self.spikes += 1.0;
            self.spike_energy += f64::from(spike * spike);
        }
        let bins = fft::forward(&weighted, self.size)
            .into_iter()
            .zip(fft::forward(chain.spikes(), self.size));
        let sums = self.weighted.iter_mut().zip(&mut self.cross).zip(&mut self.spike_power);
        for (((weighted, cross), spike_power), (u, s)) in sums.zip(bins) {
            *weighted += u.norm_sqr();
            *cross += u * s.conj();
            *spike_power += s.norm_sqr();
        }
        self.runs += 1;
        self.samples += samples;
    }

    pub(super) fn merged(mut self, other: Self) -> Self {
        self.runs += other.runs;
        self.samples += other.samples;
        self.spikes += other.spikes;
        self.spike_energy += other.spike_energy;
        self.weighted.iter_mut().zip(other.weighted).for_each(|(a, b)| *a += b);
        self.cross.iter_mut().zip(other.cross).for_each(|(a, b)| *a += b);
        self.spike_power.iter_mut().zip(other.spike_power).for_each(|(a, b)| *a += b);
        self
    }

    /// These give the gradients of the exact likelihood when put in Whittle's.
    pub(super) fn residual(&self, kernel: &Kernel) -> Residual {
        let assumed = kernel.background(self.size);
        let expected = kernel.expected_periodogram(self.runs, self.samples, self.size);
        let floor = |d: f64| 0.1 * self.samples as f64 / d;
        let power = (0..assumed.len())
            .map(|k| assumed[k] * self.weighted[k] / expected[k].max(floor(assumed[k])));
        let cross = self.cross.iter().zip(&assumed).map(|(cross, d)| cross * d).collect();
        Residual { power: power.collect(), cross, assumed }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;
    use blindseis_signal::{BernoulliGaussian, Noise, TraceModel, stream};
    use nalgebra::{DMatrix, DVector};

    /// The gradient that the wavelet step uses, against finite differences of a dense likelihood.
    #[test]
    fn the_sums_give_the_gradient_of_the_exact_likelihood() {
        let truth = Scenario::Spikes.draw_with((1, 90), 10.0, 3).unwrap();
        let (wavelet, run, weak, noise) =
            (truth.wavelet.shortened(9), truth.traces.trace(0), 0.01, 0.05);
        let prior = BernoulliGaussian::new(0.1, 1.0 + weak, weak).unwrap();
        let kernel =
            Kernel::new(&TraceModel::new(wavelet.clone(), prior, Noise::white(noise).unwrap()))
                .unwrap();
        let mut chain = CollapsedChain::new(&kernel, run, stream(0, &[]));
        chain.anneal(10);
        let mut sums = Sums::new(256);
        sums.add(&chain, &kernel);
        let Residual { power, cross, assumed } = sums.residual(&kernel);
        let bins = fft::forward(wavelet.samples(), 256).into_iter().enumerate();
        let slope = |(k, w): (usize, Complex64)| {
            cross[k] / assumed[k] + w * 90.0 * weak * (power[k] - assumed[k]) / assumed[k].powi(2)
        };
        let gradient = fft::inverse(bins.map(slope), 256);

        let likelihood = |tap: usize, change: f64| {
            let mut taps = wavelet.samples().to_vec();
            taps[tap] += change;
            let w =
                DMatrix::from_fn(90, 98, |t, k| *taps.get((t + 8).wrapping_sub(k)).unwrap_or(&0.0));
            let residual = DVector::from_row_slice(run).cast::<f64>()
                - &w * DVector::from_row_slice(chain.spikes()).cast::<f64>();
            let factor =
                (&w * w.transpose() * weak + DMatrix::identity(90, 90) * noise).cholesky().unwrap();
            -0.5 * (residual.dot(&factor.solve(&residual)) + factor.ln_determinant())
        };
        for (tap, found) in gradient[..9].iter().enumerate() {
            let expected = (likelihood(tap, 1e-5) - likelihood(tap, -1e-5)) / 2e-5;
            assert!((found - expected).abs() < 0.3, "tap {tap}: {found} against {expected}");
        }
    }
}
