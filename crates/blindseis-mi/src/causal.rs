use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Filter, Noise, Outline, Section, Wavelet, merit, spectrum};

use crate::moments::Moments;
use crate::phase_check::{block, jackknife};

/// Prior standard deviation of the phase difference between a wavelet and its `guide`.
const DRIFT_DEGREES: f64 = 15.0;

/// A wavelet whose phase has only two unknowns, for dense earths where a free phase would follow
/// chance. It is not from the paper.
///
/// The fine structure of the spectrum comes from bubbles, ghosts and reverberations, which are
/// causal, so it gets minimum phase. The smooth part gets a fraction of its minimum phase, from
/// none (as after processing) to all, according to which makes the output spikier. A constant
/// rotation by kurtosis does the rest.
///
/// `noise`, if known, is taken out of the spectrum. With a `guide` (a reference wavelet), the
/// rotation moves from the guide's only as far as these traces justify.
///
/// # Errors
/// If the traces are all zero or too short, or the length is out of range.
pub fn causal_rotation(
    section: &Section,
    noise: Option<&Noise>,
    wavelet_length_ms: Option<f64>,
    guide: Option<&Wavelet>,
) -> Result<Wavelet, Error> {
    let outline = Outline::of(section, wavelet_length_ms)?;
    let (period, dt_ms) = (outline.period(), section.dt_ms());
    let length = if wavelet_length_ms.is_some() {
        outline.length()
    } else {
        outline.length().min((16.0 * period) as usize)
    };
    let autocovariance = spectrum::autocovariance(section, 2 * length);
    let size = fft::fast_size(16 * length.max(64));
    let measure = |lags: usize| -> Vec<f64> {
        spectrum::from_autocovariance(&autocovariance[..lags.min(2 * length)], size)
            .iter()
            .map(|power| power / autocovariance[0])
            .collect()
    };
    let (fine, smooth) = (measure(2 * length), measure((3.0 * period) as usize));
    let noise = noise
        .map_or_else(|| vec![outline.noise_variance(); fine.len()], |noise| noise.spectrum(size));
    let signal_fraction: Vec<f64> = measure(48)
        .iter()
        .zip(noise)
        .map(|(all, noise)| (1.0 - noise / autocovariance[0] / all).max(0.02))
        .collect();
    let lag = |power: &[f64]| {
        spectrum::minimum_phase(
            &power.iter().map(|power| (power + 1e-3).sqrt()).collect::<Vec<_>>(),
        )
    };
    let (fine_lag, smooth_lag) = (lag(&fine), lag(&smooth));
    let smooth_phase = unwrapped(&smooth_lag);
    let phase = |k: usize, fraction: f64| {
        Complex64::cis(fine_lag[k].arg() - (1.0 - fraction) * smooth_phase[k])
    };

    let moments = |fraction: f64| {
        let whiten = |k: usize| {
            phase(k, fraction).conj() * signal_fraction[k] * fine[k].sqrt() / (fine[k] + 1e-4)
                * smooth[k]
                / (smooth[k] + 0.05)
        };
        let taps = Wavelet::from_spectrum(
            &(0..fine.len()).map(whiten).collect::<Vec<_>>(),
            4 * length,
            dt_ms,
        )?;
        Ok::<_, Error>(Moments::by_time(
            section,
            &Filter::new(taps.samples(), taps.zero()),
            block(section, period),
        ))
    };
    // A few strong events carry this evidence, so it moves the fraction only gently.
    let fraction = 0.5 + 0.5 * (0.3 * preference(&moments(1.0)?, &moments(0.0)?)).tanh();
    let check = jackknife(&moments(fraction)?);
    let rotated = |degrees: f64| {
        let bin = |k: usize| {
            phase(k, fraction)
                * Complex64::from_polar((fine[k] * signal_fraction[k]).sqrt(), degrees.to_radians())
        };
        Wavelet::from_spectrum(&(0..fine.len()).map(bin).collect::<Vec<_>>(), length, dt_ms)
    };
    let mut degrees = check.degrees;
    if let Some(guide) = guide {
        let similarity = |step: i32| {
            Ok((
                f64::from(5 * step),
                merit::wavelet_ncc(&rotated(degrees + f64::from(5 * step))?, guide),
            ))
        };
        let similarities = (-18..18).map(similarity).collect::<Result<Vec<_>, Error>>()?;
        let towards =
            similarities.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);
        degrees += towards / (1.0 + (2.0 * DRIFT_DEGREES / check.margin_degrees).powi(2));
    }
    let wavelet = rotated(degrees)?;
    // Only the tail is tapered, and only where it has room.
    let ramp = (length - 1 - wavelet.zero()).min(length) / 4;
    let tapered = wavelet
        .samples()
        .iter()
        .enumerate()
        .map(|(i, w)| w * spectrum::taper(length + i, 2 * length, ramp));
    Ok(Wavelet::new(tapered.collect(), wavelet.zero(), dt_ms)?.normalised())
}

/// By how many standard errors the first output is spikier than the second.
fn preference(first: &[Moments], second: &[Moments]) -> f64 {
    let [a, b]: [Moments; 2] = [first, second].map(|blocks| blocks.iter().copied().sum());
    let differences = first
        .iter()
        .zip(second)
        .map(|(x, y)| x.power_squared / a.power.powi(2) - y.power_squared / b.power.powi(2));
    let (sum, squares) = differences.fold((0.0, 0.0), |(sum, squares), difference| {
        (sum + difference, squares + difference * difference)
    });
    if squares > 0.0 { sum / squares.sqrt() } else { 0.0 }
}

fn unwrapped(spectrum: &[Complex64]) -> Vec<f64> {
    let mut phase = 0.0;
    let steps = spectrum.windows(2).map(|pair| (phase += (pair[1] / pair[0]).arg(), phase).1);
    std::iter::once(0.0).chain(steps).collect()
}
