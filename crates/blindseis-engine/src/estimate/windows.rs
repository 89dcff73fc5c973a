//! Estimating one wavelet for each window, in agreement with its neighbours.
//!
//! The line is cut into **panels** of traces, and each panel into **windows** of time.

use std::ops::Range;

use blindseis_field::Continuity;
use blindseis_signal::{self as signal, Section, Silent, Stage, Tiling, TraceModel};

use super::estimators::{self, Fitting, Found};
use crate::source::Source;
use crate::{Error, Panel, Settings, Solver, Window};

/// The most wavelets in a model. Each takes a few kilobytes.
const MAX_WAVELETS: usize = 20_000;
const MIN_WINDOW_SAMPLES: usize = 64;

/// Where the windows lie.
#[derive(Debug)]
pub(super) struct Windows {
    panels: Vec<PlannedPanel>,
    windows: Tiling,
}

#[derive(Debug)]
struct PlannedPanel {
    serves: Range<usize>,
    /// A short last panel borrows traces from the one before it. A gather never does.
    estimated_from: Range<usize>,
}

impl Windows {
    /// `None` if the settings ask for one wavelet. `gathers` come from a file's headers.
    pub(super) fn new(
        settings: &Settings,
        gathers: Option<&[Range<usize>]>,
        source: &dyn Source,
        dt_ms: f64,
    ) -> Result<Option<Self>, Error> {
        let windows = overlapping(source.samples(), window_samples(settings, dt_ms)?);
        let across = match settings.gather_traces {
            Some(traces) => Tiling::new(source.traces(), traces, 0),
            None => overlapping(source.traces(), settings.window_traces),
        };
        let wavelets = gathers.map_or(across.count(), <[_]>::len).saturating_mul(windows.count());
        if wavelets == 1 || settings.chosen_solver() == Solver::Smbd {
            return Ok(None);
        }
        if wavelets > MAX_WAVELETS {
            return Err(Error::Signal(signal::Error::Degenerate {
                cause: "the windows or gathers would need over 20000 wavelets",
                cure: "use larger windows or gathers, or split the line",
            }));
        }

        let gather =
            |traces: Range<usize>| PlannedPanel { serves: traces.clone(), estimated_from: traces };
        let tile = |index: usize| match settings.gather_traces {
            Some(_) => gather(across.range(index)),
            None => {
                PlannedPanel { serves: across.range(index), estimated_from: across.span(index) }
            }
        };
        let panels = match gathers {
            Some(gathers) => gathers.iter().cloned().map(gather).collect(),
            None => (0..across.count()).map(tile).collect(),
        };
        Ok(Some(Self { panels, windows }))
    }

    /// Works along the line, each window starting from the one beside it or, in the first panel, above
    /// it. A window with too little in it takes that neighbour's model.
    pub(super) fn estimate(
        &self,
        read: &mut dyn FnMut(Range<usize>) -> Result<Section, Error>,
        line: &Found,
        fitting: &Fitting<'_>,
    ) -> Result<Vec<Panel>, Error> {
        let in_panel = self.windows.count();
        let total = (self.panels.len() * in_panel) as u64;
        let mut continuity = Continuity::new(&line.models[0].wavelet);
        let mut panels: Vec<Panel> = Vec::new();
        for planned in &self.panels {
            let traces = read(planned.estimated_from.clone())?;
            let mut windows: Vec<Window> = Vec::new();
            for index in 0..in_panel {
                let done = (panels.len() * in_panel + index) as u64;
                fitting.observer.progress(Stage::Estimating, done, Some(total));

                let neighbour = panels.last().map(|panel| &panel.windows[index]).or(windows.last());
                let before = neighbour.map_or(&line.models[0], |window| &window.model);
                let of_window = Fitting {
                    // A design time and windows down the trace exclude each other.
                    design: if in_panel > 1 {
                        self.windows.span(index)
                    } else {
                        fitting.design.clone()
                    },
                    observer: &Silent(fitting.observer),
                    ..*fitting
                };
                let model = match estimators::follow(&traces, line, &before.wavelet, &of_window) {
                    Ok(model) => in_step(model, line, &mut continuity)?,
                    Err(error) if says_too_little(&error) => before.clone(),
                    Err(error) => return Err(error),
                };
                windows.push(Window { samples: widened(self.windows.range(index)), model });
            }
            panels.push(Panel { traces: widened(planned.serves.clone()), windows });
        }
        Ok(panels)
    }
}

fn window_samples(settings: &Settings, dt_ms: f64) -> Result<Option<usize>, Error> {
    let samples = settings.window_length_ms.map(|ms| (ms / dt_ms).round() as usize);
    if samples.is_some_and(|samples| samples < MIN_WINDOW_SAMPLES) {
        let shortest_ms = MIN_WINDOW_SAMPLES as f64 * dt_ms;
        let problem = format!("must be at least {MIN_WINDOW_SAMPLES} samples, {shortest_ms} ms");
        return Err(Error::setting("window_length_ms", problem));
    }
    Ok(samples)
}

/// Tiles of this `width` that overlap by a quarter, or else one for the `total`.
fn overlapping(total: usize, width: Option<usize>) -> Tiling {
    match width {
        Some(width) => Tiling::new(total, width, width / 4),
        None => Tiling::new(total, total, 0),
    }
}

/// Gives a window's `model` the time zero, energy and polarity of those before it.
fn in_step(
    mut model: TraceModel,
    line: &Found,
    continuity: &mut Continuity<'_>,
) -> Result<TraceModel, Error> {
    // Under a dense earth the default has given it the line's time zero already.
    if !line.is_dense() {
        model = continuity.match_time(model)?;
    }
    Ok(continuity.match_scale(model)?)
}

fn says_too_little(error: &Error) -> bool {
    use signal::Error::{AllZero, Degenerate, TooShort};
    matches!(error, Error::Signal(AllZero(_) | TooShort { .. } | Degenerate { .. }))
}

fn widened(range: Range<usize>) -> Range<u64> {
    range.start as u64..range.end as u64
}
