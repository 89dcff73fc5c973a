//! A column of evenly spaced times.

use super::{Table, tidy};
use crate::Error;

/// The fraction of a step by which a time may miss its place, having been rounded for printing.
const TOLERANCE: f64 = 0.15;

/// Times in the unit of the file.
#[derive(Clone, Copy)]
pub struct Times {
    pub start: f64,
    /// A single row has no step.
    pub step: Option<f64>,
}

impl Times {
    pub fn read(table: &Table, column: usize) -> Result<Self, Error> {
        let times = table.values(column)?;
        let [start, .., end] = times[..] else { return Ok(Self { start: times[0], step: None }) };
        let step = (end - start) / (times.len() - 1) as f64;
        let in_place =
            |row: usize| (times[row] - start - row as f64 * step).abs() <= TOLERANCE * step;
        if step > 0.0 && step.is_finite() && (0..times.len()).all(in_place) {
            return Ok(Self { start, step: Some(tidy(step)) });
        }
        let gap = |row: usize| times[row] - times[row - 1];
        let oddness = |row: usize| (gap(row) - step).abs();
        let backwards = (1..times.len()).find(|&row| gap(row) <= 0.0);
        let oddest = (1..times.len()).max_by(|&a, &b| oddness(a).total_cmp(&oddness(b)));
        let row = backwards.or(oddest).unwrap_or(1);
        Err(Error::line(
            table.line(row),
            format!("the time {:?} follows {:?}", times[row], times[row - 1]),
            "times must rise in even steps, with no row missing or repeated",
        ))
    }
}
