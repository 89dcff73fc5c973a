//! Values that stand for missing samples. They are read as zeros, which are mutes.

use fearless_simd::{Level, dispatch};

/// The nulls of well logs and of interpretation systems. No recorded sample has just these values.
const ALWAYS: [f32; 8] = [-999.25, -9999.25, 1e30, -1e30, 1e37, -1e37, f32::MAX, f32::MIN];
/// Whole numbers can be real samples too, so these count only in a run of three or more.
const IN_RUNS: [f32; 4] = [-999.0, -9999.0, -99_999.0, -999_999.0];

/// Each null that has been met, with its count.
#[derive(Debug, Default)]
pub struct Nulls {
    given: Option<f32>,
    counts: Vec<(f32, u64)>,
}

impl Nulls {
    pub fn new(given: Option<f32>) -> Self {
        Self { given, counts: Vec::new() }
    }

    pub fn forget(&mut self) {
        self.counts.clear();
    }

    /// Sets the nulls of a trace to zero, and says whether there were any.
    pub fn mute(&mut self, trace: &mut [f32], finite: bool) -> bool {
        let given = self.given.unwrap_or(ALWAYS[0]);
        let suspect =
            |x: f32| ALWAYS.iter().chain(&IN_RUNS).fold(x == given, |any, &null| any | (x == null));
        if finite
            && !dispatch!(Level::new(), _simd => trace.iter().fold(false, |any, &x| any | suspect(x)))
        {
            return false;
        }
        for run in trace.chunk_by_mut(|a, b| a == b) {
            let x = if run[0].is_nan() { f32::NAN } else { run[0] };
            if !x.is_finite()
                || x == given
                || ALWAYS.contains(&x)
                || run.len() >= 3 && IN_RUNS.contains(&x)
            {
                match self.counts.iter_mut().find(|(null, _)| null.to_bits() == x.to_bits()) {
                    Some((_, count)) => *count += run.len() as u64,
                    None => self.counts.push((x, run.len() as u64)),
                }
                run.fill(0.0);
            }
        }
        !self.counts.is_empty()
    }

    pub fn warning(&self) -> String {
        let name = |x: f32| if x.abs() < 1e9 { x.to_string() } else { format!("{x:e}") };
        let each =
            self.counts.iter().map(|&(null, count)| format!("{} in {count} samples", name(null)));
        format!("null values are taken as muted: {}", each.collect::<Vec<_>>().join(", "))
    }
}
