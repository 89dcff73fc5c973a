//! Parsers for the values of flags.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use serde::de::DeserializeOwned;

pub type Names = &'static [(&'static str, &'static str)];

pub const ESTIMATORS: Names = &[
    ("auto", "weighs sparse and dense earths and kinds of phase by the evidence"),
    ("bayes", "fully Bayesian, with credible intervals (Rosec 2003)"),
    ("sem", "stochastic EM (Rosec 2003)"),
    ("sem-prony", "stochastic EM with an ARMA tail, for long wavelets (Nsiri 2007)"),
    ("mi", "mutual information; needs many traces (Van der Baan and Pham 2008)"),
    ("kurtosis", "the constant phase that makes the traces spikiest"),
    ("smbd", "sparse multichannel blind deconvolution (Kazemi and Sacchi 2014)"),
    ("euclid", "exact for small, noise-free sections of known wavelet length"),
    ("zero-phase", "the traces' spectrum with zero phase"),
    ("minimum-phase", "the traces' spectrum with minimum phase"),
    ("first-break", "the first strong arrivals, aligned and averaged"),
];
pub const SOLVERS: Names = &[
    ("posterior-mean", "Bayesian mean; least error"),
    ("mpm", "picks reflectors by their probability"),
    ("l1", "sparse spikes by FISTA"),
    ("wiener", "linear filter; fastest"),
    ("smbd", "sparse multichannel blind deconvolution"),
    ("predictive", "spiking or gapped, as supef; needs no wavelet"),
];
pub const RECORDS: Names = &[
    ("auto", "the headers decide, or else the first arrivals"),
    ("stack", "processed traces, meant to have zero phase"),
    ("shots", "raw shot gathers, or a VSP"),
    ("profile", "one raw channel along a line"),
];
pub const PHASES: Names = &[
    ("auto", "the evidence decides"),
    ("zero", "zero phase"),
    ("constant", "one rotation at all frequencies, as on processed data"),
    ("causal", "near minimum phase, as an impulsive source"),
    ("free", "neither constant nor causal"),
];
pub const BYTE_ORDERS: Names =
    &[("big", "most significant byte first"), ("little", "as on x86 and ARM")];
pub const SAMPLERS: Names =
    &[("collapsed", "block moves; fast"), ("gibbs", "the papers' single-site sampler")];
pub const SHARED: Names = &[
    ("wavelet", "one wavelet for all traces"),
    ("nothing", "a wavelet for each trace, started from its neighbour's"),
    ("reflectivity", "one reflectivity, seen through each trace's wavelet"),
];
pub const PEAK_RULES: Names = &[
    ("search", "start from the default's search"),
    ("sign-changes", "Nsiri's rule, by kurtosis"),
    ("least-variance", "Rosec's rule, over neighbouring traces"),
];
pub const PRONY_ORDERS: Names = &[
    ("misfit", "the misfit to the truncated wavelet"),
    ("kurtosis", "the kurtosis of the deconvolved traces"),
];
pub const AMPLITUDES: Names = &[
    ("average", "mean of the draws that agree with the pick"),
    ("refit", "a linear solve given the picks"),
];
pub const STARTS: Names = &[
    ("kurtosis", "the best constant phase"),
    ("zero-phase", "zero phase"),
    ("minimum-phase", "minimum phase"),
];
pub const OPTIMISERS: Names =
    &[("conjugate-gradient", "fast"), ("steepest-descent", "the paper's")];
pub const TIME_ZEROS: Names = &[("peak", "the envelope's peak"), ("onset", "the first break")];
pub const SWITCHES: Names =
    &[("auto", "if the data call for it"), ("on", "always"), ("off", "never")];

/// Parses one of the library's enums by the name that it has in model files.
pub fn named<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    names: Names,
) -> impl TypedValueParser<Value = T> {
    let values = names.iter().map(|&(name, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).try_map(|name| serde_json::from_value::<T>(name.into()))
}

pub fn interval(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|ms| (1e-9..=1e9).contains(ms))
        .ok_or("give a positive number of milliseconds, such as 4 or 0.5")
}

/// `N` numbers with commas between them.
pub fn numbers<T: std::str::FromStr, const N: usize>(text: &str) -> Result<[T; N], String> {
    let values: Option<Vec<T>> = text.split(',').map(|value| value.trim().parse().ok()).collect();
    values
        .and_then(|values| values.try_into().ok())
        .ok_or_else(|| format!("give {N} numbers with commas between them"))
}
