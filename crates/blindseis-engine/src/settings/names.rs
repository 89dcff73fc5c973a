//! The names by which each choice is given, with their help. They are those of model files.

use super::choices::{
    Estimator, Multiples, Optimiser, PeakRule, PronyOrders, Shared, Solver, Start, Stations,
    Switch, TimeZero,
};
use super::value::{Kind, Value};
use crate::{Amplitudes, Phase, Record, Sampler};

/// Makes each enum a [`Value`] with these names.
macro_rules! names {
    ($($choice:ident { $($name:literal => $help:literal,)* })*) => {$(
        impl Value for $choice {
            const KIND: Kind = Kind::Choice(&[$(($name, $help)),*]);

            fn parse(text: &str) -> Result<Self, String> {
                serde_json::from_value(text.into()).map_err(|cause| cause.to_string())
            }
        }
    )*};
}

names! {
    Estimator {
        "auto" => "weighs sparse and dense earths and kinds of phase by the evidence",
        "bayes" => "fully Bayesian, with credible intervals (Rosec 2003)",
        "sem" => "stochastic EM (Rosec 2003)",
        "sem-prony" => "stochastic EM with an ARMA tail, for long wavelets (Nsiri 2007)",
        "mi" => "mutual information; needs many traces (Van der Baan and Pham 2008)",
        "kurtosis" => "the constant phase that makes the traces spikiest",
        "smbd" => "sparse multichannel blind deconvolution (Kazemi and Sacchi 2014)",
        "euclid" => "exact for small, noise-free sections of known wavelet length",
        "zero-phase" => "the traces' spectrum with zero phase",
        "minimum-phase" => "the traces' spectrum with minimum phase",
        "first-break" => "the first strong arrivals, aligned and averaged",
    }
    Solver {
        "posterior-mean" => "Bayesian mean; least error",
        "mpm" => "picks reflectors by their probability",
        "l1" => "sparse spikes by FISTA",
        "wiener" => "linear filter; fastest",
        "smbd" => "sparse multichannel blind deconvolution",
        "predictive" => "spiking or gapped, as supef; needs no wavelet",
        "phase" => "takes out only the wavelet's phase; the spectrum stays",
    }
    Record {
        "auto" => "the headers decide, or else the first arrivals",
        "stack" => "processed traces, meant to have zero phase",
        "shots" => "raw shot gathers, or a VSP",
        "profile" => "one raw channel along a line",
    }
    Phase {
        "auto" => "the evidence decides",
        "zero" => "zero phase",
        "constant" => "one rotation at all frequencies, as on processed data",
        "causal" => "near minimum phase, as an impulsive source",
        "free" => "neither constant nor causal",
    }
    Sampler {
        "collapsed" => "block moves; fast",
        "gibbs" => "the papers' single-site sampler",
    }
    Shared {
        "wavelet" => "one wavelet for all traces",
        "nothing" => "a wavelet for each trace, started from its neighbour's",
        "reflectivity" => "one reflectivity, seen through each trace's wavelet",
    }
    PeakRule {
        "search" => "start from the default's search",
        "sign-changes" => "Nsiri's rule, by kurtosis",
        "least-variance" => "Rosec's rule, over neighbouring traces",
    }
    PronyOrders {
        "misfit" => "the misfit to the truncated wavelet",
        "kurtosis" => "the kurtosis of the deconvolved traces",
    }
    Amplitudes {
        "average" => "mean of the draws that agree with the pick",
        "refit" => "a linear solve given the picks",
    }
    Start {
        "kurtosis" => "the best constant phase",
        "zero-phase" => "zero phase",
        "minimum-phase" => "minimum phase",
    }
    Optimiser {
        "conjugate-gradient" => "fast",
        "steepest-descent" => "the paper's",
    }
    TimeZero {
        "peak" => "the envelope's peak",
        "onset" => "the first break",
    }
    Stations {
        "auto" => "the spectra that clearly differ from the line's; amplitudes are kept",
        "off" => "nothing",
        "spectra" => "every spectrum; amplitudes are kept",
        "full" => "spectra and gains",
    }
    Multiples {
        "auto" => "remove them on clear evidence",
        "keep" => "leave them, but learn polarity and phase from them",
        "remove" => "remove them wherever they match, on any evidence",
    }
    Switch {
        "auto" => "if the data call for it",
        "on" => "always",
        "off" => "never",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;

    #[test]
    fn every_variant_of_every_choice_has_its_name_here() {
        for (definition, field) in Settings::default().fields_mut() {
            let Kind::Choice(names) = field.kind() else { continue };
            assert!(names.iter().all(|(name, _)| field.set(name).is_ok()), "{}", definition.name);
            // Serde's refusal quotes the unknown name and then each variant.
            let quoted = field.set("unknown").unwrap_err().matches('`').count() / 2;
            assert_eq!(quoted - 1, names.len(), "{}", definition.name);
        }
    }
}
