//! Estimating one wavelet for each window, in agreement with its neighbours.

use std::ops::Range;

use blindseis_field::Conditions;
use blindseis_signal::{
    self as signal, Observer, Section, Silent, Stage, Tiling, TraceModel, Wavelet, fft, merit,
};

use crate::estimators::{self, Found};
use crate::{Error, Panel, Settings, Solver, Window};

/// The most wavelets in a model. Each takes a few kilobytes.
const MOST_WAVELETS: usize = 20_000;
const SHORTEST_WINDOW: usize = 64;

/// Where the windows lie.
#[derive(Debug)]
pub(crate) struct Plan {
    /// For each panel: the traces that it serves, and those that it is estimated from.
    panels: Vec<(Range<usize>, Range<usize>)>,
    rows: Tiling,
}

impl Plan {
    /// `None` if the settings ask for one wavelet.
    pub(crate) fn new(
        settings: &Settings,
        gathers: Option<Vec<Range<usize>>>,
        traces: usize,
        samples: usize,
        dt_ms: f64,
    ) -> Result<Option<Self>, Error> {
        let height = settings.window_length_ms.map(|ms| (ms / dt_ms).round() as usize);
        if height.is_some_and(|height| height < SHORTEST_WINDOW) {
            let problem = format!(
                "must be at least {SHORTEST_WINDOW} samples, {} ms",
                SHORTEST_WINDOW as f64 * dt_ms
            );
            return Err(Error::setting("window_length_ms", problem));
        }
        let tiling = |total: usize, width: Option<usize>| {
            Tiling::new(total, width.unwrap_or(total), width.unwrap_or(0) / 4)
        };
        let across = settings.gather_traces.map_or_else(
            || tiling(traces, settings.window_traces),
            |width| Tiling::new(traces, width, 0),
        );
        let rows = tiling(samples, height);
        let count = gathers.as_ref().map_or(across.count(), Vec::len).saturating_mul(rows.count());
        if count == 1 || settings.solver == Some(Solver::Smbd) {
            return Ok(None);
        }
        if count > MOST_WAVELETS {
            let cure = "use larger windows or gathers, or split the line";
            return Err(signal::Error::Degenerate {
                cause: "the windows or gathers would need over 20000 wavelets",
                cure,
            }
            .into());
        }
        let tile = |k: usize| {
            (
                across.range(k),
                if settings.gather_traces.is_some() { across.range(k) } else { across.span(k) },
            )
        };
        let panels = match gathers {
            Some(gathers) => gathers.into_iter().map(|gather| (gather.clone(), gather)).collect(),
            None => (0..across.count()).map(tile).collect(),
        };
        Ok(Some(Self { panels, rows }))
    }
}

/// Works along the line, each window starting from the one beside it or, in the first panel, above
/// it. A window with too little in it takes that neighbour's model.
pub(crate) fn estimate(
    plan: &Plan,
    read: &mut dyn FnMut(Range<usize>) -> Result<Section, Error>,
    design: Range<usize>,
    whole: &Found,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Panel>, Error> {
    let (mut panels, rows) = (Vec::<Panel>::new(), plan.rows.count());
    let line = &whole.models[0].wavelet;
    // Under a dense earth the default gives each window the line's own time zero.
    let keeps_time = whole.conditions.as_ref().is_some_and(Conditions::is_dense);
    let mut recent = Recent::new(line);
    let widened = |range: Range<usize>| range.start as u64..range.end as u64;
    for (served, source) in &plan.panels {
        let (traces, mut windows) = (read(source.clone())?, Vec::<Window>::new());
        for row in 0..rows {
            observer.progress(
                Stage::Estimating,
                (panels.len() * rows + row) as u64,
                Some((plan.panels.len() * rows) as u64),
            );
            let beside = panels.last().map(|panel| &panel.windows[row]).or(windows.last());
            let before = beside.map_or(&whole.models[0], |window| &window.model);
            // A design time and windows down the trace exclude each other.
            let times = if rows > 1 { plan.rows.span(row) } else { design.clone() };
            let model = match estimators::follow(
                &traces,
                times,
                whole,
                &before.wavelet,
                settings,
                &Silent(observer),
            ) {
                Ok(model) if keeps_time => recent.harmonise(model)?,
                Ok(model) => recent.harmonise(at_time_of(line, model)?)?,
                Err(Error::Signal(
                    signal::Error::AllZero(_)
                    | signal::Error::TooShort { .. }
                    | signal::Error::Degenerate { .. },
                )) => before.clone(),
                Err(error) => return Err(error),
            };
            windows.push(Window { samples: widened(plan.rows.range(row)), model });
        }
        panels.push(Panel { traces: widened(served.clone()), windows });
    }
    Ok(panels)
}

/// `model`, with the time zero of the `line`'s wavelet. Envelopes set it, because matching waveforms would turn a
/// drift in phase into a drift in time.
fn at_time_of(line: &Wavelet, mut model: TraceModel) -> Result<TraceModel, Error> {
    let envelope = |wavelet: &Wavelet| -> Vec<f64> {
        fft::analytic(wavelet.samples()).iter().map(|z| z.norm_sqr()).collect()
    };
    let shift = merit::align(&envelope(&model.wavelet), &envelope(line)).shift;
    let zero = (line.zero() as f64 + shift).round().max(0.0) as usize;
    model.wavelet = model.wavelet.with_zero(zero.min(model.wavelet.samples().len() - 1))?;
    Ok(model)
}

/// A running mean of the wavelets so far, which sets the polarity of the next. It follows a phase that drifts
/// along the line, but one poor wavelet cannot reverse those after it.
struct Recent<'a> {
    line: &'a Wavelet,
    /// At the times of the line's wavelet.
    mean: Vec<f64>,
}

impl<'a> Recent<'a> {
    /// The share of the mean that each new wavelet takes.
    const SHARE: f64 = 0.25;

    fn new(line: &'a Wavelet) -> Self {
        Self { line, mean: line.samples().to_vec() }
    }

    /// Gives `model` the energy of the line's wavelet and the polarity of the recent ones, and counts it in.
    fn harmonise(&mut self, model: TraceModel) -> Result<TraceModel, Error> {
        let wavelet = &model.wavelet;
        let at_lines_time = |index: usize| {
            let own = (index + wavelet.zero()).checked_sub(self.line.zero());
            own.and_then(|own| wavelet.samples().get(own)).copied().unwrap_or(0.0)
        };
        let own: Vec<f64> = (0..self.mean.len()).map(at_lines_time).collect();
        let likeness: f64 = own.iter().zip(&self.mean).map(|(own, mean)| own * mean).sum();
        let factor = (self.line.energy() / wavelet.energy()).sqrt().copysign(likeness);
        for (mean, own) in self.mean.iter_mut().zip(own) {
            *mean += Self::SHARE * (factor * own - *mean);
        }
        Ok(model.rescaled(1.0, factor)?)
    }
}
