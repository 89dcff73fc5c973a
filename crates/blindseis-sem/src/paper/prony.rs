use blindseis_signal::{Error, Wavelet, require, synth};
use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

/// The filter `B(z) / A(z)` of Nsiri 2007, eq. 12.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Arma {
    /// `b₀ ... b_q`.
    pub numerator: Vec<f64>,
    /// `1, a₁ ... a_p`.
    pub denominator: Vec<f64>,
}

impl Arma {
    /// Whether every pole lies inside the circle of this `radius`, by the Schur-Cohn recursion.
    pub fn has_poles_within(&self, radius: f64) -> bool {
        let mut taps: Vec<f64> =
            self.denominator.iter().zip(0..).map(|(a, k)| a / radius.powi(k)).collect();
        while let [first, .., last] = taps[..] {
            let reflection = last / first;
            if reflection.is_nan() || reflection.abs() >= 1.0 {
                return false;
            }
            taps =
                taps.iter().zip(taps[1..].iter().rev()).map(|(a, b)| a - reflection * b).collect();
        }
        true
    }

    /// The first `length` samples of the impulse response, with time zero at the first.
    ///
    /// # Errors
    /// If they are all zero or overflow.
    pub fn response(&self, length: usize, dt_ms: f64) -> Result<Wavelet, Error> {
        synth::arma(&self.numerator, &self.denominator, length, dt_ms)
    }
}

/// Prony's method (Nsiri 2007, eq. 13): the ARMA(`p`, `q`) filter whose response matches `samples`
/// exactly up to `q`, and predicts the rest best. The filter may be unstable.
///
/// # Errors
/// If the orders leave no more equations than poles, or the equations are singular.
pub fn prony(samples: &[f64], p: usize, q: usize) -> Result<Arma, Error> {
    let equations = samples.len().saturating_sub(q.saturating_add(1));
    require(
        "the sum of the ARMA orders",
        p as f64 + q as f64,
        equations > p,
        "below the number of samples less one",
    )?;
    let at = |l: usize, k: usize| l.checked_sub(k).map_or(0.0, |index| samples[index]);
    let past = DMatrix::from_fn(equations, p, |row, k| at(q + 1 + row, k + 1));
    let singular = Error::Degenerate {
        cause: "the wavelet's tail does not determine this many poles",
        cure: "lower the AR order",
    };
    let factor = past.tr_mul(&past).cholesky().ok_or(singular)?;
    let poles = factor.solve(&-past.tr_mul(&DVector::from_row_slice(&samples[q + 1..])));
    let denominator = [&[1.0], poles.as_slice()].concat();
    let numerator =
        (0..=q).map(|l| denominator.iter().enumerate().map(|(k, a)| a * at(l, k)).sum()).collect();
    Ok(Arma { numerator, denominator })
}

/// Prony's method with a search over both orders, `p` up to 10.
///
/// The paper takes the least `J` of eq. 13, which only falls as the orders grow. Here unstable fits
/// are dropped, the error is that of the impulse response, and each coefficient costs `ln n`
/// (Schwarz's criterion). The zeros cover at least the wavelet's rise to its peak, and the poles are
/// fitted on at least the last third.
///
/// # Errors
/// If no fit is stable.
pub fn prony_search(wavelet: &Wavelet) -> Result<Arma, Error> {
    let (samples, n) = (wavelet.samples(), wavelet.samples().len());
    best_fit(wavelet, |fit| {
        let (p, q) = (fit.denominator.len() - 1, fit.numerator.len() - 1);
        let response = fit.response(n, wavelet.dt_ms()).ok()?;
        let error: f64 = response.samples().iter().zip(samples).map(|(a, b)| (a - b).powi(2)).sum();
        let variance = (error / (n - q - 1 - p) as f64).max(1e-24 * wavelet.energy());
        Some(n as f64 * variance.ln() + (p + q + 1) as f64 * (n as f64).ln())
    })
}

/// The stable fit of least `cost`, among the orders that [`prony_search`] tries.
pub(super) fn best_fit(
    wavelet: &Wavelet,
    cost: impl Fn(&Arma) -> Option<f64>,
) -> Result<Arma, Error> {
    let (samples, n) = (wavelet.samples(), wavelet.samples().len());
    // A response must have died away by the time it is cut, at eight times the length.
    let radius = 0.01_f64.powf(1.0 / (7 * n) as f64);
    let scored = |(p, q): (usize, usize)| {
        let fit = prony(samples, p, q).ok().filter(|fit| fit.has_poles_within(radius))?;
        Some((cost(&fit)?, fit))
    };
    let zeros = wavelet.envelope_peak().min(n / 2)..=2 * n / 3;
    let orders = zeros.flat_map(|q| (1..=10.min(n.saturating_sub(q + 1) / 3)).map(move |p| (p, q)));
    let best = orders.filter_map(scored).min_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, fit)| fit).ok_or(Error::Degenerate {
        cause: "no stable ARMA filter fits the truncated wavelet",
        cure: "use a longer wavelet, or the sem estimator",
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_exact_response_gives_back_its_filter_and_its_tail() {
        let truth =
            Arma { numerator: vec![0.2, 1.0, -0.4, 0.3], denominator: vec![1.0, -1.3, 0.85] };
        let truncated = truth.response(24, 4.0).unwrap();
        let fit = prony(truncated.samples(), 2, 3).unwrap();
        let close = |a: &[f64], b: &[f64]| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-8)
        };
        assert!(
            close(&fit.numerator, &truth.numerator) && close(&fit.denominator, &truth.denominator)
        );
        let searched = prony_search(&truncated).unwrap();
        assert!(close(
            searched.response(90, 4.0).unwrap().samples(),
            truth.response(90, 4.0).unwrap().samples()
        ));
        assert!(truth.has_poles_within(0.923) && !truth.has_poles_within(0.921));
    }

    #[test]
    fn a_growing_or_empty_tail_is_refused() {
        let growing = Wavelet::new((0..12).map(|t| 1.5_f64.powi(t)).collect(), 0, 4.0).unwrap();
        assert!(matches!(prony_search(&growing), Err(Error::Degenerate { .. })));
        assert!(matches!(
            prony(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 2, 2),
            Err(Error::Degenerate { .. })
        ));
        assert!(matches!(prony(&[1.0, 0.5], 2, usize::MAX), Err(Error::OutOfRange { .. })));
    }
}
