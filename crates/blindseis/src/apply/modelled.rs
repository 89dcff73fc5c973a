//! The solvers that take one trace and its model.

use std::ops::Range;

use blindseis_decon::{
    self as decon, Deconvolver, Neighbours, TraceSolution, combine_channels, filters,
};
use blindseis_field::{Guide, Member, Mixed};
use blindseis_signal::{Filter, Observer, TraceModel};
use rayon::prelude::*;

use super::absorbing::{Absorbing, add_weighted};
use super::adjacent::{Mixer, Part, Steps};
use super::each::{each, filter_live};
use crate::observe::Along;
use crate::panel::Stretch;
use crate::{Error, Model, Panel, Sampler, Settings, Solver, Switch, Window};

/// With many panels, solvers are prepared for this many traces at a time.
const BATCH: usize = 64;
/// In samples.
const SMALL_LINE: u64 = 20_000;
/// The shares of the noise that solvers are prepared for. A trace that has been averaged with its
/// neighbours gets the least that is not below what it has left.
const NOISE_SHARES: [f64; 10] = [1.0, 0.6, 0.36, 0.22, 0.13, 0.08, 0.05, 0.03, 0.02, 0.013];

/// For each share of the noise, a solver for each window.
type Solvers = Vec<Vec<Absorbing>>;

#[derive(Debug, Clone)]
pub(super) struct Modelled {
    model: Model,
    solving: decon::Settings,
    samples: usize,
    /// For a model that has chosen its reach.
    mixer: Option<(Mixer, Guide)>,
    /// For any other: the two adjacent traces, where they match.
    neighbours: Option<Neighbours>,
    /// Keeps the result within the band where the signal is.
    band: Option<Filter>,
    /// For the quiet before the first arrival, in place of a sampler.
    quiet_filter: Option<Filter>,
    /// The solvers of the only panel, if there is just one.
    only: Option<Solvers>,
}

/// Averages balanced traces under a guide.
struct Guided<'a> {
    model: &'a Model,
    guide: &'a Guide,
    part: Part<'a>,
}

impl Steps for Guided<'_> {
    type Extra = ();
    type Output = Mixed;

    fn prepare(&self, index: usize) -> Result<Member<'static, ()>, Error> {
        let balanced = self.model.balance(self.part.traces.trace(index)).0;
        let guide = self.guide.apply(&balanced);
        Ok(Member::new(balanced.into(), Some(guide.into()), ()))
    }

    fn has_guides(&self) -> bool {
        true
    }

    fn noise(&self, (): &(), _: usize) -> f32 {
        self.guide.noise_variance()
    }

    fn finish(&self, (): &(), mixed: Mixed) -> Result<Mixed, Error> {
        Ok(mixed)
    }
}

impl Modelled {
    pub(super) fn new(model: &Model, settings: &Settings, samples: usize) -> Result<Self, Error> {
        let mix = match settings.neighbours.unwrap_or_default() {
            Switch::Auto => {
                model.has_lateral_noise() && settings.solver.unwrap_or_default().samples()
            }
            switch => switch == Switch::On,
        };
        let chosen = model.conditions().filter(|conditions| conditions.reach > 0);
        let mixer = chosen
            .map(|conditions| Mixer::new(conditions, settings))
            .filter(|mixer| mixer.halo() > 0);
        let mixer = mixer
            .map(|mixer| Guide::new(model.trace_model()).map(|guide| (mixer, guide)))
            .transpose()?;
        let neighbours =
            (mix && mixer.is_none()).then(|| Neighbours::new(model.wavelet().period()));
        let limited = model.has_lateral_noise()
            && settings.band_hz.is_none()
            && settings.solver.unwrap_or_default() == Solver::PosteriorMean;
        let band = limited.then(|| filters::signal_band(model.trace_model()));
        let quieted = model.uses_gain() && settings.solver.unwrap_or_default().samples();
        let quiet_filter = quieted.then(|| filters::quiet(model.wavelet())).transpose()?;
        let mut modelled = Self {
            model: model.clone(),
            solving: solving(model, settings),
            samples,
            mixer,
            neighbours,
            band,
            quiet_filter,
            only: None,
        };
        if let [panel] = model.panels() {
            modelled.only = Some(modelled.prepare(panel)?);
        }
        Ok(modelled)
    }

    pub(super) fn halo(&self) -> usize {
        if self.model.0.shared_reflectivity {
            self.model.panels().len()
        } else {
            self.mixer
                .as_ref()
                .map_or(usize::from(self.neighbours.is_some()), |(mixer, _)| mixer.halo())
        }
    }

    pub(super) fn solve(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Vec<TraceSolution>, Error> {
        let (panels, first) = (self.model.panels(), part.first);
        if self.model.0.shared_reflectivity {
            let models: Vec<TraceModel> =
                panels.iter().map(|panel| panel.windows[0].model.clone()).collect();
            let (model, trace) = combine_channels(&models, part.traces)?;
            return Ok(vec![
                Deconvolver::new(&model, &self.solving)?.solve_trace(
                    &trace,
                    &[],
                    observer
                )?;
                wanted.len()
            ]);
        }
        let mixed = self.mix(part, wanted.clone())?;
        let mean = |index: usize| mixed.get(index - wanted.start);
        if let Some(only) = &self.only {
            return each(wanted.clone(), observer, |index| {
                self.solve_trace(part, index, mean(index), |_| only, observer)
            });
        }
        let mut traces = Vec::with_capacity(wanted.len());
        for start in wanted.clone().step_by(BATCH) {
            let batch = start..wanted.end.min(start + BATCH);
            let used = Panel::spanning(panels, first + start as u64..first + batch.end as u64);
            let solvers = panels[used.clone()]
                .iter()
                .map(|panel| self.prepare(panel))
                .collect::<Result<Vec<_>, _>>()?;
            let along =
                Along { observer, before: traces.len() as u64, total: Some(wanted.len() as u64) };
            traces.extend(each(batch, &along, |index| {
                self.solve_trace(
                    part,
                    index,
                    mean(index),
                    |panel| &solvers[panel - used.start],
                    observer,
                )
            })?);
        }
        Ok(traces)
    }

    fn prepare(&self, panel: &Panel) -> Result<Solvers, Error> {
        let solver = |window: &Window, share: f64| {
            let mut model = window.model.clone();
            model.noise = model.noise.scaled(share)?;
            Absorbing::new(&model, self.model.conditions(), &self.solving, self.samples)
        };
        let shares = if self.mixer.is_some() { &NOISE_SHARES[..] } else { &NOISE_SHARES[..1] };
        shares
            .par_iter()
            .map(|&share| panel.windows.iter().map(|window| solver(window, share)).collect())
            .collect()
    }

    /// The `wanted` traces, balanced and averaged along the dip, or none without a mixer.
    fn mix(&self, part: Part<'_>, wanted: Range<usize>) -> Result<Vec<Mixed>, Error> {
        let Some((mixer, guide)) = &self.mixer else { return Ok(Vec::new()) };
        mixer.mix(&self.model, part, wanted, &Guided { model: &self.model, guide, part })
    }

    /// Balances a trace, adds its neighbours' evidence, solves it, and undoes the gain.
    fn solve_trace<'a>(
        &self,
        part: Part<'_>,
        index: usize,
        mixed: Option<&Mixed>,
        solvers: impl Fn(usize) -> &'a Solvers,
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        let raw = part.traces.trace(index);
        let (number, origin) = (part.first + index as u64, self.model.origin(raw));
        let left = mixed.map_or(1.0, Mixed::mean_left);
        let share = NOISE_SHARES.iter().rposition(|&share| share >= left).unwrap_or(0);
        let solvers = |panel: usize| &solvers(panel)[share][..];
        if self.model.0.gain.is_none() && self.neighbours.is_none() && self.band.is_none() {
            return self.blend(
                mixed.map_or(raw, |mixed| &mixed.trace),
                number,
                origin,
                solvers,
                observer,
            );
        }
        let balanced = |index: usize| self.model.balance(part.traces.trace(index));
        let (mut trace, envelope) = balanced(index);
        if let Some(mixed) = mixed {
            trace.copy_from_slice(&mixed.trace);
        } else if let Some(neighbours) = self.neighbours {
            let related = |&other: &usize| {
                other < part.traces.traces() && part.related(&self.model, [index, other], 1)
            };
            let near: Vec<Vec<f32>> = [index.wrapping_sub(1), index + 1]
                .into_iter()
                .filter(related)
                .map(|other| balanced(other).0)
                .collect();
            trace = neighbours.mix(&trace, &near.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        let quiet = self
            .model
            .0
            .gain
            .filter(|_| self.quiet_filter.is_some())
            .map_or(0, |gain| gain.quiet(raw));
        let mut early: Vec<f32> = trace[..quiet].iter_mut().map(std::mem::take).collect();
        let mut solution = self.blend(&trace, number, origin, solvers, observer)?;
        if let Some(quiet_filter) = &self.quiet_filter {
            filter_live(quiet_filter, &raw[..quiet], &mut early);
            solution.reflectivity[..quiet].copy_from_slice(&early);
        }
        if let Some(band) = &self.band {
            filter_live(band, &trace, &mut solution.reflectivity);
        }
        for values in [&mut solution.reflectivity, &mut solution.deviation] {
            values.iter_mut().zip(&envelope).for_each(|(value, e)| *value *= e);
        }
        Ok(solution)
    }

    /// Solves a trace under every window that serves it, and blends the results.
    fn blend<'a>(
        &self,
        trace: &[f32],
        number: u64,
        origin: isize,
        solvers: impl Fn(usize) -> &'a [Absorbing],
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        let mut blended = TraceSolution::from(vec![0.0; trace.len()]);
        for (panel, share) in Panel::serving(self.model.panels(), number) {
            if let ([only], 1.0) = (solvers(panel), share) {
                return only.solve(trace, origin, &[number], observer);
            }
            for (row, solver) in solvers(panel).iter().enumerate() {
                let (samples, mut weights) = self.model.panels()[panel].footprint(row, trace.len());
                let (origin, key) =
                    (origin - samples.start as isize, [number, panel as u64, row as u64]);
                let solved = solver.solve(&trace[samples.clone()], origin, &key, observer)?;
                weights.iter_mut().for_each(|weight| *weight *= share);
                add_weighted(&mut blended, solved, samples.start, &weights);
            }
        }
        Ok(blended)
    }
}

/// A small line takes longer to estimate from than to solve, so it can afford more chains. Its size
/// comes from the model, so that the bits do not depend on how the traces are cut up.
fn solving(model: &Model, settings: &Settings) -> decon::Settings {
    let mut solving = settings.solving();
    let size =
        |panel: &Panel| Some(panel.traces.end.saturating_mul(panel.windows.last()?.samples.end));
    let small = model.panels().last().and_then(size).is_some_and(|size| size <= SMALL_LINE);
    if small && settings.chains.is_none() && solving.sampler == Sampler::Collapsed {
        (solving.schedule.chains, solving.schedule.most_chains) =
            if settings.uncertainty { (12, 16) } else { (24, 32) };
    }
    solving
}
