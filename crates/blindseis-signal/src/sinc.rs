//! Interpolation between samples.

use std::f64::consts::PI;

/// `sin(πx) / πx`: a band-limited unit spike, at a distance of `x` samples.
pub fn sinc(x: f64) -> f64 {
    if x.abs() < 1e-9 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The Lanczos kernel times `amplitude`, at a distance of `x` samples. The caller must keep `|x|`
/// within `lobes`, the kernel's half-width.
pub fn lanczos(amplitude: f64, x: f64, lobes: f64) -> f64 {
    amplitude * sinc(x) * sinc(x / lobes)
}
