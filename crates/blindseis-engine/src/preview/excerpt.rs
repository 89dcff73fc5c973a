//! Some traces of a run, split into what the output explains and what it does not.

use blindseis_decon::line::Predictor;
use blindseis_field::{Balance, Edit};
use blindseis_mcmc::Convergence;
use blindseis_signal::Section;

use crate::{Error, Model, Survey, TraceGeometry};

/// Traces for the report. Each section is divided by the `envelope`. It is no part of the stable interface.
#[expect(missing_docs, reason = "the fields are those of a preview")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Excerpt {
    pub extent: Extent,
    pub labels: Vec<Label>,
    pub input: Section,
    pub output: Section,
    pub residual: Option<Section>,
    pub multiples: Option<Section>,
    /// The input's slowly changing amplitude.
    pub envelope: Section,
    pub sea_floor: Vec<Option<usize>>,
}

/// Which traces an excerpt holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Evenly spaced ones, from the whole file.
    Spread,
    /// Adjacent ones of a line.
    Patch,
    /// A gather, from its start.
    Gather,
    /// A line of a cube, from its start.
    Line,
}

impl Extent {
    /// What a run of adjacent traces is, in this kind of survey.
    pub(super) fn of_runs(survey: &Survey) -> Self {
        match (survey.prestack(), survey.cube()) {
            (Some(_), _) => Self::Gather,
            (None, Some(_)) => Self::Line,
            (None, None) => Self::Patch,
        }
    }
}

/// How a trace is known.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Label {
    /// Its place in the file, counted from 0.
    pub trace: u64,
    /// Named numbers from its header.
    pub numbers: Vec<(&'static str, i64)>,
    /// What was wrong with it.
    pub edit: Edit,
}

/// One trace, as it went by.
#[derive(Debug)]
pub(super) struct Kept {
    pub(super) label: Label,
    pub(super) input: Vec<f32>,
    pub(super) output: Vec<f32>,
    pub(super) geometry: Option<TraceGeometry>,
    pub(super) convergence: Option<Convergence>,
    pub(super) denoised: Option<f32>,
}

/// What traces hold besides their outputs.
struct NotInOutput {
    multiples: Option<Section>,
    /// End to end.
    residual: Vec<f32>,
}

impl Excerpt {
    /// `recorded` holds the inputs of the `kept` traces, as [`recorded`] gives them.
    pub(super) fn new(
        extent: Extent,
        kept: &[Kept],
        recorded: &Section,
        model: Option<&Model>,
        gain: Balance,
    ) -> Result<Self, Error> {
        let envelopes: Vec<f32> = recorded.iter().flat_map(|trace| gain.envelope(trace)).collect();
        let gained = |data: &[f32]| {
            recorded
                .with_data(data.iter().zip(&envelopes).map(|(x, envelope)| x / envelope).collect())
        };
        let outputs: Vec<f32> = kept.iter().flat_map(|kept| &kept.output).copied().collect();
        let parts = model.map(|model| not_in_output(kept, model, recorded)).transpose()?;
        let surface = model.and_then(Model::sea_surface);
        Ok(Self {
            extent,
            labels: kept.iter().map(|kept| kept.label.clone()).collect(),
            input: gained(recorded.data())?,
            output: gained(&outputs)?,
            residual: parts.as_ref().map(|parts| gained(&parts.residual)).transpose()?,
            multiples: parts
                .and_then(|parts| parts.multiples)
                .map(|multiples| gained(multiples.data()))
                .transpose()?,
            sea_floor: surface.map_or(Vec::new(), |surface| {
                recorded.iter().map(|trace| surface.sea_floor(trace)).collect()
            }),
            envelope: recorded.with_data(envelopes)?,
        })
    }
}

/// The inputs of the `kept` traces. A spike, a drift or a marker that the model takes out is neither signal nor left unexplained.
pub(super) fn recorded(kept: &[Kept], dt_ms: f64, model: Option<&Model>) -> Result<Section, Error> {
    let samples = kept.first().map_or(0, |kept| kept.input.len());
    let inputs: Vec<f32> = kept.iter().flat_map(|kept| &kept.input).copied().collect();
    let mut recorded = Section::new(inputs, samples, dt_ms)?;
    if let Some(model) = model {
        recorded = model.edited(&recorded)?.into_owned();
    }
    Ok(match model.map(Model::cleaning).filter(|cleaning| !cleaning.silence) {
        Some(cleaning) => cleaning.apply(&recorded, 0)?.into_owned(),
        None => recorded,
    })
}

/// Of the `kept` traces, if they are prestack.
pub(super) fn geometry(kept: &[Kept]) -> Option<Vec<TraceGeometry>> {
    kept.iter().map(|kept| kept.geometry).collect()
}

fn not_in_output(kept: &[Kept], model: &Model, recorded: &Section) -> Result<NotInOutput, Error> {
    let (geometry, mut lacking) = (geometry(kept), None);
    let predict = |inputs: &Section| {
        let (mut predictor, mut predictions) = (Predictor::new(model.line()), Vec::new());
        for (input, kept) in inputs.iter().zip(kept) {
            predictions.extend(predictor.live(kept.label.trace, input, &kept.output));
        }
        let primaries = inputs.with_data(predictions)?;
        lacking = model.multiples_lacking(kept[0].label.trace, inputs, &primaries)?;
        Ok(primaries)
    };
    let primaries = model.through_stations(recorded, geometry.as_deref(), predict)?;
    let removed = lacking.filter(|multiples| multiples.power() > 0.0);
    let multiples = removed
        .map(|multiples| model.through_stations(recorded, geometry.as_deref(), |_| Ok(multiples)))
        .transpose()?;

    let mut residual = recorded.data().to_vec();
    for part in std::iter::once(&primaries).chain(&multiples) {
        residual.iter_mut().zip(part.data()).for_each(|(left, explained)| *left -= explained);
    }
    Ok(NotInOutput { multiples, residual })
}
