//! Power by frequency and travel time, averaged over traces.

use blindseis_signal::live_runs;
use blindseis_signal::periodogram::Periodogram;
use rayon::prelude::*;

/// Row `i` is for the Hann window of `width` samples that starts `i` half-widths after the origin.
#[derive(Debug, Clone)]
pub(crate) struct Spectrogram {
    /// The sum of the periodograms in each row.
    pub(crate) sums: Vec<Vec<f64>>,
    /// The number of periodograms in each row.
    pub(crate) counts: Vec<f64>,
}

impl Spectrogram {
    /// The spectrogram of `traces` whose travel times start at these `origins`. Only windows that are wholly live count.
    pub(crate) fn of(traces: &[&[f32]], origins: &[usize], width: usize) -> Self {
        let rows = traces.first().map_or(0, |trace| 2 * trace.len() / width);
        let empty = || Self { sums: vec![vec![0.0; width / 2 + 1]; rows], counts: vec![0.0; rows] };
        let hann = Periodogram::hann(width, width);
        let of_group = |(traces, origins): (&[&[f32]], &[usize])| {
            let mut group = empty();
            for (trace, &origin) in traces.iter().zip(origins) {
                group.add_trace(trace, origin, &hann, width);
            }
            group
        };
        // Groups of a fixed size, added in order, keep the sums the same on any number of threads.
        let groups: Vec<Self> =
            traces.par_chunks(32).zip(origins.par_chunks(32)).map(of_group).collect();
        let mut all = empty();
        for group in &groups {
            (0..rows).for_each(|row| all.add(row, group, row, 1.0));
        }
        all
    }

    fn add_trace(&mut self, trace: &[f32], origin: usize, hann: &Periodogram, width: usize) {
        let (runs, energy) = (live_runs(trace), hann.energy());
        for (row, start) in (origin..trace.len()).step_by(width / 2).enumerate() {
            if runs.iter().any(|run| run.start <= start && start + width <= run.end) {
                for (sum, power) in self.sums[row].iter_mut().zip(hann.of(&trace[start..])) {
                    *sum += power / energy;
                }
                self.counts[row] += 1.0;
            }
        }
    }

    /// The mean periodogram of a row, and zeros if it has none.
    pub(crate) fn mean(&self, row: usize) -> Vec<f64> {
        self.sums[row].iter().map(|sum| sum / self.counts[row].max(1e-9)).collect()
    }

    /// The sum over all rows.
    pub(crate) fn total(&self) -> Vec<f64> {
        let bins = self.sums.first().map_or(0, Vec::len);
        (0..bins).map(|k| self.sums.iter().map(|row| row[k]).sum()).collect()
    }

    /// Each row pooled with the two on each side.
    pub(crate) fn smoothed(&self) -> Self {
        let mut pooled = self.clone();
        for row in 0..self.counts.len() {
            let near = row.saturating_sub(2)..self.counts.len().min(row + 3);
            for other in near.filter(|&other| other != row) {
                pooled.add(row, self, other, 1.0 - other.abs_diff(row) as f64 / 3.0);
            }
        }
        pooled
    }

    fn add(&mut self, row: usize, from: &Self, other: usize, weight: f64) {
        self.sums[row].iter_mut().zip(&from.sums[other]).for_each(|(sum, x)| *sum += weight * x);
        self.counts[row] += weight * from.counts[other];
    }
}
