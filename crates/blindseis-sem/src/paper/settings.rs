use blindseis_mcmc::Sampler;
use blindseis_signal::{Error, Observer, Outline, Section, TraceModel, Wavelet, require};

use super::{Priors, least_variance, sign_changes};
use crate::{SearchSettings, fit_statistics, search};

/// Where the iterations begin. The likelihood has many modes, so this matters.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// From the result of [`search`]. This is not in the papers.
    #[default]
    Search,
    /// From the wavelet that [`sign_changes`] picks, with statistics by [`fit_statistics`].
    SignChanges,
    /// From the wavelet that [`least_variance`] picks, in the same way.
    LeastVariance,
    /// From a spike this many milliseconds after the wavelet's first sample.
    Peak(f64),
    /// From this wavelet, whose length is kept.
    Wavelet(Wavelet),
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

    /// These settings, starting from `wavelet`.
    pub(super) fn starting_from(&self, wavelet: Wavelet) -> Self {
        Self { wavelet_length_ms: None, start: Start::Wavelet(wavelet), ..self.clone() }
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

    /// The model that the iterations begin with.
    pub(super) fn first_model(
        &self,
        section: &Section,
        observer: &dyn Observer,
    ) -> Result<TraceModel, Error> {
        self.validate()?;
        let given = |wavelet: &Wavelet| {
            section.require_live(wavelet.samples().len().max(Outline::MIN_SAMPLES))?;
            fit_statistics(section, wavelet, None, self.seed, observer)
        };
        match &self.start {
            Start::Search => self.search(section, observer),
            Start::SignChanges => given(&sign_changes(section, self, observer)?.wavelet),
            Start::LeastVariance => given(&least_variance(section, self, observer)?),
            Start::Wavelet(wavelet) => given(wavelet),
            &Start::Peak(ms) => {
                let (length, peak) =
                    (self.length(section, observer)?, (ms / section.dt_ms()).round());
                require(
                    "the peak position in ms",
                    ms,
                    (0.0..length as f64).contains(&peak),
                    "inside the wavelet",
                )?;
                super::peak::spike_model(section, length, peak as usize)
            }
        }
    }

    fn search(&self, section: &Section, observer: &dyn Observer) -> Result<TraceModel, Error> {
        let settings = SearchSettings {
            wavelet_length_ms: self.wavelet_length_ms,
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
