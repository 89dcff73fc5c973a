use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::spectrum;
use nalgebra::DMatrix;

/// The precision of a zero-mean Gaussian prior that expects a wavelet's energy where `samples`
/// have theirs, in time and in frequency. It shrinks what the data leave uncertain, so that spare
/// length costs little accuracy. `period` is the dominant period in samples.
pub(crate) fn precision(samples: &[f64], period: f64) -> DMatrix<f64> {
    let length = samples.len();
    let envelope = fft::analytic(samples).iter().map(|z| z.norm_sqr() / 2.0).collect::<Vec<_>>();
    let envelope = expected(&envelope, (period / 3.0).round() as usize);
    let size = fft::fast_size((2 * length).max(256));
    let power: Vec<f64> = fft::forward(samples, size).iter().map(Complex64::norm_sqr).collect();
    let band =
        fft::inverse(expected(&power, size / 64).iter().map(|power| length as f64 / power), size);

    let mut precision = DMatrix::from_fn(length, length, |i, j| band[i.abs_diff(j)]);
    envelope.iter().enumerate().for_each(|(i, energy)| precision[(i, i)] += 1.0 / energy);
    precision
}

/// Smoothed energies, with skirts and a floor so that what has shrunk can grow again.
fn expected(energies: &[f64], half_width: usize) -> Vec<f64> {
    let (near, far) =
        (spectrum::smooth(energies, half_width), spectrum::smooth(energies, 5 * half_width));
    let floor = 1e-5 * near.iter().copied().fold(0.0, f64::max);
    near.iter().zip(far).map(|(near, far)| near + 0.02 * far + floor).collect()
}
