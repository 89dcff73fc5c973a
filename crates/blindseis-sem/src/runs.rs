use blindseis_signal::{Error, Section};

/// Minimum noise variance, as a fraction of the traces' power. Without noise the chains would freeze.
pub(crate) const NOISE_FLOOR: f64 = 3e-4;
/// Maximum length of a run, in samples. Longer ones are split, so that one long trace still uses every thread.
const MAX_RUN_SAMPLES: usize = 2048;

/// The live runs of a section at unit power, ordered so that any leading part is evenly spread.
#[derive(Debug)]
pub(crate) struct LiveRuns {
    runs: Vec<Vec<f32>>,
    /// What the runs were divided by.
    pub(crate) scale: f64,
}

impl LiveRuns {
    /// Leaves out runs much shorter than the longest, which say little about a wavelet.
    pub(crate) fn of(section: &Section) -> Result<Self, Error> {
        let min_length = section.require_live(1)?.min(MAX_RUN_SAMPLES) / 4;
        let scale = section.power().sqrt();
        let cut = section.live().filter(|run| run.len() >= min_length);
        let cut =
            cut.flat_map(|run| run.chunks(run.len().div_ceil(run.len().div_ceil(MAX_RUN_SAMPLES))));
        let mut numbered: Vec<(usize, &[f32])> = cut.enumerate().collect();
        numbered.sort_by_key(|(index, _)| index.reverse_bits());
        let scaled = |run: &[f32]| run.iter().map(|&y| (f64::from(y) / scale) as f32).collect();
        Ok(Self { runs: numbered.into_iter().map(|(_, run)| scaled(run)).collect(), scale })
    }

    /// The fewest leading runs that hold `samples` samples, or all of them.
    pub(crate) fn take(&self, samples: usize) -> &[Vec<f32>] {
        let mut total = 0;
        let count =
            self.runs.iter().take_while(|run| (total < samples, total += run.len()).0).count();
        &self.runs[..count]
    }

    pub(crate) fn samples(&self) -> usize {
        self.runs.iter().map(Vec::len).sum()
    }
}
