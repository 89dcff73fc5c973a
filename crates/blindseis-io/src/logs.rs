//! Well logs and checkshots: finding the curves, and converting their units.

use std::io::Read;
use std::path::Path;

use crate::error::require_at_most;
use crate::las::{self, Curve};
use crate::{Error, decode_text};

const MOST_BYTES: u64 = 1 << 28;
const FOOT: f64 = 0.3048;

/// Mnemonics, with the most usual first.
const DEPTH: &[&str] = &["md", "dept", "depth", "mdrt", "mdkb"];
const SONIC: &[&str] = &[
    "dt", "dtco", "dtc", "ac", "dtp", "dt4p", "dt24", "batc", "sonic", "slowness", "vp", "pvel",
    "velp", "vel", "velocity",
];
const DENSITY: &[&str] = &["rhob", "rhoz", "den", "zden", "dens", "rho", "density", "rhom", "zdnc"];

/// Spellings, without their marks, and the factor to metres, m/s, s/m, kg/m³ or milliseconds.
type Units = &'static [(&'static str, f64)];
const LENGTHS: Units = &[("m meter meters metre metres", 1.0), ("f ft feet foot", FOOT)];
const SPEEDS: Units = &[("ms msec mpers", 1.0), ("kms kmsec", 1e3), ("fs fts ftsec feets", FOOT)];
const SLOWNESSES: Units =
    &[("usm usecm usperm", 1e-6), ("usf usft usecf usecft uspf usperft", 1e-6 / FOOT)];
const DENSITIES: Units = &[("kgm3 km3 km", 1.0), ("gcc gcm3 gc3 gmcc grcc grcm3", 1e3)];
const TIMES: Units = &[("ms msec millisecond milliseconds", 1.0), ("s sec second seconds", 1e3)];

/// The curves that a tie needs, with NaN for nulls.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WellLogs {
    /// Measured depths in metres, in the file's order.
    pub depths: Vec<f64>,
    /// Compressional velocities in m/s.
    pub velocities: Vec<f64>,
    /// In kg/m³; empty if there is no such curve.
    pub densities: Vec<f64>,
}

/// Reads LAS 1.2, 2.0 or 3.0, or a text table. `sonic` names a curve of slowness or velocity, and
/// `density` one of density. By default they are found by their usual mnemonics.
///
/// # Errors
/// If the file is broken or over 256 MiB, a curve is missing, or its unit is unknown.
pub fn read_logs(
    path: impl AsRef<Path>,
    sonic: Option<&str>,
    density: Option<&str>,
) -> Result<WellLogs, Error> {
    let sets = read(path.as_ref())?;
    let (sonics, densities) = (
        sonic.map_or(SONIC.to_vec(), |name| vec![name]),
        density.map_or(DENSITY.to_vec(), |name| vec![name]),
    );
    let found = sets.iter().find_map(|set| Some((set, find(set, &sonics)?)));
    let (set, sonic) =
        found.ok_or_else(|| missing("sonic or velocity", &sets, "name one with --sonic"))?;
    let velocities = match converted(sonic, SPEEDS, "") {
        Ok(velocities) => velocities,
        Err(_) => converted(sonic, SLOWNESSES, "state it as us/ft, us/m, m/s, km/s or ft/s")?
            .into_iter()
            .map(f64::recip)
            .collect(),
    };
    let densities = match find(set, &densities) {
        Some(curve) => converted(curve, DENSITIES, "state it as g/cm3 or kg/m3")?,
        None if density.is_some() => {
            return Err(missing("such density", &sets, "name one of them with --density"));
        }
        None => Vec::new(),
    };
    let depths = converted(find(set, DEPTH).unwrap_or(&set[0]), LENGTHS, "state it as m or ft")?;
    Ok(WellLogs { depths, velocities, densities })
}

/// Reads measured depths in metres with their two-way times in milliseconds. The header says what
/// the columns are, as in `md_m,twt_ms` or `MD (ft),OWT (s)`.
///
/// # Errors
/// As for [`read_logs`].
pub fn read_checkshots(path: impl AsRef<Path>) -> Result<Vec<[f64; 2]>, Error> {
    let sets = read(path.as_ref())?;
    let found = sets.iter().find_map(|set| {
        let two_way = find(set, &["twt", "twtt"]).map(|curve| (curve, 1.0));
        Some((
            find(set, DEPTH)?,
            two_way.or(find(set, &["owt", "owtt"]).map(|curve| (curve, 2.0)))?,
        ))
    });
    let cure = "name the columns md and twt or owt, with units, as in md_m,twt_ms";
    let (depths, (times, ways)) = found
        .ok_or_else(|| missing("measured depth with a one-way or two-way time", &sets, cure))?;
    let rows = converted(depths, LENGTHS, cure)?.into_iter().zip(converted(times, TIMES, cure)?);
    // Some programs write time below the datum as negative.
    Ok(rows.map(|(depth, ms)| [depth, ways * ms.abs()]).collect())
}

fn read(path: &Path) -> Result<Vec<Vec<Curve>>, Error> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::Open { path: path.to_owned(), cause })?;
    require_at_most("the size of the logs", bytes.len() as u64, MOST_BYTES, "export fewer curves")?;
    las::parse(&decode_text(&bytes))
}

/// The first of the `names` that has any value.
fn find<'a>(set: &'a [Curve], names: &[&str]) -> Option<&'a Curve> {
    let filled = |curve: &&Curve| curve.values.iter().any(|value| value.is_finite());
    names.iter().find_map(|name| {
        set.iter().filter(filled).find(|curve| curve.name.eq_ignore_ascii_case(name))
    })
}

fn converted(curve: &Curve, units: Units, cure: &'static str) -> Result<Vec<f64>, Error> {
    let unit = curve
        .unit
        .to_lowercase()
        .replace(['µ', 'μ'], "u")
        .replace('³', "3")
        .replace(|c: char| !c.is_ascii_alphanumeric(), "");
    let known =
        units.iter().find(|(spellings, _)| spellings.split(' ').any(|spelling| spelling == unit));
    let cause =
        || format!("the unit of {:.40} is '{:.40}', which is not known", curve.name, curve.unit);
    let (_, factor) = known.ok_or_else(|| Error::unsuitable(cause(), cure))?;
    Ok(curve.values.iter().map(|value| value * factor).collect())
}

fn missing(what: &str, sets: &[Vec<Curve>], cure: &'static str) -> Error {
    let names: Vec<&str> = sets.iter().flatten().map(|curve| curve.name.as_str()).collect();
    Error::unsuitable(
        format!("there is no {what} with values among the curves [{:.400}]", names.join(", ")),
        cure,
    )
}
