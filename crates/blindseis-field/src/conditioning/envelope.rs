//! The envelope that the AGC divides by, held as one amplitude for each block.

/// An envelope that is linear from the middle of one block to the next, and level outside them.
#[derive(Debug, Clone)]
pub struct Envelope {
    /// There is at least one.
    pub(super) amplitudes: Vec<f32>,
    /// The sample in the middle of the first block.
    pub(super) first_middle: usize,
    pub(super) block: usize,
}

impl Envelope {
    /// The envelope of a trace without AGC.
    pub fn one() -> Self {
        Self { amplitudes: vec![1.0], first_middle: 0, block: 1 }
    }

    /// The envelope at every sample of a trace of length `samples`.
    pub fn sampled(&self, samples: usize) -> Vec<f32> {
        let mut envelope = vec![self.amplitudes[self.amplitudes.len() - 1]; samples];
        let (before, after) = envelope.split_at_mut(self.first_middle.min(samples));
        before.fill(self.amplitudes[0]);
        for (ramp, &[from, to]) in after.chunks_mut(self.block).zip(self.amplitudes.array_windows())
        {
            let slope = (to - from) / self.block as f32;
            ramp.iter_mut().zip(0..).for_each(|(value, t)| *value = from + slope * t as f32);
        }
        envelope
    }

    /// Divides a `trace` by the envelope.
    pub fn divide(&self, trace: &mut [f32]) {
        let envelope = self.sampled(trace.len());
        trace.iter_mut().zip(envelope).for_each(|(y, envelope)| *y /= envelope);
    }
}
