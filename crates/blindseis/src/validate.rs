//! Which settings go together, and their ranges.

use blindseis_field::Absorption;
use blindseis_signal::Outline;

use crate::{Error, Estimator, Phase, Q, Settings, Shared, Solver};

pub(crate) const ESTIMATING: &str =
    "when a model is estimated, so not with a saved one or the predictive solver";

/// A setting's name, whether it was given, and whether and when it is used.
type Rule = (&'static str, bool, (bool, &'static str));

impl Settings {
    /// Checks that the settings are in range and go together.
    ///
    /// # Errors
    /// [`Error::Setting`].
    pub fn validate(&self) -> Result<(), Error> {
        self.check_use(true)?;
        if self
            .band_hz
            .is_some_and(|[a, b, c, d]| !(0.0 <= a && a < b && b <= c && c < d && d.is_finite()))
        {
            return Err(Error::setting(
                "band_hz",
                "needs four frequencies that rise from zero or above, such as 5,10,60,80",
            ));
        }
        if self.design_traces.is_some_and(|[first, last]| first == 0 || last < first) {
            return Err(Error::setting(
                "design_traces",
                "needs a first and a last trace in order, counted from 1",
            ));
        }
        if self
            .design_time_ms
            .is_some_and(|[first, last]| !(first < last && (last - first).is_finite()))
        {
            return Err(Error::setting("design_time_ms", "needs a first and a last time in order"));
        }
        let count = |count: Option<usize>| count.map(|count| count as f64);
        let mut ranges = vec![
            ("wavelet_length_ms", self.wavelet_length_ms, 1e-9, 1e9),
            (
                "q",
                self.q.and_then(|q| if let Q::Value(q) = q { Some(q) } else { None }),
                *Absorption::RANGE.start(),
                *Absorption::RANGE.end(),
            ),
            ("q_reference_hz", self.q_reference_hz, 1e-9, 1e12),
            ("colour", self.colour, -2.0, 2.0),
            ("iterations", count(self.iterations), 12.0, 1e5),
            ("window_traces", count(self.window_traces), 4.0, 1e9),
            ("window_length_ms", self.window_length_ms, 1e-9, 1e9),
            ("gather_traces", count(self.gather_traces), 1.0, 1e9),
            ("line_traces", count(self.line_traces), 1.0, 1e9),
            ("prior_wavelet", self.prior_wavelet, 1e-30, 1e30),
            ("injected_noise", self.injected_noise, 0.0, 1.0),
            ("smbd_weight", self.smbd_weight, 1e-9, 1e9),
            ("operator_length_ms", self.operator_length_ms, 1e-9, 1e9),
            ("gap_ms", self.gap_ms, 1e-9, 1e9),
            ("prewhitening", self.prewhitening, 0.0, 1.0),
        ];
        for (name, pair) in self.prior_pairs() {
            ranges.extend(pair.into_iter().flatten().map(|value| (name, Some(value), 1e-30, 1e30)));
        }
        for (name, value, least, most) in ranges {
            if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
                let [value, least, most] = [value, least, most].map(readable);
                return Err(Error::setting(
                    name,
                    format!("is {value}, but must be from {least} to {most}"),
                ));
            }
        }
        self.check_solver_ranges()
    }

    /// The solvers state the ranges of their own settings. Each is tried alone, so that it can be named.
    fn check_solver_ranges(&self) -> Result<(), Error> {
        let Self { chains, burn_in, sweeps, threshold, l1_weight, damping, .. } = *self;
        let alone = [
            ("chains", Self { chains, ..Self::default() }),
            ("burn_in", Self { burn_in, ..Self::default() }),
            ("sweeps", Self { sweeps, ..Self::default() }),
            ("threshold", Self { threshold, ..Self::default() }),
            ("l1_weight", Self { l1_weight, ..Self::default() }),
            ("damping", Self { damping, ..Self::default() }),
        ];
        for (name, settings) in alone {
            if let Err(blindseis_signal::Error::OutOfRange { value, expected, .. }) =
                settings.solving().validate()
            {
                return Err(Error::setting(
                    name,
                    format!("is {}, but must be {expected}", readable(value)),
                ));
            }
        }
        Ok(())
    }

    /// Refuses settings that nothing would use. A run that is not `estimating` uses fewer.
    pub(crate) fn check_use(&self, estimating: bool) -> Result<(), Error> {
        use Estimator::{Auto, Bayes, Mi, Sem, SemProny, Smbd};
        let (blind, solver) =
            (estimating && self.wavelet.is_none(), self.solver.unwrap_or_default());
        let wavelet_given = self.wavelet.is_some();
        let by = |estimators: &[Estimator]| blind && estimators.contains(&self.chosen_estimator());
        let fitted = (estimating, ESTIMATING);
        let estimated = if estimating { (blind, "when no wavelet is given") } else { fitted };
        let papers = (by(&[Sem, Bayes, SemProny]), "to the sem, bayes and sem-prony estimators");
        let bayes = (by(&[Bayes]), "to the bayes estimator");
        let sampling = (solver.samples(), "to the posterior-mean and mpm solvers");
        let mpm = (solver == Solver::Mpm, "to the mpm solver");
        let mi = (by(&[Mi]), "to the mi estimator");
        let smbd = (by(&[Smbd]) || solver == Solver::Smbd, "to SMBD");
        let predictive = (solver == Solver::Predictive, "to the predictive solver");
        let one_wavelet = self.shared.unwrap_or_default() == Shared::Wavelet;
        let designed = match (estimating, solver) {
            (false, _) => fitted,
            (_, Solver::Predictive) => (false, "to solvers other than predictive"),
            _ => (one_wavelet, "when the traces share a wavelet"),
        };
        let varying = [
            designed,
            estimated,
            (solver != Solver::Smbd, "to solvers other than smbd"),
            (self.design_traces.is_none(), "without design traces"),
        ];
        let varying = varying.into_iter().find(|(used, _)| !used).unwrap_or(designed);
        let windowed = (varying.0 || solver == Solver::Smbd, varying.1);
        let whole_times =
            (self.design_time_ms.is_none() || solver == Solver::Smbd, "without a design time");
        let one_earth = self.shared == Some(Shared::Reflectivity);
        let auto = (by(&[Auto]), "to the auto estimator");
        let earth_chosen = (
            auto.0 || wavelet_given && self.is_linear_when_dense(),
            "to the auto estimator, or to a given wavelet with the default or wiener solver",
        );
        let constant = matches!(self.phase, Some(Phase::Zero | Phase::Constant))
            || by(&[Estimator::ZeroPhase, Estimator::Kurtosis]);
        let may_disperse = self.chosen_q() != Q::Off && !constant;
        let absorbing = self.q.is_some_and(|q| q != Q::Off);
        let mut rules: Vec<Rule> = vec![
            ("wavelet", self.wavelet.is_some(), fitted),
            ("gain", self.gain.is_some(), fitted),
            (
                "gain",
                self.gain.is_some(),
                (!one_earth, "when the traces do not share a reflectivity"),
            ),
            ("estimator", self.estimator.is_some(), estimated),
            ("wavelet_length_ms", self.wavelet_length_ms.is_some(), estimated),
            ("phase", self.phase.is_some(), estimated),
            ("phase", self.phase.is_some(), auto),
            ("record", self.record.is_some(), fitted),
            ("record", self.record.is_some(), earth_chosen),
            ("colour", self.colour.is_some(), fitted),
            ("colour", self.colour.is_some(), earth_chosen),
            ("q_reference_hz", self.q_reference_hz.is_some(), fitted),
            (
                "q_reference_hz",
                self.q_reference_hz.is_some(),
                (
                    may_disperse,
                    "where absorption disperses, so with a q other than off and a phase that is not constant",
                ),
            ),
            ("q", self.q.is_some(), fitted),
            ("q", absorbing, (one_wavelet, "when the traces share a wavelet")),
            ("q", absorbing, (solver != Solver::Smbd, "to solvers other than smbd")),
            (
                "q",
                absorbing,
                (
                    self.window_length_ms.is_none(),
                    "without windows down the trace, which follow absorption by themselves",
                ),
            ),
            ("design_traces", self.design_traces.is_some(), designed),
            ("design_time_ms", self.design_time_ms.is_some(), designed),
            ("window_traces", self.window_traces.is_some(), windowed),
            ("window_length_ms", self.window_length_ms.is_some(), windowed),
            ("window_length_ms", self.window_length_ms.is_some(), whole_times),
            ("gather_traces", self.gather_traces.is_some(), varying),
            (
                "window_traces",
                self.window_traces.is_some(),
                (self.gather_traces.is_none(), "to lines that are not cut into gathers"),
            ),
            (
                "neighbours",
                self.neighbours.is_some(),
                (
                    one_wavelet && !matches!(solver, Solver::Smbd | Solver::Predictive),
                    "to the posterior-mean, mpm, l1 and wiener solvers, for traces that share a wavelet",
                ),
            ),
            ("time_zero", self.time_zero.is_some(), estimated),
            ("shared", one_earth, (by(&[Sem]), "to the sem estimator, for a shared reflectivity")),
            ("shared", self.shared.is_some(), papers),
            ("peak_rule", self.peak_rule.is_some(), papers),
            (
                "iterations",
                self.iterations.is_some(),
                (papers.0 || mi.0 || smbd.0, "to sem, bayes, sem-prony, mi and smbd"),
            ),
            ("mi_start", self.mi_start.is_some(), mi),
            ("injected_noise", self.injected_noise.is_some(), mi),
            ("smbd_weight", self.smbd_weight.is_some(), smbd),
            ("optimiser", self.optimiser.is_some(), smbd),
            ("operator_length_ms", self.operator_length_ms.is_some(), predictive),
            ("gap_ms", self.gap_ms.is_some(), predictive),
            ("prewhitening", self.prewhitening.is_some(), predictive),
            (
                "saem",
                self.saem,
                (
                    by(&[Sem, SemProny]) && !one_earth,
                    "to the sem and sem-prony estimators, for different reflectivities",
                ),
            ),
            (
                "most_likely",
                self.most_likely,
                (
                    by(&[Sem, SemProny]) && !one_earth && !self.saem,
                    "to the sem and sem-prony estimators without SAEM, for different reflectivities",
                ),
            ),
            (
                "prony_orders",
                self.prony_orders.is_some(),
                (by(&[SemProny]), "to the sem-prony estimator"),
            ),
            ("prior_wavelet", self.prior_wavelet.is_some(), bayes),
            (
                "sampler",
                self.sampler.is_some(),
                (sampling.0 || papers.0, "to methods that run a Markov chain"),
            ),
            ("uncertainty", self.uncertainty, sampling),
            ("chains", self.chains.is_some(), sampling),
            ("burn_in", self.burn_in.is_some(), sampling),
            ("sweeps", self.sweeps.is_some(), sampling),
            ("threshold", self.threshold.is_some(), mpm),
            ("amplitudes", self.amplitudes.is_some(), mpm),
            ("fuse", self.fuse, mpm),
            ("l1_weight", self.l1_weight.is_some(), (solver == Solver::L1, "to the l1 solver")),
            ("damping", self.damping.is_some(), (solver == Solver::Wiener, "to the wiener solver")),
        ];
        rules.extend(self.prior_pairs().map(|(name, pair)| (name, pair.is_some(), bayes)));
        rules
            .into_iter()
            .try_for_each(|(name, given, (used, when))| Error::unless_used(name, given, used, when))
    }

    /// Checks the settings whose range depends on the sample interval.
    pub(crate) fn check_interval(&self, dt_ms: f64) -> Result<(), Error> {
        let nyquist = 500.0 / dt_ms;
        if self.band_hz.is_some_and(|corners| corners[3] > nyquist) {
            let problem = format!("goes past the Nyquist frequency, {nyquist} Hz");
            return Err(Error::setting("band_hz", problem));
        }
        if self.q_reference_hz.is_some_and(|hz| hz > nyquist) {
            let problem = format!("is past the Nyquist frequency, {nyquist} Hz");
            return Err(Error::setting("q_reference_hz", problem));
        }
        let intervals = 2.0..=(Outline::MAX_LENGTH - 1) as f64;
        match self.wavelet_length_ms.filter(|ms| !intervals.contains(&(ms / dt_ms).round())) {
            Some(ms) => {
                let [least, most] = [intervals.start(), intervals.end()].map(|n| n * dt_ms);
                let problem = format!("is {ms} ms, but must be from {least} to {most} ms");
                Err(Error::setting("wavelet_length_ms", problem))
            }
            None => Ok(()),
        }
    }

    fn prior_pairs(&self) -> [(&'static str, Option<[f64; 2]>); 4] {
        [
            ("prior_density", self.prior_density),
            ("prior_strong", self.prior_strong),
            ("prior_weak", self.prior_weak),
            ("prior_noise", self.prior_noise),
        ]
    }
}

fn readable(value: f64) -> String {
    if value == 0.0 || (1e-4..=1e9).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
