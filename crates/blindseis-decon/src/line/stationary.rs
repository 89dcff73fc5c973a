//! A line through the solvers of a stationary model: the samplers, `l1`, and `wiener` under a sparse earth.

use std::ops::Range;
use std::sync::Arc;

use blindseis_field::{Balanced, Guide, Member, Mixed, Neighbours};
use blindseis_signal::{Error, Filter, Observer, TraceModel};
use rayon::prelude::*;

use super::attenuating::Attenuating;
use super::averager::{Averager, Steps};
use super::cube;
use super::model::{Footprint, LineModel, Windows};
use super::options::{Options, WhenToAverage};
use super::part::Part;
use super::progress::Progress;
use crate::{Settings, Solver, TraceSolution, filters};

/// Number of traces that solvers are prepared for at a time, if there are many panels.
const BATCH: usize = 64;
/// The fractions of the noise that solvers are prepared for. A trace that has been mixed with its neighbours gets the
/// smallest that is not below its own.
const NOISE_FRACTIONS: [f64; 10] = [1.0, 0.6, 0.36, 0.22, 0.13, 0.08, 0.05, 0.03, 0.02, 0.013];

#[derive(Debug, Clone)]
pub(super) struct Stationary {
    model: Arc<LineModel>,
    solving: Settings,
    samples: usize,
    averaged: AveragingMethod,
    /// Keeps the result within the band where the signal is.
    band: Option<Filter>,
    /// For the pre-first-break noise, in place of a sampler.
    pre_break_filter: Option<Filter>,
    /// The solvers of the only panel, if there is just one.
    only_panel: Option<PanelSolvers>,
}

/// What is done with a trace's neighbours before it is solved.
#[derive(Debug, Clone)]
enum AveragingMethod {
    None,
    /// For a model that has chosen the half-width of its mix.
    AlongDips(Averager, Guide),
    /// For any other: the two adjacent traces are added where they match.
    WithNearest(Neighbours),
}

/// For each of the [`NOISE_FRACTIONS`] that can occur, a solver for each window of one panel.
type PanelSolvers = Vec<Vec<Attenuating>>;

/// The solver at work on some traces of a part.
struct Batch<'a> {
    stationary: &'a Stationary,
    part: Part<'a>,
    /// For each panel from `first_panel` on.
    solvers: &'a [PanelSolvers],
    first_panel: usize,
    observer: &'a dyn Observer,
}

/// Mixes balanced traces under a guide.
struct Guided<'a> {
    model: &'a LineModel,
    guide: &'a Guide,
    part: Part<'a>,
}

impl Stationary {
    pub(super) fn new(
        model: Arc<LineModel>,
        options: &Options,
        samples: usize,
    ) -> Result<Self, Error> {
        // Lateral noise shows that spikes leave a background, and outside the band that only adds jitter.
        let limits_band = model.lateral_noise
            && !options.has_band_pass
            && options.solving.solver == Solver::PosteriorMean;
        let runs_sampler = matches!(options.solving.solver, Solver::PosteriorMean | Solver::Mpm);
        let filters_pre_break = model.gain.is_some() && runs_sampler;
        let mut stationary = Self {
            solving: options.solving.clone(),
            samples,
            averaged: AveragingMethod::choose(&model, options)?,
            band: limits_band.then(|| filters::signal_band(model.middle())),
            pre_break_filter: filters_pre_break
                .then(|| filters::quiet(&model.middle().wavelet))
                .transpose()?,
            only_panel: None,
            model,
        };
        if let [windows] = stationary.model.panels.items() {
            stationary.only_panel = Some(stationary.solvers_of(windows)?);
        }
        Ok(stationary)
    }

    pub(super) fn halo(&self) -> usize {
        match &self.averaged {
            AveragingMethod::None => 0,
            AveragingMethod::AlongDips(averager, _) => averager.halo(),
            AveragingMethod::WithNearest(_) => 1,
        }
    }

    pub(super) fn solve(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        progress: &Progress<'_>,
    ) -> Result<Vec<TraceSolution>, Error> {
        let mut means = Vec::new();
        if let AveragingMethod::AlongDips(averager, guide) = &self.averaged {
            let steps = Guided { model: &self.model, guide, part };
            means = cube::average(*averager, &self.model, part, wanted.clone(), &steps)?;
        }
        let solve_batch = |traces: Range<usize>, solvers: &[PanelSolvers], first_panel: usize| {
            let batch =
                Batch { stationary: self, part, solvers, first_panel, observer: progress.observer };
            progress.solve_each(traces, |index| batch.solve(index, means.get(index - wanted.start)))
        };
        if let Some(only) = &self.only_panel {
            return solve_batch(wanted.clone(), std::slice::from_ref(only), 0);
        }

        let mut solutions = Vec::with_capacity(wanted.len());
        for start in wanted.clone().step_by(BATCH) {
            let traces = start..wanted.end.min(start + BATCH);
            let panels = self.model.panels.spanning(part.numbers(&traces));
            let solvers = self.model.panels.items()[panels.clone()]
                .iter()
                .map(|windows| self.solvers_of(windows));
            let solvers: Vec<PanelSolvers> = solvers.collect::<Result<_, _>>()?;
            solutions.extend(solve_batch(traces, &solvers, panels.start)?);
        }
        Ok(solutions)
    }

    fn solvers_of(&self, windows: &Windows) -> Result<PanelSolvers, Error> {
        let solver = |window: &TraceModel, noise_fraction: f64| {
            let mut model = window.clone();
            model.noise = model.noise.scaled(noise_fraction)?;
            Attenuating::new(&model, self.model.attenuating(), &self.solving, self.samples)
        };
        let fractions = match self.averaged {
            AveragingMethod::AlongDips(..) => &NOISE_FRACTIONS[..],
            _ => &NOISE_FRACTIONS[..1],
        };
        let of_fraction = |&fraction: &f64| {
            windows.items().iter().map(|window| solver(window, fraction)).collect()
        };
        fractions.par_iter().map(of_fraction).collect()
    }
}

impl AveragingMethod {
    fn choose(model: &LineModel, options: &Options) -> Result<Self, Error> {
        let with_mixing = model.conditions.as_ref().filter(|conditions| conditions.reach > 0);
        Ok(match (options.averaging, with_mixing) {
            (WhenToAverage::Never, _) => Self::None,
            (_, Some(conditions)) => {
                Self::AlongDips(Averager::new(conditions, options), Guide::new(model.middle())?)
            }
            (WhenToAverage::WhereItHelps, None) if !model.lateral_noise => Self::None,
            (_, None) => Self::WithNearest(Neighbours::new(model.middle().wavelet.period())),
        })
    }
}

impl Batch<'_> {
    /// Solves trace `index`. If it has been mixed along the dips, `mean` holds that.
    fn solve(&self, index: usize, mean: Option<&Mixed>) -> Result<TraceSolution, Error> {
        let Stationary { model, averaged, band, pre_break_filter, .. } = self.stationary;
        let recorded = self.part.traces.trace(index);
        let noise_fraction = mean.map_or(1.0, Mixed::mean_left);
        let has_no_other_step = model.gain.is_none()
            && band.is_none()
            && !matches!(averaged, AveragingMethod::WithNearest(_));
        if has_no_other_step {
            return self.blend(index, mean.map_or(recorded, |mean| &mean.trace), noise_fraction);
        }

        let Balanced { mut trace, envelope } = model.balance(recorded);
        if let Some(mean) = mean {
            trace.copy_from_slice(&mean.trace);
        } else if let AveragingMethod::WithNearest(nearest) = averaged {
            let neighbours = self.balanced_neighbours(index);
            trace = nearest.mix(&trace, &neighbours.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }

        // The pre-first-break noise is muted for the solver, and goes through its own filter.
        let mut pre_break = Vec::new();
        if let (Some(gain), Some(filter)) = (model.gain, pre_break_filter) {
            let end = gain.quiet(recorded);
            pre_break = trace[..end].to_vec();
            trace[..end].fill(0.0);
            filters::within_live_runs(filter, &recorded[..end], &mut pre_break);
        }
        let mut solution = self.blend(index, &trace, noise_fraction)?;
        solution.reflectivity[..pre_break.len()].copy_from_slice(&pre_break);

        if let Some(band) = band {
            filters::within_live_runs(band, &trace, &mut solution.reflectivity);
        }
        for values in [&mut solution.reflectivity, &mut solution.deviation] {
            values.iter_mut().zip(&envelope).for_each(|(value, envelope)| *value *= envelope);
        }
        Ok(solution)
    }

    fn balanced_neighbours(&self, index: usize) -> Vec<Vec<f32>> {
        let (part, model) = (self.part, &self.stationary.model);
        let is_neighbour = |&other: &usize| {
            other < part.traces.traces() && part.are_neighbours(index, other, model)
        };
        let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter(is_neighbour);
        neighbours.map(|other| model.balance(part.traces.trace(other)).trace).collect()
    }

    /// Solves `trace` under every window that serves it, and blends the results. It stands for trace `index` of the
    /// part, and keeps `noise_fraction` of its noise.
    fn blend(
        &self,
        index: usize,
        trace: &[f32],
        noise_fraction: f64,
    ) -> Result<TraceSolution, Error> {
        let model = &self.stationary.model;
        let (number, origin) =
            (self.part.number(index), model.origin(self.part.traces.trace(index)));
        let noise_step =
            NOISE_FRACTIONS.iter().rposition(|&fraction| fraction >= noise_fraction).unwrap_or(0);

        let mut blended = TraceSolution::from(vec![0.0; trace.len()]);
        for (panel, panel_weight) in model.panels.serving(number) {
            let solvers = &self.solvers[panel - self.first_panel][noise_step];
            if let ([only], 1.0) = (&solvers[..], panel_weight) {
                return only.solve(trace, origin, &[number], self.observer);
            }
            for (window, solver) in solvers.iter().enumerate() {
                let Footprint { samples, mut weights } =
                    model.footprint(panel, window, trace.len());
                let key = [number, panel as u64, window as u64];
                let origin = origin - samples.start as isize;
                let solved = solver.solve(&trace[samples.clone()], origin, &key, self.observer)?;
                weights.iter_mut().for_each(|weight| *weight *= panel_weight);
                blended.add_weighted(solved, samples.start, &weights);
            }
        }
        Ok(blended)
    }
}

impl Steps for Guided<'_> {
    type Kept = ();
    type Output = Mixed;
    const HAS_GUIDES: bool = true;

    fn before(&self, index: usize) -> Result<Member<'static, ()>, Error> {
        let balanced = self.model.balance(self.part.traces.trace(index)).trace;
        let guide = self.guide.apply(&balanced);
        Ok(Member::new(balanced.into(), Some(guide.into()), ()))
    }

    fn noise(&self, (): &(), _: usize) -> f32 {
        self.guide.noise_variance()
    }

    fn after(&self, (): &(), mixed: Mixed) -> Result<Mixed, Error> {
        Ok(mixed)
    }
}
