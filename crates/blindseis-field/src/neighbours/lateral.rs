//! Trace mixing: sliding along a line, and averaging each trace with its neighbours.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::dips::Grid;
use super::mean::Mean;
use super::mixed::Mixed;
use super::window::{Member, SlidingWindow};

/// Trace mixing along the dip: averages each trace with up to `reach` neighbours on each side.
///
/// Dips come from correlations that are pooled over traces, and are followed from each trace to the
/// next. With `e` the mismatch beyond what noise explains, over the noise, a neighbour weighs
/// `1 / (1 + e/2 + e²)`, and never more than a nearer one. So a fault, a lens or an unrelated trace
/// stops the averaging wherever it stands above the noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lateral {
    grid: Grid,
    half_width: usize,
    /// The dominant period in samples, if the mean is kept only where the traces share a signal.
    shared_period: Option<u16>,
}

impl Lateral {
    /// The maximum half-width of mixing, in traces.
    pub const MOST_REACH: usize = 12;

    /// Mixes over a half-width of `reach` traces, whose dominant period is `period` samples.
    pub fn new(period: f64, reach: usize) -> Self {
        let half_width = reach.min(Self::MOST_REACH);
        Self { grid: Grid::new(period), half_width, shared_period: None }
    }

    /// The same mixing, but a trace keeps its static, and its own samples wherever no shared signal is significant. A dense
    /// earth needs that; sparse solvers blank noise themselves. `period` is the dominant one, in samples.
    #[must_use]
    pub fn only_where_coherent(self, period: f64) -> Self {
        Self { shared_period: Some(period.round() as u16), ..self }
    }

    /// The number of traces on each side that affect a trace's result.
    pub fn halo(self) -> usize {
        self.half_width + self.pool()
    }

    /// Averages the `wanted` ones of some adjacent `traces`.
    ///
    /// Dips and weights come from the `guides`: the same traces, or filtered so that signal stands
    /// out. `noise(trace, sample)` is the variance of a guide's noise.
    pub fn mix(
        self,
        traces: &[&[f32]],
        guides: &[&[f32]],
        noise: &(dyn Fn(usize, usize) -> f32 + Sync),
        wanted: Range<usize>,
    ) -> Vec<Mixed> {
        let member = |at: usize| Ok::<_, Infallible>(Member::borrowed(traces[at], guides[at], at));
        let noise = |&at: &usize, sample: usize| noise(at, sample);
        let Ok(means) = self.slide(traces.len(), wanted, &member, &noise, &|_, mixed| Ok(mixed));
        means
    }

    /// Like [`mix`](Self::mix), for `count` traces that are only prepared as they come into range, so that
    /// all the work stays in the cache. `noise` and `finish` are given a trace's extra value.
    ///
    /// # Errors
    /// Those of `prepare` and `finish`.
    pub fn slide<'a, X: Send, R: Send, E: Send>(
        self,
        count: usize,
        wanted: Range<usize>,
        prepare: &(dyn Fn(usize) -> Result<Member<'a, X>, E> + Sync),
        noise: &(dyn Fn(&X, usize) -> f32 + Sync),
        finish: &(dyn Fn(X, Mixed) -> Result<R, E> + Sync),
    ) -> Result<Vec<R>, E> {
        // Each thread keeps its window, so that a halo is prepared again only where a thread takes over.
        let windows: Vec<Mutex<Option<Mean<X>>>> =
            (0..rayon::current_num_threads()).map(|_| Mutex::default()).collect();
        let average = |index: usize| {
            let slot = &windows[rayon::current_thread_index().unwrap_or(0) % windows.len()];
            let lock = || slot.lock().unwrap_or_else(PoisonError::into_inner);
            let mut mean = lock().take().unwrap_or_else(|| Mean::new(self.window(count)));
            let (extra, mixed) = self.average(&mut mean, index, prepare, noise)?;
            *lock() = Some(mean);
            finish(extra, mixed)
        };
        let min_len = 2 * self.halo() + 1;
        wanted
            .into_par_iter()
            .with_min_len(min_len)
            .with_max_len(2 * min_len)
            .map(average)
            .collect()
    }

    /// The mean for trace `index`, with what averaging must not take given back.
    pub(super) fn average<'a, X, E>(
        self,
        mean: &mut Mean<'a, X>,
        index: usize,
        prepare: &dyn Fn(usize) -> Result<Member<'a, X>, E>,
        noise: &dyn Fn(&X, usize) -> f32,
    ) -> Result<(X, Mixed), E> {
        let (extra, mut mixed) = mean.of(index, prepare, noise)?;
        if let Some(period) = self.shared_period.filter(|_| self.half_width > 0) {
            mixed.restore_static(mean.unaveraged(index), period.into());
            mixed.keep_where_shared(mean.unaveraged(index), period.into());
        }
        Ok((extra, mixed))
    }

    /// The half-width over which dips are pooled, in pairs of traces. The wider the mixing, the noisier the traces and the
    /// farther an error of dip is carried.
    fn pool(self) -> usize {
        if self.half_width == 0 { 0 } else { self.half_width.max(2) }
    }

    pub(crate) fn window<'a, X>(self, count: usize) -> SlidingWindow<'a, X> {
        SlidingWindow::new(self.grid, self.half_width, self.pool(), count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::{Colour, Scenario, with_noise};
    use blindseis_signal::{Section, stream};

    /// Copies of one trace, each moved up by `time(trace)` samples: at 12 dB, and clean.
    fn line(time: impl Fn(usize) -> usize) -> [Section; 2] {
        let long = Scenario::Marine.draw_with((1, 1400), f64::INFINITY, 0).unwrap().traces;
        let data = (0..30).flat_map(|trace| long.data()[150 + time(trace)..][..700].to_vec());
        let clean = Section::new(data.collect(), 700, 4.0).unwrap();
        [with_noise(&clean, 12.0, Colour::White, &mut stream(0, &[])).unwrap(), clean]
    }

    fn mix(noisy: &Section, part: Range<usize>, index: usize) -> Mixed {
        let traces: Vec<&[f32]> = noisy.iter().take(part.end).skip(part.start).collect();
        let (noise, at) = (noisy.power() as f32 / 16.85, index - part.start);
        Lateral::new(8.0, 4).mix(&traces, &traces, &|_, _| noise, at..at + 1).remove(0)
    }

    /// The error of trace 15 after mixing over its error before, and what mixing says of that.
    fn error_ratio([noisy, clean]: &[Section; 2]) -> (f32, f32) {
        let error = |trace: &[f32]| {
            trace.iter().zip(clean.trace(15)).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
        };
        let mixed = mix(noisy, 0..30, 15);
        (error(&mixed.trace) / error(noisy.trace(15)), mixed.left.iter().sum::<f32>() / 88.0)
    }

    #[test]
    fn mixing_follows_dips_and_knows_how_much_noise_is_left() {
        for dip in [0, 3] {
            let (found, stated) = error_ratio(&line(|trace| dip * trace));
            assert!(found < 0.2 && (found / stated - 1.0).abs() < 0.4, "{found} against {stated}");
        }
    }

    #[test]
    fn faults_and_unrelated_traces_are_not_smeared() {
        for throw in [2, 4, 9, 200] {
            let (ratio, _) = error_ratio(&line(|trace| if trace > 15 { throw } else { 0 }));
            assert!(ratio < 0.5, "throw {throw}: {ratio}");
        }
        assert!(error_ratio(&line(|trace| trace * trace * 37 % 500)).0 < 1.15);
    }

    #[test]
    fn equal_traces_of_any_length_are_their_own_mean() {
        for (samples, period) in
            (0..40).chain([255, 256, 257]).zip([3.0, 12.0, 200.0].into_iter().cycle())
        {
            let trace: Vec<f32> =
                (0..samples).map(|t| (t as f32 * 0.4).cos() * (t as f32 / 9.0).cos()).collect();
            let traces = [&trace[..]; 5];
            for mixed in Lateral::new(period, 2).mix(&traces, &traces, &|_, _| 1e-6, 0..5) {
                assert_eq!(mixed.trace.len(), samples);
                assert!(
                    mixed.trace.iter().zip(&trace).all(|(a, b)| (a - b).abs() < 0.05),
                    "{samples}"
                );
            }
        }
    }

    #[test]
    fn nothing_beyond_the_halo_has_a_say() {
        let ([noisy, _], halo) = (line(|trace| trace / 3), Lateral::new(8.0, 4).halo());
        assert_eq!(mix(&noisy, 15 - halo..16 + halo, 15), mix(&noisy, 0..30, 15));
    }
}
