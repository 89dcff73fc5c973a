//! Minimises `J(x) = ‖A x‖² / 2 + λ Σ (√(x² + ε²) - ε)` on the unit sphere (eq. 12-14).

use blindseis_signal::numeric::{dot, sum_pairs};
use blindseis_signal::{Error, Observer};

use crate::Pairs;

/// How the cost is minimised. Both follow great circles, with the same line search.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimiser {
    /// Conjugate gradients, which need far fewer steps.
    #[default]
    ConjugateGradient,
    /// The paper's steepest descent.
    SteepestDescent,
}

pub(crate) struct Cost<'a> {
    pub(crate) pairs: &'a Pairs,
    pub(crate) weight: f64,
    pub(crate) epsilon: f64,
}

/// A vector with its image under `AᵀA`. Both turn together, so a step needs only the direction's image.
struct Imaged {
    vector: Vec<f64>,
    image: Vec<f64>,
}

impl Cost<'_> {
    /// Descends from `start` along great circles, `x ← x cos θ + h sin θ` (eq. 19),
    /// for at most `iterations` steps.
    /// Returns where it ends, and the cost before each step.
    pub(crate) fn minimise(
        &self,
        start: &[f64],
        optimiser: Optimiser,
        iterations: usize,
        observer: &dyn Observer,
    ) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let (mut x, mut costs) = (self.unit(start), Vec::new());
        let (mut direction, mut last) = (vec![0.0; start.len()], vec![0.0; start.len()]);
        let (mut angle, mut checkpoint) = (1e-3, f64::INFINITY);
        for iteration in 0..iterations {
            observer.check()?;
            let mut smooth_sum = 0.0;
            let slope = |(&x, image): (&f64, &f64)| {
                let smooth = self.smooth(x);
                smooth_sum += smooth - self.epsilon;
                image + self.weight * x / smooth
            };
            let mut gradient: Vec<f64> = x.vector.iter().zip(&x.image).map(slope).collect();
            let cost = 0.5 * dot(&x.vector, &x.image) + self.weight * smooth_sum;
            if iteration % 25 == 0 {
                if checkpoint - cost < 1e-4 * cost {
                    break;
                }
                checkpoint = cost;
            }
            project(&mut gradient, &x.vector);
            // Polak and Ribière's rule, which restarts by itself when the directions go stale.
            let memory = match optimiser {
                Optimiser::ConjugateGradient if iteration > 0 => {
                    ((dot(&gradient, &gradient) - dot(&gradient, &last)) / dot(&last, &last))
                        .max(0.0)
                }
                _ => 0.0,
            };
            direction.iter_mut().zip(&gradient).for_each(|(d, g)| *d = memory * *d - g);
            project(&mut direction, &x.vector);
            if dot(&direction, &gradient) >= 0.0 {
                direction = gradient.iter().map(|g| -g).collect();
            }
            if !dot(&direction, &direction).is_normal() {
                break;
            }
            let heading = self.unit(&direction);
            angle = self.line_search(&x, &heading, angle);
            let (sin, cos) = angle.sin_cos();
            for (own, other) in [(&mut x.vector, &heading.vector), (&mut x.image, &heading.image)] {
                own.iter_mut().zip(other).for_each(|(own, other)| *own = cos * *own + sin * other);
            }
            last = gradient;
            costs.push(cost);
        }
        Ok((x.vector, costs))
    }

    /// The cost in the direction of `x`.
    pub(crate) fn at(&self, x: &[f64]) -> f64 {
        let [misfit, sparsity] = self.terms(x);
        0.5 * misfit + self.weight * sparsity
    }

    /// `‖A x‖²` and `Σ (√(x² + ε²) - ε)`, in the direction of `x`.
    pub(crate) fn terms(&self, x: &[f64]) -> [f64; 2] {
        let x = self.unit(x);
        [dot(&x.vector, &x.image), x.vector.iter().map(|&x| self.smooth(x) - self.epsilon).sum()]
    }

    /// An angle near the first minimum along the circle, by the secant method on the derivative.
    /// The quadratic term needs only three numbers, so no transform is done here.
    fn line_search(&self, x: &Imaged, heading: &Imaged, guess: f64) -> f64 {
        let (xx, xh, hh) = (
            dot(&x.vector, &x.image),
            dot(&x.vector, &heading.image),
            dot(&heading.vector, &heading.image),
        );
        let slope = |angle: f64| {
            let (sin, cos) = angle.sin_cos();
            let term = |x: f64, h: f64| {
                (cos * x + sin * h) * (cos * h - sin * x) / self.smooth(cos * x + sin * h)
            };
            sin * cos * (hh - xx)
                + (cos * cos - sin * sin) * xh
                + self.weight * sum_pairs(&x.vector, &heading.vector, term)
        };
        let first = slope(0.0);
        let (mut low, mut high, mut angle) = ((0.0, first), None, guess.max(1e-9));
        for _ in 0..20 {
            let found = slope(angle);
            if found.abs() < 0.1 * first.abs() {
                return angle;
            }
            if found < 0.0 {
                low = (angle, found)
            } else {
                high = Some((angle, found))
            }
            angle = match high {
                Some((at, rise)) => low.0 + (at - low.0) * (low.1 / (low.1 - rise)).clamp(0.1, 0.9),
                None => (2.5 * angle).min(0.5),
            };
        }
        low.0
    }

    fn smooth(&self, x: f64) -> f64 {
        (x * x + self.epsilon * self.epsilon).sqrt()
    }

    fn unit(&self, vector: &[f64]) -> Imaged {
        let scale = dot(vector, vector).sqrt().recip();
        let vector: Vec<f64> = vector.iter().map(|x| x * scale).collect();
        Imaged { image: self.pairs.apply(&vector), vector }
    }
}

/// Removes the part along the unit vector `x`, which leaves `g - (xᵀg) x` (eq. 18).
fn project(vector: &mut [f64], x: &[f64]) {
    let along = dot(vector, x);
    vector.iter_mut().zip(x).for_each(|(v, x)| *v -= along * x);
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;

    #[test]
    fn conjugate_gradients_reach_the_answer_of_steepest_descent_in_fewer_steps() {
        let traces = Scenario::Multichannel.draw_with((8, 150), 20.0, 0).unwrap().traces;
        let start: Vec<f64> = traces.data().iter().map(|&d| d.into()).collect();
        let cost = Cost { pairs: &Pairs::new(&traces), weight: 0.05, epsilon: 1e-3 };
        let run =
            |optimiser, iterations| cost.minimise(&start, optimiser, iterations, &()).unwrap().0;
        let (fast, slow, cut_short) = (
            run(Optimiser::ConjugateGradient, 300),
            run(Optimiser::SteepestDescent, 20_000),
            run(Optimiser::SteepestDescent, 300),
        );
        assert!(dot(&fast, &slow) > 0.95, "{}", dot(&fast, &slow));
        assert!(cost.at(&fast) < 1.005 * cost.at(&slow) && cost.at(&fast) < cost.at(&cut_short));
        assert!(cost.at(&cut_short) < cost.at(&start));
    }
}
