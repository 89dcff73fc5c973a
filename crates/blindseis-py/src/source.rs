//! Python's arrays as sources of traces, with their geometry.

use std::ops::Range;

use blindseis::engine::{Survey, survey_of};
use blindseis::io::nulls::Nulls;
use blindseis::{Error, Gathers, Section, Settings, Source, TraceGeometry, stations};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::convert;
use crate::warnings::{Worded, worded};

/// A row for each trace: the source's x and y, the receiver's, and the number of its gather.
pub(crate) struct Stations(pub(crate) Vec<TraceGeometry>);

impl<'py> FromPyObject<'_, 'py> for Stations {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let rows: PyReadonlyArray2<'_, f64> = object.extract()?;
        let of_trace = |&[source_x, source_y, receiver_x, receiver_y, gather]: &[f64; 5]| {
            let mut geometry = TraceGeometry::new([source_x, source_y], [receiver_x, receiver_y]);
            geometry.gather = gather as u64;
            geometry
        };
        Ok(Self(rows.as_slice()?.as_chunks().0.iter().map(of_trace).collect()))
    }
}

/// Numbers the gathers in whatever order the traces are sorted, and tells whether they are several shots.
#[pyfunction]
pub(crate) fn find_gathers(py: Python<'_>, stations: Stations) -> (Py<PyArray1<f64>>, bool) {
    let (sources, receivers): (Vec<_>, Vec<_>) =
        stations.0.iter().map(|trace| (trace.source, trace.receiver)).unzip();
    let traces = TraceGeometry::from_coordinates(&sources, &receivers);
    let gathers = traces.chunk_by(|a, b| a.gather == b.gather).zip(0..);
    let numbers: Vec<f64> =
        gathers.flat_map(|(gather, number)| vec![f64::from(number); gather.len()]).collect();
    (
        numbers.into_pyarray(py).unbind(),
        stations::Survey::of(&traces, traces.len() as u64).has_shots(),
    )
}

/// What an array's shape and its sources and receivers show. It comes from Python's `Geometry`.
#[derive(FromPyObject)]
pub(crate) struct Geometry {
    /// The traces in a line, if the shape is that of a cube.
    line_traces: Option<usize>,
    pub(crate) stations: Option<Stations>,
}

impl Geometry {
    /// The survey of a `source` with this geometry, unless the `settings` state another.
    pub(crate) fn survey(
        &self,
        source: &mut dyn Source,
        settings: &Settings,
    ) -> Result<Survey, Error> {
        let by_shape = survey_of(source, settings)?.as_stated(self.line_traces, false);
        Ok(by_shape.as_stated(settings.line_traces, settings.as_line))
    }

    /// The `traces`, with any stations.
    pub(crate) fn source<'a>(
        &'a self,
        traces: &'a Section,
    ) -> Result<Box<dyn Source + Send + 'a>, Error> {
        Ok(match &self.stations {
            Some(Stations(stations)) => Box::new(Gathers::new(traces, stations)?),
            None => Box::new(traces),
        })
    }
}

/// Traces that a Python function reads on demand. It comes from Python's `Lazy`.
#[derive(FromPyObject)]
pub(crate) struct Lazy {
    shape: (usize, usize),
    pub(crate) dt_ms: f64,
    read: Py<PyAny>,
    pub(crate) geometry: Geometry,
}

impl Lazy {
    pub(crate) fn survey(&self, settings: &Settings) -> Result<Survey, Error> {
        self.geometry.survey(&mut &*self, settings)
    }
}

impl Source for &Lazy {
    fn traces(&self) -> usize {
        self.shape.0
    }

    fn samples(&self) -> usize {
        self.shape.1
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        let read = |py: Python<'_>| {
            let rows = self.read.bind(py).call1((traces.start, traces.end))?;
            convert::section(&rows.extract()?, self.dt_ms, traces.start as u64)
        };
        Python::attach(read).map_err(|cause| Error::Source(Box::new(cause)))
    }

    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        let stations = self.geometry.stations.as_ref();
        Ok(stations.and_then(|stations| stations.0.get(traces)).map(<[_]>::to_vec))
    }
}

/// Samples with their nulls muted, and the warning.
type Muted = (Py<PyArray1<f32>>, Vec<Worded>);

/// A copy of `traces` in which nulls are muted as in a file. `None` if they have none.
#[pyfunction]
pub(crate) fn without_nulls(traces: PyReadonlyArray2<'_, f32>) -> PyResult<Option<Muted>> {
    let (data, samples) = (traces.as_slice()?, traces.as_array().ncols());
    let (mut nulls, mut muted, mut trace) = (Nulls::default(), None, vec![0.0; samples]);
    for (index, given) in data.chunks(samples).enumerate() {
        trace.copy_from_slice(given);
        if nulls.mute(&mut trace, given.iter().fold(true, |all, y| all & y.is_finite())) {
            muted.get_or_insert_with(|| data.to_vec())[index * samples..][..samples]
                .copy_from_slice(&trace);
        }
    }
    Ok(muted.map(|muted| (muted.into_pyarray(traces.py()).unbind(), worded([nulls.warning()]))))
}
