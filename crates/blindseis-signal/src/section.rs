use std::ops::Range;

use fearless_simd::{Level, dispatch};

use crate::error::require_interval;
use crate::{Error, live_runs, require};

/// One or more traces of equal length, all finite, with their sample interval.
///
/// Zeros at either end of a trace, and long runs of zeros inside it, are mutes: every method
/// treats them as missing data (see [`live_runs`]).
#[derive(Debug, Clone, PartialEq)]
pub struct Section {
    data: Vec<f32>,
    samples: usize,
    dt_ms: f64,
}

impl Section {
    /// Takes traces laid end to end, each `samples` long.
    ///
    /// # Errors
    /// If `data` is empty, is not whole traces or is not finite, or the interval is not positive.
    pub fn new(data: Vec<f32>, samples: usize, dt_ms: f64) -> Result<Self, Error> {
        require_interval(dt_ms)?;
        if data.is_empty() || !data.len().is_multiple_of(samples) {
            return Err(Error::Shape { values: data.len(), samples });
        }
        // With no early exit the fold vectorises. NaN and infinity have the largest bit patterns.
        let largest = dispatch!(Level::new(), _simd => data.iter().fold(0, |top, x| x.abs().to_bits().max(top)));
        if !f32::from_bits(largest).is_finite() {
            let at = data.iter().position(|x| !x.is_finite()).unwrap_or(0);
            return Err(Error::NotFinite { trace: (at / samples) as u64, sample: at % samples });
        }
        Ok(Self { data, samples, dt_ms })
    }

    /// Like [`new`](Self::new), for 64-bit samples.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or if a sample is too large for 32 bits.
    pub fn from_f64(data: &[f64], samples: usize, dt_ms: f64) -> Result<Self, Error> {
        Self::narrowed(data.iter().copied(), samples, dt_ms)
    }

    /// Takes one trace from each row, of `f32`, `f64` or integers of up to 32 bits.
    ///
    /// # Errors
    /// As for [`from_f64`](Self::from_f64), or if the rows differ in length.
    pub fn from_rows<T: Copy + Into<f64>>(
        rows: &[impl AsRef<[T]>],
        dt_ms: f64,
    ) -> Result<Self, Error> {
        let samples = rows.first().map_or(0, |row| row.as_ref().len());
        for length in rows.iter().map(|row| row.as_ref().len()) {
            require(
                "the length of a row",
                length as f64,
                length == samples,
                "that of the first; pad the shorter ones with zeros",
            )?;
        }
        Self::narrowed(rows.iter().flat_map(AsRef::as_ref).map(|&x| x.into()), samples, dt_ms)
    }

    pub(crate) fn narrowed(
        values: impl Iterator<Item = f64>,
        samples: usize,
        dt_ms: f64,
    ) -> Result<Self, Error> {
        let narrow = |x: f64| match x as f32 {
            narrow if narrow.is_infinite() && x.is_finite() => Err(Error::Overflow),
            narrow => Ok(narrow),
        };
        Self::new(values.map(narrow).collect::<Result<_, _>>()?, samples, dt_ms)
    }

    /// A section with this one's time axis and computed values.
    ///
    /// # Errors
    /// If `data` is not whole traces, or has overflowed.
    pub fn with_data(&self, data: Vec<f32>) -> Result<Self, Error> {
        Self::new(data, self.samples, self.dt_ms).map_err(|error| match error {
            Error::NotFinite { .. } => Error::Overflow,
            other => other,
        })
    }

    /// Number of traces.
    pub fn traces(&self) -> usize {
        self.data.len() / self.samples
    }

    /// Number of samples in each trace.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// Sample interval.
    pub fn dt_ms(&self) -> f64 {
        self.dt_ms
    }

    /// One trace.
    ///
    /// # Panics
    /// Like a slice, if `index` is not below [`traces`](Self::traces).
    pub fn trace(&self, index: usize) -> &[f32] {
        &self.data[index * self.samples..][..self.samples]
    }

    /// The traces in order.
    pub fn iter(&self) -> std::slice::ChunksExact<'_, f32> {
        self.data.chunks_exact(self.samples)
    }

    /// All traces, end to end.
    pub fn data(&self) -> &[f32] {
        &self.data
    }

    /// Gives up the storage.
    pub fn into_data(self) -> Vec<f32> {
        self.data
    }

    /// A copy of some traces and samples. The ranges are clipped to the section.
    ///
    /// # Errors
    /// If nothing is left.
    pub fn window(&self, traces: Range<usize>, samples: Range<usize>) -> Result<Self, Error> {
        let end = samples.end.min(self.samples);
        let kept = samples.start.min(end)..end;
        let rows = self.iter().take(traces.end).skip(traces.start);
        let data = rows.map(|trace| &trace[kept.clone()]).collect::<Vec<_>>().concat();
        Self::new(data, kept.len(), self.dt_ms)
    }

    /// A copy of at most `traces` of the live traces, evenly spread.
    ///
    /// # Errors
    /// If none is left.
    pub fn thinned(&self, traces: usize) -> Result<Self, Error> {
        let live: Vec<&[f32]> =
            self.iter().filter(|trace| trace.iter().any(|&y| y != 0.0)).collect();
        let kept = traces.min(live.len());
        self.with_data((0..kept).map(|k| live[k * live.len() / kept]).collect::<Vec<_>>().concat())
    }

    /// Every unbroken run of live samples, trace after trace.
    pub fn live(&self) -> impl Iterator<Item = &[f32]> {
        self.iter().flat_map(|trace| live_runs(trace).into_iter().map(move |run| &trace[run]))
    }

    /// Mean square of the live samples; zero if there are none.
    pub fn power(&self) -> f64 {
        let (sum, count) =
            self.live().fold((0.0, 0), |(sum, count), run| (sum + energy(run), count + run.len()));
        sum / count.max(1) as f64
    }

    /// Checks that some trace has `needed` live samples in a row, and returns the longest run.
    ///
    /// # Errors
    /// [`Error::AllZero`] or [`Error::TooShort`].
    pub fn require_live(&self, needed: usize) -> Result<usize, Error> {
        match self.live().map(<[f32]>::len).max() {
            None => Err(Error::AllZero("input")),
            Some(samples) if samples < needed => Err(Error::TooShort { samples, needed }),
            Some(samples) => Ok(samples),
        }
    }
}

/// The sum of the squares. Eight partial sums let the loop vectorise.
fn energy(samples: &[f32]) -> f64 {
    let ((eights, rest), square) = (samples.as_chunks::<8>(), |x: f32| f64::from(x).powi(2));
    let lanes = eights
        .iter()
        .fold([0.0; 8], |lanes, eight| std::array::from_fn(|at| lanes[at] + square(eight[at])));
    lanes.into_iter().chain(rest.iter().copied().map(square)).sum()
}
