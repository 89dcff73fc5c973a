use blindseis_signal::{Error, Observer};
use rayon::prelude::*;

use super::candidate::{Candidate, Freedom, Parameters};

/// Candidates on the same runs, each with its number among the entries.
pub(super) struct Race {
    candidates: Vec<(usize, Candidate)>,
    entries: usize,
}

impl Race {
    /// Starts one or more entries. Their noise is annealed down from `noise_floor`.
    pub(super) fn new(
        entries: Vec<Parameters>,
        freedom: Freedom,
        noise_floor: f64,
        runs: &[Vec<f32>],
        (seed, round): (u64, u64),
    ) -> Result<Self, Error> {
        let start = |(number, parameters): (usize, Parameters)| {
            let key = round << 32 | number as u64;
            Ok((number, Candidate::new(parameters, Some(freedom), noise_floor, runs, (seed, key))?))
        };
        let candidates: Vec<_> =
            entries.into_par_iter().enumerate().map(start).collect::<Result<_, Error>>()?;
        Ok(Self { entries: candidates.len(), candidates })
    }

    /// Improves every candidate and keeps the best `survivors`. Returns the scores by entry.
    pub(super) fn run_round(
        &mut self,
        iterations: usize,
        survivors: usize,
        observer: &dyn Observer,
    ) -> Result<Vec<f64>, Error> {
        self.candidates
            .par_iter_mut()
            .try_for_each(|(_, candidate)| candidate.improve(iterations, observer))?;
        // Poor wavelets need more spikes, so a sparse entry has the more credible statistics.
        self.candidates.sort_by(|a, b| a.1.parameters.density.total_cmp(&b.1.parameters.density));
        let common = &self.candidates[self.candidates.len() / 3].1.parameters;
        let scored = self
            .candidates
            .par_iter()
            .map(|(number, candidate)| Ok((*number, candidate.score(common, iterations / 4)?)));
        let mut scores = vec![f64::NEG_INFINITY; self.entries];
        for (number, score) in scored.collect::<Result<Vec<_>, Error>>()? {
            scores[number] = score.max(f64::NEG_INFINITY);
        }
        self.candidates.sort_by(|a, b| scores[b.0].total_cmp(&scores[a.0]));
        self.candidates.truncate(survivors);
        Ok(scores)
    }

    pub(super) fn winner(mut self) -> (usize, Parameters) {
        let (number, candidate) = self.candidates.swap_remove(0);
        (number, candidate.parameters)
    }
}
