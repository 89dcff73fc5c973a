//! Sections from and as `ndarray` arrays of (traces, samples).

use ndarray::{ArrayView2, AsArray, Ix2};

use crate::{Error, Section};

impl Section {
    /// Copies an array or a view, in any memory order, with a trace in each row.
    ///
    /// # Errors
    /// As for [`from_f64`](Self::from_f64).
    pub fn from_array<'a, T: Copy + Into<f64> + 'a>(
        array: impl AsArray<'a, T, Ix2>,
        dt_ms: f64,
    ) -> Result<Self, Error> {
        let view: ArrayView2<'a, T> = array.into();
        Self::narrowed(view.iter().map(|&x| x.into()), view.ncols(), dt_ms)
    }

    /// A view with a trace in each row.
    pub fn as_array(&self) -> ArrayView2<'_, f32> {
        ArrayView2::from_shape((self.traces(), self.samples()), self.data())
            .expect("a section holds whole traces")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transposed_view_keeps_its_rows() {
        let columns = ndarray::array![[1.0_f64, 4.0], [2.0, 5.0], [3.0, 6.0]];
        let section = Section::from_array(columns.t(), 4.0).unwrap();
        assert_eq!(section.trace(1), [4.0, 5.0, 6.0]);
        assert_eq!(Section::from_array(section.as_array(), 4.0).unwrap(), section);
    }
}
