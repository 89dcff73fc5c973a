//! What kind of record the traces are, and how that is known.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The kind of record.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Record {
    /// Not stated: the headers decide, or else the first breaks.
    #[default]
    Auto,
    /// Processed traces, whose wavelet is meant to have zero phase.
    Stack,
    /// Raw shot gathers, or a VSP. Their first breaks move out from trace to trace.
    Shots,
    /// One raw channel along a line, such as a boomer's, a sparker's or a near trace.
    Profile,
}

/// How the kind of record is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// The user stated it.
    Stated,
    /// The file's headers show it.
    Headers,
    /// Most traces have first breaks, which move out as on a shot or stay level as a water bottom does.
    FirstArrivals,
    /// The top mute moves out, as one does that follows a shot's first breaks.
    Mute,
    /// Nothing shows that the traces are raw.
    NoSign,
    /// The geometry shows several shots, which have had surface-consistent corrections. This is as sure as the headers.
    Geometry,
    /// The traces hold sea-surface multiples as only a raw profile does.
    Multiples,
    /// The reflections have normal moveout.
    Moveout,
}

/// The kind of record, and how it is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recognised {
    /// Never [`Record::Auto`].
    pub record: Record,
    /// How that is known.
    pub basis: Basis,
}

impl Recognised {
    /// A `record` that is known on this `basis`, or `None` for [`Record::Auto`].
    pub fn known(record: Record, basis: Basis) -> Option<Self> {
        (record != Record::Auto).then_some(Self { record, basis })
    }
}

impl fmt::Display for Recognised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.record {
            Record::Shots => "raw shots",
            Record::Profile => "a raw profile",
            Record::Stack | Record::Auto => "a stack",
        };
        let reason = match (self.basis, self.record) {
            (Basis::Stated, _) => "as stated",
            (Basis::Headers, _) => "as the headers show",
            (Basis::FirstArrivals, Record::Shots) => "since the first arrivals move out",
            (Basis::FirstArrivals, _) => "since its first arrival is flat, with silence above",
            (Basis::Geometry, _) => "since the geometry shows several",
            (Basis::Multiples, _) => "since it holds sea-surface multiples",
            (Basis::Moveout, _) => "since the reflections have normal moveout",
            (Basis::Mute, _) => "since the top mute moves out",
            (Basis::NoSign, _) => "since no first arrivals show that it is raw",
        };
        write!(f, "{kind}, {reason}")
    }
}
