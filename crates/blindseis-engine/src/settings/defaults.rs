//! What the settings come to, once their defaults are filled in.

use blindseis_mcmc::Schedule;
use blindseis_stations::Removal;

use super::choices::{Estimator, Multiples, Shared, Solver, Stations, Switch};
use super::definition::Definition;
use super::table::Settings;
use crate::decon::line::WhenToAverage;
use crate::{Q, Record, Sampler, decon};

impl Settings {
    /// Only the settings that apply when a model is already there.
    pub fn for_solving(&self) -> Self {
        let solver = self.chosen_solver();
        let mut solving = match solver {
            Solver::Smbd => self.keeping(Definition::is_for_solving),
            _ => self.keeping(Definition::is_for_every_solver),
        };
        if !solver.samples() {
            // The sampler was the estimator's.
            solving.sampler = None;
        }
        solving
    }

    /// These settings, with all but the `kept` ones back at their defaults.
    pub(super) fn keeping(&self, kept: impl Fn(&Definition) -> bool) -> Self {
        let mut settings = self.clone();
        for (definition, field) in settings.fields_mut() {
            if !kept(definition) {
                field.clear();
            }
        }
        settings
    }

    /// The solver, with its default filled in.
    pub fn chosen_solver(&self) -> Solver {
        self.solver.unwrap_or_default()
    }

    pub(crate) fn chosen_estimator(&self) -> Estimator {
        match (self.estimator, self.chosen_solver()) {
            (Some(estimator), _) => estimator,
            (None, Solver::Smbd) => Estimator::Smbd,
            (None, _) => Estimator::Auto,
        }
    }

    /// Whether the default estimator finds the wavelet.
    pub(crate) fn is_auto(&self) -> bool {
        self.wavelet.is_none() && self.chosen_estimator() == Estimator::Auto
    }

    /// Windows down the trace follow attenuation by themselves, and SMBD has such windows of its own.
    pub(crate) fn chosen_q(&self) -> Q {
        let has_windows = self.window_length_ms.is_some() || self.chosen_solver() == Solver::Smbd;
        self.q.unwrap_or(if self.is_auto() && !has_windows { Q::Auto } else { Q::Off })
    }

    /// What the surface-consistent terms take out, if anything. Wavelets that vary along the line follow the sources
    /// by themselves, and a gather key in the headers makes them vary too.
    pub(crate) fn chosen_removal(&self, has_gather_key: bool) -> Option<Removal> {
        let one_wavelet = self.shared.unwrap_or_default() == Shared::Wavelet
            && self.gather_traces.or(self.window_traces).is_none()
            && !has_gather_key;
        let by_default = self.is_auto()
            && self.chosen_solver().has_residual()
            && one_wavelet
            && self.record != Some(Record::Stack);
        match self.stations.or(by_default.then_some(Stations::Auto))? {
            Stations::Auto => Some(Removal::Significant),
            Stations::Off => None,
            Stations::Spectra => Some(Removal::Spectra),
            Stations::Full => Some(Removal::SpectraAndGains),
        }
    }

    /// Whether surface-consistent terms were asked for, so that their absence needs a word.
    pub fn insists_on_stations(&self) -> bool {
        matches!(self.stations, Some(Stations::Spectra | Stations::Full))
    }

    /// Whether a run that estimates removes the sea-surface multiples that it finds.
    pub fn may_remove_multiples(&self) -> bool {
        let by_default = self.is_auto() && self.chosen_solver().has_residual();
        self.multiples.map_or(by_default, |choice| choice != Multiples::Keep)
    }

    /// Whether this `solver` is a linear filter if the earth is dense. Any setting of the sampler asks
    /// for the sampler.
    pub(crate) fn is_linear_when_dense(&self, solver: Solver) -> bool {
        let asks_for_sampler =
            self.sampler.is_some() || self.chains.or(self.burn_in).or(self.sweeps).is_some();
        match solver {
            Solver::PosteriorMean => !asks_for_sampler,
            Solver::Wiener | Solver::Phase => true,
            _ => false,
        }
    }

    pub(crate) fn averaging(&self) -> WhenToAverage {
        match self.neighbours.unwrap_or_default() {
            Switch::On => WhenToAverage::Always,
            Switch::Auto if self.chosen_solver().samples() => WhenToAverage::WhereItHelps,
            Switch::Auto | Switch::Off => WhenToAverage::Never,
        }
    }

    /// The settings of the solvers that take one trace and its model.
    pub(crate) fn solving(&self) -> decon::Settings {
        let mut solving = decon::Settings::default();
        solving.solver = match self.chosen_solver() {
            Solver::PosteriorMean => decon::Solver::PosteriorMean,
            Solver::Mpm => decon::Solver::Mpm,
            Solver::L1 => decon::Solver::L1,
            Solver::Wiener | Solver::Smbd | Solver::Predictive | Solver::Phase => {
                decon::Solver::Wiener
            }
        };
        solving.sampler = self.sampler.unwrap_or_default();
        solving.schedule = self.schedule();
        solving.l1_weight = self.l1_weight.unwrap_or(solving.l1_weight);
        solving.damping = self.damping.unwrap_or(solving.damping);
        solving.threshold = self.threshold.unwrap_or(solving.threshold);
        solving.amplitudes = self.amplitudes.unwrap_or_default();
        solving.fuse = self.fuse;
        solving.seed = self.seed;
        solving
    }

    fn schedule(&self) -> Schedule {
        let mut schedule =
            if self.uncertainty { Schedule::for_uncertainty() } else { Schedule::default() };
        // The reference sampler needs many more sweeps to get anywhere, and runs every chain whole.
        if self.sampler == Some(Sampler::Gibbs) {
            if self.uncertainty {
                schedule.burn_in = 1200;
                schedule.sweeps = 1200;
            } else {
                schedule.burn_in = 800;
                schedule.sweeps = 400;
                schedule.most_chains = 8;
            }
        }
        schedule.chains = self.chains.unwrap_or(schedule.chains);
        schedule.most_chains = self.chains.unwrap_or(schedule.most_chains);
        schedule.burn_in = self.burn_in.unwrap_or(schedule.burn_in);
        schedule.sweeps = self.sweeps.unwrap_or(schedule.sweeps);
        schedule
    }
}
