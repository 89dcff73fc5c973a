"""The keyword settings. The tests write this file from the table of settings; do not edit it."""

from typing import Literal, TypedDict


class SolverSettings(TypedDict, total=False):
    """Settings for applying a model. Each is the flag of the same name, with its unit added.

    A setting that the chosen methods would ignore raises ValueError.
    """

    window_traces: int
    """One wavelet for each window of N traces. Windows overlap by a quarter. For the `smbd` solver,
    its own windows."""
    window_length_ms: float
    """One wavelet for each window of this length down the trace. For the `smbd` solver, its own
    windows."""
    iterations: int
    """Iterations. Default: 600 for `sem`, `bayes` and `sem-prony`, of which a third are burn-in; up
    to 150 for `mi`, and up to 500 for `smbd`."""
    smbd_weight: float
    """`smbd`: the weight of sparsity, for a peak amplitude of 1. Default: from the noise level."""
    optimiser: Literal["conjugate-gradient", "steepest-descent"]
    """`smbd`: how the cost is minimised. Default: `conjugate-gradient`."""
    solver: Literal["posterior-mean", "mpm", "l1", "wiener", "smbd", "predictive", "phase"]
    """How to find the reflectivity. Default: `posterior-mean`."""
    multiples: Literal["auto", "keep", "remove"]
    """What to do about the sea surface's multiples on a marine profile. Default: `auto` for the
    `auto` estimator, and for a saved model what its run did. A given wavelet and the other
    estimators keep them."""
    neighbours: Literal["auto", "on", "off"]
    """Trace mixing: average each trace with its neighbours along the local dip, where they match
    it. Default: for `posterior-mean` and `mpm`, if the model found that they help."""
    denoise: Literal["auto", "on", "off"]
    """Turn down ground roll, air blast and other noise that stands far above the reflections, in
    each cell of time and frequency. `off` keeps the filter the same for every trace, as amplitude
    studies want. Default: on shots that clearly hold such noise."""
    line_traces: int
    """The traces are a cube, stored line after line; this is the number in each line. Neighbours
    then come from both directions. A model does not keep it. Default: as the headers of a file
    show, or in Python the shape of the array."""
    as_line: bool
    """Take the traces as one line, even if their headers or their shape show a cube."""
    sampler: Literal["collapsed", "gibbs"]
    """The Markov chain of every method that samples. Giving this, or the chains, burn-in or sweeps,
    makes `posterior-mean` sample under a dense earth too. Default: `collapsed`."""
    uncertainty: bool
    """Also return probabilities and deviations. A sampler then runs for longer."""
    chains: int
    """Independent chains for each trace. Default: 1, or for uncertainty 4, and up to 16 where
    needed. On a line of up to 20,000 samples: 24 to 32, or for uncertainty 12 to 16."""
    burn_in: int
    """Sweeps that each chain discards. Default: 6, or for uncertainty 48; for `gibbs`, 800 or
    1200."""
    sweeps: int
    """Sweeps that each chain averages. Default: 8, or for uncertainty 48; for `gibbs`, 400 or
    1200."""
    threshold: float
    """`mpm`: the probability above which a sample is a reflector. Default: 0.5."""
    amplitudes: Literal["average", "refit"]
    """`mpm`: how amplitudes are found. Default: `average`."""
    fuse: bool
    """`mpm`: fuse picks up to two samples apart at their centre of gravity."""
    l1_weight: float
    """`l1`: the threshold, in deviations of the noise; more gives fewer reflectors. Default:
    1.5."""
    damping: float
    """`wiener`: a factor on the noise amplitude; more gives a smoother result. Default: 1."""
    operator_length_ms: float
    """`predictive`: the last lag, as `supef`'s `maxlag`. Default: a twentieth of the trace."""
    gap_ms: float
    """`predictive`: the first lag, as `supef`'s `minlag`. Default: one sample, for spiking."""
    prewhitening: float
    """`predictive`: white noise added to the autocorrelation, as `supef`'s `pnoise`. Default:
    0.001."""
    band_hz: tuple[float, float, float, float]
    """Pass the reflectivity through an Ormsby filter with these corners. Default: none."""
    no_editing: bool
    """Take the traces as they are. Otherwise clipped samples and spikes are rebuilt, and traces
    that hold only noise stay out of the estimate and of the trace mixing."""
    seed: int
    """Fixes every random number. Default: 0."""


class Settings(SolverSettings, total=False):
    """Every setting: those of `SolverSettings`, and these for estimating a model."""

    estimator: Literal[
        "auto",
        "bayes",
        "sem",
        "sem-prony",
        "mi",
        "kurtosis",
        "smbd",
        "euclid",
        "zero-phase",
        "minimum-phase",
        "first-break",
    ]
    """How to find the wavelet. Default: `auto`, or `smbd` under the solver of that name."""
    wavelet_length_ms: float
    """From the wavelet's first sample to its last. Default: found from the data."""
    record: Literal["auto", "stack", "shots", "profile"]
    """What the traces are. Default: as the headers show, or else the first arrivals."""
    stations: Literal["auto", "off", "spectra", "full"]
    """Surface-consistent deconvolution: what to take out of each source and receiver, where the
    geometry shows several shots. Default: `auto` for the `auto` estimator with one wavelet along
    the line, else `off`."""
    phase: Literal["auto", "zero", "constant", "causal", "free"]
    """What you know of the wavelet's phase. Default: `auto`."""
    q: Literal["auto", "off"] | float
    """Attenuation, for inverse Q filtering: `auto`, `off` or a quality factor. The summary then
    gives the time at which the wavelet is stated. Default: `auto` for the `auto` estimator without
    windows down the trace, else `off`."""
    q_reference_hz: float
    """The frequency that keeps its time where attenuation disperses. Lower ones arrive later.
    Default: 1.2 times the dominant frequency, or that frequency itself for a named estimator."""
    colour: float
    """Take the earth as dense, its power rising as frequency to this power. Default: the evidence
    decides whether it is dense, and then 0.8, or what a given wavelet leaves."""
    time_zero: Literal["peak", "onset"]
    """Where the estimated wavelet has its time zero. Default: `peak`."""
    gain: Literal["auto", "on", "off"]
    """Even out amplitudes with a long-window AGC, which is undone in the output. Default: for a
    dense or attenuating earth, or if amplitude decays with time or differs between traces."""
    design_traces: tuple[int, int]
    """The first and last trace to estimate from, counted from 1. Default: all."""
    design_time_ms: tuple[float, float]
    """The first and last time to estimate from. The first sample is at a file's start time, or else
    at zero. Default: all."""
    gather_traces: int
    """One wavelet for each gather of N traces. Neighbours in other gathers are not used."""
    shared: Literal["wavelet", "nothing", "reflectivity"]
    """`sem`, `bayes`, `sem-prony`: what the traces have in common. Default: `wavelet`."""
    peak_rule: Literal["search", "sign-changes", "least-variance"]
    """`sem`, `bayes`, `sem-prony`: how the wavelet's peak is placed in its length. Default:
    `search`."""
    saem: bool
    """`sem`, `sem-prony`: take SAEM steps after the burn-in."""
    most_likely: bool
    """`sem`, `sem-prony`: return the most likely iterate, and not the mean."""
    prony_orders: Literal["misfit", "kurtosis"]
    """`sem-prony`: what chooses the orders of its filter. Default: `misfit`."""
    prior_wavelet: float
    """`bayes`: the prior variance of each sample of a wavelet that starts with unit energy.
    Default: a covariance shaped like that start."""
    prior_density: tuple[float, float]
    """`bayes`: the shapes of the beta prior of the reflector density. Default: 1 and 1."""
    prior_strong: tuple[float, float]
    """`bayes`: the inverse-gamma prior of the strong variance, as if N samples of energy E had been
    seen in traces of unit power. Default: 1e-10 for both."""
    prior_weak: tuple[float, float]
    """`bayes`: the same for the weak variance."""
    prior_noise: tuple[float, float]
    """`bayes`: the same for the noise variance."""
    mi_start: Literal["kurtosis", "zero-phase", "minimum-phase"]
    """`mi`: the wavelet to begin with. Default: `kurtosis`."""
    injected_noise: float
    """`mi`: the energy of the white noise that it adds, as a fraction of the traces'. Default:
    0.005."""
