//! What only the programs of earlier releases need.

use blindseis_signal::{Noise, Section};

/// [`blindseis_field::Neighbours`], under the path at which it was released. It is a type of its own
/// because `cargo semver-checks` does not follow a re-export into another crate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Neighbours(blindseis_field::Neighbours);

impl Neighbours {
    /// See [`blindseis_field::Neighbours::new`].
    pub fn new(period: f64) -> Self {
        Self(blindseis_field::Neighbours::new(period))
    }

    /// See [`blindseis_field::Neighbours::mix`].
    pub fn mix(&self, trace: &[f32], neighbours: &[&[f32]]) -> Vec<f32> {
        self.0.mix(trace, neighbours)
    }

    /// See [`blindseis_field::Neighbours::unshared`].
    pub fn unshared(&self, section: &Section) -> Option<Noise> {
        self.0.unshared(section)
    }
}
