//! Interpolation between samples.

use std::f64::consts::PI;

/// `sin(πx) / πx`: a unit spike with nothing above the Nyquist frequency, seen `x` samples away.
pub fn sinc(x: f64) -> f64 {
    if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// A spike of this `amplitude` seen `x` samples away, through Lanczos' kernel. The kernel ends after
/// so many `lobes` on each side, and the caller must stop there.
pub fn lanczos(amplitude: f64, x: f64, lobes: f64) -> f64 {
    amplitude * sinc(x) * sinc(x / lobes)
}
