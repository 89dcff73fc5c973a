use basin::{CostFunction, Executor, FirstOrderState, Gradient, Lbfgs};
use blindseis_signal::Error;

type Evaluation = Result<(f64, Vec<f64>), Error>;

/// Minimises a function that gives its value and gradient, by L-BFGS. Returns the point and the
/// number of iterations taken.
#[doc(hidden)]
pub fn minimise(
    evaluate: impl Fn(&[f64]) -> Evaluation,
    start: Vec<f64>,
    iterations: usize,
) -> Result<(Vec<f64>, usize), Error> {
    let solver = Lbfgs::new().with_absolute_gradient_infinity_tolerance(1e-6);
    let result = Executor::new(Problem(evaluate), solver, FirstOrderState::new(start))
        .max_iter(iterations as u64)
        .run()?;
    Ok((result.param().clone(), result.iter() as usize))
}

struct Problem<F>(F);

impl<F: Fn(&[f64]) -> Evaluation> CostFunction for Problem<F> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Error;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.0(point)?.0)
    }
}

impl<F: Fn(&[f64]) -> Evaluation> Gradient for Problem<F> {
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok(self.0(point)?.1)
    }

    fn cost_and_gradient(&self, point: &Vec<f64>) -> Evaluation {
        self.0(point)
    }
}
