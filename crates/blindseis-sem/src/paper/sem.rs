use blindseis_signal::{Error, Observer, Section};

use super::estimate::Estimate;
use super::iterations::{BUDGET, iterate};
use super::settings::Settings;

/// Maximum likelihood by stochastic EM (Rosec 2003, section III-A; Nsiri 2007, eq. 7).
///
/// Unlike in the papers, the chain starts annealed, the wavelet is scaled to unit energy at each
/// iteration, and `λ` also counts the sites beyond a trace's ends. The noise is kept above -35 dB of
/// the traces' power, `λ` under 0.9, and `σ₀² / σ₁²` from 1e-7 to 0.5.
///
/// # Errors
/// If the traces are all zero, too short or do not determine a wavelet, a setting is out of range,
/// or the observer cancels.
pub fn sem(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    let first = settings.first_model(section, observer)?;
    let mut estimate = iterate(section, BUDGET, &first, settings, observer)?;
    estimate.model = estimate.model.normalised()?;
    Ok(estimate)
}
