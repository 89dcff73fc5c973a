//! What both samplers share: a draw, the sums over draws, and the layout of sites.

use blindseis_signal::TraceModel;

/// One draw of the hidden variables, `z = (q, r)` in the papers.
///
/// For a run of `N` samples and a wavelet of `L`, there are `N + L - 1` sites, and sample `t` of
/// the run is `Σ wavelet[i] · reflectivity[t + L - 1 - i]` plus noise.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Draw {
    /// `r` at each site.
    pub reflectivity: Vec<f64>,
    /// `q` at each site: whether it holds a strong reflector.
    pub strong: Vec<bool>,
}

/// Samples per cell. A cell's moments are summed together, as one SIMD vector.
pub(crate) const CELL: usize = 16;

/// Running sums of conditional moments in one cell, with amplitudes in units of a spike's prior deviation.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sums {
    pub(crate) probability: [f32; CELL],
    pub(crate) weak: [f32; CELL],
    pub(crate) strong: [f32; CELL],
    pub(crate) square: [f32; CELL],
    /// The square of `weak + strong`.
    pub(crate) squared_mean: [f32; CELL],
}

impl Sums {
    pub(crate) fn clear_from(&mut self, sample: usize) {
        let Self { probability, weak, strong, square, squared_mean } = self;
        for column in [probability, weak, strong, square, squared_mean] {
            column[sample..].fill(0.0);
        }
    }
}

/// Powers of the likelihood that rise to one, from where a typical reflector barely stands out.
/// `sharpness` is such a reflector's energy over the noise variance.
pub(crate) fn annealing(sharpness: f64, sweeps: usize) -> impl Iterator<Item = f64> {
    let start = (8.0 / sharpness).min(1.0);
    (1..=sweeps).map(move |step| start.powf(1.0 - step as f64 / sweeps as f64))
}

/// The number of sites before the one at the run's first sample.
pub(crate) fn lead(model: &TraceModel) -> usize {
    model.wavelet.samples().len() - 1 - model.wavelet.zero()
}

/// Site values under model `from`, moved to the sites at the same times under model `to`.
pub(crate) fn moved<T: Copy + Default>(values: &[T], from: &TraceModel, to: &TraceModel) -> Vec<T> {
    let sites = values.len() + to.wavelet.samples().len() - from.wavelet.samples().len();
    let at = |site: usize| values.get((site + lead(from)).checked_sub(lead(to))?).copied();
    (0..sites).map(|site| at(site).unwrap_or_default()).collect()
}
