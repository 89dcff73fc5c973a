//! A term in a model file.
//!
//! It is one line of text: the station's x and y in ten-thousandths, its number of traces, and then its log gain and
//! cepstrum, [packed](crate::packed). Format 4 has an object of plain numbers instead. That is still read, and it is written
//! for a term that packing would change, such as one that was edited by hand.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::geometry::Key;
use crate::packed::{pack, unpack};
use crate::terms::Term;

#[derive(Serialize, Deserialize)]
#[serde(remote = "Term")]
struct Plain {
    station: Key,
    traces: u64,
    log_gain: f32,
    cepstrum: Vec<f32>,
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { station: Key([x, y]), traces, log_gain, cepstrum } = self;
        match pack([log_gain].into_iter().chain(cepstrum).copied()) {
            Some(letters) => serializer.serialize_str(&format!("{x} {y} {traces} {letters}")),
            None => Plain::serialize(self, serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EitherForm)
    }
}

struct EitherForm;

impl<'de> Visitor<'de> for EitherForm {
    type Value = Term;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a station's term")
    }

    fn visit_str<E: de::Error>(self, line: &str) -> Result<Term, E> {
        from_line(line).ok_or_else(|| E::custom("a station's term is damaged"))
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<Term, A::Error> {
        Plain::deserialize(MapAccessDeserializer::new(fields))
    }
}

fn from_line(line: &str) -> Option<Term> {
    let [x, y, traces, letters] = line.split(' ').collect::<Vec<_>>()[..] else { return None };
    let values = unpack(letters)?;
    let (&log_gain, cepstrum) = values.split_first()?;
    Some(Term {
        station: Key([x.parse().ok()?, y.parse().ok()?]),
        traces: traces.parse().ok()?,
        log_gain,
        cepstrum: cepstrum.to_vec(),
    })
}
