//! The three kinds of depth.

use std::fmt;

use blindseis_signal::merit::median;

use super::sheet::Sheet;
use super::{names, units};
use crate::Error;

/// What a depth is measured along, and from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Along the hole, from the drill floor.
    Measured,
    /// Straight down from the drill floor.
    Vertical,
    /// Straight down from sea level.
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
        let (mut depths, mut first_factor) = (Vec::new(), None);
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
            // Some programs write depth as a height, which is negative below the datum.
            let is_height =
                median(column.values.iter().copied().filter(|value| value.is_finite())) < 0.0;
            let factor = if is_height { -factor } else { factor };
            depths.push((kind, column.values.iter().map(|value| value * factor).collect()));
        }
        Ok(Self(depths))
    }
}

/// Measured depths and the vertical ones that go with them, from the first of some `sheets` that has both, or that has the
/// hole's inclination. The vertical ones may then count from any level.
pub(super) fn deviation_survey(sheets: &[Sheet]) -> Option<[Vec<f64>; 2]> {
    let from_depths = |sheet: &Sheet| {
        let depths = Depths::named_in(sheet).ok()?;
        Some(
            [depths.of(Depth::Measured)?, depths.of(Depth::Vertical).or(depths.of(Depth::Subsea))?]
                .map(<[f64]>::to_vec),
        )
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
