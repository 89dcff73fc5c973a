//! The sums that one pass over the traces gathers.
//!
//! They are whole numbers, so they do not depend on the order of the traces or on how the pass is shared out.

use std::collections::HashMap;

use blindseis_signal::{Error, Section, require};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::geometry::{Key, TraceGeometry};
use crate::meter::Meter;

/// A measurement is rounded to this step, which is 0.0005 dB.
pub(crate) const STEP: f64 = 1.0 / 16_384.0;
/// Maximum number of stations or bins of one kind, which bounds the memory.
const MAX_STATIONS: usize = 2_000_000;

/// For each source, receiver, offset bin and CMP bin, the sum of the measurements of its traces.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sums {
    pub(crate) meter: Meter,
    /// Those four kinds, in that order.
    pub(crate) kinds: [Totals; 4],
    /// For each trace that was measured, its index in each kind.
    pub(crate) traces: Vec<[u32; 4]>,
    /// The sum over all traces of each value's square.
    pub(crate) squares: Vec<i64>,
}

/// The sums of one kind, in the order in which its members were met.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub(crate) members: Vec<(Key, Vec<i64>)>,
    #[serde(skip)]
    indices: HashMap<Key, u32>,
}

impl Sums {
    /// With no traces yet.
    pub fn new(meter: Meter) -> Self {
        Self { squares: vec![0; meter.lags], meter, kinds: Default::default(), traces: Vec::new() }
    }

    /// Measures `traces` and adds them. Those that are dead, or have no stations, are left out.
    ///
    /// # Errors
    /// If there is not one `geometry` for each trace, the interval is not the meter's, or there are over two million
    /// sources or receivers.
    pub fn add(&mut self, traces: &Section, geometry: &[TraceGeometry]) -> Result<(), Error> {
        require_geometry(traces, geometry, self.meter.dt_ms)?;
        let (meter, cleaned) = (&self.meter, self.meter.cleaning.apply(traces, 0)?);
        let measure = |(index, geometry): (usize, &TraceGeometry)| {
            let keys = meter.keys(geometry)?;
            let values = meter.measure(cleaned.trace(index))?;
            Some((keys, values.iter().map(|value| (value / STEP).round() as i64).collect()))
        };
        let measured: Vec<([Key; 4], Vec<i64>)> =
            geometry.par_iter().enumerate().filter_map(measure).collect();

        for (keys, values) in measured {
            self.traces.push(std::array::from_fn(|kind| self.kinds[kind].add(keys[kind], &values)));
            add_to(&mut self.squares, values.iter().map(|value| value * value));
        }
        self.require_room()
    }

    /// Adds the sums of other traces.
    ///
    /// # Errors
    /// If they come from another meter, or there are too many stations.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        if other.meter != self.meter {
            return Err(Error::Degenerate {
                cause: "the sums were measured with different meters",
                cure: "give every part of the survey the same one",
            });
        }
        let new_indices: [Vec<u32>; 4] = std::array::from_fn(|kind| {
            let members = other.kinds[kind].members.iter();
            members.map(|(key, sums)| self.kinds[kind].add(*key, sums)).collect()
        });
        let renumbered =
            |trace: &[u32; 4]| std::array::from_fn(|kind| new_indices[kind][trace[kind] as usize]);
        self.traces.extend(other.traces.iter().map(renumbered));
        add_to(&mut self.squares, other.squares.iter().copied());
        self.require_room()
    }

    fn require_room(&self) -> Result<(), Error> {
        if self.kinds.iter().all(|kind| kind.members.len() <= MAX_STATIONS) {
            return Ok(());
        }
        Err(Error::Degenerate {
            cause: "there are over two million sources or receivers",
            cure: "split the survey, or turn the stations off",
        })
    }
}

impl Totals {
    /// Adds `values` to the member with this `key`, and returns its index.
    fn add(&mut self, key: Key, values: &[i64]) -> u32 {
        // Sums that were sent from elsewhere come without their indices.
        if self.indices.len() != self.members.len() {
            self.indices = self.members.iter().map(|(key, _)| *key).zip(0..).collect();
        }
        let index = *self.indices.entry(key).or_insert_with(|| {
            self.members.push((key, vec![0; values.len()]));
            self.members.len() as u32 - 1
        });
        add_to(&mut self.members[index as usize].1, values.iter().copied());
        index
    }
}

fn add_to(sums: &mut [i64], values: impl Iterator<Item = i64>) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}

/// Checks that there is a `geometry` for each of the `traces`, and that they are `dt_ms` apart.
pub(crate) fn require_geometry(
    traces: &Section,
    geometry: &[TraceGeometry],
    dt_ms: f64,
) -> Result<(), Error> {
    let one_each = geometry.len() == traces.traces();
    require(
        "the number of sources and receivers",
        geometry.len() as f64,
        one_each,
        "one of each for every trace",
    )?;
    let same_interval = (traces.dt_ms() / dt_ms - 1.0).abs() < 1e-6;
    require("the sample interval", traces.dt_ms(), same_interval, "that of the station terms")
}
