use blindseis_signal::{Error, Noise, Section, Wavelet};

use crate::moments::Moments;

/// What the traces say about a wavelet's constant phase.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PhaseCheck {
    /// The rotation of the wavelet that would make the deconvolved traces spikiest, from -90 to 90.
    pub degrees: f64,
    /// Half the width of a 95% interval around it. At 90 the traces say nothing.
    pub margin_degrees: f64,
}

/// Checks the phase of any wavelet by the kurtosis of its Wiener output. `damping` is the noise
/// spectrum over the reflectivity's variance.
///
/// The interval is a jackknife over time windows, each taken across all traces. So nearly
/// equal traces count as one, and one strong event cannot make the phase look certain.
///
/// # Errors
/// If the intervals differ or the damping is too large.
pub fn check_phase(
    section: &Section,
    wavelet: &Wavelet,
    damping: &Noise,
) -> Result<PhaseCheck, Error> {
    wavelet.require_interval(section.dt_ms())?;
    // The filter works in `f32`, whose range the traces may nearly fill.
    let unit = section.power().sqrt().max(f64::MIN_POSITIVE);
    let section = &section
        .with_data(section.data().iter().map(|&y| (f64::from(y) / unit) as f32).collect())?;
    Ok(jackknife(&Moments::by_time(
        section,
        &wavelet.inverse(damping)?,
        block(section, wavelet.period()),
    )))
}

/// Length in samples of the jackknife's windows, which are nearly independent and at most 60.
pub(crate) fn block(section: &Section, period: f64) -> usize {
    ((4.0 * period) as usize).max(section.samples().div_ceil(60))
}

pub(crate) fn jackknife(blocks: &[Moments]) -> PhaseCheck {
    let whole: Moments = blocks.iter().copied().sum();
    let degrees = whole.degrees();
    let change =
        |block: &Moments| (whole.plus(*block, -1.0).degrees() - degrees + 270.0) % 180.0 - 90.0;
    let squares: Vec<f64> = blocks
        .iter()
        .filter(|block| block.count > 0.0)
        .map(|block| change(block).powi(2))
        .collect();
    let variance: f64 = squares.iter().sum();
    // When a few blocks carry the variance it is itself uncertain. This is Student's 97.5% point for
    // their effective number, to about 3%.
    let freedom = (3.0 * variance * variance
        / squares.iter().map(|square| square * square).sum::<f64>())
    .min(squares.len() as f64 - 1.0);
    let factor = 1.96 + 2.4 / freedom + 3.0 / (freedom * freedom);
    PhaseCheck {
        degrees,
        margin_degrees: if squares.len() < 4 { 90.0 } else { (factor * variance.sqrt()).min(90.0) },
    }
}
