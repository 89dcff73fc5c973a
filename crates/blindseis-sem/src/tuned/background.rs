//! The update of the Gaussian part of the model, `D = σ₀² |W|² + noise`.

use blindseis_signal::spectrum;
use nalgebra::{DMatrix, DVector};

/// Knots of a coloured noise spectrum, evenly spaced from zero to Nyquist.
const KNOTS: usize = 17;
/// The prior precision of the step in log power from one knot to the next. Where the data cannot
/// tell noise from weak reflectors, this carries the noise level in from outside the band.
const STIFFNESS: f64 = 8.0;
/// Approximate number of bands into which the bins are pooled, to keep the fit cheap.
const BANDS: usize = 128;

#[derive(Debug, Clone)]
pub(super) struct Background {
    /// `σ₀²` over the spikes' variance.
    pub(super) weak: f64,
    /// The noise power: one value if white, else one at each knot, with straight lines in the log.
    pub(super) noise: Vec<f64>,
    /// Whether the noise was measured some other way, and stays as it is.
    pub(super) noise_known: bool,
}

impl Background {
    pub(super) fn white(weak: f64, noise: f64) -> Self {
        Self { weak, noise: vec![noise], noise_known: false }
    }
    pub(super) fn allow_colour(&mut self) {
        self.noise = spectrum::regrid(&self.noise, KNOTS);
    }

    pub(super) fn noise_spectrum(&self) -> Vec<f64> {
        let logs: Vec<f64> = self.noise.iter().map(|power| power.ln()).collect();
        spectrum::regrid(&logs, 4 * (logs.len() - 1) + 1).into_iter().map(f64::exp).collect()
    }

    /// Two Fisher scoring steps on Whittle's likelihood of the `measured` power of `samples`
    /// samples, in the logs of the parameters. `shape` is `|W|²`.
    pub(super) fn fit(&mut self, measured: &[f64], shape: &[f64], samples: f64, floor: f64) {
        let (knots, stride) = (self.noise.len(), measured.len().div_ceil(BANDS));
        for _ in 0..2 {
            let noise = spectrum::regrid(&self.noise_spectrum(), measured.len());
            let (mut fisher, mut gradient) =
                (DMatrix::<f64>::identity(knots + 1, knots + 1), DVector::<f64>::zeros(knots + 1));
            for start in (0..measured.len()).step_by(stride) {
                let bins = start..measured.len().min(start + stride);
                let place = (bins.start + bins.end - 1) as f64 / 2.0 / (measured.len() - 1) as f64
                    * (knots - 1) as f64;
                let low = place as usize;
                let slots = [knots, low, (low + 1).min(knots - 1)];
                let (mut pull, mut curvature) = ([0.0; 3], [[0.0; 3]; 3]);
                for k in bins {
                    let total = self.weak * shape[k] + noise[k];
                    let noise_fraction = noise[k] / total;
                    let slopes = [
                        1.0 - noise_fraction,
                        noise_fraction * (1.0 - place.fract()),
                        noise_fraction * place.fract(),
                    ];
                    for (i, slope) in slopes.iter().enumerate() {
                        pull[i] += slope * (measured[k] / total - 1.0);
                        curvature[i]
                            .iter_mut()
                            .zip(slopes)
                            .for_each(|(sum, other)| *sum += slope * other);
                    }
                }
                let weight = 0.5 * samples / measured.len() as f64;
                for (i, &row) in slots.iter().enumerate() {
                    gradient[row] += weight * pull[i];
                    slots
                        .iter()
                        .zip(curvature[i])
                        .for_each(|(&column, c)| fisher[(row, column)] += weight * c);
                }
            }
            for knot in 1..knots {
                let rise = (self.noise[knot] / self.noise[knot - 1]).ln();
                for (this, other, sign) in [(knot, knot - 1, 1.0), (knot - 1, knot, -1.0)] {
                    gradient[this] -= sign * STIFFNESS * rise;
                    fisher[(this, this)] += STIFFNESS;
                    fisher[(this, other)] -= STIFFNESS;
                }
            }
            // A level that presses on the floor must not steer the others.
            for knot in (0..knots).filter(|&knot| {
                self.noise_known || self.noise[knot] <= floor && gradient[knot] < 0.0
            }) {
                fisher[(knot, knot)] += 1e6 * samples;
            }
            let Some(step) = fisher.cholesky().map(|factor| factor.solve(&gradient)) else {
                return;
            };
            let factor = |slot: usize| (1.0 + step[slot]).clamp(0.5, 3.0);
            self.weak = (self.weak * factor(knots)).clamp(1e-6, 1.0);
            self.noise
                .iter_mut()
                .enumerate()
                .for_each(|(knot, power)| *power = (*power * factor(knot)).max(floor));
        }
    }
}
