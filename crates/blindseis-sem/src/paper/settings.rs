use blindseis_mcmc::Sampler;
use blindseis_signal::{Error, Observer, Outline, Section, TraceModel, Wavelet, require};
use serde::{Deserialize, Serialize};

use crate::{SearchSettings, search};

/// The conjugate priors of Rosec 2003, eq. 15-19, for traces scaled to unit power and a wavelet
/// that starts with unit energy.
///
/// Each variance has an inverse-gamma prior `IG(ν / 2, γ / 2)`, given as `[ν, γ]`: as if `ν` samples
/// with energy `γ` had been seen. The defaults are the paper's, 1e-10 for both.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Priors {
    /// The variance of each wavelet sample, as in the paper. The default instead takes the
    /// covariance from the starting wavelet's smoothed envelope and spectrum.
    pub wavelet: Option<f64>,
    /// The two shapes of the beta prior of `λ`. Default `[1, 1]`.
    pub density: [f64; 2],
    /// For `σ₁²`.
    pub strong: [f64; 2],
    /// For `σ₀²`.
    pub weak: [f64; 2],
    /// For the noise variance.
    pub noise: [f64; 2],
}

impl Default for Priors {
    fn default() -> Self {
        let vague = [1e-10; 2];
        Self { wavelet: None, density: [1.0; 2], strong: vague, weak: vague, noise: vague }
    }
}

/// Where the iterations begin. The likelihood has many modes, so this matters.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// From the result of [`search`]. This is not in the papers.
    #[default]
    Search,
    /// From the trial that [`sign_changes`](super::sign_changes) picks, with its statistics.
    SignChanges,
    /// Likewise for [`least_variance`](super::least_variance).
    LeastVariance,
    /// From a spike at this time, in milliseconds after the wavelet's first sample.
    Peak(f64),
    /// From this wavelet, whose length is kept, with statistics by [`fit_statistics`](crate::fit_statistics).
    Wavelet(Wavelet),
}

/// How [`sem_prony`](super::sem_prony) chooses the orders of its filter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Orders {
    /// By the filter's misfit to the truncated wavelet, as [`prony_search`](super::prony_search) does.
    #[default]
    Misfit,
    /// By the kurtosis of the traces once the filter is taken out (Nsiri 2007, section III).
    Kurtosis,
}

/// Settings of the papers' estimators.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From the wavelet's first sample to its last; for [`sem_prony`](super::sem_prony), of the
    /// truncated wavelet. Default: found from the data.
    pub wavelet_length_ms: Option<f64>,
    /// Default [`Start::Search`].
    pub start: Start,
    /// Default [`Sampler::Collapsed`].
    pub sampler: Sampler,
    /// Iterations in all. The first third are burn-in. Default 600, from 12 to 100,000.
    pub iterations: usize,
    /// For SEM: after the burn-in, average the sufficient statistics with steps `1 / k` and return
    /// the last iterate (SAEM), rather than average the iterates. Default false.
    pub saem: bool,
    /// For SEM without SAEM: return the iterate after the burn-in whose completed data are most likely
    /// (Nsiri 2007, section II-C and eq. 5), rather than the mean. Default false.
    pub most_likely: bool,
    /// For [`sem_prony`](super::sem_prony). Default [`Orders::Misfit`].
    pub orders: Orders,
    /// For [`Start::Search`]: named wavelets for it to start from, besides its own.
    pub search_starts: Vec<(String, Wavelet)>,
    /// For [`bayes`](super::bayes).
    pub priors: Priors,
    /// Fixes the random numbers. Default 0.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            wavelet_length_ms: None,
            start: Start::default(),
            sampler: Sampler::default(),
            iterations: 600,
            saem: false,
            most_likely: false,
            orders: Orders::default(),
            search_starts: Vec::new(),
            priors: Priors::default(),
            seed: 0,
        }
    }
}

impl Settings {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let fits = (12..=100_000).contains(&self.iterations);
        require("the number of iterations", self.iterations as f64, fits, "from 12 to 100000")
    }

    pub(super) fn burn_in(&self) -> usize {
        self.iterations / 3
    }

    /// The wavelet's length in samples, as set or as the search finds it.
    pub(super) fn length(
        &self,
        section: &Section,
        observer: &dyn Observer,
    ) -> Result<usize, Error> {
        Ok(match self.wavelet_length_ms {
            Some(_) => Outline::of(section, self.wavelet_length_ms)?.length(),
            None => self.search(section, observer)?.wavelet.samples().len(),
        })
    }

    pub(super) fn search(
        &self,
        section: &Section,
        observer: &dyn Observer,
    ) -> Result<TraceModel, Error> {
        let settings = SearchSettings {
            wavelet_length_ms: self.wavelet_length_ms,
            starts: self.search_starts.clone(),
            seed: self.seed,
            ..SearchSettings::default()
        };
        let mut model = search(section, &settings, observer)?.model;
        if self.wavelet_length_ms.is_none() {
            // Without the search's prior, samples that hold no energy only add error.
            model.wavelet = model.wavelet.trimmed(1e-4);
        }
        Ok(model)
    }
}
