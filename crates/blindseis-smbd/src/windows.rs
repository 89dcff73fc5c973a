//! Large sections in overlapping windows.

use std::ops::Range;

use blindseis_signal::samples::{energy, restore_mutes};
use blindseis_signal::{Error, Noise, Observer, Outline, Section, Stage, Tiling, Wavelet};
use rayon::prelude::*;

use crate::wavelet::{divide, tie};
use crate::{Descent, Estimate, Settings, require_diverse, window};

/// Fraction of the reflectivity's mean power that stabilises the spectral division for the wavelet.
const PREWHITENING: f64 = 1e-3;

/// Sparse multichannel blind deconvolution (eq. 12-19), started from the data.
///
/// Beyond the paper: the default weight comes from the noise level. If the answer collapses into a
/// few traces or one spike, that weight is lowered or the descent stops earlier, as
/// [`Estimate::descents`] tells. `ε` is 0.03 of the
/// root mean square on the sphere. The start is tried at three fractions of a sample. The outer 24th
/// at each end is tapered, which weakens reflectors there. A large section is cut into overlapping
/// windows, and each is given the scale, sign and shift that fit the wavelet of the strongest one.
///
/// # Errors
/// If under two traces are live or all are the same, they are too short, a setting is out of range,
/// or the observer cancels.
pub fn smbd(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    settings.validate()?;
    require_diverse(section)?;
    let length = Outline::of(section, settings.wavelet_length_ms)?.likely_length();
    let windows = solve(section, 0, 0..section.traces(), settings, observer)?;
    let solved =
        windows.iter().filter_map(|window| Some((&window.data, &window.solved.as_ref()?.0)));
    let (data, reflectivity) = solved
        .max_by(|a, b| energy(a.0.data()).total_cmp(&energy(b.0.data())))
        .ok_or(Error::Degenerate {
            cause: "no window holds two different live traces of some length",
            cure: "use the default estimator and solver",
        })?;
    let reference = divide(data, reflectivity, length.min(data.samples()), PREWHITENING)?;
    let patched = patch(section, 0..section.traces(), &windows, &reference)?;
    let wavelet = divide(section, &patched, length, PREWHITENING)?;
    Ok(Estimate {
        reflectivity: muted(&tie(&patched, &wavelet, section)?, section.iter())?,
        wavelet,
        descents: windows.into_iter().filter_map(|window| Some(window.solved?.1)).collect(),
    })
}

/// The reflectivity of the `wanted` traces of `part`, which begins at trace `first` of a line, tied
/// to `wavelet`. A window that SMBD cannot solve gets that wavelet's Wiener filter.
///
/// The bits do not depend on how the line is cut, if `part` reaches a window's width past the
/// wanted traces on each side, as far as the line goes.
///
/// # Errors
/// If no trace is wanted, the intervals differ, a setting is out of range, or the observer cancels.
pub fn smbd_part(
    part: &Section,
    first: usize,
    wanted: Range<usize>,
    wavelet: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Section, Error> {
    settings.validate()?;
    let wanted = wanted.start..wanted.end.min(part.traces());
    let patched = patch(
        part,
        wanted.clone(),
        &solve(part, first, wanted.clone(), settings, observer)?,
        wavelet,
    )?;
    muted(&patched, part.iter().skip(wanted.start))
}

struct Window {
    /// The first trace and sample within the part.
    corner: (usize, usize),
    /// The fraction of each trace, and of each sample, that comes from this window.
    weights: (Vec<f32>, Vec<f32>),
    data: Section,
    solved: Option<(Section, Descent)>,
}

fn solve(
    part: &Section,
    first: usize,
    wanted: Range<usize>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Window>, Error> {
    let across =
        Tiling::new(first + part.traces(), settings.window_traces, settings.window_traces / 6);
    let down = Tiling::new(part.samples(), settings.window_samples, settings.window_samples / 4);
    let columns = across.touching(first + wanted.start..first + wanted.end);
    let tiles: Vec<(usize, usize)> =
        columns.flat_map(|column| (0..down.count()).map(move |row| (column, row))).collect();
    let one = |(index, &(column, row)): (usize, &(usize, usize))| {
        let (traces, samples) = (across.span(column), down.span(row));
        let traces = traces.start.max(first)..traces.end;
        let data = part.window(traces.start - first..traces.end - first, samples.clone())?;
        let solved = match window::solve(&data, settings, observer) {
            Err(Error::AllZero(_) | Error::TooShort { .. } | Error::Degenerate { .. }) => None,
            solved => Some(solved?),
        };
        observer.progress(
            Stage::Solving,
            ((index + 1) * wanted.len() / tiles.len()) as u64,
            Some(wanted.len() as u64),
        );
        let weights = (
            traces.clone().map(|at| across.weight(column, at)).collect(),
            samples.clone().map(|at| down.weight(row, at)).collect(),
        );
        Ok(Window { corner: (traces.start - first, samples.start), weights, data, solved })
    };
    tiles.par_iter().enumerate().map(one).collect()
}

fn patch(
    part: &Section,
    wanted: Range<usize>,
    windows: &[Window],
    wavelet: &Wavelet,
) -> Result<Section, Error> {
    let mut patched = vec![0.0; wanted.len() * part.samples()];
    for Window { corner, weights, data, solved } in windows {
        let tied = match solved {
            Some((reflectivity, _)) => tie(reflectivity, wavelet, data)?,
            None => wavelet.inverse(&Noise::white(0.03 * wavelet.energy())?)?.apply_live(data)?,
        };
        for ((index, trace), across) in (corner.0..)
            .zip(tied.iter())
            .zip(&weights.0)
            .filter(|((index, _), _)| wanted.contains(index))
        {
            let target = &mut patched[(index - wanted.start) * part.samples() + corner.1..];
            target
                .iter_mut()
                .zip(trace.iter().zip(&weights.1))
                .for_each(|(sum, (r, down))| *sum += r * across * down);
        }
    }
    part.with_data(patched)
}

fn muted<'a>(
    reflectivity: &Section,
    input: impl Iterator<Item = &'a [f32]>,
) -> Result<Section, Error> {
    let mut data = reflectivity.data().to_vec();
    for (output, trace) in data.chunks_mut(reflectivity.samples()).zip(input) {
        restore_mutes(trace, output);
    }
    reflectivity.with_data(data)
}
