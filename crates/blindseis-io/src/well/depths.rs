//! The three kinds of depth.

use std::fmt;

use blindseis_signal::merit::median;

use super::sheet::{Sheet, is_null_value};
use super::{names, units};
use crate::Error;

/// What a depth is measured along, and from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// Measured depth (MD): along the hole, from the drill floor.
    Measured,
    /// True vertical depth (TVD): straight down from the drill floor.
    Vertical,
    /// True vertical depth subsea (TVDSS): straight down from sea level.
    Subsea,
}

/// Each kind of depth that a file gives for its rows, in metres and positive down. Measured depth comes first.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Depths(pub(super) Vec<(Depth, Vec<f64>)>);

impl Depths {
    /// The depths of one `kind`, if the file has them.
    pub fn of(&self, kind: Depth) -> Option<&[f64]> {
        self.0.iter().find(|(own, _)| *own == kind).map(|(_, depths)| &depths[..])
    }

    /// Each kind, with its depths.
    pub fn iter(&self) -> impl Iterator<Item = (Depth, &[f64])> {
        self.0.iter().map(|(kind, depths)| (*kind, &depths[..]))
    }

    /// Those that a `sheet` names. A second kind that states no unit has the first one's.
    pub(super) fn named_in(sheet: &Sheet) -> Result<Self, Error> {
        let (mut depths, mut first_factor) = (Vec::<(Depth, Vec<f64>)>::new(), None);
        for (kind, names) in [
            (Depth::Measured, names::MEASURED),
            (Depth::Vertical, names::VERTICAL),
            (Depth::Subsea, names::SUBSEA),
        ] {
            let Some(column) = sheet.find(names) else { continue };
            let inherited = first_factor.filter(|_| column.unit.is_empty());
            let factor = match units::length(&column.unit).or(inherited) {
                Some(factor) => factor,
                None if depths.is_empty() => return Err(column.unknown_unit()),
                None => continue,
            };
            first_factor.get_or_insert(factor);
            let (stated, rise) = match depths.first() {
                None => (
                    column.values.clone(),
                    sizes_of_times(sheet).and_then(|times| rise_along(&times, &column.values)),
                ),
                Some((_, first_kind)) => {
                    let Some(filled) = filled_part(&column.values, first_kind) else { continue };
                    let rise = rise_along(first_kind, &filled);
                    (filled, rise)
                }
            };
            let factor = if is_height(kind, &stated, rise) { -factor } else { factor };
            depths.push((kind, stated.iter().map(|value| value * factor).collect()));
        }
        Ok(Self(depths))
    }
}

/// A second kind of depth, with NaN where it was not filled in. `None` if it is only a placeholder.
///
/// A true zero becomes NaN too. That is no loss, since it is interpolated.
fn filled_part(stated: &[f64], first_kind: &[f64]) -> Option<Vec<f64>> {
    let filled = |&value: &f64| if value == 0.0 || is_null_value(value) { f64::NAN } else { value };
    let values: Vec<f64> = stated.iter().map(filled).collect();
    let is_placeholder =
        values.iter().all(|value| value.is_nan()) || rise_along(first_kind, &values) == Some(0.0);
    (!is_placeholder).then_some(values)
}

/// Whether depths are written as heights, which are negative below the datum. They change by `rise` down the hole.
///
/// Under high ground a depth below sea level is negative too, so for that kind only the rise can tell.
fn is_height(kind: Depth, stated: &[f64], rise: Option<f64>) -> bool {
    match (kind, rise) {
        (Depth::Subsea, Some(rise)) => rise < 0.0,
        _ => median(stated.iter().copied().filter(|value| value.is_finite())) < 0.0,
    }
}

/// The times of a `sheet` without their signs, so that they grow downwards.
fn sizes_of_times(sheet: &Sheet) -> Option<Vec<f64>> {
    let times = sheet.find(&[names::TWO_WAY, names::ONE_WAY].concat())?;
    let size = |&time: &f64| if is_null_value(time) { f64::NAN } else { time.abs() };
    Some(times.values.iter().map(size).collect())
}

/// How much the `values` change from the highest row to the deepest, by something that grows `downwards`. `None` without two such rows.
fn rise_along(downwards: &[f64], values: &[f64]) -> Option<f64> {
    let is_known = |value: f64| value.is_finite() && !is_null_value(value);
    let rows = || {
        downwards.iter().zip(values).filter(|&(&down, &value)| is_known(down) && is_known(value))
    };
    let (top, at_top) = rows().min_by(|a, b| a.0.total_cmp(b.0))?;
    let (base, at_base) = rows().max_by(|a, b| a.0.total_cmp(b.0))?;
    (base > top).then(|| at_base - at_top)
}

/// Measured depths and the vertical ones that go with them, from the first of some `sheets` that has both, or that has the
/// hole's inclination. The vertical ones count from the drill floor. Unless the file gives them so, the hole is taken as
/// vertical above its first row.
pub(super) fn deviation_survey(sheets: &[Sheet]) -> Option<[Vec<f64>; 2]> {
    let from_depths = |sheet: &Sheet| {
        let depths = Depths::named_in(sheet).ok()?;
        let measured = depths.of(Depth::Measured)?;
        if let Some(vertical) = depths.of(Depth::Vertical) {
            return Some([measured.to_vec(), vertical.to_vec()]);
        }
        let subsea = depths.of(Depth::Subsea)?;
        let rows = measured
            .iter()
            .zip(subsea)
            .filter(|(measured, subsea)| (*measured - *subsea).is_finite());
        let (top, top_subsea) = rows.min_by(|a, b| a.0.total_cmp(b.0))?;
        Some([measured.to_vec(), subsea.iter().map(|depth| depth + top - top_subsea).collect()])
    };
    sheets.iter().find_map(from_depths).or_else(|| sheets.iter().find_map(from_inclination))
}

/// `vertical depth = ∫ cos(inclination) d(measured depth)`.
fn from_inclination(sheet: &Sheet) -> Option<[Vec<f64>; 2]> {
    let degrees = sheet
        .find(names::INCLINATION)
        .filter(|column| names::key(&column.unit).starts_with("deg") || column.unit == "°")?;
    let depths = Depths::named_in(sheet).ok()?;
    let rows = depths
        .of(Depth::Measured)?
        .iter()
        .zip(&degrees.values)
        .map(|(&depth, &degrees)| [depth, degrees]);
    let mut rows: Vec<[f64; 2]> = rows
        .filter(|[depth, degrees]| depth.is_finite() && (0.0..=180.0).contains(degrees))
        .collect();
    rows.sort_by(|a, b| a[0].total_cmp(&b[0]));

    let mut vertical = vec![rows.first()?[0]];
    for &[[top, above], [base, below]] in rows.array_windows() {
        vertical.push(
            vertical[vertical.len() - 1] + (base - top) * above.midpoint(below).to_radians().cos(),
        );
    }
    Some([rows.iter().map(|[depth, _]| *depth).collect(), vertical])
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Measured => "measured depth",
            Self::Vertical => "vertical depth (TVD)",
            Self::Subsea => "depth below sea level (TVDSS)",
        })
    }
}
