//! From a cepstrum to its spectrum and its minimum-phase filter.

use blindseis_signal::fft;

/// `ln |H(f)| = Σ cepstrum[lag] cos(2π f lag)`, at `bins` frequencies from zero to Nyquist.
pub(crate) fn log_amplitude(cepstrum: &[f32], bins: usize) -> Vec<f64> {
    fft::forward(cepstrum, 2 * (bins - 1)).iter().map(|bin| bin.re).collect()
}

/// The filter `H = exp(Σ cepstrum[lag] z^lag)`, which has minimum phase since no lag is negative.
///
/// It is four times as long as the cepstrum, which holds the first four orders of the longest echo.
pub(crate) fn minimum_phase(cepstrum: &[f64]) -> Vec<f64> {
    let taps = 4 * cepstrum.len();
    let response = fft::forward(cepstrum, taps).into_iter().map(|bin| bin.exp());
    fft::inverse(response, taps)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cepstrum_of_an_echo_gives_the_echo_and_its_negative_the_ringing_that_undoes_it() {
        // ln(1 + a z³) = a z³ - a² z⁶ / 2 + a³ z⁹ / 3 - ...
        let mut cepstrum = vec![0.0; 64];
        for order in 1..=21 {
            cepstrum[3 * order] = -(-0.5_f64).powi(order as i32) / order as f64;
        }
        let echo = minimum_phase(&cepstrum);
        let ringing = minimum_phase(&cepstrum.iter().map(|value| -value).collect::<Vec<_>>());
        for t in 0..echo.len() {
            let expected = [1.0, 0.0, 0.0, 0.5].get(t).copied().unwrap_or(0.0);
            assert!((echo[t] - expected).abs() < 1e-6);
            let expected = if t % 3 == 0 { (-0.5_f64).powi(t as i32 / 3) } else { 0.0 };
            assert!((ringing[t] - expected).abs() < 1e-6);
        }
    }
}
