//! The result of trace mixing.

/// One trace after mixing with its neighbours.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mixed {
    /// The samples. Zeros stay zero.
    pub trace: Vec<f32>,
    /// For each eight samples, the fraction of the noise power that mixing leaves.
    pub left: Vec<f32>,
    /// For each eight samples, the weight of the trace itself.
    pub own: Vec<f32>,
}

impl Mixed {
    /// The number of samples that one value of [`left`](Self::left) or [`own`](Self::own) stands for.
    pub const STEP: usize = 8;

    /// The mean of [`left`](Self::left) over the live samples, or one if there are none.
    pub fn mean_left(&self) -> f64 {
        let (mut sum, mut count) = (1e-9, 1e-9);
        for (&noise_fraction, samples) in self.left.iter().zip(self.trace.chunks(Self::STEP)) {
            if samples[0] != 0.0 {
                sum += f64::from(noise_fraction);
                count += 1.0;
            }
        }
        sum / count
    }
}
