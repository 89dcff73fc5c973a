//! The solvers that take one trace and its model.

use std::ops::Range;

use blindseis_decon::{self as decon, Deconvolver, Neighbours, TraceSolution, combine_channels};
use blindseis_signal::{Filter, Noise, Observer, Section, TraceModel, fft, spectrum};

use super::{each, filter_live};
use crate::observe::Along;
use crate::panel::Stretch;
use crate::{Error, Model, Panel, Sampler, Settings, Solver, Switch};

/// With many panels, solvers are prepared for this many traces at a time.
const BATCH: usize = 64;
/// In samples.
const SMALL_LINE: u64 = 20_000;

#[derive(Debug, Clone)]
pub(super) struct Modelled {
    model: Model,
    solving: decon::Settings,
    neighbours: Option<Neighbours>,
    /// Keeps the result within the band where the signal is.
    band: Option<Filter>,
    /// For the quiet before the first arrival. It holds mostly noise, and far less of it than a
    /// sampler's own scatter at the arrival's gain, so it gets a heavily damped linear filter instead.
    hush: Option<Filter>,
    /// The solvers of the only panel, if there is just one.
    only: Option<Vec<Deconvolver>>,
}

impl Modelled {
    pub(super) fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        let mix = match settings.neighbours.unwrap_or_default() {
            Switch::Auto => {
                model.has_lateral_noise() && settings.solver.unwrap_or_default().samples()
            }
            switch => switch == Switch::On,
        };
        let neighbours = mix.then(|| Neighbours::new(model.wavelet().period()));
        let limited = model.has_lateral_noise()
            && settings.band_hz.is_none()
            && settings.solver.unwrap_or_default() == Solver::PosteriorMean;
        let band = limited.then(|| signal_band(model.trace_model()));
        let hushed = model.uses_gain() && settings.solver.unwrap_or_default().samples();
        let hush = hushed
            .then(|| model.wavelet().inverse(&Noise::white(model.wavelet().energy())?))
            .transpose()?;
        let mut modelled = Self {
            model: model.clone(),
            solving: solving(model, settings),
            neighbours,
            band,
            hush,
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
            usize::from(self.neighbours.is_some())
        }
    }

    pub(super) fn solve(
        &self,
        part: &Section,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Vec<TraceSolution>, Error> {
        let panels = self.model.panels();
        if self.model.0.shared_reflectivity {
            let models: Vec<TraceModel> =
                panels.iter().map(|panel| panel.windows[0].model.clone()).collect();
            let (model, trace) = combine_channels(&models, part)?;
            return Ok(vec![
                Deconvolver::new(&model, &self.solving)?.solve_trace(
                    &trace,
                    &[],
                    observer
                )?;
                wanted.len()
            ]);
        }
        if let Some(only) = &self.only {
            return each(wanted, observer, |index| {
                self.solve_trace(part, first, index, |_| only, observer)
            });
        }
        let mut traces = Vec::with_capacity(wanted.len());
        for start in wanted.clone().step_by(BATCH) {
            let batch = start..wanted.end.min(start + BATCH);
            let used = || {
                batch
                    .clone()
                    .flat_map(|index| Panel::serving(panels, first + index as u64))
                    .map(|(panel, _)| panel)
            };
            let (low, high) = (used().min().unwrap_or(0), used().max().unwrap_or(0));
            let solvers = panels[low..=high]
                .iter()
                .map(|panel| self.prepare(panel))
                .collect::<Result<Vec<_>, _>>()?;
            let along =
                Along { observer, before: traces.len() as u64, total: Some(wanted.len() as u64) };
            traces.extend(each(batch, &along, |index| {
                self.solve_trace(part, first, index, |panel| &solvers[panel - low], observer)
            })?);
        }
        Ok(traces)
    }

    fn prepare(&self, panel: &Panel) -> Result<Vec<Deconvolver>, Error> {
        Ok(panel
            .windows
            .iter()
            .map(|window| Deconvolver::new(&window.model, &self.solving))
            .collect::<Result<_, _>>()?)
    }

    /// Balances a trace, adds its neighbours' evidence, solves it, and undoes the gain.
    fn solve_trace<'a>(
        &self,
        part: &Section,
        first: u64,
        index: usize,
        solvers: impl Fn(usize) -> &'a [Deconvolver],
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        let number = first + index as u64;
        if self.model.0.gain.is_none() && self.neighbours.is_none() && self.band.is_none() {
            return self.blend(part.trace(index), number, solvers, observer);
        }
        let balanced = |index: usize| self.model.balance(part.trace(index));
        let (mut trace, envelope) = balanced(index);
        if let Some(neighbours) = self.neighbours {
            // Panels that only touch are gathers, and nothing crosses from one to the next.
            let panels = |index: usize| {
                Panel::serving(self.model.panels(), first + index as u64).map(|(panel, _)| panel)
            };
            let related = |&other: &usize| {
                other < part.traces() && panels(other).any(|a| panels(index).any(|b| a == b))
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
            .filter(|_| self.hush.is_some())
            .map_or(0, |gain| gain.quiet(part.trace(index)));
        let mut early: Vec<f32> = trace[..quiet].iter_mut().map(std::mem::take).collect();
        let mut solution = self.blend(&trace, number, solvers, observer)?;
        if let Some(hush) = &self.hush {
            filter_live(hush, &part.trace(index)[..quiet], &mut early);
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
        solvers: impl Fn(usize) -> &'a [Deconvolver],
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        let mut blended = TraceSolution::default();
        for (panel, share) in Panel::serving(self.model.panels(), number) {
            if let ([only], 1.0) = (solvers(panel), share) {
                return Ok(only.solve_trace(trace, &[number], observer)?);
            }
            for (row, solver) in solvers(panel).iter().enumerate() {
                let (samples, weights) = self.model.panels()[panel].footprint(row, trace.len());
                let solved = solver.solve_trace(
                    &trace[samples.clone()],
                    &[number, panel as u64, row as u64],
                    observer,
                )?;
                let parts = [
                    (&mut blended.reflectivity, solved.reflectivity),
                    (&mut blended.probability, solved.probability),
                    (&mut blended.deviation, solved.deviation),
                ];
                for (sums, values) in parts.into_iter().filter(|(_, values)| !values.is_empty()) {
                    sums.resize(trace.len(), 0.0);
                    sums[samples.clone()]
                        .iter_mut()
                        .zip(values.iter().zip(&weights))
                        .for_each(|(sum, (x, weight))| *sum += share * weight * x);
                }
                blended.convergence = blended
                    .convergence
                    .into_iter()
                    .chain(solved.convergence)
                    .reduce(|a, b| a.worst(b));
            }
        }
        blended.probability.iter_mut().for_each(|p| *p = p.min(1.0));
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
        (solving.schedule.chains, solving.schedule.most_chains) = (12, 16);
    }
    solving
}

/// A smooth zero-phase filter that passes where the signal is not far below the noise. Outside that
/// band only the sparse prior speaks, and for a dense earth it just adds jitter.
fn signal_band(model: &TraceModel) -> Filter {
    const REACH: usize = 40;
    let size = fft::fast_size(4 * model.wavelet.samples().len().max(128));
    let signal = model.signal_spectrum(size);
    let gains = spectrum::smooth(&signal, size / 64).into_iter().zip(model.noise.spectrum(size));
    let mut taps = fft::inverse(gains.map(|(signal, noise)| signal / (signal + 0.2 * noise)), size);
    taps.rotate_right(REACH);
    Filter::new(
        &(0..=2 * REACH)
            .map(|i| taps[i] * spectrum::taper(i, 2 * REACH + 1, REACH))
            .collect::<Vec<_>>(),
        REACH,
    )
}
