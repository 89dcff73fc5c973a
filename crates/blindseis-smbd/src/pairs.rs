use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::samples::dot;
use blindseis_signal::{Error, Section};

/// `AᵀA` for the matrix `A` of eq. 6, which has a block row `dₚ * x_q - d_q * xₚ` for every pair.
///
/// The pairs are never formed. With `P = Σ |Dₚ|²` and `C = Σ Dₚ* Xₚ`, block `q` of `AᵀA x` is the
/// inverse transform of `P X_q - D_q C`: two transforms per trace.
#[derive(Debug, Clone)]
pub struct Pairs {
    samples: usize,
    size: usize,
    spectra: Vec<Vec<Complex64>>,
    power: Vec<f64>,
}

impl Pairs {
    /// For the traces of `section`, and reflectivities of the same shape.
    pub fn new(section: &Section) -> Self {
        let size = fft::fast_size(2 * section.samples());
        let spectra: Vec<Vec<Complex64>> =
            section.iter().map(|trace| fft::forward(trace, size)).collect();
        let power =
            (0..=size / 2).map(|k| spectra.iter().map(|bins| bins[k].norm_sqr()).sum()).collect();
        Self { samples: section.samples(), size, spectra, power }
    }

    /// `AᵀA x`, for reflectivities laid end to end. It is the gradient of `‖A x‖² / 2`.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        // One allocation, which the allocator hands back on the next call, rather than one per trace.
        let mut transforms = Vec::with_capacity(self.spectra.len() * self.power.len());
        x.chunks(self.samples).for_each(|x| transforms.extend(fft::forward(x, self.size)));
        let mut cross = vec![Complex64::ZERO; self.power.len()];
        for (d, x) in self.spectra.iter().zip(transforms.chunks(self.power.len())) {
            cross.iter_mut().zip(d.iter().zip(x)).for_each(|(sum, (d, x))| *sum += d.conj() * x);
        }
        let mut image = Vec::with_capacity(x.len());
        for (d, x) in self.spectra.iter().zip(transforms.chunks(self.power.len())) {
            let bins = self
                .power
                .iter()
                .zip(x)
                .zip(d.iter().zip(&cross))
                .map(|((p, x), (d, c))| p * x - d * c);
            image.extend(&fft::inverse(bins, self.size)[..self.samples]);
        }
        image
    }
}

/// Checks that the traces can tell wavelet from reflectivity.
///
/// # Errors
/// If under two traces are live, or all are multiples of one.
pub fn require_diverse(section: &Section) -> Result<(), Error> {
    let mut live = section.iter().filter(|trace| dot(trace, trace) > 0.0).peekable();
    let first = live.next().ok_or(Error::AllZero("input"))?;
    let cure = "use an estimator and solver for single traces, such as the defaults";
    if live.peek().is_none() {
        return Err(Error::Degenerate {
            cause: "multichannel methods cancel the wavelet between pairs of traces, and only one trace is live",
            cure,
        });
    }
    if live.all(|trace| {
        dot(first, trace).powi(2) > (1.0 - 1e-9) * dot(first, first) * dot(trace, trace)
    }) {
        let cause = "the traces are identical, so multichannel methods cannot tell the wavelet that they share from the reflectivity that they share";
        return Err(Error::Degenerate { cause, cure });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn it_matches_the_explicit_matrix() {
        let section =
            Section::new((0..44).map(|t| ((t * t) as f32).sin()).collect(), 11, 4.0).unwrap();
        let convolution = |p: usize| {
            DMatrix::from_fn(21, 11, |t, k| {
                section.trace(p).get(t.wrapping_sub(k)).map_or(0.0, |&d| d.into())
            })
        };
        let mut a = DMatrix::<f64>::zeros(6 * 21, 44);
        for (row, (p, q)) in
            [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)].into_iter().enumerate()
        {
            a.view_mut((21 * row, 11 * p), (21, 11)).copy_from(&convolution(q));
            a.view_mut((21 * row, 11 * q), (21, 11)).copy_from(&-convolution(p));
        }
        let x = DVector::from_fn(44, |k, _| (k as f64 * 1.7).cos());
        assert!(
            (a.transpose() * a * &x - DVector::from_vec(Pairs::new(&section).apply(x.as_slice())))
                .amax()
                < 1e-11
        );
    }
}
